"""Broadcasting of time arguments, with the fast path for grids."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from bivsurv_widgets import limits
from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.errors import DataError

Surface = Callable[[FloatArray, FloatArray], FloatArray]


def as_times(t: ArrayLike, name: str = "t") -> FloatArray:
    """A time argument as an array of floats. Infinite times are legal; missing ones are not."""
    try:
        if np.asarray(t).dtype.kind in "mM":
            raise TypeError
        times = np.asarray(t, dtype=float)
    except (TypeError, ValueError):
        raise DataError(f"{name} must be numbers, in the unit of the data.") from None
    if np.isnan(times).any():
        raise DataError(f"{name} holds a missing value. Ask only for times that are numbers.")
    return times


def pointwise(t1: ArrayLike, t2: ArrayLike, at_points: Surface) -> FloatArray:
    """`evaluate` for a function that has no quicker way on a grid."""

    def on_grid(rows: FloatArray, columns: FloatArray) -> FloatArray:
        flat = at_points(np.repeat(rows, len(columns)), np.tile(columns, len(rows)))
        return flat.reshape(len(rows), len(columns))

    return evaluate(t1, t2, on_grid, at_points)


def evaluate(t1: ArrayLike, t2: ArrayLike, on_grid: Surface, at_points: Surface) -> FloatArray:
    """Evaluate a function of two times, broadcasting as NumPy does.

    ``on_grid(a, b)`` gets two sorted vectors of distinct times and returns a matrix; it is used
    when the two arguments vary along different axes. ``at_points(a, b)`` gets two vectors of one
    length. Neither gets an empty vector. Two scalars give a scalar.
    """
    first, second = as_times(t1, "t1"), as_times(t2, "t2")
    try:
        shape = np.broadcast_shapes(first.shape, second.shape)
    except ValueError:
        raise DataError(
            f"Times of shapes {first.shape} and {second.shape} do not broadcast. "
            "For a grid, pass t1[:, None] and t2[None, :]."
        ) from None
    size = int(np.prod(shape))
    limits.check_limit(size, limits.GRID_POINTS, "points", "Use a coarser grid.")
    if size == 0:
        return np.empty(shape)
    if first.size * second.size == size:
        rows, row = np.unique(first, return_inverse=True)
        columns, column = np.unique(second, return_inverse=True)
        return on_grid(rows, columns)[row.reshape(first.shape), column.reshape(second.shape)]
    first, second = np.broadcast_arrays(first, second)
    return at_points(first.ravel(), second.ravel()).reshape(shape)
