"""The estimator `spline_hazard`."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from functools import partial
from typing import Any, Literal

import numpy as np

from bivsurv_widgets.core.estimators.spline.axis import basis_size, crowded, data_axis, event_axis
from bivsurv_widgets.core.estimators.spline.hazard_fit import SplineHazardFit
from bivsurv_widgets.core.estimators.spline.hazard_misfit import vetted_hazard
from bivsurv_widgets.core.estimators.spline.likelihood import HazardLikelihood
from bivsurv_widgets.core.estimators.spline.options import (
    ALPHA,
    HAZARD_OPTIONS,
    HAZARD_SYMBOLS,
    Rectangle,
    plain_options,
)
from bivsurv_widgets.core.estimators.spline.region import Span
from bivsurv_widgets.core.estimators.spline.smoother import Smoother
from bivsurv_widgets.core.estimators.spline.space import tensor_space
from bivsurv_widgets.core.estimators.spline.time_transform import TimeTransform
from bivsurv_widgets.core.numerics.threads import one_thread
from bivsurv_widgets.data.derived import row_labels
from bivsurv_widgets.data.followup import Followup, read_followup
from bivsurv_widgets.data.missing import Missing
from bivsurv_widgets.errors import DataError, FitError, suggestion

_FEWEST_EVENTS = 5
_OF_THE_MODEL = ("interaction", "time_scale", "domain")


def spline_hazard(
    table: Any,
    *,
    time: Hashable,
    event: Hashable | None = None,
    covariate: Hashable,
    entry: Hashable | None = None,
    smoothing: float | Sequence[float] | Mapping[str, float] | None = None,
    smoothing_shift: float = 0.0,
    alpha: float = ALPHA,
    interaction: bool = True,
    time_scale: Literal["linear", "sqrt", "log"] = "linear",
    domain: Rectangle | None = None,
    event_value: Any = None,
    na_values: Any = None,
    missing: Missing = "raise",
    unit: str = "",
) -> SplineHazardFit:
    """Estimate the hazard over time and a covariate by Gu's tensor-product smoothing spline.

    The log-hazard eta(t, u) minimises

        -1/n sum over subjects of [event x eta(time, u) - integral of e^eta from entry to time]
        + 1/2 sum over terms of smoothing x roughness of the term.

    The constant, t, u and t*u are free. The penalised terms are s(t), s(u), s(t)*u, t*s(u) and
    s(t)*s(u), where s is a cubic spline. A covariate with two values has no s(u).

    Parameters
    ----------
    table : DataFrame
        A pandas, Polars or Arrow table with one row per subject.
    time, event, covariate : column
        Without ``event`` no time is censored. The covariate is a number.
    entry : column, optional
        When each subject came under observation, if the times are left-truncated.
    smoothing, smoothing_shift, alpha
        As for `spline_density`.
    interaction : bool
        False makes the hazards proportional.
    time_scale : {"linear", "sqrt", "log"}
        The scale on which the hazard is smooth. Results are on the original scale.
    domain : ((first time, last time), (low, high)), optional
        The rectangle over which roughness is measured; by default, that of the data.
    event_value, na_values, missing, unit
        As for `Pairs`.

    Returns
    -------
    SplineHazardFit

    References
    ----------
    Gu, C. (1993). Structural multivariate function estimation: some automatic density and hazard
    estimates. Technical Report 93-28, Department of Statistics, Purdue University.

    Examples
    --------
    >>> import bivsurv_widgets as bs
    >>> heart = bs.datasets.load("stanford_heart")
    >>> fit = bs.spline_hazard(
    ...     heart, time="time", event="status", covariate="age", time_scale="sqrt"
    ... )
    >>> fit.survival(365, [30, 50]).round(1)
    array([0.7, 0.5])
    """
    data = read_followup(
        table, time=time, event=event, covariate=covariate, entry=entry,
        event_value=event_value, na_values=na_values, missing=missing, unit=unit,
    )  # fmt: skip
    given = {
        "smoothing": smoothing,
        "smoothing_shift": smoothing_shift,
        "alpha": alpha,
        "interaction": interaction,
        "time_scale": time_scale,
        "domain": domain,
    }
    return fit_hazard(data, given)


@one_thread
def fit_hazard(
    data: Followup, given: Mapping[str, Any], earlier: SplineHazardFit | None = None
) -> SplineHazardFit:
    """Check the options and fit, reusing what they leave alone of an ``earlier`` fit."""
    options = _checked(given)
    if earlier and all(earlier.options.get(x) == options.get(x) for x in _OF_THE_MODEL):
        transform, span, smoother = earlier._transform, earlier._span, earlier._smoother
    else:
        _refuse(data)
        times, span = _spans(data, options)
        both = np.concatenate([data.time, data.entry])
        transform = TimeTransform(
            options.get("time_scale", "linear"), times, float(both[both > 0].min())
        )
        build = partial(_likelihood, data, transform, span, options.get("interaction", True))
        smoother = Smoother(build, HAZARD_SYMBOLS)
    solution, notes = smoother.fit(options)
    fit = SplineHazardFit(
        data=data,
        notes=(*notes, *_notes(data, transform, span)),
        _options=options,
        _solution=solution,
        _smoother=smoother,
        _transform=transform,
        _span=span,
        _estimator=fit_hazard,
    )
    return vetted_hazard(fit)


def _checked(given: Mapping[str, Any]) -> dict[str, Any]:
    known = {option.name: option for option in HAZARD_OPTIONS}
    for name in given:
        if name not in known:
            raise DataError(f"spline_hazard has no option {name!r}. {suggestion(name, known)}")
    values = {name: known[name].check(value) for name, value in given.items()}
    plain = plain_options({k: v for k, v in values.items() if v is not None}, HAZARD_SYMBOLS)
    return {name: value for name, value in plain.items() if value != known[name].default}


def _refuse(data: Followup) -> None:
    time, covariate = data.names
    if (events := int(data.event.sum())) < _FEWEST_EVENTS:
        raise FitError(
            f"A spline hazard needs at least {_FEWEST_EVENTS} events, and {time} has {events}. "
            "Check the coding of the events."
        )
    if np.ptp(data.time[data.event]) == 0:
        raise FitError(f"Every event of {time} is at one time, so it has no smooth hazard.")
    at_risk = data.time > data.entry
    if not at_risk.any():
        raise FitError(f"No subject is at risk: {time} always equals the entry. Check the columns.")
    if np.ptp(data.covariate[at_risk]) == 0:
        raise FitError(
            f"{covariate} is {data.covariate[at_risk][0]:g} for every subject at risk. "
            "For one hazard with no covariate, use heft."
        )


def _spans(data: Followup, options: Mapping[str, Any]) -> tuple[Span, Span]:
    if "domain" not in options:
        times = Span(float(data.entry.min()), float(data.time.max()))
        return times, Span(float(data.covariate.min()), float(data.covariate.max()))
    times, span = (Span(*ends) for ends in options["domain"])
    if times.low < 0:
        raise DataError(f"The domain's times must start at 0 or later, not at {times.low:g}.")
    checks = (
        (f"The time at risk ({data.names[0]})", times, (data.entry, data.time)),
        (data.names[1], span, (data.covariate,)),
    )
    for name, allowed, values in checks:
        if (outside := ~np.logical_and.reduce(allowed._holds(values))).any():
            raise DataError(
                f"{name} lies outside the domain, {allowed.low:g} to {allowed.high:g}, in "
                f"{row_labels(data).name(outside)}. Widen the domain, or leave those subjects out."
            )
    return times, span


def _likelihood(
    data: Followup, transform: TimeTransform, span: Span, interaction: bool
) -> HazardLikelihood:
    entry, leave, u = (
        transform.unit(data.entry),
        transform.unit(data.time),
        span.cdf(data.covariate),
    )
    events = int(data.event.sum())
    size = basis_size(events)
    curved = len(np.unique(u)) > 2
    axes = (
        event_axis(leave[data.event], np.ones(events), size),
        data_axis(u, np.ones(len(u)), size if curved else 0),
    )
    space = tensor_space(axes, interaction=interaction, constant=True)
    return HazardLikelihood(space, entry, leave, data.event, u)


def _notes(data: Followup, transform: TimeTransform, span: Span) -> tuple[str, ...]:
    notes = []
    if transform.span.low > 0:
        notes.append(
            f"Survival is conditional on reaching {transform.span.low:g}, where follow-up starts."
        )
    axes = transform.unit(data.time[data.event]), span.cdf(data.covariate)
    hints = 'try time_scale="log"', "take its logarithm"
    for name, x, hint in zip(data.names, axes, hints, strict=True):
        if crowded(x, np.ones(len(x)), 1.0):
            notes.append(
                f"Most values of {name} lie in a small part of its range, where the fit may be "
                f"poor. Leave out outliers, or {hint}."
            )
    return tuple(notes)
