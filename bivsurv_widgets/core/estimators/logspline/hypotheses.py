"""Likelihood-ratio tests in the model without knots (sections 2.3.4 and 4.2.2)."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.base.significance import Significance, likelihood_ratio
from bivsurv_widgets.core.estimators.logspline.basis import Basis
from bivsurv_widgets.core.estimators.logspline.caveats import FEW_SEEN
from bivsurv_widgets.core.estimators.logspline.likelihood import Likelihood
from bivsurv_widgets.core.estimators.logspline.mesh import edges_of
from bivsurv_widgets.core.estimators.logspline.path import RUNAWAY, Model, fit_model
from bivsurv_widgets.core.fits.vetting import doubted
from bivsurv_widgets.core.inference.dependent_censoring import dependent_censoring
from bivsurv_widgets.core.margins.unit_square import to_square
from bivsurv_widgets.core.numerics.newton import dense_direction, maximize
from bivsurv_widgets.core.numerics.threads import one_thread
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import FitError

if TYPE_CHECKING:
    from bivsurv_widgets.core.margins import MarginFit


class Knotless:
    """The density exp(b1 t1 + b2 t2 + b3 t1 t2 - C), fitted with and without its product term."""

    def __init__(
        self, pairs: Pairs, margins: tuple[MarginFit, MarginFit], symmetric: bool, who: str
    ) -> None:
        edges = edges_of(np.empty(0))
        self.basis = Basis((edges, edges), symmetric)
        points = to_square(pairs, margins)
        self.likelihood = Likelihood(self.basis.edges, points, pairs.event, pairs.weights)
        product = self.basis.is_interaction
        self.independent: Model = fit_model(self.likelihood, self.basis, ~product)[0]
        self.dependent, information = fit_model(self.likelihood, self.basis, product | ~product)
        if not (self.independent.converged and self.dependent.converged):
            raise FitError(
                f"The coefficient of t1*t2 has no finite estimate for {who}, so it cannot be "
                "tested. That takes more pairs with events."
            )
        self.coefficient = float(self.dependent.coefficients[product][0])
        self.se = float(np.sqrt(information.variances()[product][0]))
        self.gain = self.dependent.gain - self.independent.gain
        seen = pairs.patterns.both_seen
        caveat = f"Both events are seen in only {seen} of the pairs in {who}: the p-value is rough."
        self.notes = (caveat,) if seen < FEW_SEEN else ()


@one_thread
def independence_test(
    pairs: Pairs, margins: tuple[MarginFit, MarginFit], symmetric: bool
) -> Significance:
    """The test of b3 = 0."""
    model = Knotless(pairs, margins, symmetric, "this sample")
    test = likelihood_ratio("Likelihood-ratio test of independence", model.gain)
    details = {"coefficient of t1*t2": model.coefficient, "gain in log-likelihood": model.gain}
    test = replace(test, notes=model.notes, _details=details)
    return doubted(test, dependent_censoring(pairs, "this test"))


def common_product_gain(groups: list[Knotless], together: Knotless) -> float:
    """The highest total gain when the groups share b3, but not b1 and b2."""
    design = together.basis.design
    own = design.shape[1] - 1
    places = [[*range(g * own, (g + 1) * own), -1] for g in range(len(groups))]

    def objective(point: FloatArray) -> tuple[float, FloatArray, FloatArray]:
        total, score, information = 0.0, np.zeros(len(point)), np.zeros((len(point), len(point)))
        for group, place in zip(groups, places, strict=True):
            heights = design @ point[place]
            if not np.ptp(heights) < 4 * RUNAWAY:
                return -np.inf, score, information
            value, first, second = group.likelihood(heights)
            total += value
            score[place] += first @ design
            information[np.ix_(place, place)] += design.T @ second @ design
        return total, score, information

    *main, product = together.dependent.coefficients
    found = maximize(objective, np.array([*main * len(groups), product]), dense_direction)
    if not found.converged:
        raise FitError("The model with one coefficient of t1*t2 did not converge. Merge groups.")
    return found.value
