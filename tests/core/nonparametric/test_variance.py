from importlib import import_module

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bivsurv_widgets as bs
from bivsurv_widgets.core.estimators.nonparametric import sweep
from bivsurv_widgets.data.derived import reweighted
from tests.samples import random_pairs, reference, sample


def flat_grid(t1, t2):
    return [np.ravel(t).astype(float) for t in np.meshgrid(t1, t2, indexing="ij")]


def derivatives(fit, t1, t2):
    """Each pair's influence, from one more and one fewer among a million copies of the data."""
    weights, rows = fit.pairs.weights * 1e6, np.eye(len(fit.pairs))

    def at(changed):
        return fit._refit(reweighted(fit.pairs, changed)).survival(t1, t2)

    return np.array([(at(weights + row) - at(weights - row)) * 1e6 / 2 for row in rows])


@pytest.mark.parametrize("name", ["retinopathy", "kidney", "clayton_tied_300", "clayton_500"])
def test_dabrowska_agrees_with_surpyval(name):
    known = reference("survivor")[name]
    found = bs.dabrowska(sample(name)).survival_se(np.c_[known["t1"]], known["t2"])
    # The reference is rounded to six decimals.
    assert_allclose(found, known["dabrowska_se"], rtol=0, atol=6e-7)


@pytest.mark.parametrize("method", ["dabrowska", "independence"])
@pytest.mark.parametrize("member", [0, 1])
def test_the_margins_have_greenwoods_variance(method, member):
    pairs = sample("clayton_tied_300")
    time, event = pairs.time[:, member], pairs.event[:, member]
    t = np.unique(time[event])[:-1]
    events, at_risk = (event & (time == t[:, None])).sum(1), (time >= t[:, None]).sum(1)
    terms = events / (at_risk * (at_risk - events))
    greenwood = np.cumprod(1 - events / at_risk) ** 2 * np.cumsum(terms)
    points = (t, np.full(len(t), -np.inf))[:: -1 if member else 1]
    assert_allclose(bs.fit(pairs, method)._variance(*points), greenwood, rtol=1e-10)


@pytest.mark.parametrize("method", ["dabrowska", "independence"])
@pytest.mark.parametrize("seed", range(8))
def test_it_is_the_sum_of_squared_numerical_derivatives(method, seed, monkeypatch):
    monkeypatch.setattr(sweep, "BLOCK_CELLS", 1)
    pairs, rng = random_pairs(seed, 1 + 4 * seed, tied=seed % 2), np.random.default_rng(seed)
    fit = bs.fit(reweighted(pairs, rng.integers(1, 4, len(pairs))), method)
    t = np.concatenate([[-np.inf], np.unique(pairs.time), [np.inf]])
    points = flat_grid(t, t)
    expected = fit.pairs.weights @ derivatives(fit, *points) ** 2
    assert_allclose(fit._variance(*points), expected, atol=1e-9)
    for few in rng.integers(len(expected), size=(5, 2)):
        assert_allclose(fit._variance(points[0][few], points[1][few]), expected[few], atol=1e-9)


@pytest.mark.parametrize("method", ["dabrowska", "independence"])
def test_error_draws_have_the_covariance_of_the_influences(method, monkeypatch):
    # One point to a group: the groups must still share their multipliers.
    monkeypatch.setattr(import_module(bs.dabrowska.__module__), "_KEPT_CELLS", 1)
    fit, points = bs.fit(random_pairs(2), method), flat_grid([1, 2, 4], [1, 3])
    influence = derivatives(fit, *points)
    draws = fit._error_draws(*points, 40_000, np.random.default_rng(0))
    assert_allclose(np.cov(draws.T), influence.T @ influence, atol=2e-4)
