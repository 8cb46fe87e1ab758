"""Rare events, few pairs at risk and wide bins: each answer is right, or says why not."""

import numpy as np
import pytest
from scipy import stats

import bivsurv_widgets as bs
from bivsurv_widgets.core.inference.at_risk import number_at_risk
from tests.samples import random_pairs, sample

LAST_ONE = bs.Pairs([1, 2, 3], [1, 2, 3], [1, 0, 1], [1, 0, 1], weights=[30, 69, 1])
Z2 = stats.norm.isf(0.025) ** 2


def test_no_double_event_gives_poissons_limit_and_a_warning():
    fit = bs.dabrowska(bs.Pairs([1, 2, 2], [2, 1, 2], [1, 0, 0], [0, 1, 0], weights=[8, 8, 64]))
    with pytest.warns(bs.DataWarning, match="independence expects 0.8") as caught:
        tau, rho = fit.kendall_tau(), fit.spearman_rho()
    assert str(caught[0].message) in tau.note
    # A count of 0 allows a mean of -log(0.025), and so that over 0.8 as the cross ratio.
    ratio = -np.log(0.025) / 0.8
    assert tau.interval == pytest.approx((-1, (ratio - 1) / (ratio + 1)))
    # Phi of the table with 3.69 double events and the same margins is 2.89 / 7.2.
    assert rho.interval[1] == pytest.approx(0.40, abs=0.04)


def test_one_pair_at_risk_gives_wilsons_interval_for_petos_sample_size():
    # One of the 70 left is not censored, so the 100 pairs are worth 100 / 70.
    fit, size = bs.dabrowska(LAST_ONE), 100 / 70
    assert fit.survival_interval(3, 3) == pytest.approx((0, Z2 / (size + Z2)))
    low, high = fit.survival_interval(2.9, 2.9)
    assert (low - 0.7) ** 2 == pytest.approx(Z2 * low * (1 - low) / size)
    assert high == fit.survival_interval(2, 2)[1]
    assert fit.survival_interval(2, 2)[0] == pytest.approx(0.604, abs=1e-3)
    assert fit.conditional_survival_interval(2.9, 1.5, 1)[0] < 0.3


@pytest.mark.parametrize("method", ["dabrowska", "lin_ying", "copula", "logspline"])
def test_an_interval_where_nobody_is_at_risk_warns(method):
    fit, few = bs.fit(sample("retinopathy"), method), {"resamples": 3}
    questions = [
        lambda t: fit.survival_interval(12, t, **few),
        lambda t: fit.conditional_survival_interval(t, 12, 2, **few),
    ]
    if hasattr(fit, "cross_ratio"):
        questions.append(lambda t: fit.cross_ratio_interval(12, t, **few))
    for question in questions:
        question(24)
        with pytest.warns(bs.DataWarning, match=r"do not identify the fit at \(12, 90\)"):
            question(90)


def test_a_resampled_error_takes_students_quantile():
    fit = bs.prentice_cai(sample("retinopathy"))
    p, se = fit.survival(12, 12), fit.survival_se(12, 12, resamples=4)
    for end in fit.survival_interval(12, 12, resamples=4):
        score = abs(end - p) / np.sqrt(end * (1 - end) * se**2 / (p * (1 - p)))
        assert score == pytest.approx(3.182446)  # Tables of t, 3 degrees of freedom.


def test_numbers_at_risk_are_plain_counts():
    pairs, t = random_pairs(1, tied=True), np.r_[-np.inf, 0:8, np.inf]
    literal = [[(pairs.time >= (a, b)).all(axis=1).sum() for b in t] for a in t]
    assert number_at_risk(pairs, t[:, None], t).tolist() == literal
    assert number_at_risk(pairs, t, t).tolist() == np.diagonal(literal).tolist()


def test_a_wide_last_bin_follows_kaplan_meier():
    pairs = bs.simulate(n=2000, censoring=stats.expon(), seed=1)
    fit, end = bs.npmle(pairs, bins=4), pairs.time[pairs.event[:, 0], 0].max()
    curve = stats.ecdf(stats.CensoredData.right_censored(pairs.time[:, 0], ~pairs.event[:, 0])).sf
    assert fit.marginal_survival(end, 1) == pytest.approx(curve.evaluate(end), abs=0.01)
    low, high = fit.survival_interval(end, -np.inf, resamples=40)
    assert low < np.exp(-end) < high < 0.12
    assert fit.em_iterates(1).shares(1).sum(axis=1) == pytest.approx(1)


def test_an_interval_inside_a_bin_warns_but_not_at_an_end_as_printed():
    fit = bs.npmle(bs.simulate(n=300, seed=1), bins=3)
    printed = float(fit.notes[0].split("T1: ")[1].split(",")[0])
    assert fit.marginal_survival(printed, 1) == pytest.approx(2 / 3)
    fit.survival_interval(printed, -np.inf)
    with pytest.warns(bs.DataWarning, match="not the end of a bin"):
        fit.survival_interval(1.5 * printed, -np.inf)


def twins(seed):
    """Simulated twins with rare events, and a long thin tail of follow-up."""
    margin, ends = stats.weibull_min(2, scale=200), stats.gamma(8, scale=5)
    return bs.simulate(n=5473, parameter=6, margins=margin, censoring=ends, seed=seed)


@pytest.mark.parametrize("seed", range(3))
def test_neither_one_pair_nor_the_order_of_twins_sways_rho(seed):
    pairs = twins(seed)
    time, event = pairs.time.copy(), pairs.event.copy()
    # The longest-followed pair has both events, as in the tail of a registry.
    event[time.min(axis=1).argmax()] = True
    found = bs.dabrowska(bs.Pairs(*time.T, *event.T)).spearman_rho()
    assert "highest-rank rho" in found.note
    assert number_at_risk(pairs, *found.region) > 400
    keep = np.arange(len(time)) != time.min(axis=1).argmax()
    without = bs.dabrowska(bs.Pairs(*time[keep].T, *event[keep].T)).spearman_rho()
    assert without == pytest.approx(found, abs=0.01)
    swap = np.random.default_rng(seed).random(len(time)) < 0.5
    time[swap], event[swap] = time[swap, ::-1], event[swap, ::-1]
    assert bs.dabrowska(bs.Pairs(*time.T, *event.T)).spearman_rho() == pytest.approx(
        found, abs=0.02
    )


@pytest.mark.parametrize("tied", [False, True])
def test_the_symmetric_estimate_is_that_of_both_orders_with_each_pair_counted_once(tied):
    pairs, t = random_pairs(2, n=60, tied=tied), np.array([0.5, 1, 2.5])
    time, event = (np.vstack([a, a[:, ::-1]]) for a in (pairs.time, pairs.event))

    def literal(weights):
        both = bs.Pairs(*time.T, *event.T, weights=np.tile(weights, 2))
        return bs.dabrowska(both).survival(t[:, None], t)

    fit, big = bs.dabrowska(pairs, symmetric=True), np.full(60, 10**6)
    assert fit.survival(t[:, None], t) == pytest.approx(literal(big), abs=1e-12)
    # The infinitesimal jackknife, by differences.
    slopes = [(literal(big + step) - literal(big)) * 1e6 for step in np.eye(60, dtype=int)]
    expected = np.sqrt(np.square(slopes).sum(axis=0))
    assert fit.survival_se(t[:, None], t) == pytest.approx(expected, rel=1e-4)
    mixed = np.arange(60) + 60 * (np.arange(60) % 2)
    other = bs.dabrowska(bs.Pairs(*time[mixed].T, *event[mixed].T), symmetric=True)
    assert other.spearman_rho() == pytest.approx(fit.spearman_rho(), abs=1e-12)
    assert (
        other.identified(time[:, :1], time[:, 1]) == fit.identified(time[:, :1], time[:, 1])
    ).all()


def test_a_horizon_gives_the_measures_of_times_cut_off_there():
    time, horizon = bs.simulate(n=150, family="gumbel", seed=3).time, (0.7, 1.2)
    fit = bs.dabrowska(bs.Pairs(*time.T))
    rho = fit.spearman_rho(horizon=horizon)
    assert rho == pytest.approx(stats.spearmanr(np.minimum(time, horizon))[0], abs=1e-12)
    assert rho.region == horizon
    within = (np.minimum(time[:, None], time) <= horizon).all(axis=-1)
    signs = np.sign(time[:, None] - time).prod(axis=-1)[within]
    assert fit.kendall_tau(horizon=horizon) == pytest.approx(signs[signs != 0].mean(), abs=1e-12)


def test_a_models_measures_up_to_a_horizon_are_those_of_its_draws():
    fit, horizon = bs.logspline(sample("clayton_500"), penalty=2), (2, 3)
    drawn = fit.sample(60_000, seed=1).time
    expected = stats.spearmanr(np.minimum(drawn, horizon))[0]
    assert fit.spearman_rho(horizon=horizon) == pytest.approx(expected, abs=0.012)
    one, other = np.split(drawn, 2)
    signs = np.sign(one - other).prod(axis=1)[(np.minimum(one, other) <= horizon).all(axis=1)]
    assert fit.kendall_tau(horizon=horizon) == pytest.approx(signs.mean(), abs=0.025)
    assert fit.kendall_tau(horizon=1e9) == pytest.approx(fit.kendall_tau(), abs=0.005)


def test_a_horizon_that_is_late_early_or_malformed_says_so():
    fit = bs.dabrowska(twins(0))
    with pytest.warns(bs.DataWarning, match="Few pairs are at risk"):
        fit.kendall_tau(horizon=200)
    with pytest.raises(bs.FitError, match="before the horizon"):
        fit.kendall_tau(horizon=0)
    with pytest.raises(bs.DataError, match="horizon must be two times"):
        fit.kendall_tau(horizon=(1, 2, 3))


def test_resamples_keep_the_rectangle_of_the_estimate():
    fit = bs.dabrowska(bs.simulate(n=300, tau=0.5, censoring=stats.expon(scale=0.5), seed=1))
    rho = fit.spearman_rho(resamples=39)

    def literal(refit):
        time, event = refit.pairs.time, refit.pairs.event
        cut = np.minimum(time, rho.region).T, (event & (time <= rho.region)).T
        pairs = bs.Pairs(*cut[0], *cut[1], weights=refit.pairs.weights)
        return bs.dabrowska(pairs).spearman_rho(horizon=np.inf)

    assert rho.interval == pytest.approx(bs.bootstrap(fit, literal, resamples=39).interval)


def test_a_block_in_which_nobody_is_at_risk_has_no_cross_ratio():
    # Each member is followed for long only in the pairs whose other member is not.
    time, ends = bs.simulate(n=200, seed=3).time, np.tile([[0.5, 3], [3, 0.5]], (100, 1))
    fit = bs.dabrowska(bs.Pairs(*np.minimum(time, ends).T, *(time <= ends).T))
    ratios = fit.local_cross_ratio([0, 0.5, 3], resamples=2)["cross_ratio"]
    assert ratios.isna().tolist() == [False, False, False, True]


def test_a_plain_mean_of_resampled_pairs_has_the_usual_error():
    pairs = bs.simulate(n=200, seed=1)
    found = bs.bootstrap(pairs, lambda p: p.time[:, 0].mean(), resamples=800)
    assert found.se == pytest.approx(stats.sem(pairs.time[:, 0]), rel=0.08)


def test_a_statistic_that_ignores_the_weights_warns():
    counted = sample("chemo_tolerance")
    bs.bootstrap(counted, lambda p: np.average(p.time[:, 0], weights=p.weights), resamples=20)
    with pytest.warns(bs.DataWarning, match="ignores pairs.weights"):
        bs.bootstrap(counted, lambda p: p.time[:, 0].mean(), resamples=20)
    with pytest.warns(bs.DataWarning, match="ignores pairs.weights"):
        found = bs.bootstrap(bs.dabrowska(sample("kidney")), lambda f: f.pairs.time.mean())
    assert "ignores" in found.notes[0]
