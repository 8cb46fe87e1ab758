"""Likelihood-ratio tests in the model without knots (sections 2.3.4 and 4.2.2)."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from bivsurv_widgets.core.logspline.basis import Basis
from bivsurv_widgets.core.logspline.likelihood import Likelihood
from bivsurv_widgets.core.logspline.mesh import edges_of
from bivsurv_widgets.core.logspline.path import Model, fit_model
from bivsurv_widgets.core.significance import Significance, likelihood_ratio
from bivsurv_widgets.core.unit_square import to_square
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import FitError

if TYPE_CHECKING:
    from bivsurv_widgets.core.margins import MarginFit

_FEW_SEEN = 10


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
        self.se = float(np.sqrt(np.linalg.inv(information)[product, product][0]))
        self.gain = self.dependent.gain - self.independent.gain
        seen = pairs.patterns.both_seen
        caveat = f"Both events are seen in only {seen} of {who}: the p-value is rough."
        self.notes = (caveat,) if seen < _FEW_SEEN else ()


def independence_test(
    pairs: Pairs, margins: tuple[MarginFit, MarginFit], symmetric: bool
) -> Significance:
    """The test of b3 = 0."""
    model = Knotless(pairs, margins, symmetric, "these pairs")
    test = likelihood_ratio("Likelihood-ratio test of independence", model.gain)
    details = {"coefficient of t1*t2": model.coefficient, "gain in log-likelihood": model.gain}
    return replace(test, notes=model.notes, _details=details)
