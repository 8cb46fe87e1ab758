"""The kinds of follow-up that the bench offers, each with its usual mistake."""

from collections.abc import Mapping
from typing import Any, NamedTuple


class Watch(NamedTuple):
    """``design`` holds keywords of `Design`, and ``mistake`` those of `recensor`."""

    label: str
    design: Mapping[str, Any]
    mistake_label: str = ""
    mistake: Mapping[str, Any] = {}


WATCHES = {
    "constant": Watch("constant watch", {}),
    "visits": Watch("visits every 0.5", {"visits": 0.5}, "Use the midpoints", {"midpoints": True}),
    "entry": Watch("late entry", {}, "Ignore late entry", {"ignore_entry": True}),
    "terminal": Watch(
        "T2 ends the watch", {"terminal": 2}, "Treat T2 as censoring", {"ignore_terminal": True}
    ),
    "gap_times": Watch(
        "gap times",
        {"gap_times": True},
        "Drop those with no first event",
        {"censoring": ("drop", "respect")},
    ),
    "lone": Watch("30% lone members", {"lone": 0.3}),
}
ONE_SUBJECT = ("terminal", "gap_times")
# Some pairs must enter near zero, or nothing would show how many fail early.
LATEST_ENTRY = 0.6
