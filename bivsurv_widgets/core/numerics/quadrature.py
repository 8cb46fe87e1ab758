"""Gauss-Legendre rules on intervals."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from bivsurv_widgets.arrays import FloatArray, frozen


@cache
def unit_rule(order: int) -> tuple[FloatArray, FloatArray]:
    """The nodes and weights of the ``order``-point rule on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return frozen((nodes + 1) / 2), frozen(weights / 2)


def gauss_legendre(low: ArrayLike, high: ArrayLike, order: int) -> tuple[FloatArray, FloatArray]:
    """Nodes and weights on each interval [low, high], along a new last axis."""
    nodes, weights = unit_rule(order)
    start = np.asarray(low, dtype=float)[..., None]
    width = np.asarray(high, dtype=float)[..., None] - start
    return start + width * nodes, width * weights
