"""Both regressions beside SurPyval's robust Cox and mets' two-stage fit; growth and memory."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

import bivsurv_widgets as bs
from benchmarks.measure import Row, fresh_process, report, run_r, run_surpyval, seconds

FORMULA = "x1 + x2 + x3"
SIZES = (2_000, 20_000)

ROBUST_COX = """
from surpyval import CoxPH
x, c, Z = data.time.to_numpy(), 1 - data.status.to_numpy(), data[["x1", "x2", "x3"]].to_numpy()
times = []
for _ in range(5):
    start = time.perf_counter()
    model = CoxPH.fit(x, Z, c=c, tie_method="efron")
    covariance = model.robust_covariance(data.id.to_numpy())
    times.append(time.perf_counter() - start)
print(json.dumps([min(times), *model.params, *np.sqrt(np.diag(covariance))]))
"""
TWO_STAGE = """
times <- sapply(1:5, function(run) system.time({
  margins <- phreg(Surv(time, status) ~ x1 + x2 + x3 + strata(member) + cluster(id), data)
  joint <<- twostageMLE(margins, data = data)
})[["elapsed"]])
cat("\\n", min(times), joint$theta, "\\n")
"""


def covariate_pairs(n: int) -> bs.Pairs:
    """Simulated Clayton pairs with three covariates, and about a third of the times censored."""
    laws = {"x1": (stats.bernoulli(0.5),) * 2, "x2": (stats.norm(),) * 2, "x3": stats.norm()}
    effects = {"x1": 0.5, "x2": -0.3, "x3": 0.3}
    return bs.simulate(
        n=n, censoring=stats.expon(0, 2), covariates=laws, coefficients=effects, seed=0
    )


def _long(pairs: bs.Pairs) -> pd.DataFrame:
    columns = {"time": pairs.time, "status": pairs.event.astype(int), **pairs.covariates}
    table = pd.DataFrame({name: values.ravel() for name, values in columns.items()})
    return table.assign(id=table.index // 2 + 1, member=table.index % 2 + 1)


def marginal(pairs: bs.Pairs) -> pd.DataFrame:
    """The marginal fit with its errors, under one baseline."""
    return bs.marginal_cox(pairs, FORMULA, common_margin=True).table


def joint(pairs: bs.Pairs) -> tuple[float, float, pd.DataFrame]:
    """The joint Clayton fit with step margins, and all its errors."""
    fit = bs.regression(pairs, FORMULA, "clayton")
    assert fit.converged
    return fit.parameter, fit.parameter_se, fit.table


def _growth() -> Iterator[Row]:
    small, large = covariate_pairs(10_000), covariate_pairs(100_000)
    for label, fit in (("marginal_cox", marginal), ("regression", joint)):
        short, long = (seconds(partial(fit, pairs), 3) for pairs in (small, large))
        name = f"{label}: time at 100,000 pairs over time at 10,000"
        yield Row(name, long / short, at_most=15, detail=f"{long:.2f} s and {short:.3f} s")
        took, peak = fresh_process(
            "from benchmarks.speed import regression\n"
            f"pairs = regression.covariate_pairs(100_000)\nregression.{fit.__name__}(pairs)"
        )
        name = f"{label}: peak memory on 100,000 pairs"
        yield Row(name, peak, "MB", at_most=1000, detail=f"{took:.2f} s")


def _surpyval() -> Iterator[Row]:
    for n in SIZES:
        pairs = covariate_pairs(n)
        theirs, *figures = run_surpyval(ROBUST_COX, _long(pairs))
        ours, table = seconds(partial(marginal, pairs)), marginal(pairs)
        name = f"marginal_cox, {n:,} pairs: speed over SurPyval's robust Cox"
        detail = f"{ours * 1e3:.1f} ms against {theirs * 1e3:.1f} ms; the aim is 3"
        yield Row(name, theirs / ours, at_least=1, detail=detail)
        apart = np.abs(np.append(table.estimate, table.se) - figures).max()
        name = f"marginal_cox, {n:,} pairs: distance from SurPyval's estimates and errors"
        yield Row(name, apart, "", at_most=1e-6)


def _mets() -> Iterator[Row]:
    for n in SIZES:
        pairs = covariate_pairs(n)
        theirs, theta = run_r("mets", TWO_STAGE, _long(pairs))
        ours, (cross_ratio, se, _) = seconds(partial(joint, pairs)), joint(pairs)
        name = f"regression, Clayton, {n:,} pairs: time over that of mets' two-stage fit"
        detail = f"{ours * 1e3:.0f} ms against {theirs * 1e3:.0f} ms; the aim is 1"
        yield Row(name, ours / theirs, at_most=3, detail=detail)
        # The two estimators differ, so they can agree only to within sampling error.
        name = f"regression, {n:,} pairs: distance of the cross ratio from mets'"
        detail = f"{cross_ratio:.4f} against {theta + 1:.4f}"
        yield Row(name, abs(cross_ratio - theta - 1) / se, "standard errors", None, 2, detail)


def run() -> Iterator[Row]:
    """Every speed and memory target of the regressions."""
    yield from _growth()
    yield from _surpyval()
    yield from _mets()


if __name__ == "__main__":
    report(run())
