"""A magic's line, read: the table that it names and the keywords that its flags stand for."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bivsurv_widgets.data.columns import folded
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.data.tables import Located, locate_groups, locate_pairs
from bivsurv_widgets.errors import DataError, suggestion
from bivsurv_widgets.magics.flags import Scope, codes, dashed
from bivsurv_widgets.magics.grammar import Grammar, clauses, keyword
from bivsurv_widgets.magics.words import split

_ABSENT = object()


@dataclass(frozen=True)
class Request:
    """``source`` is the table's name in the notebook, or "" (and ``table`` None) without one."""

    source: str
    table: Any
    method: str
    columns: dict[str, Any]
    own: dict[str, Any]
    options: dict[str, Any]

    @classmethod
    def read(cls, line: str, grammar: Grammar, scope: Scope) -> Request:
        """Read a line, with names resolved in ``scope``."""
        leading, found = clauses(split(line))
        if len(leading) > 1:
            stray = leading[1].text
            hint = suggestion("--" + stray.lstrip("-–—"), grammar.spellings())
            raise DataError(f"Only flags may follow the table's name, not {stray!r}. {hint}")
        grammar = grammar.settled(found, scope)
        values = grammar.read(found, scope)
        source = leading[0].text if leading else ""
        columns = {f.name: values.pop(f.name) for f in grammar.table if f.name in values}
        if _names_no_event_column(columns):  # Then "Y=Yes" is a code as it stands.
            written = next(words for flag, words in found if keyword(flag) == "event_value")
            columns["event_value"] = codes(written, scope)
        options = {o.name: values.pop(o.name) for o in grammar.options if o.name in values}
        table = look_up(source, scope) if source else None
        return cls(source, table, grammar.method, columns, values, options)

    def require(self, *keywords: str) -> None:
        """Refuse a line without a table, or without the flags for ``keywords``."""
        if not self.source:
            raise DataError("Name the variable that holds the table, before the flags.")
        for name in keywords:
            if self.columns.get(name) is None:
                raise DataError(f"{dashed(name)} is needed: name a column of {self.source}.")

    def groups(self) -> dict[Hashable, Located]:
        """The pairs of each value of ``--by``; without it, all the pairs, under None."""
        self.require()
        by = self.own.get("by")
        if isinstance(self.table, Pairs):
            if unwanted := [*self.columns, *(n for n in ("by", "add") if n in self.own)]:
                raise DataError(
                    f"{self.source} holds Pairs, which have no columns. "
                    f"Leave out {dashed(unwanted[0])}, or name the table instead."
                )
            return {None: Located.apart(self.table)}
        if "time" not in self.columns:
            raise DataError(
                "Name the times: --time A B, or with one row per member, --time A --pair ID."
            )
        if by is None:
            return {None: locate_pairs(self.table, **self.columns)}
        return locate_groups(self.table, by, **self.columns)


def _names_no_event_column(columns: dict[str, Any]) -> bool:
    given, event = columns.get("event_value"), columns.get("event")
    names = set(map(folded, event if isinstance(event, tuple) else [event]))
    return isinstance(given, dict) and names.isdisjoint(map(folded, given))


def is_table(value: Any) -> bool:
    """Whether a variable is worth offering as a magic's table. This runs none of its code."""
    kind = type(value)
    other = kind.__name__ in ("DataFrame", "LazyFrame", "Table", "RecordBatch")
    return other or issubclass(kind, pd.DataFrame | Pairs)


def look_up(name: str, scope: Scope) -> Any:
    """The table in a variable, or in an attribute of one."""
    first, *attributes = name.split(".")
    if not all(part.isidentifier() for part in (first, *attributes)):
        raise DataError(f"{name} is not a variable's name. Assign the table to a variable first.")
    found = scope.get(first, _ABSENT)
    for attribute in attributes:
        found = getattr(found, attribute, _ABSENT)
    if found is _ABSENT:
        tables = [key for key, value in scope.items() if is_table(value) and key[:1] != "_"]
        hint = suggestion(name, tables) if tables else "Load a table first, as with bs.read_table."
        raise DataError(f"There is no variable {name!r}. {hint}")
    if found is None:
        raise DataError(f"{name} is None, not a table. Check the line that made it.")
    return found
