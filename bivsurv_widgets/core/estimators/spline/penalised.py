"""The penalised likelihood at fixed smoothing parameters."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.estimators.spline.likelihood import SplineExpansion, SplineLikelihood
from bivsurv_widgets.core.estimators.spline.space import Space
from bivsurv_widgets.core.numerics.newton import Maximum, dense_direction, maximize

# The unpenalised terms get this trace of a penalty, so that data which do not bound them (no
# events in one group, say) still give a finite fit. It moves no other fit by a visible amount.
_RIDGE = 1e-7
_UNBOUNDED_SD = 0.02 / np.sqrt(_RIDGE)


def inverse(matrix: FloatArray) -> FloatArray | None:
    """The inverse of a symmetric matrix, or None if it is not positive definite."""
    root, failed = dpotrf(matrix, lower=True)
    if failed:
        return None
    root, _ = dtrtri(root, lower=True, overwrite_c=True)
    return root.T @ root


@dataclass(frozen=True, eq=False)
class SplineSolution:
    """A fitted function, with the Bayesian covariance of its coefficients (Wahba 1983)."""

    space: Space
    coefficients: FloatArray
    covariance: FloatArray
    smoothing: FloatArray
    freedom: FloatArray
    value: float
    converged: bool
    bounded: bool


class Penalised:
    """The log-likelihood less n/2 times the sum over terms of smoothing x roughness."""

    def __init__(self, likelihood: SplineLikelihood) -> None:
        self.likelihood, space = likelihood, likelihood.space
        self.free = ~space.membership.any(0)
        # The linear terms are measured where the knots, and so the data, are densest.
        spreads = [np.diff(axis.knots).min() * (len(axis.knots) - 1) / 2 for axis in space.axes]
        squares = (spreads[0] ** space.first * spreads[1] ** space.second) ** 2
        self.ridge = np.where(self.free, _RIDGE * squares, 0)
        self.roughness = likelihood.total * space.membership / space.variances
        self._last: tuple[FloatArray, SplineExpansion] | None = None

    def expansion(self, coefficients: FloatArray) -> SplineExpansion:
        """The likelihood's expansion; each search starts where the last one stopped."""
        last = self._last
        if last is None or not np.array_equal(last[0], coefficients):
            last = self._last = coefficients, self.likelihood(coefficients)
        return last[1]

    def penalty(self, smoothing: FloatArray) -> FloatArray:
        """The diagonal of the penalty's Hessian."""
        return smoothing @ self.roughness + self.ridge

    def climb(
        self, smoothing: FloatArray, start: FloatArray, tolerance: float, max_steps: int = 100
    ) -> Maximum[FloatArray]:
        """Newton's iteration (2.2)."""
        penalty = self.penalty(smoothing)

        def objective(point: FloatArray) -> tuple[float, FloatArray, FloatArray]:
            value, score, information, _ = self.expansion(point)
            penalty_gradient = penalty * point
            return (
                value - float(penalty_gradient @ point) / 2,
                score - penalty_gradient,
                information + np.diag(penalty),
            )

        return maximize(objective, start, dense_direction, tolerance=tolerance, max_steps=max_steps)

    def solve(self, smoothing: FloatArray, start: FloatArray) -> SplineSolution:
        """The maximum at ``smoothing``."""
        found = self.climb(smoothing, start, 1e-12 * self.likelihood.total)
        covariance = inverse(found.information)
        converged = found.converged and covariance is not None
        if covariance is None:
            covariance = np.linalg.pinv(found.information, hermitian=True)
        variances, penalty = np.diag(covariance), self.penalty(smoothing)
        largest_variance = (variances * self.ridge / _RIDGE).max()
        return SplineSolution(
            space=self.likelihood.space,
            coefficients=found.point,
            covariance=covariance,
            smoothing=smoothing,
            freedom=1 - variances * penalty,
            value=found.value + float(penalty @ found.point**2) / 2,
            converged=converged,
            bounded=bool(largest_variance < _UNBOUNDED_SD**2),
        )
