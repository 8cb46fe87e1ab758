"""The NPMLE for interval-censored pairs, whose regions are boxes of any size.

There can be as many maximal intersections as the square of the number of boxes, but few of them
get mass. So the likelihood is maximised on a working set, which takes up the intersections at
which it still rises until there are none.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.linalg.blas import dsyrk
from scipy.linalg.lapack import dpotrf, dpotrs

from bivsurv_widgets.arrays import BoolArray, FloatArray, IntArray
from bivsurv_widgets.core.estimators.npmle.coverage import Incidence
from bivsurv_widgets.core.estimators.npmle.interior import maximize_masses, tolerance
from bivsurv_widgets.core.estimators.npmle.regions import Regions
from bivsurv_widgets.core.numerics.quadrants import lower_sums

_MOST_ROUNDS = 60
# Up to this many intersections, one search of them all is quicker than several of a few.
_ALL_AT_ONCE = 500
_FEWEST_ADDED = 150


class BoxCoverage(Incidence):
    """Products with a matrix A that is small enough to be formed."""

    def __init__(self, regions: Regions, corners: IntArray) -> None:
        self.regions, self.corners = regions, corners
        holds = regions.holds(corners)
        # An exact time makes a thin box, which holds few of the many points that it brings.
        self._thin = (holds.sum(axis=1) <= len(corners) // 40) & (len(corners) > _ALL_AT_ONCE)
        self._dense = holds[~self._thin].astype(float)
        self._sparse = (
            sparse.csr_array(holds[self._thin], dtype=float) if self._thin.any() else None
        )

    def restricted(self, keep: BoolArray) -> BoxCoverage:
        return BoxCoverage(self.regions, self.corners[keep])

    def probabilities(self, mass: FloatArray) -> FloatArray:
        if self._sparse is None:
            return self._dense @ mass
        covered = np.empty(len(self.regions))
        covered[self._thin], covered[~self._thin] = self._sparse @ mass, self._dense @ mass
        return covered

    def distribute(self, values: FloatArray) -> FloatArray:
        of_thin = 0 if self._sparse is None else values[self._thin] @ self._sparse
        return values[~self._thin] @ self._dense + of_thin

    def solver(
        self, curvature: FloatArray, ridge: FloatArray
    ) -> Callable[[FloatArray], FloatArray]:
        size, root = len(ridge), np.sqrt(curvature)[:, None]
        gram = np.zeros((size, size), order="F")
        if len(self._dense):
            gram = dsyrk(1.0, (self._dense * root[~self._thin]).T, c=gram, lower=1, overwrite_c=1)
        if self._sparse is not None:
            scaled = self._sparse.multiply(root[self._thin]).tocsr()
            products = (scaled.T @ scaled).tocoo()
            gram[products.row, products.col] += products.data
        # The excess over 1 outweighs rounding, so that the matrix stays positive definite.
        np.fill_diagonal(gram, gram.diagonal() * (1 + 2e-16 * size) + ridge)
        factor, _ = dpotrf(gram, lower=1, overwrite_a=1, clean=0)
        return lambda r: dpotrs(factor, r, lower=1)[0]


def _sums_over_boxes(regions: Regions, values: FloatArray, corners: IntArray) -> FloatArray:
    """A.T @ values without forming A: a box is a signed sum of four quadrants."""
    (x0, y0), (x1, y1) = regions.low.T, regions.high.T + 1
    x, y = np.concatenate([x0, x1, x0, x1]), np.concatenate([y0, y0, y1, y1])
    return lower_sums(x, y, np.concatenate([values, -values, -values, values]), *corners.T)


def _first_working_set(regions: Regions, corners: IntArray) -> IntArray:
    """A few intersections of which every box holds one. ``corners`` rise in their first rank."""
    low, high = regions.low, regions.high
    height = _sums_over_boxes(regions, regions.weights / (high - low + 1).prod(axis=1), corners)
    (x, y), chosen, empty = np.ascontiguousarray(corners.T), [], np.ones(len(regions), dtype=bool)
    for box in np.argsort((high - low + 1).prod(axis=1)):
        if empty[box]:
            first, last = x.searchsorted([low[box, 0], high[box, 0] + 1])
            inside = (low[box, 1] <= y[first:last]) & (y[first:last] <= high[box, 1])
            chosen.append(first + np.where(inside, height[first:last], -np.inf).argmax())
            empty &= ~regions.holds(corners[chosen[-1:]])[:, 0]
    return np.array(chosen)


def _most_promising(corners: IntArray, excess: FloatArray, most: int) -> IntArray:
    """Where the likelihood rises fastest, but only the best of each cell of a coarse grid.

    Neighbours rise alike, so to take them all would add little more than to take one.
    """
    rising = np.flatnonzero(excess > 0)
    rising = rising[np.argsort(-excess[rising])]
    if len(rising) <= most:
        return rising
    ranks = np.column_stack([np.unique(c, return_inverse=True)[1] for c in corners[rising].T])
    side = int(np.sqrt(4 * most))
    cells = (ranks * side // (ranks.max(axis=0) + 1)) @ [side, 1]
    return rising[np.sort(np.unique(cells, return_index=True)[1])[:most]]


def box_masses(regions: Regions, corners: IntArray) -> tuple[FloatArray, float, float]:
    """The masses of greatest likelihood at ``corners``, the log-likelihood and the gap."""
    weights, total = regions.weights, float(regions.weights.sum())
    few = len(corners) <= _ALL_AT_ONCE
    working = np.arange(len(corners)) if few else _first_working_set(regions, corners)
    centred, allowed = few, tolerance(total)
    for _ in range(_MOST_ROUNDS):
        coverage, mass = BoxCoverage(regions, corners[working]), np.zeros(len(corners))
        mass[working] = maximize_masses(coverage)
        covered = coverage.probabilities(mass[working])
        excess = _sums_over_boxes(regions, weights / covered, corners) - total
        support = np.flatnonzero(mass > 1e-9 / total)
        if few or (centred and excess.max() <= allowed):
            break
        if centred := excess.max() <= allowed:
            # Any maximum has its mass where the likelihood is level. With all those places in
            # the working set, the search ends at the centre of the maxima, whatever its route.
            level = np.union1d(support, np.flatnonzero(excess > -10 * allowed))
            if np.isin(level, working).all():
                break
            working = level
        else:
            most = max(_FEWEST_ADDED, len(support) // 2)
            working = np.union1d(support, _most_promising(corners, excess - allowed, most))
    return mass, float(weights @ np.log(covered)), max(float(excess.max()), 0.0)
