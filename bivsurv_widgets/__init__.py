"""Estimators and live widgets for pairs of event times that may be censored."""

import importlib as _importlib
import typing as _typing

from bivsurv_widgets.core.estimators.copula import (
    CopulaFit,
    RegressionFit,
    SmoothCopulaFit,
    augmented_ipcw,
    compare_copulas,
    copula,
    regression,
)
from bivsurv_widgets.core.estimators.cox import MarginalCoxFit, marginal_cox
from bivsurv_widgets.core.estimators.guided import GuidedDensityFit, guided_density
from bivsurv_widgets.core.estimators.logspline import (
    GroupComparison,
    LogsplineFit,
    compare_groups,
    logspline,
)
from bivsurv_widgets.core.estimators.multistate import IllnessDeathFit, illness_death
from bivsurv_widgets.core.estimators.nonparametric import (
    dabrowska,
    independence,
    lin_ying,
    multivariate_volterra,
    prentice_cai,
    volterra,
)
from bivsurv_widgets.core.estimators.npmle import npmle
from bivsurv_widgets.core.estimators.npmle.fit import NpmleFit
from bivsurv_widgets.core.estimators.spline import (
    SplineDensityFit,
    SplineHazardFit,
    spline_density,
    spline_hazard,
)
from bivsurv_widgets.core.fits.pair_fit import PairFit
from bivsurv_widgets.core.fits.smooth_fit import SmoothFit
from bivsurv_widgets.core.inference.bootstrap import bootstrap
from bivsurv_widgets.core.inference.independence import independence_test
from bivsurv_widgets.core.margins import MarginFit, heft, logspline_margin
from bivsurv_widgets.core.simulation import Design, simulate, simulated_twins
from bivsurv_widgets.core.studies.squared_error import integrated_squared_error
from bivsurv_widgets.core.studies.study import study
from bivsurv_widgets.core.table import fit
from bivsurv_widgets.data import Pairs, datasets, groups_from_table, read_table, recensor
from bivsurv_widgets.errors import ConvergenceWarning, DataError, DataWarning, FitError

if _typing.TYPE_CHECKING:
    from bivsurv_widgets import classroom
    from bivsurv_widgets.widgets import (
        EMStepper,
        Explorer,
        HazardExplorer,
        SimulationBench,
        em_stepper,
        explore,
        explore_hazard,
        offline,
        plot,
        save_figure,
        simulation_bench,
    )

__all__ = [
    "ConvergenceWarning",
    "CopulaFit",
    "DataError",
    "DataWarning",
    "Design",
    "EMStepper",
    "Explorer",
    "FitError",
    "GroupComparison",
    "GuidedDensityFit",
    "HazardExplorer",
    "IllnessDeathFit",
    "LogsplineFit",
    "MarginFit",
    "MarginalCoxFit",
    "NpmleFit",
    "PairFit",
    "Pairs",
    "RegressionFit",
    "SimulationBench",
    "SmoothCopulaFit",
    "SmoothFit",
    "SplineDensityFit",
    "SplineHazardFit",
    "augmented_ipcw",
    "bootstrap",
    "classroom",
    "compare_copulas",
    "compare_groups",
    "copula",
    "dabrowska",
    "datasets",
    "em_stepper",
    "explore",
    "explore_hazard",
    "fit",
    "groups_from_table",
    "guided_density",
    "heft",
    "illness_death",
    "independence",
    "independence_test",
    "integrated_squared_error",
    "lin_ying",
    "logspline",
    "logspline_margin",
    "marginal_cox",
    "multivariate_volterra",
    "npmle",
    "offline",
    "plot",
    "prentice_cai",
    "read_table",
    "recensor",
    "regression",
    "save_figure",
    "simulate",
    "simulated_twins",
    "simulation_bench",
    "spline_density",
    "spline_hazard",
    "study",
    "volterra",
]


def __getattr__(name: str) -> _typing.Any:
    """The names that need Altair, anywidget or IPython, which load on first use."""
    if name == "classroom":
        return _importlib.import_module("bivsurv_widgets.classroom")
    if name in __all__:
        return getattr(_importlib.import_module("bivsurv_widgets.widgets"), name)
    from bivsurv_widgets.errors import suggestion

    raise AttributeError(f"bivsurv_widgets has no {name!r}. {suggestion(name, __all__)}")


def __dir__() -> list[str]:
    return __all__


def load_ipython_extension(ipython: _typing.Any) -> None:
    """Register the magics; ``%load_ext bivsurv_widgets`` calls this."""
    _importlib.import_module("bivsurv_widgets.magics").register(ipython)


def unload_ipython_extension(ipython: _typing.Any) -> None:
    """Remove the magics; ``%unload_ext`` and ``%reload_ext`` call this."""
    _importlib.import_module("bivsurv_widgets.magics").unregister(ipython)
