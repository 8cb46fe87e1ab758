"""Where a spline margin's knots go: at quantiles of the events."""

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.estimators.copula.log_hazard import LogHazard

# The outer knots leave this share of the events on each side, to settle the slopes of the tails.
# Under late entry the early tail decides how many pairs were never seen, so it rests on more.
_TAIL, _TAIL_BEFORE_ENTRY = 0.05, 0.25
# Knots need only a rough idea of where in their intervals the events lie.
_EM_STEPS = 20


def _events_by_time(
    lower: FloatArray, upper: FloatArray, weights: FloatArray, ends: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Times, and the weight of events at each. Intervals are shared out by Turnbull's EM steps.

    Their midpoints would not do: a late visit would put a knot where nobody is left at risk.
    """
    exact, within = lower == upper, (lower < upper) & (upper < np.inf)
    if not within.any():
        return lower[exact], weights[exact]
    last, size = ends.searchsorted(upper), len(ends) + 1
    first = np.minimum(ends.searchsorted(lower, "right"), last)
    mass: FloatArray = np.ones(size)

    def shared_out(own: FloatArray) -> FloatArray:
        passed = np.append(0, np.cumsum(mass))
        shares = own / (passed[last + 1] - passed[first])
        changes = np.bincount(first, shares, size + 1) - np.bincount(last + 1, shares, size + 1)
        return mass * np.cumsum(changes)[:-1].clip(0)

    for _ in range(_EM_STEPS):
        mass = shared_out(weights)
    middles = (np.append(0, ends[:-1]) + ends) / 2
    found = shared_out(weights * within)[:-1]
    return np.append(lower[exact], middles), np.append(weights[exact], found)


def place_knots(
    lower: FloatArray, upper: FloatArray, weights: FloatArray, count: int | None, late: bool
) -> LogHazard:
    """A baseline with ``count`` inner knots, or fewer if they tie. None goes by the events.

    ``late`` is whether most pairs enter late.
    """
    lower, upper, weights = lower.ravel(), upper.ravel(), weights.ravel()
    seen = upper < np.inf
    ends = np.union1d(lower[lower > 0], upper[seen])
    if count is None:
        # 1 up to 100 events, 2 up to 500, 3 up to 1,800. An event that is only known to precede
        # a visit says little of the hazard's shape.
        events = weights @ (seen * np.where(lower > 0, 1, 0.25))
        count = int(np.clip(round(float(events) ** 0.2) - 1, 1, 5))
    if count:
        times, weights = _events_by_time(lower, upper, weights, ends)
    else:
        times, weights = (lower + upper)[seen] / 2, weights[seen]
    # A few visits cannot settle more coefficients than there are visits.
    count = max(min(count + 2, len(ends)), 2)
    shares = np.linspace(_TAIL_BEFORE_ENTRY if late else _TAIL, 1 - _TAIL, count)
    order = np.argsort(times)
    passed = np.cumsum(weights[order])
    knots = np.log(np.unique(times[order][passed.searchsorted(shares * passed[-1] * (1 - 1e-9))]))
    return LogHazard(knots if len(knots) > 1 else knots + np.array([-0.5, 0.5]), np.log(ends[-1]))
