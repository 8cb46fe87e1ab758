"""The base of the estimators whose survivor function is a step function."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from bivsurv_widgets.arrays import FloatArray, IntArray
from bivsurv_widgets.core.fit import PairFit
from bivsurv_widgets.core.nonparametric.defects import Defects, find_defects

# A summary scans for defects only up to this many cells, so that it stays quick.
_QUICK_CELLS = 4_000_000


def distinct_ranks(steps: FloatArray, t: FloatArray) -> tuple[IntArray, IntArray]:
    """The distinct counts of ``steps`` at or before ``t``, from 0, and each time's place there."""
    rank = np.searchsorted(steps, t, side="right")
    used = np.zeros(len(steps) + 1, dtype=bool)
    used[0] = used[rank] = True
    return np.flatnonzero(used), np.cumsum(used)[rank] - 1


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class StepFit(PairFit):
    """A survivor function that is constant between the lines of a grid.

    Nothing is clipped: see `defects` and `repaired`.
    """

    _always_proper: ClassVar[bool] = False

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

    @property
    def _cells(self) -> int:
        return (len(self._steps[0]) + 1) * (len(self._steps[1]) + 1)

    @cached_property
    def _defects(self) -> Defects:
        if self._always_proper:
            lowest = float(self.survival(np.inf, np.inf))
            return Defects(negative_mass=0.0, largest_rise=0.0, lowest=lowest, highest=1.0)
        return find_defects(self._rows(*(np.arange(len(steps) + 1) for steps in self._steps)))

    def defects(self) -> Defects:
        """The negative mass, the largest rise and the extremes of the estimate.

        It visits every step, so its time grows as the square of the number of pairs.

        Examples
        --------
        >>> import bivsurv_widgets as bs
        >>> pairs = bs.Pairs([1, 2, 3, "1+"], [3, "1+", 1, 2])
        >>> bs.dabrowska(pairs).defects().proper
        False
        """
        return self._defects

    def repaired(self) -> StepFit:
        """The nearest proper distribution with the same margins, or this fit if it is one.

        It is nearest by least squares in S, on a grid of up to 64 steps of each margin. Margins
        that are not monotone, as Lin and Ying's may be, are first made so by isotonic regression.

        Examples
        --------
        >>> import bivsurv_widgets as bs
        >>> pairs = bs.Pairs([1, 2, 3, "1+"], [3, "1+", 1, 2])
        >>> bs.dabrowska(pairs).repaired().defects().proper
        True
        """
        from bivsurv_widgets.core.nonparametric.repair import repair  # It builds on this class.

        uncensored = self.pairs.event.all()
        if (
            self._always_proper
            or uncensored
            or (self._cells <= _QUICK_CELLS and self._defects.proper)
        ):
            return self
        return repair(self)

    def _facts(self) -> dict[str, object]:
        if self._always_proper:
            return super()._facts()
        if self._cells > _QUICK_CELLS and "_defects" not in vars(self):
            return {**super()._facts(), "negative mass": "not yet found: call defects()"}
        return {**super()._facts(), **self._defects._facts()}
