"""The public fits to one censored time."""

from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bivsurv_widgets.core.base.method import Option
from bivsurv_widgets.core.margins.caveats import vetted_margin
from bivsurv_widgets.core.margins.fit import MarginFit
from bivsurv_widgets.core.margins.sample import Sample
from bivsurv_widgets.core.margins.selection import fit_sample
from bivsurv_widgets.data.forms import Rules, read_single
from bivsurv_widgets.data.missing import Missing
from bivsurv_widgets.errors import DataError, FitError

_PENALTY = Option("penalty", "float", "Penalty", "What each parameter costs in the AIC.", low=0)


def _checked(
    time: ArrayLike,
    event: ArrayLike | None,
    weights: ArrayLike | None,
    event_value: Any,
    missing: Missing,
) -> tuple[Sample, str, str]:
    """The sample, its name and its unit, checked by the rules for pairs."""
    rules = Rules(event_value=event_value, missing=missing, allow_negative=True)
    read = read_single(time, event, weights, rules)
    name = getattr(time, "name", None)
    sample = Sample.tabulate(read.time[:, 0], read.event[:, 0], read.weights)
    return sample, name if isinstance(name, str) and name else "T", read.unit


def heft(
    time: ArrayLike,
    event: ArrayLike | None = None,
    *,
    weights: ArrayLike | None = None,
    penalty: float | None = None,
    event_value: Any = None,
    missing: Missing = "raise",
) -> MarginFit:
    """Fit one right-censored time by hazard estimation with flexible tails (HEFT).

    The log hazard is ``a log(t / (t + c)) + b log(t + c) + s(t)``, with c the upper quartile of
    the event times, a > -1, b >= -1, and s a cubic spline that is constant outside its knots.
    Knots are added by score statistic and deleted by Wald statistic, and the model with the least
    ``-2 log-likelihood + penalty x parameters`` is kept. If an event is at zero, the first term is
    dropped and s is linear before its first knot.

    Parameters
    ----------
    time : array_like
        Times from zero up.
    event : array_like, optional
        1 or True for an event, 0 or False for a censored time. By default all are events.
    weights : array_like, optional
        How many observations each row stands for.
    penalty : float, optional
        The cost of a parameter; log n by default. A larger one gives a smoother fit.
    event_value, missing
        As for `Pairs`.

    Returns
    -------
    MarginFit

    References
    ----------
    Kooperberg, Stone and Truong (1995). Hazard regression. JASA 90, 78-94.

    Examples
    --------
    >>> import bivsurv_widgets as bs
    >>> eyes = bs.datasets.load("retinopathy").query("trt == 0")
    >>> fit = bs.heft(eyes["time"], eyes["status"])
    >>> print(fit.survival([12, 36]).round(2))
    [0.78 0.54]
    """
    penalty = _PENALTY.check(penalty)
    sample, name, unit = _checked(time, event, weights, event_value, missing)
    if sample.times[0] < 0:
        raise FitError(
            f"HEFT cannot fit negative values, and the least of {name} is {sample.times[0]:g}. "
            "If they are meant, use logspline_margin."
        )
    return vetted_margin(fit_sample(sample, "heft", 0.0, penalty, name, unit))


def logspline_margin(
    time: ArrayLike,
    event: ArrayLike | None = None,
    *,
    weights: ArrayLike | None = None,
    penalty: float | None = None,
    lower: float | None = None,
    event_value: Any = None,
    missing: Missing = "raise",
) -> MarginFit:
    """Fit one right-censored variable by logspline density estimation (LOGSPLINE).

    The log density is a cubic spline that is linear beyond its outer knots, so the tails are
    exponential. Knots start at order statistics and are deleted by Wald statistic, and the model
    with the least ``-2 log-likelihood + penalty x parameters`` is kept.

    Parameters
    ----------
    time, event, weights, penalty, event_value, missing
        As for `heft`, but values may be negative.
    lower : float, optional
        Where the distribution starts; ``-np.inf`` for the whole line. By default zero, or the
        whole line if a value is negative.

    Returns
    -------
    MarginFit

    References
    ----------
    Kooperberg and Stone (1992). Logspline density estimation for censored data. Journal of
    Computational and Graphical Statistics 1, 301-328.

    Examples
    --------
    >>> import bivsurv_widgets as bs
    >>> fit = bs.logspline_margin(bs.datasets.load("geyser")["eruptions"])
    >>> short, between, long = fit.density([2, 3, 4.4])
    >>> bool(short > between < long)
    True
    """
    penalty = _PENALTY.check(penalty)
    sample, name, unit = _checked(time, event, weights, event_value, missing)
    least = sample.times[0]
    if lower is None:
        lower = -np.inf if least < 0 else 0.0
    elif isinstance(lower, bool) or not isinstance(lower, Real) or not float(lower) <= least:
        raise DataError(
            f"lower must be a number no greater than the least of {name}, {least:g}, "
            f"not {lower!r}. For the whole line, give -np.inf."
        )
    return vetted_margin(fit_sample(sample, "logspline", float(lower), penalty, name, unit))
