"""Charts as pictures, drawn in the kernel by vl-convert. Nothing is fetched."""

import base64
import re
import zlib
from collections.abc import Mapping
from typing import Any

from bivsurv_widgets.charts.drawing.raster import png_chunk

_INK, _LINE = "#27272a", "#a1a1aa"
_LABELS = {"labelColor": _INK, "titleColor": _INK, "labelFontSize": 11, "titleFontSize": 12}
# The light theme of js/src/theme.ts.
_LOOK = {
    "background": "white",
    "font": "Helvetica, Arial, sans-serif",
    "view": {"stroke": None},
    "axis": {
        **_LABELS,
        "titleFontWeight": 400,
        "domainColor": _LINE,
        "tickColor": _LINE,
        "gridColor": "#ececef",
    },
    "legend": _LABELS,
    "title": {"color": _INK, "subtitleColor": _INK},
    "text": {"color": _INK},
}
# Sharp enough on a dense screen, at about half the bytes of 2.
_STILL_SCALE = 1.5
_PRINT_PPI = 600
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_SIZE = re.compile(r'width="([\d.]+)" height="([\d.]+)"')


def _printable(part: Any) -> Any:
    """A specification with a space for each character on which vl-convert aborts the process."""
    if isinstance(part, Mapping):
        return {_printable(key): _printable(value) for key, value in part.items()}
    if isinstance(part, list | tuple):
        return list(map(_printable, part))
    return _NOT_XML.sub(" ", part) if isinstance(part, str) else part


def svg(spec: Mapping[str, Any]) -> str:
    """A Vega-Lite chart as SVG."""
    import vl_convert

    # An empty list forbids fetching any data that a user's chart may name.
    return vl_convert.vegalite_to_svg(_printable(spec), config=_LOOK, allowed_base_urls=[])


def _recompressed(png: bytes) -> bytes:
    """The same picture in half the bytes: vl-convert hardly compresses, and notebooks keep it."""
    at, header, pixels = 8, png[:8], []
    while at < len(png):
        end = at + 12 + int.from_bytes(png[at : at + 4])
        kind = png[at + 4 : at + 8]
        if kind == b"IDAT":
            pixels.append(png[at + 8 : end - 4])
        elif kind != b"IEND":
            header += png[at:end]
        at = end
    packed = zlib.compress(zlib.decompress(b"".join(pixels)))
    return header + png_chunk(b"IDAT", packed) + png_chunk(b"IEND", b"")


def png_url(spec: Mapping[str, Any]) -> tuple[str, int] | None:
    """A data URL of a chart, and its width in CSS pixels; None if it cannot be drawn here."""
    try:
        import vl_convert

        png = vl_convert.vegalite_to_png(
            _printable(spec), scale=_STILL_SCALE, config=_LOOK, allowed_base_urls=[]
        )
    except (ImportError, ValueError, RuntimeError):
        return None
    width = round(int.from_bytes(png[16:20]) / _STILL_SCALE)
    return "data:image/png;base64," + base64.b64encode(_recompressed(png)).decode(), width


def svg_size(image: str) -> tuple[float, float]:
    """The width and height, in pixels, of what `svg` gave."""
    width, height = map(float, _SIZE.findall(image[: image.index(">")])[0])
    return width, height


def converted(image: str, format: str, millimetres: float) -> bytes:
    """What `svg` gave as "svg", "pdf" or "png", scaled to a width."""
    import vl_convert

    width, height = svg_size(image)

    def resized(across: float, unit: str = "") -> str:
        size = f'width="{across:.6g}{unit}" height="{across * height / width:.6g}{unit}"'
        return _SIZE.sub(size, image, count=1)

    if format == "svg":
        return resized(millimetres, "mm").encode()
    # vl-convert takes a pixel for a point.
    points = resized(millimetres / 25.4 * 72)
    if format == "pdf":
        return vl_convert.svg_to_pdf(points)
    return vl_convert.svg_to_png(points, ppi=_PRINT_PPI)
