"""Weibull and spline margins, which take exact times, intervals and late entry alike."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bivsurv_widgets.arrays import BoolArray, FloatArray, IntArray
from bivsurv_widgets.core.copulas.family import Family
from bivsurv_widgets.core.estimators.copula.knots import place_knots
from bivsurv_widgets.core.estimators.copula.likelihood import Expansion, MarginModel, Rectangles
from bivsurv_widgets.core.estimators.copula.log_hazard import Integral, LogHazard
from bivsurv_widgets.data.derived import entry_times, upper_ends
from bivsurv_widgets.data.pairs import Pairs

# An interval narrower than this share of its time has a chance that is its width times a density.
_NARROW = 1e-4


class _Side(NamedTuple):
    """One member's baseline, its place in a point, and its integral at the ends that ``move``."""

    shape: LogHazard
    place: slice
    moves: BoolArray
    integral: Integral


@dataclass(frozen=True, eq=False)
class SmoothMargins(MarginModel):
    """Rectangles whose ends are times.

    The log hazard rates at the exact times add up to ``_linear`` times the point, plus
    ``_constant``. ``_fixed`` holds the cumulative hazards that are 0 or infinite.
    """

    sides: tuple[_Side, _Side]
    _fixed: FloatArray
    _linear: FloatArray
    _constant: float

    @classmethod
    def of(
        cls,
        pairs: Pairs,
        common: bool,
        knots: int | None,
        x: FloatArray | None = None,
        group: IntArray | None = None,
    ) -> SmoothMargins:
        """As `StepMargins.of`. ``knots`` is 0 for Weibull's law, and None to go by the events."""
        x = np.empty((len(pairs), 2, 0)) if x is None else x
        group = np.zeros(len(pairs), dtype=np.intp) if group is None else group
        lower, upper, weights = pairs.time, upper_ends(pairs), pairs.weights
        exact, entry = upper - lower <= _NARROW * lower, entry_times(pairs)
        both = np.repeat(weights[:, None], 2, axis=1)
        narrow = exact & (upper > lower)
        constant = float(both[narrow] @ np.log((upper - lower)[narrow]))
        shapes, start, mostly_late = [], [], (both * (entry > 0)).sum() > both.sum() / 2
        for members in ([0, 1],) if common else ([0], [1]):
            own = lower[:, members], upper[:, members], both[:, members]
            shapes += [place_knots(*own, knots, mostly_late)] * len(members)
            seen = own[1] < np.inf
            exit_ = np.where(seen, (own[0] + own[1]) / 2, own[0])
            exposure = (own[2] * np.maximum(exit_ - entry[:, members], exit_ / 100)).sum()
            start.append(shapes[-1].knots + np.log(own[2][seen].sum() / exposure))
        ends = np.array(
            [np.where(exact, np.inf, upper), np.where(exact, (lower + upper) / 2, lower)]
        )
        rows = np.arange(len(pairs))
        if len(late := np.flatnonzero((entry > 0).any(axis=1))):
            entered = np.array([np.full((len(late), 2), np.inf), entry[late]])
            ends, rows = np.concatenate([ends, entered], axis=1), np.append(rows, late)
            weights = np.append(weights, -weights[late])
            exact = np.vstack([exact, np.zeros((len(late), 2), dtype=bool)])
        rectangles, order = Rectangles.arranged(weights, x[rows], group[rows], exact)
        ends, events = ends[:, order].transpose(2, 0, 1), rectangles.exact * rectangles.weights
        point = np.concatenate([*start, np.zeros(x.shape[2] + rectangles.groups)])
        linear, sides = np.zeros(len(point)), []
        for member, (shape, times) in enumerate(zip(shapes, ends, strict=True)):
            first = 0 if common else member * len(shapes[0].knots)
            place, moves = slice(first, first + len(shape.knots)), (times > 0) & (times < np.inf)
            sides.append(_Side(shape, place, moves, shape.integral(np.log(times[moves]))))
            seen = rectangles.exact[member]
            z = np.log(times[1, seen])
            linear[place] += events[member, seen] @ shape.basis(z)
            constant -= float(events[member, seen] @ z)
        linear[sides[1].place.stop : -rectangles.groups] = np.tensordot(
            rectangles.covariates, events
        )
        fixed = np.where(ends > 0, np.inf, 0.0)
        return cls(rectangles, point, 0, (sides[0], sides[1]), fixed, linear, constant)

    def evaluate(
        self, point: FloatArray, column: int, t: FloatArray
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """One member's `LogHazard.evaluate`."""
        side = self.sides[column]
        return side.shape.evaluate(point[side.place], t)

    def baseline(self, point: FloatArray, column: int, t: FloatArray) -> FloatArray:
        return self.evaluate(point, column, t)[0]

    def hazards(self, point: FloatArray) -> FloatArray:
        hazards = self._fixed.copy()
        for own, side in zip(hazards, self.sides, strict=True):
            own[side.moves] = side.integral.at(point[side.place])[0]
        return hazards * self._risks(point)

    def expand(self, family: Family, point: FloatArray, free: bool) -> Expansion:
        x, hazards = self.rectangles.covariates, self._fixed.copy()
        rates = np.zeros((len(point) - self.rectangles.groups, *hazards.shape))
        integrals = [side.integral.at(point[side.place]) for side in self.sides]
        for member, (side, (value, gradient, _)) in enumerate(
            zip(self.sides, integrals, strict=True)
        ):
            hazards[member, side.moves], rates[side.place, member, side.moves] = value, gradient.T
        if len(x):
            hazards *= self._risks(point)
            rates[-len(x) :] = x[:, :, None]
        found, terms, _ = self.rectangles.expand(family, point, hazards, rates, free)
        scores = terms.score[:4].reshape(hazards.shape)
        for side, integral, score in zip(self.sides, integrals, scores, strict=True):
            curvature = side.integral.curvature(integral, score[side.moves])
            found.information[side.place, side.place] -= curvature
        total = found.value + float(self._linear @ point) + self._constant
        return found._replace(value=total, score=found.score + self._linear)
