"""The designs in which one member's event decides when the other is censored."""

from collections.abc import Collection

from bivsurv_widgets.data.kinds import has_gap_times
from bivsurv_widgets.data.pairs import Pairs


def dependent_censoring(pairs: Pairs, taker: str, takes: Collection[str] = ()) -> tuple[str, ...]:
    """The warning for ``taker``, unless it lists "terminal" or "gap_times" among what it takes."""
    if (terminal := pairs.terminal) and "terminal" not in takes:
        ender, other = pairs.names[terminal - 1], pairs.names[2 - terminal]
        return (
            f"An event of {ender} ends the watch for {other}, as death does for relapse, so "
            f"{taker} is biased. Use copula or regression, or illness_death for the share in each "
            "state. If the watch does go on, make the Pairs with terminal=False.",
        )
    if has_gap_times(pairs) and "gap_times" not in takes and not pairs.event.all():
        return (
            f"These are gap times: a long {pairs.names[0]} leaves less follow-up for "
            f"{pairs.names[1]}, so {taker} is biased if the two are dependent. Use copula or "
            "regression.",
        )
    return ()
