"""What the magics do for a regression: read its covariates, and compare several fits."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from bivsurv_widgets.core.estimators.regression_terms.names import (
    declared_covariates,
    needed_covariates,
)
from bivsurv_widgets.data.columns import as_frame
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.data.tables import Located
from bivsurv_widgets.errors import DataError
from bivsurv_widgets.magics.comparison import Comparison
from bivsurv_widgets.magics.request import Request


def groups_for(request: Request, models: Iterable[Mapping[str, Any]]) -> dict[Hashable, Located]:
    """The pairs of each group, with every column that the options of ``models`` name."""
    request.require()
    if isinstance(request.table, Pairs):
        return request.groups()
    covariates, columns = request.columns.get("covariates"), as_frame(request.table).columns
    for options in models:
        formula, dependence = options.get("formula"), options.get("dependence")
        covariates = needed_covariates(covariates, formula, dependence, columns)
    return replace(request, columns={**request.columns, "covariates": covariates}).groups()


def with_formula(options: Mapping[str, Any], request: Request, pairs: Pairs) -> dict[str, Any]:
    """``options`` with a formula: by default the ``--covariates``, which are not evaluated."""
    if "formula" in options:
        return dict(options)
    names = list(pairs.covariates)
    if not isinstance(request.table, Pairs):
        # The pairs know each column by its own spelling, in the order given.
        names = names[: len(declared_covariates(request.columns.get("covariates")))]
    if not names and "dependence" not in options:
        raise DataError("Name the terms of the regression with --covariates or --formula.")
    return {**options, "formula": names}


class RegressionComparison(Comparison):
    """A read-only dict of regressions that shows itself as one table."""

    def summary(self) -> pd.DataFrame:
        """Each fit's table of coefficients, one under another, and the fit's notes."""
        return super().summary()

    def _tabulated(self) -> pd.DataFrame:
        tables = [fit.table.assign(notes=" ".join(fit.notes)) for fit in self.values()]
        return pd.concat(tables, keys=list(self), names=[*self._levels, "term"])

    def _notes(self) -> Iterable[str]:
        return (" ".join(fit.notes) for fit in self.values())
