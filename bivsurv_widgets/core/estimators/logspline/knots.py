"""How many knots to offer, and where (section 2.1)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from bivsurv_widgets import limits
from bivsurv_widgets.arrays import FloatArray, frozen
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import DataError, listing
from bivsurv_widgets.wording import counted

if TYPE_CHECKING:
    from bivsurv_widgets.core.margins import MarginFit

Positions = tuple[tuple[float, ...], tuple[float, ...]]
Knots = int | Sequence[float] | Sequence[Sequence[float]] | FloatArray | None

_LEAST_BETWEEN = 3
_NARROWEST = 1e-6


def knot_count(events: float) -> int:
    """The paper's rule, floor(8 m^0.1 - 10) for m events, kept within the package's limit."""
    return int(np.clip(np.floor(8 * events**0.1 - 10), 0, limits.KNOTS))


def as_positions(knots: Any) -> Positions:
    """Check positions, given once for both members or as a pair, and sort them."""
    try:
        nested = len(knots) == 2 and all(np.ndim(part) == 1 for part in knots)
        parts = [np.asarray(part) for part in (knots if nested else (knots, knots))]
        if any(part.ndim != 1 or (part.size and part.dtype.kind not in "iuf") for part in parts):
            raise TypeError
    except (TypeError, ValueError):
        raise DataError(
            "knots must be a count, a list of times such as [6, 12], or a list for each member "
            f"such as ([6, 12], [24]), not {knots!r}."
        ) from None
    if not all(np.isfinite(part).all() for part in parts):
        raise DataError("knots holds a missing or infinite time. Give times that are numbers.")
    first, second = (tuple(np.unique(part).astype(float).tolist()) for part in parts)
    limits.check_limit(max(len(first), len(second)), limits.KNOTS, "knots", "Give fewer.")
    return first, second


def _quantiles(times: FloatArray, weights: FloatArray, count: int) -> FloatArray:
    """The k / (count + 1) quantiles of sorted ``times``, as if each were repeated by its weight."""
    ends = np.cumsum(weights)
    rank, part = np.divmod((ends[-1] - 1) * np.arange(1, count + 1), count + 1)
    low, high = (times[np.searchsorted(ends[:-1], r, side="right")] for r in (rank, rank + 1))
    return low + (high - low) * part / (count + 1)


def _supported(
    positions: FloatArray, times: FloatArray, weights: FloatArray, margin: MarginFit
) -> FloatArray:
    """Those positions that leave a few events, and some room on the square, on either side."""
    before = np.append(0, np.cumsum(weights))[np.searchsorted(times, positions, side="right")]
    kept, last_count, last_u = [], 0.0, 0.0
    for position, count, u in zip(positions, before, margin.cdf(positions), strict=True):
        events = min(count - last_count, weights.sum() - count)
        if events >= _LEAST_BETWEEN and min(u - last_u, 1 - u) >= _NARROWEST:
            kept.append(position)
            last_count, last_u = count, u
    return np.array(kept, dtype=float)


def offer_knots(
    pairs: Pairs,
    margins: tuple[MarginFit, MarginFit],
    knots: int | Positions | None,
    symmetric: bool,
) -> tuple[tuple[FloatArray, FloatArray], tuple[str, ...]]:
    """Each member's knots on the time scale, and notes on any that the data cannot bear."""
    offered, notes = [], []
    for columns in ([0, 1],) if symmetric else ([0], [1]):
        rows, which = np.nonzero(pairs.event[:, columns])
        times = pairs.time[:, columns][rows, which]
        if not len(times):
            offered.append(frozen(times))
            continue
        order = np.argsort(times)
        times, weights = times[order], pairs.weights[rows][order]
        margin = margins[columns[0]]
        name = "the two members" if symmetric else pairs.names[columns[0]]
        reason = f"a knot needs {_LEAST_BETWEEN} events between it and its neighbour on each side"
        if isinstance(knots, tuple):
            wanted = np.unique(np.concatenate([knots[column] for column in columns]))
            limits.check_limit(len(wanted), limits.KNOTS, "knots", "Give fewer.")
            kept = _supported(wanted, times, weights, margin)
            if lost := [f"{x:g}" for x in np.setdiff1d(wanted, kept)]:
                where = listing(lost, len(lost)).replace("'", "")
                notes.append(f"No knot was offered for {name} at {where}: {reason}.")
        else:
            count = knot_count(weights.sum() / len(columns)) if knots is None else knots
            # With few events, fewer knots evenly spread are better than some of too many.
            fewer = int(np.clip(weights.sum() // _LEAST_BETWEEN - 1, 0, count))
            kept = _supported(_quantiles(times, weights, fewer), times, weights, margin)
            if len(kept) < count:
                borne = f"{len(kept)} of {counted(count, 'knot')}"
                notes.append(f"The events of {name} bear {borne}: {reason}.")
        offered.append(frozen(kept))
    return (offered[0], offered[-1]), tuple(notes)
