"""From an input to its paint in JupyterLab, in round trips of an empty widget on the same page."""

import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import ROOT, MissingPeerError, Row, report
from tests.browser import harness

SETUP = f"""
import sys; sys.path.insert(0, {str(ROOT)!r})
import anywidget, traitlets, bivsurv_widgets as bs
from benchmarks.measure import clayton_pairs

class Empty(anywidget.AnyWidget):
    _esm = '''export default {{ render({{ model, el }}) {{
        el.innerHTML = '<div class="empty"><input type="range"><span></span></div>';
        const [box, input, span] = el.querySelectorAll("*");
        input.oninput = () => {{
            box.dataset.state = "waiting";
            model.set("value", input.valueAsNumber);
            model.save_changes();
        }};
        model.on("change:answer", () => {{
            span.textContent = model.get("answer");
            box.dataset.state = "ready";
        }});
    }} }}'''
    value = traitlets.Int().tag(sync=True)
    answer = traitlets.Int().tag(sync=True)

    @traitlets.observe("value")
    def _answer(self, change):
        self.answer = change.new

pairs = clayton_pairs(2_000)
"""
# A task queued from an animation frame runs just after that frame has been painted.
TIME_IT = """(input, value) => new Promise((resolve) => {
    const box = input.closest(".bsw, .empty");
    const start = performance.now();
    const watch = new MutationObserver(() => {
        if (box.dataset.state !== "ready" || box.ariaBusy === "true") return;
        watch.disconnect();
        requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - start)));
    });
    watch.observe(box, { attributes: true });
    if (input.role === "tablist") input.children[value].click();
    else if (input.type === "checkbox") input.click();
    else {
        input.value = value;
        input.dispatchEvent(new Event(input.type === "range" ? "input" : "change"));
    }
})"""
ROUNDS = 15
HANDLINGS = ("as_event", "drop", "respect")

# What is measured, the explorer's settings, the control, its values in turn, and the requirement.
CASES = (
    ("logspline penalty", "knots=6", "Penalty", (0, 9, 1, 7), 5),
    ("logspline knots", "", "Knots", (3, 4, 5, 6, 7), 15),
    ("Dabrowska censoring toggle", "method='dabrowska'", "Censoring of T1", HANDLINGS, 5),
    ("Dabrowska pattern toggle", "method='dabrowska'", "Keep both censored", (0,), None),
    ("Dabrowska follow-up", "method='dabrowska'", "End of follow-up", (1, 2, 1.5), None),
    ("logspline censoring toggle", "", "Censoring of T1", HANDLINGS, None),
    ("logspline symmetric", "", "Symmetric", (0,), None),
    ("given, with the kernel's exact curve", "", "Given", (0.2, 1, 0.5), None),
    ("view", "", "View", (1, 4, 7, 0), None),
    ("perspective turn", "view='perspective'", "Turn", (30, 60, 90), None),
    ("copula parameter", "method='copula'", "Parameter", (0.46, 0.5, 0.54), None),
    ("copula family", "method='copula'", "Family", ("clayton", "frank", "normal"), None),
    ("spline penalty", "method='spline_density'", "Penalty", (-2, -1, 1), None),
    ("spline interaction", "method='spline_density'", "Interaction", (0,), None),
    ("method", "", "Method", ("dabrowska", "copula", "spline_density", "logspline"), None),
    ("logspline knots, 10 to 12", "", "Knots", (10, 11, 12), None),
    ("NPMLE bins", "method='npmle', bins=8", "Bins", (6, 8, 10), None),
    (
        "Dabrowska with intervals",
        "method='dabrowska', intervals=True",
        "End of follow-up",
        (1, 2),
        None,
    ),
)


def run(only: str = "") -> Iterator[Row]:
    if not harness.chromium_path():
        raise MissingPeerError("Chromium (Debian's chromium)")
    with (
        tempfile.TemporaryDirectory() as folder,
        harness.chromium() as browser,
        harness.jupyter(browser, Path(folder)) as lab,
    ):
        lab.python(f"{SETUP}\nNone")
        for name, settings, label, values, bound in CASES:
            if only not in name:
                continue
            widget = lab.run(f"ex = bs.explore(pairs, {settings})\ndisplay(Empty(), ex)")
            control, empty = (
                widget.get_by_label(label, exact=True),
                lab.page.locator(".empty input"),
            )
            ours, bare = [], []
            # The first pass builds each chart once, and is not counted.
            for turn in range(len(values) + ROUNDS):
                ours.append(control.evaluate(TIME_IT, values[turn % len(values)]))
                lab.page.wait_for_timeout(60)
                bare.append(empty.evaluate(TIME_IT, turn + 1))
                lab.page.wait_for_timeout(60)
            assert lab.python("ex.error, ex.close()") == ["", None]
            took, trip = (statistics.median(times[-ROUNDS:]) for times in (ours, bare))
            detail = f"{took:.0f} ms against {trip:.0f} ms"
            title = f"Explorer, 2,000 pairs: {name}"
            yield Row(title, took / trip, "round trips", None, bound or 5, detail, goal=not bound)


if __name__ == "__main__":
    report(run())
