"""The estimator `logspline` and its entry in the table of methods."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from bivsurv_widgets import limits
from bivsurv_widgets.core.base.method import Method, Option
from bivsurv_widgets.core.estimators.logspline.fit import LogsplineFit
from bivsurv_widgets.core.estimators.logspline.knots import Knots, as_positions
from bivsurv_widgets.core.estimators.logspline.search import Search, search
from bivsurv_widgets.core.estimators.logspline.square import LogsplineSquare
from bivsurv_widgets.core.fits.vetting import vetted
from bivsurv_widgets.core.margins import MarginFit
from bivsurv_widgets.core.margins.paired import fit_margins, margin_refusal
from bivsurv_widgets.core.margins.unit_square import margin_notes
from bivsurv_widgets.data.pairs import Pairs

_SHARED = "The margins are shared with other groups. Resampling refits them to this group alone."
_ROUGH = (
    "In a sample this large, the models that only a penalty below 1.5 chooses are fitted to a "
    "summary of the censored pairs. This one's log-likelihood may be off by about 0.1."
)
_OF_THE_MARGINS = {"margins", "margin_penalty", "symmetric"}


def logspline(
    pairs: Pairs,
    *,
    knots: Knots = None,
    penalty: float | None = None,
    margins: Literal["heft", "logspline"] | None = None,
    margin_penalty: float | None = None,
    symmetric: bool = False,
) -> LogsplineFit:
    """Estimate the joint density of censored pairs by Kooperberg's bivariate logspline.

    Smooth margins F1 and F2 carry the pairs to the unit square. There the log-density is a sum
    of the functions t, (a - t)+ and their products, fitted by maximum likelihood. Products are
    deleted one at a time by Wald statistic, and the model with the least
    -2 log-likelihood + penalty x products is kept. The estimate is

        f(t1, t2) = f*(F1(t1), F2(t2)) f1(t1) f2(t2).

    Parameters
    ----------
    pairs : Pairs
    knots : int, sequence of times, or a pair of such sequences, optional
        The knots to offer: how many per member, placed at quantiles of its event times, or where.
        One sequence serves both members. The default is floor(8 m^0.1 - 10) for m events. Knots
        that the data cannot bear are left out, with a note.
    penalty : float, optional
        The price of each product: log n by default (BIC), 2 for AIC, 0 to keep all.
    margins : {"heft", "logspline"}, optional
        By default HEFT, or LOGSPLINE if any time is negative.
    margin_penalty : float, optional
        The price of each parameter of a margin: log n by default.
    symmetric : bool
        Make f(t1, t2) = f(t2, t1), with one margin and one set of knots for both members. For
        pairs whose order means nothing, such as twins.

    Returns
    -------
    LogsplineFit

    References
    ----------
    Kooperberg, C. (1998). Bivariate density estimation with an application to survival analysis.
    Journal of Computational and Graphical Statistics, 7, 322-341.

    Examples
    --------
    >>> import bivsurv_widgets as bs
    >>> eyes = bs.datasets.load("retinopathy")
    >>> pairs = bs.Pairs.from_long(eyes, pair="id", member="trt", time="time", event="status")
    >>> fit = bs.logspline(pairs, knots=0)
    >>> list(fit.coefficients.index)
    ['t1', 't2', 't1*t2']
    >>> round(float(fit.survival(12, 24)), 1)
    0.7
    """
    options = checked(
        pairs,
        knots=knots,
        penalty=penalty,
        margins=margins,
        margin_penalty=margin_penalty,
        symmetric=symmetric,
    )
    return vetted(_fit(pairs, options, None))


def _update(fit: LogsplineFit, options: Mapping[str, Any]) -> LogsplineFit:
    """``fit`` under other options, reusing whatever they leave as it was."""
    return vetted(_fit(fit.pairs, checked(fit.pairs, **options), fit))


def checked(pairs: Pairs, **given: Any) -> dict[str, Any]:
    """The options that differ from their defaults, with positions as tuples of floats."""
    options = METHOD.check(pairs, **given)
    if not isinstance(options.get("knots", 0), int):
        options["knots"] = as_positions(options["knots"])
    return options


def margins_for(pairs: Pairs, options: Mapping[str, Any]) -> tuple[MarginFit, MarginFit]:
    """The margins that checked ``options`` ask for."""
    kind, penalty = options.get("margins"), options.get("margin_penalty")
    return fit_margins(pairs, kind, penalty, options.get("symmetric", False))


def _fit(pairs: Pairs, options: dict[str, Any], earlier: LogsplineFit | None) -> LogsplineFit:
    def unchanged(names: set[str]) -> bool:
        return earlier is not None and all(earlier.options.get(x) == options.get(x) for x in names)

    if earlier and unchanged({"knots", *_OF_THE_MARGINS}):
        return from_search(pairs, earlier._search, options, earlier._shared)
    if earlier and unchanged(_OF_THE_MARGINS):
        margins, shared = earlier.margins, earlier._shared
    else:
        margins, shared = margins_for(pairs, options), False
    found = search(pairs, margins, options.get("knots"), options.get("symmetric", False))
    return from_search(pairs, found, options, shared)


def from_search(
    pairs: Pairs, found: Search, options: Mapping[str, Any], shared: bool
) -> LogsplineFit:
    """The model that the penalty in ``options`` chooses from a deletion path."""
    penalty = options.get("penalty", float(np.log(pairs.total)))
    model = found.models[found.choose(penalty)]
    own = (_ROUGH if found.condensed and model.rough else "", _SHARED if shared else "")
    return LogsplineFit(
        pairs=pairs,
        _method=METHOD,
        margins=found.margins,
        penalty=penalty,
        log_likelihood=found.baseline + model.gain,
        converged=all(margin.converged for margin in found.margins),
        notes=(*margin_notes(found.margins), *found.notes, *filter(None, own)),
        _options=options,
        _square=LogsplineSquare.normalised(*found.basis.spline(model.terms, model.coefficients)),
        _search=found,
        _model=model,
        _shared=shared,
    )


def _refusal(pairs: Pairs) -> str:
    # Only the symmetric model can do with the events of one member, so the margins refuse the rest.
    return margin_refusal(pairs, True) and margin_refusal(pairs, False)


METHOD = Method(
    name="logspline",
    label="Bivariate logspline",
    help="A smooth joint density, with as much detail in the dependence as the data support.",
    estimator=logspline,
    refusal=_refusal,
    update=_update,
    options=(
        Option(
            "knots",
            "int",
            "Knots",
            "How many knots to offer each member. The penalty decides how many stay.",
            low=0,
            high=limits.KNOTS,
            slider=(0, limits.KNOTS, 1),
            structured=True,
            reset_by=("table",),
        ),
        Option(
            "penalty",
            "float",
            "Penalty",
            "The price of each interaction: 2 is AIC, log n (the default) is BIC, 0 keeps all.",
            low=0,
            slider=(0, 15, 0.1),
        ),
        Option(
            "margins",
            "choice",
            "Margins",
            "HEFT models each hazard; LOGSPLINE models each density, and takes negative values.",
            choices=("heft", "logspline"),
            advanced=True,
            reset_by=("method",),
        ),
        Option(
            "margin_penalty",
            "float",
            "Margin penalty",
            "The price of each parameter of a margin; log n by default. Higher is smoother.",
            low=0,
            slider=(0, 30, 0.5),
            advanced=True,
        ),
        Option(
            "symmetric",
            "bool",
            "Symmetric",
            "Treat the two members as interchangeable, as with twins.",
            default=False,
        ),
    ),
)
