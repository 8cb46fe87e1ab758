"""Deletion by Wald statistic, on a quadratic likelihood where the approximation is exact."""

from types import SimpleNamespace

import numpy as np
from numpy.testing import assert_allclose

from bivsurv_widgets.core.numerics.newton import dense_direction, maximize
from bivsurv_widgets.core.numerics.stepwise import best_first, deletion_path


def test_deletion_is_backward_elimination_in_least_squares():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(30, 6)) + rng.normal(size=(30, 1))
    y = x @ rng.normal(size=6) + rng.normal(size=30)

    def fit(columns):
        point, (loss,), *_ = np.linalg.lstsq(x[:, columns], y, rcond=None)
        maximum = SimpleNamespace(point=point, information=x[:, columns].T @ x[:, columns])
        return SimpleNamespace(columns=columns, loss=loss, maximum=maximum)

    def without(model, term):
        return fit([column for column in model.columns if column != term])

    def removable(model):
        return model.columns if len(model.columns) > 1 else [], np.eye(len(model.columns))

    def refit(model, term, start):
        smaller = without(model, term)
        assert smaller.loss == min(without(model, other).loss for other in model.columns)
        assert_allclose(np.delete(start, model.columns.index(term)), smaller.maximum.point)
        return smaller

    assert len(deletion_path(fit(list(range(6))), removable, refit)) == 6


def test_of_equal_models_the_later_comes_first():
    assert best_first(np.array([3.0, 1.0, 2.0, 1.0 + 1e-12])) == [3, 1, 2, 0]


def test_an_indefinite_information_is_solved_for_many_columns_as_for_one():
    information, columns = np.array([[2.0, 3.0], [3.0, -1.0]]), np.array([[1.0, 2, 0], [4, -1, 1]])
    each = [dense_direction(information, column) for column in columns.T]
    assert_allclose(dense_direction(information, columns).T, each, atol=1e-14)


def test_an_information_that_overflows_ends_the_search():
    information = np.array([[0, np.inf, 1], [np.inf, 0, 1], [1, 1, 0]])
    found = maximize(lambda point: (0.0, np.ones(3), information), np.zeros(3), dense_direction)
    assert not found.converged
