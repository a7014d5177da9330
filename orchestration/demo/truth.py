"""The demo home's answers against the simulated truth."""

import numpy as np
import pandas as pd

from orchestration.home import Home
from orchestration.prediction import predict_rows
from recon_core.evaluation.baselines import BASELINES
from recon_core.evaluation.evaluate import QUERY_COLUMNS
from recon_core.evaluation.measures import Comparison
from recon_core.simulation.market import SimulatedMarket
from warehouse.tables.daily import COMPLETED_CONSTRAINTS

_PAIR = ["element_key", "contingency_key"]
_ROW = ["mtu_utc", *_PAIR, "direction"]
_MOST_SCORED_DAYS = 7


def scores_against_truth(home: Home, market: SimulatedMarket) -> dict[str, pd.DataFrame]:
    """`Comparison.scores` of the rows that were not published, under a title for each kind.

    A long market is scored on a few days, evenly spread.
    """
    stretches = np.array_split(np.array(market.days), min(len(market.days), _MOST_SCORED_DAYS))
    days = [stretch[len(stretch) // 2] for stretch in stretches]
    truth = pd.concat(map(market.truth, days), ignore_index=True).query("not presolved")
    published = market.published[market.published["is_network"]]
    is_known = truth.set_index(_PAIR).index.isin(published.set_index(_PAIR).index)
    known, unseen = truth[is_known], truth[~is_known].reset_index(drop=True)

    def scored(rows: pd.DataFrame, answers: pd.DataFrame) -> pd.DataFrame:
        plain = {name: answer(published, rows) for name, answer in BASELINES.items()}
        return Comparison(rows, {"flowrecon": answers} | plain, home.market.zones).scores()

    completed = home.warehouse.read(COMPLETED_CONSTRAINTS, delivery_date=days)
    scores = {"Pairs published at other hours": scored(known, known[_ROW].merge(completed, "left"))}
    if len(unseen):
        scores["Pairs never published"] = scored(unseen, predict_rows(home, unseen[QUERY_COLUMNS]))
    return scores
