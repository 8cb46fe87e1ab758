"""What the checks for a wrong answer add to the time of a fit."""

import time
from collections.abc import Iterator

import bivsurv_widgets as bs
from benchmarks.measure import Row, clayton_pairs, report
from bivsurv_widgets import alerts
from bivsurv_widgets.core.fits.vetting import vetted
from bivsurv_widgets.core.inference.resampling import resampling
from bivsurv_widgets.core.table import METHODS

SAMPLES = 9


def _times(method: str, n: int, seed: int) -> tuple[float, float]:
    """The processor time of a fit with no checks, and of its checks, on pairs new to both."""
    pairs = clayton_pairs(n, seed)
    start = time.process_time()
    with resampling():
        fit = bs.fit(pairs, method)
    fitted = time.process_time()
    with alerts.held():
        vetted(fit)
    return fitted - start, time.process_time() - fitted


def run() -> Iterator[Row]:
    models = ("logspline", "spline_density", "guided_density", "copula", "dabrowska")
    for method in (name for name in models if name in METHODS):
        for n in (200, 5_000):
            _times(method, n, SAMPLES)
            fit, checks = map(
                sum, zip(*(_times(method, n, k) for k in range(SAMPLES)), strict=True)
            )
            detail = f"{1000 * checks / SAMPLES:.2g} ms on {1000 * fit / SAMPLES:.3g} ms"
            name = f"Checks over {method}'s fit, {n:,} pairs"
            yield Row(name, checks / fit, at_most=0.2, detail=detail)


if __name__ == "__main__":
    report(run())
