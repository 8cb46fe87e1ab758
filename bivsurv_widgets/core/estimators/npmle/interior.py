"""The maximum under heterogeneous censoring, by a primal-dual interior-point method.

With shares w of the pairs, the masses p maximise sum(w log(A p)) - sum(p) over p >= 0. So there
are v and z >= 0 with A.T v + z = 1, v (A p) = w and p z = 0. Newton's method follows the solutions
of p z = mu as mu falls (Mehrotra's predictor and corrector). Where many p are equally good, this
path ends at their centre, whatever the order of the pairs or of the members.
"""

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.estimators.npmle.coverage import Incidence

_MOST_STEPS = 80
_EM_STEPS = 3


def tolerance(total: float) -> float:
    """The gap that counts as converged for ``total`` pairs. Rounding error grows with them."""
    return max(1e-6, 1e-12 * total)


def _reach(values: list[FloatArray], changes: list[FloatArray]) -> float:
    """The multiple of the changes at which the first value falls to zero."""
    return 1 / max(1e-9, *(float((-d / x).max()) for x, d in zip(values, changes, strict=True)))


def _advance(coverage: Incidence, shares: FloatArray, state: list[FloatArray]) -> list[FloatArray]:
    p, z, v = state
    covered = coverage.probabilities(p)
    solve = coverage.solver(v / covered, z / p)

    def direction(pz: FloatArray, vp: FloatArray) -> tuple[list[FloatArray], FloatArray]:
        """The Newton step toward p z = pz and v (A p) = vp, and the change in A p."""
        dp = solve(coverage.distribute(vp / covered) + pz / p - 1)
        change = coverage.probabilities(dp)
        return [dp, (pz - z * dp) / p - z, (vp - v * change) / covered - v], change

    (dp, dz, dv), change = direction(np.zeros(len(p)), shares)
    length = min(_reach(state, [dp, dz, dv]), 1)
    mu, hoped = p @ z / len(p), (p + length * dp) @ (z + length * dz) / len(p)
    target = mu * max(hoped / mu, 0.1) ** 2
    step, _ = direction(target - length * dp * dz, shares - length * dv * change)
    length = min(0.99 * _reach(state, step), 1)
    return [x + length * dx for x, dx in zip(state, step, strict=True)]


def _finish(coverage: Incidence, shares: FloatArray, mass: FloatArray) -> FloatArray | None:
    """Newton's method on the points that have mass; None if they are plainly the wrong ones."""
    keep = mass > 0
    if not (coverage.probabilities(mass) > 0).all():
        return None
    few, p = coverage.restricted(keep), mass[keep]
    # The ridge holds still the directions along which the likelihood is flat.
    solve = few.solver(shares / few.probabilities(p) ** 2, 1e-6 / p)
    for _ in range(6):
        p = p + solve(few.distribute(shares / few.probabilities(p)) - 1)
        if not (p > 0).all():
            return None
    mass[keep] = p / p.sum()
    return mass


def maximize_masses(coverage: Incidence) -> FloatArray:
    """The masses of greatest likelihood, exactly zero off the support; else the best found."""
    total = float(coverage.regions.weights.sum())
    shares = coverage.regions.weights / total
    p = np.full(len(coverage.corners), 1 / len(coverage.corners))
    for _ in range(_EM_STEPS):
        p = p * coverage.distribute(shares / coverage.probabilities(p))
    p = 0.9 * p + 0.1 / len(p)
    best, state = p, [p, 1 / (len(p) * p), shares / coverage.probabilities(p)]
    with np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            p, z, _ = state = _advance(coverage, shares, state)
            if not p @ z > 1e-25:
                break
            if p @ z < 1e-6:
                best = min(best, p / p.sum(), key=coverage.gap)
            if p @ z < 1e-8:
                # Off the support p falls like mu, or like z if both vanish; on it z does.
                mass = _finish(coverage, shares, np.where(p * total > 1e3 * z, p, 0))
                if mass is not None and coverage.gap(mass) <= tolerance(total):
                    return mass
    return best
