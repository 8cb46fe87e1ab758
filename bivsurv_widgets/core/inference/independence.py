"""A test of independence for censored pairs that assumes no model."""

import numpy as np
from scipy.special import ndtr

from bivsurv_widgets import alerts
from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.base.significance import Significance
from bivsurv_widgets.core.inference.dependent_censoring import dependent_censoring
from bivsurv_widgets.core.numerics.kaplan_meier import kaplan_meier
from bivsurv_widgets.data.kinds import check_pairs
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import FitError

# With fewer pairs expected to show both events, the statistic is far from normal.
FEWEST_EXPECTED = 5


def _residuals(pairs: Pairs, column: int) -> tuple[FloatArray, FloatArray]:
    """Each pair's martingale residual for one member, and that residual's variance."""
    time, event = pairs.time[:, column], pairs.event[:, column]
    curve = kaplan_meier(time, event, pairs.weights)
    hazard, rank = curve.hazard, curve.rank(time)
    expected, variance = (np.append(0, np.cumsum(x))[rank] for x in (hazard, hazard * (1 - hazard)))
    return event - expected, variance


def independence_test(pairs: Pairs) -> Significance:
    """Test that the two times are independent, by the covariance of their log-rank scores.

    A member's score is its martingale residual M = event - H(time), where H is the Nelson-Aalen
    cumulative hazard, and V sums h (1 - h) over the jumps h of H up to its time. The statistic

        z = sum(M1 M2) / sqrt(sum(V1 V2))

    is standard normal under independence, however the two censoring times depend on each other.
    It is positive for positive dependence, and the p-value is two-sided. It is the score test
    against a constant cross ratio, and can miss dependence that changes sign over time.

    Examples
    --------
    >>> import bivsurv_widgets as bs
    >>> eyes = bs.datasets.load("retinopathy")
    >>> pairs = bs.Pairs.from_long(eyes, pair="id", member="trt", time="time", event="status")
    >>> test = bs.independence_test(pairs)
    >>> test.statistic > 0, test.p_value < 0.01
    (True, True)
    """
    check_pairs(pairs, "independence_test")
    (first, first_variance), (second, second_variance) = _residuals(pairs, 0), _residuals(pairs, 1)
    variance = float(pairs.weights @ (first_variance * second_variance))
    if not variance > 0:
        raise FitError(
            "These pairs say nothing about independence: the test needs events in both members, "
            "while other pairs are still at risk."
        )
    z = float(pairs.weights @ (first * second) / np.sqrt(variance))
    few = (
        f"Only about {variance:.1f} pairs would show both events under independence, so the "
        "p-value is rough."
    )
    notes = dependent_censoring(pairs, "this test")
    notes += (few,) if variance < FEWEST_EXPECTED else ()
    for note in notes:
        alerts.warn(note)
    return Significance(
        name="Log-rank test of independence",
        statistic=z,
        p_value=float(2 * ndtr(-abs(z))),
        notes=notes,
        _details={"pairs": pairs.total, "both seen": pairs.patterns.both_seen},
    )
