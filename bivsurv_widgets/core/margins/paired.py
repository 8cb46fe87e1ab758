"""The margins of pairs, for the estimators that start from them."""

from dataclasses import replace

import numpy as np

from bivsurv_widgets.arrays import BoolArray, FloatArray
from bivsurv_widgets.core.inference.dependent_censoring import dependent_censoring
from bivsurv_widgets.core.margins.fit import MarginFit
from bivsurv_widgets.core.margins.reuse import known_or_fitted
from bivsurv_widgets.core.margins.sample import Sample
from bivsurv_widgets.core.margins.selection import fit_sample, sample_refusal
from bivsurv_widgets.core.margins.unit_square import THIS_MARGIN
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import FitError


def _columns(pairs: Pairs, pooled: bool) -> list[tuple[str, FloatArray, BoolArray, FloatArray]]:
    """The name, times, events and weights of each margin."""
    if pooled:
        name = f"{pairs.names[0]} and {pairs.names[1]} (pooled)"
        return [(name, pairs.time.ravel(), pairs.event.ravel(), np.repeat(pairs.weights, 2))]
    return [(pairs.names[j], pairs.time[:, j], pairs.event[:, j], pairs.weights) for j in (0, 1)]


def _lower(pairs: Pairs) -> float:
    """One negative value shows that these are not times, and then both members get the line."""
    return -np.inf if pairs.time.min() < 0 else 0.0


def margin_refusal(pairs: Pairs, pooled: bool) -> str:
    """Why the margins of ``pairs`` cannot be fitted, or ""."""
    for name, time, event, _ in _columns(pairs, pooled):
        if reason := sample_refusal(time[event], _lower(pairs), name):
            return reason
    return ""


def fit_margins(
    pairs: Pairs, kind: str | None, penalty: float | None, pooled: bool
) -> tuple[MarginFit, MarginFit]:
    """Fit both margins by ``kind``: "heft", "logspline", or None for HEFT if it can be used.

    If ``pooled``, one margin is fitted to the times of both members and returned twice.
    """
    lower = _lower(pairs)
    if kind == "heft" and lower < 0:
        raise FitError('HEFT cannot fit negative values. Use margins="logspline".')
    kind = kind or ("logspline" if lower < 0 else "heft")

    def fitted(name: str, *columns: np.ndarray) -> MarginFit:
        settings = kind, lower, penalty, name, pairs.unit

        def fit() -> MarginFit:
            margin = fit_sample(Sample.tabulate(*columns), *settings)
            return replace(margin, _simulated=pairs.simulated)

        return known_or_fitted(columns, (*settings, pairs.simulated), fit)

    fits = [fitted(*member) for member in _columns(pairs, pooled)]
    # The terminal member's own margin is sound, and under gap times so is the first member's.
    if biased := dependent_censoring(pairs, THIS_MARGIN):
        k = 0 if pooled or pairs.terminal == 2 else 1
        fits[k] = replace(fits[k], notes=(*biased, *fits[k].notes))
    return fits[0], fits[-1]
