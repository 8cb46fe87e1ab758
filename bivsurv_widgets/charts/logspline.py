"""Charts of the bivariate logspline, and of groups compared by it."""

from dataclasses import replace

import altair as alt
import numpy as np

from bivsurv_widgets.arrays import Member
from bivsurv_widgets.charts.drawing import levels
from bivsurv_widgets.charts.drawing.curves import Curve, curves
from bivsurv_widgets.charts.drawing.dots import dots_note, pair_dots
from bivsurv_widgets.charts.drawing.figure import Figure, layer, template
from bivsurv_widgets.charts.drawing.frame import Axis, Span, time_axes, time_axis
from bivsurv_widgets.charts.drawing.palette import BLUE, GREY, VERMILION
from bivsurv_widgets.charts.drawing.surface import surface
from bivsurv_widgets.charts.joint import QUANTITIES, caption, fit_surface, hatching_note
from bivsurv_widgets.charts.kind import Kind
from bivsurv_widgets.core.estimators.logspline import GroupComparison, LogsplineFit
from bivsurv_widgets.core.inference.arguments import normal_quantile
from bivsurv_widgets.core.internal import logspline_parts, pooled_pairs
from bivsurv_widgets.core.margins.unit_square import to_square
from bivsurv_widgets.data.derived import with_fields
from bivsurv_widgets.wording import counted, sentences


def path(fit: LogsplineFit) -> Figure:
    """AIC along the deletion path, with the chosen model and those of AIC and BIC marked."""
    search, _ = logspline_parts(fit)
    size = np.array([model.interactions for model in search.models], dtype=float)
    criterion = fit.penalty * size - 2 * np.array([model.gain for model in search.models])
    chosen = [search.choose(fit.penalty)]
    excess = criterion - criterion[chosen]
    log_n = float(np.log(fit.pairs.total))
    usual = {"AIC (penalty 2)": 2.0, f"BIC (penalty {log_n:.1f})": log_n}
    kept = int(size[chosen[0]])
    return curves(
        [
            Curve("models on the path", size, excess, BLUE, "thin", dots=True),
            Curve("chosen", size[chosen], excess[chosen], VERMILION, dots=True),
        ],
        x_title="interaction terms (0 is independence)",
        y_title="criterion above the least",
        title="The deletion path",
        subtitle=(
            f"−2 log-likelihood + {fit.penalty:.3g} × terms is least with {kept} of "
            f"{counted(size[0], 'term')}. {caption(fit)}"
        ),
        rules={name: size[search.choose(penalty)] for name, penalty in usual.items()},
        whole=True,
    )


def unit_square(fit: LogsplineFit, points: int = 100, data: bool = True) -> Figure:
    """The density on the unit square, with the knots offered (faint) and kept (solid)."""
    pairs, (search, square) = fit.pairs, logspline_parts(fit)
    x, y = (Axis(f"F({name})", 0.0, 1.0) for name in pairs.names)
    values = square.density_grid(x.centres(points), y.centres(points))
    moved = with_fields(pairs, time=to_square(pairs, fit.margins))
    hatched = ~replace(fit, pairs=moved).identified(x.centres(points)[:, None], y.centres(points))
    dots = pair_dots(moved, x, y) if data else None
    offered, kept = ((a[1:-1], b[1:-1]) for a, b in (search.basis.edges, square.edges))
    strength = f"Correlation {fit.correlation():z.2f}."
    return surface(
        x,
        y,
        values,
        levels.ratio_levels(values),
        title="Density on the unit square (1 is independence)",
        subtitle=sentences(
            caption(fit), strength, hatching_note(fit, hatched), dots_note(moved, dots)
        ),
        quantity="Density",
        hatched=hatched,
        dots=dots,
        knots=(offered, kept),
    )


def _verdict(comparison: GroupComparison) -> str:
    pairs = pooled_pairs(comparison)
    count = counted(pairs.total, "simulated pair" if pairs.simulated else "pair")
    return f"Bivariate logspline, {count}. Test of equal dependence: p={comparison.p_value:.2g}."


@template
def _intervals() -> list[alt.Chart]:
    title = "coefficient of t1*t2 (0 is independence)"
    x = alt.X("x:Q", title=title, axis=alt.Axis(tickCount=6))
    y = alt.Y("group:N", title=None, sort=None)
    rows = layer("groups")
    tooltip = [alt.Tooltip("group:N"), alt.Tooltip("x:Q", title="coefficient", format=".3~g")]
    return [
        layer("pooled").mark_rule(color=GREY, strokeDash=[3, 3], aria=False).encode(x),
        rows.mark_rule(color=BLUE, strokeWidth=2, aria=False).encode(
            alt.X("low:Q", title=title), alt.X2("high:Q"), y
        ),
        rows.mark_point(color=BLUE, filled=True, size=80, opacity=1).encode(x, y, tooltip=tooltip),
    ]


def coefficients(comparison: GroupComparison) -> Figure:
    """Each group's coefficient of t1*t2, with its 95% interval."""
    table = comparison.table
    x, reach = table["coefficient"].to_numpy(), normal_quantile(0.95) * table["se"].to_numpy()
    groups = {"group": list(map(str, table.index)), "x": x, "low": x - reach, "high": x + reach}
    return Figure(
        _intervals(),
        {"groups": groups, "pooled": {"x": [comparison.pooled_coefficient]}},
        "Dependence in each group",
        f"95% intervals; dashed: all groups together. {_verdict(comparison)}",
        height=max(36 * len(x), 90),
    )


def diagonal(comparison: GroupComparison, t: Span | None = None) -> Figure:
    """Each group's cross ratio where both members have reached the same quantile."""
    axis, fits = time_axis(pooled_pairs(comparison), 0, t), comparison.fits
    first, second = next(iter(fits.values())).margins
    t1 = axis.centres(150)
    t2 = t1 if first is second else second.quantile(first.cdf(t1))
    lines = []
    for name, fit in fits.items():
        known = fit.identified(t1, t2)
        lines.append(Curve(str(name), t1[known], fit.cross_ratio(t1[known], t2[known])))
    ends = np.array([axis.low, axis.high])
    where = "the same time" if first is second else "the same quantile"
    return curves(
        [*lines, Curve("_independence", ends, np.ones(2), GREY, "dashed")],
        x_title=axis.title,
        y_title="cross ratio",
        title=f"Cross ratio with both members at {where}",
        subtitle=f"1 is independence. A line ends where no pair is at risk. {_verdict(comparison)}",
    )


def group_margins(comparison: GroupComparison, t: Span | None = None) -> list[Figure]:
    """The shared margins, beside the margins of each group's own fit."""
    fits = comparison.fits
    shared = next(iter(fits.values())).margins
    members: tuple[Member, ...] = (1,) if shared[0] is shared[1] else (1, 2)
    figures = []
    for member in members:
        axis = time_axis(pooled_pairs(comparison), member - 1, t)
        x = axis.centres(150)
        lines = [Curve(str(name), x, fit.marginal_density(x, member)) for name, fit in fits.items()]
        figures.append(
            curves(
                [*lines, Curve("shared", x, shared[member - 1].density(x), GREY, "dashed")],
                x_title=axis.title,
                y_title="density",
                title="Marginal density in each group",
                subtitle=f"The test assumes that these are close. {_verdict(comparison)}",
            )
        )
    return figures


def _side_by_side(name: str) -> Kind:
    quantity = QUANTITIES[name]

    def draw(
        comparison: GroupComparison,
        t1: Span | None = None,
        t2: Span | None = None,
        points: int = 100,
        data: bool = False,
    ) -> list[Figure]:
        """Each group's surface, on the same axes and colours."""
        axes, fits = time_axes(pooled_pairs(comparison), t1, t2), comparison.fits
        grids = [quantity.grid(fit, axes, points) for fit in fits.values()]
        shared = quantity.levels(np.array(grids))
        return [
            replace(
                fit_surface(fit, quantity, axes, values, shared=shared, data=data),
                title=f"{group}: {quantity.title.lower()}",
            )
            for (group, fit), values in zip(fits.items(), grids, strict=True)
        ]

    return Kind(name, GroupComparison, draw)


KINDS = (
    Kind("path", LogsplineFit, path),
    Kind("unit_square", LogsplineFit, unit_square),
    Kind("coefficients", GroupComparison, coefficients),
    Kind("diagonal", GroupComparison, diagonal),
    Kind("margins", GroupComparison, group_margins),
    *map(_side_by_side, ("cross_ratio", "density", "survival")),
)
