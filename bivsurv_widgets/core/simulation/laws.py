"""SciPy's distributions of one time, old style and new, behind one interface."""

from collections.abc import Callable
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.errors import DataError


class Law(NamedTuple):
    """A survivor function, its inverse and its density."""

    survival: Callable[[ArrayLike], FloatArray]
    time_at: Callable[[ArrayLike], FloatArray]
    density: Callable[[ArrayLike], FloatArray]


def law(distribution: Any, name: str = "margins") -> Law:
    """The functions of a continuous SciPy distribution, frozen or of the newer kind."""
    for methods in (("sf", "isf", "pdf"), ("ccdf", "iccdf", "pdf")):
        if all(hasattr(distribution, method) for method in methods):
            return Law(*(getattr(distribution, method) for method in methods))
    raise DataError(
        f"{name} must be made of continuous SciPy distributions, such as "
        f"scipy.stats.expon(scale=2), not {distribution!r}."
    )


def both(value: Any, name: str) -> tuple[Any, Any]:
    """An entry for each member, from two or from one that serves both."""
    if not isinstance(value, tuple | list):
        return value, value
    if len(value) != 2:
        raise DataError(f"{name} takes one entry or two, not {len(value)}.")
    return value[0], value[1]


def _quantile(distribution: Any, name: str) -> Callable[[ArrayLike], FloatArray]:
    """The inverse survivor function. Censoring needs no density, so it may be discrete."""
    return getattr(distribution, "isf", None) or law(distribution, name).time_at


def check_margin(distribution: Any) -> None:
    """Refuse anything but one continuous distribution with legal parameters."""
    _check_median(law(distribution).time_at, "margins")


def _check_median(time_at: Callable[[ArrayLike], FloatArray], name: str) -> None:
    try:
        median = time_at(0.5)
    except TypeError:
        median = np.array(np.nan)
    if np.ndim(median) or not np.isfinite(median):
        raise DataError(
            f"A distribution in {name} has missing or illegal parameters. "
            "Give each one number, as in scipy.stats.gamma(4, scale=2)."
        )


def check_quantiles(distribution: Any, name: str) -> None:
    """Refuse anything but one distribution, continuous or discrete, with legal parameters."""
    _check_median(_quantile(distribution, name), name)


def check_censoring(censoring: Any, margin: Any) -> None:
    """Refuse anything but None, a time or a distribution."""
    if isinstance(censoring, Real) and not isinstance(censoring, bool):
        if not float(censoring) > -np.inf:
            raise DataError(f"A fixed censoring time must be a number, not {censoring!r}.")
        if censoring < law(margin).time_at(1.0):
            raise DataError(f"Censoring at {censoring} comes before every possible event time.")
    elif censoring is not None:
        check_quantiles(censoring, "censoring")


def _quantiles(given: Any, uniforms: FloatArray, otherwise: float) -> FloatArray:
    if given is None or isinstance(given, Real):
        return np.full(len(uniforms), otherwise if given is None else float(given))
    return _quantile(given, "A design")(1 - uniforms)


def for_members(given: Any, uniforms: FloatArray, otherwise: float) -> FloatArray:
    """The values that have probability ``uniforms`` below them, with a row for each member.

    ``given`` is a distribution, a number or None (``otherwise``), which the members share; or
    two of these, one for each.
    """
    if isinstance(given, tuple | list):
        return np.array([_quantiles(*own, otherwise) for own in zip(given, uniforms, strict=True)])
    return np.tile(_quantiles(given, uniforms[0], otherwise), (2, 1))


def describe(distribution: Any) -> str:
    """A distribution, a fixed time or no censoring, in a few words."""
    if distribution is None:
        return "none"
    if isinstance(distribution, Real):
        return f"at {float(distribution):g}"
    if not hasattr(distribution, "dist"):
        return str(distribution)
    named = [f"{name}={float(value):g}" for name, value in distribution.kwds.items()]
    arguments = [*(f"{float(value):g}" for value in distribution.args), *named]
    return f"{distribution.dist.name}({', '.join(arguments)})"
