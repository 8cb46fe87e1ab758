"""Slow versions of the step estimators, written straight from their formulas.

Each takes times, events and weights, and gives S(t1[i], t2[j]).
"""

import numpy as np


def marginal_hazards(time, event, weights):
    steps = np.unique(time[event])
    return steps, np.array(
        [weights @ (event & (time == u)) / (weights @ (time >= u)) for u in steps]
    )


def curve(hazards):
    return np.append(1, np.cumprod(1 - hazards))


def cells(time, event, weights):
    """The event times, the marginal hazards, and Y, N10, N01 and N11 in every cell."""
    (us, a), (vs, b) = (marginal_hazards(time[:, k], event[:, k], weights) for k in (0, 1))
    counts = {}
    for i, u in enumerate(us, 1):
        for j, v in enumerate(vs, 1):
            risk = (time[:, 0] >= u) & (time[:, 1] >= v)
            first = risk & event[:, 0] & (time[:, 0] == u)
            second = risk & event[:, 1] & (time[:, 1] == v)
            counts[i, j] = [weights[who].sum() for who in (risk, first, second, first & second)]
    return us, vs, a, b, counts


def look_up(table, us, vs, t1, t2):
    return table[np.ix_(np.searchsorted(us, t1, "right"), np.searchsorted(vs, t2, "right"))]


def dabrowska(time, event, weights, t1, t2):
    us, vs, a, b, counts = cells(time, event, weights)
    factors = np.ones((len(us) + 1, len(vs) + 1))
    for cell, (y, n10, n01, n11) in counts.items():
        if y != n10 and y != n01:
            h10, h01, h11 = n10 / y, n01 / y, n11 / y
            factors[cell] = 1 - (h10 * h01 - h11) / ((1 - h10) * (1 - h01))
    table = np.outer(curve(a), curve(b)) * factors.cumprod(axis=0).cumprod(axis=1)
    return look_up(table, us, vs, t1, t2)


def volterra(time, event, weights, t1, t2):
    us, vs, a, b, counts = cells(time, event, weights)
    s = np.outer(curve(a), curve(b))
    for (i, j), (y, _, _, n11) in counts.items():
        s[i, j] = s[i - 1, j] + s[i, j - 1] - s[i - 1, j - 1] * (1 - (n11 / y if y else 0))
    return look_up(s, us, vs, t1, t2)


def prentice_cai(time, event, weights, t1, t2):
    us, vs, a, b, counts = cells(time, event, weights)
    q = np.ones((len(us) + 1, len(vs) + 1))
    for (i, j), (y, n10, n01, n11) in counts.items():
        x, z, k = a[i - 1], b[j - 1], 0
        if y and x < 1 and z < 1:
            k = ((n11 - n10 * z - n01 * x) / y + x * z) / ((1 - x) * (1 - z))
        q[i, j] = q[i - 1, j] + q[i, j - 1] - q[i - 1, j - 1] * (1 - k)
    return look_up(np.outer(curve(a), curve(b)) * q, us, vs, t1, t2)


def independence(time, event, weights, t1, t2):
    (us, a), (vs, b) = (marginal_hazards(time[:, k], event[:, k], weights) for k in (0, 1))
    return look_up(np.outer(curve(a), curve(b)), us, vs, t1, t2)


def lin_ying(time, event, weights, t1, t2):
    last, censored = time.max(axis=1), ~event.all(axis=1)

    # Those censored at the very end are taken to outlive every time.
    time = np.where(~event & (time == last.max()), np.nan, time)
    ends = np.unique(last[censored & (last < last.max())])
    lost = np.array([weights @ (censored & (last == c)) for c in ends])
    kept = 1 - lost / (lost + (last > ends[:, None]) @ weights)

    def value(s, t):
        count = weights @ ~((time[:, 0] <= s) | (time[:, 1] <= t))
        return count / (weights.sum() * kept[ends <= max(s, t)].prod())

    return np.array([[value(s, t) for t in t2] for s in t1])
