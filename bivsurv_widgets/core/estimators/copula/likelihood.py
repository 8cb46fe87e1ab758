"""The one likelihood of all the copula models.

Each member's time is known to lie in an interval, so on the scale of the survival levels each pair
is a rectangle, and contributes its probability. A `MarginModel` places the rectangles, with
S(t | x) = S0(t) ^ exp(x'b). A *point* holds the logs of any jumps of the baselines' cumulative
hazards, then any coefficients of smooth baselines, then b, then a strength for each group.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bivsurv_widgets.arrays import BoolArray, FloatArray, IntArray
from bivsurv_widgets.core.copulas.family import Family
from bivsurv_widgets.core.estimators.copula.information import JumpExpansion
from bivsurv_widgets.core.estimators.copula.terms import (
    STRENGTH,
    PairTerms,
    exact_terms,
    independent_terms,
    rectangle_terms,
)
from bivsurv_widgets.core.numerics.batching import batches

# The families take this many rectangles at a time, so that their work stays in the cache.
_BLOCK = 4096
_EXACT_MEMBERS = ((), (0,), (1,), (0, 1))


class Expansion(NamedTuple):
    """The log-likelihood at a point, with the score and information of all but the jumps."""

    point: FloatArray
    value: float
    score: FloatArray
    information: FloatArray
    jumps: JumpExpansion | None = None


class _Block(NamedTuple):
    rows: slice
    group: int
    exact: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Rectangles:
    """What is known of the rectangles besides their ends. Alike ones lie together, in blocks.

    ``covariates`` is (term, member, rectangle), and ``exact`` is (member, rectangle). A negative
    weight divides the likelihood by the rectangle's probability, as late entry requires.
    """

    weights: FloatArray
    covariates: FloatArray
    exact: BoolArray
    groups: int
    _blocks: tuple[_Block, ...]

    @classmethod
    def arranged(
        cls, weights: FloatArray, x: FloatArray, group: IntArray, exact: BoolArray
    ) -> tuple[Rectangles, IntArray]:
        """Rectangles from arrays with a row for each, and the order in which they were put."""
        kind = 4 * group + exact[:, 0] + 2 * exact[:, 1]
        order = np.argsort(kind, kind="stable")
        kinds, starts, counts = np.unique(kind[order], return_index=True, return_counts=True)
        blocks = tuple(
            _Block(slice(start + run.start, start + run.stop), k // 4, _EXACT_MEMBERS[k % 4])
            for k, start, count in zip(kinds.tolist(), starts, counts, strict=True)
            for run in batches(count, cells=_BLOCK)
        )
        covariates = np.ascontiguousarray(x[order].T)
        return cls(weights[order], covariates, exact[order].T, int(group.max()) + 1, blocks), order

    def weights_in(self, group: int) -> FloatArray:
        """The weights, with 0 outside one group, which may be counted from the end."""
        weights = np.zeros(len(self.weights))
        for rows, own, _ in self._blocks:
            weights[rows] = self.weights[rows] if own == group % self.groups else 0
        return weights

    def expand(
        self, family: Family, point: FloatArray, hazards: FloatArray, rates: FloatArray, free: bool
    ) -> tuple[Expansion, PairTerms, FloatArray]:
        """The sum over the rectangles, as if their log hazards were linear in the coefficients.

        ``rates`` are those slopes: (coefficient, member, end, rectangle). The strengths' entries
        are 0 unless they are ``free``. Also returned are each rectangle's weighted terms, and
        the information between its ends and each coefficient or strength.
        """
        count, size = len(rates), len(self.weights)
        terms = PairTerms(np.empty(size), np.empty((5, size)), np.empty((5, 5, size)))
        total = count + self.groups
        score, information = np.zeros(total), np.zeros((total, total))
        border = np.zeros((total, 4, size))
        blocks = self._blocks
        if not (free or point[-self.groups :].any()):  # Then every kind has the same terms.
            blocks = tuple(_Block(rows, 0, ()) for rows in batches(size, cells=_BLOCK))
        for rows, group, exact in blocks:
            strength, ends = float(point[group - self.groups]), hazards[..., rows]
            if strength == 0 and not free:
                found = independent_terms(ends)
            elif exact:
                found = exact_terms(family, strength, ends, exact, free)
            else:
                found = rectangle_terms(family, strength, ends, free)
            for whole, part in zip(terms, found, strict=True):
                np.multiply(part, self.weights[rows], out=whole[..., rows])
            first, second = terms.score[:, rows], terms.information[..., rows]
            own = count + group
            score[own] += first[STRENGTH].sum()
            information[own, own] += second[STRENGTH, STRENGTH].sum()
            border[own, :, rows] = second[:4, STRENGTH]
            if count:
                slopes = rates[..., rows].reshape(count, 4, -1)
                border[:count, :, rows] = np.einsum("ijn,kjn->kin", second[:4, :4], slopes)
                flat = slopes.reshape(count, -1)
                score[:count] += flat @ first[:4].ravel()
                information[:, :count] += border[..., rows].reshape(total, -1) @ flat.T
        information[:count, count:] = information[count:, :count].T
        return Expansion(point, float(terms.value.sum()), score, information), terms, border


@dataclass(frozen=True, eq=False)
class MarginModel(ABC):
    """A model of the two margins, tabulated for some pairs.

    ``start`` is a point at independence, whose first ``jumps`` entries are logs of jumps.
    """

    rectangles: Rectangles
    start: FloatArray
    jumps: int

    @property
    def effects(self) -> slice:
        """Where b lies in a point, or in the part of it that follows the jumps."""
        groups = self.rectangles.groups
        return slice(-groups - len(self.rectangles.covariates), -groups)

    def _risks(self, point: FloatArray) -> FloatArray:
        """exp(x'b), shaped to multiply a box."""
        return np.exp(np.tensordot(point[self.effects], self.rectangles.covariates, 1))[:, None]

    @abstractmethod
    def hazards(self, point: FloatArray) -> FloatArray:
        """The cumulative hazards at the rectangles' ends: member, far or near end, rectangle."""

    @abstractmethod
    def expand(self, family: Family, point: FloatArray, free: bool) -> Expansion:
        """The log-likelihood to second order; in the strengths too, if they are ``free``."""

    @abstractmethod
    def baseline(self, point: FloatArray, column: int, t: FloatArray) -> FloatArray:
        """One member's cumulative hazard at x = 0."""
