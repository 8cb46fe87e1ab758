"""The weights of an average over starts."""

from collections.abc import Sequence
from typing import Protocol, TypeVar

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.estimators.guided.correction import Correction, shares

# A start with less weight costs as much time as any other, and changes nothing that can be seen.
_NEGLIGIBLE = 1e-3


class Start(Protocol):
    """A fitted start. Its ``log_likelihood`` is less any price of its parameters."""

    @property
    def log_likelihood(self) -> float: ...
    @property
    def correction(self) -> Correction: ...


SomeStart = TypeVar("SomeStart", bound=Start)


def weighted(starts: Sequence[SomeStart]) -> tuple[tuple[SomeStart, ...], FloatArray]:
    """The starts that matter, and their weights: likelihood times the correction's Bayes factor."""
    weights = shares(np.array([s.log_likelihood + s.correction.log_factor for s in starts]))
    kept = np.flatnonzero(weights >= _NEGLIGIBLE)
    return tuple(starts[k] for k in kept.tolist()), weights[kept] / weights[kept].sum()
