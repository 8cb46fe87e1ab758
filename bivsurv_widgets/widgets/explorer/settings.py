"""The explorer's traits. Those of the methods' options come from the table of methods."""

from collections.abc import Hashable
from typing import Any

from bivsurv_widgets.arguments import member_index
from bivsurv_widgets.core.logspline.knots import as_positions
from bivsurv_widgets.core.table import METHODS, find_method
from bivsurv_widgets.data.recensoring import as_follow_up, as_handlings, as_patterns
from bivsurv_widgets.errors import DataError
from bivsurv_widgets.widgets.explorer.fitting import UNCHANGED
from bivsurv_widgets.widgets.explorer.source import Source
from bivsurv_widgets.widgets.explorer.views import VIEWS
from bivsurv_widgets.widgets.host import Host
from bivsurv_widgets.widgets.traits import Setting, choice, flag, number, option_traits

_OPTIONS = [option for method in METHODS.values() for option in method.options]


def _knots(value: Any) -> Any:
    checked = METHODS["logspline"].option("knots").check(value)
    return checked if checked is None or isinstance(checked, int) else as_positions(checked)


def _view(value: Any) -> str:
    return choice("view", tuple(VIEWS)).check("survival" if value == "survivor" else value)


def _column(value: Any) -> Any:
    if not isinstance(value, Hashable):
        raise DataError(f"by must be the name of a column, not {type(value).__name__}.")
    return value


class Settings(option_traits(Host, _OPTIONS)):  # type: ignore[misc]
    """The traits of `Explorer`, which documents them."""

    method = Setting("logspline", lambda name: find_method(name).name)
    knots = Setting(None, _knots)
    penalty = number("penalty", None)
    censoring = Setting(UNCHANGED["censoring"], as_handlings)
    patterns = Setting(UNCHANGED["patterns"], as_patterns)
    follow_up = Setting(None, as_follow_up)
    view = Setting("survival", _view)
    given = number("given", None)
    member = Setting(2, lambda member: member_index(member) + 1)
    intervals = flag("intervals", False)
    surface = choice("surface", ("survival", "density"))
    azimuth = number("azimuth", 125.0, 0, 360)
    elevation = number("elevation", 25.0, 0, 90)
    by = Setting(None, _column, sync=False)
    _source = Setting(Source(), lambda source: source, sync=False)
    _pins = Setting(None, lambda pins: pins, sync=False)
