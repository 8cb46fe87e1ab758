"""What a reader of a margin must be told: where the data held it back, and where it fits badly."""

import numpy as np

from bivsurv_widgets.core.fits.margin_misfit import margin_misfit
from bivsurv_widgets.core.fits.vetting import doubted
from bivsurv_widgets.core.inference.resampling import in_resample
from bivsurv_widgets.core.margins.fit import MarginFit
from bivsurv_widgets.core.margins.sample import KNOT_GAP
from bivsurv_widgets.core.numerics.coarse_curve import coarse_curve
from bivsurv_widgets.errors import MisfitWarning
from bivsurv_widgets.wording import counted


def caveats(fit: MarginFit, tried: int) -> tuple[str, ...]:
    """The notes of ``fit``, whose search fitted ``tried`` models."""
    return tuple(filter(None, (_small_model(fit, tried), _heavy_tie(fit))))


def _small_model(fit: MarginFit, tried: int) -> str:
    sample, path = fit._sample, fit._path
    events = counted(sample.events.sum(), "event")
    data = f"With {events} at {counted(len(sample.event_times), 'distinct time')}, {fit._name}"
    if path[0].stage == "fallback" and not tried:
        return f"{data} bears no more than a constant hazard: its fit is exponential."
    if path[0].stage == "fallback":
        return f"No larger model for {fit._name} had a stable maximum: its fit is exponential."
    if len(path) < tried:
        return f"Some models for {fit._name} had no stable maximum and were left out."
    if max(row.knots for row in path) <= 3:
        return f"{data} is too sparse or too tied for a search for knots: its model is small."
    return ""


def _heavy_tie(fit: MarginFit) -> str:
    sample = fit._sample
    ends_in_atom = sample.ends_in_atom
    row = -1 if ends_in_atom else np.argmax(sample.events)
    share = sample.events[row] / sample.events.sum()
    if sample.events[row] < KNOT_GAP or not (ends_in_atom or share >= 0.25):
        return ""
    advice = "A smooth fit spreads them over the times nearby."
    if ends_in_atom and share < 1:
        advice = "That is its last time: if follow-up ended there, mark them as censored."
    return f"{share:.0%} of the events of {fit._name} are tied at {sample.times[row]:g}. {advice}"


def vetted_margin(fit: MarginFit) -> MarginFit:
    """``fit``, with a warning and a note if it is at odds with the Kaplan-Meier curve.

    A fit to pairs checks its own final margins instead.
    """
    if in_resample():
        return fit
    sample, other = fit._sample, "logspline_margin" if fit._method == "HEFT" else "heft"
    seen = np.repeat([True, False], len(sample.times))
    weights = np.append(sample.events, sample.censored)
    curve, _ = coarse_curve(np.tile(sample.times, 2), seen, weights)
    advice = f"Try a lower penalty or {other}, or use a Kaplan-Meier curve."
    doubt = margin_misfit(curve, fit.survival(curve.lines), fit._name, advice)
    return doubted(fit, [doubt], MisfitWarning)
