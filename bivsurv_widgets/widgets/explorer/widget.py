"""The explorer: one live fit to pairs, with everything that can be changed about it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import Any, Self

import pandas as pd
import traitlets

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.charts.joint import scatter
from bivsurv_widgets.charts.sections import typical_time
from bivsurv_widgets.core.margins.reuse import KnownMargins
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.data.recensoring import recensor
from bivsurv_widgets.data.tables import TABLE_KEYWORDS
from bivsurv_widgets.errors import DataError, FitError, suggestion
from bivsurv_widgets.widgets.controls import Section, button
from bivsurv_widgets.widgets.explorer import follow_up, modelling, words
from bivsurv_widgets.widgets.explorer.answer import Answer
from bivsurv_widgets.widgets.explorer.dials import Dials
from bivsurv_widgets.widgets.explorer.fitting import (
    UNCHANGED,
    Fits,
    Fitter,
    distortion_of,
    python_for,
)
from bivsurv_widgets.widgets.explorer.grid import grid
from bivsurv_widgets.widgets.explorer.methods import METHODS
from bivsurv_widgets.widgets.explorer.panels import panels_of
from bivsurv_widgets.widgets.explorer.pickers import Pickers, previewed
from bivsurv_widgets.widgets.explorer.privacy import ANONYMOUS_VIEWS, individual_times
from bivsurv_widgets.widgets.explorer.regression import Regressions
from bivsurv_widgets.widgets.explorer.remedies import remedies
from bivsurv_widgets.widgets.explorer.settings import Settings, stale_after_load, stale_options
from bivsurv_widgets.widgets.explorer.source import GroupedPairs, Groups, Source
from bivsurv_widgets.widgets.explorer.views import Display, obstacle
from bivsurv_widgets.widgets.exports import toolbar
from bivsurv_widgets.widgets.host import State
from bivsurv_widgets.widgets.scene import Panel, Picture
from bivsurv_widgets.widgets.traits import option_values, with_penalty

_NO_FIT: dict[str, Any] = {
    "fit": None,
    "fits": MappingProxyType({}),
    "code": "",
    "regression": None,
}


def _refusals(*groups: Pairs) -> dict[str, str]:
    return {
        name: next(filter(None, map(method.refuses, groups)), "")
        for name, method in METHODS.items()
    }


class Explorer(Settings):
    """A live fit to pairs; `explore` makes one. Set a trait, and the picture follows.

    Attributes
    ----------
    method : str
        The name of an estimator. Each of its options is a trait too: ``knots``, ``symmetric``,
        ``family``, ``parameter``, ``bins``, ``interaction`` and so on.
    penalty : float or None
        The Penalty slider: the logspline's ``penalty``, or the spline's ``smoothing_shift``.
    censoring, patterns, follow_up, visits, midpoints, ignore_entry, ignore_terminal
        As for `recensor`. The right fit stays in grey. Where the data or one of the last four
        call for another method, the method changes too.
    view : str
        "survival", "density", "conditional_density", "conditional_survival", "cross_ratio",
        "margins", "signed_mass", "difference", "perspective", "diagnostic", "pinned" or "forest".
    member, given
        The conditional curves are of ``member``, where the other's time is ``given``
        (by default, near its median).
    at : (t1, t2) or None
        Where the chance that both survive is read (by default, near the medians).
    intervals : bool
    surface, azimuth, elevation
        What the perspective view shows, and from where, in degrees.
    by : column or None
        Fit each group of a table apart.
    formula, dependence, common_effects
        As for `regression`, which is then the method. By default the formula is the list of the
        pairs' covariates; any column of a table may be named.
    covariate_values : dict or None
        The covariates of the pair on show, as a regression's ``at`` takes them. Any that is left
        out is at its median or its commonest level. Changing them refits nothing.
    regression
        Read-only: the regression behind the fit on screen, or None.
    fit, fits, code, error
        Read-only: the fit on screen (the first group's, if split), every group's fit, Python
        that gives the same, and what went wrong ("" when all is well).
    """

    _ANONYMOUS_CHOICES = MappingProxyType({"view": ANONYMOUS_VIEWS})

    fit = traitlets.Any(None, read_only=True)
    fits = traitlets.Any(_NO_FIT["fits"], read_only=True)
    regression = traitlets.Any(None, read_only=True)
    code = traitlets.Unicode(read_only=True)

    def __init__(self, data: Any = None, *, source: str | None = None, **keywords: Any) -> None:
        keywords = modelling.opening(with_penalty(keywords))
        known = [*TABLE_KEYWORDS, *self._settings(), "layout"]
        for name in keywords:
            if name not in known:
                raise DataError(f"explore has no keyword {name!r}. {suggestion(name, known)}")
        # member names a column of a long table; otherwise it is the trait.
        readers = [
            k for k in TABLE_KEYWORDS if k in keywords and (k != "member" or "pair" in keywords)
        ]
        start = Source.of(data, {name: keywords.pop(name) for name in readers}, source)
        self._fitter, self._undistorted_fitter = Fitter(), Fitter()
        self._margins = KnownMargins()
        self._display: Display | None = None
        self._answer: Answer | None = None
        self._reading: GroupedPairs | None = None
        self._refused: dict[str, str] = {}
        self._method_is_open = "method" not in keywords
        self._pickers = Pickers(lambda: self._source, self._load)
        if start.ready:
            # A mistake in the call belongs in the cell, not in a widget.
            start.read(keywords.get("by"))
        super().__init__(_source=start, **keywords)

    def open(self) -> None:
        """Connect to the page, with a method that suits the data unless one was named."""
        if self._method_is_open:
            self._method_is_open, self.method = False, follow_up.opening_method(self._state())
        super().open()

    def pin(self) -> None:
        """Keep the fit on screen, to compare the next ones with it."""
        if self.fit is None:
            raise DataError("There is no fit to pin yet.")
        self._pins = self.fits

    def unpin(self) -> None:
        """Let go of the pinned fit."""
        self._pins = None

    @property
    def pinned(self) -> Any:
        """The pinned fit (the first group's, if split), or None."""
        return next(iter(self._pins.values())) if self._pins else None

    def grid(self) -> pd.DataFrame:
        """The values behind the main chart, one row for each point."""
        if self._display is None:
            raise DataError(f"There is no fit yet. {self.error or 'Choose the data first.'}")
        return grid(self._display)

    def _twin(self) -> tuple[Self, State]:
        # A new source reads the data afresh, and so chooses the axes afresh.
        return self._unseen(), {**self._state(), "_source": replace(self._source)}

    def _individual_times(self) -> FloatArray:
        return individual_times(self._display, self._reading)

    def _load(self, source: Source) -> None:
        other_table = source.data is not self._source.data
        self._source = source
        for name in (
            "given",
            "at",
            "follow_up",
            "_pins",
            *stale_after_load(self._state(), other_table),
        ):
            setattr(self, name, None)
        if other_table:
            self.by = self.covariate_values = None
            self._apply(UNCHANGED)

    def _resets(self, before: State, state: State) -> Mapping[str, Any]:
        stale = {
            "given": before["member"] != state["member"],
            "_pins": before["by"] != state["by"],
        }
        switch = {}
        other_data = any(before[name] != state[name] for name in ("_source", *follow_up.TRAITS))
        if other_data and before["method"] == state["method"]:
            switch["method"] = follow_up.method_for(state)
        options = stale_options(before, {**state, **switch})
        return (
            dict.fromkeys([*filter(stale.get, stale), *options])
            | switch
            | modelling.switches(before, state)
        )

    def _draw(self, state: State) -> Picture:
        source: Source = state["_source"]
        if not source.ready:
            self._display = self._reading = None
            # Should the table not be read, no chart of other data may stay under the error.
            title = source.title or "Explore pairs"
            self._picture = Picture(title, notices=source.file_warnings, outputs=_NO_FIT)
            return previewed(self._picture, source)
        if modelling.is_on(state):
            # The controls must be there to untick a column that cannot be read.
            self._reading = source.read(state["by"])
        reading = modelling.source_of(state, self._memo).read(state["by"])
        if self._display is None or self._display.state["_source"] is not source:
            # Should the first fit to these data fail, the pairs are the last good picture.
            panels = [Panel(scatter(pairs)) for pairs in reading.groups.values()]
            title = words.heading(source.title, reading.groups, state["by"])
            self._display, self._picture = None, Picture(title, panels, outputs=_NO_FIT)
        self._reading = reading
        with self._margins.reused():
            fits, undistorted, models = self._fit(reading.groups, state)
        typical = [self._memo(typical_time, reading.first, column) for column in (0, 1)]
        given = typical[2 - state["member"]] if state["given"] is None else state["given"]
        typed = zip(state["at"] or (None, None), typical, strict=True)
        t1, t2 = (usual if time is None else time for time, usual in typed)
        pins = state["_pins"] if (state["_pins"] or {}).keys() == fits.keys() else {}
        display = Display(
            state, fits, undistorted, pins, reading.axes, given, self._memo, self._later, models
        )
        answer = Answer.of(display, (t1, t2))
        picture = self._described(display, answer, reading)
        self._display, self._answer = display, answer
        return picture

    def _fit(self, groups: Groups, state: State) -> tuple[Fits, Fits, Regressions]:
        """The fits to show; if the data are distorted, the undistorted ones; any regressions."""
        method, distortion = METHODS[state["method"]], distortion_of(state)
        options = option_values(method.options, state)
        shown = groups
        if distortion:
            shown = {label: self._memo(recensor, p, **distortion) for label, p in groups.items()}
        self._refused = self._memo(_refusals, *shown.values())
        self._refused = self._refused | modelling.refusal(state["_source"], self._memo)
        if modelling.is_on(state):
            return modelling.fitted(state, options, shown, groups, self._memo)
        if not distortion:
            return self._undistorted_fitter.fit(groups, method, options), {}, Regressions()
        try:
            fits = self._fitter.fit(shown, method, options)
        except FitError as error:
            # The estimator's own advice is about the data, which may be sound.
            raise FitError(f"After the changes under Censoring: {error}") from None
        if any(state[name] for name in follow_up.TRAITS):
            right = METHODS[follow_up.right_method(method.name, groups.values())]
            if right is not method or options.get("margins") == "step":
                method, options = right, follow_up.shared_options(right, state)
        try:
            return fits, self._undistorted_fitter.fit(groups, method, options), Regressions()
        except FitError:
            # A distortion can make data fit for a method that refuses them as they are.
            return fits, {}, Regressions()

    def _described(self, display: Display, answer: Answer, reading: GroupedPairs) -> Picture:
        state, fits, source = display.state, display.fits, display.state["_source"]
        distorted = bool(distortion_of(state))
        notices = [*reading.warnings, *([words.bias(state, reading.groups)] if distorted else [])]
        notices += words.notices(display, answer)
        seconds = (self._fitter if distorted else self._undistorted_fitter).seconds
        if display.view != state["view"]:
            notices.append(obstacle(state["view"], display.first, False) or modelling.NO_TERMS)
        at, models = "", display.regressions
        if modelling.is_on(state):
            source, at, seconds = (
                modelling.source_of(state, self._memo),
                models.python(),
                models.seconds,
            )
            state = {**state, "formula": modelling.formula_of(state, self._memo)}
        code = python_for(source, state, None not in fits, at)
        same = list(fits.items()) == list(self.fits.items())
        outputs = {"fits": self.fits if same else MappingProxyType(fits), "code": code}
        panels, caption = panels_of(display)
        return Picture(
            words.heading(source.title, {k: fit.pairs for k, fit in fits.items()}, state["by"]),
            panels,
            notices=notices,
            outputs={**outputs, "fit": display.first, "regression": models.first},
            caption=caption,
            footnote=words.footnote(answer, None if self._offstage else seconds),
            summary=answer.sentences(),
            provenance=words.provenance(fits, display.pinned),
        )

    def _apply(self, settings: Mapping[str, Any]) -> None:
        for name, value in settings.items():
            setattr(self, name, value)

    def _sections(self, state: State) -> Sequence[Section]:
        sections = self._pickers.sections(self._failure, self._picture.notices)
        display = self._display
        if self._reading is None:
            return sections
        dials = Dials(state, self._setter, lambda name: getattr(self, name))
        usual, folded = dials.method(self._refused, display.first if display else None)
        pairs, axes = self._reading.first, self._reading.axes
        mistakes = follow_up.sections(state, pairs, axes, self._apply, dials.censoring(pairs, axes))
        left = [usual, *mistakes, folded]
        if modelling.is_on(state):
            dialled = display.regressions if display else Regressions()
            controls = modelling.Controls(state, self._memo, dials.get, self._apply)
            left = controls.among(left, dialled, pairs.names)
        sections += left
        troubles = [self._failure, *([] if self._failure else self._picture.notices)]
        sections += remedies(troubles, state, self._refused, self._apply)
        if display is None or self._answer is None:
            return sections
        sections += self._answer.sections(lambda index: dials.part("at", index))
        stem = f"{display.first.method}-{display.view}"
        unpin = button("unpin", "Unpin", "Let go of the pinned fit.", self.unpin)
        pin = button("pin", "Pin this fit", "Keep it, to compare the next ones with.", self.pin)
        return [
            *sections,
            *dials.view(display),
            # The toolbar grows leftward, so this order moves no button.
            Section("toolbar", [unpin, pin] if state["_pins"] else [pin], "Pins"),
            *toolbar(self, stem, self.code, self.grid),
        ]


def explore(data: Any = None, *, source: str | None = None, **keywords: Any) -> Explorer:
    """A live explorer of fits to pairs.

    Parameters
    ----------
    data : Pairs, dict of Pairs, or table, optional
        With no data the explorer offers the bundled sets and an upload. With a table and no
        column names it opens the column pickers. A dict of Pairs is shown side by side.
    source : str, optional
        What "Copy as Python" calls the data. By default, the variable that holds them.
    **keywords
        For a table, the keywords of `Pairs.from_wide` or `Pairs.from_long`. Any trait of
        `Explorer`, such as ``method="copula"``, ``knots=4`` or ``by="zygosity"``.

    Examples
    --------
    >>> import bivsurv_widgets as bs
    >>> pairs = bs.datasets.pairs("retinopathy")
    >>> explorer = bs.explore(pairs)
    >>> explorer.knots = 2
    >>> explorer.code.splitlines()[-1]
    'fit = bs.logspline(pairs, knots=2)'
    """
    return Explorer(data, source=source, **keywords)
