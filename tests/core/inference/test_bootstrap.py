import pickle

import numpy as np
import pytest

import bivsurv_widgets as bs
from tests.samples import sample

PAIRS = bs.Pairs([1, 2, 4, 8, 16], [1, 2, 4, 8, 16], weights=[10, 20, 5, 10, 5])


def mean(pairs):
    return pairs.weights @ pairs.time / pairs.total


def test_the_error_of_a_mean_is_the_textbook_one_and_pairs_stay_whole():
    found = bs.bootstrap(PAIRS, mean, resamples=2000)
    times = np.repeat(PAIRS.time[:, 0], PAIRS.weights.astype(int))
    np.testing.assert_allclose(found.se, times.std() / np.sqrt(50), rtol=0.05)
    assert np.array_equal(*found.replicates.T)
    expected = np.quantile(found.replicates, [0.025, 0.975], axis=0, method="weibull")
    np.testing.assert_allclose(found.interval, expected)


def test_labels_follow_their_figures():
    def statistic(pairs):
        first = mean(pairs)[0]
        return {"<mean>": first, "low": first} if first <= 5.2 else {"<mean>": first}

    found = pickle.loads(pickle.dumps(bs.bootstrap(PAIRS, statistic)))
    assert found.table.index.tolist() == ["<mean>", "low"]
    assert found.table["high"]["low"] <= 5.2 < found.table["high"]["<mean>"]
    assert found.se[1] == pytest.approx(np.nanstd(found.replicates[:, 1], ddof=1))
    assert "NaN in" in repr(found)
    assert "&lt;mean&gt;" in found._repr_html_()


def test_a_grid_of_figures_keeps_its_shape():
    t = np.arange(4) * 30
    found = bs.bootstrap(bs.dabrowska(sample("kidney")), lambda f: f.survival(t[:, None], t), 0.9)
    assert found.se.shape == found.interval[0].shape == (4, 4)
    assert found.table["se"]["[1, 2]"] == found.se[1, 2]
    assert "4 other figures" in repr(found)


def test_infinite_figures_give_an_infinite_end():
    found = bs.bootstrap(PAIRS, lambda pairs: np.inf if mean(pairs)[0] > 5 else 1)
    assert (found.interval, found.se) == ((1, np.inf), np.inf)


def test_failed_resamples_are_counted_and_too_many_are_an_error():
    def refusing(limit):
        def statistic(pairs):
            if abs(mean(pairs)[0] - 4.6) > limit:
                raise bs.FitError("Too far.")
            return mean(pairs)[0]

        return statistic

    far = np.abs(bs.bootstrap(PAIRS, mean).replicates[:, 0] - 4.6) > 1
    with pytest.warns(bs.DataWarning, match=f"{far.sum()} of 200 resamples failed.*Too far"):
        found = bs.bootstrap(PAIRS, refusing(1))
    assert (found.failed, len(found.replicates)) == (far.sum(), 200 - far.sum())
    with pytest.raises(bs.FitError, match="no interval.*Too far"):
        bs.bootstrap(PAIRS, refusing(0.1))


def test_a_bug_in_the_statistic_is_not_taken_for_a_failed_resample():
    with pytest.raises(ZeroDivisionError):
        bs.bootstrap(PAIRS, lambda pairs: 1 / (pairs is PAIRS))


@pytest.mark.parametrize(
    ("subject", "statistic", "message"),
    [
        ([1, 2], len, "takes a fit"),
        (PAIRS, "mean", "must be a function"),
        (PAIRS, str, "must give numbers"),
        (PAIRS, lambda pairs: None, "must give numbers"),
        (PAIRS, lambda pairs: np.ones(int(pairs.weights[0])), "same figures"),
        (bs.Pairs([1], [2]), len, "One pair"),
    ],
)
def test_bad_requests_are_refused(subject, statistic, message):
    with pytest.raises(bs.DataError, match=message):
        bs.bootstrap(subject, statistic, resamples=10)
