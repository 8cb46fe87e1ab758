"""From a tabulated sample to a fit: standardise the time, search, and choose by AIC."""

from dataclasses import replace

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.margins.caveats import caveats
from bivsurv_widgets.core.margins.curves import MarginCurve
from bivsurv_widgets.core.margins.density_search import DensitySearch
from bivsurv_widgets.core.margins.fit import MarginFit, PathRow
from bivsurv_widgets.core.margins.hazard_search import HazardSearch
from bivsurv_widgets.core.margins.sample import Sample
from bivsurv_widgets.core.margins.splines import FINE, SplineModel
from bivsurv_widgets.core.numerics.stepwise import aic, best_first
from bivsurv_widgets.core.numerics.threads import one_thread
from bivsurv_widgets.errors import FitError

# The cube of a standardised time, squared, must not overflow.
_WIDEST = 1e40
_INSTEAD = "A Kaplan-Meier curve, or dabrowska for pairs, needs no smooth margin."


def sample_refusal(seen: FloatArray, lower: float, name: str) -> str:
    """Why a time with events at ``seen`` can have no density from ``lower`` on, or ""."""
    if not len(seen):
        return f"{name} has no events, so its distribution cannot be estimated. Check the coding."
    if seen.max() == (lower if np.isfinite(lower) else seen.min()):
        return f"Every event of {name} is at {seen[0]:g}, so it has no density. {_INSTEAD}"
    return ""


@one_thread
def fit_sample(
    sample: Sample, kind: str, lower: float, penalty: float | None, name: str, unit: str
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
    with np.errstate(all="ignore"):
        standard = sample.rescaled(origin, scale)
        if not np.abs(standard.times).max() < _WIDEST:
            raise FitError(f"The times of {name} span too many orders of magnitude. Take logs.")
        search = HazardSearch(standard) if kind == "heft" else DensitySearch(standard, bounded)
        tried = search.models()
        choice = _choose(search, tried, standard, penalty, scale)
        if not choice and (exponential := search.exponential()):
            choice = _choose(search, [("fallback", exponential)], standard, penalty, scale)
    if not choice:
        raise FitError(f"No smooth density fits {name}: its times are too bunched. {_INSTEAD}")
    curve, path = choice
    fit = MarginFit(
        knots=origin + scale * curve.knots,
        log_likelihood=next(row.log_likelihood for row in path if row.chosen),
        converged=True,
        penalty=penalty,
        _method="HEFT" if kind == "heft" else "LOGSPLINE",
        _sample=sample,
        _curve=curve,
        _lower=lower,
        _origin=origin,
        _scale=scale,
        _path=path,
        _name=name,
        _unit=unit,
    )
    return replace(fit, notes=caveats(fit, len(tried)))


def _choose(
    search: HazardSearch | DensitySearch,
    tried: list[tuple[str, SplineModel]],
    sample: Sample,
    penalty: float,
    scale: float,
) -> tuple[MarginCurve, tuple[PathRow, ...]] | None:
    """The sound model with the least AIC, and the path less the models found to be unsound."""
    tried = [(stage, model) for stage, model in tried if model.maximum.converged]
    values = np.array([model.maximum.value for _, model in tried])
    sizes = [model.basis.shape[1] for _, model in tried]
    for best in best_first(aic(values, sizes, penalty)) if tried else ():
        model = tried[best][1]
        if sizes[best] > 1:
            model = search.fit(model.knots, model.basis, model.maximum.point, FINE)
        curve = search.curve(model)
        exact = _log_likelihood(curve, sample) if model.maximum.converged else np.nan
        # A spline too steep for the mesh is a spike, which has only seemed to fit well.
        if not abs(exact - values[best]) < 0.1 + 2e-4 * sample.size:
            values[best] = np.nan
            continue
        values[best] = exact
        values -= sample.events.sum() * np.log(scale)
        figures = np.column_stack([values, aic(values, sizes, penalty)]).tolist()
        return curve, tuple(
            PathRow(stage, len(model.knots), sizes[i], figures[i][0], figures[i][1], i == best)
            for i, (stage, model) in enumerate(tried)
            if np.isfinite(values[i])
        )
    return None


def _log_likelihood(curve: MarginCurve, sample: Sample) -> float:
    """The log-likelihood from the curve itself, with no mesh."""
    seen, lost = sample.events > 0, sample.censored > 0
    events = sample.events[seen] @ curve.log_density(sample.times[seen])
    return float(events + sample.censored[lost] @ curve.log_survival(sample.times[lost]))
