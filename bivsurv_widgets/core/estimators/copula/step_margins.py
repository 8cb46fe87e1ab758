"""Margins whose baselines jump only at the event times.

An event spans its jump, and a censored time all that lies beyond it. So a pair touches at most
four values of the baselines, and their information is sparse.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from bivsurv_widgets.arrays import FloatArray, IntArray
from bivsurv_widgets.core.copulas.family import Family
from bivsurv_widgets.core.estimators.copula.information import Information, JumpExpansion
from bivsurv_widgets.core.estimators.copula.likelihood import Expansion, MarginModel, Rectangles
from bivsurv_widgets.core.numerics.kaplan_meier import kaplan_meier
from bivsurv_widgets.data.pairs import Pairs


def _sums(index: IntArray, values: FloatArray, size: int) -> FloatArray:
    return np.asarray(np.bincount(index.ravel(), values.ravel(), size), dtype=float)


class Margin(NamedTuple):
    """A margin's event times, and where its values, from 0 to infinity, lie among all values."""

    times: FloatArray
    first: int
    last: int

    def position(self, t: FloatArray) -> IntArray:
        """The index of the value that holds at ``t``."""
        return self.first + np.searchsorted(self.times, t, side="right")


def _links(ends: IntArray, inner: IntArray, size: int) -> tuple[IntArray, IntArray, IntArray]:
    """The sparse pattern in which a corner whose two values can move links them, both ways."""
    moves = np.isin(np.arange(size), inner)[ends]
    linked = np.flatnonzero(moves[0][:, None] & moves[1][None])
    u, v = (a.ravel()[linked] for a in np.broadcast_arrays(ends[0][:, None], ends[1][None]))
    rows, columns = np.concatenate([u, v]), np.concatenate([v, u])
    order = np.argsort(rows, kind="stable")
    starts = np.searchsorted(rows[order], np.arange(size + 1))
    return np.tile(linked, 2)[order], columns[order].astype(np.int32), starts.astype(np.int32)


@dataclass(frozen=True, eq=False)
class StepMargins(MarginModel):
    """Rectangles whose ``ends`` are indices into one vector of baseline cumulative hazards.

    The two margins lie end to end in that vector, or share it. The values 0 and infinity stay in
    it as constants, with no score and a unit information; the others are the ``_inner`` ones.
    """

    margins: tuple[Margin, Margin]
    ends: IntArray
    _inner: IntArray
    _events: FloatArray
    _links: tuple[IntArray, IntArray, IntArray]

    @classmethod
    def of(
        cls, pairs: Pairs, common: bool, x: FloatArray | None = None, group: IntArray | None = None
    ) -> StepMargins:
        """Tabulate ``pairs``, with covariates ``x`` (pair, member, term) and groups from 0 up."""
        x = np.empty((len(pairs), 2, 0)) if x is None else x
        group = np.zeros(len(pairs), dtype=np.intp) if group is None else group
        margins: list[Margin] = []
        jumps, events, inner = [], [], []
        for members in ([0, 1],) if common else ([0], [1]):
            time, event = pairs.time[:, members].ravel(), pairs.event[:, members].ravel()
            curve = kaplan_meier(time, event, np.repeat(pairs.weights, len(members)))
            finite = curve.hazard < 1
            jumps.append(-np.log1p(-curve.hazard[finite]))
            events.append(curve.events[finite])
            first = margins[0].last + 1 if margins else 0
            margins += [Margin(curve.times, first, first + len(jumps[-1]) + 1)] * len(members)
            inner.append(np.arange(first + 1, margins[-1].last))
        ends, size = np.empty((2, 2, len(pairs)), dtype=np.intp), margins[1].last + 1
        for member, margin in enumerate(margins):
            place, event = margin.position(pairs.time[:, member]), pairs.event[:, member]
            ends[member] = np.where(event, place, margin.last), place - event
        kept, weights = np.arange(len(pairs)), pairs.weights
        if not (x.size or group.any()):
            codes = 2 * ends[:, 1] + pairs.event.T
            _, kept, row = np.unique(codes[0] * 2 * size + codes[1], True, True)
            weights = _sums(row, weights, len(kept))
        exact = np.zeros((len(kept), 2), dtype=bool)
        rectangles, order = Rectangles.arranged(weights, x[kept], group[kept], exact)
        ends, free = np.ascontiguousarray(ends[:, :, kept[order]]), np.concatenate(inner)
        start = np.append(np.log(np.concatenate(jumps)), np.zeros(x.shape[2] + rectangles.groups))
        parts = ends, free, np.concatenate(events), _links(ends, free, size)
        return cls(rectangles, start, len(free), (margins[0], margins[1]), *parts)

    @property
    def _spans(self) -> set[tuple[int, int]]:
        return {(margin.first, margin.last) for margin in self.margins}

    def values(self, point: FloatArray) -> FloatArray:
        """The vector of baseline cumulative hazards."""
        values = np.zeros(self.margins[1].last + 1)
        values[self._inner] = np.exp(point[: self.jumps])
        for first, last in self._spans:
            values[first:last], values[last] = np.cumsum(values[first:last]), np.inf
        return values

    def baseline(self, point: FloatArray, column: int, t: FloatArray) -> FloatArray:
        return self.values(point)[self.margins[column].position(t)]

    def hazards(self, point: FloatArray) -> FloatArray:
        return self.values(point)[self.ends] * self._risks(point)

    def expand(self, family: Family, point: FloatArray, free: bool) -> Expansion:
        x, values, inner = self.rectangles.covariates, self.values(point), self._inner
        hazards = values[self.ends] * self._risks(point) if len(x) else values[self.ends]
        rates = np.broadcast_to(x[:, :, None], (len(x), *self.ends.shape))
        found, (_, first, second), border = self.rectangles.expand(
            family, point, hazards, rates, free
        )
        size, (order, columns, starts) = len(values), self._links
        score, diagonal = _sums(self.ends, first[:4], size), np.ones(size)
        # Adding the score gives the curvature in the values, from that in their logs.
        diagonal[inner] = (_sums(self.ends, np.einsum("iin->in", second[:4, :4]), size) + score)[
            inner
        ]
        off_diagonal = _sums(self.ends[:, 1], second[[0, 2], [1, 3]], size - 1)
        links = csr_array((second[:2, 2:4].ravel()[order], columns, starts), shape=(size, size))
        later = np.zeros(size)
        for low, high in self._spans:
            span = slice(low + 1, high)
            later[span] = np.cumsum((score[span] / values[span])[::-1])[::-1]
        jumps = np.exp(point[: self.jumps])
        steps = JumpExpansion(
            score,
            Information(diagonal, off_diagonal, links),
            np.array([_sums(self.ends, row, size) for row in border]),
            jumps * later[inner],
            inner,
            values[[inner, inner - 1]] / jumps,
            self._events,
        )
        return found._replace(jumps=steps)
