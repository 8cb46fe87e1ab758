import re

import pytest

import bivsurv_widgets as bs
from bivsurv_widgets.charts.table import figures
from bivsurv_widgets.wording import counted, html_summary

ONE = bs.Pairs([2], [3])


def test_counts_have_separators_and_plurals():
    found = [counted(n, "pair") for n in (0, 1, 1.0, 1200.0)]
    assert found == ["0 pairs", "1 pair", "1 pair", "1,200 pairs"]


@pytest.mark.parametrize(
    "text",
    [
        lambda: repr(bs.dabrowska(ONE)),
        lambda: repr(bs.npmle(ONE)),
        lambda: repr(bs.npmle(ONE).em_iterates(1)),
        lambda: repr(bs.multivariate_volterra([[2]])),
        lambda: figures(bs.dabrowska(ONE))[0].subtitle,
        lambda: figures(bs.heft([2]))[0].subtitle,
    ],
)
def test_one_of_a_thing_is_singular(text):
    nouns = "pair|event|time|set|rectangle|maximal intersection"
    endings = re.findall(rf"\b1 (?:{nouns})(s?)\b", text())
    assert set(endings) == {""}


def test_a_summary_escapes_every_part_and_is_hidden_from_mathjax():
    html = html_summary("<a>", [("<b>", "<c>")], ["<d>", ""])
    assert re.findall("&lt;(.)&gt;", html) == list("abcd")
    assert html.count("<p>") == 1
    assert html.startswith('<div class="tex2jax_ignore mathjax_ignore">')
