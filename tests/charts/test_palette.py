"""The colours, as colour-blind readers see them."""

import numpy as np
import pytest

from bivsurv_widgets.charts.drawing import palette

# Linear RGB to what a dichromat sees: Viénot, Brettel and Mollon (1999).
EYES = {
    "normal": np.eye(3),
    "protanope": [[0.11238, 0.88762, 0], [0.11238, 0.88762, 0], [0.00401, -0.00401, 1]],
    "deuteranope": [[0.29275, 0.70725, 0], [0.29275, 0.70725, 0], [-0.02234, 0.02234, 1]],
}
LUMINANCE = [0.2126, 0.7152, 0.0722]


def seen(colours, eye):
    encoded = np.array([list(bytes.fromhex(colour[1:])) for colour in colours]) / 255
    return np.clip(encoded**2.2 @ np.transpose(EYES[eye]), 0, 1)


@pytest.mark.parametrize("eye", EYES)
def test_ramps_are_ordered_by_lightness(eye):
    assert (np.diff(seen(palette.SEQUENTIAL, eye) @ LUMINANCE) < 0).all()
    assert list(np.sign(np.diff(seen(palette.DIVERGING, eye) @ LUMINANCE))) == [1, 1, -1, -1]


@pytest.mark.parametrize("eye", EYES)
def test_colours_that_must_be_told_apart_lie_on_either_side_of_blue_and_yellow(eye):
    for cool, warm in (palette.SERIES[:2], palette.DIVERGING[::-4], palette.DIVERGING[3::-2]):
        (_, cool_green, cool_blue), (_, warm_green, warm_blue) = seen([cool, warm], eye)
        assert cool_blue > cool_green
        assert warm_blue < warm_green


def test_the_main_lines_stand_out_on_light_and_dark_pages():
    line = seen(palette.SERIES[:3], "normal") @ LUMINANCE
    white, dark = seen(["#ffffff", "#111111"], "normal") @ LUMINANCE
    # WCAG 2.1 asks for a contrast of 3 for graphics.
    assert ((white + 0.05) / (line + 0.05) >= 3).all()
    assert ((line + 0.05) / (dark + 0.05) >= 3).all()
