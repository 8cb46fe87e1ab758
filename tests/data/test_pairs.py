"""The container, its rule for ties, and the bundled data sets."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import bivsurv_widgets as bs
from bivsurv_widgets.charts.table import chart


def test_pairs_are_immutable_also_after_pickling():
    pairs = pickle.loads(pickle.dumps(bs.Pairs([1, 2], [3, 4], [1, 0])))
    for array in (pairs.time, pairs.event, pairs.weights):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
    with pytest.raises(AttributeError, match="immutable"):
        pairs.names = ("a", "b")


def test_weights_count_pairs():
    pairs = bs.Pairs([1, 2, 3], [4, 5, 6], [1, 0, 0], [1, 1, 0], weights=[2, 3, 0])
    assert (len(pairs), pairs.total, pairs.patterns) == (2, 5, (2, 3, 0, 0))
    assert "T1: 2 events, 3 censored" in repr(pairs)


def test_names_stay_text_in_html():
    assert "<img" not in bs.Pairs([1], [2], names=("<img src=x>", "b"))._repr_html_()


@pytest.mark.parametrize("scale", [1, 1e-9, 1e12])
def test_rounding_error_is_one_time_and_a_true_difference_is_not(scale):
    close = np.array([0.1 + 0.2, 0.3, 0.3 * (1 + 3.7e-11), 0.3 * (1 + 1e-9), 7]) * scale
    time = bs.Pairs(close, close[::-1]).time
    assert len(set(time[:3, 0]) | set(time[2:, 1])) == 1
    assert len(np.unique(time)) == 3


def test_a_censoring_tied_but_for_rounding_is_still_at_risk():
    """Kaplan-Meier on paper: three at risk at 0.3 and one event, so S = 2/3 and not 1/2."""
    fit = bs.dabrowska(bs.Pairs([0.1 + 0.2, 0.3, 1], [1, 1, 1], [1, 0, 1]))
    assert fit.marginal_survival(0.3, 1) == pytest.approx(2 / 3)


def test_close_times_far_from_zero_stay_apart():
    times = 1e12 + np.array([0, 0.5, 1, 2])
    assert_array_equal(bs.Pairs(times, times).time[:, 0], times)
    assert_array_equal(bs.Pairs(times + 0.25, [1, 2, 3, 4]).time[:, 0], times + 0.25)


def test_two_whole_numbers_are_never_one_time():
    times = [0, 3e11, (0.1 + 0.2) * 1e12, 3e11 + 15]
    assert bs.Pairs(times, times).time[:, 0].tolist() == [0, 3e11, 3e11, 3e11 + 15]


def test_single_precision_ties_with_double():
    assert_array_equal(bs.Pairs(np.float32([0.1, 3]), [0.1, 3]).time, [[0.1, 0.1], [3, 3]])


def test_the_unit_of_timedeltas_reaches_the_axes():
    spans = np.array([1, 2, 3], "m8[D]")
    assert "(days)" in chart(bs.dabrowska(bs.Pairs(spans, spans[::-1])), "survivor").to_json()


# The sizes are those that the sources give.
SIZES = {"retinopathy": 197, "kidney": 38, "chemo_tolerance": 109, "geyser": 272}
SIZES |= {"aids_transfusion": 295, "stanford_heart": 184, "channing_house": 462, "bmt": 137}


@pytest.mark.parametrize("name", bs.datasets.names())
def test_a_bundled_set_has_its_size_and_credit(name):
    about, table = bs.datasets.describe(name), bs.datasets.load(name)
    assert table.attrs["credit"] == about.credit != ""
    if about.kind == "pairs":
        assert bs.datasets.pairs(name).total == SIZES[name]
    else:
        assert len(table) == SIZES[name]
        with pytest.raises(bs.DataError, match="spline_hazard"):
            bs.datasets.pairs(name)


def test_each_load_is_a_fresh_copy():
    table = bs.datasets.load("geyser")
    table.iloc[0, 0] = 0
    assert bs.datasets.load("geyser").iloc[0, 0] == 3.6
    with pytest.raises(bs.DataError, match="Did you mean 'geyser'"):
        bs.datasets.load("geysir")
