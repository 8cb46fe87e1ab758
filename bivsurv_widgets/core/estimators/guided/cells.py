"""The pairs in the cells of a coarse grid, and the likelihood of a correction to a copula."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np

from bivsurv_widgets.arrays import FloatArray, IntArray, frozen
from bivsurv_widgets.core.estimators.guided.copula_start import INDEPENDENCE, Copula, Sides
from bivsurv_widgets.core.estimators.guided.correction import Derivatives, cosines
from bivsurv_widgets.core.estimators.guided.reading import Intervals

CELLS, WAVES = 24, 6
_DIFFERENCE = 0.005


def last_event(sides: Sides, symmetric: bool) -> tuple[float, float]:
    """On each axis, where the last cell begins: it holds all that lies beyond the last event."""
    ends = [side.high[side.high < 1].max(initial=1e-6) for side in sides]
    first, second = np.minimum([max(ends)] * 2 if symmetric else ends, 1 - 1 / CELLS).tolist()
    return first, second


def cell_edges(top: float) -> FloatArray:
    """Equal cells up to ``top``, and one beyond."""
    return np.append(top / (CELLS - 1) * np.arange(CELLS), 1.0)


def _patterns(side: Intervals, edges: FloatArray) -> tuple[IntArray, FloatArray]:
    """Sides that end in the same cells are pooled: each one's pool, and the cells it covers."""
    first = edges[1:-1].searchsorted(side.low, "right")
    last = np.maximum(edges[1:-1].searchsorted(side.high), first)
    keys, pool = np.unique(first * CELLS + last, return_inverse=True)
    size = np.bincount(pool, side.weights)
    low, high = (np.bincount(pool, side.weights * end) / size for end in (side.low, side.high))
    cover = np.diff(np.clip(edges, low[:, None], high[:, None])) / np.diff(edges)
    within = keys // CELLS == keys % CELLS
    cover[within] = np.eye(CELLS)[keys[within] % CELLS]
    return pool, cover


class Cells(NamedTuple):
    """``counts[k]`` pairs cover the cells ``covers[0][rows[k]]`` x ``covers[1][columns[k]]``."""

    edges: tuple[FloatArray, FloatArray]
    covers: tuple[FloatArray, FloatArray]
    rows: IntArray
    columns: IntArray
    counts: FloatArray

    @classmethod
    def of(cls, sides: Sides, tops: tuple[float, float], symmetric: bool) -> Cells:
        edges = cell_edges(tops[0]), cell_edges(tops[1])
        if symmetric:
            pool, down = _patterns(Intervals(*np.hstack(sides)), edges[0])
            (row, column), across = np.split(pool, 2), down
        else:
            (row, down), (column, across) = map(_patterns, sides, edges)
        counts = np.bincount(row * len(across) + column, sides[0].weights).astype(float)
        filled = np.flatnonzero(counts)
        return cls(edges, (down, across), *np.divmod(filled, len(across)), counts[filled])


@cache
def _waves(counts: tuple[int, int], symmetric: bool) -> tuple[FloatArray, FloatArray]:
    """The products of cosines at the cells, and their frequencies."""
    i, j = np.indices(counts).reshape(2, -1) + 1
    waves = cosines(CELLS, WAVES)
    products = waves[:, None, i - 1] * waves[None, :, j - 1]
    if symmetric:
        products = (products + products.swapaxes(0, 1)) / np.where(i == j, 2, np.sqrt(2))
        products, i, j = products[..., i <= j], i[i <= j], j[i <= j]
    return frozen(products), frozen(np.hypot(i, j) / np.sqrt(2))


def _without_main_effects(design: FloatArray, masses: FloatArray) -> FloatArray:
    """The residuals from a(u) + b(v), which leave the margins uniform to first order."""
    weighted = design * masses[..., None]
    normal = np.block([[np.diag(masses.sum(1)), masses], [masses.T, np.diag(masses.sum(0))]])
    normal += np.diag(1e-9 * np.diag(normal))
    effects = np.linalg.solve(normal, np.vstack([weighted.sum(1), weighted.sum(0)]))
    return design - effects[:CELLS, None] - effects[None, CELLS:]


class CellLikelihood:
    """The likelihood of the cells' masses under a copula, each times exp(its exponent)."""

    def __init__(
        self, cells: Cells, copula: Copula, strength: float, waves: tuple[int, int], symmetric: bool
    ) -> None:
        self._cells, masses = cells, copula.masses(strength, cells.edges)
        counts = min(waves[0], WAVES), min(waves[1], WAVES)
        design, self.frequency = _waves(counts, symmetric)
        if copula != INDEPENDENCE:
            score = np.log(copula.masses(strength + _DIFFERENCE, cells.edges) / masses)
            # In a cell with next to no mass the ratio is rounding error.
            score = np.where(masses > 1e-13, score, 0) / _DIFFERENCE
            design = np.dstack([score / np.sqrt(max((masses * score**2).sum(), 1e-6)), design])
        self.design = _without_main_effects(design, masses).reshape(CELLS**2, -1)
        self._masses = masses.ravel()

    def __call__(self, columns: FloatArray, x: FloatArray) -> Derivatives:
        _, (down, across), i, j, counts = self._cells
        masses = self._masses * np.exp(columns @ x)
        masses /= masses.sum()
        chances = (down @ masses.reshape(CELLS, CELLS) @ across.T)[i, j]
        per_mass = np.zeros((len(down), len(across)))
        per_mass[i, j] = counts / chances
        n, weighted = counts.sum(), columns * masses[:, None]
        excess = n - (down.T @ per_mass @ across).ravel()
        by_row = (down @ weighted.reshape(CELLS, -1)).reshape(len(down), CELLS, -1)
        means, mean = (across @ by_row)[i, j] / chances[:, None], masses @ columns
        information = (weighted.T * excess) @ columns + (means.T * counts) @ means
        information -= n * np.outer(mean, mean)
        return float(counts @ np.log(chances)), -excess @ weighted, information
