"""Checks of the arguments that designs, fits and charts all take, so that all refuse alike."""

from numbers import Integral

import numpy as np

from bivsurv_widgets import limits
from bivsurv_widgets.arrays import Seed
from bivsurv_widgets.errors import DataError


def check_whole(number: object, name: str, least: int) -> int:
    """A whole number from ``least`` up."""
    if isinstance(number, bool) or not isinstance(number, Integral) or int(number) < least:
        raise DataError(f"{name} must be a whole number from {least} up, not {number!r}.")
    return int(number)


def check_sample_size(n: object) -> int:
    """A number of pairs to simulate."""
    size = check_whole(n, "n", 1)
    limits.check_limit(size, limits.ROWS, "pairs", "Draw fewer.")
    return size


def check_condition(condition: object) -> None:
    """Refuse a condition on the other member that is neither ">" nor "="."""
    if not isinstance(condition, str) or condition not in (">", "="):
        raise DataError(f'condition must be ">" or "=", not {condition!r}.')


def member_index(member: object) -> int:
    """The column, 0 or 1, of member 1 or 2."""
    if isinstance(member, bool) or getattr(member, "ndim", 0) > 0 or member not in (1, 2):
        raise DataError(f"member must be 1 or 2, not {member!r}.")
    return 0 if member == 1 else 1


def generator(seed: Seed) -> np.random.Generator:
    """The random numbers of ``seed``."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise DataError(f"seed must be a whole number from 0 up, not {seed!r}.") from None
