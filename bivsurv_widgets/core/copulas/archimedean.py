"""The Clayton, Frank and Gumbel families.

Each gives a rectangle's probability in a closed form that subtracts no near-equal numbers.
"""

import math
from abc import abstractmethod

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.copulas.family import Family, Slopes, Terms

# The formulas are 0/0 at independence, and exact to rounding this close to it.
_HAIR = 1e-30


class Archimedean(Family):
    """A family given by its rectangles and its conditional law."""

    @abstractmethod
    def _given(self, a: float, u: FloatArray, v: FloatArray) -> tuple[FloatArray, FloatArray]:
        """log P(V <= v | U = u), precise near 0 as well, and its derivative in u."""

    def _step(self, strength: float) -> float:
        """The step of central differences in the strength, which are then good to about 1e-7."""
        return 1e-4

    def _edges(self, a: float, box: FloatArray) -> tuple[FloatArray, FloatArray]:
        u, v = box[:, :, None], box[::-1, None]
        logs, slopes = self._given(a, u, v)
        logs = np.where(v == 0, -np.inf, np.where(v == 1, 0.0, logs))
        given = np.exp(logs)
        slopes = np.where((given > 0) & (v < 1), given * slopes, 0.0)
        share = -np.expm1(np.where(given[:, :, 1] > 0, logs[:, :, 0] - logs[:, :, 1], 0.0))
        return given[:, :, 1] * share, slopes[:, :, 1] - slopes[:, :, 0]

    def terms(self, strength: float, box: FloatArray, free: bool) -> tuple[Terms, Slopes | None]:
        a = self.parameter(strength)
        p, (edge, edge_derivative) = self.probability(a, box), self._edges(a, box)
        corner = self.law(a).density(box[0][:, None], box[1][None])
        terms = Terms(np.log(p), edge / p, edge_derivative / p, corner / p)
        if not free:
            return terms, None
        step = self._step(strength)
        sides = self.parameter(strength - step), self.parameter(strength + step)
        below, above = (self.probability(side, box) / p - 1 for side in sides)
        edge_change = (self._edges(sides[1], box)[0] - self._edges(sides[0], box)[0]) / p
        first, second = (above - below) / (2 * step), (above + below) / step**2
        return terms, Slopes(first, second, edge_change / (2 * step))


def _log1p_exp(x: FloatArray) -> FloatArray:
    """log(1 + e^x), several times as fast as `numpy.logaddexp`."""
    return np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x)))


def _log_ratios(box: FloatArray) -> FloatArray:
    """log(upper end / lower end) for each member."""
    return np.log1p((box[:, 1] - box[:, 0]) / box[:, 0])


def _growths(log_rises: FloatArray) -> tuple[FloatArray, FloatArray]:
    """From log x and log y: log(1 + x) and log(1 + y), and log(1 + x y / (1 + x + y))."""
    each = _log1p_exp(log_rises)
    return each, _log1p_exp(log_rises[0] - _log1p_exp(each[0] - log_rises[1]))


def _share(falls: FloatArray, excess: FloatArray) -> FloatArray:
    """A rectangle's probability over C at its upper corner: 1 - e^-p - e^-q + e^(m - p - q).

    log C falls by p and q along the two sides, and by the ``excess`` m less than p + q along both.
    """
    total = falls.sum(axis=0)
    beyond = np.sign(excess) * np.exp(np.maximum(excess, 0) - total) * -np.expm1(-np.abs(excess))
    return np.expm1(-falls).prod(axis=0) + np.where(np.isfinite(total), beyond, 0.0)


class Clayton(Archimedean):
    """The parameter is the cross ratio, at all times. Below 1/2 the density is unbounded."""

    name, label, symbol = "clayton", "Clayton", "cross ratio"
    bounds, limits = (0.5, 100.0), (0.5, math.inf)

    def parameter(self, strength: float) -> float:
        return math.exp(2 * strength)

    def strength(self, parameter: float) -> float:
        return math.log(parameter) / 2

    def _step(self, strength: float) -> float:
        # Negative dependence ends the support at a curve, and rectangles on it change fast.
        return 2e-6 if strength < -0.05 else super()._step(strength)

    def caveats(self, parameter: float) -> tuple[str, ...]:
        # From 2/3 down the density meets that curve so steeply that the information is infinite.
        if parameter > 2 / 3:
            return ()
        return (
            "With a cross ratio of 2/3 or less, the Clayton fit hangs on the few latest pairs, and "
            'its errors and intervals are unreliable. Try family="normal" or "frank".',
        )

    def probability(self, parameter: float, box: FloatArray) -> FloatArray:
        a = parameter - 1 or _HAIR
        top = self.joint(parameter, box[0, 1], box[1, 1])
        scale, span = a * np.log(top / box[:, 1]), a * _log_ratios(box)
        if a > 0:
            each, both = _growths(scale + span + np.log(-np.expm1(-span)))
        else:
            rises = np.maximum(np.exp(scale) * np.expm1(span), -1)
            each = np.where(box[:, 0] > 0, np.log1p(rises), -np.inf)
            both = np.log1p(rises.prod(axis=0) / np.maximum(1 + rises.sum(axis=0), 0))
        return np.where(top > 0, top * _share(each / a, both / a), 0.0)

    def _given(self, a: float, u: FloatArray, v: FloatArray) -> tuple[FloatArray, FloatArray]:
        power = a - 1 or _HAIR
        w = np.maximum((u / v) ** power * -np.expm1(power * np.log(v)), -1)
        return -a / power * np.log1p(w), -a / u / (1 + 1 / w)

    def _excess(self, parameter: float, x: FloatArray, y: FloatArray) -> FloatArray:
        """-log C(e^-x, e^-y) - x."""
        a = parameter - 1 or _HAIR
        if a > 0:
            return _log1p_exp(a * (y - x) + np.log(-np.expm1(-a * y))) / a
        return np.log1p(np.maximum(np.exp(-a * x) * np.expm1(a * y), -1)) / a

    def log_given(self, parameter: float, x: FloatArray, y: FloatArray) -> FloatArray:
        return -parameter * self._excess(parameter, x, y)

    def log_density(self, parameter: float, x: FloatArray, y: FloatArray) -> FloatArray:
        excess = self._excess(parameter, x, y)
        inside = math.log(parameter) + x + parameter * (y - x) + (1 - 2 * parameter) * excess
        return np.where(excess < np.inf, inside, -np.inf)

    def cross_ratio(self, parameter: float, u: FloatArray, v: FloatArray) -> FloatArray:
        return np.where(self.joint(parameter, u, v) > 0, parameter, np.nan)


class Frank(Archimedean):
    """Dependence of either sign, alike at early and late times; 0 is independence."""

    name, label, symbol = "frank", "Frank", "theta"
    bounds, limits = (-200.0, 200.0), (-math.inf, math.inf)

    def parameter(self, strength: float) -> float:
        return 4 * math.sinh(2 * strength)

    def strength(self, parameter: float) -> float:
        return math.asinh(parameter / 4) / 2

    def probability(self, parameter: float, box: FloatArray) -> FloatArray:
        a = parameter if abs(parameter) > _HAIR else _HAIR
        # Of the two diagonals, take the one that makes the argument of log1p positive.
        u, v = box[0], box[1] if a > 0 else box[1, ::-1]
        corners = np.exp(-a * u) * np.expm1(-a * v) + np.exp(-a * v) * np.expm1(-a * (1 - v))
        sides = np.exp(-a * box[:, 0]) * np.expm1(-a * (box[:, 1] - box[:, 0]))
        return np.log1p(abs(math.expm1(-a)) * (sides / corners).prod(axis=0)) / abs(a)

    def _given(self, a: float, u: FloatArray, v: FloatArray) -> tuple[FloatArray, FloatArray]:
        a = a if abs(a) > _HAIR else _HAIR
        odds = np.exp(a * (u - v)) * (np.expm1(-a * (1 - v)) / np.expm1(-a * v))
        return -np.log1p(odds), -a / (1 + 1 / odds)

    def log_given(self, parameter: float, x: FloatArray, y: FloatArray) -> FloatArray:
        a, u, v = parameter if abs(parameter) > _HAIR else _HAIR, np.exp(-x), np.exp(-y)
        return -np.log1p(np.exp(a * (u - v)) * (np.expm1(a * np.expm1(-y)) / np.expm1(-a * v)))

    def log_density(self, parameter: float, x: FloatArray, y: FloatArray) -> FloatArray:
        a, u, v = parameter if abs(parameter) > _HAIR else _HAIR, np.exp(-x), np.exp(-y)
        half = np.exp(a * (v - u) / 2)
        root = (half * np.expm1(-a * v) + np.expm1(a * np.expm1(-y)) / half) / a
        return math.log(-math.expm1(-a) / a) - 2 * np.log(-root)

    def cross_ratio(self, parameter: float, u: FloatArray, v: FloatArray) -> FloatArray:
        x = parameter * self.joint(parameter, u, v)
        return np.where(x == 0, 1.0, x / -np.expm1(-x))


class Gumbel(Archimedean):
    """Positive dependence that is strongest at early times; 1 is independence."""

    name, label, symbol = "gumbel", "Gumbel", "theta"
    bounds, limits = (1.0, 50.0), (1.0, math.inf)

    def parameter(self, strength: float) -> float:
        return (1 + math.exp(2 * strength)) / 2

    def strength(self, parameter: float) -> float:
        return math.log(2 * parameter - 1) / 2

    def probability(self, parameter: float, box: FloatArray) -> FloatArray:
        a, hazards = parameter, np.maximum(-np.log(box), _HAIR)
        near, far = np.exp(np.logaddexp(*(a * np.log(hazards))) / a)[::-1]
        span = a * np.log1p(_log_ratios(box) / hazards[:, 1])
        each, both = _growths(a * np.log(hazards[:, 0] / near) + np.log(-np.expm1(-span)))
        falls = near * np.expm1(each / a)
        excess = np.where(
            falls.min(axis=0) > near,
            falls.sum(axis=0) + near - far,
            far * np.expm1(both / a) - falls.prod(axis=0) / near,
        )
        return np.exp(-near) * _share(falls, excess)

    def _given(self, a: float, u: FloatArray, v: FloatArray) -> tuple[FloatArray, FloatArray]:
        x = -np.log(u)
        growth = _log1p_exp(a * (np.log(-np.log(v)) - np.log(x)))
        rise = np.expm1(growth / a)
        slope = (np.expm1((1 / a - 1) * growth) + (a - 1) * np.expm1(-growth) / x) / u
        return -x * rise - (1 - 1 / a) * growth, slope

    def log_given(self, parameter: float, x: FloatArray, y: FloatArray) -> FloatArray:
        growth = _log1p_exp(parameter * np.log(y / x)) / parameter
        return -x * np.expm1(growth) - (parameter - 1) * growth

    def log_density(self, parameter: float, x: FloatArray, y: FloatArray) -> FloatArray:
        log_ratio, power = np.log(y / x), parameter - 1
        growth = _log1p_exp(parameter * log_ratio) / parameter
        norm = x * np.exp(growth)
        return x + y - norm + power * (log_ratio - 2 * growth) + np.log1p(power / norm)

    def cross_ratio(self, parameter: float, u: FloatArray, v: FloatArray) -> FloatArray:
        return 1 - (parameter - 1) / np.log(self.joint(parameter, u, v))
