"""Newton's method for the margins and the strength of dependence together."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bivsurv_widgets.arrays import FloatArray, frozen
from bivsurv_widgets.core.copulas.family import SIGN, Family
from bivsurv_widgets.core.estimators.copula.information import Information
from bivsurv_widgets.core.estimators.copula.likelihood import Expansion, PairRectangles
from bivsurv_widgets.core.numerics.newton import maximize
from bivsurv_widgets.core.numerics.threads import one_thread

# How far one step may move the strength, and what share of a jump it may take away.
_STRENGTH_STEP = 0.5
_MOST_SHRINKAGE = 0.9
_MOST_TRIALS = 16
_DAMPINGS = 0.03 * 4.0 ** np.arange(16)


@dataclass(frozen=True, eq=False)
class Solution:
    """Where a maximisation ended.

    If the strength was free, ``precision`` is its information once the margins are profiled
    out, and ``sensitivity`` is the derivative of the best levels in it.
    """

    strength: float
    levels: FloatArray
    value: float
    converged: bool
    precision: float = 0.0
    sensitivity: FloatArray | None = None

    def error_of(self, function: Callable[[float], float]) -> float:
        """The standard error of a smooth function of the strength."""
        rise = function(self.strength + 1e-5) - function(self.strength - 1e-5)
        return float(abs(rise) / 2e-5 / self.precision**0.5)


def jumps_of(levels: FloatArray) -> FloatArray:
    """The coordinates in which the margins move: all of them must stay positive."""
    return np.abs(np.diff(levels))


def _solve(data: PairRectangles, at: Expansion, rows: FloatArray) -> tuple[FloatArray, bool]:
    """Solve with the information; the flag is False if it had to be damped first."""
    own = at.information
    if (found := own.solve(rows)) is not None:
        return found, True
    # Far from the maximum, lean on the information under independence, which is always positive.
    end_score = SIGN / np.diff(at.levels[data.ends], axis=1)
    diagonal, off_diagonal = data.tridiagonal(end_score, np.zeros(1))
    for share in _DAMPINGS:
        damped = Information(
            own.diagonal + share * diagonal, own.off_diagonal + share * off_diagonal, own.links
        )
        if (found := damped.solve(rows)) is not None:
            return found, False
    return np.full_like(rows, np.nan), False


class _StalledError(Exception):
    """The last step was cut so short that the search is stuck where some pair underflows."""


class _NewtonProblem:
    """The objective and the Newton direction in the coordinates (jumps, strength)."""

    def __init__(self, data: PairRectangles, family: Family, free: bool) -> None:
        self.data, self.family, self.free = data, family, free
        self.trials = 0
        self.solved: tuple[Expansion, FloatArray, bool] | None = None

    def _jump_score(self, at: Expansion) -> FloatArray:
        score = np.cumsum(at.score)[:-1]
        for _, first, last in self.data.margins:
            score[first:last] += score[first:last] @ np.diff(at.levels[first : last + 1])
        return score

    def objective(self, point: FloatArray) -> tuple[float, FloatArray, Expansion]:
        self.trials += 1
        levels, strength = (
            self.data.levels(point[:-1]),
            float(np.clip(point[-1], *self.family.strength_bounds)),
        )
        at = self.data.expand(self.family, levels, strength, self.free)
        score = np.append(self._jump_score(at), at.slope)
        return at.value if np.isfinite(score).all() else -np.inf, score, at

    def eliminate(self, at: Expansion) -> tuple[FloatArray, FloatArray, float, bool]:
        """The levels' step and sensitivity, the strength's precision, and if all is concave."""
        if self.solved is None or self.solved[0] is not at:
            rows = np.array([at.score, -at.border] if self.free else [at.score])
            self.solved = (at, *_solve(self.data, at, rows))
        _, found, concave = self.solved
        return found[0], found[-1], at.curvature + float(at.border @ found[-1]), concave

    def direction(self, at: Expansion, score: FloatArray) -> FloatArray:
        if self.trials > _MOST_TRIALS:
            raise _StalledError(at)
        self.trials = 0
        shift, sensitivity, precision, _ = self.eliminate(at)
        move = 0.0
        if self.free:
            slope = at.slope - float(at.border @ shift)
            move = slope / max(precision, abs(slope) / _STRENGTH_STEP, 1e-300)
            move = float(np.clip(at.strength + move, *self.family.strength_bounds)) - at.strength
        jumps = jumps_of(at.levels)
        growth = np.diff(shift + move * sensitivity) / np.diff(at.levels)
        # One small jump that would turn negative should not hold back the whole step.
        eased = np.where(growth < -0.5, -1 - 0.25 / growth, growth)
        bent = np.append(jumps_of(self.data.levels(jumps * (1 + eased))) - jumps, move)
        straight = np.append(jumps * growth, move) / max(-growth.min() / _MOST_SHRINKAGE, 1.0)
        return bent if score @ bent > score @ straight else straight


@one_thread
def maximize_likelihood(
    data: PairRectangles, family: Family, jumps: FloatArray, strength: float, free: bool
) -> Solution:
    """Maximise from the ``jumps`` and ``strength``, which stays put unless it is ``free``."""
    path = _NewtonProblem(data, family, free)
    try:
        top = maximize(path.objective, np.append(jumps, strength), path.direction)
    except _StalledError as stalled:
        (at,) = stalled.args
        return Solution(at.strength, frozen(at.levels), at.value, converged=False)
    at, value = top.information, top.value if np.isfinite(top.value) else -np.inf
    if not (free and top.converged):
        return Solution(at.strength, frozen(at.levels), value, top.converged)
    with np.errstate(all="ignore"):
        _, sensitivity, precision, concave = path.eliminate(at)
    return Solution(at.strength, frozen(at.levels), value, concave, precision, frozen(sensitivity))
