"""`illness_death`, and its result."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bivsurv_widgets import alerts, limits
from bivsurv_widgets.arrays import FloatArray, IntArray
from bivsurv_widgets.core.base.evaluation import as_times
from bivsurv_widgets.core.base.result import Result
from bivsurv_widgets.core.estimators.multistate.aalen_johansen import AalenJohansen
from bivsurv_widgets.core.fits.vetting import doubted
from bivsurv_widgets.core.inference.arguments import normal_quantile
from bivsurv_widgets.core.inference.intervals import score_interval
from bivsurv_widgets.data.derived import row_labels
from bivsurv_widgets.data.kinds import check_pairs
from bivsurv_widgets.data.pairs import Pairs
from bivsurv_widgets.data.structure import member_names
from bivsurv_widgets.errors import DataError, FitError, UnsupportedTimeWarning
from bivsurv_widgets.wording import counted

STATES = ("well", "ill", "dead")
# Below this share of the time spent well, what was assumed of it hardly moves the estimate.
_HARMLESS_SHARE = 0.02
_SUMMARY_SHARES = (0.25, 0.5, 0.75)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class IllnessDeathFit(Result):
    """The share of subjects in each state over time.

    The states are ``"well"`` (alive, with no relapse), ``"ill"`` (alive after it) and ``"dead"``.

    Attributes
    ----------
    pairs : Pairs
    """

    pairs: Pairs
    _estimate: AalenJohansen

    @property
    def times(self) -> FloatArray:
        """The times at which some subject changes state."""
        return self._estimate.times[self._estimate.hazards.any(axis=0)]

    def _read(self, times: ArrayLike) -> tuple[FloatArray, IntArray]:
        t = np.atleast_1d(as_times(times, "times"))
        if t.ndim > 1:
            raise DataError(f"times must be one time or a list of them, not of shape {t.shape}.")
        last = self._estimate.times[-1]
        if (t > last).any() and self._estimate.shares[-1, :2].any():
            alerts.warn(
                f"Nobody is followed past {last:g}, so the shares at {t[t > last][0]:g} are only "
                f"those at {last:g}. Keep to earlier times.",
                UnsupportedTimeWarning,
            )
        return t, self._estimate.times.searchsorted(t, "right")

    def shares(self, times: ArrayLike | None = None) -> pd.DataFrame:
        """The shares at ``times``, or at every change: a row a time and a column a state."""
        t, passed = self._read(self.times if times is None else times)
        return pd.DataFrame(self._estimate.shares[passed], pd.Index(t, name="time"), list(STATES))

    def intervals(self, times: ArrayLike, level: float = 0.95) -> pd.DataFrame:
        """The shares at ``times`` with their pointwise confidence intervals.

        Each is Wilson's interval for a proportion that has the share's standard error. That is
        the infinitesimal jackknife's, which does not assume that the process is Markov.

        Returns
        -------
        DataFrame
            Indexed by time and state, with the columns ``share``, ``se``, ``low`` and ``high``,
            and ``at_risk``: the subjects still followed in that state just before the time.
        """
        z, estimate = normal_quantile(level), self._estimate
        t, passed = self._read(times)
        distinct, place = np.unique(passed, return_inverse=True)
        work = len(distinct) * len(self.pairs)
        limits.check_limit(work, limits.PASSES, "times by rows", "Ask for fewer times.")
        se = np.reshape([estimate.standard_errors(count) for count in distinct], (-1, 3))[place]
        share, before = estimate.shares[passed], estimate.times.searchsorted(t)
        well, ill = np.pad(estimate.at_risk[1:], ((0, 0), (0, 1)))[:, before]
        # Peto's effective sample size, for a share of 0 or 1, whose standard error is zero.
        alive = 1 - estimate.shares[before, 2]
        known = np.where(alive > 1e-12, (well + ill) / np.maximum(alive, 1e-12), self.pairs.total)
        low, high = score_interval(share, se, z, np.where(t > 0, known, np.inf)[:, None])
        at_risk = np.column_stack([well, ill, np.zeros(len(t))]).round().astype(np.int64)
        columns = {"share": share, "se": se, "low": low, "high": high, "at_risk": at_risk}
        index = pd.MultiIndex.from_product([t, STATES], names=["time", "state"])
        return pd.DataFrame({name: values.ravel() for name, values in columns.items()}, index)

    @property
    def _title(self) -> str:
        subjects = "simulated subject" if self.pairs.simulated else "subject"
        return f"Illness-death model of {counted(self.pairs.total, subjects)} (Aalen-Johansen)"

    def _facts(self) -> dict[str, object]:
        illness, death = state_names(self.pairs)
        ill, straight, after = (self._estimate.moves @ self.pairs.weights).round().astype(int)
        facts: dict[str, object] = {
            "well to ill": f"{ill:,} with {illness}",
            "well to dead": f"{straight:,} with {death} first",
            "ill to dead": f"{after:,} with {death} after {illness}",
        }
        if not len(self.times):
            return facts
        times = [float(f"{t:.2g}") for t in np.quantile(self.times, _SUMMARY_SHARES)]
        table = self.intervals(np.unique(np.minimum(times, self._estimate.times[-1])))
        for time, rows in table.groupby("time"):
            figures = zip(STATES, rows["share"], rows["low"], rows["high"], strict=True)
            facts[f"at {time:g} {self.pairs.unit}".strip()] = ", ".join(
                f"{state} {share:.2f} ({low:.2f} to {high:.2f})"
                for state, share, low, high in figures
            )
        return facts


def state_names(pairs: Pairs) -> tuple[str, str]:
    """The names of the illness and of the terminal event."""
    return member_names(pairs.names, pairs.terminal)


def _unwatched(pairs: Pairs, illness: int, end: FloatArray) -> tuple[str, bool]:
    """A note on the subjects whose watch for the illness stopped early, and whether it matters."""
    unseen = np.where(pairs.event[:, illness], 0, end - pairs.time[:, illness])
    if not (unseen > 0).any():
        return "", False
    name, _ = state_names(pairs)
    share = pairs.weights @ unseen / (pairs.weights @ (pairs.time[:, illness] + unseen))
    note = (
        f"The watch for {name} stops before the follow-up does in "
        f"{row_labels(pairs).name(unseen > 0)}. They count as well until their follow-up ends."
    )
    if share < _HARMLESS_SHARE:
        return note, False
    return (
        f"{note} That is {share:.0%} of all the time spent well, so the share who are ill is "
        "too low if an event after that would have been missed; copula allows for that. If every "
        "event was recorded, these shares are right: censor it at the end of follow-up instead."
    ), True


def illness_death(pairs: Pairs) -> IllnessDeathFit:
    """The share alive and well, alive after relapse, and dead over time, with no model.

    This is the Aalen-Johansen estimator, for pairs with a terminal member. It describes what
    happens to patients, whereas a copula's relapse margin says what would happen if nobody died.
    It assumes only that censoring is independent of both events.

    A relapse at the very time of death counts as a death of someone who was well. So a time that
    includes death, such as progression-free survival, gives the same result as time to relapse.

    Parameters
    ----------
    pairs : Pairs
        Right-censored times from a common start, with ``terminal`` given or inferred.

    Warns
    -----
    DataWarning
        If the watch for relapse often stops well before the watch for death.

    References
    ----------
    Aalen and Johansen (1978), Scandinavian Journal of Statistics 5, 141-150.

    Examples
    --------
    >>> import bivsurv_widgets as bs
    >>> bs.illness_death(bs.datasets.pairs("bmt")).shares([365, 730]).round(2)  # doctest: +ELLIPSIS
           well   ill  dead
    time...
    365.0  0.58  0.05  0.37
    730.0  0.42  0.04  0.54
    """
    check_pairs(pairs, "illness_death", instead="Use copula or regression.")
    if pairs.terminal is None:
        raise FitError(
            "illness_death needs to know which event ends the watch for the other, as death does "
            "for relapse. Make the Pairs with terminal=1 or terminal=2. If neither does, use "
            "dabrowska or copula."
        )
    if pairs.time.min() < 0:
        raise FitError("illness_death needs times that count from a common start, at zero.")
    death, illness = pairs.terminal - 1, 2 - pairs.terminal
    onset = np.where(pairs.event[:, illness], pairs.time[:, illness], np.inf)
    # Whoever is seen to relapse, or seen not to, is alive then.
    end = pairs.time.max(axis=1)
    estimate = AalenJohansen.of(onset, end, pairs.event[:, death], pairs.weights)
    note, matters = _unwatched(pairs, illness, end)
    doubts = [note if matters else "", _lost_to_death_watch(pairs, death, end)]
    fit = IllnessDeathFit(pairs=pairs, _estimate=estimate, notes=(note,) if note else ())
    return doubted(fit, doubts)


def _lost_to_death_watch(pairs: Pairs, death: int, end: FloatArray) -> str:
    """The warning for subjects who are known to be alive only through the other member."""
    unseen = end - pairs.time[:, death]
    if pairs.weights @ unseen <= _HARMLESS_SHARE * (pairs.weights @ end):
        return ""
    illness, name = state_names(pairs)
    return (
        f"The watch for {name} stops before that for {illness} in "
        f"{row_labels(pairs).name(unseen > 0)}. They count as alive until the later time, so the "
        "share who are dead is likely too low. Give both times the same end of follow-up."
    )
