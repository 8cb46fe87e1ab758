"""The errors of the fitted survivor function, by the delta method."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bivsurv_widgets import limits
from bivsurv_widgets.arrays import FloatArray, IntArray
from bivsurv_widgets.core.copulas.family import quadrant
from bivsurv_widgets.core.estimators.copula.information import Information
from bivsurv_widgets.core.estimators.copula.profile import Profile
from bivsurv_widgets.core.estimators.copula.solver import Solution
from bivsurv_widgets.core.numerics.batching import batches
from bivsurv_widgets.core.numerics.threads import one_thread
from bivsurv_widgets.errors import FitError

# Solves go in blocks of about this many numbers, which stay in the processor's cache.
_BLOCK = 50_000


@dataclass(frozen=True, eq=False)
class Errors:
    """The error of S at some points, as a sum of two independent parts.

    One is ``gradient`` times the errors of the point's two levels at a known parameter. The
    other is ``shared`` times one standard normal variable, the error of the parameter.
    """

    information: Information
    used: IntArray
    place: IntArray
    gradient: FloatArray
    shared: FloatArray

    @classmethod
    def of(cls, profile: Profile, solution: Solution, index: IntArray, free: bool) -> "Errors":
        """The errors at the points whose levels have the indices in the columns of ``index``."""
        used, place = np.unique(index.ravel(), return_inverse=True)
        work = len(used) * len(solution.levels)
        hint = "Ask for standard errors on a coarser grid."
        limits.check_limit(work, limits.COVARIANCES, "distinct times by event times", hint)
        at = solution.levels[index]
        moves = (at > 0) & (at < 1)
        inner, gradient = moves.all(axis=0), np.where(moves, at[::-1], 0.0)
        shared = np.zeros(index.shape[1])
        with np.errstate(all="ignore"):
            whole = profile.data.expand(profile.family, solution.levels, solution.strength, False)
            terms, slopes = profile.family.terms(solution.strength, quadrant(*at[:, inner]), free)
            joint = np.exp(terms.log_p)
            gradient[:, inner] = np.where(joint > 0, joint * terms.edge[:, 1], 0.0)
            if slopes is not None and solution.sensitivity is not None:
                shared[inner] = np.where(joint > 0, joint * slopes.first, 0.0)
                shared += (gradient * solution.sensitivity[index]).sum(axis=0)
                shared /= np.sqrt(solution.precision)
        return cls(whole.information, used, place.reshape(index.shape), gradient, shared)

    def _covariances(self) -> Iterator[tuple[int, FloatArray]]:
        """The inverse information among the levels in use, a block of rows at a time."""
        size = len(self.information.diagonal)
        for part in batches(len(self.used), size, _BLOCK):
            rows = self.used[part]
            units = np.zeros((len(rows), size))
            units[np.arange(len(rows)), rows] = 1
            if (found := self.information.solve(units)) is None:
                raise FitError(
                    "The margins' information is singular at this parameter, so there are no "
                    "standard errors. Hold the parameter nearer its estimate, or leave it free."
                )
            yield part.start, found[:, self.used]

    def variance(self) -> FloatArray:
        """The variance at each point."""
        own, between = np.empty(len(self.used)), np.empty(len(self.shared))
        order = np.argsort(self.place[0])
        rows, columns = self.place[:, order]
        for first, block in self._covariances():
            own[first : first + len(block)] = np.diagonal(block, first)
            inside = slice(*np.searchsorted(rows, [first, first + len(block)]))
            between[order[inside]] = block[rows[inside] - first, columns[inside]]
        apart = (self.gradient**2 * own[self.place]).sum(axis=0)
        return apart + 2 * self.gradient.prod(axis=0) * between + self.shared**2

    @one_thread
    def draws(self, count: int, rng: np.random.Generator) -> FloatArray:
        """Draws from the errors' joint normal law, one a row."""
        values, vectors = np.linalg.eigh(np.vstack([block for _, block in self._covariances()]))
        # The symmetric root does not depend on the signs that LAPACK gives the eigenvectors.
        root = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
        levels = rng.standard_normal((count, len(root))) @ root
        errors = rng.standard_normal((count, 1)) * self.shared
        for place, gradient in zip(self.place, self.gradient, strict=True):
            errors += levels[:, place] * gradient
        return errors
