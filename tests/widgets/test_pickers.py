"""Choosing data in the page, and taking the work elsewhere."""

import csv
import io

import numpy as np
import pandas as pd
import pytest

import bivsurv_widgets as bs
from bivsurv_widgets import alerts
from bivsurv_widgets.widgets.explorer.source import bundled_names
from tests.samples import random_pairs
from tests.widgets.page import controls, download, pick, run_code, scene, use, words_in

HOSTILE = ["<img src=x onerror=alert(1)>", "a.b[0]", "=1+1", 'it\'s "$x$"\\\n{y}']


@pytest.mark.parametrize("name", bundled_names())
def test_each_bundled_set_is_offered_with_its_credit(name):
    explorer = bs.explore()
    assert explorer.fit is None
    use(explorer, dataset=name)
    assert explorer.error == ""
    np.testing.assert_array_equal(explorer.fit.pairs.time, bs.datasets.pairs(name).time)
    assert bs.datasets.describe(name).credit in controls(explorer)["dataset"]["help"]
    with alerts.held() as caught:
        assert run_code(explorer)["fit"].log_likelihood == explorer.fit.log_likelihood
    assert set(map(str, caught)) <= set(scene(explorer)["notices"])


def test_other_data_clear_what_belonged_to_the_last():
    explorer = bs.explore()
    use(explorer, dataset="retinopathy")
    use(explorer, ("pin", None), given=50, follow_up=40, positions=[[10], [20]])
    use(explorer, dataset="geyser")
    assert explorer.error == ""
    assert (explorer.given, explorer.follow_up, explorer.knots, explorer.pinned) == (None,) * 4


def test_a_bare_table_opens_the_pickers_and_is_left_alone():
    eyes = bs.datasets.load("retinopathy")
    explorer = bs.explore(eyes, method="dabrowska")
    pick(explorer, "column_member_None", "trt")
    pick(explorer, "column_event_None", "(none)")
    assert "No event column" in scene(explorer)["notices"][-1]
    pick(explorer, "column_event_None", "status")
    assert explorer.fit is None
    use(explorer, ("confirm", None))
    assert explorer.fit.pairs.patterns == bs.datasets.pairs("retinopathy").patterns
    pick(explorer, "by", "laser")
    assert len(explorer.fits) == 2
    pd.testing.assert_frame_equal(eyes, bs.datasets.load("retinopathy"))


def test_mistakes_in_the_call_raise():
    with pytest.raises(bs.DataError, match="no column 'tim'"):
        bs.explore(bs.datasets.load("kidney"), pair="id", time="tim")
    with pytest.raises(bs.DataError, match="needs a table"):
        bs.explore(random_pairs(0), by="sex")


@pytest.mark.parametrize("name", HOSTILE)
def test_names_stay_text_in_code_csv_and_the_still(name):
    table = random_pairs(4, 80).to_frame().rename(columns={"time1": name})
    table["kind"] = [name, "plain"] * 40
    explorer = bs.explore(
        table, time=(name, "time2"), event=("event1", "event2"), by="kind", method="dabrowska"
    )
    assert explorer.error == ""
    assert name in run_code(explorer, table=table)["fits"]
    header, *rows = csv.reader(io.StringIO(download(explorer, "save_CSV")))
    inert = f"'{name}" if name.startswith("=") else name
    assert header[:2] == ["group", inert]
    assert {row[0] for row in rows} == {inert, "plain"}
    assert "<img src=x" not in explorer._stand_in() + explorer.fit._repr_html_()
    assert name in words_in(download(explorer, "save_SVG"))


def test_the_saved_grid_holds_the_fit():
    explorer = bs.explore(bs.datasets.pairs("kidney"), view="density")
    t1, t2, density, known = pd.read_csv(io.StringIO(download(explorer, "save_CSV"))).to_numpy().T
    t1, t2 = t1.astype(float), t2.astype(float)
    np.testing.assert_allclose(density.astype(float), explorer.fit.density(t1, t2), rtol=1e-9)
    np.testing.assert_array_equal(known, explorer.fit.identified(t1, t2))


def test_a_saved_chart_keeps_the_warnings_that_stood_around_it():
    explorer = bs.explore(bs.simulate(n=100, seed=0), method="dabrowska", follow_up=1)
    words = words_in(download(explorer, "save_SVG"))
    assert "100 simulated pairs" in words
    assert scene(explorer)["notices"][0] in words
