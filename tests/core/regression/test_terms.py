"""Model matrices, against columns written out by hand."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bivsurv_widgets as bs
from bivsurv_widgets.core.estimators.regression_terms import model_matrix
from bivsurv_widgets.core.estimators.regression_terms.names import names_in
from bivsurv_widgets.data.derived import take_rows

AGE = np.array([20.0, 35, 41, 58, 63, 70])
DOSE = np.array([[0.0, 1, 2, 0, 1, 4], [1, 1, 0, 3, 2, 2]])
SITE = np.array(["a", "b", "c", "a", "b", "c"])


def pairs_with(**more):
    covariates = {"age": AGE, "dose": tuple(DOSE), "site": SITE, **more}
    return bs.Pairs([1, 2, 3, 4, 5, 6], [6, 2.5, 4, 1, 8, 3], covariates=covariates)


PAIRS = pairs_with()


@pytest.mark.parametrize("formula", [["age", "site"], "age + site", "~ age + site", "age+site-1"])
def test_a_list_and_a_formula_give_the_same_columns(formula):
    matrix = model_matrix(PAIRS, formula)
    assert matrix.terms == ("age", "site[T.b]", "site[T.c]")
    assert matrix.variables == ("age", "site")
    assert matrix.columns_of("site") == [1, 2]
    assert_array_equal(matrix.x[:, 1], np.column_stack([AGE, SITE == "b", SITE == "c"]))
    assert_array_equal(matrix.at(age=5, site=("c", "a")), [[5, 0, 1], [5, 0, 0]])
    assert_array_equal(matrix.of(take_rows(PAIRS, np.array([5, 2]))), matrix.x[[5, 2]])


def test_each_member_may_have_its_own_columns():
    matrix = model_matrix(PAIRS, "age + dose", common_effects=False)
    assert matrix.terms == ("age (T1)", "dose (T1)", "age (T2)", "dose (T2)")
    assert_array_equal(matrix.at(age=7, dose=(2, 3)), [[7, 2, 0, 0], [0, 0, 7, 3]])
    assert (matrix.columns_of("dose"), matrix.columns_of("age (T2)")) == ([1, 3], [2])


def test_a_formula_remembers_its_centres_through_a_pickle():
    matrix = pickle.loads(pickle.dumps(model_matrix(PAIRS, "center(age) * dose + np.log(age)")))
    centred = 50 - AGE.mean()
    assert_allclose(matrix.at(age=50, dose=(0, 2))[1], [centred, 2, np.log(50), 2 * centred])


@pytest.mark.parametrize("formula", [[], "", "1", "~ 1"])
def test_no_terms(formula):
    matrix = model_matrix(PAIRS, formula)
    assert (matrix.x.shape, matrix.at().shape, matrix.of(PAIRS).shape) == (
        (6, 2, 0), (2, 0), (6, 2, 0),
    )  # fmt: skip


@pytest.mark.parametrize("name", ["print('ran')", "{print('ran')}", "a` + print('ran') + `b", "C"])
def test_a_name_is_never_evaluated(name, capsys):
    pairs = pairs_with(**{name: AGE**2})
    for formula in ([name], name):
        matrix = model_matrix(pairs, formula)
        assert matrix.terms == (name,)
        assert_array_equal(matrix.at(**{name: 3}), [[3], [3]])
    assert model_matrix(pairs, "age * dose").variables == ("age", "dose")
    assert capsys.readouterr().out == ""


def test_names_with_spaces_and_dots_in_a_formula():
    pairs = pairs_with(**{"body mass": AGE**2, "ph.ecog": np.sqrt(AGE)})
    matrix = model_matrix(pairs, "log(`body mass`) + ph.ecog:dose")
    assert_allclose(matrix.at(**{"body mass": np.e, "ph.ecog": 2, "dose": 3})[0], [1, 6])


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("age + months", "'months' is collinear with 'age'"),
        ("age + one", "'one' is constant, so"),
        ("age + word", "'word' is constant"),
        ("age + treated", "'treated' is constant within each member.*common_margin=True"),
        ("age + dos", "no covariate 'dos'. Did you mean 'dose'"),
        ("age * dos", "no covariate 'dos'. Did you mean 'dose'"),
        ("log(dose)", r"'log\(dose\)' is missing or infinite in"),
        ("time ~ age", "terms alone"),
        ("age +* (", "cannot be read"),
        ("age + cluster(id)", "always the cluster"),
        ("log(site)", "cannot be evaluated"),
        ("I(age - age.mean())", "depends on the other rows"),
        (None, "must be text"),
    ],
)
def test_bad_formulas(formula, message):
    treated = (np.zeros(6), np.ones(6))
    pairs = pairs_with(months=12 * AGE + 3, one=np.full(6, 0.1), word=["x"] * 6, treated=treated)
    with pytest.raises(bs.DataError, match=message):
        model_matrix(pairs, formula)


@pytest.mark.parametrize(
    ("formula", "values", "message"),
    [
        ("age + site", {"age": 1, "site": "d"}, "site has no level 'd'. Its levels are 'a', 'b'"),
        ("age + site", {"age": 1}, "'site' has none"),
        ("age", {"age": 1, "agee": 2}, "no covariate 'agee'"),
        ("age", {"age": "old"}, "age must be a finite number"),
        ("age", {"age": np.nan}, "age must be a finite number"),
        ("age", {"age": [1, 2, 3]}, "one for each member"),
        ("site", {"site": None}, "site has no level"),
        ("C(dose)", {"dose": 1.5}, "dose has no level 1.5"),
        ("log(age)", {"age": 0}, "not finite"),
    ],
)
def test_bad_values(formula, values, message):
    with pytest.raises(bs.DataError, match=message):
        model_matrix(PAIRS, formula).at(**values)


@pytest.mark.filterwarnings("ignore")
def test_a_new_level_of_a_computed_category_is_refused():
    matrix = model_matrix(PAIRS, "C(age // 30)")
    assert_array_equal(matrix.at(age=(10, 65)), [[0, 0], [0, 1]])
    with pytest.raises(bs.DataError, match="no level 3"):
        matrix.at(age=95)


def test_numbers_as_categories_and_categories_of_numbers():
    assert_array_equal(model_matrix(PAIRS, "C(dose)").at(dose=(0, 4)), [[0] * 4, [0, 0, 0, 1]])
    assert model_matrix(PAIRS, "C(dose)").terms[0] == "C(dose)[T.1]"
    pairs = pairs_with(grade=pd.Categorical([3, 1, 2, 1, 2, 3], [3, 2, 1]))
    assert_array_equal(model_matrix(pairs, "grade").at(grade=(3, 1)), [[0, 0], [0, 1]])


def test_calendar_years_and_their_squares_are_not_collinear():
    assert len(model_matrix(pairs_with(year=2000 + AGE / 5), "year + I(year ** 2)").terms) == 2


@pytest.mark.parametrize(
    "formula",
    [
        "bs(age, df=3)",
        "cr(age, df=3, constraints='center')",
        "poly(age, 2)",
        "C(site, contr.treatment('b'))",
        "I(age > 40) * dose",
        "I(site == 'b')",
        "Q('age') + scale(dose)",
        "np.log(age.clip(30))",
    ],
)
def test_a_fitted_row_is_coded_as_it_was(formula):
    matrix = model_matrix(PAIRS, formula)
    row = {name: PAIRS.covariates[name][3] for name in matrix.variables}
    assert_allclose(matrix.at(**row), matrix.x[3], atol=1e-12)


@pytest.mark.parametrize(
    ("formula", "names"),
    [
        ("a * np.log(b) + bs(c, df=3) + I(a == 1e3)", ["a", "b", "c"]),
        ("C(`a b`, contr.treatment('c')) + Q('d-e')", ["a b", "d-e"]),
        ("ph.ecog + age.clip(30) + I(type.astype(int) * np.pi)", ["ph.ecog", "age", "type"]),
        ("weight (kg)", ["weight (kg)"]),
    ],
)
def test_the_columns_that_a_formula_needs(formula, names):
    assert names_in(formula, ["ph.ecog", "age", "type", "df", "log", "weight (kg)"]) == names
