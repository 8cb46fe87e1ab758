"""Live widgets, and charts that show with no network."""

from bivsurv_widgets.widgets.explorer import Explorer, explore
from bivsurv_widgets.widgets.hazard import HazardExplorer, explore_hazard
from bivsurv_widgets.widgets.plotting import offline, plot

__all__ = ["Explorer", "HazardExplorer", "explore", "explore_hazard", "offline", "plot"]
