"""The manual states every limit as the code has it."""

import re
from pathlib import Path

import numpy as np
import pytest

import bivsurv_widgets as bs
from bivsurv_widgets import limits

PAIRS = bs.Pairs([1, 2, 3], [3, 1, 2])


def test_the_manual_states_every_limit():
    page = (Path(__file__).parents[1] / "docs" / "limits.md").read_text(encoding="utf-8")
    stated = {name: size for size, name in re.findall(r"\| ([\d,]+) \| `(\w+)` \|", page)}
    assert stated == {name: f"{size:,}" for name, size in vars(limits).items() if name.isupper()}


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: bs.dabrowska(PAIRS).survival(np.ones((10**5, 1)), np.ones(10**5)), "points"),
        (lambda: bs.logspline(PAIRS, knots=10**9), "from 0 to 12"),
        (lambda: bs.volterra(PAIRS).survival_se(1, 1, resamples=10**9), "resamples"),
        (lambda: bs.Pairs([1], [1], weights=[1e300]), "pairs is past the limit"),
    ],
)
def test_a_call_that_no_machine_could_serve_is_refused(call, words):
    with pytest.raises(bs.DataError, match=words):
        call()
