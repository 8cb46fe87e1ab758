"""What is special to Weibull margins: their usual parameters, and a test of their form."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.copulas.family import Family
from bivsurv_widgets.core.estimators.copula.likelihood import MarginModel
from bivsurv_widgets.core.estimators.copula.smooth_margins import SmoothMargins
from bivsurv_widgets.core.fits.margin_misfit import MATTERS
from bivsurv_widgets.core.numerics.newton import dense_direction
from bivsurv_widgets.errors import FitError

# The size of the test: one true Weibull fit in 500 fails it by chance.
_SIZE = 0.002


def is_weibull(model: MarginModel) -> bool:
    """Whether both margins are smooth and have no inner knots."""
    return isinstance(model, SmoothMargins) and all(len(s.shape.knots) == 2 for s in model.sides)


def weibull_table(
    model: MarginModel,
    point: FloatArray,
    root: FloatArray | None,
    x: FloatArray,
    names: Sequence[str],
) -> pd.DataFrame:
    """Each member's scale and shape at the covariates ``x``; ``root`` is of their covariance."""
    if not (isinstance(model, SmoothMargins) and is_weibull(model)):
        raise FitError('These margins are not Weibull. Fit them with margins="weibull".')
    rows = []
    for side, own in zip(model.sides, x, strict=True):
        # The log cumulative hazard is height + shape * log(t) - log(shape).
        by_height, by_shape = np.zeros((2, len(point)))
        by_height[side.place], by_height[model.effects] = side.shape.basis(np.zeros(1))[0], own
        by_shape[side.place] = side.shape.slopes[0]
        shape = by_shape @ point
        log_scale = (np.log(shape) - by_height @ point) / shape
        by_log_scale = ((1 / shape - log_scale) * by_shape - by_height) / shape
        errors = (
            [np.nan] * 2
            if root is None
            else np.linalg.norm([by_log_scale, by_shape] @ root, axis=1)
        )
        with np.errstate(over="ignore"):
            scale = np.exp(log_scale)
        rows.append((scale, shape, scale * errors[0], errors[1]))
    return pd.DataFrame(
        rows, pd.Index(names, name="member"), ["scale", "shape", "scale_se", "shape_se"]
    )


def weibull_misfit(
    model: SmoothMargins,
    spline: SmoothMargins,
    family: Family,
    point: FloatArray,
    names: Sequence[str],
) -> str:
    """Why the Weibull fit at ``point`` should give way to ``spline`` margins, or "".

    It is the score test, which needs no second fit, and no estimate that assumes no model.
    """
    if (extra := len(spline.start) - len(point)) <= 0:
        return ""
    inside = spline.start.copy()
    inside[model.effects.start :] = point[model.effects.start :]
    for own, wider in zip(model.sides, spline.sides, strict=True):
        inside[wider.place] = own.shape.basis(wider.shape.knots) @ point[own.place]
    with np.errstate(all="ignore"):
        at = spline.expand(family, inside, True)
        step = dense_direction(at.information, at.score)
    if not chdtrc(extra, at.score @ step) < _SIZE:
        return ""
    gaps = []
    for column, side in enumerate(spline.sides):
        times = np.exp(np.linspace(side.shape.knots[0], side.shape.knots[-1], 30))
        hazard, gradient, _ = spline.evaluate(inside, column, times)
        gaps.append(np.abs(hazard * np.exp(-hazard) * (gradient @ step[side.place])).max())
    if not max(gaps) > MATTERS:
        return ""
    return (
        f"Weibull's law does not fit {names[int(np.argmax(gaps))]}: a spline fits better by more "
        'than chance, and moves the survival curve. Use margins="spline" with some knots.'
    )
