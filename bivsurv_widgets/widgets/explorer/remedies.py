"""Buttons that follow the advice of a warning or an error, where it names another method."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

from bivsurv_widgets.widgets.controls import Section, button
from bivsurv_widgets.widgets.explorer.methods import METHODS

_MOST_BUTTONS = 2
_ADVICE = re.compile(r"\b(?:[Uu]se|[Tt]ry)\b.*", re.DOTALL)
# A method's name, and perhaps one option: copula with margins="spline".
_METHOD = re.compile(rf'\b({"|".join(METHODS)})\b(?:(?: with |\(\w*,? ?)(\w+)="(\w+)")?')


def advised(
    text: str, state: Mapping[str, Any], refusals: Mapping[str, str]
) -> list[dict[str, str]]:
    """The settings that ``text`` advises, of those that are new and can take the data."""
    found: list[dict[str, str]] = []
    advice = _ADVICE.search(text)
    for name, keyword, word in _METHOD.findall(advice[0] if advice else ""):
        options = {o.name: word for o in METHODS[name].options if o.name == keyword}
        settings = {"method": name, **options}
        new = any(state[trait] != value for trait, value in settings.items())
        if new and not refusals.get(name) and settings not in found:
            found.append(settings)
    return found[:_MOST_BUTTONS]


def remedies(
    texts: Iterable[str],
    state: Mapping[str, Any],
    refusals: Mapping[str, str],
    apply: Callable[[Mapping[str, str]], None],
) -> list[Section]:
    """The buttons to stand on the line of each of the ``texts``."""
    sections = []
    for line, text in enumerate(texts):
        buttons = []
        for settings in advised(text, state, refusals):
            method = METHODS[settings["method"]]
            more = [f"{word} {name}" for name, word in settings.items() if name != "method"]
            label = ", ".join([f"Use {method.label}", *more])
            name = f"remedy_{line}_{'_'.join(settings.values())}"
            buttons.append(button(name, label, method.help, partial(apply, settings)))
        sections.append(Section("remedy", buttons, text))
    return sections
