"""Every control of the simulation bench and the EM stepper, by mouse and by keyboard."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.browser.gestures import slide
from tests.browser.harness import pixels, settle

HANDS = pytest.mark.parametrize("hand", ["mouse", "keyboard"])


def named(widget, name, role="button"):
    return widget.get_by_role(role, name=name, exact=True)


def push(widget, hand, name, role="button"):
    control = named(widget, name, role)
    control.click() if hand == "mouse" else control.press("Space")


def answer(lab, widget, code):
    settle(widget)
    return lab.python(code)


def test_the_benchs_sliders(lab):
    widget = lab.run("b = bs.simulation_bench(n=30)\nb")
    for label, trait, panel, share, dragged, nudged in [
        ("Dependence", "tau", 0, 0.5, 0, 0.05),
        ("Pairs", "n", 1, 0, 10, 20),
        ("Censoring", "censoring", 1, 0, 0, 0.05),
        ("Pile the errors at t", "at", 2, 0.4, 1, 1.05),
    ]:
        slider, before = named(widget, label, "slider"), pixels(widget, panel)
        slide(slider, share, steps=1)
        assert answer(lab, widget, f"b.{trait}") == dragged
        slider.press("ArrowRight")
        assert answer(lab, widget, f"b.{trait}") == nudged
        assert pixels(widget, panel) != before


def test_the_benchs_lists_toggle_and_tabs(lab):
    widget = lab.run("b = bs.simulation_bench(n=40)\nb")
    for label, state, picked, below in [
        ("Family", "b.fit.pairs.truth.family", "normal", "frank"),
        ("Estimator", "b.fit.method", "guided_density", "copula"),
        ("Assumed family", "b.options['family']", "clayton", "frank"),
    ]:
        named(widget, label, "combobox").select_option(picked)
        assert answer(lab, widget, state) == picked
        named(widget, label, "combobox").press("ArrowDown")
        assert answer(lab, widget, state) == below
    named(widget, "Estimator", "combobox").select_option("npmle")
    slide(named(settle(widget), "Bins", "slider"), 0, steps=1)
    named(settle(widget), "Bins", "slider").press("ArrowRight")
    assert answer(lab, widget, "b.fit.options") == {"bins": 3}
    for hand, together in [("mouse", False), ("keyboard", True)]:
        push(widget, hand, "Censored together", "checkbox")
        assert answer(lab, widget, "b.common_censoring") == together
    named(widget, "Difference from independence", "tab").click()
    expect(widget).to_contain_text("Truth: S − S₁S₂")
    lab.page.keyboard.press("ArrowLeft")
    expect(widget).to_contain_text("Truth: P(both survive)")


@HANDS
def test_the_errors_pile_up(lab, hand):
    widget = lab.run("b = bs.simulation_bench(n=30)\nb")
    first = pixels(widget, 3)
    push(widget, hand, "Draw again")
    expect(widget).to_contain_text("over 2 draws")
    assert pixels(widget, 3) != first
    push(widget, hand, "Keep drawing")
    lab.page.wait_for_function(
        "node => Number(node.textContent.match(/Draw (\\d+):/)[1]) > 3", arg=widget.element_handle()
    )
    push(widget, hand, "Pause")
    paused = answer(lab, widget, "b.draws")
    lab.page.wait_for_timeout(400)
    assert lab.python("b.draws") == paused
    push(widget, hand, "Clear")
    expect(widget).to_contain_text("Draw 1: 30 simulated pairs")


@HANDS
def test_stepping(lab, hand):
    widget = lab.run("s = bs.em_stepper()\ns")
    start, slider = pixels(widget), named(widget, "EM step", "slider")
    push(widget, hand, "Step")
    expect(slider).to_have_value("1")
    assert pixels(widget) != start
    push(widget, hand, "To the end")
    expect(widget).to_contain_text("maximise the likelihood")
    last = int(slider.input_value())
    for back in (1, 2):
        push(widget, hand, "Back")
        expect(slider).to_have_value(str(last - back))
    push(widget, hand, "Play")
    expect(named(widget, "Replay")).to_be_visible()
    assert lab.python("s.step") == last
    push(widget, hand, "Replay")
    expect(named(widget, "Pause")).to_be_visible()
    settle(widget)
    # Reaching for the slider ends the play.
    slide(slider, 1, steps=1) if hand == "mouse" else slider.press("End")
    assert named(widget, "Pause").count() == 0
    assert answer(lab, widget, "s.step") == last


def test_the_table_by_mouse(lab):
    widget = lab.run("s = bs.em_stepper(step=3)\ns")
    before = pixels(widget)
    named(widget, "Follow row 5", "radio").click()
    expect(widget).to_contain_text("Row 5, (2, 1+), could lie at 2 places")
    assert pixels(widget) != before
    named(widget, "T1, row 1", "textbox").dblclick()
    lab.page.keyboard.type("0.5+")
    # The click itself ends the edit, which must arrive first.
    for name in ("Add a row", "Remove row 2"):
        named(widget, name).click()
    state = "[s.pairs.time[:2, 0], s.pairs.event[0], s.pairs.total, s.follow, s.step]"
    assert answer(lab, widget, state) == [[0.5, 4], [False, True], 14, 4, 0]
    named(widget, "Reset").click()
    expect(named(widget, "T1, row 1", "textbox")).to_have_value("1")


def test_the_table_by_keyboard(lab):
    widget, keys = lab.run("s = bs.em_stepper(follow=2)\ns"), lab.page.keyboard
    named(widget, "Follow row 2", "radio").press("ArrowUp")
    first_row = ["Tab", "7", "Tab", "8", "+", "Tab", "2"]
    # The second row is edited, typed over in vain, and removed.
    for key in [*first_row, "ArrowDown", "5", "Enter", "9", "Escape", "Tab", "Enter"]:
        keys.press(key)
    state = "[s.pairs.time[0], s.pairs.event[0], s.pairs.weights[:2], len(s.pairs), s.follow]"
    assert answer(lab, widget, state) == [[7, 8], [True, False], [2, 2], 9, 1]
    cell = named(widget, "T2, row 1", "textbox")
    cell.fill("soon")
    cell.press("Enter")
    expect(widget.get_by_role("alert")).to_contain_text("Row 1: 'soon' is not a time")
    expect(cell).to_have_value("8+")
    push(widget, "keyboard", "Add a row")
    expect(widget.locator("tbody tr")).to_have_count(10)
    push(widget, "keyboard", "Reset")
    expect(cell).to_have_value("1")


@pytest.mark.parametrize(
    ("maker", "words"), [("simulation_bench", "Truth"), ("em_stepper", "Where the mass lies")]
)
def test_copy_and_save(lab, maker, words):
    widget = lab.run(f"w = bs.{maker}()\nw")
    for hand in ("mouse", "keyboard"):
        lab.page.evaluate("navigator.clipboard.writeText('')")
        push(widget, hand, "Copy as Python")
        expect(widget.get_by_text("Copied.")).to_be_visible()
        assert lab.page.evaluate("navigator.clipboard.readText()") == lab.python("w.code")
        for kind, mark in [("SVG", words), ("PNG", "IHDR"), ("CSV", ",t")]:
            menu = widget.get_by_text("Save", exact=True)
            menu.click() if hand == "mouse" else menu.press("Space")
            with lab.page.expect_download() as saved:
                push(widget, hand, kind)
            assert mark.encode() in Path(saved.value.path()).read_bytes()


def test_linked_in_a_narrow_box_with_names_that_stay_text(lab):
    name = "<img src=x onerror=alert(1)>"
    lab.run(
        f"""import ipywidgets
s = bs.em_stepper(bs.Pairs([1, 1, 2, "1+"], ["1+", 2, 3, "1+"], names=({name!r}, "a.b[0]")))
b = bs.simulation_bench(n=30)
ipywidgets.link((b, "draws"), (s, "step"))
ipywidgets.VBox([s, s, b], layout={{"width": "700px"}})"""
    )
    expect(lab.widgets).to_have_count(3)
    first, second, bench = map(settle, lab.widgets.all())
    named(first, "Step").click()
    expect(bench).to_contain_text("Draw 2:")
    named(second, "Follow row 1", "radio").click()
    for view in (first, second):
        expect(named(view, "Follow row 1", "radio")).to_be_checked()
    assert pixels(first) == pixels(second)
    expect(first.locator("th").first).to_have_text(name)
    assert first.locator("img").count() == 0
    for view in (first, bench):
        assert view.evaluate(
            "node => node.scrollWidth <= node.clientWidth && node.clientWidth <= 700"
        )
