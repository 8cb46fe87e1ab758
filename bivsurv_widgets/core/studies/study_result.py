"""The tables of a simulation study."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bivsurv_widgets.core.base.result import Result
from bivsurv_widgets.wording import counted, html_block

CELL = ["design", "estimator"]
RUN_COLUMNS = [*CELL, "run", "error", "warning", "converged"]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Study(Result):
    """What `study` found. Every table is tidy, and starts with ``design`` and ``estimator``.

    Attributes
    ----------
    level : float
        The confidence level of any intervals.
    seed : int
        A seed that gives the same study again.
    """

    level: float
    seed: int
    _runs: pd.DataFrame
    _estimates: pd.DataFrame

    @property
    def runs(self) -> pd.DataFrame:
        """One row a run: ``run``, ``error``, ``warning``, ``converged`` and each statistic.

        ``error`` and ``warning`` hold the first message of the run, or "".
        """
        return self._runs.copy()

    @property
    def estimates(self) -> pd.DataFrame:
        """One row a run and point: ``run``, ``t1``, ``t2``, ``truth`` and ``estimate``.

        With intervals it also has ``se``, ``low`` and ``high``. A failed run holds NaN.
        """
        return self._estimates.copy()

    @property
    def failures(self) -> pd.DataFrame:
        """The runs that failed, each with its ``error``."""
        return self._runs.loc[self._runs["error"] != "", [*CELL, "run", "error"]].copy()

    @property
    def table(self) -> pd.DataFrame:
        """One row a point: ``truth``, ``mean``, ``bias``, ``sd`` and ``rmse`` of the estimates.

        With intervals it also has the mean ``se``, the mean ``width`` and the ``coverage``.
        ``runs`` counts the runs behind the figures, and ``failed`` the others.
        """
        rows = self._estimates
        error = rows["estimate"] - rows["truth"]
        rows = rows.assign(bias=error, squared=error**2, failed=error.isna())
        figures = {
            "truth": ("truth", "first"),
            "mean": ("estimate", "mean"),
            "bias": ("bias", "mean"),
            "sd": ("estimate", "std"),
            "rmse": ("squared", "mean"),
        }
        if "low" in rows:
            covered = covers(rows["low"], rows["high"], rows["truth"])
            covered = covered.astype(float).where(error.notna())
            rows = rows.assign(coverage=covered, width=rows["high"] - rows["low"])
            figures |= {name: (name, "mean") for name in ("se", "width", "coverage")}
        figures |= {"runs": ("estimate", "count"), "failed": ("failed", "sum")}
        table = rows.groupby([*CELL, "t1", "t2"], sort=False).agg(**figures).reset_index()
        return table.assign(rmse=np.sqrt(table["rmse"]))

    @property
    def statistics(self) -> pd.DataFrame:
        """One row a ``statistic``: its ``mean`` and ``sd`` over runs, and the mean's ``se``."""
        long = self._runs.drop(columns=RUN_COLUMNS[2:]).melt(CELL, var_name="statistic")
        long = long.assign(value=long["value"].astype(float), failed=long["value"].isna())
        table = long.groupby([*CELL, "statistic"], sort=False).agg(
            mean=("value", "mean"),
            sd=("value", "std"),
            se=("value", "sem"),
            runs=("value", "count"),
            failed=("failed", "sum"),
        )
        return table.reset_index()

    @property
    def _title(self) -> str:
        return f"Study of simulated pairs, {counted(self._runs['run'].nunique(), 'run')}"

    def _facts(self) -> dict[str, object]:
        return {
            "designs": ", ".join(map(str, self._runs["design"].unique())),
            "estimators": ", ".join(map(str, self._runs["estimator"].unique())),
            "failed fits": f"{len(self.failures):,} of {len(self._runs):,}",
            "seed": self.seed,
        }

    def _shown(self) -> list[pd.DataFrame]:
        hidden = ["design"] if self._runs["design"].nunique() == 1 else []
        return [t.drop(columns=hidden) for t in (self.table, self.statistics) if len(t)]

    def __repr__(self) -> str:
        tables = (
            t.to_string(index=False, float_format=_figure, max_rows=60) for t in self._shown()
        )
        return "\n\n".join([super().__repr__(), *tables])

    def _repr_html_(self) -> str:
        tables = (t.to_html(index=False, float_format=_figure, max_rows=60) for t in self._shown())
        return super()._repr_html_() + html_block("".join(tables))


def _figure(value: float) -> str:
    return f"{value:.4g}"


def covers(low: Any, high: Any, truth: Any) -> Any:
    """Whether each interval holds the truth, up to rounding."""
    return (low - 1e-12 <= truth) & (truth <= high + 1e-12)
