"""The interface of every fit to pairs."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from bivsurv_widgets.arrays import BoolArray, FloatArray, Member
from bivsurv_widgets.core.evaluation import as_times, evaluate, member_index
from bivsurv_widgets.core.result import Result
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import DataError


def ratio(top: ArrayLike, bottom: ArrayLike) -> FloatArray:
    """``top / bottom``, and NaN where the event conditioned on has no probability."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(np.asarray(bottom) > 0, np.divide(top, bottom), np.nan)[()]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PairFit(Result):
    """An estimate of the joint distribution of two times.

    Time arguments broadcast as in NumPy, and ``t1[:, None], t2[None, :]`` takes a fast path.
    ``member`` is 1 or 2 and names the time that ``t`` belongs to.
    """

    pairs: Pairs
    method: str
    _options: Mapping[str, Any] = field(default_factory=dict)

    @abstractmethod
    def _survival_grid(self, t1: FloatArray, t2: FloatArray) -> FloatArray:
        """S on the product of two sorted vectors of distinct times, which may be infinite."""

    @abstractmethod
    def _survival_points(self, t1: FloatArray, t2: FloatArray) -> FloatArray:
        """S at the points (t1[i], t2[i]), which may be infinite."""

    def _survival_given_event(self, t: ArrayLike, given: ArrayLike, member: Member) -> FloatArray:
        """P(T > t | the other time = given), for the fits that can say."""
        raise DataError(
            f"A {self.method} fit cannot condition on an exact time. "
            'Use condition=">", or a logspline, spline_density or copula fit.'
        )

    def _variance(self, t1: FloatArray, t2: FloatArray) -> FloatArray | None:
        """The variance of S at the points (t1[i], t2[i]) by formula, or None to resample."""
        return None

    def _error_draws(
        self, t1: FloatArray, t2: FloatArray, draws: int, rng: np.random.Generator
    ) -> FloatArray | None:
        """Draws (one a row) from the joint normal law of S's errors at the points, or None."""
        return None

    def _refit(self, pairs: Pairs) -> Self:
        """The same estimator, with the same options, on other pairs."""
        from bivsurv_widgets.core.table import fit  # The table imports every estimator.

        return cast(Self, fit(pairs, self.method, **self._options))

    @property
    def options(self) -> dict[str, Any]:
        """The options of this fit that differ from the estimator's defaults."""
        return dict(self._options)

    def with_options(self, **changes: Any) -> Self:
        """The fit of the same pairs with some options changed, reusing what work it can."""
        from bivsurv_widgets.core.table import fit

        return cast(Self, fit(self.pairs, self.method, **{**self._options, **changes}))

    def survival(self, t1: ArrayLike, t2: ArrayLike) -> FloatArray:
        """P(T1 > t1, T2 > t2)."""
        return evaluate(t1, t2, self._survival_grid, self._survival_points)

    def marginal_survival(self, t: ArrayLike, member: Member) -> FloatArray:
        """P(T > t) for one member."""
        return self.survival(-np.inf, t) if member_index(member) else self.survival(t, -np.inf)

    def cdf(self, t1: ArrayLike, t2: ArrayLike) -> FloatArray:
        """P(T1 <= t1, T2 <= t2)."""
        joint = self.survival(t1, t2)
        return 1 - self.marginal_survival(t1, 1) - self.marginal_survival(t2, 2) + joint

    def conditional_survival(
        self, t: ArrayLike, given: ArrayLike, member: Member, condition: Literal[">", "="] = ">"
    ) -> FloatArray:
        """P(T > t | the other time > given), or with ``condition="="``, given that it equals it.

        The result is NaN where the fit gives the condition no probability.
        """
        second = member_index(member)
        t, given = as_times(t), as_times(given, "given")
        if condition == "=":
            return self._survival_given_event(t, given, member)
        if condition != ">":
            raise DataError(f'condition must be ">" or "=", not {condition!r}.')
        joint = self.survival(given, t) if second else self.survival(t, given)
        return ratio(joint, self.marginal_survival(given, 1 if second else 2))

    def identified(self, t1: ArrayLike, t2: ArrayLike) -> BoolArray:
        """Whether any pair is still at risk at (t1, t2). Elsewhere the fit extrapolates."""
        order = np.argsort(self.pairs.time[:, 0])
        first, second = self.pairs.time[order].T
        furthest = np.append(np.maximum.accumulate(second[::-1])[::-1], np.nan)

        def at_risk(a: FloatArray, b: FloatArray) -> FloatArray:
            return (furthest[np.searchsorted(first, a)] >= b).astype(float)

        return evaluate(t1, t2, lambda a, b: at_risk(a[:, None], b), at_risk) > 0

    @property
    def _title(self) -> str:
        from bivsurv_widgets.core.table import METHODS

        return f"{METHODS[self.method].label} fit to {self.pairs}"

    def _facts(self) -> dict[str, object]:
        facts: dict[str, object] = {}
        for column, name in enumerate(self.pairs.names):
            events = round(float(self.pairs.weights @ self.pairs.event[:, column]))
            censored = self.pairs.total - events
            facts[f"member {column + 1}"] = f"{name}: {events:,} events, {censored:,} censored"
        return facts
