"""HEFT's likelihood and its search for knots (Kooperberg, Stone and Truong 1995)."""

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.margins.curves import HazardCurve
from bivsurv_widgets.core.margins.mesh import ORDER, Mesh, graded, halving_times
from bivsurv_widgets.core.margins.sample import KNOT_GAP, Sample, compatible_knots, spread_knots
from bivsurv_widgets.core.margins.splines import (
    ROUGH,
    SplineModel,
    delete_knots,
    simplest_splines,
    truncated_cubes,
)
from bivsurv_widgets.core.numerics.newton import Maximum, dense_direction, maximize
from bivsurv_widgets.core.numerics.quadrature import gauss_legendre

# Quantiles of the event times at which a knot may go: the quartiles, and closer in the tails.
_LEVELS = np.union1d((1 - np.cos(np.linspace(0, np.pi, 40))) / 2, [0.25, 0.5, 0.75])
_MOST_KNOTS = 30
# Before the first time the hazard may be infinite: there we integrate over log(first / x).
_DEPTHS = np.array([0, 0.3, 1, 2, 4, 9, 27, 81, 243, 729, 2187])
# The rows of a basis: log(1 + x), log(x / (1 + x)), the constant, then the candidate knots.
_RIGHT, _LEFT, _LEVEL, _FIRST_KNOT = range(4)


def _tail_terms(log_x: FloatArray) -> FloatArray:
    right = np.logaddexp(0, log_x)
    return np.column_stack([right, log_x - right, np.ones(len(log_x))])


class HazardSearch:
    """The models that HEFT tries on a sample whose times are in units of the shift c.

    With log hazard ``terms @ coefficients``, the log-likelihood is the sum of the log hazard over
    the events, less the integral of hazard x number at risk. It is concave.
    """

    def __init__(self, sample: Sample) -> None:
        self._sample = sample
        self._zeros = bool(sample.times[0] == 0 and sample.events[0] > 0)
        self._fixed = [_RIGHT, _LEVEL] if self._zeros else [_RIGHT, _LEFT, _LEVEL]
        rows = np.unique(sample.event_quantiles(_LEVELS, above=0))
        self._candidates = sample.times[rows]
        self._compatible = compatible_knots(sample, rows, bound=0)
        middle_first = sample.event_quantiles([0.5, 0.25, 0.75], above=0)
        self._start = spread_knots(self._compatible, np.searchsorted(rows, middle_first))
        self._lay_nodes()

    def _lay_nodes(self) -> None:
        sample, positive = self._sample, self._sample.times > 0
        first, last = sample.times[positive][[0, -1]]
        doubling = first * 2.0 ** np.arange(-1, np.log2(last) - np.log2(first) - 0.01)
        edges = graded(np.union1d(self._candidates, [first / 2, last]))
        edges = np.unique(np.concatenate([edges, doubling, halving_times(sample)]))
        mesh = Mesh(edges[edges > 0], sample.times[positive])
        counts, events = sample.counts[positive], sample.events[positive]
        depth, weight = (a.ravel() for a in gauss_legendre(_DEPTHS[:-1], _DEPTHS[1:], ORDER))
        head = np.log(mesh.edges[0]) - depth
        log_x = np.append(head, np.log(mesh.nodes))
        exposure = np.maximum(mesh.exposure(counts), 1e-300)
        self._log_exposure = np.append(head + np.log(weight * counts.sum()), np.log(exposure))
        cubes = truncated_cubes(np.append(np.exp(head), mesh.nodes), self._candidates, self._zeros)
        self._terms = np.hstack([_tail_terms(log_x), cubes])
        self._totals = np.append(
            events @ _tail_terms(np.log(sample.times[positive])),
            mesh.gather(events) @ cubes[len(head) :],
        )
        if self._zeros:
            # The deepest node is zero in all but the left term, which is then not used.
            self._totals += sample.events[0] * self._terms[len(head) - 1]

    def models(self) -> list[tuple[str, SplineModel]]:
        """The models met while adding knots, then while deleting them, each with its stage."""
        sample, fixed = self._sample, len(self._fixed)
        if len(sample.event_times) < 3 or sample.events.sum() < KNOT_GAP:
            return []
        basis = np.eye(len(self._totals))[:, self._fixed]
        added = [self.fit((), basis, basis.T @ self.exponential().coefficients)]
        if len(self._start) == 3 and added[0].maximum.converged and not sample.ends_in_atom:
            added += self._add_knots(added[0])
        deleted = delete_knots(added[-1], self.fit, fixed, fewest=fixed + 1)
        stages = ["start", *["add"] * (len(added) - 1), *["delete"] * len(deleted)]
        return list(zip(stages, added + deleted, strict=True))

    def exponential(self) -> SplineModel:
        """The model with a constant hazard, which any sample with an event can bear."""
        events = self._sample.events.sum()
        level = np.log([events / (self._sample.counts @ self._sample.times)])
        value = float(events * (level[0] - 1))
        maximum = Maximum(level, value, np.zeros(1), np.array([[events]]), True)
        return SplineModel((), np.eye(len(self._totals))[:, [_LEVEL]], maximum)

    def curve(self, model: SplineModel) -> HazardCurve:
        """The distribution that ``model`` stands for."""
        coefficients, rows = model.coefficients, np.array(sorted(model.knots), dtype=int)
        right, left, level = map(float, coefficients[:_FIRST_KNOT])
        knots = self._candidates[rows - _FIRST_KNOT]
        return HazardCurve(knots, coefficients[rows], self._zeros, left, right, level)

    def fit(
        self, knots: tuple[int, ...], basis: FloatArray, start: FloatArray, tolerance: float = ROUGH
    ) -> SplineModel:
        """Maximise subject to right >= -1, without which some would never have the event."""
        design, totals = self._terms @ basis, self._totals @ basis
        across = np.ascontiguousarray(design.T)

        def objective(point: FloatArray) -> tuple[float, FloatArray, FloatArray]:
            expected = np.exp(point @ across + self._log_exposure)
            value = totals @ point - expected.sum()
            return value, totals - across @ expected, (across * expected) @ design

        def pinned(point: FloatArray) -> tuple[float, FloatArray, FloatArray]:
            value, score, information = objective(point)
            score[_RIGHT] = information[_RIGHT, 1:] = information[1:, _RIGHT] = 0
            return value, score, information

        def climb(start: FloatArray, pin: bool) -> Maximum[FloatArray]:
            aim = pinned if pin else objective
            start = np.append(-1.0, start[1:]) if pin else start
            found = maximize(aim, start, dense_direction, tolerance=tolerance, max_steps=40)
            if found.converged:
                return found
            flat = np.zeros(len(start))
            flat[len(self._fixed) - 1] = self.exponential().maximum.point[0]
            flat[_RIGHT] = -1.0 if pin else 0.0
            return maximize(aim, flat, dense_direction, tolerance=tolerance)

        if start[_RIGHT] <= -1:
            found = climb(start, pin=True)
            if found.converged and objective(found.point)[1][_RIGHT] <= 0:
                return SplineModel(knots, basis, found)
            start = found.point
        found = climb(start, pin=False)
        if found.point[_RIGHT] < -1:
            found = climb(start, pin=True)
        return SplineModel(knots, basis, found)

    def _add_knots(self, model: SplineModel) -> list[SplineModel]:
        """Add the knot with the largest score statistic, again and again."""
        start, count = np.array(self._start), len(self._candidates)
        others = np.flatnonzero(self._compatible[start].all(axis=0))
        sets = np.column_stack([np.tile(start, (len(others), 1)), others])
        # With the first three knots, each further one brings one spline, whatever else is in.
        offers = np.zeros((_FIRST_KNOT + count, len(others)))
        offers[_FIRST_KNOT:] = simplest_splines(self._candidates, sets)
        knots = tuple(_FIRST_KNOT + k for k in self._start)
        path = []
        if self._zeros:
            line = np.append(np.zeros(_FIRST_KNOT), simplest_splines(self._candidates, start[None]))
            model = self._widen(model, knots, line)
            path.append(model)
        values, totals = self._terms @ offers, self._totals @ offers
        free = np.ones(len(others), dtype=bool)
        most = min(4 * self._sample.size**0.2, _MOST_KNOTS)
        while len(knots) + 1 <= most and free.any() and model.maximum.converged:
            statistics = self._score_statistics(model, values[:, free], totals[free])
            if not statistics.max() > 0:
                break
            best = np.flatnonzero(free)[np.argmax(statistics)]
            knots += (_FIRST_KNOT + int(others[best]),)
            model = self._widen(model, knots, offers[:, best])
            path.append(model)
            free &= self._compatible[others[best], others]
        return [model for model in path if model.maximum.converged]

    def _expected(self, model: SplineModel) -> FloatArray:
        """The expected number of events that each node stands for."""
        return np.exp(self._terms @ model.coefficients + self._log_exposure)

    def _score_statistics(
        self, model: SplineModel, values: FloatArray, totals: FloatArray
    ) -> FloatArray:
        """Rao's statistic for adding each spline, given its values at the nodes and event total."""
        expected, design = self._expected(model), self._terms @ model.basis
        if model.maximum.point[_RIGHT] == -1:
            design[:, _RIGHT] = 0
        shared = dense_direction(model.maximum.information, (design.T * expected) @ values)
        score = totals - expected @ values - model.maximum.score @ shared
        variance = expected @ (values - design @ shared) ** 2
        # A spline that differs from those in the model only by rounding error is no candidate.
        distinct = variance > 1e-18 * (expected @ values**2)
        return np.divide(score**2, variance, out=np.zeros(len(score)), where=distinct)

    def _widen(self, model: SplineModel, knots: tuple[int, ...], offer: FloatArray) -> SplineModel:
        """Refit with one more spline, made orthogonal to the others for the sake of the solver."""
        expected, level = self._expected(model), len(self._fixed) - 1
        splines = model.basis[:, level:]
        cross = (expected * (self._terms @ offer)) @ self._terms @ splines
        information = model.maximum.information[level:, level:]
        column = offer - splines @ dense_direction(information, cross)
        column /= np.sqrt(expected @ (self._terms @ column) ** 2)
        basis = np.column_stack([model.basis, column])
        return self.fit(knots, basis, np.append(model.maximum.point, 0))
