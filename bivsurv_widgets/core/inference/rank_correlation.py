"""Kendall's tau and Spearman's rho of a fit, as numbers that carry an interval and a caveat."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from bivsurv_widgets.core.base.protocols import Measure, SurvivorFit
from bivsurv_widgets.core.inference.arguments import check_level
from bivsurv_widgets.core.inference.concordance import NEGLIGIBLE, Table, cells
from bivsurv_widgets.core.inference.intervals import percentile_interval
from bivsurv_widgets.core.inference.resampling import Resampling
from bivsurv_widgets.core.numerics.kaplan_meier import kaplan_meier_margins
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import FitError

_NAMES = {"tau": "Kendall's tau", "rho": "Spearman's rho"}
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


def _unseen_shares(pairs: Pairs) -> list[float]:
    """The share of each member's times that lies past its last event, by Kaplan-Meier."""
    return [float(curve.levels[-1]) for curve in kaplan_meier_margins(pairs)]


def _extrapolation_note(pairs: Pairs) -> str:
    shares = _unseen_shares(pairs)
    hidden = [
        f"{share:.0%} of {name}"
        for share, name in zip(shares, pairs.names, strict=True)
        if share > NEGLIGIBLE
    ]
    if not hidden:
        return ""
    return f"The model extrapolates: censoring hides the last {' and '.join(hidden)}."


def _restriction_note(pairs: Pairs, table: Table) -> str:
    ends = table.rows.lines[-1], table.columns.lines[-1]
    shares = 1 - table.survival[-1, 0], 1 - table.survival[0, -1]
    spans = (
        f"{name} up to {f'{end:.4g} {pairs.unit}'.strip()} ({share:.0%} of its times)"
        for name, end, share in zip(pairs.names, ends, shares, strict=True)
    )
    return f"Restricted to the region that the data identify: {' and '.join(spans)}."


def _within(measure: Measure, region: tuple[float, float], fit: SurvivorFit) -> Any:
    """The measure of a refit, over the region that the first fit chose."""
    value = fit._rank_correlation(measure)
    if value is None:
        value = Table.of(fit, cells(fit, 0, region[0]), cells(fit, 1, region[1])).measure(measure)
    return value


def _interval(
    fit: SurvivorFit, measure: Measure, region: tuple[float, float], level: float, how: Resampling
) -> tuple[float, float]:
    found = fit._rank_interval(measure, level)
    low, high = found or percentile_interval(fit, partial(_within, measure, region), level, how)
    if np.isnan(low):
        raise FitError(f"Most resamples hold too few events to give {_NAMES[measure]}.")
    return float(low), float(high)


def rank_correlation(
    fit: SurvivorFit, measure: Measure, level: float, how: Resampling
) -> RankCorrelation:
    """A model's own measure, or else the one restricted to what the data identify."""
    level, region, note = check_level(level), _WHOLE_PLANE, ""
    value = fit._rank_correlation(measure)
    if value is not None:
        note = _extrapolation_note(fit.pairs)
    else:
        table = Table.of(fit, cells(fit, 0), cells(fit, 1)).identified_part(fit)
        value = table.measure(measure)
        if np.isnan(value):
            raise FitError(
                f"These pairs have no {_NAMES[measure]}: it needs events in both members, while "
                "other pairs are still at risk."
            )
        left = max(table.survival[-1, 0], table.survival[0, -1])
        if left > 1e-9 and not fit.pairs.event.all():
            region = float(table.rows.lines[-1]), float(table.columns.lines[-1])
            note = _restriction_note(fit.pairs, table)
        if not fit.pairs.event.all():
            note = f"{note} {fit._rank_caveat()}".strip()
    find = partial(_interval, fit, measure, region, level, how)
    return RankCorrelation._of(value, level=level, note=note, region=region, _find=find)
