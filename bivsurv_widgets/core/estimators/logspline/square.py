"""A density on the unit square whose logarithm is a bivariate linear spline."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.estimators.logspline.mesh import (
    Edges,
    gauss_order,
    hats,
    locate,
    steepness,
)
from bivsurv_widgets.core.numerics.batching import batches
from bivsurv_widgets.core.numerics.quadrature import gauss_legendre

_BLOCK = 400_000


def _mean_exp(a: FloatArray, b: FloatArray) -> FloatArray:
    """The mean of exp over a straight line from ``a`` to ``b``."""
    return np.exp(np.maximum(a, b)) * exprel(-np.abs(a - b))


def _from_each_on(masses: FloatArray) -> FloatArray:
    """The sums of the rows from each one on, and then a row of zeros."""
    padded = np.concatenate([masses, np.zeros((1, *masses.shape[1:]))])
    return np.cumsum(padded[::-1], axis=0)[::-1]


def _in_blocks(work: Callable[[slice], FloatArray], count: int, cost: int) -> FloatArray:
    """Join ``work`` along its last axis, over slices that are small enough to keep in memory."""
    return np.concatenate([work(part) for part in batches(count, cost, _BLOCK)], axis=-1)


@dataclass(frozen=True, eq=False)
class LogsplineSquare:
    """The density whose log is ``heights`` at the cells' corners, and bilinear on each cell.

    Integrals are in closed form along one axis, and by a Gauss rule along the other.
    """

    edges: Edges
    heights: FloatArray

    @classmethod
    def normalised(cls, edges: Edges, heights: FloatArray) -> LogsplineSquare:
        """The density proportional to exp(``heights``)."""
        lowered = heights - heights.max()
        total = cls(edges, lowered).survival_grid(np.zeros(1), np.zeros(1))
        return cls(edges, lowered - np.log(total))

    @property
    def _transposed(self) -> LogsplineSquare:
        return LogsplineSquare(self.edges[::-1], self.heights.T)

    @property
    def _order(self) -> int:
        return gauss_order(steepness(self.heights))

    def _lines(self, u: FloatArray) -> FloatArray:
        """The log-density at each ``u`` (rows) and each edge in v (columns)."""
        return hats(self.edges[0], u) @ self.heights

    def _tails(self, u: FloatArray, v: FloatArray, paired: bool) -> FloatArray:
        """The integral of the density from ``v`` to 1 along the line at ``u``."""
        lines, widths = self._lines(u), np.diff(self.edges[1])
        beyond = _from_each_on((_mean_exp(lines[:, :-1], lines[:, 1:]) * widths).T).T
        cell, above = locate(self.edges[1], v)
        rows = np.arange(len(u)) if paired else slice(None)
        low, high = lines[rows, cell], lines[rows, cell + 1]
        cut = _mean_exp(high + (low - high) * above, high) * (above * widths[cell])
        return cut + beyond[rows, cell + 1]

    def density_grid(self, u: FloatArray, v: FloatArray) -> FloatArray:
        return np.exp(self._lines(u) @ hats(self.edges[1], v).T)

    def density_points(self, u: FloatArray, v: FloatArray) -> FloatArray:
        def work(part: slice) -> FloatArray:
            return np.exp((self._lines(u[part]) * hats(self.edges[1], v[part])).sum(1))

        return _in_blocks(work, len(u), max(self.heights.shape))

    def slope_grid(self, column: int, u: FloatArray, v: FloatArray) -> FloatArray:
        if column:
            return self._transposed.slope_grid(0, v, u).T
        return _in_blocks(lambda part: self._tails(u, v[part], False), len(v), len(u))

    def slope_points(self, column: int, u: FloatArray, v: FloatArray) -> FloatArray:
        if column:
            return self._transposed.slope_points(0, v, u)
        cost = max(self.heights.shape)
        return _in_blocks(lambda part: self._tails(u[part], v[part], True), len(u), cost)

    def survival_grid(self, u: FloatArray, v: FloatArray) -> FloatArray:
        if len(u) > len(v):
            return self._transposed.survival_grid(v, u).T
        cuts = np.union1d(u, self.edges[0])
        # Most of a fine grid's strips are far narrower than a cell, and need fewer nodes.
        order = gauss_order(float(np.abs(np.diff(self._lines(cuts), axis=0)).max()))
        nodes, weights = gauss_legendre(cuts[:-1], cuts[1:], order)

        def work(part: slice) -> FloatArray:
            tails = self._tails(nodes.ravel(), v[part], False).reshape(*nodes.shape, -1)
            strips = np.einsum("ij,ijk->ik", weights, tails)
            return _from_each_on(strips)[np.searchsorted(cuts, u)]

        return _in_blocks(work, len(v), nodes.size)

    def survival_points(self, u: FloatArray, v: FloatArray) -> FloatArray:
        edges, order = self.edges[0], self._order

        def work(part: slice) -> FloatArray:
            after = locate(edges, u[part])[0] + 1
            nodes, weights = gauss_legendre(u[part], edges[after], order)
            tails = self._tails(nodes.ravel(), np.repeat(v[part], order), True)
            whole = self.survival_grid(edges, v[part])[after, np.arange(len(after))]
            return (weights * tails.reshape(nodes.shape)).sum(1) + whole

        return _in_blocks(work, len(u), order * max(self.heights.shape))

    def draw(self, n: int, rng: np.random.Generator) -> FloatArray:
        """Exact draws, by rejection from boxes on which the density is nearly flat."""
        u, v = self._boxes(), self._transposed._boxes()
        corners = self.density_grid(u, v)
        ceiling = np.maximum(corners[1:], corners[:-1])
        ceiling = np.maximum(ceiling[:, 1:], ceiling[:, :-1])
        mass = (ceiling * np.outer(np.diff(u), np.diff(v))).ravel()
        kept, wanted = [], n
        while wanted > 0:
            box = rng.choice(mass.size, min(2 * wanted + 16, _BLOCK), p=mass / mass.sum())
            row, column = np.divmod(box, len(v) - 1)
            x, y = rng.uniform(u[row], u[row + 1]), rng.uniform(v[column], v[column + 1])
            accepted = rng.random(len(box)) * ceiling[row, column] < self.density_points(x, y)
            kept.append(np.column_stack([x, y])[accepted])
            wanted -= int(accepted.sum())
        return np.concatenate(kept)[:n]

    def _boxes(self) -> FloatArray:
        """Cuts in u between which the log-density changes by less than 1/2."""
        edges = self.edges[0]
        parts = (2 * np.abs(np.diff(self.heights, axis=0)).max(1)).astype(int) + 1
        cuts = [np.linspace(edges[i], edges[i + 1], k + 1) for i, k in enumerate(parts)]
        return np.unique(np.concatenate(cuts))

    def correlation(self) -> float:
        """The correlation of U and V."""
        rules = [gauss_legendre(edges[:-1], edges[1:], self._order + 1) for edges in self.edges]
        (u, du), (v, dv) = ((nodes.ravel(), weights.ravel()) for nodes, weights in rules)
        mass = self.density_grid(u, v) * np.outer(du, dv)
        first, second = mass.sum(1), mass.sum(0)
        x, y = u - first @ u, v - second @ v
        return float(x @ mass @ y / np.sqrt((first @ x**2) * (second @ y**2)))
