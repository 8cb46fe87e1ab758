"""The errors of the fitted survivor function, by the delta method."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bivsurv_widgets import limits
from bivsurv_widgets.arrays import FloatArray, IntArray
from bivsurv_widgets.core.copulas.family import Family
from bivsurv_widgets.core.estimators.copula.information import Information
from bivsurv_widgets.core.estimators.copula.likelihood import MarginModel
from bivsurv_widgets.core.estimators.copula.smooth_margins import SmoothMargins
from bivsurv_widgets.core.estimators.copula.solver import Solution, reduce
from bivsurv_widgets.core.estimators.copula.step_margins import StepMargins
from bivsurv_widgets.core.estimators.copula.terms import STRENGTH, rectangle_terms
from bivsurv_widgets.core.numerics.batching import batches
from bivsurv_widgets.core.numerics.threads import one_thread
from bivsurv_widgets.errors import FitError

# Solves go in blocks of about this many numbers, which stay in the processor's cache.
_BLOCK = 50_000
_SINGULAR = (
    "The margins' information is singular at this parameter, so there are no standard errors. "
    "Hold the parameter nearer its estimate, or leave it free."
)


class Uncertainty(NamedTuple):
    """A solution's errors, in independent standard normal variables, and the rest.

    ``root`` has a column for each variable, and a row for each parameter but the jumps.
    ``values`` has one for each value of step baselines, whose relative errors at known
    parameters have the ``information``.
    """

    root: FloatArray
    values: FloatArray
    information: Information | None

    @classmethod
    @one_thread
    def of(cls, model: MarginModel, family: Family, solution: Solution, held: bool) -> Uncertainty:
        """The errors of ``solution``. A strength that is ``held`` or at a bound has none."""
        free, groups = np.ones(len(model.start) - model.jumps, dtype=bool), model.rectangles.groups
        free[-groups:] = ~np.isin(solution.point[-groups:], family.strength_bounds)
        free[solution.group] &= not held
        with np.errstate(all="ignore"):
            at = model.expand(family, solution.point, bool(free[-groups:].any()))
            found = reduce(at, free)
        root = np.zeros((len(free), free.sum()))
        try:
            root[free] = np.linalg.inv(np.linalg.cholesky(found.information)).T
        except np.linalg.LinAlgError:
            raise FitError(_SINGULAR) from None
        information = None if at.jumps is None else at.jumps.information
        return cls(root, found.shifts[1:].T @ root[free], information)


@dataclass(frozen=True, eq=False)
class Errors:
    """The error of S at some points, as a sum of two independent parts.

    One is ``shared`` times standard normal variables. Under step margins the other is
    ``gradient`` times the errors of the point's two baseline values at known parameters.
    """

    information: Information | None
    used: IntArray
    place: IntArray
    gradient: FloatArray
    shared: FloatArray

    @classmethod
    def of(
        cls,
        model: MarginModel,
        family: Family,
        solution: Solution,
        uncertainty: Uncertainty,
        x: FloatArray,
        times: tuple[FloatArray, FloatArray],
    ) -> Errors:
        """The errors at the points ``times``, for members with the covariates ``x``.

        That is (member, term), or (member, point, term) if each point has its own.
        """
        x = x[:, None] if x.ndim == 2 else x
        point, (root, values, information) = solution.point, uncertainty
        hazards = np.full((2, 2, len(times[0])), np.inf)
        for column, t in enumerate(times):
            hazards[column, 1] = model.baseline(point, column, t)
        hazards *= np.exp(x @ point[model.effects])[:, None]
        with np.errstate(all="ignore"):
            terms = rectangle_terms(family, solution.strength, hazards, True)
            joint = np.exp(terms.value)
            slopes = np.where(joint > 0, joint * terms.score, 0.0)
        gradient, inner = slopes[[1, 3]], (hazards[:, 1] > 0).all(axis=0)
        shared = np.where(inner, slopes[STRENGTH], 0.0)[:, None] * root[solution.group]
        shared += (gradient[:, :, None] * (x @ root[model.effects])).sum(axis=0)
        used: IntArray = np.empty(0, dtype=np.intp)
        place = used
        if isinstance(model, SmoothMargins):
            for column, (t, side) in enumerate(zip(times, model.sides, strict=True)):
                rates = model.evaluate(point, column, t)[1]
                shared += gradient[column, :, None] * (rates @ root[side.place])
        elif isinstance(model, StepMargins):
            index = np.array([m.position(t) for m, t in zip(model.margins, times, strict=True)])
            shared += np.einsum("mn,mnk->nk", gradient, values[index])
            used, place = np.unique(index.ravel(), return_inverse=True)
            hint, place = "Ask for standard errors on a coarser grid.", place.reshape(index.shape)
            work = len(used) * len(values)
            limits.check_limit(work, limits.COVARIANCES, "distinct times by event times", hint)
        return cls(information, used, place, gradient, shared)

    def _covariances(self, information: Information) -> Iterator[tuple[int, FloatArray]]:
        """The inverse information among the values in use, a block of rows at a time."""
        size = len(information.diagonal)
        for part in batches(len(self.used), size, _BLOCK):
            rows = self.used[part]
            units = np.zeros((len(rows), size))
            units[np.arange(len(rows)), rows] = 1
            if (found := information.solve(units)) is None:
                raise FitError(_SINGULAR)
            yield part.start, found[:, self.used]

    def variance(self) -> FloatArray:
        """The variance at each point."""
        shared = (self.shared**2).sum(axis=1)
        if self.information is None:
            return shared
        own, between = np.empty(len(self.used)), np.empty(len(shared))
        order = np.argsort(self.place[0])
        rows, columns = self.place[:, order]
        for first, block in self._covariances(self.information):
            own[first : first + len(block)] = np.diagonal(block, first)
            inside = slice(*np.searchsorted(rows, [first, first + len(block)]))
            between[order[inside]] = block[rows[inside] - first, columns[inside]]
        apart = (self.gradient**2 * own[self.place]).sum(axis=0)
        return apart + 2 * self.gradient.prod(axis=0) * between + shared

    @one_thread
    def draws(self, count: int, rng: np.random.Generator) -> FloatArray:
        """Draws from the errors' joint normal law, one a row."""
        if self.information is None:
            return rng.standard_normal((count, self.shared.shape[1])) @ self.shared.T
        blocks = [block for _, block in self._covariances(self.information)]
        values, vectors = np.linalg.eigh(np.vstack(blocks))
        # The symmetric root does not depend on the signs that LAPACK gives the eigenvectors.
        root = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
        baselines = rng.standard_normal((count, len(root))) @ root
        errors = rng.standard_normal((count, self.shared.shape[1])) @ self.shared.T
        for place, gradient in zip(self.place, self.gradient, strict=True):
            errors += baselines[:, place] * gradient
        return errors
