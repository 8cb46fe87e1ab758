"""A guided margin: the weighted average of its corrected starts."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.base.evaluation import as_times
from bivsurv_widgets.core.estimators.guided.average import weighted
from bivsurv_widgets.core.estimators.guided.error_laws import ERROR_LAWS, EXPONENTIAL
from bivsurv_widgets.core.estimators.guided.margin_start import (
    CorrectedStart,
    MarginStart,
    ParametricLikelihood,
)
from bivsurv_widgets.core.estimators.guided.reading import Intervals, TimeReading, tabulated
from bivsurv_widgets.errors import DataError, FitError

# Times are held within this many powers of e of the centre, so that none overflows.
_FURTHEST = 600.0
_BISECTIONS = 64


@dataclass(frozen=True, eq=False)
class MarginPosterior:
    """The starts of one margin and their weights, for z = log(t / centre) / deviation."""

    reading: TimeReading
    centre: float
    deviation: float
    starts: tuple[MarginStart, ...]
    weights: FloatArray

    @classmethod
    def fitted(cls, reading: TimeReading, sample: Intervals, name: str) -> MarginPosterior:
        """Every start, fitted to ``sample``."""
        sample = tabulated(sample)
        known = np.where(sample.high < np.inf, sample.high, sample.low)
        centre = float(np.exp(np.average(np.log(known), weights=sample.weights)))
        deviation = float(np.sqrt(np.average(np.log(known / centre) ** 2, weights=sample.weights)))
        likelihood = _likelihood(sample, centre, deviation)
        # A flat first guess keeps an outlier from lying where a law has no probability.
        guess = np.array([min(0.7, 4 * deviation / np.abs(np.log(known / centre)).max()), 0.0])
        starts = [MarginStart.fitted(law, likelihood, guess, reading.waves) for law in ERROR_LAWS]
        guess = np.array([deviation, np.log(sample.weights @ known / centre / likelihood.events)])
        starts.append(MarginStart.fitted(EXPONENTIAL, likelihood, guess, reading.waves))
        if not any(starts):
            raise FitError(f"No parametric start can fit the times of {name}. Use dabrowska.")
        return cls(reading, centre, deviation, *weighted([s for s in starts if s]))

    def drawn(self, sample: Intervals, rng: np.random.Generator) -> MarginPosterior:
        """One start and one size of correction, drawn by weight and fitted to ``sample``."""
        old = self.starts[rng.choice(len(self.starts), p=self.weights)]
        likelihood = _likelihood(sample, self.centre, self.deviation)
        draw = old.correction.draw(rng)
        new = MarginStart.fitted(old.law, likelihood, old.x, self.reading.waves, draw)
        if new is None:
            raise FitError(f"The {old.law.name} start cannot fit a resample.")
        return replace(self, starts=(new,), weights=np.ones(1))


def _likelihood(sample: Intervals, centre: float, deviation: float) -> ParametricLikelihood:
    said = (sample.low > 0) | (sample.high < np.inf)
    with np.errstate(divide="ignore"):
        low, high = (np.log(t[said] / centre) / deviation for t in (sample.low, sample.high))
    return ParametricLikelihood(Intervals(low, high, sample.weights[said]))


class GuidedMargin:
    """The distribution of one time in a guided density. Its functions take arrays of any shape."""

    def __init__(self, posterior: MarginPosterior, shift: float) -> None:
        self._centre, self._deviation = posterior.centre, posterior.deviation
        self._weights = posterior.weights
        self._parts = [CorrectedStart(start, shift) for start in posterior.starts]

    def __repr__(self) -> str:
        return f"Guided margin with median {self.quantile(0.5):.4g}"

    def _log_time(self, t: FloatArray) -> FloatArray:
        with np.errstate(divide="ignore", over="ignore"):
            return np.clip(np.log(np.maximum(t.ravel(), 0) / self._centre), -_FURTHEST, _FURTHEST)

    def _hazards(self, log_time: FloatArray) -> FloatArray:
        """The cumulative hazard and the log hazard of z: by kind, start and time."""
        z = log_time / self._deviation
        return np.array([part(z) for part in self._parts]).swapaxes(0, 1)

    def _cdf(self, log_time: FloatArray) -> FloatArray:
        return np.minimum(self._weights @ -np.expm1(-self._hazards(log_time)[0]), 1)

    def cdf(self, t: ArrayLike) -> FloatArray:
        """P(T <= t)."""
        times = as_times(t)
        inside = self._cdf(self._log_time(times)).reshape(times.shape)
        return np.where(times <= 0, 0.0, np.where(times == np.inf, 1.0, inside))[()]

    def survival(self, t: ArrayLike) -> FloatArray:
        """P(T > t)."""
        return 1 - self.cdf(t)

    def _density(self, log_time: FloatArray) -> FloatArray:
        cumulative, log_hazard = self._hazards(log_time)
        with np.errstate(over="ignore"):
            rates = np.exp(log_hazard - cumulative - log_time)
            return self._weights @ rates / self._deviation / self._centre

    def density(self, t: ArrayLike) -> FloatArray:
        """The density at ``t``. It may be infinite at zero, as a Weibull's may."""
        times = as_times(t)
        found = self._density(self._log_time(times)).reshape(times.shape)
        if (times == 0).any():
            nearest, near = self._density(-_FURTHEST * np.array([1, 0.5]))
            found[times == 0] = np.inf if nearest > 1.001 * near else nearest
        return np.where((times < 0) | (times == np.inf), 0.0, found)[()]

    def quantile(self, p: ArrayLike) -> FloatArray:
        """The time by which a share ``p`` have had the event."""
        levels = as_times(p, "p")
        if not ((levels >= 0) & (levels <= 1)).all():
            raise DataError("p must be numbers from 0 to 1: the median is quantile(0.5).")
        log_time, step = np.zeros(levels.size), _FURTHEST / 2
        for _ in range(_BISECTIONS):
            log_time += np.where(self._cdf(log_time) < levels.ravel(), step, -step)
            step /= 2
        times = self._centre * np.exp(log_time).reshape(levels.shape)
        return np.where(levels == 0, 0.0, np.where(levels == 1, np.inf, times))[()]
