"""The matrix A that says which regions hold which support points, without forming it.

There can be a hundred times as many points as regions. But the points of a region, and those
common to two regions, form a ray or a quadrant, so every product with A is a running sum.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs

from bivsurv_widgets.arrays import BoolArray, FloatArray, IntArray
from bivsurv_widgets.core.estimators.npmle.regions import (
    HORIZONTAL,
    POINT,
    QUADRANT,
    VERTICAL,
    Regions,
)

_CENSORED = HORIZONTAL, VERTICAL, QUADRANT


class _Table:
    """Sums over the sets that start at given ``levels`` and run on along the ``open_axes``."""

    def __init__(self, corners: IntArray, levels: list[IntArray], open_axes: list[int]) -> None:
        self.shape, self.open_axes = (len(levels[0]), len(levels[1])), open_axes
        self.size = self.shape[0] * self.shape[1]
        x, y = (levels[k].searchsorted(corners[:, k], "right") - 1 for k in (0, 1))
        inside = (x >= 0) & (y >= 0)
        for axis in {0, 1}.difference(open_axes):
            inside &= levels[axis][(x, y)[axis]] == corners[:, axis]
        # The cell after the last takes the points that are in no set.
        self.cell = np.where(inside, x * self.shape[1] + y, self.size)

    def sums(self, values: FloatArray) -> FloatArray:
        """For each set, the sum of the values of its points; then a zero."""
        flat = np.bincount(self.cell, values, self.size + 1).astype(float, copy=False)
        flat[-1] = 0
        backwards = flat[:-1].reshape(self.shape)[::-1, ::-1]
        for axis in self.open_axes:
            np.cumsum(backwards, axis=axis, out=backwards)
        return flat

    def distribute(self, sets: IntArray, values: FloatArray) -> FloatArray:
        """For each point, the sum of the values of the ``sets`` that hold it."""
        flat = np.bincount(sets, values, self.size + 1).astype(float, copy=False)
        table = flat[:-1].reshape(self.shape)
        for axis in self.open_axes:
            np.cumsum(table, axis=axis, out=table)
        return flat[self.cell]


class Incidence(ABC):
    """What the searches need of A, whose rows are ``regions`` and whose columns are ``corners``."""

    regions: Regions
    corners: IntArray

    @abstractmethod
    def restricted(self, keep: BoolArray) -> Incidence:
        """The same for some of the points."""

    @abstractmethod
    def probabilities(self, mass: FloatArray) -> FloatArray:
        """A @ mass: the mass in each region."""

    @abstractmethod
    def distribute(self, values: FloatArray) -> FloatArray:
        """A.T @ values: for each point, the sum over the regions that hold it."""

    @abstractmethod
    def solver(
        self, curvature: FloatArray, ridge: FloatArray
    ) -> Callable[[FloatArray], FloatArray]:
        """A function that solves (A.T diag(curvature) A + diag(ridge)) x = r."""

    def gap(self, mass: FloatArray) -> float:
        """A bound on how far the log-likelihood of ``mass`` lies below the maximum."""
        weights = self.regions.weights
        return max(
            float(self.distribute(weights / self.probabilities(mass)).max() - weights.sum()), 0.0
        )


class Coverage(Incidence):
    """A under right censoring. ``corners`` must start with the doubly observed pairs, in order."""

    def __init__(self, regions: Regions, corners: IntArray) -> None:
        self.regions, self.corners = regions, corners
        self.seen = regions.rows(POINT).stop
        self.kinds = [kind for kind in _CENSORED if (regions.kind == kind).any()]
        self._own = []
        for kind in self.kinds:
            rows = regions.rows(kind)
            (xs, x), (ys, y) = (np.unique(low, return_inverse=True) for low in regions.low[rows].T)
            table = _Table(corners, [xs, ys], [axis for axis in (0, 1) if kind >> axis & 1])
            self._own.append((rows, table, x * len(ys) + y))

    def restricted(self, keep: BoolArray) -> Coverage:
        return Coverage(self.regions, self.corners[keep])

    def probabilities(self, mass: FloatArray) -> FloatArray:
        censored = (table.sums(mass)[sets] for _, table, sets in self._own)
        return np.concatenate([mass[: self.seen], *censored])

    def distribute(self, values: FloatArray) -> FloatArray:
        total = np.zeros(len(self.corners))
        total[: self.seen] = values[: self.seen]
        for rows, table, sets in self._own:
            total += table.distribute(sets, values[rows])
        return total

    def _overlap(self, first: int, second: int) -> tuple[_Table, IntArray]:
        """A table of the sets common to regions of two kinds, and each two regions' set in it."""
        levels, places, apart = [], [], np.zeros((1, 1), dtype=bool)
        for axis in (0, 1):
            a, b = (self.regions.low[self.regions.rows(kind), axis] for kind in (first, second))
            exact = [
                low for low, kind in ((a[:, None], first), (b, second)) if not kind >> axis & 1
            ]
            levels.append(np.unique(np.concatenate(exact or [a, b], axis=None)))
            a_place, b_place = (levels[axis].searchsorted(low).astype(np.int32) for low in (a, b))
            places.append(np.maximum.outer(a_place, b_place))
            for low in exact:
                apart = apart | (low < np.maximum.outer(a, b))
        table = _Table(self.corners, levels, [k for k in (0, 1) if (first & second) >> k & 1])
        return table, np.where(apart, table.size, places[0] * table.shape[1] + places[1])

    @cached_property
    def _overlaps(self) -> list[tuple[slice, slice, _Table, IntArray]]:
        rows = {k: self.regions.rows(k) for k in self.kinds}
        place = {k: slice(r.start - self.seen, r.stop - self.seen) for k, r in rows.items()}
        return [(place[a], place[b], *self._overlap(a, b)) for a in rows for b in rows if a <= b]

    def solver(
        self, curvature: FloatArray, ridge: FloatArray
    ) -> Callable[[FloatArray], FloatArray]:
        # A doubly observed pair only adds to the diagonal. Woodbury's identity leaves a system
        # with one row for each censored region, however many points there are.
        inverse = 1 / ridge
        inverse[: self.seen] = 1 / (ridge[: self.seen] + curvature[: self.seen])
        size = len(self.regions) - self.seen
        if not size:
            return lambda r: inverse * r
        gram = np.zeros((size, size))
        for rows, columns, table, sets in self._overlaps:
            gram[rows, columns] = table.sums(inverse)[sets]
        # The excess over 1 outweighs rounding, so that the matrix stays positive definite.
        diagonal = gram.diagonal() * (1 + 2e-16 * size) + 1 / curvature[self.seen :]
        np.fill_diagonal(gram, diagonal)
        factor, _ = dpotrf(gram.T, lower=1, overwrite_a=1, clean=0)

        def solve(r: FloatArray) -> FloatArray:
            dual, _ = dpotrs(factor, self.probabilities(inverse * r)[self.seen :], lower=1)
            return inverse * (r - self.distribute(np.append(np.zeros(self.seen), dual)))

        return solve
