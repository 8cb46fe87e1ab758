"""The usual mistakes with follow-up, made with the mouse in a real JupyterLab."""

import pytest
from playwright.sync_api import expect

from tests.browser.gestures import slide
from tests.browser.harness import pixels

SIMULATED = "bs.simulate(n=200, parameter=3, censoring=2.5, seed=0, {})"
LATE = SIMULATED.format("entry=__import__('scipy.stats').stats.uniform(0, 0.6)")


@pytest.mark.parametrize(
    ("pairs", "label", "words"),
    [
        (SIMULATED.format("visits=0.5"), "Use the midpoints", "invents exact times"),
        (LATE, "Ignore late entry", "expect survival too high"),
        ("bs.datasets.pairs('bmt')", "Treat death as censoring", "expect relapse too rare"),
    ],
    ids=["visits", "entry", "death"],
)
def test_a_mistake_changes_the_picture_and_can_be_undone(lab, pairs, label, words):
    widget = lab.run(f"pairs = {pairs}\nex = bs.explore(pairs, family='clayton')\nex")
    toggle, right = widget.get_by_label(label, exact=True), pixels(widget)
    assert lab.python("ex.method") == "copula"
    toggle.check()
    expect(widget).to_contain_text(words)
    assert pixels(widget) != right
    toggle.uncheck()
    expect(widget).not_to_contain_text(words)
    assert lab.python("ex.method, ex.error, ex.fit.pairs is pairs") == ["copula", "", True]


def test_the_slider_spaces_the_visits(lab):
    widget = lab.run("ex = bs.explore(bs.datasets.pairs('retinopathy'), method='dabrowska')\nex")
    widget.get_by_text("Follow-up", exact=True).click()
    slide(widget.get_by_label("Look only every", exact=True), 0.5)
    expect(widget.get_by_label("Use the midpoints", exact=True)).to_be_checked()
    every, first = lab.python("ex.visits, ex.fit.pairs.time[ex.fit.pairs.event].max() % ex.visits")
    assert 0 < first <= every / 2
