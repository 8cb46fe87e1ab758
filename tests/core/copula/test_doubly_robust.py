import pickle

import numpy as np
import pytest

import bivsurv_widgets as bs
from bivsurv_widgets import limits
from bivsurv_widgets.core.estimators.copula import augmentation
from tests.core.copula.literal import augmented
from tests.samples import random_pairs, sample

TIMES = np.array([-np.inf, 1, 2, 3.5, 6])


@pytest.mark.parametrize(("seed", "tied"), [(0, True), (1, True), (2, False)])
def test_it_matches_the_literal_sum(seed, tied):
    drawn = random_pairs(seed, n=16, tied=tied, common_censoring=True)
    pairs = bs.Pairs(*drawn.time.T, *drawn.event.T, weights=1 + np.arange(16) % 3)
    fit, model = pickle.loads(pickle.dumps(bs.augmented_ipcw(pairs))), bs.copula(pairs)
    expected = np.array([[augmented(pairs, model, s, t) for t in TIMES[1:]] for s in TIMES[:-1]])
    np.testing.assert_allclose(fit.survival(TIMES[:-1, None], TIMES[1:]), expected, atol=1e-10)
    points = np.broadcast_arrays(TIMES[:-1, None], TIMES[1:])
    np.testing.assert_allclose(fit.survival(*points), expected, atol=1e-10)


def test_without_censoring_it_is_the_empirical_survivor_function():
    pairs, times = sample("geyser"), np.array([-np.inf, 2, 4, 55, 80, np.inf])
    shares = [[(pairs.time > [s, t]).all(axis=1).mean() for t in times] for s in times]
    np.testing.assert_allclose(
        bs.augmented_ipcw(pairs).survival(times[:, None], times), shares, atol=1e-14
    )


def test_an_end_of_follow_up_for_all_keeps_the_shares_at_that_time():
    pairs = bs.simulate(bs.Design(censoring=1.0, n=50), seed=0)
    fit = bs.augmented_ipcw(pairs)
    assert fit.survival(1, 1) == pytest.approx((~pairs.event).all(axis=1).mean())
    share = ((pairs.time[:, 0] > 0.4) & ~pairs.event[:, 1]).mean()
    assert fit.survival(0.4, [1, np.inf]) == pytest.approx(share)


def test_equal_members_give_kaplan_meier_though_the_model_is_at_its_boundary():
    drawn = random_pairs(4)
    time, event = drawn.time[:, 0], drawn.event[:, 0]
    pairs = bs.Pairs(time, time, event, event)
    fit = bs.augmented_ipcw(pairs)
    expected = bs.independence(pairs).marginal_survival(TIMES, 1)
    np.testing.assert_allclose(fit.survival(TIMES, TIMES), expected, atol=1e-12)
    assert "boundary" in fit.notes[0]


@pytest.mark.filterwarnings("ignore::bivsurv_widgets.errors.MisfitWarning")
def test_it_is_consistent_where_the_normal_model_is_not():
    truth = bs.Design.preset("li_prentice_lin_common", family="clayton", parameter=5, n=20_000)
    pairs, times = bs.simulate(truth, seed=0), np.array([0.1625, 0.5978])
    # Three standard errors, scaled from those of the paper's Table 4 for 120 pairs.
    strength_bounds = 3 * np.array([0.041, 0.066]) * np.sqrt(120 / 20_000)
    robust, model = (
        np.abs(estimator(pairs).survival(times, times) - truth.survival(times, times))
        for estimator in (bs.augmented_ipcw, bs.copula)
    )
    assert (robust < strength_bounds).all()
    assert (model > strength_bounds).any()


def test_coarsening_the_working_model_moves_it_far_less_than_its_error(monkeypatch):
    pairs = random_pairs(0, n=600, tied=False, common_censoring=True)
    coarse = bs.augmented_ipcw(pairs).survival(TIMES[:, None], TIMES)
    monkeypatch.setattr(augmentation, "WORKING_STEPS", 600)
    exact = bs.augmented_ipcw(pairs).survival(TIMES[:, None], TIMES)
    assert 0 < np.abs(coarse - exact).max() < 0.02 * np.sqrt(0.25 / 600)


def test_refusals(monkeypatch):
    with pytest.raises(bs.FitError, match="one censoring time per pair"):
        bs.augmented_ipcw(sample("kidney"))
    with pytest.raises(bs.FitError, match="no events"):
        bs.augmented_ipcw(bs.Pairs([1, 2], [3, 3], [1, 1], [0, 0]))
    monkeypatch.setattr(limits, "GRID_POINTS", 1000)
    with pytest.raises(bs.DataError, match="Round the times"):
        bs.augmented_ipcw(sample("retinopathy")).defects()
    monkeypatch.setattr(limits, "PASSES", 1000)
    with pytest.raises(bs.DataError, match="coarser grid"):
        bs.augmented_ipcw(sample("retinopathy")).survival(*sample("retinopathy").time.T)
