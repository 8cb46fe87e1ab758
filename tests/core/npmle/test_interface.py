import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bivsurv_widgets as bs
from bivsurv_widgets import limits
from bivsurv_widgets.core.estimators.npmle import interior
from tests.samples import random_pairs, sample


def test_continuous_times_get_a_warning_that_bins_removes():
    with pytest.warns(bs.DataWarning, match="Group the times with bins"):
        fit = bs.npmle(sample("clayton_200"))
    assert "bins" in repr(fit)
    (note,) = fit.with_options(bins=[0.5, 1]).notes
    assert note.startswith("The times are grouped: read S at the ends")
    assert note.count(": 0.5, 1") == 2
    assert bs.npmle(sample("clayton_tied_300")).notes == ()


def test_past_its_size_it_points_to_bins():
    pairs = random_pairs(0, 4_001, tied=False)
    with pytest.raises(bs.FitError, match="at most 4,000 distinct rows.*bins=20"):
        bs.npmle(pairs)
    assert bs.npmle(pairs, bins=6).converged
    with pytest.warns(bs.DataWarning):
        assert bs.npmle(random_pairs(0, 4_001, tied=False, common_censoring=True)).homogeneous


def test_too_many_linear_programmes_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "NPMLE_RANGE_WORK", 1)
    with pytest.raises(bs.DataError, match="Ask for fewer"):
        bs.npmle(sample("clayton_tied_300")).survival_range(np.arange(9)[:, None], np.arange(9))


def test_an_unfinished_search_says_so(monkeypatch):
    monkeypatch.setattr(interior, "_MOST_STEPS", 1)
    with pytest.warns(bs.ConvergenceWarning):
        fit = bs.npmle(sample("chemo_tolerance"))
    assert not fit.converged
    assert 0 < -286.20382 - fit.log_likelihood < fit.gap
    assert "did not converge" in repr(fit)


def test_a_count_of_bins_shares_the_events_equally():
    fit = bs.npmle(bs.Pairs(np.arange(1, 13), np.repeat([1, 2], 6)), bins=3)
    assert_allclose(fit.marginal_survival([3.9, 4, 8, 12], 1), [1, 2 / 3, 1 / 3, 0])
    # The second member has no more times than bins, so they stay exact.
    assert_allclose(fit.support.iloc[1], [4, 8, 1, 1, 1 / 6])


@pytest.mark.parametrize("bins", [6, range(1, 7), np.arange(7.0), ([1, 2, 3, 4, 5, 6], range(9))])
def test_bins_at_the_times_themselves_change_nothing(bins):
    pairs, t = sample("chemo_tolerance"), np.arange(7)
    fit = pickle.loads(pickle.dumps(bs.npmle(pairs, bins=bins))).with_options()
    assert_allclose(fit.survival(t[:, None], t), bs.npmle(pairs).survival(t[:, None], t), atol=1e-9)


def test_bins_recover_the_truth_from_continuous_times():
    pairs = bs.simulate("wang_zafra", n=20_000, seed=0)
    t = np.arange(1, 9) / 5
    found = bs.npmle(pairs, bins=t).survival(t[:, None], t)
    assert_allclose(found, pairs.truth.survival(t[:, None], t), atol=0.015)


@pytest.mark.parametrize(
    "bins", [0, 2.5, True, "many", [], [2, 1], [1, np.nan], [[1], [2], [3]], [[1], 2], {1: 2}, 1j]
)
def test_bad_bins_are_refused(bins):
    with pytest.raises(bs.DataError, match="bins must be"):
        bs.npmle(sample("chemo_tolerance"), bins=bins)


@pytest.mark.parametrize("bins", [None, 1, [-5], [100]])
@pytest.mark.parametrize("event", [(0, 0), (0, 1), (1, 1)])
@pytest.mark.filterwarnings("ignore:The times look continuous")
def test_one_pair(event, bins):
    fit = bs.npmle(bs.Pairs([0], [2], [event[0]], [event[1]]), bins)
    assert fit.survival(-9, -9) == 1
    assert fit.log_likelihood == pytest.approx(0, abs=1e-9)
    assert fit._variance(np.zeros(1), np.zeros(1)) == 0
    assert fit.survival_range([], [])[0].shape == (0,)


@pytest.mark.parametrize("bins", [None, 3])
def test_em_climbs_by_averaging_the_shares(bins):
    fit = bs.npmle(sample("chemo_tolerance"), bins)
    path = fit.em_iterates(10)
    assert (np.diff(path.log_likelihoods) > 0).all()
    assert (fit.log_likelihood - path.log_likelihoods <= path.gaps).all()
    assert_allclose(path.shares(4).sum(axis=1), 1)
    assert_allclose(fit.pairs.weights @ path.shares(4) / fit.pairs.total, path.masses[5])
    assert len(path.rectangles) == path.masses.shape[1]
    with pytest.raises(bs.DataError, match="step must be a whole number from 0 to 10"):
        path.shares(11)
    with pytest.raises(bs.DataError, match="steps must be"):
        fit.em_iterates(-1)


@pytest.mark.filterwarnings("ignore:The times look continuous")
def test_tau_carries_the_warning_about_continuous_times():
    eyes = bs.datasets.pairs("retinopathy")
    assert "Without bins" in bs.npmle(eyes).kendall_tau().note
    assert "Without bins" not in bs.npmle(eyes, bins=5).kendall_tau().note
