"""Refits to pairs resampled with replacement, kept so that the next question is quick."""

from __future__ import annotations

import threading
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary
from zlib import crc32

import numpy as np

from bivsurv_widgets import alerts, limits
from bivsurv_widgets.arrays import FloatArray, Seed
from bivsurv_widgets.core.inference.arguments import check_count, check_jobs
from bivsurv_widgets.core.inference.parallel import root_seed, run_tasks, stream
from bivsurv_widgets.data.derived import alike_rows, reweighted
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import DataError, FitError

RESAMPLES = 200
KEPT_BYTES = 200_000_000

_resampling = ContextVar("resampling", default=False)


@contextmanager
def resampling() -> Iterator[None]:
    """A block in which `in_resample` is true."""
    token = _resampling.set(True)
    try:
        yield
    finally:
        _resampling.reset(token)


def in_resample() -> bool:
    """Whether a resample is being fitted or measured, where checks would only cost time."""
    return _resampling.get()


class Resampling(NamedTuple):
    """The checked keywords of an interval. ``repeatable`` is whether the seed can come again."""

    resamples: int
    root: int
    repeatable: bool
    progress: bool
    n_jobs: int | None

    @classmethod
    def of(
        cls, resamples: int | None, seed: Seed, progress: bool, n_jobs: int | None
    ) -> Resampling:
        """Check the keywords as the user gave them."""
        count = RESAMPLES if resamples is None else check_count(resamples, "resamples", 2)
        repeatable = isinstance(seed, int | np.integer)
        return cls(count, root_seed(seed), repeatable, bool(progress), check_jobs(n_jobs))


@dataclass(frozen=True)
class _Refusal:
    """Stands in for a resample that could not be fitted or evaluated."""

    reason: str


class Replicates(NamedTuple):
    """A statistic of each resample that gave one, along the first axis, and what went wrong."""

    values: FloatArray
    failed: int
    notes: tuple[str, ...]


class _Store:
    """Refits by fit, seed and count, within `KEPT_BYTES`; the least recently used go first.

    It holds the fits weakly and apart from them, so the refits die with a fit and are never
    pickled with it.
    """

    def __init__(self) -> None:
        self._lock, self._transform = threading.Lock(), 0
        self._kept: WeakKeyDictionary[Any, dict[Any, tuple[int, int, list[Any]]]]
        self._kept = WeakKeyDictionary()

    def get(self, fit: Any, key: tuple[int, int]) -> list[Any] | None:
        with self._lock:
            if key not in (entries := self._kept.get(fit, {})):
                return None
            self._transform += 1
            entries[key] = self._transform, *entries[key][1:]
            return entries[key][2]

    def put(self, fit: Any, key: tuple[int, int], refits: list[Any], size: int) -> None:
        with self._lock:
            self._transform += 1
            self._kept.setdefault(fit, {})[key] = self._transform, size, refits
            every = [(*own[key][:2], own, key) for own in self._kept.values() for key in own]
            total = 0
            for _, size, own, key in sorted(every, key=lambda entry: -entry[0]):
                total += size
                if total > KEPT_BYTES:
                    del own[key]


_store = _Store()


def _bytes(thing: Any, seen: set[int]) -> int:
    """Roughly the memory that ``thing`` holds."""
    if id(thing) in seen or callable(thing):
        return 0
    seen.add(id(thing))
    if isinstance(thing, np.ndarray):
        return 150 + thing.nbytes
    parts = getattr(thing, "__dict__", {}).values()
    if isinstance(thing, Mapping | list | tuple):
        parts = thing.values() if isinstance(thing, Mapping) else thing
    return 50 + sum(_bytes(part, seen) for part in list(parts))


class Resampler:
    """The numbered resamples of whole pairs that one seed gives.

    Equal rows are pooled and sorted, so that neither the order of the rows nor the use of weights
    for repeats changes a resample. The ranks of the data are mixed into the seed: otherwise a
    simulation that kept one seed would repeat the same Monte Carlo error in every run.
    """

    def __init__(self, pairs: Pairs, root: int) -> None:
        order, starts = alike_rows(pairs)
        counts, first = np.add.reduceat(pairs.weights[order], starts), order[starts]
        places = np.argsort(pairs.time[first, 0], kind="stable")
        ranks = np.column_stack([places, pairs.event[first], counts])
        self._pairs, self._rows, self._shares = pairs, first, counts / counts.sum()
        self._key = root, crc32(ranks.astype("<i8").tobytes())

    def __call__(self, number: int) -> Pairs:
        weights = np.zeros(len(self._pairs))
        rng = stream(*self._key, number)
        weights[self._rows] = rng.multinomial(self._pairs.total, self._shares)
        return reweighted(self._pairs, weights)

    def spare_stream(self) -> np.random.Generator:
        """Random numbers that no resample uses."""
        return stream(*self._key)


def _attempt(function: Callable[[Any], Any], argument: Any) -> Any:
    if isinstance(argument, _Refusal):
        return argument
    try:
        with resampling():
            return function(argument)
    except DataError as error:
        return _Refusal(str(error))


def _outcomes(
    subject: Any, statistic: Callable[[Any], Any], how: Resampling
) -> list[tuple[Any, bool]]:
    """For each resample, the statistic or a refusal, and whether its fit converged."""

    def measure(refit: Any) -> tuple[Any, bool]:
        return _attempt(statistic, refit), bool(getattr(refit, "converged", True))

    key, label = (how.root, how.resamples), "Resampling"
    if (kept := _store.get(subject, key)) is not None:
        return run_tasks(lambda k: measure(kept[k]), len(kept), label, 1, how.progress)
    bare = isinstance(subject, Pairs)
    resample = Resampler(subject if bare else subject.pairs, how.root)
    keep = how.repeatable and not bare and _bytes(subject, set()) * how.resamples <= KEPT_BYTES

    def task(number: int) -> tuple[Any, tuple[Any, bool]]:
        refit = resample(number) if bare else _attempt(subject._refit, resample(number))
        return refit if keep else None, measure(refit)

    done = run_tasks(task, how.resamples, label, how.n_jobs, how.progress)
    if keep:
        refits = [refit for refit, _ in done]
        _store.put(subject, key, refits, _bytes(refits[:5], set()) * max(len(refits) // 5, 1))
    return [outcome for _, outcome in done]


def replicate(
    subject: Any, statistic: Callable[[Any], Any], shape: tuple[int, ...], how: Resampling
) -> Replicates:
    """``statistic``, of the given ``shape``, on each resample of a fit or of bare `Pairs`.

    Resamples that are refused are counted in a warning; if most are, that is an error.
    """
    hint = "Ask for fewer points or fewer resamples."
    size = how.resamples * int(np.prod(shape))
    limits.check_limit(size, limits.RESAMPLED_VALUES, "resampled values", hint)
    if (subject if isinstance(subject, Pairs) else subject.pairs).total < 2:
        raise FitError("One pair cannot show how an estimate varies. Resampling needs more.")
    outcomes = _outcomes(subject, statistic, how)
    reasons = Counter(value.reason for value, _ in outcomes if isinstance(value, _Refusal))
    values = [value for value, _ in outcomes if not isinstance(value, _Refusal)]
    failed, notes = reasons.total(), []
    if failed:
        count = f"{failed:,} of {how.resamples:,} resamples failed"
        reason = f"Most often: {reasons.most_common(1)[0][0]}"
        if len(values) < max(failed, 2):
            raise FitError(f"{count}, so these data give no interval. {reason}")
        notes.append(f"{count}; the interval rests on the others, and may be too narrow. {reason}")
        alerts.warn(notes[-1])
    if unsettled := sum(not converged for _, converged in outcomes):
        notes.append(f"{unsettled:,} of {how.resamples:,} refits did not converge; they are kept.")
    if odd := [np.shape(value) for value in values if np.shape(value) != shape]:
        raise DataError(
            f"The statistic has shape {shape} on the data but {odd[0]} on a resample. "
            "Make it give the same figures for every fit."
        )
    return Replicates(np.array(values, dtype=float), failed, tuple(notes))


def standard_error(values: FloatArray) -> FloatArray:
    """The standard deviation over resamples, leaving out NaN; NaN where most are NaN."""
    count = np.count_nonzero(~np.isnan(values), axis=0)
    with np.errstate(all="ignore"):
        squares = np.nansum((values - np.nansum(values, axis=0) / count) ** 2, axis=0)
        deviation = np.where(np.isinf(values).any(axis=0), np.inf, np.sqrt(squares / (count - 1)))
    return np.where(2 * count > len(values), deviation, np.nan)[()]


def percentiles(
    values: FloatArray, estimate: FloatArray, level: float
) -> tuple[FloatArray, FloatArray]:
    """Efron's percentile interval, stretched if need be to hold ``estimate``.

    Of B resamples it takes the (B + 1)(1 - level)/2-th from each end, which covers as it should
    even for small B. NaN is left out; where most are NaN, so is the interval.
    """
    ordered = np.sort(values, axis=0)
    count = np.count_nonzero(~np.isnan(values), axis=0)
    ends = []
    for share in ((1 - level) / 2, (1 + level) / 2):
        place = np.asarray(np.clip((count + 1) * share - 1, 0, np.maximum(count - 1, 0)))
        below, above = (
            np.take_along_axis(ordered, whole(place).astype(int)[None], axis=0)[0]
            for whole in (np.floor, np.ceil)
        )
        with np.errstate(invalid="ignore"):
            between = np.where(np.isinf(below), below, below + (place % 1) * (above - below))
        ends.append(np.where(2 * count > len(values), between, np.nan))
    return np.minimum(ends[0], estimate)[()], np.maximum(ends[1], estimate)[()]
