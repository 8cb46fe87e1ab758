"""The bootstrap of any statistic of a fit."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bivsurv_widgets import alerts
from bivsurv_widgets.arrays import FloatArray, Seed
from bivsurv_widgets.core.base.result import Result
from bivsurv_widgets.core.inference.arguments import check_level
from bivsurv_widgets.core.inference.resampling import (
    Resampler,
    Resampling,
    percentiles,
    replicate,
    resampling,
    standard_error,
)
from bivsurv_widgets.data.derived import take_rows, with_fields
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import DataError
from bivsurv_widgets.wording import counted

_SHOWN = 12
# The check of a statistic's use of weights writes out this many rows at most, and passes over a
# change of less than this many standard errors, which rounding in a refit can cause.
_MOST_ROWS, _NOTICEABLE = 1_000_000, 0.01
_UNWEIGHTED = (
    "The statistic ignores pairs.weights, which count the repeats in a resample, so its standard "
    "error is wrong. Weight it, as in np.average(pairs.time[:, 0], weights=pairs.weights)."
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Bootstrap(Result):
    """What `bootstrap` found.

    Attributes
    ----------
    estimate : float or ndarray
        The statistic of the original fit. `se` and the ends of `interval` have its shape.
    replicates : ndarray
        The statistic of each resample that did not fail, along the first axis.
    level : float
    failed : int
        How many resamples could not be fitted.
    """

    estimate: FloatArray
    replicates: FloatArray
    level: float
    failed: int
    _labels: tuple[str, ...]

    @property
    def se(self) -> FloatArray:
        """The standard deviation of the replicates."""
        return standard_error(self.replicates)

    @property
    def interval(self) -> tuple[FloatArray, FloatArray]:
        """The percentile interval ``(low, high)``, stretched if need be to hold the estimate."""
        return percentiles(self.replicates, self.estimate, self.level)

    @property
    def table(self) -> pd.DataFrame:
        """One row a figure: ``estimate``, ``se``, ``low`` and ``high``."""
        figures = np.reshape([self.estimate, self.se, *self.interval], (4, -1)).T
        places = np.ndindex(np.shape(self.estimate))
        labels = self._labels or [str(list(place)) if place else "statistic" for place in places]
        return pd.DataFrame(figures, list(labels), ["estimate", "se", "low", "high"])

    @property
    def _title(self) -> str:
        count = len(self.replicates) + self.failed
        return f"Bootstrap of whole pairs: {count:,} resamples, {100 * self.level:g}% intervals"

    def _facts(self) -> dict[str, object]:
        table = self.table
        facts: dict[str, object] = {
            label: f"{estimate:.4g} ({low:.4g} to {high:.4g}), standard error {se:.3g}"
            for label, estimate, se, low, high in table[:_SHOWN].itertuples()
        }
        if len(table) > _SHOWN:
            facts["and more"] = f"{len(table) - _SHOWN:,} other figures are in .table"
        return facts


def _numbers(value: Any, labels: tuple[str, ...]) -> FloatArray:
    if labels:
        named = {str(name): number for name, number in value.items()}
        value = [named.get(label, np.nan) for label in labels]
    return np.array(value, dtype=float)[()]


def _as_rows(pairs: Pairs) -> Pairs:
    """The same pairs with a row for each repeat."""
    rows = np.repeat(np.arange(len(pairs)), pairs.weights.astype(int))
    return with_fields(take_rows(pairs, rows), weights=np.ones(len(rows)))


def _ignores_weights(
    subject: Any, figures: Callable[[Any], FloatArray], se: FloatArray, how: Resampling
) -> bool:
    """Whether the statistic of one resample changes when its repeats are written out as rows."""
    bare = isinstance(subject, Pairs)
    resample = Resampler(subject if bare else subject.pairs, how.root)(0)
    if resample.total > _MOST_ROWS:
        return False
    try:
        with alerts.held(), resampling():
            weighted, again, by_rows = (
                figures(pairs if bare else subject._refit(pairs))
                for pairs in (resample, resample, _as_rows(resample))
            )
    except DataError:
        return False
    steady = np.array_equal(weighted, again, equal_nan=True) and weighted.shape == by_rows.shape
    with np.errstate(invalid="ignore"):
        return steady and bool((np.abs(weighted - by_rows) > _NOTICEABLE * se + 1e-9).any())


def bootstrap(
    fit: Any,
    statistic: Callable[[Any], Any],
    level: float = 0.95,
    *,
    resamples: int | None = None,
    seed: Seed = 0,
    progress: bool = True,
    n_jobs: int | None = None,
) -> Bootstrap:
    """The standard error and percentile interval of any statistic, by resampling whole pairs.

    Each resample is fitted from the start with the options of ``fit``, so the margins, the
    smoothing and the choice of model all vary as they would with new data.

    Parameters
    ----------
    fit : fit to pairs, regression, or Pairs
        Given `Pairs`, the statistic gets the resampled pairs, with a row for each repeat. If they
        have weights of their own, and in a fit's ``pairs``, repeats are counted in ``weights``.
    statistic : function of a fit
        It gives a number, an array, or a dict or Series of numbers. A label that a resample
        lacks counts as NaN, and NaN is left out of the error and the interval.
    level, resamples, seed, progress, n_jobs
        As for ``survival_interval``.

    Warns
    -----
    DataWarning
        If some resamples cannot be fitted. If most cannot, it raises `FitError`. Also if the
        statistic ignores ``weights`` where they count the repeats.

    Examples
    --------
    >>> import bivsurv_widgets as bs
    >>> fit = bs.dabrowska(bs.simulate("wang_zafra", seed=1))
    >>> found = bs.bootstrap(fit, lambda f: f.cdf(0.5, 0.5))
    >>> low, high = found.interval
    >>> bool(low < fit.pairs.truth.cdf(0.5, 0.5) < high), found.replicates.shape
    (True, (200,))
    """
    if not isinstance(getattr(fit, "pairs", fit), Pairs):
        raise DataError(f"bootstrap takes a fit to pairs, or Pairs, not {type(fit).__name__}.")
    if not isinstance(fit, Pairs) and not hasattr(fit, "_refit"):
        raise DataError(f"A {type(fit).__name__} cannot be refitted. Pass one fit, or its Pairs.")
    if not callable(statistic):
        raise DataError("statistic must be a function, such as lambda fit: fit.survival(12, 24).")
    level, how = check_level(level), Resampling.of(resamples, seed, progress, n_jobs)
    value = statistic(fit)
    labels = (
        tuple(str(k) for k, _ in value.items()) if isinstance(value, Mapping | pd.Series) else ()
    )
    try:
        if value is None:
            raise TypeError
        estimate = _numbers(value, labels)
    except (TypeError, ValueError):
        raise DataError(f"statistic must give numbers, not {type(value).__name__}.") from None
    by_rows = isinstance(fit, Pairs) and fit.total == len(fit)

    def figures(resample: Any) -> FloatArray:
        return _numbers(statistic(_as_rows(resample) if by_rows else resample), labels)

    values, failed, notes = replicate(fit, figures, np.shape(estimate), how)
    if not by_rows and _ignores_weights(fit, figures, standard_error(values), how):
        alerts.warn(_UNWEIGHTED)
        notes += (_UNWEIGHTED,)
    if undefined := int(np.isnan(values).any(axis=tuple(range(1, values.ndim))).sum()):
        where = counted(undefined, "resample")
        notes += (f"Some figure is NaN in {where}; those values are left out.",)
    return Bootstrap(
        estimate=estimate,
        replicates=values,
        level=level,
        failed=failed,
        notes=notes,
        _labels=labels,
    )
