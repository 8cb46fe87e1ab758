"""Comparison of groups, and the twins of Kooperberg (1998)."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

import bivsurv_widgets as bs
from bivsurv_widgets.core.margins.unit_square import to_square
from tests.core.logspline.literal import Literal
from tests.samples import outside, random_pairs

TERMS = [(1, 0), (0, 1), (1, 1)]


def test_the_comparison_is_the_literal_one():
    groups = {c: bs.simulate("kooperberg", 60, parameter=c, seed=c) for c in (1, 2, 4)}
    found = bs.compare_groups(groups)
    margins = found.fits[1].margins
    models = [Literal(((), ()), to_square(p, margins), p.event) for p in groups.values()]
    apart = [model.fit(TERMS) for model in models]
    assert_allclose(found.table["coefficient"], [beta[2] for beta, *_ in apart], atol=1e-5)
    assert_allclose(found.table["log_likelihood"], [value for _, value, _ in apart], atol=1e-7)
    errors = [np.sqrt(np.linalg.inv(-hessian)[2, 2]) for *_, hessian in apart]
    assert_allclose(found.table["se"], errors, rtol=1e-3)

    def common(x):
        parts = [m.likelihood(TERMS, x[[2 * g, 2 * g + 1, 6]]) for g, m in enumerate(models)]
        scores = np.array([part[1] for part in parts])
        return -sum(part[0] for part in parts), -np.append(scores[:, :2], scores[:, 2].sum())

    least = optimize.minimize(common, np.zeros(7), jac=True).fun
    assert found.statistic == pytest.approx(2 * (sum(v for _, v, _ in apart) + least), abs=1e-5)
    assert found.df == 2
    assert "simulated" in found.name


@pytest.mark.filterwarnings("ignore::bivsurv_widgets.errors.MisfitWarning")
def test_equal_groups_do_not_differ():
    pairs = random_pairs(0, 100)
    found = bs.compare_groups({"a": pairs, "b": pairs})
    assert (found.gain, found.p_value) == (pytest.approx(0, abs=1e-8), pytest.approx(1, abs=1e-3))
    assert found.fits["a"].with_options(knots=1).margins[0] is found.fits["b"].margins[0]


def test_bad_groups_are_named():
    pairs = random_pairs(0)
    for groups, message in [
        ({"a": pairs}, "two or more"),
        ({"a": pairs, "b": pairs.time}, "Group 'b' is a ndarray"),
        ({"a": pairs, "b": bs.Pairs([1], [2], [0], [0])}, "Group 'b' has no events"),
        ({u: bs.Pairs(*pairs.time.T, unit=u) for u in ("days", "years")}, "one unit"),
        ({n: bs.Pairs(*pairs.time.T, names=list(n)) for n in ("xy", "yx")}, "different orders"),
    ]:
        with pytest.raises(bs.DataError, match=message):
            bs.compare_groups(groups)


@pytest.fixture(scope="module")
def twins():
    rows = outside("twins_appendicectomy")
    columns = {"pair": "fam", "time": "onset", "event": "app", "missing": "drop"}
    codes = {"MZ": 1, "DZ": 3}
    return {name: bs.Pairs.from_long(rows[rows.zyg == z], **columns) for name, z in codes.items()}


def test_twins_differ_as_another_implementation_found(twins):
    found = bs.compare_groups(twins, symmetric=True)
    slopes = [*found.table["coefficient"], found.pooled_coefficient]
    assert_allclose(slopes, [5.92, 3.39, 4.99], atol=0.2)
    assert found.gain == pytest.approx(3.70, abs=0.4)
    mz, dz = (fit.cross_ratio(np.arange(26), np.arange(26)) for fit in found.fits.values())
    assert (mz > dz).all()


def test_twins_get_the_models_of_table_4(twins):
    # The paper doubles the margin's penalty. Its sample is a little smaller than the public one.
    mz, dz = bs.compare_groups(twins, symmetric=True, margin_penalty=2 * np.log(3958)).fits.values()
    assert (len(mz.offered_knots[0]), len(dz.offered_knots[0])) == (4, 3)
    assert_allclose(mz.coefficients, [-2.15, 4.47, 3.03, -13.32], rtol=0.2)
    assert_allclose(dz.coefficients, [-1.65, 3.56], rtol=0.2)
    assert_allclose([mz.correlation(), dz.correlation()], [0.42, 0.28], atol=0.02)
