"""Newton's method with step halving, which the margins, logspline, splines and copulas share."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from scipy.linalg.lapack import dposv

from bivsurv_widgets.arrays import FloatArray

Curvature = TypeVar("Curvature")

_HALVINGS = 40


@dataclass(frozen=True)
class Maximum(Generic[Curvature]):
    """Where the search stopped, with the value, score and information there."""

    point: FloatArray
    value: float
    score: FloatArray
    information: Curvature
    converged: bool


def dense_direction(information: FloatArray, score: FloatArray) -> FloatArray:
    """Solve ``information @ step = score``, uphill even where the information is indefinite.

    ``score`` may be a matrix of several columns. An information that has overflowed gives NaN.
    """
    if not len(score):
        return score
    _, step, failed = dposv(information, score)
    if not failed:
        return step
    # Censored likelihoods need not be concave far from the maximum: flip the wrong curvatures.
    scale = np.sqrt(np.maximum(np.abs(np.diag(information)), 1e-300))
    scaled = information / np.outer(scale, scale)
    if not np.isfinite(scaled).all():
        return np.full(score.shape, np.nan)
    try:
        values, vectors = np.linalg.eigh(scaled)
    except np.linalg.LinAlgError:  # Entries near overflow defeat some builds of LAPACK.
        return np.full(score.shape, np.nan)
    values = np.maximum(np.abs(values), 1e-10 * max(np.abs(values).max(), 1.0))
    vectors = vectors / scale[:, None]
    return (vectors / values) @ (vectors.T @ score)


def maximize(
    objective: Callable[[FloatArray], tuple[float, FloatArray, Curvature]],
    start: FloatArray,
    direction: Callable[[Curvature, FloatArray], FloatArray],
    *,
    tolerance: float = 1e-10,
    max_steps: int = 100,
) -> Maximum[Curvature]:
    """Climb ``objective`` from ``start``.

    Parameters
    ----------
    objective
        Gives the value, the score and the information (minus the Hessian, in whatever form
        ``direction`` takes). A value that is not finite marks a point outside the model.
    direction
        Solves for the Newton step; `dense_direction` for a matrix.
    tolerance
        Stop when the gain that the quadratic approximation promises falls below this.
    """
    point = start
    with np.errstate(all="ignore"):
        value, score, information = objective(point)
        for _ in range(max_steps):
            if not (np.isfinite(value) and np.isfinite(score).all()):
                break
            step = direction(information, score)
            promised = float(score @ step) / 2
            if not np.isfinite(promised):
                break
            if promised < tolerance:
                return Maximum(point, value, score, information, True)
            rounding = 1e-13 * (1 + abs(value))
            for _ in range(_HALVINGS):
                trial = objective(point + step)
                if np.isfinite(trial[0]) and trial[0] >= value - rounding:
                    break
                step = step / 2
            else:
                break
            point = point + step
            value, score, information = trial
            if promised < rounding:
                return Maximum(point, value, score, information, True)
    return Maximum(point, value, score, information, False)
