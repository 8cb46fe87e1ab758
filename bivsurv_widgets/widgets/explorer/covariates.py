"""The values that the explorer offers for each covariate of a regression, and their controls."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bivsurv_widgets.core.estimators.copula import RegressionFit
from bivsurv_widgets.core.internal import covariates_of
from bivsurv_widgets.data.covariates import covariate_frames
from bivsurv_widgets.errors import DataError
from bivsurv_widgets.widgets.controls import Choice, Control, select, slider
from bivsurv_widgets.widgets.option_controls import Span, round_span

_MOST_LISTED_NUMBERS = 3


def as_formula(formula: Any) -> str | tuple[str, ...] | None:
    """The trait ``formula``: text, or a tuple of names."""
    if isinstance(formula, list | tuple | pd.Index):
        return tuple(map(str, formula))
    if not isinstance(formula, str | None):
        raise DataError(f"formula must be text or a list of names, not {formula!r}.")
    return formula


def as_values(values: Any) -> dict[str, Any] | None:
    """The trait ``covariate_values``: by name, one value or a tuple of two."""
    if values is None:
        return None
    if not isinstance(values, Mapping):
        raise DataError(f'covariate_values is a dict, such as {{"age": 50}}, not {values!r}.')
    checked = {}
    for name, given in values.items():
        value = given.tolist() if isinstance(given, np.ndarray | np.generic) else given
        value = tuple(value) if isinstance(value, list) else value
        both = value if isinstance(value, tuple) else (value, value)
        if len(both) != 2 or not all(map(pd.api.types.is_scalar, both)):
            raise DataError(f"{name} must be one value, or one for each member, not {given!r}.")
        checked[str(name)] = value
    return checked


def _plain(value: Any) -> Any:
    """A whole number without its point, as it reads best in a menu and in code."""
    value = value.item() if isinstance(value, np.generic) else value
    return int(value) if isinstance(value, float) and value.is_integer() else value


@dataclass(frozen=True)
class Dial:
    """A covariate's menu of ``levels``, or its slider over ``span``.

    ``usual`` is the value to start at: a tuple of two, if the members of a pair can differ.
    """

    name: str
    usual: Any
    levels: tuple[Any, ...] = ()
    span: Span = (0, 1, 1)

    def controls(
        self, value: Any, members: tuple[str, str], put: Callable[["Dial", int | None, Any], None]
    ) -> list[Control]:
        """One control for the pair, or one for each member. ``put`` is told which was moved."""
        if not (isinstance(value, tuple) or isinstance(self.usual, tuple)):
            return [self._control("", self.name, value, partial(put, self, None))]
        both = value if isinstance(value, tuple) else (value, value)
        return [
            self._control(str(j + 1), f"{self.name}, {members[j]}", both[j], partial(put, self, j))
            for j in (0, 1)
        ]

    def _control(self, member: str, label: str, value: Any, act: Callable[[Any], None]) -> Control:
        name = f"covariate{member}_{self.name}"
        help = "The charts and figures are for a pair with this value. Nothing is refitted."
        if self.levels:
            listed = dict.fromkeys([*self.levels, value])
            return select(name, label, help, value, [Choice(v, str(v)) for v in listed], act)
        # A value that the model refused stays in the trait, and its error is on the page.
        place = value if isinstance(value, int | float) and np.isfinite(value) else self.span[0]
        text = f"{place:.8g}".replace("-", "−")
        return slider(name, label, help, place, self.span, lambda v: act(_plain(v)), text=text)


def dials_for(*models: RegressionFit) -> tuple[Dial, ...]:
    """A dial for each covariate of the models, one for each group of the data."""
    frames = [covariate_frames(model.pairs) for model in models]
    first, second = (pd.concat(own, ignore_index=True) for own in zip(*frames, strict=True))
    dials = []
    for name, is_category in covariates_of(models[0]).items():
        members = [first[name].to_numpy(), second[name].to_numpy()]
        members = members[:1] if np.array_equal(*members) else members
        by_group = [pd.concat([frame[name] for frame in both]) for both in frames]
        if is_category or len(np.unique(members)) <= _MOST_LISTED_NUMBERS:
            dials.append(_menu(name, members, by_group, is_category))
        else:
            dials.append(_slider(name, members))
    return tuple(dials)


def _one_or_both(values: list[Any]) -> Any:
    return _plain(values[0]) if len(values) == 1 else tuple(map(_plain, values))


def _menu(name: str, members: list[np.ndarray], by_group: list[pd.Series], category: bool) -> Dial:
    """It starts at the commonest level. Of a category it offers those that every group has."""
    found = [values.drop_duplicates().sort_values().tolist() for values in by_group]
    every = list(dict.fromkeys(level for levels in found for level in levels))
    shared = [level for level in every if all(level in levels for levels in found)]
    levels = (shared or every) if category else sorted(every)
    usual = [max(levels, key=Counter(own.tolist()).__getitem__) for own in members]
    return Dial(name, _one_or_both(usual), tuple(map(_plain, levels)))


def _slider(name: str, members: list[np.ndarray]) -> Dial:
    """It starts at the step nearest the median. Whole numbers move by whole steps."""
    values = np.concatenate(members)
    low, high, step = round_span(values.min(), values.max(), steps=100)
    if step < 1 and (values % 1 == 0).all():
        low, high, step = float(values.min()), float(values.max()), 1.0
    medians = np.clip([np.median(own) for own in members], low, high)
    usual = [float(f"{value:.12g}") for value in np.round(medians / step) * step]
    return Dial(name, _one_or_both(usual), span=(low, high, step))
