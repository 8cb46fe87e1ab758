"""The options of the two estimators, and the reading of those that are not plain numbers."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.base.method import Option
from bivsurv_widgets.core.estimators.spline.region import Span
from bivsurv_widgets.core.estimators.spline.space import PENALISED, Space, term_name
from bivsurv_widgets.errors import DataError, suggestion

Rectangle = tuple[tuple[float, float], tuple[float, float]]

ALPHA = 1.4
PAIR_SYMBOLS = ("t1", "t2")
HAZARD_SYMBOLS = ("t", "u")

_SHIFT = Option(
    "smoothing_shift",
    "float",
    "Penalty",
    "Powers of ten by which to move the smoothing: 0 is the automatic choice, higher is smoother.",
    default=0.0,
    low=-8,
    high=8,
    slider=(-4, 4, 0.1),
)
_INTERACTION = Option(
    "interaction",
    "bool",
    "Interaction",
    "Without the interaction, the two times are independent.",
    default=True,
)
_ALPHA = Option(
    "alpha",
    "float",
    "Alpha",
    "How much the automatic choice fears roughness: 1 is Gu's criterion, 1.4 is safer.",
    default=ALPHA,
    low=1,
    high=10,
    slider=(1, 3, 0.1),
    advanced=True,
)
_SMOOTHING = Option(
    "smoothing",
    "float",
    "Smoothing",
    "One smoothing parameter, or one for each penalised term, in place of the automatic choice.",
    low=1e-30,
    high=1e30,
    structured=True,
)
_DOMAIN = Option(
    "domain",
    "object",
    "Domain",
    "The rectangle ((low, high), (low, high)) to fit on.",
    reset_by=("columns",),
)

DENSITY_OPTIONS = (
    _SHIFT,
    _INTERACTION,
    _ALPHA,
    _SMOOTHING,
    Option(
        "margins",
        "choice",
        "Margins",
        "What carries the times to the unit square: uniform, or HEFT for censoring and outliers.",
        choices=("uniform", "heft", "logspline"),
        advanced=True,
        reset_by=("method",),
    ),
    _DOMAIN,
    Option(
        "truncation",
        "object",
        "Truncation",
        'Where a pair can be seen: "t1<=t2", "t1>=t2", or a function of (t1, t2).',
        reset_by=("columns",),
    ),
)

HAZARD_OPTIONS = (
    _SHIFT,
    replace(_INTERACTION, help="Without the interaction, the hazards are proportional."),
    Option(
        "time_scale",
        "choice",
        "Time scale",
        "The scale on which the hazard is smooth. sqrt and log give early times more detail.",
        default="linear",
        choices=("linear", "sqrt", "log"),
    ),
    _ALPHA,
    _SMOOTHING,
    _DOMAIN,
)


def plain_options(options: Mapping[str, Any], symbols: tuple[str, str]) -> dict[str, Any]:
    """Checked options, with ``smoothing`` and ``domain`` as plain values that print as Python."""
    plain = dict(options)
    if not isinstance(plain.get("smoothing", 0.0), float):
        plain["smoothing"] = _read_smoothing(plain["smoothing"], symbols)
    if "domain" in plain:
        plain["domain"] = _read_domain(plain["domain"])
    return plain


def _numbers(given: object) -> FloatArray:
    try:
        return np.array(given, dtype=float)
    except (TypeError, ValueError):
        return np.array(np.nan)


def _read_smoothing(given: Any, symbols: tuple[str, str]) -> dict[str, float]:
    known = [term_name(term, symbols) for term in PENALISED]
    named = isinstance(given, Mapping | pd.Series)
    values = _numbers(list(dict(given).values()) if named else given)
    legal = (values >= _SMOOTHING.low) & (values <= _SMOOTHING.high)
    if values.ndim != 1 or len(values) > len(known) or not legal.all():
        raise DataError(
            "smoothing must be a positive number, or one for each penalised term "
            f"({', '.join(known)}) in a list or a dict, not {given!r}."
        )
    names = list(dict(given)) if named else known[: len(values)]
    for name in names:
        if name not in known:
            raise DataError(f"smoothing names no term {name!r}. {suggestion(name, known)}")
    return dict(zip(names, values.tolist(), strict=True))


def smoothing_for(
    space: Space, options: Mapping[str, Any], symbols: tuple[str, str]
) -> FloatArray | None:
    """The smoothing parameter that the user set for each term of ``space``, or None."""
    given = options.get("smoothing")
    if not isinstance(given, dict):
        return None if given is None else np.full(len(space.terms), given)
    names = [term_name(term, symbols) for term in space.terms]
    if lacking := [name for name in names if name not in given]:
        raise DataError(
            f"smoothing has no value for {', '.join(lacking)}. "
            f"Give one number for all, or a dict with one for each of {', '.join(names)}."
        )
    return np.array([given[name] for name in names])


def _read_domain(given: object) -> Rectangle:
    ends = _numbers(given)
    if ends.shape != (2, 2) or not (np.isfinite(ends).all() and (ends[:, 0] < ends[:, 1]).all()):
        raise DataError(f"domain must be ((low, high), (low, high)), all finite, not {given!r}.")
    (a, b), (c, d) = ends.tolist()
    return (a, b), (c, d)


def rectangle(first: Span, second: Span) -> Rectangle:
    """Two intervals in the form that ``domain`` takes."""
    return (first.low, first.high), (second.low, second.high)
