"""The plain EM algorithm, step by step, for teaching."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bivsurv_widgets import limits
from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.base.method import Option
from bivsurv_widgets.core.base.result import Result
from bivsurv_widgets.core.estimators.npmle.boxes import BoxCoverage
from bivsurv_widgets.core.estimators.npmle.coverage import Coverage, Incidence
from bivsurv_widgets.core.estimators.npmle.intersections import (
    FEWER_BOXES,
    Rectangles,
    maximal_intersections,
)
from bivsurv_widgets.core.estimators.npmle.regions import Regions
from bivsurv_widgets.wording import counted


def iterate(coverage: Incidence) -> Iterator[tuple[FloatArray, float, float]]:
    """The masses, log-likelihood and gap, from equal masses on and without end."""
    weights, total = coverage.regions.weights, coverage.regions.weights.sum()
    mass = np.full(len(coverage.corners), 1 / len(coverage.corners))
    while True:
        covered = coverage.probabilities(mass)
        score = coverage.distribute(weights / covered)
        yield mass, float(weights @ np.log(covered)), max(float(score.max() - total), 0.0)
        mass = mass * score / total


def _whole_number(name: str, value: int, most: int) -> int:
    return Option(name, "int", "", "", default=0, low=0, high=most).check(value)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class EmIterates(Result):
    """The first steps of the EM algorithm. Step 0 gives every rectangle the same mass.

    Attributes
    ----------
    masses : ndarray, shape (steps + 1, rectangles)
    log_likelihoods, gaps : ndarray, shape (steps + 1,)
        The gap bounds how far the log-likelihood still lies below its maximum.
    """

    masses: FloatArray
    log_likelihoods: FloatArray
    gaps: FloatArray
    _regions: Regions
    _rectangles: Rectangles

    @property
    def rectangles(self) -> pd.DataFrame:
        """All the maximal intersections, with sides as in `NpmleFit.support`."""
        return self._rectangles.table(self._regions)

    def shares(self, step: int) -> FloatArray:
        """The E-step: how each row of the pairs is shared among the rectangles at ``step``.

        Each row adds up to 1. The M-step takes their weighted mean as the next masses.
        """
        mass = self.masses[_whole_number("step", step, len(self.masses) - 1)]
        origin = self._regions.origin
        limits.check_limit(origin.size * len(mass), limits.GRID_POINTS, "shares", "Pass bins.")
        held = self._regions.holds(self._rectangles.corner) * mass
        by_part, shares = (held / held.sum(axis=1, keepdims=True))[origin], self._regions.shares
        return by_part.mean(axis=0) if shares is None else np.einsum("ki,kij->ij", shares, by_part)

    @property
    def _title(self) -> str:
        return f"EM iterates on {counted(len(self._rectangles), 'maximal intersection')}"

    def _facts(self) -> dict[str, object]:
        return {
            "steps": len(self.masses) - 1,
            "log-likelihood": float(self.log_likelihoods[-1]),
            "optimality gap": float(self.gaps[-1]),
        }


def em_iterates(regions: Regions, steps: int) -> EmIterates:
    """Run ``steps`` steps of EM and keep them all."""
    steps = _whole_number("steps", steps, 100_000)
    limits.check_limit(len(regions), limits.NPMLE_ROWS, "distinct rows", "Pass bins.")
    rectangles = maximal_intersections(regions)
    if boxes := regions.ends is not None:
        entries = len(regions) * len(rectangles)
        limits.check_limit(entries, limits.GRID_POINTS, "shares in a step", FEWER_BOXES)
    hint = "Ask for fewer steps." if boxes else "Ask for fewer steps, or pass bins."
    limits.check_limit((steps + 1) * len(rectangles), limits.GRID_POINTS, "masses", hint)
    path = iterate((BoxCoverage if boxes else Coverage)(regions, rectangles.corner))
    masses, values, gaps = map(np.array, zip(*(next(path) for _ in range(steps + 1)), strict=True))
    return EmIterates(
        masses=masses, log_likelihoods=values, gaps=gaps, _regions=regions, _rectangles=rectangles
    )
