"""The rows of matches.csv, which outrank every rule."""

from typing import Any

from recon_core.errors import ModelError
from recon_core.grid.corrections import Corrections, dated_branches, in_force
from recon_core.grid.draft import records
from recon_core.grid.finding import Found, Mention
from recon_core.grid.lookup import Lookup
from recon_core.grid.names import BranchName, branch_key
from recon_core.grid.operators import operator_name


class MatchCorrections:
    """A user's rows for a published name replace the shipped ones."""

    def __init__(self, lookup: Lookup, corrections: Corrections | None) -> None:
        self._lookup, self._dated = lookup, dated_branches(corrections)
        self._rows: dict[str, list[tuple[Any, Found]]] = {}
        texts = ("published", "tso", "branch", "where", "is_shipped")
        listed = list(records(in_force("matches", corrections), texts, ("orientation",)))
        own = {_key(row.published) for row in listed if not row.is_shipped}
        for row in listed:
            if not (row.is_shipped and _key(row.published) in own) and (found := self._meant(row)):
                self._rows.setdefault(_key(row.published), []).append((row, found))

    def of(self, mention: Mention) -> list[tuple[Any, Found]]:
        """The rows for its name, or else for its EIC, each with the branch that it means."""
        for text in filter(None, (mention.name, mention.eic)):
            rows = [
                (row, found)
                for row, found in self._rows.get(_key(text), [])
                if not (row.tso and mention.tso)
                or operator_name(row.tso) == operator_name(mention.tso)
            ]
            if rows:
                return rows
        return []

    def _meant(self, row: Any) -> Found | None:
        """The branch that a row names by its id, EIC or name. None for a stray shipped row."""
        if not row.branch:
            return Found(None, "correction", 0.0)
        lookup = self._lookup
        named = [lookup.branches[row.branch]] if row.branch in lookup.branches else []
        named = named or lookup.by_eic.get(row.branch.upper(), [])
        named = named or lookup.by_name.get(BranchName.of(row.branch).key, [])
        if len(named) == 1:
            return Found(named[0], "correction", 1.0)
        if row.is_shipped:
            return None
        if not named and branch_key(row.branch) in self._dated:
            return Found(None, "correction", 0.0)
        if named:
            ids = ", ".join(f"'{branch.branch_id}'" for branch in named)
            raise ModelError(
                f"{row.where}: '{row.branch}' is several branches. Write one of {ids}."
            )
        hints = [
            f" Did you mean '{near.title}', whose id is '{near.branch_id}'?"
            for near, _ in lookup.nearest(row.branch)
        ]
        cause = f"no branch has the id, EIC or name '{row.branch}'."
        raise ModelError(f"{row.where}: {cause}{''.join(hints[:1])}")


def _key(text: str) -> str:
    return " ".join(text.casefold().split())
