"""The simulated market's virtual hubs, and its rows that are no branch."""

from dataclasses import dataclass

import pandas as pd

from recon_core.identity import PTDF_PREFIX


@dataclass(frozen=True)
class Hub:
    """A link's end. The simulated station nearest to ``place`` takes the real one's name.

    ``price_eur_mwh`` is the usual price beyond a link that leaves the market.
    """

    name: str
    zone: str
    station: str
    place: tuple[float, float]
    capacity_mw: float
    price_eur_mwh: float | None = None


HUBS = (
    Hub("ALBE", "BE", "Lixhe", (5.7, 50.8), 1000),
    Hub("ALDE", "DE", "Oberzier", (6.5, 50.9), 1000),
    Hub("DE_DK1_VH", "DE", "Jardelund", (9.2, 54.8), 2500, 72),
    Hub("DE_DK2_BigHub", "DE", "Bentwisch", (12.2, 54.1), 1000, 76),
    Hub("DE_NO2_BigHub", "DE", "Wilster/W", (9.3, 53.9), 1400, 66),
    Hub("DE_SE4_Baltic", "DE", "Siems", (10.8, 53.9), 600, 70),
    Hub("NL_DK1_COBRA", "NL", "Eemshaven", (6.9, 53.4), 700, 72),
    Hub("NL_NO2_NorNed", "NL", "Eemshaven", (6.9, 53.4), 700, 66),
)
HUB_NAMES = [hub.name for hub in HUBS]
ALEGRO = {"ALBE": "BE_AL", "ALDE": "DE_AL"}
_IMPORT_LIMIT_MW = 4000.0


def external_rows(hours: pd.DatetimeIndex, hubs: list[str]) -> pd.DataFrame:
    """Belgium's import limit and, with virtual hubs, their bounds and the equalities."""
    rows: list[tuple[str | None, str, float, dict[str, float]]]
    rows = [("ELIA", "External Constraint BE_import", _IMPORT_LIMIT_MW, {"BE": -1.0})]
    virtual = [hub for hub in HUBS if hub.name in hubs]
    for hub in virtual:
        # JAO names ALEGrO's bounds from the hub's side, and the others' from Core's.
        ways = ("export", "import") if hub.name in ALEGRO else ("import", "export")
        for way, sign in zip(ways, (1.0, -1.0), strict=True):
            name = f"External Constraint {ALEGRO.get(hub.name, hub.name)}_{way}"
            rows.append((None, name, hub.capacity_mw, {hub.name: sign}))
    for title, members in (("Core hubs", hubs), ("ALEGrO", list(ALEGRO))) if virtual else ():
        for number, sign in ((1, 1.0), (2, -1.0)):
            name = f"Equality Constraint {title} {number:02d}"
            rows.append((None, name, 0.0, dict.fromkeys(members, sign)))
    named = pd.DataFrame(rows, columns=["tso", "cne_name", "ram_mw", "ptdf"])
    ptdf = pd.DataFrame(list(named.pop("ptdf")), columns=hubs, dtype=float).fillna(0.0)
    hour = named.join(ptdf.add_prefix(PTDF_PREFIX)).assign(
        is_network=False,
        presolved=True,
        fmax_mw=named["ram_mw"],
        **dict.fromkeys(("frm_mw", "fref_mw", "fcore_mw"), 0.0),
    )
    return pd.DataFrame({"mtu_utc": hours}).merge(hour, how="cross")
