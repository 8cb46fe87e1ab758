"""What each magic does with its line. Nothing here knows of IPython."""

from collections.abc import Collection, Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from bivsurv_widgets import alerts
from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core import table
from bivsurv_widgets.core.estimators.regression_terms import RegressionResult
from bivsurv_widgets.core.estimators.spline import spline_hazard
from bivsurv_widgets.data.tables import Located
from bivsurv_widgets.errors import DataError
from bivsurv_widgets.magics import fitted
from bivsurv_widgets.magics.comparison import Comparison
from bivsurv_widgets.magics.flags import Scope
from bivsurv_widgets.magics.grammar import Grammar, clauses, find_estimator
from bivsurv_widgets.magics.regression import RegressionComparison, groups_for, with_formula
from bivsurv_widgets.magics.request import Request
from bivsurv_widgets.magics.words import split

Plan = tuple[str, dict[str, Any]]
"""A method's name, and its options."""


@dataclass(frozen=True)
class Outcome:
    """A magic's value, and the columns to write once nothing else can fail."""

    value: Any
    columns: Mapping[str, FloatArray] = field(default_factory=dict)


@contextmanager
def _about(subject: str) -> Iterator[None]:
    """Start the errors and warnings of one fit among several with what they are about."""
    start = f"{subject}: " if subject else ""
    try:
        with alerts.held() as caught:
            yield
    except DataError as error:
        raise DataError(f"{start}{error}") from None
    for warning in caught:
        alerts.warn(f"{start}{warning}", type(warning))


def _groups(request: Request, plans: Collection[Plan]) -> dict[Hashable, Located]:
    """The pairs of each group, with the covariates that the regressions among ``plans`` need."""
    regressions = [options for method, options in plans if method in table.REGRESSIONS]
    if not regressions:
        if "covariates" in request.columns:
            alerts.warn("Only regression and marginal_cox use --covariates: this fit ignores them.")
        return request.groups()
    if len(regressions) < len(plans):
        raise DataError("Regressions and other methods share no table. Use a cell for each kind.")
    return groups_for(request, regressions)


def _comparison(fits: Mapping[Hashable, Any], *levels: str) -> Comparison:
    modelled = isinstance(next(iter(fits.values())), RegressionResult)
    return (RegressionComparison if modelled else Comparison)(fits, levels)


def _fit_each(
    request: Request, groups: Mapping[Hashable, Located], name: str, options: Mapping[str, Any]
) -> dict[Hashable, Any]:
    method = find_estimator(name)
    for keyword, value in options.items():
        method.option(keyword).check(value)
    if name in table.REGRESSIONS:
        options = with_formula(options, request, next(iter(groups.values())).pairs)
    fits = {}
    for label, group in groups.items():
        with _about("" if label is None else f"Group {label!r}"):
            fits[label] = method.fit(group.pairs, options)
    return fits


def fit(request: Request) -> Outcome:
    """Fit pairs, and return the fit; with --by, a dict of fits that shows itself as a table.

    fit = %bivsurv df --time t1 t2 --event d1 d2 --method logspline --knots 4
    %bivsurv eyes --pair id --member trt --time time --event status --add survival cross_ratio
    fit = %bivsurv eyes --pair id --member eye --time time --event status --formula "trt * age"
    """
    groups = _groups(request, [(request.method, request.options)])
    quantities, wide = request.own.get("add", ()), request.columns.get("pair") is None
    force = request.own.get("force", False)
    fitted.check_room(request.table, quantities, fitted.OF_PAIRS, wide, force)
    fits = _fit_each(request, groups, request.method, request.options)
    value = fits[None] if None in fits else _comparison(fits, request.own["by"])
    if not quantities:
        return Outcome(value)
    return Outcome(value, fitted.pair_columns(quantities, groups, fits, len(request.table), wide))


def compare(request: Request, cell: str, scope: Scope) -> Outcome:
    """Fit the method on each line of the cell, and return a dict of fits shown as one table.

    %%bivsurv df --time t1 t2 --event d1 d2 --into fits
    dabrowska
    logspline --knots 2
    """
    into = request.own.get("into", "_")
    if not (isinstance(into, str) and into.isidentifier()):
        raise DataError(f"--into needs a variable's name, not {into!r}.")
    plans = _plans(cell, scope)
    groups = _groups(request, plans.values())
    fits: dict[Hashable, Any] = {}
    for line, (method, options) in plans.items():
        with _about(line):
            for label, found in _fit_each(request, groups, method, options).items():
                fits[line if label is None else (label, line)] = found
    if None in groups:
        return Outcome(_comparison(fits, "method"))
    by_group: dict[Hashable, Any] = {(g, x): fits[g, x] for g in groups for x in plans}
    return Outcome(_comparison(by_group, request.own["by"], "method"))


def _plans(cell: str, scope: Scope) -> dict[str, Plan]:
    """Each line's method and options. All lines are read before any is fitted."""
    plans = {}
    for number, line in enumerate(cell.splitlines(), 2):
        with _about(f"Line {number}"):
            if not (words := [] if line.lstrip().startswith("#") else split(line)):
                continue
            leading, found = clauses(words)
            if len(leading) != 1:
                raise DataError("Give one method and then its flags, as in: logspline --knots 2")
            method = find_estimator(leading[0].text)
            options = Grammar.of(method).read(found, scope)
            for name, value in options.items():
                method.option(name).check(value)
            written = line[words[0].start : words[-1].start + len(words[-1].written)]
            plans[written] = method.name, options
    if not plans:
        raise DataError("Put a method on each line of the cell, such as dabrowska.")
    return plans


def explore(request: Request) -> Outcome:
    """Open the explorer. Without a table it offers the bundled data and an upload.

    %bivsurv_explore df --time t1 t2 --event d1 d2 --method logspline --knots 4
    """
    if request.columns or "by" in request.own:
        request.require()
    return _widget("explore", request)


def hazard(request: Request) -> Outcome:
    """Fit the smoothing-spline hazard over time and a covariate, and return the fit.

    fit = %bivsurv_hazard heart --time time --event status --covariate age --time-scale sqrt
    """
    request.require("time", "covariate")
    quantities, force = request.own.get("add", ()), request.own.get("force", False)
    fitted.check_room(request.table, quantities, fitted.OF_SUBJECTS, False, force)
    found = spline_hazard(request.table, **request.columns, **request.options)
    return Outcome(found, fitted.subject_columns(quantities, found, request.table))


def explore_hazard(request: Request) -> Outcome:
    """Open the explorer of the hazard over time and a covariate.

    %bivsurv_explore_hazard heart --time time --event status --covariate age
    """
    request.require("time", "covariate")
    return _widget("explore_hazard", request)


def _widget(name: str, request: Request) -> Outcome:
    # Altair and anywidget are loaded by the first widget, not by the extension.
    opener = getattr(import_module("bivsurv_widgets.widgets"), name)
    keywords = {**request.columns, **request.own, **request.options}
    if not request.source:
        return Outcome(opener(**keywords))
    return Outcome(opener(request.table, source=request.source, **keywords))
