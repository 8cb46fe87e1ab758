"""The fitted distributions of HEFT and LOGSPLINE, in standardised time x."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.margins.integral import LogIntegral, subdivide
from bivsurv_widgets.core.margins.splines import truncated_cubes

# Beyond exp(-_FAR) and exp(_FAR), 1 + x rounds to 1 and to x.
_FAR = 37.0


def _product(power: float, logarithm: FloatArray) -> FloatArray:
    """``power * logarithm``, where 0 x infinity is 0."""
    return power * logarithm if power else np.zeros_like(logarithm)


@dataclass(frozen=True, eq=False)
class MarginCurve(ABC):
    """A distribution built on a spline. Its methods take vectors, none of whose x is below it."""

    knots: FloatArray
    jumps: FloatArray
    linear_left: bool

    def _spline(self, x: FloatArray) -> FloatArray:
        return truncated_cubes(x, self.knots, self.linear_left) @ self.jumps

    @abstractmethod
    def log_survival(self, x: FloatArray) -> FloatArray: ...

    @abstractmethod
    def log_hazard(self, x: FloatArray) -> FloatArray: ...

    @abstractmethod
    def log_density(self, x: FloatArray) -> FloatArray: ...

    @abstractmethod
    def quantile(self, p: FloatArray) -> FloatArray: ...


@dataclass(frozen=True, eq=False)
class HazardCurve(MarginCurve):
    """log hazard = left log(x / (1 + x)) + right log(1 + x) + level + spline."""

    left: float
    right: float
    level: float

    def _at_log_time(self, z: FloatArray) -> FloatArray:
        shared = np.log1p(np.exp(-np.abs(z)))
        tails = _product(self.left, np.minimum(z, 0) - shared)
        tails += _product(self.right, np.maximum(z, 0) + shared) + self.level
        return tails + self._spline(np.exp(np.minimum(z, 700))) if len(self.knots) else tails

    def _integrand(self, z: FloatArray) -> FloatArray:
        return self._at_log_time(z) + z

    @cached_property
    def _log_cumulative(self) -> LogIntegral:
        """The log cumulative hazard as a function of log x, in which both tails are lines."""
        knots = np.log(self.knots)
        grid = np.arange(knots.min(initial=0) - _FAR, knots.max(initial=0) + _FAR + 0.5, 0.5)
        edges = np.unique(np.concatenate([grid, knots, subdivide(knots[:-1], knots[1:])]))
        return LogIntegral(self._integrand, edges, (self.left + 1, self.right + 1))

    def log_survival(self, x: FloatArray) -> FloatArray:
        with np.errstate(divide="ignore", over="ignore"):
            return -np.exp(self._log_cumulative(np.log(x)))

    def log_hazard(self, x: FloatArray) -> FloatArray:
        with np.errstate(divide="ignore"):
            return self._at_log_time(np.log(x))

    def log_density(self, x: FloatArray) -> FloatArray:
        return self.log_hazard(np.minimum(x, np.finfo(float).max)) + self.log_survival(x)

    def quantile(self, p: FloatArray) -> FloatArray:
        with np.errstate(divide="ignore", over="ignore"):
            return np.exp(self._log_cumulative.inverse(np.log(-np.log1p(-p))))


@dataclass(frozen=True, eq=False)
class DensityCurve(MarginCurve):
    """log density = slope x + spline - constant, on the line or, if ``bounded``, from x = 0."""

    slope: float
    bounded: bool

    @cached_property
    def _edges(self) -> FloatArray:
        corners = np.union1d([0.0] if self.bounded else [], self.knots if len(self.knots) else [1])
        return np.append(subdivide(corners[:-1], corners[1:]), corners[-1])

    @cached_property
    def _peak(self) -> float:
        return float(np.max(self.slope * self._edges + self._spline(self._edges)))

    def _height(self, x: FloatArray) -> FloatArray:
        return self.slope * x + self._spline(x) - self._peak

    def _mirrored(self, x: FloatArray) -> FloatArray:
        return self._height(-x)

    @cached_property
    def _left_slope(self) -> float:
        if self.bounded:
            return np.inf
        return self.slope - 3 * float((self.knots - self.knots[0]) ** 2 @ self.jumps)

    @cached_property
    def _below(self) -> LogIntegral:
        return LogIntegral(self._height, self._edges, (self._left_slope, self.slope))

    @cached_property
    def _above(self) -> LogIntegral:
        return LogIntegral(self._mirrored, -self._edges[::-1], (-self.slope, -self._left_slope))

    @cached_property
    def _log_total(self) -> float:
        return float(self._below(np.array([np.inf]))[0])

    def log_survival(self, x: FloatArray) -> FloatArray:
        result = self._above(-x) - self._log_total
        early = result > np.log(0.5)
        result[early] = np.log1p(-np.exp(self._below(x[early]) - self._log_total))
        return result

    def log_hazard(self, x: FloatArray) -> FloatArray:
        # The hazard is constant after the last knot.
        x = np.minimum(x, self._edges[-1])
        return self.log_density(x) - self.log_survival(x)

    def log_density(self, x: FloatArray) -> FloatArray:
        first = self._edges[0]
        with np.errstate(over="ignore"):
            result = self._height(np.maximum(x, first)) - self._log_total
            result[x < first] += self._left_slope * (x[x < first] - first)
        return result

    def quantile(self, p: FloatArray) -> FloatArray:
        x, early = np.empty(len(p)), p < 0.5
        with np.errstate(divide="ignore"):
            x[early] = self._below.inverse(np.log(p[early]) + self._log_total)
            x[~early] = -self._above.inverse(np.log1p(-p[~early]) + self._log_total)
        return x
