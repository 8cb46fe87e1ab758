"""What a fit shows first: Kendall's tau, and joint survival at a few round times."""

import numpy as np

from bivsurv_widgets import alerts
from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.base.protocols import SurvivorFit
from bivsurv_widgets.core.base.result import Headline
from bivsurv_widgets.core.inference.at_risk import number_at_risk
from bivsurv_widgets.core.inference.intervals import SurvivalErrors
from bivsurv_widgets.core.inference.rank_correlation import rank_correlation
from bivsurv_widgets.core.inference.resampling import Resampling
from bivsurv_widgets.core.numerics.quantiles import equal_parts
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import DataError

_TAU = "Kendall's tau"
_LEVEL = 0.95


def time_text(time: float) -> str:
    """A time with all its digits, so that a figure can be found again from its label."""
    return repr(float(time)).removesuffix(".0")


def _rounded(times: FloatArray) -> FloatArray:
    """Sorted times, to a power of ten that is small beside the gaps between them."""
    gaps = np.diff(np.unique(times))
    scale = gaps.min() if len(gaps) else abs(times[0]) / 2
    if not 0 < scale < np.inf:
        return times
    digits = -int(np.floor(np.log10(scale / 2)))
    return np.array([round(time, digits) + 0.0 for time in times.tolist()])


def typical_points(pairs: Pairs) -> FloatArray:
    """Up to three round points (t1, t2), one a row, near the quartiles of the event times.

    The members take the same times, unless one's are on quite another scale.
    """

    def quartiles(columns: list[int]) -> FloatArray:
        time, seen = pairs.time[:, columns], pairs.event[:, columns]
        if pairs.upper is not None:
            seen = np.isfinite(pairs.upper[:, columns])
            time = np.where(seen, pairs.upper[:, columns], time)
        rows = seen if seen.any() else ~seen
        weights = np.broadcast_to(pairs.weights[:, None], time.shape)
        return np.asarray(equal_parts(time[rows], weights[rows], 4)[:3])

    first, second = quartiles([0]), quartiles([1])
    if pairs.terminal or (first[1] <= second[2] and second[1] <= first[2]):
        first = second = quartiles([0, 1])
    return np.unique(np.column_stack([_rounded(first), _rounded(second)]), axis=0)


def _with_interval(estimate: float, ends: tuple[float, float] | None, digits: int = 3) -> str:
    if ends is None or np.isnan(ends).any():
        return f"{estimate:z.{digits}f}"
    low, high = (f"{end:z.{digits}f}" for end in ends)
    return f"{estimate:z.{digits}f} ({_LEVEL:.0%} interval {low} to {high})"


def _tau(fit: SurvivorFit, how: Resampling, intervals: bool) -> tuple[str, str]:
    """Tau as text, and its note."""
    try:
        tau = rank_correlation(fit, "tau", _LEVEL, how)
    except DataError:
        return "not defined for these pairs", ""
    try:
        whole = intervals and np.isinf(tau.region).all()
        ends = fit._rank_interval("tau", _LEVEL) if whole else None
    except DataError:
        ends = None
    return _with_interval(tau, ends), tau.note and f"On {_TAU}: {tau.note}"


def _survival(fit: SurvivorFit, how: Resampling, intervals: bool) -> dict[str, str]:
    points = typical_points(fit.pairs)
    t1, t2 = points[fit.identified(*points.T)].T
    estimates = fit.survival(t1, t2)
    ends: list[tuple[float, float] | None] = [None] * len(t1)
    if intervals and len(t1) and fit._variance(t1[:1], t2[:1]) is not None:
        errors = SurvivalErrors(fit, t1, t2, how)
        ends = list(zip(*errors.interval(_LEVEL, False), strict=True))
    # Where events are rare, the first digits are all nines.
    digits = 3 if estimates.min(initial=1) < 0.99 else 5
    rows = zip(t1, t2, estimates, ends, number_at_risk(fit.pairs, t1, t2), strict=True)
    return {
        f"S({time_text(a)}, {time_text(b)})": f"{_with_interval(s, end, digits)}, {left:,} at risk"
        for a, b, s, end, left in rows
    }


def headline(fit: SurvivorFit) -> Headline:
    """Tau and S as text. It never resamples, warns or fails, and skips what would be slow."""
    if fit._quick_steps < np.inf and np.prod([len(s) for s in fit._steps]) > fit._quick_steps**2:
        return Headline({f"{_TAU} and S": "not yet found: call kendall_tau() or survival_table()"})
    how = Resampling.of(None, 0, False, None)
    intervals = len(fit.pairs) <= fit._quick_rows and getattr(fit, "converged", True)
    with alerts.held():
        tau, note = _tau(fit, how, intervals)
        try:
            survival = _survival(fit, how, intervals)
        except DataError:
            survival = {}
    return Headline({_TAU: tau, **survival}, (note,) if note else ())
