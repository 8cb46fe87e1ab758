"""The Kaplan-Meier curve at a few times, with its precision and each observation's bin."""

from dataclasses import dataclass

import numpy as np

from bivsurv_widgets.arrays import BoolArray, FloatArray, IntArray

BINS = 16
# Bins follow the events, but censored times count too, so that a long plateau gets some lines.
_SHARE_BY_EVENTS = 0.8


@dataclass(frozen=True, eq=False)
class CoarseCurve:
    """The exact Kaplan-Meier curve at the ``lines`` that end up to `BINS` bins.

    At each line, ``size`` is the number of uncensored times that would be as precise by
    Greenwood's formula, ``events`` those at that very time, ``jump`` the fall that they cause, and
    ``left`` the number still under watch after it.
    """

    lines: FloatArray
    survival: FloatArray
    size: FloatArray
    events: FloatArray
    jump: FloatArray
    left: FloatArray


def _bin_ends(events: FloatArray, passed: FloatArray) -> IntArray:
    """The places that end the bins, given the running totals of events and of all times."""
    progress = events * (_SHARE_BY_EVENTS / max(events[-1], 1))
    progress += passed * ((1 - _SHARE_BY_EVENTS) / passed[-1])
    ends = progress.searchsorted(np.arange(1, BINS + 1) * (progress[-1] * (1 - 1e-12) / BINS))
    return ends[np.append(True, ends[1:] > ends[:-1])]


def coarse_curve(
    time: FloatArray,
    event: BoolArray,
    weights: FloatArray,
    *,
    entry: FloatArray | None = None,
    lines: FloatArray | None = None,
) -> tuple[CoarseCurve, IntArray]:
    """The curve, and the position of each observation among its lines.

    ``lines``, if given, are observed times in order, and may repeat.
    An event in bin k = 1, 2, ... has position 2k - 1. A censored time has position 2k if it
    outlasts half of that bin's events and 2k - 2 if not, so the errors of grouping nearly cancel.
    """
    times, place = np.unique(time, return_inverse=True)
    events, counts = (np.bincount(place, w).astype(float) for w in (weights * event, weights))
    at_risk = counts[::-1].cumsum()[::-1]
    if entry is not None:
        entering = np.bincount(times.searchsorted(entry, "right"), weights, len(times) + 1)
        at_risk = at_risk - entering[::-1].cumsum()[::-1][1:]
    survivors = np.maximum(at_risk - events, 0)
    survival = np.cumprod(survivors / at_risk)
    greenwood = np.cumsum(events / (at_risk * np.maximum(survivors, 1)))

    so_far = events.cumsum()
    ends = _bin_ends(so_far, counts.cumsum()) if lines is None else times.searchsorted(lines)

    level, fallen = survival[ends], survival[ends] * greenwood[ends]
    curve = CoarseCurve(
        lines=times[ends],
        survival=level,
        size=np.divide(1 - level, fallen, out=at_risk[ends], where=fallen > 0),
        events=events[ends].astype(float),
        jump=np.append(1.0, survival)[ends] - level,
        left=(at_risk - counts)[ends],
    )
    bins, totals = ends.searchsorted(np.arange(len(times))), np.append(0, so_far[ends])
    outlasts = so_far >= np.append((totals[:-1] + totals[1:]) / 2, np.inf)[bins]
    position = 2 * bins[place] + np.where(event, 1, 2 * outlasts[place])
    return curve, np.minimum(position, 2 * len(ends))


def angle(share: FloatArray) -> FloatArray:
    """The arcsine transform, under which a proportion of n has the standard error 1 / sqrt(n)."""
    return 2 * np.arcsin(np.sqrt(np.clip(share, 0, 1)))
