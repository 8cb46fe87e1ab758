import json

import numpy as np
import pytest

import bivsurv_widgets as bs
from bivsurv_widgets.charts.copula import against_dabrowska, profile
from bivsurv_widgets.charts.table import chart
from bivsurv_widgets.core.estimators.copula import profile as profiles
from tests.samples import sample


def line(figure, name):
    rows = figure.data["lines"]
    chosen = np.array(rows["curve"]) == name
    return rows["x"][chosen], rows["y"][chosen]


def test_profile_marks_the_estimate_the_interval_and_the_held_value():
    fit = bs.copula(sample("retinopathy"))
    held = fit.with_options(parameter=0.6)
    figure, fall = profile(held), held.log_likelihood - fit.log_likelihood
    np.testing.assert_allclose(line(figure, "estimate"), [[fit.parameter], [0]])
    np.testing.assert_allclose(line(figure, "95% interval")[0], fit.parameter_interval())
    np.testing.assert_allclose(line(figure, "held"), [[0.6], [fall]])
    assert np.interp(0.6, *line(figure, "profile")) == pytest.approx(fall, abs=0.01)
    assert "reject" in figure.subtitle
    assert "allow" in profile(fit.with_options(parameter=0.3)).subtitle


def test_a_slider_move_costs_one_solve_and_keeps_the_template(monkeypatch):
    fit = bs.copula(sample("kidney"), "clayton")
    first, solves, climb = profile(fit), [], profiles.maximize_likelihood
    monkeypatch.setattr(
        profiles, "maximize_likelihood", lambda *a, **k: solves.append(1) or climb(*a, **k)
    )
    assert profile(fit.with_options(parameter=2.2)).template is first.template
    assert len(solves) == 1


def test_profile_at_a_boundary_is_finite_and_says_so():
    with pytest.warns(bs.ConvergenceWarning):
        fit = bs.copula(bs.Pairs(range(20), range(20)), "frank")
    assert "at the boundary" in profile(fit).subtitle
    json.dumps(chart(fit, "profile").to_dict(), allow_nan=False)


def test_each_family_is_set_against_dabrowska():
    found = bs.compare_copulas(sample("clayton_500"))
    figures = against_dabrowska(found, points=20)
    assert [f.title.split()[2].lower() for f in figures] == list(found.fits)
    distances = [float(f.subtitle.split("square ")[1].split(". ")[0]) for f in figures]
    assert distances[0] < distances[-1] < 0.05
    assert len(chart(found, points=5).concat) == 4
    assert len(against_dabrowska(found.best, points=5)) == 1
