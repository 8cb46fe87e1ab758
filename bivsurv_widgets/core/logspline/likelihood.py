"""The log-likelihood of censored points on the unit square, with its score and information.

The parameters are the log-density's heights at the corners of the cells. A censored pair's
likelihood is an integral over a half-line or a quadrant, which the cells cut into *pieces*. In a
cell's own coordinates (r, s), measured down from its upper corner, every piece is a line or a
rectangle that reaches from 0 to some (rho, sigma). So one product of matrices integrates them all.
"""

from functools import cache, cached_property

import numpy as np

from bivsurv_widgets.arrays import BoolArray, FloatArray, IntArray
from bivsurv_widgets.core.logspline.mesh import (
    FULL_PRECISION,
    Edges,
    gauss_order,
    hats,
    locate,
    steepness,
)
from bivsurv_widgets.core.numerics.quadrature import unit_rule

# The powers of r and s in each moment. The first four span the bilinear functions.
_R = np.array([0, 1, 0, 1, 2, 2, 0, 1, 2])
_S = np.array([0, 0, 1, 1, 0, 1, 2, 2, 2])
# From the heights at (r, s) = (0, 0), (1, 0), (0, 1), (1, 1) to the coefficients of those four.
_CORNERS = np.array([[1, 0, 0, 0], [-1, 1, 0, 0], [-1, 0, 1, 0], [1, -1, -1, 1]], dtype=float)
_PRODUCT = np.array([[0, 1, 2, 3], [1, 4, 3, 5], [2, 3, 6, 7], [3, 5, 7, 8]])
# From the nine moments to the integrals of the sixteen products of two corners' hat functions.
_HAT_PRODUCTS = np.einsum("ia,jb,ijm->abm", _CORNERS, _CORNERS, np.eye(9)[_PRODUCT]).reshape(16, 9)

_PAIRS_IN_A_BLOCK = 2_500


@cache
def _rule(order: int, along: tuple[bool, bool]) -> tuple[FloatArray, FloatArray]:
    """The four monomials at a rule's nodes, and the weights that give the nine moments.

    An axis that is not integrated ``along`` has the single node 1.
    """
    (r, dr), (s, ds) = (unit_rule(order) if a else (np.ones(1), np.ones(1)) for a in along)
    monomials = r[:, None, None] ** _R * s[None, :, None] ** _S
    weighted = monomials * np.outer(dr, ds)[..., None]
    return monomials.reshape(-1, 9)[:, :4].copy(), weighted.reshape(-1, 9).T.copy()


def _pieces(edges: Edges, points: FloatArray, along: tuple[bool, bool]) -> list[np.ndarray]:
    """The owner, cell, rho, sigma and size of each piece but whole cells, in order of cell."""
    reached, first, reach, size = [], [], [], []
    for side, x, integrated in zip(edges, points.T, along, strict=True):
        cell, above = locate(side, x)
        cells = np.arange(len(side) - 1)
        first.append(cells == cell[:, None])
        reached.append(cells >= cell[:, None] if integrated else first[-1])
        reach.append(np.where(first[-1], above[:, None], 1.0))
        size.append(reach[-1] * np.diff(side) if integrated else np.ones_like(reach[-1]))
    cut = first[0][:, :, None] & reached[1][:, None] | reached[0][:, :, None] & first[1][:, None]
    j, k, owner = np.nonzero(cut.transpose(1, 2, 0))
    sizes = size[0][owner, j] * size[1][owner, k]
    return [owner, j * cut.shape[2] + k, reach[0][owner, j], reach[1][owner, k], sizes]


class _Block:
    """Some censored pairs, cut into pieces."""

    def __init__(
        self, mesh: "Likelihood", points: FloatArray, event: BoolArray, weights: FloatArray
    ) -> None:
        self.weights = weights
        self.kinds: list[tuple[tuple[bool, bool], slice]] = []
        parts, count = [], 0
        for along in ((True, True), (True, False), (False, True)):
            rows = np.flatnonzero((event != along).all(1))
            owner, *rest = _pieces(mesh.edges, points[rows], along)
            parts.append([rows[owner], *rest])
            self.kinds.append((along, slice(count, count + len(owner))))
            count += len(owner)
        self.owner, self.cell, rho, sigma, size = map(np.concatenate, zip(*parts, strict=True))
        one = np.ones_like(rho)
        powers = np.array([one, rho, rho * rho])[_R] * np.array([one, sigma, sigma * sigma])[_S]
        self.stretch, self.scale = powers[:4], powers * size
        self._corners, self._size = mesh.corners, mesh.size
        # Sums over runs of pieces that share a cell are much quicker than scattered ones.
        self.runs = np.flatnonzero(np.diff(self.cell, prepend=-1))
        self.run_lengths = np.diff(self.runs, append=count)
        self.run_cells = self.cell[self.runs]
        self.run_slot = (np.arange(9)[:, None] * mesh.cells + self.run_cells).ravel()
        j, k = (locate(side, x)[0] for side, x in zip(mesh.edges, points.T, strict=True))
        # The last cell has none beyond it, which is what a pair with an event needs.
        self.home: IntArray = np.where(event.any(1), mesh.cells - 1, j * (mesh.shape[1] - 1) + k)

    @cached_property
    def slot(self) -> IntArray:
        """Where each piece's four corners fall in a flattened table of pairs by corners."""
        return (self.owner * self._size + self._corners[:, self.cell]).ravel()

    def moments(self, coefficients: FloatArray, order: int) -> FloatArray:
        """The nine moments of exp(spline) on each piece."""
        stretched = np.repeat(coefficients[:, self.run_cells], self.run_lengths, axis=1)
        stretched *= self.stretch
        moments = np.empty_like(self.scale)
        for along, part in self.kinds:
            monomials, weights = _rule(order, along)
            values = monomials @ stretched[:, part]
            np.matmul(weights, np.exp(values, out=values), out=moments[:, part])
        moments *= self.scale
        return moments


class Likelihood:
    """The log-likelihood of ``points`` under the splines with the given cell ``edges``."""

    def __init__(
        self, edges: Edges, points: FloatArray, event: BoolArray, weights: FloatArray
    ) -> None:
        self.edges = edges
        self.shape = (len(edges[0]), len(edges[1]))
        self.size = self.shape[0] * self.shape[1]
        self.total = float(weights.sum())
        j, k = np.indices((self.shape[0] - 1, self.shape[1] - 1)).reshape(2, -1)
        self.cells = len(j)
        self.corners = (j + 1 - _R[:4, None]) * self.shape[1] + (k + 1 - _S[:4, None])
        self._corner_pairs = (self.corners[:, None] * self.size + self.corners).ravel()
        self._areas = np.diff(edges[0])[j] * np.diff(edges[1])[k]
        self._beyond = ((j > j[:, None]) & (k > k[:, None])).astype(float)

        seen = event.all(1)
        first, second = (hats(side, x) for side, x in zip(edges, points[seen].T, strict=True))
        # The log of the area beyond each censoring time: the value under the uniform density.
        self.uniform = float(weights @ np.log1p(-np.where(event, 0, points)).sum(1))
        self._seen = ((first.T * weights[seen]) @ second).ravel()
        censored = np.flatnonzero(~seen)
        blocks = (
            censored[i : i + _PAIRS_IN_A_BLOCK] for i in range(0, len(censored), _PAIRS_IN_A_BLOCK)
        )
        self._blocks = [_Block(self, points[rows], event[rows], weights[rows]) for rows in blocks]

    def __call__(
        self, heights: FloatArray, error: float = FULL_PRECISION, curvature: bool = True
    ) -> tuple[float, FloatArray, FloatArray | None]:
        """The gain over the uniform density, the score and the information at ``heights``.

        The heights need not be normalised. ``error`` bounds the relative error of a censored
        pair's integral. Without ``curvature``, the information is left out.
        """
        heights = heights - heights.max()
        steep = steepness(heights.reshape(self.shape))
        coefficients = _CORNERS @ heights[self.corners]
        monomials, weights = _rule(gauss_order(steep), (True, True))
        whole = weights @ np.exp(monomials @ coefficients) * self._areas
        constant, beyond_mass = whole[0].sum(), self._beyond @ whole[0]

        # Each integral adds the mean of the hat functions to the score, and takes their covariance
        # from the information. The normalising constant does so with weight -n.
        value = self._seen @ heights - self.total * np.log(constant) - self.uniform
        summed = whole * (-self.total / constant)
        if curvature:
            whole_hats = np.zeros((self.cells, self.size))
            whole_hats[np.arange(self.cells), self.corners] = _CORNERS.T @ whole[:4]
            beyond_hats, mean = self._beyond @ whole_hats, whole_hats.sum(0) / constant
            squares = mean[:, None] * (-self.total * mean)
        for block in self._blocks:
            moments = block.moments(coefficients, gauss_order(steep, error))
            mass = np.bincount(block.owner, moments[0]) + beyond_mass[block.home]
            value += block.weights @ np.log(mass)
            share = block.weights / mass
            if curvature:
                means = beyond_hats.take(block.home, axis=0)
                np.add.at(means.reshape(-1), block.slot, (_CORNERS.T @ moments[:4]).ravel())
                means *= (np.sqrt(block.weights) / mass)[:, None]
                squares += means.T @ means
            moments *= share[block.owner]
            by_run = np.add.reduceat(moments, block.runs, axis=1)
            summed += np.bincount(block.run_slot, by_run.ravel(), summed.size).reshape(9, -1)
            summed += whole * (np.bincount(block.home, share, self.cells) @ self._beyond)
        score = self._seen + np.bincount(self.corners.ravel(), (_CORNERS.T @ summed[:4]).ravel())
        if not curvature:
            return float(value), score, None
        products = np.bincount(self._corner_pairs, (_HAT_PRODUCTS @ summed).ravel())
        return float(value), score, squares - products.reshape(squares.shape)
