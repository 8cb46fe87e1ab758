"""A student's name gives the same data for ever, and other data than anyone else's."""

from hashlib import sha256, shake_256

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bivsurv_widgets as bs
from bivsurv_widgets.classroom import EXERCISES, Draws, exercise

# Recorded from `fingerprint` when each was added. A change here changes every student's data
# and voids every printed answer key: give the changed exercise a new name instead.
FINGERPRINTS = {
    "five_pairs": "fde373ad140a",
    "inverse_weights": "c99cbf2a43a3",
    "negative_mass": "fabd62fc8b1e",
    "em_steps": "8848ac4b7c4f",
    "joint_chances": "97eff4401512",
    "paired_errors": "cacf6654d832",
    "clayton": "f1c1e71baef7",
    "two_groups": "0169d4f69812",
    "truncation": "a856601f104e",
    "small_study": "e9a3c62bcac6",
    "hazard_ratios": "42100448a383",
    "relapse_and_death": "b12a3eb7c8f4",
    "visits_and_entry": "891603fa8349",
}


def written(data):
    if isinstance(data, dict):
        return repr({name: written(pairs) for name, pairs in data.items()})
    if isinstance(data, bs.Pairs):
        return repr((data.time.tolist(), data.event.tolist()))
    if isinstance(data, pd.DataFrame):
        return repr(data.to_numpy().tolist())
    return repr((data.n, data.parameter, float(data.censoring.mean())))


def fingerprint(name):
    # The four paper exercises turn draws down, so more students go through those rules.
    students = ["Zoë O'Neill", *range(10 * (name in list(EXERCISES)[:4]))]
    text = "".join(written(exercise(name, student).data) for student in students)
    return sha256(text.encode()).hexdigest()[:12]


@pytest.mark.parametrize("name", EXERCISES)
def test_data_never_change(name):
    assert fingerprint(name) == FINGERPRINTS[name]


def test_uniforms_are_the_top_bits_of_shake_256():
    stream = shake_256(b"1:key").digest(24)
    words = [int.from_bytes(stream[i : i + 8], "big") for i in (0, 8, 16)]
    assert Draws("key").uniform(3).tolist() == [(word // 4096 + 0.5) / 2**52 for word in words]


@pytest.mark.parametrize(
    ("one", "other"),
    [("Zoë O'Neill", "  zoe\u0308   O’NEILL\n"), (1042, "1042"), (np.int64(7), 7)],
)
def test_case_spacing_and_unicode_form_do_not_matter(one, other):
    assert exercise("em_steps", one).data.equals(exercise("em_steps", other).data)


@pytest.mark.parametrize("name", ["five_pairs", "em_steps", "joint_chances"])
def test_each_of_a_class_gets_their_own(name):
    assert len({written(exercise(name, f"student {i}").data) for i in range(30)}) == 30


@pytest.mark.parametrize("cross_ratio", [1, 3, 20])
def test_pairs_follow_claytons_model(cross_ratio):
    pairs = Draws("key").pairs(4000, cross_ratio=cross_ratio, means=(30, 60))
    assert pairs.simulated
    # Three standard errors at independence.
    tau = (cross_ratio - 1) / (cross_ratio + 1)
    assert stats.kendalltau(*pairs.time.T).statistic == pytest.approx(tau, abs=0.032)
    for time, mean in zip(pairs.time.T, (30, 60), strict=True):
        assert stats.kstest(time, stats.expon(scale=mean).cdf).pvalue > 0.001
    truth = bs.Design(parameter=cross_ratio).survival(2, 2)
    assert (pairs.time > [60, 120]).all(axis=1).mean() == pytest.approx(truth, abs=0.016)


def test_members_are_censored_together():
    pairs = Draws("key").pairs(500, follow_up=50)
    both = ~pairs.event.any(axis=1)
    assert both.any()
    assert pairs.time.max() <= 50
    assert np.array_equal(*pairs.time[both].T)


def test_integers_and_shuffles_reach_everything():
    draws = Draws("key")
    assert {draws.integer(2, 4) for _ in range(60)} == {2, 3, 4}
    assert len({"".join(draws.shuffled("abc")) for _ in range(100)}) == 6
