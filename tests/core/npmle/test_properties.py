import numpy as np
import pytest
from numpy.testing import assert_allclose

import bivsurv_widgets as bs
from bivsurv_widgets.core.estimators.npmle import estimator
from bivsurv_widgets.data.derived import reweighted, with_fields
from tests.core.npmle import literal
from tests.samples import random_pairs, sample

pytestmark = pytest.mark.filterwarnings("ignore:The times look continuous")


def scrambled(seed):
    """A few heavily censored pairs on a small grid, which meet in every possible way."""
    rng = np.random.default_rng(seed)
    n, size = rng.integers(1, 14), rng.integers(2, 8)
    event = rng.random((2, n)) < rng.random((2, 1))
    time, weights = rng.integers(size, size=(2, n)), rng.integers(1, 4, n)
    return bs.Pairs(*time, *event, weights=weights, terminal=False)


def flat_grid(t):
    return np.repeat(t, len(t)).astype(float), np.tile(t, len(t)).astype(float)


def test_it_is_the_maximum_over_the_whole_plane():
    kinds = []
    for pairs in map(scrambled, range(200)):
        fit = bs.npmle(pairs)
        assert literal.gap(fit) < 1e-6
        assert fit.support["mass"].sum() == pytest.approx(1, abs=1e-12)
        value = pairs.weights @ np.log(literal.probabilities(fit))
        assert fit.log_likelihood == pytest.approx(value, abs=1e-9)
        assert fit.homogeneous == literal.homogeneous(pairs)
        kinds.append(fit.homogeneous)
        held = literal.held(pairs, fit.em_iterates(0).rectangles)
        found = [frozenset(np.flatnonzero(column)) for column in held.T]
        assert sorted(found, key=sorted) == sorted(literal.maximal_sets(pairs), key=sorted)
    assert 50 < sum(kinds) < 150


def test_survival_adds_up_the_support():
    fit, t = bs.npmle(random_pairs(0)), np.arange(-1, 20.0)
    table = fit.support
    expected = [[table.mass[(table.t1_high > a) & (table.t2_high > b)].sum() for b in t] for a in t]
    assert_allclose(fit.survival(t[:, None], t), expected, atol=1e-12)
    assert_allclose(fit.survival(*flat_grid(t)), np.ravel(expected), atol=1e-12)
    assert fit.survival(0, 0) == 1


@pytest.mark.parametrize("seed", range(6))
def test_the_range_agrees_with_a_programme_over_every_cell(seed):
    pairs = random_pairs(seed, 12, tied=seed % 2, common_censoring=seed > 3)
    rng = np.random.default_rng(seed)
    if seed < 4:
        pairs = with_fields(pairs, event=pairs.event & (rng.random((12, 2)) < 0.6))
    fit, (s, t) = bs.npmle(pairs), rng.choice(pairs.time, (2, 8)).T[[0, 1], :, [0, 1]]
    expected = [literal.survival_range(fit, *point) for point in zip(s, t, strict=True)]
    assert_allclose(np.transpose(fit.survival_range(s, t)), expected, atol=1e-6)


def test_four_crossings_trade_mass_though_each_is_a_point():
    fit = bs.npmle(bs.Pairs([2, 3, "1+", "1+"], ["1+", "1+", 2, 3]))
    assert_allclose(fit.support["mass"], 1 / 4)
    low, high = fit.survival_range([[1], [2]], [1, 2])
    assert_allclose(low, [[1, 0.5], [0.5, 0]], atol=1e-9)
    assert_allclose(high, [[1, 0.5], [0.5, 0.5]], atol=1e-9)


@pytest.mark.parametrize("bins", [None, 3])
@pytest.mark.parametrize("seed", range(6))
def test_what_must_not_matter(seed, bins):
    pairs = random_pairs(seed, 30, tied=seed % 2, common_censoring=seed > 3)
    rng, t = np.random.default_rng(seed), np.unique(pairs.time)

    def table(time, event, t=t, weights=None):
        return bs.npmle(bs.Pairs(*time, *event, weights=weights), bins).survival(t[:, None], t)

    counts = rng.integers(1, 4, len(pairs))
    expected = table(pairs.time.T, pairs.event.T, weights=counts)
    rows = rng.permutation(np.repeat(np.arange(len(pairs)), counts))
    time, event = pairs.time[rows].T, pairs.event[rows].T
    assert_allclose(table(time, event), expected, atol=1e-12)
    assert_allclose(table(time[::-1], event[::-1]).T, expected, atol=1e-7)
    for change in (lambda x: x**3, lambda x: x * 1e-9, lambda x: x * 1e12):
        assert_allclose(table(change(time), event, change(t)), expected, atol=1e-12)


@pytest.mark.parametrize("tied", [True, False])
def test_the_closed_form_agrees_with_the_general_solver(tied, monkeypatch):
    pairs, points = random_pairs(1, 80, tied, common_censoring=True), flat_grid(np.arange(12))
    closed = bs.npmle(pairs)
    monkeypatch.setattr(estimator, "is_homogeneous", lambda regions: False)
    solved = bs.npmle(pairs)
    assert closed.homogeneous
    assert not solved.homogeneous
    assert_allclose(closed.support, solved.support, atol=1e-10)
    assert_allclose(closed._variance(*points), solved._variance(*points), atol=1e-9)


def test_the_variance_inverts_the_observed_information():
    fit = bs.npmle(sample("chemo_tolerance"))
    table, (s, t) = fit.support, flat_grid(np.arange(6))
    # The last mass is one less the others.
    free = np.vstack([np.eye(len(table) - 1), -np.ones(len(table) - 1)])
    scores = literal.held(fit.pairs, table) @ free / literal.probabilities(fit)[:, None]
    covariance = np.linalg.inv(scores.T * fit.pairs.weights @ scores)
    sums = ((table.t1_high.values > s[:, None]) & (table.t2_high.values > t[:, None])) @ free
    expected = sums @ covariance @ sums.T
    assert_allclose(fit._variance(s, t), np.diag(expected), rtol=1e-7)
    draws = fit._error_draws(s, t, 20_000, np.random.default_rng(0))
    assert_allclose(np.cov(draws.T), expected, atol=2e-4)


def test_without_censoring_it_is_empirical_with_binomial_variance():
    pairs = sample("geyser")
    fit, point = bs.npmle(pairs), (np.array([3.0]), np.array([70.0]))
    share = (pairs.time > [3, 70]).all(axis=1).mean()
    assert_allclose(fit.survival(*point), share)
    assert_allclose(fit._variance(*point), share * (1 - share) / len(pairs))


@pytest.mark.parametrize("most", [1e3, 1e7, 1e12])
def test_very_unequal_weights_converge(most):
    for seed in range(5):
        pairs = random_pairs(seed, 40, tied=seed % 2)
        fit = bs.npmle(reweighted(pairs, np.round(most ** np.random.default_rng(seed).random(40))))
        assert fit.converged
        assert np.isfinite(fit._variance(*flat_grid(np.arange(3)))).all()
