"""The likelihood of pairs under a copula, with margins that jump only at event times.

On the scale of the survival levels each pair is a rectangle: an event spans its jump, and a
censored time everything below its level. The likelihood is the product of their probabilities.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from bivsurv_widgets.arrays import BoolArray, FloatArray, IntArray
from bivsurv_widgets.core.copulas.family import SIGN, Family, Slopes, Terms
from bivsurv_widgets.core.estimators.copula.information import Information
from bivsurv_widgets.core.numerics.batching import batches
from bivsurv_widgets.core.numerics.kaplan_meier import kaplan_meier
from bivsurv_widgets.data.pairs import Pairs

# The families take this many rectangles at a time, so that their work stays in the cache.
_BLOCK = 4096


def _terms(
    family: Family, strength: float, box: FloatArray, free: bool
) -> tuple[Terms, Slopes | None]:
    runs = batches(box.shape[2], cells=_BLOCK)
    blocks = [family.terms(strength, box[..., run], free) for run in runs]
    terms, slopes = (
        [np.concatenate(parts, axis=-1) for parts in zip(*filter(None, kind), strict=True)]
        for kind in zip(*blocks, strict=True)
    )
    return Terms(*terms), Slopes(*slopes) if free else None


def _sums(index: IntArray, values: FloatArray, size: int) -> FloatArray:
    return np.asarray(np.bincount(index.ravel(), values.ravel(), size), dtype=float)


class Margin(NamedTuple):
    """A margin's event times, and where its levels, from 1 down to 0, lie among all levels."""

    times: FloatArray
    first: int
    last: int

    def position(self, t: FloatArray) -> IntArray:
        """The index of the level that holds at ``t``."""
        return self.first + np.searchsorted(self.times, t, side="right")


class Expansion(NamedTuple):
    """The log-likelihood with its score and information.

    ``slope``, ``curvature`` and ``border`` are the strength's score, its information, and its
    information with the levels. They are zero if the strength is held.
    """

    levels: FloatArray
    strength: float
    value: float
    score: FloatArray
    information: Information
    slope: float
    curvature: float
    border: FloatArray


@dataclass(frozen=True, eq=False)
class PairRectangles:
    """The distinct rectangles of some pairs, as indices into one vector of levels.

    The two margins lie end to end in that vector, or share it. The levels 1 and 0 stay in it as
    constants, with no score and a unit information.
    """

    margins: tuple[Margin, Margin]
    kaplan_meier: FloatArray
    ends: IntArray
    weights: FloatArray
    _moves: BoolArray
    _link_order: IntArray
    _link_columns: IntArray
    _link_starts: IntArray

    @classmethod
    def of(cls, pairs: Pairs, common_margin: bool) -> PairRectangles:
        """Tabulate ``pairs``."""
        margins: list[Margin] = []
        curves: list[FloatArray] = []
        for members in ([0, 1],) if common_margin else ([0], [1]):
            time, event = pairs.time[:, members].ravel(), pairs.event[:, members].ravel()
            curve = kaplan_meier(time, event, np.repeat(pairs.weights, len(members)))
            levels = curve.levels
            curves.append(np.append(levels, 0.0) if levels[-1] > 0 else levels)
            first = margins[0].last + 1 if margins else 0
            margins += [Margin(curve.times, first, first + len(curves[-1]) - 1)] * len(members)
        start = np.concatenate(curves)
        ends = np.empty((2, 2, len(pairs)), dtype=np.intp)
        for member, margin in enumerate(margins):
            place, event = margin.position(pairs.time[:, member]), pairs.event[:, member]
            ends[member] = np.where(event, place, margin.last), place - event
        codes = 2 * ends[:, 1] + pairs.event.T
        _, kept, row = np.unique(codes[0] * 2 * len(start) + codes[1], True, True)
        ends = np.ascontiguousarray(ends[:, :, kept])
        moves = ((start > 0) & (start < 1))[ends]
        # Each corner whose two levels can move links them, above and below the diagonal.
        linked = np.flatnonzero(moves[0][:, None] & moves[1][None])
        u, v = (a.ravel()[linked] for a in np.broadcast_arrays(ends[0][:, None], ends[1][None]))
        rows, columns = np.concatenate([u, v]), np.concatenate([v, u])
        order = np.argsort(rows, kind="stable")
        starts = np.searchsorted(rows[order], np.arange(len(start) + 1))
        links = np.tile(linked, 2)[order], columns[order].astype(np.int32), starts.astype(np.int32)
        weights = _sums(row, pairs.weights, len(kept))
        return cls((margins[0], margins[1]), start, ends, weights, moves, *links)

    @property
    def independent_value(self) -> float:
        """The greatest log-likelihood under independence, which is at Kaplan-Meier's levels."""
        box = self.kaplan_meier[self.ends]
        return float(self.weights @ np.log(box[:, 1] - box[:, 0]).sum(axis=0))

    def levels(self, jumps: FloatArray) -> FloatArray:
        """The levels whose jumps are in the given proportions, margin by margin.

        The entry of ``jumps`` that lies between two margins is ignored.
        """
        levels = np.zeros(len(jumps) + 1)
        for first, last in {(margin.first, margin.last) for margin in self.margins}:
            above = np.cumsum(jumps[first:last][::-1])[::-1]
            levels[first:last] = above / above[0]
        return levels

    def _gather(self, by_end: FloatArray) -> FloatArray:
        weighted = np.where(self._moves, by_end * self.weights, 0.0)
        return _sums(self.ends, weighted, len(self.kaplan_meier))

    def tridiagonal(
        self, end_score: FloatArray, edge_derivative: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """Each member's own information, from the derivatives at the rectangles' ends."""
        diagonal = self._gather(end_score * end_score - SIGN * edge_derivative)
        diagonal[(self.kaplan_meier == 0) | (self.kaplan_meier == 1)] = 1
        both = np.where(
            self._moves.all(axis=1), end_score[:, 0] * end_score[:, 1] * self.weights, 0.0
        )
        return diagonal, _sums(self.ends[:, 1], both, len(diagonal) - 1)

    def expand(self, family: Family, levels: FloatArray, strength: float, free: bool) -> Expansion:
        """The log-likelihood to second order; in the strength too, if that is ``free``."""
        terms, slopes = _terms(family, strength, levels[self.ends], free)
        end_score = SIGN * terms.edge
        across = self.weights * (
            end_score[0][:, None] * end_score[1] - SIGN[:, None] * SIGN * terms.corner
        )
        links = csr_array(
            (across.ravel()[self._link_order], self._link_columns, self._link_starts),
            shape=(len(levels), len(levels)),
        )
        information = Information(*self.tridiagonal(end_score, terms.edge_derivative), links)
        slope, curvature, border = 0.0, 0.0, np.zeros_like(levels)
        if slopes is not None:
            slope = float(self.weights @ slopes.first)
            curvature = float(self.weights @ (slopes.first**2 - slopes.second))
            border = self._gather(end_score * slopes.first - SIGN * slopes.edge)
        value, score = float(self.weights @ terms.log_p), self._gather(end_score)
        return Expansion(levels, strength, value, score, information, slope, curvature, border)
