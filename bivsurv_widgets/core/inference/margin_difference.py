"""The difference between the two margins, with an interval that allows for the pairing."""

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.base.protocols import SurvivorFit
from bivsurv_widgets.core.inference.intervals import NORMAL_DRAWS, Interval, SurvivalErrors
from bivsurv_widgets.core.inference.resampling import Resampler, Resampling, replicate

# Errors that differ by less than this share of their size are one error, up to rounding.
_SAME = 1e-6


def _joint_errors(fit: SurvivorFit, t1: FloatArray, t2: FloatArray, how: Resampling) -> FloatArray:
    """Draws of the errors of S at the points, one a row: by formula, or else from refits."""
    rng = Resampler(fit.pairs, how.root).spare_stream()
    errors = fit._error_draws(t1, t2, NORMAL_DRAWS, rng)
    if errors is None:
        errors = replicate(fit, lambda refit: refit.survival(t1, t2), t1.shape, how).values
    return errors - errors.mean(axis=0)


def square_and_add(
    estimates: FloatArray, low: FloatArray, high: FloatArray, correlation: FloatArray
) -> Interval:
    """The interval for the first of two correlated estimates minus the second, from their own.

    Each end lies sqrt(a^2 + b^2 - 2 r a b) from the difference, where a and b are the distances
    from the two estimates to those ends of their intervals that move the difference that way.

    References
    ----------
    Newcombe (1998), Statistics in Medicine 17, 2635-2650.
    """

    def reach(a: FloatArray, b: FloatArray) -> FloatArray:
        return np.sqrt(np.maximum(a**2 + b**2 - 2 * correlation * a * b, 0))

    down, up, difference = estimates - low, high - estimates, estimates[0] - estimates[1]
    return difference - reach(down[0], up[1]), difference + reach(up[0], down[1])


def margin_difference(
    fit: SurvivorFit, t1: FloatArray, t2: FloatArray, level: float, how: Resampling
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """S1(t1[i]) - S2(t2[i]) and the ends of its interval, which are NaN if the fit forces a 0."""
    free = np.full(len(t1), -np.inf)
    points = np.append(t1, free), np.append(free, t2)
    margins = SurvivalErrors(fit, *points, how)
    estimates, low, high = (
        np.reshape(x, (2, -1)) for x in (margins.estimate, *margins.interval(level, False))
    )
    first, second = np.split(_joint_errors(fit, *points, how), 2, axis=1)
    size = np.linalg.norm(first, axis=0) * np.linalg.norm(second, axis=0)
    varies = (np.reshape(margins.se, (2, -1)) > 0).all(axis=0) & (size > 0)
    correlation = np.divide((first * second).sum(axis=0), size, np.zeros(len(t1)), where=varies)
    ends = np.clip(square_and_add(estimates, low, high, correlation), -1, 1)
    difference = estimates[0] - estimates[1]
    forced = varies & (np.linalg.norm(first - second, axis=0) < _SAME * np.sqrt(size))
    forced &= (np.abs(difference) < _SAME) & _shares_margin(fit)
    low, high = np.where(forced, np.nan, ends)
    return np.where(forced, 0, difference), low, high


def _shares_margin(fit: SurvivorFit) -> bool:
    """Whether the fit was told to give both members one distribution."""
    return any(fit.options.get(name) for name in ("symmetric", "common_margin"))
