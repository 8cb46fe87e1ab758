"""The copula families ranked on one data set."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from bivsurv_widgets import alerts
from bivsurv_widgets.core.base.result import Result
from bivsurv_widgets.core.copulas import FAMILIES
from bivsurv_widgets.core.estimators.copula.estimator import METHOD
from bivsurv_widgets.core.estimators.copula.fit import CopulaFit
from bivsurv_widgets.core.estimators.copula.smooth_fit import SmoothCopulaFit
from bivsurv_widgets.core.estimators.copula.specification import Margins
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import BivsurvWarning, DataWarning

# The customary difference in AIC below which two models are not told apart.
_CLOSE = 2.0


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CopulaComparison(Result):
    """What `compare_copulas` found."""

    _fits: tuple[CopulaFit, ...]

    @property
    def fits(self) -> dict[str, CopulaFit]:
        """Each family's fit by name, from the greatest likelihood down."""
        return {fit.family: fit for fit in self._fits}

    @property
    def best(self) -> CopulaFit:
        """The fit with the greatest likelihood."""
        return self._fits[0]

    @property
    def table(self) -> pd.DataFrame:
        """One row a family, best first.

        The columns are ``parameter``, ``se``, ``kendall_tau``, ``log_likelihood``, ``delta_aic``
        (how far its AIC is above the least), ``converged`` and ``at_boundary``.
        """
        rows = [
            {
                "parameter": fit.parameter,
                "se": fit.parameter_se,
                "kendall_tau": fit._rank_correlation("tau"),
                "log_likelihood": fit.log_likelihood,
                "delta_aic": 2 * (self.best.log_likelihood - fit.log_likelihood),
                "converged": fit.converged,
                "at_boundary": fit.at_boundary,
            }
            for fit in self._fits
        ]
        return pd.DataFrame(rows, pd.Index(list(self.fits), name="family"))

    @property
    def _title(self) -> str:
        return f"Copula families ranked on {self.best.pairs}"

    def _facts(self) -> dict[str, object]:
        return {
            fit.family: (
                f"AIC +{row['delta_aic']:.2f}, log-likelihood {fit.log_likelihood:.2f}, "
                f"tau {row['kendall_tau']:.3f}, {fit._family.symbol} {fit.parameter:.4g}"
            )
            for fit, row in zip(self._fits, self.table.to_dict("records"), strict=True)
        }


def compare_copulas(
    pairs: Pairs,
    *,
    margins: Margins | None = None,
    knots: int | None = None,
    common_margin: bool = False,
) -> CopulaComparison:
    """Fit every family of `copula`, and rank them by likelihood.

    The families have equally many parameters, so AIC and BIC rank them alike. The ranking does
    not say that the best one fits: ``plot(comparison)`` sets each against Dabrowska's estimate.
    A family at its boundary is marked in the table and the notes, without a warning. There is
    one if even the best family is at odds with the data.

    Parameters
    ----------
    pairs : Pairs
    margins, knots, common_margin
        As for `copula`.

    Examples
    --------
    >>> import bivsurv_widgets as bs
    >>> eyes = bs.datasets.load("retinopathy")
    >>> pairs = bs.Pairs.from_long(eyes, pair="id", member="trt", time="time", event="status")
    >>> bs.compare_copulas(pairs).table["delta_aic"].round(1).to_dict()
    {'frank': 0.0, 'clayton': 1.1, 'normal': 2.3, 'gumbel': 4.2}
    """
    options: dict[str, Any] = {"margins": margins, "knots": knots, "common_margin": common_margin}
    doubts: dict[str, list[BivsurvWarning]] = {}
    fits = []
    for name in FAMILIES:
        with alerts.held() as caught:
            fits.append(METHOD.fit(pairs, {"family": name, **options}))
        doubts[name] = [warning for warning in caught if isinstance(warning, DataWarning)]
    counts = {max(map(len, fit.knots)) for fit in fits if isinstance(fit, SmoothCopulaFit)}
    if knots is None and len(counts) > 1:
        # Some family could settle only fewer knots, and the likelihoods must be of like models.
        return compare_copulas(pairs, **{**options, "knots": min(counts)})
    best, *others = fits = sorted(fits, key=lambda fit: -fit.log_likelihood)
    for warning in doubts[best.family]:
        alerts.warn(str(warning), type(warning))
    # It is no news that the other families fit badly.
    silent = {str(warning) for fit in others for warning in doubts[fit.family]}
    close = [f.family for f in others if 2 * (best.log_likelihood - f.log_likelihood) < _CLOSE]
    notes = [
        note if fit.at_boundary else f"The {fit._family.label} family: {note}"
        for fit in fits
        for note in fit.notes
        if fit is best or not (note in silent or note in best.notes)
    ]
    if close:
        rivals = " or ".join(close)
        notes.insert(0, f"The data do not tell {best.family} from {rivals}: AIC is within 2.")
    return CopulaComparison(notes=tuple(notes), _fits=tuple(fits))
