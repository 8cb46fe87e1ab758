"""The simulations and the twin study of Kooperberg (1998), beside the paper's figures.

Run ``python -m benchmarks.studies.kooperberg [--quick] [--jobs N] [--only PART ...]``. The part
"twins" needs twins_appendicectomy.csv in the folder named by BIVSURV_OUTSIDE_DATA.
"""

import os
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import bivsurv_widgets as bs
from benchmarks.studies.command import Options, parse, print_table, print_verdict

SEED = 1998
THETAS = (1.0, 1.2, 1.4, 1.6, 1.8, 2.0)
SIZES = (100, 500)
RECTANGLE = ((0, 4.5), (0, 1.7))
MOST_RATIO = 1.15

# Table 1, of 200 runs at each theta: independent models chosen, and tests that do not reject.
TABLE_1 = {
    (100, "none"): ((188, 140, 39, 8, 1, 0), (192, 160, 44, 8, 1, 0)),
    (100, "random"): ((180, 163, 106, 57, 28, 6), (185, 166, 102, 58, 23, 4)),
    (500, "none"): ((198, 46, 0, 0, 0, 0), (189, 28, 0, 0, 0, 0)),
    (500, "random"): ((200, 123, 9, 0, 0, 0), (193, 117, 7, 0, 0, 0)),
}
# Tables 2 and 3 in thousandths: the mean error at theta = 2, and on the rectangle at each theta.
TABLE_2 = {(100, "none"): 4.99, (100, "random"): 6.51, (500, "none"): 1.33, (500, "random"): 1.96}
TABLE_3 = {
    (100, "fixed", "both seen"): (2.62, 2.79, 3.26, 3.44, 3.60, 3.78),
    (100, "fixed", "logspline"): (0.87, 1.16, 1.37, 1.49, 1.89, 2.24),
    (100, "none", "logspline"): (0.62, 0.97, 1.25, 1.46, 1.69, 1.91),
    (500, "fixed", "both seen"): (0.68, 0.71, 0.77, 0.88, 0.95, 1.21),
    (500, "fixed", "logspline"): (0.16, 0.23, 0.33, 0.49, 0.64, 0.81),
    (500, "none", "logspline"): (0.10, 0.20, 0.26, 0.33, 0.37, 0.41),
}


@dataclass(frozen=True)
class BothSeen:
    """The fit to the pairs with both events, scaled by their share of all pairs."""

    fit: bs.LogsplineFit
    share: float

    def density(self, t1: Any, t2: Any) -> Any:
        return self.share * self.fit.density(t1, t2)


def both_seen(pairs: bs.Pairs) -> BothSeen:
    seen = pairs.event.all(axis=1)
    return BothSeen(bs.logspline(bs.Pairs(*pairs.time[seen].T)), seen.mean())


def oracle(pairs: Any) -> bs.Design:
    """Told the copula, and that the margins are gamma, this fits only their shapes and scales."""
    margins = [stats.gamma(*stats.gamma.fit(time, floc=0)) for time in pairs.time.T]
    return pairs.truth.with_options(margins=margins)


def figures(fit: Any, truth: bs.Design) -> dict[str, float]:
    """What the tables need from one fit, with the errors in thousandths."""
    found = {"rectangle": 1000 * bs.integrated_squared_error(fit, truth, region=RECTANGLE)}
    if isinstance(fit, bs.LogsplineFit):
        found["independent"] = fit.coefficients.empty
        found["not rejected"] = fit.independence_test().p_value > 0.05
        if truth.parameter == 2:
            found["plane"] = 1000 * bs.integrated_squared_error(fit, truth)
    return found


def design(n: int, censoring: str, theta: float) -> bs.Design:
    name = "kooperberg_fixed" if censoring == "fixed" else "kooperberg"
    truth = bs.Design.preset(name, n=n, parameter=theta)
    return truth.with_options(censoring=None) if censoring == "none" else truth


def study(designs: Any, estimators: Any, runs: int, options: Options, **statistics: Any) -> Any:
    how = {"seed": SEED, "n_jobs": options.jobs, "progress": False}
    return bs.study(designs, estimators, runs=runs, points=(), statistics=statistics, **how).runs


def simulate(options: Options) -> pd.DataFrame:
    """Every run of every cell, indexed by n, censoring, estimator and theta."""
    others = {"none": {"oracle": oracle}, "random": {}, "fixed": {"both seen": both_seen}}
    parts = [
        study(
            {theta: design(n, censoring, theta) for theta in THETAS},
            {"logspline": "logspline", **others[censoring]},
            options.runs(200, quick=5),
            options,
            figures=figures,
        ).assign(n=n, censoring=censoring)
        for n, censoring in product(SIZES, others)
    ]
    return pd.concat(parts).set_index(["n", "censoring", "estimator", "design"]).sort_index()


def table_1(runs: pd.DataFrame) -> None:
    rows, gaps = [], []
    for k, theta in enumerate(THETAS):
        row = {"theta": theta}
        for (n, censoring), counts in TABLE_1.items():
            cell = runs.loc[n, censoring, "logspline", theta]
            for name, paper in zip(("independent", "not rejected"), counts, strict=True):
                ours = 200 * cell[name].mean()
                # Both counts are random, so this is the standard error of their difference.
                share = (ours + paper[k]) / 400
                gaps.append((ours - paper[k]) / max(np.sqrt(400 * share * (1 - share)), 1e-9))
                row[f"n={n}, {censoring}: {name}"] = f"{ours:.0f} ({paper[k]})"
        rows.append(row)
    print_table("Table 1: counts in 200 runs, with the paper's in brackets", pd.DataFrame(rows))
    gaps = np.sort(np.abs(gaps))
    detail = f"{(gaps <= 3).sum()} of {len(gaps)}; the widest are {gaps[-1]:.1f} and {gaps[-2]:.1f}"
    print_verdict("Counts are within 3 standard errors", gaps[-1] <= 3, detail)


def _judge(ratios: list[float]) -> None:
    span = f"{min(ratios):.2f} to {max(ratios):.2f} times"
    print_verdict(
        f"Errors are at most {MOST_RATIO} times the paper's", max(ratios) <= MOST_RATIO, span
    )


def table_2(runs: pd.DataFrame) -> None:
    rows = []
    for (n, censoring), paper in TABLE_2.items():
        error = runs.loc[n, censoring, "logspline", 2.0]["plane"]
        ours = {"ours": error.mean(), "SE": error.sem(), "median": error.median()}
        rows.append({"n": n, "censoring": censoring, **ours, "paper": paper})
    table = pd.DataFrame(rows).eval("ratio = ours / paper")
    print_table("Table 2: 1,000 x mean integrated squared error, theta = 2", table, ".2f")
    _judge(list(table["ratio"]))


def table_3(runs: pd.DataFrame) -> None:
    error = runs["rectangle"].groupby(level=runs.index.names).mean()
    table, ratios = pd.DataFrame({"theta": THETAS}), []
    for (n, censoring, estimator), paper in TABLE_3.items():
        ours = error[n, censoring, estimator].to_numpy()
        ratios += list(ours / paper)
        cells = [f"{a:.2f} ({b:.2f})" for a, b in zip(ours, paper, strict=True)]
        table[f"n={n}, {censoring}: {estimator}"] = cells
        if censoring == "none":
            table[f"n={n}, none: oracle"] = [f"{x:.2f}" for x in error[n, "none", "oracle"]]
    print_table("Table 3: the same on the rectangle, with the paper's in brackets", table)
    _judge(ratios)
    ordered = all(
        (error[n, "fixed", "logspline"] < error[n, "fixed", "both seen"]).all() for n in SIZES
    )
    print_verdict("Using all pairs beats using those with both events", ordered)


def tables(options: Options) -> None:
    runs = simulate(options)
    for show in (table_1, table_2, table_3):
        show(runs)
    failed = runs["error"][runs["error"] != ""]
    detail = "; ".join([f"{len(failed)} of {len(runs):,} fits", *failed.unique()])
    print_verdict("No run fails", failed.empty and runs["converged"].all(), detail)


def misses(options: Options) -> None:
    """A closer look at the count that lies furthest from the paper's, and at Table 2."""
    runs = options.runs(2_000, quick=20)
    counts = study(
        design(500, "random", 1.2),
        ("logspline", {"knots": 0}),
        runs,
        options,
        accepted=lambda fit, truth: 200 * (fit.independence_test().p_value > 0.05),
    )["accepted"]
    print(
        f"\nTable 1, n=500, random, theta=1.2: in {runs:,} runs the test does not reject "
        f"{counts.mean():.0f} of 200 (SE {counts.sem():.0f})."
    )
    rows = []
    for (n, censoring), paper in TABLE_2.items():
        error = study(
            design(n, censoring, 2.0),
            ("logspline", {"margin_penalty": 2 * np.log(n)}),
            options.runs(200, quick=5),
            options,
            plane=lambda fit, truth: 1000 * bs.integrated_squared_error(fit, truth),
        )["plane"]
        ours = {"ours": error.mean(), "SE": error.sem(), "ratio": error.mean() / paper}
        rows.append({"n": n, "censoring": censoring, **ours})
    print_table("Table 2 with the margins' penalty doubled", pd.DataFrame(rows), ".2f")


def twins(options: Options) -> None:
    file = Path(os.environ.get("BIVSURV_OUTSIDE_DATA", "")) / "twins_appendicectomy.csv"
    if not file.exists():
        print(f"\nTwins skipped: set BIVSURV_OUTSIDE_DATA to the folder that holds {file.name}.")
        return
    rows, columns = pd.read_csv(file), {"pair": "fam", "time": "onset", "event": "app"}
    groups = {
        name: bs.Pairs.from_long(rows[rows["zyg"] == code], **columns, missing="drop")
        for name, code in (("MZ", 1), ("DZ", 3))
    }
    # The paper doubles the penalty of the one margin, which is fitted to every twin.
    doubled = 2 * np.log(2 * sum(pairs.total for pairs in groups.values()))
    found = bs.compare_groups(groups, symmetric=True, margin_penalty=doubled)
    table, (mz, dz) = found.table, found.fits.values()
    slopes = [*table["coefficient"], found.pooled_coefficient]
    lines = [
        ("t1*t2 without knots: MZ, DZ, both", slopes, "6.18, 3.56, 5.25"),
        ("gain over independence: MZ, DZ", table["gain"], "54.11, 10.21"),
        ("gain from separate fits", [found.gain], "3.40"),
        ("p-value of equal dependence", [found.p_value], "0.009"),
        ("MZ knots on the square", mz.margins[0].cdf(mz.knots[0]), "0.13"),
        ("MZ coefficients", mz.coefficients, "-2.15, 4.47, 3.03, -13.32"),
        ("DZ coefficients", dz.coefficients, "-1.65, 3.56"),
        ("correlation: MZ, DZ", [mz.correlation(), dz.correlation()], "0.42, 0.28"),
        ("MZ cross ratio at ages 0 and 60", mz.cross_ratio([0, 60], [0, 60]), "4.9, 1.7"),
        ("DZ cross ratio at ages 0 and 60", dz.cross_ratio([0, 60], [0, 60]), "2.0, 1.5"),
    ]
    shown = [(name, ", ".join(f"{x:.3g}" for x in ours), paper) for name, ours, paper in lines]
    print_table("Tables 4 and 5: twins", pd.DataFrame(shown, columns=["figure", "ours", "paper"]))
    # The public file has more pairs than the paper's, so these targets are the public file's own.
    gap = np.abs(np.subtract(slopes, (5.92, 3.39, 4.99))).max()
    print_verdict("t1*t2 is within 0.2 of 5.92, 3.39 and 4.99", gap <= 0.2, f"at most {gap:.2f}")
    print_verdict("The gain is within 0.4 of 3.70", abs(found.gain - 3.7) <= 0.4)
    ages = np.arange(26.0)
    above = mz.cross_ratio(ages[:, None], ages) > dz.cross_ratio(ages[:, None], ages)
    print_verdict("The MZ cross ratio is above the DZ one at all ages to 25", above.all())


if __name__ == "__main__":
    parts = {"tables": tables, "misses": misses, "twins": twins}
    chosen = parse(__doc__, list(parts))
    for part in chosen.parts:
        parts[part](chosen)
