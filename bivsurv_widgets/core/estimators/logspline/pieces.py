"""The regions in which censored pairs may lie, cut along the cells of the unit square.

A censored pair's likelihood is an integral over a half-line or a quadrant, which the cells cut into
*pieces*. In a cell's own coordinates (r, s), measured down from its upper corner, every piece is a
line or a rectangle that reaches from 0 to some (rho, sigma). So one product of matrices integrates
them all. The whole cells of a quadrant are shared with other pairs, and are not among its pieces.
"""

from functools import cache, cached_property

import numpy as np
from numpy.typing import DTypeLike

from bivsurv_widgets.arrays import BoolArray, FloatArray, IntArray
from bivsurv_widgets.core.estimators.logspline.mesh import Edges, locate
from bivsurv_widgets.core.numerics.quadrature import unit_rule

# The powers of r and s in each of nine moments. The first four span the bilinear functions.
R = np.array([0, 1, 0, 1, 2, 2, 0, 1, 2])
S = np.array([0, 0, 1, 1, 0, 1, 2, 2, 2])
# From the heights at (r, s) = (0, 0), (1, 0), (0, 1), (1, 1) to the coefficients of those four.
CORNERS = np.array([[1, 0, 0, 0], [-1, 1, 0, 0], [-1, 0, 1, 0], [1, -1, -1, 1]], dtype=float)

Along = tuple[bool, bool]


@cache
def cell_rule(order: int, along: Along, dtype: DTypeLike = float) -> tuple[FloatArray, FloatArray]:
    """The four monomials at a rule's nodes, and the weights that give the nine moments.

    An axis that is not integrated ``along`` has the single node 1.
    """
    (r, dr), (s, ds) = (unit_rule(order) if a else (np.ones(1), np.ones(1)) for a in along)
    monomials = r[:, None, None] ** R * s[None, :, None] ** S
    weighted = monomials * np.outer(dr, ds)[..., None]
    return (
        monomials.reshape(-1, 9)[:, :4].astype(dtype),
        weighted.reshape(-1, 9).T.astype(dtype, order="C"),
    )


def _cut(edges: Edges, points: FloatArray, along: Along) -> list[np.ndarray]:
    """The owner, cell (j, k), rho, sigma and size of each piece, in order of cell."""
    reached, first, reach, size = [], [], [], []
    for side, x, integrated in zip(edges, points.T, along, strict=True):
        cell, above = locate(side, x)
        cells = np.arange(len(side) - 1)[:, None]
        first.append(cells == cell)
        reached.append(cells >= cell if integrated else first[-1])
        reach.append(np.where(first[-1], above, 1.0))
        size.append(reach[-1] * np.diff(side)[:, None] if integrated else np.ones_like(reach[-1]))
    cut = first[0][:, None] & reached[1] | reached[0][:, None] & first[1]
    j, k, owner = np.unravel_index(np.flatnonzero(cut), cut.shape)
    sizes = size[0][j, owner] * size[1][k, owner]
    return [owner, j, k, reach[0][j, owner], reach[1][k, owner], sizes]


class Pieces:
    """Some censored pairs, cut into pieces. The pairs censored in both times are put first.

    Each method works in the precision, single or double, of the array that it is given.
    """

    def __init__(
        self, edges: Edges, points: FloatArray, event: BoolArray, weights: FloatArray
    ) -> None:
        self._shape = len(edges[0]), len(edges[1])
        self._kinds: list[tuple[Along, slice]] = []
        order = np.empty(0, dtype=int)
        parts: list[list[np.ndarray]] = []
        for along in ((True, True), (True, False), (False, True)):
            rows = np.flatnonzero((event != along).all(1))
            rows = rows[np.argsort(points[rows, 0], kind="stable")]
            owner, *rest = _cut(edges, points[rows], along)
            done = sum(len(part[0]) for part in parts)
            parts.append([len(order) + owner, *rest])
            self._kinds.append((along, slice(done, done + len(owner))))
            order = np.append(order, rows)
        self.weights = weights[order]
        self.owner, self._j, self._k, rho, sigma, size = map(
            np.concatenate, zip(*parts, strict=True)
        )
        one = np.ones_like(rho)
        powers = np.array([one, rho, rho * rho])[R] * np.array([one, sigma, sigma * sigma])[S]
        self._stretch, self._scale = powers[:4], powers * size

        across = self._shape[1] - 1
        cell, self._cells = self._j * across + self._k, (self._shape[0] - 1) * across
        # Sums over runs of pieces that share a cell are much quicker than scattered ones.
        self._runs = np.flatnonzero(np.diff(cell, prepend=-1))
        self._run_lengths = np.diff(self._runs, append=len(cell))
        self._run_cells = cell[self._runs]
        self._run_slots = (np.arange(9)[:, None] * self._cells + self._run_cells).ravel()

        j, k = (locate(side, x)[0] for side, x in zip(edges, points[order].T, strict=True))
        first_seen, second_seen = event[order].T
        # The cell that holds each quadrant's corner, and the strip of cells that holds each line.
        self.homes: IntArray = (j * across + k)[~(first_seen | second_seen)]
        # The quadrants from `_late` on miss the corners before `_unreached`. The split saves most.
        home_rows = j[: len(self.homes)]
        saved = np.arange(len(home_rows), 0, -1) * home_rows * (2 * self._shape[0] - home_rows)
        self._late = int(saved.argmax()) if len(saved) else 0
        self._unreached = int(home_rows[self._late]) * self._shape[1] if len(saved) else 0
        self._strips = np.where(first_seen, across + j, k)[len(self.homes) :]

    def moments(self, coefficients: FloatArray, order: int) -> FloatArray:
        """The nine moments of exp(spline) on each piece, given each cell's four coefficients."""
        dtype = coefficients.dtype
        stretch, scale = self._single if dtype == np.float32 else (self._stretch, self._scale)
        stretched = coefficients.take(self._run_cells, axis=1).repeat(self._run_lengths, axis=1)
        stretched *= stretch
        moments = np.empty_like(scale)
        for along, part in self._kinds:
            monomials, weights = cell_rule(order, along, dtype)
            values = monomials @ stretched[:, part]
            np.matmul(weights, np.exp(values, out=values), out=moments[:, part])
        moments *= scale
        return moments

    @cached_property
    def _single(self) -> tuple[FloatArray, FloatArray]:
        return self._stretch.astype("f4"), self._scale.astype("f4")

    def by_cell(self, moments: FloatArray) -> FloatArray:
        """The sums of the pieces' moments in each cell."""
        by_run = np.add.reduceat(moments, self._runs, axis=1).ravel()
        return np.bincount(self._run_slots, by_run, 9 * self._cells).astype(float).reshape(9, -1)

    @cached_property
    def _table(self) -> tuple[IntArray, tuple[int, int, int], IntArray]:
        """The layout of `squares`: a table with a row a pair and a column a corner.

        A quadrant has a full row. A line touches only the corners of its own strip of cells, so
        lines are stacked by strip in short rows. This gives the slot of each piece's four corners,
        the shape of that stack, and where the stack's products fall in the full matrix.
        """
        (rows, columns), quadrants = self._shape, len(self.homes)
        size, side = rows * columns, max(rows, columns)
        counts = np.bincount(self._strips, minlength=rows + columns - 2)
        rank = np.argsort(np.argsort(self._strips, kind="stable"))
        rank -= (np.cumsum(counts) - counts)[self._strips]
        stack = len(counts), int(counts.max()), 2 * side
        lines = quadrants * size + (self._strips * stack[1] + rank) * stack[2]
        slots = np.append(np.arange(quadrants) * size, lines)[self.owner] + np.zeros((4, 1), int)
        up, right = 1 - R[:4, None], 1 - S[:4, None]
        (_, whole), (_, first), (_, second) = self._kinds
        slots[:, whole] += (self._j[whole] + up) * columns + self._k[whole] + right
        slots[:, first] += right * side + self._j[first] + up
        slots[:, second] += up * side + self._k[second] + right

        # The padding of the shorter axis holds zeros, so it may point at any corner.
        corner = np.arange(size).reshape(rows, columns)
        edges = (x[:, np.arange(side) % x.shape[1]] for x in (corner.T, corner))
        touched = np.vstack([np.hstack([x[:-1], x[1:]]) for x in edges])
        return slots.ravel(), stack, (touched[:, :, None] * size + touched[:, None]).ravel()

    def squares(self, moments: FloatArray, beyond: FloatArray) -> FloatArray:
        """The sum over pairs of m m' / weight, for m the pair's integrals of the hat functions.

        ``moments`` are those of the pieces, and ``beyond`` adds each quadrant's whole cells.
        """
        slots, stack, places = self._table
        integrals = CORNERS.T.astype(moments.dtype) @ moments[:4]
        if self._roots is not None:
            integrals /= self._roots[self.owner]
            beyond /= self._roots[: len(beyond), None]
        table = np.zeros(beyond.size + stack[0] * stack[1] * stack[2], moments.dtype)
        np.add.at(table, slots, integrals.ravel())
        beyond += table[: beyond.size].reshape(beyond.shape)
        lines = table[beyond.size :].reshape(stack)
        # Given one array twice, NumPy takes a symmetric routine that is slower for small matrices.
        products = lines.transpose(0, 2, 1) @ lines.copy()
        early, late = beyond[: self._late], beyond[self._late :, self._unreached :]
        squares = early.T @ early
        squares[self._unreached :, self._unreached :] += late.T @ late
        np.add.at(squares.ravel(), places, products.ravel())
        return squares

    @cached_property
    def _roots(self) -> FloatArray | None:
        return None if (self.weights == 1).all() else np.sqrt(self.weights)
