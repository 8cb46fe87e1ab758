"""The guided density of (F1, F2): the weighted average of its corrected copulas."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial
from typing import NamedTuple

import numpy as np

from bivsurv_widgets.arrays import FloatArray, frozen
from bivsurv_widgets.core.estimators.guided.average import weighted
from bivsurv_widgets.core.estimators.guided.cells import CELLS, CellLikelihood, Cells, last_event
from bivsurv_widgets.core.estimators.guided.copula_start import (
    FRANK,
    INDEPENDENCE,
    NORMAL,
    Copula,
    CopulaLikelihood,
    Sides,
    asymmetric_copulas,
    estimate,
)
from bivsurv_widgets.core.estimators.guided.correction import Correction, Likelihood
from bivsurv_widgets.core.estimators.guided.square import HatBasis, MeshSquare

# A start whose log-likelihood is this far below the best one's is not worth correcting.
_FAR_BEHIND = 10.0
_MOST_SWEEPS, _MARGIN_ERROR = 300, 1e-7


class CopulaStart(NamedTuple):
    """The fields of a `CopulaEstimate`, and its correction."""

    copula: Copula
    strength: float
    log_likelihood: float
    converged: bool
    correction: Correction


@dataclass(frozen=True, eq=False)
class DependencePosterior:
    """The copulas and their weights. The corrections are constant beyond ``tops``."""

    tops: tuple[float, float]
    waves: tuple[int, int]
    symmetric: bool
    starts: tuple[CopulaStart, ...]
    weights: FloatArray

    @classmethod
    def fitted(cls, sides: Sides, waves: tuple[int, int], symmetric: bool) -> DependencePosterior:
        """Every start, fitted to pairs on the unit square."""
        n, likelihood = sides[0].weights.sum(), cache(partial(CopulaLikelihood, sides))
        frank = estimate(FRANK, likelihood(FRANK.reflected), 0.0, n)
        negative = frank.strength < 0
        # Reflected in one member alone, a copula is no longer symmetric.
        others = [] if symmetric and negative else asymmetric_copulas(negative)
        guesses = {INDEPENDENCE: 0.0, NORMAL: frank.strength}
        guesses |= dict.fromkeys(others, abs(frank.strength))
        found = [frank, *(estimate(c, likelihood(c.reflected), x, n) for c, x in guesses.items())]
        tops, best = last_event(sides, symmetric), max(one.log_likelihood for one in found)
        cells = Cells.of(sides, tops, symmetric)
        build = partial(CellLikelihood, cells, waves=waves, symmetric=symmetric)
        starts = [
            CopulaStart(*one, Correction(partial(build, one.copula, one.strength)))
            for one in found
            if one.log_likelihood > best - _FAR_BEHIND
        ]
        return cls(tops, waves, symmetric, *weighted(starts))

    def drawn(self, sides: Sides, rng: np.random.Generator) -> DependencePosterior:
        """One start and one size of correction, drawn by weight and fitted to ``sides``."""
        old = self.starts[rng.choice(len(self.starts), p=self.weights)]
        likelihood = CopulaLikelihood(sides, old.copula.reflected)
        new = estimate(old.copula, likelihood, old.strength, sides[0].weights.sum())
        cells = Cells.of(sides, self.tops, self.symmetric)
        build: Callable[[], Likelihood] = partial(
            CellLikelihood, cells, new.copula, new.strength, self.waves, self.symmetric
        )
        start = CopulaStart(*new, Correction(build, old.correction.draw(rng)))
        return replace(self, starts=(start,), weights=np.ones(1))

    def square(self, shift: float) -> MeshSquare:
        """The average density. An infinite ``shift`` leaves the corrections out."""
        (first, down), (second, across) = map(_mesh, self.tops)
        total = np.zeros((len(down), len(across)))
        for weight, start in zip(self.weights, self.starts, strict=True):
            masses = _mesh_masses(start.copula, start.strength, self.tops)
            if (exponent := start.correction.exponent(shift)) is not None:
                logs = np.log(masses) + down @ exponent.reshape(CELLS, CELLS) @ across.T
                masses = _with_margins(np.exp(logs - logs.max()), first.areas, second.areas)
            total += weight / masses.sum() * masses
        return MeshSquare((first, second), (total + total.T) / 2 if self.symmetric else total)


def _with_margins(masses: FloatArray, rows: FloatArray, columns: FloatArray) -> FloatArray:
    """``masses`` with these row and column sums, by iterative proportional fitting.

    That keeps every odds ratio, so a corrected copula is a copula again with the same dependence.
    """
    masses, across = np.maximum(masses, 1e-100), np.ones(len(columns))
    for _ in range(_MOST_SWEEPS):
        down = rows / (masses @ across)
        before, across = across, columns / (down @ masses)
        if np.abs(before / across - 1) @ columns < _MARGIN_ERROR:
            break
    return down[:, None] * masses * across


@lru_cache(maxsize=8)
def _mesh(top: float) -> tuple[HatBasis, FloatArray]:
    """The mesh of one axis, and the matrix that interpolates from the cells to its nodes."""
    basis = HatBasis.graded(top)
    places = np.clip(basis.nodes / top * (CELLS - 1) - 0.5, 0, CELLS - 1)
    return basis, frozen(np.maximum(1 - np.abs(places[:, None] - np.arange(CELLS)), 0))


# A slider asks for the same copulas again and again.
@lru_cache(maxsize=32)
def _mesh_masses(copula: Copula, strength: float, tops: tuple[float, float]) -> FloatArray:
    return frozen(copula.masses(strength, (_mesh(tops[0])[0].edges, _mesh(tops[1])[0].edges)))
