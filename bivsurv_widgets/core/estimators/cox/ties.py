"""Efron's rule for tied events, at a cost that hardly grows with the size of the tie."""

from typing import NamedTuple

import numpy as np

from bivsurv_widgets.arrays import FloatArray, IntArray

_LISTED = 32
# On a block that doubles, a rule of eight nodes sums 1 / m to about twelve digits.
_NODES = 8


class Steps(NamedTuple):
    """The steps into which the events at each ``time`` (an index) are split.

    A step stands for ``size`` events, and sees the share ``gone`` of the tied members as failed.
    """

    time: IntArray
    gone: FloatArray
    size: FloatArray


def efron_steps(events: FloatArray) -> Steps:
    """The d steps of each d-fold tie, of which step j has j / d gone.

    Frequency weights can make d enormous. So only the last steps are listed, where the risk set
    may be nearly empty, and each doubling block of earlier ones is summed by Gauss's rule.
    """
    listed = np.minimum(events, _LISTED).astype(np.intp)
    time = np.repeat(np.arange(len(events)), listed)
    left = np.arange(1.0, len(time) + 1) - (np.cumsum(listed) - listed)[time]
    parts: list[tuple[IntArray, FloatArray, FloatArray]] = [(time, left, np.ones(len(time)))]
    done = float(_LISTED)
    while len(large := np.flatnonzero(events > done)):
        sizes, which = np.unique(np.minimum(events[large] - done, done), return_inverse=True)
        nodes, counts = (values[which].ravel() for values in _gauss_rule(sizes))
        parts.append((np.repeat(large, _NODES), done + nodes, counts))
        done *= 2
    time, left, count = map(np.concatenate, zip(*parts, strict=True))
    return Steps(time, 1 - left / events[time], count)


def _gauss_rule(sizes: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Nodes and weights for a sum over 1, ..., size, from the discrete Chebyshev recurrence."""
    k, size = np.arange(1, _NODES), sizes[:, None]
    jacobi = np.zeros((len(sizes), _NODES, _NODES))
    jacobi[:, k, k - 1] = k / 2 * np.sqrt(np.maximum(size**2 - k**2, 0) / (4 * k**2 - 1))
    nodes, vectors = np.linalg.eigh(jacobi)
    return nodes + (size + 1) / 2, size * vectors[:, 0] ** 2
