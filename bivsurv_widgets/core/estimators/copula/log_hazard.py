"""A smooth baseline: log(t h(t)) is a natural cubic spline in log t, where h is the hazard.

With no inner knots it is a straight line, which is Weibull's law. Whatever the coefficients, the
hazard is positive, so the survivor function cannot rise. They are the spline's values at the knots.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bivsurv_widgets.arrays import FloatArray, IntArray
from bivsurv_widgets.core.numerics.quadrature import gauss_legendre

# Panels between two knots, and nodes in each: enough for ten digits of the cumulative hazard.
_PANELS, _NODES = 12, 4
# Past the data the spline is continued at least this steeply, so that every event comes at last.
_LEAST_LATE_SLOPE = 0.2


@dataclass(frozen=True, eq=False)
class LogHazard:
    """The ``knots``, the outer two among them, and the ``end`` of the data, as logs of times."""

    knots: FloatArray
    end: float

    def _powers(self, z: FloatArray) -> FloatArray:
        low, high = self.knots[[0, -1]]
        z, knots = (z - low) / (high - low), (self.knots - low) / (high - low)
        if len(knots) == 2:
            return np.stack([np.ones_like(z), z], axis=-1)
        inner, past = knots[1:-1], np.maximum(z[..., None] - knots, 0)
        cubes = past * past * past
        natural = cubes[..., 1:-1] - (1 - inner) * cubes[..., :1] - inner * cubes[..., -1:]
        return np.concatenate([np.ones_like(z)[..., None], z[..., None], natural], axis=-1)

    @cached_property
    def _to_values(self) -> FloatArray:
        return np.linalg.inv(self._powers(self.knots))

    def basis(self, z: FloatArray) -> FloatArray:
        """What multiplies the coefficients at each of the log times ``z``."""
        return self._powers(z) @ self._to_values

    @cached_property
    def slopes(self) -> FloatArray:
        """What multiplies the coefficients in the slopes before and after the knots."""
        low, high = self.knots[[0, -1]]
        return self.basis(np.array([low, high + 1])) - self.basis(np.array([low - 1, high]))

    def integral(self, z: FloatArray) -> Integral:
        """The cumulative hazard, made ready for log times that do not pass a spline's `end`."""
        if len(self.knots) == 2:
            nothing = np.empty((0, _NODES, 2)), np.empty((0, _NODES))
            return Integral(self.basis(z), self.slopes[0], *nothing, np.zeros(len(z), np.intp))
        cuts = np.unique(np.append(self.knots, self.end))
        mesh = np.linspace(cuts[:-1], cuts[1:], _PANELS + 1).ravel()
        edges = np.union1d(mesh, z[z > cuts[0]])
        nodes, weights = gauss_legendre(edges[:-1], edges[1:], _NODES)
        early = self.basis(np.minimum(z, cuts[0]))
        return Integral(early, self.slopes[0], self.basis(nodes), weights, edges.searchsorted(z))

    def evaluate(
        self, coefficients: FloatArray, t: FloatArray
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """At any times: the cumulative hazard, the gradient of its log, and the hazard."""
        inside = (t > 0) & (t < np.inf)
        z = np.log(np.where(inside, t, np.exp(self.knots[0])))
        within = z if len(self.knots) == 2 else np.minimum(z, self.end)
        with np.errstate(all="ignore"):
            value, gradient, _ = self.integral(within).at(coefficients)
            basis, past = self.basis(within), z - within
            slope = max(self.slopes[1] @ coefficients, _LEAST_LATE_SLOPE)
            height, growth = np.exp(basis @ coefficients), np.expm1(slope * past)
            late = height * growth / slope
            by_slope = (height * past * (1 + growth) - late) / slope * (slope > _LEAST_LATE_SLOPE)
            total = value + late
            change = late[:, None] * (basis - gradient) + by_slope[:, None] * self.slopes[1]
            gradient = np.nan_to_num(gradient + change / total[:, None], posinf=0, neginf=0)
            rate = np.exp(basis @ coefficients + slope * past - z)
        ends = np.where(t > 0, np.inf, 0.0)
        return np.where(inside, total, ends), gradient, np.where(inside, rate, 0.0)

    def inverse(self, coefficients: FloatArray, hazards: FloatArray) -> FloatArray:
        """The times at which the cumulative hazard takes the given values."""
        low, high = self.knots[0], max(self.knots[-1], self.end)
        tail = np.geomspace(1e-2, 600, 200)
        z = np.concatenate([low - tail[::-1], np.linspace(low, high, 400), high + tail])
        with np.errstate(all="ignore"):
            logs = np.log(self.evaluate(coefficients, np.exp(z))[0])
            t = np.exp(np.interp(np.log(hazards), logs[np.isfinite(logs)], z[np.isfinite(logs)]))
            value, _, rate = self.evaluate(coefficients, t)
            # One step of Newton's method on the log scales mends the interpolation.
            step = np.log(hazards / value) * value / (t * rate)
        return t * np.exp(np.nan_to_num(step).clip(-0.01, 0.01))


class _Pieces(NamedTuple):
    """The parts of the cumulative hazards: before the first knot, and at each node."""

    early: FloatArray
    early_gradient: FloatArray
    slope: float
    masses: FloatArray


class Integral(NamedTuple):
    """The cumulative hazard at some times: a closed form up to the first knot, then quadrature.

    ``panels`` counts the panels of the quadrature that lie before each time.
    """

    early: FloatArray
    slope: FloatArray
    nodes: FloatArray
    weights: FloatArray
    panels: IntArray

    def at(self, coefficients: FloatArray) -> tuple[FloatArray, FloatArray, _Pieces]:
        """The values, the gradients of their logs, and what `curvature` needs."""
        slope = float(self.slope @ coefficients)
        # With a slope of 0 or less the hazard has no finite integral from time 0.
        slope = slope if slope > 0 else np.nan
        early, gradient = np.exp(self.early @ coefficients) / slope, self.early - self.slope / slope
        masses = self.weights * np.exp(self.nodes @ coefficients)
        pieces = _Pieces(early, gradient, slope, masses)
        if not masses.size:
            return early, gradient, pieces
        sums = np.zeros((len(masses) + 1, len(coefficients)))
        np.cumsum(np.einsum("ij,ijk->ik", masses, self.nodes), axis=0, out=sums[1:])
        # The basis functions add up to 1, so the gradient's entries add up to the value.
        later = sums[self.panels]
        value = early + later.sum(axis=1)
        return value, (early[:, None] * gradient + later) / value[:, None], pieces

    def curvature(
        self, found: tuple[FloatArray, FloatArray, _Pieces], weights: FloatArray
    ) -> FloatArray:
        """The weighted sum of the second derivatives of the values' logs."""
        value, gradient, pieces = found
        shares = weights * (pieces.early / value)
        total = shares.sum() * np.outer(self.slope, self.slope) / pieces.slope**2
        if not pieces.masses.size:
            return total
        total += (pieces.early_gradient.T * shares) @ pieces.early_gradient
        by_panel = np.bincount(self.panels, weights / value, len(self.nodes) + 1)
        later = np.cumsum(by_panel[::-1])[::-1][1:, None] * pieces.masses
        nodes = self.nodes.reshape(-1, len(self.slope))
        return total + (nodes.T * later.ravel()) @ nodes - (gradient.T * weights) @ gradient
