"""Runs notebooks in a real kernel, from an empty folder."""

import os
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook

EXAMPLES = Path(__file__).parents[2] / "examples"
TUTORIALS = sorted(EXAMPLES.glob("*.ipynb"))
SOLUTIONS = sorted(EXAMPLES.glob("solutions/*.ipynb"))
EXERCISES = sorted(EXAMPLES.glob("exercises/*.ipynb"))
# A guard against hangs, and no measure of speed.
CELL_SECONDS = 300

AUDIT = '_inside["audit"]()'
_START = f"""
_inside = __import__("runpy").run_path({str(Path(__file__).with_name("inside.py"))!r})
_inside["go_offline"]()
"""


def topic(path):
    """five_pairs, for 01-five-pairs.ipynb."""
    return path.stem[3:].replace("-", "_")


def code_of(path):
    cells = nbformat.read(path, as_version=4).cells
    return [cell.source for cell in cells if cell.cell_type == "code"]


def claims(module, path):
    """A cell that asserts what the notebook's prose says."""
    return f'_inside["bear_out"]({module!r}, {topic(path)!r}, globals())'


def run(sources, tmp_path):
    """Run the cells offline, and give each one's outputs. Any fault of theirs is an error."""
    (folder := tmp_path / "work").mkdir()
    cells = [new_code_cell(source) for source in (_START, *sources, AUDIT)]
    client = NotebookClient(
        new_notebook(cells=cells),
        kernel_name="python3",
        timeout=CELL_SECONDS,
        startup_timeout=CELL_SECONDS,
        store_widget_state=False,
        resources={"metadata": {"path": str(folder)}},
    )
    private = {"IPYTHONDIR": str(tmp_path / "ipython"), "TMPDIR": str(tmp_path)}
    outputs = [cell.outputs for cell in client.execute(env=os.environ | private).cells[1:-1]]
    complaints = [o.text for cell in outputs for o in cell if o.get("name") == "stderr"]
    assert not complaints, f"The notebook wrote to stderr: {complaints}"
    return outputs


def shows_widget(outputs):
    view = "application/vnd.jupyter.widget-view+json"
    return any(view in output.get("data", {}) for cell in outputs for output in cell)


def text_of(outputs):
    """What one cell shows, as plain text."""
    return "".join(o.get("text") or o.get("data", {}).get("text/plain", "") for o in outputs)
