"""The basis on one axis: the constant, the linear term and eigenfunctions of the kernel R_s."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.estimators.spline.rule import Rule
from bivsurv_widgets.core.numerics.quantiles import equal_parts

# Knots are never closer than this, so that the eigenvalues stay clear of rounding error.
_CLOSEST = 1e-5
_GROWTH = 3
_CROWDING = 25


@dataclass(frozen=True, eq=False)
class SplineAxis:
    """Functions on [0, 1]: 1, x - 1/2, then cubic splines g with mean 0 and g(0) = g(1).

    The splines are orthogonal both in the roughness, the integral of g''^2, and in the mean
    square over the knots' distribution. ``variances`` holds each function's mean square per unit
    of roughness, which is its eigenvalue of R_s; the functions are scaled to a mean square of 1.
    ``pieces[k, cell]`` holds their coefficients of (x - knot)^k.
    """

    knots: FloatArray
    pieces: FloatArray
    variances: FloatArray

    @property
    def size(self) -> int:
        return len(self.variances)

    def __call__(self, x: FloatArray) -> FloatArray:
        """The functions at x, a row for each x. Beyond [0, 1] they go on as straight lines."""
        inside = np.clip(x, 0, 1)
        cell = np.searchsorted(self.knots[1:-1], inside, side="right")
        d = (inside - self.knots[cell])[:, None]
        level, slope, second, third = self.pieces[:, cell]
        values = level + d * (slope + d * (second + d * third))
        if (inside != x).any():
            values += (x - inside)[:, None] * (slope + d * (2 * second + 3 * d * third))
        return values


def place_knots(x: FloatArray, weights: FloatArray, cells: int) -> FloatArray:
    """Knots, half of which follow the data while half are spread evenly.

    Two neighbouring values that are both tied get at most one cell between them, so that a fit
    to rounded times cannot put a spike on each.
    """
    values, position = np.unique(x, return_inverse=True)
    counts = np.concatenate([[0], np.bincount(position, weights), [0]])
    edges = np.concatenate([[0], values, [1]])
    by_data = np.minimum(cells * (counts[:-1] + counts[1:]) / (4 * counts.sum()), 1)
    wanted = by_data + cells * np.diff(edges) / 2
    tied = np.minimum(counts[:-1], counts[1:]) > 1
    wanted = np.minimum(np.where(tied, np.minimum(wanted, 1), wanted), np.diff(edges) / _CLOSEST)
    total = np.concatenate([[0], np.cumsum(wanted)])
    knots = np.interp(np.linspace(0, total[-1], max(round(total[-1]), 2) + 1), total, edges)
    knots[[0, -1]] = 0, 1
    return knots


def _graded(knots: FloatArray) -> FloatArray:
    """Cut each cell that dwarfs a neighbour, so that a fit can fall away beside dense data."""
    while True:
        width = np.diff(knots)
        left, right = np.append(np.inf, width[:-1]), np.append(width[1:], np.inf)
        wide = width > 3 * _GROWTH * np.minimum(left, right)
        if not wide.any():
            return knots
        cuts = np.where(left < right, knots[:-1] + _GROWTH * left, knots[1:] - _GROWTH * right)
        knots = np.union1d(knots, cuts[wide])


def _integrate_twice(knots: FloatArray, curvature: FloatArray) -> FloatArray:
    """The pieces of the splines in H_s whose second derivatives at the knots are given."""
    h = np.diff(knots)[:, None]
    second, third = curvature[:-1] / 2, np.diff(curvature, axis=0) / (6 * h)
    turn = h * (2 * second + 3 * h * third)
    slope = np.cumsum(turn, axis=0) - turn
    slope -= (h * (slope + h * (second + h * third))).sum(0)
    rise = h * (slope + h * (second + h * third))
    level = np.cumsum(rise, axis=0) - rise
    level -= (h * (level + h * (slope / 2 + h * (second / 3 + h * third / 4)))).sum(0)
    return np.stack([level, slope, second, third])


def eigen_axis(knots: FloatArray, functions: int) -> SplineAxis:
    """The axis with the leading ``functions`` eigenfunctions, or as many as the knots allow."""
    h = np.diff(knots)
    roughness = np.diag(np.append(h, 0) + np.append(0, h)) / 3 + np.diag(h, -1) / 6
    unit_roughness = np.linalg.inv(np.linalg.cholesky(roughness)).T
    pieces = _integrate_twice(knots, unit_roughness)
    rule = Rule(knots, 3)
    share = rule.weights / np.repeat(h, rule.order) / len(h)
    values = SplineAxis(knots, pieces, np.ones(len(knots)))(rule.nodes)
    _, singular_values, rotation = np.linalg.svd(
        values * np.sqrt(share)[:, None], full_matrices=False
    )
    keep = min(functions, len(h))
    plain = np.zeros((4, len(h), 2))
    plain[0, :, 0], plain[0, :, 1], plain[1, :, 1] = 1, knots[:-1] - 0.5, 1
    smooth = pieces @ (rotation[:keep].T / singular_values[:keep])
    return SplineAxis(
        knots, np.concatenate([plain, smooth], axis=2), np.r_[1, 1, singular_values[:keep] ** 2]
    )


def basis_size(events: float, behind_margins: bool = False) -> int:
    """How many smooth functions an axis gets for this many events.

    Smooth margins leave the spline little but the dependence to follow, which takes fewer.
    """
    factor, least, most = (2.2, 4, 16) if behind_margins else (4.0, 12, 30)
    return int(np.clip(factor * events**0.2, least, most))


def data_axis(x: FloatArray, weights: FloatArray, functions: int) -> SplineAxis:
    """The axis for the values ``x``, with a function more for each knot that outliers call for."""
    knots = place_knots(x, weights, functions + 2)
    graded = _graded(knots)
    return eigen_axis(graded, functions and functions + len(graded) - len(knots))


def event_axis(x: FloatArray, weights: FloatArray, functions: int) -> SplineAxis:
    """The axis for event times. Coarse ones get too few functions to put a bump on each value."""
    return data_axis(x, weights, min(functions, max(len(np.unique(x)) // 2 - 1, 1)))


def crowded(x: FloatArray, weights: FloatArray, length: float) -> bool:
    """Whether the middle half of ``x`` fills too little of an axis of this length.

    One roughness penalty cannot then serve both the bulk of the data and the rest of the axis.
    """
    low, _, high, _ = equal_parts(x, weights, 4)
    return bool(0 < high - low < length / _CROWDING)
