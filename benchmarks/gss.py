"""Fits by R's gss, the peer of the smoothing splines, on a grid."""

import numpy as np
import pandas as pd

from benchmarks.measure import run_r
from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.estimators.spline.options import Rectangle


def _vector(values: object) -> str:
    return f"c({', '.join(map(repr, np.asarray(values, dtype=float).tolist()))})"


def _run(
    table: pd.DataFrame, fit: str, evaluate: str, x: FloatArray, y: FloatArray
) -> tuple[FloatArray, float]:
    # gss draws its basis at random, and stops with an error on some draws. It then gets another,
    # and only the fit that succeeds is timed.
    code = f"""
    for (seed in 1:5) {{
        set.seed(seed)
        took <- system.time(fit <- try({fit}, silent = TRUE))[["elapsed"]]
        if (!inherits(fit, "try-error")) break
    }}
    if (inherits(fit, "try-error")) stop(fit)
    grid <- expand.grid(y = {_vector(y)}, x = {_vector(x)})
    cat(took, {evaluate}, "\\n")
    """
    took, *values = run_r("gss", code, table)
    return np.reshape(values, (len(x), len(y))), took


def gss_density(
    points: FloatArray, domain: Rectangle, x: FloatArray, y: FloatArray
) -> tuple[FloatArray, float]:
    """The density of ``ssden`` on the product of x and y, and the seconds that the fit took."""
    box = f"data.frame(x = {_vector(domain[0])}, y = {_vector(domain[1])})"
    fit = f"ssden(~ x * y, data = data, domain = {box})"
    return _run(pd.DataFrame(points, columns=["x", "y"]), fit, "dssden(fit, grid)", x, y)


def gss_hazard(
    table: pd.DataFrame, domain: Rectangle, x: FloatArray, y: FloatArray
) -> tuple[FloatArray, float]:
    """The same for ``sshzd``, from a table with the time x, its event and the covariate y."""
    axes = f'x = list("cubic", {_vector(domain[0])}), y = list("cubic", {_vector(domain[1])})'
    fit = f"sshzd(Surv(x, event) ~ x * y, data = data, type = list({axes}))"
    return _run(table.astype(float), fit, "hzdrate.sshzd(fit, grid)", x, y)
