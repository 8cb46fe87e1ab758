"""The estimator `spline_density` and its entry in the table of methods."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, Literal

from bivsurv_widgets.core.base.method import Method
from bivsurv_widgets.core.estimators.spline.density_fit import SplineDensityFit
from bivsurv_widgets.core.estimators.spline.options import (
    ALPHA,
    DENSITY_OPTIONS,
    PAIR_SYMBOLS,
    Rectangle,
    plain_options,
)
from bivsurv_widgets.core.estimators.spline.placement import place, refusal
from bivsurv_widgets.core.estimators.spline.region import Truncation
from bivsurv_widgets.core.estimators.spline.smoother import Smoother
from bivsurv_widgets.core.estimators.spline.square import SplineSquare
from bivsurv_widgets.core.fits.vetting import vetted
from bivsurv_widgets.core.numerics.threads import one_thread
from bivsurv_widgets.data.pairs import Pairs

_OF_THE_PLACEMENT = ("margins", "domain", "truncation")


def spline_density(
    pairs: Pairs,
    *,
    smoothing: float | Sequence[float] | Mapping[str, float] | None = None,
    smoothing_shift: float = 0.0,
    alpha: float = ALPHA,
    interaction: bool = True,
    domain: Rectangle | None = None,
    truncation: str | Truncation | None = None,
    margins: Literal["uniform", "heft", "logspline"] | None = None,
) -> SplineDensityFit:
    """Estimate the joint density of pairs by Gu's tensor-product smoothing spline.

    On the unit square the density is e^eta / integral of e^eta, where eta minimises

        -log-likelihood / n + 1/2 sum over terms of smoothing x roughness of the term.

    The terms t1, t2 and t1*t2 are free. The penalised ones are s(t1), s(t2), s(t1)*t2, t1*s(t2)
    and s(t1)*s(t2), where s is a cubic spline. Uncensored pairs reach the square by a change of
    scale, as in the paper. Censored pairs reach it through smooth margins, as in `logspline`.

    Parameters
    ----------
    pairs : Pairs
    smoothing : float, sequence or dict, optional
        One value for every penalised term, or one for each, in the order above or by name. By
        default they are chosen by the paper's performance-oriented iteration.
    smoothing_shift : float
        Multiply every smoothing parameter by ten to this power.
    alpha : float
        The weight of the cross-validation term in the automatic choice. 1 is the paper's
        criterion, which now and then undersmooths badly.
    interaction : bool
        False makes the two times independent (before truncation, if there is any).
    domain : ((low1, high1), (low2, high2)), optional
        The rectangle outside which the density is zero. For uncensored pairs the default reaches
        5% of the range beyond the data, but not below zero unless the data do.
    truncation : {"t1<=t2", "t1<t2", "t1>=t2", "t1>t2"} or function, optional
        Where in the domain a pair can be seen. A function takes (t1, t2) and gives True or False.
        The fit is of the pairs that are seen; ``before_truncation()`` gives that of all pairs.
    margins : {"uniform", "heft", "logspline"}, optional
        What carries the times to the square. The default is "uniform", unless there is no domain
        or truncation and the pairs have censoring or far outliers: then it is as for `logspline`.

    Returns
    -------
    SplineDensityFit

    References
    ----------
    Gu, C. (1993). Structural multivariate function estimation: some automatic density and hazard
    estimates. Technical Report 93-28, Department of Statistics, Purdue University.

    Examples
    --------
    >>> import bivsurv_widgets as bs
    >>> fit = bs.spline_density(bs.datasets.pairs("retinopathy"))
    >>> round(float(fit.survival(12, 24)), 1)
    0.7
    >>> fit.with_options(smoothing_shift=-3).effective_df > fit.effective_df
    True
    """
    given = {
        "smoothing": smoothing,
        "smoothing_shift": smoothing_shift,
        "alpha": alpha,
        "interaction": interaction,
        "domain": domain,
        "truncation": truncation,
        "margins": margins,
    }
    return fit_density(pairs, given)


@one_thread
def fit_density(
    pairs: Pairs, given: Mapping[str, Any], earlier: SplineDensityFit | None = None
) -> SplineDensityFit:
    """Check the options and fit, reusing what they leave alone of an ``earlier`` fit."""
    options = plain_options(METHOD.check(pairs, **given), PAIR_SYMBOLS)
    interaction = options.get("interaction", True)
    if earlier and any(earlier.options.get(x) != options.get(x) for x in _OF_THE_PLACEMENT):
        earlier = None
    placement = earlier._placement if earlier else place(pairs, options)
    if earlier and earlier._interacts == interaction:
        smoother = earlier._smoother
    else:
        smoother = Smoother(partial(placement.likelihood, interaction), PAIR_SYMBOLS)
    solution, notes = smoother.fit(options)
    fit = SplineDensityFit(
        pairs=pairs,
        _method=METHOD,
        margins=placement.margins,
        notes=(*placement.notes, *notes),
        _options=options,
        _square=SplineSquare(solution, placement.region),
        _solution=solution,
        _smoother=smoother,
        _placement=placement,
    )
    return vetted(fit)


def _update(fit: SplineDensityFit, options: Mapping[str, Any]) -> SplineDensityFit:
    return fit_density(fit.pairs, options, fit)


METHOD = Method(
    name="spline_density",
    label="Smoothing-spline density",
    help="A smooth joint density whose roughness is penalised, by an amount that the data choose.",
    estimator=spline_density,
    refusal=refusal,
    update=_update,
    options=DENSITY_OPTIONS,
)
