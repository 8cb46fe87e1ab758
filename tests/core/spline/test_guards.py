"""Awkward data and bad arguments."""

import numpy as np
import pandas as pd
import pytest

import bivsurv_widgets as bs
from tests.core.spline.cases import channing, elderly, stanford
from tests.samples import sample

X, Y = np.random.default_rng(0).multivariate_normal([10, 10], [[1, 0.5], [0.5, 1]], 200).T
T = np.random.default_rng(1).exponential(size=200)
PAIRS = bs.Pairs(X, Y)


def hazard(t=T, d=1, u=X, z=0, **options):
    table = pd.DataFrame({"t": t, "d": d, "u": u, "z": z})
    return bs.spline_hazard(table, time="t", event="d", covariate="u", entry="z", **options)


def says(fit, words):
    return any(words in note for note in fit.notes)


@pytest.mark.parametrize("outlier", [20, 100, 1e4, 1e9])
def test_an_outlier_makes_the_fit_neither_diverge_nor_interpolate(outlier):
    fit = bs.spline_density(bs.Pairs(np.append(X, outlier), np.append(Y, outlier)))
    clean = bs.spline_density(PAIRS)
    assert fit.converged
    assert fit.effective_df < 20
    assert fit.survival(10, 10) == pytest.approx(clean.survival(10, 10), abs=0.02)
    # HEFT's tail must reach the outlier, which lowers the peak of this sample by up to a quarter.
    assert 0.7 < fit.density(10, 10) / clean.density(10, 10) < 1.1
    assert says(fit, "outliers") == (outlier > 20)


def test_an_outlier_within_a_given_domain_is_noted():
    fit = bs.spline_density(bs.Pairs(np.append(X, 100), np.append(Y, 10)), margins="uniform")
    assert fit.density(10, 10) == pytest.approx(bs.spline_density(PAIRS).density(10, 10), rel=0.2)
    assert says(fit, "small part of the domain")


@pytest.mark.parametrize("seed", range(10))
def test_a_flat_criterion_gives_a_flat_fit(seed):
    pairs = bs.Pairs(*np.random.default_rng(seed).random((2, 150)))
    fit = bs.spline_density(pairs, domain=((0, 1), (0, 1)))
    assert not fit.notes
    assert fit.effective_df < 15


def test_points_on_a_line_are_held_back():
    fit = bs.spline_density(bs.Pairs(X, X))
    assert says(fit, "held back")
    assert fit.marginal_survival(10, 1) == pytest.approx((X > 10).mean(), abs=0.04)


@pytest.mark.filterwarnings("ignore::bivsurv_widgets.errors.MisfitWarning")
def test_rounded_times_get_no_bump_on_each_value():
    fit = bs.spline_density(bs.Pairs(X.round(), Y.round(), weights=np.full(200, 50)))
    rising = np.diff(fit.marginal_density(np.linspace(7, 13, 200), 1)) > 0
    assert np.diff(rising).sum() == 1
    assert says(fit, "spreads such a tie")


def test_a_fit_too_sharp_to_integrate_warns_or_is_refused():
    with pytest.warns(bs.ConvergenceWarning, match="too sharp"):
        assert not hazard(t=X - 5).converged
    with pytest.raises(bs.FitError, match="too sharp"):
        bs.spline_density(bs.Pairs(np.append(X, 1e9), np.append(Y, 1e9)), margins="uniform")


def test_a_group_without_events_is_noted():
    fit = hazard(d=X > 10, u=(X > 10) * 1.0)
    assert says(fit, "hardly bound")
    assert fit.hazard(0.5, 0) < 1e-4 < 0.5 < fit.hazard(0.5, 1) < 2


def test_outlying_times_and_covariates_of_a_hazard():
    late = hazard(t=np.append(T[1:], 1e6), time_scale="log")
    far = hazard(u=np.append(X[1:], 1e3))
    for fit in (late, far):
        assert fit.survival(1, 10) == pytest.approx(np.exp(-1), abs=0.07)
    assert says(far, "take its logarithm")


CENSORED = bs.Pairs(X, Y, np.arange(200) != 7)
REFUSED = {
    "at least 5 pairs": lambda: bs.spline_density(bs.Pairs([1], [2])),
    "Every time of T2 is 3": lambda: bs.spline_density(bs.Pairs(X, 0 * X + 3)),
    "T1 has no events": lambda: bs.spline_density(bs.Pairs(X, Y, X < 0)),
    f"T1 lies outside the domain.*row {X.argmax()}": lambda: bs.spline_density(
        PAIRS, domain=((0, np.sort(X)[-2]), (0, 20))
    ),
    "pairs in rows 1, 4 could not": lambda: bs.spline_density(
        bs.Pairs([1, 5, 2, 3, 9], [2, 4, 6, 7, 8]), truncation="T1 <= T2"
    ),
    "almost none of the domain": lambda: bs.spline_density(
        bs.Pairs(X, X), truncation=lambda a, b: a == b
    ),
    "True or False": lambda: bs.spline_density(PAIRS, truncation=lambda a, b: a - b),
    "truncation cannot be": lambda: bs.spline_density(PAIRS, truncation="left"),
    "truncation needs uncensored.*row 7": lambda: bs.spline_density(CENSORED, truncation="t1<t2"),
    "where the domain ends": lambda: bs.spline_density(CENSORED, margins="uniform"),
    "takes no domain": lambda: elderly(margins="heft"),
    "domain must be": lambda: elderly(domain=(0, 100)),
    "domain must be.*inf": lambda: elderly(domain=((0, np.inf), (0, 100))),
    "smoothing must be a finite": lambda: elderly(smoothing=0),
    "smoothing must be a positive": lambda: elderly(smoothing=[1, -1]),
    "no value for s.t1..t2": lambda: elderly(smoothing=[1, 1]),
    "no term 's.x1.'. Did you mean": lambda: elderly(smoothing={"s(x1)": 1}),
    "alpha must be": lambda: elderly(alpha=0.5),
    "Did you mean 'smoothing_shift'": lambda: stanford().with_options(smoothing_shit=1),
    "There is no term 'inter'": lambda: stanford().term("inter", 1, 1),
    "different data": lambda: stanford().log_likelihood_ratio(channing()),
    "must be a SplineHazardFit": lambda: stanford().kullback_leibler(elderly()),
    "fit with a density": lambda: elderly().kullback_leibler(bs.dabrowska(sample("kidney"))),
    "exits before the entries.*row 3": lambda: hazard(z=(np.arange(200) == 3) * 50),
    "at least 5 events": lambda: hazard(d=np.arange(200) < 4),
    "at one time": lambda: hazard(t=0 * T + 1),
    "No subject is at risk": lambda: hazard(z=T),
    "u is 2 for every subject": lambda: hazard(u=2),
    f"u lies outside.*row {X.argmin()}": lambda: hazard(domain=((0, 50), (np.sort(X)[1], 20))),
    "time at risk .t. lies outside": lambda: hazard(domain=((0, 1), (0, 20))),
    "start at 0 or later": lambda: hazard(domain=((-1, 50), (0, 20))),
    "time_scale cannot be": lambda: hazard(time_scale="root"),
    "covariate must be finite": lambda: stanford().hazard(1, np.inf),
    "given must be one time": lambda: channing().survival(900, 1, given=10),
    "level must lie": lambda: stanford().hazard_interval(1, 40, level=95),
    "resamples must be": lambda: stanford().interaction_test(0),
    "n_jobs must be": lambda: stanford().interaction_test(2, n_jobs=0),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals_name_the_cause(message):
    with pytest.raises(bs.DataError, match=message):
        REFUSED[message]()
