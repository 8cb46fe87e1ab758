"""The information of step margins, and solves with it by conjugate gradients."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpttrf, dpttrs
from scipy.sparse import csr_array

from bivsurv_widgets.arrays import FloatArray, IntArray

_TOLERANCE = 1e-7
_ITERATIONS = 2000
_DAMPINGS = (0.0, *(0.03 * 4.0 ** np.arange(16)))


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


@dataclass(frozen=True, eq=False)
class JumpExpansion:
    """The score and information of step baselines, in the relative changes of their values.

    The values lie in one vector. Jump k leads up to entry ``inner[k]``, and ``ratios`` are the
    values after and before it, divided by it. ``border`` is the information between the values
    and the other parameters, ``jump_score`` the score of the jumps' logs, and ``events`` is about
    their information under independence.
    """

    score: FloatArray
    information: Information
    border: FloatArray
    jump_score: FloatArray
    inner: IntArray
    ratios: FloatArray
    events: FloatArray

    def growth(self, changes: FloatArray) -> FloatArray:
        """The relative changes of the jumps, from those of the values."""
        after, before = self.ratios
        return after * changes[..., self.inner] - before * changes[..., self.inner - 1]

    def _stiffened(self, by: FloatArray) -> Information:
        """The information, with ``by`` more for the log of each jump."""
        own, (after, before) = self.information, self.ratios
        diagonal, off_diagonal = own.diagonal.copy(), own.off_diagonal.copy()
        diagonal[self.inner] += by * after**2
        diagonal[self.inner - 1] += by * before**2
        off_diagonal[self.inner - 1] -= by * after * before
        return Information(diagonal, off_diagonal, own.links)

    def solve(self, rows: FloatArray) -> tuple[FloatArray, bool]:
        """Solve for a Newton step; the flag is False if the information had to be damped."""
        # Of a jump's curvatures on its own scale and on the log scale, the larger keeps its step
        # from overshooting. They agree at the maximum.
        extra = np.maximum(-self.jump_score, 0)
        for share in _DAMPINGS:
            if (found := self._stiffened(extra + share * self.events).solve(rows)) is not None:
                return found, not share
        return np.full_like(rows, np.nan), False
