"""The kinds of data beyond plain right censoring, and the guard that refuses them by default.

A kind is named after the field of `Pairs` that holds it. So nothing can ignore a new field:
whatever takes pairs must list the field among those that it ``takes``. Covariates are no kind:
to ignore them is to describe all the pairs together, which is right.
"""

from collections.abc import Collection

from bivsurv_widgets.data.derived import row_fields
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.data.roles import ROLES
from bivsurv_widgets.errors import DataError, FitError

_PLAIN = ("time", "event", "weights", "_covariates")
_WORDS = {"upper": "intervals (upper)", "entry": "late entry"}


def kinds_of(pairs: Pairs) -> list[str]:
    """What ``pairs`` hold besides right-censored times."""
    return [name for name in row_fields(pairs) if name not in _PLAIN]


def has_gap_times(pairs: Pairs) -> bool:
    """Whether the second time starts when the first ends."""
    return pairs._gap_times


def kind_refusal(pairs: Pairs, taker: str, takes: Collection[str] = (), instead: str = "") -> str:
    """Why ``taker`` cannot take this kind of data, and what can; or ""."""
    # Late entry comes first, since the estimators that take it take intervals too.
    for kind in sorted(kinds_of(pairs), key=lambda kind: kind != "entry"):
        if kind not in takes:
            instead = instead or (ROLES[kind].instead if kind in ROLES else "")
            return f"{taker} cannot take pairs with {_WORDS.get(kind, kind)}. {instead}".strip()
    return ""


def check_pairs(pairs: object, taker: str, takes: Collection[str] = (), instead: str = "") -> Pairs:
    """``pairs``, unless they are a table, say, or of a kind that is not among ``takes``."""
    if not isinstance(pairs, Pairs):
        raise DataError(
            f"{taker} takes Pairs, not {type(pairs).__name__}. "
            "Pass a fit's .pairs, or make them with Pairs.from_wide or Pairs.from_long."
        )
    if reason := kind_refusal(pairs, taker, takes, instead):
        raise FitError(reason)
    return pairs
