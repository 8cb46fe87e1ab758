"""What ``--add`` does: fitted values at each row's own times and covariates, put in the table."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.estimators.regression_terms import RegressionResult
from bivsurv_widgets.core.estimators.spline import SplineHazardFit
from bivsurv_widgets.core.fits.pair_fit import PairFit
from bivsurv_widgets.core.internal import fitted_rows
from bivsurv_widgets.data.derived import row_labels
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.data.tables import Located
from bivsurv_widgets.errors import DataError, suggestion

_JOINT = ("survival", "cdf", "density", "cross_ratio", "survival_se")
_MARGINAL = ("marginal_survival", "marginal_density")
_CONDITIONAL = ("conditional_survival", "conditional_density")
OF_PAIRS = (*_JOINT, *_MARGINAL, *_CONDITIONAL)
OF_SUBJECTS = ("survival", "hazard", "cumulative_hazard")


def column_names(quantity: str, wide: bool) -> list[str]:
    """A wide table needs two columns for what each member has of its own."""
    return [f"{quantity}_1", f"{quantity}_2"] if wide and quantity not in _JOINT else [quantity]


def check_room(
    table: Any, quantities: Sequence[str], known: Sequence[str], wide: bool, force: bool
) -> None:
    """Refuse, before any fitting, columns that could not be written."""
    if quantities and not isinstance(table, pd.DataFrame):
        raise DataError(
            "--add changes a table in place, which only a pandas DataFrame allows. "
            "Convert the table to one first."
        )
    for quantity in quantities:
        if quantity not in known:
            raise DataError(f"--add cannot give {quantity!r}. {suggestion(quantity, known)}")
        for name in column_names(quantity, wide):
            if name in table.columns and not force:
                raise DataError(f"The table has a column {name!r}. Add --force to replace it.")
            if name in table.columns and table[name].ndim > 1:
                raise DataError(f"The table has several columns {name!r}. Rename or drop them.")


def pair_columns(
    quantities: Iterable[str],
    groups: Mapping[Hashable, Located],
    fits: Mapping[Hashable, PairFit | RegressionResult],
    rows: int,
    wide: bool,
) -> dict[str, FloatArray]:
    """The new columns, each group's rows from its own fit. Rows in no fit are NaN."""
    columns: dict[str, FloatArray] = {}
    for quantity in quantities:
        names = column_names(quantity, wide)
        columns |= {name: np.full(rows, np.nan) for name in names}
        for label, (pairs, positions) in groups.items():
            first, second = _by_member(fits[label], quantity, pairs)
            columns[names[0]][positions[:, 0]] = first
            columns[names[-1]][positions[:, 1]] = second
    return columns


def _by_member(
    fit: PairFit | RegressionResult, quantity: str, pairs: Pairs
) -> tuple[FloatArray, FloatArray]:
    if isinstance(fit, RegressionResult):
        first, second = fitted_rows(fit, quantity)
        return first, second
    if not hasattr(fit, quantity):
        raise DataError(
            f"A {fit.method} fit has no density, so --add cannot give {quantity}. "
            "Use a smooth method, such as --method logspline."
        )
    evaluate, (t1, t2) = getattr(fit, quantity), pairs.time.T
    if quantity in _MARGINAL:
        return evaluate(t1, 1), evaluate(t2, 2)
    if quantity in _CONDITIONAL:
        return evaluate(t1, t2, 1), evaluate(t2, t1, 2)
    joint = evaluate(t1, t2)
    return joint, joint


def subject_columns(
    quantities: Iterable[str], fit: SplineHazardFit, table: pd.DataFrame
) -> dict[str, FloatArray]:
    """The new columns, at each subject's exit time and covariate. Dropped rows are NaN."""
    columns = {}
    for quantity in quantities:
        columns[quantity] = np.full(len(table), np.nan)
        values = getattr(fit, quantity)(fit.data.time, fit.data.covariate)
        columns[quantity][row_labels(fit.data).positions_in(table.index)] = values
    return columns


def write(table: pd.DataFrame, columns: Mapping[str, FloatArray]) -> None:
    """Put all the columns in the table, by position, or none of them."""
    replaced = {name: table[name].array.copy() for name in columns if name in table.columns}
    try:
        for name, values in columns.items():
            table[name] = values
    except BaseException:
        for name in columns:
            if name in replaced:
                table[name] = replaced[name]
            elif name in table.columns:
                del table[name]
        raise
