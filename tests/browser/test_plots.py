"""The charts of `plot`: live while there is a kernel, and clean when the notebook is reopened."""

import json
import time

import pytest
from playwright.sync_api import expect

from tests.browser import harness
from tests.browser.harness import pixels

PLOTS = (
    "fit = bs.logspline(bs.datasets.pairs('retinopathy'))\n"
    "display(bs.plot(fit) | bs.plot(fit, 'conditional_density', given=12))\n"
    "bs.plot(fit.pairs)"
)


def test_plots_are_live_with_no_network(lab):
    chart = lab.run(PLOTS)
    expect(lab.widgets).to_have_count(2)
    assert all(len(pixels(widget)) > 15_000 for widget in lab.widgets.all())
    expect(lab.page.get_by_alt_text("A still picture").first).to_be_hidden()
    chart.locator("canvas").hover(position={"x": 300, "y": 320})
    expect(chart.locator(".bsw-readout")).to_contain_text("Survivor")


@pytest.mark.parametrize("trusted", [True, False])
def test_plots_reopen_clean_with_no_kernel_and_no_network(lab, browser, trusted):
    lab.run(PLOTS)
    lab.command("docmanager:save")
    notebook = json.loads((lab.folder / "blank.ipynb").read_text())
    notebook["metadata"] = {"kernelspec": {"name": "absent", "display_name": "Absent"}}
    notebook["cells"][0]["metadata"]["trusted"] = trusted
    name = f"saved{time.time_ns()}.ipynb"
    # The server signs a notebook that is saved through it with all its cells trusted.
    saved = lab.page.request.put(
        f"{lab.url}/api/contents/{name}?token={lab.token}",
        data={"type": "notebook", "content": notebook},
    )
    assert saved.ok
    page = harness.offline_page(browser)
    try:
        page.goto(f"{lab.url}/lab/workspaces/{name[:-6]}/tree/{name}?token={lab.token}")
        page.locator(".jp-Dialog").get_by_role("button", name="No Kernel").click()
        pictures = page.get_by_alt_text("A still picture")
        expect(pictures).to_have_count(2)
        expect(pictures.first).to_be_visible()
        assert pictures.first.evaluate("image => image.naturalWidth") > 600
        assert page.locator("bsw-chart script").count() == 2 * trusted
        words = page.locator(".jp-OutputArea").first.inner_text()
        assert not any(map(str.isalpha, words))
    finally:
        page.context.close()
