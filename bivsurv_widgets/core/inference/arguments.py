"""Checks of the arguments that intervals and studies share."""

from numbers import Integral, Real

from scipy.special import ndtri

from bivsurv_widgets import limits
from bivsurv_widgets.arguments import check_whole
from bivsurv_widgets.errors import DataError


def check_level(level: object) -> float:
    """A confidence level, strictly between 0 and 1."""
    if not isinstance(level, Real) or not 0 < float(level) < 1:
        raise DataError(f"level must lie between 0 and 1, as 0.95 does, not {level!r}.")
    return float(level)


def normal_quantile(level: object) -> float:
    """How many standard errors an interval at ``level`` reaches to each side."""
    return float(-ndtri((1 - check_level(level)) / 2))


def check_count(count: object, name: str, least: int) -> int:
    """A number of resamples or of runs."""
    number = check_whole(count, name, least)
    limits.check_limit(number, limits.RESAMPLES, name, "Ask for fewer.")
    return number


def check_jobs(n_jobs: object) -> int | None:
    """A number of processes as joblib takes it, or None to leave that to joblib's settings."""
    if n_jobs is None:
        return None
    if isinstance(n_jobs, bool) or not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise DataError(f"n_jobs must be a number of processes, or -1 for all, not {n_jobs!r}.")
    return int(n_jobs)
