"""The explorer and `plot` in Notebook 7, Voila and marimo."""

from playwright.sync_api import expect

from tests.browser import harness
from tests.browser.harness import pixels, settle

SETUP = "import bivsurv_widgets as bs; pairs = bs.datasets.pairs('retinopathy')"
MARIMO = f"""
import marimo

app = marimo.App(width="full")


@app.cell
def _():
    {SETUP}
    bs.explore(pairs)
    return bs, pairs


@app.cell
def _(bs, pairs):
    bs.plot(pairs)
    return
"""


def check_explorer(page):
    widget = settle(page.locator(".bsw").first)
    before = pixels(widget)
    widget.get_by_label("Knots", exact=True).press("ArrowRight")
    expect(widget).to_contain_text("3 + 3 offered")
    widget.get_by_label("Keep both censored").click()
    expect(widget).to_contain_text("117 pairs")
    assert pixels(widget) != before
    expect(page.locator("canvas")).to_have_count(3)


def test_notebook_7(browser, tmp_path):
    with harness.jupyter(browser, tmp_path, app="notebook") as session:
        session.run(f"{SETUP}\ndisplay(bs.explore(pairs))\nbs.plot(pairs)")
        check_explorer(session.page)
        assert session.page.locator(".jp-Cell-outputArea").bounding_box()["height"] > 900
        assert session.page.blocked == []


def test_voila(browser, tmp_path):
    harness.write_notebook(tmp_path / "app.ipynb", SETUP, "bs.explore(pairs)", "bs.plot(pairs)")
    options = "--no-browser", "--Voila.ip=127.0.0.1", "--port={port}"
    with harness.server(tmp_path, "voila", "app.ipynb", *options) as url:
        page = harness.offline_page(browser)
        page.goto(url)
        check_explorer(page)
        expect(page.get_by_alt_text("A still picture").first).to_be_hidden()
        page.context.close()


def test_marimo(browser, tmp_path):
    (tmp_path / "app.py").write_text(MARIMO)
    options = "--headless", "--no-token", "--host=127.0.0.1", "--port={port}"
    with harness.server(tmp_path, "marimo", "run", "app.py", *options) as url:
        page = harness.offline_page(browser)
        page.goto(url)
        check_explorer(page)
        page.context.close()
