"""From a likelihood to a fit: choose the smoothing, solve, and check the integration."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.result import convergence_notes
from bivsurv_widgets.core.spline.likelihood import Likelihood
from bivsurv_widgets.core.spline.options import ALPHA, smoothing_for
from bivsurv_widgets.core.spline.penalised import Penalised, Solution
from bivsurv_widgets.core.spline.selection import Choice, choose_smoothing

_FINEST = 2
# Changes in log-likelihood: one too small to matter, and the most that the finest grid may show.
_NEGLIGIBLE, _BEARABLE = 0.005, 0.5

_TOO_SHARP = (
    "The fit is too sharp to be integrated: do not trust its figures. Raise smoothing_shift, "
    "or look for outliers and for data that lie on a line."
)
_UNBOUNDED = (
    "The data do not bound the fit's linear terms, as when a group has no events: "
    "where there are none, read the fit only as very small."
)
_HELD = (
    "The automatic choice asked for a rougher fit than the data can bear, and was held back. "
    "Look for ties, outliers and data that lie on a line, or raise alpha."
)
_UNSETTLED = "The automatic choice of the smoothing did not settle; the last one tried is used."


class Smoother:
    """The fits of one model to one data set, with the automatic choice kept for the next.

    A spline can gain likelihood by putting a spike between the nodes of a rule. So every fit is
    judged on a grid twice as fine as its own, and is made again there if the two disagree.
    """

    def __init__(self, build: Callable[[], Likelihood], symbols: tuple[str, str]) -> None:
        self._build, self._symbols = build, symbols
        self._problems: dict[int, Penalised] = {}
        self._choices: dict[tuple[float, int], Choice] = {}
        self._levels: dict[float, int] = {}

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
    ) -> tuple[Solution, float]:
        """The fit on one grid, and by how much the next grid disagrees with it."""
        coarse, fine = self._problem(level), self._problem(level + 1)
        found = coarse.solve(smoothing, start)
        value, score, *_ = fine.likelihood(found.coefficients)
        slope = score - fine.penalty(smoothing) * found.coefficients
        error = slope @ found.covariance @ slope / 2 + abs(value - found.value) / 20
        return replace(found, value=value), float(error) if np.isfinite(error) else np.inf

    def _choose(self, alpha: float, level: int) -> Choice:
        if (alpha, level) not in self._choices:
            self._choices[alpha, level] = choose_smoothing(self._problem(level), alpha)
        return self._choices[alpha, level]

    def _automatic(self, alpha: float) -> tuple[Solution, float]:
        """The automatic fit, on the coarsest grid that will do."""
        for level in range(self._levels.get(alpha, 0), _FINEST + 1):
            choice = self._choose(alpha, level)
            found, error = self._checked(level, choice.smoothing, choice.coefficients)
            if error < _NEGLIGIBLE:
                break
        self._levels[alpha] = level
        return found, error

    def _fixed(self, smoothing: FloatArray, start: FloatArray) -> tuple[Solution, float]:
        for level in range(_FINEST + 1):
            found, error = self._checked(level, smoothing, start)
            if error < _NEGLIGIBLE:
                break
            start = found.coefficients if error < _BEARABLE else start
        return found, error

    def fit(self, options: Mapping[str, Any]) -> tuple[Solution, tuple[str, ...]]:
        """The fit that checked ``options`` ask for, with its notes."""
        alpha, factor = options.get("alpha", ALPHA), 10 ** options.get("smoothing_shift", 0)
        likelihood = self._problem(0).likelihood
        given = smoothing_for(likelihood.space, options, self._symbols)
        with np.errstate(all="ignore"):
            if given is not None:
                choice = Choice(given, likelihood.start)
            else:
                if factor == 1 or alpha not in self._levels:
                    found, error = self._automatic(alpha)
                choice = self._choose(alpha, self._levels[alpha])
            if given is not None or factor != 1:
                # Not from the last fit asked for: the answer must not depend on a slider's path.
                found, error = self._fixed(choice.smoothing * factor, choice.coefficients)
        notes = convergence_notes(error < _BEARABLE, _TOO_SHARP)
        notes = notes or convergence_notes(found.converged)
        found = replace(found, converged=not notes)
        caveats = {
            _UNBOUNDED: not found.bounded,
            _HELD: choice.held,
            _UNSETTLED: not choice.settled,
        }
        return found, (*notes, *(caveat for caveat, holds in caveats.items() if holds))
