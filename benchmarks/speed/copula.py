"""The copula fit beside SurPyval's two-stage fit, its growth and memory, and a slider's move."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import bivsurv_widgets as bs
from benchmarks.measure import (
    Row,
    clayton_pairs,
    fresh_process,
    pairs_table,
    report,
    run_surpyval,
    seconds,
)

FAMILIES = ("normal", "clayton", "frank", "gumbel")

TWO_STAGE = """
from surpyval import KaplanMeier
from surpyval.multivariate import Gaussian
x, c = data[["t1", "t2"]].to_numpy(), 1 - data[["d1", "d2"]].to_numpy()
times = []
for _ in range(5):
    start = time.perf_counter()
    model = Gaussian.fit(x, c=c, margins=[KaplanMeier, KaplanMeier])
    times.append(time.perf_counter() - start)
print(json.dumps([min(times), float(model.params[0])]))
"""


def _growth() -> Iterator[Row]:
    small, large = clayton_pairs(10_000), clayton_pairs(100_000)
    for family in FAMILIES:
        short, long = (seconds(partial(bs.copula, pairs, family), 3) for pairs in (small, large))
        name = f"copula, {family}: time at 100,000 pairs over time at 10,000"
        yield Row(name, long / short, at_most=15, detail=f"{long:.2f} s and {short:.3f} s")
    for family in FAMILIES:
        took, peak = fresh_process(
            f"pairs = clayton_pairs(100_000)\nassert bs.copula(pairs, {family!r}).converged"
        )
        name = f"copula, {family}: peak memory to converge on 100,000 pairs"
        yield Row(name, peak, "MB", at_most=1000, detail=f"{took:.2f} s")


def _slider() -> Iterator[Row]:
    for family in FAMILIES:
        fit = bs.copula(clayton_pairs(2_000), family)
        first = seconds(fit.profile, 1)
        stops = np.linspace(*fit._profile.span, 12)[1:-1]
        slowest = max(seconds(partial(fit.with_options, parameter=stop), 3) for stop in stops)
        name = f"copula, {family}: slowest refit along the slider, 2,000 pairs"
        detail = f"the profile, once: {first * 1e3:.0f} ms"
        yield Row(name, slowest * 1e3, "ms", at_most=50, detail=detail, goal=True)


def _peer() -> Iterator[Row]:
    pairs = clayton_pairs(5_000)
    theirs, rho = run_surpyval(TWO_STAGE, pairs_table(pairs))
    ours, fit = seconds(lambda: bs.copula(pairs).parameter_se), bs.copula(pairs)
    name = "copula with its standard error, 5,000 pairs: speed over SurPyval's two-stage fit"
    yield Row(name, theirs / ours, at_least=1, detail=f"{ours:.3f} s against {theirs:.3f} s")
    # The two estimators differ, so they can agree only to within sampling error.
    name, apart = "copula: distance of rho from SurPyval's", abs(fit.parameter - rho)
    detail = f"{fit.parameter:.4f} against {rho:.4f}"
    yield Row(name, apart / fit.parameter_se, "standard errors", at_most=1, detail=detail)


def run() -> Iterator[Row]:
    """Every speed and memory target of the copula models."""
    yield from _growth()
    yield from _slider()
    yield from _peer()


if __name__ == "__main__":
    report(run())
