"""Drawing pairs from a design."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bivsurv_widgets.arguments import generator
from bivsurv_widgets.arrays import FloatArray, Seed
from bivsurv_widgets.core.copulas.laws import Dependence, dependence
from bivsurv_widgets.core.simulation import follow_up, laws
from bivsurv_widgets.core.simulation.covariates import as_columns, draw_covariates, hazard_ratios
from bivsurv_widgets.core.simulation.design import Design, inside
from bivsurv_widgets.data.derived import with_fields
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.data.visits import last_visit
from bivsurv_widgets.errors import DataError

_LEAST_ENTERING = 0.002


class SimulatedPairs(Pairs):
    """Pairs drawn from a `Design`, which they carry as ``truth``."""

    truth: Design


def as_design(design: Design | str | None) -> Design:
    """A design from itself, from a preset's name, or the default one."""
    if isinstance(design, str):
        return Design.preset(design)
    if design is not None and not isinstance(design, Design):
        raise DataError(
            f"design must be a Design or a preset's name, not {design!r}. "
            "Give the number of pairs as n=."
        )
    return design or Design()


def _uniforms(copula: Dependence, n: int, rng: np.random.Generator) -> FloatArray:
    first, chance = inside(rng.random((2, n)))
    return np.array([first, inside(copula.partner(first, chance))])


class _Cohort(NamedTuple):
    """Event, censoring and entry times and covariates, each with a row for each member."""

    times: FloatArray
    ends: FloatArray
    entry: FloatArray
    covariates: dict[str, np.ndarray]


def _cohort(truth: Design, n: int, rng: np.random.Generator) -> _Cohort:
    levels = _uniforms(truth._copula, n, rng)
    chances = _uniforms(dependence("clayton", truth.censoring_dependence), n, rng)
    covariates = draw_covariates(truth.covariates, n, rng)
    if truth.coefficients:
        levels = inside(levels ** (1 / hazard_ratios(truth.coefficients, covariates)))
    times = np.array([laws.law(m).time_at(u) for m, u in zip(truth.margins, levels, strict=True)])
    ends = np.minimum(laws.for_members(truth.censoring, chances, np.inf), last_visit(truth.visits))
    entry: FloatArray = np.zeros((2, n))
    if truth.entry is not None:
        entry = laws.for_members(truth.entry, rng.random((2, n)), 0.0)
    return _Cohort(times, ends, entry, covariates)


def _entrants(truth: Design, rng: np.random.Generator) -> _Cohort:
    """The first n pairs in which both members are still watched at their entry."""
    if truth.entry is None:
        return _cohort(truth, truth.n, rng)
    parts: list[list[np.ndarray]] = []
    size, entered = max(truth.n, 1000), 0
    while entered < truth.n:
        *arrays, covariates = cohort = _cohort(truth, size, rng)
        exits = follow_up.exits(truth, cohort.times, cohort.ends)
        enters = (np.minimum(cohort.times, exits) > cohort.entry).all(axis=0)
        parts.append([values[:, enters] for values in (*arrays, *covariates.values())])
        entered += int(enters.sum())
        if len(parts) >= 10 and entered < _LEAST_ENTERING * size * len(parts):
            raise DataError("Hardly any pair outlasts its entry times. Make entry earlier.")
    times, ends, entry, *rest = (np.hstack(p)[:, : truth.n] for p in zip(*parts, strict=True))
    return _Cohort(times, ends, entry, dict(zip(covariates, rest, strict=True)))


def simulate(
    design: Design | str | None = None, n: int | None = None, *, seed: Seed = None, **changes: Any
) -> SimulatedPairs:
    """Simulate pairs that carry their true distribution as ``.truth``.

    Parameters
    ----------
    design : Design or str, optional
        A design, or the name of one of `Design.preset`. By default, 200 uncensored pairs with
        unit exponential margins and a cross ratio of 2.
    n : int, optional
        The number of pairs, if not the design's own.
    seed : int, optional
        One seed gives the same event times under any censoring. None draws afresh.
    **changes
        Keywords of `Design` (``family``, ``parameter``, ``margins``, ``censoring``,
        ``covariates``, ``visits``, ``entry`` and so on), or ``tau``.

    Examples
    --------
    >>> from scipy import stats
    >>> pairs = simulate(n=300, family="frank", tau=-0.4, censoring=stats.expon(scale=2), seed=1)
    >>> len(pairs), round(pairs.truth.kendall_tau(), 6)
    (300, -0.4)
    >>> simulate("kooperberg", parameter=1.4, seed=1).truth.parameter
    1.4
    """
    truth = as_design(design).with_options(**changes, **({} if n is None else {"n": n}))
    rng = generator(seed)
    times, ends, entry, covariates = _entrants(truth, rng)
    seen = follow_up.observe(truth, times, ends, entry, rng)
    codes: Any = seen.upper == seen.time if truth.visits is None else (None, None)
    pairs = SimulatedPairs(
        seen.time[0],
        seen.time[1],
        codes[0],
        codes[1],
        upper=None if truth.visits is None else tuple(seen.upper),
        entry=None if truth.entry is None else tuple(seen.entry),
        covariates={name: as_columns(truth.covariates[name], v) for name, v in covariates.items()},
        terminal=truth.terminal or False,
        names=truth.names,
        unit=truth.unit,
        allow_negative=True,
    )
    return with_fields(pairs, simulated=True, truth=truth, _gap_times=bool(truth.gap_times))


def simulated_twins(seed: Seed = 0) -> pd.DataFrame:
    """A simulated cohort of 1,218 identical (MZ) and 735 fraternal (DZ) pairs of twins.

    It follows the recipe in section 4.2.2 of Kooperberg (1998): ages at appendectomy with a
    constant cross ratio (2.5 for MZ and 1.7 for DZ), censored for both twins at 20 years plus an
    exponential time of mean 18. No row describes a real person.

    Returns
    -------
    DataFrame
        One row a pair, with the columns ``zygosity``, ``age1``, ``age2``, ``event1`` and
        ``event2``, and ``attrs["simulated"] = True``.

    Examples
    --------
    >>> simulated_twins()["zygosity"].value_counts().to_dict()
    {'MZ': 1218, 'DZ': 735}
    """
    rng, groups = generator(seed), []
    for zygosity in ("MZ", "DZ"):
        pairs = simulate(f"twins_{zygosity.lower()}", seed=rng)
        (age1, age2), (event1, event2) = pairs.time.T, pairs.event.T.astype(int)
        columns = {"age1": age1, "age2": age2, "event1": event1, "event2": event2}
        groups.append(pd.DataFrame({"zygosity": zygosity, **columns}))
    table = pd.concat(groups, ignore_index=True)
    table.attrs.update(simulated=True, unit="years")
    return table
