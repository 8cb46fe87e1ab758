"""The step estimators beside SurPyval: python -m benchmarks.speed.nonparametric.

Set BIVSURV_BENCH_LARGE to add Dabrowska at 20,000 pairs, for which SurPyval needs 17 GB.
"""

import os
from collections.abc import Callable, Iterator

import numpy as np

import bivsurv_widgets as bs
from benchmarks.measure import (
    Row,
    clayton_pairs,
    fresh_process,
    pairs_table,
    report,
    run_surpyval,
    seconds,
)

_PEER = """
from surpyval.multivariate import Dabrowska
x, c = data[["t1", "t2"]].to_numpy(), 1 - data[["d1", "d2"]].to_numpy()
t = np.array({grid})
points = np.stack(np.meshgrid(t, t, indexing="ij"), axis=-1).reshape(-1, 2)
took = []
for _ in range({repeats}):
    start = time.perf_counter()
    answer = Dabrowska.fit(x, c, estimator={estimator!r}).{call}
    took.append(time.perf_counter() - start)
print(json.dumps([min(took), np.ravel(answer).tolist()]))
"""


def _grid(pairs: bs.Pairs, size: int) -> np.ndarray:
    """Equal steps over the whole of the data, so that no part of the sweep is spared."""
    return np.linspace(0, pairs.time.max(), size)


def _surface(method: str, pairs: bs.Pairs) -> Callable[[], np.ndarray]:
    t = _grid(pairs, 100)
    return lambda: bs.fit(pairs, method).survival(t[:, None], t)


def _beside_surpyval(
    method: str, n: int, errors: bool = False, repeats: int = 3
) -> tuple[float, str]:
    """How many times as fast we are, once the answers are seen to agree where pairs are at risk."""
    pairs = clayton_pairs(n)
    t = _grid(pairs, 50 if errors else 100)

    def ours() -> np.ndarray:
        fit = bs.fit(pairs, method)
        return (fit.survival_se if errors else fit.survival)(t[:, None], t)

    call = "standard_errors(points)" if errors else "sf_grid(t, t)"
    code = _PEER.format(
        grid=t.tolist(), repeats=repeats, estimator=method.replace("_", "-"), call=call
    )
    theirs, answer = run_surpyval(code, pairs_table(pairs))
    at_risk = bs.independence(pairs).identified(t[:, None], t)
    difference = np.abs(ours() - np.reshape(answer, at_risk.shape))[at_risk].max()
    if not difference < 1e-9:
        raise AssertionError(f"{method} differs from SurPyval by {difference:.2g}.")
    took = seconds(ours)
    return theirs / took, f"{took * 1e3:,.0f} ms against {theirs * 1e3:,.0f} ms"


def _memory(method: str) -> Row:
    took, peak = fresh_process(
        f"pairs = clayton_pairs(100_000, common_censoring={method == 'lin_ying'})\n"
        "t = np.linspace(0, pairs.time.max(), 100)\n"
        f"bs.{method}(pairs).survival(t[:, None], t)"
    )
    name = f"{method}, 100,000 pairs: peak memory"
    return Row(name, peak, "MB", at_most=500, detail=f"{took:.2g} s")


def run() -> Iterator[Row]:
    """Every figure is for a fit and a 100 x 100 grid, unless it says otherwise."""
    pairs = clayton_pairs(5_000)
    volterra, dabrowska = (seconds(_surface(m, pairs), 15) for m in ("volterra", "dabrowska"))
    detail = f"{volterra * 1e3:.1f} ms against {dabrowska * 1e3:.1f} ms"
    name = "Volterra against our Dabrowska, 5,000 pairs"
    yield Row(name, dabrowska / volterra, at_least=1, detail=detail)
    for method in "dabrowska", "volterra", "prentice_cai", "lin_ying", "independence":
        yield _memory(method)

    ratio, detail = _beside_surpyval("dabrowska", 5_000)
    name = "Dabrowska against SurPyval, 5,000 pairs"
    yield Row(name, ratio, at_least=10, detail=detail)
    yield Row(name, ratio, at_least=20, detail=detail, goal=True)
    ratio, detail = _beside_surpyval("prentice_cai", 5_000)
    yield Row("Prentice-Cai against SurPyval, 5,000 pairs", ratio, at_least=5, detail=detail)
    ratio, detail = _beside_surpyval("dabrowska", 2_000, errors=True, repeats=2)
    name = "Dabrowska's standard errors against SurPyval, 2,000 pairs, 50 x 50 grid"
    yield Row(name, ratio, at_least=1, detail=detail)
    if os.environ.get("BIVSURV_BENCH_LARGE"):
        ratio, detail = _beside_surpyval("dabrowska", 20_000, repeats=1)
        name = "Dabrowska against SurPyval, 20,000 pairs"
        yield Row(name, ratio, at_least=200, detail=detail, goal=True)


if __name__ == "__main__":
    report(run())
