"""The smoothing-spline hazard fit."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from bivsurv_widgets import alerts
from bivsurv_widgets.arrays import BoolArray, FloatArray, Seed
from bivsurv_widgets.core.base.evaluation import as_times, evaluate
from bivsurv_widgets.core.estimators.spline.anova import AnovaFit, in_batches
from bivsurv_widgets.core.estimators.spline.calibration import (
    InteractionTest,
    censoring_times,
    simulation_test,
)
from bivsurv_widgets.core.estimators.spline.cumulative import HIGHEST, Cumulative
from bivsurv_widgets.core.estimators.spline.options import HAZARD_SYMBOLS, Rectangle, rectangle
from bivsurv_widgets.core.estimators.spline.region import Span
from bivsurv_widgets.core.estimators.spline.space import batches
from bivsurv_widgets.core.estimators.spline.time_transform import TimeTransform
from bivsurv_widgets.core.inference.arguments import normal_quantile
from bivsurv_widgets.core.inference.intervals import Interval
from bivsurv_widgets.data.followup import Followup
from bivsurv_widgets.errors import DataError


def _exp(x: FloatArray) -> FloatArray:
    return np.exp(np.clip(x, -HIGHEST, HIGHEST))


def _read(t: ArrayLike, covariate: ArrayLike) -> tuple[FloatArray, FloatArray]:
    times = as_times(t)
    try:
        values = as_times(covariate)
    except DataError:
        values = np.array(np.nan)
    if not np.isfinite(values).all():
        raise DataError("covariate must be finite numbers, in the unit of the data.")
    return times, values


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SplineHazardFit(AnovaFit):
    """A hazard over time and a covariate, as `spline_hazard` returns it.

    Its functions broadcast ``t`` against ``covariate``, on the original scale of time. Outside
    the `domain` they extrapolate: the hazard is constant in time, and its log is linear in the
    covariate. Its terms make up the effects "constant", "time", "covariate" and "interaction".

    Attributes
    ----------
    data
        The subjects: the arrays ``time``, ``event``, ``covariate`` and ``entry``, with ``names``
        and ``unit``.
    """

    data: Followup
    _options: Mapping[str, Any]
    _transform: TimeTransform
    _span: Span
    _estimator: Callable[..., Any]

    _SYMBOLS = HAZARD_SYMBOLS
    _MAIN_EFFECTS = ("time", "covariate")

    def _unit(self, column: int, t: ArrayLike) -> FloatArray:
        return np.clip(self._span._scale(t), -1e6, 1e6) if column else self._transform.unit(t)

    def _observations(self) -> tuple[np.ndarray, ...]:
        return self.data.time, self.data.event, self.data.covariate, self.data.entry

    def _log_likelihood(self) -> float:
        data, transform = self.data, self._transform
        entry, leave, u = (
            transform.unit(data.entry),
            transform.unit(data.time),
            self._unit(1, data.covariate),
        )
        expected = sum(
            self._cumulative.total(entry[i], leave[i], u[i]).sum() for i in batches(len(u))
        )
        seen = data.time[data.event]
        # On the square-root scale the hazard at time 0 is infinite, and so would the likelihood be.
        stretch = np.log(transform.rate(np.maximum(seen, transform.least / 2)))
        return float((self._eta(seen, data.covariate[data.event]) + stretch).sum() - expected)

    @cached_property
    def _cumulative(self) -> Cumulative:
        return Cumulative(self._solution)

    @property
    def domain(self) -> Rectangle:
        """The times and the covariate values that the fit spans."""
        return rectangle(self._transform.span, self._span)

    @property
    def options(self) -> dict[str, Any]:
        """The options of this fit that differ from the estimator's defaults."""
        return dict(self._options)

    def with_options(self, **changes: Any) -> Self:
        """The fit of the same subjects with some options changed.

        A new ``smoothing_shift`` starts from the automatic fit, and does not choose again.
        """
        return self._estimator(self.data, {**self._options, **changes}, self)

    def _per_time(self, eta: FloatArray, t: FloatArray) -> FloatArray:
        return np.where(t < 0, 0.0, _exp(eta) * self._transform.rate(t))[()]

    def hazard(self, t: ArrayLike, covariate: ArrayLike) -> FloatArray:
        """Events per unit of time among those at risk. A "sqrt" fit's is infinite at time 0."""
        t, covariate = _read(t, covariate)
        return self._per_time(self._eta(t, covariate), t)

    def hazard_interval(self, t: ArrayLike, covariate: ArrayLike, level: float = 0.95) -> Interval:
        """Pointwise Bayesian intervals for the hazard, as ``(low, high)``.

        They read the penalty as a normal prior, and take the smoothing as known.
        """
        t, covariate = _read(t, covariate)
        eta, half_width = (
            self._eta(t, covariate),
            normal_quantile(level) * self._eta_se(t, covariate),
        )
        return self._per_time(eta - half_width, t), self._per_time(eta + half_width, t)

    def _start(self, given: float | None) -> float:
        start = as_times(self._transform.span.low if given is None else given, "given")
        if start.ndim or not self._transform.span._holds(start):
            low, high = self.domain[0]
            raise DataError(f"given must be one time from {low:g} to {high:g}, not {given!r}.")
        return float(start)

    def _stretch(self, start: float, t: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The ends on [0, 1] of the time from ``start`` to t, and its length past the domain."""
        transform = self._transform
        beyond = np.clip(t - transform.span.high, 0, None) * transform.rate(transform.span.high)
        return transform.unit(np.full(len(t), start)), transform.unit(np.maximum(t, start)), beyond

    def cumulative_hazard(
        self, t: ArrayLike, covariate: ArrayLike, given: float | None = None
    ) -> FloatArray:
        """The integral of the hazard up to t, from ``given`` or from the start of follow-up."""
        start, (t, covariate) = self._start(given), _read(t, covariate)
        integral, last = self._cumulative, self._transform.span.high

        def on_grid(times: FloatArray, values: FloatArray) -> FloatArray:
            (begin, end, beyond), u = self._stretch(start, times), self._unit(1, values)
            total = np.outer(beyond, _exp(self._eta(last, values)))
            for i in batches(len(times)):
                for j in batches(len(u)):
                    total[i, j] += integral.table(begin[i], end[i], u[j])
            return total

        def at_points(times: FloatArray, values: FloatArray) -> FloatArray:
            (begin, end, beyond), u = self._stretch(start, times), self._unit(1, values)
            parts = [integral.total(begin[i], end[i], u[i]) for i in batches(len(u))]
            return np.concatenate(parts) + beyond * _exp(self._eta(last, values))

        with np.errstate(over="ignore"):
            return evaluate(t, covariate, on_grid, at_points)

    def survival(
        self, t: ArrayLike, covariate: ArrayLike, given: float | None = None
    ) -> FloatArray:
        """P(T > t | T > given), where ``given`` is by default the start of follow-up."""
        return np.exp(-self.cumulative_hazard(t, covariate, given))

    def _log_cumulative_se(self, start: float, t: FloatArray, values: FloatArray) -> FloatArray:
        (begin, end, beyond), u = self._stretch(start, t), self._unit(1, values)
        edge = self._solution.space.design(np.ones(len(u)), u)
        extra = np.minimum(beyond, 1e100) * _exp(edge @ self._solution.coefficients)
        gradient = self._cumulative.gradient(begin, end, u) + extra[:, None] * edge
        total = gradient[:, :1]  # The first coefficient is the constant.
        return self._posterior_sd(gradient / np.where(total > 0, total, np.inf))

    def survival_interval(
        self, t: ArrayLike, covariate: ArrayLike, level: float = 0.95, given: float | None = None
    ) -> Interval:
        """Pointwise Bayesian intervals for `survival`, made on the scale of log(-log S)."""
        total = self.cumulative_hazard(t, covariate, given)
        se = in_batches(partial(self._log_cumulative_se, self._start(given)), t, covariate)
        factor = _exp(normal_quantile(level) * se)
        with np.errstate(over="ignore"):
            return np.exp(-total * factor), np.exp(-total / factor)

    def _check_proportional(self) -> None:
        if self._interacts:
            raise DataError(
                "Only proportional hazards split into a base hazard and a covariate effect. "
                "Use with_options(interaction=False), or term() for this fit's main effects."
            )

    def base_hazard(self, t: ArrayLike) -> FloatArray:
        """The hazard where `covariate_effect` is 1. It needs ``interaction=False``."""
        self._check_proportional()
        t = as_times(t)
        return self._per_time(self._eta(t, self._span.low, ~self._part("covariate")), t)

    def covariate_effect(self, covariate: ArrayLike) -> FloatArray:
        """The factor on `base_hazard`. Its log has mean 0 over the domain."""
        self._check_proportional()
        return _exp(self.term("covariate", *_read(0.0, covariate)))

    def identified(self, t: ArrayLike, covariate: ArrayLike) -> BoolArray:
        """Whether subjects at risk at t have covariates on both sides of (or at) ``covariate``.

        Elsewhere the fit extrapolates.
        """
        data = self.data
        order = np.argsort(data.covariate)
        values, entry, time = data.covariate[order], data.entry[order], data.time[order]

        def between(times: FloatArray, asked: FloatArray) -> FloatArray:
            distinct, place = np.unique(times, return_inverse=True)
            at_risk = (values[(entry <= x) & (x <= time)] for x in distinct)
            ends = np.array([(v[0], v[-1]) if len(v) else (np.inf, -np.inf) for v in at_risk])
            return ((ends[place, 0] <= asked) & (asked <= ends[place, 1])).astype(float)

        return in_batches(between, *_read(t, covariate)) > 0

    def kullback_leibler(self, other: Self, symmetric: bool = False) -> float:
        """The distance from this hazard h to the hazard g of another fit to the same data.

        It is the mean over subjects of the integral, over their time at risk, of
        h log(h / g) - h + g. ``symmetric`` adds the distance from g to h (Gu 1993, section 2).
        """
        self._check_peer(other)
        integral, transform, data = self._cumulative, self._transform, self.data
        times, total = transform.time(integral.rule.nodes), 0.0
        for i in batches(len(data)):
            own, theirs = (fit.hazard(times, data.covariate[i, None]) for fit in (self, other))
            loss = (own - symmetric * theirs) * (np.log(own) - np.log(theirs))
            loss += 0 if symmetric else theirs - own
            weights = integral.weights(transform.unit(data.entry[i]), transform.unit(data.time[i]))
            total += float((weights * loss / transform.rate(times)).sum())
        return max(total / len(data), 0.0)

    def interaction_test(
        self, resamples: int = 199, seed: Seed = 0, n_jobs: int | None = None, progress: bool = True
    ) -> InteractionTest:
        """Test that the hazards are proportional.

        The statistic is twice the log-likelihood ratio of the fits with and without the
        interaction. Its null law is found by fitting both, smoothing and all, to ``resamples``
        data sets simulated from the fit without it, with the same covariates and entries.
        """
        with alerts.held():
            null = self.with_options(interaction=False)
        options = {**null.options, "domain": null.domain}

        def simulate(rng: np.random.Generator) -> SplineHazardFit:
            return self._estimator(redraw_followup(null, rng), options)

        name = "Test of proportional hazards"
        return simulation_test(name, null, simulate, resamples, seed, n_jobs, progress)

    @property
    def _title(self) -> str:
        return f"Smoothing-spline hazard fit to {self.data!r}"

    def _facts(self) -> dict[str, object]:
        (first, last), (low, high) = self.domain
        shift = self._options.get("smoothing_shift", 0.0)
        return {
            "time": f"{self.data.names[0]}: {first:g} to {last:g} {self.data.unit}".rstrip(),
            "covariate": f"{self.data.names[1]}: {low:g} to {high:g}",
            "time scale": self._transform.scale,
            "interaction": "yes" if self._interacts else "no (proportional hazards)",
            **self._smoothing_facts("smoothing" in self._options, shift),
        }


def redraw_followup(fit: SplineHazardFit, rng: np.random.Generator) -> Followup:
    """The fit's own subjects, with times simulated from it and censored as theirs are."""
    data, transform = fit.data, fit._transform
    ends = data.entry + censoring_times(data.time - data.entry, data.event, rng)
    ends = np.minimum(ends, transform.span.high)
    start, u = transform.unit(data.entry), fit._unit(1, data.covariate)
    amount = rng.exponential(size=len(data))
    parts = [fit._cumulative.invert(start[i], amount[i], u[i]) for i in batches(len(data))]
    drawn = np.maximum(transform.time(np.concatenate(parts)), data.entry)
    return replace(data, time=np.minimum(drawn, ends), event=drawn <= ends)
