"""The table of charts, and the function that draws from it."""

from collections.abc import Sequence
from inspect import signature
from typing import Any

import altair as alt

from bivsurv_widgets.charts import (
    copula,
    forest,
    guided,
    inference,
    joint,
    logspline,
    margins,
    nonparametric,
    perspective,
    section_kinds,
    spline,
    states,
)
from bivsurv_widgets.charts.drawing.figure import Figure
from bivsurv_widgets.errors import DataError, suggestion

KINDS = tuple(
    kind
    for module in (
        joint,
        section_kinds,
        perspective,
        logspline,
        nonparametric,
        copula,
        forest,
        spline,
        guided,
        margins,
        states,
        inference,
    )
    for kind in module.KINDS
)
_ALIASES = {"survivor": "survival"}


def figures(subject: object, kind: str | None = None, **options: Any) -> Sequence[Figure]:
    """The figures of the chart called ``kind``; by default, of the first that suits."""
    suited = {k.name: k for k in reversed(KINDS) if isinstance(subject, k.of)}
    names = list(dict.fromkeys(k.name for k in KINDS if isinstance(subject, k.of)))
    what = type(subject).__name__
    if not names:
        raise DataError(f"There is no chart of a {what}. Pass Pairs, a fit or a study.")
    name = names[0] if kind is None else _ALIASES.get(kind, kind)
    if name not in suited:
        raise DataError(f"A {what} has no chart {kind!r}. {suggestion(kind, names)}")
    draw = suited[name].draw
    known = list(signature(draw).parameters)[1:]
    for option in options:
        if option not in known:
            hint = suggestion(option, known)
            raise DataError(f"The chart {name!r} has no option {option!r}. {hint}")
    drawn = draw(subject, **options)
    return [drawn] if isinstance(drawn, Figure) else drawn


def assemble(parts: Sequence[Figure]) -> alt.LayerChart | alt.ConcatChart:
    """One Altair chart of some figures, two to a row."""
    if len(parts) == 1:
        return parts[0].chart()
    return alt.concat(*(part.chart() for part in parts), columns=2)


def chart(
    subject: object, kind: str | None = None, **options: Any
) -> alt.LayerChart | alt.ConcatChart:
    """The Altair chart called ``kind`` of ``subject``."""
    return assemble(figures(subject, kind, **options))
