import numpy as np
import pytest

import bivsurv_widgets as bs
from bivsurv_widgets import alerts
from bivsurv_widgets.core.estimators.copula.specification import refusal

TIMES = np.array([-np.inf, 0, 0.5, 1, 3, np.inf])


def awkward_pairs(seed):
    """A few pairs, from perfectly opposed to equal, often tied at 0 and heavily censored."""
    rng = np.random.default_rng(seed)
    while True:
        n, rho = rng.choice([2, 3, 5, 10, 30]), rng.choice([-1, -0.9, -0.4, 0, 0.5, 0.99, 1])
        x, noise = rng.normal(size=(2, n))
        times = np.exp([x, rho * x + np.sqrt(1 - rho**2) * noise])
        limit = rng.exponential(rng.choice([1, 4, 1e9]), n)
        if rng.random() < 0.4:
            times, limit = np.floor(times), np.floor(limit)
        with alerts.held():  # Times of only 0 and 1 look like event codes.
            pairs = bs.Pairs(*np.minimum(times, limit), *(times <= limit))
        if not refusal(pairs):
            return pairs


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.filterwarnings("ignore:Events are too rare")
def test_a_fit_is_the_top_of_its_profile_and_answers_everything(seed):
    family = ("normal", "clayton", "frank", "gumbel")[seed % 4]
    with alerts.held() as warned:
        fit = bs.copula(awkward_pairs(seed), family, common_margin=seed % 3 == 0)
    assert fit.converged != fit.at_boundary
    assert bool(warned) == fit.at_boundary == np.isnan(fit.parameter_se)
    assert fit.profile()["log_likelihood"].max() == pytest.approx(fit.log_likelihood, abs=2e-6)
    for low, high in (fit.parameter_interval(), fit._profile.span):
        assert low <= fit.parameter <= high
    low, high = fit.kendall_tau().interval
    assert -1 <= low <= fit.kendall_tau() <= high <= 1
    given = fit.conditional_survival(TIMES[:, None], TIMES, 1, "=")
    assert ((given >= 0) & (given <= 1)).all()
    assert (np.diff(given, axis=0) <= 1e-12).all()
    if fit.converged:
        assert (fit.survival_se(TIMES[:, None], TIMES) >= 0).all()


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.filterwarnings("ignore:time. holds only")
def test_the_augmented_estimate_is_finite_and_treats_the_members_alike(seed):
    pairs = awkward_pairs(seed)
    swapped = bs.Pairs(*pairs.time.T[::-1], *pairs.event.T[::-1])
    one, other = (bs.augmented_ipcw(p).survival(TIMES[:, None], TIMES) for p in (pairs, swapped))
    assert np.abs(one - 0.5).max() < 1
    np.testing.assert_allclose(one, other.T, atol=1e-5)
