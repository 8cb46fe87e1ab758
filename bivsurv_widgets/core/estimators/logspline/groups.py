"""Comparison of the dependence in several groups of pairs, on shared margins (section 4.2.2)."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from bivsurv_widgets.core.base.significance import Significance, likelihood_ratio
from bivsurv_widgets.core.estimators.logspline.estimator import (
    METHOD,
    checked,
    from_search,
    margins_for,
)
from bivsurv_widgets.core.estimators.logspline.fit import LogsplineFit
from bivsurv_widgets.core.estimators.logspline.hypotheses import Knotless, common_product_gain
from bivsurv_widgets.core.estimators.logspline.search import search
from bivsurv_widgets.core.fits.vetting import doubted
from bivsurv_widgets.core.inference.dependent_censoring import dependent_censoring
from bivsurv_widgets.core.inference.unlike_groups import cross_ratio_test, unlikeness
from bivsurv_widgets.core.margins.unit_square import margin_notes
from bivsurv_widgets.core.numerics.threads import one_thread
from bivsurv_widgets.data.derived import concatenated
from bivsurv_widgets.data.kinds import check_pairs
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import DataError, FitError


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GroupComparison(Significance):
    """The test that groups differ in their dependence, as `compare_groups` returns it.

    Attributes
    ----------
    statistic, df, p_value
        The likelihood-ratio test that the coefficient of t1*t2 is the same in every group; or,
        if the groups differ in follow-up or margins, the Wald test of equal cross ratios.
    gain : float
        The paper's figure: the log-likelihood gained by fitting each group alone rather than all
        together. It also grows when the groups differ in their margins.
    pooled_coefficient : float
        The coefficient of t1*t2 for all groups together.
    """

    gain: float
    pooled_coefficient: float
    _pairs: Pairs
    _fits: Mapping[Hashable, LogsplineFit]
    _table: pd.DataFrame

    @property
    def fits(self) -> dict[Hashable, LogsplineFit]:
        """Each group's full logspline fit, with knots chosen as usual, on the shared margins."""
        return dict(self._fits)

    @property
    def table(self) -> pd.DataFrame:
        """Each group's model without knots.

        The columns are ``pairs``, the ``coefficient`` of t1*t2 and its ``se`` (which takes the
        margins as known), ``log_likelihood`` on the unit square, and ``gain`` over independence.
        """
        return self._table.copy()


def _joined(groups: Mapping[Hashable, Pairs]) -> Pairs:
    """All the groups' pairs as one sample."""
    if not isinstance(groups, Mapping) or len(groups) < 2:
        raise DataError('groups must be a dict of two or more Pairs, such as {"MZ": mz, "DZ": dz}.')
    for name, pairs in groups.items():
        if not isinstance(pairs, Pairs):
            raise DataError(f"Group {name!r} is a {type(pairs).__name__}. Make it Pairs first.")
        check_pairs(pairs, "compare_groups")
        if not pairs.event.any():
            raise FitError(f"Group {name!r} has no events. Leave it out, or merge it with another.")
    parts = list(groups.values())
    if len(units := {pairs.unit for pairs in parts} - {""}) > 1:
        raise DataError(f"The groups are timed in {' and '.join(sorted(units))}. Use one unit.")
    if parts[0].names[0] != parts[0].names[1] and parts[0].names[::-1] in [p.names for p in parts]:
        raise DataError(f"The groups list {' and '.join(parts[0].names)} in different orders.")
    return concatenated(parts)


def compare_groups(groups: Mapping[Any, Pairs], **options: Any) -> GroupComparison:
    """Test whether the dependence between the two times differs between groups.

    One pair of margins is fitted to all the groups. On the unit square, each group then gets the
    density exp(b1 t1 + b2 t2 + b3 t1 t2 - C), and the test is that b3 is the same in all. Each
    keeps its own b1 and b2 under that hypothesis too, so that a modest difference between the
    groups' margins is not taken for one in their dependence.

    That model is an approximation, so b3 also depends on which times were seen. If the groups
    clearly differ in follow-up or in their margins, the call warns, and tests instead that their
    model-free cross ratios are equal over the quantiles that every group reaches.

    Parameters
    ----------
    groups : dict of Pairs
        Two or more independent groups, by name.
    **options
        Those of `logspline`. ``knots`` and ``penalty`` shape only the result's ``fits``.

    Returns
    -------
    GroupComparison

    References
    ----------
    Kooperberg, C. (1998). Bivariate density estimation with an application to survival analysis.
    Journal of Computational and Graphical Statistics, 7, 322-341. Section 4.2.2.

    Examples
    --------
    >>> import numpy as np
    >>> import bivsurv_widgets as bs
    >>> a, b, c, d, shared = np.random.default_rng(1).gamma(2, size=(5, 150))
    >>> groups = {"related": bs.Pairs(a + shared, b + shared), "unrelated": bs.Pairs(2 * c, 2 * d)}
    >>> comparison = bs.compare_groups(groups, symmetric=True)
    >>> comparison.df, comparison.p_value < 0.01
    (1, True)
    """
    everyone = _joined(groups)
    for name in options:
        METHOD.option(name)
    options = checked(everyone, **options)
    return _vetted(_compare(groups, everyone, options), groups, options.get("symmetric", False))


def _vetted(
    found: GroupComparison, groups: Mapping[Any, Pairs], symmetric: bool
) -> GroupComparison:
    """``found``, with its warnings, and with another test if the groups are not comparable."""
    biased = [s for pairs in groups.values() for s in dependent_censoring(pairs, "compare_groups")]
    if biased or not (unlike := unlikeness(groups, symmetric)):
        return doubted(found, biased[:1])
    unlike += " So their coefficients of t1*t2 can differ even if their dependence does not."
    if (test := cross_ratio_test(groups, symmetric)) is None:
        advice = "Do not trust the p-value: compare each group's copula fit instead."
        return doubted(found, [f"{unlike} {advice}"])
    corrected = replace(
        found,
        name=found.name.replace("Likelihood-ratio", "Wald"),
        statistic=test.statistic,
        p_value=test.p_value,
        _details=test._details,
    )
    instead = "The p-value compares their cross ratios instead, over the quantiles that all reach."
    return doubted(corrected, [f"{unlike} {instead}"])


@one_thread
def _compare(
    groups: Mapping[Any, Pairs], everyone: Pairs, options: Mapping[str, Any]
) -> GroupComparison:
    margins, symmetric = margins_for(everyone, options), options.get("symmetric", False)
    apart = [Knotless(p, margins, symmetric, f"group {name!r}") for name, p in groups.items()]
    together = Knotless(everyone, margins, symmetric, "the groups together")
    separate = sum(model.dependent.gain for model in apart)
    gain = separate - together.dependent.gain
    test = likelihood_ratio("", separate - common_product_gain(apart, together), len(apart) - 1)

    table = pd.DataFrame(
        {
            "pairs": [pairs.total for pairs in groups.values()],
            "coefficient": [model.coefficient for model in apart],
            "se": [model.se for model in apart],
            "log_likelihood": [model.likelihood.uniform + model.dependent.gain for model in apart],
            "gain": [model.gain for model in apart],
        },
        index=pd.Index(list(groups), name="group", tupleize_cols=False),
    )
    details: dict[str, object] = {
        f"t1*t2 in {name}": f"{model.coefficient:.3g} (SE {model.se:.2g})"
        for name, model in zip(groups, apart, strict=True)
    }
    fits = {
        name: from_search(
            pairs, search(pairs, margins, options.get("knots"), symmetric), options, shared=True
        )
        for name, pairs in groups.items()
    }
    simulated = " (simulated)" if everyone.simulated else ""
    return GroupComparison(
        name=f"Likelihood-ratio test of equal dependence in {len(groups)} groups{simulated}",
        statistic=test.statistic,
        p_value=test.p_value,
        df=test.df,
        gain=gain,
        pooled_coefficient=together.coefficient,
        notes=(*margin_notes(margins), *(n for model in apart for n in model.notes)),
        _details={**details, "gain from separate fits": gain},
        _pairs=everyone,
        _fits=fits,
        _table=table,
    )
