"""Homogeneous censoring: any two regions are nested or disjoint, and the NPMLE is a product.

The regions form a tree. Each passes its probability to the regions directly inside it in
proportion to the pairs that they hold, which is Hanley and Parnes's equation (8).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array

from bivsurv_widgets.arrays import FloatArray, IntArray
from bivsurv_widgets.core.estimators.npmle.intersections import Rectangles
from bivsurv_widgets.core.estimators.npmle.regions import POINT, QUADRANT, Regions, highest


def is_homogeneous(regions: Regions) -> bool:
    """Whether every two regions are nested or disjoint."""
    quadrants = regions.low[regions.rows(QUADRANT)]
    if (np.diff(quadrants[:, 1]) < 0).any():
        return False
    for axis in (0, 1):
        line, start = regions.rays(axis)
        cut = highest(quadrants[:, axis], quadrants[:, 1 - axis], line) > start
        crossed = highest(*regions.rays(1 - axis)[::-1], line) >= start
        if (cut | crossed).any():
            return False
    return True


@dataclass(frozen=True, eq=False)
class Tree:
    """The regions in an ``order`` in which those inside the i-th run from i + 1 to ``end[i]``."""

    regions: Regions
    order: IntArray
    end: IntArray

    @classmethod
    def of(cls, regions: Regions) -> Tree:
        """The tree of homogeneous regions."""
        low, exact, size = regions.low, regions.exact, len(regions)
        quadrant, point = regions.kind == QUADRANT, regions.kind == POINT
        around = (low[quadrant, k].searchsorted(low[:, k], "right") for k in (0, 1))
        depth = np.minimum(*around) - quadrant
        line, along = np.full(size, -1), np.zeros(size, dtype=int)
        for axis in (0, 1):
            on_ray = exact[:, axis] & (regions.ray_starts(axis)[low[:, axis]] <= low[:, 1 - axis])
            line[on_ray], along[on_ray] = 2 * low[on_ray, axis] + axis, low[on_ray, 1 - axis]
        order = np.lexsort((point, along, line, quadrant, depth))
        run = np.cumsum(np.diff(line[order], prepend=-1) != 0)
        end = np.where(point[order], np.arange(1, size + 1), run.searchsorted(run, "right"))
        return cls(regions, order, np.where(quadrant[order], size, end))

    @property
    def weights(self) -> FloatArray:
        """The pairs that ended in each region."""
        return self.regions.weights[self.order]

    @property
    def is_leaf(self) -> np.ndarray:
        """Whether a region holds no other, and so is a maximal intersection."""
        return self.end == np.arange(1, len(self.end) + 1)

    def leaves(self) -> Rectangles:
        """The support."""
        rows = self.order[self.is_leaf]
        low = self.regions.low[rows]
        return Rectangles(low, np.where(self.regions.exact[rows], low, self.regions.top))

    def _within(self, values: FloatArray) -> FloatArray:
        """For each region, the sum of its own value and those of the regions inside it."""
        running = np.cumsum(values, axis=0)
        return running[self.end - 1] - running + values

    def _around(self, values: FloatArray) -> FloatArray:
        """For each region, the sum of the values of the regions strictly around it."""
        inner, size = np.flatnonzero(~self.is_leaf), len(self.end)
        signs = np.repeat([1.0, -1.0], len(inner))
        cells = np.append(inner + 1, self.end[inner]), np.tile(inner, 2)
        return np.cumsum(coo_array((signs, cells), shape=(size + 1, size)).tocsr() @ values, 0)[:-1]

    def _counts(self) -> tuple[FloatArray, FloatArray]:
        """The pairs that reach each region, and those followed on inside it (a leaf's own)."""
        reached = self._within(self.weights)
        return reached, np.where(self.is_leaf, reached, reached - self.weights)

    def probabilities(self) -> FloatArray:
        """The estimated probability of each region."""
        reached, followed = self._counts()
        return reached / self.weights.sum() * np.exp(self._around(np.log(reached / followed)))

    def gap(self) -> float:
        """The optimality gap, which only rounding error keeps from zero."""
        score = self.weights / self.probabilities()
        return max(float((score + self._around(score)).max() - self.weights.sum()), 0.0)

    def influences(self, counted: FloatArray) -> FloatArray:
        """The derivative of each column's sum by the weight of each region.

        ``counted[k, m]`` is the mass of the k-th leaf if it lies in the m-th set, else 0. The
        weighted sum of the squares is the variance of equations (9) to (12): each branching of
        the tree is a multinomial trial, uncorrelated with the others.
        """
        mass: FloatArray = np.zeros((len(self.end), counted.shape[1]))
        mass[self.is_leaf] = counted
        mass, (reached, followed) = self._within(mass), self._counts()
        passed_on = self._around(mass * (1 / reached - 1 / followed)[:, None])
        return mass / reached[:, None] + passed_on - counted.sum(axis=0) / self.weights.sum()
