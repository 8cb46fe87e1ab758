"""The simulation bench."""

from bivsurv_widgets.widgets.bench.widget import SimulationBench, simulation_bench

__all__ = ["SimulationBench", "simulation_bench"]
