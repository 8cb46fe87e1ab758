"""Altair charts that draw through the bundled Vega, and so need no network."""

from functools import cache
from typing import Any, TypeVar, cast

import altair as alt

from bivsurv_widgets.charts.table import chart
from bivsurv_widgets.errors import DataError
from bivsurv_widgets.widgets.canvas import Canvas
from bivsurv_widgets.widgets.chart_output import chart_output
from bivsurv_widgets.widgets.scene import Picture, blank_panel, encode, spec_text

_Chart = TypeVar("_Chart")


class _ChartView(Canvas):
    def __init__(self, spec: str) -> None:
        panels = [blank_panel(spec)]
        scene = encode(Picture(), [], panels=panels, error="", answers="", still=self._still)
        super().__init__(_scene=scene)

    def __repr__(self) -> str:
        return "A chart"


class _Offline:
    """Shows a chart with the bundled Vega, and passes that habit on to the charts made from it."""

    def _spec_text(self: Any) -> str:
        with alt.data_transformers.enable("default", max_rows=None):
            return spec_text(self.to_dict())

    def _display_(self) -> _ChartView:
        """What marimo shows. It closes a cell's widgets when it runs again."""
        return _ChartView(self._spec_text())

    def _repr_mimebundle_(self, *args: Any, **kwargs: Any) -> Any:
        return {"text/html": chart_output(self._spec_text()), "text/plain": "A chart"}, {}

    def __add__(self, other: Any) -> Any:
        return offline(alt.layer(cast(Any, self), other))

    def __or__(self, other: Any) -> Any:
        return offline(alt.hconcat(cast(Any, self), other))

    def __and__(self, other: Any) -> Any:
        return offline(alt.vconcat(cast(Any, self), other))

    def __reduce__(self) -> Any:
        return _restored, (type(self).__bases__[1], vars(self))


@cache
def _offline_type(plain: type) -> type:
    return type(plain.__name__, (_Offline, plain), {"__module__": __name__})


def _restored(plain: type, attributes: dict[str, Any]) -> Any:
    shown: Any = object.__new__(_offline_type(plain))
    vars(shown).update(attributes)
    return shown


def offline(chart: _Chart) -> _Chart:
    """A copy of any Altair chart that shows with no network.

    `plot` does this itself, and it lasts through ``+``, ``|``, ``&`` and ``.properties``. Call it
    on charts of your own, and on what ``altair.hconcat`` and its like return.
    """
    if isinstance(chart, _Offline):
        return chart
    if not isinstance(chart, alt.TopLevelMixin):
        raise DataError(f"offline takes an Altair chart, not {type(chart).__name__}.")
    return _restored(type(chart), vars(cast(Any, chart).copy(deep=False)))


def plot(subject: object, kind: str | None = None, **options: Any) -> alt.TopLevelMixin:
    """Draw pairs, a fit, a comparison or a study as an Altair chart that needs no network.

    Parameters
    ----------
    subject
        `Pairs`, or a result of this package.
    kind : str, optional
        For a fit to pairs: "survival" (the default), "density", "conditional_density",
        "conditional_survival", "cross_ratio", "margins", "data" and more. An unknown name gives
        an error that lists those which suit the subject.
    **options
        The chart's own, such as ``given=12``, ``intervals=True`` or ``t1=(0, 60)``.

    Examples
    --------
    >>> import bivsurv_widgets as bs
    >>> fit = bs.logspline(bs.datasets.pairs("retinopathy"))
    >>> bs.plot(fit, "conditional_density", given=12).title.text
    ['Density of treated, given untreated = 12 months']
    """
    return offline(chart(subject, kind, **options))
