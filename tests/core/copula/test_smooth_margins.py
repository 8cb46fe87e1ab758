import numpy as np
import pytest
from scipy.stats import CensoredData, expon, kstest, lognorm, uniform, weibull_min

import bivsurv_widgets as bs

PAIRS = bs.simulate(n=300, tau=0.4, margins=weibull_min(1.5), censoring=expon(scale=3), seed=1)
TIMES = np.array([-np.inf, -1, 0, 1e-9, 0.3, 1, 4, 1e3, 1e200, np.inf])


@pytest.mark.filterwarnings("ignore::bivsurv_widgets.DataWarning")
@pytest.mark.parametrize("family", ["normal", "clayton", "frank", "gumbel"])
def test_the_density_and_conditionals_belong_to_the_survivor_function(family):
    fit = bs.copula(PAIRS, family, knots=2)
    s = fit.survival(np.array([[0.4], [0.9]]), [0.5, 1.5])
    x, w = np.polynomial.legendre.leggauss(60)
    mass = w @ fit.density(0.65 + x[:, None] / 4, 1 + x / 2) @ w / 8
    assert mass == pytest.approx(s[0, 0] - s[0, 1] - s[1, 0] + s[1, 1], rel=1e-6)
    between = w @ fit.conditional_density(1 + x / 2, 0.7, 1) / 2
    assert between == pytest.approx(-np.diff(fit.conditional_survival([0.5, 1.5], 0.7, 1, "="))[0])
    assert fit.cross_ratio(0.4, 1.2) == pytest.approx(bs.SmoothFit.cross_ratio(fit, 0.4, 1.2))
    grid = fit.survival(TIMES[:, None], TIMES)
    assert (grid[:3, :3] == 1).all()
    assert not grid[-1].any()
    assert (np.diff(grid) <= 1e-15).all()
    assert (fit.density(TIMES[:, None], TIMES) >= 0).all()
    assert (fit.survival_se(TIMES[:, None], TIMES) >= 0).all()
    drawn = fit.sample(3000, seed=0)
    assert kstest(drawn.time[:, 1], lambda t: 1 - fit.marginal_survival(t, 2)).pvalue > 0.01
    assert (drawn.time > 1).all(axis=1).mean() == pytest.approx(fit.survival(1, 1), abs=0.025)


def test_at_independence_a_weibull_margin_is_scipys():
    fit = bs.copula(PAIRS, "frank", margins="weibull", parameter=0)
    data = CensoredData.right_censored(PAIRS.time[:, 0], ~PAIRS.event[:, 0])
    shape, _, scale = weibull_min.fit(data, floc=0)
    table = fit.weibull_parameters()
    np.testing.assert_allclose(table.iloc[0, :2], [scale, shape], rtol=1e-3)
    # At t = scale the survivor function is 1 / e, and only the error of the scale moves it.
    scale, shape, scale_se, _ = table.iloc[0]
    assert fit.survival_se(scale, -np.inf) == pytest.approx(shape * scale_se / scale / np.e)
    assert fit.with_options(margins="spline", knots=0).log_likelihood == fit.log_likelihood


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_unit_of_time_changes_nothing(unit):
    fit = bs.copula(PAIRS, "clayton", margins="spline")
    other = bs.copula(bs.Pairs(*unit * PAIRS.time.T, *PAIRS.event.T), "clayton", margins="spline")
    assert other.parameter == pytest.approx(fit.parameter, rel=1e-6)
    np.testing.assert_allclose(
        other.survival_interval(unit, unit), fit.survival_interval(1, 1), 1e-6
    )


def test_steps_are_the_default_wherever_they_can_take_the_data():
    assert not isinstance(bs.copula(PAIRS, "clayton"), bs.SmoothFit)
    for kind, cause in (({"visits": 0.5}, "intervals"), ({"entry": uniform(0, 1)}, "late entry")):
        pairs = bs.simulate(PAIRS.truth, **kind, seed=1)
        assert isinstance(bs.copula(pairs, "clayton"), bs.SmoothCopulaFit)
        with pytest.raises(bs.FitError, match=f"cannot take {cause}"):
            bs.copula(pairs, margins="step")


def test_few_visits_get_no_more_coefficients_than_they_can_settle():
    pairs = bs.simulate(n=500, visits=[0.5, 1, 2], seed=1)
    fit = bs.copula(pairs, "clayton", knots=5)
    assert fit.converged
    assert [len(knots) for knots in fit.knots] == [1, 1]
    assert abs(fit.survival(1, 2) - pairs.truth.survival(1, 2)) < 3 * fit.survival_se(1, 2)


@pytest.mark.parametrize("kind", [{}, {"visits": 0.3}, {"entry": uniform(0, 0.5)}, {"terminal": 2}])
def test_a_wrong_weibull_margin_warns_and_a_spline_follows_the_truth(kind):
    pairs = bs.simulate(n=1500, margins=lognorm(1.0), censoring=20, seed=1, **kind)
    with pytest.warns(bs.DataWarning, match='margins="spline"'):
        bs.copula(pairs, "clayton", margins="weibull")
    fit = bs.copula(pairs, "clayton", margins="spline")
    t = np.array([0.6, 1, 3])
    assert (abs(fit.survival(t, t) - pairs.truth.survival(t, t)) < 3 * fit.survival_se(t, t)).all()


@pytest.mark.parametrize("estimator", [bs.copula, bs.regression])
def test_whole_years_warn_unless_they_are_given_as_intervals(estimator):
    exact = bs.simulate(n=1000, tau=0.4, margins=weibull_min(1.3, scale=4), censoring=12, seed=2)
    years = np.ceil(exact.time)
    with pytest.warns(bs.DataWarning, match="tied, as rounded times are"):
        estimator(bs.Pairs(*years.T, *exact.event.T), family="clayton", margins="spline")
    upper = np.where(exact.event, years, np.inf)
    fit = estimator(bs.Pairs(*(years - exact.event).T, upper=tuple(upper.T)), family="clayton")
    assert abs(fit.parameter - exact.truth.parameter) < 3 * fit.parameter_se


def test_only_the_wedge_is_identified_when_death_ends_the_watch():
    fit = bs.copula(bs.datasets.pairs("bmt"), "clayton")
    assert fit.identified([100, 200, -np.inf, 100], [200, 100, 100, -np.inf]).tolist() == [
        1,
        0,
        1,
        0,
    ]
    assert "is the model's answer" in fit.notes[-1]
    assert "wedge" in fit.kendall_tau().note
    with pytest.warns(bs.DataWarning, match="never watched after"):
        fit.survival_interval(200, -np.inf)


def test_what_precedes_every_entry_is_called_extrapolation():
    pairs = bs.simulate(n=600, margins=weibull_min(2), entry=uniform(0.7, 0.3), seed=1)
    with pytest.warns(bs.DataWarning, match="anybody is watched before 0.7"):
        bs.copula(pairs, "clayton", margins="weibull")


@pytest.mark.parametrize(
    ("pairs", "cause"),
    [
        (bs.Pairs([0, 2, 3], [1, 3, 2]), 'event at time 0, as in .*margins="step"'),
        (bs.Pairs([-1, 2, 3], [1, 3, 2], allow_negative=True), "negative time"),
        (bs.Pairs([2, 2, 2], [1, 3, 2], [1, 1, 0]), "T1 could have come at one time"),
        (bs.Pairs([1, 3, 2], [0, 2, 2], upper=([2, 4, 3], [2, None, None])), "T2 .* one time"),
        (bs.Pairs([1, 2, 3], [1, 3, 2], [0, 0, 0]), "T1 has no events"),
    ],
)
def test_pairs_that_cannot_settle_a_smooth_margin_are_refused(pairs, cause):
    with pytest.raises(bs.FitError, match=cause):
        bs.copula(pairs, margins="weibull")


def test_late_visits_put_no_knots_where_nobody_is_left():
    # Nine events in ten come between 1.2 and 2.4, and the one visit is anywhere up to 18.
    truth = bs.Design(margins=weibull_min(6, scale=2), censoring=uniform(0, 18), visits=np.inf)
    fit = bs.copula(bs.simulate(truth, n=3000, seed=1), "clayton", knots=1)
    assert fit.converged
    assert 1.2 < np.min(fit.knots) <= np.max(fit.knots) < 2.4
