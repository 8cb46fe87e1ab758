"""A saved page, opened from its file with the network cut, beside the live widget."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

import bivsurv_widgets as bs
from tests.browser.gestures import slide
from tests.browser.harness import offline_page, pixels, settle

EYES = "w = bs.explore(bs.datasets.pairs('retinopathy'), knots=3)\nw"


@pytest.fixture
def opened(browser):
    """Opens a file, and gives its widget. The page may ask for nothing beyond itself."""
    page, requests = offline_page(browser, 1280, 720, offline=True), []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda line: line.type == "error" and page.faults.append(line.text))

    def open_file(path):
        page.goto(Path(path).as_uri())
        return settle(page.locator(".bsw"))

    yield open_file
    page.context.close()
    assert page.faults == []
    assert [url for url in requests if not url.startswith(("file:", "blob:", "data:"))] == []
    assert sum(url.startswith("file:") for url in requests) == 1


def named(widget, role, name):
    return widget.get_by_role(role, name=name, exact=True)


def numbers(widget):
    """The figures of the answer, and the readout at one cell of the surface."""
    handles = settle(widget).locator(".bsw-handles").first
    handles.scroll_into_view_if_needed()
    box = handles.evaluate("node => node.getBoundingClientRect().toJSON()")
    for nudge in (1, 0):
        widget.page.mouse.move(
            box["x"] + 0.725 * box["width"] + nudge, box["y"] + 0.755 * box["height"]
        )
    readout = widget.locator(".bsw-readout").first
    expect(readout).to_be_visible()
    return widget.locator(".bsw-at-answer b").all_inner_texts(), readout.inner_text()


def test_each_control_gives_the_live_explorers_numbers(lab, opened):
    live = lab.run(EYES)
    chosen = {"penalty": [0, 2], "censoring": ["drop"], "view": ["density"], "symmetric": None}
    # The line stays where it is, but gives the test the place of the surface.
    chosen["given"] = []
    lab.python(f"w.save('lesson.html', controls={chosen!r})")
    page, seen = opened(lab.folder / "lesson.html"), []
    for move in (
        lambda widget: None,
        lambda widget: named(widget, "button", "AIC").click(),
        lambda widget: slide(named(widget, "slider", "Penalty"), 0, steps=1),
        lambda widget: named(widget, "combobox", "Censoring of treated").select_option("drop"),
        lambda widget: named(widget, "combobox", "Censoring of untreated").select_option("drop"),
        lambda widget: named(widget, "tab", "Density").click(),
        lambda widget: named(widget, "checkbox", "Symmetric").check(),
        lambda widget: widget.locator(".bsw-auto[aria-pressed=false]:visible").last.click(),
    ):
        for widget in (live, page):
            move(widget)
        seen.append(numbers(page))
        assert seen[-1] == numbers(live)
    assert len(set(map(str, seen))) == len(seen)
    expect(named(page, "slider", "Knots")).to_be_disabled()
    expect(named(page, "slider", "Knots")).to_have_value("3")
    expect(named(page, "combobox", "Method")).to_be_disabled()
    assert page.page.evaluate("document.documentElement.scrollHeight <= innerHeight")


def test_the_menu_saves_a_page_and_says_what_is_in_it(lab, opened):
    live = lab.run(
        "w = bs.explore_hazard(bs.datasets.load('stanford_heart'), time='time', event='status',"
        " covariate='age')\nw"
    )
    live.get_by_text("Save", exact=True).click()
    named(live, "button", "Live page…").click()
    dialog = live.get_by_role("dialog")
    expect(dialog).to_contain_text("may be those of patients")
    for name in ("Penalty", "Alpha", "age"):
        named(dialog, "checkbox", name).check()
    expect(dialog).to_contain_text("past the limit of 500. Untick")
    expect(named(dialog, "button", "Save the page")).to_be_disabled()
    for name in ("Penalty", "Alpha"):
        named(dialog, "checkbox", name).uncheck()
    named(dialog, "checkbox", "Leave the individual times out").check()
    with lab.page.expect_download() as download:
        named(dialog, "button", "Save the page").click()
    expect(dialog).to_have_count(0)
    download.value.save_as(lab.folder / download.value.suggested_filename)
    page = opened(lab.folder / "hazard.html")
    expect(page.page.locator("footer")).to_contain_text("Individual times are left out")
    for _ in range(2):
        named(settle(page), "slider", "age").press("ArrowRight")
    expect(page).to_contain_text("at age = 50:")
    lab.python("w.given = 50\nNone")
    expect(live).to_contain_text("at age = 50:")
    assert len({widget.locator(".bsw-at-answer").inner_text() for widget in (live, page)}) == 1


def test_the_menu_says_why_it_refuses(lab):
    live = lab.run("bs.em_stepper()")
    live.get_by_text("Save", exact=True).click()
    named(live, "button", "Live page…").click()
    dialog = live.get_by_role("dialog")
    named(dialog, "checkbox", "Leave the individual times out").check()
    named(dialog, "button", "Save the page").click()
    expect(dialog).to_contain_text("nothing was saved")
    named(dialog, "button", "Cancel").click()
    expect(dialog).to_have_count(0)


def test_the_stepper_plays_and_its_names_stay_text(opened, tmp_path):
    names = ("</script><img src=x onerror=alert(1)>", "</title>{0}$&")
    pairs = bs.Pairs([1, 1, 1, 1], [1, 2, 3, "1+"], weights=[1, 4, 1, 5], names=names)
    bs.em_stepper(pairs).save(tmp_path / "em.html", controls=["step", "follow"])
    page = opened(tmp_path / "em.html")
    start, slider = pixels(page), named(page, "slider", "EM step")
    expect(page.locator("th")).to_have_text([*names, "count"])
    assert page.page.locator("img").count() == 0
    named(page, "button", "Step").click()
    expect(page).to_contain_text(f"{bs.em_stepper(pairs, step=1).gap:.4f}")
    named(page, "button", "Back").click()
    assert pixels(page) == start
    named(page, "radio", "Follow row 2").click()
    expect(page).to_contain_text("Row 2, (1, 2), can lie only at")
    expect(page.get_by_role("textbox").first).to_be_disabled()
    named(page, "button", "To the end").click()
    expect(page).to_contain_text("maximise the likelihood")
    last = slider.input_value()
    named(page, "button", "Back").click()
    named(page, "button", "Play").click()
    expect(named(page, "button", "Replay")).to_be_visible()
    expect(slider).to_have_value(last)
    named(page, "button", "Replay").click()
    expect(page).to_contain_text("Step 1:")
