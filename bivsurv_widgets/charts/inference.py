"""Charts of simulation studies and of local dependence."""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from bivsurv_widgets.arrays import Seed
from bivsurv_widgets.charts.drawing.figure import Figure, layer, template
from bivsurv_widgets.charts.drawing.frame import with_unit
from bivsurv_widgets.charts.drawing.levels import ratio_levels
from bivsurv_widgets.charts.drawing.palette import GREY, INK, SERIES
from bivsurv_widgets.charts.joint import caption
from bivsurv_widgets.charts.kind import Kind
from bivsurv_widgets.core.fits.pair_fit import PairFit
from bivsurv_widgets.core.studies.study_result import CELL, Study
from bivsurv_widgets.errors import DataError, suggestion
from bivsurv_widgets.wording import counted

_ANY = (-np.inf, np.inf)
# A study may compare more designs and estimators than other charts have curves.
_COLOURS = (*SERIES, GREY, "#a0522d", "#7b5cc4", "#9a9a00", "#e0457b", "#4f7f7f")
_NO_VALUE = "#dddddd"


@template
def _dots(by_point: bool, zero: bool) -> list[alt.Chart]:
    x = alt.X("x:Q", title=None, scale=alt.Scale(zero=zero), axis=alt.Axis(tickCount=5))
    axis = alt.Axis(grid=by_point, tickBand="extent", ticks=False, labelPadding=6)
    y = alt.Y("row:N", title="Point (t1, t2)" if by_point else None, sort=None, axis=axis)
    place = (x, y, alt.YOffset("series:N", sort=None)) if by_point else (x, y)
    key = alt.Legend(orient="top", title=None, columns=2, offset=6) if by_point else None
    paint = alt.Scale(range=_COLOURS)
    fill = alt.Fill("series:N", sort=None, scale=paint, legend=key)
    shape = alt.Shape("series:N", sort=None, legend=key)
    hints = [alt.Tooltip("series:N", title="of"), alt.Tooltip("x:Q", title="value", format=".3~g")]
    return [
        layer("target").mark_rule(color=GREY, strokeDash=[4, 3], aria=False).encode(x),
        layer("spans")
        .mark_rule(strokeWidth=1.2, aria=False)
        .encode(
            *place, alt.X2("x2:Q"), alt.Stroke("series:N", sort=None, scale=paint, legend=None)
        ),
        layer("dots")
        .mark_point(filled=True, size=45, opacity=1, aria=False)
        .encode(*place, fill, shape, tooltip=hints),
    ]


def _series(table: pd.DataFrame) -> pd.Series:
    """A label for each row's design and estimator, which leaves out a lone design."""
    estimator = table["estimator"].map(str)
    if table["design"].nunique() == 1:
        return estimator
    return estimator + ", " + table["design"].map(str)


def _panel(
    table: pd.DataFrame,
    value: Any,
    error: Any,
    title: str,
    subtitle: str = "",
    target: float | None = None,
) -> Figure:
    """``value`` with two Monte Carlo errors each way: by point, or else by estimator."""
    series, by_point = _series(table), "t1" in table
    rows = list(map(_point, table["t1"], table["t2"])) if by_point else list(series)
    place = {"row": rows, "series": series}
    # Only a coverage has a target other than 0, and it cannot leave [0, 1].
    low, high = np.clip([value - 2 * error, value + 2 * error], *((0, 1) if target else _ANY))
    data = {
        "dots": {**place, "x": value},
        "spans": {**place, "x": low, "x2": high},
        "target": {} if target is None else {"x": [target]},
    }
    step = max(9 * series.nunique() + 8, 22) if by_point else 26
    layout = _dots(by_point, not target)
    return Figure(layout, data, title, subtitle, width=300, height=step * len(set(rows)))


def _point(t1: float, t2: float) -> str:
    return "({}, {})".format(*("any" if t == -np.inf else f"{t:.4g}" for t in (t1, t2)))


def _at_points(found: Study, remark: str) -> list[Figure]:
    table = found.table
    sd, runs = table["sd"], table["runs"]
    panels = [
        _panel(
            table, table["bias"], sd / np.sqrt(runs), "Bias of the survivor function", remark, 0
        ),
        _panel(table, sd, sd / np.sqrt(2 * (runs - 1).clip(1)), "Standard deviation"),
    ]
    if "coverage" in table:
        share, title = table["coverage"], f"Coverage of {100 * found.level:g}% intervals"
        error = np.sqrt(share * (1 - share) / runs)
        panels.append(_panel(table, share, error, title, target=found.level))
    return panels


def study_panels(found: Study, statistic: str | None = None) -> list[Figure]:
    """Bias, SD and coverage at each point, and the mean of each statistic, or of the one named."""
    runs, table = found.runs, found.statistics
    failed = _series(runs)[runs["error"] != ""].value_counts(sort=False)
    if failed.sum() == len(runs):
        raise DataError("Every run failed, so there is nothing to draw. See the study's failures.")
    count = len(runs) // runs.groupby(CELL, sort=False).ngroups
    samples = counted(count, "simulated sample")
    remark = f"{samples}; bars reach two Monte Carlo errors each way."
    if len(failed):
        remark += f" Failed runs: {'; '.join(f'{name} {k:,}' for name, k in failed.items())}."
    names = list(table["statistic"].unique())
    if statistic is not None and statistic not in names:
        raise DataError(f"The study has no statistic {statistic!r}. {suggestion(statistic, names)}")
    panels = _at_points(found, remark) if statistic is None and len(found.estimates) else []
    titles = {
        "integrated_error": "Mean integrated squared error",
        "band_coverage": f"Coverage of the {100 * found.level:g}% band",
    }
    for name in names if statistic is None else [statistic]:
        rows, title = table[table["statistic"] == name], titles.get(name, f"Mean of {name}")
        target = found.level if name == "band_coverage" else None
        panels.append(
            _panel(rows, rows["mean"], rows["se"], title, "" if panels else remark, target)
        )
    if not panels:
        raise DataError("This study has neither points nor statistics to draw.")
    return panels


@template
def _blocks(x_title: str, y_title: str) -> list[alt.Chart]:
    x = alt.X("x:N", title=x_title, sort=None, axis=alt.Axis(labelAngle=0, ticks=False))
    y = alt.Y(
        "y:N", title=y_title, sort=None, axis=alt.Axis(ticks=False), scale=alt.Scale(reverse=True)
    )
    hints = [
        alt.Tooltip("ratio:N", title="cross ratio"),
        alt.Tooltip("interval:N"),
        alt.Tooltip("seen:Q", title="pairs with both seen"),
    ]
    blocks = layer("blocks").encode(x, y, tooltip=hints)
    weight = alt.ExprRef("datum.clear ? 'bold' : 'normal'")
    return [
        blocks.mark_rect(stroke="white", aria=False).encode(alt.Fill("colour:N", scale=None)),
        blocks.mark_text(dy=-7, fontSize=15, fontWeight=weight, color=INK).encode(text="ratio:N"),
        blocks.mark_text(dy=10, fontSize=10, color=INK).encode(text="interval:N"),
    ]


def _ratio(value: float) -> str:
    if not np.isfinite(value):
        return "?" if np.isnan(value) else "∞"
    return f"{value:.2f}" if value < 9.995 else f"{value:.0f}"


def _bin_labels(low: pd.Series, high: pd.Series) -> list[str]:
    """Each bin as text, with as few digits as tell its edges apart."""
    edges = np.union1d(low, high)
    digits = next(d for d in range(3, 18) if len({f"{t:.{d}g}" for t in edges}) == len(edges))
    shown = {t: f"{float(f'{t:.{digits}g}'):.{max(digits, 6)}g}" for t in edges}
    return [
        f"up to {shown[b]}" if a == -np.inf else f"{shown[a]} to {shown[b]}"
        for a, b in zip(low, high, strict=True)
    ]


def local_cross_ratio(
    fit: PairFit,
    bins: Any = 3,
    level: float = 0.95,
    resamples: int | None = None,
    seed: Seed = 0,
    progress: bool = True,
    n_jobs: int | None = None,
) -> Figure:
    """The cross ratio in each block of a coarse grid, with its interval."""
    table = fit.local_cross_ratio(
        bins, level, resamples=resamples, seed=seed, progress=progress, n_jobs=n_jobs
    )
    ratio, low, high = table["cross_ratio"], table["low"], table["high"]
    levels = ratio_levels(ratio.to_numpy())
    colours = np.array(levels.hex_colours)[np.searchsorted(levels.breaks, ratio)]
    blocks = {
        "x": _bin_labels(table["t1_from"], table["t1_to"]),
        "y": _bin_labels(table["t2_from"], table["t2_to"]),
        "colour": np.where(ratio.isna(), _NO_VALUE, colours),
        "ratio": list(map(_ratio, ratio)),
        "interval": [
            "too few data" if np.isnan(a) else f"{_ratio(a)} to {_ratio(b)}"
            for a, b in zip(low, high, strict=True)
        ],
        "clear": (low > 1 + 1e-9) | (high < 1 - 1e-9),
        "seen": table["both_seen"],
    }
    first, second = (with_unit(name, fit.pairs.unit) for name in fit.pairs.names)
    return Figure(
        _blocks(first, second),
        {"blocks": blocks},
        "Local cross ratio (1 is independence)",
        f"{caption(fit)} Bold: the {100 * level:g}% interval leaves out 1.",
        width=max(340, 76 * table["t1_to"].nunique()),
        height=max(300, 48 * table["t2_to"].nunique()),
    )


KINDS = (Kind("study", Study, study_panels), Kind("local_cross_ratio", PairFit, local_cross_ratio))
