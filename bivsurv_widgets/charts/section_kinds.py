"""The curves of `sections` as charts that `plot` offers, with their options."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Literal

from numpy.typing import ArrayLike

from bivsurv_widgets.arguments import check_condition, member_index
from bivsurv_widgets.arrays import Member, Seed
from bivsurv_widgets.charts.drawing.figure import Figure
from bivsurv_widgets.charts.drawing.frame import Span, time_axes, time_axis
from bivsurv_widgets.charts.drawing.palette import SERIES
from bivsurv_widgets.charts.joint import caption
from bivsurv_widgets.charts.kind import Kind
from bivsurv_widgets.charts.sections import (
    CROSS_RATIO,
    DENSITY,
    SURVIVAL,
    Slice,
    Trace,
    margins_figures,
    slices_figure,
    typical_time,
)
from bivsurv_widgets.core.base.evaluation import as_times
from bivsurv_widgets.core.fits.pair_fit import PairFit
from bivsurv_widgets.errors import DataError
from bivsurv_widgets.wording import sentences


def _captioned(figure: Figure, fit: PairFit) -> Figure:
    return replace(figure, subtitle=sentences(caption(fit), figure.subtitle))


def _bands(
    interval: bool, level: float, seed: Seed, resamples: int | None
) -> dict[str, Any] | None:
    return {"level": level, "seed": seed, "resamples": resamples} if interval else None


def _kind(name: str, choose: Callable[[str], Slice]) -> Kind:
    def draw(
        fit: PairFit,
        given: ArrayLike | None = None,
        member: Member = 2,
        condition: Literal[">", "="] = ">",
        t: Span | None = None,
        intervals: bool = False,
        level: float = 0.95,
        seed: Seed = 0,
        resamples: int | None = None,
        at_risk: bool = False,
        separate: bool = False,
    ) -> Sequence[Figure]:
        column = member_index(member)
        check_condition(condition)
        places = as_times(typical_time(fit.pairs, 1 - column) if given is None else given, "given")
        if not 1 <= places.size <= len(SERIES):
            raise DataError(f"given must be from 1 to {len(SERIES)} times, not {places.size}.")
        axis, bands = time_axis(fit.pairs, column, t), _bands(intervals, level, seed, resamples)
        section = choose(condition)
        if at_risk and section.sign != ">":
            raise DataError(
                'Numbers at risk go with "margins", and with "conditional_survival" where the '
                'condition is ">".'
            )
        times = list(dict.fromkeys(places.ravel().tolist()))
        if separate or len(times) == 1:
            charts = [[(Trace("given the other", fit), time)] for time in times]
        else:
            labels = [f"{section.sign} {time:.6g} {fit.pairs.unit}".rstrip() for time in times]
            traces = map(Trace, labels, [fit] * len(times), SERIES)
            charts = [list(zip(traces, times, strict=True))]
        return [
            _captioned(slices_figure(section, slices, axis, member, bands, at_risk), fit)
            for slices in charts
        ]

    return Kind(name, PairFit, draw)


def margins(
    fit: PairFit,
    t1: Span | None = None,
    t2: Span | None = None,
    intervals: bool = False,
    level: float = 0.95,
    seed: Seed = 0,
    resamples: int | None = None,
    at_risk: bool = False,
) -> list[Figure]:
    """Both marginal survivor functions over their Kaplan-Meier curves."""
    axes, bands = time_axes(fit.pairs, t1, t2), _bands(intervals, level, seed, resamples)
    drawn = margins_figures([Trace("", fit)], axes, bands, at_risk)
    return [_captioned(figure, fit) for figure in drawn]


KINDS = (
    _kind("conditional_density", lambda condition: DENSITY),
    _kind("conditional_survival", SURVIVAL.__getitem__),
    _kind("cross_ratio_curve", lambda condition: CROSS_RATIO),
    Kind("margins", PairFit, margins),
)
