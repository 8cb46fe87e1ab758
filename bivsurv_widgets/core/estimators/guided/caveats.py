"""What a reader of a guided density must be told about its pairs and how they were read."""

import numpy as np

from bivsurv_widgets.core.estimators.guided.margin import GuidedMargin
from bivsurv_widgets.core.estimators.guided.posterior import Posterior
from bivsurv_widgets.core.estimators.guided.reading import TimeReading
from bivsurv_widgets.core.estimators.logspline.caveats import diagonal, few_seen, unlike_members
from bivsurv_widgets.data.pairs import Pairs

# With this share of the events in one step, the direction of rounding moves S by enough to matter.
_COARSE = 0.06


def pair_notes(pairs: Pairs, posterior: Posterior) -> tuple[str, ...]:
    """The notes on what a density, or a symmetric one, cannot show of these pairs."""
    notes = [few_seen(pairs), diagonal(pairs)]
    if posterior.dependence.symmetric:
        levels = GuidedMargin(posterior.margins[0], 0.0).cdf(pairs.time)
        notes.append(unlike_members(pairs, np.minimum(levels, 1 - 1e-12)))
    return tuple(filter(None, notes))


def reading_notes(pairs: Pairs, posterior: Posterior) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The notes on rounded times and on zeros, and apart from them those that deserve a warning."""
    readings = [margin.reading for margin in posterior.margins]
    zeros = (pairs.event & (pairs.time == 0)).any(axis=0)
    alike = readings[0].step > 0 and readings[0][:2] == readings[1][:2]
    if alike or posterior.dependence.symmetric:
        members = [("both members", max(readings, key=lambda r: r.largest_tie), zeros.any())]
    else:
        members = list(zip(pairs.names, readings, zeros, strict=True))
    notes: list[str] = []
    doubts: list[str] = []
    for name, reading, has_zeros in members:
        if reading.step or has_zeros:
            doubtful = reading.offset and reading.largest_tie >= _COARSE
            (doubts if doubtful else notes).append(_sentence(name, reading))
    return tuple(notes), tuple(doubts)


def _sentence(name: str, reading: TimeReading) -> str:
    if not reading.step:
        return (
            f"A density gives no probability to time 0, so the events of {name} at 0 are taken to "
            f"lie before the first positive one, at {reading.first:.4g}."
        )
    step = f"{reading.step:.4g}"
    rounded = f"The event times of {name} are tied at multiples of {step}"
    if not reading.offset:
        return (
            f"{rounded}, so each t is read as the interval (t - {step}, t]. If they were rounded "
            f"down, add {step} to the times."
        )
    return (
        f"{rounded} and some are 0, so they are taken as rounded down: each t is read as the "
        f"interval [t, t + {step}), and S(t + {step}) is what Kaplan-Meier gives at t. If they "
        "were rounded to the nearest, the fit is half a step late: give the ends of each time as "
        'time and upper, and use copula with margins="spline".'
    )
