"""The doubly robust estimator, for pairs with one censoring time each."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bivsurv_widgets import limits
from bivsurv_widgets.arrays import FloatArray, IntArray
from bivsurv_widgets.core.base.method import Method
from bivsurv_widgets.core.copulas.normal import Normal
from bivsurv_widgets.core.estimators.copula import specification
from bivsurv_widgets.core.estimators.copula.augmentation import Side, Working
from bivsurv_widgets.core.estimators.copula.profile import Profile
from bivsurv_widgets.core.estimators.copula.step_margins import StepMargins
from bivsurv_widgets.core.estimators.nonparametric.common_censoring import common_censoring_refusal
from bivsurv_widgets.core.estimators.nonparametric.step_fit import StepFit
from bivsurv_widgets.core.fits.vetting import vetted
from bivsurv_widgets.data.pairs import Pairs


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AugmentedFit(StepFit):
    """The result of `augmented_ipcw`."""

    _times: FloatArray
    _sides: tuple[Side, Side]
    _working_rho: float
    # Each line of a grid takes a pass over the pairs.
    _rank_lines = 40
    _quick_steps = 1_000.0

    @property
    def _steps(self) -> tuple[FloatArray, FloatArray]:
        return self._times, self._times

    def _check_work(self, lines: int) -> None:
        hint = "Each distinct time takes a pass over the pairs: ask on a coarser grid."
        limits.check_limit(lines * len(self.pairs), limits.PASSES, "times by pairs", hint)

    def _rows(self, ranks1: IntArray, ranks2: IntArray) -> Iterator[FloatArray]:
        self._check_work(len(ranks1) + len(ranks2))
        # Half of the grid is filled by columns, so it cannot be given a few rows at a time.
        hint = "Round the times, or ask for survival on a coarser grid."
        cells = (len(ranks1) - 1) * (len(ranks2) - 1)
        limits.check_limit(cells, limits.GRID_POINTS, "steps of the estimate", hint)
        values = np.empty((len(ranks1), len(ranks2)))
        halves = (values.T, ranks1, ranks2), (values, ranks2, ranks1)
        for side, (lines, early, late) in zip(self._sides, halves, strict=True):
            for line, m, count in zip(lines, late, early.searchsorted(late, "right"), strict=True):
                line[:count] = side.line(m, early[:count])
        values[0, 0] = 1
        yield values

    def _survival_points(self, t1: FloatArray, t2: FloatArray) -> FloatArray:
        first, second = self._rank(t1, 0), self._rank(t2, 1)
        early, code = np.minimum(first, second), 2 * np.maximum(first, second) + (first > second)
        order = np.argsort(code)
        lines, starts = np.unique(code[order], return_index=True)
        self._check_work(len(lines))
        values = np.empty(len(code))
        for line, points in zip(lines, np.split(order, starts[1:]), strict=True):
            values[points] = self._sides[line % 2].line(line // 2, early[points]) if line else 1
        return values

    def _facts(self) -> dict[str, object]:
        return {**super()._facts(), "rho of the working model": self._working_rho}


def augmented_ipcw(pairs: Pairs) -> AugmentedFit:
    """Inverse-probability-of-censoring weighting, augmented by the normal copula.

    With m = max(s, t), S(s, t) is the mean over pairs of I(X1 > s, X2 > t) / G(m), which is
    `lin_ying`, plus the integral up to m of Q(u) dM(u) / G(u). G is the Kaplan-Meier curve of
    the censoring time, M the pair's censoring martingale, and Q(u) the fitted normal model's
    chance of {T1 > s, T2 > t} given what has been seen of the pair by u. The estimate is
    consistent whether or not the model is right, and more precise the closer it is. It need not
    be monotone, nor stay between 0 and 1.

    Parameters
    ----------
    pairs : Pairs
        Both members must share one censoring time, independent of the event times.

    Raises
    ------
    FitError
        If some pairs cannot have had one censoring time. It names them.

    References
    ----------
    The doubly robust comparator of Li, Prentice and Lin (2008), section 5.

    Examples
    --------
    >>> import bivsurv_widgets as bs
    >>> eyes = bs.datasets.load("retinopathy")
    >>> pairs = bs.Pairs.from_long(eyes, pair="id", member="trt", time="time", event="status")
    >>> print(f"{bs.augmented_ipcw(pairs).survival(24, 24):.2f}")
    0.56
    """
    options = METHOD.check(pairs)
    margins, times = StepMargins.of(pairs, common=False), np.unique(pairs.time)
    model = Profile(margins, Normal())
    working = Working.of(margins, model.family, model.estimate.point, times)
    rough = "The working model is at a boundary or did not converge, which may cost precision."
    fit = AugmentedFit(
        pairs=pairs,
        _method=METHOD,
        _options=options,
        notes=() if model.estimate.converged and model.edge is None else (rough,),
        _times=times,
        _sides=(Side.of(pairs, times, working, 0), Side.of(pairs, times, working, 1)),
        _working_rho=model.family.parameter_within(model.estimate.strength),
    )
    return vetted(fit)


def _refusal(pairs: Pairs) -> str:
    return common_censoring_refusal(pairs) or specification.refusal(pairs)


METHOD = Method(
    "augmented_ipcw",
    "Augmented IPCW",
    "Lin-Ying, made more precise by a normal copula that need not be right. Needs one censoring "
    "time a pair.",
    augmented_ipcw,
    refusal=_refusal,
)
