"""The bivariate logspline beside gss's sshzd2d, its growth, and what a slider waits for."""

import os
from collections.abc import Iterator
from functools import partial
from unittest.mock import patch

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import bivsurv_widgets as bs
from benchmarks.measure import ROOT, Row, clayton_pairs, fresh_process, report, run_r, seconds
from bivsurv_widgets.core.estimators.logspline.likelihood import Likelihood

SSHZD2D = """
took <- system.time(fit <- sshzd2d(Surv(t1, d1) ~ t1, Surv(t2, d2) ~ t2, data = data, seed = 1))
cat("\\n", took[["elapsed"]], survexp.sshzd2d(fit, cbind(c({t1}), c({t2}))), "\\n")
"""


def controls() -> Iterator[Row]:
    fit, grid = bs.logspline(clayton_pairs(2_000)), np.linspace(0, 4, 100)
    with patch.object(
        Likelihood, "__call__", autospec=True, side_effect=Likelihood.__call__
    ) as spy:
        fit.with_options(penalty=2)
        yield Row(
            "Logspline: likelihoods evaluated for a new penalty", spy.call_count, "", at_most=0
        )
    work = {
        "a new penalty": partial(fit.with_options, penalty=2),
        **{f"{k} knots": partial(fit.with_options, knots=k) for k in (3, 6, 9, 12)},
        "survival on a 100 x 100 grid": partial(fit.survival, grid[:, None], grid),
    }
    for name, call in work.items():
        yield Row(f"Logspline, 2,000 pairs: {name}", 1000 * seconds(call), "ms")

    def with_threads(count: int | None) -> float:
        with threadpool_limits(count):
            return seconds(partial(bs.logspline, fit.pairs), repeats=9)

    slowdown = with_threads(os.cpu_count()) / with_threads(1)
    yield Row("Logspline, 2,000 pairs: time on every core over one", slowdown, at_most=1.2)


def growth() -> Iterator[Row]:
    small = seconds(partial(bs.logspline, clayton_pairs(1_000)))
    large, peak = fresh_process("pairs = clayton_pairs(100_000)\nbs.logspline(pairs)")
    detail = f"{small:.3g} s and {large:.3g} s; peak {peak:.0f} MB"
    name = "Logspline: time for 100,000 pairs over that for 1,000"
    yield Row(name, large / small, at_most=100, detail=detail, goal=True)


def beside_gss(table: pd.DataFrame) -> Iterator[Row]:
    pairs = bs.Pairs.from_wide(table, time=("t1", "t2"), event=("d1", "d2"))
    ours = seconds(partial(bs.logspline, pairs))
    quartiles = np.quantile(pairs.time, [0.25, 0.5, 0.75], axis=0)
    t1, t2 = np.repeat(quartiles[:, 0], 3), np.tile(quartiles[:, 1], 3)
    code = SSHZD2D.format(t1=", ".join(map(str, t1)), t2=", ".join(map(str, t2)))
    theirs, *survival = run_r("gss", code, table)
    name, detail = f"Logspline over sshzd2d, {len(table)} pairs", f"{ours:.3g} s and {theirs:.3g} s"
    yield Row(name, theirs / ours, at_least=100, detail=detail)
    yield Row(name, theirs / ours, at_least=500, detail=detail, goal=True)
    # The two are different smoothers, so they agree only to within sampling error.
    gap = np.abs(bs.logspline(pairs).survival(t1, t2) - survival).max()
    yield Row("Logspline and sshzd2d: largest gap in survival", gap, "", at_most=0.03)


def run() -> Iterator[Row]:
    yield from controls()
    yield from growth()
    yield from beside_gss(pd.read_csv(ROOT / "tests" / "reference" / "clayton_500.csv"))


if __name__ == "__main__":
    report(run())
