"""The explorer of a hazard over time and a covariate."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
import traitlets

from bivsurv_widgets import alerts
from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.charts import hazard as charts
from bivsurv_widgets.charts.drawing.figure import Figure
from bivsurv_widgets.core.estimators.spline import HAZARD_OPTIONS, SplineHazardFit
from bivsurv_widgets.core.estimators.spline.hazard import fit_hazard
from bivsurv_widgets.data.followup import Followup, read_followup
from bivsurv_widgets.errors import DataError, UnsupportedTimeWarning
from bivsurv_widgets.widgets import sliding
from bivsurv_widgets.widgets.controls import (
    Choice,
    Control,
    Section,
    entry,
    figure,
    select,
    slider,
    toggle,
)
from bivsurv_widgets.widgets.exports import call, script, table_expression, toolbar
from bivsurv_widgets.widgets.host import State
from bivsurv_widgets.widgets.option_controls import option_control, round_span
from bivsurv_widgets.widgets.scene import Panel, Picture
from bivsurv_widgets.widgets.sharing import Shareable
from bivsurv_widgets.widgets.traits import (
    changed_options,
    choice,
    flag,
    number,
    option_traits,
    option_values,
    trait_of,
    value_of,
    with_penalty,
)

_READERS = ("time", "event", "covariate", "entry", "event_value", "na_values", "missing", "unit")
_VIEWS = {"hazard": "Hazard", "ratio": "Over proportional hazards"}


class _Reading(NamedTuple):
    """Survival to the time ``at``, in words: its name, where it is read, its value and limits."""

    name: str
    at: float
    where: str
    value: str
    detail: str

    def __str__(self) -> str:
        return f"{self.name} to {self.at:g} {self.where} {self.value} {self.detail}."


def _reading(fit: SplineHazardFit, at: float | None, given: float) -> _Reading:
    data = fit.data
    if at is None:
        step = 2 * charts.hazard_axes(fit)[0].step
        at = float(f"{np.ceil(np.median(data.time[data.event]) / step) * step:.12g}")
    with alerts.without(UnsupportedTimeWarning):
        value, (low, high) = fit.survival(at, given), fit.survival_interval(at, given)
    at_risk = np.count_nonzero((data.entry <= at) & (at < data.time))
    detail = f"({low:.2f} to {high:.2f}), {at_risk:,} at risk in all"
    return _Reading(
        charts.survival_name(fit),
        at,
        f"{data.unit} at {data.names[1]} = {given:.4g}:".lstrip(),
        f"{value:.2f}",
        detail if fit.identified(at, given) else f"{detail}: extrapolated",
    )


def _proportional(fit: SplineHazardFit) -> SplineHazardFit:
    return fit.with_options(interaction=False)


class HazardExplorer(option_traits(Shareable, HAZARD_OPTIONS)):  # type: ignore[misc]
    """A live `spline_hazard` fit; `explore_hazard` makes one.

    Attributes
    ----------
    penalty : float or None
        The fit's ``smoothing_shift``. Its other options are traits under their own names.
    given : float or None
        The covariate value of the curves; by default its median.
    at : float or None
        The time at which survival is read; by default a round one near the median event time.
    view : {"hazard", "ratio"}
        The hazard, or its ratio to that of the proportional fit.
    intervals : bool
    fit, code, error
        Read-only: the fit on screen, Python that gives the same, and what went wrong.
    """

    penalty = number("penalty", None)
    given = number("given", None)
    at = number("at", None, 0)
    view = choice("view", tuple(_VIEWS))
    intervals = flag("intervals", False)
    fit = traitlets.Any(None, read_only=True)
    code = traitlets.Unicode(read_only=True)

    def __init__(self, table: Any, *, source: str | None = None, **keywords: Any) -> None:
        keywords = with_penalty(keywords)
        readers = {name: keywords.pop(name) for name in _READERS if name in keywords}
        self._columns = {name: value for name, value in readers.items() if value is not None}
        if not {"time", "covariate"} <= self._columns.keys():
            raise DataError("Name the columns: explore_hazard(table, time=, event=, covariate=).")
        # A twin is handed the data that its original has read.
        self._data = table if isinstance(table, Followup) else read_followup(table, **self._columns)
        self._expression = source or table_expression(table)
        self._asked: dict[str, Any] = {}
        self._read: _Reading | None = None
        super().__init__(**keywords)

    def grid(self) -> pd.DataFrame:
        """The hazard and the survivor function, one row for each point of the surface."""
        if self.fit is None:
            raise DataError(f"There is no fit yet. {self.error}")
        t, x = (axis.centres() for axis in charts.hazard_axes(self.fit))
        ways = (self.fit.hazard, self.fit.survival, self.fit.identified)
        columns = [*np.meshgrid(t, x, indexing="ij"), *(way(t[:, None], x) for way in ways)]
        table = pd.DataFrame({i: column.ravel() for i, column in enumerate(columns)})
        return table.set_axis([*self._data.names, "hazard", "survival", "identified"], axis=1)

    def _twin(self) -> tuple[Self, State]:
        return self._unseen(self._data, source=self._expression, **self._columns), self._state()

    def _individual_times(self) -> FloatArray:
        return np.append(self._data.time, self._data.entry)

    def _place(self, state: State) -> float:
        given = state["given"]
        return (
            float(np.quantile(self._data.covariate, 0.5, method="lower"))
            if given is None
            else given
        )

    def _draw(self, state: State) -> Picture:
        options = option_values(HAZARD_OPTIONS, state)
        fit = self.fit if options == self._asked else fit_hazard(self._data, options, self.fit)
        given, axis = self._place(state), charts.hazard_axes(fit)[1]
        if state["view"] == "ratio":
            other = self._memo(_proportional, fit)
            surface = charts.hazard_ratio(fit, other, covariate=given)
            cut = self._curve(
                fit,
                lambda *at: fit.hazard(*at) / other.hazard(*at),
                charts.ratio_curve(fit, other, given),
            )
            surface = replace(surface, title="Hazard over that of the proportional fit")
        else:
            surface = charts.hazard_surface(fit, given)
            cut = self._curve(fit, fit.hazard, charts.hazard_curve(fit, given, state["intervals"]))
        caption = charts.hazard_caption(fit)
        line = sliding.line("given", "Line across the surface", 1, axis, given)
        panels = [
            Panel(surface.without(caption), "main", 1.02, line),
            cut,
            self._curve(fit, fit.survival, charts.survival_curve(fit, given, state["intervals"])),
        ]
        read = _reading(fit, state["at"], given)
        changed = changed_options(HAZARD_OPTIONS, state)
        fitted = call("bs.spline_hazard", self._expression, **self._columns, **changed)
        outputs = {"fit": fit, "code": script(f"fit = {fitted}")}
        fine = f"{caption} Log-likelihood {fit.log_likelihood:.1f}.".replace(" -", " −")
        self._asked, self._read = options, read
        return Picture(
            repr(self._data),
            panels,
            notices=fit.notes,
            outputs=outputs,
            footnote=fine,
            summary=[str(read)],
            provenance=caption,
        )

    def _curve(self, fit: SplineHazardFit, function: Any, curve: Figure) -> Panel:
        """A curve that follows the covariate's slider: dotted throughout, solid where known."""
        lines, axis = curve.data["lines"], charts.hazard_axes(fit)[1]
        dotted, solid = dict.fromkeys(lines["curve"])
        times = lines["x"][None, : len(lines["x"]) // 2]
        places = axis.centres(sliding.PREVIEW_ROWS)[:, None]
        values = function(times, places)
        rows = {dotted: values, solid: np.where(fit.identified(times, places), values, np.nan)}
        title = curve.title[: curve.title.rindex("= ") + 2], ""
        return Panel(
            curve.without(charts.hazard_caption(fit)),
            "side",
            0.64,
            sliding.preview("given", axis, rows, title),
        )

    def _answer(self) -> list[Control]:
        if (read := self._read) is None:
            return []
        about = "Type a time, to read the chance of outlasting it."
        return [
            figure("question", f"{read.name} to", ""),
            entry("at", "Time", about, read.at, self._setter("at")),
            figure(
                "chance", read.where, read.value, read.detail, "The brackets hold its 95% interval."
            ),
        ]

    def _sections(self, state: State) -> Sequence[Section]:
        put = self._setter
        made = (option_control(o, value_of(o, state), put(trait_of(o))) for o in HAZARD_OPTIONS)
        span = round_span(self._data.covariate.min(), self._data.covariate.max())
        views = [Choice(view, label) for view, label in _VIEWS.items()]
        under = [
            slider(
                "given",
                self._data.names[1],
                "The covariate; or drag the orange line.",
                self._place(state),
                span,
                put("given"),
            ),
            toggle(
                "intervals",
                "Intervals",
                "95% pointwise bands.",
                state["intervals"],
                put("intervals"),
            ),
        ]
        return [
            Section("left", [control for control in made if control]),
            Section(
                "tabs", [select("view", "View", "", state["view"], views, put("view"), "tabs")]
            ),
            Section("under", under),
            Section("answer", self._answer()),
            *toolbar(self, "hazard", self.code, self.grid),
        ]


def explore_hazard(table: Any, *, source: str | None = None, **keywords: Any) -> HazardExplorer:
    """A live explorer of the hazard over time and a covariate.

    Parameters
    ----------
    table : DataFrame
    source : str, optional
        What "Copy as Python" calls the table. By default, the variable that holds it.
    **keywords
        Those of `spline_hazard`, and any trait of `HazardExplorer`.

    Examples
    --------
    >>> import bivsurv_widgets as bs
    >>> heart = bs.datasets.load("stanford_heart")
    >>> explorer = bs.explore_hazard(heart, time="time", event="status", covariate="age")
    >>> explorer.interaction = False
    >>> explorer.fit.options
    {'interaction': False}
    """
    return HazardExplorer(table, source=source, **keywords)
