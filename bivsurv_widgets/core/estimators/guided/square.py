"""A density on the unit square that is bilinear on a fine mesh, so that its integrals are exact."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.numerics.batching import batches

NODES = 97
_VALUES_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class HatBasis:
    """The piecewise linear densities on [0, 1] that each peak at one of ``nodes``."""

    nodes: FloatArray

    @classmethod
    def graded(cls, top: float) -> HatBasis:
        """Nodes that crowd toward the corners, where a copula may have a pole.

        At least half of them lie below ``top``, where the events are.
        """
        angle = np.arcsin(np.sqrt(top)) * 2 / np.pi
        angles = np.interp(np.linspace(0, 1, NODES), [0, max(angle, 0.5), 1], [0, angle, 1])
        return cls(np.sin(np.pi / 2 * angles) ** 2)

    @cached_property
    def edges(self) -> FloatArray:
        """Of the cell around each node, which is as wide as the area of a hat of height 1."""
        return np.concatenate([[0.0], (self.nodes[1:] + self.nodes[:-1]) / 2, [1.0]])

    @cached_property
    def areas(self) -> FloatArray:
        """The weights at which the hats add up to the uniform density."""
        return np.diff(self.edges)

    def values(self, u: FloatArray, tail: bool) -> FloatArray:
        """Each hat's density at ``u``, or its probability beyond ``u``: a row for each u."""
        left, rows = self.nodes[1:-1].searchsorted(u, "right"), np.arange(len(u))
        width, area = np.diff(self.nodes)[left], self.areas
        ahead = (self.nodes[left + 1] - u) / width
        if not tail:
            values = np.zeros((len(u), NODES))
            values[rows, left], values[rows, left + 1] = ahead, 1 - ahead
            return values / area
        values = (np.arange(NODES) > left[:, None]).astype(float)
        after = np.append(np.diff(self.nodes)[1:], 0)[left]
        values[rows, left] = width * ahead**2 / 2 / area[left]
        values[rows, left + 1] = (width * ahead * (2 - ahead) + after) / 2 / area[left + 1]
        return values

    def draw(self, hats: np.ndarray, rng: np.random.Generator) -> FloatArray:
        """One draw from each of the numbered hats."""
        padded = np.concatenate([[0.0], self.nodes, [1.0]])
        return rng.triangular(padded[hats], padded[hats + 1], padded[hats + 2])


@dataclass(frozen=True, eq=False)
class MeshSquare:
    """The mixture that gives ``masses[i, j]`` to the product of two hats.

    A copula's masses on the hats' cells give a density close to its own, with uniform margins.
    """

    bases: tuple[HatBasis, HatBasis]
    masses: FloatArray

    def _grid(self, tails: tuple[bool, bool], u: FloatArray, v: FloatArray) -> FloatArray:
        if len(u) < len(v):
            return MeshSquare(self.bases[::-1], self.masses.T)._grid(tails[::-1], v, u).T
        across = self.masses @ self.bases[1].values(v, tails[1]).T
        down = partial(self.bases[0].values, tail=tails[0])
        return np.vstack([down(u[run]) @ across for run in batches(len(u), NODES, _VALUES_AT_ONCE)])

    def _points(self, tails: tuple[bool, bool], u: FloatArray, v: FloatArray) -> FloatArray:
        found = np.empty(len(u))
        for run in batches(len(u), NODES, _VALUES_AT_ONCE):
            down = self.bases[0].values(u[run], tails[0]) @ self.masses
            found[run] = np.einsum("ij,ij->i", down, self.bases[1].values(v[run], tails[1]))
        return found

    def density_grid(self, u: FloatArray, v: FloatArray) -> FloatArray:
        return self._grid((False, False), u, v)

    def density_points(self, u: FloatArray, v: FloatArray) -> FloatArray:
        return self._points((False, False), u, v)

    def survival_grid(self, u: FloatArray, v: FloatArray) -> FloatArray:
        return self._grid((True, True), u, v)

    def survival_points(self, u: FloatArray, v: FloatArray) -> FloatArray:
        return self._points((True, True), u, v)

    def slope_grid(self, column: int, u: FloatArray, v: FloatArray) -> FloatArray:
        return self._grid((column == 1, column == 0), u, v)

    def slope_points(self, column: int, u: FloatArray, v: FloatArray) -> FloatArray:
        return self._points((column == 1, column == 0), u, v)

    def draw(self, n: int, rng: np.random.Generator) -> FloatArray:
        rows, columns = np.divmod(rng.choice(self.masses.size, n, p=self.masses.ravel()), NODES)
        return np.column_stack([self.bases[0].draw(rows, rng), self.bases[1].draw(columns, rng)])
