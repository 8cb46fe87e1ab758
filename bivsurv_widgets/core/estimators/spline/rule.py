"""Composite Gauss rules on [0, 1] that can also integrate from any point to 1."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from bivsurv_widgets.arrays import FloatArray, IntArray
from bivsurv_widgets.core.numerics.quadrature import gauss_legendre, unit_rule


def subdivide(breaks: FloatArray, parts: int | IntArray) -> FloatArray:
    """Cut each cell between ``breaks`` into equal parts."""
    counts = np.broadcast_to(parts, len(breaks) - 1)
    position = np.concatenate([[0], np.cumsum(counts)])
    return np.interp(np.arange(position[-1] + 1), position, breaks)


@cache
def _partial_rule(order: int) -> FloatArray:
    """Row k holds the coefficients of d^(k+1) in each node's weight for [1 - d, 1]."""
    distance = 1 - unit_rule(order)[0]
    lagrange = np.linalg.inv(np.vander(distance, increasing=True))
    return lagrange / np.arange(1, order + 1)[:, None]


@dataclass(frozen=True, eq=False)
class Rule:
    """``order`` Gauss nodes in each cell between ``breaks``, which run from 0 to 1."""

    breaks: FloatArray
    order: int

    @cached_property
    def _rule(self) -> tuple[FloatArray, FloatArray]:
        nodes, weights = gauss_legendre(self.breaks[:-1], self.breaks[1:], self.order)
        return nodes.ravel(), weights.ravel()

    @property
    def nodes(self) -> FloatArray:
        return self._rule[0]

    @property
    def weights(self) -> FloatArray:
        return self._rule[1]

    @cached_property
    def edges(self) -> FloatArray:
        """The ends of the stretches that the nodes stand for, each as long as its weight."""
        return np.concatenate([[0.0], np.cumsum(self.weights)[:-1], [1.0]])

    def finer(self) -> Rule:
        """The rule with every cell halved."""
        return Rule(subdivide(self.breaks, 2), self.order)

    def cut(self, x: FloatArray) -> tuple[IntArray, FloatArray]:
        """The cell of each x, and the weights of that cell's nodes for the part above x."""
        cell = np.clip(np.searchsorted(self.breaks, x, side="right") - 1, 0, len(self.breaks) - 2)
        width = np.diff(self.breaks)[cell]
        # Powers of the distance to the cell's top keep a tiny integral's relative accuracy.
        distance = (self.breaks[cell + 1] - x) / width
        powers = np.vander(distance, self.order + 1, increasing=True)[:, 1:]
        return cell, width[:, None] * (powers @ _partial_rule(self.order))

    def tail(self, x: FloatArray) -> FloatArray:
        """Weights for the integral from x to 1, a row for each x. A few may be negative."""
        cell, partial = self.cut(x)
        cells = np.arange(len(self.breaks) - 1)
        weights = (cells > cell[:, None])[:, :, None] * self.weights.reshape(-1, self.order)
        weights[np.arange(len(x)), cell] = partial
        return weights.reshape(len(x), len(self.nodes))

    def tally(
        self, x: FloatArray, amounts: FloatArray, column: IntArray, columns: int
    ) -> FloatArray:
        """Weights for the sums, by ``column``, of ``amounts`` times the integral from 0 to x.

        A node counts for the part of its own stretch that lies below x. That is coarser than
        `tail`, but an interval's weights are never negative, so no fit can gain from them.
        """
        size = len(self.nodes)
        node = np.clip(np.searchsorted(self.edges, x, side="right") - 1, 0, size - 1)
        place = node * columns + column
        ending = np.bincount(place, amounts, size * columns).reshape(size, columns)
        part = np.bincount(place, amounts * (x - self.edges[node]), size * columns)
        beyond = np.cumsum(ending[::-1], axis=0)[::-1] - ending
        return beyond * self.weights[:, None] + part.reshape(size, columns)
