"""The hazard explorer."""

import numpy as np
import pytest

import bivsurv_widgets as bs
from tests.widgets.page import controls, download, run_code, scene, use

COLUMNS = {"time": "time", "event": "status", "covariate": "age"}


def test_its_controls_move_the_fit_and_its_code_follows():
    heart = bs.datasets.load("stanford_heart")
    explorer = bs.explore_hazard(heart, **COLUMNS, time_scale="sqrt")
    automatic = explorer.fit
    use(explorer, given=55, intervals=True, view="ratio")
    assert explorer.fit is automatic
    curve = scene(explorer)["panels"][2]["tables"]["lines"]
    assert curve["y"][20] == pytest.approx(automatic.survival(curve["x"][20], 55), abs=1e-4)
    use(explorer, smoothing_shift=-2.0, interaction=False)
    assert explorer.error == ""
    direct = bs.spline_hazard(
        heart, **COLUMNS, time_scale="sqrt", smoothing_shift=-2.0, interaction=False
    )
    for fit in (explorer.fit, run_code(explorer, heart=heart)["fit"]):
        np.testing.assert_allclose(fit.hazard(100, [30, 50]), direct.hazard(100, [30, 50]), 1e-5)
    assert controls(explorer)["smoothing_shift"]["marks"] == [[0, "automatic"]]
    assert download(explorer, "save_CSV").startswith("time,age,hazard,survival,identified")


def test_left_truncation_and_a_two_valued_covariate():
    home = bs.datasets.load("channing_house")
    explorer = bs.explore_hazard(home, **bs.datasets.describe("channing_house").columns)
    assert explorer.error == ""
    assert controls(explorer)["given"]["low"] == home.gender.min()


def test_mistakes_in_the_call_raise():
    heart = bs.datasets.load("stanford_heart")
    with pytest.raises(bs.DataError, match="Name the columns"):
        bs.explore_hazard(heart, time="time")
    with pytest.raises(bs.DataError, match="Did you mean 'interaction'"):
        bs.explore_hazard(heart, **COLUMNS, interactions=False)


def test_the_top_line_reads_survival_at_a_typed_time_and_the_slice_follows_the_view():
    heart = bs.datasets.load("stanford_heart")
    explorer = bs.explore_hazard(heart, time="time", event="status", covariate="age", view="ratio")
    use(explorer, at=365, given=30)
    fit, shown = explorer.fit, controls(explorer)["chance"]
    low, high = fit.survival_interval(365, 30)
    assert shown["value"] == f"{fit.survival(365, 30):.2f}"
    assert (
        shown["detail"] == f"({low:.2f} to {high:.2f}), {(heart.time > 365).sum()} at risk in all"
    )
    lines = scene(explorer)["panels"][1]["tables"]["lines"]
    t, other = lines["x"][50], fit.with_options(interaction=False)
    assert lines["y"][50] == pytest.approx(fit.hazard(t, 30) / other.hazard(t, 30), rel=1e-4)
    use(explorer, at=10_000)
    assert controls(explorer)["chance"]["detail"].endswith("0 at risk in all: extrapolated")
