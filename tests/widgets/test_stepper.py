"""The EM stepper, without a browser."""

from fractions import Fraction

import ipywidgets
import numpy as np
import pytest

import bivsurv_widgets as bs
from tests.widgets.page import controls, download, run_code, scene, use

pytestmark = pytest.mark.filterwarnings("ignore:The times look continuous")

# The default rows, read off the plane by eye: how many pairs, and the places where they can lie.
ROWS = [(1, "A"), (3, "C"), (2, "D"), (1, "G"), (1, "BC"), (1, "BD"), (1, "E"), (1, "F"),
        (1, "FG"), (4, "EFG")]  # fmt: skip


def on_paper(steps):
    mass = dict.fromkeys("ABCDEFG", Fraction(1, 7))
    for _ in range(steps):
        mass = {
            place: sum(n * m / sum(map(mass.get, held)) for n, held in ROWS if place in held) / 16
            for place, m in mass.items()
        }
    return {place: float(m) for place, m in mass.items()}


def masses(stepper):
    return stepper.table().set_index("place")["mass"].to_dict()


def drawn(stepper, panel=0):
    return scene(stepper)["panels"][panel]["tables"]


def edit(stepper, row, column, text):
    use(stepper, rows={"do": "edit", "row": row, "column": column, "text": text})


@pytest.mark.parametrize("step", range(4))
def test_each_step_is_that_done_on_paper(step):
    stepper, mass = bs.em_stepper(step=step), on_paper(step)
    covered = [sum(map(mass.get, held)) for _, held in ROWS]
    pulls = [
        sum(n / p for (n, held), p in zip(ROWS, covered, strict=True) if place in held)
        for place in mass
    ]
    assert masses(stepper) == pytest.approx(mass, abs=1e-14)
    assert stepper.log_likelihood == pytest.approx(np.log(covered) @ [n for n, _ in ROWS])
    assert stepper.gap == pytest.approx(max(pulls) - 16)
    bars = scene(stepper)["panels"][1]["tables"]
    assert bars["values"]["text"] == [f"{m:.3f}" for m in mass.values()]
    assert drawn(stepper)["labels"]["text"] == list("ABCD")
    assert drawn(stepper)["shares"]["text"] == [f"{k} {mass[k] / covered[-1]:.0%}" for k in "EFG"]
    seen = np.array([1, 0, 3, 2, 0, 0, 1]) / 16 * (step > 0)
    assert drawn(stepper, 1)["bars"]["y"] == pytest.approx([*seen, *mass.values()], abs=1e-6)


def test_each_censored_row_has_its_strip_or_quadrant():
    tables = drawn(bs.em_stepper(bs.Pairs(["1", "2+", "3", "1+"], ["4+", "2", "3", "1+"])))
    right, top = (tables["frame"][axis][1] for axis in "xy")

    def corners(name):
        return np.column_stack([tables[name][field] for field in ("x", "y", "x2", "y2")])

    assert corners("strips") == pytest.approx(np.array([[1, 4, 1, top], [2, 2, right, 2]]))
    assert corners("quadrants") == pytest.approx(np.array([[1, 1, right, top]]))
    assert tables["starts"]["text"] == [1, 2, 4]


@pytest.mark.parametrize("pairs", [None, bs.datasets.pairs("chemo_tolerance")])
def test_the_end_is_the_npmle_and_the_gap_bounds_the_rest(pairs):
    stepper = bs.em_stepper(pairs)
    best = bs.npmle(stepper.pairs).log_likelihood
    assert 1 < best - stepper.log_likelihood <= stepper.gap
    use(stepper, end=None)
    assert best - stepper.log_likelihood <= stepper.gap < 1e-3
    assert controls(stepper)["end"]["disabled"]
    use(stepper, back=None)
    assert stepper.gap >= 1e-3


def test_play_stops_at_the_end_and_then_starts_again():
    stepper = bs.em_stepper()
    while controls(stepper)["play"]["more"]:
        use(stepper, play=None)
    assert (masses(stepper)["B"] < 1e-3, controls(stepper)["play"]["label"]) == (True, "Replay")
    use(stepper, ("play", None), ("back", None))
    assert (stepper.step, stepper.error) == (0, "")


def test_a_slow_em_is_not_called_finished():
    # At the crossing of the strips the likelihood is flat to first order, so its mass falls as 1/k.
    pairs = bs.Pairs(["2", "4", "2", "1+"], ["4", "2", "1+", "2"], weights=[1000] * 4)
    stepper = bs.em_stepper(pairs)
    use(stepper, end=None)
    assert stepper.step == 500
    assert "EM is slow" in scene(stepper)["notices"][0]
    assert "maximise" not in scene(stepper)["status"][0]


def test_editing_adding_removing_and_resetting():
    given = bs.Pairs([1 / 3, 2, 3], [1, 2, 3], names=("a", "b"), unit="days")
    stepper = bs.em_stepper(given, step=4, follow=3)
    edit(stepper, 1, 1, " 1.5 + ")
    edit(stepper, 2, 2, "7")
    use(stepper, ("add", None), ("rows", {"do": "remove", "row": 0}))
    assert controls(stepper)["rows"]["rows"] == [
        ["2", "1.5+", "1"],
        ["3", "3", "7"],
        ["2", "1.5", "1"],
    ]
    assert (stepper.step, stepper.follow, stepper.pairs.unit) == (0, 2, "days")
    use(stepper, rows={"do": "remove", "row": 1})
    use(stepper, rows={"do": "remove", "row": 2})
    assert (len(stepper.pairs), stepper.follow, stepper.error) == (2, None, "")
    use(stepper, restore=None)
    assert stepper.pairs is given
    edit(stepper, 2, 0, "4")
    assert stepper.pairs.time[0, 0] == 1 / 3


@pytest.mark.parametrize(
    ("column", "text"),
    [(0, ""), (0, "-1"), (1, "nan"), (1, "1e999"), (0, "3++"), (0, "1,5"), (2, "0"), (2, "1.5")],
)
def test_a_bad_cell_is_named_and_changes_nothing(column, text):
    stepper = bs.em_stepper(step=2)
    before = stepper.pairs
    edit(stepper, 4, column, text)
    assert stepper.error.startswith(f"Row 5: {text!r} is not a ")
    assert (stepper.pairs, stepper.step) == (before, 2)
    edit(stepper, 4, column, "1")
    assert stepper.error == ""


@pytest.mark.parametrize(
    "pairs",
    [
        bs.Pairs([0], [0]),
        bs.Pairs(["2+"], ["2+"]),
        bs.Pairs(["1+", "2+"], [1, 2]),
        bs.Pairs([1e-9, 2e-9, 1e-9], [3e12, 1e12, 2e12], [1, 1, 0]),
        bs.Pairs([-2, -1], [-3, 0], [0, 1], allow_negative=True),
        bs.Pairs([1, "2+"], [1, 1], names=('"<b>\n', "a.b[0]"), unit="=1+1"),
        bs.simulate("li_prentice_lin", n=60, seed=0),
    ],
)
def test_odd_pairs_are_drawn_inside_the_axes_and_the_code_gives_their_masses(pairs):
    stepper = bs.em_stepper(pairs, step=3)
    assert stepper.error == ""
    tables = drawn(stepper)
    for axis in "xy":
        low, high = tables["frame"][axis]
        assert low < min(tables["discs"][axis]) <= max(tables["discs"][axis]) < high
    again = run_code(stepper)
    assert sorted(again["masses"]["mass"]) == sorted(stepper.table()["mass"])
    assert (again["pairs"].names, again["pairs"].unit) == (pairs.names, pairs.unit)
    assert stepper.table()["place"].is_unique
    assert download(stepper, "save_CSV").startswith("place,t1_low")


def test_what_is_refused():
    for pairs, words in [([1, 2], "takes Pairs"), (bs.simulate(n=61, seed=0), "limit of 60")]:
        with pytest.raises(bs.DataError, match=words):
            bs.em_stepper(pairs)
    with pytest.raises(bs.DataError, match="step must be"):
        bs.em_stepper(step=-1)
    stepper = bs.em_stepper(bs.Pairs([1], [1]), follow=2)
    assert "no row 2" in stepper.error
    use(stepper, rows={"do": "remove", "row": 0})
    assert "last row cannot be removed" in stepper.error


def test_links_carry_steps_pairs_and_the_gap():
    first, second, gap = bs.em_stepper(), bs.em_stepper(follow=5), ipywidgets.FloatText()
    for name in ("step", "pairs"):
        ipywidgets.link((first, name), (second, name))
    ipywidgets.dlink((second, "gap"), (gap, "value"))
    use(first, forward=None)
    assert (second.step, gap.value) == (1, first.gap)
    edit(second, 0, 2, "5")
    assert (first.pairs.total, first.step, second.step, gap.value) == (20, 0, 0, first.gap)


def test_places_too_close_for_two_labels_keep_that_of_the_heavier():
    stepper = bs.em_stepper(bs.Pairs([1, 1.001, 9], [1, 1.001, 9], weights=[1, 5, 1]), follow=3)
    assert drawn(stepper)["labels"]["text"] == ["B"]
    assert drawn(stepper)["shares"]["text"] == ["C 100%"]
