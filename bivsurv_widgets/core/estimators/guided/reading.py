"""How recorded times are read: exactly, or as intervals where they are rounded or zero."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bivsurv_widgets.arrays import BoolArray, FloatArray

# Times on a lattice count as rounded once one value holds this many events, and this share.
_FEWEST_TIED, _LEAST_TIED_SHARE = 4, 0.02
_LATTICE_ERROR = 1e-6
# Beyond this many steps, rounding error alone could put any times on a lattice.
_MOST_STEPS = 1e6


class Intervals(NamedTuple):
    """Each time lies in (low, high]. Equal ends are an exact time."""

    low: FloatArray
    high: FloatArray
    weights: FloatArray


class TimeReading(NamedTuple):
    """What one member's recorded times stand for.

    If they are whole multiples of ``step``, an event at t lies in (t - step, t], so that the fit
    agrees with Kaplan-Meier at the recorded times. An event at 0 rules that out: then all times
    are taken as rounded down, and ``offset`` is one step. Among times that are not rounded, an
    event at 0 lies before the ``first`` positive one.

    More than ``waves`` waves could put a bump on each tied value.
    """

    step: float
    offset: float
    first: float
    waves: int
    largest_tie: float

    @classmethod
    def of(cls, time: FloatArray, event: BoolArray, weights: FloatArray) -> TimeReading:
        """The reading of a sample that has events at two or more distinct times."""
        values, position = np.unique(time[event], return_inverse=True)
        ties = np.bincount(position, weights[event])
        total, step, positive = ties.sum(), float(np.diff(values).min()), values > 0
        first, largest = float(values[positive][0]), float(ties.max() / total)
        if (
            ties.max() >= _FEWEST_TIED
            and largest >= _LEAST_TIED_SHARE
            and _on_lattice(values, step)
        ):
            return cls(step, 0.0 if positive[0] else step, first, int(total), largest)
        return cls(0.0, 0.0, first, int(total // ties[positive].max()), largest)

    def intervals(self, time: FloatArray, event: BoolArray, weights: FloatArray) -> Intervals:
        """The interval that each recorded time stands for."""
        time = time + self.offset
        low = np.where(event, time - self.step, time)
        low[low <= _LATTICE_ERROR * self.step] = 0
        high = np.where(event, np.where(time > 0, time, self.first), np.inf)
        return Intervals(low, high, weights)


def _on_lattice(values: FloatArray, step: float) -> bool:
    if values[-1] > _MOST_STEPS * step:
        return False
    multiples = values / step
    return bool(np.abs(multiples - multiples.round()).max() < _LATTICE_ERROR * multiples[-1] ** 0.5)


def tabulated(sample: Intervals) -> Intervals:
    """The distinct intervals in order, less those censored at 0, which say nothing."""
    order = np.lexsort((sample.high, sample.low))
    order = order[(sample.low[order] > 0) | (sample.high[order] < np.inf)]
    low, high = sample.low[order], sample.high[order]
    starts = np.flatnonzero(np.append(True, (low[1:] != low[:-1]) | (high[1:] != high[:-1])))
    return Intervals(low[starts], high[starts], np.add.reduceat(sample.weights[order], starts))
