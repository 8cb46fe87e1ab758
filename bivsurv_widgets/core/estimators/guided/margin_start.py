"""One parametric start of a margin, and the likelihood of a correction to its hazard.

Times are on the scale z of standardised log time, where slope z - intercept follows an `ErrorLaw`.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.estimators.guided.correction import Correction, Derivatives, Draw, cosines
from bivsurv_widgets.core.estimators.guided.error_laws import EXPONENTIAL, ErrorLaw
from bivsurv_widgets.core.estimators.guided.reading import Intervals
from bivsurv_widgets.core.numerics.newton import dense_direction, maximize

# The bins hold equal shares of the start's probability, up to the last observed time.
BINS, WAVES = 100, 20
_MIDDLES = (np.arange(BINS) + 0.5) / BINS
_COSINES = cosines(BINS, WAVES)
_NEARLY_ALL = 1 - 1e-10
# The exponential has half the prior weight of a law with two parameters.
_EXPONENTIAL_PRICE = np.log(2)


def _rows(z: FloatArray) -> FloatArray:
    return np.column_stack([z, np.full(len(z), -1.0)])


class ParametricLikelihood:
    """The log-likelihood of (slope, intercept), for exact times and intervals of z."""

    def __init__(self, sample: Intervals) -> None:
        low, high, weights = self.sample = sample
        exact, censored = low == high, high == np.inf
        bounded, self.events = ~exact & ~censored, weights @ ~censored
        self._exact, self._exact_weights = _rows(low[exact]), weights[exact]
        self._censored, self._censored_weights = _rows(low[censored]), weights[censored]
        self._from_zero, self._bounded_weights = low[bounded] == -np.inf, weights[bounded]
        self._low = _rows(np.where(self._from_zero, 0, low[bounded]))
        self._high = _rows(high[bounded])

    def __call__(self, law: ErrorLaw, x: FloatArray) -> Derivatives:
        rows, weights = self._exact, self._exact_weights
        log_density, first, second = law.log_density(rows @ x)
        events = weights.sum()
        value = weights @ log_density + events * np.log(x[0])
        score, information = (weights * first) @ rows, -(rows.T * (weights * second)) @ rows
        score[0] += events / x[0]
        information[0, 0] += events / x[0] ** 2
        if len(weights := self._censored_weights):
            rows, w = self._censored, self._censored @ x
            (log_density, first, _), log_survival = law.log_density(w), law.log_survival(w)
            hazard = np.exp(log_density - log_survival)
            value += weights @ log_survival
            score -= (weights * hazard) @ rows
            information += (rows.T * (weights * hazard * (first + hazard))) @ rows
        if len(self._bounded_weights):
            more = self._of_bounded(law, x)
            return value + more[0], score + more[1], information + more[2]
        return value, score, information

    def _of_bounded(self, law: ErrorLaw, x: FloatArray) -> Derivatives:
        weights = self._bounded_weights
        beyond = np.where(self._from_zero, 0, law.log_survival(self._low @ x))
        log_p = beyond + np.log(-np.expm1(law.log_survival(self._high @ x) - beyond))
        scores, information = np.zeros((len(weights), 2)), np.zeros((2, 2))
        for rows, sign in ((self._low, self._from_zero - 1.0), (self._high, 1.0)):
            log_density, first, _ = law.log_density(rows @ x)
            edge = np.where(sign, sign * np.exp(log_density - log_p), 0)
            scores += edge[:, None] * rows
            information -= (rows.T * (weights * edge * first)) @ rows
        return weights @ log_p, weights @ scores, information + (scores.T * weights) @ scores


class _Bins(NamedTuple):
    """A sample on the scale of the start's cumulative hazard, binned up to the share ``top``."""

    top: float
    events: FloatArray
    exposure: FloatArray
    bounded: Intervals

    @classmethod
    def of(cls, law: ErrorLaw, x: FloatArray, sample: Intervals) -> _Bins:
        low, high, weights = sample
        exact, bounded = low == high, (low < high) & (high < np.inf)
        lived = np.zeros(len(low))
        lived[low > -np.inf] = -law.log_survival(x[0] * low[low > -np.inf] - x[1])
        ends = -law.log_survival(x[0] * high[bounded] - x[1])
        top = min(-np.expm1(-max(lived.max(), ends.max(initial=0))), _NEARLY_ALL)
        edges = _edges(top)
        place = edges[1:-1].searchsorted(lived)
        leaving = np.bincount(place, weights, BINS)
        exposure = np.bincount(place, weights * (lived - edges[place]), BINS).astype(float)
        exposure += (weights.sum() - leaving.cumsum()) * np.diff(edges)
        events = np.bincount(place[exact], weights[exact], BINS).astype(float)
        return cls(top, events, exposure, Intervals(lived[bounded], ends, weights[bounded]))


def _edges(top: float) -> FloatArray:
    return -np.log1p(-top / BINS * np.arange(BINS + 1))


class _HazardLikelihood:
    """The likelihood of a log ratio to the start's hazard that is constant in each bin."""

    def __init__(self, law: ErrorLaw, bins: _Bins, waves: int) -> None:
        self._bins, self.frequency = bins, np.arange(1.0, min(waves, WAVES) + 1)
        below = bins.top * _MIDDLES
        w = law.quantile(below)
        log_density, first, _ = law.log_density(w)
        slope = first + np.exp(log_density) / (1 - below)
        scores = [slope] if law == EXPONENTIAL else [slope, 1 + w * slope]
        self.design = np.column_stack([*scores, _COSINES[:, :waves]])
        edges, (low, high, _) = np.append(_edges(bins.top)[:-1], np.inf), bins.bounded
        self._overlap = np.diff(np.clip(edges, low[:, None], high[:, None]))

    def __call__(self, columns: FloatArray, x: FloatArray) -> Derivatives:
        bins, exponent = self._bins, columns @ x
        ratio = np.exp(exponent)
        expected = bins.exposure * ratio
        value = bins.events @ exponent - expected.sum()
        if not len(weights := bins.bounded.weights):
            return value, (bins.events - expected) @ columns, (columns.T * expected) @ columns
        # An event in an interval that holds the hazard h adds log(1 - exp(-h)).
        hazards = self._overlap * ratio
        within, slopes = hazards.sum(axis=1), hazards @ columns
        odds = 1 / np.expm1(within)
        expected = expected - (weights * odds) @ hazards
        information = (columns.T * expected) @ columns
        information += (slopes.T * (weights * odds * (1 + odds))) @ slopes
        value += weights @ np.log(-np.expm1(-within))
        return value, (bins.events - expected) @ columns, information


def _intercept_direction(information: FloatArray, score: FloatArray) -> FloatArray:
    return np.array([0.0, score[1] / information[1, 1]])


@dataclass(frozen=True, eq=False)
class MarginStart:
    """A law at its maximum likelihood estimate ``x``, with the correction to its hazard.

    ``log_likelihood`` is less Schwarz's price of the slope, which the exponential does not pay.
    """

    law: ErrorLaw
    x: FloatArray
    log_likelihood: float
    converged: bool
    top: float
    correction: Correction

    @classmethod
    def fitted(
        cls,
        law: ErrorLaw,
        likelihood: ParametricLikelihood,
        start: FloatArray,
        waves: int,
        draw: Draw | None = None,
    ) -> MarginStart | None:
        """The start fitted to a sample; None if the sample has no probability under it."""
        direction = _intercept_direction if law == EXPONENTIAL else dense_direction
        found = maximize(partial(likelihood, law), start, direction, tolerance=1e-6)
        if not np.isfinite(found.value):
            return None
        bins = _Bins.of(law, found.point, likelihood.sample)
        correction = Correction(partial(_HazardLikelihood, law, bins, waves), draw)
        price = _EXPONENTIAL_PRICE if law == EXPONENTIAL else np.log(likelihood.events) / 2
        return cls(law, found.point, found.value - price, found.converged, bins.top, correction)


class CorrectedStart:
    """A start whose hazard is multiplied by a ratio, linear between the middles of the bins."""

    def __init__(self, start: MarginStart, shift: float) -> None:
        self._law, self._x = start.law, start.x
        exponent = start.correction.exponent(shift)
        ratio = np.ones(BINS) if exponent is None else np.exp(np.clip(exponent, -30, 30))
        self._nodes = np.append(0, -np.log1p(-start.top * _MIDDLES))
        self._ratio = np.append(ratio[0], ratio)
        steps = np.diff(self._nodes) * (self._ratio[1:] + self._ratio[:-1]) / 2
        self._cumulative = np.append(0, steps.cumsum())

    def __call__(self, z: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The cumulative hazard and the log hazard, at finite ``z``."""
        w = self._x[0] * z - self._x[1]
        plain = -self._law.log_survival(w)
        node = self._nodes[1:].searchsorted(plain)
        ratio = np.interp(plain, self._nodes, self._ratio)
        rest = (plain - self._nodes[node]) * (self._ratio[node] + ratio) / 2
        log_hazard = self._law.log_density(w)[0] + plain + np.log(self._x[0] * ratio)
        return self._cumulative[node] + rest, log_hazard
