"""The pairs as marks whose shapes tell the four censoring patterns apart."""

import numpy as np

from bivsurv_widgets.arrays import IntArray
from bivsurv_widgets.charts.drawing.figure import Columns
from bivsurv_widgets.charts.drawing.frame import Axis
from bivsurv_widgets.data.pairs import Pairs, pattern_codes

PATTERNS = ("both seen", "first censored", "second censored", "both censored")
# Each mark starts at the recorded times and points to where the true times lie.
SHAPES = (
    # Twelve sides pass for a circle, and paint far faster than arcs.
    "M.6,0L.52,.3 .3,.52 0,.6 -.3,.52 -.52,.3 -.6,0 -.52,-.3 -.3,-.52 0,-.6 .3,-.52 .52,-.3Z",
    "M0,0H2.2M1.3,-.8L2.2,0L1.3,.8L2.2,0Z",
    "M0,0V-2.2M-.8,-1.3L0,-2.2L.8,-1.3L0,-2.2Z",
    "M0,0H1.7M0,0V-1.7",
)
# The same shapes about their middles, for the key.
KEY_SHAPES = (
    SHAPES[0],
    "M-1.1,0H1.1M.2,-.8L1.1,0L.2,.8L1.1,0Z",
    "M0,1.1V-1.1M-.8,-.2L0,-1.1L.8,-.2L0,-1.1Z",
    "M-.8,.8H.9M-.8,.8V-.9",
)
MOST_DOTS = 600
# How the marks are shared among the patterns when there is not room for all.
_CLAIMS = np.array([8, 3, 3, 2])


def _quotas(counts: IntArray, most: int) -> IntArray:
    """At most ``most`` marks, shared by `_CLAIMS`. What a rare pattern leaves goes to the rest."""
    quotas, claims = np.zeros_like(counts), _CLAIMS.sum()
    for pattern in np.argsort(counts / _CLAIMS):
        quotas[pattern] = min(counts[pattern], (most - quotas.sum()) * _CLAIMS[pattern] // claims)
        claims -= _CLAIMS[pattern]
    return quotas


def _thinned(rows: IntArray, most: int) -> IntArray:
    if len(rows) <= most:
        return rows
    # The golden ratio spreads the picks evenly without following a period in the row order.
    picks = np.argpartition(np.arange(len(rows)) * 0.6180339887498949 % 1, most)[:most]
    return rows[np.sort(picks)]


def pair_dots(pairs: Pairs, x: Axis, y: Axis, most: int = MOST_DOTS) -> Columns:
    """The marks of at most ``most`` pairs within the axes: events are kept first, and on top."""
    rows = np.flatnonzero(x.holds(pairs.time[:, 0]) & y.holds(pairs.time[:, 1]))
    pattern = pattern_codes(pairs.event[rows])
    quotas = _quotas(np.bincount(pattern, minlength=len(_CLAIMS)), most)
    rows = np.concatenate([_thinned(rows[pattern == k], quotas[k]) for k in (3, 2, 1, 0)])
    pattern = pattern_codes(pairs.event[rows])
    size = (34 if len(rows) < 300 else 18) * np.minimum(np.sqrt(pairs.weights[rows]), 6)
    # The fewer the pairs with both seen, the more each one matters.
    size = size * np.where(pattern == 0, 4 if 4 * quotas[0] < len(rows) >= 300 else 1.7, 1)
    first, second = pairs.time[rows].T
    return {"x": first, "y": second, "pattern": pattern, "size": size.round().astype(int)}


def dots_note(pairs: Pairs, dots: Columns | None) -> str:
    """A sentence that owns up to the rows that are not drawn, unless no dots were asked for."""
    shown = len(dots["x"]) if dots else len(pairs)
    favoured = ", events first" if shown >= MOST_DOTS and not pairs.event.all() else ""
    return "" if shown == len(pairs) else f"{shown:,} of {len(pairs):,} rows are drawn{favoured}."
