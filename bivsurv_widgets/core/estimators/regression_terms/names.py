"""The formula as an option, and the columns of a table that a regression must have as covariates."""

import re
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from bivsurv_widgets.core.base.method import Option

FORMULA = Option(
    "formula",
    "object",
    "Formula",
    'The terms of a regression, such as "trt * age + C(stage)". By default, all the covariates.',
)

# A name in backticks or in Q(), other quoted text (a level), or a word that is no function's name.
_WORD = re.compile(
    r"""`([^`]+)` | \bQ\(\s*["']([^"']+)["']\s*\) | "[^"]*" | '[^']*'
      | (?<![\w.])([^\W\d][\w.]*+)(?!\s*(?:\(|=[^=]))""",
    re.VERBOSE,
)


def names_in(formula: Any, known: Iterable[Hashable]) -> list[str]:
    """Those of the ``known`` names that ``formula`` mentions. It is read, not evaluated."""
    names = [str(name) for name in known]
    if not isinstance(formula, str):
        return [str(name) for name in formula or () if str(name) in names]
    words = [formula] if formula in names else map("".join, _WORD.findall(formula))
    return [word for word in dict.fromkeys(words) if word in names]


def declared_covariates(covariates: Any) -> dict[str, Any]:
    """The keyword ``covariates`` of a table, whatever its form, as columns by name."""
    if isinstance(covariates, Mapping):
        return {str(name): columns for name, columns in covariates.items()}
    several = isinstance(covariates, Iterable) and not isinstance(covariates, str)
    listed = covariates if several else () if covariates is None else (covariates,)
    return {str(name): name for name in listed}


def needed_covariates(
    covariates: Any, formula: Any, dependence: Hashable | None, columns: Iterable[Hashable]
) -> list[Any] | dict[str, Any]:
    """The keyword ``covariates``, with the ``columns`` that the model names added at its end."""
    needed, columns = declared_covariates(covariates), {str(name): name for name in columns}
    for name in [*names_in(formula, columns), *([] if dependence is None else [str(dependence)])]:
        needed.setdefault(name, columns.get(name, name))
    plain = all(name == str(column) for name, column in needed.items())
    return list(needed.values()) if plain else needed
