import numpy as np
from numpy.testing import assert_allclose

from bivsurv_widgets.core.numerics.kaplan_meier import kaplan_meier
from bivsurv_widgets.core.numerics.newton import dense_direction, maximize
from bivsurv_widgets.core.numerics.quadrature import gauss_legendre


def test_kaplan_meier_on_paper():
    # Six at risk at 1 (one event); four at 6 (two events, one censored there); one at 9.
    time = np.array([9.0, 6, 1, 6, 1])
    event = np.array([True, True, True, False, False])
    curve = kaplan_meier(time, event, np.array([1.0, 2, 1, 1, 1]))
    assert_allclose(curve.survival([0, 1, 5.9, 6, 9]), [1, 5 / 6, 5 / 6, 5 / 12, 0])


def test_newton_climbs_out_of_a_convex_region():
    def objective(x):  # -(x^2 - 1)^2 is convex near 0 and has its maxima at -1 and 1.
        return -((x[0] ** 2 - 1) ** 2), -4 * x * (x**2 - 1), np.array([12 * x**2 - 4])

    found = maximize(objective, np.array([0.1]), dense_direction)
    assert found.converged
    assert_allclose(abs(found.point), 1, atol=1e-5)


def test_newton_reports_an_unbounded_objective():
    def objective(x):
        return np.log(x[0]), 1 / x, np.array([1 / x**2])

    assert not maximize(objective, np.array([1.0]), dense_direction).converged


def test_three_point_rule_is_exact_for_quintics():
    nodes, weights = gauss_legendre([0, 1], [1, 3], 3)
    assert_allclose((weights * nodes**5).sum(-1), [1 / 6, (3**6 - 1) / 6])
