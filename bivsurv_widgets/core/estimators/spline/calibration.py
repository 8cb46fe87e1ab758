"""The test of the interaction, calibrated by simulation from the fit without it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bivsurv_widgets import limits
from bivsurv_widgets.arrays import BoolArray, FloatArray, Seed
from bivsurv_widgets.core.base.significance import Significance
from bivsurv_widgets.core.inference.arguments import check_count, check_jobs
from bivsurv_widgets.core.inference.parallel import root_seed, run_tasks, stream
from bivsurv_widgets.core.inference.resampling import resampling
from bivsurv_widgets.core.numerics.kaplan_meier import kaplan_meier
from bivsurv_widgets.data.derived import take_rows, with_fields
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import DataError, FitError


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class InteractionTest(Significance):
    """A test of a spline's interaction. ``simulated`` holds the statistic's null draws, sorted."""

    simulated: FloatArray


def censoring_times(time: FloatArray, event: BoolArray, rng: np.random.Generator) -> FloatArray:
    """Each censoring time that is known, and a draw for each that an event hid.

    A draw comes from the Kaplan-Meier curve of the censoring times, given that it is no earlier
    than the event. It is infinite with the probability that the curve leaves over.
    """
    curve = kaplan_meier(time, ~event, np.ones(len(time)))
    level = curve.levels[np.searchsorted(curve.times, time)] * rng.random(len(time))
    drawn = np.append(curve.times, np.inf)[np.searchsorted(-curve.levels[1:], -level)]
    return np.where(event, drawn, time)


def redraw_pairs(
    pairs: Pairs, draw: Callable[[int, np.random.Generator], FloatArray], rng: np.random.Generator
) -> Pairs:
    """Pairs simulated by ``draw``, and censored as ``pairs`` are."""
    limits.check_limit(pairs.total, limits.ROWS, "pairs", "Test a sample of them.")
    rows = np.repeat(np.arange(len(pairs)), pairs.weights.astype(int))
    time, event = pairs.time[rows], pairs.event[rows]
    last = time.max(1)
    if (event | (time == last[:, None])).all():
        # Every censoring ends its pair's follow-up: the two members share one censoring time.
        ends = censoring_times(last, event[:, 0] & event[:, 1], rng)[:, None]
    else:
        ends = np.column_stack([censoring_times(time[:, j], event[:, j], rng) for j in (0, 1)])
    drawn = draw(len(rows), rng)
    time, event = np.minimum(drawn, ends), drawn <= ends
    return with_fields(take_rows(pairs, rows), time=time, event=event, weights=np.ones(len(rows)))


def _statistic(null: Any) -> float:
    return 2 * (null.with_options(interaction=True).log_likelihood - null.log_likelihood)


def simulation_test(
    name: str,
    null: Any,
    simulate: Callable[[np.random.Generator], Any],
    resamples: int,
    seed: Seed,
    n_jobs: int | None,
    progress: bool,
) -> InteractionTest:
    """Rank the interaction's gain over ``null`` among its gains over fits from ``simulate``."""
    count, root = check_count(resamples, "resamples", 1), root_seed(seed)
    with resampling():
        observed = _statistic(null)

    def task(number: int) -> float:
        try:
            with resampling():
                return _statistic(simulate(stream(root, number)))
        except DataError:
            return np.nan

    found = np.array(run_tasks(task, count, "Simulating", check_jobs(n_jobs), progress))
    found = found[np.isfinite(found)]
    if not len(found):
        raise FitError("No simulated data set could be fitted: there are too few events to test.")
    failed = count - len(found)
    return InteractionTest(
        simulated=np.sort(found),
        name=f"{name}, by simulation from the fit without the interaction",
        statistic=observed,
        p_value=float(1 + (found >= observed).sum()) / (1 + len(found)),
        notes=(f"{failed:,} simulated data sets could not be fitted and are left out.",)
        if failed
        else (),
        _details={"simulations": len(found), "least possible p-value": 1 / (1 + len(found))},
    )
