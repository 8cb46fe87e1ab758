"""How each estimator's time and memory grow: a fit, then its survivor function on a grid."""

from collections.abc import Iterator

from benchmarks.measure import Row, fresh_process, report
from bivsurv_widgets.core.table import METHODS

SIZES = (1_000, 10_000, 100_000)
# The NPMLE of continuous times refuses large samples, and points to bins.
OPTIONS = {"npmle": ", bins=20"}
COMMON_CENSORING = ("lin_ying", "augmented_ipcw")
HAZARD = (
    "bs.spline_hazard({'t': p.time[:, 0], 'd': p.event[:, 0], 'x': np.exp(-p.time[:, 1])}, "
    "time='t', event='d', covariate='x')"
)


def run() -> Iterator[Row]:
    calls = {name: f"bs.fit(p, {name!r}{OPTIONS.get(name, '')})" for name in METHODS}
    for name, call in {**calls, "spline_hazard": HAZARD}.items():
        work = f"{call}.survival(t[:, None], t / 3)"
        took, peak = zip(
            *(
                fresh_process(
                    "t = np.linspace(0, 3, 100)\n"
                    f"p = clayton_pairs(200, common_censoring={name in COMMON_CENSORING})\n{work}\n"
                    f"p = clayton_pairs({n}, common_censoring={name in COMMON_CENSORING})\n{work}"
                )
                for n in SIZES
            ),
            strict=True,
        )
        times = ", ".join(f"{1000 * seconds:,.0f}" for seconds in took)
        detail = f"{times} ms; peak {', '.join(f'{mb:.0f}' for mb in peak)} MB"
        title = f"{name}{OPTIONS.get(name, '')}: 100,000 pairs over 1,000"
        yield Row(title, took[2] / took[0], detail=detail)


if __name__ == "__main__":
    report(run())
