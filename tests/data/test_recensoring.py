"""`recensor`, on four pairs worked on paper: one of each censoring pattern."""

import pytest

import bivsurv_widgets as bs

PAIRS = bs.Pairs([1, 2, 3, 4], [5, 6, 3, 8], [1, 0, 1, 0], [1, 1, 0, 0], weights=[1, 2, 3, 4])


@pytest.mark.parametrize(
    ("keywords", "patterns"),
    [
        ({}, (1, 2, 3, 4)),
        ({"censoring": ("as_event", "respect")}, (3, 0, 7, 0)),
        ({"censoring": ("as_event", "drop")}, (3, 0, 0, 0)),
        ({"censoring": ("drop", "respect")}, (1, 0, 3, 0)),
        ({"patterns": (True, False, True, True)}, (1, 0, 3, 4)),
        ({"follow_up": 5}, (1, 0, 3, 6)),
        ({"follow_up": 5, "patterns": (True, True, True, False)}, (1, 0, 3, 0)),
    ],
)
def test_patterns_after(keywords, patterns):
    assert bs.recensor(PAIRS, **keywords).patterns == patterns
    assert PAIRS.patterns == (1, 2, 3, 4)


def test_a_shorter_follow_up_changes_no_estimate_before_it():
    eyes = bs.datasets.pairs("retinopathy")
    short = bs.recensor(eyes, follow_up=30)
    assert short.time.max() == 30
    assert bs.dabrowska(short).survival(20, 29) == pytest.approx(
        bs.dabrowska(eyes).survival(20, 29)
    )


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"censoring": "dropp"}, "Did you mean 'drop'"),
        ({"patterns": (1, 1)}, "four of True or False"),
        ({"patterns": (False,) * 4}, "No pair is left"),
        ({"follow_up": 0.5}, "before the first time"),
    ],
)
def test_refusals(keywords, words):
    with pytest.raises(bs.DataError, match=words):
        bs.recensor(PAIRS, **keywords)
