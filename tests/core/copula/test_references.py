"""Smooth margins, covariates, intervals, late entry and death, against other programs.

The "about" entry of each file in tests/reference says which program gave each value.
"""

from decimal import Decimal, localcontext
from functools import cache

import numpy as np
import pandas as pd
import pytest

import bivsurv_widgets as bs
from tests.samples import REFERENCE, outside, reference

# Real data need not follow Weibull's law, and these tests are of the arithmetic.
pytestmark = pytest.mark.filterwarnings("ignore::bivsurv_widgets.DataWarning")
FAMILIES = ["clayton", "frank", "gumbel"]
# For each set: the common terms, the terms of each member, and the groups.
TERMS = {
    "retinopathy": ("trt * adult", "adult + risk", "adult"),
    "kidney": ("age + female", "age + female", "female"),
    "simulated_2000": ("x1 + x2 + x3", None, "mz"),
}


@cache
def with_covariates(name):
    if name == "simulated_2000":
        table, member = pd.read_csv(REFERENCE / "simulated_regression_2000.csv"), "member"
        names = ["x1", "x2", "x3", "mz"]
    elif name == "kidney":
        table, member = bs.datasets.load(name).eval("female = sex - 1"), "catheter"
        names = ["age", "female"]
    else:
        table, member = bs.datasets.load(name), "trt"
        table, names = table.assign(adult=1 * (table["age"] >= 20)), ["trt", "adult", "risk"]
    return bs.Pairs.from_long(
        table, pair="id", member=member, time="time", event="status", covariates=names
    )


def theta(fit):
    """The references give Clayton's theta, which is one less than the cross ratio."""
    return np.atleast_1d(fit.parameter) - (fit.family == "clayton")


def check(fit, expected, members=1):
    """The order of a reference: each margin's scale and shape, the coefficients, then theta."""
    margins = fit.weibull_parameters()[:members]
    coefficients, errors = (getattr(fit, name, []) for name in ("coefficients", "standard_errors"))
    estimate = np.r_[margins[["scale", "shape"]].to_numpy().ravel(), coefficients, theta(fit)]
    se = np.r_[margins[["scale_se", "shape_se"]].to_numpy().ravel(), errors, fit.parameter_se]
    assert fit.converged
    assert fit.log_likelihood == pytest.approx(expected["loglik"], abs=2e-6)
    np.testing.assert_allclose(estimate, expected["estimate"], rtol=1e-4)
    np.testing.assert_allclose(se, expected.get("se") or expected["numpy_se"], rtol=1e-3)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("name", TERMS)
def test_one_weibull_baseline(name, family):
    expected, (formula, _, groups) = reference("regression")[name], TERMS[name]
    options = {"family": family, "margins": "weibull", "common_margin": True}
    pooled = bs.regression(with_covariates(name), formula, **options)
    check(pooled, expected["numpy_weibull"][family])
    if by_group := expected.get("numpy_weibull_by_group"):
        fit = bs.regression(with_covariates(name), formula, dependence=groups, **options)
        check(fit, by_group[family])
        gain = by_group[family]["loglik"] - expected["numpy_weibull"][family]["loglik"]
        assert fit.dependence_test().statistic == pytest.approx(2 * gain, abs=1e-5)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("name", ["retinopathy", "kidney"])
def test_a_weibull_model_for_each_member(name, family):
    expected = reference("regression")[name]["weibull_per_member"][family]
    pairs, formula = with_covariates(name), TERMS[name][1]
    fit = bs.regression(pairs, formula, family, margins="weibull", common_effects=False)
    scale, shape = fit.weibull_parameters()[["scale", "shape"]].to_numpy().T
    margins = np.column_stack([-shape * np.log(scale), np.log(shape)]).ravel()
    found = np.r_[margins, theta(fit), fit.coefficients]
    np.testing.assert_allclose(found, expected["estimate"], atol=1e-3, rtol=1e-3)
    np.testing.assert_allclose(fit.standard_errors, expected["se"][5:], rtol=5e-3)
    assert fit.log_likelihood == pytest.approx(expected["loglik"], abs=1e-5)


def test_step_margins():
    expected = reference("regression")["retinopathy"]["numpy_step_margins"]
    fit = bs.regression(with_covariates("retinopathy"), "adult + risk", "clayton")
    np.testing.assert_allclose(fit.coefficients, expected["coef"], atol=1e-5)
    np.testing.assert_allclose(fit.standard_errors, expected["se"], rtol=1e-4)
    assert fit.parameter == pytest.approx(expected["cross_ratio"], abs=1e-4)
    assert fit.log_likelihood == pytest.approx(expected["loglik"], abs=1e-6)


@pytest.mark.parametrize("family", FAMILIES)
def test_eyes_seen_at_visits(family):
    table, names = outside("areds"), ["severity", "age", "snp"]
    columns = {"pair": "id", "member": "eye", "time": "left", "upper": "right", "covariates": names}
    options = {"family": family, "margins": "weibull", "common_margin": True}
    centred = bs.Pairs.from_long(table.eval("severity = severity - 6\nage = age - 70"), **columns)
    fit = bs.regression(centred, names, **options)
    check(fit, reference("interval")["ic_par_copula"][family]["numpy_maximum"])
    raw = bs.regression(bs.Pairs.from_long(table, **columns), names, **options)
    np.testing.assert_allclose(raw.table, fit.table, rtol=1e-6)
    if family == "clayton":
        check(bs.copula(centred, family, margins="weibull"), reference("interval")["surpyval"], 2)


def test_late_entry():
    table = pd.read_csv(REFERENCE / "simulated_truncated.csv")
    columns = {"pair": "id", "member": "member", "time": "time", "event": "status"}
    expected = reference("truncation")["numpy_weibull"]
    for entry, key in ((None, "entry_ignored"), ("entry", "with_covariates")):
        pairs = bs.Pairs.from_long(table, **columns, entry=entry, covariates=["x", "z"])
        fit = bs.regression(pairs, "x + z", "clayton", margins="weibull", common_margin=True)
        check(fit, expected[key])
    check(bs.copula(pairs, "clayton", margins="weibull"), expected["no_covariates"], 2)


def frank_errors(pairs, estimate):
    """Standard errors of a Weibull-Frank fit, by differences in 50-digit decimals."""

    def log_likelihood(point):
        *margins, a = point
        total = Decimal(1)
        for times, events in zip(pairs.time.tolist(), pairs.event.tolist(), strict=True):
            ends = []
            for t, seen, scale, shape in zip(
                times, events, margins[::2], margins[1::2], strict=True
            ):
                hazard = (shape * (Decimal(t) / scale).ln()).exp()
                level = (-hazard).exp()
                ends.append((-a * level).exp())
                total *= shape * hazard / Decimal(t) * level if seen else 1
            (p, q), whole = ends, (-a).exp() - 1
            inner = whole + (p - 1) * (q - 1)
            if all(events):
                total *= -a * whole * p * q / inner**2
            elif any(events):
                total *= (p * (q - 1) if events[0] else q * (p - 1)) / inner
            else:
                total *= -(inner / whole).ln() / a
        return total.ln()

    with localcontext(prec=50):
        point, step = np.array([Decimal(x) for x in estimate]), Decimal("1e-12")
        moves, top = np.diag([step] * 5), log_likelihood(point)
        once = [log_likelihood(point + move) for move in moves]
        hessian = np.zeros((5, 5))
        for i, j in zip(*np.triu_indices(5), strict=True):
            twice = log_likelihood(point + moves[i] + moves[j])
            hessian[i, j] = hessian[j, i] = (twice - once[i] - once[j] + top) / step**2
    return list(np.diag(np.linalg.inv(-hessian)) ** 0.5)


@pytest.mark.parametrize("family", FAMILIES)
def test_relapse_and_death(family):
    fit = bs.copula(bs.datasets.pairs("bmt"), family, margins="weibull")
    expected = reference("semicompeting")["numpy_weibull"][family]
    if family == "frank":
        # At theta 17.6 the textbook formula loses eight digits, which puts the reference's
        # numerical Hessian 0.2% off.
        expected = {**expected, "se": frank_errors(fit.pairs, expected["estimate"])}
    check(fit, expected, 2)


@pytest.mark.parametrize("margins", ["step", "weibull", "spline"])
def test_claytons_interval_holds_the_concordance_estimate_after_transplant(margins):
    concordance = reference("semicompeting")["numpy_concordance"]["unweighted"]["cross_ratio"]
    low, high = bs.copula(bs.datasets.pairs("bmt"), "clayton", margins=margins).parameter_interval()
    assert low < concordance < high
