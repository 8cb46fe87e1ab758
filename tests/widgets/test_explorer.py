"""The explorer's state, fits and scenes."""

import gc
import json
import threading
import weakref

import ipywidgets
import numpy as np
import pytest
import traitlets

import bivsurv_widgets as bs
from bivsurv_widgets.core.table import METHODS
from bivsurv_widgets.widgets.explorer.views import VIEWS
from tests.samples import random_pairs, sample
from tests.widgets.page import controls, fill_in, run_code, scene, use

EYES = bs.datasets.pairs("retinopathy")
GRID = np.array([5.0, 20, 40])[:, None], np.array([10.0, 30, 50])


def assert_same(fit, other, grid=GRID):
    assert fit.method == other.method
    np.testing.assert_allclose(fit.survival(*grid), other.survival(*grid), atol=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_draws_every_view_or_says_why_not(method):
    explorer = bs.explore(EYES, method=method)
    assert explorer.fit.method == method
    explorer.pin()
    pictures = set()
    for view in VIEWS:
        explorer.view = view
        assert explorer.error == ""
        shown = scene(explorer)
        if view == "forest":
            assert "Only a regression has hazard ratios." in shown["notices"]
            continue
        (tab,) = (c for c in controls(explorer)["view"]["choices"] if c["key"] == view)
        if tab["reason"]:
            assert tab["reason"] in shown["notices"]
            continue
        pictures.add(json.dumps(shown["panels"][0]))
        assert explorer.grid().iloc[:, 2].notna().any()
    assert len(pictures) >= 7


@pytest.mark.parametrize("method", METHODS)
def test_only_the_methods_own_controls_show_each_with_help(method):
    more = {"margins": "spline"} if method == "copula" else {}
    shown = controls(bs.explore(EYES, method=method, **more))
    every = {option.name for entry in METHODS.values() for option in entry.options}
    own = {option.name for option in METHODS[method].options}
    assert shown.keys() & every == own - {"smoothing", "domain", "truncation"}
    assert all(shown[name]["help"] for name in shown.keys() & every)


@pytest.mark.parametrize(
    "settings",
    [
        {"knots": 3, "penalty": 1.0, "symmetric": True},
        {"knots": ([10, 20], [15]), "penalty": 0},
        {"method": "dabrowska", "censoring": ("as_event", "drop"), "follow_up": 50},
        {"method": "volterra", "patterns": (True, False, True, True)},
        {"method": "copula", "family": "clayton", "parameter": 3.0},
        {"method": "spline_density", "penalty": 1.5, "interaction": False},
        {"method": "npmle", "bins": 5},
    ],
)
def test_the_code_gives_the_fit_on_screen(settings):
    eyes = EYES
    explorer = bs.explore(eyes)
    for name, value in settings.items():
        setattr(explorer, name, value)
    assert explorer.error == ""
    fit = run_code(explorer, eyes=eyes)["fit"]
    assert_same(fit, explorer.fit)
    assert fit.options == explorer.fit.options


def test_code_for_unnamed_pairs_stands_alone():
    explorer = bs.explore(random_pairs(1), method="dabrowska")
    assert_same(run_code(explorer)["fit"], explorer.fit, (GRID[0] / 10, GRID[1] / 10))


def test_a_penalty_change_refits_nothing():
    explorer = bs.explore(EYES, knots=4)
    before = explorer.fit
    explorer.penalty = 0
    assert explorer.fit._search is before._search
    assert len(explorer.fit.coefficients) > len(before.coefficients)
    assert "4 + 4 offered, 0 kept: lower the penalty" in bs.explore(EYES, knots=4)._scene


def test_moving_the_line_or_the_view_keeps_the_fit():
    explorer = bs.explore(EYES)
    fit = explorer.fit
    use(explorer, given=30, view="density")
    assert explorer.fit is fit
    curve = scene(explorer)["panels"][1]["tables"]["lines"]
    expected = fit.density(30, curve["x"][:100])
    np.testing.assert_allclose(curve["y"][:100], expected, rtol=1e-4)


def test_a_failed_refit_shows_and_the_last_picture_stays():
    explorer = bs.explore(EYES)
    fit, code, panels = explorer.fit, explorer.code, scene(explorer)["panels"]
    explorer.patterns = (False,) * 4
    assert "No pair is left" in explorer.error
    assert scene(explorer)["error"] == explorer.error
    assert (explorer.fit, explorer.code, scene(explorer)["panels"]) == (fit, code, panels)
    assert not controls(explorer)["pattern_0"]["value"]
    use(explorer, pattern_0=True, pattern_1=True, pattern_2=True, pattern_3=True)
    assert explorer.error == ""


def test_a_fault_of_ours_shows_too(monkeypatch):
    explorer = bs.explore(EYES)
    monkeypatch.setattr(type(explorer.fit), "with_options", lambda *_, **__: 1 / 0)
    explorer.knots = 5
    assert "ZeroDivisionError" in explorer.error


def test_a_method_that_cannot_take_the_data_is_disabled_and_says_why():
    explorer = bs.explore(sample("clayton_200"), method="lin_ying")
    assert explorer.fit is None
    assert "censoring time" in explorer.error
    assert len(scene(explorer)["panels"]) == 1
    use(explorer, method="dabrowska")
    shown = controls(explorer)
    reasons = {choice["key"]: choice["reason"] for choice in shown["method"]["choices"]}
    assert "censoring time" in reasons["lin_ying"]
    assert shown["why_lin_ying"]["help"] == reasons["lin_ying"]
    assert reasons["dabrowska"] == explorer.error == ""


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("method", "dabrowsky", "Did you mean 'dabrowska'"),
        ("knots", -1, "from 0 to"),
        ("knots", 2.5, "whole number"),
        ("knots", [1, np.nan], "missing or infinite"),
        ("penalty", np.nan, "finite number"),
        ("censoring", ("respect", "ignore"), "cannot be 'ignore'"),
        ("follow_up", "long", "finite time"),
        ("view", "densty", "Did you mean 'density'"),
        ("member", 3, "1 or 2"),
    ],
)
def test_a_bad_value_is_refused_and_changes_nothing(name, value, words):
    explorer = bs.explore(EYES)
    before = getattr(explorer, name), explorer.fit
    with pytest.raises(bs.DataError, match=words) as caught:
        setattr(explorer, name, value)
    assert isinstance(caught.value, traitlets.TraitError)
    assert (getattr(explorer, name), explorer.fit) == before


def test_a_misspelt_keyword_is_an_error():
    with pytest.raises(bs.DataError, match="Did you mean 'knots'"):
        bs.explore(EYES, knot=3)


def test_a_distortion_shows_the_proper_fit_and_the_bias():
    explorer = bs.explore(EYES, method="dabrowska")
    proper = explorer.fit
    use(explorer, censoring_0="as_event")
    shown = scene(explorer)
    assert "expect survival too low" in shown["notices"][0]
    assert explorer.fit.survival(50, 0) < proper.survival(50, 0) - 0.05
    lines = shown["panels"][1]["tables"]["lines"]
    faint = [y for y, name in zip(lines["y"], lines["curve"], strict=True) if name == "right fit"]
    times = [x for x, name in zip(lines["x"], lines["curve"], strict=True) if name == "right fit"]
    given = controls(explorer)["given"]["value"]
    np.testing.assert_allclose(faint, proper.survival(given, times), 1e-4)
    use(explorer, censoring_0="respect")
    assert explorer.fit is proper


@pytest.mark.parametrize(
    ("distortion", "sign", "statistic"),
    [
        ({"censoring": "as_event"}, -1, "survival"),
        ({"censoring": "drop"}, -1, "survival"),
        ({"patterns": (False, True, True, True)}, 1, "survival"),
        ({"patterns": (True, True, True, False)}, -1, "survival"),
        ({"patterns": (True, False, False, True)}, 1, "dependence"),
        ({"patterns": (False, True, True, False)}, -1, "dependence"),
    ],
)
def test_the_bias_foretold_is_the_bias_found(distortion, sign, statistic):
    def measure(fit):
        return fit.survival(4, 4) if statistic == "survival" else fit.parameter

    explorer = bs.explore(random_pairs(5, 600, False, True), method="copula")
    proper = measure(explorer.fit)
    for name, value in distortion.items():
        setattr(explorer, name, value)
    words = {"survival": ("low", "high"), "dependence": ("negative", "strong")}[statistic]
    assert f"expect {statistic} too {words[sign > 0]}" in scene(explorer)["notices"][0]
    assert sign * (measure(explorer.fit) - proper) > 0.02


def test_a_pinned_fit_is_compared_with_the_next():
    explorer = bs.explore(EYES, method="dabrowska")
    use(explorer, ("pin", None), method="copula", view="difference")
    explorer.view = "pinned"
    t1, t2, difference, _ = explorer.grid().iloc[1234]
    expected = explorer.fit.survival(t1, t2) - bs.dabrowska(EYES).survival(t1, t2)
    assert difference == pytest.approx(expected)
    use(explorer, ("unpin", None))
    assert explorer.pinned is None


def test_groups_stand_side_by_side_on_shared_scales():
    eyes = bs.datasets.load("retinopathy")
    columns = {"pair": "id", "member": "trt", "time": "time", "event": "status"}
    explorer = bs.explore(eyes, **columns, by="laser", view="density")
    assert list(explorer.fits) == ["argon", "xenon"]
    argon = bs.logspline(bs.Pairs.from_long(eyes[eyes.laser == "argon"], **columns))
    assert_same(explorer.fit, argon)
    one, other = (panel["tables"] for panel in scene(explorer)["panels"][:2])
    assert one["bands"] == other["bands"]
    assert one["image"]["x2"] == other["image"]["x2"]
    assert one["image"]["url"] != other["image"]["url"]
    assert_same(run_code(explorer, eyes=eyes)["fits"]["xenon"], explorer.fits["xenon"])


def test_the_penalty_slider_does_not_carry_its_meaning_across_methods():
    explorer = bs.explore(EYES, penalty=2)
    explorer.method = "spline_density"
    automatic = explorer.fit.effective_df
    assert explorer.penalty is None
    assert controls(explorer)["smoothing_shift"]["marks"] == [[0, "automatic"]]
    use(explorer, smoothing_shift=-3)
    assert explorer.penalty == -3
    assert explorer.fit.effective_df > automatic


def test_the_copula_parameter_is_held_until_the_family_changes():
    explorer = bs.explore(EYES, method="copula")
    best = explorer.fit.log_likelihood
    use(explorer, parameter=0.1)
    assert explorer.fit.parameter == 0.1
    assert explorer.fit.log_likelihood < best
    use(explorer, family="clayton")
    assert explorer.parameter is None
    assert explorer.fit.parameter > 1


def test_a_copula_has_knots_only_under_spline_margins():
    explorer = bs.explore(EYES, method="copula")
    assert "knots" not in controls(explorer)
    use(explorer, margins="spline")
    use(explorer, knots=3)
    assert explorer.fit.options == {"margins": "spline", "knots": 3}
    use(explorer, margins="weibull")
    assert (explorer.error, explorer.fit.options) == ("", {"margins": "weibull"})
    assert "knots" not in controls(explorer)
    explorer = bs.explore(EYES, knots=3)
    explorer.margins = "logspline"
    assert explorer.knots == 3


def test_intervals_on_request():
    explorer = bs.explore(EYES, method="dabrowska", view="margins", intervals=True)
    fill_in(explorer)
    band = scene(explorer)["panels"][0]["tables"]["bands"]
    low, _ = explorer.fit.survival_interval(band["x"][:40], -np.inf)
    np.testing.assert_allclose(band["y"][:40], low, atol=1e-4)
    assert " to " in controls(explorer)["tau"]["detail"]


def test_linking_and_observing():
    explorer, slider, seen = bs.explore(EYES, knots=1), ipywidgets.FloatSlider(1), []
    ipywidgets.link((slider, "value"), (explorer, "knots"))
    explorer.observe(lambda change: seen.append(len(change.new.offered_knots[0])), "fit")
    slider.value = 3
    use(explorer, knots=2)
    assert (seen, slider.value) == ([3, 2], 2)


def test_an_observer_may_change_the_explorer():
    explorer = bs.explore(EYES)
    explorer.observe(lambda _: setattr(explorer, "penalty", 1.0), "fit")
    explorer.knots = 3
    assert explorer.fit.options == {"knots": 3, "penalty": 1.0}


def test_requests_and_cells_in_two_threads_end_in_agreement():
    explorer = bs.explore(EYES)

    def drag():
        for penalty in range(12):
            explorer._receive(explorer, {"id": "x", "steps": [["penalty", penalty]]}, [])

    thread = threading.Thread(target=drag)
    thread.start()
    for knots in range(5):
        explorer.knots = knots
    thread.join()
    assert explorer.error == ""
    assert explorer.fit.options == {"knots": 4, "penalty": 11.0}


def test_a_closed_explorer_is_freed():
    explorer = bs.explore(EYES)
    references = [weakref.ref(explorer), weakref.ref(explorer.fit), weakref.ref(explorer.layout)]
    explorer.close()
    del explorer
    gc.collect()
    assert [reference() for reference in references] == [None] * 3


def test_many_pairs_send_no_more_than_few():
    def sent(n):
        explorer = bs.explore(random_pairs(2, n, tied=False), method="independence")
        tables = [t for panel in scene(explorer)["panels"] for t in panel["tables"].values()]
        cells = sum(len(column) for table in tables for column in table.values())
        return cells, len(json.dumps(explorer.get_state()))

    (few_cells, few_bytes), (many_cells, many_bytes) = sent(5_000), sent(100_000)
    assert many_cells <= few_cells
    # The same count of numbers may take a few more digits, and an image may pack less well.
    assert many_bytes <= 1.02 * few_bytes
