"""Simulated truths that lie outside the guided density's families, with their exact densities.

A law on the unit square is of (F1, F2), so its low corner holds the early times.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import stats

import bivsurv_widgets as bs
from bivsurv_widgets.core.copulas.laws import dependence
from bivsurv_widgets.core.numerics.quadrature import gauss_legendre

_TAIL = np.array([1e-6, 1e-5, 1e-4, 1e-3, 4e-3, 0.01, 0.025])
_SHARES = np.sort(np.concatenate([_TAIL, np.arange(1, 30) / 30, 1 - _TAIL]))


class Mixed:
    """A mixture of SciPy's distributions, given as (weight, distribution)."""

    def __init__(self, *parts: tuple[float, Any]) -> None:
        self._parts = parts

    def pdf(self, t: Any) -> Any:
        return sum(weight * law.pdf(t) for weight, law in self._parts)

    def cdf(self, t: Any) -> Any:
        return sum(weight * law.cdf(t) for weight, law in self._parts)

    @cached_property
    def _table(self) -> tuple[Any, Any]:
        shares = stats.norm.cdf(np.linspace(-6, 6, 5000))
        times = np.sort(np.concatenate([law.ppf(shares) for _, law in self._parts]))
        return self.cdf(times), times

    def ppf(self, p: Any) -> Any:
        return np.interp(p, *self._table)


class Blend:
    """A mixture of copulas, given as (weight, family, parameter), on the scale of (S1, S2)."""

    def __init__(self, *parts: tuple[float, str, float]) -> None:
        self._weights = [weight for weight, *_ in parts]
        self._laws = [dependence(family, parameter) for _, family, parameter in parts]

    def density(self, u: Any, v: Any) -> Any:
        return sum(
            w * law.density(1 - u, 1 - v) for w, law in zip(self._weights, self._laws, strict=True)
        )

    def draw(self, n: int, rng: np.random.Generator) -> tuple[Any, Any]:
        level, p = rng.random((2, n))
        part = rng.choice(len(self._laws), n, p=self._weights)
        return 1 - level, 1 - np.choose(part, [law.partner(level, p) for law in self._laws])


@dataclass(frozen=True)
class Student:
    """The t copula, whose dependence is strong in all four corners."""

    correlation: float
    df: float

    @property
    def _law(self) -> Any:
        return stats.multivariate_t(
            shape=[[1, self.correlation], [self.correlation, 1]], df=self.df
        )

    def density(self, u: Any, v: Any) -> Any:
        x = stats.t.ppf(np.stack(np.broadcast_arrays(u, v), axis=-1), self.df)
        return self._law.pdf(x) / stats.t.pdf(x, self.df).prod(axis=-1)

    def draw(self, n: int, rng: np.random.Generator) -> tuple[Any, Any]:
        return tuple(stats.t.cdf(self._law.rvs(n, random_state=rng), self.df).T)


@dataclass(frozen=True)
class Folded:
    """The second time follows |2u - 1| by a normal copula: late if the first is early or late."""

    correlation: float

    def density(self, u: Any, v: Any) -> Any:
        fold = np.maximum(np.abs(2 * u - 1), 1e-12)
        return dependence("normal", self.correlation).density(fold, v)

    def draw(self, n: int, rng: np.random.Generator) -> tuple[Any, Any]:
        u, p = rng.random((2, n))
        return u, dependence("normal", self.correlation).partner(np.abs(2 * u - 1), p)


@dataclass(frozen=True)
class Checkerboard:
    """Even within each block of a square table whose rows and columns sum to 1."""

    table: Sequence[Sequence[float]]

    def density(self, u: Any, v: Any) -> Any:
        size = len(self.table)
        return size * np.array(self.table)[(u * size).astype(int), (v * size).astype(int)]

    def draw(self, n: int, rng: np.random.Generator) -> tuple[Any, Any]:
        size = len(self.table)
        block = np.divmod(rng.choice(size**2, n, p=np.ravel(self.table) / size), size)
        return tuple((block + rng.random((2, n))) / size)


@dataclass(frozen=True)
class Khoudraji:
    """The asymmetric copula S1^(1 - a) C(S1^a, S2), for C of Clayton's family."""

    cross_ratio: float
    a: float

    def density(self, u: Any, v: Any) -> Any:
        law, x = dependence("clayton", self.cross_ratio), (1 - u) ** self.a
        return (1 - self.a) * law.given_first(1 - v, x) / x + self.a * law.density(x, 1 - v)

    def draw(self, n: int, rng: np.random.Generator) -> tuple[Any, Any]:
        x, p, own = rng.random((3, n))
        level = np.maximum(x ** (1 / self.a), own ** (1 / (1 - self.a)))
        return 1 - level, 1 - dependence("clayton", self.cross_ratio).partner(x, p)


@dataclass(frozen=True, eq=False)
class Truth:
    """Two margins and a copula. Censoring is exponential, with 2.5 times each median as mean."""

    first: Any
    second: Any
    copula: Any

    def draw(self, n: int, rng: np.random.Generator) -> bs.Pairs:
        u, v = self.copula.draw(n, rng)
        time = np.column_stack([self.first.ppf(u), self.second.ppf(v)])
        ends = rng.exponential(2.5, (n, 2)) * [self.first.ppf(0.5), self.second.ppf(0.5)]
        return bs.Pairs(*np.minimum(time, ends).T, *(time <= ends).T, terminal=False)

    def density(self, t1: Any, t2: Any) -> Any:
        u, v = np.broadcast_arrays(self.first.cdf(t1), self.second.cdf(t2))
        inside = (np.minimum(u, v) > 0) & (np.maximum(u, v) < 1)
        with np.errstate(divide="ignore", invalid="ignore"):  # Outside a copula's support.
            square = self.copula.density(np.where(inside, u, 0.5), np.where(inside, v, 0.5))
        return np.where(inside, square * self.first.pdf(t1) * self.second.pdf(t2), 0)

    @cached_property
    def _quadrature(self) -> tuple[Any, ...]:
        rules = []
        for margin in (self.first, self.second):
            cuts = margin.ppf(_SHARES)
            # A fit can also err where the truth has no mass: before it, after it, and in a gap.
            edges = np.union1d(cuts, np.linspace(cuts[0] / 100, 1.5 * margin.ppf(0.999), 25))
            rules.append([x.ravel() for x in gauss_legendre(edges[:-1], edges[1:], 2)])
        (t1, w1), (t2, w2) = rules
        return t1[:, None], t2, w1, w2, self.density(t1[:, None], t2)

    def squared_error(self, fit: Any) -> float:
        """The integrated squared error of a fit's density, over the integral of truth squared."""
        t1, t2, w1, w2, truth = self._quadrature
        return float(w1 @ (fit.density(t1, t2) - truth) ** 2 @ w2 / (w1 @ truth**2 @ w2))
