"""Odd but legal tables through every estimator: finite results, or one of our own errors.

A RuntimeWarning is an error here, as in all the tests. ``BIVSURV_SEEDS=20`` tries more tables.
"""

import os
import pickle
import signal

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bivsurv_widgets as bs
from bivsurv_widgets import alerts
from bivsurv_widgets.core.estimators.spline import HAZARD_OPTIONS
from bivsurv_widgets.core.table import METHODS
from tests.odd_tables import ODDITIES, odd_table, plain_sample

SEEDS = range(int(os.environ.get("BIVSURV_SEEDS", 1)))
CPU_SECONDS = 60


@pytest.fixture(autouse=True)
def _no_hang_and_no_warnings():
    def stop(*_):
        pytest.fail(f"no answer after {CPU_SECONDS} s of processor time")

    if can_stop := hasattr(signal, "setitimer"):
        before = signal.signal(signal.SIGPROF, stop)
        signal.setitimer(signal.ITIMER_PROF, CPU_SECONDS)
    with alerts.held():
        yield
    if can_stop:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, before)


def random_options(options, seed, oddity):
    """Each option at its default or, one time in three, anywhere that its control can be."""
    rng, chosen = np.random.default_rng([seed, *oddity.encode()]), {}
    for option in options:
        values = {"bool": [True, False], "choice": option.choices}.get(option.kind, ())
        if option.slider:
            values = np.arange(*option.slider).tolist()
        if values and rng.random() < 1 / 3:
            chosen[option.name] = values[rng.integers(len(values))]
    return chosen


def odd_pairs(oddity, seed):
    columns = {"time": ("t1", "t2"), "event": ("d1", "d2"), "weights": "n"}
    return bs.Pairs.from_wide(odd_table(oddity, seed), **columns, allow_negative=True)


def probes(times):
    """Points before, at, between and after the observed times."""
    low, middle, high = np.quantile(times, [0, 0.5, 1])
    return np.array([-np.inf, low, (low + middle) / 2, middle, high, high + abs(high), np.inf])


def assert_a_sound_fit(fit):
    t1, t2 = map(probes, fit.pairs.time.T)
    survival = fit.survival(t1[:, None], t2[None, :])
    assert np.isfinite(survival).all()
    assert survival[0, 0] == pytest.approx(1)
    assert_allclose(fit.survival(t1, t2), np.diag(survival), rtol=1e-6, atol=1e-6)
    assert np.isfinite(getattr(fit, "log_likelihood", 0))
    assert getattr(fit, "converged", True) or fit.notes
    assert "nan" not in repr(pickle.loads(pickle.dumps(fit))).split()
    if hasattr(fit, "density"):
        assert (np.abs(survival - 0.5) <= 0.5 + 1e-9).all()
        assert (np.diff(survival, axis=0) < 1e-6).all()
        assert (np.diff(survival, axis=1) < 1e-6).all()
        # A density may have a pole at zero, as a Weibull's does.
        density = fit.density(t1[t1 != 0, None], t2[None, t2 != 0])
        assert ((density >= 0) & (density < np.inf)).all()
        assert np.isfinite(fit.sample(5, seed=0).time).all()
        # These are NaN where the condition has no probability, and never negative.
        assert not (fit.cross_ratio(t1[:, None], t2) < 0).any()
        assert not (fit.conditional_density(t1[:, None], t2, 1) < 0).any()
    try:
        tau = fit.kendall_tau()
    except bs.DataError:
        return
    assert abs(tau) <= 1 + 1e-9 or (np.isnan(tau) and tau.note)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("oddity", ODDITIES)
@pytest.mark.parametrize("method", METHODS)
def test_pairs(method, oddity, seed):
    pairs = odd_pairs(oddity, seed)
    try:
        fit = bs.fit(pairs, method, **random_options(METHODS[method].options, seed, oddity))
    except bs.FitError:
        if oddity == "plain":  # An extreme option may be refused, but not plain data.
            assert_a_sound_fit(bs.fit(pairs, method))
    else:
        assert_a_sound_fit(fit)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("oddity", ODDITIES)
@pytest.mark.parametrize("estimator", [bs.heft, bs.logspline_margin])
def test_margins(estimator, oddity, seed):
    table = odd_table(oddity, seed)
    try:
        fit = estimator(table.t2, table.d2, weights=table.n)
    except bs.DataError:
        assert oddity != "plain"
        return
    survival = fit.survival(probes(table.t2))
    assert_allclose(survival[[0, -1]], [1, 0], atol=1e-9)
    assert (np.diff(survival) < 1e-9).all()
    assert np.isfinite(fit.density(np.median(table.t2) or 1))
    assert np.isfinite(fit.log_likelihood)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("oddity", ODDITIES)
@pytest.mark.parametrize("method", ["dabrowska", "volterra", "lin_ying", "copula"])
def test_intervals(method, oddity, seed):
    pairs = odd_pairs(oddity, seed)
    t1, t2 = map(probes, pairs.time.T)
    try:
        low, high = bs.fit(pairs, method).survival_interval(t1, t2, resamples=20)
    except bs.FitError:
        assert oddity != "plain"
    else:
        assert ((low >= 0) & (low <= high) & (high <= 1)).all()


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("oddity", [name for name in ODDITIES if name != "negative"])
def test_spline_hazard(oddity, seed):
    table = odd_table(oddity, seed)
    late = (seed + len(oddity)) % 2
    table["entry"] = late * table.t1.to_numpy() * np.resize([0, 0.5, 1, 0.9], len(table))
    columns = {"time": "t1", "event": "d1", "covariate": "t2", "entry": "entry"}
    try:
        fit = bs.spline_hazard(table, **columns, **random_options(HAZARD_OPTIONS, seed, oddity))
    except bs.FitError:
        if oddity != "plain":
            return
        fit = bs.spline_hazard(table, **columns)
    t = np.linspace(table.entry.min(), table.t1.max(), 6)[1:, None]
    covariate = np.quantile(table.t2, [0, 0.5, 1])
    hazard, survival = fit.hazard(t, covariate), fit.survival(t, covariate)
    assert ((hazard >= 0) & (hazard < np.inf)).all()
    assert ((survival >= 0) & (survival <= 1)).all()
    assert (np.diff(survival, axis=0) < 1e-9).all()
    assert np.isfinite(fit.log_likelihood)
    assert fit.converged or fit.notes


@pytest.mark.parametrize("method", METHODS)
def test_times_near_1e_minus_9_or_1e12_fit_as_those_near_1(method):
    time, event = plain_sample(np.random.default_rng(0), 60)
    at = np.array([0.2, 0.5, 1.1])
    found = [
        bs.fit(bs.Pairs(*(unit * time).T, *event.T), method).survival(unit * at[:, None], unit * at)
        for unit in (1, 1e-9, 1e12)
    ]
    assert_allclose(found[1:], [found[0]] * 2, atol=1e-6)


def test_the_hazard_near_1e_minus_9_or_1e12_is_that_near_1():
    time, event = plain_sample(np.random.default_rng(0), 60)
    found = []
    for unit in (1, 1e-9, 1e12):
        table = pd.DataFrame({"t": unit * time[:, 0], "d": event[:, 0], "u": unit * time[:, 1]})
        fit = bs.spline_hazard(table, time="t", event="d", covariate="u")
        found.append(unit * fit.hazard(unit * np.array([0.2, 0.5, 1.1]), unit * 0.5))
    assert_allclose(found[1:], [found[0]] * 2, rtol=1e-6)
