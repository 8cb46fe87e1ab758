"""Five kinds of follow-up: the coverage of the right analysis, and the bias of the careless one.

Run ``python -m benchmarks.studies.follow_up [--quick] [--only visits entry]``.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import stats

import bivsurv_widgets as bs
from benchmarks.studies.command import Options, parse, print_table, print_verdict
from bivsurv_widgets import alerts
from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.data.mistakes import without_lone_members

TRUTH = bs.Design(
    parameter=3, margins=stats.weibull_min(1.5, scale=10), censoring=stats.uniform(5, 20), n=300
)
ENTRY = stats.uniform(0, 8)
POINTS = np.array([[5, -np.inf, 5], [-np.inf, 10, 10]])
# A bias needs fewer runs to be seen than a coverage does.
CARELESS_RUNS = 100
QUANTITIES = ("S1(5)", "S2(10)", "S(5, 10)", "tau")

Draw = Callable[[int], bs.Pairs]
# For each quantity: its estimate, and the ends of its 95% interval.
Analysis = Callable[[bs.Pairs], FloatArray]


def simulated(**changes: object) -> Draw:
    return lambda seed: bs.simulate(TRUTH, seed=seed, **changes)


def with_lone_members(seed: int) -> bs.Pairs:
    """The partner is traced for 90% of the first members seen to fail, and 50% of the others.

    If it were lost wholly at random, to drop the lone members would only lose precision.
    """
    rng = np.random.default_rng(seed)
    pairs = bs.simulate(TRUTH, seed=rng)
    table = pairs.to_frame().astype(float)
    lost = rng.random(len(pairs)) > np.where(pairs.event[:, 0], 0.9, 0.5)
    table.loc[lost, ["time2", "event2"]] = np.nan
    columns = {"time": ("time1", "time2"), "event": ("event1", "event2")}
    return bs.Pairs.from_wide(table, **columns, missing="censor")


def survival_figures(fit: bs.PairFit) -> FloatArray:
    return np.column_stack([fit.survival(*POINTS), *fit.survival_interval(*POINTS)])


def figures(fit: bs.PairFit, tau_interval: bool = True) -> FloatArray:
    tau = fit.kendall_tau()
    ends = tau.interval if tau_interval else (np.nan, np.nan)
    return np.vstack([survival_figures(fit), [tau, *ends]])


def by_copula(pairs: bs.Pairs) -> FloatArray:
    return figures(bs.copula(pairs, "clayton"))


def by_mistake(pairs: bs.Pairs, **mistake: bool) -> FloatArray:
    """With the true family of margins, so that the mistake is the only source of bias."""
    fit = bs.copula(bs.recensor(pairs, **mistake), "clayton", margins="weibull")
    return figures(fit, tau_interval=False)


def by_dabrowska(pairs: bs.Pairs) -> FloatArray:
    return figures(bs.dabrowska(pairs), tau_interval=False)


def by_complete_pairs(pairs: bs.Pairs) -> FloatArray:
    return figures(bs.copula(without_lone_members(pairs), "clayton"), tau_interval=False)


def by_npmle(pairs: bs.Pairs) -> FloatArray:
    return survival_figures(bs.npmle(pairs))


def by_illness_death(pairs: bs.Pairs) -> FloatArray:
    return bs.illness_death(pairs).intervals([5, 10])[["share", "low", "high"]].to_numpy()


def by_regression(pairs: bs.Pairs, **mistake: bool) -> FloatArray:
    fit = bs.regression(bs.recensor(pairs, **mistake), "x", family="clayton", margins="weibull")
    return np.column_stack([fit.coefficients, np.log(fit.table[["low", "high"]])])


def true_shares(t: float) -> list[float]:
    well, alive = float(TRUTH.survival(t, t)), float(TRUTH.marginal_survival(t, 2))
    return [well, alive - well, 1 - alive]


class Part(NamedTuple):
    """One way to draw, the true values by name, and the right and the careless analysis."""

    draw: Draw
    right: Analysis
    careless: Analysis | None = None
    truth: tuple[tuple[str, float], ...] = tuple(
        zip(QUANTITIES, [*TRUTH.survival(*POINTS), TRUTH.kendall_tau()], strict=True)
    )


COVARIATE = {"covariates": {"x": (stats.norm(), stats.norm())}, "coefficients": {"x": 0.5}}
STATES = [f"{state} at {t}" for t in (5, 10) for state in ("well", "ill", "dead")]
PARTS = {
    "visits": Part(simulated(visits=5), by_copula, partial(by_mistake, midpoints=True)),
    "entry": Part(simulated(entry=ENTRY), by_copula, partial(by_mistake, ignore_entry=True)),
    "death": Part(simulated(terminal=2), by_copula, by_dabrowska),
    "gaps": Part(simulated(gap_times=True), by_copula, by_dabrowska),
    "lone": Part(with_lone_members, by_copula, by_complete_pairs),
    "regression": Part(
        simulated(visits=5, entry=ENTRY, **COVARIATE),
        by_regression,
        partial(by_regression, midpoints=True, ignore_entry=True),
        (("log hazard ratio", 0.5),),
    ),
    "npmle": Part(simulated(visits=5), by_npmle),
    "illness_death": Part(
        simulated(terminal=2),
        by_illness_death,
        truth=tuple(zip(STATES, [*true_shares(5), *true_shares(10)], strict=True)),
    ),
}


def one_run(name: str, seed: int) -> tuple[tuple[FloatArray, FloatArray | None], bool]:
    """The figures of each analysis, and whether the right one warned."""
    part = PARTS[name]
    with alerts.held():
        pairs = part.draw(seed)
        careless = part.careless(pairs) if part.careless and seed < CARELESS_RUNS else None
    with alerts.held() as caught:
        right = part.right(pairs)
    return (right, careless), bool(caught)


def study(name: str, options: Options) -> None:
    runs = options.runs(500, quick=5)
    done = Parallel(options.jobs)(delayed(one_run)(name, seed) for seed in range(runs))
    table = pd.DataFrame(PARTS[name].truth[: len(done[0][0][0])], columns=["quantity", "truth"])
    truth = table["truth"].to_numpy()
    for k, prefix in enumerate(["", "careless "]):
        if found := [both[k] for both, _ in done if both[k] is not None]:
            estimate, low, high = np.transpose(found, (2, 0, 1))
            covered = np.where(np.isnan(low), np.nan, (low <= truth) & (truth <= high))
            table[f"{prefix}bias"] = estimate.mean(axis=0) - truth
            table[f"{prefix}coverage"] = 100 * covered.mean(axis=0)
    formats = {column: ".1f" if "coverage" in column else "+.3f" for column in table.columns}
    print_table(f"{name}, {runs} runs", table, formats | {"truth": ".3f"})
    warned = f"{sum(warned for _, warned in done)} runs warned"
    print_verdict(
        "The right analysis covers 92% to 98%", table.coverage.between(92, 98).all(), warned
    )


if __name__ == "__main__":
    chosen = parse(__doc__, list(PARTS))
    for part_name in chosen.parts:
        study(part_name, chosen)
