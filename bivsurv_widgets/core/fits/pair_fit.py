"""The interface of every fit to pairs."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bivsurv_widgets.arguments import check_condition, member_index
from bivsurv_widgets.arrays import BoolArray, FloatArray, Member, Seed
from bivsurv_widgets.core.base.evaluation import as_times, evaluate
from bivsurv_widgets.core.base.method import Method
from bivsurv_widgets.core.base.offer import Offer
from bivsurv_widgets.core.base.protocols import Measure
from bivsurv_widgets.core.base.result import Headline, Result
from bivsurv_widgets.core.inference import intervals, local, report
from bivsurv_widgets.core.inference.arguments import check_level
from bivsurv_widgets.core.inference.headline import headline
from bivsurv_widgets.core.inference.intervals import Interval
from bivsurv_widgets.core.inference.rank_correlation import RankCorrelation, rank_correlation
from bivsurv_widgets.core.inference.resampling import Resampling
from bivsurv_widgets.data.mistakes import at_upper_ends
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import DataError
from bivsurv_widgets.wording import counted


def ratio(top: ArrayLike, bottom: ArrayLike) -> FloatArray:
    """``top / bottom``, and NaN where the event conditioned on has no probability."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(np.asarray(bottom) > 0, np.divide(top, bottom), np.nan)[()]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PairFit(Result):
    """An estimate of the joint distribution of two times.

    Time arguments broadcast as in NumPy, and ``t1[:, None], t2[None, :]`` takes a fast path.
    ``member`` is 1 or 2 and names the time that ``t`` belongs to.

    Attributes
    ----------
    pairs : Pairs
        The data that were fitted.
    """

    pairs: Pairs
    _method: Method
    _options: Mapping[str, Any] = field(default_factory=dict)
    # The most lines on an axis of the grid from which tau and rho are read.
    _rank_lines: ClassVar[int] = 200
    # So that showing a fit stays quick: the most steps a member for which it finds tau and S, and
    # the most rows for which it finds their intervals.
    _quick_steps: ClassVar[float] = np.inf
    _quick_rows: ClassVar[float] = 5_000

    def _misfit(self) -> tuple[str, ...]:
        """Sentences on where a model is at odds with the data; `vetted` warns with them."""
        return ()

    def _interval_caveat(self, t1: FloatArray, t2: FloatArray) -> str:
        """Why an interval at some of the points (t1[i], t2[i]) would mislead, or ""."""
        return ""

    def _unidentified_cause(self, t1: float, t2: float) -> str:
        """Why `identified` is false at a point."""
        return "no pair is at risk there"

    def _risk_set(self) -> Pairs | None:
        """The pairs on whose numbers at risk a model-free estimate rests; None for a model."""
        return None

    def _check_conditional(self, t: ArrayLike, given: ArrayLike, member: Member) -> None:
        intervals.check_support(self, *((given, t) if member_index(member) else (t, given)))

    def _rank_caveat(self) -> str:
        """What to know of this fit's tau and rho when some time is censored."""
        return ""

    def _rank_bias(self) -> str:
        """Why a model's tau and rho over the whole plane are likely to be wrong, or ""."""
        return ""

    @abstractmethod
    def _survival_grid(self, t1: FloatArray, t2: FloatArray) -> FloatArray:
        """S on the product of two sorted vectors of distinct times, which may be infinite."""

    @abstractmethod
    def _survival_points(self, t1: FloatArray, t2: FloatArray) -> FloatArray:
        """S at the points (t1[i], t2[i]), which may be infinite."""

    def _survival_given_event(self, t: ArrayLike, given: ArrayLike, member: Member) -> FloatArray:
        """P(T > t | the other time = given), for the fits that can say."""
        raise DataError(
            f"The {self.method} fit cannot condition on an exact time. "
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

    def _rank_correlation(self, measure: Measure) -> float | None:
        """A model's tau or rho over the whole plane, or None to restrict it to the data's reach."""
        return None

    def _rank_interval(self, measure: Measure, level: float) -> tuple[float, float] | None:
        """The interval for tau or rho by formula, or None to resample."""
        return None

    def _rank_bounds(
        self, measure: Measure, region: tuple[float, float], level: float, how: Resampling
    ) -> tuple[float, ...]:
        """Values that a resampled interval for tau or rho must hold, to allow for bias."""
        return ()

    @property
    def _steps(self) -> tuple[FloatArray, FloatArray]:
        """For each member, the sorted times at which the data can make S fall."""
        pairs = at_upper_ends(self.pairs)
        time, event = pairs.time, pairs.event
        return np.unique(time[event[:, 0], 0]), np.unique(time[event[:, 1], 1])

    def _refit(self, pairs: Pairs) -> Self:
        """The same estimator, with the same options, on other pairs."""
        return self._method.fit(pairs, self._options)

    def _offer(self) -> Offer:
        """What a live view can show and change of this fit, beyond that of every fit."""
        return Offer()

    @property
    def method(self) -> str:
        """The estimator's name, as `fit` takes it."""
        return self._method.name

    @property
    def options(self) -> dict[str, Any]:
        """The options of this fit that differ from the estimator's defaults."""
        return dict(self._options)

    def with_options(self, **changes: Any) -> Self:
        """The fit of the same pairs with some options changed, reusing what work it can.

        A logspline's new ``penalty`` refits nothing, and its new ``knots`` reuse the margins. A
        new ``smoothing_shift``, or a copula's new ``parameter``, starts from what is known.
        """
        method, options = self._method, {**self._options, **changes}
        return method.update(self, options) if method.update else method.fit(self.pairs, options)

    def survival(self, t1: ArrayLike, t2: ArrayLike) -> FloatArray:
        """P(T1 > t1, T2 > t2)."""
        return evaluate(*self._as_meant(t1, t2), self._survival_grid, self._survival_points)

    def _as_meant(self, t1: ArrayLike, t2: ArrayLike) -> tuple[ArrayLike, ArrayLike]:
        """The times asked for, moved onto any jump that differs from them only by rounding."""
        return t1, t2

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
        check_condition(condition)
        if condition == "=":
            return self._survival_given_event(t, given, member)
        joint = self.survival(given, t) if second else self.survival(t, given)
        return ratio(joint, self.marginal_survival(given, 1 if second else 2))

    def identified(self, t1: ArrayLike, t2: ArrayLike) -> BoolArray:
        """Whether any pair is still at risk at (t1, t2). Elsewhere the fit extrapolates."""
        time = (self._risk_set() or at_upper_ends(self.pairs)).time
        first, second = time[np.argsort(time[:, 0])].T
        furthest = np.append(np.maximum.accumulate(second[::-1])[::-1], np.nan)

        def at_risk(a: FloatArray, b: FloatArray) -> FloatArray:
            return (furthest[np.searchsorted(first, a)] >= b).astype(float)

        return evaluate(t1, t2, lambda a, b: at_risk(a[:, None], b), at_risk) > 0

    def survival_se(
        self,
        t1: ArrayLike,
        t2: ArrayLike,
        *,
        resamples: int | None = None,
        seed: Seed = 0,
        progress: bool = True,
        n_jobs: int | None = None,
    ) -> FloatArray:
        """The standard error of `survival`. The keywords are those of `survival_interval`."""
        how = Resampling.of(resamples, seed, progress, n_jobs)
        return intervals.SurvivalErrors(self, t1, t2, how).se

    def survival_interval(
        self,
        t1: ArrayLike,
        t2: ArrayLike,
        level: float = 0.95,
        simultaneous: bool = False,
        seed: Seed = 0,
        *,
        resamples: int | None = None,
        progress: bool = True,
        n_jobs: int | None = None,
    ) -> Interval:
        """Confidence intervals ``(low, high)`` for `survival`, inside [0, 1].

        Each is Wilson's interval for a proportion that has the estimate's standard error. That
        comes from the estimator's formula if it has one. Otherwise whole pairs are resampled and
        fitted from the start, and the refits are kept for later questions to this fit.

        Parameters
        ----------
        simultaneous : bool
            Give a band that holds at all the points at once.
        seed : int, Generator or None
            Fixes the resamples and the band's normal draws. None draws afresh.
        resamples : int, optional
            200 by default. An estimator with a formula needs none.
        progress : bool
            Show a bar if resampling takes more than two seconds.
        n_jobs : int, optional
            The number of processes; -1 uses every core. It does not change the result.

        Warns
        -----
        DataWarning
            For a point outside `identified`, or inside one of the NPMLE's bins.

        Examples
        --------
        >>> import bivsurv_widgets as bs
        >>> fit = bs.dabrowska(bs.Pairs(range(1, 101), range(1, 101)))
        >>> np.round(fit.survival_interval(50, 50), 1)
        array([0.4, 0.6])
        """
        level, how = check_level(level), Resampling.of(resamples, seed, progress, n_jobs)
        return intervals.SurvivalErrors(self, t1, t2, how).interval(level, bool(simultaneous))

    def conditional_survival_interval(
        self,
        t: ArrayLike,
        given: ArrayLike,
        member: Member,
        condition: Literal[">", "="] = ">",
        level: float = 0.95,
        *,
        resamples: int | None = None,
        seed: Seed = 0,
        progress: bool = True,
        n_jobs: int | None = None,
    ) -> Interval:
        """Pointwise intervals ``(low, high)`` for `conditional_survival`; NaN where that is.

        The keywords are those of `survival_interval`.
        """
        how = Resampling.of(resamples, seed, progress, n_jobs)
        if condition == ">":
            found = intervals.conditional_interval(self, t, given, member, level, how)
        else:
            found = intervals.percentile_interval(
                self, lambda fit: fit.conditional_survival(t, given, member, condition), level, how
            )
        self._check_conditional(t, given, member)
        return found

    def survival_table(
        self,
        t1: ArrayLike | None = None,
        t2: ArrayLike | None = None,
        level: float = 0.95,
        *,
        resamples: int | None = None,
        seed: Seed = 0,
        progress: bool = True,
        n_jobs: int | None = None,
    ) -> pd.DataFrame:
        """Joint, marginal and conditional survival, and the difference between the margins.

        Parameters
        ----------
        t1, t2 : times, optional
            The points (t1[i], t2[i]). Without ``t2``, both members take the times ``t1``; without
            either, they are a few round times. The keywords are those of `survival_interval`.

        Returns
        -------
        DataFrame
            A row for each probability, which its label spells out: the ``quantity``, ``t1``,
            ``t2``, the ``estimate``, its interval ``low`` to ``high``, the number ``at_risk``, and
            a ``note`` if it rests on more than the data. The difference's interval allows for the
            pairing, and its ``at_risk`` is the smaller of the margins'. The fit's own notes are in
            ``attrs["notes"]``.

        Examples
        --------
        >>> import bivsurv_widgets as bs
        >>> table = bs.dabrowska(bs.datasets.pairs("retinopathy")).survival_table(36)
        >>> table.loc["P(untreated > 36) - P(treated > 36)", "estimate"].round(3).item()
        -0.185
        """
        how = Resampling.of(resamples, seed, progress, n_jobs)
        table = report.survival_table(self, t1, t2, level, how)
        table.attrs["notes"] = self.notes
        return table

    def kendall_tau(
        self,
        level: float = 0.95,
        *,
        horizon: ArrayLike | None = None,
        resamples: int | None = None,
        seed: Seed = 0,
        progress: bool = True,
        n_jobs: int | None = None,
    ) -> RankCorrelation:
        """Kendall's tau: a float with ``.note``, and an ``.interval`` found on first use.

        A model gives the tau of its whole distribution, and notes if that extrapolates. Other
        fits give tau-b among the couples of pairs whose order is settled within a rectangle
        in which enough pairs are at risk. The other keywords are those of `survival_interval`.

        Parameters
        ----------
        horizon : (t1, t2), or one time for both, optional
            Restrict the measure, of a model too, to this rectangle. Use it to compare studies or
            groups with unequal follow-up.

        Warns
        -----
        DataWarning
            If very few pairs show both events, or few are at risk near ``horizon``.

        Examples
        --------
        >>> import bivsurv_widgets as bs
        >>> tau = bs.dabrowska(bs.Pairs([1, 2, 3, 4], [1, 3, 2, 4])).kendall_tau()
        >>> round(tau, 4), tau.note
        (0.6667, '')
        """
        how = Resampling.of(resamples, seed, progress, n_jobs)
        return rank_correlation(self, "tau", level, how, horizon)

    def spearman_rho(
        self,
        level: float = 0.95,
        *,
        horizon: ArrayLike | None = None,
        resamples: int | None = None,
        seed: Seed = 0,
        progress: bool = True,
        n_jobs: int | None = None,
    ) -> RankCorrelation:
        """Spearman's rho, in the manner of `kendall_tau`.

        Where it is restricted it is the highest-rank rho: all later times share the top rank.
        """
        how = Resampling.of(resamples, seed, progress, n_jobs)
        return rank_correlation(self, "rho", level, how, horizon)

    def local_cross_ratio(
        self,
        bins: Any = 3,
        level: float = 0.95,
        *,
        resamples: int | None = None,
        seed: Seed = 0,
        progress: bool = True,
        n_jobs: int | None = None,
    ) -> pd.DataFrame:
        """The cross ratio in each block of a coarse grid, which needs no density.

        It is the odds that two pairs are concordant, given that their smaller times fall in the
        block where some pair is at risk; NaN if the block says nothing. ``bins`` is a count of
        bins that share each member's events equally, their edges, or edges for each member.

        Returns
        -------
        DataFrame
            One row a block (``t1_from``, ``t1_to``] x (``t2_from``, ``t2_to``]: the pairs
            ``both_seen`` in it, the ``cross_ratio``, and its resampled interval ``low``, ``high``.
        """
        how = Resampling.of(resamples, seed, progress, n_jobs)
        return local.local_cross_ratio(self, bins, level, how)

    @property
    def _title(self) -> str:
        return f"{self._method.label} fit to {self.pairs}"

    @cached_property
    def _headline(self) -> Headline:
        return headline(self)

    def _lead(self) -> Headline:
        return self._headline

    def _facts(self) -> dict[str, object]:
        facts: dict[str, object] = {}
        seen = at_upper_ends(self.pairs).event
        for column, name in enumerate(self.pairs.names):
            events = round(float(self.pairs.weights @ seen[:, column]))
            counts = f"{counted(events, 'event')}, {self.pairs.total - events:,} censored"
            facts[f"member {column + 1}"] = f"{name}: {counts}"
        return facts
