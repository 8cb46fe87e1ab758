"""The lines in which pairs describe themselves."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from bivsurv_widgets.arrays import BoolArray, FloatArray, Member
from bivsurv_widgets.data.covariate_columns import Covariate
from bivsurv_widgets.data.structure import known_events, lone_members
from bivsurv_widgets.wording import counted


class Described(Protocol):
    """What is read of `Pairs`."""

    time: FloatArray
    event: BoolArray
    weights: FloatArray
    upper: FloatArray | None
    entry: FloatArray | None
    terminal: Member | None
    names: tuple[str, str]
    unit: str


def facts(
    pairs: Described, covariates: Sequence[Covariate], gap_times: bool
) -> list[tuple[str, str]]:
    """A named line for each member, and one for each thing that is special about the pairs."""
    lines = [(name, _member(pairs, m)) for m, name in enumerate(pairs.names)]
    if pairs.entry is not None:
        lone = lone_members(pairs.time, known_events(pairs.event, pairs.upper))
        lines.append(("Entry", _span(pairs.entry[~lone], pairs.unit)))
    if pairs.terminal:
        last, other = pairs.names[pairs.terminal - 1], pairs.names[2 - pairs.terminal]
        lines.append(("Terminal", f"{last} ends the watch for {other}"))
    if gap_times:
        lines.append(("Gap times", f"{pairs.names[1]} starts when {pairs.names[0]} ends"))
    if covariates:
        names = (
            c.name if c.levels is None else f"{c.name} ({counted(len(c.levels), 'level')})"
            for c in covariates
        )
        lines.append(("Covariates", ", ".join(names)))
    return lines


def as_read(names: Sequence[str], labels: Sequence[str], censored: str) -> list[tuple[str, str]]:
    """The lines by which to check that the table was read as it was meant."""
    members = "; ".join(f"{name} is {label}" for name, label in zip(names, labels, strict=False))
    return [line for line in (("Members", members), ("Read as censored", censored)) if line[1]]


def _span(times: FloatArray, unit: str) -> str:
    return f"from {times.min():g} to {times.max():g} {unit}".rstrip() if times.size else ""


def _member(pairs: Described, m: int) -> str:
    time, weights = pairs.time[:, m], pairs.weights
    seen = known_events(pairs.event, pairs.upper)[:, m]
    events, censored = counted(float(weights @ seen), "event"), f"{weights @ ~seen:,.0f} censored"
    if in_intervals := weights @ (seen & ~pairs.event[:, m]):
        events += f" ({in_intervals:,.0f} in intervals)"
    if at_zero := weights @ lone_members(time, seen):
        censored += f" ({at_zero:,.0f} at zero)"
    ends = time if pairs.upper is None else np.append(time, pairs.upper[seen, m])
    return ", ".join(filter(None, (events, censored, _span(ends, pairs.unit))))
