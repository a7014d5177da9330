"""What one hour's domain comes to, in a few sentences."""

from collections.abc import Iterator, Sequence

import pandas as pd
from rich.text import Text

from recon_core.delivery import MARKET_TIME_ZONE
from recon_core.domain.agreement import CLEARING_TOLERANCE_MW, fitting_variants, mismatches
from recon_core.domain.comparison import DomainTables
from recon_core.domain.labels import constraint_names
from recon_core.markets import Market


def heading(hour: pd.Timestamp, market: Market, outage: Sequence[str]) -> Text:
    local = hour.tz_convert(MARKET_TIME_ZONE)
    text = f"The {market.name} domain at {hour:%Y-%m-%d %H:%M} UTC ({local:%H:%M %Z})"
    if outage:
        text += f", with {' and '.join(outage)} out"
    if market.ram_rule == "reference_point":
        text += ".\nLimits are changes from the reference point"
        text += ". For exchanges, a negative RAM counts as zero"
    return Text(f"{text}.", "bold")


def verdicts(domain: DomainTables, market: Market) -> Iterator[Text]:
    """Whether each domain is bounded, and whether it agrees with the auction and with JAO."""
    hours = domain.hours.set_index("domain")
    for name, hour in hours.iterrows():
        limits = domain.limits[domain.limits["domain"] == name]
        yield Text(_status(name, hour, limits), "" if hour["status"] == "bounded" else "yellow")
    if "completed" not in hours.index:
        yield Text("There is no completed domain until `flowrecon fit` has fitted this day.")
    if "market" not in hours.index and market.ram_rule == "minimum_ram":
        yield Text("No LTAs are stored for this hour. With them, the auction may reach further.")
    if len(distances := hours["clearing_distance_mw"].dropna()):
        widest = distances.get("market", distances.iloc[0])
        yield Text(_clearing(distances), "yellow" if widest > CLEARING_TOLERANCE_MW else "")
    if fits := " ".join(fitting_variants(domain.comparisons)):
        yield Text(fits, "yellow" if len(mismatches(domain.comparisons)) else "")
    if count := len(domain.cuts):
        rows, their = ("row cuts", "its") if count == 1 else ("rows cut", "their")
        yield Text(
            f"{count:,} filled-in {rows} into the published domain by more than {their} own error.",
            "yellow",
        )


def _status(name: str, hour: pd.Series, limits: pd.DataFrame) -> str:
    text = f"The {name} domain is {hour['status']}: "
    if name == "market":
        return f"{text}{hour['rows_from']} rows, with any LTAs and allocation constraints."
    if not hour["row_count"]:
        return f"There are no {name} rows for this hour."
    if hour["status"] == "empty":
        text += _shortfall(limits)
    else:
        text += f"{hour['non_redundant_count']:,} of its {hour['row_count']:,} rows are needed."
    reasons = {"left_out_count": "with no RAM or PTDF", "unmonitored_count": "not monitored"}
    if absent := [f"{hour[count]:,} {why}" for count, why in reasons.items() if hour[count]]:
        text += f" Left out: {' and '.join(absent)}."
    return text


def _shortfall(limits: pd.DataFrame) -> str:
    lack_mw, name = limits["limit_mw"].iloc[0], constraint_names(limits).iloc[0]
    if pd.isna(lack_mw):
        return "its external constraints contradict one another."
    return f"every network row would need {lack_mw:,.1f} MW more RAM. {name} weighs most."


def _clearing(distances: pd.Series) -> str:
    shown = distances.drop("completed", errors="ignore") if "published" in distances else distances
    if (shown <= CLEARING_TOLERANCE_MW).all():
        return f"The auction cleared in the {' and the '.join(shown.index)} domain."
    places = [
        f"{mw:,.0f} MW outside the {name}" if mw > CLEARING_TOLERANCE_MW else f"in the {name}"
        for name, mw in shown[::-1].items()
    ]
    return f"The auction cleared {' domain, and '.join(places)} domain."
