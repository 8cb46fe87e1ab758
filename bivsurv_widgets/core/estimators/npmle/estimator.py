"""The nonparametric maximum likelihood estimator of Hanley and Parnes."""

from decimal import ROUND_CEILING, Context
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bivsurv_widgets import limits
from bivsurv_widgets.alerts import warn
from bivsurv_widgets.core.base.method import Method, Option
from bivsurv_widgets.core.base.result import convergence_notes
from bivsurv_widgets.core.estimators.npmle.boxes import box_masses
from bivsurv_widgets.core.estimators.npmle.coverage import Coverage
from bivsurv_widgets.core.estimators.npmle.fit import NpmleFit
from bivsurv_widgets.core.estimators.npmle.interior import maximize_masses, tolerance
from bivsurv_widgets.core.estimators.npmle.intersections import FEWER_BOXES, maximal_intersections
from bivsurv_widgets.core.estimators.npmle.life_table import grouped_regions, read_edges
from bivsurv_widgets.core.estimators.npmle.nested import Tree, is_homogeneous
from bivsurv_widgets.core.estimators.npmle.regions import HORIZONTAL, POINT, VERTICAL, Regions
from bivsurv_widgets.core.fits.vetting import doubted, vetted
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import FitError

CONTINUOUS = (
    "The times look continuous: most pairs with one censored member share their event time with "
    "no doubly observed pair. The NPMLE is then not unique and can be far from the truth however "
    "many pairs there are. Group the times with bins, such as bins=8."
)
EXACT_BESIDE_INTERVAL = (
    "The exact times look continuous: most pairs with one exact member share that time with no "
    "pair whose times are both exact. The NPMLE is then not unique and can be far from the truth "
    "however many pairs there are. Use copula, or group the times with recensor(pairs, visits=...)."
)
OPEN_WITHIN_INTERVALS = (
    "The data do not say where in its rectangle a mass lies. survival puts it at the far corner, "
    "which is the highest S can be; survival_range gives the lowest too."
)
_ENDS_SHOWN = 8
# Fewer pairs than this share, with one exact time each, cannot move the estimate far.
_HARMLESS_SHARE = 0.05


def _looks_continuous(regions: Regions) -> bool:
    """Whether most half-censored pairs lie on a line that holds no doubly observed pair."""
    seen, alone, shared = regions.low[regions.rows(POINT)], 0.0, 0.0
    for axis, kind in enumerate((VERTICAL, HORIZONTAL)):
        weights = regions.weights[regions.rows(kind)]
        met = np.isin(regions.rays(axis)[0], seen[:, axis])
        alone, shared = alone + weights[~met].sum(), shared + weights[met].sum()
    return alone > shared


def _exact_times_look_continuous(pairs: Pairs) -> bool:
    """`_looks_continuous` for pairs with intervals, among which exact times may be few."""
    both, alone, shared = pairs.event[:, 0] & pairs.event[:, 1], 0.0, 0.0
    for time, exact in zip(pairs.time.T, pairs.event.T, strict=True):
        _, line = np.unique(time[exact], return_inverse=True)
        weights, half = pairs.weights[exact], ~both[exact]
        # Many pairs on one line tell where its mass lies, as a doubly observed pair does.
        met = (np.bincount(line, ~half) > 0) | (np.bincount(line, weights) >= 5)
        alone += weights[half & ~met[line]].sum()
        shared += weights[half & met[line]].sum()
    return alone > max(shared, _HARMLESS_SHARE * pairs.total)


def _refusal(pairs: Pairs) -> str:
    if pairs.upper is None or len(pairs) <= limits.NPMLE_EXACT_BOXES:
        return ""
    regions = Regions.of(pairs)
    exact = len(np.unique(regions.origin[0, pairs.event.any(axis=1)]))
    for count, limit, what in (
        (len(regions), limits.NPMLE_ROWS, "distinct rows"),
        (exact, limits.NPMLE_EXACT_BOXES, "distinct rows that have an exact time"),
    ):
        if count > limit:
            return (
                f"With intervals the NPMLE takes at most {limit:,} {what}, and these pairs have "
                f"{count:,}. {FEWER_BOXES}"
            )
    return ""


def _estimate_from_intervals(pairs: Pairs, options: dict[str, Any]) -> NpmleFit:
    if "bins" in options:
        raise FitError(
            "bins groups exact times, and these pairs have intervals, which the NPMLE takes as "
            "they are. Leave bins out."
        )
    regions = Regions.of(pairs)
    rectangles = maximal_intersections(regions)
    mass, value, gap = box_masses(regions, rectangles.corner)
    keep, converged = mass > 1e-9 / pairs.total, gap <= tolerance(pairs.total)
    continuous = _exact_times_look_continuous(pairs)
    fit = NpmleFit(
        pairs=pairs,
        _method=METHOD,
        log_likelihood=value,
        gap=gap,
        converged=converged,
        notes=(OPEN_WITHIN_INTERVALS, *convergence_notes(converged)),
        _regions=regions,
        _rectangles=rectangles[keep],
        _mass=mass[keep],
        _tree=None,
        _continuous=continuous,
    )
    return vetted(doubted(fit, [EXACT_BESIDE_INTERVAL] if continuous else []))


def _rounded_up(end: float) -> str:
    """Six digits that, typed back, do not fall short of ``end``."""
    return f"{float(Context(6, ROUND_CEILING).create_decimal(repr(float(end)))):g}"


def _grouping_notes(pairs: Pairs, regions: Regions) -> tuple[str, ...]:
    """Where a grouped fit can be read, which a count of bins does not tell."""
    lists = [
        f"{name}: {', '.join(_rounded_up(end) for end in ends[:_ENDS_SHOWN])}"
        + (" and more" if len(ends) > _ENDS_SHOWN else "")
        for name, ends, grouped in zip(pairs.names, regions.times, regions.grouped, strict=True)
        if grouped
    ]
    note = (
        f"The times are grouped: read S at the ends of the intervals ({'; '.join(lists)}). "
        "Inside one it keeps its value from the start, which is too high."
    )
    return (note,) if lists else ()


def _estimate(pairs: Pairs, options: dict[str, Any]) -> NpmleFit:
    bins = options.get("bins")
    regions = Regions.of(pairs) if bins is None else grouped_regions(pairs, bins)
    tree = Tree.of(regions) if is_homogeneous(regions) else None
    if tree:
        covered, rectangles, gap = tree.probabilities(), tree.leaves(), tree.gap()
        mass, value = covered[tree.is_leaf], tree.weights @ np.log(covered)
    elif len(regions) > limits.NPMLE_ROWS:
        hint = "Group the times with bins" if bins is None else "Use fewer bins"
        raise FitError(
            f"Under heterogeneous censoring the NPMLE takes at most {limits.NPMLE_ROWS:,} distinct "
            f"rows, and these pairs have {len(regions):,}. {hint}, such as bins=20."
        )
    else:
        rectangles = maximal_intersections(regions)
        coverage = Coverage(regions, rectangles.corner)
        mass = maximize_masses(coverage)
        value, gap = regions.weights @ np.log(coverage.probabilities(mass)), coverage.gap(mass)
        # What an unfinished search leaves on the other points is too little to be worth keeping.
        keep = mass > 1e-9 / pairs.total
        rectangles, mass = rectangles[keep], mass[keep]
    converged = tree is not None or gap <= tolerance(pairs.total)
    notes = (CONTINUOUS,) if bins is None and _looks_continuous(regions) else ()
    if notes:
        warn(CONTINUOUS)
    fit = NpmleFit(
        pairs=pairs,
        _method=METHOD,
        log_likelihood=float(value),
        gap=gap,
        converged=converged,
        notes=notes + _grouping_notes(pairs, regions) + convergence_notes(converged),
        _options=options,
        _regions=regions,
        _rectangles=rectangles,
        _mass=mass,
        _tree=tree,
        _continuous=bool(notes),
    )
    return vetted(fit)


def npmle(pairs: Pairs, bins: int | ArrayLike | None = None) -> NpmleFit:
    """The nonparametric maximum likelihood estimator of the joint distribution.

    Each pair is known to lie in a point, a ray or a quadrant, and the estimate maximises the
    product of their probabilities. If every two of these regions are nested or disjoint
    (homogeneous censoring) it has a closed form. Otherwise Newton steps find the masses of the
    maximal intersections, until the log-likelihood is provably within 1e-6 of its maximum.
    With interval-censored times the regions are any rectangles, and the search is the same.

    Parameters
    ----------
    pairs : Pairs
        At most 4,000 distinct rows, after grouping, if the censoring is heterogeneous. With
        intervals, at most 4,000 distinct rows, of which 1,000 may have an exact time, and 500,000
        maximal intersections.
    bins : int or sequence, optional
        Group the times as in a life table: into this many intervals with about equally many
        events, or into intervals (a, b] that end at the times listed, with one list for both
        members or a list for each. A time censored inside an interval is at risk for half of it,
        unless the interval is so wide that this would bias the margin. Not for intervals.

    Warns
    -----
    DataWarning
        If the times look continuous and ``bins`` is not given.

    References
    ----------
    Hanley and Parnes (1983), Biometrics 39, 129-139.

    Examples
    --------
    >>> import bivsurv_widgets as bs
    >>> fit = bs.npmle(bs.Pairs([1, 1, 2, "1+"], [1, 2, 3, 3]))
    >>> fit.support
       t1_low  t1_high  t2_low  t2_high  mass
    0     1.0      1.0     1.0      1.0  0.25
    1     1.0      1.0     2.0      2.0  0.25
    2     2.0      2.0     3.0      3.0  0.50
    """
    options = METHOD.check(pairs, bins=bins)
    if pairs.upper is not None:
        return _estimate_from_intervals(pairs, options)
    if not isinstance(options.get("bins"), int | None):
        options["bins"] = read_edges(bins)
    return _estimate(pairs, options)


METHOD = Method(
    "npmle",
    "NPMLE",
    "The distribution of greatest likelihood, with no model. For discrete or grouped times, and "
    "intervals.",
    npmle,
    refusal=_refusal,
    takes=("upper",),
    options=(
        Option(
            "bins",
            "int",
            "Bins",
            "Group each member's times into this many intervals, as in a life table.",
            low=1,
            high=10_000,
            slider=(2, 30, 1),
            structured=True,
            reset_by=("columns",),
        ),
    ),
)
