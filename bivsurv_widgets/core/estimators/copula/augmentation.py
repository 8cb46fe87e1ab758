"""The sums of the augmented estimator, along one line of the plane at a time.

Times are ranks here: how many of the distinct observed times, of either member, they reach. On
the line where the *late* member's argument is m and the *early* member's is s <= m, the working
model's chance Q(u) of both surviving, for a pair still followed at u <= m, is

- S(max(s, u), m) / S(u, u) if both members are event-free at u;
- P(late > m | early = x) / P(late > u | early = x) if the early one had its event at x > s;
- and 0 otherwise.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bivsurv_widgets.arrays import FloatArray, IntArray
from bivsurv_widgets.core.copulas.family import Family
from bivsurv_widgets.core.estimators.copula.step_margins import StepMargins
from bivsurv_widgets.core.estimators.nonparametric.common_censoring import censoring_curve
from bivsurv_widgets.data.pairs import Pairs

# Any working model leaves the estimator consistent, so its margins may be coarsened to this
# many steps. That turns a sum over couples of pairs into look-ups in a small table.
WORKING_STEPS = 128


class Working(NamedTuple):
    """The working model: the chance of each cell, and for each member the cells at each rank.

    ``passed`` counts the cells that lie wholly at or before a rank; ``cell`` holds an event there.
    """

    chances: FloatArray
    passed: Sequence[IntArray]
    cell: Sequence[IntArray]

    @classmethod
    def of(
        cls, model: StepMargins, family: Family, point: FloatArray, times: FloatArray
    ) -> Working:
        """Tabulate the model at ``point`` for the ranks of ``times``."""
        ends, passed, cell = [], [], []
        for margin in model.margins:
            count = min(margin.last - margin.first, WORKING_STEPS)
            kept = np.linspace(margin.first, margin.last, count + 1).round().astype(int)
            position = margin.position(np.append(-np.inf, times))
            passed.append(np.searchsorted(kept, position, side="right") - 1)
            cell.append(np.searchsorted(kept, position) - 1)
            levels = np.exp(-model.values(point)[kept])
            ends.append(np.array([levels[1:], levels[:-1]]))
        box = np.array(np.broadcast_arrays(ends[0][:, :, None], ends[1][:, None, :]))
        parameter = family.parameter(point[-1])
        with np.errstate(all="ignore"):
            chances = family.probability(parameter, box.reshape(2, 2, -1))
        # The floor keeps Q a probability even for a history that the model all but rules out.
        chances = np.pad(chances.reshape(box.shape[2:]), (0, 1)) + 1e-150
        return cls(chances, passed, cell)


def _from_here_on(values: FloatArray) -> FloatArray:
    return np.cumsum(values[::-1], axis=0)[::-1]


def _censoring(pairs: Pairs, times: FloatArray) -> tuple[FloatArray, FloatArray]:
    """1 / G at each rank, and its jumps, which are the censoring hazard over G."""
    followed = censoring_curve(pairs).survival(np.append(-np.inf, times))
    # If all who remain are censored at once, the limit of the estimator is to hand them over to
    # the working model with the weight that they had.
    inverse = 1 / np.maximum(followed, followed[followed > 0].min())
    return inverse, np.diff(inverse, prepend=1.0)


@dataclass(frozen=True, eq=False)
class Side:
    """The estimator on the half of the plane where one member's argument is the earlier."""

    early_passed: IntArray
    late_passed: IntArray
    joint: FloatArray  # The working S, by late and early cells passed.
    given: FloatArray  # The working chance of each early cell, by late cells passed.
    inverse: FloatArray
    both_free: FloatArray  # The sum of dM / (G S(u, u)) over the event-free pairs, at each rank.
    offset: FloatArray
    # The rest are by pair, in the order of the early member's time.
    early: IntArray
    late: IntArray
    weights: FloatArray
    cell: IntArray
    waits: FloatArray
    last: IntArray
    opening: FloatArray
    closing: FloatArray

    @classmethod
    def of(cls, pairs: Pairs, times: FloatArray, working: Working, column: int) -> Side:
        """The side on which the member in ``column`` is the early one."""
        order = np.argsort(pairs.time[:, column])
        members = order[:, None], np.array([column, 1 - column])
        rank, event = times.searchsorted(pairs.time[members], "right"), pairs.event[members]
        weights, free_until = pairs.weights[order] / pairs.weights.sum(), rank - event
        early_passed, late_passed = working.passed[column], working.passed[1 - column]
        given = _from_here_on(working.chances if column else working.chances.T)
        joint = _from_here_on(given.T).T
        inverse, jumps = _censoring(pairs, times)

        leave = free_until.min(axis=1)
        lost = np.bincount(leave, weights * ~event.any(axis=1), len(inverse))
        at_risk = _from_here_on(np.bincount(leave, weights, len(inverse)).astype(float))
        both_free = (lost * inverse - at_risk * jumps) / joint[late_passed, early_passed]

        # Between the late member's steps, the sum of jumps / given is offset + inverse / given.
        by_step = np.bincount(late_passed, jumps, len(given))[:, None]
        offset = np.cumsum(by_step / given, axis=0) - (1 + np.cumsum(by_step, axis=0)) / given
        cell, last = working.cell[column][rank[:, 0]], free_until[:, 1]

        def compensator(u: IntArray) -> FloatArray:
            return offset[late_passed[u], cell] + inverse[u] / given[late_passed[u], cell]

        opening = compensator(rank[:, 0] - 1)
        censored = ~event[:, 1] * inverse[last] / given[late_passed[last], cell]
        return cls(
            early_passed, late_passed, joint, given, inverse, both_free, offset,
            early=rank[:, 0].copy(), late=rank[:, 1].copy(), weights=weights, cell=cell,
            waits=weights * (event[:, 0] & (rank[:, 0] <= last)), last=last.copy(),
            opening=opening, closing=opening + censored - compensator(last),
        )  # fmt: skip

    def line(self, m: int, s: IntArray) -> FloatArray:
        """The estimate at the late rank ``m`` and the early ranks ``s``, none of them past it."""
        step = self.late_passed[m]
        by_pair = np.append(self.weights * (self.late > m) * self.inverse[m], 0.0)
        seen = slice(np.searchsorted(self.early, m, side="right"))
        cell, so_far = self.cell[seen], self.offset[step] + self.inverse[m] / self.given[step]
        sums = np.where(self.last[seen] <= m, self.closing[seen], self.opening[seen] - so_far[cell])
        by_pair[seen] += self.waits[seen] * self.given[step][cell] * sums
        from_pairs = _from_here_on(by_pair)[np.searchsorted(self.early, s, side="right")]
        model, both_free = self.joint[step][self.early_passed[: m + 1]], self.both_free[: m + 1]
        after = _from_here_on(np.append(both_free * model, 0.0))[s + 1]
        return from_pairs + model[s] * np.cumsum(both_free)[s] + after
