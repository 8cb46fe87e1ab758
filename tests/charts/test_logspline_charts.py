"""The charts of the logspline, of groups and of margins show the fit's own numbers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bivsurv_widgets as bs
from bivsurv_widgets.charts import logspline, margins
from bivsurv_widgets.charts.table import assemble, figures
from tests.samples import random_pairs, sample


@pytest.fixture(scope="module")
def fit():
    return bs.logspline(sample("clayton_500"))


@pytest.fixture(scope="module")
def comparison():
    return bs.compare_groups(
        {c: bs.simulate("kooperberg", 150, parameter=c, seed=c) for c in (1, 3)}
    )


def line(figure, name):
    rows = figure.data["lines"]
    own = np.array(rows["curve"]) == name
    return rows["x"][own], rows["y"][own]


def size(fit):
    return fit.path.query("chosen")["interactions"].item()


@pytest.mark.filterwarnings("ignore::bivsurv_widgets.errors.MisfitWarning")
def test_the_path_marks_what_each_penalty_chooses(fit):
    strict = fit.with_options(penalty=20)
    figure = logspline.path(strict)
    aic = strict.path["aic"]
    assert_allclose(line(figure, "models on the path")[1], aic - aic.min(), atol=1e-9)
    assert list(line(figure, "chosen")[0]) == [size(strict)]
    assert list(figure.data["rules"]["x"]) == [size(fit.with_options(penalty=2)), size(fit)]
    assert figure.template is logspline.path(fit).template


def test_the_unit_square_shows_kept_knots_among_those_offered(fit):
    knots = logspline.unit_square(fit).data["knots"]
    assert len(knots["kept"]) == 8
    kept = np.array(knots["x"])[:4][knots["kept"][:4]]
    assert len(kept)
    assert_allclose(kept, fit.margins[0].cdf(fit.knots[0]))


def test_group_charts_hold_each_groups_figures(comparison):
    assert_allclose(figures(comparison)[0].data["groups"]["x"], comparison.table["coefficient"])
    t1, ratio = line(logspline.diagonal(comparison), "3")
    fit = comparison.fits[3]
    assert_allclose(ratio, fit.cross_ratio(t1, fit.margins[1].quantile(fit.margins[0].cdf(t1))))
    first, second = figures(comparison, "density")
    assert first.data["bands"]["label"] == second.data["bands"]["label"]
    assert "simulated" in figures(comparison)[0].subtitle


@pytest.mark.parametrize("tied", [False, True])
@pytest.mark.filterwarnings("ignore::bivsurv_widgets.errors.MisfitWarning")
def test_the_raw_curves_of_an_exponential_sample_lie_near_the_truth(tied):
    x = np.random.default_rng(0).exponential(10, 20_000)
    fit = bs.heft(np.round(x) if tied else x)
    t, rate = line(margins.hazard(fit, t=(2, 20)), "events / time at risk")
    assert_allclose(rate, 0.1, rtol=0.2)
    t, height = line(margins.density(fit, t=(2, 20)), "histogram")
    assert_allclose(height[::2], np.exp(-(t[::2] + t[1::2]) / 20) / 10, rtol=0.2)
    t, level = line(margins.survival(fit), "Kaplan-Meier")
    assert_allclose(level[::2], np.exp(-(t[::2] + tied / 2) / 10), atol=0.05)


@pytest.mark.filterwarnings("ignore::bivsurv_widgets.errors.MisfitWarning")
def test_every_chart_is_valid_even_of_tiny_samples(fit, comparison):
    tiny = bs.logspline(bs.Pairs([1], [2]))
    line_margin = bs.logspline_margin(random_pairs(0).time[:, 0] - 5)
    for subject in (fit, tiny, comparison, fit.margins[0], tiny.margins[0], line_margin):
        own = [kind for kind in (*logspline.KINDS, *margins.KINDS) if isinstance(subject, kind.of)]
        assert own
        for kind in own:
            assert assemble(figures(subject, kind.name)).to_dict(
                validate=kind.name == "coefficients"
            )
