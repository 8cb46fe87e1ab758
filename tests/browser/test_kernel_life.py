"""What a widget shows when its kernel is restarted or busy, and when its notebook is reopened."""

import json
import time

import pytest
from playwright.sync_api import expect

from tests.browser import harness
from tests.browser.harness import complete, pixels, settle

EYES = "import bivsurv_widgets as bs\nex = bs.explore(bs.datasets.pairs('retinopathy'))\nex"
SESSION = "jupyterapp.shell.currentWidget.sessionContext"
STILL = "A still picture of the chart"
NOT_FOUND = "model not found"


@pytest.fixture(scope="module")
def own_lab(browser, tmp_path_factory):
    """A JupyterLab whose kernel no other test needs."""
    folder = tmp_path_factory.mktemp("restarted")
    with harness.jupyter(browser, folder, width=1366, height=768) as session:
        yield session


@pytest.mark.parametrize("where", ["here", "in another window"])
def test_after_a_restart_the_widget_says_that_its_kernel_is_gone(own_lab, where):
    lab = own_lab
    widget = lab.run(EYES)
    before = pixels(widget)
    if where == "here":
        lab.page.evaluate(f"{SESSION}.restartKernel()")
    else:
        kernel = lab.page.evaluate(f"{SESSION}.session.kernel.id")
        assert lab.page.request.post(f"{lab.url}/api/kernels/{kernel}/restart?token={lab.token}").ok
    method = widget.get_by_label("Method", exact=True)
    method.select_option("copula")
    expect(widget.get_by_role("alert")).to_contain_text("kernel is gone")
    expect(widget.get_by_role("alert")).to_contain_text("Run this cell again")
    expect(method).to_have_value("logspline")
    assert len(pixels(widget)) > len(before) / 2
    lab.await_kernel()
    expect(lab.run(EYES).get_by_role("alert")).to_have_count(0)


def test_a_busy_kernel_is_not_taken_for_a_dead_one(own_lab):
    widget = own_lab.run(
        f"{EYES[:-3]}\nex.observe(lambda _: __import__('time').sleep(6), 'fit')\nex"
    )
    widget.get_by_label("Method", exact=True).select_option("dabrowska")
    expect(widget.get_by_text("Working…")).to_be_visible()
    expect(settle(widget)).to_have_attribute("data-kernel", "alive")
    assert own_lab.python("ex.fit.method") == "dabrowska"


def test_each_reload_with_a_live_kernel_brings_the_widget_back(own_lab):
    lab = own_lab
    lab.run(EYES)
    lab.command("docmanager:save")
    for view, tab in (("density", "Density"), ("margins", "Margins"), ("survival", "Survivor")):
        lab.page.reload()
        lab.await_kernel()
        settle(lab.widgets).get_by_role("tab", name=tab).click()
        assert lab.python("ex.view") == view
        expect(lab.page.get_by_text(NOT_FOUND)).to_be_hidden()
        expect(lab.page.get_by_alt_text(STILL)).to_be_hidden()


def test_a_reopened_notebook_shows_the_last_picture_and_no_error(own_lab, browser):
    lab = own_lab
    widget = lab.run(EYES)
    widget.get_by_label("Method", exact=True).select_option("dabrowska")
    low, high = lab.python("ex.fit.kendall_tau().interval")
    interval = f"({low:.2f} to {high:.2f})"
    complete(widget)
    expect(lab.page.locator(".jp-RenderedHTML")).to_contain_text(interval)
    lab.command("docmanager:save")
    text = (lab.folder / "blank.ipynb").read_text()
    assert len(text.encode()) < 300_000
    assert "widgets" not in json.loads(text)["metadata"]
    lab.page.evaluate(f"{SESSION}.shutdown()")
    page = harness.offline_page(browser, 1366, 768)
    try:
        workspace = f"{lab.url}/lab/workspaces/reader{time.time_ns()}"
        page.goto(f"{workspace}/tree/blank.ipynb?token={lab.token}")
        expect(page.get_by_text(NOT_FOUND)).to_be_attached()
        expect(page.get_by_text(NOT_FOUND)).to_be_hidden()
        picture = page.get_by_alt_text(STILL)
        expect(picture).to_be_visible()
        assert picture.evaluate("image => image.naturalWidth") > 600
        expect(page.get_by_text("197 pairs: 38 both seen").last).to_be_visible()
        expect(page.get_by_text(interval)).to_be_visible()
    finally:
        page.context.close()
