"""The log-likelihood of censored points on the unit square, with its score and information.

The parameters are the log-density's heights at the corners of the cells, which are the
coefficients of the corners' hat functions. Every model on the deletion path is a subspace of them.
"""

import numpy as np

from bivsurv_widgets.arrays import BoolArray, FloatArray
from bivsurv_widgets.core.estimators.logspline.mesh import (
    FULL_PRECISION,
    Edges,
    gauss_order,
    hats,
    steepness,
)
from bivsurv_widgets.core.estimators.logspline.pieces import CORNERS, Pieces, R, S, cell_rule
from bivsurv_widgets.core.numerics.batching import batches

_PRODUCT = np.array([[0, 1, 2, 3], [1, 4, 3, 5], [2, 3, 6, 7], [3, 5, 7, 8]])
# From the nine moments to the integrals of the sixteen products of two corners' hat functions.
_HAT_PRODUCTS = np.einsum("ia,jb,ijm->abm", CORNERS, CORNERS, np.eye(9)[_PRODUCT]).reshape(16, 9)

_PAIRS_IN_A_BLOCK = 2_500
# Single precision is twice as quick. It serves where its rounding, about 1e-7, is far below the
# error allowed, and where the log-density's range keeps every integral clear of underflow.
_SINGLE_ERROR, _SINGLE_RANGE = 1e-5, 50.0
# With fewer censored pairs it saves little, and the information may be all but singular.
_SINGLE_PAIRS = 400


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
        self.corners = (j + 1 - R[:4, None]) * self.shape[1] + (k + 1 - S[:4, None])
        self._corner_pairs = (self.corners[:, None] * self.size + self.corners).ravel()
        self._areas = np.diff(edges[0])[j] * np.diff(edges[1])[k]
        self._later = [np.triu(np.ones((side - 1, side - 1), "f4"), 1) for side in self.shape]
        self._beyond = np.kron(*self._later).astype(float)

        seen = event.all(1)
        first, second = (hats(side, x) for side, x in zip(edges, points[seen].T, strict=True))
        # The log of the area beyond each censoring time: the value under the uniform density.
        self.uniform = float(weights @ np.log1p(-np.where(event, 0, points)).sum(1))
        self._seen = ((first.T * weights[seen]) @ second).ravel()
        censored = np.flatnonzero(~seen)
        self._many = len(censored) >= _SINGLE_PAIRS
        blocks = (censored[part] for part in batches(len(censored), cells=_PAIRS_IN_A_BLOCK))
        self._blocks = [Pieces(edges, points[rows], event[rows], weights[rows]) for rows in blocks]

    def _sum_beyond(self, by_cell: FloatArray) -> FloatArray:
        """``self._beyond @ by_cell``, an axis at a time, which is quicker for a wide matrix."""
        down, across = self._later
        summed = down @ by_cell.reshape(len(down), -1)
        return (across @ summed.reshape(len(down), len(across), -1)).reshape(by_cell.shape)

    def __call__(
        self, heights: FloatArray, error: float = FULL_PRECISION, curvature: bool = True
    ) -> tuple[float, FloatArray, FloatArray]:
        """The gain over the uniform density, the score and the information at ``heights``.

        The heights need not be normalised. ``error`` bounds the relative error of a censored
        pair's integral. Without ``curvature``, the information is empty.
        """
        heights = heights - heights.max()
        steep = steepness(heights.reshape(self.shape))
        single = self._many and error >= _SINGLE_ERROR and heights.min() > -_SINGLE_RANGE
        dtype = "f4" if single else "f8"
        coefficients = CORNERS @ heights[self.corners]
        monomials, weights = cell_rule(gauss_order(steep), (True, True))
        whole = weights @ np.exp(monomials @ coefficients) * self._areas
        constant, beyond_mass = whole[0].sum(), self._beyond @ whole[0]

        # Each integral adds the mean of the hat functions to the score, and takes their covariance
        # from the information. The normalising constant does so with weight -n.
        value = self._seen @ heights - self.total * np.log(constant) - self.uniform
        summed = whole * (-self.total / constant)
        if curvature:
            by_corner = CORNERS.T @ whole[:4]
            whole_hats = np.zeros((self.cells, self.size), dtype)
            whole_hats[np.arange(self.cells), self.corners] = by_corner
            beyond_hats = self._sum_beyond(whole_hats)
            mean = np.bincount(self.corners.ravel(), by_corner.ravel()) / constant
            squares = np.dot(mean[:, None].astype(dtype), (-self.total * mean[None]).astype(dtype))
        for block in self._blocks:
            moments = block.moments(coefficients.astype(dtype), gauss_order(steep, error))
            mass, homes = np.bincount(block.owner, moments[0]), block.homes
            mass[: len(homes)] += beyond_mass[homes]
            value += block.weights @ np.log(mass)
            share = (block.weights / mass).astype(dtype)
            moments *= share.take(block.owner)
            summed += block.by_cell(moments)
            summed += whole * (np.bincount(homes, share[: len(homes)], self.cells) @ self._beyond)
            if curvature:
                beyond = beyond_hats.take(homes, axis=0)
                beyond *= share[: len(homes), None]
                squares += block.squares(moments, beyond)
        score = self._seen + np.bincount(self.corners.ravel(), (CORNERS.T @ summed[:4]).ravel())
        if not curvature:
            return float(value), score, np.empty((0, 0))
        information = squares.astype(float, copy=False)
        np.subtract.at(information.ravel(), self._corner_pairs, (_HAT_PRODUCTS @ summed).ravel())
        return float(value), score, information
