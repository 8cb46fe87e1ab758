"""The warnings that every estimator for pairs gives before it hands over its fit."""

from collections.abc import Iterable
from typing import TypeVar

from bivsurv_widgets import alerts
from bivsurv_widgets.core.base.result import Result
from bivsurv_widgets.core.fits.pair_fit import PairFit
from bivsurv_widgets.core.inference.dependent_censoring import dependent_censoring
from bivsurv_widgets.core.inference.resampling import in_resample
from bivsurv_widgets.errors import DataWarning, MisfitWarning

Fit = TypeVar("Fit", bound=PairFit)
AnyResult = TypeVar("AnyResult", bound=Result)


def vetted(fit: Fit) -> Fit:
    """A new fit, once it has warned of whatever makes it doubtful and noted the same words."""
    if in_resample():
        return fit
    if biased := dependent_censoring(fit.pairs, fit.method, fit._method.takes):
        return doubted(fit, biased)
    return doubted(fit, fit._misfit(), MisfitWarning)


def doubted(
    fit: AnyResult, doubts: Iterable[str], category: type[DataWarning] = DataWarning
) -> AnyResult:
    """A new result, once it has warned with those ``doubts`` that are not "" and noted them."""
    doubts = tuple(filter(None, doubts))
    for doubt in doubts:
        alerts.warn(doubt, category)
    # Nobody else holds the fit yet, and a copy would lose what it has cached.
    object.__setattr__(fit, "notes", tuple(dict.fromkeys((*doubts, *fit.notes))))
    return fit
