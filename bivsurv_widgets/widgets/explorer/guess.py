"""A first guess at the parts that a table's columns play, for the user to confirm or correct."""

import re
from collections.abc import Hashable
from datetime import timedelta
from difflib import SequenceMatcher
from typing import Any

import pandas as pd

from bivsurv_widgets.data import numerals
from bivsurv_widgets.data.codes import is_outcome
from bivsurv_widgets.data.columns import Column, folded
from bivsurv_widgets.data.dates import holds_dates
from bivsurv_widgets.data.rows import RowLabels
from bivsurv_widgets.errors import DataError

_ROWS, _COLUMNS = 2000, 300
_MOST_CODES = 6
_UNITS = ("months", "days", "weeks", "years", "hours")
_NAMES = {
    "id": r"id$|^id|subj|patient|pair|family|record|case|name",
    "member": r"paramcd|eye|side|member|enum|twin|trt|treat|episode|endpoint",
    "event": r"status|state$|outcome|event|cens|cnsr|dead|death|died|fail|delta|relapse|^[cde]\d?$",
    "time": r"time|month|day|week|year|hour|aval|surv|dur|stop|end|cycles|^[tx]_?\d?$",
    "start": r"start|entry|born|birth|rand|baseline|diagnos|enrol",
    "last_seen": r"last|seen|contact",
    "entry": r"entry|entered",
}


def _is_named(role: str, name: Hashable) -> bool:
    return re.search(_NAMES[role], folded(name)) is not None


def with_index(table: pd.DataFrame) -> pd.DataFrame:
    """The table with its named index levels as columns, since keywords may name those too."""
    levels = [name for name in table.index.names if name is not None and name not in table.columns]
    return table.reset_index(levels) if levels else table


class _Survey:
    """The first rows of a table, with its columns sorted by what they hold."""

    def __init__(self, table: pd.DataFrame) -> None:
        head = with_index(table.iloc[:_ROWS, :_COLUMNS])
        head = head.loc[:, ~head.columns.duplicated(keep=False)]
        self.values: dict[Hashable, list[Any]] = {}
        self.dates: list[Hashable] = []
        places = {}
        for name, values in head.items():
            column = Column(values.reset_index(drop=True), "", RowLabels.counted(len(head)))
            try:
                places[name], self.values[name] = column.distinct()
            except DataError:
                continue
            if holds_dates(column):
                self.dates.append(name)
        self.places = pd.DataFrame(dict(enumerate(places.values()))).set_axis([*places], axis=1)
        few = [name for name, found in self.values.items() if 0 < len(found) <= _MOST_CODES]
        self.events = [n for n in few if _is_named("event", n) and not _is_named("time", n)]
        binary = [n for n in few if n not in self.events and set(self.values[n]) == {0, 1}]
        self.events += [name for name in binary if _is_named("event", name)]
        self.numbers = [n for n in self.values if self._is_numeric(n) and n not in self.events]

    def _is_numeric(self, name: Hashable) -> bool:
        texts = [numerals.without_plus(str(value)) for value in self.values[name][:50]]
        spans = any(isinstance(value, timedelta) for value in self.values[name][:1])
        return spans or 2 * sum(map(numerals.is_numeral, texts)) > len(texts)

    def pair(self) -> Hashable | None:
        """A column whose values mostly come twice, or a few times if it is named as an id."""
        for name in sorted(self.values, key=lambda name: not _is_named("id", name)):
            sizes = self.places[name][self.places[name] >= 0].value_counts()
            if len(sizes) < 2:
                continue
            named = _is_named("id", name) and sizes.between(2, _MOST_CODES).mean() > 0.5
            if named or (len(sizes) > 3 and (sizes == 2).mean() > 0.95):
                return name
        return None

    def member(self, pair: Hashable) -> Hashable | None:
        """A column of few values, none of which comes twice for one id."""
        for name in sorted(self.values, key=lambda name: not _is_named("member", name)):
            if name in (pair, *self.events) or _is_named("time", name):
                continue
            rows = self.places.loc[self.places[name] >= 0, [pair, name]]
            most = _MOST_CODES if _is_named("member", name) else 2
            if 1 < len({*map(folded, self.values[name])}) <= most and not rows.duplicated().any():
                return name
        return None

    def times(self, count: int, taken: list[Any]) -> list[Hashable]:
        """The likeliest columns of times: named so, or else dates, or else any numbers."""

        def free(names: list[Hashable]) -> list[Hashable]:
            roles = ("id", "start", "last_seen")
            return [n for n in names if n not in taken and not any(_is_named(r, n) for r in roles)]

        named = [name for name in free(self.numbers) if _is_named("time", name)]
        others = [name for name in free(self.numbers) if not set(self.values[name]) <= {0, 1}]
        varied = sorted(others, key=lambda name: -len(self.values[name]))[:count]
        others = [name for name in others if name in varied]
        found = next((f for f in (named, free(self.dates), others) if len(f) >= count), [])
        # Overall survival is the member that ends the watch, and so the second.
        return sorted(found[:count], key=lambda name: folded(name).startswith("os"))

    def interval(self) -> dict[str, Hashable]:
        """In a row for one member, the ends of an interval, if two columns are named so."""
        named = {folded(name): name for name in self.numbers}
        for low, high in (("left", "right"), ("lower", "upper"), ("l", "r")):
            if low in named and high in named:
                return {"time": named[low], "upper": named[high]}
        return {}

    def event(self, time: Hashable, taken: list[Any]) -> Hashable | None:
        """The column of codes whose name is most like that of ``time``."""

        def likeness(name: Hashable) -> tuple[bool, float]:
            own, other = folded(time), folded(name)
            digits = re.findall(r"\d+", own) == re.findall(r"\d+", other)
            return digits, SequenceMatcher(None, own, other).ratio()

        return max((name for name in self.events if name not in taken), key=likeness, default=None)

    def codes(self, event: Hashable) -> Any:
        """The code of an event, only where words or CDISC's name leave little doubt."""
        values = self.values[event]
        if "cnsr" in folded(event) and 0 in values:
            return 0
        words = [v for v in values if isinstance(v, str)]
        plain = [v for v in words if is_outcome(v) or re.match(r"1 ?:|checked$", folded(v))]
        return plain[0] if len(plain) == 1 else None

    def beside(self, times: list[Hashable]) -> dict[str, Hashable]:
        """The columns that the times count from, or that stand in for a blank."""
        dated = times[0] in self.dates
        alike = [name for name in (self.dates if dated else self.numbers) if name not in times]
        found = {}
        if dated or re.search("stop|end", folded(times[0])):
            found["start"] = next((name for name in alike if _is_named("start", name)), None)
        else:
            found["entry"] = next((name for name in alike if _is_named("entry", name)), None)
        if (self.places[times] < 0).any(axis=None):
            found["last_seen"] = next((n for n in alike if _is_named("last_seen", n)), None)
        return {role: name for role, name in found.items() if name is not None}


def guess_columns(table: pd.DataFrame, long: bool | None = None) -> tuple[bool, dict[str, Any]]:
    """Whether the table has a row for each member, unless ``long`` says, and keywords for it."""
    survey = _Survey(table)
    pair = None if long is False else survey.pair()
    long = pair is not None if long is None else long
    member = None if pair is None else survey.member(pair)
    columns: dict[str, Any] = {"pair": pair, "member": member}
    if member is not None and len(levels := survey.values[member]) > 2:
        columns["members"] = ("PFS", "OS") if {"PFS", "OS"} <= set(levels) else None
    if long and (ends := survey.interval()):
        columns |= ends
    elif times := survey.times(1 if long else 2, [pair, member]):
        events: list[Hashable | None] = []
        for time in times:
            events.append(survey.event(time, events))
        codes = {name: survey.codes(name) for name in events if name is not None}
        columns["time"], columns["event"] = (f[0] if long else (*f,) for f in (times, events))
        columns["event_value"] = {k: code for k, code in codes.items() if code is not None} or None
        columns |= survey.beside(times)
        if "start" not in columns:
            units = (u for u in _UNITS if all(u[:-1] in folded(time) for time in times))
            columns["unit"] = next(units, None)
    return long, {k: value for k, value in columns.items() if value not in (None, (None, None))}
