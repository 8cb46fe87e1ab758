"""The parts of the guided density, each against SciPy or a literal version."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

from bivsurv_widgets.core.estimators.guided import cells, copula_start, explanation, margin_start
from bivsurv_widgets.core.estimators.guided.correction import DECAY, SCALES, Correction, Draw
from bivsurv_widgets.core.estimators.guided.error_laws import ERROR_LAWS
from bivsurv_widgets.core.estimators.guided.reading import Intervals, TimeReading
from bivsurv_widgets.core.estimators.guided.square import NODES, HatBasis, MeshSquare

LAWS = pytest.mark.parametrize("law", ERROR_LAWS, ids=lambda law: law.name)
COPULAS = [copula_start.FRANK, copula_start.NORMAL]
COPULAS += [*copula_start.asymmetric_copulas(False), *copula_start.asymmetric_copulas(True)]


def scipy_law(law):
    """The law of exp(W)."""
    if hasattr(law, "q"):
        return stats.gengamma(law.q**-2, law.q, scale=(law.q**2) ** (1 / law.q))
    return stats.lognorm(1) if law.name == "lognormal" else stats.fisk(1)


def mixed_sample(rng, n, start, end):
    """Exact, right-censored, bounded and left-censored values within (0.05, 0.95)."""
    low, kind = rng.uniform(0.05, 0.7, n), rng.integers(4, size=n)
    high = np.choose(kind, [low, end, low + 0.25, low])
    return Intervals(np.where(kind == 3, start, low), high, 1.0 + np.arange(n) % 3)


def assert_derivatives(function, x):
    _, score, information = function(x)
    steps = 1e-5 * np.eye(len(x))
    for order, exact in ((0, score), (1, -information)):
        differences = [(function(x + h)[order] - function(x - h)[order]) / 2e-5 for h in steps]
        assert_allclose(differences, exact, rtol=1e-6, atol=1e-6)


@LAWS
def test_error_laws_are_scipys(law):
    w, theirs = np.linspace(-7, 4, 23), scipy_law(law)
    assert_allclose(law.log_density(w)[0], theirs.logpdf(np.exp(w)) + w, rtol=1e-10)
    assert_allclose(law.log_survival(w), theirs.logsf(np.exp(w)), rtol=1e-9, atol=1e-15)
    p = np.array([0.01, 0.4, 0.99])
    assert_allclose(np.exp(law.quantile(p)), theirs.ppf(p), rtol=1e-9)
    far = law.log_survival(np.linspace(4, 400, 999))
    assert np.isfinite(far).all()
    assert (np.diff(far) <= 0).all()


@LAWS
def test_a_margins_likelihood_is_the_literal_one(law):
    sample, x = mixed_sample(np.random.default_rng(1), 40, -np.inf, np.inf), np.array([2.1, 0.9])
    low, high = (np.exp(x[0] * end - x[1]) for end in sample[:2])
    theirs = scipy_law(law)
    terms = [
        theirs.pdf(a) * a * x[0] if a == b else theirs.cdf(b) - theirs.cdf(a)
        for a, b in zip(low, high, strict=True)
    ]
    ours = partial(margin_start.ParametricLikelihood(sample), law)
    assert ours(x)[0] == pytest.approx(sample.weights @ np.log(terms), rel=1e-10)
    assert_derivatives(ours, x)


def test_the_weibull_start_is_scipys_censored_estimate():
    rng = np.random.default_rng(2)
    time, end = 2 * rng.weibull(1.6, 150), rng.exponential(4, 150)
    z, seen = np.log(np.minimum(time, end)), time <= end
    likelihood = margin_start.ParametricLikelihood(
        Intervals(z, np.where(seen, z, np.inf), np.ones(150))
    )
    (weibull,) = (law for law in ERROR_LAWS if law.name == "Weibull")
    slope, intercept = margin_start.MarginStart.fitted(weibull, likelihood, np.ones(2), 20).x
    data = stats.CensoredData.right_censored(np.exp(z), ~seen)
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    assert_allclose([slope, np.exp(intercept / slope)], [shape, scale], rtol=2e-4)


def test_the_hazard_corrections_likelihood_is_the_literal_one():
    rng, law, x = np.random.default_rng(3), ERROR_LAWS[2], np.array([2.1, 0.9])
    sample = mixed_sample(rng, 30, -np.inf, np.inf)
    bins = margin_start._Bins.of(law, x, sample)
    ours = margin_start._HazardLikelihood(law, bins, 5)
    point = rng.normal(0, 0.3, 7)
    ratio, edges = np.exp(ours.design @ point), -np.log(1 - np.linspace(0, bins.top, 101))
    cumulative = np.append(0, np.cumsum(ratio * np.diff(edges)))
    total = 0
    for low, high, weight in zip(*sample, strict=True):
        a, b = -scipy_law(law).logsf(np.exp(x[0] * np.array([low, high]) - x[1]))
        before, after = np.exp(-np.interp([a, b], edges, cumulative)) * [1, high < np.inf]
        at = ratio[min(edges.searchsorted(a), 100) - 1]
        total += weight * np.log(before * at if low == high else before - after)
    assert ours(ours.design, point)[0] == pytest.approx(total, rel=1e-9)
    assert_derivatives(partial(ours, ours.design), point)


@pytest.mark.parametrize("copula", COPULAS, ids=lambda copula: copula.name)
def test_a_copulas_likelihood_is_the_integral_of_its_density(copula):
    rng, law = np.random.default_rng(4), copula.law(0.3)
    sides = mixed_sample(rng, 40, 0.0, 1.0), mixed_sample(rng, 40, 0.0, 1.0)
    nodes, weights = np.polynomial.legendre.leggauss(60)
    # This change of variable tames the poles at the corners.
    nodes, weights = np.sin(np.pi * (nodes + 1) / 4) ** 2, weights * np.cos(np.pi * nodes / 2)

    def rule(side, k, reflected):
        low, width = side.low[k], side.high[k] - side.low[k]
        u = low + width * nodes
        return u if reflected else 1 - u, weights / weights.sum() * (width or 1)

    total = 0
    for k, weight in enumerate(sides[0].weights):
        (u, du), (v, dv) = map(rule, sides, (k, k), copula.reflected)
        total += weight * np.log(du @ law.density(u[:, None], v) @ dv)
    ours = copula_start.CopulaLikelihood(sides, copula.reflected)
    assert ours(law) == pytest.approx(total, abs=1e-4)
    best = optimize.minimize_scalar(lambda s: -ours(copula.law(s)), bounds=copula.bounds)
    assert (
        ours(copula.law(copula_start.estimate(copula, ours, 0.5, 79).strength)) > -best.fun - 1e-3
    )


def test_the_cells_likelihood_is_the_literal_one():
    rng, edges = np.random.default_rng(5), cells.cell_edges(0.92)
    first, last = np.sort(rng.integers(cells.CELLS, size=(2, 2, 50)), axis=0)
    weights = rng.integers(1, 4, 50).astype(float)
    sides = tuple(
        Intervals(edges[a], edges[b + 1], weights) for a, b in zip(first, last, strict=True)
    )
    copula = COPULAS[2]
    ours = cells.CellLikelihood(
        cells.Cells.of(sides, (0.92, 0.92), False), copula, 0.4, (3, 2), False
    )
    point, plain = rng.normal(0, 0.3, 7), copula.masses(0.4, (edges, edges))
    masses = plain * np.exp(ours.design @ point).reshape(plain.shape)
    boxes = zip(*first, *last, strict=True)
    chances = [masses[i : k + 1, j : m + 1].sum() / masses.sum() for i, j, k, m in boxes]
    assert ours(ours.design, point)[0] == pytest.approx(weights @ np.log(chances), rel=1e-10)
    assert_derivatives(partial(ours, ours.design), point)


class NormalMeans:
    """Each coefficient is seen once with variance 1 / 4, so Laplace's approximation is exact."""

    seen, frequency, design = np.array([1.5, -0.8, 0.3]), np.arange(1.0, 4), np.eye(3)

    def __call__(self, columns, x):
        error = self.seen - columns @ x
        return -2 * error @ error, 4 * error @ columns, 4 * columns.T @ columns


def test_the_average_over_scales_is_the_conjugate_normal_one():
    variances = (np.array(SCALES[:7])[:, None] / NormalMeans.frequency**DECAY) ** 2
    evidence = stats.norm.pdf(NormalMeans.seen, scale=np.sqrt(variances + 1 / 4)).prod(axis=1)
    joint = evidence * [1 / 2, *[1 / 12] * 6]
    mean = joint / joint.sum() @ (variances / (variances + 1 / 4)) * NormalMeans.seen
    found = Correction(NormalMeans)
    assert found.log_factor == pytest.approx(np.log(joint.sum() / evidence[0]))
    assert_allclose(found.exponent(0), mean)
    assert found.exponent(4) is None
    assert_allclose(found.exponent(-8), NormalMeans.seen, rtol=0.03)


def test_a_draw_adds_the_priors_share_of_the_posterior_variance():
    # With information I and prior precision P, the mode moves by P / (I + P) times the centre.
    precision = NormalMeans.frequency ** (2 * DECAY) / SCALES[3] ** 2
    draws = [Correction(NormalMeans, Draw(3, seed)).exponent(0) for seed in range(800)]
    assert_allclose(np.var(draws, axis=0), precision / (4 + precision) ** 2, rtol=0.2)


def test_the_mesh_integrates_its_density_exactly():
    rng, bases = np.random.default_rng(6), (HatBasis.graded(0.1), HatBasis.graded(0.9))
    square = MeshSquare(bases, rng.dirichlet(np.ones(NODES**2)).reshape(NODES, NODES))
    for a, b in [(0, 0), (1, 0.5), (0.99999, 1e-5), *rng.random((4, 2))]:
        # The trapezoid rule is exact for a function that is linear between its points.
        u, v = (np.append(x, m.nodes[m.nodes > x]) for x, m in zip((a, b), bases, strict=True))
        density = square.density_grid(u, v)
        across = integrate.trapezoid(density, v)
        at = u[:1], v[:1]
        assert_allclose(square.survival_points(*at), integrate.trapezoid(across, u), atol=1e-14)
        assert_allclose(square.slope_points(0, *at), across[0], rtol=1e-10)
        down = integrate.trapezoid(density[:, 0], u)
        assert_allclose(square.slope_grid(1, *at), down, rtol=1e-9)


@pytest.mark.parametrize(
    ("times", "low", "high"),
    [
        ([1, 1, 1, 1, 2, 4, 3], [0, 0, 0, 0, 1, 3, 3], [1, 1, 1, 1, 2, 4, np.inf]),
        ([0, 0, 0, 0, 1, 3, 2], [0, 0, 0, 0, 1, 3, 3], [1, 1, 1, 1, 2, 4, np.inf]),
        ([0, 0.7, 1.1, 2.9, 0], [0, 0.7, 1.1, 2.9, 0], [0.7, 0.7, 1.1, 2.9, np.inf]),
        ([1, 2, 2, 3, 5], [1, 2, 2, 3, 5], [1, 2, 2, 3, np.inf]),
    ],
    ids=["rounded up", "rounded down", "a zero among exact times", "too few ties"],
)
@pytest.mark.parametrize("unit", [1, 0.1, 365.25])
def test_how_times_are_read(times, low, high, unit):
    count = len(times)
    sample = unit * np.array(times, dtype=float), np.arange(count) < count - 1, np.ones(count)
    found = TimeReading.of(*sample).intervals(*sample)
    assert_allclose(np.array(found[:2]) / unit, [low, high], rtol=1e-12)


@pytest.mark.parametrize(
    ("corner", "sign", "tau", "words"),
    [
        ((0, 0), 1, 0.4, "more early dependence"),
        ((2, 2), -1, 0.4, "less late dependence"),
        ((0, 0), -1, 0.0, "negative early dependence"),
        ((0, 2), -1, -0.4, "more dependence where member 1 is early and member 2 late"),
    ],
)
def test_the_words_for_a_departure(corner, sign, tau, words):
    plain, (i, j) = np.full((4, 4), 1 / 16), corner
    fitted = plain.copy()
    fitted[i : i + 2, j : j + 2] += sign * np.array([[0.02, -0.02], [-0.02, 0.02]])
    assert explanation._departure(fitted, plain, tau) == words
