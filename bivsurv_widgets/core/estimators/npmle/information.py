"""Variances under heterogeneous censoring, from the observed information."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from bivsurv_widgets.arrays import FloatArray, IntArray
from bivsurv_widgets.core.estimators.npmle.regions import Regions


def influence_function(
    regions: Regions, corners: IntArray, mass: FloatArray
) -> Callable[[FloatArray], FloatArray]:
    """A function like `Tree.influences`, whose variances invert the observed information.

    The information is I = A.T diag(w / P^2) A, and region i has the influence
    A[i] I^-1 c / P[i] - c p / n on the sum c p. That is the fit of c to the rows of A by least
    squares, weighted by p, which needs a system of only one equation a region. Directions along
    which the likelihood is flat drop out: they belong to the range of S, not to its variance.
    """
    holds, total = regions.incidence(corners), regions.weights.sum()
    covered = holds @ mass
    # This scale puts the eigenvalues in [0, 1], so one small ridge suits the redundant rows.
    scale = (np.sqrt(regions.weights / total) / covered)[:, None]
    gram = (holds.multiply(mass).tocsr() @ holds.T).toarray()
    gram *= scale * scale.T
    gram[np.diag_indices(len(gram))] += 1e-10
    factor = cho_factor(gram.T, overwrite_a=True, check_finite=False)

    def influences(counted: FloatArray) -> FloatArray:
        centred = holds @ counted - np.outer(covered, counted.sum(axis=0))
        fitted = cho_solve(factor, scale * centred, check_finite=False)
        return fitted / np.sqrt(regions.weights * total)[:, None]

    return influences
