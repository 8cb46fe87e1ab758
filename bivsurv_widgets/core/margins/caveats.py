"""What a reader of a margin must be told: where the data held it back, and where it fits badly."""

import numpy as np

from bivsurv_widgets.core.margins.fit import MarginFit
from bivsurv_widgets.core.margins.sample import KNOT_GAP
from bivsurv_widgets.wording import counted


def caveats(fit: MarginFit, tried: int) -> tuple[str, ...]:
    """The notes of ``fit``, whose search fitted ``tried`` models."""
    return tuple(filter(None, (_small_model(fit, tried), _heavy_tie(fit) or _poor_fit(fit))))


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


def _poor_fit(fit: MarginFit) -> str:
    """Compare the fit with the Kaplan-Meier curve, at quantiles of the event times."""
    sample = fit._sample
    curve = sample.kaplan_meier()
    steps = curve.rank(sample.times[sample.event_quantiles(np.linspace(0, 1, 21))])
    fitted, levels = fit.survival(curve.times[steps - 1]), curve.levels
    gaps = np.maximum(levels[steps] - fitted, fitted - levels[steps - 1])
    # Over four standard errors, since the error is at most half of 1 / sqrt(number at risk).
    excess = gaps - 0.05 - 2 / np.sqrt(curve.at_risk[steps - 1])
    if excess.max() <= 0:
        return ""
    worst = np.argmax(excess)
    return (
        f"The smooth fit of {fit._name} is {gaps[worst]:.2f} from its Kaplan-Meier curve at "
        f"{curve.times[steps[worst] - 1]:.4g}. Look for outliers, or try the other kind of margin."
    )
