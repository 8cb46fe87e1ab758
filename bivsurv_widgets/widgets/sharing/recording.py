"""Every scene of a saved page, drawn one at a time by a twin of the widget."""

import json
from collections.abc import Callable, Iterator
from math import prod
from typing import Any

from bivsurv_widgets import limits
from bivsurv_widgets.charts.drawing.anonymity import anonymous
from bivsurv_widgets.errors import DataError
from bivsurv_widgets.widgets.controls import Control
from bivsurv_widgets.widgets.host import Host, State
from bivsurv_widgets.widgets.sharing.document import Pool, document
from bivsurv_widgets.widgets.sharing.scenes import Json, Stops, for_a_page
from bivsurv_widgets.widgets.sharing.stops import Plan, value_of


class Recording:
    """The scenes of ``twin`` from ``state`` on, as a tree with a level for each moving control.

    A tree, since one control may change which others there are. ``screen`` takes the individuals
    out of each scene, or is None if they may stay. js/src/recording.ts reads the result.
    """

    def __init__(
        self, twin: Host, state: State, plan: Plan, screen: Callable[[Json], Json] | None
    ) -> None:
        self._twin, self._plan, self._screen = twin, plan, screen
        # To resample every scene would take hours, so it is done only if Intervals is ticked.
        twin._later.sparing = True
        self._pool, self._root = Pool(), list[Any]()
        self.scenes, self.share = 0, 0.0
        with anonymous(screen is not None):
            self._show(state)
        if twin.error:
            raise DataError(f"There is nothing to save yet. {twin.error}")
        self._title = twin._picture.heading
        self.expected = prod(plan.counts(twin._shown).values())
        self._work = self._walk(self._root, {}, 1.0)

    def advance(self) -> bool:
        """Draw one more scene, unless all are drawn."""
        with anonymous(self._screen is not None):
            return next(self._work, False)

    def html(self) -> str:
        """The finished page."""
        return document(self._title, self._root[0], self._pool, data=self._screen is None)

    def _show(self, state: State, control: Control | None = None, value: Any = None) -> None:
        twin = self._twin
        with twin._together():
            for name, held in state.items():
                setattr(twin, name, held)
            twin._tried = twin._state()
            if control and control.act and value != value_of(control):
                table = control.shown["kind"] == "table"
                control.act({"do": "pick", "row": value} if table else value)
            twin._attempt()

    def _walk(self, into: list[Any], stops: Stops, share: float) -> Iterator[bool]:
        """Add to ``into`` all that lies below the twin's state, which is ``share`` of the work."""
        twin = self._twin
        left = [c for c in self._plan.moved(twin._shown) if c.shown["name"] not in stops]
        if not left:
            into.append(self._scene(stops))
            self.share += share
            yield True
            return
        control, state = left[0], twin._state()
        name, values, below = control.shown["name"], self._plan.stops(control), list[Any]()
        start = values.index(value_of(control))
        into.append({"name": name, "stops": values, "start": start, "below": below})
        for value in values:
            self._show(state, control, value)
            yield from self._walk(below, {**stops, name: values}, share / len(values))

    def _scene(self, stops: Stops) -> Any:
        self.scenes += 1
        hint = "Some of the chosen values bring more stops with them. Drop a control."
        limits.check_limit(self.scenes, limits.PAGE_SCENES, "scenes", hint)
        self._twin._complete()
        scene = for_a_page(json.loads(self._twin._scene), stops)
        return self._pool.packed(self._screen(scene) if self._screen else scene)
