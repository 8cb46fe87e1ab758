"""The estimator `guided_density` and its entry in the table of methods."""

from collections.abc import Mapping
from typing import Any

from bivsurv_widgets.core.base.method import SYMMETRIC, Method, Option
from bivsurv_widgets.core.base.result import convergence_notes
from bivsurv_widgets.core.estimators.guided.caveats import pair_notes, reading_notes
from bivsurv_widgets.core.estimators.guided.fit import GuidedDensityFit
from bivsurv_widgets.core.estimators.guided.posterior import Posterior, refusal
from bivsurv_widgets.core.fits.vetting import doubted, vetted
from bivsurv_widgets.data.pairs import Pairs


def guided_density(
    pairs: Pairs, *, symmetric: bool = False, smoothing_shift: float = 0.0
) -> GuidedDensityFit:
    """Estimate the joint density of censored pairs by correcting parametric starts.

    The estimate is f(t1, t2) = c(F1(t1), F2(t2)) f1(t1) f2(t2). Each of the three factors is an
    average over parametric starts, each multiplied by exp(a cosine series) and weighted by its
    marginal likelihood. So the fit is nearly parametric where a simple law will do, and bends
    where none does. The method is this package's own, and has not been through peer review.

    Parameters
    ----------
    pairs : Pairs
        Times of zero or more. Tied whole-number times are read as intervals, with a note.
    symmetric : bool
        Make f(t1, t2) = f(t2, t1), with one margin for both members. For pairs whose order means
        nothing, such as twins.
    smoothing_shift : float
        Powers of ten by which to move the penalty on the corrections from its automatic value.
        At 4 none is left and the fit is purely parametric; at -4 it is rough.

    Returns
    -------
    GuidedDensityFit

    References
    ----------
    The idea of a parametric start is from Hjort, N. L. and Glad, I. K. (1995). Nonparametric
    density estimation with a parametric start. The Annals of Statistics, 23, 882-904.

    Examples
    --------
    >>> import bivsurv_widgets as bs
    >>> fit = bs.guided_density(bs.simulate(n=1000, family="clayton", tau=0.5, seed=1))
    >>> fit.starts["start"][0]
    'Clayton'
    >>> round(fit.kendall_tau(), 1)
    0.5
    """
    options = METHOD.check(pairs, symmetric=symmetric, smoothing_shift=smoothing_shift)
    return _fit(pairs, options, Posterior.fitted(pairs, options.get("symmetric", False)))


def _update(fit: GuidedDensityFit, given: Mapping[str, Any]) -> GuidedDensityFit:
    """``fit`` under other options. A new ``smoothing_shift`` only reweights the corrections."""
    options = METHOD.check(fit.pairs, **given)
    if options.get("symmetric") != fit.options.get("symmetric"):
        return guided_density(fit.pairs, **options)
    return _fit(fit.pairs, options, fit._posterior)


def _fit(pairs: Pairs, options: Mapping[str, Any], posterior: Posterior) -> GuidedDensityFit:
    notes, doubts = reading_notes(pairs, posterior)
    notes += pair_notes(pairs, posterior) + convergence_notes(posterior.converged)
    return doubted(vetted(GuidedDensityFit._of(pairs, METHOD, options, posterior, notes)), doubts)


def _refusal(pairs: Pairs) -> str:
    # Only the symmetric form can do with the events of one member, so the fit refuses the rest.
    return refusal(pairs, True) and refusal(pairs, False)


METHOD = Method(
    name="guided_density",
    label="Guided density",
    help="A smooth joint density that stays near simple parametric laws unless the data object.",
    estimator=guided_density,
    refusal=_refusal,
    update=_update,
    options=(
        Option(
            "smoothing_shift",
            "float",
            "Penalty",
            "How far the fit may leave its starts: 0 is automatic, 4 purely parametric, -4 rough.",
            default=0.0,
            low=-8,
            high=8,
            slider=(-4, 4, 0.1),
        ),
        SYMMETRIC,
    ),
)
