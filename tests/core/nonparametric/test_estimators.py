import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bivsurv_widgets as bs
from bivsurv_widgets.core.estimators.nonparametric import sweep
from bivsurv_widgets.core.numerics import quadrants
from bivsurv_widgets.data.derived import reweighted
from tests.core.nonparametric import literal
from tests.samples import random_pairs, reference, sample

METHODS = ["dabrowska", "volterra", "prentice_cai", "lin_ying", "independence"]
SAMPLES = ["retinopathy", "kidney", "clayton_tied_300", "clayton_500"]


def drawn(method, seed, n=25, tied=True):
    return random_pairs(seed, n, tied, common_censoring=method == "lin_ying")


def every_time(pairs):
    return np.concatenate([[-np.inf], np.unique(pairs.time), [np.inf]])


def table(method, pairs, t):
    return bs.fit(pairs, method).survival(t[:, None], t)


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("method", METHODS[:3])
def test_agrees_with_r_mhazard(name, method):
    known = reference("survivor")[name]
    found = bs.fit(sample(name), method).survival(np.c_[known["t1"]], known["t2"])
    assert_allclose(found, known[method], rtol=0, atol=1e-9)


def test_lin_ying_agrees_with_surpyval_up_to_its_rule_for_ties():
    known = reference("survivor")["retinopathy"]
    found = bs.lin_ying(sample("retinopathy")).survival(np.c_[known["t1"]], known["t2"])
    assert_allclose(found, known["lin_ying"], rtol=0, atol=0.005)


@pytest.mark.parametrize("method", METHODS[:3])
def test_the_literal_versions_agree_with_r_mhazard(method):
    known, pairs = reference("survivor")["kidney"], sample("kidney")
    slow = getattr(literal, method)(
        pairs.time, pairs.event, pairs.weights, known["t1"], known["t2"]
    )
    assert_allclose(slow, known[method], rtol=0, atol=1e-9)


@pytest.mark.parametrize("tied", [True, False])
@pytest.mark.parametrize("method", METHODS)
def test_agrees_with_the_literal_version_everywhere(method, tied, monkeypatch):
    monkeypatch.setattr(sweep, "BLOCK_CELLS", 1)
    monkeypatch.setattr(quadrants, "_BLOCK_CELLS", 100)
    for seed in range(24):
        pairs, rng = drawn(method, seed, 1 + seed, tied), np.random.default_rng(seed)
        pairs = reweighted(pairs, rng.integers(1, 4, len(pairs)))
        fit, t = bs.fit(pairs, method), every_time(pairs)
        slow = getattr(literal, method)(pairs.time, pairs.event, pairs.weights, t, t)
        assert_allclose(fit.survival(t[:, None], t), slow, atol=1e-12)
        # A coarse grid lets the sweep merge event times, and scattered points take a third path.
        for i, j in rng.integers(len(t), size=(4, 2, 3)):
            assert_allclose(fit.survival(t[i, None], t[j]), slow[np.ix_(i, j)], atol=1e-12)
            assert_allclose(fit.survival(t[i], t[j]), slow[i, j], atol=1e-12)


def test_volterra_with_a_tie_longer_than_its_blocks():
    pairs = random_pairs(0, 900)
    time = np.column_stack([np.ceil(pairs.time[:, 0] / 2), pairs.time[:, 1]])
    pairs, t = bs.Pairs(*time.T, *pairs.event.T), np.arange(20.0)
    slow = literal.volterra(pairs.time, pairs.event, pairs.weights, t, t)
    assert_allclose(table("volterra", pairs, t), slow, atol=1e-12)


@pytest.mark.parametrize("tied", [True, False])
@pytest.mark.parametrize("method", METHODS[:4])
def test_without_censoring_it_is_the_empirical_survivor_function(method, tied):
    pairs = bs.Pairs(*random_pairs(1, 60, tied).time.T)
    for t in every_time(pairs), every_time(pairs)[::9]:
        beyond = (pairs.time[:, 0] > t[:, None, None]) & (pairs.time[:, 1] > t[:, None])
        assert_allclose(table(method, pairs, t), beyond.mean(axis=2), atol=1e-12)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("method", METHODS)
def test_what_must_not_matter(method, seed):
    pairs, rng = drawn(method, seed, tied=seed % 2), np.random.default_rng(seed)
    time, event, t = pairs.time, pairs.event, every_time(pairs)
    counts = rng.integers(1, 4, len(pairs))
    expected = table(method, bs.Pairs(*time.T, *event.T, weights=counts), t)
    rows = rng.permutation(np.repeat(np.arange(len(pairs)), counts))
    time, event = time[rows].T, event[rows].T
    assert_allclose(table(method, bs.Pairs(*time, *event), t), expected, atol=1e-12)
    assert_allclose(table(method, bs.Pairs(*time[::-1], *event[::-1]), t).T, expected, atol=1e-12)
    for change in (lambda x: x**3, lambda x: x * 1e-9, lambda x: x * 1e12):
        changed = table(method, bs.Pairs(*change(time), *event), change(t))
        assert_allclose(changed, expected, atol=1e-12)


@pytest.mark.parametrize("method", METHODS)
def test_a_member_with_no_events_never_fails(method):
    fit = bs.fit(bs.Pairs([0, 2, 3], [4, 4, 4], [1, 1, 1], [0, 0, 0]), method)
    assert_allclose(fit.survival([[0], [2]], [0, 3]), [[2 / 3, 2 / 3], [1 / 3, 1 / 3]])
    assert bs.fit(bs.Pairs([5], [5], [0], [0]), method).survival(1, 1) == 1


@pytest.mark.parametrize("method", METHODS)
def test_a_fit_pickles_and_shows_itself(method):
    fit = bs.fit(sample("retinopathy"), method)
    assert pickle.loads(pickle.dumps(fit)).survival(12, 24) == fit.survival(12, 24)
    assert "197 pairs" in repr(fit)


def test_lin_ying_names_the_pairs_with_two_censoring_times():
    pairs = bs.Pairs([1, 2, 3, 4], [1, 5, 2, 6], [0, 0, 0, 0], [0, 1, 1, 0])
    with pytest.raises(bs.FitError, match="rows 1, 3. Use dabrowska"):
        bs.lin_ying(pairs)


def test_lin_ying_is_kaplan_meier_when_the_members_are_equal():
    pairs = random_pairs(3, 50)
    time, event, t = pairs.time[:, 0], pairs.event[:, 0], every_time(pairs)
    twice = bs.Pairs(time, time, event, event)
    assert_allclose(bs.lin_ying(twice).survival(t, t), bs.dabrowska(twice).marginal_survival(t, 1))


def test_identified_marks_where_a_pair_is_at_risk():
    pairs = random_pairs(5)
    t = every_time(pairs)
    at_risk = (pairs.time[:, 0] >= t[:, None, None]) & (pairs.time[:, 1] >= t[:, None])
    assert (bs.volterra(pairs).identified(t[:, None], t) == at_risk.any(axis=2)).all()


@pytest.mark.parametrize("method", METHODS[:4])
def test_at_a_fixed_end_of_follow_up_it_is_the_share_still_event_free(method):
    time = random_pairs(0, 60).time
    fit = bs.fit(bs.Pairs(*np.minimum(time, 3).T, *(time <= 3).T), method)
    expected = [(time > corner).all(axis=1).mean() for corner in ([3, 3], [1, 3])]
    assert_allclose(fit.survival([3, 1], 3), expected)


def test_lin_yings_tau_leaves_out_the_noise_past_the_last_events():
    pairs = sample("retinopathy")
    last_events = (pairs.time * pairs.event).max(axis=0)
    assert (bs.lin_ying(pairs).kendall_tau().region <= last_events).all()
