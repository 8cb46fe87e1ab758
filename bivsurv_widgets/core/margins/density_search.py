"""LOGSPLINE's likelihood and its search for knots (Kooperberg and Stone 1992)."""

from functools import partial

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.margins.curves import DensityCurve
from bivsurv_widgets.core.margins.integral import subdivide
from bivsurv_widgets.core.margins.mesh import Mesh, graded
from bivsurv_widgets.core.margins.sample import KNOT_GAP, Sample, compatible_knots
from bivsurv_widgets.core.margins.splines import (
    ROUGH,
    SplineModel,
    delete_knots,
    simplest_splines,
    truncated_cubes,
)
from bivsurv_widgets.core.numerics.newton import Maximum, dense_direction, maximize

_MOST_KNOTS = 25
_FEWEST_CELLS = 32
# Two Gauss-Laguerre nodes give an exponential tail's mass, mean and variance exactly.
_TAIL_NODES, _TAIL_WEIGHTS = np.polynomial.laguerre.laggauss(2)
_TAIL_WEIGHTS = _TAIL_WEIGHTS * np.exp(_TAIL_NODES)


def _levels(count: int, events: float) -> FloatArray:
    """Quantile levels whose gaps start at `KNOT_GAP` events at each end and grow inward.

    A log-density bends most in its tails. Each gap is the last times a factor that falls
    linearly from 4, at the rate that makes the gaps fill the sample.
    """
    depth = np.minimum(np.arange(count - 1), np.arange(count - 2, -1, -1))

    def gaps(fall: FloatArray) -> FloatArray:
        factors = np.maximum(4 - fall[..., None] * np.arange(depth.max() + 1), 1)
        return KNOT_GAP / 4 * np.cumprod(factors, axis=-1)[..., depth]

    if not depth.any() or events - 1 <= KNOT_GAP * len(depth):
        return np.linspace(0, 1, count)
    falls = 4 - np.geomspace(1, events, 400)
    fall = np.interp(np.log(events - 1), np.log(gaps(falls).sum(axis=1)), falls)
    ends = np.cumsum(gaps(np.array(fall)))
    return np.append(0, ends / ends[-1])


def starting_knots(sample: Sample, bounded: bool) -> FloatArray:
    """Knots at order statistics of the events: both extremes, and closer together near them."""
    events = sample.events.sum()
    count = int(np.clip(min(2.5 * sample.size**0.2 + 1, events / KNOT_GAP + 1), 3, _MOST_KNOTS))
    bound = 0.0 if bounded else -np.inf
    rows = np.unique(sample.event_quantiles(_levels(count, events), above=bound))
    compatible = compatible_knots(sample, rows, bound)
    kept: list[int] = []
    # From the outside in, so that ties thin out the inner knots and leave the range covered.
    for k in sorted(range(len(rows)), key=lambda k: min(k, len(rows) - 1 - k)):
        if compatible[k].any() and compatible[k, kept].all():
            kept.append(k)
    if len(kept) >= 3:
        return sample.times[rows[sorted(kept)]]
    seen = sample.event_times
    if bounded and (len(seen) < 3 or events < KNOT_GAP):
        return np.empty(0)
    return np.linspace(seen[0], seen[-1], 3)


class DensitySearch:
    """The models that LOGSPLINE tries on a sample, on the line or, if ``bounded``, from zero.

    With unnormalised log density ``terms @ coefficients``, the log-likelihood is its sum over the
    events, plus the log of the mass beyond each censored time, less n times the log of all the
    mass. The terms are x and the truncated cubes.
    """

    def __init__(self, sample: Sample, bounded: bool) -> None:
        self._sample, self._bounded = sample, bounded
        self._knots = starting_knots(sample, bounded)
        corners = np.union1d(self._knots, [0.0 if bounded else sample.times[0], sample.times[-1]])
        parts = max(4, _FEWEST_CELLS // (len(corners) - 1))
        edges = graded(np.append(subdivide(corners[:-1], corners[1:], parts), corners[-1]))
        mesh = Mesh(np.unique(edges), sample.times)
        self._terms = self._terms_at(mesh.nodes)
        self._totals = mesh.gather(sample.events) @ self._terms
        # Each tail is its value at the end of the mesh, and its change per unit outward.
        ends = mesh.edges[[-1] if bounded else [-1, 0]]
        self._ends = self._terms_at(ends)
        inward = np.append(-1.0, 3 * (self._knots - self._knots[:1]) ** 2)
        self._outward = np.vstack([np.eye(len(inward))[0], inward])[: len(ends)]
        # A row of `_regions` integrates over all times, or over those after a censoring node.
        censored = mesh.gather(sample.censored)
        onward = mesh.onward()[censored != 0]
        tails = np.tile([1.0, 1.0, 0.0, 0.0][: 2 * len(ends)], (len(onward), 1))
        everything = np.append(mesh.weights, np.ones(2 * len(ends)))
        self._regions = np.vstack([everything, np.hstack([onward, tails])])
        self._powers = np.append(-sample.size, censored[censored != 0])

    def _terms_at(self, x: FloatArray) -> FloatArray:
        return np.column_stack([x, truncated_cubes(x, self._knots, linear_left=True)])

    def models(self) -> list[tuple[str, SplineModel]]:
        """The largest model, then those met while deleting its knots, each with its stage."""
        count = len(self._knots)
        if not count:
            return []
        basis = np.zeros((count + 1, count - 1))
        basis[0, 0] = 1
        basis[1:, 1:] = simplest_splines(self._knots, np.arange(count - 2)[:, None] + np.arange(3))
        # Orthonormal columns, for the sake of the solver; the first is still x alone.
        design = self._terms @ basis
        basis = basis @ np.linalg.inv(np.linalg.qr(design - design.mean(axis=0), mode="r"))
        knots = tuple(range(1, count + 1))
        largest = self.fit(knots, basis, self._safe_start(knots, basis))
        deleted = delete_knots(largest, self.fit, fixed=1, fewest=2)
        return [("start", largest), *(("delete", model) for model in deleted)]

    def exponential(self) -> SplineModel | None:
        """The model without knots, which exists only on a half-line."""
        if not self._bounded:
            return None
        events = self._sample.events.sum()
        rate = events / (self._sample.counts @ self._sample.times)
        value, information = float(events * (np.log(rate) - 1)), np.array([[events / rate**2]])
        maximum = Maximum(np.array([-rate]), value, np.zeros(1), information, True)
        return SplineModel((), np.eye(len(self._totals))[:, :1], maximum)

    def curve(self, model: SplineModel) -> DensityCurve:
        """The distribution that ``model`` stands for."""
        coefficients, rows = model.coefficients, np.array(model.knots, dtype=int)
        slope = float(coefficients[0])
        return DensityCurve(self._knots[rows - 1], coefficients[rows], True, slope, self._bounded)

    def _safe_start(self, knots: tuple[int, ...], basis: FloatArray) -> FloatArray:
        """A broad density with falling tails: an exponential, or on the line a single hump."""
        if exponential := self.exponential():
            coefficients = exponential.coefficients
        else:
            three = np.array([[knots[0], knots[len(knots) // 2], knots[-1]]]) - 1
            hump = simplest_splines(self._knots, three)[:, 0]
            # The slope of this spline is -3 on the left and 0 on the right.
            coefficients = np.append(-1, -2 / 3 * hump) * 4 / np.ptp(self._sample.times)
        return np.linalg.lstsq(self._terms @ basis, self._terms @ coefficients, rcond=None)[0]

    def fit(
        self, knots: tuple[int, ...], basis: FloatArray, start: FloatArray, tolerance: float = ROUGH
    ) -> SplineModel:
        """Maximise the likelihood of one model, keeping its tails falling."""
        body, totals = self._terms @ basis, self._totals @ basis
        ends, outward = (self._ends @ basis)[:, None], self._outward @ basis
        design = np.vstack([body, np.empty((2 * len(ends), len(start)))])
        regions, powers, inner = self._regions, self._powers, len(body)

        def objective(
            point: FloatArray, barrier: float = 0
        ) -> tuple[float, FloatArray, FloatArray]:
            decay = -(outward @ point)[:, None]
            if not decay.min() > 0:
                return -np.inf, np.zeros(len(point)), np.eye(len(point))
            tails = ends + (_TAIL_NODES / decay)[:, :, None] * outward[:, None]
            design[inner:] = tails.reshape(-1, len(point))
            height = design @ point
            peak = height.max()
            mass = np.exp(height - peak)
            mass[inner:] *= (_TAIL_WEIGHTS / decay).ravel()
            sums = regions @ mass
            means = regions @ (design * mass[:, None]) / sums[:, None]
            share = (powers / sums) @ regions * mass
            value = totals @ point + powers @ (np.log(sums) + peak)
            information = (means.T * powers) @ means - (design.T * share) @ design
            score = totals + powers @ means
            if barrier:
                push = outward / decay
                value += barrier * np.log(decay).sum()
                score -= barrier * push.sum(axis=0)
                information += barrier * push.T @ push
            return value, score, information

        found = maximize(objective, start, dense_direction, tolerance=tolerance, max_steps=30)
        if not found.converged:
            # Where a tail has next to no mass, nothing warns Newton's method that it is about to
            # stop falling. A barrier does, and is then taken away.
            start = self._safe_start(knots, basis)
            for barrier in (10, 1, 0.1, 1e-2, 1e-3, 0):
                aim = partial(objective, barrier=barrier)
                found = maximize(aim, start, dense_direction, tolerance=tolerance)
                start = found.point
        return SplineModel(knots, basis, found)
