"""A joint regression held against the marginal one, which assumes less."""

import numpy as np

from bivsurv_widgets import alerts
from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.estimators.cox.caveats import changing_ratios, few_events
from bivsurv_widgets.core.estimators.cox.estimator import MARGINAL_COX, partial_likelihood_fit
from bivsurv_widgets.core.estimators.cox.fit import MarginalCoxFit
from bivsurv_widgets.core.estimators.regression_terms import ModelMatrix
from bivsurv_widgets.core.inference.dependent_censoring import dependent_censoring
from bivsurv_widgets.core.inference.resampling import in_resample
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import FitError, listing

# If the joint model is right it is the more precise, and the gap varies less than the marginal
# estimate does. So a gap of this many of that estimate's errors is rare, and matters from a tenth.
_GAP_IN_ERRORS = 3.0
_GAP_AS_SHARE = 0.1
# With a larger share of a member's events at one time, Efron's rule may be what is off.
_MOST_TIED = 0.05


def marginal_fit(pairs: Pairs, matrix: ModelMatrix, common_margin: bool) -> MarginalCoxFit | None:
    """`marginal_cox` of the same terms, in silence; None where it is biased or refuses."""
    if not matrix.terms or MARGINAL_COX.refuses(pairs) or dependent_censoring(pairs, ""):
        return None
    try:
        with alerts.held():
            return partial_likelihood_fit(pairs, matrix, "efron", common_margin)
    except FitError:
        return None


def marginally_infinite(pairs: Pairs, matrix: ModelMatrix, common_margin: bool) -> tuple[str, ...]:
    """The terms that run to infinity with no copula: the likely cause if a joint fit failed."""
    marginal = marginal_fit(pairs, matrix, common_margin)
    return marginal._infinite if marginal else ()


def marginal_doubts(
    pairs: Pairs, matrix: ModelMatrix, common_margin: bool, coefficients: FloatArray
) -> list[str]:
    """Warnings that hazards are not proportional, or that the joint ``coefficients`` are biased."""
    if in_resample() or not (marginal := marginal_fit(pairs, matrix, common_margin)):
        return []
    if not marginal.converged or few_events(pairs, len(matrix.terms)):
        return []
    if marginal._trend and (changing := changing_ratios(marginal._trend, matrix)):
        return [changing]
    gap, se = np.abs(coefficients - marginal._coefficients), np.sqrt(np.diag(marginal._covariance))
    apart = (gap > _GAP_IN_ERRORS * se) & (gap > _GAP_AS_SHARE * np.abs(marginal._coefficients))
    if not apart.any() or _is_coarse(pairs):
        return []
    names = [term for term, found in zip(matrix.terms, apart, strict=True) if found]
    return [
        f"The hazard ratio of {listing(names, len(names))} is at odds with that of marginal_cox, "
        "which assumes no copula, so the family or the form of the margins is likely to be wrong. "
        "Try another family, or report the hazard ratios of marginal_cox."
    ]


def _is_coarse(pairs: Pairs) -> bool:
    for time, event in zip(pairs.time.T, pairs.event.T, strict=True):
        events = np.bincount(np.unique(time[event], return_inverse=True)[1], pairs.weights[event])
        if events.max(initial=0) > max(1, _MOST_TIED * events.sum()):
            return True
    return False
