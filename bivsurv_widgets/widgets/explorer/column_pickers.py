"""The controls that name a table's columns, and say how their values are read."""

import re
from collections.abc import Callable, Hashable, Mapping
from typing import Any

import pandas as pd

from bivsurv_widgets.data.codes import Codes
from bivsurv_widgets.data.columns import find_column
from bivsurv_widgets.data.markers import without_markers
from bivsurv_widgets.data.matching import member_levels
from bivsurv_widgets.data.roles import ROLES
from bivsurv_widgets.errors import DataError
from bivsurv_widgets.widgets.controls import Choice, Control, select, text_box, ticks, toggle
from bivsurv_widgets.widgets.explorer.guess import with_index
from bivsurv_widgets.widgets.explorer.labels import CHOICES, LABELS
from bivsurv_widgets.widgets.explorer.source import Source

_MOST_CODES = 20
_ORDINALS = ("First", "Second")
_USUAL = ("pair", "member", "time", "event")
RARE = (
    *(name for name in ROLES if name not in _USUAL),
    *("dayfirst", "terminal", "na_values", "blank_is_censored", "allow_negative"),
)
"""The keywords whose controls are folded away until they are needed."""

_HELP = {
    "event_value": "Tick each code that means an event. The others mean censored.",
    "members": "The two values of the member column that are wanted. Other rows are left out.",
    "names": "What the charts call this member.",
    "unit": "The unit of time, such as months. Dates are converted to it.",
    "missing": "What to do with a pair that lacks a value, or has only one member.",
    "na_values": "More values that mean missing, such as: unknown; 999. For one column: age=999.",
    "blank_is_censored": "For a table that marks only the events.",
    "allow_negative": "For measurements that are not times.",
    "dayfirst": "Whether 01/02/2024 is in February or in January.",
    "terminal": "The member whose event ends the watch for the other, as death does for relapse.",
}


def _both(value: Any) -> tuple[Any, Any]:
    return (value[0], value[1]) if isinstance(value, tuple | list) else (value, value)


def _listed(value: Any) -> list[Any]:
    if isinstance(value, list | tuple | set | frozenset | Mapping):
        return list(value)
    return [] if value is None else [value]


class ColumnPickers:
    """The pickers for the table of the source that ``get`` gives. ``change`` takes keywords."""

    def __init__(
        self, table: pd.DataFrame, get: Callable[[], Source], change: Callable[..., None]
    ) -> None:
        self._table, self._get, self._change = table, get, change
        self._names = [Choice(name, str(name)) for name in with_index(table.head(0)).columns]

    def _held(self, keyword: str) -> Any:
        # One request may hold several changes, so an action must not use the source it was made of.
        return self._get().columns.get(keyword)

    def usual(self) -> list[Control]:
        """Which columns hold the pairs."""
        if self._get().long:
            pair, member, time, event = (self._column(role) for role in _USUAL)
            return [pair, member, *self._members(), time, event]
        return [self._column(role, m) for m in (0, 1) for role in ("time", "event")]

    def readings(self) -> list[Control]:
        """The codes of each event column, the names, the unit and the rule for incomplete pairs."""
        events = dict.fromkeys(name for name in _both(self._held("event")) if name is not None)
        unit = text_box(
            "unit", LABELS["unit"], _HELP["unit"], self._held("unit") or "",
            lambda text: self._change(unit=text or None),
        )  # fmt: skip
        codes = (self._codes(place, name) for place, name in enumerate(events))
        return [*filter(None, codes), self._name(0), self._name(1), unit, self._choice("missing")]

    def rare(self) -> list[Control]:
        """The controls of `RARE`."""
        long, found = self._get().long, []
        for role in (ROLES[name] for name in RARE if name in ROLES and not ROLES[name].several):
            members = (0, 1) if role.per_member and not long else (None,)
            found += [self._column(role.name, member) for member in members]
        return [
            *found,
            *map(self._choice, ("dayfirst", "terminal")),
            self._markers(),
            *map(self._switch, ("blank_is_censored", "allow_negative")),
            self._covariates(),
        ]

    def _column(self, keyword: str, member: int | None = None) -> Control:
        role = ROLES[keyword]

        def choose(name: Any) -> None:
            value = name
            if member is not None:
                first, second = _both(self._held(keyword))
                value = (first, name) if member else (name, second)
                if role.shareable and (value[0] == value[1] or (first == second and not member)):
                    value = name
            self._change(**{keyword: value}, **self._stale(keyword, value))

        held = self._held(keyword)
        return select(
            f"column_{keyword}_{member}",
            role.label if member is None else f"{_ORDINALS[member]} {role.label.lower()}",
            role.help,
            held if member is None else _both(held)[member],
            [Choice(None, "(none)"), *self._names],
            choose,
        )

    def _stale(self, keyword: str, value: Any) -> dict[str, Any]:
        """New values for the keywords that belonged to the column that is given up."""
        if keyword == "event":
            codes = self._by_column()
            return {"event_value": {k: v for k, v in codes.items() if k in _both(value)} or None}
        if keyword == "upper" and value not in (None, (None, None)):
            return {"event": None, "event_value": None}
        stale = {"time": ("names", "unit", "terminal"), "member": ("names", "members", "terminal")}
        return dict.fromkeys(stale.get(keyword, ()))

    def _by_column(self) -> dict[Hashable, Any]:
        given = self._held("event_value")
        if given is None or isinstance(given, Mapping):
            return dict(given or {})
        return {name: given for name in _both(self._held("event")) if name is not None}

    def _codes(self, place: int, name: Hashable) -> Control | None:
        try:
            table = without_markers(self._table, self._held("na_values"))
            codes = Codes(find_column(table, name, "event"))
        except DataError:
            return None
        if name in (given := self._by_column()):
            events = codes.matching(_listed(given[name]))
        else:
            plain = all(code in (0, 1) for code in codes.by_default())
            events = [plain and code == 1 for code in codes.by_default()]
        values = [int(v) if isinstance(v, float) and v.is_integer() else v for v in codes.values]

        def choose(ticked: list[Any]) -> None:
            own = ticked[0] if len(ticked) == 1 else ticked
            self._change(event_value={**self._by_column(), name: own})

        return ticks(
            f"event_value_{place}",
            f"{LABELS['event_value']} in {name}",
            _HELP["event_value"],
            [value for value, event in zip(values, events, strict=True) if event],
            [Choice(value, str(value)) for value in sorted(values[:_MOST_CODES], key=str)],
            choose,
        )

    def _members(self) -> list[Control]:
        try:
            levels = member_levels(find_column(self._table, self._held("member"), "member"))[1]
        except DataError:
            return []
        if len(levels) <= 2 and self._held("members") is None:
            return []
        choices = [Choice(None, "choose…"), *(Choice(v, str(v)) for v in levels[: 5 * _MOST_CODES])]

        def picker(member: int) -> Control:
            def choose(value: Any) -> None:
                first, second = _both(self._held("members"))
                both = (first, value) if member else (value, second)
                self._change(members=both, names=None, terminal=None)

            label = f"{LABELS['members']}: {_ORDINALS[member].lower()}"
            held = _both(self._held("members"))[member]
            return select(f"members_{member}", label, _HELP["members"], held, choices, choose)

        return [picker(0), picker(1)]

    def _name(self, member: int) -> Control:
        def rename(text: str) -> None:
            usual = self._get().usual_names()
            names = list(self._held("names") or usual)
            names[member] = text or usual[member]
            self._change(names=None if tuple(names) == usual else tuple(names))

        held = _both(self._held("names"))[member] or ""
        label = f"Name of the {_ORDINALS[member].lower()}"
        return text_box(f"name_{member}", label, _HELP["names"], held, rename)

    def _choice(self, keyword: str) -> Control:
        choices = [Choice(*entry) for entry in CHOICES[keyword].items()]
        held = None if self._held(keyword) == "raise" else self._held(keyword)
        return select(
            keyword, LABELS[keyword], _HELP[keyword], held, choices,
            lambda value: self._change(**{keyword: value}),
        )  # fmt: skip

    def _switch(self, keyword: str) -> Control:
        return toggle(
            keyword, LABELS[keyword], _HELP[keyword], self._held(keyword),
            lambda on: self._change(**{keyword: True if on else None}),
        )  # fmt: skip

    def _markers(self) -> Control:
        held = self._held("na_values")
        if isinstance(held, Mapping):
            words = [f"{name}={value}" for name, own in held.items() for value in _listed(own)]
        else:
            words = list(map(str, _listed(held)))
        return text_box(
            "na_values", LABELS["na_values"], _HELP["na_values"], "; ".join(words),
            lambda text: self._change(na_values=self._typed_markers(text)),
        )  # fmt: skip

    def _typed_markers(self, text: str) -> Any:
        """A list, or a dict if a word names its column. A comma may be a decimal mark."""
        known = {str(name): name for name in self._table.columns}
        shared: list[str] = []
        own: dict[Hashable, list[str]] = {}
        for word in filter(None, map(str.strip, re.split(r";|, ", text))):
            name, sign, value = map(str.strip, word.partition("="))
            if sign and name in known:
                own.setdefault(known[name], []).append(value)
            else:
                shared.append(word)
        if not own:
            return shared or None
        used = [name for name in self._get().used if name != self._held("pair")]
        return {name: [*own.get(name, []), *shared] for name in [*own, *(used if shared else [])]}

    def _covariates(self) -> Control:
        source, role = self._get(), ROLES["covariates"]
        ticked = _listed(self._held("covariates"))
        free = [c for c in self._names if c.value in ticked or c.value not in source.used]

        def choose(names: list[Any]) -> None:
            self._change(covariates=names or None)

        return ticks("covariates", role.label, role.help, ticked, free, choose)
