"""The running integral of exp(g), on the log scale so that far tails keep their digits."""

from collections.abc import Callable

import numpy as np

from bivsurv_widgets.arrays import FloatArray
from bivsurv_widgets.core.numerics.batching import batches
from bivsurv_widgets.core.numerics.quadrature import gauss_legendre, unit_rule

_ORDER = 8
# Eight nodes integrate exp(g) to rounding error while g varies by no more than this.
_VARIATION = 3.0
# Past this, exp(g) is zero or infinite in floating point, and a finer cell would gain nothing.
_RANGE = 800.0
_BLOCK = 8192


class LogIntegral:
    """log of the integral of exp(g) up to z, for a g that is linear outside ``edges``.

    ``slopes`` are those of the two lines: the left one positive, or infinite if exp(g) is zero
    there. Every knot of g must be an edge.
    """

    def __init__(
        self, g: Callable[[FloatArray], FloatArray], edges: FloatArray, slopes: tuple[float, float]
    ) -> None:
        self._g, self._slopes = g, slopes
        for _ in range(16):
            values = g(gauss_legendre(edges[:-1], edges[1:], _ORDER)[0])
            low, high = values.min(axis=1), values.max(axis=1)
            margin = _RANGE + (high - low) / 8
            coarse = (high - low > _VARIATION) & (high > -margin) & (low < margin)
            if not coarse.any():
                break
            edges = np.union1d(edges, subdivide(edges[:-1][coarse], edges[1:][coarse]))
        self._edges, self._ends = edges, g(edges[[0, -1]])
        head = self._ends[0] - np.log(slopes[0])
        self._table = np.logaddexp.accumulate(np.append(head, self._piece(edges[:-1], edges[1:])))

    def _piece(self, low: FloatArray, high: FloatArray) -> FloatArray:
        """log of the integral over each interval, which lies within one cell."""
        nodes, weights = unit_rule(_ORDER)
        values = self._g(low + (high - low) * nodes[:, None])
        peak = values.max(axis=0)
        with np.errstate(divide="ignore"):
            return peak + np.log(weights @ np.exp(values - peak) * (high - low))

    def __call__(self, z: FloatArray) -> FloatArray:
        """The value at each point of the vector ``z``."""
        if len(z) > _BLOCK:
            return np.concatenate([self(z[part]) for part in batches(len(z), cells=_BLOCK)])
        edges, (left, right) = self._edges, self._slopes
        inside = np.clip(z, edges[0], edges[-1])
        cell = np.searchsorted(edges, inside, side="right") - 1
        result = np.logaddexp(self._table[cell], self._piece(edges[cell], inside))
        before, after = z < edges[0], z > edges[-1]
        with np.errstate(over="ignore", divide="ignore"):
            result[before] += left * (z[before] - edges[0])
            past = z[after] - edges[-1]
            if right == 0:
                tail = np.log(past)
            else:
                tail = np.log(-np.expm1(-abs(right) * past) / abs(right))
                tail += right * past if right > 0 else 0
        result[after] = np.logaddexp(result[after], self._ends[1] + tail)
        return result

    def inverse(self, target: FloatArray) -> FloatArray:
        """The points at which the values in the vector ``target`` are reached."""
        edges, table, (left, right) = self._edges, self._table, self._slopes
        z = np.empty(len(target))
        before, after = target <= table[0], target >= table[-1]
        with np.errstate(over="ignore", divide="ignore"):
            z[before] = edges[0] + ((target[before] - table[0]) / left if left < np.inf else 0)
            rest = target[after] + np.log(-np.expm1(table[-1] - target[after])) - self._ends[1]
            if right == 0:
                past = np.exp(rest)
            elif right > 0:
                past = np.logaddexp(0, rest + np.log(right)) / right
            else:
                past = np.log1p(np.maximum(right * np.exp(rest), -1)) / right
        z[after] = edges[-1] + past
        inside = np.flatnonzero(~(before | after))
        for part in batches(len(inside), cells=_BLOCK):
            block = inside[part]
            z[block] = self._solve(target[block])
        return z

    def _solve(self, target: FloatArray) -> FloatArray:
        """Newton's method within each target's cell, bisecting where it would leave the bracket."""
        cell = np.searchsorted(self._table, target) - 1
        start = low = self._edges[cell]
        high = self._edges[cell + 1]
        tolerance = 1e-9 * (high - low) + 1e-15 * np.abs(low)
        rest = target + np.log(-np.expm1(self._table[cell] - target))
        z = (low + high) / 2
        for _ in range(60):
            reached, height = self._piece(start, z), self._g(z)
            low, high = np.where(reached < rest, z, low), np.where(reached < rest, high, z)
            with np.errstate(over="ignore", invalid="ignore"):
                newton = z + np.exp(rest - height) - np.exp(reached - height)
            near = (newton >= low - tolerance) & (newton <= high + tolerance)
            previous, z = z, np.where(near, np.clip(newton, low, high), (low + high) / 2)
            if (np.abs(z - previous) <= tolerance).all():
                break
        return z


def subdivide(low: FloatArray, high: FloatArray, parts: int = 4) -> FloatArray:
    """The points that cut each interval into equal parts, its start among them."""
    return (low[:, None] + (high - low)[:, None] * np.arange(parts) / parts).ravel()
