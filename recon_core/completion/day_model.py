"""One day's model, which gives any pair's row at any of the day's hours."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from recon_core.arrays import Floats
from recon_core.completion.columns import as_published
from recon_core.completion.context import context_rows, hour_numbers, is_fitted, last_published
from recon_core.completion.fitted import Physics
from recon_core.completion.flows import SIGNED_FLOWS, estimate_flows
from recon_core.completion.ram import with_ram
from recon_core.completion.ratings import estimate_ratings
from recon_core.completion.scene import Scene
from recon_core.delivery import day_hours
from recon_core.fit.directions import has_direction, stated_signs
from recon_core.fit.observations import network_rows
from recon_core.fit.pairs import PAIR_KEY, Pairs
from recon_core.frames import Calibration, DayFit, Evidence
from recon_core.identity import PTDF_PREFIX, hubs_of
from recon_core.settings import ModelSettings
from recon_core.smoothing.covariance import Points
from recon_core.threads import one_blas_thread


@dataclass(frozen=True)
class DayModel:
    """``context`` holds the published rows around the day, and ``scene`` one of each pair-hour."""

    hours: pd.DatetimeIndex
    calibration: Calibration
    context: pd.DataFrame
    scene: Scene

    @classmethod
    @one_blas_thread()
    def of(
        cls,
        evidence: Evidence,
        calibration: Calibration,
        fit: DayFit,
        settings: ModelSettings,
        further_pairs: pd.DataFrame | None = None,
    ) -> "DayModel":
        """The model of every pair in the evidence, and of the further ones."""
        hours, context = day_hours(fit.day), context_rows(evidence.constraints, fit.day)
        rows = network_rows(context).drop_duplicates([*PAIR_KEY, "mtu_utc"], ignore_index=True)
        hubs = _hubs(context, hours)
        keys = [part[PAIR_KEY] for part in (rows, further_pairs) if part is not None]
        pairs = Pairs.of(pd.concat(keys), evidence.grid, evidence.matches)
        physics = Physics.of_day(evidence, calibration, fit, pairs, hubs, settings)
        scene = Scene.of(evidence, settings, rows, hubs, pairs, physics, calibration.levels)
        return cls(hours, calibration, context, scene)

    def published(self) -> pd.DataFrame:
        """The day's own rows. A direction that cannot be trusted is the one that the fit found."""
        history, context = self._history, self.context
        direction = pd.Series(np.where(history["sign"] > 0, "DIRECT", "OPPOSITE"), history.index)
        rows = context.assign(direction=direction.reindex(context.index))
        rows["direction"] = rows["direction"].where(rows["is_network"], context["direction"])
        return as_published(rows[rows["mtu_utc"].between(self.hours[0], self.hours[-1])])

    @one_blas_thread()
    def estimate(self, wanted: pd.DataFrame, exact: bool = True) -> pd.DataFrame:
        """The model's figures and origin for rows that have their keys, tso, direction and time."""
        scene = self.scene
        rows = self._placed(wanted.reset_index(drop=True)).assign(sign=stated_signs(wanted))
        pair = rows["pair"].to_numpy()
        distinct, which = np.unique(rows["hour"] * len(scene.pairs) + pair, return_inverse=True)
        points = Points(distinct % len(scene.pairs), distinct // len(scene.pairs))
        first_hour = hour_numbers(self.hours)[0]
        flows = estimate_flows(scene, self.calibration.parameter_values, points, first_hour, exact)
        flows = flows.iloc[which].reset_index(drop=True)
        signed = [*(PTDF_PREFIX + hub for hub in scene.hubs), *SIGNED_FLOWS]
        flows[signed] = flows[signed].mul(rows["sign"] * self.orientations[pair], axis=0)
        interpolate = scene.settings.ratings == "interpolated"
        ratings = estimate_ratings(self._history, rows, scene.evidence.grid, interpolate)
        rows = pd.concat([rows, flows, ratings], axis=1)
        rows = with_ram(rows, self._history, scene.evidence.market, interpolate)
        elements = scene.evidence.matches.elements
        is_open = rows["element_key"].isin(elements["element_key"][elements["orientation"] == 0])
        is_seen = rows["element_key"].isin(self._history["element_key"])
        return rows.assign(
            is_network=True,
            origin=self._origins(rows),
            is_monitored=True,
            monitored_probability=1.0,
            last_published_utc=last_published(self._history, rows, ["pair", "sign"]),
            is_orientation_guessed=is_open & ~is_seen,
        ).set_axis(wanted.index)

    @property
    def hubs(self) -> list[str]:
        return list(self.scene.hubs)

    @cached_property
    def orientations(self) -> Floats:
        """For each pair, +1 or −1 as its DIRECT runs along its branch or against it."""
        return self.scene.orientations(self.calibration.orientations)

    @cached_property
    def _history(self) -> pd.DataFrame:
        """Every network row of the context, with the sign +1 if it runs DIRECT."""
        scene, rows = self.scene, self._placed(network_rows(self.context))
        signs = stated_signs(rows)
        doubtful = ~has_direction(rows, scene.evidence.market)
        if doubtful.any():
            # The scene has one row of each pair and hour, which runs with this one or against it.
            twin = pd.MultiIndex.from_arrays([scene.points.pair, scene.points.hour]).get_indexer(
                pd.MultiIndex.from_frame(rows[["pair", "hour"]])
            )
            ptdf = rows.reindex(columns=[PTDF_PREFIX + hub for hub in scene.hubs]).to_numpy(float)
            along = np.nansum(ptdf * scene.published_ptdf()[twin], axis=1)
            found = np.where(along < 0, -1.0, 1.0) * self.orientations[rows["pair"]]
            signs = np.where(doubtful, found, signs)
        needed = ["fmax_mw", "frm_mw", "min_ram_factor_pct", *SIGNED_FLOWS]
        return rows.assign(sign=signs, **rows.reindex(columns=needed).astype(float))

    def _placed(self, rows: pd.DataFrame) -> pd.DataFrame:
        table, pair = self.scene.pairs.table, self.scene.pairs.positions(rows)
        return rows.assign(
            pair=pair,
            hour=hour_numbers(rows["mtu_utc"]),
            branch_id=table["branch_id"].where(self.scene.pairs.has_branch).to_numpy()[pair],
            operator=np.array([key.split("|")[0] for key in table["element_key"]], object)[pair],
        )

    def _origins(self, rows: pd.DataFrame) -> np.ndarray:
        pairs, pair = self.scene.pairs, rows["pair"].to_numpy()
        has_history = rows["element_key"].isin(self._history["element_key"]).to_numpy()
        fitted = is_fitted(rows["hour"].to_numpy(), self.scene.points.hour)
        return np.select(
            [~(pairs.has_branch[pair] | has_history), ~pairs.is_placed[pair], ~fitted],
            ["unknown", "statistical", "extrapolated"],
            "reconstructed",
        )


def _hubs(context: pd.DataFrame, hours: pd.DatetimeIndex) -> list[str]:
    """The day's own hubs, since hubs come and go, or else those of the rows around it."""
    return hubs_of(context[context["mtu_utc"].between(hours[0], hours[-1])]) or hubs_of(context)
