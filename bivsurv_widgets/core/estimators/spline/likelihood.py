"""The log-likelihoods of Gu's (1.3) and (1.4), on a product grid."""

from __future__ import annotations

import copy
from typing import NamedTuple, Protocol, Self

import numpy as np

from bivsurv_widgets.arrays import BoolArray, FloatArray
from bivsurv_widgets.core.estimators.spline.region import Region
from bivsurv_widgets.core.estimators.spline.rule import Rule, subdivide
from bivsurv_widgets.core.estimators.spline.space import Space, products

_COVARIATE_NODES = 200


class SplineExpansion(NamedTuple):
    """A log-likelihood to second order, with the scatter of the observations' own scores."""

    value: float
    score: FloatArray
    information: FloatArray
    scatter: FloatArray


class SplineLikelihood(Protocol):
    """A log-likelihood of ``total`` observations, worth about ``events`` uncensored ones."""

    space: Space
    total: float
    events: float
    start: FloatArray

    def __call__(self, coefficients: FloatArray) -> SplineExpansion:
        """The expansion about ``coefficients``."""

    def finer(self) -> SplineLikelihood:
        """The same likelihood, integrated on a grid that is twice as fine."""


class Grid:
    """The basis of a space at the nodes of a product rule."""

    def __init__(self, space: Space, u: FloatArray, v: FloatArray) -> None:
        self.space = space
        self.values = space.axes[0](u), space.axes[1](v)
        self.products = products(self.values[0]), products(self.values[1])

    def function(self, matrix: FloatArray) -> FloatArray:
        """The function with this matrix of coefficients, at the nodes."""
        return self.values[0] @ matrix @ self.values[1].T

    def integrals(self, mass: FloatArray) -> FloatArray:
        """The integral of each basis function against masses at the nodes."""
        return (self.values[0].T @ mass @ self.values[1])[self.space.first, self.space.second]

    def gram(self, mass: FloatArray) -> FloatArray:
        """The integral of the basis's outer product against masses at the nodes."""
        return self.space.gram(self.products[0].T @ mass @ self.products[1])


def centred(outer: FloatArray, total: FloatArray, count: float) -> FloatArray:
    """``count`` times the sample covariance, from sums of vectors and of their outer products."""
    return (outer - np.outer(total, total) / count) * (count / (count - 1))


class DensityLikelihood:
    """The sum of eta(x_i) - log(integral of e^eta), over the unit square or a region of it."""

    start: FloatArray

    def __init__(
        self, space: Space, points: FloatArray, weights: FloatArray, region: Region | None
    ) -> None:
        self.space, self.start, self.region = space, np.zeros(space.size), region
        self.total = self.events = float(weights.sum())
        self.sums, outer = space.sums(points[:, 0], points[:, 1], weights)
        self.scatter = centred(outer, self.sums, self.total)
        first, second = (Rule(axis.knots, 4) for axis in space.axes)
        self._lay(region.rule(first.breaks, 4) if region else first, second)

    def _lay(self, first: Rule, second: Rule) -> None:
        self.rules, self.grid = (first, second), Grid(self.space, first.nodes, second.nodes)
        whole = np.outer(first.weights, second.weights)
        with np.errstate(divide="ignore"):
            self.log_area = np.log(self.region.area(self.rules) if self.region else whole)

    def finer(self) -> Self:
        other = copy.copy(self)
        other._lay(self.rules[0].finer(), self.rules[1].finer())
        return other

    def __call__(self, coefficients: FloatArray) -> SplineExpansion:
        log_mass = self.grid.function(self.space.matrix(coefficients)) + self.log_area
        top = log_mass.max()
        mass = np.exp(log_mass - top)
        scale = mass.sum()
        mass *= self.total / scale
        expected = self.grid.integrals(mass)
        return SplineExpansion(
            float(self.sums @ coefficients - self.total * (top + np.log(scale))),
            self.sums - expected,
            self.grid.gram(mass) - np.outer(expected, expected / self.total),
            self.scatter,
        )


class HazardLikelihood:
    """The sum of event_i eta(exit_i, u_i) - the integral of e^eta(t, u_i) from entry_i to exit_i.

    The time at risk is tallied once on a grid, so a step costs the same for any sample size.
    """

    def __init__(
        self,
        space: Space,
        entry: FloatArray,
        leave: FloatArray,
        event: BoolArray,
        covariate: FloatArray,
    ) -> None:
        self.space, self.total, self.events = space, float(len(leave)), float(event.sum())
        self.entry, self.leave, self.covariate = entry, leave, covariate
        self.sums, outer = space.sums(leave[event], covariate[event], np.ones(event.sum()))
        self.scatter = centred(outer, self.sums, self.total)
        self.start = np.log(self.events / (leave - entry).sum()) * space.within((0, 0))
        self._lay(Rule(subdivide(space.axes[0].knots, 2), 3), _COVARIATE_NODES)

    def _lay(self, rule: Rule, most: int) -> None:
        entry, leave, covariate = self.entry, self.leave, self.covariate
        self.rule, self.most = rule, most
        nodes = np.unique(covariate)
        if len(nodes) > most:
            knots = self.space.axes[1].knots
            nodes = subdivide(knots, most // (len(knots) - 1))
        # Each subject is shared between the two nodes around its covariate.
        below = np.searchsorted(nodes[1:-1], covariate, side="right")
        share = (covariate - nodes[below]) / np.diff(nodes)[below]
        exposure = rule.tally(
            np.concatenate([leave, entry, leave, entry]),
            np.concatenate([1 - share, share - 1, share, -share]),
            np.concatenate([below, below, below + 1, below + 1]),
            len(nodes),
        )
        with np.errstate(divide="ignore"):
            self.log_exposure = np.log(np.where(exposure > 1e-14, exposure, 0))
        self.grid = Grid(self.space, rule.nodes, nodes)

    def finer(self) -> Self:
        other = copy.copy(self)
        other._lay(self.rule.finer(), 2 * self.most)
        return other

    def __call__(self, coefficients: FloatArray) -> SplineExpansion:
        mass = np.exp(self.grid.function(self.space.matrix(coefficients)) + self.log_exposure)
        return SplineExpansion(
            float(self.sums @ coefficients - mass.sum()),
            self.sums - self.grid.integrals(mass),
            self.grid.gram(mass),
            self.scatter,
        )
