"""Kendall's tau and Spearman's rho of a fit, as numbers that carry an interval and a caveat."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from bivsurv_widgets import alerts
from bivsurv_widgets.arrays import Member
from bivsurv_widgets.core.base.evaluation import as_times
from bivsurv_widgets.core.base.protocols import Measure, SurvivorFit
from bivsurv_widgets.core.inference.arguments import check_level
from bivsurv_widgets.core.inference.concordance import (
    NEGLIGIBLE,
    Table,
    cells,
    model_measure,
    stable_end,
)
from bivsurv_widgets.core.inference.intervals import percentile_interval
from bivsurv_widgets.core.inference.rare_events import DoubleEvents
from bivsurv_widgets.core.inference.resampling import Resampling, in_resample
from bivsurv_widgets.core.numerics.kaplan_meier import kaplan_meier_margins
from bivsurv_widgets.data.derived import upper_ends
from bivsurv_widgets.data.kinds import kinds_of
from bivsurv_widgets.errors import DataError, FitError
from bivsurv_widgets.wording import sentences

Region = tuple[float, float]

_NAMES = {"tau": "Kendall's tau", "rho": "Spearman's rho"}
# At a true tau of 0.5, intervals that hold this share of a margin add about 0.05 to it.
_WIDE_INTERVAL = 0.1
_WHOLE_PLANE = (np.inf, np.inf)


class RankCorrelation(float):
    """A float, with an `interval` that is computed when it is first asked for.

    Attributes
    ----------
    level : float
        The confidence level of the interval.
    note : str
        Says if the measure is restricted to a region or rests on extrapolation; else "".
    region : (float, float)
        The two times up to which the measure reaches; infinite if it is not restricted.
    """

    level: float
    note: str
    region: tuple[float, float]
    _find: Callable[[], tuple[float, float]]

    @classmethod
    def _of(cls, value: float, **attributes: Any) -> Self:
        number = cls(value)
        vars(number).update(attributes)
        return number

    @cached_property
    def interval(self) -> tuple[float, float]:
        """The confidence interval, ``(low, high)``. Most fits resample to find it."""
        return self._find()

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A rank correlation is immutable.")

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(f"{self!r}\nNote: {self.note}" if self.note else repr(self))


def _unseen_shares(fit: SurvivorFit) -> list[float]:
    """The share of each member's times that lies past its last event."""
    if not (kinds_of(pairs := fit.pairs) or pairs.terminal):
        return [float(curve.levels[-1]) for curve in kaplan_meier_margins(pairs)]
    upper = upper_ends(pairs)
    first, second = np.where(upper < np.inf, upper, 0).max(axis=0)
    return [float(fit.marginal_survival(first, 1)), float(fit.marginal_survival(second, 2))]


def _extrapolation_note(fit: SurvivorFit) -> str:
    shares, pairs = _unseen_shares(fit), fit.pairs
    hidden = [
        f"{share:.0%} of {name}"
        for share, name in zip(shares, pairs.names, strict=True)
        if share > NEGLIGIBLE
    ]
    if not hidden:
        return ""
    return f"The model extrapolates: censoring hides the last {' and '.join(hidden)}."


def _restriction_note(fit: SurvivorFit, measure: Measure, region: Region, chosen: bool) -> str:
    pairs = fit.pairs
    shares = 1 - fit.marginal_survival(region[0], 1), 1 - fit.marginal_survival(region[1], 2)
    spans = (
        f"{name} up to {f'{end:.4g} {pairs.unit}'.strip()} ({share:.0%} of its times)"
        for name, end, share in zip(pairs.names, region, shares, strict=True)
    )
    where = "the region that the data identify" if chosen else "the horizon"
    kind = (
        "This is the highest-rank rho: later times share the top rank." if measure == "rho" else ""
    )
    return sentences(f"Restricted to {where}: {' and '.join(spans)}.", kind)


def _read_horizon(horizon: Any) -> Region:
    ends = as_times(horizon, "horizon")
    if ends.shape not in ((), (2,)):
        raise DataError(f"horizon must be two times, (t1, t2), or one for both, not {horizon!r}.")
    first, second = np.broadcast_to(ends, 2).tolist()
    return first, second


def _table(fit: SurvivorFit, region: Region) -> Table:
    return Table.of(fit, cells(fit, 0, region[0]), cells(fit, 1, region[1]))


def _within(measure: Measure, region: Region, fit: SurvivorFit) -> Any:
    """The measure of a fit or a refit, up to the two times of ``region``."""
    if fit._risk_set() is not None:
        return _table(fit, region).measure(measure)
    if region == _WHOLE_PLANE and (value := fit._rank_correlation(measure)) is not None:
        return value
    return model_measure(fit, measure, region)


def _interval(
    fit: SurvivorFit, measure: Measure, region: Region, level: float, how: Resampling
) -> tuple[float, float]:
    if region == _WHOLE_PLANE and (found := fit._rank_interval(measure, level)):
        return float(found[0]), float(found[1])
    statistic = partial(_within, measure, region)
    low, high = percentile_interval(fit, statistic, level, how)
    if np.isnan(low):
        raise FitError(f"Most resamples hold too few events to give {_NAMES[measure]}.")
    doubles = DoubleEvents.of(fit._risk_set() or fit.pairs, region)
    ends = doubles.widen((float(low), float(high)), measure, statistic(fit), level)
    bounds = (*ends, *fit._rank_bounds(measure, region, level, how))
    return min(bounds), max(bounds)


def _default(fit: SurvivorFit, measure: Measure) -> tuple[float, Region, str]:
    """A model's own measure, or else the one within a rectangle that enough pairs support."""
    if (pairs := fit._risk_set()) is None:
        return _within(measure, _WHOLE_PLANE, fit), _WHOLE_PLANE, _extrapolation_note(fit)
    table = _table(fit, (stable_end(pairs, 0), stable_end(pairs, 1))).stable_part(pairs)
    if pairs.event.all() or max(table.survival[-1, 0], table.survival[0, -1]) <= 1e-9:
        return table.measure(measure), _WHOLE_PLANE, ""
    region = float(table.rows.lines[-1]), float(table.columns.lines[-1])
    return table.measure(measure), region, _restriction_note(fit, measure, region, True)


def _wide_intervals(fit: SurvivorFit, measure: Measure) -> str:
    """The warning for a fit with no model, if a typical interval holds much of its margin."""
    pairs, upper = fit.pairs, upper_ends(fit.pairs)
    members: tuple[Member, Member] = (1, 2)
    held = np.column_stack(
        [
            fit.marginal_survival(pairs.time[:, m - 1], m)
            - fit.marginal_survival(upper[:, m - 1], m)
            for m in members
        ]
    )
    weights = pairs.weights[:, None] * np.isfinite(upper)
    if (share := (weights * held).sum() / max(weights.sum(), 1)) < _WIDE_INTERVAL:
        return ""
    return (
        f"The intervals are too wide for {_NAMES[measure]} with no model: on average one holds "
        f"{share:.0%} of a member's times, so the dependence is likely overstated. Use copula."
    )


def _doubt(fit: SurvivorFit, measure: Measure, region: Region, chosen: bool) -> str:
    pairs = fit._risk_set()
    if in_resample() or fit.pairs.event.all():
        return ""
    if chosen and (bias := fit._rank_bias()):
        return bias
    if fit.pairs.upper is not None:
        return "" if pairs is None else _wide_intervals(fit, measure)
    if pairs is not None and not chosen and _table(fit, region).thin(pairs).any():
        return (
            f"Few pairs are at risk near this horizon, so single pairs can sway {_NAMES[measure]}. "
            "Choose an earlier one, or leave horizon out."
        )
    return DoubleEvents.of(pairs or fit.pairs, region).warning(_NAMES[measure])


def rank_correlation(
    fit: SurvivorFit, measure: Measure, level: float, how: Resampling, horizon: Any = None
) -> RankCorrelation:
    """The measure that `PairFit.kendall_tau` describes."""
    level = check_level(level)
    if horizon is None:
        value, region, note = _default(fit, measure)
    else:
        region = _read_horizon(horizon)
        value, note = _within(measure, region, fit), _restriction_note(fit, measure, region, False)
        if fit._risk_set() is None and not fit.identified(*region):
            note = sentences(note, "The model extrapolates: no pair is at risk there.")
    if np.isnan(value):
        raise FitError(
            f"These pairs have no {_NAMES[measure]}: it needs events in both members, while "
            f"other pairs are still at risk{'' if horizon is None else ', before the horizon'}."
        )
    if doubt := _doubt(fit, measure, region, horizon is None):
        alerts.warn(doubt)
    note = sentences(doubt, note, "" if fit.pairs.event.all() else fit._rank_caveat())
    find = partial(_interval, fit, measure, region, level, how)
    return RankCorrelation._of(value, level=level, note=note, region=region, _find=find)
