"""Which way each element runs along its branch, and the published rows with their true signs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from recon_core.arrays import Bools, Floats
from recon_core.completion.carry import looked_up
from recon_core.completion.context import hour_numbers
from recon_core.completion.scene import Scene
from recon_core.fit.directions import has_direction, stated_signs
from recon_core.fit.pairs import Pairs
from recon_core.grid.model import Matches
from recon_core.identity import PTDF_PREFIX
from recon_core.margins import adjustment_mw, has_terms
from recon_core.smoothing.covariance import Points

_FIGURES = ["ram_mw", "fmax_mw", "frm_mw", "min_ram_factor_pct"]


@dataclass(frozen=True, eq=False)
class Publications:
    """``lines`` has every network row, of which the scene has one for each pair and hour.
    ``calibrated`` are a calibration's orientations."""

    scene: Scene
    lines: pd.DataFrame
    calibrated: pd.DataFrame

    def orientations(self, pairs: Pairs, matches: Matches) -> tuple[Floats, Bools]:
        """For each pair, +1 or −1 as its DIRECT runs along its branch or against it, and whether
        that is a guess.

        Labels that cannot be trusted would settle it anew each day, so the calibration comes first.
        """
        keys, elements = pairs.table["element_key"], matches.elements.set_index("element_key")
        matched = looked_up(elements["orientation"], keys, 0.0) * pairs.has_branch
        is_doubted = elements.get("is_orientation_guessed", elements["orientation"] == 0)
        is_guessed = (matched == 0) | (looked_up(is_doubted, keys, 0.0) > 0)
        stored = looked_up(self._stored, keys + "|" + pairs.table["branch_id"].fillna(""), 0.0)
        result, is_guessed = np.where(matched == 0, 1.0, matched), is_guessed & pairs.has_branch
        for choice in (looked_up(self.scene.found_orientations, keys, 0.0), stored):
            result, is_guessed = np.where(choice == 0, result, choice), is_guessed & (choice == 0)
        return result, is_guessed

    @cached_property
    def rows(self) -> pd.DataFrame:
        """The lines, `PlacedPairs.keyed`, with figures. ``along`` is +1 along the branch."""
        scene, lines, market = self.scene, self.lines, self.scene.evidence.market
        points = Points(scene.known.pairs.positions(lines), hour_numbers(lines["mtu_utc"]))
        turns = self.orientations(scene.known.pairs, scene.evidence.matches)[0][points.pair]
        signs = stated_signs(lines)
        if not self._is_trusted.all():
            # The scene has one row of each pair and hour, which runs with this one or against it.
            seen = pd.MultiIndex.from_arrays([scene.points.pair, scene.points.hour])
            twin = seen.get_indexer(pd.MultiIndex.from_arrays([points.pair, points.hour]))
            ptdf = lines.reindex(columns=[PTDF_PREFIX + hub for hub in scene.hubs]).to_numpy(float)
            agreement = np.nansum(ptdf * scene.published_ptdf()[twin], axis=1)
            signs = np.where(self._is_trusted, signs, np.where(agreement < 0, -turns, turns))
        figures = lines.reindex(columns=_FIGURES).to_numpy(float)
        return scene.known.keyed(points, signs).assign(
            **dict(zip(_FIGURES, figures.T, strict=True)),
            along=signs * turns,
            tso=lines["tso"].to_numpy(),
            has_terms=has_terms(lines, market).to_numpy(),
            adjustment_mw=adjustment_mw(lines, market).to_numpy(),
        )

    @cached_property
    def _is_trusted(self) -> Bools:
        return has_direction(self.lines, self.scene.evidence.market)

    @cached_property
    def _stored(self) -> pd.Series:
        labelled = self.lines["element_key"][self._is_trusted].unique()
        stored = self.calibrated[~self.calibrated["element_key"].isin(labelled)]
        keys = stored["element_key"].astype(object) + "|" + stored["branch_id"].astype(object)
        return stored["orientation"].set_axis(keys)
