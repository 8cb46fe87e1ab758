"""The proper distribution nearest to a step estimate.

Setting the negative masses to zero would not do: they are many and small, nearly cancel with
their neighbours, and do not vanish as the sample grows. So it is S that is matched, by least
squares on a grid, among the distributions with the estimate's margins.
"""

import numpy as np
from scipy.linalg import solveh_banded

from bivsurv_widgets.arrays import FloatArray, IntArray
from bivsurv_widgets.core.fits.pair_fit import PairFit
from bivsurv_widgets.core.numerics.newton import maximize

CELLS = 64
# Where no pair is at risk the estimate only extrapolates, and should hardly pull.
UNIDENTIFIED_WEIGHT = 1e-3


def _proper_margin(levels: FloatArray) -> FloatArray:
    """The nearest curve that falls from 1 and stays in [0, 1]: Kaplan-Meier's is its own."""
    if (np.diff(levels) > 0).any():
        from scipy.optimize import isotonic_regression  # It is slow to load, and seldom needed.

        levels = np.append(1, isotonic_regression(levels[1:], increasing=False).x)
    levels = levels.clip(0, 1)
    return np.where(levels > 1e-12, levels, 0)


def _nodes(margin: FloatArray) -> IntArray:
    """The ranks of the grid: every level that is not zero, or `CELLS` spread evenly among them."""
    ranks = np.flatnonzero((np.diff(margin, prepend=2) < -1e-12) & (margin > 0))
    return ranks[np.linspace(0, len(ranks) - 1, min(len(ranks), CELLS)).round().astype(int)]


def _corner_differences(table: FloatArray) -> FloatArray:
    return np.diff(np.diff(table, axis=0), axis=1)


def _banded(weights: FloatArray, curvature: FloatArray) -> FloatArray:
    """diag(weights) + D.T diag(curvature) D in LAPACK's lower band form; D takes cells' masses."""
    c, (rows, columns) = curvature, weights.shape
    band = np.zeros((columns + 2, rows, columns))
    band[0] = weights + c[:-1, :-1] + c[:-1, 1:] + c[1:, :-1] + c[1:, 1:]
    band[1, :, :-1] -= (c[:-1] + c[1:])[:, 1:-1]
    band[columns - 1, :-1, 1:] += c[1:-1, 1:-1]
    band[columns, :-1] -= (c[:, :-1] + c[:, 1:])[1:-1]
    band[columns + 1, :-1, :-1] += c[1:-1, 1:-1]
    return band.reshape(columns + 2, -1)[: weights.size]


def _nearest(target: FloatArray, weights: FloatArray, start: FloatArray) -> FloatArray:
    """Move the inside of the table ``start`` toward ``target`` while every mass stays positive.

    A logarithmic barrier on the masses is lowered step by step.
    """
    table = start.copy()

    def objective(inside: FloatArray) -> tuple[float, FloatArray, FloatArray]:
        table[1:-1, 1:-1] = inside.reshape(target.shape)
        mass, miss = _corner_differences(table), table[1:-1, 1:-1] - target
        value = np.log(mass).sum() - (weights * miss**2).sum() / (2 * barrier)
        score = _corner_differences(1 / mass) - weights * miss / barrier
        return float(value), score.ravel(), 1 / mass**2

    def direction(curvature: FloatArray, score: FloatArray) -> FloatArray:
        band = _banded(weights / barrier, curvature)
        band[0] *= 1 + 1e-13  # This outweighs rounding, which could make the matrix indefinite.
        return solveh_banded(band, score, lower=True) if len(score) > 1 else score / band[0]

    inside = start[1:-1, 1:-1].ravel()
    for barrier in 10.0 ** -np.arange(3, 13) if target.size else ():  # noqa: B007
        inside = maximize(objective, inside, direction, tolerance=1e-3).point
    table[1:-1, 1:-1] = inside.reshape(target.shape)
    return table


def repair(fit: PairFit) -> tuple[FloatArray, tuple[FloatArray, FloatArray], str]:
    """The nearest proper S on a grid, the place of each of the fit's steps there, and a note."""
    first, second = (np.append(-np.inf, steps) for steps in fit._steps)
    margins = [_proper_margin(fit.marginal_survival(first, 1))]
    margins.append(_proper_margin(fit.marginal_survival(second, 2)))
    rows, columns = map(_nodes, margins)
    levels = [np.append(margins[0][rows], 0), np.append(margins[1][columns], 0)]
    t1, t2 = first[rows[1:], None], second[columns[1:]]
    target = fit.survival(t1, t2)
    weights = np.where(fit.identified(t1, t2), 1.0, UNIDENTIFIED_WEIGHT)
    table = _nearest(target, weights, np.outer(*levels))
    moved = np.abs(table[1:-1, 1:-1] - target)[weights == 1].max(initial=0)
    x, y = (np.interp(-m, -at, np.arange(len(at))) for m, at in zip(margins, levels, strict=True))
    note = (
        "Repaired to a proper distribution. Where pairs are at risk, S moved by at most "
        f"{moved:.2g} on the repair's grid."
    )
    return table, (x, y), note
