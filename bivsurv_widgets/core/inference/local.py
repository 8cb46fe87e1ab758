"""The cross ratio of a fit over the blocks of a coarse grid."""

from __future__ import annotations

from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from bivsurv_widgets import limits
from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.base.evaluation import as_times
from bivsurv_widgets.core.base.protocols import SurvivorFit
from bivsurv_widgets.core.inference.concordance import Table, cells, meetings
from bivsurv_widgets.core.inference.intervals import percentile_interval
from bivsurv_widgets.core.inference.resampling import Resampling
from bivsurv_widgets.core.numerics.kaplan_meier import kaplan_meier_margins
from bivsurv_widgets.core.numerics.quantiles import equal_parts
from bivsurv_widgets.data.mistakes import at_upper_ends
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import DataError, FitError

Edges = tuple[FloatArray, FloatArray]


def _quantile_edges(pairs: Pairs, column: int, bins: int) -> FloatArray:
    seen = pairs.event[:, column]
    if not seen.any():
        raise FitError(f"{pairs.names[column]} has no events, so there is no cross ratio.")
    times = pairs.time[seen, column]
    upper = np.unique(equal_parts(times, pairs.weights[seen], bins))
    return np.append(0.0 if times.min() > 0 else -np.inf, upper)


def _edges(pairs: Pairs, bins: Any) -> Edges:
    hint = "Use fewer: each block needs many events."
    if isinstance(bins, Integral) and not isinstance(bins, bool) and int(bins) >= 1:
        limits.check_limit(int(bins), limits.BLOCKS, "bins", hint)
        return _quantile_edges(pairs, 0, int(bins)), _quantile_edges(pairs, 1, int(bins))
    apart = isinstance(bins, tuple | list | np.ndarray) and len(bins) == 2 and np.ndim(bins[0])
    first, second = (as_times(edges, "bins") for edges in (bins if apart else (bins, bins)))
    for edges in (first, second):
        if edges.ndim != 1 or len(edges) < 2 or not (edges[:-1] < edges[1:]).all():
            raise DataError(
                "bins must be a count from 1 up, a rising sequence of edges, or one such "
                f"sequence for each member, not {bins!r}."
            )
        limits.check_limit(len(edges) - 1, limits.BLOCKS, "bins", hint)
    return first, second


def _membership(edges: FloatArray, times: FloatArray) -> FloatArray:
    """One row for each bin (low, high], with 1 for the times that it holds."""
    return ((edges[:-1, None] < times) & (times <= edges[1:, None])).astype(float)


def _block_ratios(edges: Edges, fit: SurvivorFit) -> FloatArray:
    rows, columns = (cells(fit, k, edges[k][-1], edges[k]) for k in (0, 1))
    at_risk = fit.identified(rows.first[:, None], columns.first)
    down, across = _membership(edges[0], rows.first), _membership(edges[1], columns.first)
    # Negative mass can leave either sum below zero, and rounding can leave it just above.
    concordant, discordant = (
        np.where((total := down @ (chance * at_risk) @ across.T) > 1e-14, total, 0.0)
        for chance in meetings(Table.of(fit, rows, columns).survival)
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        return concordant / discordant


def _expected(pairs: Pairs, edges: Edges) -> FloatArray:
    """How many pairs would show both events in each block, under independence."""
    exposures = []
    for time, curve, cuts in zip(pairs.time.T, kaplan_meier_margins(pairs), edges, strict=True):
        hazard = np.append(0, np.cumsum(curve.hazard))
        exposures.append(
            np.diff(hazard[np.minimum.outer(curve.rank(cuts), curve.rank(time))], axis=0)
        )
    return (exposures[0] * pairs.weights) @ exposures[1].T


def local_cross_ratio(fit: SurvivorFit, bins: Any, level: float, how: Resampling) -> pd.DataFrame:
    """The table that `PairFit.local_cross_ratio` describes."""
    pairs = at_upper_ends(fit.pairs)
    edges = _edges(pairs, bins)
    ratios = partial(_block_ratios, edges)
    low, high = percentile_interval(fit, ratios, level, how)
    if not hasattr(fit, "cross_ratio"):
        # No resample shows an event that the data lack. So without a model the interval reaches
        # at least Poisson's limit for a count of zero.
        with np.errstate(divide="ignore"):
            high = np.maximum(high, -np.log((1 - level) / 2) / _expected(pairs, edges))
    seen = pairs.event.all(axis=1)
    down, across = (_membership(edges[k], pairs.time[seen, k]) for k in (0, 1))
    row, column = np.indices(low.shape).reshape(2, -1)
    return pd.DataFrame(
        {
            "t1_from": edges[0][row],
            "t1_to": edges[0][row + 1],
            "t2_from": edges[1][column],
            "t2_to": edges[1][column + 1],
            "both_seen": ((down * pairs.weights[seen]) @ across.T).ravel().astype(np.int64),
            "cross_ratio": ratios(fit).ravel(),
            "low": low.ravel(),
            "high": high.ravel(),
        }
    )
