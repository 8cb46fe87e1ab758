import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import lsq_linear

import bivsurv_widgets as bs
from bivsurv_widgets.core.estimators.nonparametric import step_fit, sweep
from tests.samples import random_pairs, sample

IMPROPER = ["dabrowska", "volterra", "prentice_cai", "lin_ying"]


def whole_table(fit):
    """S at every time, with a last row and column of zeros for the mass that is left."""
    t = np.append(-np.inf, np.unique(fit.pairs.time))
    return np.pad(fit.survival(t[:, None], t), (0, 1))


def masses(table):
    return table[:-1, :-1] - table[1:, :-1] - table[:-1, 1:] + table[1:, 1:]


@pytest.mark.parametrize("method", [*IMPROPER, "independence"])
@pytest.mark.parametrize("seed", range(3))
def test_defects_agree_with_the_whole_table(method, seed, monkeypatch):
    monkeypatch.setattr(sweep, "BLOCK_CELLS", 1)
    fit = bs.fit(random_pairs(seed, 30, seed % 2, common_censoring=True), method)
    table, found = whole_table(fit), fit.defects()
    inner = table[:-1, :-1]
    rise = max(np.diff(inner, axis=0).max(), np.diff(inner, axis=1).max(), 0)
    assert_allclose(
        [found.negative_mass, found.largest_rise, found.lowest, found.highest],
        [-masses(table).clip(max=0).sum(), rise, inner.min(), inner.max()],
        atol=1e-10,
    )
    assert found.proper == (method == "independence")


def test_a_negative_volterra_estimate_is_shown_and_not_clipped():
    # Both curves are 0 at time 2 and no pair is doubly observed, so S(2, 2) = 0 + 0 - 1.
    fit = bs.volterra(bs.Pairs([2, "1+"], ["1+", 2]))
    assert fit.survival(2, 2) == fit.defects().lowest == -1
    assert fit.summary().loc["negative mass", "value"] == fit.defects().negative_mass == 1
    assert fit.repaired().survival(2, 2) == 0


def test_a_large_summary_does_not_wait_for_the_scan(monkeypatch):
    monkeypatch.setattr(step_fit, "_QUICK_CELLS", 10)
    fit = bs.dabrowska(sample("kidney"))
    assert "call defects()" in repr(fit)
    assert f"{fit.defects().negative_mass:.6g}" in repr(fit)


@pytest.mark.parametrize("method", IMPROPER)
def test_a_repair_is_a_distribution_with_the_same_margins(method):
    for n in 2, 4, 8, 30, 120:
        fit = bs.fit(random_pairs(n, n, tied=n == 30, common_censoring=True), method)
        before, after = whole_table(fit), whole_table(fit.repaired())
        assert masses(after).min() > -1e-14
        assert after[0, 0] == pytest.approx(1, abs=1e-14)
        if method != "lin_ying":
            assert_allclose([after[0], after[:, 0]], [before[0], before[:, 0]], atol=1e-12)


def test_a_repair_is_the_least_squares_fit():
    pairs = random_pairs(4, 25)
    fit, (s, t) = bs.dabrowska(pairs), (np.append(0, np.unique(x)) for x in pairs.time.T)
    s, t = (x[np.diff(fit.marginal_survival(x, m), prepend=2) < 0] for m, x in ((1, s), (2, t)))
    weights = np.where(fit.identified(s[:, None], t), 1, 1e-3)
    weights[0] = weights[:, 0] = 1e8
    # Row (i, j) adds up the masses from cell (i, j) on, and the bound keeps each at 0 or more.
    sums, root = np.kron(np.tri(len(s)).T, np.tri(len(t)).T), np.sqrt(weights).ravel()
    target = fit.survival(s[:, None], t).ravel() * root
    mass = lsq_linear(sums * root[:, None], target, (0, np.inf), "bvls", tol=1e-14).x
    assert not fit.defects().proper
    assert_allclose(fit.repaired().survival(s[:, None], t).ravel(), sums @ mass, atol=1e-4)


def test_a_repair_keeps_the_dependence_of_a_large_sample():
    pairs, t = bs.simulate("wang_zafra", n=3_000, seed=0), np.linspace(0, 1.5, 12)
    fit = bs.dabrowska(pairs)
    assert fit.defects().negative_mass > 0.1
    assert_allclose(fit.repaired().survival(t[:, None], t), fit.survival(t[:, None], t), atol=0.01)


def test_a_repair_says_so_and_is_repeated_in_resamples():
    fit = bs.dabrowska(sample("kidney"))
    repaired = pickle.loads(pickle.dumps(fit.repaired()))
    assert repr(repaired).startswith("Repaired Dabrowska")
    assert repaired.repaired() is repaired
    for again in repaired._refit(fit.pairs), repaired.with_options():
        assert_allclose(whole_table(again), whole_table(repaired))


def test_a_distribution_needs_no_repair():
    fit = bs.prentice_cai(sample("geyser"))
    assert fit.defects().proper
    assert fit.repaired() is fit
