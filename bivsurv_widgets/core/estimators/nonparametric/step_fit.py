"""The base of the estimators whose survivor function is a step function."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from bivsurv_widgets.arrays import FloatArray, IntArray
from bivsurv_widgets.core.base.evaluation import as_times
from bivsurv_widgets.core.estimators.nonparametric.defects import Defects, find_defects
from bivsurv_widgets.core.estimators.nonparametric.repair import repair
from bivsurv_widgets.core.fits.pair_fit import PairFit
from bivsurv_widgets.core.numerics.batching import batches
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.data.times import tied_to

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
    _quick_steps = 15_000.0

    @property
    @abstractmethod
    def _steps(self) -> tuple[FloatArray, FloatArray]:
        """For each member, the sorted times at which S can jump."""

    @abstractmethod
    def _rows(self, ranks1: IntArray, ranks2: IntArray) -> Iterator[FloatArray]:
        """S on a grid, a few rows at a time.

        A rank is a number of `_steps` passed. Both vectors rise strictly from 0.
        """

    def _risk_set(self) -> Pairs:
        return self.pairs

    def _as_meant(self, t1: ArrayLike, t2: ArrayLike) -> tuple[ArrayLike, ArrayLike]:
        first, second = self._steps
        return tied_to(first, as_times(t1, "t1")), tied_to(second, as_times(t2, "t2"))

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
        uncensored = self.pairs.event.all()
        if (
            self._always_proper
            or uncensored
            or (self._cells <= _QUICK_CELLS and self._defects.proper)
        ):
            return self
        table, places, note = repair(self)
        return RepairedFit(
            pairs=self.pairs,
            notes=(*self.notes, note),
            _method=self._method,
            _options=self._options,
            _original=self,
            _table=table,
            _places=places,
        )

    def _facts(self) -> dict[str, object]:
        if self._always_proper:
            return super()._facts()
        if self._cells > _QUICK_CELLS and "_defects" not in vars(self):
            return {**super()._facts(), "negative mass": "not yet found: call defects()"}
        return {**super()._facts(), **self._defects._facts()}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RepairedFit(StepFit):
    """The result of `StepFit.repaired`. Within a cell of its grid the members are independent."""

    _original: StepFit
    _table: FloatArray
    _places: tuple[FloatArray, FloatArray]

    _always_proper = True

    @property
    def _steps(self) -> tuple[FloatArray, FloatArray]:
        return self._original._steps

    def _risk_set(self) -> Pairs:
        return self._original._risk_set()

    def _at_ranks(self, ranks1: IntArray, ranks2: IntArray) -> FloatArray:
        x, y, s = self._places[0][ranks1], self._places[1][ranks2], self._table
        i, j = np.minimum(x.astype(int), len(s) - 2), np.minimum(y.astype(int), s.shape[1] - 2)
        x, y = x - i, y - j
        near, far = (s[k, j] * (1 - y) + s[k, j + 1] * y for k in (i, i + 1))
        return near * (1 - x) + far * x

    def _rows(self, ranks1: IntArray, ranks2: IntArray) -> Iterator[FloatArray]:
        return (self._at_ranks(ranks1[r, None], ranks2) for r in batches(len(ranks1), len(ranks2)))

    def _survival_points(self, t1: FloatArray, t2: FloatArray) -> FloatArray:
        return self._at_ranks(self._rank(t1, 0), self._rank(t2, 1))

    def _refit(self, pairs: Pairs) -> Self:
        return cast(Self, self._original._refit(pairs).repaired())

    def with_options(self, **changes: Any) -> Self:
        """The repair of the fit with some options changed."""
        return cast(Self, self._original.with_options(**changes).repaired())

    @property
    def _title(self) -> str:
        return f"Repaired {super()._title}"
