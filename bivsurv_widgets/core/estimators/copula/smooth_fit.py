"""A copula fit whose margins are smooth, so that it has a density."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bivsurv_widgets.arrays import FloatArray, Member
from bivsurv_widgets.core.base.method import Method
from bivsurv_widgets.core.base.offer import Offer, SliderPlace
from bivsurv_widgets.core.estimators.copula.fit import CopulaFit
from bivsurv_widgets.core.estimators.copula.profile import Profile
from bivsurv_widgets.core.estimators.copula.smooth_margins import SmoothMargins
from bivsurv_widgets.core.estimators.copula.solver import Solution
from bivsurv_widgets.core.estimators.copula.weibull import weibull_table
from bivsurv_widgets.core.fits.misfit import misfit
from bivsurv_widgets.core.fits.smooth_fit import SmoothFit
from bivsurv_widgets.data.pairs import Pairs

# Past this cumulative hazard the survivor function underflows.
_MOST_HAZARD = 700.0
_FEWEST_STEPS = 1000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SmoothCopulaFit(CopulaFit, SmoothFit):
    """A `CopulaFit` with Weibull or spline margins. It has a density, and can be sampled."""

    @property
    def _model(self) -> SmoothMargins:
        return cast(SmoothMargins, self._profile.model)

    @property
    def knots(self) -> tuple[FloatArray, FloatArray]:
        """The times of each member's inner knots; none under Weibull's law."""
        first, second = (np.exp(side.shape.knots[1:-1]) for side in self._model.sides)
        return first, second

    def weibull_parameters(self) -> pd.DataFrame:
        """By member, ``scale`` and ``shape`` in S(t) = exp(-(t / scale) ^ shape), with errors."""
        root = self._uncertainty.root if self.converged else None
        return weibull_table(self._model, self._solution.point, root, self._x, self.pairs.names)

    @property
    def _steps(self) -> tuple[FloatArray, FloatArray]:
        """The data's steps, cut finely: S falls between them too, however few the visits are."""
        first, second = (
            np.linspace(np.append(0, steps[:-1]), steps, _FEWEST_STEPS // len(steps) + 2)[1:]
            for steps in super()._steps
        )
        return np.unique(first), np.unique(second)

    def _offer(self) -> Offer:
        offer = super()._offer()
        idle = offer.idle if self._options.get("margins") == "weibull" else ()
        chosen = SliderPlace(max(map(len, self.knots)))
        return offer._replace(sliders={**offer.sliders, "knots": chosen}, idle=idle)

    def _misfit(self) -> tuple[str, ...]:
        return misfit(self, self._advice(), self._options.get("common_margin", False))

    def _inner_level(self, column: int, t: FloatArray) -> FloatArray:
        return np.exp(-self._hazard(column, t).clip(1e-12, _MOST_HAZARD))

    def _margin(self, column: int, t: FloatArray) -> tuple[FloatArray, FloatArray]:
        """One member's cumulative hazard and density."""
        total, _, rate = self._model.evaluate(self._solution.point, column, t)
        total, rate = total * self._risks[column], rate * self._risks[column]
        with np.errstate(invalid="ignore"):
            return total, np.where((total > 0) & (total < _MOST_HAZARD), rate * np.exp(-total), 0.0)

    def _joint_density(self, t1: FloatArray, t2: FloatArray, grid: bool) -> FloatArray:
        (x, first), (y, second) = self._margins(t1, t2, grid)
        with np.errstate(all="ignore"):
            tilt, product = np.exp(self._family.log_density(self.parameter, x, y)), first * second
            return np.where(product > 0, tilt * product, 0.0)

    def _joint_slope(self, column: int, t1: FloatArray, t2: FloatArray, grid: bool) -> FloatArray:
        (own, density), (other, _) = self._margins(t1, t2, grid)[:: -1 if column else 1]
        with np.errstate(all="ignore"):
            beyond = np.exp(self._family.log_strip(self.parameter, own, other))
            return np.where(density > 0, beyond * density, 0.0)

    def _margins(self, t1: FloatArray, t2: FloatArray, grid: bool) -> list[FloatArray]:
        first, second = np.array(self._margin(0, t1)), np.array(self._margin(1, t2))
        return [first[:, :, None] if grid else first, second]

    def _density_grid(self, t1: FloatArray, t2: FloatArray) -> FloatArray:
        return self._joint_density(t1, t2, grid=True)

    def _density_points(self, t1: FloatArray, t2: FloatArray) -> FloatArray:
        return self._joint_density(t1, t2, grid=False)

    def _slope_grid(self, column: int, t1: FloatArray, t2: FloatArray) -> FloatArray:
        return self._joint_slope(column, t1, t2, grid=True)

    def _slope_points(self, column: int, t1: FloatArray, t2: FloatArray) -> FloatArray:
        return self._joint_slope(column, t1, t2, grid=False)

    def _survival_given_event(self, t: ArrayLike, given: ArrayLike, member: Member) -> FloatArray:
        return SmoothFit._survival_given_event(self, t, given, member)

    def _draw(self, n: int, rng: np.random.Generator) -> FloatArray:
        u, p = rng.random((2, n)).clip(1e-16, None)
        with np.errstate(all="ignore"):
            hazards = -np.log([u, self._family.law(self.parameter).partner(u, p)])
        point, targets = self._solution.point, hazards / self._risks[:, None]
        times = [
            side.shape.inverse(point[side.place], target)
            for side, target in zip(self._model.sides, targets, strict=True)
        ]
        return np.column_stack(times)

    def _facts(self) -> dict[str, object]:
        facts = super()._facts()
        if any(counts := [len(knots) for knots in self.knots]):
            return {**facts, "inner knots": " and ".join(map(str, counts))}
        table = weibull_table(self._model, self._solution.point, None, self._x, self.pairs.names)
        for member, (scale, shape) in enumerate(table[["scale", "shape"]].to_numpy(), 1):
            facts[f"Weibull margin {member}"] = f"scale {scale:.4g}, shape {shape:.4g}"
        return facts


def fit_of(
    pairs: Pairs,
    method: Method,
    options: Mapping[str, Any],
    profile: Profile,
    solution: Solution,
    x: FloatArray,
    notes: tuple[str, ...],
    where: str = "",
) -> CopulaFit:
    """The fit to pairs at ``solution``, for members with the covariates ``x``."""
    family, held = profile.family, "parameter" in options
    at_boundary = not held and profile.edge is not None
    converged = solution.converged and not at_boundary
    known = converged and not held and solution.precision > 0
    return (SmoothCopulaFit if isinstance(profile.model, SmoothMargins) else CopulaFit)(
        pairs=pairs,
        _method=method,
        _options=options,
        notes=notes,
        family=family.name,
        parameter=options["parameter"] if held else family.parameter_within(solution.strength),
        parameter_se=solution.error_of(family.parameter) if known else math.nan,
        log_likelihood=solution.value,
        converged=converged,
        at_boundary=at_boundary,
        _profile=profile,
        _solution=solution,
        _x=x,
        _where=where,
    )
