"""Gu's (1993) analyses, and the smoothing splines on simulated truth beside gss and logspline."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import beta, expon, uniform, weibull_min

import bivsurv_widgets as bs
from benchmarks.gss import gss_density, gss_hazard
from benchmarks.measure import MissingPeerError, run_r
from benchmarks.studies.command import Options, parse, print_table, print_verdict
from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.numerics.quadrature import gauss_legendre

SQUARE = ((0.0, 1.0), (0.0, 1.0))
_EDGES = np.linspace(0, 1, 13)
NODES, WEIGHTS = (x.ravel() for x in gauss_legendre(_EDGES[:-1], _EDGES[1:], 4))
GRID = NODES[:, None], NODES
# A loss about a hundred times the usual one.
_DIVERGED = 5

DENSITIES = {
    "normal 0.6, n = 300": bs.Design("normal", 0.6, (beta(3, 5), beta(4, 3)), n=300),
    "Clayton 2, n = 150": bs.Design("clayton", 2, (beta(2, 4), beta(3, 3)), n=150),
}
# The second member of each pair is the covariate. Follow-up ends by time 1.
_HAZARD = {
    "margins": (weibull_min(2, scale=0.4), uniform()),
    "censoring": (uniform(0.2, 0.8), None),
}
HAZARDS = {"Frank 4, n = 150": bs.Design("frank", 4, n=150, **_HAZARD)}


def _blood_fat(alpha: float) -> dict[str, float]:
    folder = os.environ.get("BIVSURV_OUTSIDE_DATA")
    if not folder:
        return {}
    fat = np.log10(pd.read_csv(Path(folder) / "bloodfat.csv").to_numpy())
    # The paper leaves out two outliers without naming them: these are the two furthest out.
    centred = fat - fat.mean(0)
    distance = (centred @ np.linalg.inv(np.cov(fat.T)) * centred).sum(1)
    pairs = bs.Pairs(*fat[np.argsort(distance)[:-2]].T)
    fit = bs.spline_density(pairs, domain=((2, 2.65), (1.5, 2.9)), alpha=alpha)
    return {
        "Blood fat: mutual information": fit.mutual_information(),
        "Blood fat: equivalent correlation": fit.equivalent_correlation(),
    }


def _aids(alpha: float) -> bs.SplineDensityFit:
    elderly = bs.datasets.load("aids_transfusion").query("age >= 60")
    pairs = bs.Pairs.from_wide(elderly, time=("incubation", "observable"))
    return bs.spline_density(pairs, domain=((0, 100), (0, 100)), truncation="t1<=t2", alpha=alpha)


def _hazard_of(name: str, **options: object) -> bs.SplineHazardFit:
    return bs.spline_hazard(bs.datasets.load(name), **bs.datasets.describe(name).columns, **options)


def _figures(alpha: float, resamples: int, jobs: int) -> dict[str, float]:
    figures = _blood_fat(alpha)
    domain = ((0, 61**2), (10, 65))
    fits = {
        "AIDS": _aids(alpha),
        "Stanford": _hazard_of("stanford_heart", time_scale="sqrt", domain=domain, alpha=alpha),
        "Channing House": _hazard_of("channing_house", alpha=alpha),
    }
    nulls = {name: fit.with_options(interaction=False) for name, fit in fits.items()}
    for name, fit in fits.items():
        figures[f"{name}: log-likelihood ratio"] = fit.log_likelihood_ratio(nulls[name])
        figures[f"{name}: symmetrised distance"] = fit.kullback_leibler(nulls[name], symmetric=True)
        figures[f"{name}: p-value"] = fit.interaction_test(resamples, 0, jobs).p_value
    effect = nulls["Stanford"].covariate_effect
    figures |= {f"Stanford: hazard at {x} over 30": effect(x) / effect(30) for x in (40, 50, 60)}
    days = np.arange(1.0, 2000)
    figures["Stanford: day of least hazard"] = days[nulls["Stanford"].base_hazard(days).argmin()]
    men, women = nulls["Channing House"].covariate_effect([1, 2])
    figures["Channing House: hazard of men over women"] = men / women
    men, women = fits["Channing House"].survival(90 * 12, [1, 2], given=75 * 12)
    figures["Channing House: men of 75 who reach 90"] = men
    figures["Channing House: women of 75 who reach 90"] = women
    return figures


def analyses(options: Options) -> None:
    """The paper's examples, with Channing House in place of its left-truncated one."""
    resamples = options.runs(199, quick=19)
    columns = {f"alpha = {x:g}": _figures(x, resamples, options.jobs) for x in (1.0, 1.4)}
    print_table("Analyses", pd.DataFrame(columns).rename_axis("figure").reset_index(), ".3g")
    if "BIVSURV_OUTSIDE_DATA" not in os.environ:
        print("Blood fat is left out: set BIVSURV_OUTSIDE_DATA to the folder of bloodfat.csv.")


def _followup(pairs: bs.Pairs) -> pd.DataFrame:
    return pd.DataFrame({"x": pairs.time[:, 0], "event": pairs.event[:, 0], "y": pairs.time[:, 1]})


def _hazard(pairs: bs.Pairs, **options: object) -> bs.SplineHazardFit:
    return bs.spline_hazard(_followup(pairs), time="x", event="event", covariate="y", **options)


def _density_loss(estimate: FloatArray, truth: bs.Design) -> float:
    """The integral of f log(f / g) - f + g, for the truth f and the estimate g."""
    true = np.maximum(truth.density(*GRID), 1e-300)
    return float(WEIGHTS @ (true * np.log(true / estimate) - true + estimate) @ WEIGHTS)


def _hazard_loss(estimate: FloatArray, truth: bs.Design) -> float:
    """The same for hazards, weighted by the chance of being at risk (Gu, section 2)."""
    alive = truth.conditional_survival(*GRID, 1, condition="=")
    true = truth.conditional_density(*GRID, 1) / alive
    at_risk = alive * truth.censoring[0].sf(GRID[0])
    return float(WEIGHTS @ (at_risk * (true * np.log(true / estimate) - true + estimate)) @ WEIGHTS)


def loss(options: Options) -> None:
    """Mean Kullback-Leibler loss beside gss, on the same samples and the same domain."""
    try:
        run_r("gss", "cat(0)", pd.DataFrame({"x": [0]}))
    except MissingPeerError as missing:
        print(f"The comparison of losses is left out: it needs {missing}.")
        return
    densities = {
        "ours": lambda pairs: bs.spline_density(pairs, domain=SQUARE).density(*GRID),
        "gss": lambda pairs: gss_density(pairs.time, SQUARE, NODES, NODES)[0],
    }
    hazards = {
        "ours": lambda pairs: _hazard(pairs, domain=SQUARE).hazard(*GRID),
        "gss": lambda pairs: gss_hazard(_followup(pairs), SQUARE, NODES, NODES)[0],
    }
    rows = []
    for kind, designs, estimators, statistic in (
        ("density", DENSITIES, densities, _density_loss),
        ("hazard", HAZARDS, hazards, _hazard_loss),
    ):
        runs = _study(designs, estimators, {"loss": statistic}, options.runs(50, 1), options).runs
        for design, cell in runs.groupby("design", sort=False):
            losses = cell.pivot(index="run", columns="estimator", values="loss")
            rows.append({"estimator": kind, "design": design, **_compare(losses)})
    print_table("Mean Kullback-Leibler loss", pd.DataFrame(rows), ".3g")
    print_verdict("Loss at most 1.05 times that of gss", all(row["ratio"] <= 1.05 for row in rows))


def _compare(losses: pd.DataFrame) -> dict[str, float]:
    """The mean losses, less the runs in which gss diverged: one would settle the comparison."""
    kept = losses[losses["gss"] < _DIVERGED]
    ours, peer = kept["ours"].fillna(np.inf), kept["gss"]
    ratio = ours.mean() / peer.mean()
    return {
        "ours": ours.mean(),
        "gss": peer.mean(),
        "ratio": ratio,
        "its se": (ours - ratio * peer).sem() / peer.mean(),
        "median ratio": (ours / peer).median(),
        "gss diverged": len(losses) - len(kept),
        "ours diverged": int((~(losses["ours"] < _DIVERGED)).sum()),
    }


def _study(designs: dict, estimators: dict, statistics: dict, runs: int, options: Options):  # noqa: ANN202
    return bs.study(
        designs, estimators, points=(), statistics=statistics, runs=runs, n_jobs=options.jobs
    )


def squared_error(options: Options) -> None:
    """Kooperberg's (1998) Table 2."""
    paper = {
        (100, False): 0.00499,
        (100, True): 0.00651,
        (500, False): 0.00133,
        (500, True): 0.00196,
    }
    designs = {
        f"n = {n}, {'' if censored else 'un'}censored": bs.Design.preset(
            "kooperberg", n=n, **({} if censored else {"censoring": None})
        )
        for n, censored in paper
    }
    estimators = {
        "spline": "spline_density",
        "spline, HEFT margins": ("spline_density", {"margins": "heft"}),
        "logspline": "logspline",
    }
    statistics = {"ise": bs.integrated_squared_error}
    found = _study(designs, estimators, statistics, options.runs(200, 3), options)
    table = found.statistics[["design", "estimator", "mean", "se", "failed"]].copy()
    table["over the paper's"] = table["mean"] / table["design"].map(
        dict(zip(designs, paper.values(), strict=True))
    )
    print_table("Integrated squared error", table, ".3g")
    ratios = table.loc[table["estimator"] == "spline", "over the paper's"]
    print_verdict("At most 0.8 times the paper's logspline", bool((ratios <= 0.8).all()))


def _rejects(fit: Callable[[bs.Pairs], object], pairs: bs.Pairs) -> bool:
    # The seed comes from the sample, so that each run simulates afresh.
    seed = int(pairs.time.sum() * 1e9)
    return fit(pairs).interaction_test(resamples=19, seed=seed).p_value <= 0.05


def size(options: Options) -> None:
    """How often the test of the interaction rejects at 5% when there is none."""
    censored = {"censoring": (expon(scale=2), expon(scale=2))}
    cases = {
        "censored pairs": (bs.Design("clayton", 1, n=100, **censored), bs.spline_density),
        "hazard": (bs.Design("clayton", 1, n=100, **_HAZARD), _hazard),
    }
    tables = [
        _study(
            {name: design},
            {"test": partial(_rejects, fit)},
            {"rejected": lambda rejected, truth: rejected},
            options.runs(200, 2),
            options,
        ).statistics
        for name, (design, fit) in cases.items()
    ]
    table = pd.concat(tables)[["design", "mean", "se", "runs", "failed"]]
    print_table("Share of true nulls rejected at 5%", table, ".3f")


def coverage(options: Options) -> None:
    """How often the 95% Bayesian intervals cover the truth, averaged as the data fall."""
    x = np.linspace(0.05, 0.95, 10)

    def of_density(fit: bs.SplineDensityFit, truth: bs.Design) -> float:
        true, (low, high) = truth.density(x[:, None], x), fit.density_interval(x[:, None], x)
        return float(np.average((low <= true) & (true <= high), weights=true))

    def of_hazard(fit: bs.SplineHazardFit, truth: bs.Design) -> dict[str, float]:
        at = x[:, None], x
        alive = truth.conditional_survival(*at, 1, condition="=")
        density = truth.conditional_density(*at, 1)
        weights = density * truth.censoring[0].sf(at[0])
        checks = {
            "hazard": (density / alive, fit.hazard_interval(*at)),
            "survival": (alive, fit.survival_interval(*at)),
        }
        return {
            name: float(np.average((low <= true) & (true <= high), weights=weights))
            for name, (true, (low, high)) in checks.items()
        }

    runs, density = options.runs(200, 3), partial(bs.spline_density, domain=SQUARE)
    studies = (
        _study(DENSITIES, {"spline": density}, {"density": of_density}, runs, options),
        _study(HAZARDS, {"spline": _hazard}, {"hazard": of_hazard}, runs, options),
    )
    table = pd.concat(found.statistics for found in studies)
    print_table("Coverage", table[["design", "statistic", "mean", "se", "failed"]], ".3f")


PARTS = {part.__name__: part for part in (analyses, loss, squared_error, size, coverage)}

if __name__ == "__main__":
    chosen = parse(__doc__, list(PARTS))
    for name in chosen.parts:
        PARTS[name](chosen)
