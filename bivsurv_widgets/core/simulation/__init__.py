"""Simulated pairs that carry their true distribution."""

from bivsurv_widgets.core.simulation.design import Design
from bivsurv_widgets.core.simulation.draw import simulate, simulated_twins

__all__ = ["Design", "simulate", "simulated_twins"]
