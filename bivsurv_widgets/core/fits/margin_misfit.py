"""A model's curve for one time, held against the Kaplan-Meier curve."""

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.numerics.coarse_curve import CoarseCurve, angle

# The least gap in a probability that is worth a warning.
MATTERS = 0.03
FEWEST_AT_RISK = 10
# In Kaplan-Meier's standard errors. A fit shares most of that error, so chance seldom passes this.
_CHANCE = 2.5
# A smooth curve passes through the middle of a tie, so there the gap is no matter of chance.
_CHANCE_AT_A_TIE = 1.0
_FEWEST_TIED = 5
_ROUNDED = (
    "Use dabrowska or a Kaplan-Meier curve; or give the ends of each rounded time as time and "
    'upper, and use copula with margins="spline".'
)


def margin_misfit(curve: CoarseCurve, fitted: FloatArray, name: str, advice: str) -> str:
    """Where and why ``fitted``, at the curve's lines, is off by more than chance; or ""."""
    gap = np.abs(fitted - curve.survival)
    errors = np.abs(angle(fitted) - angle(curve.survival)) * np.sqrt(curve.size)
    tied = (curve.events >= _FEWEST_TIED) & (fitted > curve.survival) & (curve.jump > gap)
    tied &= curve.jump > 2 * MATTERS
    enough = curve.left + curve.events >= FEWEST_AT_RISK
    off = enough & (gap > MATTERS) & (errors > np.where(tied, _CHANCE_AT_A_TIE, _CHANCE))
    if not off.any():
        return ""
    k = int(np.argmax(np.where(off, gap, 0)))
    finding = (
        f"The fit gives {fitted[k]:.2f} for the chance that {name} exceeds {curve.lines[k]:.4g}, "
        f"where the Kaplan-Meier curve gives {curve.survival[k]:.2f}."
    )
    if curve.events[k] >= _FEWEST_TIED and curve.jump[k] > gap[k] / 2:
        cause = f"Many events of {name} are tied, as rounded times are, and a smooth fit is biased."
        return f"{cause} {finding} {_ROUNDED}"
    return f"{_likely_cause(curve, name)} {finding} {advice}"


def _likely_cause(curve: CoarseCurve, name: str) -> str:
    lines, fallen = curve.lines - curve.lines[0], 1 - curve.survival
    quarter, most = lines[fallen.searchsorted(fallen[-1] * np.array([0.25, 0.9]))]
    if curve.survival[-1] > 0.15 and most < lines[-1] / 2:
        return f"The curve of {name} levels off, as when some are cured, and the model misses it."
    if quarter < lines[-1] / 50:
        return f"The values of {name} are skewed or have outliers, which the model does not follow."
    return f"The model is too stiff for the distribution of {name}."
