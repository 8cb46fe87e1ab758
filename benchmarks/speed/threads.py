"""Whether the default number of BLAS threads slows the small solves."""

import os
from collections.abc import Iterator
from unittest.mock import patch

from benchmarks.measure import Row, fresh_process, report

DATA = "p, t = clayton_pairs(2_000), np.linspace(0, 3, 100)"
LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def run() -> Iterator[Row]:
    for method in ("logspline", "copula", "spline_density", "dabrowska"):
        work = f"bs.fit(p, {method!r}).survival(t[:, None], t)"
        code = f"{DATA}\n{work}\n[{work} for _ in range(10)]"
        took = {}
        for threads, settings in (("one", dict.fromkeys(LIMITS, "1")), ("default", {})):
            others = {name: value for name, value in os.environ.items() if name not in LIMITS}
            with patch.dict(os.environ, {**others, **settings}, clear=True):
                took[threads] = min(fresh_process(code)[0] for _ in range(2)) * 100
        detail = f"{took['default']:.0f} ms against {took['one']:.0f} ms"
        name = f"{method}, 2,000 pairs: default BLAS threads over one"
        yield Row(name, took["default"] / took["one"], at_most=1.2, detail=detail, goal=True)


if __name__ == "__main__":
    report(run())
