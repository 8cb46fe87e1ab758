"""Simulation studies: any estimators on any designs, many times."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bivsurv_widgets import alerts
from bivsurv_widgets.arrays import Seed
from bivsurv_widgets.core.inference.arguments import check_count, check_jobs, check_level
from bivsurv_widgets.core.inference.parallel import root_seed, run_tasks
from bivsurv_widgets.core.simulation.design import Design
from bivsurv_widgets.core.simulation.draw import as_design
from bivsurv_widgets.core.studies.study_plan import (
    Plan,
    Record,
    Statistic,
    read_estimators,
    read_points,
)
from bivsurv_widgets.core.studies.study_result import CELL, Study
from bivsurv_widgets.errors import DataError


def study(
    design: Design | str | Mapping[Any, Design | str],
    estimators: Any,
    *,
    runs: int = 200,
    points: ArrayLike | None = None,
    statistics: Mapping[str, Statistic] | None = None,
    intervals: bool = False,
    level: float = 0.95,
    resamples: int | None = None,
    seed: Seed = 0,
    n_jobs: int | None = None,
    progress: bool = True,
) -> Study:
    """Fit estimators to many samples from a known truth, and tabulate how they do.

    Within a run every estimator gets the same sample, and every design the same random numbers.
    Run r depends only on ``seed`` and r, so the figures are the same on one process, on several
    and on Dask, and adding an estimator or a design changes no other's.

    Parameters
    ----------
    design : Design, str or dict
        A design, a preset's name (see `Design.preset`), or a dict of them by label.
    estimators
        A method's name, a tuple ``(name, {option: value})`` or any function of `Pairs`; or a
        list of these; or a dict of them by label. A function may return anything that the
        statistics understand, and finds the design in ``pairs.truth``.
    runs : int
    points : rows of (t1, t2), optional
        Where to compare the estimated survivor function with the truth; -inf for one time gives
        the other's margin. By default, a grid at the quartiles of the observed event times. The
        squared error integrated up to the furthest point is kept as the statistic
        ``integrated_error``. Pass ``()`` to keep only your own statistics.
    statistics : dict of functions, optional
        Each takes ``(fit, truth)`` and gives a number or a bool, which is kept in the column of
        `Study.runs` that has its name. A dict of numbers fills one column a key, and an array
        the columns ``name[0]``, ``name[1]``, ...
    intervals : bool
        Also find standard errors, the coverage of pointwise intervals at ``level``, and that of
        the simultaneous band (the statistic ``band_coverage``). Estimators with no variance
        formula are refitted ``resamples`` times in each run.
    n_jobs : int, optional
        The number of processes; -1 uses every core. By default `joblib.parallel_config` decides.
    progress : bool
        Show a bar if the study takes more than two seconds.

    Returns
    -------
    Study
        With the tables ``table`` (bias, SD and coverage at each point), ``statistics`` (mean and
        SD of each), ``runs`` and ``estimates`` (the figures of every run) and ``failures``. A run
        fails for an estimator if it or a statistic raises an exception.

    Examples
    --------
    >>> import bivsurv_widgets as bs
    >>> designs = {c: bs.Design.preset("wang_zafra", parameter=c) for c in (1, 5)}
    >>> found = bs.study(
    ...     designs,
    ...     {"both seen": lambda pairs: pairs.event.all(axis=1)},
    ...     points=(),
    ...     statistics={"share": lambda seen, truth: seen.mean()},
    ...     runs=50,
    ... )
    >>> found.statistics[["design", "mean", "runs", "failed"]].round(1)
       design  mean  runs  failed
    0       1   0.4    50       0
    1       5   0.5    50       0
    """
    if not isinstance(design, Mapping):
        design = {design if isinstance(design, str) else as_design(design).family: design}
    designs = {label: as_design(entry) for label, entry in design.items()}
    if not designs:
        raise DataError("A study needs at least one design.")
    statistics = {} if statistics is None else statistics
    if not isinstance(statistics, Mapping) or not all(map(callable, statistics.values())):
        raise DataError("statistics must be a dict of functions of (fit, truth), by name.")
    functions = read_estimators(estimators)
    plan = Plan(
        designs=list(designs.values()),
        points=[read_points(points, truth) for truth in designs.values()],
        estimators=list(functions.values()),
        statistics=statistics,
        runs=check_count(runs, "runs", 1),
        seed=root_seed(seed),
        intervals=bool(intervals),
        level=check_level(level),
        resamples=None if resamples is None else check_count(resamples, "resamples", 2),
    )
    done = run_tasks(plan, len(designs) * plan.runs, "Study", check_jobs(n_jobs), progress)
    per_run, per_point = _tabulate(plan, done, list(designs), list(functions))
    notes = _notes(per_run)
    return Study(level=plan.level, seed=plan.seed, _runs=per_run, _estimates=per_point, notes=notes)


def _tabulate(
    plan: Plan, done: Sequence[list[Record]], designs: list[Any], estimators: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    rows, blocks = [], []
    measures = ["estimate", "se", "low", "high"] if plan.intervals else ["estimate"]
    for which, (truth, points) in enumerate(zip(plan.designs, plan.points, strict=True)):
        samples = done[which * plan.runs : (which + 1) * plan.runs]
        true = truth.survival(*points.T) if len(points) else np.empty(0)
        where = {"t1": points[:, 0], "t2": points[:, 1], "truth": true}
        for estimator, records in zip(estimators, zip(*samples, strict=True), strict=True):
            cell = {"design": designs[which], "estimator": estimator}
            rows += [{**cell, "run": run, **record.figures} for run, record in enumerate(records)]
            block = {name: [label] * (plan.runs * len(points)) for name, label in cell.items()}
            block["run"] = np.repeat(np.arange(plan.runs), len(points)).tolist()
            block |= {name: np.tile(values, plan.runs).tolist() for name, values in where.items()}
            found = np.hstack([record.at_points for record in records])
            blocks.append(pd.DataFrame({**block, **dict(zip(measures, found, strict=False))}))
    return pd.DataFrame(rows), pd.concat(blocks, ignore_index=True)


def _notes(per_run: pd.DataFrame) -> tuple[str, ...]:
    notes = []
    for (design, estimator), cell in per_run.groupby(CELL, sort=False):
        errors = cell["error"][cell["error"] != ""]
        if len(errors):
            notes.append(
                f"{estimator} failed in {len(errors):,} of {len(cell):,} runs of {design}; its "
                f"figures rest on the others. Most often: {errors.mode().iloc[0]}"
            )
        if len(errors) == len(cell):
            alerts.warn(notes[-1])
        if unsettled := int((~cell["converged"]).sum()) - len(errors):
            notes.append(
                f"{estimator} did not converge in {unsettled:,} of {len(cell):,} runs of {design}; "
                "those runs are included."
            )
        warned = cell["warning"][(cell["warning"] != "") & cell["converged"]]
        if len(warned):
            notes.append(
                f"{estimator} warned in {len(warned):,} of {len(cell):,} runs of {design}. "
                f"Most often: {warned.mode().iloc[0]}"
            )
    return tuple(notes)
