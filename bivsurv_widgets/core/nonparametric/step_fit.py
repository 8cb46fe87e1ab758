"""The base of the estimators whose survivor function is a step function."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bivsurv_widgets.arrays import FloatArray, IntArray
from bivsurv_widgets.core.fit import PairFit


def distinct_ranks(steps: FloatArray, t: FloatArray) -> tuple[IntArray, IntArray]:
    """The distinct counts of ``steps`` at or before ``t``, from 0, and each time's place there."""
    rank = np.searchsorted(steps, t, side="right")
    used = np.zeros(len(steps) + 1, dtype=bool)
    used[0] = used[rank] = True
    return np.flatnonzero(used), np.cumsum(used)[rank] - 1


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class StepFit(PairFit):
    """A survivor function that is constant between the lines of a grid."""

    @property
    @abstractmethod
    def _steps(self) -> tuple[FloatArray, FloatArray]:
        """For each member, the sorted times at which S can jump."""

    @abstractmethod
    def _rows(self, ranks1: IntArray, ranks2: IntArray) -> Iterator[FloatArray]:
        """S on a grid, a few rows at a time.

        A rank is a number of `_steps` passed. Both vectors rise strictly from 0.
        """

    def _rank(self, t: FloatArray, axis: int) -> IntArray:
        return np.searchsorted(self._steps[axis], t, side="right")

    def _survival_grid(self, t1: FloatArray, t2: FloatArray) -> FloatArray:
        ranks1, row = distinct_ranks(self._steps[0], t1)
        ranks2, column = distinct_ranks(self._steps[1], t2)
        return np.concatenate(list(self._rows(ranks1, ranks2)))[row][:, column]

    def _survival_points(self, t1: FloatArray, t2: FloatArray) -> FloatArray:
        ranks1, row = distinct_ranks(self._steps[0], t1)
        ranks2, column = distinct_ranks(self._steps[1], t2)
        order = np.argsort(row)
        before = np.searchsorted(row[order], np.arange(len(ranks1) + 1))
        values, first = np.empty(len(t1)), 0
        for block in self._rows(ranks1, ranks2):
            inside = order[before[first] : before[first + len(block)]]
            values[inside] = block[row[inside] - first, column[inside]]
            first += len(block)
        return values
