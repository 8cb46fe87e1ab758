"""The result of a hypothesis test."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from scipy.special import chdtrc

from bivsurv_widgets.core.base.result import Result


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Significance(Result):
    """The result of a hypothesis test.

    Attributes
    ----------
    name : str
    statistic, p_value : float
    df : int or None
        The degrees of freedom, where the test has any.
    """

    name: str
    statistic: float
    p_value: float
    df: int | None = None
    _details: Mapping[str, object] = field(default_factory=dict)

    @property
    def _title(self) -> str:
        return self.name

    def _facts(self) -> dict[str, object]:
        freedom = {} if self.df is None else {"degrees of freedom": self.df}
        return {**self._details, "statistic": self.statistic, **freedom, "p-value": self.p_value}


def likelihood_ratio(name: str, gain: float, df: int = 1) -> Significance:
    """The chi-squared test of a gain in log-likelihood."""
    statistic = 2 * max(float(gain), 0.0)
    return Significance(name=name, statistic=statistic, p_value=float(chdtrc(df, statistic)), df=df)
