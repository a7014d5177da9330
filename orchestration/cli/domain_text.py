"""One hour's domain as tables in the terminal."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd
from rich.table import Table
from rich.text import Text

from orchestration.cli.terminal_tables import figure, label, names, plain_table
from recon_core.domain.comparison import DomainTables, best_rows
from recon_core.domain.labels import constraint_names
from recon_core.markets import Market

_SHORT_LIST = 5
_LABELS = {
    "min_net_position": "{hub} min",
    "max_net_position": "{hub} max",
    "max_exchange": "{hub} → {to_hub}",
}


@dataclass(frozen=True)
class DomainText:
    """``before`` is the domain without the outage. ``hubs`` narrows the limits to some."""

    domain: DomainTables
    before: DomainTables | None
    market: Market
    hubs: Sequence[str]
    is_whole: bool

    def tables(self) -> Iterator[Table]:
        """With neither hubs nor ``is_whole``, these and the verdict fit in 60 lines."""
        limits = self._limits[self._limits["domain"] == self._leading]
        if self.hubs:
            attached = (hub.name for hub in self.market.virtual_hubs if hub.zone in self.hubs)
            is_named = limits["hub"].isin([*self.hubs, *attached])
            limits = limits[is_named | limits["to_hub"].isin(self.hubs)]
        elif not self.is_whole:
            limits = limits[limits["hub"].isin(self.market.zones)]
        is_exchange = limits["kind"] == "max_exchange"
        positions, exchanges = limits[~is_exchange], limits[is_exchange]
        found = [
            self._limit_table("Net position, MW" if self._is_detailed else "Net, MW", positions)
        ]
        if self._is_detailed:
            found.append(self._limit_table("Exchange, MW", exchanges))
        else:
            found.append(self._matrix(exchanges))
        if self.before is None or self._is_detailed:
            found.append(self._constraint_table())
        else:
            changes = exchanges["change_mw"].abs()
            most = changes[changes >= 0.5].nlargest(_SHORT_LIST).index
            found.append(self._limit_table("Most changed, MW", exchanges.loc[most]))
        if self._is_detailed:
            found.append(self._cut_table())
        return (table for table in found if table.rows)

    @property
    def _is_detailed(self) -> bool:
        return self.is_whole or bool(self.hubs)

    @cached_property
    def _domains(self) -> list[str]:
        hours = self.domain.hours
        return list(hours["domain"][hours["row_count"] > 0])

    @cached_property
    def _best_rows(self) -> str:
        statuses = dict(self.domain.hours[["domain", "status"]].to_numpy())
        return best_rows(statuses)

    @cached_property
    def _leading(self) -> str:
        """The domain nearest to the auction's, which the short tables show."""
        return "market" if "market" in self._domains else self._best_rows

    @cached_property
    def _limits(self) -> pd.DataFrame:
        limits = _labelled_limits(self.domain).assign(change_mw=0.0)
        if self.before is not None:
            limits["change_mw"] = limits["limit_mw"] - _labelled_limits(self.before)["limit_mw"]
        return limits

    def _limit_table(self, title: str, chosen: pd.DataFrame) -> Table:
        changing = [] if self.before is None else [self._leading]
        changing = self._domains if changing and self._is_detailed else changing
        cleared = dict(self.domain.clearing[["hub", "net_position_mw"]].to_numpy())
        has_cleared = bool(cleared) and "max_exchange" not in set(chosen["kind"])
        headers = [
            h for d in self._domains for h in (d.capitalize(), "change")[: 1 + (d in changing)]
        ]
        limiter = "Limited by" if self._is_detailed else f"Limited by ({self._leading})"
        columns = map(figure, [*headers, *["Cleared"] * has_cleared])
        table = plain_table(label(title), *columns, names(limiter, self._is_detailed))
        by_label = self._limits.to_dict("index")
        for limit in chosen.itertuples():
            own = {name: by_label.get((limit.label, name), {}) for name in self._domains}
            cells = []
            for name, each in own.items():
                cells += [_limit(each), _change(each)][: 1 + (name in changing)]
            if has_cleared:
                is_shown = limit.hub in cleared and limit.kind == "min_net_position"
                cells.append(_mw(cleared[limit.hub]) if is_shown else "")
            table.add_row(*map(Text, [limit.label, *cells, self._limiters(own)]))
        return table

    def _limiters(self, limits: dict[str, dict[str, object]]) -> str:
        domains_of: dict[object, list[str]] = {}
        for name in self._domains if self._is_detailed else [self._leading]:
            if limits[name].get("status") == "bounded":
                domains_of.setdefault(limits[name]["name"], []).append(name)
        if len(domains_of) == 1:
            return str(*domains_of)
        return "\n".join(f"{', '.join(domains)}: {name}" for name, domains in domains_of.items())

    def _matrix(self, exchanges: pd.DataFrame) -> Table:
        zones = sorted(set(exchanges["hub"]))
        table = plain_table(label("from"), *map(figure, zones), padding=1)
        table.title = f"Largest exchanges to each zone, MW ({self._leading})"
        table.title_justify, table.title_style = "left", "bold"
        table.min_width = len(table.title)
        words = {"unbounded": "open", "empty": "none"}
        cells = {
            (limit.hub, limit.to_hub): words.get(limit.status) or str(round(limit.limit_mw))
            for limit in exchanges.itertuples()
        }
        for one in zones:
            table.add_row(one, *(cells.get((one, other), "·") for other in zones))
        return table

    def _constraint_table(self) -> Table:
        """The rows that shape the domains, by RAM. Hubs' bounds would fill a short list."""
        rows = self.domain.constraints
        shown = [name for name in self._domains if name != "market"] if self.is_whole else []
        if not shown:
            rows = rows[(rows["domain"] == self._best_rows) & rows["is_network"].astype(bool)]
        shaped = rows.groupby(["ram_mw", constraint_names(rows)])["domain"].agg(set)
        title = self._list_title("Tightest constraints", len(shaped))
        marks = (label(name.capitalize()) for name in shown)
        table = plain_table(figure("RAM, MW"), *marks, names(title, self._is_detailed))
        for (ram_mw, name), domains in self._shortened(shaped).items():
            cells = ["yes" if each in domains else "" for each in shown]
            table.add_row(*map(Text, [_mw(ram_mw), *cells, name]))
        return table

    def _cut_table(self) -> Table:
        cuts = self.domain.cuts
        title = self._list_title("Filled-in rows that cut into the published domain", len(cuts))
        table = plain_table(*map(figure, ("Depth, MW", "Error", "RAM")), names(title, True))
        for cut in self._shortened(cuts.assign(name=constraint_names(cuts))).itertuples():
            figures = map(_mw, (cut.depth_mw, cut.error_mw, cut.ram_mw))
            table.add_row(*map(Text, [*figures, cut.name]))
        return table

    def _shortened(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows if self.is_whole else rows.head(_SHORT_LIST)

    def _list_title(self, title: str, count: int) -> str:
        if self.is_whole or count <= _SHORT_LIST:
            return title
        return f"{title} ({_SHORT_LIST} of {count:,}; --all lists them)"


def _labelled_limits(domain: DomainTables) -> pd.DataFrame:
    """Indexed by label and domain."""
    rows = domain.limits[domain.limits["kind"].isin(_LABELS)]
    labels = [_LABELS[row["kind"]].format_map(row) for row in rows.to_dict("records")]
    rows = rows.assign(label=labels, name=constraint_names(rows))
    rows = rows.sort_values(["hub", "to_hub"], kind="stable")
    return rows.set_index(["label", "domain"], drop=False).rename_axis([None, None])


def _limit(limit: dict[str, float]) -> str:
    status = str(limit.get("status", "empty"))
    return _mw(limit["limit_mw"]) if status == "bounded" else status


def _change(limit: dict[str, float]) -> str:
    change_mw = limit.get("change_mw", 0.0)
    return f"{change_mw:+,.0f}" if abs(change_mw) >= 0.5 else ""


def _mw(value: float) -> str:
    return f"{round(value):,}"
