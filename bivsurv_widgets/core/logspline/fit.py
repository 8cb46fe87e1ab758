"""The bivariate logspline fit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self, cast

import numpy as np
import pandas as pd

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.logspline.hypotheses import independence_test
from bivsurv_widgets.core.logspline.path import Model
from bivsurv_widgets.core.logspline.search import Search
from bivsurv_widgets.core.logspline.square import LogsplineSquare
from bivsurv_widgets.core.significance import Significance
from bivsurv_widgets.core.unit_square import UnitSquareFit, margin_notes
from bivsurv_widgets.data.pairs import Pairs

_SHARED = "The margins are shared with other groups. Resampling refits them to this group alone."
_ROUGH = (
    "In a sample this large, the models that only a penalty below 1.5 chooses are fitted to a "
    "summary of the censored pairs. This one's log-likelihood may be off by about 0.1."
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LogsplineFit(UnitSquareFit):
    """A bivariate logspline density, as `logspline` returns it.

    Attributes
    ----------
    margins : (MarginFit, MarginFit)
        The fits that carry each time to the unit square; one fit twice if ``symmetric``.
    penalty : float
        The penalty per interaction by which this model was chosen from the path.
    log_likelihood : float
        Of the pairs, on the scale of their times.
    converged : bool
        Whether the margins converged. Only models that did converge enter the path.
    """

    penalty: float
    log_likelihood: float
    converged: bool
    _square: LogsplineSquare
    _search: Search
    _model: Model
    _shared: bool

    @classmethod
    def _from_search(
        cls, pairs: Pairs, search: Search, options: Mapping[str, Any], shared: bool
    ) -> Self:
        penalty = options.get("penalty", float(np.log(pairs.total)))
        model = search.models[search.choose(penalty)]
        square = LogsplineSquare.normalised(*search.basis.spline(model.terms, model.coefficients))
        own = [*[_ROUGH] * (search.condensed and model.rough), *[_SHARED] * shared]
        return cls(
            pairs=pairs,
            method="logspline",
            margins=search.margins,
            penalty=penalty,
            log_likelihood=search.baseline + model.gain,
            converged=all(margin.converged for margin in search.margins),
            notes=(*margin_notes(search.margins), *search.notes, *own),
            _options=options,
            _square=square,
            _search=search,
            _model=model,
            _shared=shared,
        )

    def with_options(self, **changes: Any) -> Self:
        """The fit of the same pairs with some options changed.

        A new ``penalty`` refits nothing, and new ``knots`` reuse the margins.
        """
        from bivsurv_widgets.core.logspline.estimator import refit  # It imports this module.

        return cast(Self, refit(self, changes))

    @property
    def coefficients(self) -> pd.Series[float]:
        """The log-density's coefficients on the unit square, to which t1, t2 and knots refer."""
        names = np.array(self._search.basis.names())[self._model.terms]
        index = pd.Index(names.tolist(), name="term", dtype=str)
        return pd.Series(self._model.coefficients.copy(), index, name="coefficient")

    @property
    def knots(self) -> tuple[FloatArray, FloatArray]:
        """The knots that the chosen model uses, for each member, as times."""
        first, second = self._search.basis.knots_in(self._model.terms)
        return self._search.offered[0][first], self._search.offered[1][second]

    @property
    def offered_knots(self) -> tuple[FloatArray, FloatArray]:
        """The knots of the starting model, for each member, as times."""
        return self._search.offered[0].copy(), self._search.offered[1].copy()

    @property
    def path(self) -> pd.DataFrame:
        """Every model on the deletion path, from the largest down to independence.

        The columns are ``interactions`` (the penalised terms), ``knots1`` and ``knots2`` (how
        many are in use), ``log_likelihood``, its ``gain`` over independence, ``aic`` at this
        fit's penalty, ``chosen``, ``penalty_from`` and ``penalty_to`` (the penalties that choose
        the model; NaN if none does), and ``removed`` (what the row above had and this lacks).
        """
        return self._search.table(self.penalty)

    def correlation(self) -> float:
        """The fitted correlation of F1(T1) and F2(T2) on the unit square.

        It is close to Spearman's rho, and under heavy censoring it rests on extrapolation.
        """
        return self._square.correlation()

    def independence_test(self) -> Significance:
        """The likelihood-ratio test that the two times are independent.

        It tests b3 = 0 in the density exp(b1 t1 + b2 t2 + b3 t1 t2 - C) on the unit square
        (Kooperberg 1998, section 2.3.4), so it depends on neither the knots nor the penalty.

        Examples
        --------
        >>> import bivsurv_widgets as bs
        >>> eyes = bs.datasets.load("retinopathy")
        >>> pairs = bs.Pairs.from_long(eyes, pair="id", member="trt", time="time", event="status")
        >>> bs.logspline(pairs).independence_test().p_value < 0.01
        True
        """
        return independence_test(self.pairs, self.margins, self._search.basis.symmetric)

    def _facts(self) -> dict[str, object]:
        kept, offered = (
            " and ".join(
                str(len(x)) for x in (knots[:1] if self._search.basis.symmetric else knots)
            )
            for knots in (self.knots, self.offered_knots)
        )
        size = self._model.interactions
        return {
            **super()._facts(),
            **({"symmetric": "yes, with one margin"} if self._search.basis.symmetric else {}),
            "knots": f"{offered} offered, {kept} kept",
            "interactions": size if size else "0 (independence)",
            "penalty": self.penalty,
            "log-likelihood": self.log_likelihood,
            "correlation on the unit square": round(self.correlation(), 12) + 0.0,
        }
