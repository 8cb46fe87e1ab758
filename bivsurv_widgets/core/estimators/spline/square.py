"""A fitted density on the unit square: its values, integrals and draws."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.estimators.spline.penalised import SplineSolution
from bivsurv_widgets.core.estimators.spline.region import Region
from bivsurv_widgets.core.estimators.spline.rule import Rule, subdivide
from bivsurv_widgets.core.estimators.spline.space import batches

_ORDER = 6
# Outside a truncation region eta is free to soar. It is cut off this far above its top inside.
_HEADROOM = 12.0


@dataclass(frozen=True, eq=False)
class _Lines:
    """e^eta along some lines, at a rule's nodes, and where each line lies in the region."""

    rule: Rule
    heights: FloatArray
    sections: tuple[FloatArray, FloatArray] | None

    def _clipped(self, whole: FloatArray) -> FloatArray:
        """The parts in the region of the integrals ``whole``, which have a row for each line."""
        if self.sections is None:
            return np.maximum(whole, 0)
        part = np.zeros_like(whole)
        for sign, ends in zip((1, -1), self.sections, strict=True):
            for end in ends.T:
                # An integral to 1 falls as its start rises: the later start gives the smaller.
                part += sign * np.minimum(whole, self._beyond(end))
        return np.maximum(part, 0)

    def _beyond(self, y: FloatArray) -> FloatArray:
        return (self.heights * self.rule.tail(y)).sum(1, keepdims=True)

    def beyond_each(self, y: FloatArray) -> FloatArray:
        """The integral of line i from y[i] to 1."""
        return self._clipped(self._beyond(y))[:, 0]

    def beyond_all(self, y: FloatArray) -> FloatArray:
        """The integral of every line (a row) from every y (a column) to 1."""
        parts = [self.heights @ self.rule.tail(y[some]).T for some in batches(len(y))]
        return self._clipped(np.hstack(parts))


@dataclass(frozen=True, eq=False)
class SplineSquare:
    """The density proportional to e^eta on the unit square, or on a region of it.

    Its rules are finer than those of the fit, so that what it reports is true of eta to about
    six digits. Its ``density`` methods ignore the region, which is best judged on the time scale.
    """

    solution: SplineSolution
    region: Region | None = None

    def _eta(self, u: FloatArray, v: FloatArray) -> FloatArray:
        return self.solution.space.on_grid(self.solution.coefficients, u, v)

    @cached_property
    def _survey(self) -> tuple[float, tuple[Rule, Rule]]:
        """The top of eta, and rules in whose cells it varies little wherever that matters."""
        u, v = (subdivide(axis.knots, 3) for axis in self.solution.space.axes)
        eta = self._eta(u, v)
        inside = True if self.region is None else self.region.covers(u[:, None], v)
        top = float(eta.max(where=inside, initial=-np.inf) if np.any(inside) else eta.max())
        eta = np.clip(eta, top - 25, top + _HEADROOM)
        rules = []
        for x, values in ((u, eta), (v, eta.T)):
            change = np.abs(np.diff(values, axis=0)).max(1).reshape(-1, 3).sum(1)
            parts = np.clip(change / 1.5, 1, 8)
            if self.region is not None:
                parts = np.maximum(parts, 64 * np.diff(x[::3]))
            rules.append(Rule(subdivide(x[::3], np.ceil(parts).astype(int)), _ORDER))
        first = rules[0] if self.region is None else self.region.rule(rules[0].breaks, _ORDER)
        return top, (first, rules[1])

    @property
    def rules(self) -> tuple[Rule, Rule]:
        return self._survey[1]

    def _height(self, eta: FloatArray) -> FloatArray:
        return np.exp(np.minimum(eta - self._survey[0], _HEADROOM))

    def _lines(self, column: int, fixed: FloatArray) -> _Lines:
        rule = self.rules[1 - column]
        eta = self._eta(rule.nodes, fixed).T if column else self._eta(fixed, rule.nodes)
        sections = None if self.region is None else self.region.sections(column, fixed)
        return _Lines(rule, self._height(eta), sections)

    @cached_property
    def _rows(self) -> _Lines:
        return self._lines(0, self.rules[0].nodes)

    @cached_property
    def _scale(self) -> float:
        return float(self.rules[0].weights @ self._rows.beyond_all(np.zeros(1))[:, 0])

    @property
    def log_integral(self) -> float:
        """The log of the integral of e^eta."""
        return self._survey[0] + float(np.log(self._scale))

    def density_grid(self, u: FloatArray, v: FloatArray) -> FloatArray:
        return self._height(self._eta(u, v)) / self._scale

    def density_points(self, u: FloatArray, v: FloatArray) -> FloatArray:
        eta = self.solution.space.at_points(self.solution.coefficients, u, v)
        return self._height(eta) / self._scale

    def survival_grid(self, u: FloatArray, v: FloatArray) -> FloatArray:
        survival = np.empty((len(u), len(v)))
        for columns in batches(len(v)):
            slopes = self._rows.beyond_all(v[columns]) / self._scale
            for rows in batches(len(u)):
                survival[rows, columns] = self.rules[0].tail(u[rows]) @ slopes
        return survival

    def survival_points(self, u: FloatArray, v: FloatArray) -> FloatArray:
        parts = [
            (self.rules[0].tail(u[some]) * self._rows.beyond_all(v[some]).T).sum(1)
            for some in batches(len(u))
        ]
        return np.concatenate(parts) / self._scale

    def slope_grid(self, column: int, u: FloatArray, v: FloatArray) -> FloatArray:
        fixed, start = (v, u) if column else (u, v)
        parts = [self._lines(column, fixed[some]).beyond_all(start) for some in batches(len(fixed))]
        slopes = np.vstack(parts) / self._scale
        return slopes.T if column else slopes

    def slope_points(self, column: int, u: FloatArray, v: FloatArray) -> FloatArray:
        fixed, start = (v, u) if column else (u, v)
        parts = [
            self._lines(column, fixed[some]).beyond_each(start[some]) for some in batches(len(u))
        ]
        return np.concatenate(parts) / self._scale

    def cloud(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Points (u, v), all in the region, and their probabilities, for taking expectations.

        The three arrays broadcast together.
        """
        first, second = self.rules
        u, v, weights = first.nodes[:, None], second.nodes[None, :], second.weights
        if self._rows.sections is None:
            return u, v, self._rows.heights * np.outer(first.weights, weights) / self._scale
        enter, leave = self._rows.sections
        line, stretch = np.nonzero(leave - enter > 1e-9)
        along = Rule(np.linspace(0, 1, 25), 4)
        length = (leave - enter)[line, stretch][:, None]
        u, v = u[line], enter[line, stretch][:, None] + length * along.nodes
        density = self.density_points(np.repeat(u, v.shape[1]), v.ravel()).reshape(v.shape)
        mass = density * first.weights[line, None] * length * along.weights
        return u, v, mass / mass.sum()

    def draw(self, n: int, rng: np.random.Generator) -> FloatArray:
        """Draws by rejection, under a step function a little above the density."""
        u, v = (subdivide(rule.breaks, 3) for rule in self.rules)
        ceiling = 1.1 * _corner_maximum(self.density_grid(u, v))
        if self.region is not None:
            # An edge can bulge between two corners, so the cells next door are kept too.
            near = np.pad(self.region.covers(u[:, None], v), 1)
            ceiling *= _corner_maximum(_corner_maximum(_corner_maximum(near.astype(float))))
        chance = np.cumsum(ceiling * np.outer(np.diff(u), np.diff(v)))
        kept, count = [], 0
        while count < n:
            size = min(int(1.1 * chance[-1] * (n - count)) + 16, 1_000_000)
            pick, across, up, level = rng.random((4, size))
            i, j = np.unravel_index(np.searchsorted(chance, pick * chance[-1]), ceiling.shape)
            x, y = u[i] + across * np.diff(u)[i], v[j] + up * np.diff(v)[j]
            accept = level * ceiling[i, j] < self.density_points(x, y)
            if self.region is not None:
                accept &= self.region.covers(x, y)
            kept.append(np.column_stack([x[accept], y[accept]]))
            count += int(accept.sum())
        return np.vstack(kept)[:n]


def _corner_maximum(values: FloatArray) -> FloatArray:
    rows = np.maximum(values[:-1], values[1:])
    return np.maximum(rows[:, :-1], rows[:, 1:])
