"""The simulation bench, without a browser."""

import io
import json
from unittest.mock import patch

import ipywidgets
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bivsurv_widgets as bs
from bivsurv_widgets.core.table import METHODS
from bivsurv_widgets.widgets.bench import trial
from tests.widgets.page import controls, download, pick, run_code, scene, use


def pile(bench):
    return scene(bench)["panels"][3]["tables"]


def reasons(bench, name):
    return {c["key"] for c in controls(bench)[name]["choices"] if c["reason"]}


def test_errors_are_those_of_counting_against_claytons_formula():
    bench = bs.simulation_bench(tau=0.5, censoring=0, n=50, seed=7, draws=6, at=0.4)
    # Uncensored, Dabrowska's estimate is a share of the pairs. Clayton's exponent is 2 at tau 1/2.
    samples = [bs.simulate(n=50, tau=0.5, seed=seed) for seed in range(7, 13)]
    shares = np.array([(pairs.time > 0.4).all(axis=1).mean() for pairs in samples])
    errors = shares - (2 * np.exp(2 * 0.4) - 1) ** -0.5
    table = bench.table()
    assert table["seed"].tolist() == list(range(7, 13))
    assert table["error"].to_numpy() == pytest.approx(errors, abs=1e-12)
    assert pile(bench)["bricks"]["error"] == pytest.approx(errors, abs=1e-6)
    bias, spread, root = (controls(bench)[f"figure_{i}"] for i in range(3))
    assert bias["value"].replace("−", "-") == f"{errors.mean():+.3f}"
    assert bias["detail"] == f"(standard error {stats.sem(errors):.3f})"
    assert spread["value"] == f"{errors.std(ddof=1):.3f}"
    assert root["value"] == f"{np.sqrt(np.mean(errors**2)):.3f}"


def test_each_brick_lies_at_its_error_and_on_no_other():
    bricks = pd.DataFrame(pile(bs.simulation_bench(n=20, draws=40))["bricks"])
    width = bricks.x2 - bricks.x
    assert (abs((bricks.x + bricks.x2) / 2 - bricks.error) <= width / 0.9 / 2 + 1e-6).all()
    assert bricks.y.max() > 2
    for _, column in bricks.groupby("x"):
        assert np.floor(column.y).tolist() == list(range(len(column)))


@pytest.mark.parametrize("common", [True, False])
def test_the_sliders_mean_what_they_say(common):
    bench = bs.simulation_bench(
        family="frank", tau=-0.4, n=5000, censoring=0.6, common_censoring=common,
        method="independence",
    )  # fmt: skip
    pairs = bench.fit.pairs
    assert (len(pairs), pairs.truth.family) == (5000, "frank")
    assert pairs.truth.kendall_tau() == pytest.approx(-0.4)
    assert 1 - pairs.event.mean(axis=0) == pytest.approx(0.6, abs=4 * np.sqrt(0.24 / 5000))
    first, second = pairs.time[~pairs.event.any(axis=1)].T
    assert (first == second).all() == common


@pytest.mark.filterwarnings("ignore::bivsurv_widgets.DataWarning")
@pytest.mark.parametrize("method", METHODS)
def test_every_estimator_is_drawn_and_its_code_gives_the_same_fit(method):
    bench = bs.simulation_bench(method=method, n=60, family="normal", censoring=0.35, draws=2)
    assert bench.error == ""
    again = run_code(bench)["fit"]
    assert np.array_equal(again.pairs.time, bench.fit.pairs.time)
    assert again.survival(0.7, 0.7) == pytest.approx(bench.table()["estimate"].iloc[-1], abs=1e-12)


@pytest.mark.parametrize("traits", [{"censoring": 0}, {"common_censoring": False}])
def test_the_code_follows_the_kind_of_censoring(traits):
    bench = bs.simulation_bench(**traits)
    assert run_code(bench)["pairs"].to_frame().equals(bench.fit.pairs.to_frame())


def test_randomness_comes_from_the_seed_alone():
    clicked, asked = bs.simulation_bench(seed=3), bs.simulation_bench(seed=3, draws=3)
    use(clicked, ("again", None), ("play", None))
    assert scene(clicked)["panels"] == scene(asked)["panels"]
    asked.seed = 4
    assert asked.table()["error"][0] == clicked.table()["error"][1]


@pytest.mark.parametrize("view", ["survival", "difference", "density"])
def test_truth_and_estimate_share_their_colours_and_are_called_simulated(view):
    bench = bs.simulation_bench(method="logspline", view=view)
    truth, estimate = (panel["tables"] for panel in scene(bench)["panels"][:2])
    assert truth["bands"] == estimate["bands"]
    assert truth["image"]["grid"] != estimate["image"]["grid"]
    assert "simulated" in scene(bench)["heading"]
    assert "simulated" in download(bench, "save_SVG")


def test_a_change_starts_a_new_pile_over_the_old_until_cleared():
    bench = bs.simulation_bench(draws=6)
    old = bench.table()["error"].tolist()
    for n in (200, 300):
        use(bench, n=n)
    assert bench.draws == 1
    assert pile(bench)["bricks"]["error"][1:] == pytest.approx(old, abs=1e-6)
    assert pile(bench)["words"]["text"] == ["Before: 100 pairs"]
    use(bench, clear=None)
    assert (len(pile(bench)["bricks"]["x"]), pile(bench)["words"]) == (1, {})


def test_only_new_draws_are_fitted():
    bench = bs.simulation_bench(draws=5)
    with patch.object(trial, "fit", wraps=trial.fit) as fitting:
        use(bench, at=1.0, view="difference")
        assert (bench.draws, fitting.call_count) == (5, 0)
        use(bench, again=None)
        assert (bench.draws, fitting.call_count) == (6, 1)


def test_a_full_pile_stops_the_play_and_the_next_has_new_seeds():
    bench = bs.simulation_bench(method="independence", n=10, censoring=0, draws=500)
    assert not controls(bench)["play"]["more"]
    use(bench, again=None)
    assert bench.table()["seed"].tolist() == [500]


def test_draws_that_cannot_be_fitted_are_owned_up_to():
    real = trial.fit
    unlucky = bs.simulate(n=100, tau=0.5, seed=1).time

    def fit(pairs, method):
        if np.array_equal(pairs.time, unlucky):
            raise bs.FitError("No luck.")
        return real(pairs, method)

    with patch.object(trial, "fit", fit):
        bench = bs.simulation_bench(censoring=0)
        use(bench, again=None)
        assert bench.error == "Draw 2 could not be fitted. No luck."
        use(bench, again=None)
    assert (bench.error, bench.table()["draw"].tolist()) == ("", [1, 3])
    assert "1 of 3 draws could not be fitted" in scene(bench)["notices"][0]


@pytest.mark.parametrize("method", METHODS)
def test_the_sliders_far_ends_give_a_picture_or_a_reason(method):
    bench = bs.simulation_bench(method=method, n=10, censoring=0.9, tau=-0.9)
    for traits in ({}, {"tau": 0.9}, {"censoring": 0}):
        use(bench, **traits)
        assert bench.error == "" or bench.error.startswith("Draw 1 could not be fitted. ")


def test_what_cannot_be_chosen_says_why():
    bench = bs.simulation_bench()
    assert (reasons(bench, "method"), reasons(bench, "view")) == (set(), {"density"})
    use(bench, common_censoring=False, tau=-0.2)
    assert reasons(bench, "method") == {"lin_ying", "augmented_ipcw"}
    assert reasons(bench, "family") == {"gumbel"}
    bench.view = "density"
    assert "no density" in scene(bench)["notices"][-1]
    bench.family = "gumbel"
    assert "gumbel family's tau" in bench.error
    assert bench.fit.pairs.truth.family == "clayton"


def test_an_estimators_options():
    bench = bs.simulation_bench(method="copula")
    pick(bench, "option_family", "clayton")
    assert bench.fit.options == run_code(bench)["fit"].options == {"family": "clayton"}
    use(bench, method="npmle", option_family="frank")
    assert (bench.options, bench.error) == ({}, "")
    use(bench, option_bins=5)
    assert bench.fit.options == {"bins": 5}
    bench.options = {"bins": -1}
    assert "bins must be" in bench.error


@pytest.mark.parametrize(
    "traits",
    [{"tau": 1}, {"n": 2.5}, {"seed": None}, {"draws": 501}, {"at": np.nan}, {"options": 3},
     {"method": "dabrowsky"}, {"size": 30}],
)  # fmt: skip
def test_bad_settings_are_refused(traits):
    with pytest.raises(bs.DataError, match=next(iter(traits))):
        bs.simulation_bench(**traits)


def test_linked_benches_see_the_same_samples():
    first, second = bs.simulation_bench(), bs.simulation_bench(method="volterra")
    size = ipywidgets.IntSlider(50, min=10)
    ipywidgets.link((size, "value"), (first, "n"))
    for name in ("n", "draws"):
        ipywidgets.link((first, name), (second, name))
    use(second, again=None)
    assert (first.draws, len(second.fit.pairs)) == (2, 50)
    size.value = 80
    assert (first.draws, second.draws, second.n) == (1, 1, 80)
    assert np.array_equal(first.fit.pairs.time, second.fit.pairs.time)


def test_the_saved_table_and_the_size_of_a_scene():
    bench = bs.simulation_bench(n=300, draws=3, at=0.52)
    saved = pd.read_csv(io.StringIO(download(bench, "save_CSV")))
    pd.testing.assert_frame_equal(saved, bench.table())
    assert saved["t"].tolist() == [0.5] * 3
    large = bs.simulation_bench(n=5000, draws=3)
    assert len(json.dumps(scene(large))) < 1.1 * len(json.dumps(scene(bench)))
