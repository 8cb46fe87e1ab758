"""The normal copula: the normal transformation model of Li, Prentice and Lin."""

import math

import numpy as np
from scipy.special import log_ndtr, ndtri, ndtri_exp

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.copulas.family import SIGN, Family, Slopes, Terms, quadrant
from bivsurv_widgets.core.numerics.quadrature import gauss_legendre

_ROOT_2PI = math.sqrt(2 * math.pi)
# Gauss-Legendre orders, each with the change in the log integrand that it takes to about 1e-13.
_RULES = ((3, 0.05), (8, 2.0))
# Four corners, each good to 1e-16, leave eleven digits of a probability this large.
_LEAST_BY_CORNERS = 1e-5


def _residual_sd(rho: float) -> float:
    return math.sqrt((1 - rho) * (1 + rho))


def _log_strip(rho: float, x: FloatArray, low: FloatArray, high: FloatArray) -> FloatArray:
    """log P(low < Y <= high | X = x), from whichever tail is the smaller."""
    a, b = (low - rho * x) / _residual_sd(rho), (high - rho * x) / _residual_sd(rho)
    larger = log_ndtr(np.minimum(b, -a))
    return larger + np.log(-np.expm1(log_ndtr(np.minimum(a, -b)) - larger))


def _log_integral(rho: float, cuts: FloatArray, other: FloatArray, order: int) -> FloatArray:
    """log P(X between the first and last of ``cuts``, Y between the two of ``other``)."""
    x, weights = (a.reshape(len(a), -1) for a in gauss_legendre(cuts[:-1].T, cuts[1:].T, order))
    logs = _log_strip(rho, x, other[0, :, None], other[1, :, None]) - x * x / 2
    top = logs.max(axis=1)
    return top + np.log(np.einsum("ij,ij->i", weights, np.exp(logs - top[:, None])) / _ROOT_2PI)


def _graded_cuts(ends: FloatArray, peak: FloatArray, rate: FloatArray) -> FloatArray:
    """Panels that widen on both sides of the integrand's peak, as far as it has any mass."""
    room = np.minimum(np.abs(ends - peak), 9.0)[:, None]
    shares = np.minimum(1 / (rate * room), 0.5) ** np.linspace(1, 0, 16)[:, None]
    below, above = room * shares
    return peak + np.vstack([-below[::-1], np.zeros_like(peak), above])


class Normal(Family):
    """The parameter is the correlation of the two times' normal scores."""

    name, label, symbol = "normal", "normal", "rho"
    bounds, limits = (-0.9995, 0.9995), (-1.0, 1.0)

    def parameter(self, strength: float) -> float:
        return math.sin(math.pi / 2 * math.tanh(strength))

    def strength(self, parameter: float) -> float:
        return math.atanh(2 / math.pi * math.asin(parameter))

    def _log_probability(self, rho: float, box: FloatArray, scores: FloatArray) -> FloatArray:
        # Differences of four corners cancel in small or unlikely rectangles, so those are
        # integrated along their narrower side.
        widths = scores[:, 1] - scores[:, 0]
        narrow, wide = np.where(widths[0] <= widths[1], scores, scores[::-1])
        peak = np.clip(rho * np.clip(0, *wide), *narrow)
        miss = np.abs(np.clip(rho * peak, *wide) - rho * peak) / _residual_sd(rho)
        rate = 1 + np.abs(peak) + (1 + miss) * abs(rho) / _residual_sd(rho)
        change = rate * widths.min(axis=0)
        log_p, left = np.empty(len(peak)), np.ones(len(peak), dtype=bool)
        for order, most in _RULES:
            if len(rows := np.flatnonzero(left & (change < most))):
                log_p[rows] = _log_integral(rho, narrow[:, rows], wide[:, rows], order)
                left[rows] = False
        rows = np.flatnonzero(left)
        corners = self.joint(rho, box[0][:, None, rows], box[1][None, :, rows])
        by_corners = (corners[1, 1] - corners[1, 0]) - (corners[0, 1] - corners[0, 0])
        log_p[rows] = np.log(by_corners)
        if len(rows := rows[by_corners < _LEAST_BY_CORNERS]):
            cuts = _graded_cuts(narrow[:, rows], peak[rows], rate[rows])
            log_p[rows] = _log_integral(rho, cuts, wide[:, rows], 8)
        return log_p

    def probability(self, parameter: float, box: FloatArray) -> FloatArray:
        return np.exp(self._log_probability(parameter, box, ndtri(box)))

    def terms(self, strength: float, box: FloatArray, free: bool) -> tuple[Terms, Slopes | None]:
        rho, scores = self.parameter(strength), ndtri(box)
        variance = _residual_sd(rho) ** 2
        log_p = self._log_probability(rho, box, scores)
        finite = np.isfinite(scores)
        z = np.where(finite, scores, 0.0)
        edge = np.exp(_log_strip(rho, z, scores[::-1, :1], scores[::-1, 1:]) - log_p)
        x, y = z[0][:, None], z[1][None]
        residual_x, residual_y = (x - rho * y) / variance, (y - rho * x) / variance
        height = np.exp(-(x * residual_x + y * residual_y) / 2 - log_p) / (
            2 * math.pi * _residual_sd(rho)
        )
        height = np.where(finite[0][:, None] & finite[1][None], height, 0.0)
        stretch = _ROOT_2PI * np.exp(z * z / 2)
        edge_derivative = -rho * stretch**2 * _along_edges(height, height)
        terms = Terms(log_p, edge, edge_derivative, height * stretch[0][:, None] * stretch[1][None])
        if not free:
            return terms, None
        # dC/drho is the normal density (Plackett). Its fall along x is taken in closed form,
        # which leaves one difference of near-equal numbers in place of two.
        fall = (z[0, 1] - z[0, 0]) * (residual_x[0] + residual_x[1]) / 2
        closed = np.maximum(*height) * np.sign(fall) * np.expm1(-np.abs(fall))
        along = np.where(finite[0, 0] & finite[0, 1], closed, height[1] - height[0])
        first = along[1] - along[0]
        second = (SIGN[:, None] * SIGN * height * (rho / variance + residual_x * residual_y)).sum(
            (0, 1)
        )
        edge_slope = -stretch * _along_edges(height * residual_x, height * residual_y)
        tau = math.tanh(strength)
        turn = math.pi / 2 * (1 - tau**2)
        speed = turn * _residual_sd(rho)
        second = speed**2 * second - (turn**2 * rho + 2 * tau * speed) * first
        return terms, Slopes(speed * first, second, speed * edge_slope)

    def log_given(self, parameter: float, x: FloatArray, y: FloatArray) -> FloatArray:
        return log_ndtr((ndtri_exp(-y) - parameter * ndtri_exp(-x)) / _residual_sd(parameter))

    def log_density(self, parameter: float, x: FloatArray, y: FloatArray) -> FloatArray:
        score = ndtri_exp(-y)
        residual = (score - parameter * ndtri_exp(-x)) / _residual_sd(parameter)
        return (score**2 - residual**2) / 2 - math.log(_residual_sd(parameter))

    def cross_ratio(self, parameter: float, u: FloatArray, v: FloatArray) -> FloatArray:
        box = quadrant(u, v)
        scores = ndtri(box)
        x, y = scores[:, 1]
        a, b = (
            (x - parameter * y) / _residual_sd(parameter),
            (y - parameter * x) / _residual_sd(parameter),
        )
        logs = self._log_probability(parameter, box, scores) - log_ndtr(a) - log_ndtr(b)
        return np.exp(logs + (x * x - a * a) / 2) / _residual_sd(parameter)


def _along_edges(for_first: FloatArray, for_second: FloatArray) -> FloatArray:
    """The change in a value at the corners along each edge: by member and end."""
    return np.array([for_first[:, 1] - for_first[:, 0], for_second[1] - for_second[0]])
