from functools import cache
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bivsurv_widgets as bs
from tests.samples import random_pairs


def whole_times(seed, n, members):
    rng = np.random.default_rng(seed)
    return rng.integers(1, 6, (n, members)), rng.random((n, members)) < 0.75, rng.integers(1, 4, n)


def equation_2_2(time, event, weights):
    """Wang and Zafra's recursion, for whole times. A time of None leaves its member out."""

    @cache
    def survival(t):
        among = [k for k in range(len(t)) if t[k] is not None]
        if not among:
            return 1.0
        total = 0.0
        for x, seen, weight in zip(time, event, weights, strict=True):
            if all(seen[k] and x[k] <= t[k] for k in among):
                at_risk = weights @ (time[:, among] >= x[among]).all(axis=1)
                before = tuple(x[k] - 1 if k in among else None for k in range(len(t)))
                total += (-1) ** len(among) * survival(before) * weight / at_risk
        for size in range(1, len(among) + 1):
            for out in combinations(among, size):
                rest = tuple(None if k in out else t[k] for k in range(len(t)))
                total += (-1) ** (size - 1) * survival(rest)
        return total

    return survival


@pytest.mark.parametrize("members", [1, 3, 4])
def test_agrees_with_the_recursion(members):
    data = whole_times(members, 25, members)
    slow, at = equation_2_2(*data), np.random.default_rng(0).integers(0, 6, (30, members))
    found = bs.multivariate_volterra(*data).survival(*at.T)
    assert_allclose(found, [slow(tuple(t)) for t in at], atol=1e-12)


def test_two_members_give_volterra():
    pairs, t = random_pairs(0, 1_500, tied=False), np.linspace(0, 9, 10)
    found = bs.multivariate_volterra(pairs.time, pairs.event).survival(t[:, None], t)
    assert_allclose(found, bs.volterra(pairs).survival(t[:, None], t), atol=1e-11)


def test_without_censoring_it_is_empirical():
    time = whole_times(0, 50, 3)[0]
    fit = bs.multivariate_volterra(pd.DataFrame(time, index=range(50, 0, -1)))
    assert fit.survival(1, 3, 2) == pytest.approx((time > [1, 3, 2]).all(axis=1).mean())
    assert "50 sets of 3 times" in repr(fit)


def test_a_member_with_no_events_drops_out():
    time, event, weights = whole_times(1, 30, 3)
    event[:, 2], weights[0] = False, 0
    two = bs.volterra(bs.Pairs(*time.T[:2], *event.T[:2], weights=weights))
    three = bs.multivariate_volterra(time, event, weights)
    assert three.survival(2, 3, 4) == pytest.approx(two.survival(2, 3))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2, 3],), "a column for each member"),
        (([[1, 2, 3], [1, 2]],), "a column for each member"),
        (([[1, 2, 3]], [[1, 0]]), "the same shape"),
        (([[1, 2, -3]],), r"time\[:, 2\]"),
        (([[1, np.nan, 3]],), r"time\[:, 1\]"),
        (([[1, 2, 3]], [[1, 2, 0]]), r"event\[:, 1\]"),
        (([[1, 2, 3]], None, [-1]), "weights"),
        ((np.ones((2, 9)),), "9 members"),
        ((np.ones((4_000, 8)),), "4,000 rows"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(bs.DataError, match=message):
        bs.multivariate_volterra(*arguments)


def test_it_wants_one_time_a_member():
    fit = bs.multivariate_volterra([[1, 2, 3]])
    with pytest.raises(bs.DataError, match="each of the 3 members"):
        fit.survival(1, 2)
    with pytest.raises(bs.DataError, match="do not broadcast"):
        fit.survival([1, 2], [1, 2, 3], 1)
