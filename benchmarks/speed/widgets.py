"""From an input to its first paint in JupyterLab, in round trips of an empty widget beside it."""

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
from benchmarks.speed.regression import covariate_pairs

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

DABROWSKA, COPULA = "method='dabrowska'", "method='copula'"
SPLINE = "method='spline_density'"
MOST_TRIPS = 5
MANY_KNOTS = "logspline knots, 10 to 12"

# What is measured, the explorer's settings, the control, and its values in turn.
CASES = (
    ("logspline penalty", "knots=6", "Penalty", (0, 9, 1, 7)),
    ("logspline knots", "", "Knots", (3, 4, 5, 6, 7)),
    ("Dabrowska censoring toggle", DABROWSKA, "Censoring of T1", HANDLINGS),
    ("Dabrowska pattern toggle", DABROWSKA, "Keep both censored", (0,)),
    ("Dabrowska follow-up", DABROWSKA, "End of follow-up", (1, 2, 1.5)),
    ("logspline censoring toggle", "", "Censoring of T1", HANDLINGS),
    ("logspline symmetric", "", "Symmetric", (0,)),
    ("given, with the kernel's exact curve", "", "Given", (0.2, 1, 0.5)),
    ("typed point", "", "Time of T1", (0.2, 1, 0.5)),
    ("view", "", "View", (1, 2, 3, 0)),
    ("more views", "", "More views", ("cross_ratio", "difference", "diagnostic")),
    ("perspective turn", "view='perspective'", "Turn", (30, 60, 90)),
    ("covariate slider", "method='regression'", "x3", (-1, 0, 1, 0.5)),
    ("copula parameter", COPULA, "Parameter", (0.46, 0.5, 0.54)),
    ("copula family", COPULA, "Family", ("clayton", "frank", "normal")),
    (
        "copula family, by its profile",
        f"{COPULA}, view='diagnostic'",
        "Family",
        ("frank", "normal"),
    ),
    ("copula margins", COPULA, "Margins", ("weibull", "spline", "step")),
    ("spline penalty", SPLINE, "Penalty", (-2, -1, 1)),
    ("spline interaction", SPLINE, "Interaction", (0,)),
    ("guided penalty", "method='guided_density'", "Penalty", (-2, -1, 1)),
    ("method", "", "Method", ("dabrowska", "copula", "spline_density", "logspline")),
    (MANY_KNOTS, "", "Knots", (10, 11, 12)),
    ("NPMLE bins", "method='npmle', bins=8", "Bins", (6, 8, 10)),
    ("intervals", DABROWSKA, "Intervals", (0,)),
    ("Dabrowska with intervals", f"{DABROWSKA}, intervals=True", "End of follow-up", (1, 2)),
)


def run(only: str = "") -> Iterator[Row]:
    if not harness.chromium_path():
        raise MissingPeerError("Chromium (Debian's chromium)")
    with (
        tempfile.TemporaryDirectory() as folder,
        harness.chromium() as browser,
        harness.jupyter(browser, Path(folder), width=1366, height=768) as lab,
    ):
        lab.python(f"{SETUP}\nNone")
        for name, settings, label, values in CASES:
            if only not in name:
                continue
            data = "covariate_pairs(2_000)" if "regression" in settings else "pairs"
            widget = lab.run(f"ex = bs.explore({data}, {settings})\ndisplay(Empty(), ex)")
            control, empty = (
                # A covariate's tick has the name of its slider.
                widget.get_by_label(label, exact=True).last,
                lab.page.locator(".empty input"),
            )
            # Work on the first intervals would slow the empty widget, and so flatter the ratio.
            harness.complete(widget)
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
            bound = None if name == MANY_KNOTS else MOST_TRIPS
            yield Row(title, took / trip, "round trips", None, bound, detail)


if __name__ == "__main__":
    report(run())
