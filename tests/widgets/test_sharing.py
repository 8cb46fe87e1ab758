"""Live pages: their scenes, their limits, and what data=False leaves out."""

import json
import re

import ipywidgets
import numpy as np
import pandas as pd
import pytest
from scipy.stats import expon

import bivsurv_widgets as bs
from bivsurv_widgets.charts.drawing.anonymity import anonymous, blurred
from bivsurv_widgets.widgets.sharing.privacy import Screen
from tests.widgets.page import controls, fill_in, scene, use
from tests.widgets.saved import controls_of, recorded

PAIRS = bs.simulate(n=120, seed=3, censoring=expon(scale=2))


def hazard(**traits):
    heart = bs.datasets.load("stanford_heart")
    return bs.explore_hazard(heart, time="time", event="status", covariate="age", **traits)


@pytest.fixture
def file(tmp_path):
    return tmp_path / "lesson.html"


def saved(widget, file, *arguments, **keywords):
    widget.save(file, *arguments, **keywords)
    return recorded(file.read_text(encoding="utf-8"))


def numbers(shown):
    figures = [c["value"] for c in controls_of(shown).values() if c["kind"] == "figure"]
    return figures, shown["notices"], [panel["tables"] for panel in shown["panels"]]


def test_each_scene_is_what_a_fresh_explorer_shows(file):
    chosen = {"penalty": [0], "censoring": ["drop"], "view": ["margins"]}
    scenes = saved(bs.explore(PAIRS, knots=2), file, chosen)
    assert len(scenes) == 2 * 4 * 2
    for way, shown in scenes.items():
        live = bs.explore(PAIRS, knots=2)
        use(live, *(step for step in way if step[0] != "penalty" or step[1] == 0))
        assert numbers(shown) == numbers(scene(live))


def test_the_method_brings_its_own_controls_and_keeps_the_fixed_ones(file):
    explorer = bs.explore(PAIRS, knots=1, penalty=3)
    chosen = {"method": ["dabrowska", "spline_density"], "penalty": [1]}
    assert [*saved(explorer, file, chosen)] == [
        (("method", method), *rest)
        for method in [c["key"] for c in controls(explorer)["method"]["choices"]]
        for rest in {
            "logspline": [[("penalty", 1)], [("penalty", 3)]],
            "dabrowska": [[]],
            "spline_density": [[("smoothing_shift", 0)], [("smoothing_shift", 1)]],
        }.get(method, [])
    ]


def test_saving_leaves_the_widget_and_the_front_end_alone(file, capsys):
    explorer, changes = bs.explore(PAIRS, knots=1), []
    explorer.observe(changes.append)
    widgets = set(ipywidgets.widgets.widget._instances)
    explorer.save(file, ["symmetric"])
    assert changes == []
    assert set(ipywidgets.widgets.widget._instances) == widgets
    assert re.search(r"2 scenes.*may be those of patients.*data=False", capsys.readouterr().out)


def test_other_controls_are_fixed_and_nothing_needs_a_kernel(file):
    shown, _ = saved(bs.explore(PAIRS, knots=1), file, "symmetric").values()
    held = controls_of(shown)
    moving = {name for name, c in held.items() if c["kind"] != "figure" and not c.get("fixed")}
    assert moving == {"symmetric"}
    assert held["knots"]["value"] == 1
    assert "copy" not in held
    assert [p[gesture] for p in shown["panels"] for gesture in ("line", "knots")] == [None] * 4
    assert "to come" not in json.dumps(shown)


def test_intervals_are_saved_if_they_are_ticked(file):
    explorer = bs.explore(PAIRS, method="copula", family="clayton", intervals=True)
    (shown,) = saved(explorer, file, []).values()
    assert controls_of(shown)["tau"]["detail"] == controls(fill_in(explorer))["tau"]["detail"]
    assert " to " in controls_of(shown)["tau"]["detail"]


def test_a_scene_that_cannot_be_fitted_shows_why_and_no_stale_chart(file):
    explorer = bs.explore(PAIRS, knots=0, patterns=(False, False, True, True))
    explorer.patterns = (True, False, False, True)
    failed = [s for s in saved(explorer, file, "patterns").values() if s["error"]]
    assert failed
    assert all(not s["panels"] and "tau" not in controls_of(s) for s in failed)


def test_one_view_with_forty_scenes_is_under_five_megabytes(file):
    explorer = bs.explore(bs.simulate(n=2_000, seed=1), method="copula", family="clayton")
    scenes = saved(explorer, file, {"parameter": np.linspace(1.1, 5, 39)})
    assert len({s["panels"][0]["tables"]["image"]["grid"][0] for s in scenes.values()}) == 40
    assert file.stat().st_size < 5e6


@pytest.mark.parametrize(
    ("arguments", "keywords", "words"),
    [
        ([["penalty", "censoring", "view"]], {}, r"scenes is past the limit of 500.*Drop \w+,"),
        ([["penality"]], {}, "no control 'penality'.*penalty"),
        ([{"view": ["survivl"]}], {}, "view has no value 'survivl'"),
        ([{"penalty": 2}], {}, "must be a list"),
        ([{"penalty": [np.nan]}], {}, "finite numbers"),
        ([{"knots": [-1]}], {}, "knots"),
        ([3], {}, "list of names"),
        ([], {"data": "no"}, "True or False"),
        ([], {"width": 85}, "not width"),
    ],
)
def test_a_bad_request_leaves_an_old_file_as_it_was(file, arguments, keywords, words):
    file.write_text("old")
    with pytest.raises(bs.DataError, match=words):
        bs.explore(PAIRS, knots=0).save(file, *arguments, **keywords)
    assert file.read_text() == "old"


def test_other_names_save_a_figure_or_are_refused(tmp_path):
    stepper = bs.em_stepper()
    stepper.save(tmp_path / "em.svg", width=120)
    assert "Where the mass lies" in (tmp_path / "em.svg").read_text(encoding="utf-8")
    for name, words in [("em.docx", "must end in .html"), ("no/em.html", "no folder")]:
        with pytest.raises(bs.DataError, match=words):
            stepper.save(tmp_path / name)
    with pytest.raises(bs.DataError, match="nothing to save"):
        bs.explore().save(tmp_path / "empty.html")


def every_number(value):
    """The numbers in a scene and in its words. The images and packed grids hold only the fit."""
    if isinstance(value, dict):
        value = [part for key, part in value.items() if key not in ("url", "grid", "spec")]
    if isinstance(value, list):
        return [number for part in value for number in every_number(part)]
    return list(map(float, re.findall(r"\d+\.\d+", str(value))))


def traces(scenes, times):
    """How many of ``times``, and of the usual ends of their axes, the scenes give away."""
    found = np.unique(every_number(list(scenes.values())))
    sought = np.append(times, times.max(0) + 0.03 * np.ptp(times, axis=0))
    # A chart's numbers are rounded to the sixth digit of their range.
    rounding = 0.51e-6 * 10 ** np.floor(np.log10(np.ptp(times)))
    return np.isclose(sought[:, None], found, rtol=0, atol=rounding).any(axis=1).sum()


def test_without_data_no_view_holds_an_individual_time(file, capsys):
    # Times in the thousands, so that no probability or density can pass for one.
    pairs = bs.Pairs(*(3_000 + 1_000 * PAIRS.time.T), *PAIRS.event.T)
    explorer = bs.explore(pairs, knots=2, penalty=0)
    assert traces(saved(explorer, file), pairs.time) > 200
    scenes = saved(explorer, file, data=False)
    assert len(scenes) == 8
    assert traces(scenes, pairs.time) == 0
    assert "holds no individual times" in capsys.readouterr().out
    assert scene(explorer)["panels"][0]["tables"]["dots"]["x"]


def test_without_data_the_hazard_holds_no_individual_time(file):
    table = pd.DataFrame(
        {"t": 3_000 * PAIRS.time[:, 0] + 7_000, "x": PAIRS.time[:, 1], "d": PAIRS.event[:, 0]}
    )
    explorer = bs.explore_hazard(
        table.assign(s=table.t / 7), time="t", event="d", covariate="x", entry="s"
    )
    times = table[["t"]].to_numpy()
    assert traces(saved(explorer, file), times) > 100
    assert traces(saved(explorer, file, data=False), np.append(times, times / 7, axis=1)) == 0


@pytest.mark.parametrize(
    ("make", "chosen", "words"),
    [
        (lambda: bs.explore(PAIRS, method="dabrowska"), None, "steps at the individual times"),
        (lambda: bs.explore(PAIRS), {"method": ["npmle"]}, "steps at the individual times"),
        (lambda: bs.explore(PAIRS), {"view": ["diagnostic"]}, "Choose another"),
        (bs.em_stepper, None, "picture of the individual pairs"),
    ],
)
def test_what_cannot_hide_the_times_is_refused(file, make, chosen, words):
    with pytest.raises(bs.DataError, match=f"nothing was saved.*{words}"):
        make().save(file, chosen, data=False)
    assert not file.exists()


def test_a_warning_loses_the_numbers_that_could_be_times():
    blank = {"panels": [], "sections": [], "error": "", "footnote": ""}
    notice = "S(12.35, 1,204) = 0.41 in 95% of 1.2e+03, but 12.36 is no time."
    screened = Screen(np.array([12.3456, 1204.2, 95]))({**blank, "notices": [notice]})
    assert screened["notices"] == ["S(…, …) = 0.41 in 95% of …, but 12.36 is no time."]


def test_the_edge_of_the_hatching_is_blurred_to_tenths():
    unknown = np.zeros((100, 100), dtype=bool)
    unknown[87:, 63:] = True
    with anonymous():
        assert np.argwhere(blurred(unknown)).min(axis=0).tolist() == [80, 60]
    assert blurred(unknown) is unknown


def test_the_stepper_and_the_hazard_save_their_usual_controls(file):
    steps = saved(bs.em_stepper(), file)
    assert [way for way, *_ in steps][:3] == [("step", 0), ("step", 1), ("step", 2)]
    assert numbers(steps[(("step", 2),)]) == numbers(scene(bs.em_stepper(step=2)))
    views = saved(hazard(), file)
    assert numbers(views[(("view", "ratio"),)]) == numbers(scene(hazard(view="ratio")))


def test_the_menu_makes_the_page_in_slices_and_can_be_cancelled(monkeypatch):
    monkeypatch.setattr("bivsurv_widgets.widgets.sharing.shareable._SLICE_SECONDS", -1)
    explorer = hazard()
    start = {"do": "start", "controls": ["view"], "data": True}
    assert use(explorer, save_page=start) == []
    assert controls(explorer)["save_page"]["progress"] == 0.5
    use(explorer, save_page={"do": "cancel"})
    assert controls(explorer)["save_page"]["progress"] is None
    (reply,) = use(explorer, ("save_page", start), *[("save_page", {"do": "continue"})] * 2)
    assert reply["download"]["name"] == "hazard.html"
    assert len(recorded(reply["download"]["text"])) == 2
