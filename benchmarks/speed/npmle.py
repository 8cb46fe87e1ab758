"""The NPMLE beside plain EM: python -m benchmarks.speed.npmle."""

import time
import warnings
from collections.abc import Iterator

import pandas as pd

import bivsurv_widgets as bs
from benchmarks.measure import ROOT, Row, clayton_pairs, fresh_process, report, seconds
from bivsurv_widgets.core.estimators.npmle.coverage import Coverage
from bivsurv_widgets.core.estimators.npmle.em import iterate
from bivsurv_widgets.core.estimators.npmle.intersections import maximal_intersections
from bivsurv_widgets.core.estimators.npmle.regions import Regions


def _against_em() -> Row:
    """Plain EM gets the same fast matrix products as the solver, and stops at the same gap."""
    table = pd.read_csv(ROOT / "tests" / "reference" / "clayton_500.csv")
    pairs = bs.Pairs.from_wide(table, time=("t1", "t2"), event=("d1", "d2"))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bs.DataWarning)
        fit, ours = bs.npmle(pairs), seconds(lambda: bs.npmle(pairs))
    start, regions = time.perf_counter(), Regions.of(pairs)
    path = enumerate(iterate(Coverage(regions, maximal_intersections(regions).corner)))
    steps, value = next((step, value) for step, (_, value, gap) in path if gap < 1e-6)
    plain = time.perf_counter() - start
    if not (fit.gap < 1e-6 and abs(value - fit.log_likelihood) < 1e-6):
        raise AssertionError(f"The NPMLE reached {fit.log_likelihood} and EM {value}.")
    detail = f"{ours * 1e3:.0f} ms against {plain:.1f} s for {steps:,} steps"
    name = "NPMLE against plain EM, clayton_500.csv, to a gap of 1e-6"
    return Row(name, plain / ours, at_least=10, detail=detail)


def _refusal() -> Row:
    pairs, start = clayton_pairs(100_000), time.perf_counter()
    try:
        bs.npmle(pairs)
    except bs.FitError:
        return Row(
            "NPMLE, 100,000 continuous pairs: refused in",
            time.perf_counter() - start,
            "s",
            at_most=1,
        )
    raise AssertionError("The NPMLE did not refuse 100,000 continuous pairs.")


def run() -> Iterator[Row]:
    """The NPMLE's speed and memory under heterogeneous censoring."""
    yield _against_em()
    for n in 2_000, 4_000:
        took, peak = fresh_process(f"pairs = clayton_pairs({n})\nassert bs.npmle(pairs).converged")
        name = f"NPMLE, {n:,} continuous pairs: peak memory"
        yield Row(name, peak, "MB", at_most=1_000, detail=f"{took:.2g} s")
    yield _refusal()


if __name__ == "__main__":
    report(run())
