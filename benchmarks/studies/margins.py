"""HEFT and LOGSPLINE beside R's heft() and oldlogspline(), on the same simulated samples.

Run ``python -m benchmarks.studies.margins [--quick] [--only HEFT]``. The margins and the censoring
are those of the simulations of Kooperberg (1998), whose errors depend on how well the margins are
fitted. R must see the same samples, so this runs in one process and not through `bs.study`.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd
from scipy import stats

import bivsurv_widgets as bs
from benchmarks.measure import MissingPeerError, run_r
from benchmarks.studies.command import Options, parse, print_table
from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.numerics.quadrature import gauss_legendre

SEED = 1998
# For each gamma shape: the mean of the exponential censoring time, and the fixed one.
CENSORING = {4.0: (8.0, 4.5), 1.5: (3.0, 1.7)}
# Ours, then R's package and its expression for the density at x.
FITS = {
    "HEFT": (bs.heft, "polspline", "dheft(x, heft(t, d))"),
    "LOGSPLINE": (
        bs.logspline_margin,
        "logspline",
        "doldlogspline(x, if (all(d == 1)) oldlogspline(t, lbound = 0) "
        "else oldlogspline(t[d == 1], right = t[d == 0], lbound = 0))",
    ),
}
R_LOOP = """
grid <- data[data$run < 0, ]; x <- grid$t
errors <- sapply(split(data[data$run >= 0, ], data$run[data$run >= 0]), function(one) {{
  t <- one$t; d <- one$d
  tryCatch(sum(grid$weight * ({density} - grid$d)^2), error = function(e) NaN)
}})
cat("\\n", errors, "\\n")
"""


def samples(shape: float, n: int, censoring: str, runs: int) -> Iterator[pd.DataFrame]:
    """Simulated gamma samples, as the columns run, t and d."""
    rng = np.random.default_rng(SEED)
    mean, fixed = CENSORING[shape]
    for run in range(runs):
        times = rng.gamma(shape, size=n)
        limits = {"none": np.inf, "random": rng.exponential(mean, n), "fixed": fixed}[censoring]
        yield pd.DataFrame({"run": run, "t": np.minimum(times, limits), "d": 1 * (times <= limits)})


def errors(
    method: str, shape: float, n: int, censoring: str, runs: int
) -> tuple[FloatArray, FloatArray]:
    """Each run's integrated squared error, ours and R's, up to the end of follow-up."""
    end = CENSORING[shape][1] if censoring == "fixed" else 25.0
    edges = end * np.linspace(0, 1, 61) ** 2
    x, weight = (a.ravel() for a in gauss_legendre(edges[:-1], edges[1:], 4))
    truth = stats.gamma(shape).pdf(x)
    fit, package, density = FITS[method]
    data = list(samples(shape, n, censoring, runs))
    ours = [weight @ (fit(one["t"], one["d"]).density(x) - truth) ** 2 for one in data]
    grid = pd.DataFrame({"run": -1, "t": x, "d": truth, "weight": weight})
    theirs = run_r(package, R_LOOP.format(density=density), pd.concat([grid, *data]))
    return np.array(ours), np.array(theirs)


def compare(method: str, options: Options) -> None:
    runs, rows = options.runs(200, quick=5), []
    for shape, n, censoring in product(CENSORING, (100, 500), ("none", "random", "fixed")):
        ours, theirs = (1000 * e for e in errors(method, shape, n, censoring, runs))
        both = np.isfinite(theirs)
        rows.append(
            {
                "shape": f"{shape:g}",
                "n": n,
                "censoring": censoring,
                "ours": ours[both].mean(),
                "R": theirs[both].mean(),
                "SE of difference": stats.sem((ours - theirs)[both]),
                "R failed": (~both).sum(),
            }
        )
    title = f"{method}: 1,000 x mean integrated squared error of the density, {runs} runs"
    print_table(title, pd.DataFrame(rows), ".2f")


if __name__ == "__main__":
    chosen = parse(__doc__, list(FITS))
    try:
        for part in chosen.parts:
            compare(part, chosen)
    except MissingPeerError as missing:
        print(f"Peer missing: {missing}")
