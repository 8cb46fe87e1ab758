"""The smoothing splines beside R's gss, automatic smoothing included."""

from collections.abc import Iterator
from textwrap import dedent

import numpy as np
import pandas as pd
from scipy.stats import beta

import bivsurv_widgets as bs
from benchmarks.gss import gss_density, gss_hazard
from benchmarks.measure import Row, clayton_pairs, fresh_process, report, seconds
from bivsurv_widgets.arrays import FloatArray

_LARGE = {
    "density": """
        x, y = np.random.default_rng(0).normal(9, 1, (2, 100_000))
        pairs = bs.Pairs(x, x + y)
        assert bs.spline_density(pairs).converged""",
    "censored density": """
        pairs = clayton_pairs(100_000)
        assert bs.spline_density(pairs).converged""",
    "hazard": """
        table = clayton_pairs(100_000).to_frame()
        columns = {"time": "time1", "event": "event1", "covariate": "time2"}
        assert bs.spline_hazard(table, **columns).converged""",
}


def _beside(name: str, ours: float, theirs: float, gaps: FloatArray) -> Iterator[Row]:
    detail = f"{1000 * ours:.0f} ms against {theirs:.2f} s"
    yield Row(f"{name}: speed over gss", theirs / ours, at_least=10, detail=detail)
    yield Row(f"{name}: speed over gss", theirs / ours, at_least=30, goal=True)
    # Each chooses its own smoothing, so the two fits are close but not equal.
    gap = float(np.abs(gaps).mean())
    yield Row(f"{name}: mean gap to gss at the data", gap, "in the log", at_most=0.1)


def _stanford() -> Iterator[Row]:
    heart = bs.datasets.load("stanford_heart")
    table = pd.DataFrame({"x": np.sqrt(heart["time"]), "event": heart["status"], "y": heart["age"]})
    domain = ((0.0, 61.0), (10.0, 65.0))

    def fit() -> bs.SplineHazardFit:
        return bs.spline_hazard(table, time="x", event="event", covariate="y", domain=domain)

    x, y = table.loc[table["event"] == 1, ["x", "y"]].to_numpy().T
    theirs, took = gss_hazard(table, domain, x, y)
    gaps = np.log(fit().hazard(x, y) / np.diag(theirs))
    yield from _beside("Stanford hazard", seconds(fit), took, gaps)


def _density() -> Iterator[Row]:
    pairs = bs.simulate(bs.Design("normal", 0.6, (beta(3, 5), beta(4, 3)), n=2000), seed=0)
    domain, (x, y) = ((0.0, 1.0), (0.0, 1.0)), pairs.time[:100].T
    theirs, took = gss_density(pairs.time, domain, x, y)
    gaps = np.log(bs.spline_density(pairs, domain=domain).density(x, y) / np.diag(theirs))
    ours = seconds(lambda: bs.spline_density(pairs, domain=domain))
    yield from _beside("Spline density of 2,000 points", ours, took, gaps)


def run() -> Iterator[Row]:
    """Our own figures first, so that a missing peer hides only the comparisons."""
    small, fit = clayton_pairs(200), bs.spline_density(clayton_pairs(2000))
    took = seconds(lambda: bs.spline_density(small))
    yield Row("Spline density of 200 censored pairs", 1000 * took, "ms")
    took = seconds(lambda: fit.with_options(smoothing_shift=-1))
    yield Row("Spline density of 2,000 censored pairs: a new smoothing_shift", 1000 * took, "ms")
    for name, code in _LARGE.items():
        took, peak = fresh_process(dedent(code))
        detail = f"{took:.1f} s"
        yield Row(f"Spline {name} of 100,000: peak memory", peak, "MB", at_most=1000, detail=detail)
    yield from _stanford()
    yield from _density()


if __name__ == "__main__":
    report(run())
