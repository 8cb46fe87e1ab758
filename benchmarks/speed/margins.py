"""HEFT and LOGSPLINE beside R's compiled heft() and oldlogspline()."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import bivsurv_widgets as bs
from benchmarks.measure import Row, pairs_table, report, run_r, seconds

# R's clock ticks in milliseconds, so it times three fits at once.
TIMED = """
t <- data$t1; d <- data$d1
took <- min(replicate(2, system.time(for (i in 1:3) fit <<- {fit})[["elapsed"]])) / 3
cat("\\n", took, {cdf}(1:7, fit), "\\n")
"""
HEFT = TIMED.format(fit="heft(t, d)", cdf="pheft")
LOGSPLINE = TIMED.format(
    fit="oldlogspline(t[d == 1], right = t[d == 0], lbound = 0)", cdf="poldlogspline"
)


def run() -> Iterator[Row]:
    cases = [("HEFT", bs.heft, "polspline", HEFT, n) for n in (500, 5_000, 20_000, 100_000)]
    cases += [("LOGSPLINE", bs.logspline_margin, "logspline", LOGSPLINE, 5_000)]
    for name, estimator, package, code, n in cases:
        pairs = bs.simulate("kooperberg", n, seed=0)
        fit = partial(estimator, pairs.time[:, 0], pairs.event[:, 0])
        ours, (theirs, *cdf) = seconds(fit), run_r(package, code, pairs_table(pairs))
        targeted = name == "HEFT" and n >= 5_000
        yield Row(
            f"{name} over R's, {n:,} times",
            theirs / ours,
            at_least=1 if targeted else None,
            detail=f"{1000 * ours:.3g} ms and {1000 * theirs:.4g} ms",
            goal=targeted,
        )
        gap = np.abs(fit().cdf(np.arange(1, 8)) - cdf).max()
        yield Row(f"{name} and R's, {n:,} times: largest gap in the cdf", gap, "", at_most=0.03)


if __name__ == "__main__":
    report(run())
