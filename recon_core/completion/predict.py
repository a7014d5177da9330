"""Any element, under any outages, at any hour."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from recon_core.arrays import Ints
from recon_core.completion.carry import ids
from recon_core.completion.columns import IDENTITY, in_order
from recon_core.completion.context import hour_numbers
from recon_core.completion.day_model import DayModel
from recon_core.completion.query import QueryResolver
from recon_core.delivery import delivery_dates
from recon_core.fit.daily import fit_day
from recon_core.frames import Calibration, Evidence
from recon_core.grid.corrections import Corrections
from recon_core.grid.model import Matches
from recon_core.identity import hubs_of
from recon_core.settings import ModelSettings


def predict(
    evidence: Evidence,
    calibration: Calibration,
    query: pd.DataFrame,
    settings: ModelSettings,
    corrections: Corrections | None = None,
    keep_published: bool = True,
) -> pd.DataFrame:
    """A completed row for each of the query's, in its order. A time within an hour gets the hour's.

    Without ``keep_published``, a published row gets the model's value: that of the physics, or
    with smoothing its own.
    """
    asked, matches = QueryResolver(evidence, corrections).resolve(query)
    parts = []
    for day, rows in asked.groupby(delivery_dates(asked["mtu_utc"])):
        predictor = DayPredictor(evidence, calibration, day, settings)
        parts += predictor.answers(rows, matches, keep_published)
    hubs = sorted({hub for part in parts for hub in hubs_of(part)}) or hubs_of(evidence.constraints)
    return _in_query_order(asked, parts, hubs)


@dataclass(frozen=True, eq=False)
class DayPredictor:
    """Answers one query after another about a delivery day. The first fits and solves the day."""

    evidence: Evidence
    calibration: Calibration
    day: date
    settings: ModelSettings
    corrections: Corrections | None = None

    def predict(self, query: pd.DataFrame, keep_published: bool = True) -> pd.DataFrame:
        """As `predict`, for times of this day."""
        asked, matches = self._resolver.resolve(query)
        self._model.prepare()
        parts = self.answers(asked, matches, keep_published)
        return _in_query_order(asked, parts, self._model.hubs)

    def answers(
        self, asked: pd.DataFrame, matches: Matches, keep_published: bool
    ) -> list[pd.DataFrame]:
        """The published, estimated and external rows among resolved ones, under their index."""
        rows, model = asked[IDENTITY], self._model
        keys, figures = self._published
        positions = keys.get_indexer(_row_ids(rows))
        is_published, is_line = (positions >= 0) & keep_published, rows["is_network"].to_numpy(bool)
        found = figures.iloc[positions[is_published]].set_axis(rows.index[is_published])
        parts = [pd.concat([rows[is_published], found], axis=1)]
        if len(lines := rows[is_line & ~is_published]):
            parts.append(model.estimate(lines, matches, exact=keep_published))
        if len(others := rows[~is_line & ~is_published]):
            parts.append(model.estimate_external(others))
        return parts

    @cached_property
    def _resolver(self) -> QueryResolver:
        return QueryResolver(self.evidence, self.corrections)

    @cached_property
    def _model(self) -> DayModel:
        fit = fit_day(self.evidence, self.calibration, self.day, self.settings)
        return DayModel.of(self.evidence, self.calibration, fit, self.settings)

    @cached_property
    def _published(self) -> tuple[pd.Index, pd.DataFrame]:
        """The published rows' ids and figures. Of two with one key, the tighter counts."""
        rows = in_order([self._model.published], self._model.hubs)
        # A line that was published with no direction can be asked for with none.
        is_unstated = self._model.context["direction"].reindex(rows.index).isna()
        rows = pd.concat([rows, rows[is_unstated].assign(direction=None)])
        rows = rows.sort_values("ram_mw", kind="stable")
        keys = pd.Index(_row_ids(rows))
        return keys.unique(), rows[~keys.duplicated()].drop(columns=IDENTITY)


def _row_ids(rows: pd.DataFrame) -> Ints:
    direction = np.where(rows["is_network"] & rows["direction"].notna(), rows["direction"], "")
    return ids(
        hour_numbers(rows["mtu_utc"]), rows["element_key"], rows["contingency_key"], direction
    )


def _in_query_order(
    asked: pd.DataFrame, parts: list[pd.DataFrame], hubs: list[str]
) -> pd.DataFrame:
    return in_order(parts or [asked[IDENTITY]], hubs).sort_index()
