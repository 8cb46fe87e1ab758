"""Coefficients that run to infinity, as when nobody at some level has an event."""

from collections.abc import Sequence

import numpy as np

from bivsurv_widgets import alerts
from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.estimators.regression_terms.matrix import ModelMatrix
from bivsurv_widgets.errors import ConvergenceWarning, listing

# Both are log hazard ratios between the ends of the data. Newton's method stops on a monotone
# likelihood when it is flat to about 1e-10: the ratio is then near 20, and its error near 1e5.
_FAR = 8.0
_FLAT = 100.0


def infinite_terms(
    matrix: ModelMatrix, estimate: FloatArray, covariance: FloatArray
) -> tuple[str, ...]:
    """The terms along which the likelihood has no maximum.

    ``covariance`` is the inverse information in the user's units: a sandwich would hide the
    flatness. Nearly collinear terms are flat too, but keep the members' hazards close.
    """
    if not matrix.terms:
        return ()
    x = matrix.x.reshape(-1, len(matrix.terms))
    if np.ptp(x @ estimate) < _FAR:
        return ()
    # An outlier must not make a well-determined coefficient look flat. A rare level has no bulk.
    least, low, high, most = np.quantile(x, [0, 0.05, 0.95, 1], axis=0)
    span, variance = np.where(high > low, high - low, most - least), np.diag(covariance)
    flat = ~((variance > 0) & (variance < (_FLAT / span) ** 2))
    return tuple(term for term, found in zip(matrix.terms, flat, strict=True) if found)


def divergence_notes(terms: Sequence[str]) -> tuple[str, ...]:
    """Warn of infinite coefficients, and give the note that the fit must carry."""
    if not terms:
        return ()
    subject = "coefficient of {} runs" if len(terms) == 1 else "coefficients of {} run"
    note = (
        f"The {subject.format(listing(terms, len(terms)))} to infinity, as happens when a group "
        "has no events, or has all its events first. The figure shown is only where the search "
        "stopped. Merge levels, or leave the term out."
    )
    alerts.warn(note, ConvergenceWarning)
    return (note,)
