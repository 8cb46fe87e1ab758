"""The regressions behind the explorer's fits, which moving a covariate does not refit."""

import time
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from keyword import iskeyword
from typing import Any

from bivsurv_widgets.charts.drawing.figure import Figure
from bivsurv_widgets.charts.forest import forest_figure
from bivsurv_widgets.core.estimators.copula import RegressionFit
from bivsurv_widgets.core.fits.pair_fit import PairFit
from bivsurv_widgets.core.internal import marginal_beside, regression_labels
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import DataError
from bivsurv_widgets.widgets.explorer.covariates import Dial, dials_for
from bivsurv_widgets.widgets.explorer.methods import REGRESSION
from bivsurv_widgets.widgets.explorer.source import Groups
from bivsurv_widgets.widgets.exports import literal
from bivsurv_widgets.widgets.memo import Memo

Models = Mapping[Hashable, RegressionFit]


def _timed(pairs: Pairs, label: Hashable, **options: Any) -> tuple[RegressionFit, float]:
    start = time.perf_counter()
    try:
        return REGRESSION.estimator(pairs, **options), time.perf_counter() - start
    except DataError as error:
        raise type(error)(("" if label is None else f"Group {label}: ") + str(error)) from None


def _at(model: RegressionFit, values: tuple[tuple[str, Any], ...]) -> PairFit:
    return model.at(**dict(values))


def _forest(*named: tuple[str, RegressionFit]) -> Figure:
    name, model = named[0]
    if name:
        return forest_figure(dict(named))
    fits = filter(None, [model, marginal_beside(model)])
    return forest_figure({regression_labels(fit)[0]: fit for fit in fits})


@dataclass(frozen=True)
class Regressions:
    """Each group's model, and its fit to pairs at the ``values`` of the ``dials``."""

    models: Models = field(default_factory=dict)
    fits: Mapping[Hashable, PairFit] = field(default_factory=dict)
    dials: tuple[Dial, ...] = ()
    values: Mapping[str, Any] = field(default_factory=dict)
    seconds: float = 0.0

    @classmethod
    def of(
        cls, groups: Groups, options: Mapping[str, Any], chosen: Mapping[str, Any], memo: Memo
    ) -> "Regressions":
        """Only a change of ``groups`` or ``options`` refits: ``memo`` keeps the models."""
        timed = {label: memo(_timed, pairs, label, **options) for label, pairs in groups.items()}
        models = {label: model for label, (model, _) in timed.items()}
        dials = memo(dials_for, *models.values())
        values = {dial.name: chosen.get(dial.name, dial.usual) for dial in dials}
        fits = {label: memo(_at, model, tuple(values.items())) for label, model in models.items()}
        return cls(models, fits, dials, values, sum(seconds for _, seconds in timed.values()))

    @property
    def first(self) -> RegressionFit | None:
        """The model, or that of the first group."""
        return next(iter(self.models.values()), None)

    @cached_property
    def has_terms(self) -> bool:
        """Whether there are hazard ratios to draw."""
        return any(len(model.coefficients) for model in self.models.values())

    def forest(self, name: Callable[[Hashable], str], memo: Memo) -> Figure:
        """The groups' hazard ratios; or the one model's, beside those that need no copula."""
        return memo(_forest, *((name(label), model) for label, model in self.models.items()))

    def python(self) -> str:
        """The call that takes a model to its fit."""
        if all(
            name.isascii() and name.isidentifier() and not iskeyword(name) for name in self.values
        ):
            return f"at({', '.join(f'{k}={literal(v)}' for k, v in self.values.items())})"
        return f"at(**{literal(self.values)})"
