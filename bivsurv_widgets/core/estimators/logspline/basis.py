"""The basis functions of the bivariate logspline and their hierarchy (sections 2.1 and 2.3.1).

Along one axis, factor 0 is the constant, factor 1 is t, and factor 1 + k is (a_k - t)+ for the
k-th knot. A *term* is the product of one factor from each axis. It is an *interaction* if neither
is the constant. A model is named by its interactions, since they decide which other terms it has.

A term needs every term made by lowering its factors, from a hinge to t and from t to the constant.
The paper's fifth rule asks less of a product of two hinges, only the hinges themselves. But its
own fit to the twins (Table 4, Figure 6) is the one that the full hierarchy gives, and only under
the full hierarchy is a model the same whether its hinges are written (a - t)+ or (t - a)+.
"""

import numpy as np

from bivsurv_widgets.arrays import BoolArray, FloatArray, IntArray
from bivsurv_widgets.core.estimators.logspline.mesh import Edges, edges_of

LEAST_IN_A_QUADRANT = 3
_MANY_TERMS = 30


def _factors(edges: FloatArray) -> FloatArray:
    """Each factor (columns) at each edge (rows)."""
    hinges = np.maximum(edges[1:-1] - edges[:, None], 0)
    return np.column_stack([np.ones_like(edges), edges, hinges])


class Basis:
    """Every term that the knots allow. A set of terms is a boolean mask over them.

    A symmetric basis holds each term added to its mirror image, once.
    """

    def __init__(self, edges: Edges, symmetric: bool) -> None:
        self.edges, self.symmetric = edges, symmetric
        a, b = np.indices((len(edges[0]), len(edges[1]))).reshape(2, -1)
        listed = np.lexsort((b, a, a == 0, np.minimum(np.minimum(a, b), 2), np.maximum(a, b) > 1))
        a, b = a[listed][a[listed] + b[listed] > 0], b[listed][a[listed] + b[listed] > 0]
        self.first: IntArray = a[a >= b] if symmetric else a
        self.second: IntArray = b[a >= b] if symmetric else b
        self.is_interaction: BoolArray = (self.first > 0) & (self.second > 0)

        self._factors = _factors(edges[0]), _factors(edges[1])
        terms = self._factors[0][:, None, self.first] * self._factors[1][:, self.second]
        if symmetric:
            terms = terms + terms.transpose(1, 0, 2) * (self.first != self.second)
        # The value of each term (columns) at each corner of a cell (rows).
        self.design: FloatArray = terms.reshape(-1, len(self.first))
        self._needs = self._hierarchy()

    def _hierarchy(self) -> BoolArray:
        """Whether each term (rows) may be in a model only along with each other (columns)."""
        a, b, c, d = self.first[:, None], self.second[:, None], self.first, self.second

        def needs(a: IntArray, b: IntArray) -> BoolArray:
            return ((c == a) | (c <= np.minimum(a, 1))) & ((d == b) | (d <= np.minimum(b, 1)))

        needed = needs(a, b) | needs(b, a) if self.symmetric else needs(a, b)
        return needed & ~np.eye(len(c), dtype=bool)

    def restricted(self, information: FloatArray, terms: BoolArray) -> FloatArray:
        """``design.T @ information @ design``, for the columns ``terms`` of the design."""
        if self.symmetric or np.count_nonzero(terms) < _MANY_TERMS:
            design = self.design[:, terms]
            return design.T @ information @ design
        # The design is a Kronecker product, so it can be applied an axis at a time.
        down, across = self._factors
        places = (self.first * len(across) + self.second)[terms]

        def from_left(matrix: FloatArray) -> FloatArray:
            half = (down.T @ matrix.reshape(len(down), -1)).reshape(len(down), len(across), -1)
            return (across.T @ half).reshape(matrix.shape).take(places, axis=0)

        return from_left(from_left(information).T)

    def completed(self, terms: BoolArray) -> BoolArray:
        """The interactions among ``terms``, with just the other terms that they need."""
        interactions = terms & self.is_interaction
        return interactions | self._needs[interactions].any(0)

    def removable(self, terms: BoolArray) -> BoolArray:
        """The interactions that no other term of the model needs."""
        return terms & self.is_interaction & ~self._needs[terms].any(0)

    def saturated(self, knots: Edges, seen: FloatArray, weights: FloatArray) -> BoolArray:
        """The starting model, given the pairs in which both events were ``seen``.

        A product of two hinges is left out if a quadrant around its knots has too few of them.
        Knots and pairs are given as times: on the square, rounding would break ties between them.
        """
        below = [x[:, None] <= side for side, x in zip(knots, seen.T, strict=True)]
        counts = np.array(
            [[(x.T * weights) @ y for y in (below[1], ~below[1])] for x in (below[0], ~below[0])]
        )
        if self.symmetric:
            # Which member of a pair is called the first must not matter.
            counts = (counts + counts.transpose(1, 0, 3, 2)) / 2
        supported = np.ones((len(self.edges[0]), len(self.edges[1])), dtype=bool)
        supported[2:, 2:] = counts.min((0, 1)) >= LEAST_IN_A_QUADRANT
        return self.completed(supported[self.first, self.second])

    def knots_in(self, terms: BoolArray) -> tuple[IntArray, IntArray]:
        """Which knots of each axis a model uses."""
        first, second = self.first[terms], self.second[terms]
        if self.symmetric:
            second = first
        return np.unique(first[first > 1]) - 2, np.unique(second[second > 1]) - 2

    def spline(self, terms: BoolArray, coefficients: FloatArray) -> tuple[Edges, FloatArray]:
        """A model's own cell edges, and its heights at their corners."""
        heights = (self.design[:, terms] @ coefficients).reshape(len(self.edges[0]), -1)
        used = self.knots_in(terms)
        first, second = (edges_of(side[k + 1]) for side, k in zip(self.edges, used, strict=True))
        return (first, second), heights[np.ix_(*(np.r_[0, k + 1, -1] for k in used))]

    def names(self) -> list[str]:
        """Each term as the paper writes it, such as ``(0.13-t1)+*t2``."""
        first, second = (_factor_names(side, f"t{i + 1}") for i, side in enumerate(self.edges))

        def product(a: int, b: int) -> str:
            return "*".join(filter(None, (first[a], second[b])))

        return [
            f"{product(a, b)} + {product(b, a)}" if self.symmetric and a != b else product(a, b)
            for a, b in zip(self.first, self.second, strict=True)
        ]


def _factor_names(edges: FloatArray, variable: str) -> list[str]:
    for digits in range(3, 18):
        shown = [f"{edge:.{digits}g}" for edge in edges]
        if len(set(shown)) == len(shown):
            break
    return ["", variable, *(f"({knot}-{variable})+" for knot in shown[1:-1])]
