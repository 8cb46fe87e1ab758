"""Hard data must fit, with a note where one is due, or be refused with the reason."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bivsurv_widgets as bs
from tests.samples import random_pairs, sample

MARGINS = pytest.mark.parametrize("margins", ["heft", "logspline"])


def assert_is_a_distribution(fit):
    t = np.unique([-np.inf, *np.quantile(fit.pairs.time, np.linspace(0, 1, 9)), np.inf])
    survival = fit.survival(t[:, None], t)
    assert (survival[0, 0], survival[-1, -1]) == (pytest.approx(1), pytest.approx(0))
    assert np.diff(np.diff(survival, axis=0), axis=1).min() > -1e-10
    assert (fit.density(t[:, None], t) >= 0).all()
    assert np.isfinite(fit.cross_ratio(t[:, None], t)).all()
    assert np.isfinite(fit.log_likelihood)
    assert fit.converged


def noted(fit, words):
    return any(words in note for note in fit.notes)


@MARGINS
@pytest.mark.filterwarnings("ignore::bivsurv_widgets.errors.MisfitWarning")
def test_ages_in_whole_years(margins):
    pairs = bs.simulate("twins_mz", seed=1)
    fit = bs.logspline(bs.Pairs(*pairs.time.round().T, *pairs.event.T), margins=margins)
    assert_is_a_distribution(fit)
    t = np.array([12, 20, 40])
    assert_allclose(fit.survival(t[:, None], t), pairs.truth.survival(t[:, None], t), atol=0.04)


@MARGINS
def test_ninety_percent_censoring(margins):
    pairs = bs.simulate(n=600, censoring=stats.expon(scale=1 / 9), seed=1)
    fit = bs.logspline(pairs, margins=margins)
    assert_is_a_distribution(fit)
    assert fit.survival(0.1, 0.1) == pytest.approx(pairs.truth.survival(0.1, 0.1), abs=0.05)


@MARGINS
@pytest.mark.parametrize("n", [1, 2, 5, 20])
@pytest.mark.filterwarnings("ignore::bivsurv_widgets.errors.MisfitWarning")
def test_few_pairs(n, margins):
    for seed in range(8):
        pairs = random_pairs(seed, n, tied=seed % 2)
        if pairs.event.any(axis=0).all():
            fit = bs.logspline(pairs, margins=margins)
            assert_is_a_distribution(fit)
            assert pairs.patterns.both_seen >= 10 or noted(fit, "dependence")


@pytest.mark.filterwarnings("ignore::bivsurv_widgets.errors.MisfitWarning")
def test_a_member_with_no_events():
    time = random_pairs(0, 100, tied=False).time
    pairs = bs.Pairs(*time.T, np.ones(100), np.zeros(100), names=("left", "right"))
    with pytest.raises(bs.FitError, match="right has no events"):
        bs.logspline(pairs)
    fit = bs.logspline(pairs, symmetric=True)
    assert noted(fit, "sooner in left than in right")
    assert noted(fit, "dependence")


def test_only_unlike_members_are_called_unlike():
    assert noted(bs.logspline(sample("retinopathy"), symmetric=True), "clearly sooner")
    assert not bs.logspline(random_pairs(0, 400, tied=False), symmetric=True).notes


@MARGINS
@pytest.mark.parametrize("share", [0.4, 1])
@pytest.mark.filterwarnings("ignore::bivsurv_widgets.errors.MisfitWarning")
def test_equal_times(share, margins):
    time = bs.simulate(n=200, seed=1).time.copy()
    time[: int(200 * share), 1] = time[: int(200 * share), 0]
    fit = bs.logspline(bs.Pairs(*time.T), margins=margins)
    assert_is_a_distribution(fit)
    assert noted(fit, f"same time in {int(200 * share)} pairs")
    assert fit.correlation() > 0.5


@MARGINS
@pytest.mark.filterwarnings("ignore::bivsurv_widgets.errors.MisfitWarning")
def test_times_of_zero(margins):
    pairs = random_pairs(2, 300)
    fit = bs.logspline(bs.Pairs(*pairs.time.T - 1, *pairs.event.T), margins=margins)
    assert_is_a_distribution(fit)
    assert 0 < fit.density(0, 0) < np.inf
    with pytest.raises(bs.FitError, match="Every event of T1 is at 0"):
        bs.logspline(bs.Pairs([0, 0, 0], [1, 2, 3]), margins=margins)


def test_negative_values_get_logspline_margins():
    pairs = bs.simulate(n=400, family="normal", margins=stats.norm(), seed=1)
    fit = bs.logspline(pairs)
    assert_is_a_distribution(fit)
    assert fit.survival(0, 0) == pytest.approx(1 / 3, abs=0.06)
    with pytest.raises(bs.FitError, match='margins="logspline"'):
        bs.logspline(pairs, margins="heft")


@pytest.mark.filterwarnings("ignore::bivsurv_widgets.errors.MisfitWarning")
def test_more_knots_than_the_data_bear():
    fit = bs.logspline(random_pairs(0, 20, tied=False), knots=12, penalty=0)
    assert_is_a_distribution(fit)
    assert noted(fit, f"bear {len(fit.offered_knots[0])} of 12 knots")
    assert noted(bs.logspline(sample("chemo_tolerance")), "The path leaves out")


def test_any_positions_give_a_fit_and_name_those_left_out():
    pairs, rng = sample("retinopathy"), np.random.default_rng(0)
    fit = bs.logspline(pairs, knots=[-3, 0, 5, 5 + 1e-9, 30, 1e9])
    assert list(fit.offered_knots[0]) == [5, 30]
    assert noted(fit, "at -3, 0, 5, 1e+09")
    for _ in range(15):
        knots = [rng.uniform(-5, 80, rng.integers(6)) for _ in range(2)]
        assert_is_a_distribution(fit.with_options(knots=knots, penalty=rng.choice([0, 2])))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"knots": -1}, "whole number from 0 to 12"),
        ({"knots": 2.5}, "whole number"),
        ({"knots": [1, np.nan]}, "missing or infinite"),
        ({"knots": ["a"]}, "list of times"),
        ({"knots": [[1], [2], [3]]}, "list for each member"),
        ({"knots": range(13)}, "past the limit"),
        ({"penalty": -1}, "penalty must be"),
        ({"margins": "hefty"}, "Did you mean 'heft'"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(bs.DataError, match=message):
        bs.logspline(sample("kidney"), **options)
