"""Live widgets, and charts that show with no network."""

from bivsurv_widgets.widgets.bench import SimulationBench, simulation_bench
from bivsurv_widgets.widgets.explorer import Explorer, explore
from bivsurv_widgets.widgets.figures import save_figure
from bivsurv_widgets.widgets.hazard import HazardExplorer, explore_hazard
from bivsurv_widgets.widgets.plotting import offline, plot
from bivsurv_widgets.widgets.stepper import EMStepper, em_stepper

__all__ = [
    "EMStepper",
    "Explorer",
    "HazardExplorer",
    "SimulationBench",
    "em_stepper",
    "explore",
    "explore_hazard",
    "offline",
    "plot",
    "save_figure",
    "simulation_bench",
]
