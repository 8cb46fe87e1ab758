"""A file's way from the user's computer to a fit, in a real JupyterLab on a laptop's screen."""

import pytest
from playwright.sync_api import expect

from tests.browser.harness import settle
from tests.browser.test_explorer import button, named
from tests.data.test_exports import EXPORTS

START = "ex = bs.explore(method='dabrowska')\nex"
WATCH = """widget => {
    window.said = [];
    const words = widget.querySelector(".bsw-progress");
    new MutationObserver(() => said.push(words.textContent))
        .observe(words, { childList: true, subtree: true });
}"""


@pytest.fixture
def laptop(lab):
    before = lab.page.viewport_size
    lab.page.set_viewport_size({"width": 1366, "height": 768})
    yield lab
    lab.page.set_viewport_size(before)


def test_a_large_file_shows_its_progress_and_asks_for_its_codes(lab, tmp_path):
    widget = lab.run(START)
    rows = (f"{i // 2};{i % 2};{i % 37},5;{1 + (i % 3 > 0)};{'x' * 2000}\n" for i in range(2400))
    (tmp_path / "mine.csv").write_text("id;side;months;state;remark\n" + "".join(rows))
    widget.evaluate(WATCH)
    named(widget, "Or your own file").set_input_files(tmp_path / "mine.csv")
    expect(widget.get_by_role("table")).to_contain_text("2,400 rows and 5 columns")
    assert lab.page.evaluate("said") == ["0 of 5 MB", "2 of 5 MB", "Reading…"]
    expect(widget.get_by_role("alert")).to_contain_text("with “Codes for an event”")
    expect(button(widget, "Use these columns")).to_be_disabled()
    named(named(widget, "Codes for an event in state"), "2").press("Space")
    named(widget, "Name of the first").fill("<b>left</b>")
    named(widget, "Name of the first").press("Enter")
    expect(widget).to_contain_text("<b>left</b>: 800 events")
    button(widget, "Use these columns").click()
    expect(widget).to_contain_text("mine.csv. 1,200 pairs: 400 both seen")
    assert 'event_value={"state": 2}' in lab.python("ex.code")
    button(widget, "Change columns").click()
    expect(named(widget, "Unit")).to_have_value("months")


def test_the_whole_form_fits_a_laptop(laptop):
    widget = laptop.run(START)
    named(widget, "Or your own file").set_input_files(EXPORTS / "blank_when_censored.csv")
    expect(widget.get_by_role("alert")).to_contain_text("name its column with “Last seen”")
    expect(named(widget, "First last seen")).to_be_visible()
    window = laptop.page.locator(".jp-WindowedPanel-outer").bounding_box()
    assert settle(widget).bounding_box()["height"] <= window["height"]
    assert widget.locator(".bsw-at-top").evaluate("top => top.scrollHeight <= top.clientHeight")
