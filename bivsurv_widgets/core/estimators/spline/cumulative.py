"""Integrals over time of a fitted hazard, on the unit square."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.estimators.spline.penalised import SplineSolution
from bivsurv_widgets.core.estimators.spline.rule import Rule, subdivide
from bivsurv_widgets.core.numerics.quadrature import gauss_legendre

# Where no subject is at risk eta is free to soar. It is cut off here, where survival is long nil.
HIGHEST = 300.0


@dataclass(frozen=True, eq=False)
class Cumulative:
    """The integral of e^eta(x, u) over x. Each method takes vectors with an entry per line u."""

    solution: SplineSolution

    @cached_property
    def rule(self) -> Rule:
        return Rule(subdivide(self.solution.space.axes[0].knots, 2), 6)

    @cached_property
    def _basis(self) -> FloatArray:
        return self.solution.space.axes[0](self.rule.nodes)

    def heights(self, u: FloatArray) -> FloatArray:
        """e^eta at the rule's nodes, a row for each u."""
        return np.exp(np.minimum(self._across(u) @ self._basis.T, HIGHEST))

    def _across(self, u: FloatArray) -> FloatArray:
        space = self.solution.space
        return space.axes[1](u) @ space.matrix(self.solution.coefficients).T

    def _pieces(
        self, start: FloatArray, stop: FloatArray
    ) -> tuple[FloatArray, list[tuple[FloatArray, FloatArray]]]:
        """The weights of the whole cells, and the (basis, weight) of each node in the two cut ones.

        Cut cells get nodes of their own. `weights` has negative entries, with which the integral of
        a steep hazard can fall as time goes on.
        """
        breaks, order = self.rule.breaks, self.rule.order
        whole = (breaks[:-1] >= start[:, None]) & (breaks[1:] <= stop[:, None])
        above = breaks[np.minimum(np.searchsorted(breaks, start), len(breaks) - 1)]
        first = np.minimum(above, stop)
        last = np.maximum(breaks[np.searchsorted(breaks, stop, side="right") - 1], first)
        cut: list[tuple[FloatArray, FloatArray]] = []
        for low, high in ((start, first), (last, stop)):
            if (high > low).any():
                nodes, weights = gauss_legendre(low, high, order)
                cut += zip(map(self.solution.space.axes[0], nodes.T), weights.T, strict=True)
        return np.repeat(whole, order, axis=1) * self.rule.weights, cut

    def weights(self, start: FloatArray, stop: FloatArray) -> FloatArray:
        """The rule's weights for the integrals from ``start`` to ``stop``."""
        return self.rule.tail(start) - self.rule.tail(stop)

    def total(self, start: FloatArray, stop: FloatArray, u: FloatArray) -> FloatArray:
        """The cumulative hazard from ``start`` to ``stop``."""
        (whole, cut), across = self._pieces(start, stop), self._across(u)
        total = (whole * self.heights(u)).sum(1)
        for basis, weight in cut:
            total += weight * np.exp(np.minimum((basis * across).sum(1), HIGHEST))
        return total

    def table(self, start: FloatArray, stop: FloatArray, u: FloatArray) -> FloatArray:
        """As `total`, for every stretch of time (a row each) on every line u (a column each)."""
        (whole, cut), across = self._pieces(start, stop), self._across(u)
        total = whole @ self.heights(u).T
        for basis, weight in cut:
            total += weight[:, None] * np.exp(np.minimum(basis @ across.T, HIGHEST))
        return total

    def gradient(self, start: FloatArray, stop: FloatArray, u: FloatArray) -> FloatArray:
        """The derivatives of `total` in the coefficients."""
        space, across = self.solution.space, self._across(u)
        whole, cut = self._pieces(start, stop)
        along = (whole * self.heights(u)) @ self._basis
        for basis, weight in cut:
            mass = weight * np.exp(np.minimum((basis * across).sum(1), HIGHEST))
            along += mass[:, None] * basis
        return along[:, space.first] * space.axes[1](u)[:, space.second]

    def invert(self, start: FloatArray, amount: FloatArray, u: FloatArray) -> FloatArray:
        """Where the cumulative hazard from ``start`` comes to ``amount``; infinite if never.

        The hazard is taken as constant over the stretch that each node stands for.
        """
        edges, heights = self.rule.edges, self.heights(u)
        lengths = np.maximum(edges[1:] - np.maximum(edges[:-1], start[:, None]), 0)
        gathered = np.cumsum(heights * lengths, axis=1)
        never = gathered[:, -1] <= amount
        rows, node = np.arange(len(u)), np.argmax(gathered > amount[:, None], axis=1)
        excess = (gathered[rows, node] - amount) / np.where(never, 1, heights[rows, node])
        return np.where(never, np.inf, np.maximum(edges[node + 1] - excess, start))
