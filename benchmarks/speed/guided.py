"""The guided density beside the logspline, its growth, and the wait for a slider or interval."""

from collections.abc import Iterator
from functools import partial

import bivsurv_widgets as bs
from benchmarks.measure import Row, clayton_pairs, fresh_process, report, seconds


def beside_logspline() -> Iterator[Row]:
    samples = [clayton_pairs(2_000, seed) for seed in range(5)]
    ours, theirs = (
        sum(seconds(partial(estimator, pairs), 3) for pairs in samples) / len(samples)
        for estimator in (bs.guided_density, bs.logspline)
    )
    name = "Guided density over the logspline, 2,000 pairs"
    detail = f"{1000 * ours:.0f} ms and {1000 * theirs:.0f} ms"
    yield Row(name, ours / theirs, at_most=3, detail=detail)
    yield Row(name, ours / theirs, at_most=1, detail=detail, goal=True)


def growth() -> Iterator[Row]:
    small = seconds(partial(bs.guided_density, clayton_pairs(10_000)), 3)
    large, peak = fresh_process("pairs = clayton_pairs(100_000)\nbs.guided_density(pairs)")
    detail = f"{small:.3g} s and {large:.3g} s; peak {peak:.0f} MB"
    name = "Guided density: time for 100,000 pairs over that for 10,000"
    yield Row(name, large / small, at_most=10, detail=detail)


def questions() -> Iterator[Row]:
    fit = bs.guided_density(clayton_pairs(2_000))
    work = {
        "a new smoothing_shift": partial(fit.with_options, smoothing_shift=-1),
        "an interval for S": partial(fit.survival_interval, 1, 1, seed=None, progress=False),
    }
    for name, call in work.items():
        yield Row(f"Guided density, 2,000 pairs: {name}", 1000 * seconds(call, 2), "ms")


def run() -> Iterator[Row]:
    yield from beside_logspline()
    yield from growth()
    yield from questions()


if __name__ == "__main__":
    report(run())
