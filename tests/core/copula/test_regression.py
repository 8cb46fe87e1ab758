import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2, expon, norm, weibull_min

import bivsurv_widgets as bs
from bivsurv_widgets.core.internal import at_own_covariates
from tests.core.copula.literal import Model, textbook
from tests.core.copula.test_estimator import coarse_pairs

MARGINS = ["step", "weibull", "spline"]
TRUTH = bs.Design(
    parameter=3,
    margins=weibull_min(1.5, scale=10),
    censoring=expon(scale=25),
    covariates={"age": norm(50, 10), "dose": (norm(), norm()), "site": {"a": 0.5, "b": 0.5}},
    coefficients={"dose": 0.5, "site": {"b": -0.4}},
)
PAIRS = bs.simulate(TRUTH, n=200, seed=1)


def remade(pairs=PAIRS, rows=slice(None), weights=None, **changes):
    covariates = {**pairs.covariates, **changes}
    covariates = {name: tuple(values[rows].T) for name, values in covariates.items()}
    return bs.Pairs(
        *pairs.time[rows].T, *pairs.event[rows].T, weights=weights, covariates=covariates
    )


@pytest.mark.parametrize("margins", MARGINS)
def test_with_no_covariates_it_is_the_copula(margins):
    fit, plain = (f(PAIRS, family="frank", margins=margins) for f in (bs.regression, bs.copula))
    assert (fit.parameter, fit.log_likelihood) == (plain.parameter, plain.log_likelihood)
    assert fit.parameter_interval() == plain.parameter_interval()
    assert fit.at().survival_interval(5, 8) == plain.survival_interval(5, 8)
    assert fit.table.empty


@pytest.mark.parametrize("family", ["normal", "clayton", "frank", "gumbel"])
def test_step_margins_and_their_errors_match_a_dense_literal_fit(family):
    base = coarse_pairs(1)
    x = np.random.default_rng(0).normal(size=(60, 2))
    pairs = bs.Pairs(*base.time.T, *base.event.T, covariates={"x": tuple(x.T)})

    class WithCovariate(Model):
        """The last entry of a point is the coefficient."""

        x = None

        def level(self, point, column, t, inclusive=False):
            own = x[:, column] if self.x is None else self.x[column]
            return super().level(point, column, t, inclusive) ** np.exp(point[-1] * own)

    model = WithCovariate(pairs, family)
    model.size += 1
    fit = bs.regression(pairs, "x", family)
    best = model.maximum(fit.parameter * 1.1, sorted([fit.parameter * 0.8, fit.parameter * 1.2]))
    covariance = np.linalg.inv(model.information(best))
    assert fit.log_likelihood == pytest.approx(model.log_likelihood(best), abs=1e-7)
    assert fit.coefficients["x"] == pytest.approx(best[-1], abs=1e-4)
    assert fit.standard_errors["x"] == pytest.approx(covariance[-1, -1] ** 0.5, rel=1e-3)

    model.x, there = (1.5, -0.5), fit.at(x=(1.5, -0.5))
    t1, t2 = np.array([1, 2, 3, -np.inf, 2]), np.array([1, 1, 2, 2, -np.inf])
    np.testing.assert_allclose(there.survival(t1, t2), model.survival(best, t1, t2), atol=1e-4)
    moves = 1e-5 * np.eye(model.size)
    rises = [model.survival(best + m, t1, t2) - model.survival(best - m, t1, t2) for m in moves]
    expected = np.diag(np.transpose(rises) @ covariance @ rises / 4e-10)
    np.testing.assert_allclose(there.survival_se(t1, t2), expected**0.5, rtol=1e-3)


@pytest.mark.parametrize("margins", MARGINS)
def test_calendar_years_fit_as_well_as_centred_ones(margins):
    age = PAIRS.covariates["age"]
    fits = [
        bs.regression(remade(age=age + shift), "dose + age + I(age**2)", "clayton", margins=margins)
        for shift in (-50, 1950)
    ]
    assert fits[1].log_likelihood == pytest.approx(fits[0].log_likelihood, abs=1e-7)
    np.testing.assert_allclose(fits[1].table.iloc[[0, 2]], fits[0].table.iloc[[0, 2]], rtol=1e-5)
    near, far = fits[0].at(dose=1, age=5), fits[1].at(dose=1, age=2005)
    np.testing.assert_allclose(far.survival_interval(4, 9), near.survival_interval(4, 9), rtol=1e-6)


@pytest.mark.parametrize("margins", MARGINS)
def test_weights_are_repeats(margins):
    counts = np.random.default_rng(0).integers(1, 4, len(PAIRS))
    rows = np.random.default_rng(1).permutation(np.repeat(np.arange(len(PAIRS)), counts))
    one, other = (
        bs.regression(p, "dose", "clayton", margins=margins, dependence="site")
        for p in (remade(weights=counts), remade(rows=rows))
    )
    np.testing.assert_allclose(one.table, other.table, rtol=1e-5)
    np.testing.assert_allclose(one.parameter_se, other.parameter_se, rtol=1e-5)


@pytest.mark.parametrize("margins", MARGINS)
def test_it_recovers_the_truth(margins):
    pairs = bs.simulate(TRUTH, n=3000, seed=2)
    fit = bs.regression(pairs, "age + dose + site", "clayton", margins=margins)
    assert (abs(fit.coefficients - [0, 0.5, -0.4]) < 3 * fit.standard_errors).all()
    assert abs(fit.parameter - 3) < 3 * fit.parameter_se
    where = {"age": 40, "dose": (1, -1), "site": "b"}
    there, truth = fit.at(**where), TRUTH.at(**where)
    assert abs(there.survival(6, 12) - truth.survival(6, 12)) < 3 * there.survival_se(6, 12)
    given = (model.conditional_survival(12, 6, 2, "=") for model in (there, truth))
    assert next(given) == pytest.approx(next(given), abs=0.04)


@pytest.mark.parametrize("margins", MARGINS)
def test_likelihood_ratio_tests_compare_nested_fits(margins):
    def fitted(formula, **options):
        return bs.regression(PAIRS, formula, "clayton", margins=margins, **options)

    full = fitted("dose + site + age", dependence="site")
    for test, null, df in (
        (full.likelihood_ratio_test("site", "age"), fitted("dose", dependence="site"), 2),
        (full.likelihood_ratio_test(), fitted("", dependence="site"), 3),
        (full.dependence_test(), fitted("dose + site + age"), 1),
    ):
        statistic = 2 * (full.log_likelihood - null.log_likelihood)
        assert (test.statistic, test.df) == (pytest.approx(statistic, abs=1e-6), df)
        assert test.p_value == pytest.approx(chi2.sf(statistic, df), rel=1e-4)
    assert full.independence_test().statistic == pytest.approx(null.independence_test().statistic)


def test_each_level_has_its_own_dependence_and_profile():
    parts = [bs.simulate(n=400, parameter=c, seed=c) for c in (5, 2, 1)]
    time, zygosity = np.vstack([p.time for p in parts]), np.repeat([1, 3, 5], 400)
    pairs = bs.Pairs(*time.T, covariates={"zyg": zygosity})
    fit = bs.regression(pairs, "", "clayton", margins="weibull", dependence="zyg")
    assert fit.parameter.index.tolist() == [1, 3, 5]
    assert (abs(fit.parameter - [5, 2, 1]) < 3 * fit.parameter_se).all()
    table = fit.dependence_table()
    np.testing.assert_allclose(table["high"] - table["low"], 3.92 * table["se"], rtol=0.01)
    there = fit.at(zyg=3)
    assert there.parameter == fit.parameter[3]
    assert there.kendall_tau().interval == tuple(table.loc[3, ["tau_low", "tau_high"]])
    assert there.independence_test().p_value < 1e-6 < fit.at(zyg=5).independence_test().p_value
    assert fit.dependence_test().p_value < 1e-6


def test_one_level_at_a_boundary_is_named_and_the_other_keeps_its_error():
    parts = [bs.simulate(n=150, family="normal", tau=tau, seed=1) for tau in (0.5, -0.4)]
    time = np.vstack([p.time for p in parts])
    pairs = bs.Pairs(*time.T, covariates={"kind": np.repeat(["near", "far"], 150)})
    with pytest.warns(bs.ConvergenceWarning, match="for kind = far is at the boundary"):
        fit = bs.regression(pairs, "", "gumbel", dependence="kind")
    assert (fit.at_boundary, fit.converged, fit.parameter["far"]) == (True, False, 1)
    assert np.isnan(fit.parameter_se).to_dict() == {"far": True, "near": False}
    assert fit.at(kind="near").survival_se(1, 1) > 0


@pytest.mark.parametrize("margins", MARGINS)
@pytest.mark.parametrize("cause", ["no events", "in order"])
def test_a_coefficient_that_runs_to_infinity_is_named(margins, cause):
    if cause == "no events":
        odd = 1.0 * (~PAIRS.event & (np.arange(len(PAIRS)) % 2 == 0)[:, None])
    elif margins == "step":
        odd = 1.0 * (PAIRS.time < 2) * PAIRS.event
    else:
        odd = 1.0 * PAIRS.event
    with pytest.warns(bs.ConvergenceWarning, match="coefficient of 'odd' runs to infinity"):
        fit = bs.regression(remade(odd=odd), "dose + odd", "clayton", margins=margins)
    assert not fit.converged
    assert np.isnan(fit.standard_errors).to_dict() == {"dose": False, "odd": True}
    assert fit.likelihood_ratio_test("odd").p_value < 1e-4


@pytest.mark.parametrize("margins", MARGINS)
def test_a_strong_effect_is_no_infinite_one(margins):
    pairs = bs.simulate(TRUTH.with_options(coefficients={"dose": 3.0}), n=500, seed=3)
    fit = bs.regression(pairs, "dose", "clayton", margins=margins)
    assert abs(fit.coefficients["dose"] - 3) < 3 * fit.standard_errors["dose"] < 0.5


def test_a_fit_at_covariates_is_a_fit_like_any_other():
    fit = pickle.loads(pickle.dumps(bs.regression(PAIRS, "dose + site", "clayton", knots=1)))
    there = pickle.loads(pickle.dumps(fit.at(dose=(0, 1), site="b")))
    assert isinstance(there, bs.SmoothFit)
    assert "at dose = (0, 1), site = b" in repr(there)
    u, v = (there.marginal_survival(7, member) for member in (1, 2))
    assert there.survival(7, 7) == pytest.approx(textbook("clayton", fit.parameter, u, v))
    doubled = fit.at(dose=(0, 2), site="b").marginal_survival(7, 2)
    assert np.log(doubled) / np.log(v) == pytest.approx(np.exp(fit.coefficients["dose"]))
    resampled = bs.bootstrap(there, lambda f: f.survival(7, 7), resamples=40, seed=0)
    assert resampled.se == pytest.approx(there.survival_se(7, 7), rel=0.35)
    other = bs.regression(PAIRS, "dose + site", "frank", knots=1).at(dose=(0, 1), site="b")
    assert there.with_options(family="frank").survival(7, 7) == other.survival(7, 7)
    assert not there.notes
    assert "dose runs only from" in fit.at(dose=9, site="a").notes[0]


@pytest.mark.parametrize("margins", ["step", "spline"])
def test_each_row_is_evaluated_at_its_own_covariates(margins):
    fit = bs.regression(PAIRS, "dose", "frank", margins=margins, dependence="site")
    few, smooth = remade(rows=slice(6)), margins == "spline"
    names = ["survival", "cdf", "cross_ratio", "survival_se", "marginal_survival"]
    names += ["conditional_survival"]
    names += ["density", "marginal_density", "conditional_density"] if smooth else []
    for name in names:
        found = at_own_covariates(fit, few, name)
        for row, (t1, t2) in enumerate(few.time):
            there = fit.at(dose=few.covariates["dose"][row], site=few.covariates["site"][row, 0])
            calls = {"marginal": [(t1, 1), (t2, 2)], "conditional": [(t1, t2, 1), (t2, t1, 2)]}
            calls = calls.get(name.split("_")[0], [(t1, t2)] * 2)
            expected = [getattr(there, name)(*call) for call in calls]
            np.testing.assert_allclose(found[:, row], expected, rtol=1e-6, err_msg=name)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bs.regression(PAIRS, "age", dependence="dose"), "'dose' differs between"),
        (lambda: bs.regression(PAIRS, "age", dependence="age"), "levels of 'age'"),
        (lambda: bs.regression(PAIRS, "age", dependence="cite"), "Did you mean 'site'"),
        (lambda: bs.regression(PAIRS, "age", dependence="site").at(age=1), "level of 'site'"),
        (lambda: bs.regression(PAIRS, "", dependence="site").at(site="c"), "site has no level 'c'"),
        (lambda: bs.regression(PAIRS, "site").at(site="c"), "site has no level 'c'"),
        (lambda: bs.regression(PAIRS, "dose + age^2"), r"write I\(age\*\*2\)"),
        (lambda: bs.regression(PAIRS, "age").dependence_test(), "dependence="),
        (lambda: bs.regression(PAIRS, "age").weibull_parameters(), "not Weibull"),
        (lambda: bs.regression(PAIRS, "age", margins="step", knots=2), "no knots"),
        (lambda: bs.regression(pd.DataFrame(), "age"), "takes Pairs"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(bs.DataError, match=message):
        call()


def test_a_covariate_that_is_the_time_itself_is_named_as_the_cause():
    few = remade(rows=slice(40))
    with pytest.warns(bs.ConvergenceWarning, match="coefficient of 'leak' runs to infinity"):
        bs.regression(remade(few, leak=few.time), "leak", "frank")
