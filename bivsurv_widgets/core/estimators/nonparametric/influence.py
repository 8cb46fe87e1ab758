"""Variances from influence functions: the infinitesimal jackknife."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from bivsurv_widgets.arrays import FloatArray, IntArray
from bivsurv_widgets.core.estimators.nonparametric.step_fit import StepFit
from bivsurv_widgets.core.numerics.batching import batches

Influences = Iterable[tuple[FloatArray, FloatArray]]
"""Blocks of rows of the data: their weights, and the derivative of S (a column for each point)
with respect to each row's weight."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class InfluenceFit(StepFit):
    """A step estimator whose variance is the weighted sum of its squared influences."""

    @abstractmethod
    def _influences(
        self, t1: FloatArray, t2: FloatArray
    ) -> Iterator[tuple[IntArray | slice, Influences]]:
        """For each group of points, which they are and the influences on them.

        The rows of the data come in the same order for every group.
        """

    def _variance(self, t1: FloatArray, t2: FloatArray) -> FloatArray | None:
        variance = np.zeros(len(t1))
        for points, blocks in self._influences(t1, t2):
            variance[points] = sum(weights @ np.square(block) for weights, block in blocks)
        return variance

    def _error_draws(
        self, t1: FloatArray, t2: FloatArray, draws: int, rng: np.random.Generator
    ) -> FloatArray | None:
        errors, seed = np.zeros((draws, len(t1))), rng.integers(2**63)
        for points, blocks in self._influences(t1, t2):
            # Each row of the data must get the same multipliers in every group of points.
            stream, total = np.random.default_rng(seed), errors[:, points]
            for weights, block in blocks:
                for rows in batches(len(weights), draws, 2_000_000):
                    noise = stream.standard_normal((rows.stop - rows.start, draws))
                    total += noise.T @ (np.sqrt(weights[rows, None]) * block[rows])
            errors[:, points] = total
        return errors
