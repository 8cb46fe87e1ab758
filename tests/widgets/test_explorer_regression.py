"""Regression in the explorer, through the page's messages."""

from unittest.mock import patch

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import bivsurv_widgets as bs
from bivsurv_widgets.widgets.explorer.views import VIEWS
from tests.widgets.page import controls, fill_in, pick, run_code, scene, use

TABLE = bs.datasets.load("retinopathy")
COLUMNS = {"pair": "id", "member": "trt", "time": "time", "event": "status"}
EYES = bs.Pairs.from_long(TABLE, **COLUMNS, covariates=["trt", "age", "laser"])
GRID = np.array([[10.0], [30]]), np.array([5.0, 40])


def tick(explorer, *names):
    offered = controls(explorer)["terms"]["choices"]
    use(explorer, terms=[offered.index(name) for name in names])


def assert_code_repeats(explorer, **variables):
    found = run_code(explorer, **variables)
    assert_allclose(found["fit"].survival(*GRID), explorer.fit.survival(*GRID))
    model = found["model"] if explorer.by is None else next(iter(found["models"].values()))
    assert_frame_equal(model.table, explorer.regression.table)


def test_ticking_columns_of_a_table():
    explorer = bs.explore(TABLE, **COLUMNS, source="eyes")
    assert explorer.regression is None
    pick(explorer, "method", "Regression")
    assert controls(explorer)["terms"]["choices"] == ["laser", "age", "eye", "trt", "risk"]
    tick(explorer, "age", "trt")
    assert explorer.error == ""
    expected = bs.regression(EYES, "age + trt", common_margin=True)
    assert_frame_equal(explorer.regression.table, expected.table)
    assert_frame_equal(explorer.grid().set_index("term"), expected.table)
    usual = expected.at(age=TABLE.age.median(), trt=(0, 1))
    assert_allclose(explorer.fit.survival(*GRID), usual.survival(*GRID))
    assert_code_repeats(explorer, eyes=TABLE)
    pick(explorer, "method", "Dabrowska")
    assert (explorer.view, explorer.regression, scene(explorer)["notices"]) == (
        "survival",
        None,
        [],
    )


def test_a_slider_or_a_menu_refits_nothing():
    explorer = bs.explore(EYES, method="regression", common_margin=True, dependence="laser")
    model, before = explorer.regression, scene(explorer)["panels"][1]
    with patch("bivsurv_widgets.core.estimators.copula.regression.joint_maximum") as search:
        use(explorer, covariate_age=45)
        pick(explorer, "covariate_laser", "xenon")
        pick(explorer, "covariate1_trt", "1")
        fill_in(explorer)
    assert not search.called
    assert explorer.regression is model
    assert scene(explorer)["panels"][1] != before
    expected = model.at(age=45, laser="xenon", trt=1)
    assert_allclose(explorer.fit.survival(*GRID), expected.survival(*GRID))
    assert controls(explorer)["chance"]["detail"].startswith("(0.")


@pytest.mark.parametrize(
    "settings",
    [
        {"formula": "trt * log(age) + C(risk)", "common_margin": True, "margins": "weibull"},
        {"covariates": ["age"], "by": "laser", "covariate_values": {"age": 30}},
        {"formula": ["age"], "follow_up": 40, "common_effects": False, "dependence": "laser"},
        {"formula": ["age"], "visits": 12},
    ],
)
def test_every_view_draws_and_the_code_repeats_the_fit(settings):
    explorer = bs.explore(TABLE, **COLUMNS, source="eyes", **settings)
    assert (explorer.method, explorer.view) == ("regression", "forest")
    explorer.pin()
    for view in VIEWS:
        explorer.view = view
        assert explorer.error == ""
        assert len(explorer.grid())
    assert_code_repeats(explorer, eyes=TABLE)


def test_a_column_s_name_stays_text(capsys):
    name = "print('ran') + \"<b>`"
    table = TABLE.rename(columns={"age": name})
    explorer = bs.explore(table, **COLUMNS, method="regression", source="table")
    tick(explorer, name)
    use(explorer, (f"covariate_{name}", 30))
    assert list(explorer.regression.table.index) == [name]
    assert_code_repeats(explorer, table=table)
    assert capsys.readouterr().out == ""
    assert not explorer.trait_metadata("formula", "sync")


def test_mistakes_are_shown_and_can_be_undone():
    explorer = bs.explore(TABLE.assign(one=1), **COLUMNS, formula=["age"])
    tick(explorer, "age", "one")
    assert "'one' is constant" in explorer.error
    tick(explorer, "laser")
    assert explorer.error == ""
    for values, words in (({"laser": "ruby"}, "no level 'ruby'"), ({"agee": 1}, "mean 'age'")):
        explorer.covariate_values = values
        assert words in explorer.error
    with pytest.raises(bs.DataError, match="one for each member"):
        explorer.covariate_values = {"age": (1, 2, 3)}


def test_pairs_with_no_covariates_say_why_not():
    listed = controls(bs.explore(bs.datasets.pairs("kidney")))["method"]["choices"]
    assert "no covariates" in next(c["reason"] for c in listed if c["key"] == "regression")


def test_another_table_forgets_the_model():
    explorer = bs.explore()
    use(explorer, dataset="retinopathy")
    pick(explorer, "method", "Regression")
    tick(explorer, "risk")
    use(explorer, covariate1_risk=11)
    use(explorer, dataset="kidney")
    assert (explorer.error, explorer.formula, explorer.covariate_values) == ("", None, None)


def test_a_saved_panel_says_whose_it_is():
    explorer = bs.explore(EYES, formula="age", view="survival", covariate_values={"age": 33})
    assert "age = 33" in explorer._picture.provenance


def test_a_live_page_holds_a_covariate_s_slider_and_no_times(tmp_path):
    explorer = bs.explore(EYES, formula=["age"], margins="weibull")
    sizes = []
    for ages in ([10, 50], [10, 20, 30, 40, 50]):
        explorer.save(tmp_path / "page.html", controls={"covariate_age": ages}, data=False)
        sizes.append((tmp_path / "page.html").stat().st_size)
    assert sizes[1] > sizes[0] + 1000
    assert explorer.covariate_values is None
