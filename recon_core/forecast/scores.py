"""A forecast beside the day that was published, and beside two copies of earlier days."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from recon_core.arrays import Floats, Ints
from recon_core.forecast.limits import EXCHANGE, LIMIT_KEY
from recon_core.forecast.published import PublishedDay, pair_keys
from recon_core.forecast.record import BASELINES
from recon_core.identity import PTDF_PREFIX

QUANTITIES = ("ptdf", "ram", "limits")
ERRORS = ["error", "last_day_error", "same_weekday_error"]
SCORE_COLUMNS = ["quantity", "count", *ERRORS, "coverage_pct", "listed_pct"]
_Z_90 = 1.645


def with_published(limits: pd.DataFrame, day: PublishedDay) -> pd.DataFrame:
    """A forecast's net-position limits for a day, with the ``published_mw`` that it has."""
    limits = limits[limits["kind"] != EXCHANGE]
    labels = pd.Index([kind + hub for kind, hub, to_hub in day.trade.labels if to_hub is None])
    kind, hub = (limits[name].to_numpy(object) for name in LIMIT_KEY[:2])
    values = np.pad(day.limits_mw(day.trade), (0, 1), constant_values=np.nan)
    found = values[day.hours.get_indexer(limits["mtu_utc"]), labels.get_indexer(kind + hub)]
    return limits.assign(published_mw=found.round(1))


def score_day(
    constraints: pd.DataFrame,
    limits: pd.DataFrame,
    day: PublishedDay,
    baselines: Sequence[PublishedDay],
) -> list[dict[str, object]]:
    """`SCORE_COLUMNS` for each quantity of one forecast. ``limits`` is `with_published`.

    An error is the mean absolute one, over what the forecast and both baselines have. A baseline
    has a row if its day does at any hour, and the nearest on the clock counts. PTDFs lose their
    mean over the zones. Coverage is over all that the forecast has.
    """
    zones = day.trade.zones
    (lines,) = np.nonzero(day.rows["is_network"].to_numpy(bool))
    ptdf, ram = _centred(day.ptdf(zones)[lines]), day.rows["ram_mw"].to_numpy(float)[lines]
    keys, hour = day.pair_keys[lines], day.hour_of_row[lines]
    ours = _centred(constraints.reindex(columns=[PTDF_PREFIX + z for z in zones]).to_numpy(float))
    own_hour = day.hours.get_indexer(constraints["mtu_utc"])
    own = _matching((keys, hour, ptdf), (pair_keys(constraints), own_hour, ours), reach=0)
    ptdfs, rams = [_taken(ours, own)], [_taken(constraints["ram_mw"].to_numpy(float), own)]
    for other in baselines:
        theirs = _centred(other.ptdf(zones))
        clock = other.clock[other.hour_of_row]
        found = _matching((keys, day.clock[hour], ptdf), (other.pair_keys, clock, theirs), reach=24)
        ptdfs.append(_taken(theirs, found))
        rams.append(_taken(other.rows["ram_mw"].to_numpy(float), found))
    names = ["se_ptdf", "ram_low_mw", "ram_high_mw"]
    se_ptdf, low, high = _taken(constraints[names].to_numpy(float), own).T
    reach, published = _Z_90 * se_ptdf[:, None], limits["published_mw"].to_numpy(float)
    scores = (
        _score(ptdf, ptdfs, ptdfs[0] - reach, ptdfs[0] + reach),
        _score(ram, rams, low, high),
        _score(
            published,
            list(limits[["limit_mw", *BASELINES]].to_numpy(float).T),
            *limits[["low_mw", "high_mw"]].to_numpy(float).T,
        ),
    )
    return [
        {"quantity": quantity, **score}
        for quantity, score in zip(QUANTITIES, scores, strict=True)
        if score
    ]


def by_lead(scores: pd.DataFrame) -> pd.DataFrame:
    """Days' scores as one row for each quantity, lead and stage, with the number of ``days``."""
    figures = SCORE_COLUMNS[2:]
    key = ["quantity", "lead_days", "stage"]
    weighted = scores.assign(**scores[figures].astype(float).mul(scores["count"], axis=0))
    groups = weighted.groupby(key, dropna=False)
    totals = groups[["count", *figures]].sum()
    totals[figures] = totals[figures].div(totals["count"], axis=0)
    totals.insert(0, "days", groups["delivery_date"].nunique().to_numpy())
    return totals.reset_index()


def _score(truth: Floats, guesses: list[Floats], low: Floats, high: Floats) -> dict[str, object]:
    errors = np.abs(np.array(guesses) - truth).reshape(len(guesses), -1)
    is_listed, is_common = ~np.isnan(errors[0]), ~np.isnan(errors).any(axis=0)
    if not is_common.any():
        return {}
    # An interval that is open on a side has no end there.
    is_inside = ~((truth < low - 1e-6) | (truth > high + 1e-6)).ravel()
    return {
        "count": int(is_common.sum()),
        **dict(zip(ERRORS, errors[:, is_common].mean(axis=1), strict=True)),
        "coverage_pct": 100 * is_inside[is_listed].mean(),
        "listed_pct": 100 * is_listed.sum() / np.isfinite(truth).sum(),
    }


def _matching(wanted: tuple[np.ndarray, ...], offered: tuple[np.ndarray, ...], reach: int) -> Ints:
    """Each has keys, hours and PTDFs. For each wanted row, the offered one of its pair that runs
    the same way and is nearest in time, within reach, or −1."""
    (keys, hours, ptdf), (their_keys, their_hours, their_ptdf) = wanted, offered
    pair = pd.factorize(np.concatenate([keys, their_keys]))[0]
    both = np.nan_to_num(np.vstack([ptdf, their_ptdf]))
    first = np.unique(pair, return_index=True)[1]
    way = 2 * pair + (np.einsum("nz,nz->n", both, both[first][pair]) < 0)
    place, their_place = np.split(100 * way + np.concatenate([hours, their_hours]), [len(keys)])
    order = np.argsort(their_place, kind="stable")
    places = np.concatenate([[-100], their_place[order], [np.iinfo(np.int32).max]])
    after = np.searchsorted(places, place)
    nearest = np.where(places[after] - place <= place - places[after - 1], after, after - 1)
    found = np.concatenate([[-1], order, [-1]])[nearest]
    return np.where(np.abs(places[nearest] - place) <= reach, found, -1)


def _taken(values: Floats, rows: Ints) -> Floats:
    return np.concatenate([values, np.full((1, *values.shape[1:]), np.nan)])[rows]


def _centred(ptdf: Floats) -> Floats:
    return ptdf - ptdf.mean(axis=1, keepdims=True)
