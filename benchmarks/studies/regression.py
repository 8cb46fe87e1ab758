"""Coverage of both regressions at 200 pairs, and what a wrong family costs beside marginal_cox.

Run ``python -m benchmarks.studies.regression [--quick] [--jobs 2] [--only coverage]``. All data are
simulated. A regression is not a fit to pairs, so this does not go through `bs.study`.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import stats

import bivsurv_widgets as bs
from benchmarks.studies.command import Options, parse, print_table, print_verdict
from bivsurv_widgets import alerts
from bivsurv_widgets.data.derived import concatenated

SEED = 2008
FAMILIES = ("clayton", "normal", "frank", "gumbel")
# One member of each pair is treated, age is the pair's, and each member has a dose of its own.
TRUTH = {"treated": -0.5, "age": 0.03, "dose": 0.3}
TERMS = list(TRUTH)
LAWS = {"age": stats.norm(50, 10), "dose": (stats.norm(), stats.norm())}
Figures = list[dict[str, Any]]


@cache
def design(family: str, tau: float, n: int = 200, group: str = "all") -> bs.Design:
    """Weibull margins, with about a third of the times censored at a time common to the pair."""
    return bs.Design(
        family,
        n=n,
        margins=stats.weibull_min(1.5, scale=np.exp(1)),
        censoring=stats.uniform(0, 3.2),
        covariates={"treated": (0, 1), **LAWS, "group": {group: 1}},
        coefficients=TRUTH,
    ).with_options(tau=tau)


def _fitted(name: str, estimator: Callable[..., Any], pairs: bs.Pairs, **options: Any) -> Any:
    """A fit with one baseline, and its errors and covering intervals as a row."""
    with alerts.held() as caught:
        fit = estimator(pairs, TERMS, common_margin=True, **options)
    row = {"fit": name, "warned": bool(caught)}
    for term, own in fit.table.iterrows():
        row[f"error {term}"] = own.estimate - TRUTH[term]
        row[term] = own.low <= np.exp(TRUTH[term]) <= own.high
    return fit, row


def _repeated(run: Callable[..., Figures], runs: int, jobs: int, *arguments: Any) -> pd.DataFrame:
    # Each design has samples of its own.
    key = list(repr(arguments).encode())
    seeds = np.random.SeedSequence([SEED, *key]).spawn(runs)
    found = Parallel(jobs)(delayed(run)(np.random.default_rng(s), *arguments) for s in seeds)
    return pd.DataFrame([row for rows in found for row in rows])


def _coverage_run(rng: np.random.Generator, family: str, *forms: str) -> Figures:
    family = family if family in FAMILIES else str(rng.choice(FAMILIES))
    truth = design(family, 0.4)
    pairs = bs.simulate(truth, seed=rng)
    fit, row = _fitted("marginal_cox", bs.marginal_cox, pairs)
    rows = [row | {"proportional": fit.proportional_hazards_test().p_value < 0.05}]
    for margins in forms:
        fit, row = _fitted(margins, bs.regression, pairs, family=family, margins=margins)
        low, high = fit.parameter_interval()
        wald = abs(fit.parameter - truth.parameter) <= 1.96 * fit.parameter_se
        rows.append(row | {"dependence": low <= truth.parameter <= high, "dependence, Wald": wald})
    return rows


def _percent(found: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    return 100 * found[columns].astype(float).groupby(found["fit"], sort=False).mean()


def _judge(what: str, shares: pd.DataFrame) -> None:
    low, high = shares.min().min(), shares.max().max()
    print_verdict(f"{what} cover 92% to 98%", 92 <= low <= high <= 98, f"{low:.1f} to {high:.1f}")


def coverage(options: Options) -> None:
    """The right family. For smooth margins each run draws one of the four."""
    runs, judged = options.runs(600, quick=3), [*TERMS, "dependence"]
    cells = [*((family, "step") for family in FAMILIES), ("any", "weibull", "spline")]
    found = {cell[0]: _repeated(_coverage_run, runs, options.jobs, *cell) for cell in cells}
    shown = [*judged, "dependence, Wald", "warned"]
    shares = {family: _percent(rows, shown) for family, rows in found.items()}
    table = pd.concat(shares, names=["family"])
    print_table(
        f"Coverage of 95% intervals (%), 200 pairs, {runs} runs", table.reset_index(), ".1f"
    )
    _judge("Intervals for the coefficients and the dependence", table[judged])
    rejected = pd.concat(found)["proportional"].dropna().astype(float)
    print(f"- The 5% test of proportional hazards rejects {rejected.mean():.1%} of true models.")


def _groups_run(rng: np.random.Generator, family: str, taus: tuple[float, float]) -> Figures:
    truths = [design(family, tau, 100, name) for name, tau in zip("ab", taus, strict=True)]
    pairs = concatenated([bs.simulate(truth, seed=rng) for truth in truths])
    fit, row = _fitted(family, bs.regression, pairs, family=family, dependence="group")
    for name, truth, low, high in zip("ab", truths, *fit.parameter_interval(), strict=True):
        row[f"dependence {name}"] = low <= truth.parameter <= high
    return [row | {"test rejects": fit.dependence_test().p_value < 0.05}]


def groups(options: Options) -> None:
    """Two groups of 100 pairs, each with its own dependence."""
    runs, judged = options.runs(400, quick=3), [*TERMS, "dependence a", "dependence b"]
    shares = {
        f"{taus[0]} and {taus[1]}": _percent(
            _repeated(_groups_run, runs, options.jobs, "clayton", taus), [*judged, "test rejects"]
        )
        for taus in ((0.4, 0.4), (0.25, 0.5))
    }
    table = pd.concat(shares, names=["Kendall's tau"])
    print_table(f"Dependence by group (%), step margins, {runs} runs", table.reset_index(), ".1f")
    _judge("Intervals with dependence by group", table[judged])


def _families_run(rng: np.random.Generator, family: str, tau: float, n: int) -> Figures:
    pairs = bs.simulate(design(family, tau, n), seed=rng)
    fits = {own: _fitted(own, bs.regression, pairs, family=own) for own in FAMILIES}
    likeliest = max(fits.values(), key=lambda found: found[0].log_likelihood)[1]
    marginal = _fitted("marginal_cox", bs.marginal_cox, pairs)[1]
    return [marginal, *(row for _, row in fits.values()), likeliest | {"fit": "the likeliest"}]


def wrong_family(options: Options) -> None:
    """Every family fitted to the pairs of every family, with step margins."""
    errors = [f"error {term}" for term in TERMS]
    for n, runs in ((200, options.runs(200, quick=3)), (5_000, options.runs(8, quick=1))):
        tables = {}
        for family in FAMILIES:
            found = _repeated(_families_run, runs, options.jobs, family, 0.5, n)
            by_fit = found[errors].groupby(found["fit"], sort=False)
            root = by_fit.agg(lambda error: np.sqrt(np.mean(error**2))).set_axis(TERMS, axis=1)
            bias = 100 * by_fit.mean().set_axis(TERMS, axis=1) / pd.Series(TRUTH)
            parts = [bias.add_prefix("bias %, ")]
            if n == 200:
                parts.append((root / root.loc["marginal_cox"]).add_prefix("RMSE ratio, "))
                parts.append(_percent(found, TERMS).add_prefix("cover %, "))
            tables[family] = pd.concat([*parts, _percent(found, ["warned"])], axis=1)
        table = pd.concat(tables, names=["truth"]).reset_index()
        formats = {name: ".2f" if "ratio" in name else ".1f" for name in table.columns}
        print_table(f"A wrong family: tau 0.5, {n:,} pairs, {runs} runs", table, formats)


def main() -> None:
    """Print the tables that the command line asks for."""
    parts = {part.__name__: part for part in (coverage, groups, wrong_family)}
    chosen = parse(__doc__, list(parts))
    for name in chosen.parts:
        parts[name](chosen)


if __name__ == "__main__":
    # A cached function is pickled by name, and a worker cannot find a name in __main__.
    import benchmarks.studies.regression as imported

    imported.main()
