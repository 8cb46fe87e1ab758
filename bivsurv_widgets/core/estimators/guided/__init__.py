"""The guided density: parametric starts, smooth corrections, and an average over both."""

from bivsurv_widgets.core.estimators.guided.estimator import guided_density
from bivsurv_widgets.core.estimators.guided.fit import GuidedDensityFit

__all__ = ["GuidedDensityFit", "guided_density"]
