"""Gu's smoothing-spline density and hazard."""

from bivsurv_widgets.core.estimators.spline.density import spline_density
from bivsurv_widgets.core.estimators.spline.density_fit import SplineDensityFit
from bivsurv_widgets.core.estimators.spline.hazard import spline_hazard
from bivsurv_widgets.core.estimators.spline.hazard_fit import SplineHazardFit
from bivsurv_widgets.core.estimators.spline.options import HAZARD_OPTIONS as HAZARD_OPTIONS

__all__ = ["SplineDensityFit", "SplineHazardFit", "spline_density", "spline_hazard"]
