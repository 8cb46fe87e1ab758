"""Fixed nodes that stand in for the sample, so that a Newton step costs nothing in n.

The time axis is cut into cells that have every possible knot as an edge. On a cell, a smooth
function is replaced by the cubic through its values at four Gauss nodes. Sums over the sample
and integrals against the number at risk then become weighted sums over the nodes, with weights
found once. For a spline the sums are exact.
"""

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.margins.sample import Sample
from bivsurv_widgets.core.numerics.quadrature import gauss_legendre, unit_rule

ORDER = 4
_POWERS = np.arange(ORDER)
# Row j holds the coefficients of u^j in the Lagrange polynomials of the nodes on [0, 1].
_LAGRANGE = np.linalg.inv(unit_rule(ORDER)[0][:, None] ** _POWERS)
_GROWTH = 3.0


def graded(edges: FloatArray) -> FloatArray:
    """Split cells that are far wider than a neighbour: a spline may be steep on entering them."""
    for _ in range(40):
        widths = np.diff(edges)
        from_left = _GROWTH * np.append(np.inf, widths[:-1])
        from_right = _GROWTH * np.append(widths[1:], np.inf)
        left, right = widths > 2.01 * from_left, widths > 2.01 * from_right
        if not (left.any() or right.any()):
            break
        cuts = [(edges[:-1] + from_left)[left], (edges[1:] - from_right)[right]]
        edges = np.unique(np.concatenate([edges, *cuts]))
    return edges


def halving_times(sample: Sample) -> FloatArray:
    """The times at which the number at risk halves. As edges they keep `Mesh.exposure` positive."""
    left = np.cumsum(sample.counts[::-1])
    levels = left[0] * 2.0 ** np.arange(np.log2(left[-1] / left[0]))
    return sample.times[::-1][np.searchsorted(left, levels)]


class Mesh:
    """Cells that cover ``times``, with the nodes and weights of a Gauss rule on each."""

    def __init__(self, edges: FloatArray, times: FloatArray) -> None:
        self.edges = edges
        self.widths = np.diff(edges)
        nodes, weights = gauss_legendre(edges[:-1], edges[1:], ORDER)
        self.nodes, self.weights = nodes.ravel(), weights.ravel()
        self._cell = np.clip(np.searchsorted(edges, times) - 1, 0, len(self.widths) - 1)
        self._place = (times - edges[self._cell]) / self.widths[self._cell]

    def _moments(self, counts: FloatArray) -> FloatArray:
        """For each cell, the sums of counts x u^j for j = 0 to `ORDER`, u being the place in it."""
        sums = []
        for _ in range(ORDER + 1):
            sums.append(np.bincount(self._cell, counts, len(self.widths)))
            counts = counts * self._place
        return np.column_stack(sums)

    def gather(self, counts: FloatArray) -> FloatArray:
        """Weights w such that ``w @ g(nodes)`` stands for ``counts @ g(times)``."""
        return (self._moments(counts)[:, :-1] @ _LAGRANGE).ravel()

    def exposure(self, counts: FloatArray) -> FloatArray:
        """Weights w such that ``w @ g(nodes)`` stands for the integral of g x number at risk."""
        moments = self._moments(counts)
        later = np.append(np.cumsum(moments[:0:-1, 0])[::-1], 0)
        integrals = (moments[:, 1:] + later[:, None]) / (_POWERS + 1)
        return (integrals @ _LAGRANGE * self.widths[:, None]).ravel()

    def onward(self) -> FloatArray:
        """A matrix whose row i, times ``g(nodes)``, is the integral of g from node i to the end."""
        places = unit_rule(ORDER)[0][:, None]
        within = (1 - places ** (_POWERS + 1)) / (_POWERS + 1) @ _LAGRANGE
        cell = np.arange(len(self.nodes)) // ORDER
        return (cell > cell[:, None]) * self.weights + np.kron(np.diag(self.widths), within)
