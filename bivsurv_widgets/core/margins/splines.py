"""Cubic splines as sums of truncated cubes, and the removal of their knots.

A spline is a sum of ``jump * (knot - x)_+^3``. It is zero after its last knot, and a knot is
absent exactly when its jump is zero. A model is a matrix, its ``basis``, whose columns are
well-conditioned combinations of a few fixed terms (the first rows) and of these cubes.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bivsurv_widgets.arrays import FloatArray, IntArray
from bivsurv_widgets.core.numerics.newton import Maximum
from bivsurv_widgets.core.numerics.stepwise import deletion_path

# Models on the path are climbed to within ROUGH of their log-likelihood, the chosen one to FINE.
ROUGH, FINE = 1e-3, 1e-11


def truncated_cubes(x: FloatArray, knots: FloatArray, linear_left: bool) -> FloatArray:
    """``(knot - x)_+^3`` along a new last axis; a line or a constant before the first knot."""
    if not len(knots):
        return np.zeros((*np.shape(x), 0))
    distance = np.maximum(knots - np.maximum(x, knots[0])[..., None], 0)
    reach = distance + 3 * np.maximum(knots[0] - x, 0)[..., None] if linear_left else distance
    return distance * distance * reach


def simplest_splines(knots: FloatArray, sets: IntArray) -> FloatArray:
    """For each row of ``sets``, a column with the jumps of the spline on just those knots.

    They are the weights of a divided difference: on three knots the spline is linear before the
    first, and on four it is constant there.
    """
    gaps = knots[sets][:, :, None] - knots[sets][:, None, :] + np.eye(sets.shape[1])
    jumps = np.zeros((len(knots), len(sets)))
    jumps[sets, np.arange(len(sets))[:, None]] = 1 / gaps.prod(axis=2)
    return jumps


@dataclass(frozen=True, eq=False)
class SplineModel:
    """A fitted model: the rows of ``basis`` that are its knots, and its maximum."""

    knots: tuple[int, ...]
    basis: FloatArray
    maximum: Maximum[FloatArray]

    @property
    def coefficients(self) -> FloatArray:
        """The coefficients of the fixed terms, then the jump at every candidate knot."""
        return self.basis @ self.maximum.point


Fitter = Callable[[tuple[int, ...], FloatArray, FloatArray], SplineModel]


def delete_knots(model: SplineModel, fit: Fitter, fixed: int, fewest: int) -> list[SplineModel]:
    """The models after ``model``, each with one knot less, down to ``fewest`` parameters.

    ``fit(knots, basis, start)`` fits one. The first ``fixed`` columns of the basis are the
    fixed terms, and stay as they are.
    """

    def removable(model: SplineModel) -> tuple[tuple[int, ...], FloatArray]:
        knots = model.knots if model.basis.shape[1] > fewest else ()
        return knots, model.basis[list(knots)]

    def refit(model: SplineModel, knot: int, start: FloatArray) -> SplineModel:
        # A reflection turns the jump at this knot into the last coordinate, which is dropped.
        mirror = model.basis[knot] / np.linalg.norm(model.basis[knot])
        mirror[-1] += np.copysign(1, mirror[-1])
        keep = np.eye(len(mirror)) - mirror[:, None] * (mirror / abs(mirror[-1]))
        basis = model.basis @ keep[:, :-1]
        basis[knot] = 0
        knots = tuple(k for k in model.knots if k != knot) if basis.shape[1] > fixed else ()
        return fit(knots, basis, start @ keep[:, :-1])

    return deletion_path(model, removable, refit)[1:]
