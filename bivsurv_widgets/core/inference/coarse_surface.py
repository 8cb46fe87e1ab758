"""Dabrowska's estimate for times grouped into a few bins, with standard errors.

Its cost after one sort does not grow with the sample, so every model fit can afford it. With
N(p, q) pairs at or past the positions (p, q), log S at the lines (i, j) is the sum of
+-log N(p, q) over p <= 2i and q <= 2j, and a pair's influence is the sum of +-1 / N(p, q) over
those that it counts in.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bivsurv_widgets.arrays import BoolArray, FloatArray
from bivsurv_widgets.core.numerics.coarse_curve import CoarseCurve, coarse_curve
from bivsurv_widgets.data.pairs import Pairs


def _sums_before(table: FloatArray) -> FloatArray:
    return table.cumsum(axis=-2).cumsum(axis=-1)


def _sums_beyond(table: FloatArray) -> FloatArray:
    return _sums_before(table[..., ::-1, ::-1])[..., ::-1, ::-1]


@dataclass(frozen=True, eq=False)
class CoarseSurface:
    """``survival`` on the lines of two ``margins``, after a first line at minus infinity.

    ``counts`` holds the pairs at each two positions, and ``beyond`` those at or past them.
    """

    margins: tuple[CoarseCurve, CoarseCurve]
    counts: FloatArray
    beyond: FloatArray
    survival: FloatArray

    @classmethod
    def of(
        cls,
        pairs: Pairs,
        symmetric: bool = False,
        lines: tuple[FloatArray, FloatArray] | None = None,
    ) -> CoarseSurface:
        """The estimate, on ``lines`` if given. If ``symmetric``, each order counts half."""
        time, event, weights = pairs.time, pairs.event, pairs.weights
        if symmetric:
            time, event = np.vstack([time, time[:, ::-1]]), np.vstack([event, event[:, ::-1]])
            weights = np.tile(weights / 2, 2)
        (first, x), (second, y) = (
            coarse_curve(time[:, k], event[:, k], weights, lines=lines[k] if lines else None)
            for k in (0, 1)
        )
        rows, columns = 2 * len(first.lines) + 1, 2 * len(second.lines) + 1
        counts = np.bincount(x * columns + y, weights, rows * columns).astype(float)
        counts = counts.reshape(rows, columns)
        beyond = _sums_beyond(counts)
        top, bottom = np.ones((2, rows // 2 + 1, columns // 2 + 1))
        top[1:, 0], bottom[1:, 0] = beyond[2::2, 0], beyond[1::2, 0]
        top[0, 1:], bottom[0, 1:] = beyond[0, 2::2], beyond[0, 1::2]
        top[1:, 1:] = beyond[1::2, 1::2] * beyond[2::2, 2::2]
        bottom[1:, 1:] = beyond[1::2, 2::2] * beyond[2::2, 1::2]
        factors = np.divide(top, bottom, out=np.ones_like(top), where=bottom > 0)
        return cls((first, second), counts, beyond, factors.cumprod(axis=0).cumprod(axis=1))

    @property
    def lines(self) -> tuple[FloatArray, FloatArray]:
        """The times of the rows and of the columns of ``survival``."""
        return np.append(-np.inf, self.margins[0].lines), np.append(-np.inf, self.margins[1].lines)

    @property
    def at_risk(self) -> FloatArray:
        """The pairs that enter each cell."""
        return self.beyond[1::2, 1::2]

    def standard_errors(self, gradients: FloatArray) -> FloatArray:
        """The errors of some functions of ``survival``, given a table of derivatives for each."""
        p, q = (np.arange(size) for size in self.beyond.shape)
        # A factor that is 0, or 0/0, stays so whatever the weights.
        live = self.beyond[p + p % 2][:, q + q % 2] > 0
        signs = np.outer((-1.0) ** p, (-1.0) ** q)
        terms = np.divide(signs, self.beyond, out=np.zeros_like(signs), where=live)
        terms[0, 0] = 0
        # Products with triangular matrices are the quickest running sums of tables this small.
        later1, later2 = ((x[:, None] <= x[::2]).astype(float) for x in (p, q))
        earlier1, earlier2 = np.tri(len(p)), np.tri(len(q))
        summed = later1 @ (gradients * self.survival) @ later2.T
        influence = earlier1 @ (terms * summed) @ earlier2.T
        return np.sqrt(np.square(influence).reshape(len(gradients), -1) @ self.counts.ravel())

    def tau_gradient(self, cells: BoolArray) -> FloatArray:
        """The derivatives of `tau_within` by each value of ``survival``."""
        s, (net, met) = self.survival, concordance_within(self.survival, cells)
        tau, gradient = net / met, np.zeros_like(s)
        weight = np.where(cells, 2 / met, 0.0)
        gradient[:-1, :-1] += weight * (s[1:, 1:] - tau * s[:-1, :-1])
        gradient[1:, 1:] += weight * (s[:-1, :-1] - tau * s[1:, 1:])
        gradient[1:, :-1] -= weight * (s[:-1, 1:] - tau * s[1:, :-1])
        gradient[:-1, 1:] -= weight * (s[1:, :-1] - tau * s[:-1, 1:])
        return gradient

    def log_cross_ratio(self, cells: BoolArray) -> tuple[float, float]:
        """The log odds that two pairs who meet in ``cells`` are concordant, and its error.

        Both are NaN unless each outcome has some chance.
        """
        s = self.survival
        far = s[1:, 1:] * cells
        first_only, second_only = s[:-1, 1:] * cells - far, s[1:, :-1] * cells - far
        both = s[:-1, :-1] * cells - far - first_only - second_only
        concordant, discordant = np.sum(both * far), np.sum(first_only * second_only)
        if min(concordant, discordant) < 1e-12:
            return np.nan, np.nan
        gradient = np.zeros_like(s)
        gradient[:-1, :-1] += far / concordant
        gradient[1:, 1:] += (both + far) / concordant + (first_only + second_only) / discordant
        gradient[:-1, 1:] -= far / concordant + second_only / discordant
        gradient[1:, :-1] -= far / concordant + first_only / discordant
        (se,) = self.standard_errors(gradient[None])
        return float(np.log(concordant / discordant)), float(se)


def concordance_within(survival: FloatArray, cells: BoolArray) -> tuple[float, float]:
    """Two chances for two pairs: meeting in ``cells`` concordant less discordant, and at all."""
    near, far = survival[:-1, :-1][cells], survival[1:, 1:][cells]
    down, across = survival[1:, :-1][cells], survival[:-1, 1:][cells]
    met = near @ near + far @ far - down @ down - across @ across
    return float(2 * (near @ far - down @ across)), max(float(met), 1e-12)


def tau_within(survival: FloatArray, cells: BoolArray) -> float:
    """Kendall's tau among the couples of pairs that meet in ``cells``; a tie counts as 0."""
    net, met = concordance_within(survival, cells)
    return net / met
