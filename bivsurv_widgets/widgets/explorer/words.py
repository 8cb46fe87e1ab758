"""What the explorer says: the heading, the figures below the charts, and the bias to expect."""

from collections.abc import Hashable

import numpy as np

from bivsurv_widgets.core.fits.pair_fit import PairFit
from bivsurv_widgets.core.internal import offer_of
from bivsurv_widgets.data.recensoring import recensor
from bivsurv_widgets.errors import FitError
from bivsurv_widgets.widgets.explorer.source import Groups
from bivsurv_widgets.widgets.host import State
from bivsurv_widgets.wording import sentences


def labelled(label: Hashable, text: str) -> str:
    """``text`` under its group's name, if it has one."""
    return text if label is None else f"{label}: {text}"


def heading(title: str, groups: Groups) -> str:
    """The data's name, and its counts of pairs by censoring pattern."""
    counts = [labelled(label, str(pairs)) for label, pairs in groups.items()]
    return (". " if len(counts) == 1 else "\n").join(filter(None, [title, *counts]))


def figures(fit: PairFit, intervals: bool) -> tuple[str, str]:
    """The fit's main figures, and what limits its Kendall's tau."""
    offer = offer_of(fit)
    try:
        tau = fit.kendall_tau()
        # A held parameter's tau may lie far outside the interval, which belongs to the data.
        whose = "held; the data allow " if offer.held else ""
        span = " ({}{:.2f} to {:.2f})".format(whose, *tau.interval) if intervals else ""
        parts, limit = [f"Kendall's tau {round(tau, 2) + 0.0:.2f}{span}"], tau.note
    except FitError as error:
        parts, limit = ["No Kendall's tau"], str(error)
    text = ", ".join([*parts, *offer.figures]).replace("-", "−") + "."
    return sentences(text, offer.advice), limit


def _dropped_patterns(kept: tuple[bool, ...]) -> str:
    seen, *_, neither = kept
    if not seen and neither:
        return "leaving out the pairs with both seen loses events, so expect survival too high"
    if seen and not neither:
        return (
            "leaving out the pairs with both censored loses long times, so expect survival too low"
        )
    if seen:
        return (
            "leaving out half-censored pairs loses discordant ones, so expect dependence too strong"
        )
    return (
        "keeping only half-censored pairs keeps discordant ones, so expect dependence too negative"
    )


def bias(state: State, groups: Groups) -> str:
    """One sentence on what the censoring toggles do to the fit. One that meets no pair is idle."""
    end, names = state["follow_up"], next(iter(groups.values())).names
    censored = ~np.concatenate([recensor(p, follow_up=end).event for p in groups.values()])
    pattern = censored @ [1, 2]
    kept = tuple(keep or i not in pattern for i, keep in enumerate(state["patterns"]))
    touched = censored[np.array(kept)[pattern]].any(axis=0)
    handlings = np.where(touched, state["censoring"], "respect")
    clauses = []
    for handling, mistake in (
        ("as_event", "counting the censored times of {} as events cuts them short"),
        ("drop", "dropping the pairs censored in {} keeps mostly short times"),
    ):
        members = [n for n, word in zip(names, handlings, strict=True) if word == handling]
        if members:
            clauses.append(mistake.format(" and ".join(members)) + ", so expect survival too low")
    if not all(kept):
        clauses.append(_dropped_patterns(kept))
    if end is not None and any(p.time.max() > end for p in groups.values()):
        effect = "censors more times, and" if clauses else "adds no bias before then, but"
        clauses.append(f"ending follow-up at {end:.4g} {effect} leaves nothing known beyond")
    sentence = "; ".join(clauses) or "as set, the censoring controls change none of these pairs"
    return f"{sentence[:1].upper()}{sentence[1:]}."
