"""Each widget is all in view on a laptop and on a projector, and its controls keep their places."""

import pytest
from playwright.sync_api import expect

from tests.browser.harness import settle

SIZES = {"laptop": (1366, 768), "projector": (1280, 720)}
EYES = "bs.datasets.pairs('retinopathy')"
WIDGETS = {
    "explorer": f"bs.explore({EYES})",
    "warned": "bs.explore(bs.datasets.pairs('bmt'), patterns=(True, False, True, True))",
    "six groups": (
        "bs.explore({f'arm {k}': bs.simulate(n=150, seed=k) for k in range(6)}, method='dabrowska')"
    ),
    "hazard": (
        "bs.explore_hazard(bs.datasets.load('stanford_heart'), "
        "time='time', event='status', covariate='age')"
    ),
    "bench": "bs.simulation_bench()",
    "stepper": "bs.em_stepper()",
}
# Whatever should show, but is cut off or lies under something else.
HIDDEN = """widget => [...widget.querySelectorAll(
    "canvas, input, select, button, summary, tr, .bsw-is-figure, .bsw-status p"
)].filter(part => {
    const box = part.getBoundingClientRect();
    if (!part.checkVisibility({ visibilityProperty: true }) || !box.height) return false;
    const own = part.closest(".bsw-stage") ?? part;
    return [box.top + 2, box.bottom - 2].some(
        y => !own.contains(document.elementFromPoint(box.left + box.width / 2, y)));
}).map(part => part.outerHTML.slice(0, 120))"""
PLACES = """widget => Object.fromEntries(
    [...widget.querySelectorAll("input, select, [role=tab], .bsw-at-toolbar button")]
    .filter(part => part.checkVisibility())
    .map(part => {
        const { x, y } = part.getBoundingClientRect();
        return [part.id || part.ariaLabel || part.textContent, [x, y]];
    }))"""


@pytest.fixture(params=SIZES)
def screen(lab, request):
    """JupyterLab at one of the sizes, with the file browser open."""
    before = lab.page.viewport_size
    width, height = SIZES[request.param]
    lab.page.set_viewport_size({"width": width, "height": height})
    lab.page.evaluate("jupyterapp.shell.expandLeft()")
    yield lab
    lab.page.evaluate("jupyterapp.shell.collapseLeft()")
    lab.page.set_viewport_size(before)


def centred(widget):
    widget.evaluate("node => node.scrollIntoView({ block: 'center' })")
    widget.page.wait_for_timeout(300)
    return settle(widget)


@pytest.mark.parametrize("name", WIDGETS)
def test_all_is_in_view(screen, name):
    widget = centred(screen.run(WIDGETS[name]))
    expect(screen.page.locator(".jp-FileBrowser").first).to_be_visible()
    expect(widget).to_be_in_viewport(ratio=0.999)
    assert widget.evaluate(HIDDEN) == []
    charts = widget.locator(":is(.bsw-at-main, .bsw-at-side) canvas").all()
    assert min(chart.bounding_box()["height"] for chart in charts) > 110


def test_no_control_moves_when_a_warning_an_error_or_a_pin_comes(screen):
    widget = centred(screen.run(f"ex = bs.explore({EYES})\nex"))
    before = widget.evaluate(PLACES)
    assert len(before) > 20
    for change, sign in {
        "ex.censoring = 'as_event'": "expect survival too low",
        "ex.pin()": "Unpin",
        "ex.view = 'density'": "Joint density",
        "ex.patterns = (False,) * 4": "No pair is left",
    }.items():
        screen.python(f"{change}\nNone")
        expect(widget).to_contain_text(sign)
        after = settle(widget).evaluate(PLACES)
        assert {name: after[name] for name in before} == before


def test_text_grows_in_presentation_mode_and_the_widget_still_fits(screen):
    def size():
        label = widget.get_by_text("Method", exact=True)
        return label.evaluate("node => parseFloat(getComputedStyle(node).fontSize)")

    widget = screen.run(WIDGETS["explorer"])
    usual = size()
    screen.command("application:toggle-presentation-mode")
    try:
        expect(centred(widget)).to_be_in_viewport(ratio=0.999)
        assert size() > 1.15 * usual
        expect(widget.get_by_text("Kendall's tau", exact=True)).to_be_in_viewport(ratio=1)
    finally:
        screen.command("application:toggle-presentation-mode")
