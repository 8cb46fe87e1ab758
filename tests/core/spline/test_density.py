"""The spline density as a distribution, its options and its diagnostics."""

import pickle

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import beta

import bivsurv_widgets as bs
from bivsurv_widgets.core.estimators.spline import smoother
from tests.core.spline.cases import elderly
from tests.samples import outside, random_pairs, sample

SQUARE = ((0, 1), (0, 1))
CASES = {
    "uncensored": (lambda: bs.spline_density(sample("geyser")), (4.0, 75.0)),
    "truncated": (elderly, (25.0, 45.0)),
    "censored": (lambda: bs.spline_density(sample("clayton_200")), (0.5, 0.8)),
}


@pytest.fixture(params=CASES, scope="module")
def case(request):
    make, point = CASES[request.param]
    return make(), *point


def midpoints(fit, cells=400):
    (a, b), (c, d) = fit.domain
    share = (np.arange(cells) + 0.5) / cells
    return a + (b - a) * share[:, None], c + (d - c) * share, (b - a) * (d - c) / cells**2


def test_density_is_the_derivative_of_survival(case):
    fit, x, y = case
    corners = fit.survival(x * np.array([[0.999], [1.001]]), y * np.array([0.999, 1.001]))
    mixed = np.diff(np.diff(corners, axis=0)).item() / (4e-6 * x * y)
    assert mixed == pytest.approx(fit.density(x, y), rel=1e-3)
    assert fit.survival(-np.inf, -np.inf) == pytest.approx(1)
    assert fit.survival(np.inf, y) == fit.density(x, np.inf) == fit.density(-1, y) == 0


@pytest.mark.parametrize("member", [1, 2])
def test_conditional_density_integrates_to_conditional_survival(case, member):
    fit, *point = case
    t, given = point[:: 1 if member == 1 else -1]
    area = quad(lambda s: fit.conditional_density(s, given, member), t, 1.2 * t, epsabs=1e-6)[0]
    ends = fit.conditional_survival([t, 1.2 * t], given, member, condition="=")
    assert area == pytest.approx(ends[0] - ends[1], abs=1e-5)


def test_grids_and_points_agree(case):
    fit, x, y = case
    a, b = np.broadcast_arrays(x * np.array([[0.5], [1], [1.2]]), y * np.array([0.7, 1.1]))
    for function in (fit.survival, fit.density, fit.cross_ratio):
        np.testing.assert_allclose(function(a[:, :1], b[0]), function(a, b), rtol=1e-9)


def test_draws_follow_the_fit(case):
    fit, x, y = case
    drawn = fit.sample(20_000, seed=0).time
    assert (drawn > [x, y]).all(1).mean() == pytest.approx(fit.survival(x, y), abs=0.012)
    assert (fit.density(*drawn.T) > 0).all()


def test_log_likelihood_is_that_of_the_reported_distribution(case):
    fit = case[0]
    (x, y), (first, second) = fit.pairs.time.T, fit.pairs.event.T
    terms = np.select(
        [first & second, first, second],
        [fit.density(x, y), fit._slope(0, x, y), fit._slope(1, x, y)],
        fit.survival(x, y),
    )
    assert fit.log_likelihood == pytest.approx(np.log(terms).sum(), abs=1e-3)


@pytest.mark.filterwarnings("ignore::bivsurv_widgets.errors.MisfitWarning")
def test_a_shift_reuses_the_choice_and_equals_a_fresh_fit(case, monkeypatch):
    fit, x, y = case
    fresh = bs.spline_density(fit.pairs, **fit.options, smoothing_shift=-1.5)
    monkeypatch.setattr(smoother, "choose_smoothing", None)
    moved = fit.with_options(smoothing_shift=3).with_options(smoothing_shift=-1.5)
    assert moved.density(x, y) == fresh.density(x, y)
    np.testing.assert_allclose(moved.smoothing, fit.smoothing * 10**-1.5)
    freedom = [fit.with_options(smoothing_shift=s).effective_df for s in (-4, -2, 0, 8)]
    assert freedom == sorted(freedom, reverse=True)
    assert freedom[-1] == pytest.approx(3, abs=0.01)


def test_the_chosen_smoothing_can_be_given_back(case):
    fit, x, y = case
    for given in (fit.smoothing, list(fit.smoothing)):
        again = bs.spline_density(fit.pairs, **fit.options, smoothing=given)
        assert again.density(x, y) == pytest.approx(fit.density(x, y), rel=1e-4)
        assert again.options["smoothing"] == fit.smoothing.to_dict()
    assert len(again.with_options(interaction=False).smoothing) == 2


def test_without_the_interaction_the_times_are_independent(case):
    fit, x, y = case
    apart = fit.with_options(interaction=False).before_truncation()
    product = apart.marginal_survival(x, 1) * apart.marginal_survival(y, 2)
    assert apart.survival(x, y) == pytest.approx(product)
    assert apart.cross_ratio(x, y) == pytest.approx(1)
    assert apart.mutual_information() == apart.term("interaction", x, y) == 0


def test_terms_add_up_to_the_log_density(case):
    fit, x, y = case
    x, y = x * np.array([0.8, 1, 1.1]), y * np.array([1.1, 1, 0.9])
    by_term = sum(fit.term(name, x, y) for name in fit.terms.index)
    by_effect = sum(fit.term(name, x, y) for name in ("first", "second", "interaction"))
    on_square = fit.density(x, y) / fit.margins[0].density(x) / fit.margins[1].density(y)
    np.testing.assert_allclose(by_term, by_effect)
    assert np.ptp(np.log(on_square) - by_term) < 1e-9
    assert fit.terms["effective_df"].sum() == pytest.approx(fit.effective_df)


def test_weights_are_repeats_and_order_does_not_matter(case):
    fit, x, y = case
    pairs, rng = fit.pairs, np.random.default_rng(0)
    counts = rng.integers(1, 3, len(pairs))
    rows = rng.permutation(np.repeat(np.arange(len(pairs)), counts))
    weighted = bs.Pairs(*pairs.time.T, *pairs.event.T, weights=counts)
    repeated = bs.Pairs(*pairs.time[rows].T, *pairs.event[rows].T)
    one, other = (bs.spline_density(p, **fit.options).density(x, y) for p in (weighted, repeated))
    assert one == pytest.approx(other, rel=1e-6)


@pytest.mark.parametrize("name", ["geyser", "clayton_200"])
def test_units_and_the_order_of_members_do_not_matter(name):
    pairs = sample(name)
    (x, y), (first, second) = pairs.time.T, pairs.event.T
    fit = bs.spline_density(pairs)
    turned = bs.spline_density(bs.Pairs(y * 1e12, x * 1e-9, second, first))
    np.testing.assert_allclose(turned.survival(y * 1e12, x * 1e-9), fit.survival(x, y), atol=1e-6)


def test_information_and_distance_match_sums_over_a_fine_grid():
    fit = bs.spline_density(sample("geyser"))
    apart, (x, y, area) = fit.with_options(interaction=False), midpoints(fit)
    f, g = fit.density(x, y) * area, apart.density(x, y) * area
    information = (f * np.log(f / np.outer(f.sum(1), f.sum(0)))).sum()
    assert fit.mutual_information() == pytest.approx(information, rel=1e-3)
    assert fit.kullback_leibler(apart) == pytest.approx((f * np.log(f / g)).sum(), rel=1e-3)
    both = ((f - g) * np.log(f / g)).sum()
    assert fit.kullback_leibler(apart, symmetric=True) == pytest.approx(both, rel=1e-3)
    np.testing.assert_allclose(fit.density_ratio(apart, x, y), f / g)
    assert fit.with_options(domain=((0, 9), (0, 120))).kullback_leibler(fit) == np.inf


def test_a_normal_pair_has_its_own_correlation():
    fit = bs.spline_density(bs.simulate(bs.Design("normal", 0.6, beta(4, 4), n=5000), seed=0))
    assert fit.equivalent_correlation() == pytest.approx(0.6, abs=0.03)


def test_intervals_match_draws_from_the_posterior():
    fit = bs.spline_density(bs.Pairs(*np.random.default_rng(0).beta(1.5, 2, (2, 1000))))
    solution, (x, y, area) = fit._solution, midpoints(fit, 30)
    draws = np.random.default_rng(1).multivariate_normal(
        solution.coefficients, solution.covariance, 4000
    )
    u, v = np.broadcast_arrays(fit._unit(0, x), fit._unit(1, y))
    heights = np.exp(draws @ solution.space.design(u.ravel(), v.ravel()).T)
    density = heights[:, 10 * 30 + 12] / heights.sum(1) / area
    low, high = fit.density_interval(x[10, 0], y[12], level=0.9)
    assert np.log(high / low) == pytest.approx(2 * 1.645 * np.log(density).std(), rel=0.05)


def test_the_margins_before_truncation_are_recovered():
    x, y = np.random.default_rng(0).beta([2, 1], [2, 1], (6000, 2)).T
    pairs = bs.Pairs(x[x <= y], y[x <= y])
    seen = bs.spline_density(pairs, domain=SQUARE, truncation="t1<=t2", interaction=False)
    whole = seen.before_truncation()
    assert seen.marginal_survival(0.5, 1) == pytest.approx(5 / 16, abs=0.03)
    for member in (1, 2):
        assert whole.marginal_survival(0.5, member) == pytest.approx(0.5, abs=0.05)
    assert seen.density(0.6, 0.4) == 0 < whole.with_options(smoothing_shift=1).density(0.6, 0.4)
    assert whole._refit(pairs).density(0.6, 0.4) == whole.density(0.6, 0.4)


def test_any_function_truncates_and_pickles():
    x, y = np.random.default_rng(0).random((2, 600))
    outer = np.hypot(x - 0.5, y - 0.5) > 0.3

    def ring(a, b):
        return 0 <= a <= 1 and np.hypot(a - 0.5, b - 0.5) > 0.3

    fit = bs.spline_density(bs.Pairs(x[outer], y[outer]), domain=SQUARE, truncation=ring)
    fit = pickle.loads(pickle.dumps(fit)).with_options(smoothing_shift=1)
    a, b, area = midpoints(fit, 300)
    assert fit.density(0.5, 0.5) == 0
    assert fit.density(a, b).sum() * area == pytest.approx(1, abs=2e-3)
    assert fit.density(0.5, 0.1) == pytest.approx(1 / (1 - 0.09 * np.pi), rel=0.15)


def test_nothing_is_conditioned_on_a_time_outside_the_domain():
    fit = bs.spline_density(sample("geyser"))
    assert np.isnan(fit.conditional_density(3, 500, 1))
    assert np.isnan(fit.conditional_survival(3, 500, 1, condition="="))
    assert np.isnan(fit.cross_ratio(0.1, 70))


@pytest.mark.parametrize("name", ["retinopathy", "kidney", "geyser", "chemo_tolerance"])
@pytest.mark.filterwarnings("ignore::bivsurv_widgets.errors.MisfitWarning")
def test_bundled_data_are_fitted_close_to_dabrowska(name):
    fit = bs.fit(sample(name), "spline_density")
    x, y = np.quantile(fit.pairs.time, 0.4, axis=0) + 0.5 * (name == "chemo_tolerance")
    assert fit.converged
    assert fit.survival(x, y) == pytest.approx(bs.dabrowska(fit.pairs).survival(x, y), abs=0.07)
    assert "effective degrees of freedom" in repr(fit)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.filterwarnings("ignore::bivsurv_widgets.errors.MisfitWarning")
def test_small_tied_samples_give_a_distribution(seed):
    fit = bs.spline_density(random_pairs(seed, n=10 + 5 * seed, tied=seed % 2 == 0))
    t = np.r_[-1, np.linspace(0, 30, 20), np.inf]
    cells = np.diff(np.diff(fit.survival(t[:, None], t), axis=0))
    assert cells.min() > -1e-9
    assert cells.sum() == pytest.approx(1)


def test_aids():
    # Gu has 7.24 and 0.058; gss 2.2-3 has 5.61 and 0.034 at this alpha, 5.06 and 0.047 at 1.
    fit, apart = elderly(), elderly(interaction=False)
    assert 5.06 < fit.log_likelihood_ratio(apart) < 7.24
    assert fit.kullback_leibler(apart, symmetric=True) == pytest.approx(0.034, rel=0.1)


def test_blood_fat_with_the_outliers_that_made_the_paper_diverge():
    fit = bs.spline_density(bs.Pairs(*np.log10(outside("bloodfat").to_numpy()).T), alpha=1)
    assert fit.converged
    assert not fit.notes
    assert 0.035 < fit.mutual_information() < 0.065  # Gu has 0.041, and gss 0.059.
