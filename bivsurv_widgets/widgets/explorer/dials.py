"""The explorer's controls for its method, its view and its censoring."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bivsurv_widgets.charts.drawing.dots import PATTERNS
from bivsurv_widgets.charts.drawing.frame import Axis
from bivsurv_widgets.core.copula.fit import CopulaFit
from bivsurv_widgets.core.fit import PairFit
from bivsurv_widgets.core.logspline import LogsplineFit
from bivsurv_widgets.core.method import Option
from bivsurv_widgets.core.smooth_fit import SmoothFit
from bivsurv_widgets.core.table import METHODS
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.widgets.controls import (
    Action,
    Choice,
    Control,
    Section,
    button,
    gesture,
    note,
    select,
    slider,
    toggle,
)
from bivsurv_widgets.widgets.explorer.views import VIEWS, Display, obstacle
from bivsurv_widgets.widgets.host import State
from bivsurv_widgets.widgets.option_controls import option_control, round_span
from bivsurv_widgets.widgets.traits import trait_of, value_of

# Options that few will want stay folded away.
_ADVANCED = ("margins", "margin_penalty", "alpha")
_HANDLINGS = (
    Choice("respect", "respect"),
    Choice("as_event", "count as events"),
    Choice("drop", "drop their pairs"),
)


def _placing(option: Option, fit: PairFit | None) -> dict[str, Any]:
    """Where an option's slider stands, and what is marked on it, as the fit tells."""
    if isinstance(fit, CopulaFit) and option.name == "parameter":
        return {"chosen": fit.parameter, "span": round_span(*fit._parameter_range, steps=100)}
    if not isinstance(fit, LogsplineFit):
        return {}
    log_n = float(np.log(fit.pairs.total))
    if option.name == "knots":
        return {"chosen": max(map(len, fit.offered_knots))}
    if option.name == "penalty":
        return {"chosen": log_n, "marks": {"AIC": 2.0, "BIC": log_n}}
    return {"chosen": log_n} if option.name == "margin_penalty" else {}


def _with_another_knot(knots: np.ndarray, pairs: Pairs, column: int) -> list[float]:
    """``knots`` and the median of the events in the stretch between them that has most."""
    times = pairs.time[pairs.event[:, column], column]
    if not len(times):
        return list(knots)
    stretch = np.searchsorted(knots, times)
    return [*knots, float(np.median(times[stretch == np.bincount(stretch).argmax()]))]


@dataclass(frozen=True)
class Dials:
    """Controls for ``state``. ``put`` gives the action that sets a trait, and ``get`` reads one."""

    state: State
    put: Callable[[str], Action]
    get: Callable[[str], Any]

    def _part(self, name: str, index: int) -> Action:
        """The action that sets one entry of a tuple."""

        def act(value: Any) -> None:
            old = self.get(name)
            self.put(name)((*old[:index], value, *old[index + 1 :]))

        return act

    def method(self, refusals: Mapping[str, str], fit: PairFit | None) -> list[Section]:
        """The method picker, and the options of the chosen method alone."""
        method = METHODS[self.state["method"]]
        fit = fit if fit and fit.method == method.name else None
        choices = [Choice(name, m.label, refusals.get(name, "")) for name, m in METHODS.items()]
        usual = [select("method", "Method", method.help, method.name, choices, self.put("method"))]
        advanced: list[Control] = []
        for option in method.options:
            value, act = value_of(option, self.state), self.put(trait_of(option))
            if made := option_control(option, value, act, **_placing(option, fit)):
                (advanced if option.name in _ADVANCED else usual).append(made)
        if isinstance(fit, LogsplineFit):
            usual.append(gesture("positions", self.put("knots")))
            advanced.insert(0, self._add_knot(fit))
        reasons = [note(f"why_{c.value}", c.label, c.reason) for c in choices if c.reason]
        return [
            Section("left", usual),
            Section("left", advanced, "More options", folded=True),
            Section("left", reasons, "Why unavailable", folded=True),
        ]

    def _add_knot(self, fit: LogsplineFit) -> Control:
        def add() -> None:
            now = self.get("fit") if isinstance(self.get("fit"), LogsplineFit) else fit
            both = [_with_another_knot(k, now.pairs, i) for i, k in enumerate(now.offered_knots)]
            self.put("knots")(both[0] if self.state["symmetric"] else both)

        return button(
            "add_knot", "Add a knot", "Or double-click the surface where you want it.", add
        )

    def view(self, display: Display) -> list[Section]:
        """The tabs, and the controls under the charts."""
        state, put, fit = self.state, self.put, display.first
        tabs = [
            Choice(view, label, obstacle(view, fit, bool(display.pinned)))
            for view, label in VIEWS.items()
            if view != "pinned" or display.pinned
        ]
        column = 2 - state["member"]
        axis = display.axes[column]
        members = [Choice(2 - i, name) for i, name in enumerate(fit.pairs.names)]
        span = round_span(axis.low, axis.high)
        controls = [
            select(
                "member",
                "Condition on",
                "The member whose time is known.",
                state["member"],
                members,
                put("member"),
            ),
            slider(
                "given",
                "Given",
                "Or drag the orange line on a surface.",
                display.given,
                span,
                put("given"),
            ),
            toggle(
                "intervals",
                "Intervals",
                "95% bands. Slow if the method must resample.",
                state["intervals"],
                put("intervals"),
            ),
        ]
        names = [*state["_source"].splitters, *[state["by"]] * (state["by"] is not None)]
        if names:
            columns = [Choice(None, "(none)"), *(Choice(n, str(n)) for n in dict.fromkeys(names))]
            help = "Fit each group apart."
            controls.append(select("by", "Split by", help, state["by"], columns, put("by")))
        if display.view == "perspective":
            controls = [*self._turning(isinstance(fit, SmoothFit)), *controls]
        return [
            Section("tabs", [select("view", "View", "", display.view, tabs, put("view"), "tabs")]),
            Section("under", controls),
        ]

    def _turning(self, smooth: bool) -> list[Control]:
        state, put = self.state, self.put
        shapes = [Choice("survival", "survivor function"), Choice("density", "density")]
        return [
            *[select("surface", "Surface", "", state["surface"], shapes, put("surface"))] * smooth,
            slider(
                "azimuth",
                "Turn",
                "Degrees; or drag the picture.",
                state["azimuth"],
                (0, 360, 1),
                put("azimuth"),
            ),
            slider(
                "elevation",
                "Tilt",
                "Degrees above the floor.",
                state["elevation"],
                (0, 90, 1),
                put("elevation"),
            ),
        ]

    def censoring(self, pairs: Pairs, axes: tuple[Axis, Axis]) -> list[Section]:
        """The toggles that distort the data."""
        state = self.state
        members = [
            select(
                f"censoring_{i}",
                f"Censoring of {name}",
                "What to do with the censored times." * i,
                state["censoring"][i],
                _HANDLINGS,
                self._part("censoring", i),
            )
            for i, name in enumerate(pairs.names)
        ]
        span = round_span(float(pairs.time.min()), max(axis.high for axis in axes))
        end = state["follow_up"]

        def follow(value: float | None) -> None:
            self.put("follow_up")(None if value is None or value >= span[1] else value)

        follow_up = slider(
            "follow_up",
            "End of follow-up",
            "Censor every time beyond this.",
            span[1] if end is None else end,
            span,
            follow,
            text="all" if end is None else "",
        )
        helps = ["", "", "", "Untick a pattern to leave its pairs out."]
        patterns = [
            toggle(f"pattern_{i}", f"Keep {name}", helps[i], kept, self._part("patterns", i))
            for i, (name, kept) in enumerate(zip(PATTERNS, state["patterns"], strict=True))
        ]
        return [Section("left", [*members, *patterns, follow_up], "Censoring")]
