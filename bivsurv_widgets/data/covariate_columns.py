"""Columns of covariates, read as numbers or as categories."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.data.columns import Column, find_column
from bivsurv_widgets.data.matching import ranked_levels
from bivsurv_widgets.data.numerals import is_numeral
from bivsurv_widgets.data.quantities import read_numbers
from bivsurv_widgets.errors import DataError

# With more distinct numbers than this, a few words among them are slips and not categories.
_MOST_NUMBERED_LEVELS = 10


class Covariate(NamedTuple):
    """A covariate's name, and its categories in order. A number has None."""

    name: str
    levels: tuple[Any, ...] | None = None


def find_covariates(frame: pd.DataFrame, given: Any, width: int) -> dict[str, list[Column]]:
    """For each covariate that ``given`` names, ``width`` columns: one for each member in a row."""
    if given is None:
        return {}
    if isinstance(given, Mapping):
        named: list[tuple[Hashable | None, Any]] = list(given.items())
    elif isinstance(given, list | tuple | pd.Index | np.ndarray):
        named = [(None, name) for name in given]
    else:
        named = [(None, given)]
    found: dict[str, list[Column]] = {}
    for label, names in named:
        several = isinstance(names, list | tuple) and frame.columns.nlevels == 1
        if several and (label is None or width == 1 or len(names) != 2):
            raise DataError(
                f"A covariate is one column, not {names!r}. With one row per pair, a dict can "
                'give a column for each member, as in covariates={"dose": ("dose1", "dose2")}.'
            )
        columns = [find_column(frame, n, "covariates") for n in (names if several else [names])]
        name = columns[0].name if label is None else str(label)
        if name in found:
            raise DataError(f"covariates names {name!r} twice. Name each column once.")
        found[name] = columns if several else columns * width
    return found


def read_covariate(name: str, columns: Sequence[Column]) -> tuple[Covariate, FloatArray]:
    """What the covariate is, and its numbers or category codes (NaN if missing), by column."""
    numeric = [_holds_numbers(column) for column in columns]
    if all(numeric):
        return Covariate(name), np.column_stack([read_numbers(column) for column in columns])
    if any(number and c.values.notna().any() for number, c in zip(numeric, columns, strict=True)):
        raise DataError(
            f"The covariate {name!r} is a number for one member and a category for the other. "
            "Code both alike."
        )
    joined = pd.concat([column.values for column in columns], ignore_index=True)
    codes, levels = ranked_levels(Column(joined, columns[0].title, columns[0].rows))
    values = np.where(codes < 0, np.nan, codes).reshape(len(columns), -1).T
    return Covariate(name, tuple(levels)), values


def _holds_numbers(column: Column) -> bool:
    dtype = column.values.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        return False
    if dtype.kind in "mM":
        raise DataError(
            f"{column.title} holds dates or durations, which cannot be a covariate. "
            "Turn it into a number, such as the year."
        )
    if dtype.kind in "iufb":
        return True
    codes, values = column.distinct()
    numeral = np.array([is_numeral(str(value)) for value in values], bool)
    if numeral.sum() > max(_MOST_NUMBERED_LEVELS, len(values) / 2):
        hint = "Correct them or leave them empty; for categories, make it a pandas Categorical."
        column.require(np.append(numeral, True)[codes], "words among its numbers", hint)
    return bool(numeral.all())


def decoded(covariate: Covariate, values: FloatArray) -> Any:
    """One member's values as the user knows them: numbers, or a Categorical."""
    if covariate.levels is None:
        return values.copy()
    return pd.Categorical.from_codes(values.astype(int), pd.Index(list(covariate.levels)))
