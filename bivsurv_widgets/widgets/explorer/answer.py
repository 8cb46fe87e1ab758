"""The explorer's answer: Kendall's tau, and the chance that both survive to a typed point."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bivsurv_widgets import alerts
from bivsurv_widgets.core.fits.pair_fit import PairFit
from bivsurv_widgets.core.inference.at_risk import number_at_risk
from bivsurv_widgets.core.inference.rank_correlation import RankCorrelation
from bivsurv_widgets.core.internal import offer_of
from bivsurv_widgets.errors import FitError, UnsupportedTimeWarning
from bivsurv_widgets.widgets.controls import Action, Control, Section, entry, figure, figures
from bivsurv_widgets.widgets.explorer.views import Display
from bivsurv_widgets.wording import sentences

Point = tuple[float, float]

# With more pairs, resampling unasked would keep the kernel at work for many minutes.
_MOST_PAIRS_UNASKED = 10_000
_TAU = "Kendall's tau"
_TAU_HELP = "From −1 to 1, and 0 under independence. The brackets hold its 95% interval."
_BEYOND = "No pair is at risk there, so the data do not identify this figure."
_TO_COME = "(interval to come)"


class Estimate(NamedTuple):
    """A number in words, its interval in brackets if there is one, and what limits them."""

    value: str
    interval: str = ""
    caveat: str = ""

    def __str__(self) -> str:
        return sentences(self.value, self.interval)


class Row(NamedTuple):
    """The figures of one group."""

    name: str
    fit: PairFit
    tau: Estimate
    survival: Estimate
    at_risk: int
    restricted: bool
    warnings: tuple[str, ...] = ()


def _number(value: float, digits: int = 2) -> str:
    return f"{round(float(value), digits) + 0.0:.{digits}f}".replace("-", "−")


def _digits(probability: float) -> int:
    """Two decimals, or as many as show how far a probability is from 0 or 1."""
    nearest = min(abs(probability), abs(1 - probability))
    return 2 if not 1e-9 < nearest < 0.1 else 3 if nearest > 0.01 else 4


def _tau(fit: PairFit) -> RankCorrelation | str:
    try:
        return fit.kendall_tau()
    except FitError as error:
        return str(error)


def _tau_interval(fit: PairFit) -> Estimate:
    try:
        with alerts.held():
            tau = fit.kendall_tau()
        low, high = map(_number, tau.interval)
    except FitError as error:
        return Estimate("", "(no interval)", str(error))
    # A held parameter's tau may lie far outside the interval, which belongs to the data.
    whose = "held; the data allow " if offer_of(fit).held else ""
    return Estimate("", f"({whose}{low} to {high})")


def _survival(fit: PairFit, point: Point) -> tuple[float, int, bool]:
    return (
        float(fit.survival(*point)),
        int(number_at_risk(fit.pairs, *point)),
        bool(fit.identified(*point)),
    )


def _survival_interval(fit: PairFit, point: Point, digits: int) -> Estimate:
    with alerts.held() as caught:
        try:
            low, high = (_number(float(end), digits) for end in fit.survival_interval(*point))
        except FitError as error:
            return Estimate("", "(no interval)", str(error))
    for warning in caught:
        if not isinstance(warning, UnsupportedTimeWarning) or fit.identified(*point):
            alerts.warn(str(warning), type(warning))
    return Estimate("", f"({low} to {high})")


@dataclass(frozen=True)
class Answer:
    """Each group's figures, at the ``point`` (t1, t2)."""

    rows: list[Row]
    point: Point

    @classmethod
    def of(cls, display: Display, point: Point) -> "Answer":
        """The figures of what ``display`` shows. Their intervals come later."""
        return cls([_row(display, label, point) for label in display.fits], point)

    @property
    def _tau_label(self) -> str:
        return "Restricted Kendall's tau" if any(row.restricted for row in self.rows) else _TAU

    def sentences(self) -> list[str]:
        """The figures in plain words, a line for each group."""
        where = "({:g}, {:g})".format(*self.point)
        lines = (
            sentences(
                row.name and f"{row.name}:",
                f"{self._tau_label} {row.tau}. Both survive to {where}: {row.survival},",
                f"with {row.at_risk:,} at risk.",
            )
            for row in self.rows
        )
        return [line.replace(f" {_TO_COME}", "") for line in lines]

    def sections(self, part: Callable[[int], Action]) -> list[Section]:
        """The line of figures, and a table if there are groups. ``part`` sets t1 or t2."""
        first, pairs = self.rows[0], self.rows[0].fit.pairs
        about = "Type two times, to read the chance that both members outlast them."
        boxes = [
            entry(f"at_{i}", f"Time of {name}", f"The time of {name}. {about}", time, part(i))
            for i, (name, time) in enumerate(zip(pairs.names, self.point, strict=True))
        ]
        question = [figure("question", "Both survive to", ""), *boxes]
        if first.name:
            unit = figure("unit", pairs.unit, "")
            return [Section("answer", [*question, unit]), Section("above", [self._table()])]
        tau, chance = first.tau, first.survival
        counted = f"{first.at_risk:,} at risk" + (
            ": extrapolated" if _BEYOND in chance.caveat else ""
        )
        detail = ", ".join(filter(None, [chance.interval, counted]))
        help = sentences("The brackets hold its 95% interval.", chance.caveat)
        line = [
            figure(
                "tau", self._tau_label, tau.value, tau.interval, sentences(_TAU_HELP, tau.caveat)
            ),
            *question,
            figure("chance", f"{pairs.unit}:" if pairs.unit else "=", chance.value, detail, help),
        ]
        return [Section("answer", line)]

    def _table(self) -> Control:
        both = "Both survive to ({:g}, {:g})".format(*self.point)
        cells = [
            [
                row.name,
                f"{row.fit.pairs.total:,}",
                f"{row.fit.pairs.patterns[0]:,}",
                str(row.tau),
                str(row.survival),
                f"{row.at_risk:,}",
            ]
            for row in self.rows
        ]
        columns = ["Group", "Pairs", "Both seen", self._tau_label, both, "At risk"]
        return figures(
            "groups",
            "",
            "The brackets hold 95% intervals. The fine print says how far each tau reaches.",
            columns,
            cells,
        )


def _row(display: Display, label: Hashable, point: Point) -> Row:
    fit = display.fits[label]
    total = sum(one.pairs.total for one in display.fits.values())
    sparing = display.later.sparing
    wanted = display.state["intervals"] or (total <= _MOST_PAIRS_UNASKED and not sparing)
    lacking = "Its interval was not saved." if sparing else "Tick Intervals to compute it."

    def estimate(
        value: str, caveat: str, find: Callable[..., Estimate], *more: Hashable
    ) -> Estimate:
        if not wanted:
            return Estimate(value, "", sentences(caveat, lacking))
        found = display.later(find, fit, *more, charted=False) or Estimate("", _TO_COME)
        return Estimate(value, found.interval, sentences(caveat, found.caveat))

    with alerts.held() as caught:
        tau = display.memo(_tau, fit)
        chance, at_risk, known = display.memo(_survival, fit, point)
        digits = _digits(chance)
        value = _number(chance, digits) if np.isfinite(chance) else "undefined"
        row = Row(
            display.name(label),
            fit,
            Estimate("undefined", "", tau)
            if isinstance(tau, str)
            else estimate(_number(tau), tau.note, _tau_interval),
            estimate(value, "" if known else _BEYOND, _survival_interval, point, digits),
            at_risk,
            not isinstance(tau, str) and bool(np.isfinite(tau.region).any()),
        )
    return row._replace(warnings=tuple(map(str, caught)))
