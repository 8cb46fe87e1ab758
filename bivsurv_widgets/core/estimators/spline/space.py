"""The tensor-product spline space on the unit square, with its ANOVA terms (Gu, section 2)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from bivsurv_widgets.arrays import BoolArray, FloatArray, IntArray
from bivsurv_widgets.core.estimators.spline.axis import SplineAxis
from bivsurv_widgets.core.numerics import batching

# The penalised terms, by what they take from each axis: 0 constant, 1 linear, 2 smooth.
PENALISED = ((2, 0), (0, 2), (2, 1), (1, 2), (2, 2))

_BATCH = 1024


def batches(size: int) -> Iterator[slice]:
    """Slices that cover ``size`` rows, few enough at a time to bound the memory used."""
    return batching.batches(size, cells=_BATCH)


def term_name(term: tuple[int, int], names: tuple[str, str]) -> str:
    """A term as it is written in a formula, such as ``s(t1)*t2``."""
    factors = (("", name, f"s({name})")[kind] for kind, name in zip(term, names, strict=True))
    return "*".join(filter(None, factors)) or "constant"


@cache
def _triangle(size: int) -> tuple[IntArray, IntArray, IntArray]:
    """The pairs i <= j, and the place among them of every (i, j)."""
    rows, columns = np.triu_indices(size)
    place = np.empty((size, size), dtype=np.intp)
    place[rows, columns] = place[columns, rows] = np.arange(len(rows))
    return rows, columns, place


def products(values: FloatArray) -> FloatArray:
    """The products of each two columns of ``values``."""
    rows, columns, _ = _triangle(values.shape[1])
    return values[:, rows] * values[:, columns]


@dataclass(frozen=True, eq=False)
class Space:
    """The span of the products of function ``first[k]`` of one axis and ``second[k]`` of the other.

    The roughness of a term is a weighted sum of its squared coefficients, so penalties are
    diagonal, and on a product grid every integral is two small matrix products.
    """

    axes: tuple[SplineAxis, SplineAxis]
    first: IntArray
    second: IntArray

    @property
    def size(self) -> int:
        return len(self.first)

    def within(self, term: tuple[int, int]) -> BoolArray:
        """Which coefficients belong to one of the nine terms."""
        return (np.minimum(self.first, 2) == term[0]) & (np.minimum(self.second, 2) == term[1])

    @cached_property
    def terms(self) -> tuple[tuple[int, int], ...]:
        """The penalised terms that this space has."""
        return tuple(term for term in PENALISED if self.within(term).any())

    @cached_property
    def membership(self) -> FloatArray:
        """A row of zeros and ones for each penalised term."""
        return np.array([self.within(term) for term in self.terms], dtype=float)

    @cached_property
    def variances(self) -> FloatArray:
        """Each function's mean square per unit of its term's roughness."""
        return self.axes[0].variances[self.first] * self.axes[1].variances[self.second]

    def matrix(self, coefficients: FloatArray) -> FloatArray:
        """The coefficients with a row for each function of the first axis."""
        matrix = np.zeros((self.axes[0].size, self.axes[1].size))
        matrix[self.first, self.second] = coefficients
        return matrix

    def design(self, u: FloatArray, v: FloatArray) -> FloatArray:
        """The basis at the points (u[i], v[i]), a row for each."""
        return self.axes[0](u)[:, self.first] * self.axes[1](v)[:, self.second]

    def on_grid(self, coefficients: FloatArray, u: FloatArray, v: FloatArray) -> FloatArray:
        """A function of the space on the product of ``u`` and ``v``."""
        return self.axes[0](u) @ self.matrix(coefficients) @ self.axes[1](v).T

    def at_points(self, coefficients: FloatArray, u: FloatArray, v: FloatArray) -> FloatArray:
        """A function of the space at the points (u[i], v[i])."""
        matrix, values = self.matrix(coefficients), np.empty(len(u))
        for rows in batches(len(u)):
            values[rows] = (self.axes[0](u[rows]) @ matrix * self.axes[1](v[rows])).sum(1)
        return values

    def sums(
        self, u: FloatArray, v: FloatArray, weights: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """The weighted sums, over points, of the basis and of its outer products."""
        total, outer = np.zeros(self.size), np.zeros((self.size, self.size))
        for rows in batches(len(u)):
            root = np.sqrt(weights[rows])
            design = self.design(u[rows], v[rows]) * root[:, None]
            total += root @ design
            outer += design.T @ design
        return total, outer

    @cached_property
    def _places(self) -> IntArray:
        rows = _triangle(self.axes[0].size)[2][np.ix_(self.first, self.first)]
        columns = _triangle(self.axes[1].size)[2][np.ix_(self.second, self.second)]
        return rows * len(_triangle(self.axes[1].size)[0]) + columns

    def gram(self, moments: FloatArray) -> FloatArray:
        """Integrals of the basis's outer product, from those of the two axes' `products`."""
        return moments.take(self._places)


def tensor_space(
    axes: tuple[SplineAxis, SplineAxis], *, interaction: bool, constant: bool
) -> Space:
    """The space of the main effects and, if asked, the interaction and the constant.

    Of the products of two eigenfunctions only those with the largest eigenvalues are kept, as
    the penalty would shrink the others to nothing. The choice goes by rank, so that it treats
    the axes alike.
    """
    first, second = np.indices((axes[0].size, axes[1].size)).reshape(2, -1)
    main = (first == 0) | (second == 0)
    reach = max(axes[0].size, axes[1].size) + 2
    keep = main | (interaction & (np.maximum(first, 1.5) * np.maximum(second, 1.5) <= 2 * reach))
    keep &= main | (np.maximum(first, second) <= 0.7 * reach)
    keep[0] = constant
    return Space(axes, first[keep], second[keep])
