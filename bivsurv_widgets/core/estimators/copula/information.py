"""The observed information of the survival levels, and solves with it by conjugate gradients."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpttrf, dpttrs
from scipy.sparse import csr_array

from bivsurv_widgets.arrays import FloatArray

_TOLERANCE = 1e-7
_ITERATIONS = 2000


@dataclass(frozen=True, eq=False)
class Information:
    """A tridiagonal matrix, from each member alone, plus a sparse one that links the members.

    The tridiagonal part holds all the stiffness of the small jumps. With it as the
    preconditioner, the number of iterations grows with the dependence but not with the data.
    """

    diagonal: FloatArray
    off_diagonal: FloatArray
    links: csr_array

    def _times(self, rows: FloatArray) -> FloatArray:
        product = self.diagonal * rows
        product[:, 1:] += self.off_diagonal * rows[:, :-1]
        product[:, :-1] += self.off_diagonal * rows[:, 1:]
        # SciPy's product with several vectors at once pays only when there are many.
        product += [self.links @ row for row in rows] if len(rows) < 4 else (self.links @ rows.T).T
        return product

    def solve(self, rows: FloatArray) -> FloatArray | None:
        """The solution for each row, or None if the matrix proves not to be positive definite."""
        pivots, multipliers, failed = dpttrf(self.diagonal, self.off_diagonal)
        if failed:
            return None
        solution, residual, search = np.zeros_like(rows), rows.copy(), np.zeros_like(rows)
        size, goal = np.ones(len(rows)), None
        for _ in range(_ITERATIONS):
            smoothed = dpttrs(pivots, multipliers, residual.T)[0].T
            before, size = size, np.einsum("ij,ij->i", residual, smoothed)
            goal = _TOLERANCE**2 * size if goal is None else goal
            done = size <= goal
            if done.all():
                return solution
            search *= (size / np.where(done, np.inf, before))[:, None]
            search += smoothed
            product = self._times(search)
            curvature = np.where(done, np.inf, np.einsum("ij,ij->i", search, product))
            if not (curvature > 0).all():
                return None
            length = (size / curvature)[:, None]
            solution += length * search
            residual -= length * product
        return None
