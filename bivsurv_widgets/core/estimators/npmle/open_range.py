"""How far S can move without changing the likelihood.

Mass may move within a rectangle. Under heterogeneous censoring rectangles may also trade mass and
leave every region's total as it is: four crossings of two vertical and two horizontal rays can.
The extremes of such trades are linear programmes.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from bivsurv_widgets import limits
from bivsurv_widgets.arrays import BoolArray, FloatArray, IntArray
from bivsurv_widgets.core.estimators.npmle.regions import POINT, Regions
from bivsurv_widgets.core.numerics.batching import batches
from bivsurv_widgets.core.numerics.quadrants import upper_sums
from bivsurv_widgets.errors import FitError


def _thinned(sums: sparse.csr_array) -> sparse.csr_array:
    """Equivalent sums with far fewer terms: each less the largest other that it contains."""
    sums = sums[np.argsort(np.diff(sums.indptr), kind="stable")]
    shared = (sums @ sums.T).toarray()
    contained = np.tril(shared * (shared == shared.diagonal()), -1)
    rows = np.flatnonzero(contained.any(axis=1))
    inner = np.array([contained[row].argmax() for row in rows], dtype=int)
    sums = sums - sparse.csr_array((np.ones(len(rows)), (rows, inner)), shape=shared.shape) @ sums
    return sums[np.diff(sums.indptr) > 0]


@dataclass(frozen=True, eq=False)
class Trades:
    """The support ``points`` whose mass can change, and the sums of them that cannot."""

    points: IntArray
    sums: sparse.csr_array

    @classmethod
    def of(cls, regions: Regions, corners: IntArray) -> Trades:
        """The trades open to a support that starts with the doubly observed pairs."""
        seen = regions.rows(POINT).stop
        holds = regions.incidence(corners[seen:])[seen:]
        values, vectors = np.linalg.eigh((holds @ holds.T).toarray())
        real = values > 1e-14 * len(values) * values.max(initial=0)
        whitened, columns = vectors[:, real] / np.sqrt(values[real]), holds.T.tocsr()
        # A mass is fixed if it is a combination of the regions' totals: its leverage is then 1.
        leverage = np.empty(columns.shape[0])
        for rows in batches(len(leverage), len(values), 2_000_000):
            leverage[rows] = np.square(columns[rows] @ whitened).sum(axis=1)
        free = np.flatnonzero(leverage < 1 - 1e-6)
        return cls(free + seen, _thinned(holds[:, free]))

    def extremes(self, mass: FloatArray, counted: BoolArray, sign: int) -> FloatArray:
        """The greatest (``sign`` 1) or least (-1) total mass of each row's ``counted`` points."""
        from scipy.optimize import linprog  # It is slow to load, and seldom needed.

        scale, count = mass.mean(), len(counted)
        found = linprog(
            -sign * counted.ravel().astype(float),
            A_eq=sparse.block_diag([self.sums] * count),
            b_eq=np.tile(self.sums @ (mass / scale), count),
            options={"presolve": False},
        )
        if not found.success:
            raise FitError(f"The range of S could not be found: {found.message} Pass bins.")
        return scale * (counted * found.x.reshape(count, -1)).sum(axis=1)


def _ranks(times: FloatArray, t: FloatArray) -> tuple[IntArray, IntArray]:
    """Ranks x and r such that times[k] > t[m] just when x[k] >= r[m]. Infinity exceeds any t."""
    steps = np.unique(times[times < np.inf])
    return steps.searchsorted(times), steps.searchsorted(t, "right")


def extreme_survival(
    places: FloatArray, mass: FloatArray, trades: Trades | None, sign: int, t: FloatArray
) -> FloatArray:
    """The greatest (``sign`` 1) or least (-1) S at each column of ``t``, given where masses lie."""
    fixed = mass.copy()
    if trades:
        fixed[trades.points] = 0
    (x, at_x), (y, at_y) = map(_ranks, places, t)
    total = upper_sums(x, y, fixed, at_x, at_y)
    if not trades or not len(trades.points):
        return total
    (x, at_x), (y, at_y) = map(_ranks, places[:, trades.points], t)
    cells, which = np.unique(at_x * (len(y) + 1) + at_y, return_inverse=True)
    at_x, at_y = np.divmod(cells[:, None], len(y) + 1)
    limits.check_limit(
        len(cells),
        max(limits.NPMLE_RANGE_WORK // trades.sums.nnz, 1),
        "points at which to find the range of this NPMLE",
        "Each takes a linear programme. Ask for fewer at a time, or group the times with bins.",
    )
    # A call costs far more than a small programme, so small ones are solved side by side.
    moved = [
        trades.extremes(mass[trades.points], (x >= at_x[rows]) & (y >= at_y[rows]), sign)
        for rows in batches(len(cells), trades.sums.nnz, 20_000)
    ]
    return total + np.concatenate(moved)[which]
