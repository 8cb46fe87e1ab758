"""The performance-oriented iteration, which chooses the smoothing parameters (Gu, section 3)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.estimators.spline.likelihood import SplineExpansion
from bivsurv_widgets.core.estimators.spline.penalised import Penalised, inverse

_MOST_STEPS = 60
_LONGEST_STEP = 2.0
# A score this many standard errors from zero is not chance, even among some hundreds.
_STRIKING = 4.0
# In units of log-likelihood: no choice among fits this close could matter.
_TOLERANCE = 1e-3


@dataclass(frozen=True, eq=False)
class SmoothingChoice:
    """Smoothing parameters, with coefficients close to their fit.

    ``held`` says that the criterion asked for a rougher fit than the guards allow.
    """

    smoothing: FloatArray
    coefficients: FloatArray
    settled: bool = True
    held: bool = False


class Proxy(NamedTuple):
    """Criterion (3.1), with its derivatives in the logs of the smoothing parameters."""

    value: float
    gradient: FloatArray
    hessian: FloatArray
    freedom: float


def proxy(
    problem: Penalised,
    at: FloatArray,
    expansion: SplineExpansion,
    smoothing: FloatArray,
    alpha: float,
) -> Proxy | None:
    """The estimated loss of the Newton update from ``at``, or None if there is no such update.

    With information V, penalty D, H = V + D, u = score + V at and the update c = H^-1 u, n times
    the criterion is c'Vc / 2 - c'u + alpha trace(H^-1 B), where B is the scores' scatter.
    """
    _, score, information, scatter = expansion
    penalty = problem.penalty(smoothing)
    solve = inverse(information + np.diag(penalty))
    if solve is None:
        return None
    target = score + information @ at
    update = solve @ target
    by_term = smoothing[:, None] * problem.roughness
    left = solve @ scatter
    sandwich = left @ solve
    moves = solve @ (by_term * update).T
    back = solve @ (penalty * update)
    gradient = by_term @ (back * update - alpha * np.diag(sandwich))
    cross = (by_term * back) @ moves
    hessian = moves.T @ information @ moves - cross - cross.T + np.diag(gradient)
    hessian += 2 * alpha * by_term @ (solve * sandwich) @ by_term.T
    value = update @ (information @ update / 2 - target) + alpha * np.trace(left)
    return Proxy(float(value), gradient, hessian, float(len(at) - np.diag(solve) @ penalty))


def _search_range(problem: Penalised) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The least, first and greatest log smoothing parameter of each term.

    At the greatest, a term has about a hundredth of a degree of freedom. At the least, even its
    last basis function is hardly shrunk, so less smoothing could only chase single points.
    The criterion has local minima. The first values nearly leave out the interaction, so that it
    does not take over what a main effect can explain.
    """
    likelihood, space = problem.likelihood, problem.likelihood.space
    # A linear factor x - 1/2 has a mean square of 1/12; all the other factors have 1.
    linear = (space.first == 1) | (space.second == 1)
    even = np.log(space.variances / np.where(linear, 12, 1) * likelihood.events / likelihood.total)
    smallest = np.array([even[space.within(term)].min() for term in space.terms])
    largest = np.array([even[space.within(term)].max() for term in space.terms])
    start = largest - np.array([2.5 if 0 in term else -2 for term in space.terms])
    return smallest - np.log(1e3), start, largest + np.log(100)


def _downhill(gradient: FloatArray, hessian: FloatArray) -> FloatArray:
    """Newton's step, with wrong curvatures flipped and flat ones lifted."""
    values, vectors = np.linalg.eigh(hessian)
    along = vectors.T @ gradient
    return -vectors @ (along / np.maximum(np.abs(values), np.abs(along) / _LONGEST_STEP + 1e-12))


def choose_smoothing(problem: Penalised, alpha: float) -> SmoothingChoice:
    """Iterate from a smooth start, and again for each fine feature that the fit has overlooked."""
    choice = _iterate(problem, alpha, _search_range(problem)[1], problem.likelihood.start)
    for _ in problem.likelihood.space.terms:
        if (logs := _overlooked(problem, alpha, choice)) is None:
            break
        choice = _iterate(problem, alpha, logs, choice.coefficients)
    return choice


def _overlooked(problem: Penalised, alpha: float, choice: SmoothingChoice) -> FloatArray | None:
    """Log smoothing parameters at which the criterion is clearly lower, or None.

    The criterion's slope feels only a term's smoothest functions, so the iteration can pass over a
    ripple. That leaves a large score on one function, whose term is then tried with it let in.
    """
    at, expansion = choice.coefficients, problem.expansion(choice.coefficients)
    information = np.maximum(np.diag(expansion.information), 1.0)
    evidence = np.where(problem.free, 0, expansion.score**2 / information)
    best = int(evidence.argmax())
    if choice.held or not evidence[best] > _STRIKING**2:
        return None
    term, trial = problem.roughness[:, best].argmax(), choice.smoothing.copy()
    trial[term] = min(trial[term], information[best] / problem.roughness[term, best])
    old, new = (proxy(problem, at, expansion, x, alpha) for x in (choice.smoothing, trial))
    return np.log(trial) if old and new and new.value < old.value - 2 else None


def _iterate(
    problem: Penalised, alpha: float, logs: FloatArray, start: FloatArray
) -> SmoothingChoice:
    """Update the smoothing parameters and the fit in turn, until neither moves.

    The criterion changes with the fit, so the paper's iteration can cycle. Here a parameter's
    longest step is halved each time that it turns back, which ends any cycle.
    """
    likelihood = problem.likelihood
    low, _, high = _search_range(problem)
    most_freedom = problem.free.sum() + likelihood.events / 3
    point = problem.climb(np.exp(logs), start, 1.0).point
    longest_step, last = np.full(len(logs), _LONGEST_STEP), np.zeros(len(logs))
    for _ in range(_MOST_STEPS):
        local = proxy(problem, point, problem.expansion(point), np.exp(logs), alpha)
        if local is None:
            # A censored likelihood is not concave everywhere: smooth more until it is.
            step = np.minimum(high - logs, longest_step)
        else:
            floor = logs if local.freedom > most_freedom else low
            held = (logs <= floor) & (local.gradient > 0)
            free = ~held & ~((logs >= high) & (local.gradient < 0))
            step = np.zeros(len(logs))
            step[free] = _downhill(local.gradient[free], local.hessian[np.ix_(free, free)])
            longest_step[step * last < -0.25 * last**2] /= 2
            step = np.clip(logs + np.clip(step, -longest_step, longest_step), floor, high) - logs
        logs, last = np.clip(logs + step, low, high), step
        found = problem.climb(np.exp(logs), point, _TOLERANCE, max_steps=1)
        moved, point = found.point - point, found.point
        if local is not None:
            change = np.abs(local.gradient) @ np.abs(step) + moved @ found.information @ moved
            if change < 10 * _TOLERANCE:
                return SmoothingChoice(
                    np.exp(logs), point, held=bool((local.gradient[held] > 1).any())
                )
    return SmoothingChoice(np.exp(logs), point, settled=False)
