"""The result of a smooth fit to one censored time."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bivsurv_widgets import limits
from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.base.evaluation import as_times
from bivsurv_widgets.core.base.result import Result
from bivsurv_widgets.core.margins.curves import MarginCurve
from bivsurv_widgets.core.margins.sample import Sample
from bivsurv_widgets.errors import DataError


class PathRow(NamedTuple):
    """One model that the search met."""

    stage: str
    knots: int
    parameters: int
    log_likelihood: float
    aic: float
    chosen: bool


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MarginFit(Result):
    """A smooth distribution for one time, from `heft` or `logspline_margin`.

    Its functions take arrays of any shape. Infinite times, and times before the distribution
    starts, are legal.

    Attributes
    ----------
    knots : ndarray
        The knots of the chosen model, in the unit of the data. There may be none.
    log_likelihood : float
    converged : bool
    penalty : float
        What each parameter cost in the choice of the model.
    """

    knots: FloatArray
    log_likelihood: float
    converged: bool
    penalty: float
    _method: str
    _sample: Sample
    _curve: MarginCurve
    _lower: float
    _origin: float
    _scale: float
    _path: tuple[PathRow, ...]
    _name: str = "T"
    _unit: str = ""
    _simulated: bool = False

    @property
    def path(self) -> pd.DataFrame:
        """Every model that the search fitted, in order, with its log-likelihood and AIC."""
        return pd.DataFrame(self._path).rename_axis("step")

    def _log(self, function: Callable[[FloatArray], FloatArray], t: ArrayLike) -> FloatArray:
        """A function of the curve at ``t``, or at the lower bound for times before it."""
        times = as_times(t)
        limits.check_limit(times.size, limits.GRID_POINTS, "points", "Use a coarser grid.")
        with np.errstate(over="ignore"):
            x = (np.maximum(times.ravel(), self._lower) - self._origin) / self._scale
        return function(x).reshape(times.shape)

    def _rate(self, function: Callable[[FloatArray], FloatArray], t: ArrayLike) -> FloatArray:
        """A density or a hazard, per unit of the data's time."""
        logarithm = np.where(as_times(t) < self._lower, -np.inf, self._log(function, t))
        with np.errstate(over="ignore"):
            return np.exp(logarithm) / self._scale

    def _log_density(self, t: FloatArray) -> FloatArray:
        """The log-density within the support, which stays finite where the density underflows."""
        return self._log(self._curve.log_density, t) - np.log(self._scale)

    def survival(self, t: ArrayLike) -> FloatArray:
        """P(T > t)."""
        return np.exp(self._log(self._curve.log_survival, t))

    def cdf(self, t: ArrayLike) -> FloatArray:
        """P(T <= t)."""
        return 0.0 - np.expm1(self._log(self._curve.log_survival, t))

    def density(self, t: ArrayLike) -> FloatArray:
        """The density at ``t``. HEFT's may be infinite at zero, as a Weibull's may."""
        return self._rate(self._curve.log_density, t)

    def hazard(self, t: ArrayLike) -> FloatArray:
        """The density at ``t`` divided by P(T > t)."""
        return self._rate(self._curve.log_hazard, t)

    def quantile(self, p: ArrayLike) -> FloatArray:
        """The time by which a share ``p`` have had the event."""
        try:
            levels = as_times(p)
        except DataError:
            levels = np.array(np.nan)
        if not ((levels >= 0) & (levels <= 1)).all():
            raise DataError("p must be numbers from 0 to 1: the median is quantile(0.5).")
        with np.errstate(over="ignore"):
            x = self._curve.quantile(levels.ravel()).reshape(levels.shape)
            return self._origin + self._scale * x

    @property
    def _title(self) -> str:
        return f"{self._method} fit of {self._name}{' (simulated)' if self._simulated else ''}"

    def _facts(self) -> dict[str, object]:
        median, last = float(self.quantile(0.5)), self._sample.times[-1]
        return {
            "observations": round(self._sample.size),
            "events": round(self._sample.events.sum()),
            "median": median if median <= last else f"beyond the last time, {last:.6g}",
            "knots": ", ".join(f"{knot:.4g}" for knot in self.knots) or "none",
            "parameters": next(row.parameters for row in self._path if row.chosen),
            "penalty": self.penalty,
            "log-likelihood": self.log_likelihood,
        }
