"""From a likelihood to a fit: choose the smoothing, solve, and check the integration."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.base.result import convergence_notes
from bivsurv_widgets.core.estimators.spline.likelihood import SplineLikelihood
from bivsurv_widgets.core.estimators.spline.options import ALPHA, smoothing_for
from bivsurv_widgets.core.estimators.spline.penalised import Penalised, SplineSolution
from bivsurv_widgets.core.estimators.spline.selection import SmoothingChoice, choose_smoothing
from bivsurv_widgets.errors import FitError

_FINEST = 2
_RETREATS = 8
# Changes in log-likelihood: one too small to matter, and the most that the finest grid may show.
# Past the last, not even the shape of the fit means anything.
_NEGLIGIBLE, _BEARABLE, _RUINOUS = 0.005, 0.5, 50
# Beyond this many observations, the error allowed is per observation.
_MANY = 20_000

_MEND = "Raise smoothing_shift, or look for outliers, heavy ties and data that lie on a line."
_TOO_SHARP = f"The fit is too sharp to be integrated accurately: do not trust its figures. {_MEND}"
_UNBOUNDED = (
    "The data hardly bound the fit, as when a group has no events, the points lie on a line or "
    "there is little smoothing. Trust it only where there are events."
)
_HELD = (
    "The automatic choice asked for a rougher fit than the data can bear, and was held back. "
    "Look for ties, outliers and data that lie on a line, or raise alpha."
)
_UNSETTLED = "The automatic choice of the smoothing did not settle; the last one tried is used."


class _Automatic(NamedTuple):
    choice: SmoothingChoice
    solution: SplineSolution
    error: float


class Smoother:
    """The fits of one model to one data set, with the automatic choice kept for the next.

    A spline can gain likelihood by putting a spike between the nodes of a rule. So every fit is
    judged on a grid twice as fine as its own, and is made again there if the two disagree.
    """

    def __init__(self, build: Callable[[], SplineLikelihood], symbols: tuple[str, str]) -> None:
        self._build, self._symbols = build, symbols
        self._problems: dict[int, Penalised] = {}
        self._automatic: dict[float, _Automatic] = {}

    def __getstate__(self) -> dict[str, Any]:
        # The grids are large, and quick to lay again.
        return {**vars(self), "_problems": {}}

    def _problem(self, level: int) -> Penalised:
        if level not in self._problems:
            likelihood = self._problem(level - 1).likelihood.finer() if level else self._build()
            self._problems[level] = Penalised(likelihood)
        return self._problems[level]

    def _checked(
        self, level: int, smoothing: FloatArray, start: FloatArray
    ) -> tuple[SplineSolution, float]:
        """The fit on one grid, and by how much the next grid disagrees with it."""
        coarse, fine = self._problem(level), self._problem(level + 1)
        found = coarse.solve(smoothing, start)
        value, score, *_ = fine.likelihood(found.coefficients)
        slope = score - fine.penalty(smoothing) * found.coefficients
        error = slope @ found.covariance @ slope / 2 + abs(value - found.value) / 20
        error /= max(coarse.likelihood.total / _MANY, 1)
        return replace(found, value=value), float(error) if np.isfinite(error) else np.inf

    def _choose(self, alpha: float) -> _Automatic:
        """The automatic fit, on the coarsest grid that will do."""
        for level in range(_FINEST + 1):
            choice = choose_smoothing(self._problem(level), alpha)
            found, error = self._checked(level, choice.smoothing, choice.coefficients)
            if error < _NEGLIGIBLE:
                break
        for _ in range(_RETREATS):
            if error < _BEARABLE and found.converged:
                break
            choice = replace(choice, smoothing=choice.smoothing * 10, held=True)
            found, error = self._checked(level, choice.smoothing, self._problem(0).likelihood.start)
        return _Automatic(replace(choice, coefficients=found.coefficients), found, error)

    def _fixed(self, smoothing: FloatArray, start: FloatArray) -> tuple[SplineSolution, float]:
        for level in range(_FINEST + 1):
            found, error = self._checked(level, smoothing, start)
            if error < _NEGLIGIBLE:
                break
            start = found.coefficients if error < _BEARABLE else start
        return found, error

    def fit(self, options: Mapping[str, Any]) -> tuple[SplineSolution, tuple[str, ...]]:
        """The fit that checked ``options`` ask for, with its notes."""
        alpha, factor = options.get("alpha", ALPHA), 10 ** options.get("smoothing_shift", 0)
        likelihood = self._problem(0).likelihood
        given = smoothing_for(likelihood.space, options, self._symbols)
        with np.errstate(all="ignore"):
            if given is not None:
                choice = SmoothingChoice(given, likelihood.start)
            else:
                if alpha not in self._automatic:
                    self._automatic[alpha] = self._choose(alpha)
                choice, found, error = self._automatic[alpha]
            if given is not None or factor != 1:
                # Not from the last fit asked for: the answer must not depend on a slider's path.
                found, error = self._fixed(choice.smoothing * factor, choice.coefficients)
        if error > _RUINOUS:
            raise FitError(f"The fit is too sharp to be integrated. {_MEND}")
        notes = convergence_notes(error < _BEARABLE, _TOO_SHARP)
        notes = notes or convergence_notes(found.converged)
        found = replace(found, converged=not notes)
        caveats = {
            _UNBOUNDED: not found.bounded,
            _HELD: choice.held,
            _UNSETTLED: not choice.settled,
        }
        return found, (*notes, *(caveat for caveat, holds in caveats.items() if holds))
