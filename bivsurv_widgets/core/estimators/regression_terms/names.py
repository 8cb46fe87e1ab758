"""The formula as an option, and the columns of a table that a regression needs."""

import builtins
import re
from collections.abc import Hashable, Iterable, Mapping
from keyword import iskeyword
from typing import Any

from bivsurv_widgets.core.base.method import Option
from bivsurv_widgets.data.columns import folded

FORMULA = Option(
    "formula",
    "object",
    "Formula",
    'The terms of a regression, such as "trt * age + C(stage)". By default, all the covariates.',
    reset_by=("table",),
)

# A name in backticks or in Q(); other quoted text, which is a level; or a word, and any ( or =.
_WORD = re.compile(
    r"""`([^`]+)` | \bQ\(\s*["']([^"']+)["']\s*\) | "[^"]*" | '[^']*'
      | (?<![\w.])([^\W\d][\w.]*)\s*(\(|=(?!=))?""",
    re.VERBOSE,
)


def names_in(formula: Any, known: Iterable[Hashable]) -> list[str]:
    """The names that ``formula`` uses as covariates. It is read, and not evaluated.

    Python's own words and dotted names count only if they are among the ``known`` columns.
    """
    names = {str(name) for name in known}
    if not isinstance(formula, str):
        return [str(name) for name in (() if formula is None else formula)]
    if formula in names:
        return [formula]
    found = []
    for ticked, quoted, word, sign in _WORD.findall(formula):
        # Of a call only the owner can be a column, as in age.clip(30).
        name = word.rpartition(".")[0] if sign else word
        plain = not (sign or "." in name or iskeyword(name) or hasattr(builtins, name))
        found.append(ticked or quoted or (name if plain or name in names else ""))
    return list(dict.fromkeys(filter(None, found)))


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
        # A column may have been declared in another case, which the reader of tables allows.
        respelt = (other for other in needed if other not in columns and other == needed[other])
        if folded(name) not in map(folded, respelt):
            needed.setdefault(name, columns.get(name, name))
    plain = all(name == str(column) for name, column in needed.items())
    return list(needed.values()) if plain else needed
