"""A slow NPMLE on every cell of the plane, which knows nothing of maximal intersections."""

import numpy as np
from scipy.optimize import linprog


def cells(pairs):
    """A point in every cell that the times cut out, and whether each pair's region holds it."""
    axes = []
    for times in map(np.unique, pairs.time.T):
        axes.append(np.concatenate([times, (times[1:] + times[:-1]) / 2, [times[-1] + 1e6]]))
    points = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    time, event = pairs.time[:, None], pairs.event[:, None]
    return points, np.where(event, points == time, points > time).all(axis=2)


def maximal_sets(pairs):
    """The sets of pairs whose regions meet, and to which no other pair can be added."""
    sets = {frozenset(np.flatnonzero(column)) for column in cells(pairs)[1].T}
    return {one for one in sets if not any(one < other for other in sets)}


def homogeneous(pairs):
    holds = cells(pairs)[1].astype(int)
    shared, size = holds @ holds.T, holds.sum(axis=1)
    return bool(((shared == 0) | (shared == np.minimum.outer(size, size))).all())


def held(pairs, rectangles):
    """Whether each pair's region holds each rectangle of a table."""
    low = rectangles[["t1_low", "t2_low"]].to_numpy()
    high = rectangles[["t1_high", "t2_high"]].to_numpy()
    time, event = pairs.time[:, None], pairs.event[:, None]
    inside = np.where(event, (low == time) & (high == time), (low >= time) & (high > time))
    return inside.all(axis=2)


def probabilities(fit):
    return held(fit.pairs, fit.support) @ fit.support["mass"].to_numpy()


def gap(fit):
    """The bound of Lindsay on how far a mixture lies below the maximum, over all the cells."""
    pull = (fit.pairs.weights / probabilities(fit)) @ cells(fit.pairs)[1]
    return pull.max() - fit.pairs.total


def survival_range(fit, s, t):
    """The extremes of S(s, t) among all distributions that give each pair the same probability."""
    points, holds = cells(fit.pairs)
    counted = ((points[:, 0] > s) & (points[:, 1] > t)).astype(float)
    same = {"A_eq": np.vstack([holds, np.ones(len(points))]), "b_eq": [*probabilities(fit), 1]}
    return [sign * linprog(sign * counted, **same).fun for sign in (1, -1)]
