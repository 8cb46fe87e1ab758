"""Carrying pairs to the unit square: by a change of scale, or behind smooth margins."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.estimators.spline.axis import SplineAxis, basis_size, crowded, event_axis
from bivsurv_widgets.core.estimators.spline.censored import CensoredLikelihood
from bivsurv_widgets.core.estimators.spline.likelihood import DensityLikelihood, SplineLikelihood
from bivsurv_widgets.core.estimators.spline.region import Region, Span, read_truncation
from bivsurv_widgets.core.estimators.spline.space import tensor_space
from bivsurv_widgets.core.margins.paired import fit_margins, margin_refusal
from bivsurv_widgets.core.margins.unit_square import margin_notes, to_square
from bivsurv_widgets.core.numerics.quantiles import equal_parts
from bivsurv_widgets.data.derived import row_labels
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import DataError, FitError

_FEWEST_PAIRS = 5
_FEWEST_IN_A_PART = 10
# One roughness penalty can follow a density up to about this many times the uniform one.
_DENSEST = 16


def refusal(pairs: Pairs) -> str:
    """Why no spline density fits ``pairs``, or ""."""
    if pairs.total < _FEWEST_PAIRS:
        return (
            f"A spline density needs at least {_FEWEST_PAIRS} pairs, not {pairs.total}. "
            "Use dabrowska."
        )
    for name, time, event in zip(pairs.names, pairs.time.T, pairs.event.T, strict=True):
        if event.all() and time.min() == time.max():
            return f"Every time of {name} is {time[0]:g}, so it has no density. Use dabrowska."
    return margin_refusal(pairs, False)


@dataclass(frozen=True, eq=False)
class Placement:
    """Pairs on the unit square, with the maps that took them there and a basis on each axis."""

    pairs: Pairs
    margins: Any
    points: FloatArray
    axes: tuple[SplineAxis, SplineAxis]
    region: Region | None
    notes: tuple[str, ...]

    def likelihood(self, interaction: bool) -> SplineLikelihood:
        """The likelihood of the pairs on the square."""
        space = tensor_space(self.axes, interaction=interaction, constant=False)
        if self.pairs.event.all():
            return DensityLikelihood(space, self.points, self.pairs.weights, self.region)
        return CensoredLikelihood(space, self.points, self.pairs.event, self.pairs.weights)


def place(pairs: Pairs, options: Mapping[str, Any]) -> Placement:
    """Carry ``pairs`` to the unit square as checked ``options`` ask."""
    kind, notes = _kind(pairs, options)
    margins: Any
    if kind == "uniform":
        margins = _spans(pairs, options)
        region = _region(pairs, margins, options)
        notes += _span_notes(pairs, margins)
    else:
        margins, region = fit_margins(pairs, kind, None, False), None
        notes += margin_notes(margins)
    points = to_square(pairs, margins)
    axes = []
    for x, seen in zip(points.T, pairs.event.T, strict=True):
        weights = pairs.weights[seen]
        axes.append(event_axis(x[seen], weights, basis_size(weights.sum(), kind != "uniform")))
    return Placement(pairs, margins, points, (axes[0], axes[1]), region, notes)


def _kind(pairs: Pairs, options: Mapping[str, Any]) -> tuple[str | None, tuple[str, ...]]:
    """The kind of margins, or None for the logspline's default, and a note if outliers decided."""
    censored = ~(pairs.event[:, 0] & pairs.event[:, 1])
    if "truncation" in options and censored.any():
        raise FitError(
            "truncation needs uncensored pairs, but there is a censored time in "
            f"{row_labels(pairs).name(censored)}. For one time that is both truncated and "
            "censored, use spline_hazard with entry."
        )
    kind = options.get("margins")
    if "domain" in options or "truncation" in options:
        if kind not in (None, "uniform"):
            raise DataError(f"margins={kind!r} takes no domain or truncation. Leave one out.")
        return "uniform", ()
    if kind or censored.any():
        return kind, ()
    for name, time in zip(pairs.names, pairs.time.T, strict=True):
        if crowded(time, pairs.weights, float(np.ptp(time))) or _piled_up(time, pairs.weights):
            return None, (f"{name} has outliers or a long tail, so smooth margins are used.",)
    return "uniform", ()


def _piled_up(time: FloatArray, weights: FloatArray) -> bool:
    """Whether a part of the times is far denser than the rest, as skewed ones are near zero."""
    parts = int(np.clip(weights.sum() // _FEWEST_IN_A_PART, 1, 8))
    widths = np.diff(np.append(time.min(), equal_parts(time, weights, parts)))
    # A tie is another matter, which smooth margins would not mend.
    return bool(0 < widths.min() < np.ptp(time) / (parts * _DENSEST))


def _span_notes(pairs: Pairs, spans: tuple[Span, Span]) -> tuple[str, ...]:
    notes = []
    for span, name, time, seen in zip(spans, pairs.names, pairs.time.T, pairs.event.T, strict=True):
        if crowded(time, pairs.weights, span.high - span.low):
            notes.append(
                f"Most values of {name} lie in a small part of the domain, where the fit may be "
                "too smooth. Narrow the domain, leave out outliers, or take logarithms."
            )
        values, place = np.unique(time, return_inverse=True)
        counts = np.bincount(place, pairs.weights * seen)
        if counts.max() >= max(5, pairs.total / 4):
            notes.append(
                f"{name} is {values[counts.argmax()]:g} in {counts.max() / pairs.total:.0%} of the "
                "pairs. A density spreads such a tie over the times nearby."
            )
    return tuple(notes)


def _default_span(times: FloatArray, lowest: float) -> Span:
    low, high = float(times.min()), float(times.max())
    room = 0.05 * (high - low)
    return Span(max(low - room, lowest), high + room)


def _spans(pairs: Pairs, options: Mapping[str, Any]) -> tuple[Span, Span]:
    if "domain" not in options:
        if not pairs.event.all():
            raise FitError(
                "Censored times say nothing of where the domain ends. Give a domain, or leave "
                "margins out."
            )
        lowest = 0.0 if pairs.time.min() >= 0 else -np.inf
        return _default_span(pairs.time[:, 0], lowest), _default_span(pairs.time[:, 1], lowest)
    spans = Span(*options["domain"][0]), Span(*options["domain"][1])
    for span, name, time, seen in zip(spans, pairs.names, pairs.time.T, pairs.event.T, strict=True):
        # A time censored at the upper end is known to lie beyond it.
        if (outside := ~span._holds(time) | (~seen & (time == span.high))).any():
            raise DataError(
                f"{name} lies outside the domain, {span.low:g} to {span.high:g}, in "
                f"{row_labels(pairs).name(outside)}. Widen the domain, or leave those pairs out."
            )
    return spans


def _region(pairs: Pairs, spans: tuple[Span, Span], options: Mapping[str, Any]) -> Region | None:
    if "truncation" not in options:
        return None
    region = Region(read_truncation(options["truncation"]), spans)
    if (outside := ~region.holds(*pairs.time.T)).any():
        raise DataError(
            f"The truncation says that the pairs in {row_labels(pairs).name(outside)} could not "
            "have been seen. Correct the truncation, or leave those pairs out."
        )
    if region.share() < 1e-3:
        raise FitError(
            "The truncation leaves almost none of the domain to hold a density. "
            "Give a domain that fits the region more closely."
        )
    return region
