import pickle

import numpy as np
import pytest
from scipy import stats

import bivsurv_widgets as bs
from bivsurv_widgets.core.simulation.presets import presets

CASES = [
    ("clayton", 0.6),
    ("clayton", 1.0),
    ("clayton", 5.0),
    ("normal", -0.7),
    ("normal", 0.5),
    ("frank", -8.0),
    ("frank", 3.0),
    ("gumbel", 2.5),
]
MARGINS = (stats.gamma(4), stats.weibull_min(1.5, scale=2))
T1, T2 = np.array([[2.0], [3.5], [5.0]]), np.array([0.6, 1.5, 2.2])


def textbook_copula(family, a, u, v):
    """The families as Nelsen's table 4.1 gives them, and SciPy's bivariate normal."""
    if family == "clayton":
        return u * v if a == 1 else np.maximum(u ** (1 - a) + v ** (1 - a) - 1, 0) ** (1 / (1 - a))
    if family == "frank":
        return -np.log(1 + (np.exp(-a * u) - 1) * (np.exp(-a * v) - 1) / (np.exp(-a) - 1)) / a
    if family == "gumbel":
        return np.exp(-(((-np.log(u)) ** a + (-np.log(v)) ** a) ** (1 / a)))
    scores = np.stack(np.broadcast_arrays(stats.norm.ppf(u), stats.norm.ppf(v)), axis=-1)
    return stats.multivariate_normal(cov=[[1, a], [a, 1]]).cdf(scores)


@pytest.mark.parametrize(("family", "parameter"), CASES)
def test_truth_is_the_textbook_copula_with_its_derivatives(family, parameter):
    truth = bs.Design(family, parameter, MARGINS)
    expected = textbook_copula(family, parameter, MARGINS[0].sf(T1), MARGINS[1].sf(T2))
    np.testing.assert_allclose(truth.survival(T1, T2), expected, atol=1e-9)

    h, s = 1e-4, truth.survival
    slope1 = (s(T1 - h, T2) - s(T1 + h, T2)) / (2 * h)
    slope2 = (s(T1, T2 - h) - s(T1, T2 + h)) / (2 * h)
    mass = s(T1 - h, T2 - h) - s(T1 + h, T2 - h) - s(T1 - h, T2 + h) + s(T1 + h, T2 + h)
    density = mass / (4 * h * h)
    np.testing.assert_allclose(truth.density(T1, T2), density, atol=1e-6)
    np.testing.assert_allclose(
        truth.cross_ratio(T1, T2), density * s(T1, T2) / (slope1 * slope2), rtol=1e-4
    )
    given_event = truth.conditional_survival(T1, T2, 1, "=")
    np.testing.assert_allclose(given_event, slope2 / MARGINS[1].pdf(T2), atol=1e-6)
    np.testing.assert_allclose(truth.conditional_survival(T2, T1, 2), s(T1, T2) / s(T1, -np.inf))


@pytest.mark.parametrize(("family", "parameter"), CASES)
def test_samples_follow_their_truth(family, parameter):
    n = 20_000
    pairs = bs.simulate(n=n, family=family, parameter=parameter, margins=MARGINS, seed=1)
    first, second = pairs.time.T
    share = ((first > T1[..., None]) & (second > T2[:, None])).mean(axis=-1)
    expected = pairs.truth.survival(T1, T2)
    assert (np.abs(share - expected) <= 4 * np.sqrt(expected * (1 - expected) / n)).all()
    assert stats.kendalltau(first, second)[0] == pytest.approx(pairs.truth.kendall_tau(), abs=0.02)
    assert stats.spearmanr(first, second)[0] == pytest.approx(pairs.truth.spearman_rho(), abs=0.03)


@pytest.mark.parametrize(
    ("family", "parameter"),
    [
        ("clayton", 0.01),
        ("clayton", 1000),
        ("normal", 0.9999),
        ("frank", -150),
        ("frank", 150),
        ("gumbel", 1 + 1e-9),
        ("gumbel", 100),
    ],
)
def test_the_ends_of_each_family_draw_and_evaluate(family, parameter):
    pairs = bs.simulate(n=3000, family=family, parameter=parameter, seed=2)
    truth, t = pairs.truth, np.array([-np.inf, 0, 1e-12, 0.7, 30, 900, np.inf])
    assert stats.kendalltau(*pairs.time.T)[0] == pytest.approx(truth.kendall_tau(), abs=0.04)
    assert stats.kstest(pairs.time[:, 1], "expon").pvalue > 1e-3
    assert (np.diff(truth.survival(t[:, None], t)) <= 1e-15).all()
    assert np.isfinite(truth.density(t[:, None], t)).all()


@pytest.mark.parametrize("family", ["clayton", "normal", "frank", "gumbel"])
def test_tau_sets_the_parameter(family):
    assert bs.simulate(n=1, family=family, tau=0.4).truth.kendall_tau() == pytest.approx(0.4)
    assert bs.simulate(n=1, family=family, tau=0).truth.cross_ratio(1, 2) == pytest.approx(1)


def test_censoring_of_every_kind_cuts_the_same_times():
    whole = bs.simulate(n=500, seed=3)
    assert whole.event.all()
    law = stats.expon(scale=2)
    for censoring in (1.0, law, (law, law), (0.5, None), [None, law]):
        pairs = bs.simulate(n=500, censoring=censoring, seed=3)
        assert np.array_equal(pairs.time == whole.time, pairs.event)
        assert (pairs.time <= whole.time).all()
        neither = pairs.time[~pairs.event.any(axis=1)]
        assert (len(neither) > 0 and np.array_equal(*neither.T)) == (censoring in (1.0, law))


# Shares of pairs with both events seen, from the captions of Wang and Zafra's tables; and of each
# member censored, from section 4.1 of Kooperberg. His and theirs are rounded or simulated.
@pytest.mark.parametrize(
    ("name", "share", "published"),
    [
        ("wang_zafra_common", lambda seen: seen.all(axis=1).mean(), 0.6111),
        ("kooperberg", lambda seen: 1 - seen.mean(axis=0), [0.38, 0.35]),
        ("kooperberg_fixed", lambda seen: 1 - seen.mean(axis=0), [0.34, 0.33]),
        ("kooperberg_fixed", lambda seen: 1 - seen.all(axis=1).mean(), 0.47),
    ],
)
def test_presets_censor_as_the_papers_say(name, share, published):
    np.testing.assert_allclose(
        share(bs.simulate(name, 50_000, seed=4).event), published, atol=0.015
    )


def test_presets_have_the_papers_true_values():
    # Wang and Zafra, Table 4; Kooperberg, section 4.1.
    pareto = bs.Design.preset("wang_zafra_pareto")
    found = pareto.survival([0.1, 0.25, 0.25], [0.1, 0.5, 0.75])
    np.testing.assert_allclose(found, [0.818181, 0.428571, 0.230769], atol=1e-6)
    times = bs.simulate("kooperberg", 50_000, censoring=None, seed=5).time
    assert np.corrcoef(times.T)[0, 1] == pytest.approx(0.605, abs=0.015)


@pytest.mark.parametrize("name", presets())
def test_every_preset_is_labelled_and_pickles_with_its_truth(name):
    pairs = pickle.loads(pickle.dumps(bs.simulate(name, seed=0)))
    assert len(pairs) == pairs.truth.n
    assert all("simulated" in repr(thing) for thing in (pairs, pairs.truth, bs.dabrowska(pairs)))


def test_twins_are_labelled_and_censored_like_kooperbergs():
    table = bs.simulated_twins()
    identical = table[table["zygosity"] == "MZ"]
    pairs = bs.Pairs.from_wide(identical, time=("age1", "age2"), event=("event1", "event2"))
    assert pairs.simulated
    # Section 4.2.2 counts 140 pairs with both events seen and 314 with one, in one sample.
    both, first, second, _ = pairs.patterns
    assert abs(both - 140) < 3 * np.sqrt(2 * 140)
    assert abs(first + second - 314) < 3 * np.sqrt(2 * 314)


def test_censoring_may_fall_on_visits():
    pairs = bs.simulate(censoring=stats.randint(1, 3), seed=0)
    assert set(pairs.time[~pairs.event]) == {1, 2}


def test_margins_may_be_negative():
    pairs = bs.simulate(margins=stats.norm(), seed=0)
    assert pairs.time.min() < 0
    assert pairs.truth.survival(0, -np.inf) == pytest.approx(0.5)


@pytest.mark.skipif(not hasattr(stats, "Uniform"), reason="needs SciPy 1.15")
def test_margins_may_be_of_scipys_newer_kind():
    new = bs.simulate(margins=stats.Uniform(a=1, b=3), seed=0)
    np.testing.assert_allclose(new.time, bs.simulate(margins=stats.uniform(1, 2), seed=0).time)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"design": 200}, "n="),
        ({"design": "koperberg"}, "Did you mean 'kooperberg'"),
        ({"family": "gauss"}, "no family"),
        ({"family": "gumbel", "tau": -0.2}, "tau must be a number from 0"),
        ({"family": "normal", "parameter": 1}, "normal parameter"),
        ({"parameter": 2, "tau": 0.3}, "not both"),
        ({"n": 0}, "whole number"),
        ({"n": 10**9}, "limit"),
        ({"margins": stats.poisson(3)}, "continuous"),
        ({"margins": stats.gamma}, "missing or illegal"),
        ({"margins": [stats.expon()] * 3}, "one entry or two"),
        ({"censoring": np.nan}, "must be a number"),
        ({"censoring": -1}, "before every"),
        ({"censor": 1}, "Did you mean 'censoring'"),
        ({"censoring": 2, "censoring_dependence": 3}, "two separate"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_designs_are_refused(options, message):
    with pytest.raises(bs.DataError, match=message):
        bs.simulate(**options)
