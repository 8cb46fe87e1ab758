import pickle

import numpy as np
import pytest
from scipy.stats import chi2

import bivsurv_widgets as bs
from bivsurv_widgets import limits
from tests.core.copula.literal import Model
from tests.samples import random_pairs, reference, sample

FAMILIES = ["normal", "clayton", "frank", "gumbel"]
INDEPENDENCE = {"normal": 0, "clayton": 1, "frank": 0, "gumbel": 1}
SEARCH = {"normal": (0.01, 0.9), "clayton": (1.01, 9), "frank": (0.1, 15), "gumbel": (1.01, 5)}
TIMES = np.array([-np.inf, 0, 1, 2.5, 4, 9, 30, np.inf])


def coarse_pairs(seed):
    """Pairs with so few distinct times that a dense, derivative-free fit is quick."""
    pairs = bs.simulate(bs.Design(parameter=3, censoring=(1.9, 1.3), n=60), seed=seed)
    lost = np.random.default_rng(seed).random((60, 2)) < 0.2
    return bs.Pairs(*np.ceil(2 * pairs.time).T, *(pairs.event & ~lost).T)


@pytest.mark.parametrize(
    ("name", "margins"),
    [(name, "separate_margins") for name in ("retinopathy", "kidney", "clayton_tied_300")]
    + [(name, "common_margin") for name in ("retinopathy", "kidney")],
)
def test_normal_model_matches_the_reference(name, margins):
    expected = reference("normal_transformation")[name][margins]
    fit = bs.copula(sample(name), common_margin=margins == "common_margin")
    assert fit.converged
    assert fit.parameter == pytest.approx(expected["rho"], abs=2e-5)
    assert fit.log_likelihood == pytest.approx(expected["log_likelihood"], abs=2e-5)
    assert fit.parameter_se == pytest.approx(expected["se"], rel=2e-4)


@pytest.mark.parametrize("common_margin", [False, True])
@pytest.mark.parametrize("family", FAMILIES)
def test_fit_and_errors_match_a_dense_literal_fit(family, common_margin):
    pairs = coarse_pairs(1)
    fit, model = (
        bs.copula(pairs, family, common_margin=common_margin),
        Model(pairs, family, common_margin),
    )
    best = model.maximum(np.mean(SEARCH[family]), SEARCH[family])
    covariance = np.linalg.inv(model.information(best))
    assert fit.log_likelihood == pytest.approx(model.log_likelihood(best), abs=1e-7)
    assert fit.parameter == pytest.approx(best[0], rel=1e-4)
    assert fit.parameter_se == pytest.approx(covariance[0, 0] ** 0.5, rel=1e-3)

    t1, t2 = np.array([1, 2, 3, -np.inf, 2, 0]), np.array([1, 1, 2, 2, -np.inf, 0])
    np.testing.assert_allclose(fit.survival(t1, t2), model.survival(best, t1, t2), atol=1e-5)
    moves = 1e-5 * np.eye(model.size)
    rises = [model.survival(best + m, t1, t2) - model.survival(best - m, t1, t2) for m in moves]
    expected = np.transpose(rises) @ covariance @ rises / 4e-10
    np.testing.assert_allclose(fit.survival_se(t1, t2), np.diag(expected) ** 0.5, rtol=1e-3)
    draws = fit._error_draws(t1, t2, 40_000, np.random.default_rng(0))
    np.testing.assert_allclose(np.cov(draws.T), expected, atol=0.03 * expected.max())


@pytest.mark.parametrize("family", FAMILIES)
def test_held_fit_matches_a_literal_one(family):
    pairs, held = coarse_pairs(2), SEARCH[family][1]
    model = Model(pairs, family)
    fit = bs.copula(pairs, family, parameter=held)
    best = model.maximum(held, (held, held))
    assert fit.log_likelihood == pytest.approx(model.log_likelihood(best), abs=1e-6)
    assert fit.parameter == held
    assert np.isnan(fit.parameter_se)
    assert "held" in fit.notes[0]


@pytest.mark.parametrize("family", FAMILIES)
def test_at_independence_the_margins_are_kaplan_meier_with_greenwood_errors(family):
    pairs = bs.Pairs([1, 2, 2, 3, 5], [4, 1, 3, 2, 6], [1, 1, 0, 1, 0], [1, 0, 1, 1, 1])
    fit = bs.copula(pairs, family, parameter=INDEPENDENCE[family])
    first, second = np.array([4 / 5, 3 / 5, 3 / 10]), np.array([3 / 4, 1 / 2, 1 / 4, 0])
    found = fit.survival(np.array([1, 2, 3])[:, None], [2, 3, 4, 6])
    np.testing.assert_allclose(found, np.outer(first, second), rtol=1e-15)
    greenwood = first * np.sqrt(np.cumsum([1 / 20, 1 / 12, 1 / 2]))
    np.testing.assert_allclose(fit.survival_se([1, 2, 3], -np.inf), greenwood, rtol=1e-9)


def test_a_two_by_two_table_gives_the_tetrachoric_correlation():
    # With both cuts at the median, P(both beyond) = 1/4 + arcsin(rho) / (2 pi) (Sheppard).
    fit = bs.copula(bs.Pairs([1, 1, 2, 2], [1, 2, 1, 2], weights=[40, 20, 20, 40]))
    assert fit.parameter == pytest.approx(1 / 2, abs=1e-7)
    assert fit.kendall_tau() == pytest.approx(1 / 3, abs=1e-7)
    # Tau is then 2 p - 1 for the share p of pairs on the diagonal.
    assert fit.kendall_tau_se == pytest.approx(2 * np.sqrt(2 / 9 / 120), rel=1e-6)
    assert fit.spearman_rho() == pytest.approx(6 / np.pi * np.arcsin(1 / 4), abs=1e-7)


@pytest.mark.parametrize("family", FAMILIES)
def test_each_family_recovers_its_own_parameter(family):
    truth = bs.Design.preset("wang_zafra", family=family, tau=0.6, n=3000)
    fit = bs.copula(bs.simulate(truth, seed=0), family)
    assert abs(fit.parameter - truth.parameter) < 3 * fit.parameter_se
    assert fit.kendall_tau_se < 0.015
    for condition in (">", "="):
        found, true = (m.conditional_survival(1.0, 0.7, 2, condition) for m in (fit, truth))
        assert found == pytest.approx(true, abs=0.05)
    assert fit.cross_ratio(0.5, 0.7) == pytest.approx(truth.cross_ratio(0.5, 0.7), rel=0.12)


@pytest.mark.parametrize("family", FAMILIES)
def test_weights_order_units_and_swapping_change_nothing(family):
    pairs = random_pairs(5, n=80)
    counts = np.random.default_rng(0).integers(1, 4, 80)
    fit = bs.copula(bs.Pairs(*pairs.time.T, *pairs.event.T, weights=counts), family)
    rows = np.random.default_rng(1).permutation(np.repeat(np.arange(80), counts))
    for unit in (1e-9, 1e12):
        other = bs.copula(
            bs.Pairs(*unit * pairs.time[rows, ::-1].T, *pairs.event[rows, ::-1].T), family
        )
        assert other.parameter == pytest.approx(fit.parameter, rel=1e-6)
        assert other.parameter_se == pytest.approx(fit.parameter_se, rel=1e-5)
        found = other.survival(unit * TIMES, unit * TIMES[:, None])
        np.testing.assert_allclose(found, fit.survival(TIMES[:, None], TIMES), atol=1e-7)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_fit_is_a_distribution_and_conditions_by_its_own_masses(family):
    fit = bs.copula(random_pairs(7, n=80), family)
    grid = fit.survival(TIMES[:, None], TIMES)
    assert grid[0, 0] == 1
    assert np.diff(np.diff(grid, axis=0), axis=1).min() > -1e-15
    np.testing.assert_array_equal(fit.survival(TIMES, TIMES), np.diag(grid))
    strip = fit.survival(TIMES, 2.5) - fit.survival(TIMES, 3)
    np.testing.assert_allclose(
        fit.conditional_survival(TIMES, 3, 1, "="), strip / strip[0], atol=1e-12
    )
    assert np.isfinite(fit.conditional_survival(TIMES[:, None], TIMES, 2, "=")).all()
    assert (fit.cross_ratio(TIMES[:, None], TIMES) >= 1).all()


@pytest.mark.parametrize("family", FAMILIES)
def test_profile_interval_and_test_agree_with_held_fits(family):
    pairs = sample("retinopathy")
    fit = bs.copula(pairs, family)

    def deviance(parameter):
        return 2 * (
            fit.log_likelihood - bs.copula(pairs, family, parameter=parameter).log_likelihood
        )

    for end in fit.parameter_interval(0.9):
        assert deviance(end) == pytest.approx(chi2.ppf(0.9, 1), abs=1e-4)
    test = fit.independence_test()
    assert test.statistic == pytest.approx(deviance(INDEPENDENCE[family]), abs=1e-8)
    assert test.p_value == pytest.approx(chi2.sf(test.statistic, 1) / (1 + (family == "gumbel")))
    table = fit.profile()
    assert table["converged"].all()
    assert table["parameter"].is_monotonic_increasing
    assert table["parameter"].iloc[[0, -1]].tolist() == pytest.approx(fit._profile.span)
    assert table["parameter"][table["deviance"].idxmin()] == fit.parameter
    assert table["deviance"][2] == pytest.approx(deviance(table["parameter"][2]), abs=1e-7)


def test_tau_has_the_profile_interval():
    fit = bs.copula(sample("retinopathy"), "clayton")
    ends = np.array(fit.parameter_interval(0.8))
    np.testing.assert_allclose(fit.kendall_tau(0.8).interval, (ends - 1) / (ends + 1))


def test_holding_the_parameter_shares_the_profile_and_can_be_undone():
    fit = bs.copula(sample("kidney"), "frank", common_margin=True)
    held = pickle.loads(pickle.dumps(fit)).with_options(parameter=5)
    cold = bs.copula(fit.pairs, **held.options)
    assert held.options == {"family": "frank", "common_margin": True, "parameter": 5.0}
    assert held.log_likelihood == pytest.approx(cold.log_likelihood, abs=1e-8)
    assert held._profile.span == cold._profile.span == fit._profile.span
    assert held.independence_test().statistic == fit.independence_test().statistic
    assert held.with_options(parameter=None).parameter == fit.parameter
    assert fit.with_options(parameter=1)._profile is fit._profile
    assert fit.with_options(family="normal").parameter == pytest.approx(0.26882, abs=2e-5)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_parameter_can_be_held_at_either_bound(family):
    fit = bs.copula(sample("retinopathy"), family)
    for bound in fit._family.bounds:
        held = fit.with_options(parameter=bound)
        assert held.converged
        assert -np.inf < held.log_likelihood < fit.log_likelihood
        assert np.isfinite(held.survival_se([6, 24], 24)).all()


@pytest.mark.parametrize(("family", "bound"), [("clayton", 100), ("gumbel", 50)])
def test_one_wild_pair_does_not_stall_the_climb(family, bound):
    # Its probability underflows on the way, unless the margins make room for it.
    time = np.arange(1500)
    with pytest.warns(bs.ConvergenceWarning, match="boundary"):
        fit = bs.copula(bs.Pairs(time, np.roll(time, -1)), family)
    assert fit.parameter == bound
    assert fit._solution.converged


def test_clayton_converges_under_negative_dependence_and_doubts_its_errors():
    truth = bs.Design.preset("wang_zafra", parameter=0.55, n=400)
    fit = bs.copula(bs.simulate(truth, seed=0), "clayton")
    assert fit.parameter == pytest.approx(0.55, abs=0.08)
    assert "unreliable" in fit.notes[0]
    assert fit.survival(2, 2) == 0
    np.testing.assert_array_equal(fit.cross_ratio([0.1, 2], [0.1, 2]), [fit.parameter, np.nan])


@pytest.mark.parametrize("tied", [False, True])
@pytest.mark.parametrize(
    ("family", "sign", "bound", "limit", "cause"),
    [
        ("normal", 1, 0.9995, 1, "perfect positive"),
        ("normal", -1, -0.9995, -1, "perfect negative"),
        ("clayton", 1, 100, np.inf, "perfect positive"),
        ("clayton", -1, 0.5, 0.5, "more negative"),
        ("frank", 1, 200, np.inf, "perfect positive"),
        ("frank", -1, -200, -np.inf, "perfect negative"),
        ("gumbel", 1, 50, np.inf, "perfect positive"),
        ("gumbel", -1, 1, 1, "more negative"),
    ],
)
def test_a_boundary_is_reported_as_one(family, sign, bound, limit, cause, tied):
    time = np.arange(60) % (3 if tied else 60)
    with pytest.warns(bs.ConvergenceWarning, match=f"boundary.*{cause}"):
        fit = bs.copula(bs.Pairs(time, 100 + sign * time), family)
    assert (fit.parameter, fit.at_boundary, fit.converged) == (bound, True, False)
    assert np.isnan([fit.parameter_se, fit.kendall_tau_se]).all()
    assert limit in fit.parameter_interval()
    assert "boundary" in repr(fit)
    p_value = fit.independence_test().p_value
    assert p_value == 1 if bound == 1 else p_value < 0.01


@pytest.mark.parametrize(
    ("pairs", "cause"),
    [
        (bs.Pairs([1], [2]), "outlasts its first event"),
        (bs.Pairs([1, 2, 3], [5, 5, 5]), "No time of T2"),
        (bs.Pairs([1, 2, 3], [1, 2, 3], [1, 1, 1], [0, 0, 0]), "T2 has no events"),
        (bs.Pairs([2, 3, 1, 1], [1, 1, 2, 3], [1, 1, 0, 0], [0, 0, 1, 1]), "Every pair has"),
        (bs.Pairs([1, 2, 3], [1, 3, 2], weights=[1, 1, 1e12]), "rounding error"),
    ],
)
def test_pairs_that_cannot_be_fitted_are_refused(pairs, cause):
    with pytest.raises(bs.FitError, match=cause):
        bs.copula(pairs)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"family": "gumble"}, "Did you mean 'gumbel'"),
        ({"parameter": 1}, "from -0.9995 to 0.9995"),
        ({"family": "gumbel", "parameter": 0.5}, "from 1 to 50"),
        ({"parameter": np.nan}, "finite number"),
        ({"common_margin": "yes"}, "True or False"),
        ({"rho": 0.2}, "no option 'rho'"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(bs.DataError, match=message):
        bs.copula(sample("kidney")).with_options(**options)


def test_bad_questions_are_refused(monkeypatch):
    fit = bs.copula(sample("kidney"))
    with pytest.raises(bs.DataError, match="level"):
        fit.parameter_interval(95)
    monkeypatch.setattr(limits, "COVARIANCES", 100)
    with pytest.raises(bs.DataError, match="coarser grid"):
        fit.survival_se(*fit.pairs.time.T)


def test_comparison_ranks_the_true_family_first():
    found = bs.compare_copulas(sample("clayton_500"))
    table = found.table
    assert table.index[0] == found.best.family == "clayton"
    assert table["delta_aic"].is_monotonic_increasing
    with pytest.warns(bs.DataWarning, match="another family"):
        gap = found.best.log_likelihood - bs.copula(sample("clayton_500"), "gumbel").log_likelihood
    assert table.loc["gumbel", "delta_aic"] == pytest.approx(2 * gap)
    assert not found.notes


def test_comparison_marks_boundaries_and_close_calls_and_warns_only_of_the_best():
    # The members of this set differ, so no family fits with a common margin.
    with pytest.warns(bs.DataWarning, match="drop common_margin") as warned:
        found = bs.compare_copulas(sample("clayton_tied_300"), common_margin=True)
    assert len(warned) == 1
    assert found.table.query("at_boundary").index.tolist() == ["gumbel"]
    assert "do not tell clayton from frank" in found.notes[0]
    assert "Gumbel parameter is at the boundary" in found._repr_html_()


@pytest.mark.filterwarnings("ignore::bivsurv_widgets.DataWarning")
def test_the_interval_allows_for_the_bias_of_step_margins_under_strong_dependence():
    # Weibull margins are right for these data, so their fit shows what the steps add.
    shifts, widenings = [], []
    for seed in range(12):
        pairs = bs.simulate(n=100, tau=0.9, censoring=2, seed=seed)
        fit, smooth = (bs.copula(pairs, "clayton", margins=m) for m in ("step", "weibull"))
        assert "overstate" in fit.notes[-1]
        assert not smooth.notes
        low = fit.parameter_interval()[0]
        held = fit.with_options(parameter=low)
        root = np.sqrt(2 * (fit.log_likelihood - held.log_likelihood))
        widenings.append(np.log(fit.parameter / low) * (1 - 1.96 / root))
        shifts.append(np.log(fit.parameter / smooth.parameter))
    assert np.mean(widenings) == pytest.approx(np.mean(shifts), rel=0.5)


def test_the_test_of_independence_warns_in_a_small_sample():
    fit = bs.copula(bs.simulate(n=30, seed=1), "frank")
    with pytest.warns(bs.DataWarning, match="rejects too often"):
        assert "bs.independence_test" in fit.independence_test().notes[0]
