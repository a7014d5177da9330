"""Each constraint's capacity and minimum RAM, without the season."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from recon_core.arrays import Floats
from recon_core.forecast.history import History
from recon_core.forecast.seasons import Seasons
from recon_core.forecast.terms import (
    CAPACITY,
    EVENT,
    FLOOR,
    FLOW,
    NO_FLOOR_MW,
    RAM,
    ram_terms,
    with_guessed_terms,
)

_TYPICAL_FMAX_MW = 1500.0
_USUAL_FRM_SHARE = 0.1


@dataclass(frozen=True)
class Ratings:
    """``published`` [rows, 3] holds the capacity and the floor, both divided by the day's factor in
    `Seasons`, and the standing adjustment. ``usual`` holds each constraint's means of them.
    ``flow_mw`` is each row's."""

    published: Floats
    usual: Floats
    flow_mw: Floats

    @classmethod
    def of(cls, history: History, seasons: Seasons, weights: Floats) -> "Ratings":
        constraints, market = history.constraints, history.days[0].market
        by_day = np.array([seasons.likeliest(day.day) for day in history.days])
        factor = by_day[history.day_of_hour[history.hour], history.constraint]
        fmax_mw = constraints["fmax_mw"].where(constraints["fmax_mw"] > 0, seasons.rating_mw)
        guess = pd.DataFrame({"fmax_mw": fmax_mw.fillna(_TYPICAL_FMAX_MW)})
        guess = ram_terms(guess.assign(frm_mw=_USUAL_FRM_SHARE * guess["fmax_mw"]), market)
        guess = guess[history.constraint] * factor[:, None]
        terms = with_guessed_terms(history.terms, guess[:, CAPACITY], guess[:, FLOOR])
        is_external = ~history.is_network[history.constraint]
        terms[is_external, CAPACITY] = (terms[:, RAM] - terms[:, EVENT])[is_external]
        terms[is_external, FLOOR], terms[is_external, FLOW] = NO_FLOOR_MW, 0.0
        margin, stated = terms[:, CAPACITY] - terms[:, FLOW], terms[:, RAM] - terms[:, EVENT]
        standing = stated - np.maximum(margin, terms[:, FLOOR])
        # An early stage may lack the minimum RAM, which the final domain will have.
        lacks_floor = ~history.is_final[history.hour] & (np.abs(stated - margin) < np.abs(standing))
        standing = np.where(lacks_floor, stated - margin, standing)
        published = np.column_stack([terms[:, [CAPACITY, FLOOR]] / factor[:, None], standing])
        usual = history.means(published, weights)
        return cls(published, usual, terms[:, FLOW])
