"""The check that the data can tell the terms apart, from each other and from the baselines."""

from collections.abc import Sequence

import numpy as np

from bivsurv_widgets.arrays import BoolArray, FloatArray
from bivsurv_widgets.errors import DataError, listing

# A spread this small beside the values themselves is rounding error.
_CONSTANT = 1e-12
# The share of a term's variance that the earlier terms must leave. With less, the information
# matrix has too few digits left to invert.
_COLLINEAR = 1e-11


def check_rank(
    x: FloatArray, terms: Sequence[str], counted: BoolArray, common_margin: bool
) -> None:
    """Refuse constant and collinear ``terms``, among the members that are ``counted``."""
    members = [x[counted[:, member], member] for member in (0, 1)]
    pooled = np.concatenate(members)
    if not pooled.size:
        return
    # A row for each term, since NumPy reduces fastest along the last axis.
    strata = [part.T.copy() for part in ([pooled] if common_margin else members) if len(part)]
    centred = np.hstack([part - part.mean(axis=1, keepdims=True) for part in strata])
    spread = np.abs(centred).max(axis=1)
    size = np.max([np.abs(part).max(axis=1) for part in strata], axis=0)
    for column in np.flatnonzero(spread <= _CONSTANT * size).tolist():
        if np.ptp(pooled[:, column]) <= _CONSTANT * size[column]:
            raise DataError(
                f"The term {terms[column]!r} is constant, so its effect cannot be estimated. "
                "Leave it out."
            )
        raise DataError(
            f"The term {terms[column]!r} is constant within each member, so the members' own "
            "baselines already hold its effect. Use common_margin=True, or leave it out."
        )
    centred /= spread[:, None]
    products = centred @ centred.T
    norms = np.sqrt(np.diag(products))
    if found := first_collinear(products / np.outer(norms, norms)):
        *earlier, last = (terms[column] for column in found)
        baselines = "" if common_margin else ", within each member"
        raise DataError(
            f"The term {last!r} is collinear with {listing(earlier, len(earlier))}{baselines}, so "
            "their effects cannot be told apart. Leave one of them out."
        )


def first_collinear(correlation: FloatArray) -> list[int]:
    """The first column that earlier ones determine, after those that do; or no columns."""
    left = correlation.copy()
    for column in range(len(left)):
        if left[column, column] < _COLLINEAR:
            slopes = np.linalg.solve(correlation[:column, :column], correlation[:column, column])
            needed = np.abs(slopes) > 1e-4 * np.abs(slopes).max(initial=0)
            return [*np.flatnonzero(needed).tolist(), column]
        left -= np.outer(left[column], left[column] / left[column, column])
    return []
