"""The log-likelihood of a density on the unit square when either time may be censored."""

from __future__ import annotations

import copy
from typing import Self

import numpy as np

from bivsurv_widgets.arrays import BoolArray, FloatArray
from bivsurv_widgets.core.estimators.spline.likelihood import Grid, SplineExpansion, centred
from bivsurv_widgets.core.estimators.spline.rule import Rule
from bivsurv_widgets.core.estimators.spline.space import Space, batches, products

_KEPT_BATCHES = 16


class CensoredLikelihood:
    """Each pair gives the log of the integral of e^eta over its point, half-line or quadrant.

    Its score is the mean of the basis over that set less the mean over the square, and its
    information is the covariance over the square less the covariance over the set.
    """

    start: FloatArray

    def __init__(
        self, space: Space, points: FloatArray, event: BoolArray, weights: FloatArray
    ) -> None:
        self.space, self.start = space, np.zeros(space.size)
        self.total, self.events = float(weights.sum()), float(weights @ event.mean(1))
        seen, hidden = event.all(1), ~event.any(1)
        self.sums, self.outer = space.sums(points[seen, 0], points[seen, 1], weights[seen])
        self.lines = []
        for along in (0, 1):
            rows = np.flatnonzero(~event[:, along] & event[:, 1 - along])
            for batch in batches(len(rows)):
                at = points[rows[batch]]
                fixed = space.axes[1 - along](at[:, 1 - along])
                self.lines.append((along, at[:, along], fixed, weights[rows[batch]]))
        corners, counts = points[hidden], weights[hidden]
        self.quadrants = [(corners[rows], counts[rows]) for rows in batches(len(counts))]
        self._lay(Rule(space.axes[0].knots, 4), Rule(space.axes[1].knots, 4))

    def _lay(self, first: Rule, second: Rule) -> None:
        self.rules, self.grid = (first, second), Grid(self.space, first.nodes, second.nodes)
        self.area = np.outer(first.weights, second.weights)
        self._tails: dict[object, FloatArray] = {}

    def finer(self) -> Self:
        other = copy.copy(self)
        other._lay(self.rules[0].finer(), self.rules[1].finer())
        return other

    def _tail(self, key: object, column: int, x: FloatArray) -> FloatArray:
        """The rule's weights from each x to 1. Only the first few batches' are kept."""
        tails = self._tails[key] if key in self._tails else self.rules[column].tail(x)
        if len(self._tails) < _KEPT_BATCHES:
            self._tails[key] = tails
        return tails

    def __call__(self, coefficients: FloatArray) -> SplineExpansion:
        space, grid = self.space, self.grid
        matrix, index = space.matrix(coefficients), (space.first, space.second)
        log_height = grid.function(matrix)
        top = log_height.max()
        height = np.exp(log_height - top)
        scale = float((height * self.area).sum())
        mass = height * self.area * (self.total / scale)
        expected = grid.integrals(mass)
        value = self.sums @ coefficients - self.total * (top + np.log(scale))
        sums, outer = self.sums.copy(), np.zeros_like(self.outer)
        moments = np.zeros((grid.products[0].shape[1], grid.products[1].shape[1]))

        def add(means: FloatArray, weights: FloatArray) -> None:
            sums[:] += weights @ means
            means *= np.sqrt(weights)[:, None]
            outer[:] += means.T @ means

        for key, (along, starts, fixed, weights) in enumerate(self.lines):
            across = matrix if along else matrix.T
            line = np.exp(fixed @ across @ grid.values[along].T - top)
            line *= self._tail(key, along, starts)
            size = line.sum(1)
            value += weights @ (np.log(size) + top)
            line /= size[:, None]
            add((line @ grid.values[along])[:, index[along]] * fixed[:, index[1 - along]], weights)
            second = grid.products[along].T @ ((line.T * weights) @ products(fixed))
            moments -= second.T if along else second

        # The first axis is integrated last, so that the innermost loops are matrix products.
        stacked = (height.T[:, :, None] * grid.values[1][:, None, :]).reshape(height.shape[1], -1)
        for key, (corners, weights) in enumerate(self.quadrants):
            tails1, tails2 = (self._tail((key, j), j, corners[:, j]) for j in (0, 1))
            strips = (tails2 @ stacked).reshape(len(weights), len(height), -1)
            integrals = (grid.values[0].T * tails1[:, None, :]) @ strips
            size = integrals[:, 0, 0]
            value += weights @ (np.log(size) + top)
            add(integrals[:, space.first, space.second] / size[:, None], weights)
            mass = mass - height * ((tails1.T * (weights / size)) @ tails2)

        moments += grid.products[0].T @ mass @ grid.products[1]
        return SplineExpansion(
            float(value),
            sums - expected,
            space.gram(moments) + outer - np.outer(expected, expected / self.total),
            centred(self.outer + outer, sums, self.total),
        )
