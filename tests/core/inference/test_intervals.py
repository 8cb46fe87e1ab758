import gc
import pickle
import weakref

import numpy as np
import pytest
from scipy import stats

import bivsurv_widgets as bs
from bivsurv_widgets.core.fits.pair_fit import PairFit
from bivsurv_widgets.core.inference import resampling
from bivsurv_widgets.core.table import METHODS
from tests.samples import random_pairs, sample

TIMES = np.array([6.0, 24.0, 48.0])


@pytest.fixture
def refits(monkeypatch):
    """A list that grows by one with each refit."""
    calls, refit = [], PairFit._refit

    def counted(self, pairs):
        calls.append(1)
        return refit(self, pairs)

    monkeypatch.setattr(PairFit, "_refit", counted)
    return calls


@pytest.fixture
def no_formula(monkeypatch):
    """Dabrowska's estimator, made to resample."""
    kind = type(bs.dabrowska(sample("kidney")))
    monkeypatch.setattr(kind, "_variance", PairFit._variance)
    monkeypatch.setattr(kind, "_error_draws", PairFit._error_draws)
    return bs.dabrowska


def wilson(successes, n, level=0.95):
    return tuple(stats.binomtest(successes, n).proportion_ci(level, method="wilson"))


@pytest.mark.parametrize("level", [0.5, 0.95, 0.999])
def test_without_censoring_the_interval_is_scipys_wilson_interval(level):
    pairs = bs.simulate(n=60, seed=1)
    fit = bs.dabrowska(pairs)
    for point in [(1e-9, 1e-9), (0.1, 0.05), (0.8, 1.1), (2.5, -np.inf), (50, 50)]:
        count = int((pairs.time > point).all(axis=1).sum())
        assert fit.survival_interval(*point, level) == pytest.approx(wilson(count, 60, level))


def test_only_what_is_certain_has_no_width():
    fit = bs.dabrowska(sample("retinopathy"))
    assert fit.survival_interval(0, 0) == fit.survival_interval(-np.inf, -3) == (1, 1)
    assert fit.survival_interval(0.01, 0)[0] < 1


def test_a_conditional_interval_without_censoring_is_binomial_too():
    pairs = bs.simulate(n=300, seed=2)
    fit, later = bs.dabrowska(pairs), pairs.time[pairs.time[:, 0] > 0.7, 1]
    for t in (1e-9, 0.5, 1.5):
        expected = wilson(int((later > t).sum()), len(later))
        assert fit.conditional_survival_interval(t, 0.7, 2) == pytest.approx(expected, abs=0.004)
    assert np.isnan(fit.conditional_survival_interval(1, 99, 2)).all()


def test_resampling_agrees_with_the_formula(request):
    pairs, grid = sample("retinopathy"), (TIMES[:, None], TIMES)

    def figures(fit):
        band = fit.survival_interval(*grid, simultaneous=True, resamples=600)
        conditional = fit.conditional_survival_interval(TIMES, 12, 1, resamples=600)
        se = fit.survival_se(*grid, resamples=600)
        return se, np.diff(band, axis=0), np.diff(conditional, axis=0)

    by_formula = figures(bs.dabrowska(pairs))
    resampled = figures(request.getfixturevalue("no_formula")(pairs))
    for found, expected in zip(resampled, by_formula, strict=True):
        np.testing.assert_allclose(found, expected, rtol=0.1)


def test_a_band_over_independent_points_is_sidaks():
    # Every combination occurs once, so the two margins' errors are exactly uncorrelated.
    first, second = np.indices((20, 20)).reshape(2, -1) + 1
    fit = bs.dabrowska(bs.Pairs(first, second))
    low, high = fit.survival_interval([10, 0], [0, 10], simultaneous=True)
    assert (low[0], high[0]) == pytest.approx(wilson(200, 400, np.sqrt(0.95)), abs=0.003)
    low, high = fit.survival_interval([10, 10, 10], 0, simultaneous=True)
    assert (low[0], high[0]) == pytest.approx(wilson(200, 400), abs=0.003)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.filterwarnings("ignore::bivsurv_widgets.errors.UnsupportedTimeWarning")
@pytest.mark.filterwarnings("ignore::bivsurv_widgets.errors.MisfitWarning")
def test_every_fit_has_nested_intervals_and_rank_correlations(method):
    fit = bs.fit(random_pairs(3, n=80, common_censoring=True), method)
    t, how = np.array([-np.inf, 0, 1, 3, 8, 1e3, np.inf]), {"resamples": 12}
    estimate = np.clip(fit.survival(t[:, None], t), 0, 1)
    low, high = fit.survival_interval(t[:, None], t, **how)
    lower, higher = fit.survival_interval(t[:, None], t, simultaneous=True, **how)
    ends = [np.zeros_like(low), lower, low, estimate, high, higher, np.ones_like(low)]
    assert (np.diff(ends, axis=0) >= -1e-15).all()
    assert lower[3, 3] < low[3, 3] < estimate[3, 3] < high[3, 3] < higher[3, 3]
    assert 0.02 < fit.survival_se(3, 3, **how) < 0.1
    assert fit.survival_se([], 1, **how).shape == (0,)
    low, high = fit.conditional_survival_interval(3, 2, 1, **how)
    assert 0 < low < fit.conditional_survival(3, 2, 1) < high < 1
    for measure in (fit.kendall_tau(**how), fit.spearman_rho(**how)):
        assert -1 <= measure.interval[0] <= measure <= measure.interval[1] <= 1
    if hasattr(fit, "cross_ratio"):
        low, high = fit.cross_ratio_interval(2, 3, **how)
        assert low <= fit.cross_ratio(2, 3) <= high


def test_smooth_intervals_are_percentiles_of_full_refits():
    fit, how = bs.logspline(sample("retinopathy")), {"resamples": 19, "level": 0.8}
    for name, arguments in [
        ("conditional_density", (TIMES, 12, 2)),
        ("conditional_survival", (TIMES, 12, 2, "=")),
        ("cross_ratio", (TIMES, 12)),
    ]:
        found = bs.bootstrap(fit, lambda f, n=name, a=arguments: getattr(f, n)(*a), **how)
        # Of 19 resamples, an 80% interval runs from the 2nd to the 18th.
        expected = np.sort(found.replicates, axis=0)[[1, 17]]
        np.testing.assert_allclose(getattr(fit, f"{name}_interval")(*arguments, **how), expected)
    margins = bs.bootstrap(fit, lambda f: f.margins[0].survival(12), **how).replicates
    sizes = bs.bootstrap(fit, lambda f: len(f.coefficients), **how).replicates
    assert len(set(margins)) == 19
    assert len(set(sizes)) > 1


def test_weights_row_order_and_unit_change_no_resample(no_formula):
    pairs = random_pairs(1)
    counts = np.random.default_rng(0).integers(1, 4, len(pairs))
    rows = np.random.default_rng(1).permutation(np.repeat(np.arange(len(pairs)), counts))
    weighted = no_formula(bs.Pairs(*pairs.time.T, *pairs.event.T, weights=counts))
    repeated = no_formula(bs.Pairs(*pairs.time[rows].T * 1e12, *pairs.event[rows].T))
    expected = weighted.survival_se(2, 3, resamples=20)
    assert repeated.survival_se(2e12, 3e12, resamples=20) == pytest.approx(expected, rel=1e-12)
    assert weighted.survival_se(2, 3, resamples=20, seed=1) != expected


def test_refits_are_kept_by_seed_and_count_but_not_pickled(no_formula, refits):
    fit = no_formula(sample("kidney"))
    size = len(pickle.dumps(fit))
    first = fit.survival_interval(30, 30, resamples=10)
    fit.conditional_survival_interval(20, 30, 1, resamples=10)
    assert fit.kendall_tau(resamples=10).interval[1] < 1
    assert fit.survival_interval(30, 30, resamples=10) == first
    assert len(refits) == 10
    fit.survival_se(30, 30, resamples=11)
    fit.survival_se(30, 30, resamples=10, seed=1)
    assert len(refits) == 31
    assert len({fit.survival_se(30, 30, resamples=10, seed=None) for _ in range(2)}) == 2
    assert len(pickle.dumps(fit)) == size
    assert pickle.loads(pickle.dumps(fit)).survival_interval(30, 30, resamples=10) == first


def test_kept_refits_die_with_their_fit():
    fit, seen = bs.dabrowska(sample("kidney")), weakref.WeakSet()
    bs.bootstrap(fit, lambda refit: seen.add(refit) or 0, resamples=3)
    assert len(seen) == 4
    del fit
    gc.collect()
    assert len(seen) == 0


def test_kept_refits_stay_within_their_memory(no_formula, refits, monkeypatch):
    fit = no_formula(bs.simulate(n=2000, seed=0))
    assert resampling._bytes(fit, set()) > fit.pairs.time.nbytes
    # With each fit weighing one byte, there is room for exactly ten.
    monkeypatch.setattr(resampling, "_bytes", lambda x, seen: len(x) if isinstance(x, list) else 1)
    monkeypatch.setattr(resampling, "KEPT_BYTES", 10)

    def cost(**how):
        refits.clear()
        fit.survival_se(1, 1, **how)
        return len(refits)

    assert [cost(resamples=10, seed=seed) for seed in (0, 0, 1, 1, 0)] == [10, 0, 10, 0, 10]
    assert [cost(resamples=11), cost(resamples=11)] == [11, 11]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"level": 95}, "level"),
        ({"resamples": 1}, "resamples"),
        ({"resamples": 10**9}, "limit"),
        ({"seed": "one"}, "seed"),
        ({"n_jobs": 1.5}, "n_jobs"),
        ({"t1": np.nan}, "missing"),
        ({"t1": np.ones((600, 1)), "t2": np.ones(600)}, "fewer points"),
    ],
)
def test_bad_requests_are_refused_before_any_refit(options, message, no_formula, refits):
    with pytest.raises(bs.DataError, match=message):
        no_formula(sample("kidney")).survival_interval(**{"t1": 1, "t2": 1, **options})
    assert not refits
