"""The parametric starts of the dependence: the package's copulas, turned four ways.

A pair is a rectangle on the unit square of (F1, F2), whose side is a point for an exact time.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bivsurv_widgets.arrays import FloatArray, IntArray
from bivsurv_widgets.core.copulas import FAMILIES
from bivsurv_widgets.core.copulas.laws import Dependence
from bivsurv_widgets.core.estimators.guided.reading import Intervals
from bivsurv_widgets.core.numerics.newton import maximize

Sides = tuple[Intervals, Intervals]

# A strength of 2 is a tau of 0.96, beyond which the mesh of the square could not follow.
_STRONGEST, _WEAKEST = 2.0, 0.01
_DIFFERENCE, _LONGEST_STEP = 0.005, 0.7
# Differences of corners are noise below this, so no pair's likelihood is taken to be less.
_LEAST_PROBABILITY = 1e-13


class Copula(NamedTuple):
    """A family on the scale of (S1, S2), or of F for each member that is ``reflected``."""

    family: str
    reflected: tuple[bool, bool] = (False, False)

    @property
    def name(self) -> str:
        if self.family == "independence":
            return self.family
        label = FAMILIES[self.family].label
        if all(self.reflected):
            return f"reflected {label}"
        if any(self.reflected):
            return f"{label} reflected in member {self.reflected.index(True) + 1}"
        return label

    @property
    def bounds(self) -> tuple[float, float]:
        return (_WEAKEST if self.family in ("clayton", "gumbel") else -_STRONGEST), _STRONGEST

    def law(self, strength: float) -> Dependence:
        family = FAMILIES["frank" if self.family == "independence" else self.family]
        return family.law(family.parameter(strength))

    def kendall_tau(self, strength: float) -> float:
        return (-1.0) ** sum(self.reflected) * self.law(strength).kendall_tau()

    def masses(self, strength: float, edges: tuple[FloatArray, FloatArray]) -> FloatArray:
        """The probability of each cell of a grid whose ``edges`` run from 0 to 1."""
        u, v = (e if turn else 1 - e for e, turn in zip(edges, self.reflected, strict=True))
        joint = np.outer(u, v)
        with np.errstate(all="ignore"):
            joint[1:-1, 1:-1] = self.law(strength).joint(u[1:-1, None], v[1:-1])
        sign = (-1.0) ** sum(self.reflected)
        return np.maximum(sign * np.diff(np.diff(joint), axis=0), 1e-16)


INDEPENDENCE, FRANK, NORMAL = Copula("independence"), Copula("frank"), Copula("normal")


def asymmetric_copulas(negative: bool) -> list[Copula]:
    """Clayton's and Gumbel's, in both of the positions that give dependence of this sign."""
    turns = [(first, first != negative) for first in (False, True)]
    return [Copula(family, turn) for family in ("clayton", "gumbel") for turn in turns]


class _Corners(NamedTuple):
    rows: IntArray
    signs: FloatArray
    u: FloatArray
    v: FloatArray


class CopulaLikelihood:
    """The log-likelihood of any family that is ``reflected`` in one way.

    A pair's term is a signed sum over its corners of C, of a derivative of C, or of the density,
    as none, one or both of its times are exact. The corners on the square's border are constants.
    """

    def __init__(self, sides: Sides, reflected: tuple[bool, bool]) -> None:
        self._weights = sides[0].weights
        exact = np.array([side.low == side.high for side in sides])
        ends = np.array(
            [
                (side.high, side.low) if turn else (1 - side.low, 1 - side.high)
                for side, turn in zip(sides, reflected, strict=True)
            ]
        )
        used = ends > 0
        used[:, 1] &= ~exact
        i, j, rows = np.nonzero(used[0][:, None] & used[1])
        u, v, signs, exact = ends[0, i, rows], ends[1, j, rows], 1.0 - 2 * (i != j), exact[:, rows]
        border = (u == 1) | (v == 1)
        constants = signs * np.where(exact[0], 1, u) * np.where(exact[1], 1, v)
        self._constant = np.bincount(rows[border], constants[border], len(self._weights))
        # The families are exchangeable, so an exact time can always be put first.
        u, v = np.where(exact[0], u, v), np.where(exact[0], v, u)
        groups = ((exact.sum(axis=0) == count) & ~border for count in range(3))
        self._corners = [_Corners(rows[k], signs[k], u[k], v[k]) for k in groups]

    def __call__(self, law: Dependence) -> float:
        terms, functions = self._constant, (law.joint, law.given_first, law.density)
        with np.errstate(all="ignore"):
            for function, (rows, signs, u, v) in zip(functions, self._corners, strict=True):
                if len(rows):
                    terms = terms + np.bincount(rows, signs * function(u, v), len(terms))
        return float(self._weights @ np.log(np.fmax(terms, 0) + _LEAST_PROBABILITY))


class CopulaEstimate(NamedTuple):
    """A copula at its maximum, where ``log_likelihood`` is less Schwarz's price of a parameter."""

    copula: Copula
    strength: float
    log_likelihood: float
    converged: bool


def estimate(
    copula: Copula, likelihood: CopulaLikelihood, guess: float, n: float
) -> CopulaEstimate:
    """The strength of greatest likelihood for ``n`` pairs, within the copula's bounds."""
    if copula == INDEPENDENCE:
        return CopulaEstimate(copula, 0.0, likelihood(copula.law(0.0)), True)

    def objective(x: FloatArray) -> tuple[float, FloatArray, tuple[float, float]]:
        below, at, above = (likelihood(copula.law(x[0] + k * _DIFFERENCE)) for k in (-1, 0, 1))
        score = np.array([(above - below) / (2 * _DIFFERENCE)])
        return at, score, (x[0], (2 * at - above - below) / _DIFFERENCE**2)

    def direction(curvature: tuple[float, float], score: FloatArray) -> FloatArray:
        strength, information = curvature
        step = score / max(information, abs(score[0]) / _LONGEST_STEP, 1e-6)
        return np.clip(strength + step, *copula.bounds) - strength

    # Differences place the maximum only to about 1e-5, which many pairs could tell.
    tolerance = max(1e-4, 1e-8 * n)
    found = maximize(objective, np.clip([guess], *copula.bounds), direction, tolerance=tolerance)
    return CopulaEstimate(copula, found.point[0], found.value - np.log(n) / 2, found.converged)
