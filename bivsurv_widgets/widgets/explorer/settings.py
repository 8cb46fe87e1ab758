"""The explorer's traits. Those of the methods' options come from the table of methods."""

from collections.abc import Hashable, Iterable
from functools import partial
from typing import Any

from bivsurv_widgets.arguments import member_index
from bivsurv_widgets.core.estimators.logspline.knots import as_positions
from bivsurv_widgets.core.table import find_method
from bivsurv_widgets.data.recensoring import as_follow_up, as_handlings, as_patterns
from bivsurv_widgets.data.visits import as_visits
from bivsurv_widgets.errors import DataError
from bivsurv_widgets.widgets.explorer.covariates import as_formula, as_values
from bivsurv_widgets.widgets.explorer.fitting import UNCHANGED
from bivsurv_widgets.widgets.explorer.methods import METHODS
from bivsurv_widgets.widgets.explorer.source import Source
from bivsurv_widgets.widgets.explorer.views import VIEWS
from bivsurv_widgets.widgets.host import State
from bivsurv_widgets.widgets.sharing import Shareable
from bivsurv_widgets.widgets.traits import Setting, choice, flag, number, option_traits, trait_of

_OPTIONS = [option for method in METHODS.values() for option in method.options]


def _knots(value: Any) -> Any:
    checked = METHODS["logspline"].option("knots").check(value)
    return checked if checked is None or isinstance(checked, int) else as_positions(checked)


def _view(value: Any) -> str:
    return choice("view", tuple(VIEWS)).check("survival" if value == "survivor" else value)


def _column(trait: str, value: Any) -> Any:
    if not isinstance(value, Hashable):
        raise DataError(f"{trait} must be the name of a column, not {type(value).__name__}.")
    return value


def _point(value: Any) -> tuple[float | None, float | None] | None:
    if value is None:
        return None
    times = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else []
    if len(times) != 2:
        raise DataError(f"at must be two times, (t1, t2), or None, not {value!r}.")
    first, second = map(number("at", None).check, times)
    return first, second


def _meanings(method: str) -> dict[str, tuple[Any, ...]]:
    """What each trait stands for under a method; if it has no use for one, the first meaning."""
    options = [*reversed(_OPTIONS), *METHODS[method].options]
    return {trait_of(o): (o.name, o.kind, o.choices, o.low, o.high) for o in options}


def stale_options(before: State, state: State) -> list[str]:
    """The traits of the options that lose their meaning between two states."""
    changed = {name for o in _OPTIONS for name in o.reset_by if before.get(name) != state.get(name)}
    old, new = _meanings(before["method"]), _meanings(state["method"])
    redefined = [name for name in new if old[name] != new[name]]
    # Where methods share a trait, the chosen method's option says when it is forgotten.
    ruling = {trait_of(o): o for o in (*reversed(_OPTIONS), *METHODS[state["method"]].options)}
    resets = _OPTIONS if before["method"] != state["method"] else ruling.values()
    return [*redefined, *(trait_of(o) for o in resets if changed.intersection(o.reset_by))]


def stale_after_load(state: State, other_table: bool) -> list[str]:
    """Likewise for other columns, or another table. Positions never outlast their columns."""
    return [
        trait_of(o)
        for o in _OPTIONS
        if "columns" in o.reset_by
        or ("table" in o.reset_by and (other_table or not isinstance(state[trait_of(o)], int)))
    ]


class Settings(option_traits(Shareable, _OPTIONS)):  # type: ignore[misc]
    """The traits of `Explorer`, which documents them."""

    method = Setting("logspline", lambda name: find_method(name, METHODS).name)
    knots = Setting(None, _knots)
    penalty = number("penalty", None)
    censoring = Setting(UNCHANGED["censoring"], as_handlings)
    patterns = Setting(UNCHANGED["patterns"], as_patterns)
    follow_up = Setting(None, as_follow_up)
    visits = Setting(None, as_visits)
    midpoints = flag("midpoints", False)
    ignore_entry = flag("ignore_entry", False)
    ignore_terminal = flag("ignore_terminal", False)
    view = Setting("survival", _view)
    given = number("given", None)
    at = Setting(None, _point)
    member = Setting(2, lambda member: member_index(member) + 1)
    intervals = flag("intervals", False)
    surface = choice("surface", ("survival", "density"))
    azimuth = number("azimuth", 125.0, 0, 360)
    elevation = number("elevation", 25.0, 0, 90)
    formula = Setting(None, as_formula, sync=False)
    dependence = Setting(None, partial(_column, "dependence"), sync=False)
    covariate_values = Setting(None, as_values, sync=False)
    by = Setting(None, partial(_column, "by"), sync=False)
    _source = Setting(Source(), lambda source: source, sync=False)
    _pins = Setting(None, lambda pins: pins, sync=False)
