"""Drawing a smooth fit so that no individual's time can be read off the chart.

The marks are only the plainest trace of an individual. An axis ends just past the longest time,
knots stand at observed times, and the edge of the hatching runs through the outermost pairs.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from bivsurv_widgets.arrays import BoolArray
from bivsurv_widgets.charts.drawing.levels import round_step

_BLOCKS = 10
_anonymous = ContextVar("anonymous", default=False)


@contextmanager
def anonymous(wanted: bool = True) -> Iterator[None]:
    """Within this block, charts leave out the pairs, the knots and Kaplan-Meier's curves."""
    token = _anonymous.set(wanted)
    try:
        yield
    finally:
        _anonymous.reset(token)


def is_anonymous() -> bool:
    """Whether this is within `anonymous`."""
    return _anonymous.get()


def widened(low: float, high: float) -> tuple[float, float]:
    """A range; if anonymous, moved out to round numbers about a tenth of its length apart."""
    if not is_anonymous() or not high > low:
        return low, high
    step = round_step((high - low) / _BLOCKS)
    ends = np.floor(low / step + 1e-9) * step, np.ceil(high / step - 1e-9) * step
    return float(f"{ends[0]:.12g}") + 0.0, float(f"{ends[1]:.12g}")


def blurred(unknown: BoolArray) -> BoolArray:
    """Where the data say nothing; if anonymous, spread to whole tenths of each axis."""
    if not is_anonymous():
        return unknown
    for axis, length in enumerate(unknown.shape):
        block = np.arange(length) * min(_BLOCKS, length) // length
        starts = np.flatnonzero(np.diff(block, prepend=-1))
        unknown = np.logical_or.reduceat(unknown, starts, axis).take(block, axis)
    return unknown
