"""The table for a report, and what a fit shows first."""

import re
import warnings

import numpy as np
import pytest
from scipy.stats import binomtest

import bivsurv_widgets as bs
from bivsurv_widgets.core.inference import resampling
from bivsurv_widgets.core.table import METHODS

EYES = bs.datasets.pairs("retinopathy")
DIFFERENCE = "P(T1 > 5) - P(T2 > 5)"


def two_by_two(both, first, second, neither):
    """Uncensored pairs, by who outlives time 5."""
    return bs.Pairs([9, 9, 1, 1], [9, 1, 9, 1], weights=[both, first, second, neither])


def test_uncensored_pairs_give_the_shares_counted_on_paper():
    table = bs.dabrowska(two_by_two(20, 12, 2, 16)).survival_table(5)
    assert table["estimate"].to_dict() == pytest.approx(
        {
            "P(T1 > 5, T2 > 5)": 20 / 50,
            "P(T1 > 5)": 32 / 50,
            "P(T2 > 5)": 22 / 50,
            "P(T1 > 5 | T2 > 5)": 20 / 22,
            "P(T2 > 5 | T1 > 5)": 20 / 32,
            DIFFERENCE: 10 / 50,
        }
    )
    assert table["at_risk"].tolist() == [20, 32, 22, 20, 20, 22]


@pytest.mark.parametrize("counts", [(20, 12, 2, 16), (60, 5, 4, 40), (5, 30, 25, 6)])
def test_the_difference_has_newcombes_interval_for_paired_proportions(counts):
    # Wilson's limits are SciPy's, and phi is the correlation of the two-by-two table.
    both, first, second, neither = counts
    n, outlive = sum(counts), (both + first, both + second)
    (p1, p2), (one, two) = np.divide(outlive, n), (binomtest(k, n) for k in outlive)
    (l1, u1), (l2, u2) = one.proportion_ci(0.9, "wilson"), two.proportion_ci(0.9, "wilson")
    phi = (both * neither - first * second) / n**2 / np.sqrt(p1 * (1 - p1) * p2 * (1 - p2))
    down, up = (
        np.sqrt(a**2 + b**2 - 2 * phi * a * b) for a, b in [(p1 - l1, u2 - p2), (u1 - p1, p2 - l2)]
    )
    row = bs.dabrowska(two_by_two(*counts)).survival_table(5, level=0.9).loc[DIFFERENCE]
    # The correlation comes from 2,000 draws, which leaves an error of about 1.5% in the width.
    found = row["estimate"] - row["low"], row["high"] - row["estimate"]
    assert found == pytest.approx((down, up), rel=0.045)


def test_the_rows_are_those_of_the_fits_own_methods():
    fit = bs.dabrowska(EYES)
    table = fit.survival_table(12, [24, 36], level=0.8)[["estimate", "low", "high"]]
    assert len(table) == 11
    expected = {
        "P(untreated > 12, treated > 36)": [
            fit.survival(12, 36),
            *fit.survival_interval(12, 36, 0.8),
        ],
        "P(treated > 24)": [fit.marginal_survival(24, 2), *fit.survival_interval(-np.inf, 24, 0.8)],
        "P(treated > 36 | untreated > 12)": [
            fit.conditional_survival(36, 12, 2),
            *fit.conditional_survival_interval(36, 12, 2, level=0.8),
        ],
    }
    for label, values in expected.items():
        np.testing.assert_allclose(table.loc[label], values)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_gives_a_table_and_leads_with_tau_and_survival(method, monkeypatch):
    pairs = bs.Pairs(*EYES.time[:90].T + 0.0, *EYES.event[:90].T)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        fit = bs.fit(pairs, method)
        table = fit.survival_table(20, resamples=4)
        tau = fit.kendall_tau()
    assert ((table["low"] <= table["estimate"]) & (table["estimate"] <= table["high"])).all()
    assert (table["low"] < table["high"]).all()
    monkeypatch.setattr(resampling, "_outcomes", lambda *_: pytest.fail("The repr resampled."))
    _, first, second, *_ = repr(fit).splitlines()
    assert first.split()[:3] == ["Kendall's", "tau", f"{tau:.3f}"]
    t1, t2, shown = map(float, re.match(r"  S\((.+), (.+?)\) +([\d.]+)", second).groups())
    assert shown == pytest.approx(fit.survival(t1, t2), abs=5e-4)
    assert fit._repr_html_().index("Kendall") < fit._repr_html_().index("member 1")


def test_a_repr_shows_intervals_where_a_formula_gives_them():
    fit = bs.copula(EYES)
    for low, high in (fit.kendall_tau().interval, fit.survival_interval(14, 14)):
        assert f"(95% interval {low:.3f} to {high:.3f})" in repr(fit)
    assert "interval" not in repr(bs.logspline(EYES))
    assert fit.summary().loc["Kendall's tau", "value"] == fit.kendall_tau()


def test_a_repr_copes_with_no_events_and_skips_what_is_slow():
    assert "not defined" in repr(bs.dabrowska(bs.Pairs([1, 2], [1, 2], [0, 0], [0, 0])))
    assert "not yet found: call kendall_tau()" in repr(
        bs.prentice_cai(bs.simulate(n=9_000, seed=1))
    )


def test_members_on_unlike_scales_get_their_own_times():
    time = np.arange(1, 101)
    table = bs.dabrowska(bs.Pairs(time, 1000 * time[::-1])).survival_table()
    assert table.loc[table["quantity"] == "difference", "t2"].tolist() == [20_000, 50_000, 80_000]


def test_rows_say_what_they_rest_on():
    with pytest.warns(bs.DataWarning, match="do not identify") as caught:
        table = bs.copula(EYES, common_margin=True).survival_table([12, 90])
    assert len(caught) == 1
    assert table.loc["P(treated > 90)", "note"].startswith("Extrapolated")
    assert table.loc["P(treated > 12)", "note"] == ""
    forced = table.loc["P(untreated > 12) - P(treated > 12)"]
    assert np.isnan(forced["low"])
    assert "margins are equal" in forced["note"]
    notes = bs.copula(bs.datasets.pairs("bmt"), "clayton").survival_table(200)["note"]
    assert notes[notes != ""].index.tolist() == [
        "P(relapse > 200)",
        "P(relapse > 200) - P(death > 200)",
    ]


@pytest.mark.parametrize(
    ("times", "words"),
    [
        (([1, 2], [1, 2, 3]), "as many of each"),
        (([],), "at least one"),
        ((np.inf,), "finite"),
        ((None, 3), "Give t1"),
        (("soon",), "must be numbers"),
    ],
)
def test_refusals(times, words):
    with pytest.raises(bs.DataError, match=words):
        bs.dabrowska(EYES).survival_table(*times)
