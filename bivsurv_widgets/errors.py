"""The package's own errors and warnings."""

from collections.abc import Iterable
from difflib import get_close_matches
from itertools import islice


class DataError(ValueError):
    """Input that cannot be used. The message names the cause and how to fix it."""


class FitError(DataError):
    """Legal data that this estimator cannot fit. The message says why and what to try."""


class BivsurvWarning(UserWarning):
    """The base of the package's warnings."""


class DataWarning(BivsurvWarning):
    """The data were used, but may not mean what was intended."""


class UnsupportedTimeWarning(DataWarning):
    """An interval was asked for at a time that the data do not support. Charts hatch such times."""


class MisfitWarning(DataWarning):
    """A model is at odds with the estimate that assumes no model."""


class ConvergenceWarning(BivsurvWarning):
    """A fit stopped short of its maximum, or reached the edge of its parameter space."""


def listing(items: Iterable[object], count: int, most: int = 5) -> str:
    """Name the first few of ``count`` items: ``3, 7, 9 and 12 more``."""
    shown = ", ".join(repr(x) if isinstance(x, str) else str(x) for x in islice(items, most))
    return shown if count <= most else f"{shown} and {count - most:,} more"


def suggestion(word: object, known: Iterable[object]) -> str:
    """A sentence that offers the nearest known word, or lists the known ones."""
    names = [str(name) for name in known]
    folded = {name.strip().casefold(): name for name in names}
    nearest = get_close_matches(str(word).strip().casefold(), folded, n=1)
    if nearest:
        return f"Did you mean {folded[nearest[0]]!r}?"
    return f"Choose from {listing(names, len(names), most=12)}." if names else "There are none."
