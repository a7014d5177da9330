"""One day's model, which gives any constraint's row at any of the day's hours."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from recon_core.arrays import Floats, Ints
from recon_core.completion.carry import History, ids
from recon_core.completion.columns import as_published
from recon_core.completion.context import context_rows, hour_numbers, hour_times, is_fitted
from recon_core.completion.estimates import Estimates
from recon_core.completion.external import ExternalModel
from recon_core.completion.flows import FlowModel
from recon_core.completion.lines import LineModel
from recon_core.completion.physics import Physics
from recon_core.completion.placed import PlacedPairs
from recon_core.completion.publications import Publications
from recon_core.completion.scene import Scene
from recon_core.completion.whole_hours import WholeHours
from recon_core.delivery import day_hours
from recon_core.fit.directions import SIGNS, stated_signs
from recon_core.fit.observations import network_rows
from recon_core.fit.pairs import PAIR_KEY, Pairs
from recon_core.frames import Calibration, DayFit, Evidence
from recon_core.grid.model import Matches
from recon_core.identity import hubs_of
from recon_core.settings import ModelSettings
from recon_core.smoothing.covariance import Points
from recon_core.threads import one_blas_thread


@dataclass(frozen=True, eq=False)
class DayModel:
    """``context`` holds the published rows around the day. What is solved for one answer is kept
    for the next, and no answer depends on what else is asked."""

    hours: pd.DatetimeIndex
    calibration: Calibration
    context: pd.DataFrame
    publications: Publications
    _line_models: dict[bool, LineModel] = field(default_factory=dict, init=False)

    @classmethod
    @one_blas_thread()
    def of(
        cls, evidence: Evidence, calibration: Calibration, fit: DayFit, settings: ModelSettings
    ) -> "DayModel":
        hours, context = day_hours(fit.day), context_rows(evidence.constraints, fit.day)
        lines = network_rows(context)
        physics = Physics.of_day(evidence, calibration, fit, _hubs(context, hours), settings)
        rows = lines.drop_duplicates([*PAIR_KEY, "mtu_utc"], ignore_index=True)
        scene = Scene.of(evidence, settings, rows, physics, calibration.levels)
        return cls(
            hours, calibration, context, Publications(scene, lines, calibration.orientations)
        )

    @property
    def scene(self) -> Scene:
        return self.publications.scene

    @property
    def hubs(self) -> list[str]:
        return list(self.scene.hubs)

    @cached_property
    def published(self) -> pd.DataFrame:
        """The day's own rows. A line with no published direction has the one that was found."""
        context, lines = self.context, self.publications.lines
        rows = context[context["mtu_utc"].between(self.hours[0], self.hours[-1])]
        found = pd.Series(np.where(self.publications.rows["sign"] > 0, *SIGNS), lines.index, object)
        is_stated = rows["direction"].isin(SIGNS) & self.scene.evidence.market.publishes_direction
        is_kept = is_stated | ~rows["is_network"].astype(bool)
        direction = rows["direction"].astype(object).where(is_kept, found.reindex(rows.index))
        return as_published(rows.assign(direction=direction))

    @one_blas_thread()
    def prepare(self) -> None:
        """Solve now all that the day's answers share."""
        hours = self._whole_hours.needed_hours
        self._lines(exact=True).flows.prepare(hours)
        self._whole_hours.prepare()

    @one_blas_thread()
    def estimate(
        self, wanted: pd.DataFrame, matches: Matches | None = None, exact: bool = True
    ) -> pd.DataFrame:
        """The model's figures and origin for lines that have their keys, tso, direction and time.

        ``matches`` are the evidence's, with those of any further names.
        """
        placed, matches = self.placed(wanted, matches), matches or self.scene.evidence.matches
        pairs, model = placed.pairs, self._lines(exact)
        points = Points(pairs.positions(wanted), hour_numbers(wanted["mtu_utc"]))
        # Silence in one direction bears on the other, so both are always estimated.
        _, first, which = np.unique(points.hour * len(pairs) + points.pair, True, True)
        both, which = first.repeat(2), 2 * which + (stated_signs(wanted) < 0)
        rows = placed.keyed(points[both], np.tile([1.0, -1.0], len(first)))
        orientations, is_guessed = self.publications.orientations(pairs, matches)
        rows["tso"] = wanted["tso"].to_numpy()[both]
        rows["along"] = rows["sign"] * orientations[rows["pair"]]
        estimates, terms = model.at(placed, rows)
        estimates = self._whole_hours.conditioned(
            estimates,
            self._sightings,
            lambda chosen, hours: model.at(placed, rows.iloc[chosen].assign(hour=hours))[0],
        )
        origins = self._origins(pairs, rows)[which]
        return self._rows(wanted, estimates, terms, which, self._sightings).assign(
            is_network=True,
            origin=origins,
            is_orientation_guessed=is_guessed[points.pair] | (origins == "unknown"),
        )

    def estimate_external(self, wanted: pd.DataFrame) -> pd.DataFrame:
        """The same for rows that are no lines, and that were published at some time."""
        keys, hours, model = wanted["element_key"], hour_numbers(wanted["mtu_utc"]), self.external
        _, first, which = np.unique(ids(keys, hours), True, True)
        estimates, terms = model.at(keys.iloc[first], hours[first])
        estimates = self._whole_hours.conditioned(
            estimates,
            model.sightings,
            lambda chosen, hours: model.at(keys.iloc[first[chosen]], hours)[0],
        )
        rows = self._rows(wanted, estimates, terms, which, model.sightings)
        return rows.assign(is_network=False, origin="statistical", is_orientation_guessed=False)

    def placed(self, rows: pd.DataFrame, matches: Matches | None = None) -> PlacedPairs:
        """Pairs among which are the rows'."""
        known, evidence = self.scene.known, self.scene.evidence
        if (known.pairs.positions(rows) >= 0).all():
            return known
        return self.scene.placed(Pairs.of(rows, evidence.grid, matches or evidence.matches))

    @cached_property
    def external(self) -> ExternalModel:
        context, market = self.context, self.scene.evidence.market
        rows = context[~context["is_network"].astype(bool)]
        return ExternalModel(rows, np.unique(hour_numbers(context["mtu_utc"])), self.hubs, market)

    def _rows(
        self,
        wanted: pd.DataFrame,
        estimates: Estimates,
        terms: dict[str, Floats],
        which: Ints,
        sightings: History,
    ) -> pd.DataFrame:
        """Each wanted row with the figures of its estimate, ``which``."""
        chosen = estimates[which]
        since = sightings.at(chosen.constraint, chosen.hour).since
        figures = chosen.frame(self.hubs, self.scene.physics.hub_is_placed).assign(
            **{name: values[which] for name, values in terms.items()},
            last_published_utc=hour_times(chosen.hour - since),
        )
        names = wanted.drop(columns=figures.columns, errors="ignore")
        return pd.concat([names, figures.set_axis(wanted.index)], axis=1)

    def _lines(self, exact: bool) -> LineModel:
        exact = exact or self.scene.settings.smoothing
        if exact not in self._line_models:
            parameters, first_hour = self.calibration.parameter_values, hour_numbers(self.hours)[0]
            hours = self._whole_hours.needed_hours
            flows = FlowModel(self.scene, parameters, hours, first_hour, exact)
            self._line_models[exact] = LineModel(self.publications, flows, parameters)
        return self._line_models[exact]

    @cached_property
    def _whole_hours(self) -> WholeHours:
        return WholeHours(self.scene.evidence, self.context, hour_numbers(self.hours), self.hubs)

    @cached_property
    def _sightings(self) -> History:
        rows = self.publications.rows
        return History(rows["constraint_id"], rows["hour"], rows["hour"])

    def _origins(self, pairs: Pairs, rows: pd.DataFrame) -> np.ndarray:
        pair, known = rows["pair"].to_numpy(), self.scene.known.ptdf_sources.element_id
        has_history = rows["element_id"].isin(known).to_numpy()
        fitted = is_fitted(rows["hour"].to_numpy(), self.scene.points.hour)
        cases = [~(pairs.has_branch[pair] | has_history), ~pairs.is_placed[pair], ~fitted]
        names = np.array(["unknown", "statistical", "extrapolated", "reconstructed"], object)
        return names[np.select(cases, [0, 1, 2], 3)]


def _hubs(context: pd.DataFrame, hours: pd.DatetimeIndex) -> list[str]:
    """Hubs come and go, so they are the day's own, or else those of the nearest day."""
    distance = (context["mtu_utc"] - hours[len(hours) // 2]).abs()
    nearest = distance <= distance.min() + pd.Timedelta(hours=12)
    todays = context["mtu_utc"].between(hours[0], hours[-1])
    return hubs_of(context[todays]) or hubs_of(context[nearest]) or hubs_of(context)
