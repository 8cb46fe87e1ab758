"""The simulation bench: an estimator put to samples from a known truth."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd
import traitlets

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.charts import bench as charts
from bivsurv_widgets.charts.joint import QUANTITIES
from bivsurv_widgets.core.base.method import Option
from bivsurv_widgets.core.copulas.laws import LAWS
from bivsurv_widgets.core.fits.pair_fit import PairFit
from bivsurv_widgets.core.table import METHODS
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.errors import DataError
from bivsurv_widgets.widgets.bench.panel import MOST_DRAWS, VIEWS, Acts, sections
from bivsurv_widgets.widgets.bench.trial import PER_UNIT, TIMES, Trial
from bivsurv_widgets.widgets.bench.watching import WATCHES
from bivsurv_widgets.widgets.controls import Action, Section, figure
from bivsurv_widgets.widgets.exports import toolbar
from bivsurv_widgets.widgets.host import Host, State
from bivsurv_widgets.widgets.scene import Panel, Picture
from bivsurv_widgets.widgets.traits import Setting, choice, flag, number, setting, whole

_TRIAL = [field.name for field in fields(Trial) if field.compare]
# Fewer draws than this show no shape, and do not displace the pile kept for comparison.
_WORTH_KEEPING = 5


def _keywords(value: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping) or not all(isinstance(name, str) for name in value):
        raise DataError(f"options must be a dict of the estimator's keywords, not {value!r}.")
    return {k: v.tolist() if isinstance(v, np.ndarray) else v for k, v in value.items()}


def _right_fit(family: str) -> dict[str, Any]:
    """The settings of an estimator that takes any follow-up, and assumes the true family."""
    return {"method": "copula", "options": {"family": family}}


def _on_grid(value: Any) -> float:
    t = Option("at", "float", "", "", 0.0, low=0, high=charts.END).check(value)
    return float(TIMES[round(t * PER_UNIT)])


def _signed(value: float) -> str:
    return f"{round(value, 3) + 0.0:+.3f}".replace("-", "−")


def _figures(errors: FloatArray, t: float) -> list[tuple[str, str, str]]:
    """What the pile says: labels, values, and what qualifies them."""
    if len(errors) == 1:
        advice = "One sample says little: draw again, and watch the errors pile up."
        return [(f"Error at t = {t:g}", _signed(errors[0]), ""), ("", "", advice)]
    spread = errors.std(ddof=1)
    return [
        ("Bias", _signed(errors.mean()), f"(standard error {spread / np.sqrt(len(errors)):.3f})"),
        ("Standard deviation", f"{spread:.3f}", ""),
        (
            "Root mean squared error",
            f"{np.sqrt(np.mean(errors**2)):.3f}",
            f"over {len(errors)} draws",
        ),
    ]


class SimulationBench(Host):
    """An estimator put to simulated pairs with unit exponential margins; see `simulation_bench`.

    Attributes
    ----------
    family : {"clayton", "normal", "frank", "gumbel"}
    tau : float
        Kendall's tau, from -0.9 to 0.9. Gumbel's cannot be negative.
    n : int
        The pairs in a sample, from 10 to 5,000.
    censoring : float
        The chance that a time is censored, up to 0.9. Censoring times are exponential.
    common_censoring : bool
        Whether the members of a pair share one censoring time.
    follow_up : {"constant", "visits", "entry", "terminal", "gap_times", "lone"}
        How the pairs are watched. If the method cannot take such pairs, it becomes "copula".
    mistake : bool
        Make the usual mistake for that follow-up, such as using the midpoints of the intervals.
    method : str
        Any method of `fit`.
    options : dict
        The estimator's keywords. A new method empties it.
    seed : int
        Draw k has the seed ``seed + k - 1``.
    draws : int
        The samples in the pile, up to 500; the last is on screen. A change to any of the
        traits above sets it back to 1.
    at : float
        The t at which errors in S(t, t) are piled up, rounded to a multiple of 0.05.
    view : {"survival", "difference", "density"}
        An estimator with no density shows "survival" in its place, and says so.
    fit, code, error
        Read-only: the fit on screen (whose ``pairs`` carry their ``truth``), Python that gives
        the same, and what went wrong.
    """

    family = choice("family", tuple(LAWS))
    tau = number("tau", 0.5, -0.9, 0.9)
    n = whole("n", 100, 10, 5_000)
    censoring = number("censoring", 0.3, 0, 0.9)
    common_censoring = flag("common_censoring", True)
    follow_up = choice("follow_up", tuple(WATCHES))
    mistake = flag("mistake", False)
    method = setting(Option("method", "choice", "", "", "dabrowska", choices=tuple(METHODS)))
    options = Setting({}, _keywords, sync=False)
    seed = whole("seed", 0, 0, 2**32)
    draws = whole("draws", 1, 1, MOST_DRAWS)
    at = Setting(0.7, _on_grid)
    view = choice("view", VIEWS)
    # The pile kept for comparison is no setting, so this is what asks for a picture without it.
    _clearings = Setting(0, int, sync=False)
    fit = traitlets.Any(None, read_only=True)
    code = traitlets.Unicode(read_only=True)

    def __init__(self, **traits: Any) -> None:
        self._trial: Trial | None = None
        self._figures: list[tuple[str, str, str]] = []
        self._sample: Pairs | None = None
        self._newest: tuple[Trial, int, PairFit] | None = None
        self._piled: tuple[Trial, int] | None = None
        self._before: tuple[Trial, int] | None = None
        special = traits.get("follow_up") in ("visits", "entry") and "method" not in traits
        usual = _right_fit(traits.get("family", next(iter(LAWS)))) if special else {}
        super().__init__(**{"options": {}, **usual, **traits})

    def table(self) -> pd.DataFrame:
        """The pile on screen: draw, seed, t, truth, estimate and error, for each fitted draw."""
        if self._piled is None:
            raise DataError(f"Nothing has been fitted yet. {self.error}")
        (trial, draws), at = self._piled, round(self.at * PER_UNIT)
        fitted, estimates = trial.estimates(draws)
        truth, estimate = trial.true_values[at], estimates[:, at]
        table = pd.DataFrame({"draw": fitted, "seed": trial.seed + np.array(fitted) - 1})
        table = table.assign(t=self.at, truth=truth, estimate=estimate, error=estimate - truth)
        table.attrs["simulated"] = True
        return table

    def _resets(self, before: State, state: State) -> Mapping[str, Any]:
        resets: dict[str, Any] = {}
        if any(before[name] != state[name] for name in _TRIAL):
            resets["draws"] = 1
        if before["method"] != state["method"]:
            resets["options"] = {}
        elif any(before[name] != state[name] for name in ("follow_up", "mistake")):
            kind = {"visits": "upper", "entry": "entry"}.get(state["follow_up"])
            if kind and not state["mistake"] and kind not in METHODS[state["method"]].takes:
                resets |= _right_fit(state["family"])
        return resets

    def _fitted(self, state: State) -> tuple[Trial, PairFit]:
        # The copy keeps a change made inside the user's dict from mixing two piles.
        asked = {name: state[name] for name in _TRIAL}
        asked["options"] = dict(asked["options"])
        trial, draw = Trial(**asked), state["draws"]
        trial = self._trial = self._trial if self._trial and self._trial == trial else trial
        if not (self._newest and self._newest[0] is trial and self._newest[1] == draw):
            self._sample = trial.sample(draw)
            self._newest = trial, draw, trial.fitted(draw, self._sample)
        return trial, self._newest[2]

    def _draw(self, state: State) -> Picture:
        trial, fit = self._fitted(state)
        draws, at = state["draws"], round(state["at"] * PER_UNIT)
        view, notices = state["view"], list(fit.notes)
        if not QUANTITIES[view].offered_by(fit):
            view = "survival"
            notices.append("This estimator has no density, so its survivor function is shown.")
        surfaces = self._memo(charts.side_by_side, trial.truth, fit, view)
        fitted, estimates = trial.estimates(draws)
        errors = estimates - trial.true_values
        if self._piled and self._piled[0] is not trial and self._piled[1] >= _WORTH_KEEPING:
            self._before = self._piled
        self._piled, old, before = (trial, draws), None, None
        if self._before:
            old, count = self._before
            earlier = old.estimates(count)[1] - old.true_values
            before = charts.Heap(earlier[:, at], old.label(trial))
        now = charts.Heap(errors[:, at], trial.label(old))
        panels = [
            *(Panel(figure, "main", 0.82) for figure in surfaces),
            Panel(charts.error_paths(TIMES, errors, at), "side", 0.5),
            Panel(charts.error_pile(now, before, fitted, TIMES[at]), "side", 0.5),
        ]
        self._figures = _figures(errors[:, at], TIMES[at])
        footnote = (
            f"Both survive to t = {TIMES[at]:g} with probability {trial.true_values[at]:.3f}; "
            f"this draw estimates {estimates[-1, at]:.3f}. "
            f"Seed {trial.seed + draws - 1} gave {fit.pairs}."
        )
        if len(fitted) < draws:
            notices.append(
                f"{draws - len(fitted)} of {draws} draws could not be fitted. They are left out, "
                "which may flatter the estimator."
            )
        outputs = {"fit": fit, "code": trial.code(draws)}
        heading = f"Draw {draws}: {trial.n:,} simulated pairs"
        return Picture(
            heading,
            panels,
            notices=notices,
            outputs=outputs,
            footnote=footnote,
            summary=[" ".join(filter(None, words)) for words in self._figures],
        )

    def _again(self) -> None:
        if self.draws < MOST_DRAWS:
            self.draws += 1
        else:
            self.seed += MOST_DRAWS

    def _clear(self) -> None:
        self._before = self._piled = None
        self._clearings += 1
        self.draws = 1

    def _chooser(self, option: Option) -> Action:
        method = self.method

        def choose(value: Any) -> None:
            # The control may be that of an estimator which the same request has replaced.
            if self.method == method:
                kept = {name: held for name, held in self.options.items() if name != option.name}
                self.options = kept if value == option.default else {**kept, option.name: value}

        return choose

    def _sections(self, state: State) -> Sequence[Section]:
        offered = [view for view in VIEWS if self.fit and QUANTITIES[view].offered_by(self.fit)]
        acts = Acts(self._setter, self._chooser, self._again, self._clear)
        return [
            Section("answer", [figure(f"figure_{i}", *x) for i, x in enumerate(self._figures)]),
            *sections(state, acts, self._sample, offered),
            *toolbar(self, "simulated", self.code, self.table),
        ]


def simulation_bench(**traits: Any) -> SimulationBench:
    """A live bench that puts an estimator to simulated pairs, and piles up its errors.

    Parameters
    ----------
    **traits
        Any trait of `SimulationBench`.

    Examples
    --------
    >>> import bivsurv_widgets as bs
    >>> bench = bs.simulation_bench(tau=0.5, n=200, method="independence", draws=20)
    >>> bool(bench.table()["error"].mean() < -0.1)
    True
    """
    return SimulationBench(**traits)
