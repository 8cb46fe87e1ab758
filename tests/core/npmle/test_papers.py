"""The NPMLE beside Hanley and Parnes (1983), and beside other programs."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bivsurv_widgets as bs
from tests.samples import reference, sample

pytestmark = pytest.mark.filterwarnings("ignore:The times look continuous")

# Their Table 2, with the misprint .003 in the last row read as .033: the row adds up to .42.
TABLE_2 = [
    [0.091, 0.025, 0.038, 0.019, 0.000, 0.019],
    [0.082, 0.025, 0.014, 0.029, 0.000, 0.030],
    [0.032, 0.000, 0.000, 0.023, 0.017, 0.017],
    [0.012, 0.000, 0.015, 0.017, 0.000, 0.050],
    [0.012, 0.015, 0.000, 0.000, 0.000, 0.000],
    [0.135, 0.068, 0.032, 0.033, 0.019, 0.132],
]


@pytest.mark.parametrize(("name", "known"), reference("npmle")["log_likelihood"].items())
def test_log_likelihood_agrees_with_plain_em_and_mlecens(name, known):
    fit = bs.npmle(sample(name))
    assert fit.converged
    assert fit.gap < 1e-6
    assert fit.log_likelihood == pytest.approx(known, abs=1e-5)
    assert fit.homogeneous == (name == "retinopathy")


def test_table_2():
    t = np.arange(7)
    survival = bs.npmle(sample("chemo_tolerance")).survival(t[:, None], t)
    mass = np.diff(np.diff(survival, axis=0), axis=1)
    assert_allclose(mass, TABLE_2, atol=0.01)
    assert_allclose(mass, reference("npmle")["chemo_tolerance_mass"], atol=6e-5)


def test_five_patients_recur_before_they_die():
    pairs = bs.Pairs([1.8, 4.7, "6.2+", "13.6+", 17.0], [5.2, 11.8, "6.2+", "13.6+", 21.7])
    t, fit, apart = np.arange(0, 25, 0.1), bs.npmle(pairs), bs.independence(pairs)
    assert (fit.marginal_survival(t, 2) >= fit.marginal_survival(t, 1)).all()
    assert_allclose(fit.support["mass"], [1 / 5, 1 / 5, 3 / 5])
    assert_allclose([apart.marginal_survival(12, m) for m in (1, 2)], [3 / 5, 8 / 15])


def test_three_points_give_the_variance_of_complete_data():
    # (1, 3), (2, 1) and (3, 2) are equally likely, and half of the n are followed only to time 1.
    n = 60
    pairs = bs.Pairs([1, 2, 3, 1, "1+", "1+"], [3, 1, 2, "1+", 1, "1+"], weights=[n // 6] * 6)
    fit, point = bs.npmle(pairs), (np.array([2.0]), np.array([-np.inf]))
    assert fit.homogeneous
    assert_allclose(fit.survival(*point), 1 / 3)
    assert_allclose(fit.survival_se(*point) ** 2, 4 / (18 * n))
    assert_allclose(bs.independence(pairs).survival_se(*point) ** 2, 7 / (18 * n))


def test_the_closed_form_and_em_agree():
    fit = bs.npmle(sample("retinopathy"))
    path = fit.em_iterates(2_000)
    last = path.rectangles.assign(mass=path.masses[-1])
    assert_allclose(last.sort_values(["t1_high", "t2_high"]), fit.support, atol=1e-9)
    assert path.log_likelihoods[-1] == pytest.approx(fit.log_likelihood, abs=1e-9)


def test_bins_give_the_actuarial_life_table():
    # (0, 10]: 8 enter, 2 events, 2 withdrawn. (10, 20]: 4 enter, 1 event, 1 withdrawn.
    time = [3, 10, "4+", "9+", 12, "15+", "20+", 25]
    fit = bs.npmle(bs.Pairs(time, np.ones(8)), bins=[10, 20])
    first, second = 1 - 2 / 7, 1 - 1 / 3.5
    assert_allclose(fit.marginal_survival([10, 20, 30], 1), [first, *[first * second] * 2])
    greenwood = (first * second) ** 2 * (2 / (7 * 5) + 1 / (3.5 * 2.5))
    assert_allclose(fit._variance(np.array([20.0]), np.zeros(1)), greenwood)
    assert_allclose(fit.survival_range(15, -np.inf), [first * second, first])
