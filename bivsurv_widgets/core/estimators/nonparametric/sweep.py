"""The sweep over the grid of event times that Dabrowska's and Prentice and Cai's estimators share.

Along each axis a pair has a position: 2r - 1 for an event at the r-th event time, and 2r for a
time censored between that one and the next. Every count that the estimators need is then a number
of pairs at or past two positions, and ties need no further thought.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bivsurv_widgets.arrays import FloatArray, IntArray
from bivsurv_widgets.core.numerics.kaplan_meier import KaplanMeier
from bivsurv_widgets.data.pairs import Pairs

# Cells worked on at once: few enough to stay in the processor's cache.
BLOCK_CELLS = 16_000
FEWEST_ROWS = 4


class Counts(NamedTuple):
    """Numbers of pairs in the cells (u, v) of some rows of the grid, from row ``first`` on.

    Of the pairs ``at_risk`` (X1 >= u and X2 >= v), ``past1`` have no event at u, ``past2`` have
    none at v and ``past_both`` have neither. None is zero before column ``filled``.
    """

    first: int
    filled: int
    at_risk: FloatArray
    past1: FloatArray
    past2: FloatArray
    past_both: FloatArray


@dataclass(frozen=True, eq=False)
class Lattice:
    """The pairs' positions, sorted by the first, on a grid of ``shape`` event times."""

    position1: IntArray
    position2: IntArray
    weights: FloatArray
    shape: tuple[int, int]

    @classmethod
    def of(cls, pairs: Pairs, margins: tuple[KaplanMeier, KaplanMeier]) -> Lattice:
        """The lattice of all the event times."""
        first, second = (2 * margins[k].rank(pairs.time[:, k]) - pairs.event[:, k] for k in (0, 1))
        order = np.argsort(first)
        shape = len(margins[0].times), len(margins[1].times)
        return cls(first[order], second[order], pairs.weights[order], shape)

    def cropped(self, rows: int, columns: int) -> Lattice:
        """The first event times alone: all that a point before the others depends on."""
        first, second = self.position1.clip(max=2 * rows), self.position2.clip(max=2 * columns)
        return Lattice(first, second, self.weights, (rows, columns))

    def merged(self, ranks1: IntArray, ranks2: IntArray) -> tuple[Lattice, IntArray, IntArray]:
        """Tie each run of event times that nothing interrupts; give the new ranks as well.

        A product of cross ratios of counts telescopes over such a run. A censored time
        interrupts it, as does a rank asked for, and a corner of the region at risk, where
        the factors turn to 0/0.
        """
        whole = self.cropped(int(ranks1[-1]), int(ranks2[-1]))
        later = np.append(np.maximum.accumulate(whole.position2[::-1])[-2::-1], -1)
        corner = whole.position2 > later
        first, cuts1 = _merge(whole.position1, ranks1, whole.position1[corner])
        second, cuts2 = _merge(whole.position2, ranks2, whole.position2[corner])
        return Lattice(first, second, self.weights, (int(cuts1[-1]), int(cuts2[-1]))), cuts1, cuts2

    def margin_terms(self, axis: int) -> FloatArray:
        """+-1 / (the pairs at or past each position) along one axis, and 0 for no pairs.

        Their sum up to min(x, 2i) is the derivative of the log of the Kaplan-Meier curve at rank
        i by the weight of a pair at position x.
        """
        position = (self.position1, self.position2)[axis]
        left = np.bincount(position, self.weights, 2 * self.shape[axis] + 1)[::-1].cumsum()[::-1]
        terms = (left > 0) / np.maximum(left, 1)
        terms[0] = 0
        terms[1::2] *= -1
        return terms

    def sweep(self) -> Iterator[Counts]:
        """The counts in every cell, a few rows at a time, in memory proportional to one row."""
        rows, columns = self.shape
        height = max(BLOCK_CELLS // max(columns, 1), FEWEST_ROWS)
        size = 2 * columns + 1
        wanted = np.arange(1, size).reshape(columns, 2).T.copy()
        before = np.searchsorted(self.position1, np.arange(1, 2 * rows + 2, 2))
        entering = np.bincount(self.position2[before[0] :], self.weights[before[0] :], size)
        top = np.cumsum(entering[::-1])[::-1][wanted]
        for first in range(0, rows, height):
            last = min(first + height, rows)
            leaving = slice(before[first], before[last])
            # The few pairs that leave in these rows touch few columns: sum them in a small
            # table, with the columns reversed, and spread it out.
            touched = np.zeros(size, dtype=bool)
            touched[self.position2[leaving]] = True
            column = np.cumsum(touched[::-1])[::-1]
            shape = 2 * (last - first) + 1, int(column[0]) + 1
            row = self.position1[leaving] - 2 * first
            cell = row * shape[1] + column[self.position2[leaving]]
            gone = np.bincount(cell, self.weights[leaving], shape[0] * shape[1]).reshape(shape)
            left = gone.cumsum(axis=0).cumsum(axis=1).take(column[wanted], axis=1, mode="clip")
            np.subtract(top, left, out=left)
            top = left[-1]
            at, past = left[:-1:2], left[1::2]
            filled = int(np.count_nonzero(past[-1, 1]))
            yield Counts(first, filled, at[:, 0], past[:, 0], at[:, 1], past[:, 1])


def _merge(position: IntArray, ranks: IntArray, corners: IntArray) -> tuple[IntArray, IntArray]:
    ends = np.zeros(ranks[-1] + 1, dtype=bool)
    ends[ranks] = ends[position[position % 2 == 0] // 2] = True
    ends[corners // 2] = ends[(corners + 1) // 2] = True
    run = np.cumsum(ends) - ends
    return 2 * run[(position + 1) // 2] - position % 2, run[ranks]
