import json
import pickle

import numpy as np
import pytest
from scipy import stats

import bivsurv_widgets as bs
from bivsurv_widgets.core.fits.pair_fit import PairFit
from bivsurv_widgets.core.fits.smooth_fit import SmoothFit
from bivsurv_widgets.core.inference.concordance import SHARES, continuous_measure
from tests.samples import random_pairs, sample


def uncensored(seed, tied):
    return bs.Pairs(*random_pairs(seed, n=70, tied=tied).time.T)


def couples(pairs):
    """For every two pairs: their smaller times, and the sign of their order on each member."""
    one, other = pairs.time[:, None], pairs.time[None]
    return np.minimum(one, other), np.sign(one - other)


@pytest.mark.parametrize("tied", [False, True])
@pytest.mark.parametrize("method", ["dabrowska", "volterra", "lin_ying"])
def test_without_censoring_they_are_scipys(method, tied):
    pairs = uncensored(1, tied)
    fit = bs.fit(pairs, method)
    assert fit.kendall_tau() == pytest.approx(stats.kendalltau(*pairs.time.T)[0], abs=1e-12)
    assert fit.spearman_rho() == pytest.approx(stats.spearmanr(*pairs.time.T)[0], abs=1e-12)
    assert (fit.kendall_tau().note, fit.kendall_tau().region) == ("", (np.inf, np.inf))


@pytest.mark.parametrize("tau", [-0.6, 0.3, 0.8])
def test_pooling_many_event_times_costs_little(tau):
    time = bs.simulate(n=3000, family="frank", tau=tau, seed=2).time.copy()
    time[time[:, 0] < 0.3, 0] = 0
    fit = bs.dabrowska(bs.Pairs(*time.T))
    assert fit.kendall_tau() == pytest.approx(stats.kendalltau(*time.T)[0], abs=1e-3)
    assert fit.spearman_rho() == pytest.approx(stats.spearmanr(*time.T)[0], abs=1e-3)


@pytest.mark.parametrize("tied", [False, True])
def test_under_fixed_censoring_they_count_what_is_seen(tied):
    time = uncensored(2, tied).time
    pairs = bs.Pairs(*np.minimum(time, (3.5, 4.5)).T, *(time <= (3.5, 4.5)).T)
    fit = bs.dabrowska(pairs)
    smaller, order = couples(pairs)
    order = order[(smaller < (3.5, 4.5)).all(axis=-1)]
    expected = order.prod(axis=1).sum() / np.sqrt((order**2).sum(axis=0).prod())
    tau = fit.kendall_tau()
    assert tau == pytest.approx(expected, abs=1e-12)
    assert fit.spearman_rho() == pytest.approx(stats.spearmanr(*pairs.time.T)[0], abs=1e-12)
    assert tau.region == tuple(pairs.time[pairs.event[:, k], k].max() for k in (0, 1))
    assert f"identify: T1 up to {tau.region[0]:.4g}" in tau.note


def test_the_region_stops_where_no_pair_is_at_risk():
    # Each member is followed for long only in the pairs whose other member is not.
    time = bs.simulate(n=600, seed=3).time
    ends = np.tile([[0.5, 3], [3, 0.3]], (300, 1))
    fit = bs.dabrowska(bs.Pairs(*np.minimum(time, ends).T, *(time <= ends).T))
    region = fit.kendall_tau().region
    assert region == pytest.approx((0.5, 3), rel=0.2)
    assert fit.identified(*region)


@pytest.mark.parametrize("family", ["clayton", "normal", "frank", "gumbel"])
def test_a_models_measures_match_the_closed_forms(family):
    truth = bs.Design(family, margins=stats.uniform())
    grid = truth.survival(SHARES[:, None], SHARES)
    assert continuous_measure(grid, "tau") == pytest.approx(truth.kendall_tau(), abs=1e-5)
    assert continuous_measure(grid, "rho") == pytest.approx(truth.spearman_rho(), abs=1e-5)


def test_a_smooth_fit_has_the_measures_of_its_own_draws_and_says_that_it_extrapolates():
    fit = bs.logspline(sample("clayton_500"), penalty=2)
    drawn = fit.sample(40_000, seed=1).time.T
    assert fit.kendall_tau() == pytest.approx(stats.kendalltau(*drawn)[0], abs=0.01)
    assert fit.spearman_rho() == pytest.approx(stats.spearmanr(*drawn)[0], abs=0.015)
    by_time = SmoothFit._survival_at_shares(fit, SHARES)
    assert continuous_measure(by_time, "tau") == pytest.approx(fit.kendall_tau(), abs=1e-4)
    assert "extrapolates" in bs.logspline(sample("retinopathy")).kendall_tau().note
    assert bs.logspline(sample("geyser")).kendall_tau().note == ""


def test_tau_is_a_float_whose_interval_waits_until_asked(monkeypatch):
    fit = bs.dabrowska(sample("kidney"))
    with monkeypatch.context() as patch:
        patch.delattr(PairFit, "_refit")
        tau = fit.kendall_tau(0.8, resamples=19)
        assert float(repr(tau)) == json.loads(json.dumps(tau)) == tau + 0
        copy = pickle.loads(pickle.dumps(tau))
    assert (copy, copy.note, copy.interval) == (tau, tau.note, tau.interval)
    wider = fit.kendall_tau(0.9, resamples=19).interval
    assert wider[0] < tau.interval[0] < tau < tau.interval[1] < wider[1]
    with pytest.raises(AttributeError):
        tau.note = ""


@pytest.mark.parametrize(
    "pairs",
    [
        bs.Pairs([1], [2]),
        bs.Pairs([1, 2, 3], [1, 2, 3], [0, 0, 0], [1, 1, 1]),
        bs.Pairs([2, 2, 2], [1, 2, 3]),
        bs.Pairs([5, 6, 1, 1], [1, 1, 5, 6], [1, 1, 0, 0], [0, 0, 1, 1]),
    ],
)
def test_pairs_that_cannot_show_dependence_are_refused(pairs):
    fit = bs.dabrowska(pairs)
    for question in (fit.kendall_tau, fit.spearman_rho, lambda: bs.independence_test(pairs)):
        with pytest.raises(bs.FitError, match="events in both members"):
            question()


def test_the_local_cross_ratio_counts_concordant_couples():
    pairs, edges = uncensored(3, tied=True), ([0, 1, 3, 50], [0, 2, 50])
    table = bs.dabrowska(pairs).local_cross_ratio(edges, resamples=10)
    smaller, order = couples(pairs)
    assert len(table) == 6
    for block in table.itertuples():
        low, high = (block.t1_from, block.t2_from), (block.t1_to, block.t2_to)
        signs = order[((low < smaller) & (smaller <= high)).all(axis=-1)].prod(axis=1)
        assert block.cross_ratio == pytest.approx((signs > 0).sum() / (signs < 0).sum())
        assert block.both_seen == ((low < pairs.time) & (pairs.time <= high)).all(axis=1).sum()
        assert block.low <= block.cross_ratio <= block.high


def test_the_local_cross_ratio_finds_claytons_constant_under_censoring():
    fit = bs.dabrowska(bs.simulate("wang_zafra", 4000, parameter=3, seed=4))
    table = fit.local_cross_ratio(2, resamples=2)
    np.testing.assert_allclose(table["cross_ratio"], 3, rtol=0.2)
    assert table["t1_to"][0] == pytest.approx(
        np.median(fit.pairs.time[fit.pairs.event[:, 0], 0]), 1e-2
    )


def test_an_empty_block_does_not_claim_negative_dependence():
    fit = bs.dabrowska(bs.Pairs([1, 2, 3, 4, 5, 6], [6, 5, 4, 3, 2, 1]))
    table = fit.local_cross_ratio([0, 2, 9, 20]).set_index(["t1_to", "t2_to"])
    assert table["cross_ratio"][2, 2] == 0
    assert table["high"][2, 2] > 1
    assert table.loc[(20, 20), ["cross_ratio", "low", "high"]].isna().all()


@pytest.mark.parametrize("bins", [0, 2.5, True, 50, [3, 1], [1], "three", ([1, 2], [2, 2])])
def test_bad_bins_are_refused(bins):
    with pytest.raises(bs.DataError, match="bins"):
        bs.dabrowska(sample("kidney")).local_cross_ratio(bins)


def test_independence_on_paper():
    # Both members have hazards 1/3, 1/2 and 1: residuals 2/3, 1/6 and -5/6, and variances 2/9,
    # 17/36 and 17/36.
    with pytest.warns(bs.DataWarning, match="rough"):
        test = bs.independence_test(bs.Pairs([1, 2, 3], [1, 3, 2]))
    expected = (4 / 9 - 10 / 36) / np.sqrt((2 / 9) ** 2 + 2 * (17 / 36) ** 2)
    assert test.statistic == pytest.approx(expected)
    assert test.p_value == pytest.approx(2 * stats.norm.sf(expected))
    assert "rough" in test.notes[0]


def test_independence_agrees_with_the_permutation_variance():
    pairs = random_pairs(5, n=300)
    rng, (t1, t2), (d1, d2) = np.random.default_rng(0), pairs.time.T, pairs.event.T
    shuffles = (rng.permutation(300) for _ in range(400))
    z = [bs.independence_test(bs.Pairs(t1, t2[k], d1, d2[k])).statistic for k in shuffles]
    assert abs(np.mean(z)) < 0.15
    assert np.std(z) == pytest.approx(1, abs=0.1)


def test_independence_treats_weights_as_rows_and_knows_the_direction():
    pairs, counts = random_pairs(6), np.arange(40) % 3 + 1
    weighted = bs.Pairs(*pairs.time.T, *pairs.event.T, weights=counts)
    repeated = bs.Pairs(*pairs.time.repeat(counts, 0).T, *pairs.event.repeat(counts, 0).T)
    expected = bs.independence_test(repeated).statistic
    assert bs.independence_test(weighted).statistic == pytest.approx(expected)
    assert bs.independence_test(bs.simulate("wang_zafra", tau=-0.5, seed=1)).statistic < -3
    with pytest.raises(bs.DataError, match="takes Pairs"):
        bs.independence_test(bs.dabrowska(pairs))


def test_volterra_says_that_its_tau_is_noisy_under_censoring():
    samples = [random_pairs(seed, 200, False, True) for seed in range(20)]
    noisy, steady = ([fit(p).kendall_tau() for p in samples] for fit in (bs.volterra, bs.dabrowska))
    assert np.std(noisy) > 1.5 * np.std(steady)
    assert "noisier" in noisy[0].note
    assert "noisier" not in steady[0].note + bs.volterra(sample("geyser")).kendall_tau().note


def test_an_array_of_members_is_refused_in_our_own_words():
    with pytest.raises(bs.DataError, match="member must be 1 or 2"):
        bs.dabrowska(sample("geyser")).marginal_survival(3, np.array([1, 2]))
