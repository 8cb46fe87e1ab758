"""What the density and the hazard share: a log-surface that is a sum of ANOVA terms."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bivsurv_widgets.arrays import BoolArray, FloatArray
from bivsurv_widgets.core.base.evaluation import evaluate, pointwise
from bivsurv_widgets.core.base.result import Result
from bivsurv_widgets.core.estimators.spline.penalised import SplineSolution
from bivsurv_widgets.core.estimators.spline.smoother import Smoother
from bivsurv_widgets.core.estimators.spline.space import PENALISED, batches, term_name
from bivsurv_widgets.core.inference.arguments import normal_quantile
from bivsurv_widgets.core.inference.intervals import Interval
from bivsurv_widgets.errors import DataError, suggestion

_TERMS = ((0, 0), (1, 0), (0, 1), (1, 1), *PENALISED)


def in_batches(
    function: Callable[[FloatArray, FloatArray], FloatArray], x: ArrayLike, y: ArrayLike
) -> FloatArray:
    """Broadcast a function of two vectors that has no fast path for grids, a batch at a time."""

    def at_points(a: FloatArray, b: FloatArray) -> FloatArray:
        return np.concatenate([function(a[rows], b[rows]) for rows in batches(len(a))])

    return pointwise(x, y, at_points)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AnovaFit(Result):
    """A penalised-likelihood fit of a function of two variables, term by term."""

    _solution: SplineSolution
    _smoother: Smoother

    _SYMBOLS: ClassVar[tuple[str, str]]
    _MAIN_EFFECTS: ClassVar[tuple[str, str]]

    @abstractmethod
    def _unit(self, column: int, t: ArrayLike) -> FloatArray:
        """Where values of one of the two variables lie on the spline's axis."""

    @abstractmethod
    def _observations(self) -> tuple[np.ndarray, ...]:
        """The data, by which to tell whether two fits are of the same."""

    @abstractmethod
    def _log_likelihood(self) -> float:
        """The log-likelihood, by rules that are finer than the fit's own grid."""

    @cached_property
    def log_likelihood(self) -> float:
        """The log-likelihood of the data on the scale of their times, without the penalty."""
        return self._log_likelihood()

    @property
    def converged(self) -> bool:
        """Whether the maximum was found, and is smooth enough to be integrated accurately."""
        return self._solution.converged

    @property
    def effective_df(self) -> float:
        """The effective degrees of freedom: the trace of (information + penalty)^-1 information."""
        return float(self._solution.freedom.sum())

    @property
    def smoothing(self) -> pd.Series[float]:
        """The smoothing parameter of each penalised term: lambda / theta in Gu's notation."""
        names = [term_name(term, self._SYMBOLS) for term in self._solution.space.terms]
        index = pd.Index(names, name="term")
        return pd.Series(self._solution.smoothing.copy(), index, name="smoothing")

    @property
    def terms(self) -> pd.DataFrame:
        """Each term's ``effect``, ``smoothing`` (0 if it is not penalised) and ``effective_df``."""
        space, freedom = self._solution.space, self._solution.freedom
        smoothing = dict(zip(space.terms, self._solution.smoothing, strict=True))
        rows = {
            term_name(term, self._SYMBOLS): (
                self._effect(term),
                smoothing.get(term, 0.0),
                freedom[space.within(term)].sum(),
            )
            for term in _TERMS
            if space.within(term).any()
        }
        table = pd.DataFrame(rows.values(), list(rows), ["effect", "smoothing", "effective_df"])
        return table.rename_axis("term")

    @property
    def _interacts(self) -> bool:
        return bool(self._solution.space.within((1, 1)).any())

    def _effect(self, term: tuple[int, int]) -> str:
        return ("constant", *self._MAIN_EFFECTS, "interaction")[bool(term[0]) + 2 * bool(term[1])]

    def _part(self, name: str) -> BoolArray:
        """Which coefficients belong to the term or the effect called ``name``."""
        labels = {term: (self._effect(term), term_name(term, self._SYMBOLS)) for term in _TERMS}
        chosen = [self._solution.space.within(term) for term in _TERMS if name in labels[term]]
        if not chosen:
            known = dict.fromkeys(label for pair in labels.values() for label in pair)
            raise DataError(f"There is no term {name!r}. {suggestion(name, known)}")
        return np.logical_or.reduce(chosen)

    def _eta(self, x: ArrayLike, y: ArrayLike, part: BoolArray | bool = True) -> FloatArray:
        space, coefficients = self._solution.space, self._solution.coefficients * part
        return evaluate(
            x,
            y,
            lambda a, b: space.on_grid(coefficients, self._unit(0, a), self._unit(1, b)),
            lambda a, b: space.at_points(coefficients, self._unit(0, a), self._unit(1, b)),
        )

    def _posterior_sd(self, gradients: FloatArray) -> FloatArray:
        """The posterior SD of the functions whose gradients in the coefficients are the rows."""
        return np.sqrt(np.maximum((gradients @ self._solution.covariance * gradients).sum(1), 0))

    def _eta_se(
        self,
        x: ArrayLike,
        y: ArrayLike,
        part: BoolArray | bool = True,
        centre: FloatArray | float = 0.0,
    ) -> FloatArray:
        def standard_error(a: FloatArray, b: FloatArray) -> FloatArray:
            design = self._solution.space.design(self._unit(0, a), self._unit(1, b))
            return self._posterior_sd((design - centre) * part)

        return in_batches(standard_error, x, y)

    def term(self, name: str, x: ArrayLike, y: ArrayLike) -> FloatArray:
        """One term of the log-density or log-hazard, at values (x, y) of the two variables.

        ``name`` is a row of `terms`, or an entry of its column ``effect`` for a whole main effect
        or the whole interaction. A term integrates to zero over each variable that it depends
        on, on the scale of the fit. One that the model lacks is zero.
        """
        return self._eta(x, y, self._part(name))

    def term_interval(self, name: str, x: ArrayLike, y: ArrayLike, level: float = 0.95) -> Interval:
        """Pointwise Bayesian intervals for `term`, as ``(low, high)``."""
        half_width = normal_quantile(level) * self._eta_se(x, y, self._part(name))
        middle = self.term(name, x, y)
        return middle - half_width, middle + half_width

    def _check_peer(self, other: object) -> None:
        if not isinstance(other, type(self)):
            raise DataError(f"other must be a {type(self).__name__}, not {type(other).__name__}.")
        if not all(map(np.array_equal, self._observations(), other._observations())):
            raise DataError("The two fits are of different data. Fit both to the same rows.")

    def log_likelihood_ratio(self, other: Self) -> float:
        """The log-likelihood of this fit less that of another fit to the same data.

        Twice this is not chi-squared, since the smoothing was chosen from the data: for a
        p-value use `interaction_test`.
        """
        self._check_peer(other)
        return self.log_likelihood - other.log_likelihood

    def _smoothing_facts(self, given: bool, shift: float) -> dict[str, object]:
        moved = f", times 10^{shift:g}" if shift else ""
        return {
            "smoothing": ("as given" if given else "automatic") + moved,
            "effective degrees of freedom": round(self.effective_df, 2),
            "log-likelihood": self.log_likelihood,
        }
