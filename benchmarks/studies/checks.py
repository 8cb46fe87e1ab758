"""The checks themselves: how often they warn in vain, and the size and power of the tests."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import bivsurv_widgets as bs
from benchmarks.studies.command import Options, parse, print_table, print_verdict
from benchmarks.studies.coverage import CASES
from benchmarks.studies.hard_designs import rank_covered
from bivsurv_widgets import alerts
from bivsurv_widgets.core.inference.parallel import run_tasks, stream

E = stats.expon


def _shares(task: Any, runs: int, options: Options) -> Any:
    """The percent of runs in which each of a task's outcomes came about."""
    return 100 * np.mean(run_tasks(task, runs, "Running", options.jobs, False), axis=0)


def _warns(name: str, run: int) -> tuple[bool, bool]:
    case = CASES[name]
    with alerts.held() as caught:
        fit = bs.fit(bs.simulate(case.design, seed=stream(3, run)), case.method, **case.options)
        of_fit = bool(caught)
        if case.method != "npmle":
            fit.kendall_tau()
    return of_fit, bool(caught)


def false_alarms(options: Options) -> None:
    """Warnings on the plain designs of the coverage study."""
    runs = options.runs(200, quick=3)
    rows = [(name, *_shares(partial(_warns, name), runs, options)) for name in CASES]
    table = pd.DataFrame(rows, columns=["estimator", "fit", "fit or tau"])
    print_table(f"Percent of {runs} runs that warn", table, ".1f")
    print_verdict("At most 5% of fits warn", table["fit"].max() <= 5)


def _rare_events(run: int) -> tuple[bool, bool]:
    pairs = bs.simulate(n=100, tau=0.2, censoring=0.105, seed=stream(4, run))
    with alerts.held() as caught:
        low, high = bs.dabrowska(pairs).kendall_tau(resamples=39).interval
    return low <= 0.2 <= high, bool(caught)


def rare_events(options: Options) -> None:
    """Dabrowska's interval for tau when one pair in a hundred shows both events."""
    runs = options.runs(300, quick=5)
    covered, warned = _shares(_rare_events, runs, options)
    detail = f"{covered:.1f} in {runs} runs, of which {warned:.0f}% warn"
    print_verdict("With rare events tau's interval covers at least 90%", covered >= 90, detail)


def _covers_ranks(name: str, run: int) -> tuple[bool, bool]:
    design = CASES[name].design
    fit = bs.fit(bs.simulate(design, seed=stream(7, run)), name)
    tau, rho = design.kendall_tau(), design.spearman_rho()
    return rank_covered(fit, "tau", tau), rank_covered(fit, "rho", rho)


def smooth_ranks(options: Options) -> None:
    """The splines' intervals for tau and rho, on the plain design."""
    runs, names = options.runs(200, quick=2), ("logspline", "spline_density")
    rows = [(name, *_shares(partial(_covers_ranks, name), runs, options)) for name in names]
    table = pd.DataFrame(rows, columns=["estimator", "tau", "rho"])
    print_table(f"Coverage in {runs} runs, in percent", table, ".1f")
    print_verdict("Each covers at least 92%", table[["tau", "rho"]].min(axis=None) >= 92)


def _rejects_fit(truth: str, model: str, tau: float, n: int, run: int) -> bool:
    pairs = bs.simulate(n=n, family=truth, tau=tau, censoring=E(scale=4), seed=stream(5, run))
    # Of 19 resamples none may reach the observed statistic: a test at 5%.
    return bs.copula(pairs, model).goodness_of_fit(resamples=19).p_value <= 0.05


def goodness(options: Options) -> None:
    """The copula's goodness-of-fit test, with a fifth of the times censored."""
    designs = [
        ("clayton", "clayton", 0.33, 200, 300),
        ("gumbel", "gumbel", 0.6, 400, 200),
        ("frank", "frank", 0.33, 200, 200),
        ("gumbel", "clayton", 0.6, 400, 50),
    ]
    rows = []
    for *design, full in designs:
        runs = options.runs(full, quick=2)
        rows.append((*design, runs, _shares(partial(_rejects_fit, *design), runs, options)))
    table = pd.DataFrame(rows, columns=["truth", "model", "tau", "pairs", "runs", "rejected"])
    print_table("Models rejected at 5%, in percent", table)
    true = table["truth"] == table["model"]
    print_verdict("3% to 8% of true models", table["rejected"][true].round(6).between(3, 8).all())
    print_verdict("At least 80% of wrong ones", table["rejected"][~true].min() >= 80)


_GROUPS: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "alike": ({}, {}),
    "followed to 0.35 and to 4": ({"censoring": 0.35}, {"censoring": 4}),
    "mean follow-up 2 and 3": ({"censoring": E(scale=2)}, {}),
    "hazards 1.3-fold apart": ({}, {"margins": E(scale=1.3)}),
    "hazards 3-fold apart": ({}, {"margins": E(scale=3)}),
}


def _rejects_groups(name: str, run: int) -> tuple[bool, bool]:
    rng, usual = stream(6, run), {"n": 400, "tau": 0.4, "censoring": E(scale=3)}
    pairs = {k: bs.simulate(**usual | own, seed=rng) for k, own in enumerate(_GROUPS[name])}
    with alerts.held() as caught:
        return bs.compare_groups(pairs, knots=0).p_value <= 0.05, bool(caught)


def groups(options: Options) -> None:
    """`compare_groups` on two groups of 400 pairs that share a Clayton copula."""
    runs = options.runs(200, quick=2)
    rows = [(name, *_shares(partial(_rejects_groups, name), runs, options)) for name in _GROUPS]
    table = pd.DataFrame(rows, columns=["groups", "rejected", "warned"])
    print_table(f"Percent of {runs} comparisons", table, ".1f")
    print_verdict("At most 8% of true nulls are rejected", table["rejected"].max() <= 8)


if __name__ == "__main__":
    parts = {
        part.__name__: part for part in (false_alarms, rare_events, smooth_ranks, goodness, groups)
    }
    chosen = parse(__doc__, list(parts))
    for part in chosen.parts:
        parts[part](chosen)
