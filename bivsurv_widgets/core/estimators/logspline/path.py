"""Maximum likelihood for one model, and stepwise deletion from the saturated one (section 2.1)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bivsurv_widgets.arrays import BoolArray, FloatArray
from bivsurv_widgets.core.estimators.logspline.basis import Basis
from bivsurv_widgets.core.estimators.logspline.information import Information
from bivsurv_widgets.core.estimators.logspline.likelihood import Likelihood
from bivsurv_widgets.core.estimators.logspline.mesh import steepness
from bivsurv_widgets.core.numerics.newton import dense_direction, maximize

# A density that changes by a factor of exp(200) along the side of one cell is running away from
# a region without data: its likelihood has no maximum, or none that means anything.
RUNAWAY = 200.0
_STEPS = 40


class Precision(NamedTuple):
    """The gain below which a Newton step is the last, and the relative error of the integrals."""

    gain: float
    integrals: float


# The last step is taken without a look at where it lands. Since Newton's method squares the error,
# it leaves about 1e-12 of log-likelihood ungained in the first case, and 1e-4 in the second.
_FULL = Precision(1e-6, 1e-9)
_ROUGH = Precision(1e-2, 1e-4)
# Half of a path is chosen only by penalties below this, and those models are left at _ROUGH.
_LEAST_USUAL_PENALTY = 1.5


@dataclass(frozen=True, eq=False)
class Model:
    """Some terms of a basis, fitted. ``gain`` is the log-likelihood less the uniform density's."""

    terms: BoolArray
    coefficients: FloatArray
    gain: float
    interactions: int
    converged: bool
    rough: bool = False


def fit_model(
    likelihood: Likelihood,
    basis: Basis,
    terms: BoolArray,
    start: FloatArray | None = None,
    precision: Precision = _FULL,
) -> tuple[Model, Information]:
    """Maximise over the coefficients of ``terms``; give the model and its information."""
    design = basis.design[:, terms]

    def objective(coefficients: FloatArray) -> tuple[float, FloatArray, tuple[Information, bool]]:
        heights = design @ coefficients
        steep = steepness(heights.reshape(likelihood.shape))
        if not steep < 2 * RUNAWAY:
            return -np.inf, coefficients, (Information(np.eye(len(coefficients))), True)
        value, score, information = likelihood(heights, precision.integrals)
        own = Information(basis.restricted(information, terms))
        return value, score @ design, (own, steep > RUNAWAY)

    def direction(curvature: tuple[Information, bool], score: FloatArray) -> FloatArray:
        information, ran_away = curvature
        return np.zeros_like(score) if ran_away else information.solve(score)

    point = np.zeros(design.shape[1]) if start is None else start
    found = maximize(objective, point, direction, tolerance=precision.gain, max_steps=_STEPS)
    information, ran_away = found.information
    converged = found.converged and not ran_away
    if not converged and start is not None:
        return fit_model(likelihood, basis, terms, None, precision)
    step = direction(found.information, found.score) if converged else np.zeros_like(point)
    value = found.value + float(found.score @ step) / 2
    interactions = int(basis.is_interaction[terms].sum())
    rough = precision is _ROUGH
    return Model(terms, found.point + step, value, interactions, converged, rough), information


def _finished(
    likelihood: Likelihood, basis: Basis, model: Model, information: Information
) -> Model:
    """Refit a rough model in full. Its old information nearly always serves, and saves work."""
    design = basis.design[:, model.terms]

    def objective(coefficients: FloatArray) -> tuple[float, FloatArray, Information]:
        heights = design @ coefficients
        if not steepness(heights.reshape(likelihood.shape)) < RUNAWAY:
            return -np.inf, coefficients, information
        value, score, _ = likelihood(heights, _FULL.integrals, curvature=False)
        return value, score @ design, information

    start, tolerance = model.coefficients, _FULL.gain / 10
    found = maximize(objective, start, Information.solve, tolerance=tolerance, max_steps=4)
    if not found.converged:
        return fit_model(likelihood, basis, model.terms, found.point)[0]
    step = information.solve(found.score)
    gain = found.value + float(found.score @ step) / 2
    return replace(model, coefficients=found.point + step, gain=gain, rough=False)


def _delete(
    basis: Basis, terms: BoolArray, coefficients: FloatArray, information: Information
) -> tuple[BoolArray, FloatArray]:
    """Delete the interaction with the least Wald statistic, and the terms that only it needed.

    The coefficients that come back are those of the quadratic approximation.
    """
    removable = basis.removable(terms)
    places = removable[terms].nonzero()[0]
    wald = coefficients[places] ** 2 / information.variances(places[0])[places - places[0]]
    left = terms.copy()
    left[removable.nonzero()[0][wald.argmin()]] = False
    left = basis.completed(left)
    gone = ~left[terms]
    covariances = information.covariances(gone)
    multipliers = dense_direction(covariances[gone], coefficients[gone])
    return left, (coefficients - covariances @ multipliers)[~gone]


def contenders(models: Sequence[Model]) -> dict[int, float]:
    """The models that some penalty chooses, smallest first, with the highest penalty that does.

    They are the corners of the concave hull of gain against size.
    """

    def slope(i: int, j: int) -> float:
        gain = models[j].gain - models[i].gain
        return gain / (models[j].interactions - models[i].interactions)

    hull: list[int] = []
    for k in reversed([i for i, model in enumerate(models) if model.converged]):
        while len(hull) > 1 and slope(hull[-2], hull[-1]) <= slope(hull[-1], k):
            hull.pop()
        hull.append(k)
    highest = [np.inf, *(2 * slope(i, j) for i, j in pairwise(hull))]
    return {k: penalty for k, penalty in zip(hull, highest, strict=True) if penalty > 0}


def deletion_path(
    likelihood: Likelihood, condensed: Likelihood, basis: Basis, terms: BoolArray
) -> tuple[Model, ...]:
    """The models from ``terms`` down to the uniform density, less those with no maximum.

    The search runs on the ``condensed`` likelihood, at rough precision. Then the largest model,
    and each that a usual penalty chooses, is fitted in full.
    """
    models, informations, start = [], [], None
    while terms.any():
        model, information = fit_model(condensed, basis, terms, start, _ROUGH)
        models.append(model)
        informations.append(information)
        if model.converged:
            terms, start = _delete(basis, terms, model.coefficients, information)
            continue
        # To watch a model run away is slow, and the next is likely to do the same: take a stride.
        point = model.coefficients
        for _ in range(max(model.interactions // 5, 1)):
            left, point = _delete(basis, terms, point, information)
            stays, terms = left[terms], left
            information = Information(information.matrix[stays][:, stays])
        start = None
    finished = {len(models)}
    models.append(Model(terms, np.empty(0), gain=0.0, interactions=0, converged=True))
    while True:
        usual = {i for i, penalty in contenders(models).items() if penalty > _LEAST_USUAL_PENALTY}
        largest = next(i for i, model in enumerate(models) if model.converged)
        if not (rough := {largest, *usual} - finished):
            return tuple(model for model in models if model.converged)
        for i in rough:
            models[i] = _finished(likelihood, basis, models[i], informations[i])
        finished |= rough
