"""Coverage of the 95% intervals and bands, and the size of the tests of independence.

Every design has 200 simulated pairs with exponential margins of mean 4, and about 35% of each
member's times censored.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import bivsurv_widgets as bs
from benchmarks.studies.command import Options, parse, print_table, print_verdict

RESAMPLES = 100
TIMES = np.array([1.0, 3.0, 5.0])
POINTS = [(t1, t2) for t1 in TIMES for t2 in TIMES]
FINE = np.linspace(0.25, 5, 20)
GIVEN = 2.0

_LOSS = stats.expon(scale=4 * 0.65 / 0.35)
CLAYTON = bs.Design("clayton", 2, stats.expon(scale=4), (_LOSS, _LOSS))
COMMON = CLAYTON.with_options(censoring=_LOSS)
INDEPENDENT = CLAYTON.with_options(tau=0)
# The NPMLE's model is of grouped times, so censoring falls on the edges of its bins.
_VISITS = stats.geom(0.153)
GROUPED = CLAYTON.with_options(censoring=(_VISITS, _VISITS))
GROUPED_COMMON = CLAYTON.with_options(censoring=_VISITS)
BINS = {"bins": [1, 2, 3, 4, 5, 6]}


def _covered(interval: tuple[Any, Any], truth: Any) -> Any:
    return (interval[0] <= truth) & (truth <= interval[1])


@cache
def _population() -> np.ndarray:
    return bs.simulate(CLAYTON, 40_000, censoring=None, seed=1).time


def fine_band(fit: Any, truth: bs.Design, resamples: int) -> Any:
    band = fit.survival_interval(FINE[:, None], FINE, simultaneous=True, resamples=resamples)
    return _covered(band, truth.survival(FINE[:, None], FINE)).all()


def conditional_survival(fit: Any, truth: bs.Design, resamples: int) -> Any:
    interval = fit.conditional_survival_interval(TIMES, GIVEN, 1, resamples=resamples)
    return _covered(interval, truth.conditional_survival(TIMES, GIVEN, 1)).mean()


def tau(fit: Any, truth: bs.Design, resamples: int) -> Any:
    # Under Clayton's model the restricted tau equals the whole one, whatever the region.
    return _covered(fit.kendall_tau(resamples=resamples).interval, truth.kendall_tau())


def rho(fit: Any, truth: bs.Design, resamples: int) -> Any:
    found, target = fit.spearman_rho(resamples=resamples), truth.spearman_rho()
    if np.isfinite(found.region).any():
        target = stats.spearmanr(np.minimum(_population(), found.region))[0]
    return _covered(found.interval, target)


def cross_ratio(fit: Any, truth: bs.Design, resamples: int) -> Any:
    interval = fit.cross_ratio_interval(TIMES[:, None], TIMES, resamples=resamples)
    return _covered(interval, truth.cross_ratio(TIMES[:, None], TIMES)).mean()


def local_cross_ratio(fit: Any, truth: bs.Design, resamples: int) -> Any:
    table = fit.local_cross_ratio(2, resamples=resamples)
    return _covered((table["low"], table["high"]), truth.parameter).mean()


def conditional_density(fit: Any, truth: bs.Design, resamples: int) -> Any:
    interval = fit.conditional_density_interval(TIMES, GIVEN, 1, resamples=resamples)
    return _covered(interval, truth.conditional_density(TIMES, GIVEN, 1)).mean()


@dataclass(frozen=True)
class Case:
    """An estimator on a design for which its model holds, and the other intervals to check."""

    method: str
    design: bs.Design
    checks: tuple[Callable[..., Any], ...] = (fine_band, conditional_survival, tau)
    options: dict[str, Any] = field(default_factory=dict)
    runs: int = 500


_USUAL = Case.checks
_SMOOTH = (*_USUAL, rho, cross_ratio, conditional_density)
CASES = {
    "dabrowska": Case("dabrowska", CLAYTON, (*_USUAL, rho, local_cross_ratio)),
    "prentice_cai": Case("prentice_cai", CLAYTON),
    "volterra": Case("volterra", CLAYTON),
    "lin_ying": Case("lin_ying", COMMON),
    "independence": Case("independence", INDEPENDENT, (fine_band, conditional_survival)),
    "npmle": Case("npmle", GROUPED, (conditional_survival,), BINS),
    "npmle_common": Case("npmle", GROUPED_COMMON, (conditional_survival,), BINS),
    "copula_clayton": Case("copula", CLAYTON, (*_USUAL, rho), {"family": "clayton"}),
    **{
        f"copula_{name}": Case(
            "copula", CLAYTON.with_options(family=name), _USUAL, {"family": name}
        )
        for name in ("normal", "frank", "gumbel")
    },
    "augmented_ipcw": Case("augmented_ipcw", COMMON, (conditional_survival,)),
    "logspline": Case("logspline", CLAYTON, _SMOOTH, runs=200),
    "guided_density": Case("guided_density", CLAYTON, _SMOOTH, runs=400),
    "spline_density": Case("spline_density", CLAYTON, _SMOOTH, runs=200),
}


def intervals(name: str, options: Options) -> dict[str, Any]:
    """One row of the table of coverage, in percent."""
    case, resamples = CASES[name], options.runs(RESAMPLES, quick=8)
    found = bs.study(
        case.design,
        (case.method, case.options),
        runs=options.runs(case.runs, quick=4),
        points=POINTS,
        statistics={f.__name__: partial(f, resamples=resamples) for f in case.checks},
        intervals=True,
        resamples=resamples,
        n_jobs=options.jobs,
    )
    for note in found.notes:
        print(f"- {note}")
    table = found.table
    pointwise = 100 * table["coverage"]
    shares = 100 * found.statistics.set_index("statistic")["mean"].drop("integrated_error")
    return {
        "estimator": name,
        "runs": len(found.runs),
        "failed": len(found.failures),
        "pointwise": pointwise.mean(),
        "lowest": pointwise.min(),
        "highest": pointwise.max(),
        "points outside": int((~pointwise.round(6).between(92, 98)).sum()),
        "SE / SD": (table["se"] / table["sd"]).mean(),
        "most bias / SD": (table["bias"] / table["sd"]).abs().max(),
        **shares.rename({"band_coverage": "band"}),
    }


def _copula_test(family: str, pairs: bs.Pairs) -> Any:
    return bs.copula(pairs, family=family).independence_test()


TESTS = {
    "independence_test": bs.independence_test,
    "logspline": lambda pairs: bs.logspline(pairs, knots=0).independence_test(),
    **{f"copula_{f}": partial(_copula_test, f) for f in ("normal", "clayton", "frank", "gumbel")},
}


def _rejects(test: Any, truth: bs.Design) -> int:
    return 100 * (test.p_value <= 0.05)


def _spline_test(pairs: bs.Pairs) -> Any:
    # Of 19 simulated statistics none may exceed the observed one: a test at exactly 5%. Each run
    # needs a seed of its own, and the digits of a time make one.
    seed = int(pairs.time[0, 0] * 1e12)
    return bs.spline_density(pairs).interaction_test(resamples=19, seed=seed)


def spline_size(options: Options) -> None:
    """The size of the spline density's test, which simulates within each run."""
    found = bs.study(
        INDEPENDENT,
        _spline_test,
        runs=options.runs(200, quick=2),
        points=(),
        statistics={"rejects": _rejects},
        n_jobs=options.jobs,
    )
    row = found.statistics.iloc[0]
    detail = f"{row['mean']:.1f} in {row['runs']} runs, {row['failed']} failed"
    print_verdict("spline_density rejects 3% to 7%", 3 <= round(row["mean"], 6) <= 7, detail)


def sizes(options: Options) -> None:
    """How often each test rejects at 5%: under independence, and at a tau of 0.15."""
    designs = {
        "independent": INDEPENDENT,
        "independent, common censoring": COMMON.with_options(tau=0),
        "tau 0.15": CLAYTON.with_options(tau=0.15),
    }
    found = bs.study(
        designs,
        TESTS,
        runs=options.runs(500, quick=10),
        points=(),
        statistics={"rejects": _rejects},
        n_jobs=options.jobs,
    )
    table = found.statistics.pivot(index="estimator", columns="design", values="mean")
    table = table.loc[list(TESTS), list(designs)]
    print_table("Rejections at the 5% level, in percent", table.reset_index(), ".1f")
    for name, row in table.iterrows():
        print_verdict(f"{name} rejects 3% to 7%", bool(row[:2].round(6).between(3, 7).all()))
    print_verdict("No test fails", found.failures.empty, f"{len(found.failures)} failed")


def main() -> None:
    """Print the tables that the command line asks for."""
    options = parse(__doc__, [*CASES, "tests", "spline_test"])
    rows = [intervals(name, options) for name in options.parts if name in CASES]
    if rows:
        table = pd.DataFrame(rows)
        formats = dict.fromkeys(table, ".1f") | {"SE / SD": ".2f", "most bias / SD": ".2f"}
        print_table("Coverage, in percent", table, formats)
    for row in rows:
        name, bands = row["estimator"], min(row["band"], row.get("fine_band", 100))
        spread = f"{row['lowest']:.1f} to {row['highest']:.1f}"
        print_verdict(f"{name} covers 92% to 98% at every point", not row["points outside"], spread)
        print_verdict(f"{name}'s bands cover at least 92%", round(bands, 6) >= 92, f"{bands:.1f}")
    if "tests" in options.parts:
        sizes(options)
    if "spline_test" in options.parts:
        spline_size(options)


if __name__ == "__main__":
    # A cached function is pickled by name, and a worker cannot find a name in __main__.
    import benchmarks.studies.coverage as imported

    imported.main()
