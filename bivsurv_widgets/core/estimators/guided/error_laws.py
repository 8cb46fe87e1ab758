"""The parametric starts of a margin, as laws of the error W in log T = location + scale W."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import special

from bivsurv_widgets.arrays import FloatArray

# Where the incomplete gamma function underflows, the first term of its expansion stands in.
_UNDERFLOW = 1e-250
# exp(shape w) stops here: the density is 0 long before, and the hazard still has some digits.
_LARGEST_EXPONENT = 25.0


@dataclass(frozen=True)
class ErrorLaw(ABC):
    """A law on the whole line, with a log-concave density."""

    name: str

    @abstractmethod
    def log_density(self, w: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The log density and its first two derivatives."""

    @abstractmethod
    def log_survival(self, w: FloatArray) -> FloatArray:
        """log P(W > w), precise in both tails."""

    @abstractmethod
    def quantile(self, p: FloatArray) -> FloatArray:
        """The w below which W lies with probability ``p``."""


class Logistic(ErrorLaw):
    """T is log-logistic."""

    def log_density(self, w: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        p = special.expit(w)
        return w + 2 * self.log_survival(w), 1 - 2 * p, -2 * p * (1 - p)

    def log_survival(self, w: FloatArray) -> FloatArray:
        return special.log_expit(-w)

    def quantile(self, p: FloatArray) -> FloatArray:
        return special.logit(p)


class Normal(ErrorLaw):
    """T is lognormal."""

    def log_density(self, w: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        return -(w**2 + math.log(2 * math.pi)) / 2, -w, np.full(w.shape, -1.0)

    def log_survival(self, w: FloatArray) -> FloatArray:
        return special.log_ndtr(-w)

    def quantile(self, p: FloatArray) -> FloatArray:
        return special.ndtri(p)


@dataclass(frozen=True)
class LogGamma(ErrorLaw):
    """T is generalised gamma: k exp(Q W) is gamma of shape k = 1 / Q^2. Q = 1 is Weibull."""

    q: float

    def log_density(self, w: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        k, exponent = self.q**-2, np.minimum(self.q * w, _LARGEST_EXPONENT)
        growth = np.exp(exponent)
        constant = math.log(abs(self.q)) + k * math.log(k) - math.lgamma(k)
        return constant + k * (exponent - growth), (1 - growth) / self.q, -growth

    def log_survival(self, w: FloatArray) -> FloatArray:
        k = self.q**-2
        log_x = math.log(k) + np.minimum(self.q * w, _LARGEST_EXPONENT)
        x = np.exp(log_x)
        if k == 1:
            return -x
        # SciPy's upper function is slow for small x, where 1 less the lower one is as good.
        small, tail = x < k + 1, np.empty(x.shape)
        tail[small], tail[~small] = special.gammainc(k, x[small]), special.gammaincc(k, x[~small])
        late = small != (self.q > 0)
        logs = np.log1p(-tail, where=~late, out=np.log(np.maximum(tail, _UNDERFLOW)))
        if (far := late & (tail < _UNDERFLOW)).any():
            power = k - 1 if self.q > 0 else k
            logs[far] = power * log_x[far] - x[far] - math.lgamma(power + 1)
        return logs

    def quantile(self, p: FloatArray) -> FloatArray:
        k, inverse = self.q**-2, special.gammaincinv if self.q > 0 else special.gammainccinv
        return np.log(inverse(k, p) / k) / self.q


# Its scale is held at 1. No other start has a hazard at time 0 that is neither 0 nor infinite.
EXPONENTIAL = LogGamma("exponential", 1.0)
ERROR_LAWS = (
    LogGamma("generalised gamma (Q = -1/3)", -1 / 3),
    Normal("lognormal"),
    LogGamma("generalised gamma (Q = 1/3)", 1 / 3),
    LogGamma("generalised gamma (Q = 2/3)", 2 / 3),
    LogGamma("Weibull", 1.0),
    LogGamma("generalised gamma (Q = 3/2)", 1.5),
    Logistic("log-logistic"),
)
