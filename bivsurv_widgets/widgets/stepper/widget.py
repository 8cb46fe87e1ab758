"""The EM stepper: the NPMLE of a few pairs, found one step at a time."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
import traitlets

from bivsurv_widgets import limits
from bivsurv_widgets.charts import em as charts
from bivsurv_widgets.core.estimators.npmle.em import em_iterates
from bivsurv_widgets.core.estimators.npmle.regions import Regions
from bivsurv_widgets.core.inference.dependent_censoring import dependent_censoring
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import DataError
from bivsurv_widgets.widgets.controls import Control, Section, button, control, figure, play, slider
from bivsurv_widgets.widgets.exports import script, toolbar
from bivsurv_widgets.widgets.host import State
from bivsurv_widgets.widgets.scene import Panel, Picture
from bivsurv_widgets.widgets.sharing import Shareable
from bivsurv_widgets.widgets.stepper import rows
from bivsurv_widgets.widgets.traits import Setting, whole

_MOST_STEPS = 500
# The gap at which the walk ends.
_CLOSE = 1e-3
_MOST_LISTED = 5
_EVERY_STEP_TO = 25


def _board(pairs: Pairs) -> charts.Board:
    return charts.Board(pairs, em_iterates(Regions.of(pairs), _MOST_STEPS))


def _end(board: charts.Board) -> int:
    return int(np.append(np.flatnonzero(board.iterates.gaps < _CLOSE), _MOST_STEPS)[0])


def _progress(board: charts.Board, step: int) -> str:
    masses = board.iterates.masses
    if board.iterates.gaps[step] < _CLOSE:
        return (
            f"Step {step}: sharing the pairs out again gives back almost the same masses, and the "
            f"gap is below {_CLOSE:g}. To that accuracy, they maximise the likelihood."
        )
    if not step:
        return f"Step 0: the {masses.shape[1]} places that could hold mass start with equal masses."
    moved = np.abs(masses[step] - masses[step - 1]).sum() / 2
    return (
        f"Step {step}: each pair was shared among its places (E), and each place's new mass is "
        f"what it got, divided by {board.pairs.total:,} (M). "
        f"That moved {100 * moved:.2g}% of the mass."
    )


def _sharing(board: charts.Board, step: int, row: int) -> str:
    first, second, _ = rows.as_text(board.pairs)[row]
    shares = board.iterates.shares(step)[row]
    places = board.order[board.iterates.shares(0)[row, board.order] > 0]
    who = f"Row {row + 1}, ({first}, {second}),"
    if len(places) == 1:
        return (
            f"{who} can lie only at {board.names[places[0]]}, which gets all of it at every step."
        )
    largest = places[np.sort(np.argsort(-shares[places], kind="stable")[:_MOST_LISTED])]
    parts = [f"{shares[k]:.0%} to {board.names[k]}" for k in largest]
    parts += ["the rest elsewhere"] if len(places) > _MOST_LISTED else []
    return (
        f"{who} could lie at {len(places)} places. The next step shares it in proportion to "
        f"their masses: {', '.join(parts)}."
    )


def _answer(board: charts.Board, step: int) -> list[Control]:
    values, gap = board.iterates.log_likelihoods, board.iterates.gaps[step]
    gain = f"(up {values[step] - values[step - 1]:.4f} in this step)" if step else ""
    return [
        figure("likelihood", "Log-likelihood", f"{values[step]:.4f}".replace("-", "−"), gain),
        figure(
            "gap",
            "Gap",
            f"{gap:.4f}" if gap >= 5e-5 else "under 0.0001",
            "(the most that is left to gain)",
            f"A bound on what further steps can add. The walk ends when it is below {_CLOSE:g}.",
        ),
    ]


def _marked(made: Control, **more: Any) -> Control:
    return Control({**made.shown, **more}, made.act)


def _for_a_page(steps: Sequence[Control], last: int) -> list[Control]:
    """Tell a saved page how far each button moves the slider, and at which steps to stop."""
    *buttons, dial = steps
    moves = {"play": 1, "back": -1, "forward": 1, "end": _MOST_STEPS}
    # EM gains the most early on, so a long crawl is thinned.
    late = np.geomspace(_EVERY_STEP_TO, max(last, _EVERY_STEP_TO), _EVERY_STEP_TO).round()
    usual = sorted({k for k in (*range(_EVERY_STEP_TO), *map(int, late)) if k <= last})
    return [
        *(_marked(made, moves=["step", moves[made.shown["name"]]]) for made in buttons),
        _marked(dial, usual=usual),
    ]


class EMStepper(Shareable):
    """The EM algorithm for the NPMLE, one step at a time; `em_stepper` makes one.

    Attributes
    ----------
    pairs : Pairs
        At most 60 rows. An edit in the page gives new pairs, and new pairs go back to step 0.
    step : int
        From 0, where all places have the same mass, to 500.
    follow : int or None
        The row, counted from 1, whose shares are drawn; by default one with the most places.
    log_likelihood, gap, code, error
        Read-only: the log-likelihood at this step, a bound on how far it lies below its maximum,
        Python that gives the masses, and what went wrong.
    """

    _USUAL_CONTROLS = ("step",)

    pairs = Setting(rows.TOY, rows.checked, sync=False)
    step = whole("step", 0, 0, _MOST_STEPS)
    follow = whole("follow", None, 1, limits.STEPPER_ROWS)
    log_likelihood = traitlets.Float(read_only=True)
    gap = traitlets.Float(read_only=True)
    code = traitlets.Unicode(read_only=True)

    def __init__(self, pairs: Pairs | None = None, **traits: Any) -> None:
        self._given = rows.checked(pairs)
        super().__init__(pairs=self._given, **traits)

    def table(self) -> pd.DataFrame:
        """The places: their letters, sides as in `NpmleFit.support`, and mass at this step."""
        with self._lock:
            board = self._memo(_board, self.pairs)
            table = board.iterates.rectangles.assign(mass=board.iterates.masses[self.step])
        table.insert(0, "place", board.names)
        return table.iloc[board.order].reset_index(drop=True)

    def _twin(self) -> tuple[Self, State]:
        return self._unseen(self.pairs), self._state()

    def _resets(self, before: State, state: State) -> Mapping[str, Any]:
        if before["pairs"] is state["pairs"]:
            return {}
        gone = (state["follow"] or 0) > len(state["pairs"])
        return {"step": 0, **({"follow": None} if gone else {})}

    def _followed(self, state: State) -> int:
        if state["follow"]:
            return int(state["follow"]) - 1
        shares = self._memo(_board, state["pairs"]).iterates.shares(0)
        return int(np.count_nonzero(shares, axis=1).argmax())

    def _draw(self, state: State) -> Picture:
        pairs, step, row = state["pairs"], state["step"], self._followed(state)
        if row >= len(pairs):
            raise DataError(f"There is no row {row + 1} to follow: the last is {len(pairs)}.")
        board = self._memo(_board, pairs)
        iterates = board.iterates
        climb = charts.climb(iterates, step, _end(board))
        # The line of figures says what the chart's own caption does.
        plain = replace(climb, title="Log-likelihood, step by step", subtitle="")
        panels = [
            Panel(charts.mass_plane(board, step, row), "main", 0.95),
            Panel(charts.mass_bars(board, step), "side", 0.6),
            Panel(plain, "side", 0.6, whole=climb),
        ]
        notices = list(dependent_censoring(pairs, "npmle"))
        if iterates.gaps[-1] >= _CLOSE and step == _MOST_STEPS:
            notices.append(
                f"EM is slow on these pairs: the gap is still {iterates.gaps[-1]:.2g} after "
                f"{_MOST_STEPS} steps. bs.npmle(pairs) reaches the maximum by Newton's method."
            )
        outputs = {
            "log_likelihood": float(iterates.log_likelihoods[step]),
            "gap": float(iterates.gaps[step]),
            "code": script(
                f"pairs = {rows.source(pairs)}",
                "fit = bs.npmle(pairs)",
                f"em = fit.em_iterates({step})",
                "masses = em.rectangles.assign(mass=em.masses[-1])",
            ),
        }
        heading = str(pairs).replace(" pairs", " made-up pairs" if pairs is rows.TOY else " pairs")
        status = [_progress(board, step), _sharing(board, step, row)]
        return Picture(heading, panels, status, notices, outputs)

    def _edit(self, request: Mapping[str, Any]) -> None:
        row = request["row"]
        # A second click can arrive for a row that the first has removed.
        if row >= len(self.pairs):
            return
        if request["do"] == "pick":
            self.follow = row + 1
        elif request["do"] == "edit":
            self.pairs = rows.edited(self.pairs, row, request["column"], request["text"])
        else:
            self.pairs = rows.without(self.pairs, row)
            if self.follow and self.follow > row:
                self.follow = self.follow - 1 if self.follow > row + 1 else None

    def _last(self) -> int:
        return _end(self._memo(_board, self.pairs))

    def _go(self, step: int) -> None:
        self.step = min(max(step, 0), _MOST_STEPS)

    def _play(self) -> None:
        self._go(self.step + 1 if self.step < self._last() else 0)

    def _add(self) -> None:
        self.pairs = rows.extended(self.pairs)

    def _restore(self) -> None:
        self.pairs, self.follow = self._given, None

    def _sections(self, state: State) -> Sequence[Section]:
        pairs, step = state["pairs"], state["step"]
        last = _end(self._memo(_board, pairs))
        ended = step >= last
        steps = [
            play(
                "play",
                "Replay" if ended else "Play",
                "Step on to the end.",
                self._play,
                700,
                not ended,
            ),
            button("back", "Back", "Undo a step.", lambda: self._go(self.step - 1), not step),
            button(
                "forward",
                "Step",
                "One E-step and one M-step.",
                lambda: self._go(self.step + 1),
                step == _MOST_STEPS,
            ),
            button(
                "end",
                "To the end",
                f"Go to the first step with a gap below {_CLOSE:g}.",
                lambda: self._go(self._last()),
                ended,
            ),
            slider(
                "step",
                "EM step",
                "",
                step,
                (0, max(last, step, 1), 1),
                self._setter("step"),
                text=f"{step} of {max(last, step)}",
            ),
        ]
        data = [
            control(
                "table",
                "rows",
                "The pairs",
                "Type over any cell; 3+ means censored at 3. Pick a row to see how it is shared.",
                self._edit,
                columns=[*pairs.names, "count"],
                rows=rows.as_text(pairs),
                picked=self._followed(state),
            ),
            button(
                "add",
                "Add a row",
                "Add a pair to type over.",
                self._add,
                len(pairs) == limits.STEPPER_ROWS,
            ),
            button(
                "restore",
                "Reset",
                "Go back to the first pairs.",
                self._restore,
                pairs is self._given,
            ),
        ]
        return [
            Section("top", _for_a_page(steps, last)),
            Section("answer", _answer(self._memo(_board, pairs), step)),
            Section("left", data, "The pairs"),
            *toolbar(self, "em", self.code, self.table),
        ]


def em_stepper(pairs: Pairs | None = None, **traits: Any) -> EMStepper:
    """A live walk through the EM algorithm for the NPMLE, on pairs that can be edited.

    Each step shares every pair among the places in its strip or quadrant, in proportion to their
    masses, and takes the mean of the shares as the new masses.

    Parameters
    ----------
    pairs : Pairs, optional
        At most 60 rows. By default, a few made-up pairs.
    **traits
        Any trait of `EMStepper`.

    References
    ----------
    Hanley and Parnes (1983), Biometrics 39, 129-139.

    Examples
    --------
    >>> import bivsurv_widgets as bs
    >>> stepper = bs.em_stepper(bs.Pairs([1, 1, 2, "1+"], [1, 2, 3, 3]))
    >>> stepper.step = 1
    >>> stepper.table()["mass"].round(2).tolist()
    [0.25, 0.25, 0.5]
    """
    return EMStepper(pairs, **traits)
