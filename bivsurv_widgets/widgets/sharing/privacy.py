"""What ``data=False`` takes out of a scene, once its charts have been drawn anonymously."""

import re
from dataclasses import dataclass

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.errors import DataError
from bivsurv_widgets.widgets.sharing.scenes import Json

# The tables that hold only a fit's values, or counts at round times. A new one must be vouched for.
_HARMLESS = {
    *("image", "bands", "given"),
    *("lines", "span", "reach", "rules", "risk", "risk_names"),
    *("ratios", "no_effect", "ratio_span"),
    *("tiles", "frame", "labels"),
}
_NUMBER = re.compile(r"(?<![\w.])\d[\d,]*(?:\.(\d+))?(?:e([-+]?\d+))?(?![\d%])")


def refusal(cause: str) -> DataError:
    """The error for a page that cannot be made without individual times."""
    return DataError(f"data=False cannot be kept to, so nothing was saved. {cause}")


@dataclass(frozen=True)
class Screen:
    """Keeps the ``times`` of individuals out of scenes."""

    times: FloatArray

    def _masked(self, text: str) -> str:
        """``text`` less each number that could be a time, given to three digits or more."""

        def mask(number: re.Match[str]) -> str:
            digits = number[0].rstrip(",")
            value = float(digits.replace(",", ""))
            last = 10.0 ** (int(number[2] or 0) - len(number[1] or ""))
            last = min(last, 10.0 ** (np.floor(np.log10(value or 1)) - 2))
            near = (np.abs(np.abs(self.times) - value) <= 0.501 * last).any()
            return "…" + number[0][len(digits) :] if near and value else number[0]

        return _NUMBER.sub(mask, text)

    def __call__(self, scene: Json) -> Json:
        """``scene`` with no time in its words. One with a time in its charts is refused."""
        for panel in scene["panels"]:
            for name, table in panel["tables"].items():
                if name not in _HARMLESS and any(map(len, table.values())):
                    raise refusal(f"The chart {panel['title']!r} shows them. Choose another view.")
        sections = [
            {**section, "controls": [self._control(control) for control in section["controls"]]}
            for section in scene["sections"]
        ]
        return {
            **scene,
            "sections": sections,
            "footnote": self._masked(scene["footnote"]),
            "notices": [self._masked(notice) for notice in scene["notices"]],
            "error": self._masked(scene["error"]),
        }

    def _control(self, control: Json) -> Json:
        if control["kind"] not in ("figure", "figures"):
            return control
        return {**control, "help": self._masked(control["help"])}
