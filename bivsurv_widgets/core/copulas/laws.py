"""Each copula at one parameter, on the scale of u = S1(t1) and v = S2(t2).

Every function takes u and v strictly inside (0, 1).
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import ndtr, ndtri, owens_t, wrightomega

from bivsurv_widgets.arrays import FloatArray


@dataclass(frozen=True)
class Dependence(ABC):
    """One member of a family. ``legal`` bounds the parameter; ``neutral`` is independence."""

    parameter: float
    legal: ClassVar[tuple[float, float]]
    neutral: ClassVar[float]

    @abstractmethod
    def joint(self, u: FloatArray, v: FloatArray) -> FloatArray:
        """P(U <= u, V <= v)."""

    @abstractmethod
    def given_first(self, u: FloatArray, v: FloatArray) -> FloatArray:
        """P(V <= v | U = u)."""

    @abstractmethod
    def density(self, u: FloatArray, v: FloatArray) -> FloatArray:
        """The density of (U, V)."""

    @abstractmethod
    def partner(self, u: FloatArray, p: FloatArray) -> FloatArray:
        """The v at which `given_first` equals ``p``."""

    @abstractmethod
    def kendall_tau(self) -> float:
        """Kendall's tau."""

    def spearman_rho(self) -> float:
        """12 E[U V] - 3, with V written as `partner`, which is smooth however strong the tie."""
        nodes, weights = np.polynomial.legendre.leggauss(200)
        nodes, weights = (nodes + 1) / 2, weights / 2
        return float(12 * (weights * nodes) @ self.partner(nodes[:, None], nodes) @ weights - 3)


class Independent(Dependence):
    """Every family at its neutral parameter."""

    def joint(self, u: FloatArray, v: FloatArray) -> FloatArray:
        return u * v

    def given_first(self, u: FloatArray, v: FloatArray) -> FloatArray:
        return np.ones_like(u) * v

    def density(self, u: FloatArray, v: FloatArray) -> FloatArray:
        return np.ones_like(u * v)

    def partner(self, u: FloatArray, p: FloatArray) -> FloatArray:
        return np.ones_like(u) * p

    def kendall_tau(self) -> float:
        return 0.0

    def spearman_rho(self) -> float:
        return 0.0


class ClaytonLaw(Dependence):
    """(u^-a + v^-a - 1)^(-1/a), where the parameter is the cross ratio, 1 + a."""

    legal, neutral = (0.01, 1000.0), 1.0

    def joint(self, u: FloatArray, v: FloatArray) -> FloatArray:
        a, low, high = self.parameter - 1, np.minimum(u, v), np.maximum(u, v)
        # Taking out the smaller argument keeps the powers from overflowing.
        excess = np.expm1(a * np.log(low / high)) - np.expm1(a * np.log(low))
        return low * np.exp(-np.log1p(np.maximum(excess, -1)) / a)

    def given_first(self, u: FloatArray, v: FloatArray) -> FloatArray:
        return (self.joint(u, v) / u) ** self.parameter

    def density(self, u: FloatArray, v: FloatArray) -> FloatArray:
        joint = self.joint(u, v)
        slopes = (joint / u * joint / v) ** self.parameter
        return np.where(joint > 0, self.parameter * slopes / joint, 0.0)

    def partner(self, u: FloatArray, p: FloatArray) -> FloatArray:
        a = self.parameter - 1
        excess = np.expm1(-a / self.parameter * np.log(p))
        if a < 0:
            return np.exp(-np.log1p(excess * u**-a) / a)
        return np.exp(-np.logaddexp(0, np.log(excess) - a * np.log(u)) / a)

    def kendall_tau(self) -> float:
        return (self.parameter - 1) / (self.parameter + 1)


class NormalLaw(Dependence):
    """The normal copula; the parameter is the correlation of the normal scores."""

    legal, neutral = (-0.9999, 0.9999), 0.0

    @property
    def _residual_sd(self) -> float:
        return float(np.sqrt(1 - self.parameter**2))

    def joint(self, u: FloatArray, v: FloatArray) -> FloatArray:
        # Owen's formula divides by each score, so a score of zero is moved by a hair.
        x, y = (np.where(z == 0, 1e-100, z) for z in (ndtri(u), ndtri(v)))
        wedges = owens_t(x, (y / x - self.parameter) / self._residual_sd)
        wedges = wedges + owens_t(y, (x / y - self.parameter) / self._residual_sd)
        return np.clip((u + v - (x * y < 0)) / 2 - wedges, 0, np.minimum(u, v))

    def given_first(self, u: FloatArray, v: FloatArray) -> FloatArray:
        return ndtr((ndtri(v) - self.parameter * ndtri(u)) / self._residual_sd)

    def density(self, u: FloatArray, v: FloatArray) -> FloatArray:
        residual = (ndtri(v) - self.parameter * ndtri(u)) / self._residual_sd
        return np.exp((ndtri(v) ** 2 - residual**2) / 2) / self._residual_sd

    def partner(self, u: FloatArray, p: FloatArray) -> FloatArray:
        return ndtr(self.parameter * ndtri(u) + self._residual_sd * ndtri(p))

    def kendall_tau(self) -> float:
        return float(2 / np.pi * np.arcsin(self.parameter))

    def spearman_rho(self) -> float:
        return float(6 / np.pi * np.arcsin(self.parameter / 2))


class FrankLaw(Dependence):
    """-log(1 + (e^-au - 1)(e^-av - 1) / (e^-a - 1)) / a."""

    legal, neutral = (-150.0, 150.0), 0.0

    def _terms(self, u: FloatArray, v: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Two terms of one sign, which add up to (e^-a - 1) exp(-a C) without cancellation."""
        a = self.parameter
        return np.exp(-a * u) * np.expm1(-a * v), np.exp(-a * v) * np.expm1(-a * (1 - v))

    def joint(self, u: FloatArray, v: FloatArray) -> FloatArray:
        a = self.parameter
        small = np.expm1(-a * u) * np.expm1(-a * v) / np.expm1(-a)
        whole = np.add(*self._terms(u, v)) / np.expm1(-a)
        return -np.where(small > -0.5, np.log1p(small), np.log(whole)) / a

    def given_first(self, u: FloatArray, v: FloatArray) -> FloatArray:
        below, above = self._terms(u, v)
        return below / (below + above)

    def density(self, u: FloatArray, v: FloatArray) -> FloatArray:
        a = self.parameter
        return -a * np.expm1(-a) * np.exp(-a * (u + v)) / np.add(*self._terms(u, v)) ** 2

    def partner(self, u: FloatArray, p: FloatArray) -> FloatArray:
        # A negative parameter mirrors the positive one, whose formula does not cancel.
        a, u = abs(self.parameter), u if self.parameter > 0 else 1 - u
        rest = (1 - p) * np.exp(-a * u)
        return np.log1p(-p * np.expm1(-a) / (rest + p * np.exp(-a))) / a

    def kendall_tau(self) -> float:
        from scipy.integrate import quad

        a = abs(self.parameter)
        if a < 1e-2:
            return self.parameter / 9 * (1 - a**2 / 100)
        debye = quad(lambda x: x / np.expm1(x), 0, a, epsabs=1e-13)[0] / a
        return float(np.sign(self.parameter) * (1 - 4 * (1 - debye) / a))


class GumbelLaw(Dependence):
    """exp(-(x^a + y^a)^(1/a)), with x = -log u and y = -log v."""

    legal, neutral = (1.0, 100.0), 1.0

    def _norm(self, u: FloatArray, v: FloatArray) -> FloatArray:
        a = self.parameter
        return np.exp(np.logaddexp(a * np.log(-np.log(u)), a * np.log(-np.log(v))) / a)

    def joint(self, u: FloatArray, v: FloatArray) -> FloatArray:
        return np.exp(-self._norm(u, v))

    def given_first(self, u: FloatArray, v: FloatArray) -> FloatArray:
        norm = self._norm(u, v)
        return np.exp(-norm) / u * (-np.log(u) / norm) ** (self.parameter - 1)

    def density(self, u: FloatArray, v: FloatArray) -> FloatArray:
        norm, power = self._norm(u, v), self.parameter - 1
        return self.given_first(u, v) / v * (-np.log(v) / norm) ** power * (1 + power / norm)

    def partner(self, u: FloatArray, p: FloatArray) -> FloatArray:
        # The norm solves norm + (a - 1) log(norm) = x + (a - 1) log(x) - log(p).
        a, x = self.parameter, -np.log(u)
        norm = (a - 1) * np.real(wrightomega((x - np.log(p)) / (a - 1) + np.log(x / (a - 1))))
        return np.exp(-norm * np.maximum(1 - (x / norm) ** a, 0) ** (1 / a))

    def kendall_tau(self) -> float:
        return 1 - 1 / self.parameter


LAWS: dict[str, type[Dependence]] = {
    "clayton": ClaytonLaw,
    "normal": NormalLaw,
    "frank": FrankLaw,
    "gumbel": GumbelLaw,
}


def dependence(family: str, parameter: float) -> Dependence:
    """The copula of ``family`` at ``parameter``."""
    kind = LAWS[family]
    return Independent(parameter) if abs(parameter - kind.neutral) < 1e-12 else kind(parameter)


def parameter_for_tau(family: str, tau: float) -> float:
    """The parameter at which ``family`` has Kendall's tau ``tau``, which it must reach."""
    from scipy.optimize import brentq

    if tau == 0:
        return LAWS[family].neutral
    low, high = LAWS[family].legal
    return brentq(lambda a: dependence(family, a).kendall_tau() - tau, low, high, xtol=1e-14)
