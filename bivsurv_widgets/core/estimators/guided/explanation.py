"""A guided density in words: which starts carry the weight, and what the correction adds."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
import pandas as pd

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.estimators.guided.dependence import DependencePosterior
from bivsurv_widgets.core.estimators.guided.margin import GuidedMargin, MarginPosterior
from bivsurv_widgets.core.estimators.guided.posterior import Posterior
from bivsurv_widgets.core.estimators.guided.square import MeshSquare

# A correction is put into words if it moves a large share of the events, or a slight share and is
# likely to be real.
_SLIGHT, _LARGE, _LIKELY = 0.02, 0.1, 0.75
_DOMINANT, _WORTH_NAMING = 0.7, 0.1
_WEAK_TAU = 0.05

Item = TypeVar("Item")


def start_table(posterior: Posterior) -> pd.DataFrame:
    """The table that `GuidedDensityFit.starts` describes."""
    dependence = posterior.dependence
    rows = [
        ("dependence", s.copula.name, w, 1 - s.correction.weights[0])
        for w, s in _by_weight(dependence.weights, dependence.starts)
    ]
    parts = ["both members"] if dependence.symmetric else ["member 1", "member 2"]
    for part, margin in zip(parts, posterior.margins, strict=False):
        rows += [
            (part, s.law.name, w, 1 - s.correction.weights[0])
            for w, s in _by_weight(margin.weights, margin.starts)
        ]
    return pd.DataFrame(rows, columns=["part", "start", "weight", "corrected"])


def _by_weight(weights: FloatArray, items: Sequence[Item]) -> list[tuple[float, Item]]:
    return [(float(weights[k]), items[k]) for k in np.argsort(-weights, kind="stable")]


def leading(weights: FloatArray, names: Sequence[str]) -> str:
    """The three heaviest starts, with their weights."""
    named = [(w, name) for w, name in _by_weight(weights, names)[:3] if w >= _WORTH_NAMING]
    return ", ".join(f"{name} {w:.0%}" for w, name in named)


def _moved(fitted: FloatArray, plain: FloatArray) -> float:
    return float(np.abs(fitted - plain).sum() / 2)


def _worth_telling(part: MarginPosterior | DependencePosterior, moved: float) -> bool:
    corrected = 1 - part.weights @ [start.correction.weights[0] for start in part.starts]
    return bool(moved >= (_SLIGHT if corrected >= _LIKELY else _LARGE))


def margin_words(posterior: MarginPosterior, margin: GuidedMargin, time: FloatArray) -> str:
    """The leading starts of a margin, and how much of the observed probability is moved."""
    lines = np.append(0, np.geomspace(posterior.reading.first, time.max(), 200))
    fitted, plain = (np.diff(m.cdf(lines)) for m in (margin, GuidedMargin(posterior, np.inf)))
    moved = _moved(fitted, plain) / fitted.sum()
    starts = leading(posterior.weights, [start.law.name for start in posterior.starts])
    if not _worth_telling(posterior, moved):
        return starts
    return f"{starts}; the correction moves {moved:.0%} of the events"


def _blocks(square: MeshSquare, tops: tuple[float, float], count: int) -> FloatArray:
    """The masses of equal blocks of the part of the square that holds the events."""
    survival = square.survival_grid(*(np.linspace(0, top, count + 1) for top in tops))
    return np.maximum(np.diff(np.diff(survival), axis=0), 1e-12)


def dependence_words(posterior: DependencePosterior, square: MeshSquare) -> str:
    """A phrase such as "nearly Clayton, with more early dependence"."""
    plain = posterior.square(np.inf)
    (weight, first), *others = _by_weight(posterior.weights, posterior.starts)
    fine, plain_fine = (_blocks(one, posterior.tops, 12) for one in (square, plain))
    moved = _moved(fine, plain_fine) / fine.sum()
    if weight >= _DOMINANT:
        base = f"{'nearly' if moved < _LARGE else 'roughly'} {first.copula.name}"
    else:
        base = f"a blend led by {first.copula.name} and {others[0][1].copula.name}"
    if not _worth_telling(posterior, moved):
        return base
    tau = posterior.weights @ [s.copula.kendall_tau(s.strength) for s in posterior.starts]
    coarse, plain_coarse = (_blocks(one, posterior.tops, 4) for one in (square, plain))
    return f"{base}, with {_departure(coarse, plain_coarse, float(tau))}"


def _departure(fitted: FloatArray, plain: FloatArray, tau: float) -> str:
    """The 2 x 2 window of 4 x 4 blocks whose odds ratio the correction changes most surely."""
    change = np.diff(np.diff(np.log(fitted / plain)), axis=0)
    rarity = 1 / np.maximum(fitted, plain)
    variance = rarity[1:, 1:] + rarity[:-1, 1:] + rarity[1:, :-1] + rarity[:-1, :-1]
    i, j = np.unravel_index(np.argmax(change**2 / variance), change.shape)
    if abs(tau) < _WEAK_TAU:
        kind = "positive" if change[i, j] > 0 else "negative"
    else:
        kind = "more" if change[i, j] * tau > 0 else "less"
    when = ("early", "midway", "late")
    if i != j:
        return f"{kind} dependence where member 1 is {when[i]} and member 2 {when[j]}"
    return f"{kind} dependence midway" if i == 1 else f"{kind} {when[i]} dependence"
