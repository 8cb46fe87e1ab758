"""Sizes past which a call is refused at once, before anything is allocated."""

from bivsurv_widgets.errors import DataError

FILE_BYTES = 500_000_000
UNPACKING = 100
ROWS = 5_000_000
COLUMNS = 20_000
CELLS = 100_000_000
PAIRS = 10**15
GROUPS = 50
GRID_POINTS = 25_000_000
COPULA_WEIGHT_RATIO = 1_000_000_000
COVARIANCES = 200_000_000
PASSES = 2_000_000_000
KNOTS = 12
TERMS = 200
MARGIN_KNOTS = 8
MEMBERS = 8
VOLTERRA_WORK = 10**11
NPMLE_ROWS = 4_000
NPMLE_EXACT_BOXES = 1_000
NPMLE_INTERSECTIONS = 500_000
NPMLE_RANGE_WORK = 20_000_000
RESAMPLES = 100_000
RESAMPLED_VALUES = 50_000_000
BAND_POINTS = 250_000
BLOCKS = 20
STEPPER_ROWS = 60
PAGE_SCENES = 500


def check_limit(size: float, limit: int, what: str, hint: str) -> None:
    """Refuse ``size`` of ``what`` (a plural noun) if it is past ``limit``."""
    if size > limit:
        raise DataError(f"{size:,.0f} {what} is past the limit of {limit:,}. {hint}")
