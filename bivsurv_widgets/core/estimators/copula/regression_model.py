"""A regression as the likelihood sees it: standardised covariates, and groups of pairs."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bivsurv_widgets import limits
from bivsurv_widgets.arrays import FloatArray, IntArray
from bivsurv_widgets.core.copulas.family import Family
from bivsurv_widgets.core.estimators.copula.likelihood import MarginModel
from bivsurv_widgets.core.estimators.copula.profile import Profile
from bivsurv_widgets.core.estimators.copula.solver import Solution, reduce
from bivsurv_widgets.core.estimators.copula.specification import settled, tabulate
from bivsurv_widgets.core.numerics.newton import dense_direction
from bivsurv_widgets.data.covariates import covariate_frames
from bivsurv_widgets.data.derived import row_labels
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.data.structure import known_events, lone_members
from bivsurv_widgets.errors import DataError, FitError, listing, suggestion


def _watched(pairs: Pairs) -> np.ndarray:
    return ~lone_members(pairs.time, known_events(pairs.event, pairs.upper))


class Scaling(NamedTuple):
    """Makes the terms uncorrelated, with mean 0 and variance 1, so that their units do not matter.

    The same matrix ``back`` takes coefficients to the user's units.
    """

    centres: FloatArray
    back: FloatArray

    @classmethod
    def of(cls, pairs: Pairs, x: FloatArray, common_margin: bool) -> Scaling:
        """The scaling of the terms ``x``. Each baseline has its own centre."""
        weights = pairs.weights[:, None] * _watched(pairs)
        sums, totals = np.einsum("nm,nmk->mk", weights, x), weights.sum(axis=0)[:, None]
        centres = (sums + sums[::-1]) / totals.sum() if common_margin else sums / totals
        if not x.size:
            return cls(centres, np.empty((0, 0)))
        centred = (x - centres) * np.sqrt(weights / weights.sum())[:, :, None]
        return cls(centres, np.linalg.inv(np.linalg.qr(centred.reshape(-1, x.shape[2]), "r")))

    def __call__(self, x: FloatArray) -> FloatArray:
        return (x - self.centres) @ self.back

    def effects(
        self, model: MarginModel, family: Family, top: Solution
    ) -> tuple[FloatArray, FloatArray]:
        """The coefficients and their covariance. A strength at a bound counts as known."""
        free, groups = np.ones(len(model.start) - model.jumps, dtype=bool), model.rectangles.groups
        free[-groups:] = ~np.isin(top.point[-groups:], family.strength_bounds)
        with np.errstate(all="ignore"):
            if top.information is not None and free.all() and len(top.information) == len(free):
                information = top.information
            else:
                information = reduce(model.expand(family, top.point, True), free).information
            units = np.eye(len(free))[free][:, model.effects]
            covariance = self.back @ units.T @ dense_direction(information, units) @ self.back.T
        return self.back @ top.point[model.effects], (covariance + covariance.T) / 2


class Groups(NamedTuple):
    """The covariate whose levels have their own dependence, and each pair's level."""

    name: str | None
    levels: tuple[Any, ...]
    codes: IntArray

    @classmethod
    def of(cls, pairs: Pairs, name: Hashable | None) -> Groups:
        """The groups by the covariate called ``name``; one group if that is None."""
        if name is None:
            return cls(None, (None,), np.zeros(len(pairs), dtype=np.intp))
        values, name = cls._values(pairs, str(name)), str(name)
        categories = pd.Categorical(values).remove_unused_categories()
        levels = tuple(
            int(level) if isinstance(level, float) and level.is_integer() else level
            for level in categories.categories.tolist()
        )
        hint = "dependence takes a category: cut a number into a few groups."
        limits.check_limit(len(levels), limits.GROUPS, f"levels of {name!r}", hint)
        groups = cls(name, levels, categories.codes.astype(np.intp))
        seen = known_events(pairs.event, pairs.upper) & _watched(pairs) & _watched(pairs)[:, ::-1]
        for code, level in enumerate(levels):
            if not seen[groups.codes == code].any():
                raise FitError(
                    f"No whole pair with {name} = {level!r} has an event, so that level says "
                    "nothing about dependence. Merge it with another, or leave those pairs out."
                )
        return groups

    @staticmethod
    def _values(pairs: Pairs, name: str) -> pd.Series:
        first, second = covariate_frames(pairs)
        if name not in first.columns:
            raise DataError(
                f"The pairs have no covariate {name!r} for dependence. "
                f"{suggestion(name, first.columns)} Name it in covariates= when making the Pairs."
            )
        differs = (first[name] != second[name]).to_numpy() & _watched(pairs).all(axis=1)
        if differs.any():
            raise DataError(
                f"dependence needs a covariate of the pair, but {name!r} differs between the "
                f"members in {row_labels(pairs).name(differs)}. Correct it, or choose another."
            )
        return first[name].where(_watched(pairs)[:, 0], second[name])

    def code(self, level: Any) -> int:
        """The number of a level's group."""
        if isinstance(level, tuple | list) and len(level) == 2 and level[0] == level[1]:
            level = level[0]
        if not pd.api.types.is_scalar(level) or level not in self.levels:
            known = listing(self.levels, len(self.levels), most=12)
            raise DataError(f"{self.name} has no level {level!r}. Its levels are {known}.")
        return self.levels.index(level)

    def codes_of(self, pairs: Pairs) -> IntArray:
        """The groups of other pairs."""
        if self.name is None:
            return np.zeros(len(pairs), dtype=np.intp)
        places, levels = pd.factorize(self._values(pairs, self.name))
        return np.array([self.code(level) for level in levels.tolist()])[places]

    @property
    def phrases(self) -> list[str]:
        """For each group, the words that say whose parameter is meant."""
        return [f" for {self.name} = {level}" if self.name else "" for level in self.levels]


def joint_maximum(
    pairs: Pairs, options: Mapping[str, Any], family: Family, x: FloatArray, groups: Groups
) -> tuple[Profile, tuple[Profile, ...], Mapping[str, Any]]:
    """The profile with one strength for all pairs, and that of each group's own strength.

    Also the options that give these very margins, which a nested fit must share.
    """
    (pooled, options), count = settled(pairs, options, x), len(groups.levels)
    if count == 1:
        return pooled, (pooled,), options
    model = tabulate(pairs, options, x, groups.codes)
    near = np.append(pooled.estimate.point, [pooled.estimate.strength] * (count - 1))
    first = Profile(model, family, -count, near)
    others = (Profile(model, family, group, first.estimate.point) for group in range(1 - count, 0))
    return pooled, (first, *others), options
