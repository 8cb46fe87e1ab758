"""Estimators and live widgets for pairs of event times that may be censored."""

# ruff: noqa: F403

from importlib import import_module
from typing import Any

from bivsurv_widgets.core.copula import *
from bivsurv_widgets.core.inference import *
from bivsurv_widgets.core.logspline import *
from bivsurv_widgets.core.margins import *
from bivsurv_widgets.core.nonparametric import *
from bivsurv_widgets.core.npmle import *
from bivsurv_widgets.core.spline import *
from bivsurv_widgets.core.table import fit as fit
from bivsurv_widgets.data import *
from bivsurv_widgets.data.simulation import *
from bivsurv_widgets.errors import ConvergenceWarning as ConvergenceWarning
from bivsurv_widgets.errors import DataError as DataError
from bivsurv_widgets.errors import DataWarning as DataWarning
from bivsurv_widgets.errors import FitError as FitError


def load_ipython_extension(ipython: Any) -> None:
    """Register the magics; ``%load_ext bivsurv_widgets`` calls this."""
    import_module("bivsurv_widgets.magics").register(ipython)


def unload_ipython_extension(ipython: Any) -> None:
    """Remove the magics; ``%unload_ext`` and ``%reload_ext`` call this."""
    import_module("bivsurv_widgets.magics").unregister(ipython)


def __getattr__(name: str) -> Any:
    if name in ("widgets", "classroom"):
        return import_module(f"bivsurv_widgets.{name}")
    if (
        not name.startswith("_")
        and name in (widgets := import_module("bivsurv_widgets.widgets")).__all__
    ):
        return getattr(widgets, name)
    raise AttributeError(name)
