"""Checks of the arguments that intervals and studies share."""

from numbers import Integral, Real

from bivsurv_widgets import limits
from bivsurv_widgets.errors import DataError


def check_level(level: object) -> float:
    """A confidence level, strictly between 0 and 1."""
    if not isinstance(level, Real) or not 0 < float(level) < 1:
        raise DataError(f"level must lie between 0 and 1, as 0.95 does, not {level!r}.")
    return float(level)


def check_count(count: object, name: str, least: int) -> int:
    """A number of resamples or of runs."""
    if isinstance(count, bool) or not isinstance(count, Integral) or int(count) < least:
        raise DataError(f"{name} must be a whole number from {least} up, not {count!r}.")
    limits.check_limit(int(count), limits.RESAMPLES, name, "Ask for fewer.")
    return int(count)


def check_jobs(n_jobs: object) -> int | None:
    """A number of processes as joblib takes it, or None to leave that to joblib's settings."""
    if n_jobs is None:
        return None
    if isinstance(n_jobs, bool) or not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise DataError(f"n_jobs must be a number of processes, or -1 for all, not {n_jobs!r}.")
    return int(n_jobs)
