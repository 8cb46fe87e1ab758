"""A spline hazard, averaged over those at risk, held against the Kaplan-Meier curve."""

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.estimators.spline.hazard_fit import SplineHazardFit
from bivsurv_widgets.core.fits.margin_misfit import margin_misfit
from bivsurv_widgets.core.fits.vetting import doubted
from bivsurv_widgets.core.inference.resampling import in_resample
from bivsurv_widgets.core.numerics.coarse_curve import coarse_curve
from bivsurv_widgets.errors import MisfitWarning

_COVARIATE_GROUPS = 32


def vetted_hazard(fit: SplineHazardFit) -> SplineHazardFit:
    """A new fit, with a warning and a note if it is at odds with the Kaplan-Meier curve."""
    if in_resample() or not fit.converged:
        return fit
    data = fit.data
    watched = data.time > data.entry
    time, event, entry = data.time[watched], data.event[watched], data.entry[watched]
    curve, _ = coarse_curve(time, event, np.ones(len(time)), entry=entry)
    edges = np.append(entry.min(), curve.lines)
    fitted = _pooled_survival(fit, edges, entry, time, data.covariate[watched])
    scales = [scale for scale in ("sqrt", "log") if scale != fit._transform.scale]
    advice = f'Try time_scale="{scales[-1]}" or a lower smoothing_shift.'
    return doubted(fit, [margin_misfit(curve, fitted, data.names[0], advice)], MisfitWarning)


def _pooled_survival(
    fit: SplineHazardFit,
    edges: FloatArray,
    entry: FloatArray,
    time: FloatArray,
    covariate: FloatArray,
) -> FloatArray:
    """What Kaplan-Meier estimates if the fit is true, whatever the covariate does to censoring.

    In each bin the fit's cumulative hazards are averaged by the time spent at risk there.
    """
    order = np.argsort(covariate)
    starts = np.unique(np.arange(_COVARIATE_GROUPS) * len(order) // _COVARIATE_GROUPS)
    values = np.add.reduceat(covariate[order], starts) / np.diff(starts, append=len(order))
    spent = np.add.reduceat(np.clip(edges[:, None], entry[order], time[order]), starts, axis=1)
    exposure = np.diff(spent, axis=0)
    unit = fit._unit(0, edges)
    hazards = fit._cumulative.table(unit[:-1], unit[1:], fit._unit(1, values))
    return np.exp(-np.cumsum((exposure * hazards).sum(1) / np.maximum(exposure.sum(1), 1e-300)))
