"""The controls that a widget can put on the page; js/src/controls.ts draws them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

Area = Literal["toolbar", "top", "answer", "left", "tabs", "above", "under", "remedy"]
"""Where a section stands: "above" the charts, "under" the side charts, or as a "remedy" on the line
of the notice or error that is its title. A folded section in the "toolbar" is a menu."""


class Download(NamedTuple):
    """A file for the page to save: its text, or its bytes in base 64."""

    name: str
    text: str
    base64: bool = False


Action = Callable[[Any], Download | None]


@dataclass(frozen=True)
class Control:
    """What the page is told about a control, and what to do with a value that comes back."""

    shown: Mapping[str, Any]
    act: Action | None = None


@dataclass(frozen=True)
class Section:
    """Controls that stand together. ``folded`` says how one that can be folded starts."""

    area: Area
    controls: Sequence[Control]
    title: str = ""
    folded: bool | None = None


class Choice(NamedTuple):
    """One entry of a list. A ``reason`` disables it, and says why."""

    value: Any
    label: str
    reason: str = ""


def control(
    kind: str, name: str, label: str, help: str, act: Action | None, **more: Any
) -> Control:
    """A control of any kind. ``name`` must be unique in its widget."""
    return Control({"kind": kind, "name": name, "label": label, "help": help, **more}, act)


def slider(
    name: str,
    label: str,
    help: str,
    value: float,
    span: tuple[float, float, float],
    act: Action,
    *,
    text: str = "",
    marks: Mapping[str, float] | None = None,
    automatic: bool | None = None,
) -> Control:
    """A slider over ``span``, (low, high, step).

    Unless ``automatic`` is None, a button that sends None stands beside it.
    """
    low, high, step = map(float, span)
    inside = [[float(at), mark] for mark, at in (marks or {}).items() if low <= at <= high]
    return control(
        "slider", name, label, help, act, value=float(value), low=low, high=high, step=step,
        text=text or f"{value:.4g}".replace("-", "−"), marks=inside, automatic=automatic,
    )  # fmt: skip


def toggle(name: str, label: str, help: str, value: bool, act: Action) -> Control:
    """A checkbox."""
    return control("toggle", name, label, help, act, value=bool(value))


def select(
    name: str,
    label: str,
    help: str,
    value: Any,
    choices: Sequence[Choice],
    act: Action,
    kind: Literal["select", "tabs"] = "select",
    tabs: int | None = None,
) -> Control:
    """A drop-down list or a row of tabs. ``act`` gets the chosen value, of whatever type.

    Choices beyond the first ``tabs`` go into a menu at the end of the row.
    """
    keyed = {c.value if isinstance(c.value, str) else f"\0{i}": c for i, c in enumerate(choices)}
    listed = [{"key": key, "label": c.label, "reason": c.reason} for key, c in keyed.items()]
    current = next((key for key, c in keyed.items() if c.value == value), "")

    def chosen(key: str) -> Download | None:
        return act(keyed[key].value) if key in keyed else None

    return control(
        kind, name, label, help, chosen, value=current, choices=listed, tabs=tabs or len(listed)
    )


def ticks(
    name: str, label: str, help: str, values: Sequence[Any], choices: Sequence[Choice], act: Action
) -> Control:
    """A checkbox for each choice. ``act`` gets a list of the values that are ticked."""

    def chosen(places: Sequence[int]) -> Download | None:
        return act([choice.value for place, choice in enumerate(choices) if place in places])

    ticked = [place for place, choice in enumerate(choices) if choice.value in values]
    labels = [choice.label for choice in choices]
    return control("ticks", name, label, help, chosen, value=ticked, choices=labels)


def text_box(name: str, label: str, help: str, value: str, act: Action, hint: str = "") -> Control:
    """A line to type in. ``act`` gets it trimmed; ``hint`` shows while it is empty."""
    return control(
        "text", name, label, help, lambda text: act(str(text).strip()), value=value, hint=hint
    )


def button(
    name: str, label: str, help: str, act: Callable[[], Download | None], disabled: bool = False
) -> Control:
    """A button, whose ``help`` is its tooltip."""
    return control("button", name, label, help, lambda _: act(), disabled=disabled)


def play(
    name: str, label: str, help: str, act: Callable[[], None], interval: int, more: bool
) -> Control:
    """A button that repeats ``act``, ``interval`` milliseconds apart, while there is ``more``."""
    return control("play", name, label, help, lambda _: act(), interval=interval, more=bool(more))


def note(name: str, label: str, text: str) -> Control:
    """Words among the controls."""
    return control("note", name, label, text, None)


def entry(name: str, label: str, help: str, value: float, act: Action) -> Control:
    """A box to type a number in, which sends None when it is emptied. Its label is unseen."""
    return control("entry", name, label, help, act, value=float(value))


def figure(name: str, label: str, value: str, detail: str = "", help: str = "") -> Control:
    """A result: its label, its value in bold, and what qualifies it."""
    return control("figure", name, label, help, None, value=value, detail=detail)


def figures(
    name: str, label: str, help: str, columns: Sequence[str], rows: Sequence[Sequence[str]]
) -> Control:
    """A table to read, whose first column names the rows."""
    return control("figures", name, label, help, None, columns=columns, rows=rows)


def gesture(name: str, act: Action) -> Control:
    """Something done on a chart, which has no input of its own."""
    return Control({"name": name}, act)
