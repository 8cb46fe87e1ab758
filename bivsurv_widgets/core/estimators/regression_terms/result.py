"""What both regressions report: coefficients, their table, and Wald tests."""

from collections.abc import Callable
from dataclasses import dataclass
from html import escape

import numpy as np
import pandas as pd
from scipy.special import chdtrc, ndtr

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.base.result import Result, show_value
from bivsurv_widgets.core.base.significance import Significance
from bivsurv_widgets.core.estimators.regression_terms.matrix import ModelMatrix
from bivsurv_widgets.core.estimators.regression_terms.rank import first_collinear
from bivsurv_widgets.core.inference.arguments import normal_quantile
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import FitError, listing
from bivsurv_widgets.wording import html_block, html_notes, html_summary

_HEADINGS = ("term", "estimate", "SE", "hazard ratio", "95% interval", "p-value")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RegressionResult(Result):
    """Log hazard ratios for the covariates of pairs.

    Attributes
    ----------
    pairs : Pairs
    log_likelihood : float
    converged : bool
    """

    pairs: Pairs
    log_likelihood: float
    converged: bool
    _matrix: ModelMatrix
    _coefficients: FloatArray
    _covariance: FloatArray
    # The same model of other pairs. Its terms keep their levels and knots, and so their meaning.
    _refit: Callable[[Pairs], "RegressionResult"]
    _infinite: tuple[str, ...] = ()

    @property
    def formula(self) -> str:
        """The terms of the model, as text."""
        return self._matrix.formula

    @property
    def _terms(self) -> pd.Index:
        return pd.Index(self._matrix.terms, name="term")

    @property
    def coefficients(self) -> pd.Series:
        """The log hazard ratio for one unit of each term."""
        return pd.Series(self._coefficients, self._terms, name="estimate", copy=True)

    @property
    def covariance(self) -> pd.DataFrame:
        """The covariance matrix of the coefficients. It is NaN for one that runs to infinity."""
        lost = self._terms.isin(self._infinite)
        values = np.where(lost | lost[:, None], np.nan, self._covariance)
        return pd.DataFrame(values, self._terms, self._terms)

    @property
    def standard_errors(self) -> pd.Series:
        """The standard error of each coefficient."""
        variance = np.diag(self.covariance)
        return pd.Series(np.sqrt(np.where(variance < 0, np.nan, variance)), self._terms, name="se")

    def hazard_ratios(self, level: float = 0.95) -> pd.DataFrame:
        """Each term's ``hazard_ratio``, and the ``low`` and ``high`` ends of its interval."""
        estimate = self._coefficients
        half_width = normal_quantile(level) * self.standard_errors.to_numpy()
        with np.errstate(over="ignore"):
            ratios = np.exp([estimate, estimate - half_width, estimate + half_width])
        return pd.DataFrame(ratios.T, self._terms, ["hazard_ratio", "low", "high"])

    @property
    def table(self) -> pd.DataFrame:
        """By term: ``estimate``, ``se``, ``hazard_ratio``, its 95% interval, and ``p_value``."""
        estimate, se = self.coefficients, self.standard_errors
        table = pd.concat([estimate, se, self.hazard_ratios()], axis=1)
        return table.assign(p_value=2 * ndtr(-(estimate / se).abs()))

    def _columns(self, terms: tuple[str, ...]) -> list[int]:
        """The columns that a test of ``terms`` is about: all of them, if none is named."""
        if not self._matrix.terms:
            raise FitError("The model has no terms to test.")
        named = {column for term in terms for column in self._matrix.columns_of(term)}
        return sorted(named) if terms else list(range(len(self._coefficients)))

    def wald_test(self, *terms: str) -> Significance:
        """The Wald test that ``terms`` have no effect; with none named, that no term has.

        A term of the formula stands for all its columns, such as every level of a category.
        """
        columns = self._columns(terms)
        names = [self._matrix.terms[column] for column in columns]
        se = self.standard_errors.to_numpy()[columns]
        if lost := [name for name, error in zip(names, se, strict=True) if not error > 0]:
            raise FitError(
                f"There is no standard error for {listing(lost, len(lost))}, and so no Wald test."
            )
        correlation = self._covariance[np.ix_(columns, columns)] / np.outer(se, se)
        if first_collinear(correlation):
            raise FitError(f"There are too few pairs to test {len(names)} terms at once.")
        z = self._coefficients[columns] / se
        statistic = float(z @ np.linalg.solve(correlation, z))
        return Significance(
            name="Wald test of no effect",
            statistic=statistic,
            p_value=float(chdtrc(len(columns), statistic)),
            df=len(columns),
            _details={"terms": ", ".join(names)},
        )

    def _cells(self) -> list[tuple[str, ...]]:
        """The table of coefficients as text, under its headings."""
        rows: list[tuple[str, ...]] = [
            (
                str(term),
                *(f"{value:.4g}" for value in (estimate, se, ratio)),
                f"{low:.4g} to {high:.4g}" if np.isfinite(se) else "none",
                "<0.0001" if p_value < 1e-4 else f"{p_value:.2g}",
            )
            for term, estimate, se, ratio, low, high, p_value in self.table.itertuples()
        ]
        return [_HEADINGS, *rows] if rows else []

    def __repr__(self) -> str:
        lines = super().__repr__().split("\nNote: ")
        cells = self._cells()
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        for term, *figures in cells:
            padded = (text.rjust(width) for text, width in zip(figures, widths[1:], strict=True))
            lines[0] += "\n  " + "  ".join([term.ljust(widths[0]), *padded])
        return "\nNote: ".join(lines)

    def _repr_html_(self) -> str:
        rows = ""
        for number, (term, *figures) in enumerate(self._cells()):
            tag = "td" if number else "th"
            cells = "".join(f"<{tag}>{escape(text)}</{tag}>" for text in figures)
            rows += f'<tr><th style="text-align:left">{escape(term)}</th>{cells}</tr>'
        facts = ((name, show_value(value)) for name, value in self._facts().items())
        table = f"<table>{rows}</table>" if rows else ""
        return html_summary(self._title, facts) + html_block(table + html_notes(self.notes))
