"""`marginal_cox` against R's coxph, a case on paper, and its own invariances."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import digamma, gammaln

import bivsurv_widgets as bs
from bivsurv_widgets.core.estimators.cox.ties import efron_steps
from bivsurv_widgets.data.derived import reweighted, take_rows
from tests.samples import REFERENCE, reference

# For each set: the column of the strata, the member of the other models, and the members' terms.
SETS = {
    "retinopathy": ("eye", "trt", ["adult", "risk"]),
    "kidney": ("catheter", "catheter", ["age", "female"]),
    "simulated_2000": ("member", "member", ["x1", "x2", "x3"]),
}
CASES = [(name, model) for name in SETS for model in reference("regression")[name]["coxph"]]


def table_of(name):
    if name == "simulated_2000":
        return pd.read_csv(REFERENCE / "simulated_regression_2000.csv")
    table = bs.datasets.load(name)
    if name == "kidney":
        return table.assign(female=table.sex - 1)
    return table.assign(adult=table.age >= 20, trt_adult=table.trt * (table.age >= 20))


def pairs_of(table, member, covariates):
    return bs.Pairs.from_long(
        table, pair="id", member=member, time="time", event="status", covariates=covariates
    )


KIDNEY = pairs_of(table_of("kidney"), "catheter", ["age", "female", "disease"])


def drawn(n, seed, time=lambda rng, x: rng.exponential(size=x.shape) * np.exp(-0.5 * x), **more):
    rng = np.random.default_rng(seed)
    x = rng.integers(2, size=(2, n))
    times = time(rng, x)
    return bs.Pairs(*np.minimum(times, 2), *(times < 2), covariates={"x": tuple(x), **more})


@pytest.mark.parametrize(("name", "model"), CASES)
def test_against_coxph(name, model):
    expected, (kind, ties) = reference("regression")[name]["coxph"][model], model.split("_")
    strata, member, own = SETS[name]
    terms = own if kind == "wlw" else expected["terms"]
    pairs = pairs_of(table_of(name), strata if kind == "stratified" else member, terms)
    options = {"ties": ties, "common_margin": kind == "common", "common_effects": kind != "wlw"}
    fit = bs.marginal_cox(pairs, terms, **options)
    assert fit.converged
    assert_allclose(fit.coefficients, expected["coef"], rtol=1e-7)
    assert_allclose(fit.standard_errors, expected["se_robust"], rtol=1e-7)
    assert_allclose(fit.naive_standard_errors, expected["se_naive"], rtol=1e-7)
    assert fit.log_likelihood == pytest.approx(expected["loglik"], rel=1e-9)
    assert fit.wald_test().statistic == pytest.approx(expected["wald_robust"], rel=1e-7)
    null = bs.marginal_cox(pairs, [], **options)
    assert null.log_likelihood == pytest.approx(expected["loglik_null"], rel=1e-9)
    if "cov_robust" in expected:
        assert_allclose(fit.covariance, expected["cov_robust"], rtol=1e-7)
    if "times" in expected:
        survival = fit.marginal_survival(expected["times"], 2, **dict.fromkeys(terms, 0))
        assert_allclose(-np.log(survival), expected["cumhaz_at_zero"], rtol=1e-7)


@pytest.mark.filterwarnings("ignore:With events in only")
def test_a_case_on_paper():
    # The likelihood is r / (2r + 2) times 1 / (r + 2), which is greatest at r = sqrt(2).
    pairs = bs.Pairs([1, 2], [3, 3], [1, 1], [0, 0], covariates={"x": ([1, 0], [1, 0])})
    fit = bs.marginal_cox(pairs, "x", common_margin=True)
    assert fit.table.hazard_ratio["x"] == pytest.approx(np.sqrt(2), rel=1e-12)


@pytest.mark.parametrize("ties", ["efron", "breslow"])
@pytest.mark.parametrize("common_margin", [False, True])
@pytest.mark.filterwarnings("ignore:The hazard ratio of")
def test_a_weight_is_that_many_pairs(ties, common_margin):
    counts = np.random.default_rng(0).integers(1, 60, len(KIDNEY))
    weighted, repeated = (
        bs.marginal_cox(pairs, "age + disease", ties=ties, common_margin=common_margin)
        for pairs in (
            reweighted(KIDNEY, counts),
            take_rows(KIDNEY, np.repeat(np.arange(len(KIDNEY)), counts)),
        )
    )
    assert_allclose(weighted.table, repeated.table, rtol=1e-8)
    assert weighted.log_likelihood == pytest.approx(repeated.log_likelihood, rel=1e-12)
    tests = [fit.proportional_hazards_test().statistic for fit in (weighted, repeated)]
    assert tests[0] == pytest.approx(tests[1], rel=1e-8)


def test_large_ties_are_summed_as_if_each_step_were_listed():
    events = np.array([1, 2, 32, 33, 39, 41, 64, 65, 1000, 10.0**7])
    time, gone, count = efron_steps(events)
    left = (1 - gone) * events[time]
    assert len(time) < 1000
    assert_allclose(np.bincount(time, count / left), digamma(events + 1) - digamma(1), rtol=1e-9)
    assert_allclose(np.bincount(time, count * np.log(left)), gammaln(events + 1), rtol=1e-11)


@pytest.mark.parametrize(
    ("ties", "expected"),
    [
        # R survival 3.5-3. The rows are split at every time, and g is 1 - KM just before it. Then
        # coxph(~ age + female + I(age * g) + I(female * g) + strata(catheter), iter.max = 0) at the
        # estimate gives the information, and residuals(type = "score", collapse = id) the rest.
        ("efron", [0.5701704046, 7.2774964438, 8.1072709941]),
        ("breslow", [0.5773270801, 7.1438442643, 7.9774143065]),
    ],
)
def test_proportional_hazards_against_coxph_on_split_rows(ties, expected):
    test = bs.marginal_cox(KIDNEY, "age + female", ties=ties).proportional_hazards_test
    assert_allclose([t.statistic for t in (test("age"), test("female"), test())], expected, 1e-7)


@pytest.mark.parametrize("estimator", [bs.marginal_cox, bs.regression])
def test_crossing_hazards_are_named(estimator):
    age = np.random.default_rng(1).normal(size=400)
    pairs = drawn(400, 0, lambda rng, x: rng.weibull(1 + x), age=age)
    with pytest.warns(bs.DataWarning, match="hazard ratio of 'x' changes with time"):
        fit = estimator(pairs, "x + age")
    assert "changes with time" in repr(fit)


def test_a_family_that_biases_the_hazard_ratios_is_caught_by_the_marginal_fit():
    model = {"covariates": {"x": stats.norm()}, "coefficients": {"x": 1.0}}
    pairs = bs.simulate(n=3000, family="clayton", tau=0.8, seed=0, **model)
    assert bs.regression(pairs, "x", "clayton").coefficients["x"] == pytest.approx(1, abs=0.05)
    with pytest.warns(bs.DataWarning, match="'x' is at odds with that of marginal_cox"):
        wrong = bs.regression(pairs, "x", "gumbel")
    assert abs(wrong.coefficients["x"] - 1) > 0.1


def test_units_and_origins_do_not_matter():
    z = np.random.default_rng(2).normal(size=300)
    pairs = drawn(300, 3, z=z, year=2010 + 3 * z, tiny=1e-12 * z)
    plain, years = (bs.marginal_cox(pairs, f"x + {v} + I({v} ** 2)") for v in ("z", "year"))
    assert years.log_likelihood == pytest.approx(plain.log_likelihood, abs=1e-8)
    assert_allclose(years.table.p_value.iloc[[0, 2]], plain.table.p_value.iloc[[0, 2]], rtol=1e-5)
    assert years.marginal_survival(1, 1, x=1, year=2013) == pytest.approx(
        plain.marginal_survival(1, 1, x=1, z=1)
    )
    tiny, usual = (bs.marginal_cox(pairs, ["x", v]) for v in ("tiny", "z"))
    assert_allclose(tiny.coefficients * [1, 1e-12], usual.coefficients, rtol=1e-9)


@pytest.mark.parametrize("weight", [1, 10**9])
def test_a_level_with_no_events_is_named_and_leaves_the_others_right(weight):
    pairs = drawn(200, 4)
    spared = ~pairs.event.any(axis=1)
    assert spared.any()
    pairs = reweighted(drawn(200, 4, spared=spared), np.full(200, weight))
    with pytest.warns(bs.ConvergenceWarning) as caught:
        fit = bs.marginal_cox(pairs, "x + spared")
    assert "coefficient of 'spared' runs to infinity" in str(caught[0].message)
    with bs.alerts.held():
        without = bs.marginal_cox(take_rows(pairs, ~spared), "x")
    assert_allclose(fit.table.loc["x"], without.table.loc["x"], rtol=1e-6)
    assert fit.table.loc["spared", ["se", "low", "p_value"]].isna().all()
    with pytest.raises(bs.FitError, match="no standard error for 'spared'"):
        fit.wald_test()


def test_a_covariate_that_orders_the_times_is_named():
    times = np.random.default_rng(5).exponential(size=(2, 60))
    with pytest.warns(bs.ConvergenceWarning, match="'leak' runs to infinity"):
        bs.marginal_cox(bs.Pairs(*times, covariates={"leak": tuple(times)}), "leak")


def test_an_outlier_is_not_taken_for_an_infinite_coefficient():
    pairs = drawn(200, 8)
    x, spared = pairs.covariates["x"], np.argmin(pairs.event[:, 0])
    x[spared, 0] = -99_999
    fit = bs.marginal_cox(
        bs.Pairs(*pairs.time.T, *pairs.event.T, covariates={"x": tuple(x.T)}), "x"
    )
    # That member then has no hazard, and hardly matters.
    assert_allclose(fit.table.estimate, bs.marginal_cox(pairs, "x").table.estimate, atol=0.03)


def test_a_member_with_no_events():
    pairs = drawn(100, 6, lambda rng, x: rng.exponential(size=x.shape) + np.array([[0], [2]]))
    assert bs.marginal_cox(pairs, "x").marginal_survival(1, 2, x=0) == 1
    with pytest.raises(bs.FitError, match=r"No event tells anything of 'x \(T2\)'"):
        bs.marginal_cox(pairs, "x", common_effects=False)


def test_other_kinds_of_data_are_refused_or_warned_of():
    model = {"n": 300, "seed": 1, "covariates": {"x": stats.norm()}}
    for kind in ({"entry": stats.uniform(0, 0.5)}, {"visits": [0.5, 1, 2]}):
        with pytest.raises(bs.FitError, match="marginal_cox cannot take.*regression"):
            bs.marginal_cox(bs.simulate(**model, **kind), "x")
    for kind in ({"terminal": 2}, {"gap_times": True, "censoring": stats.uniform(0, 3)}):
        with pytest.warns(bs.DataWarning, match="marginal_cox is biased"):
            bs.marginal_cox(bs.simulate(**model, **kind), "x")


def test_bad_calls():
    with pytest.raises(bs.DataError, match="ties cannot be 'exact'"):
        bs.marginal_cox(KIDNEY, "age", ties="exact")
    with pytest.raises(bs.DataError, match="takes Pairs, not DataFrame"):
        bs.marginal_cox(table_of("kidney"), "age")
    with pytest.raises(bs.FitError, match="needs events"):
        bs.marginal_cox(bs.Pairs([1, 2], [1, 2], [0, 0], [0, 0]), [])
    with pytest.warns(bs.DataWarning, match="only 35 pairs for 8 terms"):
        bs.marginal_cox(KIDNEY, "bs(age, df=4) + female + disease")


def test_the_result_prints_escapes_and_pickles():
    fit = pickle.loads(pickle.dumps(bs.marginal_cox(drawn(99, 7, **{"<b>": range(99)}), ["<b>"])))
    assert "&lt;b&gt;" in fit._repr_html_()
    assert "<b>" not in fit._repr_html_()
    assert f"{fit.table.hazard_ratio.iloc[0]:.4g}" in repr(fit).splitlines()[-1]
    assert fit.wald_test("<b>").p_value == pytest.approx(fit.table.p_value.iloc[0])
