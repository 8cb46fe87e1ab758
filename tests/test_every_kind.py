"""Whatever takes pairs is right for each kind of follow-up, or says what to use instead.

What is right is listed here, and is tested for its numbers elsewhere. Everything else must refuse
or warn, so a new estimator or chart that ignores a kind fails without being named.
"""

import inspect
import re
from functools import cache

import numpy as np
import pytest
from scipy import stats

import bivsurv_widgets as bs
from bivsurv_widgets import alerts
from bivsurv_widgets.charts.table import KINDS, figures
from bivsurv_widgets.core.table import METHODS, REGRESSIONS
from bivsurv_widgets.data.derived import take_rows, with_fields

DESIGN = bs.Design(parameter=3, n=90, censoring=stats.uniform(1, 2), covariates={"x": stats.norm()})
FOLLOW_UP = {
    "upper": {"visits": 0.4},
    "entry": {"entry": stats.uniform(0, 0.3)},
    "terminal": {"terminal": 2},
    "gap_times": {"gap_times": True},
}
LIKELIHOODS = {"copula", "compare_copulas", "regression"}
RIGHT = {
    "upper": {*LIKELIHOODS, "npmle"},
    "entry": LIKELIHOODS,
    "terminal": {*LIKELIHOODS, "illness_death"},
    "gap_times": LIKELIHOODS,
}
TAKERS = {
    **{name: getattr(bs, name) for name in METHODS},
    **{name: lambda pairs, name=name: getattr(bs, name)(pairs, "x") for name in REGRESSIONS},
    "independence_test": bs.independence_test,
    "compare_copulas": bs.compare_copulas,
    "illness_death": bs.illness_death,
    "compare_groups": lambda pairs: bs.compare_groups({"a": pairs, "b": pairs}, knots=0),
}
# Each is tested below, or only passes its pairs on to one of the takers.
OTHERS = {"fit", "recensor", "em_stepper"}
every_kind = pytest.mark.parametrize("kind", FOLLOW_UP)


@cache
def sample(kind):
    return bs.simulate(DESIGN, seed=0, **FOLLOW_UP[kind])


@cache
def right_fit(kind):
    with alerts.held():
        return bs.copula(sample(kind), "clayton", margins="weibull")


def outcome(call, *arguments):
    """The result or None, and all that was said in errors and warnings."""
    with alerts.held() as caught:
        try:
            return call(*arguments), [str(warning) for warning in caught]
        except bs.DataError as error:
            return None, [str(error)]


def advice(said):
    """The estimators that some messages name after the word "use"."""
    endings = (re.findall(r"\b[Uu]se\b(.*)", text) for text in said)
    return set(re.findall(r"\w+", " ".join(text for found in endings for text in found))) & {
        *TAKERS
    }


def test_every_public_function_of_pairs_is_audited():
    functions = [name for name in bs.__all__ if inspect.isfunction(getattr(bs, name))]
    first = {name: [*inspect.signature(getattr(bs, name)).parameters, ""][0] for name in functions}
    assert {name for name in first if first[name] in ("pairs", "groups")} == {*TAKERS, *OTHERS}


@every_kind
@pytest.mark.parametrize("name", TAKERS)
def test_an_estimator_or_test_is_right_or_names_one_that_is(name, kind):
    result, said = outcome(TAKERS[name], sample(kind))
    if name in RIGHT[kind]:
        assert result is not None, said
        assert not any("is biased" in text for text in said)
        return
    assert advice(said) & RIGHT[kind], said
    if kind in ("upper", "entry"):
        assert result is None
    elif result is not None:
        assert advice(result.notes) & RIGHT[kind]


@pytest.mark.parametrize("kind", ["upper", "entry"])
def test_those_that_take_a_field_use_it(kind):
    pairs = sample(kind)
    other = np.where(pairs.time > 0.5, pairs.upper + 1, pairs.upper) if kind == "upper" else None
    for name in RIGHT[kind] - {"compare_copulas"}:
        first, second = (
            outcome(TAKERS[name], p)[0] for p in (pairs, with_fields(pairs, **{kind: other}))
        )
        assert abs(first.log_likelihood - second.log_likelihood) > 1


def test_a_lone_member_counts_in_its_own_margin_and_in_no_other():
    pairs = bs.simulate(DESIGN, lone=0.3, seed=0)
    present = pairs.time[:, 0] > 0
    alone = take_rows(pairs, present)
    for name in METHODS:
        fit, said = outcome(TAKERS[name], pairs)
        if name in ("lin_ying", "augmented_ipcw"):
            # These need one censoring time a pair, which a member censored at zero breaks.
            assert fit is None
            assert advice(said)
        else:
            expected = bs.independence(alone).marginal_survival(0.7, 1)
            assert fit.marginal_survival(0.7, 1) == pytest.approx(expected, abs=0.08), name


@every_kind
def test_a_test_of_fit_that_needs_kaplan_meier_refuses(kind):
    with pytest.raises(bs.FitError, match="dabrowska"):
        right_fit(kind).goodness_of_fit()


@every_kind
def test_the_stepper_refuses_or_warns(kind):
    stepper, said = outcome(bs.em_stepper, take_rows(sample(kind), np.arange(8)))
    assert advice(said + (stepper._picture.notices if stepper else [])) & RIGHT[kind]


@every_kind
def test_every_chart_draws_or_names_a_right_estimator(kind):
    fit = right_fit(kind)
    for chart in {k.name: k for k in reversed(KINDS) if isinstance(fit, k.of)}.values():
        quick = {"resamples": 2} if "resamples" in inspect.signature(chart.draw).parameters else {}
        drawn, said = outcome(lambda c=chart, q=quick: figures(fit, c.name, **q))
        if chart.name == "dabrowska":
            assert advice(said) & RIGHT[kind]
        else:
            assert drawn, said
            assert all(figure.tables() for figure in drawn)


@pytest.mark.parametrize(
    ("kind", "compared"),
    [("upper", []), ("entry", []), ("terminal", ["T2"]), ("gap_times", ["T1"])],
)
def test_margins_are_drawn_over_kaplan_meier_only_where_that_is_right(kind, compared):
    drawn = figures(right_fit(kind), "margins")
    curves = {name for figure in drawn for name in figure.data["lines"]["curve"]}
    assert [name[:2] for name in curves if "Kaplan-Meier" in name] == compared
    assert ("as if there were no T2" in drawn[0].subtitle) == (kind == "terminal")


def test_what_lies_outside_the_wedge_is_hatched():
    fit = right_fit("terminal")
    assert fit.identified([0.2, 0.6], [0.6, 0.2]).tolist() == [True, False]
    assert "T1 would follow T2" in figures(fit, "survival")[0].subtitle


def test_intervals_are_drawn_as_boxes_and_segments_and_entry_as_a_trail():
    first, second = ["[1, 3]", "[1, 3]", "[2, 6]", "[2, 4]"], ["[2, 5]", "[2, 5]", "4", "6+"]
    dots = figures(bs.Pairs(first, second, entry=[1, 1, 0.5, 2]))[0].tables()["dots"]
    columns = "left", "right", "bottom", "top", "entry_x", "pattern"
    rows = sorted(zip(*(dots[name] for name in columns), strict=True))
    assert rows == [(1, 3, 2, 5, 1, 0), (2, 4, 6, 6, 2, 2), (2, 6, 4, 4, 0.5, 0)]


@every_kind
def test_a_study_and_a_bootstrap_carry_the_kind(kind):
    design = DESIGN.with_options(covariates=None, **FOLLOW_UP[kind])
    with alerts.held():
        found = bs.study(design, ["dabrowska", ("copula", {"margins": "weibull"})], runs=2)
    naive, right = (found.runs.iloc[k] for k in (0, -1))
    assert advice([naive["error"], naive["warning"]]) & RIGHT[kind]
    assert right["error"] == ""
    fields = bs.bootstrap(
        sample(kind),
        lambda p: float(any([p.upper is not None, p.entry is not None, p.terminal, p._gap_times])),
        resamples=5,
    )
    assert fields.se == 0
    assert fields.estimate == 1
