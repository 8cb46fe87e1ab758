"""The guided density fit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.base.method import Method
from bivsurv_widgets.core.base.offer import Offer
from bivsurv_widgets.core.estimators.guided import explanation
from bivsurv_widgets.core.estimators.guided.margin import GuidedMargin
from bivsurv_widgets.core.estimators.guided.posterior import Posterior
from bivsurv_widgets.core.estimators.guided.square import MeshSquare
from bivsurv_widgets.core.fits.misfit import Advice
from bivsurv_widgets.core.margins.unit_square import UnitSquareFit
from bivsurv_widgets.data.derived import with_fields
from bivsurv_widgets.data.pairs import Pairs

# The shares of a margin within follow-up below which tau gets a note, and a warning.
_HALF_SEEN, _LITTLE_SEEN = 0.5, 0.25


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GuidedDensityFit(UnitSquareFit):
    """A guided density, as `guided_density` returns it.

    Its intervals, and `bootstrap`, do not repeat the whole fit on each resample. Each draws one
    start by weight and fits that alone, which makes it an approximate draw from the posterior.

    Attributes
    ----------
    margins : tuple
        The two distributions that carry the times to the unit square, each with ``survival``,
        ``cdf``, ``density`` and ``quantile``; one of them twice if ``symmetric``.
    converged : bool
    """

    # The base class asks only for cdf, density and quantile.
    margins: tuple[GuidedMargin, GuidedMargin]  # type: ignore[assignment]
    converged: bool
    _square: MeshSquare
    _posterior: Posterior

    @classmethod
    def _of(
        cls,
        pairs: Pairs,
        method: Method,
        options: Mapping[str, Any],
        posterior: Posterior,
        notes: tuple[str, ...] = (),
    ) -> Self:
        shift = options.get("smoothing_shift", 0.0)
        margins = {part: GuidedMargin(part, shift) for part in posterior.margins}
        return cls(
            pairs=pairs,
            margins=(margins[posterior.margins[0]], margins[posterior.margins[1]]),
            converged=posterior.converged,
            notes=notes,
            _method=method,
            _options=options,
            _square=posterior.dependence.square(shift),
            _posterior=posterior,
        )

    def _refit(self, pairs: Pairs) -> Self:
        return self._of(pairs, self._method, self._options, self._posterior.drawn(pairs))

    def _advice(self) -> Advice:
        advice = "Try a lower smoothing_shift, or use dabrowska."
        return Advice(advice, advice)

    def _rank_caveat(self) -> str:
        if not _LITTLE_SEEN < min(self._posterior.dependence.tops) <= _HALF_SEEN:
            return ""
        return "With so much unseen, it leans toward zero: read the interval, or give a horizon."

    def _rank_bias(self) -> str:
        if min(self._posterior.dependence.tops) > _LITTLE_SEEN:
            return ""
        return (
            "Follow-up ends before a quarter of the events have come, so this is mostly "
            "extrapolation, and leans far toward zero. Give a horizon, or use dabrowska."
        )

    def _misfit(self) -> tuple[str, ...]:
        offsets = [margin.reading.offset for margin in self._posterior.margins]
        if not any(offsets):
            return super()._misfit()
        # Of times that were rounded down, Kaplan-Meier at t estimates S one step later.
        later = with_fields(self.pairs, time=self.pairs.time + offsets)
        return UnitSquareFit._misfit(replace(self, pairs=later))

    def _offer(self) -> Offer:
        return Offer(diagnostic="starts", figures=(self._dependence_words,))

    def _departure(self, t1: FloatArray, t2: FloatArray) -> FloatArray:
        u, v = self._axes(t1, t2)
        plain = self._posterior.dependence.square(np.inf)
        return self._square.density_grid(u, v) / plain.density_grid(u, v)

    @cached_property
    def _plain_margins(self) -> list[GuidedMargin]:
        return [GuidedMargin(margin, np.inf) for margin in self._posterior.margins]

    @cached_property
    def _dependence_words(self) -> str:
        return explanation.dependence_words(self._posterior.dependence, self._square)

    @property
    def starts(self) -> pd.DataFrame:
        """The parametric starts that have any weight, the heaviest first in each part.

        The columns are ``part`` (the dependence or a member's margin), ``start``, its ``weight``
        within the part, and ``corrected``: the posterior probability that this start needs a
        correction, which is 1/2 before any data. ``smoothing_shift`` changes none of them.
        """
        return explanation.start_table(self._posterior)

    def _facts(self) -> dict[str, object]:
        margins, dependence = self._posterior
        names = [start.copula.name for start in dependence.starts]
        facts = super()._facts() | {
            "dependence": self._dependence_words,
            "copula starts": explanation.leading(dependence.weights, names),
        }
        labels = ["common margin"] if dependence.symmetric else ["margin 1", "margin 2"]
        for k, label in enumerate(labels):
            time = self.pairs.time if dependence.symmetric else self.pairs.time[:, k]
            facts[label] = explanation.margin_words(margins[k], self.margins[k], time)
        if shift := self._options.get("smoothing_shift"):
            facts["smoothing shift"] = shift
        return facts
