"""The demo home's answers against the simulated truth."""

from datetime import date

import numpy as np
import pandas as pd

from orchestration.home.folder import Home
from orchestration.queries.prediction import predict_rows
from recon_core.evaluation.baselines import BASELINES
from recon_core.evaluation.evaluate import QUERY_COLUMNS
from recon_core.evaluation.measures import Comparison
from recon_core.simulation.market import SimulatedMarket
from warehouse.tables.daily import COMPLETED_CONSTRAINTS

_PAIR = ["element_key", "contingency_key"]
_ROW = ["mtu_utc", *_PAIR, "direction"]
_MOST_DAYS_READ = 14
_MOST_DAYS_REFITTED = 2


def scores_against_truth(home: Home, market: SimulatedMarket) -> dict[str, pd.DataFrame]:
    """`Comparison.scores` of the rows that were not published, under a title for each kind.

    Known pairs are read from the completed table. The others need `predict`, which refits days.
    """
    days = _evenly_spread(market.days, _MOST_DAYS_READ)
    published = market.published[market.published["is_network"]]

    def unpublished(days: list[date], of_known_pairs: bool) -> pd.DataFrame:
        rows = pd.concat(map(market.truth, days)).query("not presolved")
        is_known = rows.set_index(_PAIR).index.isin(published.set_index(_PAIR).index)
        return rows[is_known == of_known_pairs].reset_index(drop=True)

    def scored(rows: pd.DataFrame, answers: pd.DataFrame) -> pd.DataFrame:
        plain = {name: answer(published, rows) for name, answer in BASELINES.items()}
        return Comparison(rows, {"flowrecon": answers} | plain, home.market.zones).scores()

    known = unpublished(days, of_known_pairs=True)
    completed = home.warehouse.read(COMPLETED_CONSTRAINTS, delivery_date=days)
    scores = {"Pairs published at other hours": scored(known, known[_ROW].merge(completed, "left"))}
    unseen = unpublished(_evenly_spread(market.days, _MOST_DAYS_REFITTED), of_known_pairs=False)
    if len(unseen):
        scores["Pairs never published"] = scored(unseen, predict_rows(home, unseen[QUERY_COLUMNS]))
    return scores


def _evenly_spread(days: list[date], most: int) -> list[date]:
    stretches = np.array_split(np.array(days), min(len(days), most))
    return [stretch[len(stretch) // 2] for stretch in stretches]
