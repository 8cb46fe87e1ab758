"""Colours that colour-blind readers can tell apart, on light and dark pages alike."""

import numpy as np

from bivsurv_widgets.arrays import IntArray

# Okabe and Ito's palette, with the blue lightened to show on a dark page.
BLUE = "#2288cc"
VERMILION = "#d55e00"
GREEN = "#009e73"
PURPLE = "#cc79a7"
ORANGE = "#e69f00"
SKY = "#56b4e9"
GREY = "#8a8a8a"
SERIES = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY)

# Surfaces stay light enough for dark ink, whatever the page's theme.
INK = "#1b1b1f"
UNDISTORTED = "#77777c"
PINNED = "#8e2c78"
SEQUENTIAL = ("#fffde6", "#e6f5b5", "#b0e0b8", "#76c9c5", "#52abd2", "#4f8bd0")
# From below to above: in every chart red is less than none, and blue is more.
DIVERGING = ("#db6650", "#f4a582", "#f7f7f7", "#92c5de", "#4a8dc6")


def blend(stops: tuple[str, ...], positions: np.ndarray) -> IntArray:
    """The red, green and blue (0 to 255) at ``positions`` from 0 to 1 along ``stops``."""
    channels = np.array([list(bytes.fromhex(stop[1:])) for stop in stops])
    along = np.linspace(0, 1, len(stops))
    mixed = [np.interp(positions, along, channel) for channel in channels.T]
    return np.column_stack(mixed).round().astype(np.uint8)
