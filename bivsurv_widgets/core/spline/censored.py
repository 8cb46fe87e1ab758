"""The log-likelihood of a density on the unit square when either time may be censored."""

from __future__ import annotations

import numpy as np

from bivsurv_widgets.arrays import BoolArray, FloatArray
from bivsurv_widgets.core.spline.likelihood import Expansion, Grid, centred
from bivsurv_widgets.core.spline.rule import Rule
from bivsurv_widgets.core.spline.space import Space, batches, products


class CensoredLikelihood:
    """Each pair gives the log of the integral of e^eta over its point, half-line or quadrant.

    Its score is the mean of the basis over that set less the mean over the square, and its
    information is the covariance over the square less the covariance over the set.
    """

    start: FloatArray

    def __init__(
        self,
        space: Space,
        points: FloatArray,
        event: BoolArray,
        weights: FloatArray,
        rules: tuple[Rule, Rule] | None = None,
    ) -> None:
        rules = rules or (Rule(space.axes[0].knots, 4), Rule(space.axes[1].knots, 4))
        self.data, self.rules = (points, event, weights), rules
        self.space, self.start = space, np.zeros(space.size)
        self.total, self.events = float(weights.sum()), float(weights @ event.mean(1))
        self.grid = Grid(space, rules[0].nodes, rules[1].nodes)
        self.area = np.outer(rules[0].weights, rules[1].weights)
        seen, hidden = event.all(1), ~event.any(1)
        self.sums, self.outer = space.sums(points[seen, 0], points[seen, 1], weights[seen])
        self.lines = []
        for along in (0, 1):
            rows = np.flatnonzero(~event[:, along] & event[:, 1 - along])
            for batch in batches(len(rows)):
                at = points[rows[batch]]
                fixed = space.axes[1 - along](at[:, 1 - along])
                tails = rules[along].tail(at[:, along])
                self.lines.append((along, tails, fixed, products(fixed), weights[rows[batch]]))
        corners, counts = points[hidden], weights[hidden]
        self.quadrants = [
            (rules[0].tail(corners[rows, 0]), rules[1].tail(corners[rows, 1]), counts[rows])
            for rows in batches(len(counts))
        ]

    def finer(self) -> CensoredLikelihood:
        rules = self.rules[0].finer(), self.rules[1].finer()
        return CensoredLikelihood(self.space, *self.data, rules)

    def __call__(self, coefficients: FloatArray) -> Expansion:
        space, grid = self.space, self.grid
        matrix, index = space.matrix(coefficients), (space.first, space.second)
        log_height = grid.function(matrix)
        top = log_height.max()
        height = np.exp(log_height - top)
        scale = float((height * self.area).sum())
        mass = height * self.area * (self.total / scale)
        expected = grid.integrals(mass)
        value = self.sums @ coefficients - self.total * (top + np.log(scale))
        means: list[tuple[FloatArray, FloatArray]] = []
        moments = np.zeros((grid.products[0].shape[1], grid.products[1].shape[1]))

        for along, tails, fixed, fixed_products, weights in self.lines:
            across = matrix if along else matrix.T
            line = tails * np.exp(fixed @ across @ grid.values[along].T - top)
            size = line.sum(1)
            value += weights @ (np.log(size) + top)
            line /= size[:, None]
            mean = (line @ grid.values[along])[:, index[along]] * fixed[:, index[1 - along]]
            means.append((mean, weights))
            second = grid.products[along].T @ ((line.T * weights) @ fixed_products)
            moments -= second.T if along else second

        # The first axis is integrated last, so that the innermost loops are matrix products.
        stacked = (height.T[:, :, None] * grid.values[1][:, None, :]).reshape(height.shape[1], -1)
        for tails1, tails2, weights in self.quadrants:
            strips = (tails2 @ stacked).reshape(len(weights), len(height), -1)
            integrals = (grid.values[0].T * tails1[:, None, :]) @ strips
            size = integrals[:, 0, 0]
            value += weights @ (np.log(size) + top)
            means.append((integrals[:, space.first, space.second] / size[:, None], weights))
            mass = mass - height * ((tails1.T * (weights / size)) @ tails2)

        sums, outer = self.sums.copy(), np.zeros_like(self.outer)
        for mean, weights in means:
            sums += weights @ mean
            mean *= np.sqrt(weights)[:, None]
            outer += mean.T @ mean
        moments += grid.products[0].T @ mass @ grid.products[1]
        return Expansion(
            float(value),
            sums - expected,
            space.gram(moments) + outer - np.outer(expected, expected / self.total),
            centred(self.outer + outer, sums, self.total),
        )
