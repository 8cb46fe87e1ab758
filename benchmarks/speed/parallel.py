"""How much faster a long study is on two processes than on one. It needs two idle cores."""

import time
from collections.abc import Iterator

import joblib
from joblib.externals.loky import get_reusable_executor

import bivsurv_widgets as bs
from benchmarks.measure import Row, report

SERIAL_SECONDS = 60


def _study(runs: int, n_jobs: int) -> tuple[float, object]:
    start = time.perf_counter()
    found = bs.study("kooperberg", "logspline", runs=runs, n_jobs=n_jobs, progress=False)
    return time.perf_counter() - start, found.estimates


def run() -> Iterator[Row]:
    _study(2, 1)
    runs = round(SERIAL_SECONDS / _study(40, 1)[0] * 40)
    one, serial = _study(runs, 1)
    # Workers left by an earlier benchmark would spare this one the time to start its own.
    get_reusable_executor().shutdown()
    two, parallel = _study(runs, 2)
    if not parallel.equals(serial):
        raise RuntimeError("Two processes gave other figures than one.")
    yield Row(
        "A long study on two processes, against one",
        one / two,
        at_least=1.6,
        detail=(
            f"{runs:,} logspline fits to 500 pairs: {one:.1f} s and {two:.1f} s, starting the "
            f"workers included; {joblib.cpu_count()} cores"
        ),
    )


if __name__ == "__main__":
    report(run())
