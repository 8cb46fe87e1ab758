"""The spline hazard."""

import pickle
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad
from scipy.optimize import minimize

import bivsurv_widgets as bs
from bivsurv_widgets.core.estimators.spline import HAZARD_OPTIONS, smoother
from tests.core.spline.cases import channing, stanford

SCALES = ["linear", "sqrt", "log"]
COLUMNS = {"time": "t", "event": "d", "covariate": "u", "entry": "z"}


@cache
def weibull(n=4000):
    """Simulated subjects with the hazard 2 t e^u, half of them entering late."""
    rng = np.random.default_rng(0)
    u, entry = rng.random(n), rng.random(n) * (rng.random(n) < 0.5)
    t = np.sqrt(entry**2 + rng.exponential(size=n) / np.exp(u))
    end = entry + rng.exponential(2, n)
    return pd.DataFrame({"t": np.minimum(t, end), "d": t <= end, "u": u, "z": entry})


@pytest.mark.parametrize("scale", SCALES)
def test_every_scale_recovers_the_truth_on_the_original_one(scale):
    fit = bs.spline_hazard(weibull(), **COLUMNS, time_scale=scale)
    t, u = np.array([[0.4], [0.7], [1.0]]), np.array([0.2, 0.5, 0.8])
    np.testing.assert_allclose(fit.hazard(t, u), 2 * t * np.exp(u), rtol=0.15)
    np.testing.assert_allclose(fit.survival(t, u), np.exp(-(t**2) * np.exp(u)), atol=0.03)


@pytest.mark.parametrize("scale", SCALES)
def test_survival_is_the_integral_of_the_hazard(scale):
    fit = stanford(time_scale=scale)
    for t in (0.3, 40, 900, 5000):
        area = quad(lambda s: 2 * s * fit.hazard(s * s, 45), 0, np.sqrt(t), limit=200)[0]
        assert fit.cumulative_hazard(t, 45) == pytest.approx(area, rel=1e-4)
    np.testing.assert_array_equal(fit.survival([-np.inf, 0, np.inf], 45), [1, 1, 0])
    np.testing.assert_array_equal(fit.survival_interval([0, np.inf], 45), [[1, 0], [1, 0]])
    assert fit.hazard(-1, 45) == 0
    t, u = np.broadcast_arrays([[10], [700], [6000]], [5, 40])
    np.testing.assert_allclose(fit.survival(t, u), fit.survival(t[:, :1], u[0]))


@pytest.mark.parametrize("scale", SCALES)
def test_log_likelihood_is_that_of_the_reported_hazard(scale):
    table = weibull(300)
    fit = bs.spline_hazard(table, **COLUMNS, time_scale=scale)
    at_risk = fit.cumulative_hazard(table.t, table.u) - fit.cumulative_hazard(table.z, table.u)
    wanted = table.d @ np.log(fit.hazard(table.t, table.u)) - at_risk.sum()
    assert fit.log_likelihood == pytest.approx(wanted, abs=1e-6)


@pytest.mark.filterwarnings("ignore::bivsurv_widgets.errors.MisfitWarning")
def test_the_smoothest_proportional_fit_is_the_gompertz_regression():
    table = weibull(300)
    t, d, u, z = table.to_numpy(float).T

    def loss(c):
        gathered = np.exp(c[0] + c[2] * u) * (np.exp(c[1] * t) - np.exp(c[1] * z)) / c[1]
        return gathered.sum() - d @ (c[0] + c[1] * t + c[2] * u)

    found = minimize(loss, [0, 1, 0])
    fit = bs.spline_hazard(table, **COLUMNS, smoothing=1e6, interaction=False)
    assert fit.effective_df == pytest.approx(3, abs=1e-3)
    assert np.log(fit.hazard(0.5, 0.3)) == pytest.approx(found.x @ [1, 0.5, 0.3], abs=1e-3)
    steps, h = np.eye(3) * 1e-4, 1e-4
    signs = [(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)]
    hessian = [
        [sum(s * loss(found.x + i * a + j * b) for i, j, s in signs) / (4 * h * h) for a in steps]
        for b in steps
    ]

    def width(gradient):
        return 2 * 1.96 * np.sqrt(gradient @ np.linalg.solve(hessian, gradient))

    low, high = fit.hazard_interval(0.5, 0.3)
    assert np.log(high / low) == pytest.approx(width([1, 0.5, 0.3]), rel=2e-3)
    low, high = fit.survival_interval(0.5, 0.3)
    slope = 0.5 / -np.expm1(-0.5 * found.x[1]) - 1 / found.x[1]
    assert np.log(np.log(low) / np.log(high)) == pytest.approx(width([1, slope, 0.3]), rel=2e-3)


def test_stanford_under_proportional_hazards():
    # gss 2.2-3 has 1.1, 1.9 and 4.3, and the paper the least hazard at about 750 days.
    fit = stanford(interaction=False)
    ages, days = np.array([30, 40, 50, 60]), np.arange(1.0, 2000)
    effect = fit.covariate_effect(ages)
    np.testing.assert_allclose(effect[1:] / effect[0], [1.1, 1.9, 4.3], rtol=0.06)
    assert days[fit.base_hazard(days).argmin()] == pytest.approx(750, abs=75)
    np.testing.assert_allclose(
        fit.hazard(days[:, None], ages), np.outer(fit.base_hazard(days), effect)
    )
    with pytest.raises(bs.DataError, match="interaction=False"):
        stanford().base_hazard(10)


def test_channing_house():
    # R: coxph(Surv(ageentry, age, death) ~ gender) gives men 1.37 times the hazard of women.
    fit = channing(interaction=False)
    assert fit.hazard(1000, 1) / fit.hazard(1000, 2) == pytest.approx(1.37, abs=0.05)
    assert list(fit.smoothing.index) == ["s(t)"]
    assert "conditional on reaching 733" in fit.notes[0]
    later, earlier = fit.survival([1080, 900], 2)
    assert fit.survival(1080, 2, given=900) == pytest.approx(later / earlier)
    assert fit.identified([740, 1000, 1000, 1300], [1, 1, 3, 2]).tolist() == [0, 1, 0, 0]


def test_distance_matches_integrals_subject_by_subject():
    table = weibull(60)
    fit = bs.spline_hazard(table, **COLUMNS, time_scale="sqrt")
    other = fit.with_options(interaction=False, time_scale="linear")
    share = (np.arange(2000) + 0.5) / 2000
    t, _, u, z = table.to_numpy(float).T[:, :, None]
    h, g = (f.hazard(z + (t - z) * share**2, u) for f in (fit, other))
    one_way = ((h * np.log(h / g) - h + g) * (t - z) * 2 * share).mean()
    assert fit.kullback_leibler(other) == pytest.approx(one_way, rel=2e-3)
    both = ((h - g) * np.log(h / g) * (t - z) * 2 * share).mean()
    assert fit.kullback_leibler(other, symmetric=True) == pytest.approx(both, rel=2e-3)


def test_terms_add_up_and_average_to_zero():
    fit = stanford(time_scale="linear", smoothing=1e-5)
    t, u = np.linspace(0, 3695, 1001)[:, None], np.linspace(12, 64, 501)
    parts = {x: fit.term(x, t, u) for x in ("constant", "time", "covariate", "interaction")}
    np.testing.assert_allclose(np.exp(sum(parts.values())) / 3695, fit.hazard(t, u))
    for axis in (0, 1):
        assert np.abs(parts["interaction"].mean(axis)).max() < 0.01 * np.ptp(parts["interaction"])
    low, high = fit.term_interval("covariate", 0, 60)
    assert low < fit.term("covariate", 0, 60) < high


def test_options_survive_pickling_and_a_shift_reuses_the_choice(monkeypatch):
    fit, fresh = pickle.loads(pickle.dumps(stanford())), stanford(smoothing_shift=-1)
    monkeypatch.setattr(smoother, "choose_smoothing", None)
    moved = fit.with_options(smoothing_shift=-1)
    assert moved.hazard(100, 40) == fresh.hazard(100, 40)
    assert moved.options == {"time_scale": "sqrt", "smoothing_shift": -1}
    defaults = {option.name: option.default for option in HAZARD_OPTIONS}
    assert defaults.items() <= bs.spline_hazard.__kwdefaults__.items()
    assert "automatic, times 10^-1" in repr(moved)


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize("factor", [1e-9, 1e12])
def test_units_do_not_matter(scale, factor):
    table = weibull(300)
    moved = table.assign(t=table.t * factor, z=table.z * factor, u=-table.u / factor)
    one, other = (bs.spline_hazard(x, **COLUMNS, time_scale=scale) for x in (table, moved))
    wanted = one.hazard(0.5, 0.4) / factor
    assert other.hazard(0.5 * factor, -0.4 / factor) == pytest.approx(wanted, rel=1e-5)
