"""The scale of time on which a hazard is smooth."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.estimators.spline.region import Span


@dataclass(frozen=True, eq=False)
class TimeTransform:
    """The map of the times in ``span`` onto [0, 1], through t, sqrt t or log t.

    Follow-up starts at time 0, which has no logarithm. So below ``least``, the smallest positive
    time of the data, the log scale goes on along its tangent.
    """

    scale: str
    span: Span
    least: float

    def _warp(self, t: ArrayLike) -> FloatArray:
        t = np.asarray(t, dtype=float)
        if self.scale == "log":
            return np.log(np.maximum(t / self.least, 1)) + np.minimum(t / self.least, 1)
        return np.sqrt(t) if self.scale == "sqrt" else t

    @cached_property
    def _warped(self) -> Span:
        return Span(float(self._warp(self.span.low)), float(self._warp(self.span.high)))

    def unit(self, t: ArrayLike) -> FloatArray:
        """Where times lie on [0, 1]; those outside the span lie at its ends."""
        return self._warped.cdf(self._warp(np.clip(t, self.span.low, self.span.high)))

    def time(self, x: FloatArray) -> FloatArray:
        """The inverse of `unit`."""
        s = self._warped.quantile(x)
        if self.scale == "log":
            return self.least * np.where(s < 1, s, np.exp(s - 1))
        return s**2 if self.scale == "sqrt" else s

    def rate(self, t: ArrayLike) -> FloatArray:
        """The derivative of `unit`, held at its end values outside the span."""
        t = np.clip(np.asarray(t, dtype=float), self.span.low, self.span.high)
        length = self._warped.high - self._warped.low
        if self.scale == "log":
            return 1 / (np.maximum(t, self.least) * length)
        with np.errstate(divide="ignore"):
            return 1 / ((2 * np.sqrt(t) if self.scale == "sqrt" else np.ones_like(t)) * length)
