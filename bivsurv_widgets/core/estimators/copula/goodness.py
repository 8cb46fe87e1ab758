"""The test of a copula model against the estimate that assumes no model."""

from dataclasses import dataclass

import numpy as np

from bivsurv_widgets import alerts
from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.base.significance import Significance
from bivsurv_widgets.core.estimators.nonparametric.dabrowska import dabrowska
from bivsurv_widgets.core.fits.margin_misfit import FEWEST_AT_RISK
from bivsurv_widgets.core.fits.misfit import has_model_free_estimate
from bivsurv_widgets.core.fits.pair_fit import PairFit
from bivsurv_widgets.core.inference.at_risk import weight_at_risk
from bivsurv_widgets.core.inference.resampling import Resampling, replicate
from bivsurv_widgets.core.numerics.quantiles import equal_parts
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import FitError

_LINES = 10
# With fewer pairs that show both events, hardly any model can be rejected.
_FEW_SEEN = 20


@dataclass(frozen=True)
class _Grid:
    """Quantiles of each member's events, and the points among them with enough pairs at risk."""

    first: FloatArray
    second: FloatArray

    @classmethod
    def of(cls, pairs: Pairs) -> "_Grid":
        rows, columns = (
            np.unique(equal_parts(time[seen], pairs.weights[seen], _LINES))
            for time, seen in zip(pairs.time.T, pairs.event.T, strict=True)
        )
        i, j = np.nonzero(weight_at_risk(pairs, rows[:, None], columns) >= FEWEST_AT_RISK)
        return cls(rows[i], columns[j])

    def gaps(self, fit: PairFit) -> FloatArray:
        """The fit's S less Dabrowska's, at each point."""
        with alerts.held():
            free = dabrowska(fit.pairs)
        return fit.survival(self.first, self.second) - free.survival(self.first, self.second)


def goodness_of_fit(fit: PairFit, label: str, how: Resampling) -> Significance:
    """The test that `CopulaFit.goodness_of_fit` describes, of the copula called ``label``."""
    pairs = fit.pairs
    if not has_model_free_estimate(pairs):
        raise FitError(
            "The test holds the fit against dabrowska, which is biased or undefined for pairs "
            "with a terminal member, gap times, intervals or late entry. Rank the families with "
            "compare_copulas instead."
        )
    if not pairs.event.any(axis=0).all() or not len((grid := _Grid.of(pairs)).first):
        raise FitError(
            f"The test needs times of events at which {FEWEST_AT_RISK} or more pairs are still "
            "at risk, and these pairs have none. It takes a larger sample."
        )
    gaps = grid.gaps(fit)
    found = replicate(fit, grid.gaps, gaps.shape, how)
    # A noisy point counts for less, by the share of the pairs that are at risk there.
    weights = weight_at_risk(pairs, grid.first, grid.second) ** 0.5
    weights *= pairs.total / weights.sum()
    statistic, null = float(gaps**2 @ weights), (found.values - gaps) ** 2 @ weights
    worst, seen = int(np.argmax(np.abs(gaps))), pairs.patterns.both_seen
    weak = f"Both events are seen in only {seen} of the pairs, so the test has little power."
    return Significance(
        name=f"Goodness of fit of the {label} copula, against Dabrowska's estimate",
        statistic=statistic,
        p_value=float(1 + (null >= statistic).sum()) / (1 + len(null)),
        notes=(*found.notes, *([weak] if seen < _FEW_SEEN else [])),
        _details={
            "largest gap in S": f"{gaps[worst]:+.3f} at "
            f"({grid.first[worst]:.4g}, {grid.second[worst]:.4g})",
            "resamples": len(null),
        },
    )
