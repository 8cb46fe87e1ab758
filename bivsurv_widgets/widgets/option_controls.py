"""The control for an option in the table of methods."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bivsurv_widgets.charts.drawing.levels import round_step
from bivsurv_widgets.core.base.method import Option
from bivsurv_widgets.widgets.controls import Action, Choice, Control, select, slider, toggle

Span = tuple[float, float, float]


def round_span(low: float, high: float, steps: int = 200) -> Span:
    """A slider's range inside (low, high), on round numbers."""
    step = round_step((high - low or 1.0) / steps)
    ends = np.ceil(low / step - 1e-9) * step, np.floor(high / step + 1e-9) * step
    return float(f"{ends[0]:.12g}") + 0.0, float(f"{ends[1]:.12g}"), step


def option_control(
    option: Option,
    value: Any,
    act: Action,
    *,
    chosen: float | None = None,
    span: Span | None = None,
    marks: Mapping[str, float] | None = None,
) -> Control | None:
    """The control for ``option``, if one can hold it.

    ``chosen`` is where a slider stands when ``value`` is automatic, or is not one number.
    """
    name, label, help = option.name, option.label, option.help
    if option.kind == "bool":
        return toggle(name, label, help, value, act)
    if option.kind == "choice":
        automatic = [Choice(None, "automatic")] if option.default is None else []
        choices = [*automatic, *(Choice(word, word) for word in option.choices)]
        return select(name, label, help, value, choices, act)
    if not (span := span or option.slider):
        return None
    place, text = span[0] if chosen is None else chosen, ""
    if isinstance(value, int | float):
        place = value
    elif value is not None:
        text = "placed"
    elif chosen is None:
        text = " "
    text = text or f"{place:.3g}".replace("-", "−")
    if name == "smoothing_shift":
        marks = {"automatic": 0.0}
    automatic_now = value is None if option.default is None else None
    return slider(
        name, label, help, place, span, act, text=text, marks=marks, automatic=automatic_now
    )
