"""How soon the first explorer of a fresh kernel takes input, against importing what it needs."""

import compileall
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import ROOT, MissingPeerError, Row, report
from tests.browser import harness

IMPORTS = "import IPython, altair, anywidget, pandas, scipy.optimize"
EXPLORER = "import bivsurv_widgets as bs\nbs.explore(bs.datasets.pairs('retinopathy'))"
ROUNDS = 7
# The clock is the page's, since Playwright's own waits look only every half second or so.
TIME_CELL = """async ([code, awaited]) => {
    const notebook = jupyterapp.shell.currentWidget.content;
    notebook.activeCellIndex = 0;
    notebook.widgets[0].model.sharedModel.setSource(code);
    const start = performance.now();
    if (!(await jupyterapp.commands.execute("notebook:run-cell"))) throw new Error(code);
    while (!document.querySelector(awaited)) await new Promise(requestAnimationFrame);
    await new Promise((painted) => requestAnimationFrame(() => setTimeout(painted)));
    return (performance.now() - start) / 1000;
}"""
READY = ".bsw[data-state=ready][aria-busy=false] canvas"


def _first_cell(lab: harness.Jupyter, code: str, awaited: str = "body") -> float:
    """The seconds until ``code`` has run and ``awaited`` is painted, in a new notebook.

    Its page is new too, and must fetch Vega again, as a user's first does.
    """
    name = f"{len(list(lab.folder.glob('*.ipynb')))}.ipynb"
    harness.write_notebook(lab.folder / name, "")
    lab.open(name)
    lab.python("None")
    # Let JupyterLab finish starting, which would slow the imports and so flatter the ratio.
    lab.page.wait_for_timeout(2000)
    return lab.page.evaluate(TIME_CELL, [code, awaited])


def run() -> Iterator[Row]:
    if not harness.chromium_path():
        raise MissingPeerError("Chromium (Debian's chromium)")
    # pip compiles what it installs, the libraries included, but not a checkout.
    compileall.compile_dir(ROOT / "bivsurv_widgets", quiet=1)
    with (
        tempfile.TemporaryDirectory() as folder,
        harness.chromium() as browser,
        harness.jupyter(browser, Path(folder), width=1366, height=768) as lab,
    ):
        rounds = [
            (_first_cell(lab, IMPORTS), _first_cell(lab, EXPLORER, READY)) for _ in range(ROUNDS)
        ]
    imports, ours = map(statistics.median, zip(*rounds, strict=True))
    detail = f"{ours:.2f} s against {imports:.2f} s"
    yield Row("First explorer, over its libraries' imports", ours / imports, "x", None, 1.5, detail)


if __name__ == "__main__":
    report(run())
