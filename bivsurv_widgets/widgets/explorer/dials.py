"""The explorer's controls for its method, its view and its censoring."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bivsurv_widgets.charts.drawing.dots import PATTERNS
from bivsurv_widgets.charts.drawing.frame import Axis
from bivsurv_widgets.core.base.offer import Offer, SliderPlace
from bivsurv_widgets.core.fits.pair_fit import PairFit
from bivsurv_widgets.core.internal import offer_of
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
from bivsurv_widgets.widgets.explorer.methods import METHODS
from bivsurv_widgets.widgets.explorer.views import TABS, VIEWS, Display, has_density, obstacle
from bivsurv_widgets.widgets.host import State
from bivsurv_widgets.widgets.option_controls import option_control, round_span
from bivsurv_widgets.widgets.traits import trait_of, value_of

_HANDLINGS = (
    Choice("respect", "respect"),
    Choice("as_event", "count as events"),
    Choice("drop", "drop their pairs"),
)


def _placing(place: SliderPlace | None) -> dict[str, Any]:
    """The keywords of `option_control` for what a fit says of a slider."""
    if place is None:
        return {}
    span = round_span(*place.ends, steps=100) if place.ends else None
    return {"chosen": place.chosen, "span": span, "marks": place.marks}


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

    def part(self, name: str, index: int) -> Action:
        """The action that sets one entry of a tuple."""

        def act(value: Any) -> None:
            old = self.get(name) or (None, None)
            self.put(name)((*old[:index], value, *old[index + 1 :]))

        return act

    def method(self, refusals: Mapping[str, str], fit: PairFit | None) -> list[Section]:
        """The method picker with the chosen method's options; then those that are folded away."""
        method = METHODS[self.state["method"]]
        fit = fit if fit and fit.method == method.name else None
        offer = offer_of(fit) if fit else Offer()
        choices = [Choice(name, m.label, refusals.get(name, "")) for name, m in METHODS.items()]
        usual = [select("method", "Method", method.help, method.name, choices, self.put("method"))]
        advanced: list[Control] = []
        for option in method.options:
            value, act = value_of(option, self.state), self.put(trait_of(option))
            if option.name in offer.idle and value is None:
                continue
            if made := option_control(
                option, value, act, **_placing(offer.sliders.get(option.name))
            ):
                (advanced if option.advanced else usual).append(made)
        if fit and offer.knots:
            usual.append(gesture("positions", self.put("knots")))
            advanced.insert(0, self._add_knot(fit))
        reasons = [
            note(f"why_{c.value}", f"Why not {c.label}?", c.reason) for c in choices if c.reason
        ]
        return [
            Section("left", [*usual, *self._splitter()]),
            Section("left", [*advanced, *reasons], "More options", folded=True),
        ]

    def _splitter(self) -> list[Control]:
        by = self.state["by"]
        names = dict.fromkeys([*self.state["_source"].splitters, *([] if by is None else [by])])
        columns = [Choice(None, "(none)"), *(Choice(name, str(name)) for name in names)]
        picker = select("by", "Split by", "Fit each group apart.", by, columns, self.put("by"))
        return [picker] if names else []

    def _add_knot(self, fit: PairFit) -> Control:
        def add() -> None:
            # The steps before this one may have moved the knots.
            now = self.get("fit") or fit
            knots = offer_of(now).knots or ()
            both = [_with_another_knot(k, now.pairs, i) for i, k in enumerate(knots)]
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
            if view != "forest" and (view != "pinned" or display.pinned)
        ]
        forest = [Choice("forest", VIEWS["forest"])] if display.regressions.has_terms else []
        column = 2 - state["member"]
        axis = display.axes[column]
        members = [Choice(2 - i, name) for i, name in enumerate(fit.pairs.names)]
        span = round_span(axis.low, axis.high)
        known, dragged = "The member whose time is known.", "Or drag the orange line on a surface."
        bands = "95% bands around the curves. They follow the fit, when they are ready."
        controls = [
            slider("given", "Given", dragged, display.given, span, put("given")),
            select("member", "Condition on", known, state["member"], members, put("member")),
            toggle("intervals", "Intervals", bands, state["intervals"], put("intervals")),
        ]
        if display.view in ("margins", "diagnostic"):
            controls = controls[2:] if display.view == "margins" else []
        if display.view == "perspective":
            controls = [*self._turning(has_density(fit)), *controls]
        tabs, count = [*forest, *tabs], TABS + len(forest)
        picker = select("view", "View", "", display.view, tabs, put("view"), "tabs", count)
        return [
            Section("tabs", [picker]),
            Section("under", controls),
        ]

    def _turning(self, smooth: bool) -> list[Control]:
        state, put = self.state, self.put
        shapes = [Choice("survival", "survivor function"), Choice("density", "density")]
        surface = select("surface", "Surface", "", state["surface"], shapes, put("surface"))
        return [
            *([surface] if smooth else []),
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
                "What to do with the censored times. Anything but respecting them biases the fit.",
                state["censoring"][i],
                _HANDLINGS,
                self.part("censoring", i),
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
        help = "Untick a pattern to leave its pairs out."
        patterns = [
            toggle(f"pattern_{i}", f"Keep {name}", help, kept, self.part("patterns", i))
            for i, (name, kept) in enumerate(zip(PATTERNS, state["patterns"], strict=True))
        ]
        return [Section("left", [*members, *patterns, follow_up], "Censoring", folded=False)]
