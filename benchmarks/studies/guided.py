"""The guided density's error: on Kooperberg's design, and on truths outside its families.

Its intervals are in the studies ``coverage`` and ``hard_designs``.
"""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import bivsurv_widgets as bs
from benchmarks.studies.command import Options, parse, print_table, print_verdict
from benchmarks.studies.kooperberg import SIZES, TABLE_2, design
from benchmarks.truths import Blend, Checkerboard, Folded, Khoudraji, Mixed, Student, Truth
from bivsurv_widgets import alerts
from bivsurv_widgets.core.inference.parallel import run_tasks, stream

# No sample of this seed was seen while the estimator's constants were chosen.
SEED = 190_417
MOST_RATIO, HOPED_RATIO = 0.7, 0.5
RIVALS = ("logspline", "spline_density")

_gamma, _weibull = stats.gamma, stats.weibull_min
_TWO_MODES = Mixed((0.5, _gamma(8, scale=0.15)), (0.5, _gamma(30, scale=0.15)))
_TWO_RATES = Mixed((0.5, stats.expon(scale=0.3)), (0.5, stats.expon(scale=2)))
_BATHTUB = Mixed((0.25, stats.expon(scale=0.5)), (0.75, _weibull(4, scale=5)))
_SHOULDER = Mixed((0.7, stats.lognorm(0.35)), (0.3, stats.lognorm(0.25, scale=2.2)))
_SPIKE = Mixed((0.8, _gamma(2)), (0.2, stats.lognorm(0.12, scale=2.5)))

# The constants were chosen with other samples of these in view.
TRIAL_TRUTHS = {
    "Two modes, gamma; negative Frank": Truth(_TWO_MODES, _gamma(3), Blend((1, "frank", -4))),
    "Gamma, Weibull; half Gumbel, half independent": Truth(
        _gamma(3), _weibull(2), Blend((0.5, "gumbel", 4), (0.5, "frank", 0))
    ),
    "Gamma, Weibull; U-shaped": Truth(_gamma(3), _weibull(2), Folded(0.7)),
    "Gompertz, two rates; half Frank, half independent": Truth(
        stats.gompertz(0.2), _TWO_RATES, Blend((0.5, "frank", 10), (0.5, "frank", 0))
    ),
    "Uniform; Frank": Truth(stats.uniform(), stats.uniform(), Blend((1, "frank", 3))),
    "Normal, gamma; X-shaped": Truth(
        stats.norm(10, 2), _gamma(4), Blend((0.5, "normal", 0.85), (0.5, "normal", -0.85))
    ),
    "Two modes; two clusters": Truth(
        _TWO_MODES, _TWO_MODES, Checkerboard([[0.9, 0.1], [0.1, 0.9]])
    ),
    "Delayed gamma, beta; Clayton and negative normal": Truth(
        _gamma(2, loc=3), stats.beta(2, 2), Blend((0.7, "clayton", 3), (0.3, "normal", -0.5))
    ),
}
# These were first fitted after the constants were fixed.
NEW_TRUTHS = {
    "Shoulder, inverse Gaussian; t copula": Truth(_SHOULDER, stats.invgauss(0.5), Student(0.5, 3)),
    "Bathtub, gamma; asymmetric Clayton": Truth(_BATHTUB, _gamma(2.5), Khoudraji(8, 0.5)),
    "Gompertz, Weibull; 3 x 3 blocks": Truth(
        stats.gompertz(0.05),
        _weibull(1.7),
        Checkerboard([[0.6, 0.3, 0.1], [0.1, 0.3, 0.6], [0.3, 0.4, 0.3]]),
    ),
    "Spike, Lomax; Clayton and Gumbel": Truth(
        _SPIKE, stats.lomax(3), Blend((0.5, "clayton", 4), (0.5, "gumbel", 1.5))
    ),
    "Triangular, beta; weak inverted U": Truth(stats.triang(0.3), stats.beta(5, 2), Folded(-0.4)),
    "Half-normal, Burr; negative Clayton": Truth(
        stats.halfnorm(), stats.burr12(3, 0.6), Blend((1, "clayton", 0.75))
    ),
    "Bathtub; Frank of both signs": Truth(
        _BATHTUB, _BATHTUB, Blend((0.7, "frank", 8), (0.3, "frank", -8))
    ),
    "Maxwell, shoulder; uncorrelated t copula": Truth(stats.maxwell(), _SHOULDER, Student(0, 2)),
}
TRUTHS = NEW_TRUTHS | TRIAL_TRUTHS


def _figures(fit: Any, truth: bs.Design) -> dict[str, float]:
    with alerts.held():
        bias = fit.kendall_tau() - truth.kendall_tau()
    return {"plane": 1000 * bs.integrated_squared_error(fit, truth), "tau bias": bias}


def kooperberg(options: Options) -> None:
    """The four cells of Kooperberg's Table 2."""
    rows = []
    for (n, censoring), paper in TABLE_2.items():
        runs = bs.study(
            design(n, censoring, 2.0),
            "guided_density",
            runs=options.runs(300, quick=4),
            points=(),
            statistics={"figures": _figures},
            seed=SEED,
            n_jobs=options.jobs,
            progress=False,
        ).runs
        error, bias = runs["plane"], runs["tau bias"]
        rows.append(
            {"n": n, "censoring": censoring, "runs": error.count(), "ours": error.mean()}
            | {"paper": paper, "ratio": error.mean() / paper, "SE": error.sem() / paper}
            | {"tau bias": bias.mean(), "its SE": bias.sem()}
        )
    table = pd.DataFrame(rows)
    formats = dict.fromkeys(table, ".2f") | dict.fromkeys(("SE", "tau bias", "its SE"), ".3f")
    print_table("Table 2: 1,000 x mean integrated squared error", table, formats)
    span = f"{table['ratio'].min():.2f} to {table['ratio'].max():.2f}"
    for kind, most in (("Required", MOST_RATIO), ("Hoped for", HOPED_RATIO)):
        print_verdict(
            f"{kind}: at most {most} times the paper's", table["ratio"].max() <= most, span
        )


def _one_run(name: str, n: int, run: int) -> list[float]:
    """Each estimator's error on one sample, and whether the guided density warned."""
    truth = TRUTHS[name]
    pairs = truth.draw(n, stream(SEED, list(TRUTHS).index(name), n, run))
    with alerts.held() as caught:
        ours = truth.squared_error(bs.guided_density(pairs))
    with alerts.held():
        return [ours, *(truth.squared_error(bs.fit(pairs, m)) for m in RIVALS), bool(caught)]


def _ratio(ours: np.ndarray, theirs: np.ndarray) -> tuple[float, float]:
    """The ratio of two paired means, and its standard error by the delta method."""
    ratio = ours.mean() / theirs.mean()
    return ratio, stats.sem(ours - ratio * theirs) / theirs.mean()


def other_truths(options: Options) -> None:
    """The error as a ratio to each rival's, on the same samples."""
    runs, wins, warned = options.runs(30, quick=2), 0, []
    for title, truths in (("New truths", NEW_TRUTHS), ("Trial truths", TRIAL_TRUTHS)):
        rows = []
        for name in truths:
            row, largest = {"truth": name}, 0.0
            for n in SIZES:
                done = run_tasks(partial(_one_run, name, n), runs, name, options.jobs, False)
                ours, *rivals, warnings = np.array(done).T
                warned.append(warnings.mean())
                for method, theirs in zip(RIVALS, rivals, strict=True):
                    ratio, se = _ratio(ours, theirs)
                    text, largest = f"{ratio:.2f} ({se:.2f})", max(largest, ratio)
                    row[f"{n}: {method}"] = text if ratio < 1 else f"**{text}**"
            rows.append(row)
            wins += largest < 1
        print_table(f"{title}: error over the rival's (SE), {runs} runs", pd.DataFrame(rows))
    print_verdict("Less error than both, at both sizes, on six truths", wins >= 6, f"{wins}")
    print(f"- It warned in {np.mean(warned):.1%} of the runs, at most {max(warned):.0%} in a cell.")


PARTS = {"kooperberg": kooperberg, "other_truths": other_truths}

if __name__ == "__main__":
    options = parse(__doc__, list(PARTS))
    for part in options.parts:
        PARTS[part](options)
