import base64

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bivsurv_widgets as bs
from bivsurv_widgets.charts.nonparametric import signed_mass, support
from bivsurv_widgets.charts.table import chart
from tests.samples import random_pairs, sample


def cells(figure):
    return np.frombuffer(base64.b64decode(figure.data["image"]["grid"][0]), "<f4").reshape(50, 50)


def test_signed_mass_of_uncensored_pairs_is_their_histogram():
    figure = signed_mass(bs.dabrowska(bs.Pairs([0, 0, 30.5], [0, 0, 7.5])), (0, 50), (0, 50))
    expected = np.zeros((50, 50))
    expected[0, 0], expected[30, 7] = 2 / 3, 1 / 3
    assert_allclose(cells(figure), expected, atol=1e-7)
    assert "No cell is negative" in figure.subtitle


def test_signed_mass_owns_up_to_what_is_negative_and_what_is_not_drawn():
    figure = signed_mass(bs.dabrowska(sample("retinopathy")))
    mass = cells(figure)
    assert f"add up to −{-mass[mass < 0].sum():.2g}" in figure.subtitle
    assert f"{1 - mass.sum():.0%} of the mass lies off the chart" in figure.subtitle


@pytest.mark.parametrize("method", ["logspline", "independence", "npmle"])
@pytest.mark.filterwarnings("ignore::bivsurv_widgets.errors.MisfitWarning")
def test_a_distribution_has_no_negative_cell(method):
    figure = signed_mass(bs.fit(sample("clayton_tied_300"), method))
    assert "No cell is negative" in figure.subtitle
    assert figure.chart().to_dict()["layer"]


def test_support_draws_each_kind_of_rectangle():
    fit = bs.npmle(bs.Pairs([1, 1, 2, "3+"], [1, "2+", 2, "3+"]))
    figure = support(fit, (0, 5), (0, 5))
    assert figure.data["masses"]["where"] == ["1; 1", "1; after 2", "2; 2", "after 3; after 3"]
    boxes = np.transpose(list(figure.data["boxes"].values()))
    assert_allclose(boxes, [[1, 1, 2, 5], [3, 5, 3, 5]])
    assert chart(fit, "support", data=False).to_dict()["title"]["text"] == ["Support of the NPMLE"]


def test_a_large_support_is_thinned_and_says_so():
    figure = support(bs.npmle(bs.Pairs(*random_pairs(0, 3_000, tied=False).time.T)))
    assert len(figure.data["masses"]["x"]) == 1_500
    assert "1,500 of 3,000 are drawn, with 50% of the mass" in figure.subtitle


def test_a_repair_is_named_and_has_no_negative_cell():
    subtitle = signed_mass(bs.dabrowska(sample("kidney")).repaired()).subtitle
    assert subtitle.startswith("Dabrowska (repaired), 38 pairs. No cell is negative.")
