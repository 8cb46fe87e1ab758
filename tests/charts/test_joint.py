"""The charts of any fit to pairs draw the fit's own numbers, where they belong."""

import base64
import struct
import zlib

import numpy as np
import pytest
import vl_convert

import bivsurv_widgets as bs
from bivsurv_widgets.charts.drawing.figure import plain
from bivsurv_widgets.charts.drawing.raster import PIXELS
from bivsurv_widgets.charts.table import chart, figures

EYES = bs.datasets.pairs("retinopathy")
FIT = bs.logspline(EYES, knots=3, penalty=2)
KINDS = (
    *("survival", "density", "cross_ratio", "difference", "data", "margins", "perspective"),
    *("conditional_density", "conditional_survival", "cross_ratio_curve"),
)


def palette_indices(url):
    """The pixels of a paletted PNG, read by the PNG specification."""
    file, at, chunks = base64.b64decode(url.split(",")[1]), 8, {}
    while at < len(file):
        size, kind = struct.unpack(">I4s", file[at : at + 8])
        chunks[kind] = file[at + 8 : at + 8 + size]
        at += size + 12
    return np.frombuffer(zlib.decompress(chunks[b"IDAT"]), np.uint8).reshape(PIXELS, -1)[:, 1:]


@pytest.mark.parametrize("kind", KINDS)
def test_each_chart_is_valid_vega_lite_that_fetches_nothing(kind):
    text = chart(FIT, kind).to_json(validate=True)
    assert "http" not in text.replace('"$schema": "https', "")


def test_each_pixel_has_the_colour_of_its_survival_probability():
    image = {name: column[0] for name, column in figures(FIT)[0].data["image"].items()}
    pixels = palette_indices(image["url"])
    shares = (np.arange(PIXELS) + 0.5) / PIXELS
    truth = FIT.survival(shares * image["x2"], shares[::-1, None] * image["y2"])
    # Ten bands and a colour for undefined values, then the same again, darker, for lines.
    wrong = pixels % 11 != np.floor(10 * truth)
    assert wrong.mean() < 0.005
    assert np.abs(10 * truth - np.round(10 * truth))[5:-5, 5:-5][wrong[5:-5, 5:-5]].max() < 0.02


def test_the_marks_tell_the_four_patterns_apart():
    dots = figures(EYES)[0].data["dots"]
    assert tuple(np.bincount(dots["pattern"])) == EYES.patterns


def test_kept_knots_are_told_from_those_only_offered():
    knots = figures(FIT)[0].data["knots"]
    assert len(knots["kept"]) == 6
    assert 0 < knots["kept"].sum() == sum(map(len, FIT.knots)) < 6


@pytest.mark.parametrize("member", [1, 2])
@pytest.mark.filterwarnings("ignore:The data do not identify")
def test_conditional_curves_and_their_bands(member):
    options = {"given": 12, "member": member, "intervals": True, "resamples": 40, "level": 0.8}
    data = figures(FIT, "conditional_density", **options)[0].data
    t = data["lines"]["x"][:100]
    np.testing.assert_allclose(data["lines"]["y"][:100], FIT.conditional_density(t, 12, member))
    np.testing.assert_allclose(data["lines"]["y"][100:], FIT.marginal_density(t, member))
    low, high = FIT.conditional_density_interval(t, 12, member, level=0.8, resamples=40)
    np.testing.assert_allclose([data["bands"]["y"], data["bands"]["y2"]], [low, high])


def test_the_difference_of_two_fits():
    other = bs.dabrowska(EYES)
    image = figures(FIT, "difference", other=other, points=4, t1=(0, 40), t2=(0, 40))[0].data[
        "image"
    ]
    values = np.frombuffer(base64.b64decode(image["grid"][0]), "<f4").reshape(4, 4)
    assert values[1, 2] == pytest.approx(FIT.survival(15, 25) - other.survival(15, 25))


def test_perspective_paints_far_tiles_first():
    tiles = figures(FIT, "perspective", azimuth=135)[0].data["tiles"]
    assert tiles["value"][0] == max(tiles["value"])
    assert tiles["value"][-1] == min(tiles["value"])


def test_undefined_numbers_travel_as_null():
    assert plain(np.array([0.5, np.nan, np.inf])) == [0.5, None, None]


@pytest.mark.parametrize(
    ("subject", "kind", "options", "words"),
    [
        (FIT, "densty", {}, "Did you mean 'density'"),
        (FIT, "conditional_density", {"givn": 1}, "Did you mean 'given'"),
        (FIT, "survival", {"t1": (5, 1)}, "low then high"),
        (bs.dabrowska(EYES), "density", {}, "has no density"),
        ("text", None, {}, "no chart of a str"),
    ],
)
def test_refusals(subject, kind, options, words):
    with pytest.raises(bs.DataError, match=words):
        chart(subject, kind, **options)


def test_rare_events_fill_the_axis_though_the_band_plunges_at_its_end():
    time = np.linspace(1, 100, 2_000)
    pairs = bs.Pairs(time, time, np.arange(2_000) % 100 == 0, np.arange(2_000) % 100 == 50)
    data = figures(bs.dabrowska(pairs), "margins", intervals=True)[0].data
    assert 0.8 <= min(data["reach"]["y"]) == data["bands"]["y"].min() < data["lines"]["y"].min()


def test_several_given_times_share_a_chart_with_their_numbers_at_risk():
    (figure,) = figures(FIT, "conditional_survival", given=[6, 36], at_risk=True)
    lines, risk = figure.data["lines"], figure.data["risk"]
    own = np.array(lines["curve"]) == "> 36 months"
    np.testing.assert_allclose(lines["y"][own], FIT.conditional_survival(lines["x"][own], 36, 2))
    first, second = EYES.time.T
    counts = [
        ((first > (6, 36)[k]) & (second >= t)).sum()
        for k, t in zip(risk["line"], risk["x"], strict=True)
    ]
    assert risk["text"] == list(map(str, counts))


def test_a_curves_legend_stays_with_it_beside_a_surface():
    row = (chart(FIT) | chart(FIT, "conditional_density", given=12)).to_dict()
    vega = vl_convert.vegalite_to_vega(row)
    assert "legends" not in vega
    surface, curve = (str(group.get("legends")) for group in vega["marks"])
    assert "given the other" in curve
    assert "given the other" not in surface
