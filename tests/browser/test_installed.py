"""What an install must hold and show. .ci/install runs this away from the checkout."""

import shutil
import subprocess
import sys
from importlib.resources import files
from pathlib import Path

from playwright.sync_api import expect

import bivsurv_widgets as bs
from tests.browser import harness

WORKSPACE = Path(__file__).parents[2] / "binder" / "workspace.json"


def test_it_carries_its_data_type_hints_and_licences():
    package = files("bivsurv_widgets")
    assert (package / "py.typed").is_file()
    assert all(len(bs.datasets.load(name)) > 50 for name in bs.datasets.names())
    licences = (package / "static" / "LICENSES.txt").read_text(encoding="utf-8")
    assert all(f"\n{name} " in licences for name in ("vega", "vega-lite", "d3-scale"))


def test_binders_workspace_opens_the_first_tutorial_with_a_working_explorer(browser, tmp_path):
    copy = [sys.executable, "-m", "bivsurv_widgets", "notebooks", str(tmp_path / "examples")]
    subprocess.run(copy, check=True, capture_output=True)
    with harness.jupyter(browser, tmp_path) as lab:
        lab.page.goto("about:blank")
        shutil.rmtree(tmp_path / ".home/config/lab/workspaces", ignore_errors=True)
        load = [sys.executable, "-m", "jupyterlab", "workspaces", "import", str(WORKSPACE)]
        subprocess.run(load, check=True, capture_output=True, env=harness.environment(tmp_path))
        lab.page.goto(f"{lab.url}/lab?token={lab.token}")
        expect(lab.page.get_by_role("tab", name="01-first-look.ipynb")).to_be_visible()
        lab.await_kernel()
        lab.command("notebook:run-all-cells")
        widget = lab.widgets.filter(has=lab.page.get_by_label("Knots", exact=True)).first
        before = harness.pixels(widget)
        widget.get_by_label("Keep both censored").click()
        assert harness.pixels(widget) != before
        assert lab.page.blocked == []
