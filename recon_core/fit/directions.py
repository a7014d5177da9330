"""ν: which way a published row runs, relative to its element and to its branch."""

import numpy as np
import pandas as pd
from scipy import sparse

from recon_core.arrays import Bools, Floats, Ints
from recon_core.identity import PTDF_PREFIX, hubs_of
from recon_core.markets import Market

SIGNS = {"DIRECT": 1.0, "OPPOSITE": -1.0}
# Labels that agree less than this with the rows' directions say nothing of the orientation.
_CLEAR_MAJORITY = 0.9
# The cosine below which a row runs against its element. Outages turn a pattern far less than that.
_CLEAR_CONTRADICTION = -0.7
_POWER_STEPS = 3


def has_direction(rows: pd.DataFrame, market: Market) -> Bools:
    """Whether a row's stated direction can be trusted.

    It cannot where the row's PTDFs clearly run the other way than those of its element's other
    rows with that label, as when two TSOs publish one name and the file does not say which.
    """
    stated = rows["direction"].isin(list(SIGNS)).to_numpy() & market.publishes_direction
    if not stated.any():
        return stated
    return stated & (_agreement(rows, stated) > _CLEAR_CONTRADICTION)


def stated_signs(rows: pd.DataFrame) -> Floats:
    """−1 for OPPOSITE, and +1 for the others."""
    return np.where(rows["direction"].isin(["OPPOSITE"]), -1.0, 1.0)


def element_directions(rows: pd.DataFrame, market: Market) -> Floats:
    """+1 for a row that runs DIRECT and −1 for one that runs OPPOSITE, without the grid.

    A row whose direction cannot be trusted is compared with the main pattern of its element's
    PTDFs, which runs the way that most of the element's labels say.
    """
    signs, trusted = stated_signs(rows), has_direction(rows, market)
    if trusted.all():
        return signs
    patterns = _patterns(rows)
    for members in rows.groupby("element_key").indices.values():
        if trusted[members].all():
            continue
        main = np.linalg.eigh(patterns[members].T @ patterns[members])[1][:, -1]
        along = np.where(patterns[members] @ main < 0, -1.0, 1.0)
        voters = trusted[members] if trusted[members].any() else np.ones(len(members), bool)
        votes = (along * signs[members])[voters]
        agreement = np.sign(votes.sum()) or votes[0]
        signs[members] = np.where(trusted[members], signs[members], along * agreement)
    return signs


def sign_groups(rows: pd.DataFrame, market: Market) -> Ints:
    """Rows that share one ν: an element's rows, or a row alone if its direction is in doubt."""
    elements = pd.factorize(rows["element_key"])[0]
    return np.where(has_direction(rows, market), elements, len(rows) + np.arange(len(rows)))


def better_signs(signs: Floats, groups: Ints, gain: Floats) -> Floats:
    """Turn each group round whose rows, in all, gain by it."""
    return np.where(np.bincount(groups, gain)[groups] > 0, -signs, signs)


def element_orientations(
    rows: pd.DataFrame, directions: Floats, signs: Floats, market: Market
) -> pd.Series:
    """By element: +1 or −1 as DIRECT runs along its branch or against it.

    It is 0 where the labels disagree with the `element_directions`, and so say nothing.
    """
    trusted = pd.Series(has_direction(rows, market), rows.index)
    counts = trusted | ~trusted.groupby(rows["element_key"]).transform("any")
    labels = pd.Series(stated_signs(rows), rows.index).where(counts)
    along, agreement = (
        (labels * s).groupby(rows["element_key"]).mean() for s in (signs, directions)
    )
    return np.sign(along) * (agreement >= _CLEAR_MAJORITY)


def centred(values: Floats, known: Bools) -> Floats:
    """Each row less its mean over the known entries, and zero at the others."""
    mean = (values * known).sum(axis=1) / np.maximum(known.sum(axis=1), 1)
    return (values - mean[:, None]) * known


def _patterns(rows: pd.DataFrame) -> Floats:
    ptdf = rows[[PTDF_PREFIX + hub for hub in hubs_of(rows)]].to_numpy(float)
    return centred(np.nan_to_num(ptdf), ~np.isnan(ptdf))


def _agreement(rows: pd.DataFrame, stated: Bools) -> Floats:
    """The cosine of each row's pattern, turned to DIRECT, with its element's main pattern.

    That is the leading eigenvector of Σ uuᵀ over the element's unit patterns u, by power iteration
    for all elements at once. It runs the way of most rows, or of the first if they are tied.
    """
    units = _unit(_patterns(rows)) * (stated_signs(rows) * stated)[:, None]
    elements = pd.factorize(rows["element_key"])[0]
    members = sparse.csr_array((np.ones(len(rows)), (elements, np.arange(len(rows)))))
    order = np.lexsort((~units.any(axis=1), elements))
    cosines = (units * units[order[members.indptr[:-1]]][elements]).sum(axis=1)
    for _ in range(_POWER_STEPS):
        main = _unit(members @ (cosines[:, None] * units))
        cosines = (units * main[elements]).sum(axis=1)
    return np.where((members @ np.sign(cosines))[elements] < 0, -cosines, cosines)


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(
        np.linalg.norm(vectors, axis=1, keepdims=True), np.finfo(float).tiny
    )
