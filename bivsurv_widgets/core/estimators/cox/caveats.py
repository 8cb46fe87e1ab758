"""When the hazard ratios of `marginal_cox`, or their errors, are not to be trusted."""

import numpy as np
from scipy.special import chdtrc

from bivsurv_widgets.core.estimators.cox.proportionality import Trend
from bivsurv_widgets.core.estimators.regression_terms import ModelMatrix
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import listing
from bivsurv_widgets.wording import counted

_PAIRS_PER_TERM = 5
# Rare on sound data, and only if over the follow-up the hazard ratio for two standard deviations
# (one level against another, for a balanced category) changes by half as much again.
_TREND_LEVEL = 0.001
_LEAST_CHANGE = np.log(1.5)


def few_events(pairs: Pairs, terms: int) -> str:
    """The warning that the sandwich estimate has too little to go on, or ""."""
    informative = float(pairs.weights @ (pairs.event[:, 0] | pairs.event[:, 1]))
    if informative >= _PAIRS_PER_TERM * terms:
        return ""
    return (
        f"With events in only {counted(informative, 'pair')} for {counted(terms, 'term')}, the "
        "robust standard errors are likely to be too small. Use fewer terms, or regression."
    )


def changing_ratios(trend: Trend, matrix: ModelMatrix) -> str:
    """The warning that names terms whose hazards are plainly not proportional, or ""."""
    count, changing = len(matrix.terms), []
    for column, term in enumerate(matrix.terms):
        if chdtrc(1, trend.statistic([column])) < _TREND_LEVEL / count:
            slope = trend.score[column] / trend.information[column, column]
            if abs(slope) * trend.span * 2 * matrix.x[:, :, column].std() > _LEAST_CHANGE:
                changing.append(term)
    if not changing:
        return ""
    return (
        f"The hazard ratio of {listing(changing, len(changing))} changes with time, so the figure "
        "shown is an average over this follow-up. See proportional_hazards_test of marginal_cox, "
        "and fit the groups apart to see how they differ."
    )
