"""The explorer says only what is true of the data on screen, and offers only what can work."""

import pytest

import bivsurv_widgets as bs
from tests.widgets.page import controls, fill_in, pick, scene, use

EYES = bs.datasets.pairs("retinopathy")


@pytest.mark.parametrize(
    "toggle", [{"censoring": "drop"}, {"patterns": (True, False, True, True)}, {"follow_up": 500}]
)
def test_a_toggle_that_meets_no_pair_foretells_no_bias(toggle):
    explorer = bs.explore(bs.datasets.pairs("geyser"), method="dabrowska", **toggle)
    (notice,) = scene(explorer)["notices"]
    assert "change none of these pairs" in notice


def test_ending_follow_up_is_harmless_only_if_censoring_is_respected():
    explorer = bs.explore(bs.datasets.pairs("geyser"), method="dabrowska", follow_up=70)
    assert "adds no bias" in scene(explorer)["notices"][0]
    explorer.censoring = "drop"
    notice = scene(explorer)["notices"][0]
    assert "censored in waiting keeps mostly short times" in notice
    assert "adds no bias" not in notice


def test_a_refusal_caused_by_a_toggle_names_the_toggles():
    explorer = bs.explore(EYES, follow_up=1)
    assert explorer.error.startswith("After the changes under Censoring: treated has no events")


def test_the_interval_beside_a_held_tau_is_said_to_be_that_of_the_data():
    explorer = bs.explore(EYES, method="copula", parameter=-0.5, intervals=True)
    tau = controls(fill_in(explorer))["tau"]
    assert (tau["value"], tau["detail"]) == ("−0.33", "(held; the data allow 0.10 to 0.34)")


def test_split_by_offers_no_column_that_differs_within_a_pair():
    eyes = bs.datasets.load("retinopathy")
    explorer = bs.explore(eyes, pair="id", member="trt", time="time", event="status")
    assert [c["label"] for c in controls(explorer)["by"]["choices"]] == ["(none)", "laser"]


@pytest.mark.parametrize("name", ["retinopathy", "geyser", "kidney"])
def test_follow_up_cannot_slide_to_before_the_first_time(name):
    explorer = bs.explore(bs.datasets.pairs(name), method="dabrowska")
    use(explorer, follow_up=controls(explorer)["follow_up"]["low"])
    assert explorer.error == ""


def test_the_picker_warns_that_the_aids_data_are_truncated():
    explorer = bs.explore()
    pick(explorer, "dataset", "AIDS after transfusion")
    assert "ignores truncation is biased" in controls(explorer)["dataset"]["help"]
