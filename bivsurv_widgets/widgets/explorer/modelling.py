"""Regression in the explorer: its settings, and the controls for them.

The page can only tick names, which are passed as a list. A formula's text, which is evaluated,
comes from the user's own code alone.
"""

from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from bivsurv_widgets import alerts
from bivsurv_widgets.core.estimators.regression_terms.names import (
    declared_covariates,
    names_in,
    needed_covariates,
)
from bivsurv_widgets.errors import DataError, FitError, suggestion
from bivsurv_widgets.widgets.controls import Choice, Control, Section, note, select, ticks
from bivsurv_widgets.widgets.explorer.covariates import Dial
from bivsurv_widgets.widgets.explorer.fitting import Fits
from bivsurv_widgets.widgets.explorer.methods import REGRESSION
from bivsurv_widgets.widgets.explorer.regression import Regressions
from bivsurv_widgets.widgets.explorer.source import MOST_GROUPS, Groups, Source
from bivsurv_widgets.widgets.host import State
from bivsurv_widgets.widgets.memo import Memo

NO_TERMS = "Tick some covariates, to see their hazard ratios."
_MOST_OFFERED = 100
_TIME_ROLES = ("pair", "time", "event", "weights", "start", "upper", "last_seen")


def is_on(state: State) -> bool:
    """Whether the explorer fits a regression."""
    return bool(state["method"] == REGRESSION.name)


def opening(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords of a new explorer. To name covariates is to ask for their hazard ratios."""
    asked = any(keywords.get(name) is not None for name in ("covariates", "formula", "dependence"))
    if keywords.get("method", REGRESSION.name if asked else "") != REGRESSION.name:
        return dict(keywords)
    return {"method": REGRESSION.name, "view": "forest", **keywords}


def switches(before: State, state: State) -> dict[str, Any]:
    """The method that a new formula calls for, and the view that goes with a new method."""
    if not is_on(state) and state["formula"] not in (None, before["formula"]):
        return {"method": REGRESSION.name, "view": "forest"}
    if is_on(before) != is_on(state) and state["view"] in ("survival", "forest"):
        return {"view": "forest" if is_on(state) else "survival"}
    return {}


def _carried(source: Source) -> list[str]:
    """The covariates that the source's pairs have as it stands."""
    if source.table is None:
        groups = source.read(None).groups.values()
        names = [list(pairs.covariates) for pairs in groups]
        return [name for name in names[0] if all(name in own for own in names)]
    declared = source.columns.get("covariates")
    return list(source.read(None).first.covariates) if declared_covariates(declared) else []


def candidates(source: Source) -> tuple[str, ...]:
    """The covariates to offer: those of the pairs, and the table's columns that play no part."""
    carried = _carried(source)
    if source.table is None:
        return tuple(carried)
    roles = {role: source.columns.get(role) for role in _TIME_ROLES}
    used = replace(source, columns=roles).used
    free = [
        str(name)
        for name, dtype in source.table.dtypes.items()
        if name not in used and dtype.kind not in "mM"
    ]
    return tuple(dict.fromkeys([*carried, *free[:_MOST_OFFERED]]))


def refusal(source: Source, memo: Memo) -> dict[str, str]:
    """The regression's entry among the refusals, if there is nothing to regress on."""
    reason = "These pairs have no covariates. Make them with covariates=[...], or pass the table."
    return {} if memo(candidates, source) else {REGRESSION.name: reason}


def formula_of(state: State, memo: Memo) -> str | tuple[str, ...]:
    """The trait ``formula``; if it is unset, all the covariates that the pairs carry."""
    formula = state["formula"]
    return tuple(memo(_carried, state["_source"])) if formula is None else formula


def _carrying(source: Source, formula: Any, dependence: Hashable) -> Source:
    if source.table is None:
        return source
    declared = source.columns.get("covariates")
    needed = needed_covariates(declared, formula, dependence, source.table.columns)
    same = len(needed) == len(declared_covariates(declared))
    return source if same else source.with_columns(covariates=needed)


def source_of(state: State, memo: Memo) -> Source:
    """The source, read with whatever further columns the regression needs."""
    if not is_on(state):
        return state["_source"]
    return memo(_carrying, state["_source"], formula_of(state, memo), state["dependence"])


def chosen_values(state: State, memo: Memo) -> Mapping[str, Any]:
    """The trait ``covariate_values``. It may keep a value for a covariate that is not in use."""
    values, known = state["covariate_values"] or {}, memo(candidates, state["_source"])
    for name in values:
        if name not in (*known, *memo(_carried, source_of(state, memo))):
            raise DataError(f"There is no covariate {name!r}. {suggestion(name, known)}")
    return values


def _groupings(source: Source) -> list[str]:
    """The covariates of the pair that have few enough values for each to have a dependence."""
    if source.table is not None:
        return list(map(str, source.splitters))
    covariates = source.read(None).first.covariates
    return [
        name
        for name in _carried(source)
        if (covariates[name][:, 0] == covariates[name][:, 1]).all()
        and len(set(covariates[name][:, 0])) <= MOST_GROUPS
    ]


def fitted(
    state: State, options: Mapping[str, Any], shown: Groups, groups: Groups, memo: Memo
) -> tuple[Fits, Fits, Regressions]:
    """The fits to ``shown``, those to ``groups`` if they differ, and the regressions on show."""
    options = {**options, "formula": formula_of(state, memo)}
    found = Regressions.of(shown, options, chosen_values(state, memo), memo)
    if shown is not groups:
        with suppress(FitError), alerts.held():
            return found.fits, Regressions.of(groups, options, found.values, memo).fits, found
    return found.fits, {}, found


@dataclass(frozen=True)
class Controls:
    """The regression's controls for ``state``. ``get`` reads a trait, and ``apply`` sets some."""

    state: State
    memo: Memo
    get: Callable[[str], Any]
    apply: Callable[[Mapping[str, Any]], None]

    def among(
        self, left: list[Section], shown: Regressions, members: tuple[str, str]
    ) -> list[Section]:
        """The ``left`` column, with the covariates straight after the method, and less unfolded."""
        (method, *options), rest = left[0].controls, left[1:]
        values = {**shown.values, **(self.state["covariate_values"] or {})}
        dials = [c for d in shown.dials for c in d.controls(values[d.name], members, self._put)]
        return [
            Section("left", [method, *self._terms()]),
            *([Section("left", dials, "Show a pair with", folded=False)] if dials else []),
            Section("left", [*options, *self._dependence()], "Model", folded=False),
            *(replace(section, folded=True) for section in rest),
        ]

    def _terms(self) -> list[Control]:
        source, formula = self.state["_source"], formula_of(self.state, self.memo)
        offered = self.memo(candidates, source)
        ticked = names_in(formula, offered)

        def choose(names: list[str]) -> None:
            # Separate baselines would already hold the effect of what tells the members apart.
            member = source.columns.get("member")
            newly = member is not None and str(member) in names and str(member) not in ticked
            self.apply({"formula": names, **({"common_margin": True} if newly else {})})

        help = "Each has a hazard ratio, adjusted for the others. Ticking replaces any formula."
        listed = [Choice(name, name) for name in dict.fromkeys([*offered, *ticked])]
        written = [note("formula", "Formula", formula)] if isinstance(formula, str) else []
        return [ticks("terms", "Covariates", help, ticked, listed, choose), *written]

    def _put(self, dial: Dial, member: int | None, value: Any) -> None:
        values = self.get("covariate_values") or {}
        if member is not None:
            old = values.get(dial.name, dial.usual)
            first, second = old if isinstance(old, tuple) else (old, old)
            value = (first, value) if member else (value, second)
        self.apply({"covariate_values": {**values, dial.name: value}})

    def _dependence(self) -> list[Control]:
        option, by = REGRESSION.option("dependence"), self.state["dependence"]
        names = [*self.memo(_groupings, self.state["_source"]), *([] if by is None else [by])]
        choices = [Choice(None, "(none)"), *(Choice(n, str(n)) for n in dict.fromkeys(names))]

        def choose(name: Hashable) -> None:
            self.apply({"dependence": name})

        return (
            [select(option.name, option.label, option.help, by, choices, choose)] if names else []
        )
