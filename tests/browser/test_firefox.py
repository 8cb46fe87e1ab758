"""The explorer's main gestures in Firefox, which Playwright drives by WebDriver BiDi."""

import os
import shutil

import pytest
from playwright.sync_api import expect

from tests.browser import harness
from tests.browser.gestures import drag, place_on, slide
from tests.browser.harness import complete, pixels


@pytest.fixture
def firefox(browser):
    path = shutil.which("firefox-esr") or shutil.which("firefox")
    if not path:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("This test needs firefox-esr.")
    running = browser.playwright.firefox.launch(channel="moz-firefox", executable_path=path)
    yield running
    running.close()


def test_the_main_gestures(firefox, tmp_path):
    with harness.jupyter(firefox, tmp_path, width=1366, height=768) as lab:
        widget = lab.run(
            "import bivsurv_widgets as bs\n"
            "pairs = bs.datasets.pairs('retinopathy')\n"
            "ex = bs.explore(pairs, knots=([10, 30], [15]), given=60)\nex"
        )
        widget.evaluate("node => node.scrollIntoView({ block: 'center' })")
        expect(widget).to_be_in_viewport(ratio=0.999)

        def named(name):
            return widget.get_by_label(name, exact=True)

        knot = named("Knot 2 along untreated (months)")
        for gesture, trait, panel in (
            (lambda: drag(knot, place_on(widget, 0.55, 0.5)), "knots", 0),
            (lambda: slide(named("Penalty"), 0.02), "penalty", 0),
            (lambda: named("Knots").press("ArrowRight"), "knots", 0),
            (
                lambda: drag(named("Line across the surface"), place_on(widget, 0.2, 0.5)),
                "given",
                1,
            ),
            (lambda: widget.get_by_role("tab", name="Density").click(), "view", 0),
            (lambda: named("More views").select_option("difference"), "view", 0),
            (lambda: named("Method").select_option("dabrowska"), "method", 0),
            (lambda: named("Keep both censored").click(), "patterns", 0),
        ):
            before = pixels(widget, panel), lab.python(f"ex.{trait}")
            gesture()
            assert lab.python(f"ex.{trait}") != before[1]
            assert pixels(widget, panel) != before[0]
        named("Time of treated").fill("30")
        named("Time of treated").press("Enter")
        assert lab.python("ex.at, ex.error") == [[None, 30], ""]
        expect(complete(widget)).to_contain_text("expect survival too low")
        assert [fault for fault in lab.page.faults if "blob:" in fault] == []
