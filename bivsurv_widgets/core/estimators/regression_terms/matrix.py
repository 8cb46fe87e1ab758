"""The model matrix of a regression for pairs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from bivsurv_widgets import limits
from bivsurv_widgets.arrays import BoolArray, FloatArray, frozen
from bivsurv_widgets.core.estimators.regression_terms.coding import (
    Coding,
    Groups,
    described,
    main_effects,
)
from bivsurv_widgets.core.estimators.regression_terms.formulas import formula_coding
from bivsurv_widgets.core.estimators.regression_terms.rank import check_rank
from bivsurv_widgets.data.covariate_columns import Covariate
from bivsurv_widgets.data.covariates import covariate_frames
from bivsurv_widgets.data.derived import row_labels
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.data.structure import known_events, lone_members
from bivsurv_widgets.errors import DataError, suggestion

Formula = str | Sequence[str]


@dataclass(frozen=True, eq=False)
class ModelMatrix:
    """The terms of a formula, and their values for each member of each pair.

    ``x`` has shape (pairs, 2, terms), in the user's units and with no intercept. Without
    ``common_effects`` the first member's columns come first, and each is zero for the other member.
    ``formula`` is text to show, and must never be evaluated. ``numbers`` names the covariates that
    the pairs hold as numbers, even if the formula takes them as categories.
    """

    terms: tuple[str, ...]
    x: FloatArray
    formula: str
    common_effects: bool
    coding: Coding
    numbers: frozenset[str]

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the covariates that the terms are made of."""
        return tuple(covariate.name for covariate in self.coding.covariates)

    def at(self, /, **covariates: Any) -> FloatArray:
        """The terms of one pair, shape (2, terms). A value is both members', or a pair of them."""
        for name in covariates:
            if name not in self.variables:
                hint = suggestion(name, self.variables)
                raise DataError(f"The model has no covariate {name!r}. {hint}")
        if omitted := [name for name in self.variables if name not in covariates]:
            raise DataError(
                f"Give a value for every covariate of the model: {', '.join(map(repr, omitted))} "
                f"{'has' if len(omitted) == 1 else 'have'} none."
            )
        values = {name: _for_members(name, value) for name, value in covariates.items()}
        x = self._coded(values, 1)[0]
        if not (finite := np.isfinite(x).all(axis=0)).all():
            raise DataError(f"The term {self.terms[finite.argmin()]!r} is not finite there.")
        return x

    def of(self, pairs: Pairs) -> FloatArray:
        """The terms of other ``pairs``, with the same levels, centres and knots."""
        table = _stacked(pairs)
        for name in self.variables:
            if name not in table.columns:
                described(name, table)
        x = self._coded({name: table[name] for name in self.variables}, len(pairs))
        _check_finite(x, self.terms, pairs)
        return x

    def on(self, pairs: Pairs, common_margin: bool) -> "ModelMatrix":
        """The same terms, checked for a fit to other ``pairs``."""
        x = self.of(pairs)
        check_rank(x, self.terms, _watched(pairs), common_margin)
        return replace(self, x=frozen(x))

    def columns_of(self, term: str) -> list[int]:
        """The columns of a term of the formula (every level, both members), or of one name."""
        named: Groups = {name: (column,) for column, name in enumerate(self.coding.columns)}
        named |= self.coding.groups
        shifts = [0] if self.common_effects else [0, len(self.coding.columns)]
        if isinstance(term, str) and term in named:
            return [shift + column for shift in shifts for column in named[term]]
        if isinstance(term, str) and term in self.terms:
            return [self.terms.index(term)]
        known = dict.fromkeys([*self.coding.groups, *self.terms])
        raise DataError(f"The model has no term {term!r}. {suggestion(term, known)}")

    def _coded(self, values: Mapping[str, pd.Series], count: int) -> FloatArray:
        columns = {
            c.name: _recoded(c, values[c.name], c.name in self.numbers)
            for c in self.coding.covariates
        }
        table = pd.DataFrame(columns, index=pd.RangeIndex(2 * count))
        return _by_member(self.coding(table), self.common_effects)


def model_matrix(
    pairs: Pairs, formula: Formula, *, common_effects: bool = True, common_margin: bool = False
) -> ModelMatrix:
    """The checked terms of ``formula``: formulaic's text, or a list of covariates' names.

    A list is never evaluated, nor is text that is just a covariate's name. An empty list, "" and
    "1" have no terms.
    """
    table = _stacked(pairs)
    coding: Coding
    if (names := _plain_names(formula, table)) is None:
        coding, stacked = formula_coding(str(formula), table)
        text = str(formula).strip()
    else:
        coding, text = main_effects(names, table), " + ".join(dict.fromkeys(names))
        stacked = coding(table)
    terms = coding.columns
    if not common_effects:
        members = pairs.names if len(set(pairs.names)) == 2 else ("1", "2")
        terms = tuple(f"{term} ({member})" for member in members for term in terms)
    limits.check_limit(len(terms), limits.TERMS, "terms", "Use fewer covariates or levels.")
    if twice := [term for term in terms if terms.count(term) > 1]:
        raise DataError(f"Two terms are called {twice[0]!r}. Rename that covariate.")
    x = _by_member(stacked, common_effects)
    _check_finite(x, terms, pairs)
    check_rank(x, terms, _watched(pairs), common_margin)
    numbers = frozenset(str(name) for name, dtype in table.dtypes.items() if dtype.kind == "f")
    return ModelMatrix(terms, frozen(x), text, common_effects, coding, numbers)


def _watched(pairs: Pairs) -> BoolArray:
    return ~lone_members(pairs.time, known_events(pairs.event, pairs.upper))


def _stacked(pairs: Pairs) -> pd.DataFrame:
    """The covariates of every first member, and under them those of every second."""
    return pd.concat(covariate_frames(pairs), ignore_index=True)


def _plain_names(formula: Any, table: pd.DataFrame) -> list[str] | None:
    """The names in a list, or in text that only adds up covariates; otherwise None."""
    if isinstance(formula, list | tuple | pd.Index | np.ndarray):
        return [str(name) for name in formula]
    if not isinstance(formula, str):
        raise DataError(
            f'The formula must be text, such as "age + dose", or a list of names, not {formula!r}.'
        )
    if formula in table.columns:
        return [formula]
    if formula.strip() in ("", "1"):
        return []
    names = [name.strip() for name in formula.split("+")]
    return names if all(name.isidentifier() for name in names) else None


def _by_member(stacked: FloatArray, common_effects: bool) -> FloatArray:
    first, second = np.split(stacked, 2)
    if not common_effects:
        zeros = np.zeros(first.shape)
        first, second = np.hstack([first, zeros]), np.hstack([zeros, second])
    return np.stack([first, second], axis=1)


def _check_finite(x: FloatArray, terms: Sequence[str], pairs: Pairs) -> None:
    if not np.isfinite(x).all():
        wrong = ~np.isfinite(x[:, 0]) | ~np.isfinite(x[:, 1])
        column = int(wrong.any(axis=0).argmax())
        raise DataError(
            f"The term {terms[column]!r} is missing or infinite in "
            f"{row_labels(pairs).name(wrong[:, column])}. Change the term, or leave those out."
        )


def _for_members(name: str, value: Any) -> pd.Series:
    several = isinstance(value, list | tuple | pd.Series | np.ndarray)
    both = list(value) if several and getattr(value, "shape", None) != () else [value, value]
    both = [v.item() if isinstance(v, np.ndarray | np.generic) and not v.ndim else v for v in both]
    if len(both) != 2 or not all(map(pd.api.types.is_scalar, both)):
        raise DataError(f"{name} must be one value, or one for each member, not {value!r}.")
    return pd.Series(both, dtype=object)


def _recoded(covariate: Covariate, values: pd.Series, numeric: bool) -> Any:
    """``values`` as the fitted table held them: floats, or a Categorical with the same levels."""
    name, levels = covariate
    if levels is None:
        for value in [] if values.dtype.kind == "f" else values.unique():
            if not (isinstance(value, Real) and np.isfinite(float(value))):
                raise DataError(f"{name} must be a finite number, not {value!r}.")
        return values.to_numpy(float)
    codes, found = pd.factorize(values, use_na_sentinel=False)
    places = {level: place for place, level in enumerate(levels)}
    for level in found.tolist():
        if level not in places:
            known = ", ".join(map(repr, levels[:12])) + (", ..." if len(levels) > 12 else "")
            raise DataError(f"{name} has no level {level!r}. Its levels are {known}.")
    codes = np.array([places[level] for level in found.tolist()])[codes]
    if numeric:
        return np.array(levels, dtype=float)[codes]
    return pd.Categorical.from_codes(codes, pd.Index(list(levels)))
