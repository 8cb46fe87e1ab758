"""Simulated covariates, which multiply a member's hazard."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.simulation import laws
from bivsurv_widgets.errors import DataError, suggestion


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and bool(np.isfinite(float(value)))


def check_covariates(covariates: Any, coefficients: Any) -> None:
    """Refuse anything but laws by name, and log hazard ratios for some of those names."""
    for name, given in (("covariates", covariates), ("coefficients", coefficients)):
        if given is not None and not isinstance(given, Mapping):
            raise DataError(f"In a design, {name} is a dict by name, not {given!r}.")
    for name, law in (covariates or {}).items():
        if isinstance(law, Mapping):
            shares = list(law.values())
            if not all(_is_number(s) and s >= 0 for s in shares) or abs(sum(shares) - 1) > 1e-9:
                raise DataError(f"The shares of the levels of {name!r} must add up to 1.")
            continue
        for own in laws.both(law, f"The covariate {name!r}"):
            if not _is_number(own):
                laws.check_quantiles(own, f"the covariate {name!r}")
    for name, effect in (coefficients or {}).items():
        if name not in (covariates or {}):
            raise DataError(f"There is no covariate {name!r}. {suggestion(name, covariates or {})}")
        if isinstance(levels := covariates[name], Mapping):
            fine = isinstance(effect, Mapping) and set(effect) <= set(levels)
            if not fine or not all(map(_is_number, effect.values())):
                raise DataError(f"The coefficients of {name!r} must be a dict of numbers by level.")
        elif not _is_number(effect):
            raise DataError(f"The coefficient of {name!r} must be a number, not {effect!r}.")


def draw_covariates(
    covariates: Mapping[str, Any] | None, n: int, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    """Each covariate with a row for each member."""
    drawn = {}
    for name, law in (covariates or {}).items():
        if isinstance(law, Mapping):
            levels = np.array(list(law), dtype=object)
            drawn[name] = np.tile(levels[rng.choice(len(law), n, p=list(law.values()))], (2, 1))
        else:
            drawn[name] = laws.for_members(law, rng.random((2, n)), 0.0)
    return drawn


def as_columns(law: Any, values: np.ndarray) -> tuple[Any, Any]:
    """A drawn covariate as `Pairs` takes it, with categories in the order of the design."""
    first, second = (
        pd.Categorical(v, list(law)) if isinstance(law, Mapping) else v for v in values
    )
    return first, second


def hazard_ratios(coefficients: Mapping[str, Any], values: Mapping[str, np.ndarray]) -> FloatArray:
    """exp(x'b), in the shape of the ``values``."""
    terms = [
        np.vectorize(lambda level, by=effect: by.get(level, 0), otypes=[float])(values[name])
        if isinstance(effect, Mapping)
        else effect * values[name].astype(float)
        for name, effect in coefficients.items()
    ]
    return np.exp(np.sum(terms, axis=0))


def given_values(covariates: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, np.ndarray]:
    """The checked value of every covariate for each member."""
    if given.keys() != covariates.keys():
        raise DataError(f"Give a value for each covariate, and no other: {list(covariates)}.")
    values = {}
    for name, value in given.items():
        values[name], law = np.array(laws.both(value, name), dtype=object), covariates[name]
        if not all(v in law if isinstance(law, Mapping) else _is_number(v) for v in values[name]):
            wanted = f"one of {list(law)}" if isinstance(law, Mapping) else "a number"
            raise DataError(f"{name} must be {wanted}, not {value!r}.")
    return values


@dataclass(frozen=True)
class ProportionalHazards:
    """The law whose hazard is ``ratio`` times that of ``baseline``, with SciPy's method names."""

    baseline: Any
    ratio: float

    def sf(self, t: ArrayLike) -> FloatArray:
        """The survivor function."""
        return laws.law(self.baseline).survival(t) ** self.ratio

    def isf(self, share: ArrayLike) -> FloatArray:
        """Its inverse."""
        return laws.law(self.baseline).time_at(np.asarray(share) ** (1 / self.ratio))

    def pdf(self, t: ArrayLike) -> FloatArray:
        """The density."""
        baseline = laws.law(self.baseline)
        level = np.maximum(baseline.survival(t), 1e-300)
        return self.ratio * baseline.density(t) * level ** (self.ratio - 1)

    def __str__(self) -> str:
        return f"{laws.describe(self.baseline)} with hazard ratio {self.ratio:.4g}"
