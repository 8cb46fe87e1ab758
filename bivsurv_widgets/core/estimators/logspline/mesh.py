"""The cells into which knots cut the unit square, on each of which a linear spline is bilinear."""

from bisect import bisect_left
from functools import cache

import numpy as np
from scipy.special import ive

from bivsurv_widgets.arrays import FloatArray, IntArray

Edges = tuple[FloatArray, FloatArray]

FULL_PRECISION = 1e-11
_HIGHEST_ORDER = 100


def edges_of(knots: FloatArray) -> FloatArray:
    """The cell edges of one axis: 0, the knots and 1."""
    return np.concatenate([[0.0], knots, [1.0]])


def locate(edges: FloatArray, x: FloatArray) -> tuple[IntArray, FloatArray]:
    """The interval that holds each ``x``, and the fraction of that interval that lies above it."""
    cell = np.searchsorted(edges[1:-1], x, side="right")
    return cell, (edges[cell + 1] - x) / np.diff(edges)[cell]


def hats(edges: FloatArray, x: FloatArray) -> FloatArray:
    """The matrix that interpolates linearly from values at the edges to values at ``x``."""
    cell, above = locate(edges, x)
    matrix = np.zeros((len(x), len(edges)))
    rows = np.arange(len(x))
    matrix[rows, cell], matrix[rows, cell + 1] = above, 1 - above
    return matrix


def steepness(heights: FloatArray) -> float:
    """The largest change in a log-density, given at the cells' corners, along any cell's side."""
    down, across = heights[1:] - heights[:-1], heights[:, 1:] - heights[:, :-1]
    return float(max(np.abs(down).max(), np.abs(across).max()))


@cache
def _reaches(error: float) -> list[float]:
    """For the Gauss rules of order 1, 2, ..., the largest c for which exp(c x) is safe on [0, 1].

    The rule of order m first errs on the Chebyshev term of degree 2m, whose coefficient is a
    Bessel function. So its relative error is about (pi / 2) c I_2m(c / 2) / (2 sinh(c / 2)).
    """
    degree = 2 * np.arange(1, _HIGHEST_ORDER + 1)
    low, high = np.zeros(len(degree)), 2.0 * degree**2
    for _ in range(24):
        c = (low + high) / 2
        safe = np.pi / 2 * c * ive(degree, c / 2) / -np.expm1(-c) < error
        low, high = np.where(safe, c, low), np.where(safe, high, c)
    return list(map(float, low))


def gauss_order(change: float, error: float = FULL_PRECISION) -> int:
    """The order of a rule that integrates a density whose log changes linearly by ``change``."""
    # The margin of 1/2 pays for the quadratic factors in the second moments.
    return bisect_left(_reaches(error), change + 0.5) + 1
