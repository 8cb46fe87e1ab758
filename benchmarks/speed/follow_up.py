"""Intervals and late entry, beside SurPyval: python -m benchmarks.speed.follow_up."""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import bivsurv_widgets as bs
from benchmarks.measure import ROOT, MissingPeerError, Row, report, run_surpyval, seconds
from bivsurv_widgets import alerts
from bivsurv_widgets.data.derived import entry_times, upper_ends

# SurPyval's copulas join distribution functions, so ours is its Clayton turned by 180 degrees.
# Its codes are 0 for an exact time, 1 for right-, -1 for left- and 2 for interval-censored.
_SURPYVAL = """
import surpyval
from surpyval.multivariate import Clayton
lower, upper, entry = (data[[name + "1", name + "2"]].to_numpy() for name in ("l", "u", "e"))
code = np.select([lower == upper, np.isinf(upper), lower == 0], [0, 1, -1], 2)
more = {"xl": lower, "xr": upper} if (code == 2).any() else {}
if entry.any():
    more["t"] = np.stack([entry, np.full(entry.shape, np.inf)], axis=-1)
times = []
for _ in range(3):
    start = time.perf_counter()
    fit = Clayton.fit(np.where(code == -1, upper, lower), c=code, how="MLE", rotation=180,
                      margins=[surpyval.Weibull] * 2, **more)
    times.append(time.perf_counter() - start)
print(json.dumps([min(times), float(fit.log_likelihood), float(fit.params[0])]))
"""


def _against_surpyval(name: str, pairs: bs.Pairs) -> Row:
    """Both fit a Weibull law to each member and Clayton's copula, by joint maximum likelihood."""
    columns = np.hstack([pairs.time, upper_ends(pairs), entry_times(pairs)])
    table = pd.DataFrame(columns, columns=["l1", "l2", "u1", "u2", "e1", "e2"])
    theirs, value, theta = run_surpyval(_SURPYVAL, table)
    with alerts.held():
        fit = bs.copula(pairs, "clayton", margins="weibull")
        ours = seconds(lambda: bs.copula(pairs, "clayton", margins="weibull"), repeats=3)
    if abs(fit.log_likelihood - value) > 1e-5 or abs(fit.parameter - 1 - theta) > 1e-3:
        raise AssertionError(f"We reached {fit.log_likelihood} and SurPyval {value}.")
    detail = f"{ours * 1e3:.1f} ms against {theirs:.2f} s; both reach {value:.4f}"
    return Row(
        f"Weibull-Clayton against SurPyval, {name}", theirs / ours, at_least=20, detail=detail
    )


def run() -> Iterator[Row]:
    """The NPMLE of intervals at its limit, the illness-death model, and the two comparisons."""
    looks = bs.simulate(n=4_000, visits=np.inf, censoring=(stats.expon(), stats.expon()), seed=1)
    yield Row("NPMLE, 4,000 current-status pairs", seconds(lambda: bs.npmle(looks), 1), "s")
    patients = bs.simulate(n=100_000, terminal=2, censoring=stats.expon(scale=2), seed=1)
    took = seconds(lambda: bs.illness_death(patients).intervals([0.5, 1, 2]), 3)
    yield Row("illness_death, 100,000 subjects, with intervals at 3 times", took, "s")
    table = pd.read_csv(ROOT / "tests" / "reference" / "simulated_truncated.csv")
    late = bs.Pairs.from_long(
        table, pair="id", member="member", time="time", event="status", entry="entry"
    )
    yield _against_surpyval("simulated_truncated.csv", late)
    if not (folder := os.environ.get("BIVSURV_OUTSIDE_DATA")):
        raise MissingPeerError("areds.csv (set BIVSURV_OUTSIDE_DATA to its folder)")
    table = pd.read_csv(Path(folder) / "areds.csv")
    eyes = bs.Pairs.from_long(table, pair="id", member="eye", time="left", upper="right")
    yield _against_surpyval("areds.csv", eyes)


if __name__ == "__main__":
    report(run())
