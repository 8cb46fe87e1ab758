"""The result of `marginal_cox`."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from bivsurv_widgets.arguments import member_index
from bivsurv_widgets.arrays import FloatArray, Member
from bivsurv_widgets.core.base.evaluation import as_times
from bivsurv_widgets.core.base.significance import Significance
from bivsurv_widgets.core.estimators.cox.proportionality import Trend
from bivsurv_widgets.core.estimators.regression_terms import RegressionResult
from bivsurv_widgets.errors import DataError, FitError
from bivsurv_widgets.wording import counted


class Baseline(NamedTuple):
    """The cumulative hazard (0, then its value at each time) at the linear predictor ``origin``."""

    times: FloatArray
    cumulative_hazard: FloatArray
    origin: float


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MarginalCoxFit(RegressionResult):
    """Cox's model for each member of a pair, with standard errors robust to the pairing.

    Attributes
    ----------
    pairs : Pairs
    ties : {"efron", "breslow"}
    common_margin : bool
    log_likelihood : float
        The partial log-likelihood, as if the members were independent. It gives no valid
        likelihood-ratio test, and cannot be compared with that of `regression`.
    converged : bool
    """

    ties: str
    common_margin: bool
    _naive_covariance: FloatArray
    _baselines: tuple[Baseline, Baseline]
    _trend: Trend | None

    @property
    def naive_standard_errors(self) -> pd.Series:
        """The standard errors that ignoring the pairing would give, for comparison only."""
        lost = self._terms.isin(self._infinite)
        variance = np.where(lost, np.nan, np.diag(self._naive_covariance))
        return pd.Series(np.sqrt(variance), self._terms, name="naive_se")

    def marginal_survival(self, t: ArrayLike, member: Member, /, **covariates: Any) -> FloatArray:
        """The chance that a member with these covariates outlasts ``t``."""
        column = member_index(member)
        return self._survival(column, as_times(t), self._matrix.at(**covariates)[column])

    def _survival(self, column: int, t: FloatArray, x: FloatArray) -> FloatArray:
        times, hazard, origin = self._baselines[column]
        with np.errstate(divide="ignore", over="ignore"):
            log_hazard = np.log(hazard[np.searchsorted(times, t, side="right")])
            return np.exp(-np.exp(log_hazard + x @ self._coefficients - origin))

    def _fitted_rows(self, quantity: str) -> FloatArray:
        if quantity != "marginal_survival":
            raise DataError(
                f"marginal_cox models each member alone, so it gives marginal_survival but no "
                f"{quantity}. Use regression."
            )
        time, x = self.pairs.time, self._matrix.x
        return np.array([self._survival(j, time[:, j], x[:, j]) for j in (0, 1)])

    def proportional_hazards_test(self, *terms: str) -> Significance:
        """The test that the hazard ratios of ``terms`` are constant in time; by default, of all.

        It is Grambsch and Therneau's (1994) score test for a trend in the Kaplan-Meier share
        failed, with a variance that is robust to the pairing.
        """
        columns = self._columns(terms)
        if np.isnan(statistic := self._trend.statistic(columns) if self._trend else np.nan):
            raise FitError(
                "Proportional hazards cannot be tested: that needs finite coefficients, and events "
                "at several times in more pairs than there are terms."
            )
        return Significance(
            name="Test of proportional hazards, robust to the pairing",
            statistic=float(statistic),
            p_value=float(chdtrc(len(columns), statistic)),
            df=len(columns),
            _details={"terms": ", ".join(self._matrix.terms[column] for column in columns)},
        )

    @property
    def _title(self) -> str:
        noun = "simulated pair" if self.pairs.simulated else "pair"
        return f"Marginal Cox fit to {counted(self.pairs.total, noun)}"

    def _facts(self) -> dict[str, object]:
        facts: dict[str, object] = {
            "events": round(float(self.pairs.weights @ self.pairs.event.sum(axis=1))),
            "baseline": "one for both members" if self.common_margin else "one for each member",
            "ties": self.ties.capitalize(),
            "standard errors": "robust to the pairing",
            "partial log-likelihood": self.log_likelihood,
        }
        count = len(self._coefficients)
        if self._trend and np.isfinite(statistic := self._trend.statistic(list(range(count)))):
            facts["proportional hazards, p-value"] = float(f"{chdtrc(count, statistic):.2g}")
        return facts
