"""The integrated squared error of a fit to simulated pairs."""

from functools import lru_cache
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from bivsurv_widgets.arrays import FloatArray, Member
from bivsurv_widgets.core.numerics.quadrature import gauss_legendre
from bivsurv_widgets.core.simulation import Design
from bivsurv_widgets.errors import DataError

# Panels hold equal shares of the true margin, and shrink toward both of its ends.
_TAIL = np.array([1e-8, 1e-6, 1e-5, 1e-4, 1e-3, 4e-3, 0.01, 0.025])
_SHARES = np.concatenate([_TAIL, np.arange(1, 20) / 20, 1 - _TAIL])


def _rule(truth: Design, member: Member, low: float, high: float) -> tuple[FloatArray, FloatArray]:
    cuts = truth._law(member).time_at(_SHARES)
    ends = np.where(np.isfinite([low, high]), [low, high], [cuts.min(), cuts.max()])
    edges = np.unique(np.clip(np.append(cuts, ends), *ends))
    nodes, weights = gauss_legendre(edges[:-1], edges[1:], 3)
    return nodes.ravel(), weights.ravel()


@lru_cache(maxsize=16)
def _true_surface(truth: Design, quantity: str, *box: float) -> tuple[FloatArray, ...]:
    (t1, w1), (t2, w2) = _rule(truth, 1, *box[:2]), _rule(truth, 2, *box[2:])
    return t1[:, None], t2, w1, w2, getattr(truth, quantity)(t1[:, None], t2)


def integrated_squared_error(
    fit: Any,
    truth: Design,
    quantity: Literal["density", "survival"] = "density",
    region: ArrayLike | None = None,
) -> float:
    """The integral of (estimate - truth)^2 dt1 dt2.

    Parameters
    ----------
    fit
        A fit, or anything else with the method that ``quantity`` names.
    region : ((low1, high1), (low2, high2)), optional
        The rectangle to integrate over. An infinite end, and by default every end, stops where
        the true margin has 1e-8 of its probability left.

    Examples
    --------
    Kooperberg (1998) gives 0.00556 for the distance of his design from independence.

    >>> truth = Design.preset("kooperberg")
    >>> round(integrated_squared_error(truth.with_options(parameter=1), truth), 4)
    0.0056
    """
    if quantity not in ("density", "survival"):
        raise DataError(f'quantity must be "density" or "survival", not {quantity!r}.')
    if not hasattr(fit, quantity):
        raise DataError(f'This fit has no {quantity}. Use a smooth fit, or quantity="survival".')
    box = np.array([[-np.inf, np.inf]] * 2 if region is None else region, dtype=float)
    if box.shape != (2, 2) or not (box[:, 0] <= box[:, 1]).all():
        raise DataError(f"region must be ((low1, high1), (low2, high2)), not {region!r}.")
    t1, t2, w1, w2, surface = _true_surface(truth, quantity, *box.ravel())
    return float(w1 @ (getattr(fit, quantity)(t1, t2) - surface) ** 2 @ w2)
