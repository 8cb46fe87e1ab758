"""From a tabulated sample to a fit: standardise the time, search, and choose by AIC."""

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.margins.curves import Curve
from bivsurv_widgets.core.margins.density_search import DensitySearch
from bivsurv_widgets.core.margins.fit import MarginFit, PathRow
from bivsurv_widgets.core.margins.hazard_search import HazardSearch
from bivsurv_widgets.core.margins.sample import Sample
from bivsurv_widgets.core.numerics.stepwise import aic, best_first
from bivsurv_widgets.errors import FitError

_INSTEAD = "A Kaplan-Meier curve, or dabrowska for pairs, needs no smooth margin."


def sample_refusal(seen: FloatArray, lower: float, name: str) -> str:
    """Why a time with events at ``seen`` can have no density from ``lower`` on, or ""."""
    if not len(seen):
        return f"{name} has no events, so its distribution cannot be estimated. Check the coding."
    if seen.max() == (lower if np.isfinite(lower) else seen.min()):
        return f"Every event of {name} is at {seen[0]:g}, so it has no density. {_INSTEAD}"
    return ""


def fit_sample(
    sample: Sample, kind: str, lower: float, penalty: float | None, name: str
) -> MarginFit:
    """Fit ``sample`` by ``kind``, "heft" or "logspline", on the times from ``lower`` up."""
    if reason := sample_refusal(sample.event_times, lower, name):
        raise FitError(reason)
    penalty = float(np.log(sample.size)) if penalty is None else penalty
    bounded = bool(np.isfinite(lower))
    origin = lower if bounded else float(sample.times[sample.event_quantiles(0.5)])
    if bounded:
        scale = float(sample.times[sample.event_quantiles(0.75, above=lower)]) - lower
    else:
        scale = float(np.ptp(sample.event_times))
    standard = sample.rescaled(origin, scale)
    search = HazardSearch(standard) if kind == "heft" else DensitySearch(standard, bounded)
    with np.errstate(all="ignore"):
        added, deleted = search.models()
    stages = ["add" if i else "start" for i in range(len(added))] + ["delete"] * len(deleted)
    tried = list(zip(stages, added + deleted, strict=True))
    # HEFT keeps its tail terms whatever the penalty: the exponential is only its last resort.
    exponential = search.exponential()
    last_resort = [("fallback", exponential)] if exponential else []
    if kind != "heft" and tried and exponential:
        tried.append(("delete", exponential))

    unit_change = sample.events.sum() * np.log(scale)
    for options in (tried, last_resort):
        models = [(stage, model) for stage, model in options if model.maximum.converged]
        values = np.array([model.maximum.value for _, model in models])
        sizes = [model.basis.shape[1] for _, model in models]
        for best in best_first(aic(values, sizes, penalty)) if models else ():
            curve = search.curve(models[best][1])
            exact = _log_likelihood(curve, standard)
            # A spline too steep for the mesh is a spike, and its likelihood there is not to be had.
            if not abs(exact - values[best]) < 0.1 + 1e-4 * sample.size:
                values[best] = np.nan
                continue
            values[best] = exact
            values -= unit_change
            criterion = aic(values, sizes, penalty)
            path = tuple(
                PathRow(stage, len(model.knots), sizes[i], values[i], criterion[i], i == best)
                for i, (stage, model) in enumerate(models)
                if np.isfinite(values[i])
            )
            return MarginFit(
                knots=origin + scale * curve.knots,
                log_likelihood=float(values[best]),
                converged=True,
                penalty=penalty,
                notes=_notes(sample, path, len(tried), name),
                _method="HEFT" if kind == "heft" else "LOGSPLINE",
                _sample=sample,
                _curve=curve,
                _lower=lower,
                _origin=origin,
                _scale=scale,
                _path=path,
                _name=name,
            )
    raise FitError(f"No smooth density fits {name}: its times are too bunched. {_INSTEAD}")


def _log_likelihood(curve: Curve, sample: Sample) -> float:
    """The log-likelihood from the curve itself, with no mesh."""
    seen, lost = sample.events > 0, sample.censored > 0
    with np.errstate(all="ignore"):
        events = sample.events[seen] @ curve.log_density(sample.times[seen])
        return float(events + sample.censored[lost] @ curve.log_survival(sample.times[lost]))


def _notes(sample: Sample, path: tuple[PathRow, ...], tried: int, name: str) -> tuple[str, ...]:
    """Say where the data held the search back."""
    events, distinct = round(sample.events.sum()), len(sample.event_times)
    data = f"{name} has {events:,} event{'s' * (events != 1)} at {distinct:,} distinct time"
    data += "s" * (distinct != 1)
    notes = []
    if path[0].stage == "fallback":
        notes.append(f"{data}, which bear no more than a constant hazard: its fit is exponential.")
    elif max(row.parameters for row in path) <= 3 and max(row.knots for row in path) <= 3:
        notes.append(f"{data}, too few for a search for knots: only the smallest model was tried.")
    elif len(path) < tried:
        notes.append(f"Some larger models for {name} had no stable maximum and were left out.")
    tie = int(np.argmax(sample.events))
    if distinct > 1 and sample.events[tie] >= max(5, events / 4):
        notes.append(
            f"{sample.events[tie] / events:.0%} of the events of {name} are tied at "
            f"{sample.times[tie]:g}. A smooth fit spreads them over the times nearby."
        )
    return tuple(notes)
