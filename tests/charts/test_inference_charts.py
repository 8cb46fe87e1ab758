import json

import numpy as np
import pytest

import bivsurv_widgets as bs
from bivsurv_widgets.charts.table import chart, figures
from tests.samples import sample


def fussy(pairs):
    if pairs.time[0, 0] > 0.5:
        raise bs.FitError("No.")
    return bs.independence(pairs)


@pytest.fixture(scope="module")
def found():
    points = [(0.2, 0.5), (0.5, -np.inf)]
    return bs.study("wang_zafra", ["dabrowska", fussy], runs=10, points=points, intervals=True)


def test_the_study_chart_draws_the_studys_figures_and_its_failures(found):
    bias, sd, coverage, error, band = figures(found)
    for panel, column in ((bias, "bias"), (sd, "sd"), (coverage, "coverage")):
        np.testing.assert_allclose(panel.data["dots"]["x"], found.table[column])
    means = [*error.data["dots"]["x"], *band.data["dots"]["x"]]
    np.testing.assert_allclose(means, found.statistics["mean"])
    assert bias.data["dots"]["row"][:2] == ["(0.2, 0.5)", "(0.5, any)"]
    assert coverage.data["target"]["x"] == [0.95]
    assert f"Failed runs: fussy {len(found.failures)}." in bias.subtitle
    json.dumps(chart(found).to_dict(), allow_nan=False)


def test_one_statistic_can_be_drawn_alone(found):
    (panel,) = figures(found, statistic="integrated_error")
    assert "Failed runs" in panel.subtitle
    with pytest.raises(bs.DataError, match="Did you mean 'band_coverage'"):
        figures(found, statistic="band coverage")


def test_designs_are_told_apart():
    designs = {n: bs.Design(n=n) for n in (5, 9)}
    size = {"size": lambda fit, truth: len(fit.pairs)}
    (panel,) = figures(bs.study(designs, "dabrowska", points=(), statistics=size, runs=1))
    dots = panel.tables()["dots"]
    assert (dots["row"], dots["x"]) == (["dabrowska, 5", "dabrowska, 9"], [5, 9])


def test_the_local_cross_ratio_chart_prints_each_block():
    fit, options = bs.dabrowska(sample("retinopathy")), {"bins": [0, 12, 70, 90], "resamples": 40}
    table = fit.local_cross_ratio(**options)
    blocks = figures(fit, "local_cross_ratio", **options)[0].tables()["blocks"]
    assert (blocks["x"][1], blocks["y"][1]) == ("0 to 12", "12 to 70")
    assert blocks["ratio"][1] == f"{table['cross_ratio'][1]:.2f}"
    assert blocks["interval"][1] == f"{table['low'][1]:.2f} to {table['high'][1]:.2f}"
    assert (blocks["ratio"][-1], blocks["interval"][-1]) == ("?", "too few data")
    json.dumps(chart(fit, "local_cross_ratio", **options).to_dict(), allow_nan=False)
