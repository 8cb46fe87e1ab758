"""A widget that can be saved as a live page, from Python or from its Save menu."""

import os
from collections.abc import Mapping
from pathlib import Path
from time import monotonic
from typing import Any, ClassVar, Self

from bivsurv_widgets import limits
from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.inference.parallel import progress_bar
from bivsurv_widgets.errors import DataError
from bivsurv_widgets.widgets.controls import Control, Download, control
from bivsurv_widgets.widgets.figures import FORMATS, save_figure
from bivsurv_widgets.widgets.host import Host, State
from bivsurv_widgets.widgets.sharing.privacy import Screen, refusal
from bivsurv_widgets.widgets.sharing.recording import Recording
from bivsurv_widgets.widgets.sharing.scenes import Json
from bivsurv_widgets.widgets.sharing.stops import Controls, Plan, movable, trait_behind

_PATIENTS = "The page holds the individual times, which may be those of patients."
# The menu's page is made in slices of this length, between which it can be cancelled.
_SLICE_SECONDS = 0.5
_LABELS = {"censoring": "Censoring", "patterns": "Patterns kept", "follow": "Row followed"}


class Shareable(Host):
    """A `Host` with `save`. A subclass defines `_twin`, and may define `_individual_times`."""

    _USUAL_CONTROLS: ClassVar[tuple[str, ...]] = ("view",)
    _ANONYMOUS_CHOICES: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    _recording: Recording | None = None
    _offstage = False

    def save(
        self,
        path: str | os.PathLike[str],
        controls: Controls | None = None,
        *,
        data: bool = True,
        **figure: Any,
    ) -> None:
        """Save one HTML file in which some controls work with no kernel, server or network.

        Each combination of their values is a scene, computed now. There may be 500 scenes.

        Parameters
        ----------
        path : str or Path
            The file, ending in .html. With .svg, .pdf or .png this is `save_figure`, and takes
            its keywords.
        controls : list of str, or dict, optional
            The traits whose controls are to work, such as ``["penalty", "censoring"]``; by default
            the view, or the stepper's step. A dict lists the values too:
            ``{"penalty": [0, 2, 10], "view": None}``.
        data : bool
            False leaves every individual time out of the file, or refuses if that cannot be done.
        """
        file = Path(path)
        suffix = file.suffix[1:].lower()
        if suffix in FORMATS:
            if controls is not None or data is not True:
                raise DataError("controls and data are for a live page, whose name ends in .html.")
            return save_figure(self, file, **figure)
        if suffix not in ("html", "htm"):
            raise DataError(f"The name must end in .html, .svg, .pdf or .png, not {file.name!r}.")
        if figure:
            raise DataError(f"A live page takes controls and data, not {', '.join(figure)}.")
        if not file.parent.is_dir():
            raise DataError(f"There is no folder {str(file.parent)!r} to save in.")
        recording = self._record(self._USUAL_CONTROLS if controls is None else controls, data)
        with progress_bar("Scenes", 0, recording.expected) as bar:
            while recording.advance():
                bar.update(round(recording.share * recording.expected) - bar.n)
        size = file.write_bytes(recording.html().encode(errors="xmlcharrefreplace"))
        advice = f"{_PATIENTS} To leave them out, pass data=False."
        said = advice if data else "It holds no individual times."
        scenes = f"{recording.scenes} scene{'s' * (recording.scenes > 1)}"
        print(f"Saved {file}: {scenes}, {size / 1e6:.1f} MB. {said}")

    def _twin(self) -> tuple[Self, State]:
        """Another widget of this kind, made by `_unseen`, and the state that makes it alike."""
        raise NotImplementedError

    def _individual_times(self) -> FloatArray:
        """The times to hide. If what is on screen cannot hide them, raise `privacy.refusal`."""
        raise refusal("This widget is a picture of the individual pairs.")

    @classmethod
    def _unseen(cls, *arguments: Any, **keywords: Any) -> Self:
        """A widget that no front end hears of."""
        twin = cls.__new__(cls)
        twin._offstage = True
        cls.__init__(twin, *arguments, **keywords)
        return twin

    def open(self) -> None:
        """Connect to the page."""
        if not self._offstage:
            super().open()

    def _record(self, controls: Controls, data: object) -> Recording:
        if not isinstance(data, bool):
            raise DataError(f"data must be True or False, not {data!r}.")
        with self._lock:
            if self._failure or not self._picture.panels:
                why = self._failure or "Choose the data first."
                raise DataError(f"There is nothing to save yet. {why}")
            plan = Plan.of(controls, self._shown, {} if data else self._ANONYMOUS_CHOICES)
            times = None if data else self._individual_times()
            twin, state = self._twin()
        if times is None:
            return Recording(twin, state, plan, None)

        def screened(scene: Json) -> Json:
            if not scene["error"]:
                twin._individual_times()
            return Screen(times)(scene)

        return Recording(twin, state, plan, screened)

    def _more_to_save(self, stem: str) -> list[Control]:
        if self._offstage:
            return []

        def act(request: Mapping[str, Any]) -> Download | None:
            if request["do"] == "offer":
                self.send({"answers": self._answers, "offer": self._offer()})
                return None
            # Whatever goes wrong, no half-made page stays behind.
            recording, self._recording = self._recording, None
            if request["do"] == "start":
                recording = self._record(request["controls"], request["data"])
            if recording is None or request["do"] == "cancel":
                return None
            until = monotonic() + _SLICE_SECONDS
            while recording.advance():
                if monotonic() > until:
                    self._recording = recording
                    return None
            return Download(f"{stem}.html", recording.html())

        help = "Save one file in which some controls work without Python."
        share = self._recording.share if self._recording else None
        return [control("share", "save_page", "Live page…", help, act, progress=share)]

    def _offer(self) -> Json:
        """What the menu's dialog lists: each control, with its scenes alone and among others."""
        labels = {trait_behind(c): c.shown["label"] for c in movable(self._shown)}
        among = Plan(dict.fromkeys(labels)).counts(self._shown)
        controls = [
            {
                "name": name,
                "label": _LABELS.get(name, label),
                "alone": Plan({name: None}).counts(self._shown)[name],
                "among": among[name],
                "usual": name in self._USUAL_CONTROLS,
            }
            for name, label in labels.items()
        ]
        return {"controls": controls, "most": limits.PAGE_SCENES, "caution": _PATIENTS}
