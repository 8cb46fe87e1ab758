"""Visits, late entry and death in the explorer: the right method, and the usual mistakes."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import Any

from bivsurv_widgets import alerts
from bivsurv_widgets.charts.drawing.frame import Axis
from bivsurv_widgets.charts.drawing.levels import round_step
from bivsurv_widgets.core.base.method import Method
from bivsurv_widgets.core.inference.dependent_censoring import dependent_censoring
from bivsurv_widgets.data.kinds import has_gap_times, kind_refusal
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.data.recensoring import recensor
from bivsurv_widgets.data.structure import member_names
from bivsurv_widgets.errors import DataError
from bivsurv_widgets.widgets.controls import Control, Section, slider, toggle
from bivsurv_widgets.widgets.explorer.methods import METHODS
from bivsurv_widgets.widgets.host import State
from bivsurv_widgets.widgets.traits import option_values, trait_of

TRAITS = ("visits", "midpoints", "ignore_entry", "ignore_terminal")
# The joint likelihood is the same whatever censors relapse, so it cannot show that mistake.
_NAIVE_ABOUT_DEATH = "dabrowska"
_FOR_EVERY_KIND = "copula"


def suits(method: str, groups: Collection[Pairs]) -> bool:
    """Whether ``method`` takes this kind of follow-up, and is not biased by it."""
    takes = METHODS[method].takes
    return not any(
        kind_refusal(pairs, method, takes) or dependent_censoring(pairs, method, takes)
        for pairs in groups
    )


def right_method(preferred: str, groups: Collection[Pairs]) -> str:
    """``preferred`` if it `suits` the pairs, and else one that does."""
    return preferred if suits(preferred, groups) else _FOR_EVERY_KIND


def shared_options(method: Method, state: State) -> dict[str, Any]:
    """The options that the right fit keeps when it needs another method, or other margins."""
    return option_values([option for option in method.options if option.name == "family"], state)


def method_for(state: State) -> str:
    """The method of ``state``, unless its data need another, or its mistakes do to be seen."""
    source, mistakes = state["_source"], {name: state[name] for name in TRAITS}
    try:
        with alerts.held():
            groups = source.read(state["by"]).groups.values() if source.ready else []
            changed = any(mistakes.values())
            shown = [recensor(pairs, **mistakes) for pairs in groups] if changed else groups
    except DataError:
        # Drawing meets the same error, and shows it.
        return state["method"]
    hides_mistake = "terminal" in METHODS[state["method"]].takes
    if state["ignore_terminal"] and hides_mistake and any(pairs.terminal for pairs in groups):
        return right_method(_NAIVE_ABOUT_DEATH, shown)
    return right_method(state["method"], shown)


def opening_method(state: State) -> str:
    """`method_for` a new explorer, which keeps its method if that method was given options."""
    usual, found = METHODS[state["method"]], method_for(state)
    own = {trait_of(o): o for o in usual.options if o not in METHODS[found].options}
    tuned = any(
        state[trait] not in (None, option.default)
        # The margins "weibull" are no choice of the logspline's, though it has that option too.
        and (not option.choices or state[trait] in option.choices)
        for trait, option in own.items()
    )
    return usual.name if tuned else found


def clauses(state: State, groups: Collection[Pairs]) -> list[str]:
    """What each mistake that meets some pair does to the fit."""
    found, visits = [], state["visits"]
    looking = "looking only " + (
        f"every {visits:.4g}" if isinstance(visits, float) else "at visits"
    )
    if state["midpoints"] and (visits or any(pairs.upper is not None for pairs in groups)):
        found.append(
            f"{looking + ' and ' if visits else ''}using the midpoints invents exact times, "
            "so expect the curves and the dependence distorted"
        )
    elif visits:
        found.append(f"{looking} adds no bias, but loses precision")
    if state["ignore_entry"] and any(pairs.entry is not None for pairs in groups):
        found.append(
            "ignoring late entry forgets the pairs that failed before they could enter, "
            "so expect survival too high"
        )
    ended = next((pairs for pairs in groups if pairs.terminal), None)
    if state["ignore_terminal"] and ended:
        illness, death = member_names(ended.names, ended.terminal)
        effect = (
            "changes no joint likelihood, and only hides what is not identified"
            if "terminal" in METHODS[state["method"]].takes
            else f"loses those at most risk, so expect {illness} too rare in Margins"
        )
        found.append(f"treating {death} as ordinary censoring {effect}")
    return found


def _visit_controls(
    state: State, pairs: Pairs, axis: Axis, apply: Callable[[Mapping[str, Any]], None]
) -> list[Control]:
    step, visits = round_step(axis.high / 100), state["visits"]
    usual = round_step(axis.high / 5)

    def look(every: float | None) -> None:
        # A method for exact times can go on only with the midpoints.
        needed = "upper" not in METHODS[state["method"]].takes
        exact = not every and pairs.upper is None
        apply({"visits": every or None, "midpoints": not exact and (needed or state["midpoints"])})

    def use_midpoints(on: bool) -> None:
        nothing_to_halve = on and visits is None and pairs.upper is None
        apply({"midpoints": on, **({"visits": usual} if nothing_to_halve else {})})

    every = visits if isinstance(visits, float) else 0.0
    help = "Each event is then known only to lie between two visits."
    text = "" if every else "listed" if visits else "off"
    halving = "A mistake: take each interval's middle as an exact time."
    return [
        slider("visits", "Look only every", help, every, (0, 40 * step, step), look, text=text),
        toggle("midpoints", "Use the midpoints", halving, state["midpoints"], use_midpoints),
    ]


def sections(
    state: State,
    pairs: Pairs,
    axes: tuple[Axis, Axis],
    apply: Callable[[Mapping[str, Any]], None],
    censoring: list[Section],
) -> list[Section]:
    """The ``censoring`` controls, and those for the mistakes that ``pairs`` allow.

    There is room for one section to start unfolded: the mistakes, if the data invite one.
    """

    def mistake(name: str, label: str, help: str) -> Control:
        return toggle(name, label, f"A mistake: {help}", state[name], lambda on: apply({name: on}))

    controls = []
    if pairs.entry is not None:
        help = "fit as if every pair had been watched from zero."
        controls.append(mistake("ignore_entry", "Ignore late entry", help))
    if pairs.terminal:
        illness, death = member_names(pairs.names, pairs.terminal)
        help = f"take {death} to say nothing of {illness}, as Kaplan-Meier does."
        controls.append(mistake("ignore_terminal", f"Treat {death} as censoring", help))
    special = bool(controls) or pairs.upper is not None
    if not has_gap_times(pairs) and pairs.time.min() >= 0:
        controls += _visit_controls(state, pairs, max(axes, key=lambda axis: axis.high), apply)
    own = [Section("left", controls, "Follow-up", folded=not special)] if controls else []
    return [*(replace(section, folded=special) for section in censoring), *own]
