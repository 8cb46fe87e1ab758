"""Quantiles of a sample with frequency weights."""

import numpy as np

from bivsurv_widgets.arrays import FloatArray


def equal_parts(values: FloatArray, weights: FloatArray, parts: int) -> FloatArray:
    """The least value at or below which lie k / ``parts`` of the weight, for k = 1 to ``parts``.

    Examples
    --------
    >>> equal_parts(np.array([7.0, 2.0, 5.0]), np.array([1.0, 2.0, 1.0]), 4)
    array([2., 2., 5., 7.])
    """
    order = np.argsort(values)
    reached = np.cumsum(weights[order])
    # Multiplying through keeps whole numbers whole, so that rounding cannot move a quantile.
    return values[order[np.searchsorted(reached * parts, reached[-1] * np.arange(1, parts + 1))]]
