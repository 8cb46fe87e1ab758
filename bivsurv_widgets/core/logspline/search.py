"""Everything in a logspline fit that does not depend on the penalty."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.logspline.basis import Basis
from bivsurv_widgets.core.logspline.condense import condense
from bivsurv_widgets.core.logspline.knots import Positions, offer_knots
from bivsurv_widgets.core.logspline.likelihood import Likelihood
from bivsurv_widgets.core.logspline.mesh import edges_of
from bivsurv_widgets.core.logspline.path import Model, contenders, deletion_path
from bivsurv_widgets.core.unit_square import log_jacobian, to_square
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


def _diagonal_notes(pairs: Pairs) -> tuple[str, ...]:
    """Say so if the two events coincide far more often than the rounding of times explains."""
    seen = pairs.event.all(1)
    time, weights = pairs.time[seen], pairs.weights[seen]
    equal = weights @ (time[:, 0] == time[:, 1])
    if equal < max(5, weights.sum() / 5):
        return ()
    _, level = np.unique(time.ravel(), return_inverse=True)
    first, second = (np.bincount(x, weights, level.max() + 1) for x in level.reshape(-1, 2).T)
    if equal < 3 * first @ second / weights.sum():
        return ()
    return (
        f"The two events fall at the same time in {equal:,.0f} pairs. A density cannot put mass "
        "on that line, so the fit understates the dependence near it: compare with dabrowska.",
    )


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

    lost = int(basis.is_interaction[terms].sum()) + 1 - len(models)
    if len(models) == 1:
        notes += (
            "These pairs cannot measure dependence: no model with an interaction has a finite "
            "maximum. The fit treats the two times as independent, which is no evidence of it.",
        )
    elif lost:
        notes += (
            f"The path leaves out {lost} of its {lost + len(models)} models, whose likelihood has "
            "no finite maximum because part of the square holds no events.",
        )
    notes += _diagonal_notes(pairs)
    baseline = likelihood.uniform + log_jacobian(pairs, margins)
    return Search(margins, offered, basis, models, baseline, notes)
