"""What each solution's prose says, for any student. Parameters name the notebook's variables."""

import numpy as np
from scipy import stats

import bivsurv_widgets as bs


def five_pairs(pairs, joint):
    assert abs(bs.dabrowska(pairs).survival(5, 5) - joint) < 1e-12


def inverse_weights(pairs, share, followed):
    assert abs(bs.lin_ying(pairs).survival(3, 7) - share / followed) < 1e-12


def negative_mass(square, mass, total, fit, uncensored):
    assert square < 0
    assert np.allclose([mass.sum(), total], [1, fit.defects().negative_mass])
    assert uncensored.defects().proper


def em_steps(masses, em_step, fit):
    other = np.array([0.97, 0.01, 0.01, 0.01])
    for _ in range(300):
        other = em_step(other)
    assert np.allclose([masses[-1], other], fit.support["mass"], atol=1e-5)


def joint_chances(fit, product, both, neither, given):
    assert np.allclose([neither, given], [fit.cdf(24, 24), fit.conditional_survival(36, 12, 2)])
    assert both > product.survival(24, 24)
    assert np.isclose(both - product.survival(24, 24), neither - product.cdf(24, 24))


def paired_errors(paired, unpaired, eyes):
    assert paired < unpaired
    real = bs.datasets.pairs("retinopathy")
    assert bs.dabrowska(eyes).kendall_tau() > 2 * bs.dabrowska(real).kendall_tau()


def clayton(fit, tau, careless):
    assert np.isclose(tau, fit.kendall_tau())
    assert careless.parameter > fit.parameter


def two_groups(comparison):
    assert comparison.df == 1
    assert (comparison.statistic > 3.84) == (comparison.p_value < 0.05)


def truncation(seen, everyone):
    assert everyone > seen


def small_study(table, limits):
    proper, wrong = table.loc["dabrowska"], table.drop("dabrowska")
    assert abs(proper["bias"]) < 0.02
    assert (wrong["sd"] < proper["sd"]).all()
    assert (wrong["bias"] < -0.05).all()
    assert np.allclose(wrong["mean"], list(limits.values()), atol=0.015)


def hazard_ratios(pairs, adults, inflation):
    nested = bs.marginal_cox(pairs, "adult + treated:C(adult)", common_margin=True)
    assert np.isclose(adults, nested.table["hazard_ratio"].iloc[-1])
    assert inflation["treated"] < 1 < inflation["adult"]


def relapse_and_death(pairs, well, fit, latent, careless):
    # Being well is outlasting the first of the two events, which Kaplan-Meier can estimate.
    first, either = pairs.time[:, 0], pairs.event.any(axis=1)
    curve = stats.ecdf(stats.CensoredData.right_censored(first, ~either)).sf
    assert np.isclose(well, curve.evaluate(24))
    assert fit.parameter > 1
    assert careless < latent


def visits_and_entry(table, population):
    assert set(table["found1"] - table["well1"]) == {24, np.inf}
    assert set(table["well2"] - table["entry"]) == {0, 24, 48, 72}
    # Over 40 students the estimate has a standard deviation of about 36, and this is four of those.
    assert abs(population - 600) < 144
