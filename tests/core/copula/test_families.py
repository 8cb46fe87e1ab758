from decimal import Decimal, localcontext

import numpy as np
import pytest

from bivsurv_widgets.core.copulas import FAMILIES
from tests.core.copula.literal import normal_rectangle, textbook


def boxes(seed, count):
    """Rectangles from 1e-6 wide to whole, with ends at 0 and 1 and deep in both tails."""
    rng = np.random.default_rng(seed)
    near = 10 ** rng.uniform(-5, 0, (2, count))
    high = np.where(rng.random((2, count)) < 0.5, near, 1 - near)
    high[1] = np.where(rng.random(count) < 0.3, high[0], high[1])
    high[rng.random((2, count)) < 0.1] = 1
    low = np.maximum(high - 10 ** rng.uniform(-6, 0, (2, count)), 0)
    return np.stack([low, high], axis=1)


def four_corners(family, a, us, vs):
    """The textbook formula, in decimals long enough to outlast its cancellation."""

    def corner(u, v):
        if u == 0 or v == 0:
            return Decimal(0)
        if family == "clayton":
            total = u ** (1 - a) + v ** (1 - a) - 1
            return total ** (1 / (1 - a)) if total > 0 else Decimal(0)
        if family == "frank":
            return -(1 + ((-a * u).exp() - 1) * ((-a * v).exp() - 1) / ((-a).exp() - 1)).ln() / a
        return (-(((-u.ln()) ** a + (-v.ln()) ** a) ** (1 / a))).exp()

    with localcontext(prec=130):
        a, (u0, u1), (v0, v1) = Decimal(a), map(Decimal, us), map(Decimal, vs)
        return float(corner(u1, v1) - corner(u0, v1) - corner(u1, v0) + corner(u0, v0))


@pytest.mark.parametrize(
    ("family", "parameter"),
    [("clayton", a) for a in (0.5, 0.8, 1.000001, 3, 100)]
    + [("frank", a) for a in (-200, -3, 1e-6, 5, 200)]
    + [("gumbel", a) for a in (1, 1.000001, 2, 50)],
)
def test_archimedean_rectangles_keep_their_digits(family, parameter):
    box = boxes(1, 40)
    with np.errstate(all="ignore"):
        found = FAMILIES[family].probability(parameter, box)
    exact = [four_corners(family, parameter, *box[..., i]) for i in range(box.shape[2])]
    np.testing.assert_allclose(found, exact, rtol=1e-8, atol=1e-100)


@pytest.mark.parametrize("rho", [-0.9995, -0.7, 0, 0.3, 0.95, 0.9995])
def test_normal_rectangles_keep_their_digits(rho):
    box = boxes(2, 60)
    with np.errstate(all="ignore"):
        found = FAMILIES["normal"].probability(rho, box)
    exact = [normal_rectangle(rho, *box[..., i]) for i in range(box.shape[2])]
    np.testing.assert_allclose(found, exact, rtol=1e-8, atol=1e-250)


@pytest.mark.parametrize(
    ("family", "a"),
    [
        ("normal", -0.4),
        ("clayton", 0.8),
        ("clayton", 3),
        ("frank", -2),
        ("frank", 9),
        ("gumbel", 2),
    ],
)
def test_the_conditional_law_and_the_density_are_derivatives_of_the_copula(family, a):
    u, v, h = np.array([0.2, 0.5, 0.9]), np.array([0.3, 0.8, 0.6]), 1e-4
    c = {(i, j): textbook(family, a, u + i * h, v + j * h) for i in (-1, 0, 1) for j in (-1, 0, 1)}
    hazards = -np.log([u, v])
    given = np.exp(FAMILIES[family].log_given(a, *hazards))
    np.testing.assert_allclose(given, (c[1, 0] - c[-1, 0]) / (2 * h), rtol=1e-6)
    density = (c[1, 1] - c[1, -1] - c[-1, 1] + c[-1, -1]) / (4 * h * h)
    np.testing.assert_allclose(
        np.exp(FAMILIES[family].log_density(a, *hazards)), density, rtol=1e-5
    )


@pytest.mark.parametrize(
    ("family", "a"),
    [("normal", -0.4), ("normal", 0.6), ("clayton", 3), ("frank", -2), ("gumbel", 2)],
)
def test_cross_ratio_is_claytons_definition(family, a):
    u, v, h = np.array([0.2, 0.5, 0.9]), np.array([0.3, 0.8, 0.6]), 1e-4
    c = {(i, j): textbook(family, a, u + i * h, v + j * h) for i in (-1, 0, 1) for j in (-1, 0, 1)}
    density = c[1, 1] - c[1, -1] - c[-1, 1] + c[-1, -1]
    expected = density * c[0, 0] / (c[1, 0] - c[-1, 0]) / (c[0, 1] - c[0, -1])
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(FAMILIES[family].cross_ratio(a, u, v), expected, rtol=1e-5)
