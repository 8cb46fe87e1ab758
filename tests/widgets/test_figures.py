"""Figures for a paper: their size, their words, and that their contours lie where they should."""

import base64
import re
import struct

import numpy as np
import pytest

import bivsurv_widgets as bs
from bivsurv_widgets.charts.drawing import contours, printing
from bivsurv_widgets.charts.table import figures
from tests.widgets.page import controls, download, pick, use, words_in

EYES = bs.datasets.pairs("retinopathy")
FIT = bs.logspline(EYES, knots=3, penalty=2)


@pytest.fixture
def saved(tmp_path):
    def save(subject, *kind, suffix="svg", **options):
        bs.save_figure(subject, tmp_path / f"figure.{suffix}", *kind, **options)
        return (tmp_path / f"figure.{suffix}").read_bytes()

    return save


def points_of(path):
    return np.array(re.findall(r"[ML]([^,]+),([^ML]+)", path), dtype=float)


@pytest.mark.parametrize("width", [85, 175])
def test_each_format_has_the_width_asked_for_and_text_of_one_size(saved, width):
    svg = saved(FIT, width=width).decode()
    assert f'width="{width}mm"' in svg
    assert float(re.search(r'viewBox="0 0 (\S+)', svg)[1]) == pytest.approx(4 * width, rel=0.02)
    assert "<image" not in svg
    pdf = saved(FIT, suffix="PDF", width=width)
    assert float(re.search(rb"/MediaBox \[0 0 (\S+)", pdf)[1]) == pytest.approx(width / 25.4 * 72)
    assert b"/Subtype /Image" not in pdf
    (pixels,) = struct.unpack(">I", saved(FIT, suffix="png", width=width)[16:20])
    assert pixels == pytest.approx(width / 25.4 * 600, rel=0.005)


def test_each_label_lies_on_the_contour_of_its_value():
    figure = figures(FIT)[0]
    spec, image = printing.printed(figure, 240), figure.data["image"]
    labels = spec["layer"][-1]["data"]["values"]
    assert {label["text"] for label in labels} >= {"0.4", "0.5", "0.6", "0.7"}
    for label in labels:
        t1 = label["x"] / spec["width"] * image["x2"][0]
        t2 = (1 - label["y"] / spec["height"]) * image["y2"][0]
        assert FIT.survival(t1, t2) == pytest.approx(float(label["text"]), abs=0.002)


def test_a_steps_contour_follows_the_cells_and_holds_the_values_on_it():
    # The cell at the lower left is 0.5; y counts down from the top.
    tracer = contours.Tracer(np.array([[0.5, 0.2], [0.2, np.nan]]), False, (100, 60))
    assert {*map(tuple, points_of(tracer.region(0.5)))} == {(0, 30), (50, 30), (50, 60), (0, 60)}
    assert (100, 0) not in {*map(tuple, points_of(tracer.region(-np.inf)))}
    assert tracer.region(0.6) == ""


def test_minus_signs_and_hatching_cover_only_their_cells():
    lower_right = np.array([[False, False], [True, False]])
    for draw in contours.minus_signs, contours.hatching:
        x, y = points_of(draw(lower_right, (100, 60))).T
        assert x.min() >= 50
        assert y.min() >= 30


def test_the_caption_names_the_data_and_the_estimator_and_explains_the_marks(saved):
    words = words_in(saved(FIT, "cross_ratio"))
    for part in (
        "Diabetic retinopathy. Bivariate logspline, 197 pairs.",
        "knots kept",
        "Minus signs",
    ):
        assert part in words
    words = words_in(saved(bs.copula(EYES, "clayton"), "cross_ratio", title="<b>", source="A & B"))
    assert "<b> A & B. Clayton copula, 197 pairs." in words
    assert "1.96 throughout" in words


def test_a_regressions_figure_says_which_covariates_it_is_for(saved):
    table = bs.datasets.load("retinopathy")
    columns = {**bs.datasets.describe("retinopathy").columns, "covariates": ["age"]}
    fit = bs.regression(bs.Pairs.from_long(table, **columns), "age", family="frank").at(age=30)
    assert "Frank copula at age = 30" in words_in(saved(fit))
    assert len(fit.survival_table(24)) == 6
    explorer = bs.explore(fit.pairs, method="regression", formula="age", view="forest")
    assert "at age" not in words_in(saved(explorer))
    assert "at age" in words_in(saved(explorer, panel=2))


def test_a_control_character_in_a_name_does_not_end_the_process(saved):
    pairs = bs.Pairs([1, 2], [2, 1], names=("line\x0bbreak", "<&>"))
    assert "line break" in words_in(saved(pairs))
    assert "<img" in bs.plot(pairs)._repr_mimebundle_()[0]["text/html"]


def test_curves_differ_in_their_dashes(saved):
    svg = saved(FIT, "conditional_density", given=[6, 24, 48]).decode()
    lines = re.findall(r'<g class="mark-line[^>]*><path[^>]*stroke-dasharray="([^"]+)"', svg)
    assert len(set(lines)) == len(lines) == 4


def test_the_explorers_figure_names_what_is_pinned_and_has_no_handle(saved):
    explorer = bs.explore(EYES, knots=3)
    use(explorer, ("pin", None))
    explorer.method = "dabrowska"
    svg = saved(explorer).decode()
    assert "Dabrowska. Pinned: Bivariate logspline (knots 3), 197 pairs." in words_in(svg)
    assert "Diabetic retinopathy" in words_in(svg)
    assert "#d55e00" not in svg
    assert words_in(download(explorer, "save_SVG")) == words_in(svg)


def test_the_save_menu_chooses_the_panel_and_the_width():
    explorer = bs.explore({"a": EYES, "b": EYES}, method="dabrowska")
    pick(explorer, "save_panel", "b: Probability that both survive")
    pick(explorer, "save_width", "Two columns, 175 mm")
    svg = download(explorer, "save_SVG")
    assert 'width="175mm"' in svg
    assert "b: Probability" in words_in(svg)
    assert "untreated (months)" in words_in(svg)
    assert base64.b64decode(download(explorer, "save_PDF")).startswith(b"%PDF")
    assert (
        controls(explorer)["save_width"]["value"]
        == controls(explorer)["save_width"]["choices"][2]["key"]
    )


@pytest.mark.parametrize(
    ("name", "kind", "options", "words"),
    [
        ("a.jpg", None, {}, "must end in .svg"),
        ("a.svg", None, {"width": 3.3}, "millimetres"),
        ("a.svg", "conditional_density", {"given": [6, 9], "separate": True}, "2, 'Density"),
        ("a.svg", None, {"panel": 2}, "one panel"),
        ("a.svg", None, {"widht": 90}, "no option 'widht'"),
    ],
)
def test_a_refusal_leaves_the_file_as_it_was(tmp_path, name, kind, options, words):
    (tmp_path / name).write_text("mine")
    with pytest.raises(bs.DataError, match=words):
        bs.save_figure(FIT, tmp_path / name, kind, **options)
    assert (tmp_path / name).read_text() == "mine"
