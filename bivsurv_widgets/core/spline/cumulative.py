"""Integrals over time of a fitted hazard, on the unit square."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.spline.penalised import Solution
from bivsurv_widgets.core.spline.rule import Rule, subdivide

# Where no subject is at risk eta is free to soar. It is cut off here, where survival is long nil.
HIGHEST = 300.0


@dataclass(frozen=True, eq=False)
class Cumulative:
    """The integral of e^eta(x, u) over x. Each method takes vectors with an entry per line u."""

    solution: Solution

    @cached_property
    def rule(self) -> Rule:
        return Rule(subdivide(self.solution.space.axes[0].knots, 2), 6)

    @cached_property
    def _basis(self) -> FloatArray:
        return self.solution.space.axes[0](self.rule.nodes)

    def heights(self, u: FloatArray) -> FloatArray:
        """e^eta at the rule's nodes, a row for each u."""
        space = self.solution.space
        across = space.axes[1](u) @ space.matrix(self.solution.coefficients).T
        return np.exp(np.minimum(across @ self._basis.T, HIGHEST))

    def weights(self, start: FloatArray, stop: FloatArray) -> FloatArray:
        """The rule's weights for the integrals from ``start`` to ``stop``."""
        return self.rule.tail(start) - self.rule.tail(stop)

    def total(self, start: FloatArray, stop: FloatArray, u: FloatArray) -> FloatArray:
        """The cumulative hazard from ``start`` to ``stop``."""
        return np.maximum((self.weights(start, stop) * self.heights(u)).sum(1), 0)

    def gradient(self, start: FloatArray, stop: FloatArray, u: FloatArray) -> FloatArray:
        """The derivatives of `total` in the coefficients."""
        space = self.solution.space
        along = (self.weights(start, stop) * self.heights(u)) @ self._basis
        return along[:, space.first] * space.axes[1](u)[:, space.second]

    def reach(self, start: FloatArray, amount: FloatArray, u: FloatArray) -> FloatArray:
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
