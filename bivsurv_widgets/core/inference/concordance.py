"""Concordance of two pairs, read off a survivor function on a grid.

A grid has m + 1 lines on an axis, the first at minus infinity; cell i lies between lines i and
i + 1. Two pairs drawn independently *meet* in the cell that holds their two smaller times, and
whether they are concordant is settled there. So the cells in which some pair is still at risk
can be summed without knowing anything of the others (Oakes 1989).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bivsurv_widgets.arrays import BoolArray, FloatArray, frozen
from bivsurv_widgets.core.base.protocols import Measure, SurvivorFit
from bivsurv_widgets.core.inference.at_risk import weight_at_risk
from bivsurv_widgets.core.numerics.kaplan_meier import kaplan_meier
from bivsurv_widgets.data.mistakes import at_upper_ends
from bivsurv_widgets.data.pairs import Pairs

# Where no pair is at risk and the fit leaves less than this beyond, there is nothing to hide.
NEGLIGIBLE = 0.02
# Elsewhere the default rectangle needs this many pairs at risk, and this share of those that
# would be without censoring, or single pairs would sway the measure. Half of them always do.
_FEWEST_AT_RISK, _LEAST_FOLLOWED, _AMPLY_FOLLOWED = 10, 0.1, 0.5
# The lines crowd toward both ends, where a copula's density may be infinite.
SHARES = frozen((1 - np.cos(np.linspace(0, np.pi, 129))) / 2)


def meetings(survival: FloatArray) -> tuple[FloatArray, FloatArray]:
    """For each cell, the probability that two pairs meet there concordant, and discordant."""
    beyond = survival[1:, 1:]
    first_only, second_only = survival[:-1, 1:] - beyond, survival[1:, :-1] - beyond
    both = survival[:-1, :-1] - beyond - first_only - second_only
    return 2 * both * beyond, 2 * first_only * second_only


def _net_concordance(survival: FloatArray) -> float:
    concordant, discordant = meetings(survival)
    return float(concordant.sum() - discordant.sum())


def _rank_covariance(survival: FloatArray) -> float:
    """The covariance of the mid-ranks, by Hoeffding's formula; what lies beyond shares the top."""
    first, second = (
        (margin[:-1] - np.append(margin[2:], 0)) / 2 for margin in (survival[:, 0], survival[0])
    )
    joint = first @ survival[1:, 1:] @ second
    return float(joint - (first @ survival[1:, 0]) * (second @ survival[0, 1:]))


def continuous_measure(survival: FloatArray, measure: Measure) -> float:
    """Tau or rho of a continuous law, from S where each margin has `SHARES` below it.

    Spreading each cell's mass evenly errs by the square of the step, and Richardson's
    extrapolation from every second line removes that error.
    """
    fine, coarse = (
        _net_concordance(grid) if measure == "tau" else 12 * _rank_covariance(grid)
        for grid in (survival, survival[::2, ::2])
    )
    return tidy((4 * fine - coarse) / 3)


def tidy(correlation: float) -> float:
    """A correlation within [-1, 1], and exactly 0 where only rounding error is left."""
    return 0.0 if abs(correlation) < 1e-12 else float(np.clip(correlation, -1, 1))


class Cells(NamedTuple):
    """One axis of a grid. ``first`` is the earliest time in each cell at which S can jump."""

    lines: FloatArray
    first: FloatArray
    # The chance that two times in one cell are truly tied: 1 if it holds one jump.
    tied: FloatArray


def cells(fit: SurvivorFit, column: int, horizon: float = np.inf, cuts: ArrayLike = ()) -> Cells:
    """A cell for each jump up to ``horizon``, or for runs of jumps if there are too many.

    Runs hold about equal probability, and end at each of ``cuts``.
    """
    steps = fit._steps[column]
    # Past the last event, an estimator that weights for censoring moves by its noise alone.
    pairs = fit._risk_set() or at_upper_ends(fit.pairs)
    events = pairs.time[pairs.event[:, column], column]
    steps = steps[: steps.searchsorted(events.max()) + 1 if len(events) else 0]
    steps = steps[steps <= horizon]
    if len(steps) <= fit._rank_lines:
        return Cells(np.append(-np.inf, steps), steps, np.ones(len(steps)))
    margin = fit.marginal_survival(steps, 2 if column else 1)
    jumps = np.abs(np.diff(margin, prepend=1.0))
    # A run is cut by where the middles of its jumps lie, which leaves a large jump alone.
    run = (np.cumsum(jumps) - jumps / 2) / max(jumps.sum(), 1e-300) * fit._rank_lines * (1 - 1e-9)
    run = np.floor(run) + np.searchsorted(np.asarray(cuts, dtype=float), steps)
    starts = np.flatnonzero(np.diff(run, prepend=-1))
    mass, squares = np.add.reduceat(jumps, starts), np.add.reduceat(jumps**2, starts)
    lines = np.concatenate([[-np.inf], steps[starts[1:] - 1], steps[-1:]])
    return Cells(lines, steps[starts], squares / np.maximum(mass**2, 1e-300))


def _too_few(pairs: Pairs, at_risk: FloatArray, survival: FloatArray) -> BoolArray:
    uncensored = pairs.weights.sum() * survival
    needed = np.maximum(_FEWEST_AT_RISK, _LEAST_FOLLOWED * uncensored)
    return (at_risk < np.minimum(needed, _AMPLY_FOLLOWED * uncensored)) & (survival > NEGLIGIBLE)


def stable_end(pairs: Pairs, column: int) -> float:
    """The time up to which enough pairs are at risk for one member.

    Cutting here first keeps the large last jumps of a thin tail from coarsening the grid.
    """
    curve = kaplan_meier(pairs.time[:, column], pairs.event[:, column], pairs.weights)
    thin = _too_few(pairs, curve.at_risk, curve.levels[:-1])
    return float(np.nextafter(curve.times[thin][0], -np.inf)) if thin.any() else np.inf


def model_measure(fit: SurvivorFit, measure: Measure, horizon: tuple[float, float]) -> float:
    """Tau or rho of a model up to ``horizon``, on a grid of equal shares of each margin."""
    axes = []
    for column, end in enumerate(horizon):
        time = at_upper_ends(fit.pairs).time[:, column]
        outward = time.max() + (np.ptp(time) or 1.0) * np.geomspace(1e-3, 1e3, 100)
        # Times heaped on a few visits have few quantiles, so evenly spaced times fill the gaps.
        even = np.linspace(min(time.min(), 0), np.clip(end, time.min(), time.max()), 1000)
        pilot = np.union1d(np.quantile(time, np.linspace(0, 1, 1000)), np.append(even, outward))
        pilot = np.append(pilot[pilot < end], end)
        below = np.maximum.accumulate(1 - fit.marginal_survival(pilot, 2 if column else 1))
        lines = np.union1d(pilot[below.searchsorted(SHARES[1:-1] * below[-1])], end)
        axes.append(Cells(np.append(-np.inf, lines), lines, np.ones(len(lines))))
    table = Table.of(fit, *axes)
    if measure == "rho":
        return table.measure(measure)
    # The model has no ties, so those that the grid makes are left out.
    concordant, discordant = (chances.sum() for chances in meetings(table.survival))
    total = concordant + discordant
    return tidy((concordant - discordant) / total) if total > 1e-14 else np.nan


class Table(NamedTuple):
    """A fit's survivor function on the lines of two axes."""

    rows: Cells
    columns: Cells
    survival: FloatArray

    @classmethod
    def of(cls, fit: SurvivorFit, rows: Cells, columns: Cells) -> Table:
        """Evaluate ``fit`` on the two axes."""
        return cls(rows, columns, fit.survival(rows.lines[:, None], columns.lines))

    def thin(self, pairs: Pairs) -> BoolArray:
        """For each cell, whether censoring has left too few of ``pairs`` at risk in it."""
        left = weight_at_risk(pairs, self.rows.lines[1:, None], self.columns.lines[1:])
        return _too_few(pairs, left, self.survival[:-1, :-1])

    def stable_part(self, pairs: Pairs) -> Table:
        """The rectangle from the origin that holds most events, and has no `thin` cell."""
        if pairs.event.all() or min(self.survival.shape) == 1:
            return self
        hidden = self.thin(pairs)
        hidden = np.logical_or.accumulate(np.logical_or.accumulate(hidden, axis=0), axis=1)
        share = np.outer(1 - self.survival[1:, 0], 1 - self.survival[0, 1:])
        share[hidden] = 0
        i, j = (int(k) + 1 for k in np.unravel_index(np.argmax(share), share.shape))
        i, j = (0, 0) if hidden[i - 1, j - 1] else (i, j)
        rows, columns = (
            Cells(axis.lines[: k + 1], axis.first[:k], axis.tied[:k])
            for axis, k in ((self.rows, i), (self.columns, j))
        )
        return Table(rows, columns, self.survival[: i + 1, : j + 1])

    def measure(self, measure: Measure) -> float:
        """Tau or rho within the table, with the usual allowance for ties; NaN if all are tied.

        Tau is Kendall's tau-b among the couples of pairs that meet in the table. Rho is the
        correlation of the mid-ranks when all that lies beyond the table shares the top rank.
        """
        top = _net_concordance if measure == "tau" else _rank_covariance
        scales = (
            _scale(grid, axis.tied, measure)
            for grid, axis in ((self.survival, self.rows), (self.survival.T, self.columns))
        )
        least, most = sorted(scales)
        return tidy(top(self.survival) / np.sqrt(least * most)) if least > 1e-14 else np.nan


def _scale(survival: FloatArray, tied: FloatArray, measure: Measure) -> float:
    """The chance of meeting untied on the first axis, or the variance of its mid-ranks."""
    margin, outliving = survival[:, 0], survival[:, -1]
    mass = -np.diff(margin)
    if measure == "rho":
        return float(margin[0] ** 3 - margin[-1] ** 3 - tied**2 @ mass**3) / 12
    meet = margin[0] ** 2 - margin[-1] ** 2 - outliving[0] ** 2 + outliving[-1] ** 2
    return float(meet - tied @ (mass**2 - np.diff(outliving) ** 2))
