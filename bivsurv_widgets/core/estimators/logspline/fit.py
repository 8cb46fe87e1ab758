"""The bivariate logspline fit."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.base.offer import Offer, SliderPlace
from bivsurv_widgets.core.base.protocols import Measure
from bivsurv_widgets.core.base.significance import Significance
from bivsurv_widgets.core.estimators.logspline.hypotheses import independence_test
from bivsurv_widgets.core.estimators.logspline.path import Model
from bivsurv_widgets.core.estimators.logspline.search import Search
from bivsurv_widgets.core.estimators.logspline.square import LogsplineSquare
from bivsurv_widgets.core.estimators.nonparametric.rank_interval import model_free_rank_interval
from bivsurv_widgets.core.fits.misfit import Advice
from bivsurv_widgets.core.inference.resampling import Resampling
from bivsurv_widgets.core.margins.unit_square import UnitSquareFit
from bivsurv_widgets.wording import counted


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

    def _offer(self) -> Offer:
        log_n, terms = float(np.log(self.pairs.total)), self._model.interactions
        sliders = {
            "knots": SliderPlace(max(map(len, self.offered_knots))),
            "penalty": SliderPlace(log_n, marks={"AIC": 2.0, "BIC": log_n}),
            "margin_penalty": SliderPlace(log_n),
        }
        model = counted(terms, "interaction term") if terms else "independence chosen"
        return Offer(sliders, self.offered_knots, "path", (model,), self._knot_advice())

    def _advice(self) -> Advice:
        return Advice(
            "Try a lower margin_penalty or the other kind of margins, or use dabrowska.",
            "Use guided_density, copula or dabrowska, or try more knots and a lower penalty.",
        )

    def _rank_bounds(
        self, measure: Measure, region: tuple[float, float], level: float, how: Resampling
    ) -> tuple[float, ...]:
        return model_free_rank_interval(self, measure, region, level, how)

    def _knot_advice(self) -> str:
        members = 1 if self._search.basis.symmetric else 2
        offered, kept = ([len(k) for k in x[:members]] for x in (self.offered_knots, self.knots))
        if not sum(offered):
            return "No knots offered: raise Knots to let the penalty choose among them."
        hint = "lower the penalty to keep more" if self.penalty else "the data cannot bear the rest"
        if kept == offered:
            hint = "raise the penalty to keep fewer"
        return f"Knots: {' + '.join(map(str, offered))} offered, {sum(kept)} kept: {hint}."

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
