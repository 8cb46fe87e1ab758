"""The correction exp(cosine series) of a start, with the size of the series averaged out.

A coefficient of frequency k has a normal prior with SD scale / k ** `DECAY`. The scales form a
ladder whose lowest rung is 0, the plain start. Each rung is weighted by its marginal likelihood,
in Laplace's approximation.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.numerics.newton import Maximum, dense_direction, maximize

Derivatives = tuple[float, FloatArray, FloatArray]

SCALES = (0.0, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0)
DECAY = 1.5
# The plain start has half of the prior, and the top rung is only for a negative shift.
_PRIOR = np.array([1 / 2, *[1 / 12] * 6, 0.0])
# A shift of 1 divides the prior's variance by ten, and each rung doubles its SD.
_RUNGS_PER_SHIFT = math.log2(10) / 2
# The start's own parameters move freely. This only keeps them finite on degenerate data.
_FREE_PRECISION = 0.25
# The climb up the ladder stops once the log evidence is falling and this far below its best.
_HOPELESS = 4.0
_TOLERANCE = 1e-3


class Likelihood(Protocol):
    """A log-likelihood of the log correction ``design @ x``.

    The last columns are waves of the given ``frequency``. Those before them are the scores of the
    start's own parameters.
    """

    design: FloatArray
    frequency: FloatArray

    def __call__(self, columns: FloatArray, x: FloatArray) -> Derivatives:
        """The value, score and information at ``columns @ x``."""


class Draw(NamedTuple):
    """One rung, and the seed of a draw from its prior, on which the penalty is then centred."""

    rung: int
    seed: int


def cosines(cells: int, waves: int) -> FloatArray:
    """Waves of frequency 1, 2, ... at the middles of equal cells of [0, 1], a column for each.

    They lie halfway between plain cosines and Chebyshev's polynomials, and so are shorter toward
    the ends, where a start is most often wrong.
    """
    middles = (np.arange(cells) + 0.5) / cells
    angles = (np.pi * middles + np.arccos(1 - 2 * middles)) / 2
    return np.cos(np.outer(angles, np.arange(1, waves + 1)))


def shares(log_weights: FloatArray) -> FloatArray:
    """Weights that sum to 1."""
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()


def _penalised_maximum(
    likelihood: Likelihood, scale: float, start: FloatArray, seed: int | None = None
) -> tuple[Maximum[FloatArray], float]:
    """The posterior mode, and the log marginal likelihood. Scale 0 leaves the waves out."""
    free = likelihood.design.shape[1] - len(likelihood.frequency)
    waves = likelihood.frequency ** (2 * DECAY) / scale**2 if scale else np.empty(0)
    precision = np.concatenate([np.full(free, _FREE_PRECISION), waves])
    columns, penalty = likelihood.design[:, : len(precision)], np.diag(precision)
    centre = np.zeros(len(precision))
    if seed is not None:
        centre[free:] = np.random.default_rng(seed).standard_normal(len(waves)) / np.sqrt(waves)

    def objective(x: FloatArray) -> Derivatives:
        value, score, information = likelihood(columns, x)
        shrinkage = precision * (x - centre)
        value -= float(shrinkage @ (x - centre)) / 2
        return value, score - shrinkage, information + penalty

    point = np.concatenate([start, np.zeros(len(precision) - len(start))])
    found = maximize(objective, point, dense_direction, tolerance=_TOLERANCE)
    with np.errstate(all="ignore"):
        # Data cannot widen a prior, though a likelihood that is not concave can make it seem so.
        narrowing = max(np.linalg.slogdet(found.information)[1] - np.log(precision).sum(), 0.0)
    evidence = found.value - narrowing / 2
    return found, evidence if np.isfinite(evidence) else -np.inf


class Correction:
    """The posterior of one start's correction, or a single ``draw`` from it.

    ``build`` makes the likelihood, which is too large to keep. ``weights`` are those of the
    rungs, and ``log_factor`` is the log Bayes factor of the whole ladder against the plain start.
    """

    def __init__(self, build: Callable[[], Likelihood], draw: Draw | None = None) -> None:
        self._build, self._draw = build, draw
        self._modes: dict[int, FloatArray] = {}
        self._exponents: dict[int, FloatArray] = {}
        self.converged, self.log_factor = True, 0.0
        self.weights = np.eye(len(SCALES))[draw.rung if draw else 0]
        if draw is None:
            self._weigh_rungs(build())

    def _weigh_rungs(self, likelihood: Likelihood) -> None:
        evidence, settled = np.full(len(SCALES), -np.inf), np.ones(len(SCALES), dtype=bool)
        for rung in range(np.count_nonzero(_PRIOR)):
            settled[rung], value = self._solve(likelihood, rung)
            evidence[rung] = value + math.log(_PRIOR[rung])
            if rung > 1 and evidence[rung] < min(evidence[rung - 1], evidence.max() - _HOPELESS):
                break
        if np.isfinite(evidence[0]):
            self.weights = shares(evidence)
            self.log_factor = float(np.logaddexp.reduce(evidence - evidence[0]) + np.log(_PRIOR[0]))
        self.converged = bool(self.weights @ settled > 0.95)

    def _solve(self, likelihood: Likelihood, rung: int) -> tuple[bool, float]:
        start: FloatArray = np.empty(0)
        if rung and not self._draw:
            if rung - 1 not in self._modes:
                self._solve(likelihood, rung - 1)
            start = self._modes[rung - 1]
        seed = self._draw.seed if self._draw else None
        found, evidence = _penalised_maximum(likelihood, SCALES[rung], start, seed)
        self._exponents[rung] = likelihood.design[:, : len(found.point)] @ found.point
        self._modes[rung] = found.point
        return found.converged, evidence

    def exponent(self, shift: float) -> FloatArray | None:
        """The mean log correction, with each rung's weight moved down by ``shift``; None for 0."""
        rungs = np.arange(len(SCALES))
        places = np.clip(rungs - shift * _RUNGS_PER_SHIFT, 0, rungs[-1])
        weights = self.weights @ np.maximum(1 - np.abs(places[:, None] - rungs), 0)
        used = [rung for rung in range(1, len(SCALES)) if weights[rung] > 0]
        if unsolved := [rung for rung in used if rung not in self._modes]:
            likelihood = self._build()
            for rung in unsolved:
                self._solve(likelihood, rung)
        return weights[used] @ np.array([self._exponents[k] for k in used]) if used else None

    def draw(self, rng: np.random.Generator) -> Draw:
        """A rung by its weight, and a point of its prior."""
        return Draw(int(rng.choice(len(SCALES), p=self.weights)), int(rng.integers(2**63)))
