"""The simulation bench's controls."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from bivsurv_widgets.charts.bench import END
from bivsurv_widgets.charts.joint import QUANTITIES
from bivsurv_widgets.core.base.method import Option
from bivsurv_widgets.core.copulas.laws import LAWS
from bivsurv_widgets.core.table import METHODS
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import DataError
from bivsurv_widgets.widgets.bench.trial import PER_UNIT
from bivsurv_widgets.widgets.bench.watching import ONE_SUBJECT, WATCHES
from bivsurv_widgets.widgets.controls import (
    Action,
    Choice,
    Control,
    Section,
    button,
    play,
    select,
    slider,
    toggle,
)
from bivsurv_widgets.widgets.host import State
from bivsurv_widgets.widgets.option_controls import option_control

MOST_DRAWS = 500
VIEWS = ("survival", "difference", "density")
# The options that change what an estimator assumes, as the bench words them.
_OPTIONS: dict[str, dict[str, Any]] = {
    "family": {"label": "Assumed family", "help": "If it is not the true one, look for bias."},
    "bins": {},
}

Setter = Callable[[str], Action]


class Acts(NamedTuple):
    """What the controls do: ``put`` sets a trait, and ``choose`` an option of the estimator."""

    put: Setter
    choose: Callable[[Option], Action]
    again: Callable[[], None]
    clear: Callable[[], None]


def _truth(state: State, put: Setter) -> list[Control]:
    positive = "Gumbel's dependence cannot be negative." if state["tau"] < 0 else ""
    families = [Choice(f, f.title(), positive if f == "gumbel" else "") for f in LAWS]
    taus = (0 if state["family"] == "gumbel" else -0.9, 0.9, 0.05)
    return [
        select(
            "family", "Family", "The shape of the dependence.", state["family"], families,
            put("family"),
        ),
        slider(
            "tau", "Dependence", "Kendall's τ; 0 is independence.", state["tau"], taus, put("tau")
        ),
    ]  # fmt: skip


def _sample(state: State, put: Setter) -> list[Control]:
    n, share = state["n"], state["censoring"]
    together = toggle(
        "common_censoring", "Censored together", "One censoring time for both members.",
        state["common_censoring"], put("common_censoring"),
    )  # fmt: skip
    watches = [Choice(name, watch.label) for name, watch in WATCHES.items()]
    return [
        slider(
            "n", "Pairs", "Four times as many halve the noise.", n, (10, max(n, 1000), 10),
            put("n"), text=f"{n:,}",
        ),
        slider(
            "censoring", "Censoring", "The chance that a time is censored.", share,
            (0, 0.9, 0.05), put("censoring"), text=f"{share:.0%}",
        ),
        *([] if state["follow_up"] in ONE_SUBJECT else [together]),
        select(
            "follow_up", "Follow-up", "How the pairs are watched.", state["follow_up"], watches,
            put("follow_up"),
        ),
    ]  # fmt: skip


def _estimator(state: State, acts: Acts, sample: Pairs | None) -> list[Control]:
    method, put = METHODS[state["method"]], acts.put
    methods = [
        Choice(m.name, m.label, m.refuses(sample) if sample else "") for m in METHODS.values()
    ]
    controls = [select("method", "Estimator", method.help, method.name, methods, put("method"))]
    for option in method.options:
        if option.name in _OPTIONS:
            # A value that the estimator refuses is already reported, and has no control.
            with suppress(DataError):
                value = option.check(state["options"].get(option.name, option.default))
                worded = replace(option, name=f"option_{option.name}", **_OPTIONS[option.name])
                made = option_control(worded, value, acts.choose(option))
                controls += [made] if made else []
    if label := WATCHES[state["follow_up"]].mistake_label:
        help = "The usual mistake with this follow-up. Watch the pile move."
        controls.append(toggle("mistake", label, help, state["mistake"], put("mistake")))
    return controls


def sections(
    state: State, acts: Acts, sample: Pairs | None, offered: Sequence[str]
) -> list[Section]:
    """The controls. ``sample`` decides which estimators can be chosen, and ``offered`` views."""
    put, view = acts.put, state["view"] if state["view"] in offered else VIEWS[0]
    lacking = "This estimator has no density."
    views = [Choice(v, QUANTITIES[v].label, "" if v in offered else lacking) for v in VIEWS]
    views[1] = views[1]._replace(label="Difference from independence")
    drawing = [
        play(
            "play", "Keep drawing", "Draw sample after sample.", acts.again, 150,
            state["draws"] < MOST_DRAWS,
        ),
        button("again", "Draw again", "Add one sample to the pile.", acts.again),
        button("clear", "Clear", "Go back to the first draw, with no piles.", acts.clear),
        slider("at", "Pile the errors at t", "", state["at"], (0, END, 1 / PER_UNIT), put("at")),
    ]  # fmt: skip
    return [
        Section("left", _truth(state, put), "Truth"),
        Section("left", _sample(state, put), "Simulated sample"),
        Section("left", _estimator(state, acts, sample), "Fit"),
        Section("under", drawing),
        Section("tabs", [select("view", "View", "", view, views, put("view"), "tabs")]),
    ]
