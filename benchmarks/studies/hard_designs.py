"""Every estimator and test on designs unlike the papers': is it right, or does it warn?

A cell is met if the 95% intervals cover at least 90% of the time (for a test: if it rejects a true
null at most 8% of the time), or if the call warns or refuses in at least 85% of the runs.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import bivsurv_widgets as bs
from benchmarks.studies.command import Options, parse, print_table, print_verdict
from bivsurv_widgets import alerts
from bivsurv_widgets.core.inference.parallel import run_tasks, stream
from bivsurv_widgets.core.inference.resampling import Resampling
from bivsurv_widgets.core.table import METHODS

# With 39 resamples the extremes are the 95% percentile interval.
RESAMPLES = 39
SMOOTH = ("logspline", "spline_density")
# Resampling these is too dear, so they are judged by their bias against their SD.
DEAR = ("prentice_cai", "volterra", "lin_ying", "augmented_ipcw", "guided_density", *SMOOTH)
BY_FORMULA = ("dabrowska", "independence", "npmle", "copula")
WITH_TAU_INTERVAL = ("dabrowska", "copula")
_USUAL_ENDS = stats.expon(scale=3)


def _same(time: np.ndarray) -> np.ndarray:
    return time


def _cure(time: np.ndarray) -> np.ndarray:
    """Unit exponential times for half of each member, and no event for the others."""
    left = 2 * np.exp(-time) - 1
    return np.where(left > 0, -np.log(np.maximum(left, 1e-300)), 1e6)


@dataclass(frozen=True)
class Hard:
    """Unit exponential pairs, put through ``warp`` and then censored. S is read at ``times``."""

    n: int = 300
    family: str = "clayton"
    tau: float = 0.4
    warp: Callable[[np.ndarray], np.ndarray] = _same
    ends: Any = _USUAL_ENDS
    times: tuple[float, float, float] = (0.2, 0.7, 1.2)
    death: bool = False
    whole: bool = False

    def latent(self, n: int, tau: float, rng: Any) -> np.ndarray:
        time = self.warp(bs.simulate(n=n, family=self.family, tau=tau, seed=rng).time)
        return np.ceil(time) if self.whole else time

    def draw(self, tau: float, rng: np.random.Generator, ends: Any = None) -> bs.Pairs:
        time, ends = self.latent(self.n, tau, rng), ends or self.ends
        last = ends.rvs((self.n, 1), random_state=rng) if hasattr(ends, "rvs") else np.array(ends)
        last = np.broadcast_to(np.ceil(last) if self.whole else last, time.shape).copy()
        if self.death:
            last[:, 0] = np.minimum(last[:, 0], time[:, 1])
        return bs.Pairs(*np.minimum(time, last).T, *(time <= last).T)

    @property
    def points(self) -> tuple[np.ndarray, np.ndarray]:
        early, middle, late = self.times
        return np.array([early, middle, late, early]), np.array([early, middle, -np.inf, middle])


DESIGNS = {
    "30 pairs": Hard(n=30),
    "90% censored": Hard(ends=stats.uniform(0, 0.21), times=(0.03, 0.08, 0.14)),
    "tau 0.9": Hard(family="normal", tau=0.9),
    "tau -0.6": Hard(family="frank", tau=-0.6, times=(0.2, 0.6, 1.2)),
    "whole years": Hard(
        warp=lambda t: 4 * t ** (1 / 1.3), ends=stats.expon(scale=12), times=(1, 2, 5), whole=True
    ),
    "a cured half": Hard(warp=_cure, ends=stats.uniform(2, 4), times=(0.3, 1, 3)),
    "heavy skew": Hard(warp=np.square, ends=(np.inf, np.inf), times=(0.01, 0.3, 2)),
    "relapse and death": Hard(tau=0.5, death=True),
    "censoring inside bins": Hard(n=1000, ends=stats.expon(), times=(0.2, 0.5, 2)),
    "unequal follow-up": Hard(ends=(0.35, 4), times=(0.1, 0.2, 0.3)),
}


@cache
def _population(design: str, tau: float) -> np.ndarray:
    """The truth, as 200,000 uncensored pairs: the standard error of S is about 0.001."""
    return DESIGNS[design].latent(200_000, tau, 0)


@cache
def _true_survival(design: str, tau: float) -> list[float]:
    time = _population(design, tau)
    return [(time > at).all(axis=1).mean() for at in zip(*DESIGNS[design].points, strict=True)]


def _untied(values: np.ndarray) -> float:
    """The number of ordered couples whose two values differ."""
    return float(len(values) ** 2 - np.square(np.unique(values, return_counts=True)[1]).sum())


@cache
def _true_tau(design: str, region: tuple[float, float]) -> float:
    """Tau-b among the couples of pairs whose two smaller times lie in ``region``."""
    hard = DESIGNS[design]
    if hard.family == "clayton" and not hard.whole:
        return hard.tau  # A constant cross ratio gives one tau in every rectangle.
    time = _population(design, hard.tau)[:20_000]
    x, y = np.where(time > region, np.inf, time).T
    net = stats.kendalltau(x, y).statistic * np.sqrt(_untied(x) * _untied(y))
    met = (_untied(x) - _untied(x[y == np.inf])) * (_untied(y) - _untied(y[x == np.inf]))
    return float(net / np.sqrt(met))


def _asked(question: Callable[[], Any], doubted: bool = False) -> tuple[Any, bool]:
    """An answer (None if refused), and whether any warning or refusal came with it."""
    with alerts.held() as caught:
        try:
            answer = question()
        except bs.FitError:
            return None, True
    return answer, doubted or bool(caught)


def rank_covered(fit: Any, measure: str, truth: float, refit: bool = True) -> bool:
    """Whether a smooth fit's interval for tau or rho covers ``truth``.

    The interval holds the estimate and the model-free bounds, so refits are needed only if those
    miss. Without ``refit`` that counts as a miss, which can only understate the coverage.
    """
    found = (fit.kendall_tau if measure == "tau" else fit.spearman_rho)(resamples=RESAMPLES)
    how = Resampling.of(RESAMPLES, 0, False, None)
    ends = (found, *fit._rank_bounds(measure, found.region, 0.95, how))
    if refit and not min(ends) <= truth <= max(ends):
        ends = found.interval
    return bool(min(ends) <= truth <= max(ends))


def _one_run(design: str, method: str, run: int) -> list[dict[str, Any]]:
    hard = DESIGNS[design]
    tau = 0 if method == "independence" else hard.tau
    own = {"copula": {"family": hard.family}, "npmle": {"bins": hard.times}}.get(method, {})
    fit, doubted = _asked(lambda: bs.fit(hard.draw(tau, stream(1, run)), method, **own))
    if fit is None:
        return [{"quantity": "S", "place": 0, "warned": True}]

    def survival(t1: float, t2: float, truth: float) -> dict[str, float]:
        if method in DEAR:
            return {"error": fit.survival(t1, t2) - truth}
        low, high = fit.survival_interval(t1, t2, resamples=RESAMPLES)
        return {"covered": float(low <= truth <= high)}

    def kendall() -> dict[str, float]:
        found = fit.kendall_tau(resamples=RESAMPLES)
        of_model = method == "copula" or hasattr(fit, "density")
        region = tuple(float(f"{end:.2g}") for end in found.region)
        truth = hard.tau if of_model else _true_tau(design, region)
        if method in SMOOTH:
            return {"covered": float(rank_covered(fit, "tau", truth, refit=not doubted))}
        if method not in WITH_TAU_INTERVAL:
            return {"error": found - truth}
        return {"covered": float(found.interval[0] <= truth <= found.interval[1])}

    truths = _true_survival(design, tau)
    questions = [("S", partial(survival, *at)) for at in zip(*hard.points, truths, strict=True)]
    # The NPMLE's tau is that of its bins, and the independence estimator's is 0.
    questions += [] if method in ("npmle", "independence") else [("tau", kendall)]
    rows = []
    for place, (quantity, question) in enumerate(questions):
        answer, warned = _asked(question, doubted)
        rows.append({"quantity": quantity, "place": place, "warned": warned, **(answer or {})})
    return rows


def _coverage(place: pd.DataFrame) -> float:
    """The share covered, or what a normal estimate with this bias and a right SE would cover."""
    if "error" in place and place["error"].count() > 1:
        shift = abs(place["error"].mean()) / max(place["error"].std(), 1e-12)
        return stats.norm.cdf(1.96 - shift) - stats.norm.cdf(-1.96 - shift)
    return place["covered"].mean() if "covered" in place else np.nan


def _cell(figure: float, met: bool, warned: float) -> str:
    if warned >= 0.85:
        return "warns"
    text = f"{100 * figure:.0f}" + (f" (w {100 * warned:.0f})" if warned >= 0.1 else "")
    return text if met else f"**{text}**"


def estimator_row(method: str, options: Options) -> list[dict[str, str]]:
    """For S and for tau, the lowest coverage on each design."""
    rows: dict[str, dict[str, str]] = {}
    runs = options.runs(200 if method in BY_FORMULA else 100, quick=3)
    for design in DESIGNS:
        done = run_tasks(partial(_one_run, design, method), runs, design, options.jobs, False)
        table = pd.DataFrame([row for rows_of_run in done for row in rows_of_run])
        for quantity, part in table.groupby("quantity"):
            places = [(_coverage(p), p["warned"].mean()) for _, p in part.groupby("place")]
            lowest, warned = min(places, key=lambda place: (place[1] >= 0.85, place[0]))
            row = rows.setdefault(quantity, {"estimator": method, "of": quantity})
            row[design] = _cell(lowest, lowest >= 0.895, warned)
    return list(rows.values())


def _groups_test(hard: Hard, rng: np.random.Generator) -> Any:
    unequal = isinstance(hard.ends, tuple) and hard.ends[0] != hard.ends[1]
    ends = [(end, end) for end in hard.ends] if unequal else [None, None]
    return bs.compare_groups({k: hard.draw(hard.tau, rng, ends[k]) for k in (0, 1)}, knots=0)


TESTS: dict[str, Callable[[Hard, np.random.Generator], Any]] = {
    "independence_test": lambda hard, rng: bs.independence_test(hard.draw(0, rng)),
    "copula_test": lambda hard, rng: bs.copula(hard.draw(0, rng), hard.family).independence_test(),
    "logspline_test": lambda hard, rng: bs.logspline(
        hard.draw(0, rng), knots=0
    ).independence_test(),
    "compare_groups": _groups_test,
}


def _one_test(design: str, name: str, run: int) -> tuple[float, bool]:
    test, warned = _asked(lambda: TESTS[name](DESIGNS[design], stream(2, run)))
    return np.nan if test is None else float(test.p_value <= 0.05), warned


def size_row(name: str, options: Options) -> dict[str, str]:
    """How often a test rejects a true null on each design."""
    row = {"test": name}
    for design in DESIGNS:
        task, runs = partial(_one_test, design, name), options.runs(200, quick=3)
        rejects, warned = pd.DataFrame(run_tasks(task, runs, design, options.jobs, False)).mean()
        row[design] = _cell(rejects, rejects <= 0.08, warned)
    return row


def main() -> None:
    """Print the tables that the command line asks for."""
    options = parse(__doc__, [*METHODS, *TESTS])
    tables = {
        "Lowest coverage, in percent": [
            row for name in options.parts if name in METHODS for row in estimator_row(name, options)
        ],
        "True nulls rejected, in percent": [
            size_row(name, options) for name in options.parts if name in TESTS
        ],
    }
    for title, rows in tables.items():
        if rows:
            print_table(title, pd.DataFrame(rows))
            missed = sum(cell.startswith("**") for row in rows for cell in row.values())
            print_verdict("Every cell is right or warns", not missed, f"{missed} in bold are not")


if __name__ == "__main__":
    # A cached function is pickled by name, and a worker cannot find a name in __main__.
    import benchmarks.studies.hard_designs as imported

    imported.main()
