"""Tables as studies of each kind export them, in forms that would otherwise mislead."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm, uniform

import bivsurv_widgets as bs

TRANSPLANTS = bs.simulate(n=300, parameter=4, censoring=uniform(1, 2), terminal=2, seed=1)
INFECTIONS = bs.simulate(n=100, censoring=3, gap_times=True, seed=1)


def transplants(last_seen_by_the_dead):
    time, event = TRANSPLANTS.time, TRANSPLANTS.event
    table = pd.DataFrame(np.where(event, time, np.nan), columns=["relapse", "death"])
    table["seen"] = np.where(event[:, 1], last_seen_by_the_dead, time[:, 1])
    return bs.Pairs.from_wide(table, time=("relapse", "death"), last_seen="seen", terminal=2)


def test_with_no_last_visit_relapse_is_censored_at_death():
    pairs = transplants(np.nan)
    np.testing.assert_array_equal(pairs.time, TRANSPLANTS.time)
    np.testing.assert_array_equal(pairs.event, TRANSPLANTS.event)


def test_a_watch_for_relapse_that_stops_before_death_is_remarked_on():
    pairs = transplants(np.floor(2 * TRANSPLANTS.time[:, 1]) / 2)
    with pytest.warns(bs.DataWarning, match="censor relapse at the time of death"):
        bs.copula(pairs, "clayton")


def test_relapse_and_death_do_not_share_unlike_effects_in_silence():
    pairs = bs.simulate(TRANSPLANTS.truth, covariates={"x": (norm(), norm())}, seed=2)
    bs.regression(pairs, "x", "clayton")
    dose = np.arange(300) % 2
    time = bs.simulate(n=300, parameter=4, seed=3).time * np.exp(np.outer(dose, [0.7, 0]))
    relapsed = time[:, 0] < time[:, 1]
    pairs = bs.Pairs(time.min(axis=1), time[:, 1], relapsed, terminal=2, covariates={"dose": dose})
    with pytest.warns(bs.DataWarning, match="common_effects=False"):
        bs.regression(pairs, "dose", "clayton")


def test_total_times_from_one_start_point_to_the_gaps():
    ends = 10 + INFECTIONS.time.cumsum(axis=1)
    table = pd.DataFrame(np.where(INFECTIONS.event, ends, np.nan), columns=["first", "second"])
    columns = {"time": ("first", "second"), "last_seen": "out"}
    table = table.assign(enrolled=10.0, out=13.0)
    with pytest.warns(bs.DataWarning, match=r"start=\('enrolled', 'first'\)"):
        bs.Pairs.from_wide(table, start="enrolled", **columns)
    gaps = bs.Pairs.from_wide(table, start=("enrolled", "first"), **columns)
    np.testing.assert_allclose(gaps.time, INFECTIONS.time, atol=1e-12)
    bs.Pairs.from_wide(table, start="enrolled", terminal=False, **columns)


def test_a_log_of_events_alone_is_remarked_on():
    subject, spell = np.nonzero(INFECTIONS.event)
    stop = INFECTIONS.time.cumsum(axis=1)[subject, spell]
    start = stop - INFECTIONS.time[subject, spell]
    log = pd.DataFrame({"id": subject, "spell": spell, "start": start, "stop": stop})
    with pytest.warns(bs.DataWarning, match="add a censored second spell"):
        bs.Pairs.from_long(log, pair="id", member="spell", start="start", time="stop")


def test_renamed_members_show_their_labels_and_a_reversal_warns():
    table = pd.DataFrame({"id": [1, 1, 2, 2], "arm": ["laser", "none"] * 2, "t": [4, 2, 3, 5]})
    columns = {"pair": "id", "member": "arm", "time": "t"}
    pairs = bs.Pairs.from_long(table, **columns, names=("untreated", "treated"))
    assert "untreated is arm laser; treated is arm none" in repr(pairs)
    with pytest.warns(bs.DataWarning, match="looks reversed"):
        bs.Pairs.from_long(table, **columns, names=("None", "Laser"))


def test_an_absent_partner_is_never_at_risk():
    table = pd.DataFrame({"id": [1, 1, 2, 2, 3], "t": [4, 2, 3, 5, 6], "d": [1, 1, 0, 1, 1]})
    pairs = bs.Pairs.from_long(table, pair="id", time="t", event="d", missing="censor")
    assert bs.dabrowska(pairs).survival_table(0)["at_risk"].tolist()[:3] == [2, 3, 2]


def test_a_guided_tau_that_is_mostly_extrapolation_warns():
    fit = bs.guided_density(bs.simulate(n=300, tau=0.4, censoring=uniform(0, 0.21), seed=1))
    with pytest.warns(bs.DataWarning, match="mostly extrapolation"):
        fit.kendall_tau()


def test_the_explorer_opens_on_the_copula_when_given_its_margins():
    pairs = bs.simulate(n=100, entry=uniform(0, 0.3), seed=1)
    explorer = bs.explore(pairs, family="clayton", margins="weibull")
    assert (explorer.method, explorer.error) == ("copula", "")
