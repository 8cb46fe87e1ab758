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


def _fresh_kernel(lab: harness.Jupyter) -> None:
    """A new notebook, on a new page that must fetch Vega again, as a user's first does."""
    name = f"{len(list(lab.folder.glob('*.ipynb')))}.ipynb"
    harness.write_notebook(lab.folder / name, "")
    lab.open(name)
    lab.python("None")


def _imports(lab: harness.Jupyter) -> float:
    _fresh_kernel(lab)
    start = time.perf_counter()
    lab.python(f"{IMPORTS}\nNone")
    return time.perf_counter() - start


def _explorer(lab: harness.Jupyter) -> float:
    """From running the cell until its charts are drawn and the kernel is free."""
    _fresh_kernel(lab)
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
