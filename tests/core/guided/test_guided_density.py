"""The guided density as a user meets it, on simulated pairs whose truth is known."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bivsurv_widgets as bs
from bivsurv_widgets.core.numerics.quadrature import gauss_legendre

TIMES = np.array([0.2, 0.7, 1.5])
GRID = TIMES[:, None], TIMES
# Without its correction, the fit to the bent pairs rightly warns.
UNCORRECTED = pytest.mark.filterwarnings("ignore:The dependence changes over time")


def censored(time):
    # The seed must differ from that of the times, or the censoring would depend on them.
    ends = np.random.default_rng(1).exponential(3 * np.median(time, axis=0), time.shape)
    return bs.Pairs(*np.minimum(time, ends).T, *(time <= ends).T)


def latent(n, seed=0, **design):
    return bs.simulate(n=n, censoring=None, seed=seed, **design).time


@pytest.fixture(scope="module")
def bent():
    """Clayton's copula, but the pairs with both times near the median are put in order."""
    time = latent(4000, family="clayton", tau=0.5).copy()
    midway = ((time > 0.35) & (time < 1.1)).all(axis=1)
    time[midway] = np.sort(time[midway], axis=0)
    return bs.guided_density(censored(time))


@UNCORRECTED
@pytest.mark.parametrize("shift", [0, -3, 4])
def test_the_survivor_function_is_the_integral_of_the_density(bent, shift):
    fit, edges = bent.with_options(smoothing_shift=shift), np.linspace(0.1, 2, 800)
    t, w = (x.ravel() for x in gauss_legendre(edges[:-1], edges[1:], 2))
    ends = edges[[0, -1]]
    box = np.diff(np.diff(fit.survival(ends[:, None], ends)), axis=0).item()
    assert w @ fit.density(t[:, None], t) @ w == pytest.approx(box, abs=2e-6)
    strip = -np.diff(fit.conditional_survival(ends, 0.6, 2, "=")).item()
    assert w @ fit.conditional_density(t, 0.6, 2) == pytest.approx(strip, abs=2e-6)
    assert_allclose(fit.marginal_survival(TIMES, 1), fit.margins[0].survival(TIMES), atol=1e-6)


def test_samples_follow_the_fit(bent):
    time = bent.sample(10_000, seed=1).time
    shares = [[(time > (a, b)).all(axis=1).mean() for b in TIMES] for a in TIMES]
    assert_allclose(shares, bent.survival(*GRID), atol=0.02)  # Four standard errors.
    assert stats.kendalltau(*time.T).statistic == pytest.approx(bent.kendall_tau(), abs=0.02)


def test_a_margins_quantiles_and_its_density_at_zero(bent):
    margin, p = bent.margins[0], np.array([0, 1e-9, 0.3, 0.999, 1])
    assert_allclose(margin.cdf(margin.quantile(p)), p, rtol=1e-10)
    assert margin.density([-1, np.inf]).tolist() == [0, 0]
    with pytest.raises(bs.DataError, match="from 0 to 1"):
        margin.quantile(50)
    steep, flat = bs.guided_density(censored(latent(500) ** [2, 0.3])).margins
    assert steep.density(0) == np.inf
    assert flat.density(0) == pytest.approx(flat.density(1e-30), abs=1e-12)


@pytest.mark.parametrize(
    ("family", "tau", "flip", "name"),
    [
        ("clayton", 0.5, [1, 1], "Clayton"),
        ("clayton", 0.5, [-1, -1], "reflected Clayton"),
        ("gumbel", 0.5, [1, -1], "Gumbel reflected in member 2"),
        ("frank", -0.6, [1, 1], "Frank"),
        ("normal", 0.9, [1, 1], "normal"),
    ],
)
def test_it_finds_the_family_and_its_tau(family, tau, flip, name):
    fit = bs.guided_density(censored(latent(2000, family=family, tau=tau) ** flip))
    assert fit.summary().loc["dependence", "value"] == f"nearly {name}"
    assert fit.kendall_tau() == pytest.approx(tau * np.prod(flip), abs=0.04)
    assert_allclose(fit.starts.groupby("part")["weight"].sum(), 1)


def test_claytons_cross_ratio_is_constant():
    fit = bs.guided_density(censored(latent(5000, family="clayton", parameter=3)))
    assert_allclose(fit.cross_ratio(*GRID), 3, rtol=0.08)


@UNCORRECTED
def test_it_says_where_the_correction_departs(bent):
    assert "roughly Clayton, with more dependence midway" in repr(bent)
    assert bent.starts["corrected"][0] > 0.99
    assert ", with" not in repr(bent.with_options(smoothing_shift=4))


@UNCORRECTED
def test_the_penalty_runs_from_parametric_to_rough(bent):
    seen = bent.pairs.time[bent.pairs.event.all(axis=1)].T
    fits = [bent.with_options(smoothing_shift=shift) for shift in (8, 4, 2, 0, -2, -4)]
    plain, *others = (np.log(fit.density(*seen)) for fit in fits)
    departures = np.abs(others - plain).mean(axis=1)
    assert departures[0] == 0
    assert (np.diff(departures) > 0).all()
    fresh = bs.guided_density(bent.pairs, smoothing_shift=-2)
    moved = pickle.loads(pickle.dumps(bent)).with_options(smoothing_shift=-2)
    assert_allclose(moved.density(*GRID), fresh.density(*GRID), rtol=1e-12)


def test_it_follows_two_modes_that_no_start_has():
    rng = np.random.default_rng(3)
    modes = stats.norm([2, 5], 0.4)
    first = rng.normal(rng.choice([2, 5], 1500), 0.4)
    fit = bs.guided_density(bs.Pairs(first, rng.gamma(3, size=1500)))
    t = np.array([2, 3.5, 5])
    assert_allclose(fit.marginal_density(t, 1), modes.pdf(t[:, None]).mean(axis=1), atol=0.07)
    assert "the correction moves" in fit.summary().loc["margin 1", "value"]
    with pytest.warns(bs.DataWarning, match="lower smoothing_shift"):
        fit.with_options(smoothing_shift=4)


def test_weights_are_repeats_and_the_order_of_rows_is_nothing():
    pairs, rng = censored(latent(80)), np.random.default_rng(4)
    weights = rng.integers(1, 3, 80)
    rows = rng.permutation(np.repeat(np.arange(80), weights))
    weighted = bs.guided_density(bs.Pairs(*pairs.time.T, *pairs.event.T, weights=weights))
    repeated = bs.guided_density(bs.Pairs(*pairs.time[rows].T, *pairs.event[rows].T))
    assert_allclose(weighted.density(*GRID), repeated.density(*GRID), rtol=1e-7)
    found = [fit.survival_interval(0.5, 0.5, resamples=10) for fit in (weighted, repeated)]
    assert_allclose(*found, rtol=1e-6)


@pytest.mark.parametrize("tau", [0.4, -0.4])
def test_the_symmetric_form_ignores_the_order_within_pairs(tau):
    pairs = censored(latent(400, family="frank", tau=tau))
    swap = np.random.default_rng(5).random((400, 1)) < 0.5
    time, event = (np.where(swap, x[:, ::-1], x) for x in (pairs.time, pairs.event))
    fit = bs.guided_density(pairs).with_options(symmetric=True)
    density = bs.guided_density(bs.Pairs(*time.T, *event.T), symmetric=True).density(*GRID)
    assert_allclose(density, density.T, rtol=1e-12)
    assert_allclose(density, fit.density(*GRID), rtol=1e-6)
    assert fit.kendall_tau() == pytest.approx(tau, abs=0.1)


def test_whole_years_give_back_the_law_before_rounding():
    time = 3 * latent(3000, family="clayton", tau=0.5)
    exact, t = bs.guided_density(bs.Pairs(*time.T)), np.array([0.5, 1, 1.5, 2, 4])
    up = bs.guided_density(bs.Pairs(*np.ceil(time).T))
    with pytest.warns(bs.DataWarning, match="taken as rounded down") as caught:
        down = bs.guided_density(bs.Pairs(*np.floor(time).T))
    assert len(caught) == 1
    assert "(t - 1, t]" in up.notes[0]
    for fit in (up, down):
        assert_allclose(fit.survival(t[:, None], t), exact.survival(t[:, None], t), atol=0.01)
        assert_allclose(fit.marginal_density(t, 1), np.exp(-t / 3) / 3, rtol=0.1)
        assert fit.kendall_tau() == pytest.approx(exact.kendall_tau(), abs=0.01)


def test_times_of_zero():
    pairs = censored(latent(300))
    fit, (time, event) = bs.guided_density(pairs), (pairs.time.copy(), pairs.event)
    more = np.vstack([time, [[0, 0]]]), np.vstack([event, [[False, False]]])
    unseen = bs.guided_density(bs.Pairs(*more[0].T, *more[1].T))
    assert_allclose(unseen.survival(*GRID), fit.survival(*GRID), atol=1e-4)
    time[np.argsort(time[:, 0])[:3], 0] = 0
    zeros = bs.guided_density(bs.Pairs(*time.T, *event.T))
    assert "at 0 are taken to lie before" in zeros.notes[0]
    assert_allclose(zeros.survival(*GRID), fit.survival(*GRID), atol=0.005)


def test_refusals_name_another_estimator():
    with pytest.raises(bs.FitError, match="negative values. Use logspline or spline_density"):
        bs.guided_density(bs.Pairs(*np.log(latent(50)).T, allow_negative=True))
    one_sided = bs.Pairs(*latent(50).T, np.ones(50), np.arange(50) < 2)
    with pytest.raises(bs.FitError, match="T2 are at 2. Use dabrowska"):
        bs.guided_density(one_sided)


def test_the_draws_vary_as_the_copula_models_formulas_say():
    # The margins are Weibull but not exponential, so that both fits estimate a shape.
    pairs = censored(np.sqrt(latent(1000, family="clayton", tau=0.5)))
    fit, model = bs.guided_density(pairs), bs.copula(pairs, "clayton", margins="weibull")
    # The two differ a little in their models, and 200 draws give an SE to within 5%.
    t = np.sqrt(TIMES)
    assert_allclose(fit.survival_se(t, t), model.survival_se(t, t), rtol=0.25)
    widths = [np.ptp(one.kendall_tau().interval) for one in (fit, model)]
    assert widths[0] == pytest.approx(widths[1], rel=0.25)
    first, again, other = (fit.survival_se(1, 1, resamples=5, seed=s) for s in (1, 1, 2))
    assert first == again != other


def test_the_chart_shows_the_weights_and_the_departure(bent):
    from bivsurv_widgets.charts.table import figures
    from bivsurv_widgets.core.internal import guided_departure

    surface, bars, *margins = figures(bent, "starts")
    assert surface.subtitle.startswith("Roughly Clayton, with more dependence midway.")
    assert bars.data["rows"]["weight"] == [w for w in bent.starts["weight"] if w >= 0.01]
    assert [figure.title for figure in margins] == ["Margin of T1", "Margin of T2"]
    (together, apart), _ = guided_departure(bent, np.array([0.5, 2]), np.array([0.5, 0.9]))
    assert together > 1.1 > 0.9 > apart
    assert len(bs.plot(bent, "starts").to_dict()["concat"]) == 4


def test_notes_say_what_the_fit_cannot_show():
    time = latent(300)
    assert bs.guided_density(censored(time), symmetric=True).notes == ()
    unlike = bs.guided_density(censored(time * [1, 3]), symmetric=True)
    assert "clearly sooner in T1" in unlike.notes[-1]
    assert "leans toward zero" not in bs.guided_density(censored(time)).kendall_tau().note
    early = bs.guided_density(bs.Pairs(*np.minimum(time, 0.5).T, *(time < 0.5).T))
    assert "leans toward zero" in early.kendall_tau().note
