"""From covariates to columns of numbers, for a list of names. Nothing here is evaluated."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd

from bivsurv_widgets import limits
from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.data.covariate_columns import Covariate
from bivsurv_widgets.errors import DataError, suggestion

Groups = dict[str, tuple[int, ...]]


class Coding(Protocol):
    """A rule, learnt from one table, that turns any table of its covariates into numbers."""

    @property
    def covariates(self) -> tuple[Covariate, ...]:
        """The covariates that it reads. A number that is used as a category has levels too."""

    @property
    def columns(self) -> tuple[str, ...]:
        """The name of each column."""

    @property
    def groups(self) -> Groups:
        """The columns of each term of the formula, such as all the levels of a category."""

    def __call__(self, table: pd.DataFrame) -> FloatArray:
        """A row for each row of ``table``."""


@dataclass(frozen=True)
class MainEffects:
    """Each number as it is, and each category against its first level, named as formulaic does."""

    covariates: tuple[Covariate, ...]
    columns: tuple[str, ...]
    groups: Groups

    def __call__(self, table: pd.DataFrame) -> FloatArray:
        x = np.empty((len(table), len(self.columns)))
        for name, levels in self.covariates:
            own = list(self.groups[name])
            if levels is None:
                x[:, own[0]] = table[name].to_numpy(float)
            else:
                x[:, own] = table[name].cat.codes.to_numpy()[:, None] == np.arange(1, len(levels))
        return x


def main_effects(names: Sequence[str], table: pd.DataFrame) -> MainEffects:
    """The coding of the covariates called ``names``."""
    covariates = tuple(described(name, table) for name in dict.fromkeys(names))
    columns: list[str] = []
    groups = {}
    for name, levels in covariates:
        own = [name] if levels is None else [f"{name}[T.{level}]" for level in levels[1:]]
        groups[name] = tuple(range(len(columns), len(columns) + len(own)))
        columns += own
    return MainEffects(covariates, tuple(columns), groups)


def described(name: str, table: pd.DataFrame, as_category: bool = False) -> Covariate:
    """The covariate called ``name``, if it is there and a model can use it."""
    if name not in table.columns:
        hint = suggestion(name, table.columns) if len(table.columns) else ""
        raise DataError(
            f"The pairs have no covariate {name!r}. {hint}{' ' if hint else ''}"
            "A column becomes a covariate when the Pairs are made, with covariates=[...]."
        )
    values = table[name]
    if isinstance(values.dtype, pd.CategoricalDtype):
        levels = tuple(values.cat.categories.tolist())
    elif as_category:
        levels = tuple(np.unique(values).tolist())
    else:
        return Covariate(name)
    if len(levels) == 1:
        raise DataError(
            f"The covariate {name!r} is constant (always {levels[0]!r}), so its effect cannot be "
            "estimated. Leave it out."
        )
    hint = "Merge its levels, or leave it out."
    limits.check_limit(len(levels), limits.TERMS, f"levels of {name!r}", hint)
    return Covariate(name, levels)
