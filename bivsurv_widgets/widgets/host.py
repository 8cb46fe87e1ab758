"""The base of the live widgets: it turns traits into pictures, and requests into traits."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from textwrap import wrap
from threading import RLock
from typing import Any

import altair as alt
import ipywidgets
import traitlets

from bivsurv_widgets import alerts
from bivsurv_widgets.charts.table import assemble
from bivsurv_widgets.core.inference.parallel import no_progress
from bivsurv_widgets.core.numerics.threads import one_thread
from bivsurv_widgets.errors import DataError, suggestion
from bivsurv_widgets.widgets.canvas import Canvas
from bivsurv_widgets.widgets.controls import Action, Control, Download, Section
from bivsurv_widgets.widgets.extras import Extras, explained
from bivsurv_widgets.widgets.memo import Memo
from bivsurv_widgets.widgets.plotting import offline
from bivsurv_widgets.widgets.scene import Picture, encode
from bivsurv_widgets.widgets.still import still, unattended

State = Mapping[str, Any]
"""The values of a widget's `traits.Setting` traits, as they stood at one moment."""


class Host(Canvas):
    """A widget whose picture is a function of its settings.

    A subclass declares `traits.Setting` traits and defines `_draw` and `_sections`. The page can
    do only what a control of the current scene offers. `_draw` keeps results from one drawing to
    the next through ``_memo``, and asks for slow ones through ``_later``.
    """

    error = traitlets.Unicode(read_only=True).tag(sync=True)

    def __init__(self, **traits: Any) -> None:
        known = [*self._settings(), "layout"]
        for name in traits:
            if name not in known and name not in self.traits(setting=True):
                hint = suggestion(name, known)
                raise DataError(f"{type(self).__name__} has no setting {name!r}. {hint}")
        # Under ipykernel 7 the page's requests arrive in one thread while cells run in another.
        self._lock = RLock()
        self._holding = False
        self._tried: State = {}
        self._picture = Picture()
        self._shown: Sequence[Section] = ()
        self._answers = ""
        # What the Save menu is set to: the panel and the width.
        self._saving: dict[str, int] = {}
        # Why the settings could not be drawn, and why the page's last request was not carried out.
        self._failure = self._refusal = ""
        self._memo, self._later = Memo(), Extras()
        self._own_layout = not isinstance(traits.get("layout"), ipywidgets.Layout)
        super().__init__(**traits)
        self.observe(self._changed, list(self.traits(setting=True)))
        self.on_msg(self._receive)

    def open(self) -> None:
        """Connect to the page, whose first message must hold a whole scene."""
        self._changed()
        super().open()

    def _draw(self, state: State) -> Picture:
        """The picture for ``state``. An error leaves the last picture, and shows above it."""
        raise NotImplementedError

    def _sections(self, state: State) -> Sequence[Section]:
        """The controls for ``state``, which may be one that could not be drawn."""
        raise NotImplementedError

    def _resets(self, before: State, state: State) -> Mapping[str, Any]:
        """New values for the settings that lose their meaning between two states."""
        return {}

    def _more_to_save(self, stem: str) -> list[Control]:
        """Entries for the Save menu, beyond the figures and the table."""
        return []

    def _settings(self) -> list[str]:
        return [name for name in self.traits(setting=True) if not name.startswith("_")]

    def _setter(self, name: str) -> Action:
        return partial(setattr, self, name)

    def _state(self) -> State:
        return {name: getattr(self, name) for name in self.traits(setting=True)}

    def _changed(self, change: object = None) -> None:
        with self._together():
            pass

    @contextmanager
    def _together(self) -> Iterator[None]:
        """Draw once, and send one message, for all the changes made in the block."""
        with self._lock:
            if self._holding:
                yield
                return
            self._holding = True
            try:
                with self.hold_sync():
                    try:
                        yield
                        # An observer of an output may change a setting in its turn.
                        while self._state() != self._tried:
                            self._attempt()
                    finally:
                        self._publish()
            finally:
                self._holding = False

    def _attempt(self) -> None:
        before, state = self._tried, self._state()
        for name, value in (self._resets(before, state) if before else {}).items():
            if state[name] == before[name]:
                setattr(self, name, value)
        self._tried, self._failure = self._state(), ""
        self._later.begin()
        try:
            with alerts.held() as caught, no_progress(), one_thread:
                picture = self._draw(self._tried)
            # A group's notice holds its warning, under the group's name.
            unsaid = (w for w in map(str, caught) if not any(w in n for n in picture.notices))
            notices = dict.fromkeys([*picture.notices, *unsaid])
            self._picture = replace(picture, notices=list(notices))
            self._memo.sweep()
        except KeyboardInterrupt:
            self._failure = "Interrupted. Change a control to try again."
            raise
        except Exception as error:  # noqa: BLE001
            self._failure = explained(error)
        finally:
            self._later.end(drawn=not self._failure)
        for name, value in self._picture.outputs.items():
            self.set_trait(name, value)

    def _publish(self) -> None:
        try:
            sections = self._sections(self._tried)
        except Exception as error:  # noqa: BLE001
            # The page must be answered whatever happens, or it would wait for ever.
            sections, self._refusal = self._shown, explained(error)
        self._shown = sections
        refusal, self._refusal = self._refusal, ""
        self.set_trait("error", refusal or self._failure)
        more = {"answers": self._answers, "refused": bool(refusal), "still": self._still}
        more["channel"], more["pending"] = self._channel, self._later.pending and not self._failure
        self._scene = encode(self._picture, sections, error=self.error, **more)

    def _fill_in(self) -> None:
        """Draw again if more of the slow extras are ready."""
        with self._lock:
            if self._later.fresh and not self._failure and not self._holding:
                # A refusal is still the answer to the page's last request.
                refusal = self.error
                with self._together():
                    self._refusal = refusal
                    self._attempt()

    def _complete(self, charts_only: bool = False) -> None:
        """Work out the slow extras now, and draw them."""
        with self._lock:
            self._later.finish(charts_only)
            if self._holding and self._later.fresh and not self._failure:
                self._attempt()
            self._fill_in()

    def _receive(self, widget: object, message: Any, buffers: object) -> None:
        if not isinstance(message, dict):
            return
        if message.get("extras"):
            self._fill_in()
            self._later.work()
        if "steps" not in message:
            return
        self._later.give_way()
        with self._together():
            self._answers = str(message.get("id"))
            for name, value in message["steps"]:
                self._step(name, value)

    def _step(self, name: str, value: Any) -> None:
        # A button has no value, and acts on what the steps before it have made.
        if value is None and self._state() != self._tried:
            self._attempt()
        actions = {c.shown["name"]: c.act for section in self._shown for c in section.controls}
        try:
            with no_progress():
                reply = act(value) if (act := actions.get(name)) else None
        except Exception as error:  # noqa: BLE001
            self._refusal = explained(error)
            return
        if isinstance(reply, Download):
            self.send({"answers": self._answers, "download": reply._asdict()})

    def _finished_picture(self) -> Picture:
        """What is on screen, once its charts have their slow extras."""
        if not self._picture.panels:
            raise DataError(f"There is no chart yet. {self.error or 'Choose the data first.'}")
        self._complete(charts_only=True)
        return self._picture

    def chart(self) -> Any:
        """What is on screen, as an Altair chart under the widget's heading and notices."""
        picture = self._finished_picture()
        # The panels leave it to these to say that data are simulated, or a fit unconverged.
        notices = [
            line for notice in (picture.caption, *picture.notices) for line in wrap(notice, 140)
        ]
        title = alt.Title(
            picture.heading.split("\n"), subtitle=notices or "", anchor="start", offset=14
        )
        return offline(
            alt.vconcat(assemble([panel.figure for panel in picture.panels]), title=title)
        )

    def _stand_in(self, photograph: str = "") -> str:
        # To draw the charts here takes seconds, which only a batch can spare.
        if batch := not photograph and unattended():
            self._complete(charts_only=not self._tried.get("intervals"))
        picture, spec = self._picture, None
        figures = [panel.figure for panel in picture.panels if panel.area != "key"]
        if figures and batch:
            spec = assemble(figures).to_dict(validate=False)
        about = [picture.caption, picture.heading, picture.provenance, *picture.summary]
        remarks = [*picture.status, *picture.notices, self.error, picture.footnote]
        return still(spec, figures[:2], [*about, *remarks], photograph)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._picture.heading})"

    def close(self) -> None:
        """Remove the widget from the page, and let go of its pictures."""
        self._picture, self._memo, self._shown = Picture(), Memo(), ()
        # A widget whose keywords were refused is closed too, and has none.
        if hasattr(self, "_later"):
            self._later.close()
        self._holding = True
        if self.comm is not None and self._own_layout:
            self.layout.close()
        super().close()
