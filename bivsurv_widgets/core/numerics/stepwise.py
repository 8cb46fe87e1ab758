"""Stepwise deletion by Wald statistic, and the choice among the models met on the way."""

from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.numerics.newton import Maximum, dense_direction


class Fitted(Protocol):
    """A model whose likelihood has been maximised."""

    @property
    def maximum(self) -> Maximum[FloatArray]: ...


Model = TypeVar("Model", bound=Fitted)
Term = TypeVar("Term")


def deletion_path(
    model: Model,
    removable: Callable[[Model], tuple[Sequence[Term], FloatArray]],
    refit: Callable[[Model, Term, FloatArray], Model],
) -> list[Model]:
    """Delete the term with the least Wald statistic, refit, and go on until none may go.

    Parameters
    ----------
    model
        The largest model, fitted. It is the first on the path.
    removable
        Gives the terms that may leave a model and, for each, a row ``r`` such that
        ``r @ coefficients = 0`` removes it: a row of the identity, if it has its own coefficient.
    refit
        ``refit(model, term, start)`` fits ``model`` less ``term``. ``start`` is the best point with
        ``r @ start = 0`` by the quadratic approximation, in the coordinates of ``model``.
    """
    path = [model]
    while True:
        terms, contrasts = removable(model)
        if not len(terms):
            return path
        point = model.maximum.point
        with np.errstate(all="ignore"):
            shifts = dense_direction(model.maximum.information, contrasts.T)
            estimates = contrasts @ point
            multipliers = estimates / (contrasts.T * shifts).sum(axis=0)
            weakest = int(np.argmin(estimates * multipliers))
            start = point - shifts[:, weakest] * multipliers[weakest]
        model = refit(model, terms[weakest], start)
        path.append(model)


def aic(log_likelihood: ArrayLike, parameters: ArrayLike, penalty: float) -> FloatArray:
    """-2 log-likelihood + penalty x parameters."""
    return -2 * np.asarray(log_likelihood, dtype=float) + penalty * np.asarray(parameters)


def best_first(criterion: FloatArray) -> list[int]:
    """The positions of the models by rising criterion; of equal models the later comes first."""
    above_least = np.round(criterion - np.min(criterion), 7)
    return [int(i) for i in np.lexsort((-np.arange(len(criterion)), above_least))]
