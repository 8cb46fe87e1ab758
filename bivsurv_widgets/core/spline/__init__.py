"""Gu's smoothing-spline density and hazard."""

from bivsurv_widgets.core.method import Method
from bivsurv_widgets.core.spline.density import METHOD, spline_density
from bivsurv_widgets.core.spline.density_fit import SplineDensityFit
from bivsurv_widgets.core.spline.hazard import spline_hazard
from bivsurv_widgets.core.spline.hazard_fit import SplineHazardFit
from bivsurv_widgets.core.spline.options import HAZARD_OPTIONS as HAZARD_OPTIONS

METHODS: tuple[Method, ...] = (METHOD,)

__all__ = ["SplineDensityFit", "SplineHazardFit", "spline_density", "spline_hazard"]
