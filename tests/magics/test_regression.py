"""Regression in the magics, against the same calls in Python."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import bivsurv_widgets as bs

LONG = "eyes --pair id --member eye --time time --event status"
WIDE = "df --time t1 t2 --event d1 d2"


def eyes(table=None, covariates=("trt", "age", "laser")):
    table = bs.datasets.load("retinopathy") if table is None else table
    return bs.Pairs.from_long(
        table, pair="id", member="eye", time="time", event="status", covariates=covariates
    )


@pytest.mark.parametrize(
    ("flags", "estimator", "formula", "options"),
    [
        ("--covariates trt Age", bs.regression, "trt + age", {}),
        ('--formula "trt * I(age >= 20)"', bs.regression, "trt * I(age >= 20)", {}),
        (
            "--formula trt + log(age) --family frank",
            bs.regression,
            "trt+log(age)",
            {"family": "frank"},
        ),
        ("--covariates trt --dependence laser", bs.regression, "trt", {"dependence": "laser"}),
        ("--covariates trt age --formula trt", bs.regression, "trt", {}),
        (
            "--method marginal_cox --covariates trt --ties breslow --no-common-effects",
            bs.marginal_cox,
            "trt",
            {"ties": "breslow", "common_effects": False},
        ),
    ],
)
def test_a_line_gives_the_fit_of_the_call(run, flags, estimator, formula, options):
    expected = estimator(eyes(), formula, **options)
    assert_frame_equal(run(f"%bivsurv {LONG} {flags}").table, expected.table)


def test_pairs_bring_their_own_covariates(shell, run):
    shell.user_ns["pairs"] = eyes(covariates=["trt", "age"])
    assert run("%bivsurv pairs --method regression").formula == "trt + age"
    assert run("%bivsurv pairs --formula age").formula == "age"


def test_a_column_s_name_is_not_evaluated(shell, run, capsys):
    shell.user_ns["eyes"]["print(7654321)"] = shell.user_ns["eyes"].age
    fit = run(f'fit = %bivsurv {LONG} --covariates "print(7654321)" trt') or shell.user_ns["fit"]
    assert list(fit.coefficients.index) == ["print(7654321)", "trt"]
    assert capsys.readouterr().out == ""


def test_each_row_is_evaluated_at_its_own_covariates(shell, run):
    table = shell.user_ns["eyes"] = shell.user_ns["eyes"].sample(frac=1, random_state=0)
    added = "survival survival_se marginal_survival conditional_survival density"
    fit = run(
        f"%bivsurv {LONG} --formula trt*age --dependence laser --margins weibull --add {added}"
    )
    for _, pair in list(table.sort_values("eye").groupby("id"))[::40]:
        own = fit.at(trt=pair.trt, age=pair.age, laser=pair.laser.iloc[0])
        t1, t2 = pair.time
        for joint in ("survival", "survival_se", "density"):
            assert_allclose(pair[joint], getattr(own, joint)(t1, t2))
        margins = own.marginal_survival(t1, 1), own.marginal_survival(t2, 2)
        assert_allclose(pair.marginal_survival, margins)
        assert_allclose(pair.conditional_survival.iloc[1], own.conditional_survival(t2, t1, 2))


def test_a_wide_table_with_a_column_for_each_member(shell, run):
    table = shell.user_ns["df"]
    table["a"], table["b"] = np.random.default_rng(0).normal(size=(2, len(table)))
    line = f"%bivsurv {WIDE} --covariates dose=a,b --formula dose+zyg --method marginal_cox"
    fit = run(f"{line} --add marginal_survival")
    row = table.iloc[5]
    expected = fit.marginal_survival(row.t2, 2, dose=row.b, zyg=row.zyg)
    assert row.marginal_survival_2 == pytest.approx(expected)


def test_groups_and_lines_are_compared_in_one_table(run):
    table = bs.datasets.load("retinopathy")
    fits = run(f"%bivsurv {LONG} --covariates trt age --by laser")
    expected = bs.regression(eyes(table[table.laser == "xenon"]), "trt + age").table
    assert_frame_equal(fits.summary().loc["xenon"].drop(columns="notes"), expected)
    assert "hazard_ratio" in repr(fits)
    lines = ["marginal_cox", "regression --formula trt+age"]
    both = run("\n".join([f"%%bivsurv {LONG} --covariates trt --by laser", *lines]))
    assert both.summary().loc["xenon", lines[1], "trt"].estimate == expected.estimate["trt"]
    assert list(both["argon", lines[0]].coefficients.index) == ["trt"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--method regression", "--covariates or --formula"),
        ("--method copula --formula age", "Add --method regression"),
        ("--formula trt+agee", "'agee' for covariates. Did you mean 'age'"),
        ("--formula trt*log(agee)", "'agee' for covariates. Did you mean 'age'"),
        ("--covariates eye", "Use --common-margin"),
        ("--covariates age --add density", "Step margins have no density"),
        ("--covariates age --method marginal_cox --add survival", "no survival. Use regression"),
        ("--covariates age --dependence trt", "'trt' differs between the members"),
    ],
)
def test_mistakes(shell, mistake, flags, words):
    assert words in mistake(f"%bivsurv {LONG} {flags}")
    assert shell.user_ns["eyes"].equals(bs.datasets.load("retinopathy"))


def test_covariates_that_go_unused_are_not_passed_over(run, mistake):
    with pytest.warns(bs.DataWarning, match="ignores them"):
        run(f"%bivsurv {LONG} --covariates age --method dabrowska")
    assert "a cell for each" in mistake(f"%%bivsurv {LONG} --covariates age\nregression\ncopula")


def test_the_explorer_takes_the_same_flags(run):
    explorer = run(f'%bivsurv_explore {LONG} --formula "trt * age" --dependence laser')
    expected = bs.regression(eyes(), "trt * age", dependence="laser")
    assert_frame_equal(explorer.regression.table, expected.table)
