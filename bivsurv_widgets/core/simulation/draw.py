"""Drawing pairs from a design."""

from typing import Any

import numpy as np
import pandas as pd

from bivsurv_widgets.arguments import generator
from bivsurv_widgets.arrays import FloatArray, Seed
from bivsurv_widgets.core.copulas.laws import Dependence, dependence
from bivsurv_widgets.core.simulation.design import Design, inside
from bivsurv_widgets.core.simulation.laws import censoring_times
from bivsurv_widgets.data.derived import with_fields
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import DataError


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
        Keywords of `Design` (``family``, ``parameter``, ``margins``, ``censoring``), or ``tau``.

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
    first, second = _uniforms(truth._copula, truth.n, rng)
    times = np.array([truth._law(1).time_at(first), truth._law(2).time_at(second)])
    chances = _uniforms(dependence("clayton", truth.censoring_dependence), truth.n, rng)
    if isinstance(truth.censoring, tuple):
        ends = np.array(list(map(censoring_times, truth.censoring, chances)))
    else:
        ends = censoring_times(truth.censoring, chances[0])
    time, event = np.minimum(times, ends), times <= ends
    pairs = SimulatedPairs(
        time[0],
        time[1],
        event[0],
        event[1],
        names=truth.names,
        unit=truth.unit,
        allow_negative=True,
    )
    return with_fields(pairs, simulated=True, truth=truth)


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
