"""A regression's fitted values for each pair, at its own times and covariates."""

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.estimators.copula.fit import CopulaFit
from bivsurv_widgets.core.estimators.copula.regression_fit import RegressionFit
from bivsurv_widgets.core.estimators.copula.smooth_fit import SmoothCopulaFit
from bivsurv_widgets.core.fits.pair_fit import ratio
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import DataError


def _values(fit: CopulaFit, quantity: str, t1: FloatArray, t2: FloatArray) -> FloatArray:
    levels = np.array([fit._level(0, t1), fit._level(1, t2)])
    joint = fit._survival_points(t1, t2)
    if quantity == "survival_se":
        variance = fit._variance(t1, t2)
        return np.full(len(t1), np.nan) if variance is None else np.sqrt(variance.clip(0))
    if quantity == "cross_ratio":
        return fit._cross_ratio_points(t1, t2)
    values = {
        "survival": joint,
        "cdf": 1 - levels.sum(axis=0) + joint,
        "marginal_survival": levels,
        "conditional_survival": ratio(joint, levels[::-1]),
    }
    if quantity in values:
        return values[quantity]
    if not isinstance(fit, SmoothCopulaFit):
        raise DataError(f"Step margins have no {quantity}. Use Weibull or spline margins.")
    margins = np.array([fit._margin(0, t1)[1], fit._margin(1, t2)[1]])
    density = fit._density_points(t1, t2)
    conditional = ratio(density, margins[::-1])
    return {"density": density, "marginal_density": margins, "conditional_density": conditional}[
        quantity
    ]


def at_own_covariates(fit: RegressionFit, pairs: Pairs, quantity: str) -> FloatArray:
    """What ``fit.at(...)``'s method ``quantity`` gives for each of ``pairs``: (member, pair).

    A member's conditional law is given the other's time. A joint quantity stands twice.
    """
    x, groups = fit._scaling(fit._matrix.of(pairs)), fit._groups.codes_of(pairs)
    values = np.empty((2, len(pairs)))
    for group in np.unique(groups):
        rows = groups == group
        own = fit._fit(group, x[rows].swapaxes(0, 1), fit._method)
        values[:, rows] = _values(own, quantity, *pairs.time[rows].T)
    return values
