"""The forest plot: each term's hazard ratio with its interval."""

from collections.abc import Mapping
from typing import Any

import altair as alt
import numpy as np

from bivsurv_widgets.charts.drawing.figure import Figure, layer, template
from bivsurv_widgets.charts.drawing.levels import round_step
from bivsurv_widgets.charts.drawing.palette import BLUE, GREY, SERIES
from bivsurv_widgets.charts.kind import Kind
from bivsurv_widgets.core.estimators.regression_terms import RegressionResult
from bivsurv_widgets.core.internal import regression_labels
from bivsurv_widgets.errors import DataError, listing
from bivsurv_widgets.wording import sentences

_ROW_HEIGHT = 24
_SHAPES = ("square", "circle", "diamond", "triangle-up", "triangle-down", "cross")
# An interval is cut at this factor from 1, so that one vague term does not squeeze the rest.
_WIDEST = 1e3


@template
def _forest(models: tuple[str, ...], ticks: tuple[float, ...]) -> list[alt.Chart]:
    axis = alt.Axis(values=list(ticks), format="~g", labelOverlap=True, labelSeparation=5)
    scale, title = alt.Scale(type="log", nice=False), "hazard ratio (log scale)"
    x, low = (alt.X(field, title=title, scale=scale, axis=axis) for field in ("x:Q", "low:Q"))
    row: dict[str, Any] = {
        "y": alt.Y("term:N", title=None, sort=None, axis=alt.Axis(labelLimit=150, ticks=False)),
        "color": alt.value(BLUE),
    }
    shape: dict[str, Any] = {}
    if models:
        legend = alt.Legend(orient="top", columns=2, title=None, labelLimit=200, offset=6)
        colours = alt.Scale(domain=list(models), range=list(SERIES))
        shapes = alt.Scale(domain=list(models), range=list(_SHAPES))
        row["color"] = alt.Color("model:N", scale=colours, legend=legend)
        row["yOffset"] = alt.YOffset("model:N", sort=None, scale=alt.Scale(paddingOuter=0.3))
        shape["shape"] = alt.Shape("model:N", scale=shapes, legend=legend)
    rows = layer("ratios")
    tooltip = [alt.Tooltip("term:N"), alt.Tooltip("text:N", title="hazard ratio")]
    points = rows.mark_point(filled=True, size=60, opacity=1, shape="square")
    figures = rows.mark_text(x="width", dx=8, align="left", fontSize=11, aria=False)
    return [
        layer("ratio_span").mark_point(opacity=0, aria=False).encode(x),
        layer("no_effect").mark_rule(color=GREY, strokeDash=[3, 3], aria=False).encode(x),
        rows.mark_rule(strokeWidth=2, aria=False).encode(low, alt.X2("high:Q"), **row),
        points.encode(x, tooltip=tooltip, **row, **shape),
        figures.encode(alt.Text("text:N"), **row),
    ]


def forest(
    fit: RegressionResult, level: float = 0.95, beside: RegressionResult | None = None
) -> Figure:
    """Each term's hazard ratio with its interval; ``beside`` is a second regression to compare."""
    if not isinstance(beside, RegressionResult | None):
        raise DataError(f"beside must be another regression, not {type(beside).__name__}.")
    fits = [fit] if beside is None else [fit, beside]
    models, titles = zip(*map(regression_labels, fits), strict=True)
    if len(set(models)) < len(models):
        models = tuple(f"{number}. {name}" for number, name in enumerate(models, 1))
    return forest_figure(dict(zip(models, fits, strict=True)), level, f"{titles[0]}.")


def forest_figure(
    named: Mapping[str, RegressionResult], level: float = 0.95, caption: str = ""
) -> Figure:
    """The hazard ratios of up to six regressions, by the names that the legend gives them."""
    models, fits = tuple(named), named.values()
    tables = [own.hazard_ratios(level) for own in fits]
    terms = np.array([term for table in tables for term in table.index])
    if not len(terms):
        raise DataError("The model has no terms, so there are no hazard ratios to draw.")
    values = np.concatenate([table.to_numpy() for table in tables])
    known = np.isfinite(np.concatenate([own.standard_errors for own in fits]))
    x, low, high = np.where(known, np.clip(values.T, 1 / _WIDEST, _WIDEST), np.nan)
    ends = np.log([low[known].min(initial=1), high[known].max(initial=1)])
    ends += 0.04 * (np.ptp(ends) or 1.0) * np.array([-1, 1])
    rows = {
        "term": terms,
        "model": np.repeat(models, [len(table) for table in tables]),
        "x": x,
        "low": low,
        "high": high,
        "text": np.where(known, [_written(*row) for row in values], "no estimate"),
    }
    cut = list(dict.fromkeys(terms[(values[:, 1] < low) | (values[:, 2] > high)]))
    return Figure(
        _forest(models if len(models) > 1 else (), _ticks(*np.exp(ends))),
        {"ratios": rows, "no_effect": {"x": [1.0]}, "ratio_span": {"x": np.exp(ends)}},
        "Hazard ratios",
        sentences(
            f"{100 * level:g}% intervals, for one unit of each term.",
            f"Cut off at the edge: {listing(map(str, cut), len(cut))}." if cut else "",
            caption,
        ),
        height=max(_ROW_HEIGHT * len(terms), 3 * _ROW_HEIGHT),
        width=300,
    )


def _written(ratio: float, low: float, high: float) -> str:
    """With enough decimals to show two digits of the interval's width."""
    if not 0.01 <= ratio < 100 or not low < high < 1e4:
        return f"{ratio:.3g} ({low:.3g} to {high:.3g})"
    decimals = int(np.clip(1 - np.floor(np.log10(min(high - low, max(low, 1e-3)))), 2, 8))
    return f"{ratio:.{decimals}f} ({low:.{decimals}f} to {high:.{decimals}f})"


def _ticks(low: float, high: float) -> tuple[float, ...]:
    """Round hazard ratios between ``low`` and ``high``, about evenly spaced in their logarithms."""
    if high / low < 2.5:
        even = np.round(1 + round_step((high - low) / 5) * np.arange(-12, 13), 12)
        return tuple(even[even > 0].tolist())
    steps = (1, 1.5, 2, 3, 5, 7) if high / low < 8 else (1, 2, 5) if high / low < 300 else (1,)
    return tuple(step * 10.0**power for power in range(-3, 4) for step in steps)


KINDS = (Kind("forest", RegressionResult, forest),)
