"""The profile likelihood of one family on one data set, computed as it is asked for."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.copulas.family import Family
from bivsurv_widgets.core.estimators.copula.likelihood import MarginModel
from bivsurv_widgets.core.estimators.copula.solver import Solution, maximize_likelihood
from bivsurv_widgets.core.estimators.copula.terms import independent_value
from bivsurv_widgets.core.inference.arguments import normal_quantile

# Log-likelihoods closer than this are taken as equal.
_FLAT = 1e-6
# Step margins can always make room for a pair, by stages. Smooth ones that fail soon fail for good.
_FAILURES, _SMOOTH_FAILURES = 12, 3
# A bias below this share of the standard error costs an interval under 1.5 points of coverage.
_BIAS_MATTERS = 0.35
# The strength at which tau is about 0.7. Below it, few double events mean rare events, not bias.
_STRONG = 0.85


@dataclass(frozen=True, eq=False)
class Profile:
    """The best margins at each strength. Fits that differ only in a held parameter share one.

    If the model has a strength for each of several groups, this is the profile of one ``group``,
    counted from the end, and the search for the maximum starts from the point ``near``.
    """

    model: MarginModel
    family: Family
    group: int = -1
    near: FloatArray | None = None
    _known: list[Solution] = field(default_factory=list)
    _intervals: dict[float, tuple[float, float]] = field(default_factory=dict)

    def _maximize(self, start: FloatArray, strength: float, free: bool) -> Solution:
        start, moving = start.copy(), np.ones(self.model.rectangles.groups, dtype=bool)
        start[self.group], moving[self.group] = strength, free
        return maximize_likelihood(self.model, self.family, start, moving, self.group)

    @cached_property
    def independence(self) -> Solution:
        """The maximum at strength 0."""
        model = self.model
        if self.near is not None:
            return self._approach(0.0, [self.estimate])
        if len(model.start) > model.jumps + 1:
            found = self._maximize(model.start, 0.0, free=False)
            # A search that ran off, as it can under late entry, is no place to start another.
            return found if found.converged else replace(found, point=model.start)
        # Step margins with no covariates start from Kaplan-Meier's, which are the best.
        value = model.rectangles.weights @ independent_value(model.hazards(model.start))
        return Solution(model.start, float(value), True)

    def _first_guess(self) -> float:
        """A strength from the correlation of normal scores, weak enough to be safe."""
        rectangles = self.model.rectangles
        box = np.exp(-self.model.hazards(self.independence.point))
        middles = np.where(rectangles.exact, box[:, 1], box.mean(axis=1))
        scores = ndtri(middles.clip(1e-15, 1 - 1e-15))
        (first, both), (_, second) = (scores * rectangles.weights.clip(0)) @ scores.T
        rho = both / math.sqrt(first * second) if first * second > 0 else 0.0
        least = -0.6 if self.family.strength_bounds[0] < -1 else 0.02
        return float(np.clip(2 / math.pi * math.asin(np.clip(rho, -1, 1)), least, 0.6))

    def _walk(self, toward: float) -> Solution:
        """Follow the profile uphill from independence: slower than Newton, but surer."""
        best = self.independence
        for strength in np.linspace(0, self.family.strength_bounds[toward > 0], 7)[1:]:
            found = self.at(float(strength), keep=True)
            if found.value <= best.value or not found.converged:
                break
            best = found
        return best

    @cached_property
    def estimate(self) -> Solution:
        """The joint maximum, which is at a bound if the likelihood is as high there."""
        if self.near is not None:
            return self._maximize(self.near, float(self.near[self.group]), free=True)
        best = self._maximize(self.independence.point, self._first_guess(), free=True)
        if not best.converged or best.value < self.independence.value - _FLAT:
            rung = self._walk(best.strength)
            again = self._maximize(rung.point, rung.strength, free=True)
            best = again if again.value > best.value - _FLAT else best
        if best.converged:
            self._known.append(best)
        for bound in sorted(self.family.strength_bounds, key=lambda end: abs(end - best.strength)):
            if abs(bound - best.strength) < 1e-12 and best.converged:
                return replace(best, point=np.append(best.point[:-1], bound))
            # Toward perfect dependence the likelihood can level out, and Newton stop early.
            if best.precision * (bound - best.strength) ** 2 < 0.1:
                there = self.at(bound)
                if there.value > best.value - _FLAT:
                    return there
        return replace(best, converged=best.converged and best.precision > 0)

    @property
    def edge(self) -> int | None:
        """0 or 1 if the estimate is at the lower or the upper bound."""
        strength_bounds = self.family.strength_bounds
        return (
            strength_bounds.index(self.estimate.strength)
            if self.estimate.strength in strength_bounds
            else None
        )

    def _start(self, strength: float, known: list[Solution]) -> FloatArray:
        """A point on the line through the two nearest solutions, or along one's tangent."""
        nearest, *others = sorted(known, key=lambda s: abs(s.strength - strength))
        distance = strength - nearest.strength
        if nearest.tangent is not None:
            rate = nearest.tangent
        elif others and abs(apart := others[0].strength - nearest.strength) > abs(distance) / 3:
            rate = (others[0].point - nearest.point) / apart
        else:
            return nearest.point
        return nearest.point + np.clip(distance * rate, -1, 1)

    def at(self, strength: float, keep: bool = False) -> Solution:
        """The best margins at ``strength``; ``keep`` them to start later searches from."""
        known = [self.independence if self.near is None else self.estimate, *self._known]
        for solution in known:
            if solution.strength == strength:
                return solution
        found = self._approach(strength, known)
        if keep and found.converged:
            self._known.append(found)
        return found

    def _approach(self, strength: float, known: list[Solution]) -> Solution:
        # A strength that is out of reach, as when some pair underflows, is approached by stages.
        target = strength
        failed: list[Solution] = []
        while len(failed) < (_FAILURES if self.model.jumps else _SMOOTH_FAILURES):
            found = self._maximize(self._start(target, known), target, free=False)
            if not found.converged:
                failed.append(found)
                nearest = min(known, key=lambda s: abs(s.strength - target))
                target = (target + nearest.strength) / 2
            elif target != strength:
                known.append(found)
                target = strength
            else:
                return found
        return max((s for s in failed if s.strength == failed[0].strength), key=lambda s: s.value)

    @property
    def _standard_error(self) -> float:
        """The strength's standard error, or a guess at its order where it has none."""
        if self.edge is None and self.estimate.converged and self.estimate.precision > 0:
            return self.estimate.precision**-0.5
        return float(self.model.rectangles.weights.clip(0).sum()) ** -0.5

    @cached_property
    def bias(self) -> float:
        """About how far step margins carry the strength from 0, if that matters; otherwise 0.

        A free jump for each event lets the margins line the members up. For m pairs with both
        events and no ties, simulation gives 0.12 (exp(2 |strength|) / m) ^ 0.65 in all four
        families, from 20 to 200 such pairs and tau from 0.5 to 0.9. Ties leave fewer jumps.
        """
        model, top = self.model, self.estimate
        if not model.jumps or self.edge is not None or not top.converged:
            return 0.0
        if abs(top.strength) < _STRONG:
            return 0.0
        seen = model.hazards(model.start)[:, 0] < np.inf
        both = max(model.rectangles.weights_in(self.group) @ (seen[0] & seen[1]), 1.0)
        untied = model.jumps / (seen @ model.rectangles.weights).sum()
        size = 0.12 * min(math.exp(2 * abs(top.strength)) / both, 1.0) ** 0.65 * untied
        matters = size > _BIAS_MATTERS * self._standard_error
        return math.copysign(size, top.strength) if matters else 0.0

    def _crossing(self, side: int, height: float) -> float:
        """The parameter on one side at which the root of the deviance reaches ``height``.

        On the side of independence it is moved on by the `bias`.
        """
        from scipy.optimize import brentq

        top, bound = self.estimate, self.family.strength_bounds[side]
        seen = {top.strength: -height}

        def excess(strength: float) -> float:
            if strength not in seen:
                drop = top.value - self.at(strength).value
                seen[strength] = math.sqrt(2 * min(max(drop, 0.0), 1e6)) - height
            return seen[strength]

        inner, stride = top.strength, (2 * side - 1) * min(1.1 * height * self._standard_error, 0.5)
        while inner != bound:
            outer = float(np.clip(inner + stride, *self.family.strength_bounds))
            if excess(outer) > 0:
                found = brentq(excess, inner, outer, xtol=1e-6 * abs(stride))
                found -= self.bias if self.bias * stride < 0 else 0
                return self.family.parameter(float(np.clip(found, *self.family.strength_bounds)))
            inner, stride = outer, 2 * stride
        return self.family.limits[side]

    def interval(self, level: float) -> tuple[float, float]:
        """The parameters that a likelihood-ratio test at ``level`` does not reject."""
        if level not in self._intervals:
            height = max(normal_quantile(level), 1e-6)
            self._intervals[level] = self._crossing(0, height), self._crossing(1, height)
        return self._intervals[level]

    @cached_property
    def span(self) -> tuple[float, float]:
        """Round parameters that take in independence, the estimate and its surroundings."""
        centre, room = self.estimate.strength, float(np.clip(4 * self._standard_error, 0.3, 0.8))
        ends = np.clip(
            [min(centre - room, 0.0), max(centre + room, 0.0)], *self.family.strength_bounds
        )
        low, high = map(self.family.parameter, ends)
        digits = 1 - math.floor(math.log10(high - low))
        low, high = (
            round(outward(round(end * 10**digits, 6)) / 10**digits, digits)
            for outward, end in ((math.floor, low), (math.ceil, high))
        )
        # Rounding must not carry an end from strong dependence to all but perfect.
        widest = np.clip(ends + np.array([-0.1, 0.1]), *self.family.strength_bounds)
        least, most = (round(self.family.parameter(end), 4) for end in widest)
        return max(low, least), min(high, most)

    @cached_property
    def curve(self) -> tuple[Solution, ...]:
        """Solutions across the `span`, closer together near the estimate."""
        low, high = map(self.family.strength, self.span)
        centre = self.estimate.strength
        near = centre + self._standard_error * np.linspace(-3, 3, 13)
        near = near[(near > low) & (near < high)]
        far = np.linspace(low, high, 17)[1:-1]
        far = far[np.abs(far[:, None] - [0.0, *near]).min(axis=1) > (high - low) / 40]
        outward = sorted({low, high, 0.0, centre, *near, *far}, key=lambda s: abs(s - centre))
        found = [self.at(float(strength), keep=True) for strength in outward]
        return tuple(sorted(found, key=lambda solution: solution.strength))

    @cached_property
    def outline(self) -> tuple[FloatArray, FloatArray]:
        """Parameters and log-likelihoods along a smooth line through the `curve`, for drawing."""
        from scipy.interpolate import PchipInterpolator

        strengths, values = np.array([(s.strength, s.value) for s in self.curve]).T
        strengths, values = strengths[np.isfinite(values)], values[np.isfinite(values)]
        # The signed root of the fall is nearly straight, so few solutions pin it down.
        top = self.estimate
        roots = np.sign(strengths - top.strength) * np.sqrt(np.maximum(top.value - values, 0))
        fine = np.union1d(np.linspace(strengths[0], strengths[-1], 100), strengths)
        falls = PchipInterpolator(strengths, roots)(fine) ** 2
        return np.array([self.family.parameter(s) for s in fine]), top.value - falls
