"""The mistakes that any exercise invites, and their hints."""

from collections.abc import Callable
from typing import Any

from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.data.recensoring import recensor

AS_EVENTS = (
    "Censoring ignored: you counted censored times as events. "
    "A censored time says only that the event came later."
)
DROPPED = (
    "Censoring ignored: you left out the censored pairs. "
    "They tend to be the long-lived ones, and they count until they are censored."
)
INDEPENDENCE = "Independence assumed: that holds only if one member says nothing about the other."


def censoring_ignored(pairs: Pairs, figure: Callable[[Pairs], Any]) -> dict[str, Any]:
    """What ``figure`` comes to under each way of ignoring the censoring, by its hint."""
    return {
        AS_EVENTS: figure(recensor(pairs, censoring="as_event")),
        DROPPED: figure(recensor(pairs, censoring="drop")),
    }
