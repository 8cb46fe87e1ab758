"""All that the layers above the core may know of a result beyond its public members.

Users are promised none of it. A test holds every other read of a private name within its layer.
"""

from typing import NamedTuple

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.base.method import Method
from bivsurv_widgets.core.base.offer import Offer
from bivsurv_widgets.core.copulas import FAMILIES
from bivsurv_widgets.core.estimators import copula, guided, logspline, spline
from bivsurv_widgets.core.estimators.copula.profile import Profile
from bivsurv_widgets.core.estimators.copula.regression_rows import at_own_covariates
from bivsurv_widgets.core.estimators.cox import MarginalCoxFit
from bivsurv_widgets.core.estimators.cox.cross_check import marginal_fit
from bivsurv_widgets.core.estimators.guided.margin import GuidedMargin
from bivsurv_widgets.core.estimators.logspline.search import Search
from bivsurv_widgets.core.estimators.logspline.square import LogsplineSquare
from bivsurv_widgets.core.estimators.regression_terms import RegressionResult
from bivsurv_widgets.core.estimators.spline.anova import AnovaFit
from bivsurv_widgets.core.estimators.spline.time_transform import TimeTransform
from bivsurv_widgets.core.fits.pair_fit import PairFit
from bivsurv_widgets.core.margins import MarginFit
from bivsurv_widgets.core.margins.sample import Sample
from bivsurv_widgets.data.pairs import Pairs


def method_of(fit: PairFit) -> Method:
    return fit._method


def conditions_of(fit: PairFit) -> str:
    """The covariates at which a regression gave this fit, in words; else ""."""
    return getattr(fit, "_where", "")


def offer_of(fit: PairFit) -> Offer:
    return fit._offer()


def steps_of(fit: PairFit) -> tuple[FloatArray, FloatArray]:
    """For each member, the times at which a step estimate can fall."""
    return fit._steps


def profile_of(fit: copula.CopulaFit) -> Profile:
    return fit._profile


def regression_labels(fit: RegressionResult) -> tuple[str, str]:
    """The model's name for a legend, and the heading of its summary."""
    name = "Marginal Cox"
    if isinstance(fit, copula.RegressionFit):
        name = f"Regression, {FAMILIES[fit.family].label} copula"
    return name, fit._title.partition(":")[0]


def covariates_of(fit: copula.RegressionFit) -> dict[str, bool]:
    """The covariates that ``at`` needs, and whether each is a category."""
    found = {name: levels is not None for name, levels in fit._matrix.coding.covariates}
    return found | ({} if fit._groups.name is None else {fit._groups.name: True})


def marginal_beside(fit: copula.RegressionFit) -> MarginalCoxFit | None:
    """`marginal_cox` of the same terms, if it is sound for these pairs."""
    return marginal_fit(fit.pairs, fit._matrix, fit._options.get("common_margin", False))


def fitted_rows(fit: RegressionResult, quantity: str) -> FloatArray:
    """A quantity at each fitted pair's own times and covariates, by member and pair."""
    if isinstance(fit, copula.RegressionFit):
        return at_own_covariates(fit, fit.pairs, quantity)
    assert isinstance(fit, MarginalCoxFit)
    return fit._fitted_rows(quantity)


def logspline_parts(fit: logspline.LogsplineFit) -> tuple[Search, LogsplineSquare]:
    """The deletion path, and the chosen density on the unit square."""
    return fit._search, fit._square


def guided_departure(fit: guided.GuidedDensityFit, t1: FloatArray, t2: FloatArray) -> FloatArray:
    """The density on the unit square over that of the plain starts, on a grid of times."""
    return fit._departure(t1.ravel(), t2.ravel())


def plain_margins(fit: guided.GuidedDensityFit) -> list[GuidedMargin]:
    """Each margin's average of starts, without the corrections."""
    return fit._plain_margins


def pooled_pairs(comparison: logspline.GroupComparison) -> Pairs:
    return comparison._pairs


def effects_of(fit: AnovaFit) -> tuple[str, ...]:
    """The two main effects, then the interaction if the model has one."""
    return (*fit._MAIN_EFFECTS, "interaction") if fit._interacts else fit._MAIN_EFFECTS


def term_variables(fit: AnovaFit, name: str) -> list[bool] | None:
    """Whether a term depends on each of the two variables; None if the model lacks it."""
    part, space = fit._part(name), fit._solution.space
    return [bool(i[part].any()) for i in (space.first, space.second)] if part.any() else None


def after_truncation(fit: spline.SplineDensityFit) -> spline.SplineDensityFit:
    return fit._as_seen()


def time_transform(fit: spline.SplineHazardFit) -> TimeTransform:
    return fit._transform


class MarginDetails(NamedTuple):
    """A margin's data and labels. Its support begins at ``lower``, and its axis at ``origin``."""

    sample: Sample
    name: str
    unit: str
    method: str
    title: str
    lower: float
    origin: float


def margin_details(fit: MarginFit) -> MarginDetails:
    return MarginDetails(*(getattr(fit, f"_{name}") for name in MarginDetails._fields))
