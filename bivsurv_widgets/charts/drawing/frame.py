"""The stretch of time that a chart shows, and its labels."""

from dataclasses import dataclass

import numpy as np

from bivsurv_widgets import limits
from bivsurv_widgets.arguments import check_whole
from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.charts.drawing.anonymity import widened
from bivsurv_widgets.charts.drawing.levels import round_step
from bivsurv_widgets.data.mistakes import at_upper_ends
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import DataError

Span = tuple[float, float]


@dataclass(frozen=True)
class Axis:
    """A titled interval."""

    title: str
    low: float
    high: float

    def centres(self, cells: int = 100) -> FloatArray:
        """The midpoints of equal cells: the points at which a surface is evaluated."""
        check_whole(cells, "points", 2)
        limits.check_limit(cells, 1_000, "points along an axis", "Ask for fewer.")
        return self.low + (np.arange(cells) + 0.5) * (self.high - self.low) / cells

    @property
    def step(self) -> float:
        """A round step for a slider along the axis."""
        return round_step((self.high - self.low) / 200)

    def holds(self, t: FloatArray) -> np.ndarray:
        """Whether each time lies on the axis."""
        return (self.low <= t) & (t <= self.high)


def with_unit(name: str, unit: str) -> str:
    """An axis title: ``treated (months)``."""
    return f"{name} ({unit})" if unit else name


def span(values: FloatArray, from_zero: bool = True) -> Span:
    """An interval around ``values``, which starts at 0 if they lie near it and are not below."""
    low, high = float(values.min()), float(values.max())
    margin = 0.03 * (high - low or abs(high) or 1.0)
    starts_at_zero = from_zero and 0 <= low <= 0.2 * high
    return (0.0 if starts_at_zero else low - margin), high + margin


def time_axis(pairs: Pairs, column: int, limit: Span | None = None) -> Axis:
    """The axis for one member's time, over the data unless ``limit`` is given.

    A long thin tail of up to 1% of the times is left off, so that the rest can be seen.
    """
    title = with_unit(pairs.names[column], pairs.unit)
    if limit is None:
        times = pairs.time[:, column]
        if pairs.upper is not None:
            times = np.append(times, at_upper_ends(pairs).time[:, column])
        if pairs.entry is not None:
            times = np.append(times, pairs.entry[:, column].min())
        bulk = np.quantile(times, 0.99, method="higher")
        long_tail = times.max() - bulk > 0.15 * (bulk - times.min()) > 0
        return Axis(title, *widened(*span(times[times <= bulk] if long_tail else times)))
    return read_axis(title, limit)


def read_axis(title: str, limit: Span) -> Axis:
    """The axis for a range that a user gave."""
    try:
        low, high = map(float, limit)
    except (TypeError, ValueError):
        low = high = np.nan
    if not -np.inf < low < high < np.inf:
        raise DataError(f"An axis range must be two finite numbers, low then high, not {limit!r}.")
    return Axis(title, low, high)


def time_axes(pairs: Pairs, t1: Span | None = None, t2: Span | None = None) -> tuple[Axis, Axis]:
    """The axes of both members."""
    return time_axis(pairs, 0, t1), time_axis(pairs, 1, t2)
