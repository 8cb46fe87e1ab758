"""The pairs as marks whose shapes tell the four censoring patterns apart.

A time that lies in an interval widens its mark into a segment or a box, and a pair that entered
late trails a line from its entry.
"""

import numpy as np

from bivsurv_widgets.arrays import FloatArray, IntArray
from bivsurv_widgets.charts.drawing.anonymity import is_anonymous
from bivsurv_widgets.charts.drawing.figure import Columns
from bivsurv_widgets.charts.drawing.frame import Axis
from bivsurv_widgets.data.derived import alike_rows, reweighted, with_fields
from bivsurv_widgets.data.mistakes import at_midpoints, at_upper_ends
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
# What else a table of marks may hold: the column that tells, and its label and shape in the key.
EXTRAS = {
    "left": ("interval", "M-1,-.7H1V.7H-1ZM-1,-.7V.7H1V-.7Z"),
    "entry_x": ("entry", "M-1.1,0H-.1M-.6,-.5V.5M-.6,0H1.2"),
}
MOST_DOTS = 600
# A box or a line takes the room of this many dots.
_ROOM_OF_EXTRA = 5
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


def _pooled(pairs: Pairs) -> Pairs:
    """With each set of equal boxes as one row, since shared visits make many."""
    order, starts = alike_rows(with_fields(pairs, _covariates=None))
    weights = np.zeros(len(pairs))
    weights[order[starts]] = np.add.reduceat(pairs.weights[order], starts)
    return reweighted(pairs, weights)


def _extra_columns(pairs: Pairs, rows: IntArray, x: Axis, y: Axis) -> dict[str, FloatArray]:
    def within_axes(times: FloatArray) -> FloatArray:
        return times[rows].clip([x.low, y.low], [x.high, y.high]).T

    columns = {}
    if pairs.upper is not None:
        columns["left"], columns["bottom"] = within_axes(pairs.time)
        columns["right"], columns["top"] = within_axes(at_upper_ends(pairs).time)
    if pairs.entry is not None:
        columns["entry_x"], columns["entry_y"] = within_axes(pairs.entry)
    return columns


def extras_of(dots: Columns | None) -> tuple[str, ...]:
    """Which of `EXTRAS` a table of marks holds."""
    return tuple(name for name in EXTRAS if name in (dots or {}))


def pair_dots(pairs: Pairs, x: Axis, y: Axis, most: int = MOST_DOTS) -> Columns:
    """The marks of at most ``most`` pairs within the axes: events are kept first, and on top."""
    whole = pairs if pairs.upper is None else _pooled(pairs)
    if pairs.upper is not None or pairs.entry is not None:
        most = min(most // _ROOM_OF_EXTRA, MOST_DOTS // 2)
    pairs = at_midpoints(whole)
    rows = np.flatnonzero(x.holds(pairs.time[:, 0]) & y.holds(pairs.time[:, 1]))
    pattern = pattern_codes(pairs.event[rows])
    quotas = _quotas(np.bincount(pattern, minlength=len(_CLAIMS)), most)
    rows = np.concatenate([_thinned(rows[pattern == k], quotas[k]) for k in (3, 2, 1, 0)])
    pattern = pattern_codes(pairs.event[rows])
    size = (34 if len(rows) < 300 else 18) * np.minimum(np.sqrt(pairs.weights[rows]), 6)
    # The fewer the pairs with both seen, the more each one matters.
    size = size * np.where(pattern == 0, 4 if 4 * quotas[0] < len(rows) >= 300 else 1.7, 1)
    if whole.upper is not None:
        # A dot would pass for an exact time, so a box has one only to show that it holds many.
        boxed = (pattern == 0) & ~whole.event[rows].all(axis=1)
        size = np.where(boxed, 12 * np.sqrt(pairs.weights[rows] - 1).clip(max=12), size)
    first, second = pairs.time[rows].T
    marks = {"x": first, "y": second, "pattern": pattern, "size": size.round().astype(int)}
    return marks | _extra_columns(whole, rows, x, y)


def dots_note(pairs: Pairs, dots: Columns | None) -> str:
    """A sentence that owns up to the rows that are not drawn, unless no dots were asked for."""
    if is_anonymous():
        return ""
    if dots and pairs.upper is not None:
        shown, distinct = len(dots["x"]), len(_pooled(pairs))
        many = "A dot marks a box that several pairs share." if distinct < pairs.total else ""
        return many if shown == distinct else f"{shown:,} of {distinct:,} distinct rows are drawn."
    shown = len(dots["x"]) if dots else len(pairs)
    favoured = ", events first" if shown >= MOST_DOTS and not pairs.event.all() else ""
    return "" if shown == len(pairs) else f"{shown:,} of {len(pairs):,} rows are drawn{favoured}."
