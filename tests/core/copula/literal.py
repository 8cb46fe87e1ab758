"""Slow, literal versions of the copula estimators, which share no code with the package."""

import numpy as np
from scipy.integrate import quad
from scipy.optimize import minimize
from scipy.special import ndtr, ndtri, softmax

NODES, WEIGHTS = np.polynomial.legendre.leggauss(48)


def textbook(family, a, u, v):
    """C(u, v) as Nelsen (2006), table 4.1, writes it; the normal by Plackett's integral."""
    with np.errstate(all="ignore"):
        if family == "clayton":
            inner = np.maximum(u ** (1 - a) + v ** (1 - a) - 1, 0) ** (1 / (1 - a))
        elif family == "frank":
            inner = -np.log(1 + np.expm1(-a * u) * np.expm1(-a * v) / np.expm1(-a)) / a
        elif family == "gumbel":
            inner = np.exp(-(((-np.log(u)) ** a + (-np.log(v)) ** a) ** (1 / a)))
        else:
            x, y, r = ndtri(u)[..., None], ndtri(v)[..., None], a * (NODES + 1) / 2
            height = np.exp(-(x * x - 2 * r * x * y + y * y) / (2 * (1 - r * r)))
            inner = u * v + height / np.sqrt(1 - r * r) @ WEIGHTS * a / (4 * np.pi)
    return np.where((u > 0) & (u < 1) & (v > 0) & (v < 1), inner, u * v)


def normal_rectangle(rho, u, v):
    """The normal probability of a rectangle, by adaptive quadrature of the conditional law."""
    spread, (low, high) = np.sqrt(1 - rho**2), ndtri(v)

    def strip(x):
        a, b = (low - rho * x) / spread, (high - rho * x) / spread
        return np.exp(-x * x / 2) * (ndtr(-a) - ndtr(-b) if a > 0 else ndtr(b) - ndtr(a))

    cuts = np.linspace(*np.clip(ndtri(u), -12, 12), 25)
    parts = [quad(strip, *cuts[i : i + 2], epsabs=1e-280, epsrel=1e-10)[0] for i in range(24)]
    return sum(parts) / np.sqrt(2 * np.pi)


class Model:
    """The likelihood in the point (parameter, logits of the masses), with a dense Hessian."""

    def __init__(self, pairs, family, common_margin=False):
        self.pairs, self.family, self.common = pairs, family, common_margin
        self.support = []
        for columns in [[0, 1]] * 2 if common_margin else [[0], [1]]:
            time, event = pairs.time[:, columns], pairs.event[:, columns]
            points = np.unique(time[event])
            outlasts = (time[~event] >= points[-1]).any()
            self.support.append(np.append(points, 1e300) if outlasts else points)
        self.size = 1 + sum(len(s) - 1 for s in self.support[: 1 if common_margin else 2])

    def level(self, point, column, t, inclusive=False):
        support = self.support[column]
        first = 1 if self.common or column == 0 else len(self.support[0])
        mass = softmax(np.append(0, point[first : first + len(support) - 1]))
        beyond = (np.greater_equal if inclusive else np.greater)(support, np.asarray(t)[..., None])
        return np.where(beyond.all(axis=-1), 1.0, beyond @ mass)

    def survival(self, point, t1, t2):
        return textbook(self.family, point[0], self.level(point, 0, t1), self.level(point, 1, t2))

    def log_likelihood(self, point):
        ends = []
        for column, (time, event) in enumerate(
            zip(self.pairs.time.T, self.pairs.event.T, strict=True)
        ):
            after, before = self.level(point, column, time), self.level(point, column, time, True)
            ends.append(np.array([np.where(event, after, 0), np.where(event, before, after)]))
        c = textbook(self.family, point[0], ends[0][:, None], ends[1][None])
        chance = c[1, 1] - c[0, 1] - c[1, 0] + c[0, 0]
        return self.pairs.weights @ np.log(np.maximum(chance, 1e-300))

    def maximum(self, start, bounds):
        """The best point by L-BFGS, from equal masses."""
        return minimize(
            lambda point: -self.log_likelihood(point),
            np.append(start, np.zeros(self.size - 1)),
            jac="3-point",
            bounds=[bounds] + [(-9, 9)] * (self.size - 1),
            options={"ftol": 1e-14, "gtol": 1e-7},
        ).x

    def information(self, point, step=1e-3):
        f, moves = self.log_likelihood, step * np.eye(self.size)
        rises = [
            [
                f(point + a + b) - f(point + a - b) - f(point - a + b) + f(point - a - b)
                for a in moves
            ]
            for b in moves
        ]
        return -np.array(rises) / (4 * step**2)


def augmented(pairs, model, s, t):
    """The doubly robust estimate at one point, pair by pair and censoring by censoring."""
    last, censored = pairs.time.max(axis=1), ~pairs.event.all(axis=1)

    def chance(time, event, u, limits):
        """The model's chance of what is known at u, and of both times passing ``limits``."""
        spans = []
        for x, seen, limit in zip(time, event, limits, strict=True):
            if seen and x <= u and x <= limit:
                return 0.0
            spans.append([x - 1e-9, x] if seen and x <= u else [max(u, limit), None])
        return sum(
            (-1) ** (i + j) * model.survival(a, b)
            for i, a in enumerate(spans[0])
            for j, b in enumerate(spans[1])
            if a is not None and b is not None
        )

    followed, total = 1.0, 0.0
    for u in np.unique(last[censored & (last <= max(s, t))]):
        lost = censored & (last == u)
        at_risk = lost | (last > u)
        hazard = pairs.weights[lost].sum() / pairs.weights[at_risk].sum()
        followed *= 1 - hazard
        for i in np.flatnonzero(at_risk):
            history = pairs.time[i], pairs.event[i], u
            q = chance(*history, (s, t)) / chance(*history, (-np.inf, -np.inf))
            total += pairs.weights[i] * q * (lost[i] - hazard) / followed
    total += pairs.weights @ (pairs.time > [s, t]).all(axis=1) / followed
    return total / pairs.total
