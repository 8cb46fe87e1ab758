"""Every control of the explorer, by mouse and by keyboard, in a real JupyterLab."""

import csv
import re

import pytest
from playwright.sync_api import expect

from tests.browser.gestures import drag, place_on, save, slide
from tests.browser.harness import complete, pixels, settle

EYES = "pairs = bs.datasets.pairs('retinopathy')\nex = bs.explore(pairs{})\nex"


def named(widget, name):
    return widget.get_by_label(name, exact=True)


def button(widget, name, role="button"):
    return widget.get_by_role(role, name=name, exact=True)


@pytest.mark.parametrize(
    ("start", "label", "share", "key", "panel", "state"),
    [
        (", penalty=0", "Knots", 0.35, "ArrowLeft", 0, "ex.fit.offered_knots"),
        (", knots=4", "Penalty", 0.03, "PageUp", 0, "ex.fit.penalty"),
        ("", "End of follow-up", 0.5, "PageDown", 0, "ex.fit.pairs.time.max()"),
        ("", "Given", 0.7, "PageDown", 1, "ex.given"),
        (", method='copula'", "Parameter", 0.1, "PageUp", 0, "ex.fit.parameter"),
        (", method='spline_density'", "Penalty", 0.1, "PageUp", 0, "ex.fit.effective_df"),
        (", method='npmle', bins=9", "Bins", 0.1, "ArrowRight", 0, "ex.fit.log_likelihood"),
        (", view='perspective'", "Turn", 0.6, "PageUp", 0, "ex.azimuth"),
        (", view='perspective'", "Tilt", 0.6, "PageUp", 0, "ex.elevation"),
    ],
)
def test_a_slider_changes_the_picture_and_the_fit(lab, start, label, share, key, panel, state):
    widget = lab.run(EYES.format(start))
    slider = named(widget, label)
    seen = [(pixels(widget, panel), lab.python(state))]
    for gesture in (lambda: slide(slider, share), lambda: slider.press(key)):
        gesture()
        seen.append((pixels(widget, panel), lab.python(state)))
        assert seen[-1][0] != seen[-2][0]
        assert seen[-1][1] != seen[-2][1]
    assert lab.python("ex.error") == ""


def test_marks_automatic_values_and_folded_options(lab):
    widget = lab.run(EYES.format(""))
    expect(widget).to_contain_text("0 kept: lower the penalty to keep more")
    button(widget, "AIC").click()
    assert lab.python("ex.fit.penalty") == 2
    button(widget, "BIC").press("Enter")
    assert lab.python("ex.penalty") == pytest.approx(5.283, abs=1e-3)
    button(widget, "auto").nth(1).click()
    assert lab.python("ex.penalty") is None
    widget.get_by_text("More options").press("Enter")
    named(widget, "Margins").select_option("logspline")
    slide(named(widget, "Margin penalty"), 0.5)
    named(widget, "Margin penalty").press("ArrowRight")
    settle(widget)
    assert lab.python("ex.fit.options") == {"margins": "logspline", "margin_penalty": 15.5}
    named(widget, "Method").select_option("spline_density")
    slide(named(widget, "Alpha"), 0.5)
    named(widget, "Alpha").press("ArrowRight")
    assert lab.python("ex.fit.options") == {"alpha": 2.1}


@pytest.mark.parametrize(
    ("start", "label", "state"),
    [
        ("", "Symmetric", "ex.fit.options"),
        (", method='copula'", "Common margin", "ex.fit.options"),
        (", method='spline_density'", "Interaction", "ex.fit.options"),
        *(
            (", method='dabrowska'", f"Keep {pattern}", "ex.fit.pairs.patterns")
            for pattern in ("both seen", "first censored", "second censored", "both censored")
        ),
    ],
)
def test_a_toggle_goes_there_by_mouse_and_back_by_keyboard(lab, start, label, state):
    widget = lab.run(EYES.format(start))
    before = pixels(widget, 1), lab.python(state)
    named(widget, label).click()
    assert pixels(widget, 1) != before[0]
    assert lab.python(state) != before[1]
    named(widget, label).press("Space")
    assert lab.python(state) == before[1]


def test_the_lists(lab):
    widget = lab.run(EYES.format(""))
    before = pixels(widget), pixels(widget, 1)
    named(widget, "Censoring of untreated").select_option(label="count as events")
    assert pixels(widget) != before[0]
    assert pixels(widget, 1) != before[1]
    expect(widget).to_contain_text("expect survival too low")
    expect(widget).to_contain_text("Grey lines: the right fit")
    named(widget, "Censoring of treated").press("End")
    named(widget, "Condition on").press("ArrowDown")
    named(widget, "Method").select_option("copula")
    named(widget, "Family").press("ArrowDown")
    expect(named(widget, "Knots")).to_have_count(0)
    settle(widget)
    state = lab.python("ex.censoring, ex.member, ex.fit.family")
    assert state == [["as_event", "drop"], 1, "clayton"]
    named(widget, "Method").press("Home")
    assert lab.python("ex.fit.method") == "logspline"


def test_the_tabs(lab):
    widget = lab.run(EYES.format(""))
    tabs, menu, pictures = widget.get_by_role("tab"), named(widget, "More views"), set()
    assert tabs.all_inner_texts() == ["Survivor", "Density", "Conditional", "Margins"]
    for tab in tabs.all():
        tab.click()
        pictures.add(pixels(widget))
    tabs.last.press("ArrowLeft")
    assert lab.python("ex.view") == "conditional_survival"
    for view in ("conditional_density", "cross_ratio", "signed_mass", "difference", "diagnostic"):
        menu.select_option(view)
        pictures.add(pixels(widget))
    menu.select_option("perspective")
    pictures.add(pixels(widget))
    named(widget, "Surface").select_option("density")
    pictures.add(pixels(widget))
    assert len(pictures) == 11
    named(widget, "Method").select_option("dabrowska")
    expect(button(widget, "Density", "tab")).to_be_disabled()
    expect(widget.get_by_role("alert")).to_have_count(0)


def test_a_typed_point_is_read_with_its_interval_and_the_number_at_risk(lab):
    widget = lab.run(EYES.format(", method='dabrowska'"))
    for member, time in (("untreated", "12"), ("treated", "24")):
        named(widget, f"Time of {member}").fill(time)
        named(widget, f"Time of {member}").press("Enter")
    value, (low, high), at_risk = lab.python(
        "ex.fit.survival(12, 24), ex.fit.survival_interval(12, 24), "
        "(pairs.time >= (12, 24)).all(axis=1).sum()"
    )
    expect(complete(widget)).to_contain_text(f"{value:.2f} ({low:.2f} to {high:.2f}), {at_risk} at")


def test_bands_come_after_the_fit(lab):
    widget = lab.run(EYES.format(", method='dabrowska'"))
    before = pixels(widget, 1)
    named(widget, "Intervals").click()
    assert pixels(complete(widget), 1) != before
    named(widget, "Intervals").press("Space")
    assert lab.python("ex.intervals") is False


def test_a_warning_opens_and_offers_the_method_that_suits(lab):
    widget = lab.run("ex = bs.explore(bs.datasets.pairs('bmt'), method='dabrowska')\nex")
    notice = widget.locator(".bsw-notice", has_text="is biased")
    notice.locator("summary").click()
    expect(notice.locator("details")).to_have_attribute("open", "")
    button(notice, "Use Copula").click()
    assert lab.python("ex.fit.method") == "copula"
    expect(notice).to_have_count(0)


def test_help_shows_on_hover_and_on_focus(lab):
    widget = lab.run(EYES.format(""))
    bubble = widget.get_by_role("tooltip")
    expect(bubble).to_have_count(0)
    named(widget, "Penalty").hover()
    expect(bubble).to_contain_text("2 is AIC")
    lab.page.mouse.move(0, 0)
    named(widget, "Keep both seen").press("Tab")
    expect(bubble).to_contain_text("Untick a pattern")


def test_hovering_reads_off_values(lab):
    widget = lab.run(EYES.format(", knots=0"))
    lab.page.mouse.move(*place_on(widget, 0.605, 0.305))
    value, t1, t2 = map(float, widget.locator(".bsw-readout:visible b").all_inner_texts())
    assert value == pytest.approx(lab.python(f"ex.fit.survival({t1}, {t2})"), abs=1e-3)
    assert t1 > 1.9 * t2


def test_the_line_moves_by_mouse_and_keyboard(lab):
    widget = lab.run(EYES.format(""))
    line, before = named(widget, "Line across the surface"), pixels(widget, 1)
    drag(line, place_on(widget, 0.5, 0.5))
    assert pixels(widget, 1) != before
    middle = lab.python("ex.given")
    assert middle == pytest.approx(float(line.get_attribute("aria-valuemax")) / 2, abs=1)
    line.press("ArrowRight")
    assert lab.python("ex.given") == middle + 0.5


def test_knots_are_dragged_added_and_removed_on_the_surface(lab):
    def knots():
        return lab.python("ex.fit.offered_knots")

    widget = lab.run(EYES.format(", knots=([10, 30], [15]), given=60"))
    grip = named(widget, "Knot 2 along untreated (months)")
    end = float(grip.get_attribute("aria-valuemax"))
    drag(grip, place_on(widget, 40 / end, 0.5))
    assert knots() == [[10, 40], [15]]
    grip.press("ArrowLeft")
    assert knots() == [[10, 39], [15]]
    lab.page.mouse.dblclick(*place_on(widget, 22 / end, 30 / end))
    assert knots() == [[10, pytest.approx(22, abs=0.5), 39], [15, pytest.approx(30, abs=0.5)]]
    grip.dblclick()
    named(widget, "Knot 1 along treated (months)").press("Delete")
    assert list(map(len, knots())) == [2, 1]
    widget.get_by_text("More options").click()
    button(widget, "Add a knot").press("Enter")
    assert list(map(len, knots())) == [3, 2]


def test_the_perspective_turns_under_the_pointer(lab):
    widget = lab.run(EYES.format(", view='perspective'"))
    before, box = pixels(widget), widget.locator("canvas").first.bounding_box()
    middle = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    drag(widget.locator("canvas").first, (middle[0] - 60, middle[1] + 20))
    assert pixels(widget) != before
    assert lab.python("ex.azimuth, ex.elevation") == [155, 35]


def test_an_error_shows_inside_and_the_picture_stays(lab):
    widget = lab.run(EYES.format(", method='dabrowska', patterns=(True, False, False, False)"))
    named(widget, "Keep both seen").click()
    expect(widget.get_by_role("alert")).to_contain_text("No pair is left")
    expect(widget).to_contain_text("38 pairs")
    assert len(pixels(widget)) > 10_000


def test_pin_copy_and_save(lab):
    widget = lab.run(EYES.format(""))
    button(widget, "Pin this fit").click()
    named(widget, "Knots").press("End")
    named(widget, "Penalty").press("Home")
    expect(widget).to_contain_text("Purple lines: the pinned fit")
    button(settle(widget), "Copy as Python").press("Enter")
    expect(widget).to_contain_text("Copied")
    code = lab.page.evaluate("navigator.clipboard.readText()")
    assert "knots=12, penalty=0" in code
    assert lab.python(
        f"{code}\nfit.survival(12, 24) == ex.fit.survival(12, 24) != ex.pinned.survival(12, 24)"
    )
    saved = {}
    for kind in ("SVG", "PNG", "CSV"):
        download = save(widget, kind)
        assert download.suggested_filename == f"logspline-survival.{kind.lower()}"
        saved[kind] = download.path().read_bytes()
    assert re.search(rb"<svg.*85mm.*Probability that both survive", saved["SVG"], re.S)
    assert saved["PNG"].startswith(b"\x89PNG")
    assert len(saved["PNG"]) > 100_000
    assert saved["CSV"].startswith(b"\xef\xbb\xbf")
    assert len(list(csv.reader(saved["CSV"].decode().splitlines()))) == 10_001
    button(widget, "Unpin").press("Space")
    assert lab.python("ex.pinned") is None


def test_the_bundled_sets(lab):
    widget = lab.run("ex = bs.explore(method='dabrowska')\nex")
    named(widget, "Data set").select_option("retinopathy")
    named(widget, "Split by").select_option("laser")
    expect(widget.locator(".bsw-at-main canvas")).to_have_count(2)
    named(widget, "Split by").press("Home")
    expect(widget.locator(".bsw-at-main canvas")).to_have_count(1)
    named(widget, "Data set").press("ArrowDown")
    expect(widget).to_contain_text("Kidney catheters. 38 pairs")


def test_the_hazard_explorer_through_its_magic(lab):
    widget = lab.run(
        "%load_ext bivsurv_widgets\nheart = bs.datasets.load('stanford_heart')\n"
        "ex = %bivsurv_explore_hazard heart --time time --event status --covariate age\nex"
    )
    for gesture in (
        lambda: slide(named(widget, "age"), 0.9),
        lambda: named(widget, "age").press("PageDown"),
        lambda: drag(named(widget, "Line across the surface"), place_on(widget, 0.5, 0.3)),
        lambda: named(widget, "Time scale").press("ArrowDown"),
        lambda: slide(named(widget, "Penalty"), 0.2),
        lambda: named(widget, "Penalty").press("PageUp"),
        lambda: named(widget, "Interaction").click(),
        lambda: named(widget, "Intervals").press("Space"),
        lambda: button(widget, "automatic").click(),
        lambda: named(widget, "Alpha").press("End"),
    ):
        before = pixels(widget, 1)
        gesture()
        assert pixels(widget, 1) != before
    before = pixels(widget)
    button(widget, "Over proportional hazards", "tab").click()
    assert pixels(widget) != before
    assert lab.python("ex.fit.options") == {"time_scale": "sqrt", "interaction": False, "alpha": 3}
    assert "spline_hazard(heart," in lab.python("ex.code")
