"""Everything in a logspline fit that does not depend on the penalty."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.estimators.logspline.basis import Basis
from bivsurv_widgets.core.estimators.logspline.caveats import caveats
from bivsurv_widgets.core.estimators.logspline.condense import condense
from bivsurv_widgets.core.estimators.logspline.knots import Positions, offer_knots
from bivsurv_widgets.core.estimators.logspline.likelihood import Likelihood
from bivsurv_widgets.core.estimators.logspline.mesh import edges_of
from bivsurv_widgets.core.estimators.logspline.path import Model, contenders, deletion_path
from bivsurv_widgets.core.margins.unit_square import log_jacobian, to_square
from bivsurv_widgets.core.numerics.threads import one_thread
from bivsurv_widgets.data.pairs import Pairs

if TYPE_CHECKING:
    from bivsurv_widgets.core.margins import MarginFit


@dataclass(frozen=True, eq=False)
class Search:
    """The margins, the knots offered, and every model on the deletion path, largest first.

    ``baseline`` is the log-likelihood of the margins alone, from which the models' gains count.
    """

    margins: tuple[MarginFit, MarginFit]
    offered: tuple[FloatArray, FloatArray]
    basis: Basis
    models: tuple[Model, ...]
    baseline: float
    condensed: bool
    notes: tuple[str, ...]

    def choose(self, penalty: float) -> int:
        """The model with the least AIC; of two that tie, the smaller."""
        return min(i for i, highest in contenders(self.models).items() if penalty < highest)

    def table(self, penalty: float) -> pd.DataFrame:
        """The path as users see it."""
        models, names = self.models, np.array(self.basis.names())
        value = np.array([model.gain for model in models])
        size = np.array([model.interactions for model in models])
        knots = np.array([[len(k) for k in self.basis.knots_in(model.terms)] for model in models])
        rivals = contenders(models)
        low, high = np.full((2, len(models)), np.nan)
        breaks = [*rivals.values(), 0.0]
        low[list(rivals)], high[list(rivals)] = breaks[1:], breaks[:-1]
        held = np.array([model.terms & self.basis.is_interaction for model in models])
        return pd.DataFrame(
            {
                "interactions": size,
                "knots1": knots[:, 0],
                "knots2": knots[:, 1],
                "log_likelihood": value + self.baseline,
                "gain": value,
                "aic": penalty * size - 2 * (value + self.baseline),
                "chosen": np.arange(len(models)) == self.choose(penalty),
                "penalty_from": low,
                "penalty_to": high,
                "removed": ["", *(", ".join(names[gone]) for gone in held[:-1] & ~held[1:])],
            }
        ).rename_axis("step")


@one_thread
def search(
    pairs: Pairs,
    margins: tuple[MarginFit, MarginFit],
    knots: int | Positions | None,
    symmetric: bool,
) -> Search:
    """Transform ``pairs`` through ``margins``, offer knots and run the stepwise deletion."""
    offered, notes = offer_knots(pairs, margins, knots, symmetric)
    first, second = (edges_of(margin.cdf(x)) for margin, x in zip(margins, offered, strict=True))
    basis = Basis((first, second), symmetric)
    points, seen = to_square(pairs, margins), pairs.event.all(1)
    terms = basis.saturated(offered, pairs.time[seen], pairs.weights[seen])
    likelihood = Likelihood(basis.edges, points, pairs.event, pairs.weights)
    fewer = condense(basis.edges, points, pairs.event, pairs.weights)
    condensed = Likelihood(basis.edges, *fewer) if fewer else likelihood
    models = deletion_path(likelihood, condensed, basis, terms)

    possible = int(basis.is_interaction[terms].sum()) + 1
    notes += caveats(pairs, points, symmetric, len(models), possible)
    baseline = likelihood.uniform + log_jacobian(pairs, margins)
    return Search(margins, offered, basis, models, baseline, fewer is not None, notes)
