"""The explorer and the bench on visits, late entry and death, and their usual mistakes."""

import numpy as np
import pytest
from scipy import stats

import bivsurv_widgets as bs
from bivsurv_widgets.widgets.bench.watching import WATCHES
from bivsurv_widgets.widgets.explorer.views import VIEWS
from tests.widgets.page import controls, run_code, use

pytestmark = pytest.mark.filterwarnings("ignore::bivsurv_widgets.errors.DataWarning")

DESIGN = bs.Design(parameter=3, n=200, censoring=stats.uniform(1, 3))
PLAIN = bs.simulate(DESIGN, seed=0)
SAMPLES = {
    "upper": bs.simulate(DESIGN, visits=0.5, seed=0),
    "entry": bs.simulate(DESIGN, entry=stats.uniform(0, 0.6), seed=0),
    "terminal": bs.datasets.pairs("bmt"),
    "gap_times": bs.simulate(DESIGN, gap_times=True, seed=0),
}


def ghost(explorer):
    return explorer._display.undistorted[None]


def notices(explorer):
    return " ".join(explorer._picture.notices)


def assert_the_code_gives_the_fit(widget, **variables):
    fit = run_code(widget, **variables)["fit"]
    t = np.quantile(fit.pairs.time, [0.3, 0.6])
    np.testing.assert_allclose(fit.survival(t, t), widget.fit.survival(t, t), atol=1e-6)


@pytest.mark.parametrize("kind", SAMPLES)
def test_the_explorer_opens_on_a_right_method_and_draws_every_view(kind):
    explorer = bs.explore(SAMPLES[kind], source="pairs")
    assert explorer.method == explorer.fit.method == "copula"
    for view in VIEWS:
        explorer.view = view
        assert explorer.error == ""
    assert_the_code_gives_the_fit(explorer, pairs=SAMPLES[kind])


def test_a_method_that_was_asked_for_is_kept():
    assert bs.explore(PLAIN).method == "logspline"
    assert bs.explore(SAMPLES["terminal"], penalty=3).method == "logspline"
    refused = bs.explore(SAMPLES["upper"], method="dabrowska")
    assert "use npmle, copula or regression" in refused.error
    assert "left" in refused._picture.panels[0].figure.data["dots"]


def test_other_data_bring_their_method_and_clear_the_mistakes():
    explorer = bs.explore()
    use(explorer, dataset="kidney")
    use(explorer, midpoints=True)
    use(explorer, dataset="bmt")
    assert (explorer.method, explorer.visits, explorer.midpoints) == ("copula", None, False)


def test_the_visits_slider_takes_midpoints_only_for_a_method_that_needs_them():
    explorer = bs.explore(PLAIN, method="dabrowska", source="pairs")
    use(explorer, visits=1.0)
    assert (explorer.method, explorer.midpoints) == ("dabrowska", True)
    assert explorer.fit.pairs.time[explorer.fit.pairs.event].min() == 0.5
    assert ghost(explorer).pairs is PLAIN
    assert "Looking only every 1 and using the midpoints" in notices(explorer)
    assert_the_code_gives_the_fit(explorer, pairs=PLAIN)
    use(explorer, midpoints=False)
    assert (explorer.method, explorer.error) == ("copula", "")
    assert explorer.fit.pairs.upper is not None
    use(explorer, visits=0)
    assert explorer.fit.pairs is PLAIN


def test_midpoints_of_recorded_intervals_stand_beside_the_fit_to_the_intervals():
    explorer = bs.explore(SAMPLES["upper"], midpoints=True, method="dabrowska")
    assert explorer.fit.pairs.upper is None
    assert (ghost(explorer).method, ghost(explorer).pairs) == ("copula", SAMPLES["upper"])
    assert "the right fit" in explorer._picture.panels[0].figure.subtitle


def test_ignoring_entry_overstates_survival():
    explorer = bs.explore(SAMPLES["entry"], source="pairs")
    right = explorer.fit
    assert "ignore_terminal" not in controls(explorer)
    use(explorer, ignore_entry=True)
    assert ghost(explorer) is right
    assert explorer.fit.survival(0.5, 0.5) > right.survival(0.5, 0.5) + 0.1
    assert "expect survival too high" in notices(explorer)
    assert_the_code_gives_the_fit(explorer, pairs=SAMPLES["entry"])
    explorer.method = "dabrowska"
    use(explorer, ignore_entry=False)
    assert (explorer.method, explorer.error) == ("copula", "")


def test_death_as_censoring_gives_kaplan_meier_beside_the_copula():
    explorer = bs.explore(SAMPLES["terminal"], family="clayton")
    right = explorer.fit
    use(explorer, ignore_terminal=True)
    # Kaplan-Meier's relapse curve at 730 days, from the reference values for these data.
    assert explorer.fit.marginal_survival(730, 1) == pytest.approx(0.63622994, abs=1e-8)
    assert (ghost(explorer).family, ghost(explorer).parameter) == ("clayton", right.parameter)
    assert "expect relapse too rare" in notices(explorer)
    assert_the_code_gives_the_fit(explorer)
    explorer.method = "copula"
    assert "changes no joint likelihood" in notices(explorer)
    explorer.method = "dabrowska"
    use(explorer, ignore_terminal=False)
    assert explorer.fit.parameter == right.parameter


@pytest.mark.parametrize("follow_up", WATCHES)
def test_the_bench_simulates_each_follow_up_with_and_without_its_mistake(follow_up):
    bench = bs.simulation_bench(common_censoring=False)
    for setting in ({"follow_up": follow_up}, {"mistake": True}):
        for name, value in setting.items():
            setattr(bench, name, value)
        assert bench.error == ""
        assert_the_code_gives_the_fit(bench)
    assert ("mistake" in controls(bench)) == bool(WATCHES[follow_up].mistake)


def test_the_bench_shows_the_bias_of_ignoring_entry():
    bench = bs.simulation_bench(follow_up="entry", n=300, draws=6)
    bench.options, bench.draws = {"family": "clayton", "margins": "weibull"}, 6
    assert abs(bench.table()["error"].mean()) < 0.05
    bench.mistake, bench.draws = True, 6
    assert bench.table()["error"].mean() > 0.09
