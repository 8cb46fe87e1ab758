"""A model's information, factored once for its Newton steps and its Wald statistics."""

from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs, dtrtri

from bivsurv_widgets.arrays import BoolArray, FloatArray
from bivsurv_widgets.core.numerics.newton import dense_direction


class Information:
    """A symmetric ``matrix``. If it is not positive definite, `dense_direction` stands in."""

    def __init__(self, matrix: FloatArray) -> None:
        self.matrix = matrix

    @cached_property
    def _factor(self) -> FloatArray | None:
        factor, failed = dpotrf(self.matrix.T, lower=True)
        return None if failed or not len(factor) else factor

    def solve(self, score: FloatArray) -> FloatArray:
        """The Newton step."""
        if self._factor is None:
            return dense_direction(self.matrix, score)
        return dpotrs(self._factor, score, lower=True)[0]

    def variances(self, start: int = 0) -> FloatArray:
        """The diagonal of the inverse from ``start`` on."""
        if self._factor is None:
            return self.solve(np.eye(len(self.matrix))).diagonal()[start:]
        root = dtrtri(self._factor[start:, start:], lower=True)[0]
        return np.einsum("ij,ij->j", root, root)

    def covariances(self, chosen: BoolArray) -> FloatArray:
        """The ``chosen`` columns of the inverse."""
        return self.solve(1.0 * (np.arange(len(chosen))[:, None] == chosen.nonzero()[0]))
