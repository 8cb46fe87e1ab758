"""The model-free interval for tau or rho, which a smooth fit's interval must hold.

Smoothing draws the dependence toward independence, and past the end of follow-up it lets it fade.
Resampling the smooth fit shows neither error.
"""

import numpy as np

from bivsurv_widgets import alerts
from bivsurv_widgets.core.base.protocols import Measure
from bivsurv_widgets.core.estimators.nonparametric.dabrowska import dabrowska
from bivsurv_widgets.core.fits.misfit import has_model_free_estimate
from bivsurv_widgets.core.fits.pair_fit import PairFit
from bivsurv_widgets.core.inference.rank_correlation import Region, rank_correlation
from bivsurv_widgets.core.inference.resampling import Resampling
from bivsurv_widgets.errors import FitError


def model_free_rank_interval(
    fit: PairFit, measure: Measure, region: Region, level: float, how: Resampling
) -> tuple[float, ...]:
    """Dabrowska's interval for the measure of ``fit`` within ``region``, or () if it has none.

    Over the whole plane, it supposes that the dependence stays as it was while pairs were at risk.
    """
    if not has_model_free_estimate(fit.pairs):
        return ()
    horizon = region if np.isfinite(region).any() else None
    # A highest-rank rho is not the whole rho, but a restricted tau can stand for the whole tau.
    through_tau = measure == "rho" and horizon is None and not fit.pairs.event.all()
    try:
        with alerts.held():
            free = dabrowska(fit.pairs, symmetric=fit.options.get("symmetric", False))
            found = rank_correlation(free, "tau" if through_tau else measure, level, how, horizon)
            ends = np.array(found.interval)
    except FitError:
        return ()
    if through_tau:
        # The normal copula's relation, which the other families follow to about 0.03.
        ends = 6 / np.pi * np.arcsin(np.sin(np.pi * ends / 2) / 2)
    return tuple(ends.clip(-1, 1).tolist())
