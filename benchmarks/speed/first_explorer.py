"""How soon the first explorer of a fresh kernel takes input, against importing what it needs."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import MissingPeerError, Row, report
from tests.browser import harness

IMPORTS = "import IPython, altair, anywidget, pandas, scipy.optimize"
EXPLORER = "import bivsurv_widgets as bs\nbs.explore(bs.datasets.pairs('retinopathy'))"
ROUNDS = 3


def _restart(lab: harness.Jupyter) -> None:
    lab.command("notebook:clear-all-cell-outputs")
    lab.page.evaluate("jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
    lab.command("docmanager:save")
    # A new page must fetch Vega again, as a user's first does.
    lab.open("blank.ipynb")
    lab.python("None")


def _imports(lab: harness.Jupyter) -> float:
    _restart(lab)
    start = time.perf_counter()
    lab.python(f"{IMPORTS}\nNone")
    return time.perf_counter() - start


def _explorer(lab: harness.Jupyter) -> float:
    """From running the cell until its charts are drawn and the kernel is free."""
    _restart(lab)
    start = time.perf_counter()
    lab.run(EXPLORER)
    return time.perf_counter() - start


def run() -> Iterator[Row]:
    if not harness.chromium_path():
        raise MissingPeerError("Chromium (Debian's chromium)")
    with (
        tempfile.TemporaryDirectory() as folder,
        harness.chromium() as browser,
        harness.jupyter(browser, Path(folder), width=1366, height=768) as lab,
    ):
        rounds = [(_imports(lab), _explorer(lab)) for _ in range(ROUNDS)]
    imports, ours = map(min, zip(*rounds, strict=True))
    detail = f"{ours:.2f} s against {imports:.2f} s"
    yield Row("First explorer, over its libraries' imports", ours / imports, "x", None, 1.5, detail)


if __name__ == "__main__":
    report(run())
