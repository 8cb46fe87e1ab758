"""The charts of the smoothing splines draw the fits' own numbers."""

import json

import numpy as np
import pytest

import bivsurv_widgets as bs
from bivsurv_widgets.charts.spline import KINDS
from bivsurv_widgets.charts.table import chart, figures
from tests.core.spline.cases import channing, elderly, stanford
from tests.samples import sample


@pytest.fixture(scope="module")
def heart():
    return stanford()


def line(figure, name):
    table = figure.data["lines"]
    rows = np.array(table["curve"]) == name
    return table["x"][rows], table["y"][rows]


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.name)
def test_every_chart_is_finite_json(kind, heart):
    subjects = [heart, channing(interaction=False), elderly(), heart.interaction_test(2, seed=0)]
    if kind.name != "before_truncation":
        subjects.append(bs.spline_density(sample("kidney")))
    suited = [subject for subject in subjects if isinstance(subject, kind.of)]
    for subject in suited:
        for figure in figures(subject, kind.name):
            assert len(json.dumps(figure.tables(), allow_nan=False)) > 100
    assert chart(suited[0], kind.name).to_dict(validate=False)


def test_the_surface_shows_the_subjects_and_the_line(heart):
    (figure,) = figures(heart, covariate=50)
    assert figure.data["given"]["y"] == [50]
    assert np.bincount(figure.data["dots"]["pattern"]).tolist() == [113, 71]


@pytest.mark.parametrize("name", ["hazard", "survival"])
def test_curves_hold_the_fit_and_keep_their_template_under_a_slider(heart, name):
    (figure,), (moved,) = (
        figures(heart, f"{name}_curve", covariate=x, intervals=True) for x in (58, 30)
    )
    t, y = line(figure, name)
    wanted = np.where(heart.identified(t, 58), getattr(heart, name)(t, 58), np.nan)
    np.testing.assert_allclose(y, wanted)
    band = figure.data["bands"]
    np.testing.assert_allclose([band["y"], band["y2"]], getattr(heart, f"{name}_interval")(t, 58))
    assert "Dotted" in figure.subtitle
    assert figure.template is moved.template


def test_main_effects_and_margins_hold_the_fit():
    fit = elderly(interaction=False)
    _, second = figures(fit, "terms")
    x, y = line(second, "term")
    np.testing.assert_allclose(y, fit.term("second", 0, x))
    first, _ = figures(fit.before_truncation(), "before_truncation")
    for label, law in (("as seen", fit), ("before truncation", fit.before_truncation())):
        x, y = line(first, label)
        np.testing.assert_allclose(y, law.marginal_density(x, 1))


@pytest.mark.filterwarnings("ignore::bivsurv_widgets.errors.MisfitWarning")
def test_the_automatic_choice_stays_marked(heart):
    (figure,) = figures(heart.with_options(smoothing_shift=2), "smoothing")
    assert figure.data["rules"]["label"] == ["automatic", "this fit"]
    shifts, freedom = line(figure, "degrees of freedom")
    assert freedom[shifts == 0] == heart.effective_df


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        ("hazard_curve", {"covariate": "old"}, "covariate must be"),
        ("survival_curve", {"covariate": range(20, 40)}, "from 1 to 6 values"),
        ("hazard", {"t": (5, 1)}, "axis range"),
        ("hazard", {"t": (-5, 1)}, "starts at 0"),
        ("hazard_ratio", {"other": 3}, "spline_hazard fit"),
        ("term", {"name": "age"}, "no term"),
    ],
)
def test_bad_options(heart, kind, options, message):
    with pytest.raises(bs.DataError, match=message):
        figures(heart, kind, **options)
