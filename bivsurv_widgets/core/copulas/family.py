"""What the likelihood needs to know of a family of copulas.

Everything is on the scale of the survival levels u = S1(t1) and v = S2(t2). A *box* is an array
of shape (2, 2, n): member, lower or upper end, rectangle.
"""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.copulas.laws import Dependence, dependence

# The sign with which a lower and an upper end enter a rectangle's probability.
SIGN = np.array([[-1.0], [1.0]])


class Terms(NamedTuple):
    """The log of each rectangle's probability P, and derivatives of P divided by P.

    Entries that belong to an end at 0 or 1 mean nothing, and need not be finite.
    """

    log_p: FloatArray
    edge: FloatArray  # The density along each edge: by member and end.
    edge_derivative: FloatArray  # The derivative of that as the edge moves.
    corner: FloatArray  # The density at each corner: by end of u and end of v.


class Slopes(NamedTuple):
    """Derivatives in the strength, divided by P: of P, once and twice, and of each edge."""

    first: FloatArray
    second: FloatArray
    edge: FloatArray


class Family(ABC):
    """A one-parameter family of exchangeable copulas.

    The solver moves the *strength*, which is Fisher's z of Kendall's tau or close to it, so that
    one set of step sizes suits every family. It searches between ``bounds``, where tau reaches
    0.98 or the family ends; ``limits`` are the ends of the family itself.
    """

    name: ClassVar[str]
    label: ClassVar[str]
    symbol: ClassVar[str]
    bounds: ClassVar[tuple[float, float]]
    limits: ClassVar[tuple[float, float]]

    @abstractmethod
    def parameter(self, strength: float) -> float:
        """The parameter at a strength; strength 0 is independence."""

    @abstractmethod
    def strength(self, parameter: float) -> float:
        """The inverse of `parameter`."""

    @abstractmethod
    def probability(self, parameter: float, box: FloatArray) -> FloatArray:
        """Each rectangle's probability, with a small relative error however small it is."""

    @abstractmethod
    def terms(self, strength: float, box: FloatArray, free: bool) -> tuple[Terms, Slopes | None]:
        """The derivatives in the ends, and in the strength too if it is ``free``."""

    @abstractmethod
    def cross_ratio(self, parameter: float, u: FloatArray, v: FloatArray) -> FloatArray:
        """The cross ratio at levels strictly between 0 and 1."""

    @abstractmethod
    def log_given(self, parameter: float, x: FloatArray, y: FloatArray) -> FloatArray:
        """log P(V <= e^-y | U = e^-x), for positive and finite cumulative hazards x and y.

        Hazards keep the digits that a level near 1 would lose.
        """

    @abstractmethod
    def log_density(self, parameter: float, x: FloatArray, y: FloatArray) -> FloatArray:
        """The log of the copula's density at (e^-x, e^-y)."""

    def log_strip(
        self, parameter: float, x: FloatArray, near: FloatArray, far: FloatArray | None = None
    ) -> FloatArray:
        """log P(e^-far < V <= e^-near | U = e^-x). The ends may be 0 and infinite."""
        upper = np.where(near > 0, self.log_given(parameter, x, near), 0.0)
        if far is None:
            return np.where(near < np.inf, upper, -np.inf)
        lower = np.where(far < np.inf, self.log_given(parameter, x, far), -np.inf)
        return upper + np.log(-np.expm1(lower - upper))

    def caveats(self, parameter: float) -> tuple[str, ...]:
        """Notes that an estimate at ``parameter`` must carry."""
        return ()

    @property
    def strength_bounds(self) -> tuple[float, float]:
        """The `bounds` as strengths."""
        return self.strength(self.bounds[0]), self.strength(self.bounds[1])

    def parameter_within(self, strength: float) -> float:
        """`parameter`, free of rounding error at the bounds."""
        return dict(zip(self.strength_bounds, self.bounds, strict=True)).get(
            strength, self.parameter(strength)
        )

    def law(self, parameter: float) -> Dependence:
        """The member of the family at ``parameter``, with its rank correlations."""
        return dependence(self.name, parameter)

    def joint(self, parameter: float, u: FloatArray, v: FloatArray) -> FloatArray:
        """C(u, v), on the closed unit square."""
        with np.errstate(all="ignore"):
            inner = self.law(parameter).joint(u, v)
        return np.where((u > 0) & (u < 1) & (v > 0) & (v < 1), inner, u * v)


def quadrant(u: FloatArray, v: FloatArray) -> FloatArray:
    """The box of the rectangles (0, u] x (0, v]."""
    box = np.zeros((2, 2, len(u)))
    box[:, 1] = u, v
    return box
