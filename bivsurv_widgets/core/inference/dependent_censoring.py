"""The designs in which one member's event decides when the other is censored."""

from collections.abc import Collection

from bivsurv_widgets.data.pairs import Pairs


def dependent_censoring(pairs: Pairs, taker: str, takes: Collection[str] = ()) -> tuple[str, ...]:
    """The warning for ``taker``, unless it lists "terminal" or "gap_times" among what it takes."""
    terminal = getattr(pairs, "terminal", None)
    if terminal and "terminal" not in takes:
        ender, other = pairs.names[terminal - 1], pairs.names[2 - terminal]
        return (
            f"An event of {ender} ends the watch for {other}, as death does for relapse, so "
            f"{taker} is biased. Use copula or regression, or illness_death for the share in each "
            "state. If the watch does go on, make the Pairs with terminal=False.",
        )
    return ()
