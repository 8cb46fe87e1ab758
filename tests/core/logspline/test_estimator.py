"""The fit as users meet it: its path, its options and what follows from it."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage, stats
from threadpoolctl import threadpool_info, threadpool_limits

import bivsurv_widgets as bs
from bivsurv_widgets.core.estimators.logspline import estimator
from bivsurv_widgets.core.estimators.logspline.knots import knot_count
from bivsurv_widgets.core.estimators.logspline.likelihood import Likelihood
from bivsurv_widgets.core.margins.unit_square import to_square
from bivsurv_widgets.core.numerics.quadrature import gauss_legendre
from tests.core.logspline.literal import Literal
from tests.samples import random_pairs, sample

T = np.array([0.3, 1.0, 2.5, 6.0])


@pytest.fixture(scope="module")
def fit():
    return bs.logspline(sample("clayton_500"))


def surface(fit, scale=1.0):
    return fit.survival(scale * T[:, None], scale * T)


@pytest.mark.parametrize(
    ("name", "symmetric"),
    [("clayton_200", False), ("retinopathy", False), ("clayton_tied_300", True)],
)
def test_the_path_is_the_literal_one(name, symmetric):
    pairs = sample(name)
    fit = bs.logspline(pairs, symmetric=symmetric)
    knots = [margin.cdf(x) for margin, x in zip(fit.margins, fit.offered_knots, strict=True)]
    points = to_square(pairs, fit.margins)
    models = list(Literal(knots, points, pairs.event, symmetric).path())
    gain = np.array([value for *_, value in models]) - np.log1p(-points)[~pairs.event].sum()
    size = np.array([sum(min(term) > 0 for term in terms) for terms, *_ in models])
    assert_array_equal(fit.path["interactions"], [*size, 0])
    assert_allclose(fit.path["gain"], [*gain, 0], atol=1e-3)
    best = np.argmin(np.log(len(pairs)) * size - 2 * gain)
    assert fit.path["chosen"].idxmax() == best
    assert fit.path["gain"][best] == pytest.approx(gain[best], abs=1e-7)
    assert_allclose(np.sort(fit.coefficients), np.sort(models[best][1]), atol=1e-4)


def test_the_knot_rule_is_the_papers():
    # Section 4.2.2: 592 events give MZ twins four knots, and 334 give DZ twins three.
    assert [knot_count(m) for m in (0, 9, 100, 334 / 2, 592 / 2, 272)] == [0, 0, 2, 3, 4, 4]
    pairs = sample("clayton_500")
    for j, knots in enumerate(bs.logspline(pairs).offered_knots):
        assert_allclose(knots, np.quantile(pairs.time[pairs.event[:, j], j], [0.2, 0.4, 0.6, 0.8]))


def test_the_log_likelihood_is_that_of_the_fitted_distribution(fit):
    (t1, t2), (d1, d2) = fit.pairs.time.T, fit.pairs.event.T
    first = fit.marginal_density(t1, 1) * fit.conditional_survival(t2, t1, 2, "=")
    second = fit.marginal_density(t2, 2) * fit.conditional_survival(t1, t2, 1, "=")
    each = np.select([d1 & d2, d1, d2], [fit.density(t1, t2), first, second], fit.survival(t1, t2))
    assert np.log(each).sum() == pytest.approx(fit.log_likelihood, abs=1e-6)


@pytest.mark.parametrize("margins", ["heft", "logspline"])
def test_the_density_integrates_to_one_and_to_the_survivor_function(margins):
    fit = bs.logspline(sample("clayton_500"), margins=margins)

    def rule(j, start):
        knots = np.append(fit.knots[j], fit.margins[j].knots)
        cuts = np.union1d(np.geomspace(start, 2000, 150), knots[knots > start])
        return (x.ravel() for x in gauss_legendre(cuts[:-1], cuts[1:], 5))

    for start in ((1e-10, 1e-10), (2.0, 0.5)):
        (t1, w1), (t2, w2) = rule(0, start[0]), rule(1, start[1])
        mass = w1 @ fit.density(t1[:, None], t2) @ w2
        assert mass == pytest.approx(1 if start[0] < 1 else fit.survival(*start), abs=1e-6)
    t2, w2 = rule(1, 1e-10)
    assert w2 @ fit.conditional_density(t2, 3.0, 2) == pytest.approx(1, abs=1e-6)
    assert w2 @ fit.density(3.0, t2) == pytest.approx(fit.marginal_density(3.0, 1), abs=1e-6)


def test_the_cross_ratio_matches_differences_of_the_survivor_function(fit):
    h = 1e-4
    for t1, t2 in ((1.0, 0.4), (3.0, 1.0), (7.0, 3.0)):
        s = fit.survival(t1 + h * np.arange(-1, 2)[:, None], t2 + h * np.arange(-1, 2))
        mixed = s[2, 2] - s[2, 0] - s[0, 2] + s[0, 0]
        expected = mixed * s[1, 1] / ((s[0, 1] - s[2, 1]) * (s[1, 0] - s[1, 2]))
        assert fit.cross_ratio(t1, t2) == pytest.approx(expected, rel=1e-4)
    assert fit.cross_ratio(np.inf, 1.0) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("scale", [1e-9, 12.0, 1e12])
@pytest.mark.parametrize("margins", ["heft", "logspline"])
@pytest.mark.parametrize("name", ["clayton_200", "clayton_tied_300"])
@pytest.mark.filterwarnings("ignore::bivsurv_widgets.errors.MisfitWarning")
def test_the_unit_of_time_changes_only_the_scale(name, margins, scale):
    pairs = sample(name)
    one = bs.logspline(pairs, margins=margins, penalty=2)
    other = bs.logspline(bs.Pairs(*scale * pairs.time.T, *pairs.event.T), **one.options)
    assert_allclose(surface(other, scale), surface(one), atol=1e-9)
    assert_allclose(other.density(scale * T, scale * T) * scale**2, one.density(T, T), rtol=1e-7)
    assert_allclose(other.knots[0], scale * one.knots[0], rtol=1e-12)
    assert_allclose(other.path["gain"], one.path["gain"], atol=1e-6)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.filterwarnings("ignore::bivsurv_widgets.errors.MisfitWarning")
def test_weights_equal_repeated_rows_in_any_order(seed):
    pairs, rng = random_pairs(seed, 80, tied=seed % 2), np.random.default_rng(seed)
    counts = rng.integers(0, 4, 80)
    rows = rng.permutation(np.repeat(np.arange(80), counts))
    weighted = bs.logspline(bs.Pairs(*pairs.time.T, *pairs.event.T, weights=counts))
    repeated = bs.logspline(bs.Pairs(*pairs.time[rows].T, *pairs.event[rows].T))
    assert_allclose(surface(weighted), surface(repeated), atol=1e-9)
    assert weighted.log_likelihood == pytest.approx(repeated.log_likelihood)


def test_swapping_the_members_transposes_the_fit(fit):
    swapped = bs.logspline(bs.Pairs(*fit.pairs.time.T[::-1], *fit.pairs.event.T[::-1]))
    assert_allclose(surface(swapped).T, surface(fit), atol=1e-9)


@pytest.mark.filterwarnings("ignore::bivsurv_widgets.errors.MisfitWarning")
def test_a_symmetric_fit_ignores_the_order_within_each_pair():
    pairs = random_pairs(1, 300)
    time, event = pairs.time.copy(), pairs.event.copy()
    time[::2], event[::2] = pairs.time[::2, ::-1], pairs.event[::2, ::-1]
    one = bs.logspline(pairs, symmetric=True, penalty=2)
    other = bs.logspline(bs.Pairs(*time.T, *event.T), symmetric=True, penalty=2)
    assert one.margins[0] is one.margins[1]
    assert_allclose(surface(one), surface(one).T, atol=1e-12)
    assert_allclose(surface(one), surface(other), atol=1e-9)


@pytest.mark.filterwarnings("ignore::bivsurv_widgets.errors.MisfitWarning")
def test_a_new_penalty_refits_nothing(fit, monkeypatch):
    fresh = {a: bs.logspline(fit.pairs, penalty=a) for a in (0, 1, 2, 20, 1e9)}
    monkeypatch.setattr(Likelihood, "__call__", None)
    monkeypatch.setattr(estimator, "fit_margins", None)
    for penalty, expected in fresh.items():
        changed = fit.with_options(penalty=penalty)
        assert_array_equal(surface(changed), surface(expected))
        path = changed.path
        (row,) = path[path["chosen"]].itertuples()
        assert row.aic == path["aic"].min()
        assert row.penalty_from <= penalty < row.penalty_to
    assert len(fresh[0].coefficients) == 35
    assert fresh[1e9].coefficients.empty
    assert_allclose(surface(fresh[1e9]), np.outer(*(m.survival(T) for m in fit.margins)))


def test_new_knots_reuse_the_margins(fit):
    changed = fit.with_options(knots=2)
    assert changed.margins[0] is fit.margins[0]
    assert_array_equal(surface(changed), surface(bs.logspline(fit.pairs, knots=2)))
    assert changed.with_options(knots=None).options == {}
    assert fit.with_options(margin_penalty=0).margins[0].penalty == 0


@pytest.mark.filterwarnings("ignore::bivsurv_widgets.errors.MisfitWarning")
def test_knots_go_where_they_are_put(fit):
    again = fit.with_options(knots=fit.offered_knots)
    assert again.log_likelihood == fit.log_likelihood
    both = fit.with_options(knots=[3, 2, 3], penalty=0)
    assert [list(side) for side in both.knots] == [[2, 3], [2, 3]]
    assert [list(side) for side in fit.with_options(knots=([], [1])).offered_knots] == [[], [1]]


def test_the_test_of_independence_is_the_literal_one():
    pairs = sample("retinopathy")
    fit = bs.logspline(pairs)
    literal = Literal(((), ()), to_square(pairs, fit.margins), pairs.event)
    gain = literal.fit([(1, 0), (0, 1), (1, 1)])[1] - literal.fit([(1, 0), (0, 1)])[1]
    test = fit.independence_test()
    assert (test.statistic, test.df) == (pytest.approx(2 * gain), 1)
    assert test.p_value == pytest.approx(stats.chi2(1).sf(2 * gain))


def test_samples_follow_the_fit(fit):
    drawn = fit.sample(20_000, seed=1)
    first, second = (time > T[:, None] for time in drawn.time.T)
    assert_allclose(first.astype(float) @ second.T / 20_000, surface(fit), atol=0.012)
    assert_array_equal(fit.sample(5, seed=2).time, fit.sample(5, seed=2).time)
    u, v = to_square(drawn, fit.margins).T
    assert np.corrcoef(u, v)[0, 1] == pytest.approx(fit.correlation(), abs=0.02)


@pytest.mark.parametrize("margins", ["heft", "logspline"])
def test_the_geyser_density_has_its_two_modes(margins):
    fit = bs.logspline(sample("geyser"), margins=margins)
    t1, t2 = np.linspace(1.5, 5.5, 161), np.linspace(40, 100, 121)
    density = fit.density(t1[:, None], t2)
    # The creases along the knots leave low bumps, so a mode is what rises above half the top.
    hills, count = ndimage.label(density > density.max() / 2)
    assert count == 2
    tops = [(t1[i], t2[j]) for i, j in ndimage.maximum_position(density, hills, [1, 2])]
    assert_allclose(tops, [(1.9, 53), (4.4, 81)], rtol=0.1)
    assert fit.density(3, t2).max() < density.max() / 10


def test_a_large_sample_is_fitted_in_full_and_finds_the_truth():
    pairs = bs.simulate("kooperberg", 6_000, seed=1)
    fit = bs.logspline(pairs, knots=3)
    assert fit._search.condensed
    assert not fit.notes
    assert_allclose(surface(fit), pairs.truth.survival(T[:, None], T), atol=0.02)
    square = fit._square
    whole = Likelihood(square.edges, to_square(pairs, fit.margins), pairs.event, pairs.weights)
    gain = fit.log_likelihood - sum(margin.log_likelihood for margin in fit.margins)
    assert whole(square.heights.ravel())[0] == pytest.approx(gain, abs=1e-6)
    rough = fit.path.query("penalty_to < 1.5").iloc[-1]
    assert "summary" in fit.with_options(penalty=rough["penalty_from"]).notes[0]


def test_a_fit_runs_on_one_blas_thread_and_puts_the_setting_back(monkeypatch):
    def threads():
        return {pool["num_threads"] for pool in threadpool_info()}

    during, build = [], Likelihood.__init__
    monkeypatch.setattr(Likelihood, "__init__", lambda *a: during.append(threads()) or build(*a))
    with threadpool_limits(2):
        before = threads()
        bs.logspline(sample("kidney"))
        assert (during, threads()) == ([{1}], before)


def test_a_fit_survives_pickling(fit):
    copy = pickle.loads(pickle.dumps(fit))
    assert repr(copy) == repr(fit)
    assert_array_equal(surface(copy.with_options(penalty=2)), surface(fit.with_options(penalty=2)))
