"""The NPMLE of interval-censored pairs, against MLEcens and a search of every cell."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import linprog

import bivsurv_widgets as bs
from bivsurv_widgets import limits
from bivsurv_widgets.core.estimators.npmle import boxes
from bivsurv_widgets.data.derived import take_rows, upper_ends, with_fields
from tests.samples import REFERENCE, outside, random_pairs, reference

EXACT_TIMES = "ignore:The exact times look continuous"


def reference_pairs(name):
    if name == "areds":
        return bs.Pairs.from_long(
            outside(name), pair="id", member="eye", time="left", upper="right"
        )
    if name == "actg181":
        # Both ends are closed and lie on a grid of 3, so [l, r] is (l - 3, r]. Adding 6 makes
        # them positive.
        table = outside(name)
        lower = (table[["cmv_left", "mac_left"]].to_numpy() + 3).clip(0)
        return bs.Pairs(*lower.T, upper=(table["cmv_right"] + 6, table["mac_right"] + 6))
    table = pd.read_csv(REFERENCE / "simulated_current_status.csv")
    return bs.Pairs.from_wide(table, time=("left1", "left2"), upper=("right1", "right2"))


@pytest.mark.parametrize("name", ["current_status", "actg181", "areds"])
def test_the_maximum_is_that_of_mlecens(name):
    known, fit = reference("npmle_intervals")[name], bs.npmle(reference_pairs(name))
    assert fit.log_likelihood == pytest.approx(known["loglik"], abs=1e-6)
    assert len(fit.em_iterates(0).rectangles) == known["maximal_intersections"]
    assert fit.converged
    if "masses" in known:
        np.testing.assert_allclose(fit.support["mass"], known["masses"], atol=1e-7)


def mixed_pairs(seed, n=14):
    """Exact, left-, right- and interval-censored times on a grid, so that all their ends tie."""
    rng = np.random.default_rng(seed)
    lower = rng.integers(0, 6, (n, 2)).astype(float)
    upper = lower + rng.choice([0, 1, 2, 4, np.inf], (n, 2))
    return bs.Pairs(*lower.T, upper=tuple(upper.T), weights=rng.integers(1, 4, n), terminal=False)


def holds(pairs, points):
    lower, upper = pairs.time[:, None], pairs.upper[:, None]
    inside = np.where(lower == upper, points == lower, (lower < points) & (points <= upper))
    return inside.all(axis=2)


POINTS = np.stack(np.meshgrid(*[np.arange(0, 11, 0.5)] * 2), axis=-1).reshape(-1, 2)


@pytest.mark.filterwarnings(EXACT_TIMES)
@pytest.mark.parametrize("seed", range(40))
def test_no_cell_of_the_plane_could_raise_the_likelihood(seed):
    pairs = mixed_pairs(seed)
    fit, cells = bs.npmle(pairs), holds(pairs, POINTS)
    sets = {frozenset(np.flatnonzero(column)) for column in cells.T}
    maximal = {one for one in sets if not any(one < other for other in sets)}
    corners = fit.em_iterates(0).rectangles[["t1_high", "t2_high"]].to_numpy()
    found = [frozenset(np.flatnonzero(column)) for column in holds(pairs, corners).T]
    assert len(found) == len(maximal)
    assert set(found) == maximal
    chances = holds(pairs, fit.support[["t1_high", "t2_high"]].to_numpy()) @ fit.support["mass"]
    assert fit.log_likelihood == pytest.approx(pairs.weights @ np.log(chances), abs=1e-8)
    # Lindsay's bound on how far a mixture lies below the maximum.
    assert ((pairs.weights / chances) @ cells).max() - pairs.total < 1e-6
    same = {"A_eq": np.vstack([cells, np.ones(len(POINTS))]), "b_eq": [*chances, 1]}
    beyond = ((POINTS[:, 0] > 2) & (POINTS[:, 1] > 3)).astype(float)
    extremes = [sign * linprog(sign * beyond, **same).fun for sign in (1, -1)]
    np.testing.assert_allclose(fit.survival_range(2, 3), extremes, atol=1e-6)


@pytest.mark.filterwarnings(EXACT_TIMES, "ignore:The times look continuous")
@pytest.mark.parametrize("seed", range(5))
def test_boxes_give_what_rays_and_quadrants_do(seed):
    pairs = random_pairs(seed, 80)
    plain, boxed = bs.npmle(pairs), bs.npmle(with_fields(pairs, upper=upper_ends(pairs)))
    pd.testing.assert_frame_equal(boxed.support, plain.support, atol=1e-4)
    assert boxed.log_likelihood == pytest.approx(plain.log_likelihood, abs=1e-6)


def own_visits(n, seed, exact=0.0):
    rng, times = np.random.default_rng(seed), bs.simulate(n=n, seed=seed).time
    visits, later = np.cumsum(rng.exponential(0.4, (8, n, 2)), axis=0), rng.random((n, 2)) > exact
    lower = np.where(later, np.where(visits < times, visits, 0).max(axis=0), times)
    upper = np.where(later, np.where(visits >= times, visits, np.inf).min(axis=0), times)
    return bs.Pairs(*lower.T, upper=tuple(upper.T))


@pytest.mark.filterwarnings(EXACT_TIMES)
@pytest.mark.parametrize("exact", [0, 0.3])
def test_the_working_set_ends_where_a_search_of_all_does_in_any_order(exact, monkeypatch):
    pairs, t = own_visits(230, 0, exact), np.linspace(0, 2, 9)
    fit = bs.npmle(pairs)
    assert len(fit.em_iterates(0).rectangles) > boxes._ALL_AT_ONCE
    swapped = bs.npmle(bs.Pairs(*pairs.time[::-1].T[::-1], upper=tuple(pairs.upper[::-1].T[::-1])))
    np.testing.assert_allclose(
        swapped.survival(t, t[:, None]), fit.survival(t[:, None], t), atol=1e-5
    )
    monkeypatch.setattr(boxes, "_ALL_AT_ONCE", 10**6)
    assert bs.npmle(pairs).log_likelihood == pytest.approx(fit.log_likelihood, abs=1e-6)


def test_thin_boxes_in_a_sparse_matrix_give_the_same_products(monkeypatch):
    regions = boxes.Regions.of(own_visits(200, 1, exact=0.5))
    corners, rng = regions.high[::2], np.random.default_rng(0)
    monkeypatch.setattr(boxes, "_ALL_AT_ONCE", 10)
    coverage, matrix = boxes.BoxCoverage(regions, corners), regions.holds(corners).astype(float)
    mass, values = rng.random(len(corners)), rng.random(len(regions))
    assert coverage._sparse is not None
    np.testing.assert_allclose(coverage.probabilities(mass), matrix @ mass)
    np.testing.assert_allclose(coverage.distribute(values), values @ matrix)
    system = matrix.T @ (values[:, None] * matrix) + np.diag(mass)
    np.testing.assert_allclose(system @ coverage.solver(values, mass)(mass), mass)


def test_common_visits_with_no_loss_give_the_proportions_and_their_errors():
    exact = bs.simulate(n=150, seed=2)
    fit = bs.npmle(bs.recensor(exact, visits=[0.5, 1, 1.5]))
    share = (exact.time > [0.5, 1]).all(axis=1).mean()
    assert fit.survival(0.5, 1) == pytest.approx(share, abs=1e-9)
    assert fit.survival_se(0.5, 1) == pytest.approx(np.sqrt(share * (1 - share) / 150), rel=1e-6)
    fit.survival_interval(0.5, 1)
    with pytest.warns(bs.DataWarning, match="Few pairs were looked at when T1 = 0.7"):
        fit.survival_interval(0.7, 1)
    assert f"T1: {(exact.time[:, 0] <= 1.5).sum()} events" in repr(fit)


def test_continuous_exact_times_beside_intervals_are_warned_of():
    with pytest.warns(bs.DataWarning, match="exact times look continuous"):
        assert bs.npmle(own_visits(60, 0, exact=0.4)).notes[0].startswith("The exact times")


def test_the_limits_are_enforced(monkeypatch):
    looks = (stats.expon(), stats.expon())
    many = bs.simulate(n=limits.NPMLE_ROWS + 1, visits=np.inf, censoring=looks, seed=0)
    with pytest.raises(bs.FitError, match="at most 4,000 distinct rows, .* 4,001. Use copula"):
        bs.npmle(many)
    with pytest.raises(bs.FitError, match="at most 1,000 distinct rows that have an exact time"):
        bs.npmle(own_visits(2000, 0, exact=0.5))
    with pytest.raises(bs.FitError, match="Leave bins out"):
        bs.npmle(take_rows(many, np.arange(50)), bins=4)
    monkeypatch.setattr(limits, "NPMLE_INTERSECTIONS", 100)
    with pytest.raises(bs.FitError, match="more than 100 places"):
        bs.npmle(take_rows(many, np.arange(300)))
    # The limit is on distinct rows, so shared visits allow any number of pairs.
    assert bs.npmle(bs.simulate(n=20_000, visits=0.5, censoring=2, seed=0)).converged


def test_tau_is_near_the_truth_for_close_visits_and_warns_for_wide_ones():
    exact = bs.simulate(n=2000, tau=0.5, censoring=4, seed=0)
    truth = bs.dabrowska(exact).kendall_tau()
    assert bs.npmle(bs.recensor(exact, visits=0.1)).kendall_tau() == pytest.approx(truth, abs=0.05)
    with pytest.warns(bs.DataWarning, match="too wide for Kendall's tau.*Use copula"):
        assert bs.npmle(bs.recensor(exact, visits=1)).kendall_tau() > truth + 0.05
