"""Newton's method for the margins and the strength of dependence together."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf

from bivsurv_widgets.arrays import BoolArray, FloatArray, frozen
from bivsurv_widgets.core.copulas.family import Family
from bivsurv_widgets.core.estimators.copula.likelihood import Expansion, MarginModel
from bivsurv_widgets.core.numerics.newton import dense_direction, maximize
from bivsurv_widgets.core.numerics.threads import one_thread

# How far one step may move a strength, and any of the margins' parameters, which are all logs.
_STRENGTH_STEP, _MARGIN_STEP = 0.5, 3.0
_MOST_STEPS, _MOST_TRIALS = 100, 16


@dataclass(frozen=True, eq=False)
class Solution:
    """Where a maximisation ended, seen from the strength of one ``group`` of several.

    ``information`` is that of all but the jumps, which are profiled out. If the strength was
    free, ``precision`` is its information once all else is profiled out, and ``tangent`` is the
    derivative of the best point in it.
    """

    point: FloatArray
    value: float
    converged: bool
    group: int = -1
    information: FloatArray | None = None
    precision: float = 0.0
    tangent: FloatArray | None = None

    @property
    def strength(self) -> float:
        """The group's strength. ``group`` counts from the end of the point: -1 is the last."""
        return float(self.point[self.group])

    def error_of(self, function: Callable[[float], float]) -> float:
        """The standard error of a smooth function of the strength."""
        rise = function(self.strength + 1e-5) - function(self.strength - 1e-5)
        return float(abs(rise) / 2e-5 / self.precision**0.5)


class Reduced(NamedTuple):
    """The score and information of some parameters, once the jumps are profiled out.

    ``shifts`` are relative changes of the baselines' values: Newton's step with those parameters
    held, and then the derivative in each of them.
    """

    score: FloatArray
    information: FloatArray
    shifts: FloatArray
    concave: bool


def reduce(at: Expansion, free: BoolArray) -> Reduced:
    """Eliminate the jumps, and keep the other parameters that are ``free``."""
    score, information = at.score[free], at.information[np.ix_(free, free)]
    if at.jumps is None:
        return Reduced(score, information, np.empty((1 + len(score), 0)), True)
    border = at.jumps.border[free]
    shifts, concave = at.jumps.solve(np.vstack([at.jumps.score, -border]))
    lost = border @ shifts[1:].T
    return Reduced(score - border @ shifts[0], information + (lost + lost.T) / 2, shifts, concave)


class _StalledError(Exception):
    """The last step was cut so short that the search is stuck where some pair underflows."""


class _NewtonProblem:
    """The objective and the Newton direction, with only the ``free`` strengths moving."""

    def __init__(self, model: MarginModel, family: Family, free: BoolArray) -> None:
        self.model, self.family, self.count = model, family, int(free.sum())
        self.free = np.ones(len(model.start) - model.jumps, dtype=bool)
        self.free[-len(free) :] = free
        self.trials = 0
        self.solved: tuple[Expansion, Reduced] | None = None

    def objective(self, point: FloatArray) -> tuple[float, FloatArray, Expansion]:
        self.trials += 1
        point, strengths = point.copy(), slice(-self.model.rectangles.groups, None)
        point[strengths] = point[strengths].clip(*self.family.strength_bounds)
        at = self.model.expand(self.family, point, self.count > 0)
        score = at.score if at.jumps is None else np.append(at.jumps.jump_score, at.score)
        usable = np.isfinite(score).all() and np.isfinite(at.information).all()
        return at.value if usable else -np.inf, score, at

    def reduced(self, at: Expansion) -> Reduced:
        if self.solved is None or self.solved[0] is not at:
            self.solved = at, reduce(at, self.free)
        return self.solved[1]

    def whole(self, at: Expansion, shift: FloatArray, move: FloatArray) -> FloatArray:
        """A change of the point, from those of the baselines' values and the free parameters."""
        rest = np.zeros(len(self.free))
        rest[self.free] = move
        return rest if at.jumps is None else np.append(at.jumps.growth(shift), rest)

    def _move(self, at: Expansion, found: Reduced) -> FloatArray:
        """The step of the free parameters: the strengths within bounds, and the rest to suit."""
        cut, information = len(found.score) - self.count, found.information
        across = information[:cut, cut:]
        rest = dense_direction(
            information[:cut, :cut], np.column_stack([found.score[:cut], across])
        )
        slope = found.score[cut:] - across.T @ rest[:, 0]
        curvature = information[cut:, cut:] - across.T @ rest[:, 1:]
        least = np.maximum(np.abs(slope) / _STRENGTH_STEP, 1e-300)
        np.fill_diagonal(curvature, np.maximum(curvature.diagonal(), least))
        now, (low, high) = (
            at.point[self.model.jumps :][self.free][cut:],
            self.family.strength_bounds,
        )
        loose, move = np.where(slope > 0, now < high, now > low), np.zeros(self.count)
        move[loose] = dense_direction(curvature[np.ix_(loose, loose)], slope[loose])
        move = np.clip(now + move, low, high) - now
        return np.append(rest[:, 0] - rest[:, 1:] @ move, move)

    def direction(self, at: Expansion, score: FloatArray) -> FloatArray:
        if self.trials > _MOST_TRIALS:
            raise _StalledError(at)
        self.trials = 0
        found = self.reduced(at)
        move = self._move(at, found)
        step = self.whole(at, found.shifts[0] + move @ found.shifts[1:], move)
        # One wild jump should not hold back the whole step.
        clipped, jumps = step.copy(), self.model.jumps
        clipped[:jumps] = step[:jumps].clip(-_MARGIN_STEP, _MARGIN_STEP)
        steps = [s / max(np.abs(s).max() / _MARGIN_STEP, 1.0) for s in (step, clipped)]
        return max(steps, key=lambda s: float(score @ s))

    def solution(self, at: Expansion, group: int) -> Solution:
        """The solution at a maximum, with what its information says of one group's strength."""
        found, places = self.reduced(at), np.flatnonzero(self.free) - len(self.free)
        strengths = at.point[places]
        bounded = (places >= -self.model.rectangles.groups) & np.isin(
            strengths, self.family.strength_bounds
        )
        others, own = (places != group) & ~bounded, places == group
        rest = found.information[np.ix_(others, others)]
        concave = found.concave and not (rest.size and dpotrf(rest)[1])
        if not own.any():
            return Solution(at.point, at.value, concave, group, found.information)
        move = own.astype(float)
        move[others] = -dense_direction(rest, found.information[others][:, own][:, 0])
        precision = float(move @ found.information @ move)
        tangent = frozen(self.whole(at, move @ found.shifts[1:], move))
        return Solution(at.point, at.value, concave, group, found.information, precision, tangent)


@one_thread
def maximize_likelihood(
    model: MarginModel, family: Family, start: FloatArray, free: BoolArray, group: int = -1
) -> Solution:
    """Maximise from the point ``start``, whose strengths stay put unless they are ``free``."""
    problem = _NewtonProblem(model, family, free)
    try:
        steps = _MOST_STEPS if model.jumps else _MOST_STEPS // 2
        top = maximize(problem.objective, start, problem.direction, max_steps=steps)
    except _StalledError as stalled:
        (at,) = stalled.args
        return Solution(frozen(at.point), at.value, False, group)
    at, value = top.information, top.value if np.isfinite(top.value) else -np.inf
    frozen(at.point)
    if not (top.converged and problem.free.any()):
        return Solution(at.point, value, top.converged, group)
    with np.errstate(all="ignore"):
        return problem.solution(at, group)
