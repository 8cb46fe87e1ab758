"""A model's margins and dependence, held against the estimate that assumes no model.

A gap is reported if it is both more than chance and enough to matter.
"""

from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.fits.margin_misfit import FEWEST_AT_RISK, MATTERS, margin_misfit
from bivsurv_widgets.core.fits.pair_fit import PairFit
from bivsurv_widgets.core.inference.coarse_surface import CoarseSurface, tau_within
from bivsurv_widgets.core.inference.dependent_censoring import dependent_censoring
from bivsurv_widgets.data.pairs import Pairs

_TAU_MATTERS = 0.05
# In standard errors of the model-free estimate: for tau, and for the worst of several points.
_TAU_CHANCE, _POINT_CHANCE = 2.6, 3.2
_STRONG = 0.6


class Advice(NamedTuple):
    """What to use instead, if the margins are off and if the dependence is; None skips that."""

    margins: str
    dependence: str | None


class _Reference:
    """What the check needs of some pairs. Errors are found only once a gap matters."""

    def __init__(self, pairs: Pairs, symmetric: bool) -> None:
        self.surface = CoarseSurface.of(pairs, symmetric)
        self.cells = self.surface.at_risk >= FEWEST_AT_RISK
        self.tau = tau_within(self.surface.survival, self.cells)
        self.covariance = _covariance(self.surface.survival)

    @cached_property
    def tau_se(self) -> float:
        surface = self.surface
        (se,) = surface.standard_errors(surface.tau_gradient(self.cells)[None])
        # With few double events the influences understate the error, and with none they vanish.
        return float(np.hypot(se, 1 / (1 + surface.counts[1::2, 1::2][self.cells].sum())))

    def covariance_se(self, i: int, j: int) -> float:
        survival = self.surface.survival
        gradient = np.zeros_like(survival)
        gradient[i, j], gradient[i, 0], gradient[0, j] = 1, -survival[0, j], -survival[i, 0]
        return float(self.surface.standard_errors(gradient[None])[0])


# A slider refits the same pairs many times.
_references: WeakKeyDictionary[Pairs, dict[bool, _Reference]] = WeakKeyDictionary()


def _covariance(survival: FloatArray) -> FloatArray:
    return survival - survival[:, :1] * survival[0]


def has_model_free_estimate(pairs: Pairs) -> bool:
    """Whether Dabrowska's estimator takes ``pairs``, and is not biased by their design."""
    return (
        pairs.upper is None and pairs.entry is None and not dependent_censoring(pairs, "dabrowska")
    )


def misfit(fit: PairFit, advice: Advice, symmetric: bool = False) -> tuple[str, ...]:
    """Sentences on where ``fit`` is at odds with its pairs, taken in both orders if symmetric."""
    pairs = fit.pairs
    if not has_model_free_estimate(pairs):
        return ()
    known = _references.setdefault(pairs, {})
    if symmetric not in known:
        known[symmetric] = _Reference(pairs, symmetric)
    reference = known[symmetric]
    fitted = fit._survival_grid(*reference.surface.lines)
    names = ("either member",) * 2 if symmetric else pairs.names
    margins = zip(reference.surface.margins, (fitted[1:, 0], fitted[0, 1:]), names, strict=True)
    # The two members nearly always share a cause, and one sentence says it.
    found = [next(filter(None, (margin_misfit(*one, advice.margins) for one in margins)), "")]
    if advice.dependence is not None:
        # A wrong margin alone moves the surface, though hardly tau.
        cause = _tau_misfit(reference, fitted)
        if cause := cause or ("" if found[0] else _shape_misfit(reference, fitted)):
            found.append(f"{cause} {advice.dependence}")
    return tuple(filter(None, found))


def _tau_misfit(reference: _Reference, fitted: FloatArray) -> str:
    own, free = tau_within(fitted, reference.cells), reference.tau
    if not abs(own - free) > _TAU_MATTERS or abs(own - free) < _TAU_CHANCE * reference.tau_se:
        return ""
    if abs(free) > max(abs(own), _STRONG):
        cause = "The dependence is too strong for this model."
    elif abs(own) < 1e-6:
        cause = "The model has left the dependence out."
    else:
        cause = "The model is too stiff for the form of this dependence."
    return (
        f"{cause} Where the data can tell, its Kendall's tau is about {round(own, 2) + 0.0:.2f}, "
        f"but with no model tau is about {np.clip(free, -1, 1):.2f}."
    )


def _shape_misfit(reference: _Reference, fitted: FloatArray) -> str:
    surface = reference.surface
    gap = np.abs(_covariance(fitted) - reference.covariance)
    gap[np.abs(fitted - surface.survival) <= MATTERS] = 0
    # Many may enter a wide last cell, though none is left at its far corner, where S is read.
    left = np.minimum.outer(*(margin.left for margin in surface.margins))
    gap[1:, 1:][np.minimum(surface.beyond[2::2, 2::2], left) < FEWEST_AT_RISK] = 0
    # The errors grow as the pairs at risk dwindle, so the largest gap is not the surest.
    reach = surface.beyond[::2, ::2] / np.maximum(surface.survival, 1e-12)
    sureness = np.where(gap > MATTERS, gap**2 * reach, 0)
    i, j = map(int, np.unravel_index(np.argmax(sureness), gap.shape))
    if not gap[i, j] > MATTERS:
        return ""
    # In a small sample the influences understate the error, by about one pair's share.
    if gap[i, j] < _POINT_CHANCE * np.hypot(reference.covariance_se(i, j), 1 / reach[i, j]):
        return ""
    first, second = surface.lines
    return (
        "The dependence changes over time in a way that this model does not follow. It gives "
        f"S({first[i]:.4g}, {second[j]:.4g}) = {fitted[i, j]:.2f}, but with no model that is about "
        f"{surface.survival[i, j]:.2f}."
    )
