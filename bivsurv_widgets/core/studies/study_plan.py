"""What one run of a study does, and the reading of the arguments that describe it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bivsurv_widgets import alerts
from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.base.evaluation import as_times
from bivsurv_widgets.core.inference.parallel import stream
from bivsurv_widgets.core.simulation import Design, simulate
from bivsurv_widgets.core.studies.squared_error import integrated_squared_error
from bivsurv_widgets.core.studies.study_result import RUN_COLUMNS, covers
from bivsurv_widgets.core.table import find_method
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import DataError

Estimator = Callable[[Pairs], Any]
Statistic = Callable[[Any, Design], Any]


def _is_name_with_options(entry: Any) -> bool:
    is_couple = isinstance(entry, tuple | list) and len(entry) == 2
    return is_couple and isinstance(entry[0], str) and isinstance(entry[1], Mapping)


def _estimator(entry: Any) -> tuple[str, Estimator]:
    if callable(entry):
        return getattr(entry, "__name__", "estimator").strip("<>"), entry
    name, options = entry if _is_name_with_options(entry) else (entry, {})
    method = find_method(name)
    for option, value in options.items():
        method.option(option).check(value)
    settings = ", ".join(f"{option}={value}" for option, value in options.items())
    return f"{name}({settings})" if options else name, partial(method.estimator, **options)


def read_estimators(estimators: Any) -> dict[str, Estimator]:
    """Labelled functions of `Pairs`, from any of the forms that `study` takes."""
    found: dict[str, Estimator] = {}
    if isinstance(estimators, Mapping):
        found = {label: _estimator(entry)[1] for label, entry in estimators.items()}
    else:
        several = isinstance(estimators, list | tuple) and not _is_name_with_options(estimators)
        for label, function in map(_estimator, estimators if several else [estimators]):
            if label in found:
                raise DataError(f"Two estimators are called {label!r}. Label them in a dict.")
            found[label] = function
    if not found:
        raise DataError("A study needs at least one estimator.")
    return found


def read_points(points: ArrayLike | None, design: Design) -> FloatArray:
    """The points as rows of (t1, t2); by default, the quartiles of each member's seen events."""
    if points is None:
        pilot = simulate(design, 4000, seed=0, visits=None)
        axes = []
        for time, event in zip(pilot.time.T, pilot.event.T, strict=True):
            quartiles = np.quantile(time[event] if event.any() else time, [0.25, 0.5, 0.75])
            axes.append([float(f"{t:.3g}") for t in quartiles])
        points = [(t1, t2) for t1 in axes[0] for t2 in axes[1]]
    rows = as_times(points, "points")
    if rows.size and (rows.ndim > 2 or rows.shape[-1:] != (2,)):
        raise DataError(f"points must be rows of (t1, t2), not an array of shape {rows.shape}.")
    if rows.size:
        design.survival(0, 0)  # A design that has no one distribution says so before any run.
    return np.array(list(dict.fromkeys(map(tuple, rows.reshape(-1, 2))))).reshape(-1, 2)


def _numbers(name: str, value: Any) -> dict[str, float]:
    """The columns that one statistic fills."""
    if isinstance(value, Mapping | pd.Series):
        columns = {str(key): float(number) for key, number in value.items()}
    elif np.ndim(value):
        columns = {f"{name}[{i}]": float(number) for i, number in enumerate(np.ravel(value))}
    else:
        columns = {name: float(value)}
    if taken := [column for column in columns if column in RUN_COLUMNS]:
        raise DataError(f"A statistic cannot be called {taken[0]!r}: the study uses that name.")
    return columns


class Record(NamedTuple):
    """One estimator on one sample. ``at_points`` has the rows estimate, se, low and high."""

    figures: dict[str, Any]
    at_points: FloatArray


@dataclass(frozen=True)
class Plan:
    """A study's settings. Calling it with a task's number does that task."""

    designs: Sequence[Design]
    points: Sequence[FloatArray]
    estimators: Sequence[Estimator]
    statistics: Mapping[str, Statistic]
    runs: int
    seed: int
    intervals: bool
    level: float
    resamples: int | None

    def __call__(self, number: int) -> list[Record]:
        which, run = divmod(number, self.runs)
        truth, points = self.designs[which], self.points[which]
        pairs = simulate(truth, seed=stream(self.seed, run))
        records = []
        for estimator in self.estimators:
            try:
                with alerts.held() as caught:
                    record = self._record(estimator(pairs), truth, points)
                record.figures["warning"] = str(caught[0]) if caught else ""
            except Exception as error:  # noqa: BLE001 - any user's code; the study shows it
                reason = f"{type(error).__name__}: {error}"
                figures = {"error": reason, "warning": "", "converged": False}
                record = Record(figures, np.full((4, len(points)), np.nan))
            records.append(record)
        return records

    def _record(self, fit: Any, truth: Design, points: FloatArray) -> Record:
        figures: dict[str, Any] = {"error": "", "warning": ""}
        figures["converged"] = bool(getattr(fit, "converged", True))
        at_points = np.full((4, len(points)), np.nan)
        if len(points):
            if not hasattr(fit, "survival"):
                raise DataError("The estimator's result has no survival(t1, t2). Pass points=().")
            at_points[0] = fit.survival(*points.T)
            if not np.isfinite(at_points[0]).all():
                raise DataError("The estimate is not a number at some of the points.")
            region = [(-np.inf, reach) for reach in points.max(axis=0)]
            figures["integrated_error"] = integrated_squared_error(fit, truth, "survival", region)
        if len(points) and self.intervals:
            # With the default seed, a statistic that asks for an interval reuses these refits.
            how = {"resamples": self.resamples}
            at_points[1] = fit.survival_se(*points.T, **how)
            at_points[2:] = fit.survival_interval(*points.T, self.level, **how)
            low, high = fit.survival_interval(*points.T, self.level, simultaneous=True, **how)
            figures["band_coverage"] = float(covers(low, high, truth.survival(*points.T)).all())
        for name, statistic in self.statistics.items():
            figures |= _numbers(name, statistic(fit, truth))
        return Record(figures, at_points)
