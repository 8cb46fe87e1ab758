"""One design and one estimator, and the errors that they give seed after seed."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from bivsurv_widgets import alerts
from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.charts.bench import END
from bivsurv_widgets.core.fits.pair_fit import PairFit
from bivsurv_widgets.core.simulation import Design, simulate
from bivsurv_widgets.core.table import METHODS, fit
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.data.recensoring import recensor
from bivsurv_widgets.errors import FitError
from bivsurv_widgets.widgets.bench.watching import LATEST_ENTRY, ONE_SUBJECT, WATCHES
from bivsurv_widgets.widgets.exports import call, literal, script

PER_UNIT = 20
TIMES = np.arange(round(END * PER_UNIT) + 1) / PER_UNIT


@dataclass(frozen=True)
class Trial:
    """Draws numbered from 1, of which draw k has the seed ``seed + k - 1``."""

    family: str
    tau: float
    n: int
    censoring: float
    common_censoring: bool
    method: str
    options: Mapping[str, Any]
    seed: int
    follow_up: str = "constant"
    mistake: bool = False
    _estimates: dict[int, FloatArray | None] = field(default_factory=dict, compare=False)

    @property
    def _censoring_mean(self) -> float:
        """An exponential time of this mean comes before a unit one with chance ``censoring``."""
        return float(f"{1 / self.censoring - 1:.12g}")

    @property
    def _one_censoring(self) -> bool:
        """Whether a pair has one censoring time, as the two times of one subject must."""
        return self.common_censoring or self.follow_up in ONE_SUBJECT

    @property
    def _mistake(self) -> Mapping[str, Any]:
        return WATCHES[self.follow_up].mistake if self.mistake else {}

    @cached_property
    def truth(self) -> Design:
        """The design of every draw."""
        from scipy.stats import expon, uniform

        # Below this the mean would overflow, and no time would be censored anyway.
        one = expon(scale=self._censoring_mean) if self.censoring > 1e-300 else None
        censoring = one if self._one_censoring else (one, one)
        entry = uniform(0, LATEST_ENTRY) if self.follow_up == "entry" else None
        design = Design(self.family, censoring=censoring, n=self.n, entry=entry)
        return design.with_options(tau=self.tau, **WATCHES[self.follow_up].design)

    @cached_property
    def true_values(self) -> FloatArray:
        """The true S(t, t) at `TIMES`."""
        return self.truth.survival(TIMES, TIMES)

    def sample(self, draw: int) -> Pairs:
        """The pairs of one draw."""
        pairs = simulate(self.truth, seed=self.seed + draw - 1)
        return recensor(pairs, **self._mistake) if self._mistake else pairs

    def fitted(self, draw: int, pairs: Pairs) -> PairFit:
        """The fit of a draw's ``pairs``, whose estimates are kept."""
        try:
            made = fit(pairs, self.method, **self.options)
        except FitError as error:
            self._estimates[draw] = None
            raise FitError(f"Draw {draw} could not be fitted. {error}") from None
        self._estimates[draw] = made.survival(TIMES, TIMES)
        return made

    def estimates(self, draws: int) -> tuple[list[int], FloatArray]:
        """Which of the first ``draws`` could be fitted, and a row of S(t, t) for each of them."""
        for draw in range(1, draws + 1):
            if draw not in self._estimates:
                try:
                    # Only the draw on screen has its warnings shown.
                    with alerts.held():
                        self.fitted(draw, self.sample(draw))
                except FitError:
                    continue
        rows = {k: row for k in range(1, draws + 1) if (row := self._estimates[k]) is not None}
        return list(rows), np.array(list(rows.values()))

    @property
    def _words(self) -> list[str]:
        chosen = ", ".join(f"{name} {literal(value)}" for name, value in self.options.items())
        return [
            METHODS[self.method].label + (f" ({chosen})" if chosen else "").replace('"', ""),
            f"{self.n:,} pairs",
            self.family.title(),
            f"τ = {self.tau:g}".replace("-", "−"),
            f"{100 * self.censoring:g}% censored",
            "censored together" if self._one_censoring else "censored separately",
            WATCHES[self.follow_up].label,
            "with the mistake" if self._mistake else "no mistake",
            f"seed {self.seed}",
        ]

    def label(self, other: "Trial | None" = None) -> str:
        """What sets this trial apart from ``other``; failing that, its estimator and size."""
        theirs = other._words if other else self._words
        return ", ".join([word for word in self._words if word not in theirs] or self._words[:2])

    def code(self, draw: int) -> str:
        """Python that gives one draw and its fit."""
        imports = censoring = ""
        if self.censoring > 1e-300:
            one = f"stats.expon(scale={self._censoring_mean!r})"
            imports = "from scipy import stats\n"
            censoring = f", censoring={one if self._one_censoring else f'({one}, {one})'}"
        design = f"n={self.n}, family={literal(self.family)}, tau={self.tau!r}{censoring}"
        design += "".join(f", {k}={v!r}" for k, v in WATCHES[self.follow_up].design.items())
        if self.follow_up == "entry":
            imports = "from scipy import stats\n"
            design += f", entry=stats.uniform(0, {LATEST_ENTRY})"
        return imports + script(
            f"pairs = bs.simulate({design}, seed={self.seed + draw - 1})",
            *(
                [f"pairs = {call('bs.recensor', 'pairs', **self._mistake)}"]
                if self._mistake
                else []
            ),
            f"fit = {call(f'bs.{self.method}', 'pairs', **self.options)}",
        )
