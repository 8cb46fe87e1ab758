"""What a fit offers a live view, so that the view need not know the fit's class."""

from collections.abc import Mapping
from typing import NamedTuple

from bivsurv_widgets.arrays import FloatArray


class SliderPlace(NamedTuple):
    """Where an option's slider stands when it is automatic, its ends and its marks."""

    chosen: float
    ends: tuple[float, float] | None = None
    marks: Mapping[str, float] | None = None


class Offer(NamedTuple):
    """The extras of one fit. They must be quick to compute."""

    sliders: Mapping[str, SliderPlace] = {}
    knots: tuple[FloatArray, FloatArray] | None = None  # They can be dragged, as the option knots.
    diagnostic: str = ""  # The name of the chart that explains the fit.
    figures: tuple[str, ...] = ()  # Phrases to show beside Kendall's tau.
    advice: str = ""
    held: bool = False  # Whether the dependence was fixed by the user.
    idle: tuple[str, ...] = ()  # Options that mean nothing to this fit, and so need no control.
