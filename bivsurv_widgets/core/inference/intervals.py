"""Standard errors, intervals and bands for the functions that a fit to pairs offers."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, stdtrit

from bivsurv_widgets import alerts, limits
from bivsurv_widgets.arguments import member_index
from bivsurv_widgets.arrays import FloatArray, Member
from bivsurv_widgets.core.base.evaluation import as_times
from bivsurv_widgets.core.base.protocols import SurvivorFit
from bivsurv_widgets.core.inference.arguments import check_level, normal_quantile
from bivsurv_widgets.core.inference.at_risk import effective_size, weight_at_risk
from bivsurv_widgets.core.inference.resampling import (
    Resampler,
    Resampling,
    in_resample,
    percentiles,
    replicate,
    standard_error,
)
from bivsurv_widgets.core.numerics.batching import batches
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import UnsupportedTimeWarning
from bivsurv_widgets.wording import counted

Interval = tuple[FloatArray, FloatArray]

NORMAL_DRAWS = 2_000
_VALUES_AT_ONCE = 10_000_000
# A standard error below this is rounding error.
_NO_ERROR = 1e-12
# With fewer at risk, a standard error misses the events that the censored pairs may hide.
_FEW_AT_RISK = 10


def percentile_interval(
    fit: Any, function: Callable[[Any], FloatArray], level: float, how: Resampling
) -> Interval:
    """The pointwise percentile interval for ``function(fit)``."""
    level, estimate = check_level(level), function(fit)
    return percentiles(replicate(fit, function, np.shape(estimate), how).values, estimate, level)


def score_interval(estimate: FloatArray, se: FloatArray, z: float, known: FloatArray) -> Interval:
    """Wilson's interval for a probability, at the sample size that would give the error ``se``.

    An estimate of 0 or 1 with no error says nothing of that size, so ``known``, the number of
    pairs that could have shown otherwise, stands in. With no finite error it is (0, 1).
    """
    p = np.clip(estimate, 0, 1)
    se = np.where(np.isfinite(se), se, np.inf)
    # No proportion lies nearer to 0 or 1 than its standard error, but other estimates can.
    nearest = np.maximum(np.minimum(p, 1 - p), np.minimum(se, 0.5))
    with np.errstate(divide="ignore", invalid="ignore"):
        size = np.where(nearest > _NO_ERROR, nearest * (1 - nearest) / se**2, known)
    return _wilson(p, size, z)


def _wilson(p: FloatArray, size: FloatArray, z: float) -> Interval:
    shrinkage = 1 / (1 + size / z**2)
    centre = p + shrinkage * (0.5 - p)
    half = np.sqrt(shrinkage * (1 - shrinkage) * p * (1 - p) + shrinkage**2 / 4)
    return np.clip(centre - half, 0, p)[()], np.clip(centre + half, p, 1)[()]


def _known(pairs: Pairs, column: int, t: FloatArray) -> FloatArray:
    """How many pairs, in effect, show whether one member outlived ``t``; infinite if it must."""
    time, known = pairs.time[:, column], effective_size(pairs, column, t)
    start = 0 if time.min() > 0 else np.nextafter(0, -1) if time.min() == 0 else -np.inf
    return np.where((t <= start) | (t == np.inf), np.inf, known)


def check_support(fit: SurvivorFit, t1: ArrayLike, t2: ArrayLike) -> None:
    """Warn if an interval is asked for where the data cannot support one."""
    if in_resample():
        return
    first, second = _flat(t1, t2)
    beyond = ~fit.identified(first, second) & (np.maximum(first, second) < np.inf)
    if beyond.any() and not fit.pairs.event.all():
        point = f"({first[beyond][0]:g}, {second[beyond][0]:g})"
        others = f" or {counted(beyond.sum() - 1, 'other point')}" if beyond.sum() > 1 else ""
        cause = fit._unidentified_cause(first[beyond][0], second[beyond][0])
        alerts.warn(
            f"The data do not identify the fit at {point}{others}: {cause}, so "
            "the interval rests on extrapolation. Keep to the times where fit.identified is true.",
            UnsupportedTimeWarning,
        )
    if caveat := fit._interval_caveat(first, second):
        alerts.warn(caveat, UnsupportedTimeWarning)


def _with_few_at_risk(
    found: Interval, estimate: FloatArray, pairs_at_risk: FloatArray, z: float
) -> Interval:
    """Lower a step estimate's interval to Peto's, where few pairs are at risk.

    A step estimate and its standard error stay put between events, however many pairs are
    censored meanwhile. Peto's is the interval for a proportion out of (at risk) / S.
    """
    p = np.clip(estimate, 0, 1)
    peto, _ = _wilson(p, np.minimum(pairs_at_risk, _FEW_AT_RISK) / np.maximum(p, _NO_ERROR), z)
    return np.where(pairs_at_risk < _FEW_AT_RISK, np.minimum(found[0], peto), found[0])[()], found[
        1
    ]


def _flat(t1: ArrayLike, t2: ArrayLike) -> tuple[FloatArray, FloatArray]:
    first, second = np.broadcast_arrays(as_times(t1), as_times(t2))
    return first.flatten(), second.flatten()


def _batches(points: int) -> Iterator[int]:
    """`NORMAL_DRAWS` in batches that fit in memory."""
    limits.check_limit(points, limits.BAND_POINTS, "points in a band", "Use a coarser grid.")
    return (run.stop - run.start for run in batches(NORMAL_DRAWS, points, _VALUES_AT_ONCE))


class SurvivalErrors:
    """The errors of S at some points: by the fit's formula if it has one, else by resampling."""

    def __init__(self, fit: SurvivorFit, t1: ArrayLike, t2: ArrayLike, how: Resampling) -> None:
        t1, t2 = fit._as_meant(t1, t2)
        self._fit, self._times, self._how = fit, (t1, t2), how
        self.estimate = fit.survival(t1, t2)
        self._points = _flat(t1, t2)
        self._resampled: FloatArray | None = None
        variance = fit._variance(*self._points) if np.size(self.estimate) else np.empty(0)
        self._by_formula = variance is not None
        se = (
            standard_error(self._values()) if variance is None else np.sqrt(np.maximum(variance, 0))
        )
        self.se = np.where(se < _NO_ERROR, 0.0, se).reshape(np.shape(self.estimate))[()]

    def _values(self) -> FloatArray:
        if self._resampled is None:
            times, shape = self._times, np.shape(self.estimate)
            values = replicate(self._fit, lambda fit: fit.survival(*times), shape, self._how).values
            self._resampled = values.reshape(len(values), -1)
        return self._resampled

    def _largest_errors(self) -> Iterator[FloatArray]:
        """Draws of the largest standardised error, from the errors' joint normal law."""
        rng, se = Resampler(self._fit.pairs, self._how.root).spare_stream(), np.ravel(self.se)
        for count in _batches(len(se)):
            errors = self._fit._error_draws(*self._points, count, rng)
            if errors is None:
                values = self._values()
                se, mix = standard_error(values), rng.standard_normal((count, len(values)))
                errors = mix @ (values - values.mean(axis=0)) / np.sqrt(len(values) - 1)
            varies = np.isfinite(se) & (se >= _NO_ERROR)
            yield (np.abs(errors[:, varies]) / se[varies]).max(axis=1, initial=0)

    def interval(self, level: float, simultaneous: bool) -> Interval:
        """The pointwise intervals, or the band of equal precision over all the points."""
        z = normal_quantile(level)
        if simultaneous and np.size(self.se) > 1:
            z = max(z, float(np.quantile(np.concatenate(list(self._largest_errors())), level)))
        if not self._by_formula:
            z = _student(z, len(self._values()))
        first, second = (_known(self._fit.pairs, k, self._points[k]) for k in (0, 1))
        never = np.maximum(*self._points) == np.inf
        known = np.where(never, np.inf, np.minimum(first, second)).reshape(np.shape(self.se))
        found = score_interval(self.estimate, self.se, z, known)
        check_support(self._fit, *self._times)
        if (watched := self._fit._risk_set()) is None:
            return found
        left = np.where(np.isinf(known), np.inf, weight_at_risk(watched, *self._times))
        return _with_few_at_risk(found, self.estimate, left, z)


def _student(z: float, resamples: int) -> float:
    """A normal quantile, widened since the standard error comes from only so many resamples."""
    return float(-stdtrit(resamples - 1, ndtr(-z)))


def _conditional_se(
    fit: SurvivorFit, t: FloatArray, given: FloatArray, column: int, how: Resampling
) -> FloatArray | None:
    """The error of S(t, given) / S(-inf, given) by the delta method, from the fit's draws."""
    own, other = np.append(t, np.full(len(t), -np.inf)), np.tile(given, 2)
    points = (other, own) if column else (own, other)
    joint, margin = np.split(fit.survival(*points), 2)
    margin = np.where(margin > 0, margin, np.nan)
    rng, squares = Resampler(fit.pairs, how.root).spare_stream(), np.zeros(len(t))
    for count in _batches(len(own)):
        if (errors := fit._error_draws(points[0], points[1], count, rng)) is None:
            return None
        of_joint, of_margin = np.split(errors, 2, axis=1)
        squares += ((of_joint - joint / margin * of_margin) ** 2).sum(axis=0)
    return np.sqrt(squares / NORMAL_DRAWS) / margin


def conditional_interval(
    fit: SurvivorFit, t: ArrayLike, given: ArrayLike, member: Member, level: float, how: Resampling
) -> Interval:
    """Pointwise intervals for P(T > t | the other time > given)."""
    z, column = normal_quantile(level), member_index(member)
    estimate = fit.conditional_survival(t, given, member)
    shape, (own, other) = np.shape(estimate), _flat(t, given)
    se = _conditional_se(fit, own, other, column, how) if len(own) else np.empty(0)
    if se is None:
        found = replicate(fit, lambda f: f.conditional_survival(t, given, member), shape, how)
        se, z = standard_error(found.values), _student(z, len(found.values))
    time = fit.pairs.time[:, 1 - column]
    order = np.argsort(time)
    gone = np.append(0, np.cumsum(fit.pairs.weights[order]))
    beyond = fit.pairs.total - gone[np.searchsorted(time[order], other, side="right")]
    known = _known(fit.pairs, column, own)
    known = np.where(np.isinf(known), known, known * beyond.clip(1e-9) / fit.pairs.total)
    bounds = score_interval(estimate, np.reshape(se, shape), z, known.reshape(shape))
    if (watched := fit._risk_set()) is None:
        return bounds
    left = weight_at_risk(watched, *((other, own) if column else (own, other)))
    left = np.where(np.isinf(known), np.inf, left).reshape(shape)
    return _with_few_at_risk(bounds, estimate, left, z)
