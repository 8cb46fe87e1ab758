"""The explorer's main gestures in Firefox, at laptop size."""

import os

import pytest

from tests.browser import harness
from tests.browser.firefox import firefox, firefox_path, until

CELL = (
    "import bivsurv_widgets as bs\n"
    "pairs = bs.datasets.pairs('retinopathy')\n"
    "ex = bs.explore(pairs, knots=([10, 30], [15]), given=60)\nex"
)
READY = ".bsw[data-state=ready][aria-busy=false]"
# The part of the widget that has this accessible name, or else matches it as a selector.
FIND = """name => [...document.querySelectorAll(".bsw *")].find(part =>
    part.ariaLabel === name || part.labels?.[0]?.textContent === name ||
    (part.role === "tab" && part.textContent === name)) ?? document.querySelector(name)"""

pytestmark = pytest.mark.xdist_group("browser")


class FirefoxLab(harness.Jupyter):
    def settle(self):
        until(lambda: self.of(READY, "part !== null"))

    def of(self, name, expression):
        return self.page.evaluate(f"name => (part => {expression})(({FIND})(name))", name)

    def place(self, name, across=0.5, up=0.5):
        box = self.of(name, "part.getBoundingClientRect()")
        return box["x"] + across * box["width"], box["bottom"] - up * box["height"]

    def keys(self, name, *keys):
        self.of(name, "(part.focus(), part.select?.())")
        self.page.press(*keys)

    def pixels(self, area):
        self.settle()
        return self.of(f".bsw-at-{area} canvas", "part.toDataURL()")


@pytest.fixture
def lab(tmp_path, tmp_path_factory):
    if not firefox_path():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("This test needs firefox-esr.")
    harness.write_notebook(tmp_path / "eyes.ipynb", CELL)
    with (
        harness.jupyter_server(tmp_path) as (url, token),
        firefox(tmp_path_factory.mktemp("profile"), 1366, 768) as page,
    ):
        session = FirefoxLab(page, url, token, tmp_path, "jupyterlab")
        page.goto(f"{url}/lab/tree/eyes.ipynb?token={token}")
        session.await_kernel()
        session.command("notebook:run-all-cells")
        session.settle()
        yield session


def test_the_main_gestures(lab):
    page, place = lab.page, lab.place
    lab.of(".bsw", "part.scrollIntoView({ block: 'center' })")
    for up in (0, 1):
        assert place(".jp-WindowedPanel-outer", up=1)[1] < place(".bsw", up=up)[1] < 768 - 24

    def across(name, share):
        page.drag(place(name, up=0.7), place(".bsw-handles", share, 0.7))

    for gesture, trait, area in (
        (lambda: across("Knot 2 along untreated (months)", 0.55), "knots", "main"),
        (lambda: page.drag(place("Penalty"), place("Penalty", 0.02)), "penalty", "main"),
        (lambda: lab.keys("Knots", "ArrowRight"), "knots", "main"),
        (lambda: across("Line across the surface", 0.2), "given", "side"),
        (lambda: page.drag(place("Density")), "view", "main"),
        (lambda: lab.keys("More views", "ArrowDown"), "view", "main"),
        (lambda: lab.keys("Method", "ArrowDown"), "method", "main"),
        (lambda: page.drag(place("Keep both censored")), "patterns", "main"),
    ):
        before = lab.pixels(area), lab.python(f"ex.{trait}")
        gesture()
        assert lab.pixels(area) != before[0], trait
        assert lab.python(f"ex.{trait}") != before[1], trait
    lab.keys("Time of treated", "3", "0", "Enter")
    assert lab.python("ex.at, ex.error") == [[None, 30], ""]
    assert "expect survival too low" in lab.of(".bsw", "part.innerText")
