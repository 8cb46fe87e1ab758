"""Data on which an estimator or a test is biased: it must say so, and otherwise keep quiet."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bivsurv_widgets as bs
from bivsurv_widgets import alerts
from bivsurv_widgets.core.inference.coarse_surface import CoarseSurface, tau_within
from bivsurv_widgets.core.inference.unlike_groups import cross_ratio_test, unlikeness
from bivsurv_widgets.core.table import METHODS
from bivsurv_widgets.errors import MisfitWarning
from tests.samples import random_pairs

E = stats.expon
ENDS_THE_WATCH = "ends the watch"


def relapse_and_death(n=300, seed=0):
    time = bs.simulate(n=n, tau=0.5, seed=seed).time
    seen = np.minimum(time[:, 0], time[:, 1]), time[:, 1]
    return bs.Pairs(*seen, time[:, 0] <= time[:, 1], np.ones(n))


@pytest.fixture(scope="module", params=["bmt", "simulated"])
def with_death(request):
    return bs.datasets.pairs("bmt") if request.param == "bmt" else relapse_and_death()


def warned(call, words):
    """The result of ``call``, which must warn with ``words`` and carry them as a note."""
    with alerts.held() as caught:
        found = call()
    said = [str(w) for w in caught if isinstance(w, bs.DataWarning) and words in str(w)]
    assert len(said) == 1, caught
    assert said[0] in found.notes
    return found


@pytest.mark.parametrize("name", [m.name for m in METHODS.values() if m.name != "copula"])
def test_every_biased_estimator_warns_of_death_or_refuses(with_death, name):
    options = {"bins": 3} if name == "npmle" else {}
    if METHODS[name].refuses(with_death):
        with pytest.raises(bs.FitError):
            bs.fit(with_death, name, **options)
    else:
        warned(lambda: bs.fit(with_death, name, **options), ENDS_THE_WATCH)


def test_every_biased_test_warns_of_death(with_death):
    with alerts.held():
        logspline, spline = bs.logspline(with_death, knots=0), bs.spline_density(with_death)
    warned(lambda: bs.independence_test(with_death), ENDS_THE_WATCH)
    warned(logspline.independence_test, ENDS_THE_WATCH)
    warned(lambda: spline.interaction_test(resamples=1), ENDS_THE_WATCH)
    warned(lambda: bs.compare_groups({1: with_death, 2: with_death}, knots=0), ENDS_THE_WATCH)
    assert any(ENDS_THE_WATCH in note for note in logspline.margins[0].notes)
    assert not any(ENDS_THE_WATCH in note for note in logspline.margins[1].notes)


def test_death_is_found_among_three_times(with_death):
    time = np.column_stack([np.arange(len(with_death)) + 0.5, with_death.time])
    event = np.column_stack([np.ones(len(time), bool), with_death.event])
    warned(
        lambda: bs.multivariate_volterra(time, event), "time[:, 2] ends the watch for time[:, 1]"
    )


def test_the_copula_is_right_where_death_biases_dabrowska():
    pairs = relapse_and_death(1000)
    with alerts.held() as caught:
        fit = bs.copula(pairs, "clayton")
    assert not [w for w in caught if "biased" in str(w)]
    assert fit.kendall_tau() == pytest.approx(0.5, abs=0.05)
    assert fit.marginal_survival(1.5, 1) == pytest.approx(np.exp(-1.5), abs=0.035)
    with pytest.raises(bs.FitError, match="terminal member"):
        fit.goodness_of_fit()


def test_a_time_that_includes_death_gets_no_warning():
    relapse, death = bs.simulate(n=200, tau=0.5, seed=0).time.T
    ends = np.random.default_rng(0).exponential(3, 200)
    time = np.array([np.minimum(relapse, death), death])
    assert not bs.dabrowska(bs.Pairs(*np.minimum(time, ends), *(time <= ends))).notes


def test_too_strong_a_dependence_is_named():
    pairs = bs.simulate(n=300, family="normal", tau=0.9, censoring=E(scale=3), seed=4)
    fit = warned(lambda: bs.logspline(pairs), "dependence is too strong")
    low, high = fit.kendall_tau(resamples=19).interval
    assert low <= fit.kendall_tau() < 0.9 < high


@pytest.fixture(scope="module")
def whole_years():
    margins = stats.weibull_min(1.3, scale=4)
    pairs = bs.simulate(n=1000, tau=0.4, margins=margins, censoring=E(scale=12), seed=2)
    return bs.Pairs(*np.ceil(pairs.time).T, *pairs.event.T)


@pytest.mark.parametrize("estimator", [bs.logspline, bs.spline_density])
def test_rounded_times_are_named_by_a_density(whole_years, estimator):
    warned(lambda: estimator(whole_years), "as rounded times are")


def test_rounded_times_are_named_by_a_fit_to_one_time(whole_years):
    time, event = whole_years.time[:, 0], whole_years.event[:, 0]
    table = {"t": time, "d": event, "x": np.random.default_rng(0).random(len(time))}
    warned(lambda: bs.spline_hazard(table, time="t", event="d", covariate="x"), "as rounded times")
    warned(lambda: bs.heft(time, event), "as rounded times are")


def test_skew_is_followed_by_default_and_named_otherwise():
    pairs = bs.simulate(n=300, tau=0.4, margins=stats.weibull_min(0.5), seed=1)
    assert bs.spline_density(pairs).survival(0.01, 0.01) == pytest.approx(0.83, abs=0.02)
    warned(lambda: bs.spline_density(pairs, margins="uniform"), "skewed")


@pytest.mark.parametrize(("n", "runs"), [(30, 30), (1000, 12)])
def test_a_true_model_is_seldom_called_a_misfit(n, runs):
    with alerts.held() as caught:
        for seed in range(runs):
            pairs = bs.simulate(n=n, tau=0.4, censoring=E(), seed=seed)
            bs.copula(pairs, "clayton", margins="weibull")
    assert sum(isinstance(warning, MisfitWarning) for warning in caught) <= runs // 10


def test_dependence_of_the_wrong_shape_is_named():
    pairs = bs.simulate(n=1000, family="gumbel", tau=0.5, seed=0)
    warned(lambda: bs.copula(pairs, "clayton"), "Try another family")


def test_a_refit_is_checked_too():
    fit = bs.logspline(bs.simulate(n=300, tau=0.3, seed=0))
    with pytest.warns(MisfitWarning, match="left the dependence out"):
        fit.with_options(penalty=1000)


@pytest.mark.parametrize("seed", range(3))
def test_on_few_distinct_times_the_coarse_surface_is_dabrowskas(seed):
    pairs = random_pairs(seed, 80)
    lines = tuple(np.unique(time) for time in pairs.time.T)
    surface, fit = CoarseSurface.of(pairs, lines=lines), bs.dabrowska(pairs)
    rows, columns = surface.lines
    assert_allclose(surface.survival, fit.survival(rows[:, None], columns), atol=1e-12)


def test_the_coarse_errors_are_the_infinitesimal_jackknifes():
    pairs, lines = random_pairs(1, 60), (np.arange(1.0, 4),) * 2
    cells, scale = np.ones((3, 3), bool), 10**6

    def figures(weights):
        surface = CoarseSurface.of(
            bs.Pairs(*pairs.time.T, *pairs.event.T, weights=weights), False, lines
        )
        return np.array([tau_within(surface.survival, cells), surface.log_cross_ratio(cells)[0]])

    base = np.full(60, scale)
    influence = [(figures(base + more) - figures(base)) * scale for more in np.eye(60, dtype=int)]
    surface = CoarseSurface.of(pairs, lines=lines)
    (tau_se,) = surface.standard_errors(surface.tau_gradient(cells)[None])
    found = tau_se, surface.log_cross_ratio(cells)[1]
    assert_allclose(found, np.linalg.norm(influence, axis=0), rtol=1e-4)


UNLIKE = {
    "follow-up": ({"censoring": 0.35}, {"censoring": 4}),
    "margins": ({"censoring": 2}, {"censoring": 2, "margins": E(scale=3)}),
}


def two_groups(seed, first, second):
    return {
        k: bs.simulate(**{"n": 400, "tau": 0.4, **own}, seed=2 * seed + k)
        for k, own in enumerate((first, second))
    }


@pytest.mark.parametrize("cause", UNLIKE)
def test_unlike_groups_get_a_test_that_keeps_its_level(cause):
    groups = two_groups(0, *UNLIKE[cause])
    found = warned(lambda: bs.compare_groups(groups, knots=0), f"differ in their {cause}")
    assert found.p_value == cross_ratio_test(groups, False).p_value
    assert "cross ratio in 1" in repr(found)
    p_values = [cross_ratio_test(two_groups(k, *UNLIKE[cause]), False).p_value for k in range(60)]
    assert stats.kstest(p_values, "uniform").pvalue > 0.001


def test_unlike_groups_can_still_be_told_apart():
    groups = two_groups(0, {"censoring": 0.35, "tau": 0}, {"censoring": 4, "tau": 0.5})
    assert warned(lambda: bs.compare_groups(groups, knots=0), "follow-up").p_value < 0.001


def test_like_groups_are_seldom_called_unlike():
    alike = {"censoring": E(scale=2)}
    assert sum(bool(unlikeness(two_groups(k, alike, alike), False)) for k in range(40)) <= 3


def test_unlike_groups_with_no_common_ground_say_so():
    groups = two_groups(0, {"censoring": 0.35}, {"censoring": 4})
    groups[2] = bs.simulate(n=9, tau=0.2, seed=1)
    warned(lambda: bs.compare_groups(groups, knots=0), "Do not trust the p-value")


@pytest.mark.parametrize("measure", ["kendall_tau", "spearman_rho"])
def test_a_smooth_fits_rank_interval_allows_for_what_censoring_hides(measure):
    design = bs.Design("clayton", 3, E(), 0.3)
    with alerts.held():
        found = getattr(bs.logspline(bs.simulate(design, 1000, seed=0), knots=0), measure)(
            resamples=39
        )
    low, high = found.interval
    assert low <= found <= high
    assert low < getattr(design, measure)() < high < 0.85
