"""Exact times as they would be known from visits alone."""

from numbers import Real
from typing import Any

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.data.times import TIE_TOLERANCE
from bivsurv_widgets.errors import DataError

Visits = float | tuple[float, ...]


def as_visits(visits: Any) -> Visits | None:
    """Check the time between visits, or the times of the visits."""
    if visits is None:
        return None
    if isinstance(visits, Real) and not isinstance(visits, bool) and float(visits) > 0:
        return float(visits)
    times = np.asarray(visits, dtype=object)
    if times.ndim == 1 and times.size and all(isinstance(time, Real) for time in times):
        times = times.astype(float)
        if np.isfinite(times).all() and times[0] >= 0 and (np.diff(times) > 0).all():
            return tuple(times.tolist())
    raise DataError(
        "visits must be the time between visits, above zero, or a list of their times in "
        f"increasing order, not {visits!r}."
    )


def last_visit(visits: Visits | None) -> float:
    """When a list of visits ends follow-up; infinite for visits that go on."""
    return visits[-1] if isinstance(visits, tuple) else np.inf


def visits_around(
    lower: FloatArray, upper: FloatArray, visits: Visits
) -> tuple[FloatArray, FloatArray]:
    """The narrowest (a, b] between visits that holds each (lower, upper], or each exact time.

    The first look is at zero, and the one after the last visit is at infinity.
    """
    # An exact time belongs to the interval that it ends, and so does one a rounding error later.
    start = lower * np.where(lower < upper, 1 + TIE_TOLERANCE, 1 - TIE_TOLERANCE)
    end = upper * (1 - TIE_TOLERANCE)
    if isinstance(visits, tuple) or np.isinf(visits):
        looks = np.unique([0.0, *np.ravel(visits), np.inf])
        before, after = (
            looks[looks.searchsorted(start, "right") - 1],
            looks[looks.searchsorted(end)],
        )
    else:
        counts = np.floor(start / visits), np.ceil(end / visits)
        before, after = (_tidy(count * visits) for count in counts)
    return np.minimum(before, lower), after


def _tidy(times: FloatArray) -> FloatArray:
    """Multiples of a step as one would type them: 0.3, and not 0.30000000000000004."""
    distinct, places = np.unique(times, return_inverse=True)
    return np.array([float(f"{time:.15g}") for time in distinct])[places].reshape(times.shape)
