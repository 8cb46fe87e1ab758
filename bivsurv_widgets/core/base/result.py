"""What every result shares: it is immutable, and shows itself as text, HTML and a table."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bivsurv_widgets import alerts
from bivsurv_widgets.arrays import frozen
from bivsurv_widgets.errors import ConvergenceWarning
from bivsurv_widgets.wording import html_summary

NOT_CONVERGED = "The fit did not converge: do not trust its figures."


class Headline(NamedTuple):
    """The figures that a result shows first, as text by name, and the notes on them."""

    figures: dict[str, str]
    notes: tuple[str, ...] = ()


def show_value(value: object) -> str:
    """One figure of a summary as text."""
    return f"{value:.6g}" if isinstance(value, float) else str(value)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(ABC):
    """A fit or a test. ``notes`` are sentences that go with it wherever it is shown."""

    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                frozen(value)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        Result.__post_init__(self)

    @property
    @abstractmethod
    def _title(self) -> str:
        """The heading of the summary."""

    @abstractmethod
    def _facts(self) -> dict[str, object]:
        """The rows of the summary. They must be quick to compute."""

    def summary(self) -> pd.DataFrame:
        """The main figures and the notes, as a table with one column, ``value``."""
        rows = [*self._facts().items(), *(("note", note) for note in self.notes)]
        values = pd.Series([v for _, v in rows], [name for name, _ in rows], dtype=object)
        return values.to_frame("value")

    def _lead(self) -> Headline:
        """What to show above the summary's rows, in place of any that have the same names."""
        return Headline({})

    def _display_parts(self) -> tuple[dict[str, str], list[str]]:
        lead = self._lead()
        rest = {k: show_value(v) for k, v in self._facts().items() if k not in lead.figures}
        return lead.figures | rest, list(dict.fromkeys((*self.notes, *lead.notes)))

    def __repr__(self) -> str:
        facts, notes = self._display_parts()
        width = max(map(len, facts), default=0)
        rows = [f"  {name:<{width}}  {text}" for name, text in facts.items()]
        return "\n".join([self._title, *rows, *(f"Note: {note}" for note in notes)])

    def _repr_html_(self) -> str:
        facts, notes = self._display_parts()
        return html_summary(self._title, facts.items(), notes)


def convergence_notes(converged: bool, reason: str = NOT_CONVERGED) -> tuple[str, ...]:
    """Warn of a fit that did not converge, and give the note that it must carry."""
    if converged:
        return ()
    alerts.warn(reason, ConvergenceWarning)
    return (reason,)
