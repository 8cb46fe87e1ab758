"""Comparing the dependence in groups that differ in their follow-up or in their margins.

A coefficient of a model that is not quite right depends on which times were seen, so such groups
differ in it even if they share a copula. The odds of concordance, taken over the same quantiles
in every group, do not.
"""

from collections.abc import Hashable, Mapping
from itertools import combinations

import numpy as np
from scipy.special import chdtrc

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.base.significance import Significance
from bivsurv_widgets.core.inference.coarse_surface import CoarseSurface
from bivsurv_widgets.core.numerics.coarse_curve import angle
from bivsurv_widgets.core.numerics.kaplan_meier import KaplanMeier, kaplan_meier
from bivsurv_widgets.data.pairs import Pairs

# On the arcsine scale, where 0.2 is the gap from 45% to 55%; and in standard errors, for the
# largest of many gaps.
_MATTERS, _CHANCE = 0.2, 3.6
_BINS = 12
# A margin is used while this many are at risk in every group, and a cell while half as many are.
_FEWEST_AT_RISK = 10


def _curve(pairs: Pairs, column: int, symmetric: bool, censoring: bool = False) -> KaplanMeier:
    """The curve of one member's events or censorings; if ``symmetric``, of both members'."""
    columns = [0, 1] if symmetric else [column]
    time, event = pairs.time[:, columns].ravel(), pairs.event[:, columns].ravel()
    weights = np.repeat(pairs.weights / len(columns), len(columns))
    return kaplan_meier(time, event ^ censoring, weights)


def _gap(groups: Mapping[Hashable, Pairs], column: int, symmetric: bool, censoring: bool) -> str:
    """Where two groups' curves lie apart by more than chance and by enough to matter, or ""."""
    everyone = np.concatenate([pairs.time[:, column] for pairs in groups.values()])
    times = np.quantile(everyone, np.linspace(0.05, 0.95, 19))
    levels, variances = {}, {}
    for name, pairs in groups.items():
        levels[name] = _curve(pairs, column, symmetric, censoring).survival(times)
        # Peto's effective size: the pairs that the other cause has not removed.
        size = pairs.total * _curve(pairs, column, symmetric, not censoring).survival(times)
        variances[name] = 1 / np.maximum(size, 1e-12)
    for a, b in combinations(groups, 2):
        gap = np.abs(angle(levels[a]) - angle(levels[b]))
        errors = np.where(gap > _MATTERS, gap / np.sqrt(variances[a] + variances[b]), 0)
        if errors[k := np.argmax(errors)] > _CHANCE:
            member = "a member" if symmetric else groups[a].names[column]
            state = "still followed" if censoring else "free of the event"
            return (
                f"The groups differ in their {'follow-up' if censoring else 'margins'}: the "
                f"chance that {member} is {state} after {times[k]:.4g} is {levels[a][k]:.2f} in "
                f"{a} and {levels[b][k]:.2f} in {b}."
            )
    return ""


def unlikeness(groups: Mapping[Hashable, Pairs], symmetric: bool) -> str:
    """A sentence on how the groups differ in follow-up or in their margins, or ""."""
    columns = (0,) if symmetric else (0, 1)
    gaps = (_gap(groups, k, symmetric, censoring) for censoring in (True, False) for k in columns)
    return next(filter(None, gaps), "")


def _common_quantiles(curves: list[KaplanMeier]) -> list[FloatArray] | None:
    """Each curve's times at the same levels, down to the lowest that all of them support."""
    supported = [int((curve.at_risk >= _FEWEST_AT_RISK).sum()) for curve in curves]
    if not all(supported):
        return None
    lowest = max(curve.levels[k] for curve, k in zip(curves, supported, strict=True))
    levels = np.linspace(1, lowest, _BINS + 1)[1:] + 1e-12
    return [curve.times[np.searchsorted(-curve.levels[1:], -levels)] for curve in curves]


def cross_ratio_test(groups: Mapping[Hashable, Pairs], symmetric: bool) -> Significance | None:
    """Wald's test that the log odds of concordance are equal; None if the pairs are too few.

    The odds come from each group's Dabrowska estimate, on a grid of its own quantiles.
    """
    first, second = (
        _common_quantiles([_curve(pairs, k, symmetric) for pairs in groups.values()])
        for k in (0, 1)
    )
    if first is None or second is None:
        return None
    surfaces = [
        CoarseSurface.of(pairs, symmetric, (rows, columns))
        for pairs, rows, columns in zip(groups.values(), first, second, strict=True)
    ]
    cells = np.min([surface.at_risk for surface in surfaces], axis=0) >= _FEWEST_AT_RISK / 2
    logs, errors = np.array([surface.log_cross_ratio(cells) for surface in surfaces]).T
    if not (errors > 0).all():
        return None
    statistic = float(np.sum(((logs - np.average(logs, weights=errors**-2)) / errors) ** 2))
    return Significance(
        name="Wald test of equal cross ratios",
        statistic=statistic,
        p_value=float(chdtrc(len(groups) - 1, statistic)),
        df=len(groups) - 1,
        _details={
            f"cross ratio in {name}": f"{np.exp(log):.3g} (SE of its log {se:.2g})"
            for name, log, se in zip(groups, logs, errors, strict=True)
        },
    )
