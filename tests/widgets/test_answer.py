"""The explorer's first screen: its figures, its slice, its groups and its offers."""

import numpy as np
import pytest

import bivsurv_widgets as bs
from bivsurv_widgets.widgets.explorer.remedies import advised
from tests.widgets.page import controls, fill_in, scene, use

EYES = bs.datasets.pairs("retinopathy")
COLUMNS = {"pair": "id", "member": "trt", "time": "time", "event": "status"}


def test_a_typed_point_by_hand():
    # Of the five pairs, (3, 5) and (5, 4) outlast (2, 3); (2, 3) itself is at risk there too.
    explorer = bs.explore(bs.Pairs([1, 2, 3, 4, 5], [2, 3, 5, 1, 4]), method="dabrowska")
    use(explorer, at_0=2, at_1=3)
    chance = controls(fill_in(explorer))["chance"]
    low, high = explorer.fit.survival_interval(2, 3)
    assert explorer.at == (2, 3)
    assert (chance["value"], chance["detail"]) == ("0.40", f"({low:.2f} to {high:.2f}), 3 at risk")


def test_an_emptied_box_goes_back_and_a_point_beyond_the_data_says_so():
    explorer = bs.explore(EYES, method="copula")
    usual = controls(explorer)["at_0"]["value"]
    use(explorer, at_0=500)
    assert "0 at risk: extrapolated" in controls(fill_in(explorer))["chance"]["detail"]
    use(explorer, at_0=None)
    assert controls(explorer)["at_0"]["value"] == usual


@pytest.mark.parametrize("point", [5, "12", (1, 2, 3), (1, np.nan), ("a", 1)])
def test_a_bad_point_is_refused(point):
    with pytest.raises(bs.DataError, match="at must be"):
        bs.explore(EYES, at=point)


def test_a_probability_near_one_keeps_its_digits():
    times = np.arange(1.0, 1001)
    explorer = bs.explore(bs.Pairs(times, times), method="dabrowska", at=(3, 3))
    assert controls(explorer)["chance"]["value"] == "0.9970"


@pytest.mark.parametrize("member", [1, 2])
@pytest.mark.parametrize("view", ["survival", "density", "cross_ratio", "difference", "pinned"])
def test_the_small_chart_is_a_slice_of_the_surface(view, member):
    explorer = bs.explore(EYES, method="dabrowska", member=member, given=20)
    explorer.pin()
    use(explorer, method="logspline", view=view)
    fit, lines = explorer.fit, scene(explorer)["panels"][1]["tables"]["lines"]
    t = np.array(lines["x"][:100])
    t1, t2 = (t, 20) if member == 1 else (20, t)
    if view == "difference":
        expected = fit.survival(t1, t2) - fit.survival(t1, 0) * fit.survival(0, t2)
    elif view == "pinned":
        expected = fit.survival(t1, t2) - explorer.pinned.survival(t1, t2)
    else:
        expected = getattr(fit, view)(t1, t2)
    np.testing.assert_allclose(lines["y"][:100], expected, atol=1e-4 * np.abs(expected).max())


def test_the_numbers_at_risk_under_the_slice_are_counts_of_pairs():
    risk = scene(bs.explore(EYES, given=20))["panels"][1]["tables"]["risk"]
    assert len(risk["x"]) > 2
    assert risk["text"] == [str((EYES.time >= (20, t)).all(axis=1).sum()) for t in risk["x"]]


def test_groups_have_names_one_colour_bar_and_one_table():
    eyes = bs.datasets.load("retinopathy")
    explorer = bs.explore(eyes, **COLUMNS, by="laser", method="copula", at=(12, 24))
    panels = scene(explorer)["panels"]
    assert [p["title"] for p in panels if p["area"] == "main"] == ["laser = argon", "laser = xenon"]
    assert [p["area"] for p in panels].count("key") == 1
    rows = controls(fill_in(explorer))["groups"]["rows"]
    for row, (laser, part) in zip(rows, eyes.groupby("laser"), strict=True):
        fit = bs.copula(bs.Pairs.from_long(part, **COLUMNS))
        assert row[:2] == [f"laser = {laser}", str(len(part) // 2)]
        assert row[3].startswith(f"{fit.kendall_tau():.2f} (")
        assert row[4].startswith(f"{fit.survival(12, 24):.2f} (")


def test_a_warning_offers_the_method_that_it_names():
    explorer = bs.explore(bs.datasets.pairs("bmt"), method="dabrowska")
    (remedy,) = (s for s in scene(explorer)["sections"] if s["area"] == "remedy")
    assert remedy["title"] in scene(explorer)["notices"]
    use(explorer, (remedy["controls"][0]["name"], None))
    assert explorer.fit.method == "copula"
    assert remedy["title"] not in scene(explorer)["notices"]


def test_only_advice_that_can_be_followed_is_offered():
    state = {"method": "copula", "margins": "step"}
    text = 'So volterra is biased. Use copula, lin_ying, or copula with margins="spline".'
    assert advised(text, state, {"lin_ying": "No."}) == [{"method": "copula", "margins": "spline"}]


def test_a_warning_stays_while_other_controls_move():
    pairs = bs.Pairs(range(1, 31), range(30, 0, -1), [1, 1, 0] * 10, [0, 0, 1] * 9 + [1] * 3)
    explorer = bs.explore(pairs, method="dabrowska")
    notices = scene(explorer)["notices"]
    assert any("both" in notice for notice in notices)
    use(explorer, given=5)
    assert scene(explorer)["notices"] == notices
