"""What the explorer says: the heading, the fine print, and the bias to expect."""

from itertools import zip_longest

import numpy as np

from bivsurv_widgets.charts.joint import estimator_name
from bivsurv_widgets.core.fits.pair_fit import PairFit
from bivsurv_widgets.core.internal import offer_of
from bivsurv_widgets.data.mistakes import at_upper_ends
from bivsurv_widgets.data.recensoring import recensor
from bivsurv_widgets.widgets.explorer import follow_up
from bivsurv_widgets.widgets.explorer.answer import Answer
from bivsurv_widgets.widgets.explorer.fitting import Fits
from bivsurv_widgets.widgets.explorer.source import Groups
from bivsurv_widgets.widgets.explorer.views import Display
from bivsurv_widgets.widgets.host import State
from bivsurv_widgets.wording import counted, sentences


def heading(title: str, groups: Groups, by: object = None) -> str:
    """The data's name, and its count of pairs."""
    if None in groups:
        counts = str(groups[None])
    else:
        noun = "simulated pair" if any(pairs.simulated for pairs in groups.values()) else "pair"
        total = counted(sum(pairs.total for pairs in groups.values()), noun)
        counts = f"{total} in {counted(len(groups), 'group')}{'' if by is None else f', by {by}'}"
        if dropped := sum(pairs.dropped for pairs in groups.values()):
            counts += f" ({dropped:,} incomplete dropped)"
    return ". ".join(filter(None, [title, counts]))


def _estimator(fit: PairFit) -> str:
    """The method, and those of its options that are set and are short enough to state."""
    options = [
        f"{name} {value:.3g}" if isinstance(value, float) else f"{name} {value}"
        for name, value in fit.options.items()
        if name not in ("family", "margins") and isinstance(value, str | int | float)
    ]
    return estimator_name(fit) + (f" ({', '.join(options)})".replace("_", " ") if options else "")


def provenance(fits: Fits, pinned: Fits) -> str:
    """The estimator, and that of the pinned fits."""
    text = f"{_estimator(next(iter(fits.values())))}."
    if not pinned:
        return text
    pairs = counted(sum(fit.pairs.total for fit in pinned.values()), "pair")
    return f"{text} Pinned: {_estimator(next(iter(pinned.values())))}, {pairs}."


def notices(display: Display, answer: Answer) -> list[str]:
    """The warnings and notes of the fits and their figures, each group's gravest first."""
    groups = [
        [
            display.labelled(label, text)
            for text in (*row.fit.notes[:1], *row.warnings, *row.fit.notes[1:])
        ]
        for label, row in zip(display.fits, answer.rows, strict=True)
    ]
    return [text for rank in zip_longest(*groups) for text in rank if text]


def footnote(answer: Answer, seconds: float | None) -> str:
    """What each fit chose, what limits its Kendall's tau, and how long the fitting took."""
    parts = []
    for row in answer.rows:
        offer = offer_of(row.fit)
        chosen = ", ".join(offer.figures).replace(" -", " −")
        text = sentences(
            chosen and f"{chosen[0].upper()}{chosen[1:]}.", offer.advice, row.tau.caveat
        )
        parts.append(text and sentences(row.name and f"{row.name}:", text))
    return sentences(
        *parts, "" if seconds is None else f"Fitted in {max(1000 * seconds, 1):,.0f} ms."
    )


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
    ended = [at_upper_ends(recensor(pairs, follow_up=end)) for pairs in groups.values()]
    censored = ~np.concatenate([pairs.event for pairs in ended])
    pattern = censored @ [1, 2]
    kept = tuple(keep or i not in pattern for i, keep in enumerate(state["patterns"]))
    touched = censored[np.array(kept)[pattern]].any(axis=0)
    handlings = np.where(touched, state["censoring"], "respect")
    clauses = follow_up.clauses(state, groups.values())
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
