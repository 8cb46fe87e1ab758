"""How the widgets behave in JupyterLab: under load, twice over, reloaded, saved and restyled."""

import pytest
from playwright.sync_api import expect

from tests.browser.gestures import drag, place_on, save, slide
from tests.browser.harness import complete, pixels, settle

EYES = "ex = bs.explore(bs.datasets.pairs('retinopathy'))\nex"
# Each refit then waits until the test creates the file "go".
GATED = """
import os, time
ex = bs.explore(bs.datasets.pairs("retinopathy"))
asked = []

def wait(change):
    asked.append(ex.penalty)
    deadline = time.monotonic() + 60
    while not os.path.exists("go") and time.monotonic() < deadline:
        time.sleep(0.02)

ex.observe(wait, "fit")
ex
"""


@pytest.fixture
def gate(lab):
    path = lab.folder / "go"
    path.unlink(missing_ok=True)
    yield path
    path.touch()


def test_fifty_values_build_no_queue_and_the_last_wins(lab, gate):
    widget = lab.run(GATED)
    slider = widget.get_by_label("Penalty", exact=True)
    slider.evaluate(
        "s => s.addEventListener('input', () => (s.dataset.moves ??= 0, s.dataset.moves++))"
    )
    slide(slider, 0, steps=75)
    assert int(slider.get_attribute("data-moves")) >= 50
    expect(widget.get_by_text("Working…")).to_be_visible()
    gate.touch()
    first, *rest = lab.python("asked")
    assert (first > 5, rest) == (True, [0])
    expect(slider).to_have_value("0")
    expect(widget.get_by_text("Working…")).to_be_hidden()


def test_dragging_the_line_does_not_wait_for_a_refit(lab, gate):
    widget = complete(lab.run(GATED))
    curve = widget.locator(".bsw-at-side figure").first
    before = pixels(widget, 1)
    widget.get_by_label("Penalty", exact=True).press("ArrowRight")
    drag(widget.get_by_label("Line across the surface"), place_on(widget, 0.01, 0.5))
    expect(curve).to_contain_text("along untreated = 1 months")
    expect(widget).to_have_attribute("data-state", "waiting")
    assert curve.locator("canvas").evaluate("canvas => canvas.toDataURL()") != before
    gate.touch()
    assert lab.python("ex.given") == 1


def test_two_views_agree_and_python_moves_both(lab):
    lab.run(f"import ipywidgets\n{EYES[:-3]}\nipywidgets.VBox([ex, ex])")
    expect(lab.widgets).to_have_count(2)
    one, other = lab.widgets.all()
    before = pixels(one)
    one.get_by_label("Knots", exact=True).press("ArrowRight")
    expect(other.get_by_label("Knots", exact=True)).to_have_value("3")
    lab.python("ex.penalty = 0.5\nNone")
    for view in (one, other):
        expect(view.get_by_label("Penalty", exact=True)).to_have_value("0.5")
    assert pixels(one) == pixels(other) != before
    lab.python("ex.close()")
    expect(lab.widgets).to_have_count(0)
    expect(lab.page.locator(".jp-OutputArea canvas")).to_have_count(0)


def test_a_reload_brings_it_back_and_ten_widgets_load_vega_once(lab):
    lab.run(
        "import ipywidgets\n"
        "ten = [bs.explore(bs.datasets.pairs('kidney'), method='volterra') for _ in range(10)]\n"
        "asked = []\n"
        "for one in ten:\n"
        "    one.on_msg(lambda _, message, __: asked.append('vega' in message))\n"
        "ten[0].view = 'margins'\n"
        "ipywidgets.VBox(ten)"
    )
    lab.command("docmanager:save")
    lab.page.reload()
    lab.await_kernel()
    expect(lab.page.locator(".bsw[data-state=ready]")).to_have_count(10)
    first = lab.widgets.first
    expect(first.get_by_role("tab", name="Margins")).to_have_attribute("aria-selected", "true")
    first.get_by_role("tab", name="Survivor").click()
    assert lab.python("ten[0].view, sum(asked)") == ["survival", 1]
    lab.python("[one.close() for one in ten]")


def test_dark_theme_and_a_narrow_cell(lab):
    def ink(widget):
        """The mean brightness of the opaque pixels in the strip that holds an axis title."""
        return (
            settle(widget)
            .locator("canvas")
            .first.evaluate(
                """canvas => {
                const { data } = canvas.getContext("2d").getImageData(0, 0, 18, canvas.height);
                const reds = data.filter((_, i) => i % 4 === 0 && data[i + 3] > 200);
                return reds.reduce((a, b) => a + b, 0) / reds.length;
            }"""
            )
        )

    widget = lab.run(f"{EYES[:-3]}\nex.layout.width = '700px'\nex")
    assert ink(widget) < 80
    box = widget.bounding_box()
    assert box["width"] <= 700
    for part in widget.locator("canvas, input:visible, select:visible, button:visible").all():
        inner = part.bounding_box()
        assert box["x"] <= inner["x"] < inner["x"] + inner["width"] <= box["x"] + box["width"]
    try:
        lab.command("apputils:change-theme", theme="JupyterLab Dark")
        expect(widget).to_have_attribute("data-theme", "dark")
        assert ink(widget) > 180
    finally:
        lab.command("apputils:change-theme", theme="JupyterLab Light")
    expect(widget).to_have_attribute("data-theme", "light")
    expect(lab.page.locator("#jupyterlab-splash")).to_have_count(0)


@pytest.mark.parametrize("name", ["<img src=x onerror=window.struck=1>", "a.b[0]", "=1+1 $x$"])
def test_names_stay_text(lab, name):
    widget = lab.run(
        f"name = {name!r}\n"
        "table = bs.datasets.pairs('retinopathy').to_frame().rename(columns={'time1': name})\n"
        "table['kind'] = np.where(np.arange(len(table)) % 2, name, 'plain')\n"
        "ex = bs.explore(table, time=(name, 'time2'), event=('event1', 'event2'), by='kind')\n"
        "display(ex, ex.fit, ex.fit.pairs, bs.plot(ex.fit, 'margins'))"
    )
    expect(widget.locator("figcaption").first).to_contain_text(name)
    lab.page.mouse.move(*place_on(widget, 0.83, 0.83))
    expect(widget.locator(".bsw-readout:visible")).to_contain_text(name)
    expect(lab.page.locator(".jp-RenderedHTML table").first).to_contain_text(name)
    settle(lab.widgets.nth(1))
    svg = save(widget, "SVG").path().read_text()
    assert f">{name.replace('<', '&lt;').replace('>', '&gt;')}</text>" in svg
    expect(lab.page.locator("img[src=x], mjx-container, .bsw-error:visible")).to_have_count(0)
    assert lab.page.evaluate("window.struck") is None


def test_a_link_in_the_page_sets_a_trait(lab):
    widget = lab.run(
        f"import ipywidgets\n{EYES[:-3]}\nbox = ipywidgets.Checkbox(description='Linked')\n"
        "ipywidgets.jslink((box, 'value'), (ex, 'symmetric'))\nipywidgets.VBox([box, ex])"
    )
    lab.page.get_by_label("Linked").click()
    expect(widget.get_by_label("Symmetric")).to_be_checked()
    assert lab.python("ex.fit.options") == {"symmetric": True}
