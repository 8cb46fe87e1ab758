"""Which controls a saved page can move, and the values at which each one stops."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from math import isfinite, prod
from numbers import Real
from typing import Any

import numpy as np

from bivsurv_widgets import limits
from bivsurv_widgets.charts.drawing.levels import round_step
from bivsurv_widgets.errors import DataError, suggestion
from bivsurv_widgets.widgets.controls import Control, Section

Controls = str | Iterable[str] | Mapping[str, Iterable[Any] | None]
"""Names of controls, or a dict that gives the values of each."""

_MOVABLE = ("slider", "toggle", "select", "tabs", "table")
_AREAS = ("left", "tabs", "top", "under")
# The page's names for the controls of a trait, where they are not the trait's own.
_TRAITS = {"smoothing_shift": "penalty", "rows": "follow"}
_TRAITS |= {f"censoring_{i}": "censoring" for i in range(2)}
_TRAITS |= {f"pattern_{i}": "patterns" for i in range(4)}
# A slider is cut into at most this many parts, and into more if nothing else moves.
_PARTS, _PARTS_ALONE = 13, 39


def trait_behind(control: Control) -> str:
    """The name by which a user asks for ``control``."""
    name: str = control.shown["name"]
    return _TRAITS.get(name, name)


def movable(sections: Sequence[Section]) -> list[Control]:
    """The controls that can be chosen. Those that change the others or the data come first."""

    def rank(found: tuple[Section, Control]) -> tuple[bool, bool, int]:
        section, control = found
        return (
            control.shown["name"] != "method",
            section.title != "Censoring",
            _AREAS.index(section.area),
        )

    found = [
        (section, control)
        for section in sections
        for control in section.controls
        if section.area in _AREAS and control.shown.get("kind") in _MOVABLE
        # Those above the explorer choose its data.
        if section.area != "top" or control.shown["name"] == "step"
    ]
    return [control for _, control in sorted(found, key=rank)]


def value_of(control: Control) -> Any:
    """Where ``control`` stands."""
    return control.shown["picked" if control.shown["kind"] == "table" else "value"]


def _even(shown: Mapping[str, Any], parts: int) -> list[float]:
    low, high, step = shown["low"], shown["high"], shown["step"]
    if high - low > parts * step:
        stride = round_step((high - low) / parts)
        step = stride if np.isclose(stride / step, round(stride / step)) else 2 * stride
    multiples = np.arange(np.ceil(low / step - 1e-9), np.floor(high / step + 1e-9) + 1)
    return [*(step * multiples), *(at for at, _ in shown["marks"])]


def _picked(control: Control, values: Sequence[Any]) -> list[Any]:
    """A user's ``values`` of a control, as the page names them."""
    shown, name = control.shown, trait_behind(control)
    if shown["kind"] == "slider":
        for value in values:
            if isinstance(value, bool) or not isinstance(value, Real) or not isfinite(value):
                raise DataError(f"The values of {name} must be finite numbers, not {value!r}.")
        return list(values)
    if shown["kind"] == "toggle":
        known: dict[Any, Any] = {False: False, True: True}
    elif shown["kind"] == "table":
        known = {row + 1: row for row in range(len(shown["rows"]))}
    else:
        known = {c["key"]: c["key"] for c in shown["choices"] if c["key"][:1] != "\0"}
    for value in values:
        if value not in list(known):
            listed = ", ".join(map(repr, known)) or "all of them, given as None"
            raise DataError(f"{name} has no value {value!r}. Its values are {listed}.")
    return [known[value] for value in values]


@dataclass(frozen=True)
class Plan:
    """The chosen controls by their traits' names, each with the user's values or None.

    A list that has no values from the user is narrowed to those ``allowed``, if it is named there.
    """

    chosen: Mapping[str, Sequence[Any] | None]
    allowed: Mapping[str, Collection[str]] = field(default_factory=dict)

    @classmethod
    def of(
        cls, controls: Controls, sections: Sequence[Section], allowed: Mapping[str, Collection[str]]
    ) -> "Plan":
        """Check a user's ``controls`` against a widget's, and the number of scenes."""
        controls = [controls] if isinstance(controls, str) else controls
        if not isinstance(controls, Iterable):
            raise DataError(f"controls must be a list of names or a dict, not {controls!r}.")
        offered = list(dict.fromkeys(map(trait_behind, movable(sections))))
        chosen: dict[str, Sequence[Any] | None] = {}
        for name in controls:
            if name not in offered:
                raise DataError(
                    f"There is no control {name!r} on this widget as it stands. "
                    f"{suggestion(str(name), offered)}"
                )
            values = controls[name] if isinstance(controls, Mapping) else None
            if values is not None and (isinstance(values, str) or not isinstance(values, Iterable)):
                raise DataError(f"The values of {name} must be a list, not {values!r}.")
            chosen[name] = None if values is None else list(values)
        plan = cls(chosen, allowed)
        plan.check(plan.counts(sections))
        return plan

    def moved(self, sections: Sequence[Section]) -> list[Control]:
        """The chosen controls among ``sections``, in the order of `movable`."""
        return [c for c in movable(sections) if trait_behind(c) in self.chosen]

    def stops(self, control: Control) -> list[Any]:
        """The values that ``control`` can take in the page. Its present one is among them."""
        shown, now, given = control.shown, value_of(control), self.chosen[trait_behind(control)]
        asked = None if given is None else [*_picked(control, given), now]
        if shown["kind"] == "slider":
            parts = _PARTS_ALONE if len(self.chosen) == 1 else _PARTS
            spread = asked or shown.get("usual") or _even(shown, parts)
            rounded = {float(f"{x:.12g}") + 0.0 for x in spread} - {float(f"{now:.12g}")}
            return sorted({now, *rounded})
        if shown["kind"] == "toggle":
            every: list[Any] = [False, True]
        elif shown["kind"] == "table":
            every = list(range(len(shown["rows"])))
        else:
            every = [c["key"] for c in shown["choices"] if not c["reason"] or c["key"] == now]
        if asked is None and shown["name"] in self.allowed:
            asked = [*self.allowed[shown["name"]], now]
        return [value for value in every if asked is None or value in asked]

    def counts(self, sections: Sequence[Section]) -> dict[str, int]:
        """The factor by which each chosen control multiplies the number of scenes."""
        counts = dict.fromkeys(self.chosen, 1)
        for control in self.moved(sections):
            counts[trait_behind(control)] *= len(self.stops(control))
        return counts

    def check(self, counts: Mapping[str, int]) -> None:
        """Refuse too many scenes, and name the least that can go."""
        total = prod(counts.values())
        if total <= limits.PAGE_SCENES:
            return
        dropped, left = [], dict(counts)
        while (scenes := prod(left.values())) > limits.PAGE_SCENES:
            enough = [name for name in left if scenes <= limits.PAGE_SCENES * left[name]]
            dropped.append(
                min(enough, key=left.__getitem__, default=max(left, key=left.__getitem__))
            )
            del left[dropped[-1]]
        listed = " × ".join(f"{count:,} of {name}" for name, count in counts.items())
        hint = (
            f"They are {listed}. Drop {' and '.join(dropped)}, or list fewer values, as in "
            f'controls={{"{dropped[0]}": [...], ...}}.'
        )
        limits.check_limit(total, limits.PAGE_SCENES, "scenes", hint)
