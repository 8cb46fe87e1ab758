"""The influence function of Dabrowska's estimator, from the same sweep as the estimate.

With N(p, q) pairs at or past the positions (p, q), log S at the ranks (i, j) is the sum of
+-log N(p, q) over p <= 2i and q <= 2j. So its derivative by the weight of a pair at (x, y) is
H(min(x, 2i), min(y, 2j)), where H is the running sum of +-1 / N.
"""

from collections.abc import Iterator

import numpy as np

from bivsurv_widgets.arrays import FloatArray, IntArray
from bivsurv_widgets.core.estimators.nonparametric.influence import Influences
from bivsurv_widgets.core.estimators.nonparametric.sweep import Lattice
from bivsurv_widgets.core.numerics.batching import batches


def _running_sums(lattice: Lattice) -> Iterator[tuple[int, FloatArray]]:
    """H, a few rows at a time, with the position of the first. Each block repeats one row."""
    down, across = lattice.margin_terms(0), lattice.margin_terms(1)
    if 0 in lattice.shape:
        yield 0, np.add.outer(np.cumsum(down), np.cumsum(across))
        return
    carried = np.cumsum(across)
    for counts in lattice.sweep():
        start, height = 2 * counts.first, 2 * len(counts.at_risk)
        terms = np.empty((height + 1, len(across)))
        terms[:, 0] = down[start : start + height + 1]
        # A factor that is 0, or 0/0, stays so whatever the weights.
        live = (counts.past_both > 0).astype(float)
        terms[1::2, 1::2] = live / np.maximum(counts.at_risk, 1)
        terms[2::2, 1::2] = -live / np.maximum(counts.past1, 1)
        terms[1::2, 2::2] = -live / np.maximum(counts.past2, 1)
        terms[2::2, 2::2] = live / np.maximum(counts.past_both, 1)
        np.cumsum(terms[1:], axis=1, out=terms[1:])
        terms[0] = carried
        carried = np.cumsum(terms, axis=0, out=terms)[-1]
        yield start, terms


def influences(
    lattice: Lattice, ranks1: IntArray, ranks2: IntArray, survival: FloatArray
) -> Influences:
    """The influence of each pair on S at the points of ranks (ranks1[m], ranks2[m])."""
    asked1, row = np.unique(np.append(ranks1, 0), return_inverse=True)
    asked2, column = np.unique(np.append(ranks2, 0), return_inverse=True)
    lattice, cuts1, cuts2 = lattice.merged(asked1, asked2)
    row, stop1, stop2 = row[:-1], 2 * cuts1[row[:-1]], 2 * cuts2[column[:-1]]
    width = 2 * lattice.shape[1] + 1
    # The rows of H at the ranks asked for, which later pairs need, and then the current block.
    table, done = np.empty((len(cuts1), width)), 0
    for start, sums in _running_sums(lattice):
        if len(table) < len(cuts1) + len(sums):
            table = np.concatenate([table[: len(cuts1)], sums])
        table[len(cuts1) : len(cuts1) + len(sums)] = sums
        here = np.flatnonzero((start <= 2 * cuts1) & (2 * cuts1 < start + len(sums)))
        table[here] = sums[2 * cuts1[here] - start]
        leaving = slice(done, int(np.searchsorted(lattice.position1, start + len(sums))))
        x, y = lattice.position1[leaving, None], lattice.position2[leaving, None]
        for part in batches(len(x), len(row)):
            own = (x[part] - start + len(cuts1)) * width
            cell = np.where(x[part] >= stop1, row * width, own)
            cell += np.minimum(y[part], stop2)
            yield lattice.weights[leaving][part], table.take(cell) * survival
        done = leaving.stop
