"""The magics on intervals, late entry, a terminal member and gap times."""

import pytest
from scipy import stats

import bivsurv_widgets as bs

TIMES = "--time time1 time2"
EVENTS = f"{TIMES} --event event1 event2"
CASES = {
    "upper": ({"visits": 0.4}, f"{TIMES} --upper upper1 upper2"),
    "entry": ({"entry": stats.uniform(0, 0.3)}, f"{EVENTS} --entry entry1"),
    "terminal": ({"terminal": 2}, f"{EVENTS} --terminal 2"),
    "gap_times": ({"gap_times": True}, EVENTS),
}


@pytest.mark.parametrize("kind", CASES)
def test_the_magics_read_each_kind_and_mind_it(kind, shell, run, mistake):
    changes, flags = CASES[kind]
    pairs = bs.simulate(n=100, censoring=stats.uniform(1, 2), seed=0, **changes)
    shell.user_ns["table"] = pairs.to_frame()
    fit = run(f"%bivsurv table {flags} --method copula --family clayton --margins weibull")
    expected = bs.copula(pairs, "clayton", margins="weibull")
    assert fit.log_likelihood == pytest.approx(expected.log_likelihood, abs=1e-9)
    for naive in (
        f"%bivsurv table {flags} --method dabrowska",
        f"%%bivsurv table {flags}\nvolterra",
    ):
        if kind in ("upper", "entry"):
            assert "copula" in mistake(naive)
        else:
            with pytest.warns(bs.DataWarning, match="Use copula"):
                run(naive)
    explorer = run(f"%bivsurv_explore table {flags}")
    assert (explorer.method, explorer.error) == ("copula", "")
    careless = run(f"%bivsurv_explore table {flags} --midpoints --ignore-entry --ignore-terminal")
    assert (
        careless.fit.pairs.upper is careless.fit.pairs.entry is careless.fit.pairs.terminal is None
    )
