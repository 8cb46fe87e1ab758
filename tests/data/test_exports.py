"""Made-up tables in the forms of clinical exports. Each right result was worked out by hand.

Where a message gives advice, the test follows it, and checks where it leads.
"""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bivsurv_widgets as bs
from bivsurv_widgets import alerts

EXPORTS = Path(__file__).parent / "exports"
W, L = bs.Pairs.from_wide, bs.Pairs.from_long
PLAIN = {"time": ("t1", "t2"), "event": ("e1", "e2")}
CBIO = {"time": ("DFS_MONTHS", "OS_MONTHS"), "event": ("DFS_STATUS", "OS_STATUS")}
CBIO_CODES = {"DFS_STATUS": "1:Recurred/Progressed", "OS_STATUS": "1:DECEASED"}
CBIO_PAIRS = "11.2,20.5 40.1+,40.1+ 18.4,33+ 4.3,9.6"


def table(name, **keywords):
    return bs.read_table(EXPORTS / name, **keywords)


def shown(pairs):
    """``5,9+ 8+,8``: a plus sign marks a censored time."""
    cells = np.char.add(np.char.mod("%g", pairs.time), np.where(pairs.event, "", "+"))
    return " ".join(map(",".join, cells))


def warned(words, read, *arguments, **keywords):
    """What ``read`` gives, once it has warned in these words."""
    with alerts.held() as caught:
        result = read(*arguments, **keywords)
    assert re.search(words, " ".join(map(str, caught))), caught
    return result


def refused(words, read, *arguments, **keywords):
    with pytest.raises(bs.DataError, match=words) as caught:
        read(*arguments, **keywords)
    return str(caught.value)


def frame(**columns):
    return pd.DataFrame(columns)


def test_each_member_has_its_own_vocabulary():
    given = table("two_vocabularies.tsv")
    refused("0:DiseaseFree.*0:LIVING.*event_value={'DFS_STATUS': ..., 'OS_", W, given, **CBIO)
    warned("'OS_STATUS' has no events", W, given, **CBIO, event_value="1:Recurred/Progressed")
    for codes in (CBIO_CODES, list(CBIO_CODES.values())):
        assert shown(W(given, **CBIO, event_value=codes)) == CBIO_PAIRS


def test_numeric_codes_by_column():
    given, right = table("per_member_codes.csv"), "5,9 8+,8+ 3,12+ 7+,7"
    refused("'e2' holds the codes 1, 2.*'e1' holds 0, 1", W, given, **PLAIN)
    warned("'e1' has no events.*{'e1': ..., 'e2': ...}", W, given, **PLAIN, event_value=2)
    warned("censored is 0 in 'e1' but 2 in 'e2'", W, given, **PLAIN, event_value=1)
    as_set = warned("'e2' has no censoring.*{'e1'", W, given, **PLAIN, event_value=(1, 2))
    assert as_set.event.sum(axis=0).tolist() == [2, 4]
    for codes in ({"e1": 1, "e2": 2}, {"E2": [2]}):
        assert shown(W(given, **PLAIN, event_value=codes)) == right
    arrays = (given[name].to_numpy() for name in ("t1", "t2", "e1", "e2"))
    assert shown(bs.Pairs(*arrays, event_value={"event2": 2})) == right
    refused("2 occurs nowhere.*0, 1", W, given, **PLAIN, event_value={"e1": 2, "e2": 2})
    refused("'e3', which is no column", W, given, **PLAIN, event_value={"e3": 2})


@pytest.mark.parametrize("name", ["spss_null_event.csv", "spss_null_event.xlsx"])
def test_a_marker_is_missing_and_not_censored(name):
    pairs = warned("Dropped 1", W, table(name), **PLAIN, event_value=2, missing="drop")
    assert shown(pairs) == "8+,8 3,12+ 4,6"


@pytest.mark.parametrize("word", ["#VALUE!", "#DIV/0!", "[Unknown]", ".a", ".Z", "'--", "\\N"])
def test_markers_in_a_table_from_elsewhere(word):
    given = frame(t1=[1, 2, 3], t2=[4, 5, 6], e1=["dead", "alive", word], e2=[1, 0, 1])
    refused("'e1' has missing values in row 2", W, given, **PLAIN, event_value={"e1": "dead"})


@pytest.mark.parametrize(
    "name", ["not_available_status.tsv", "cbio_not_available.txt", "cbio_two_vocabularies.txt"]
)
def test_cbioportal(name):
    with alerts.held() as caught:
        pairs = W(table(name), **CBIO, event_value=CBIO_CODES, missing="drop")
    assert shown(pairs) == CBIO_PAIRS
    assert len(caught) == pairs.dropped == ("available" in name)


def test_the_codes_read_as_censored_are_told():
    columns = {"time": ("x1", "x2"), "event": ("c1", "c2")}
    warned("1 were read as censored", W, table("surpyval_flags.csv"), **columns, event_value=0)
    given = frame(t1=[1, 2, 9], t2=[4, 5, 6], e1=[1, 0, 9], e2=[1, 0, 1])
    warned("0, 9 were read as censored.*na_values={'e1'", W, given, **PLAIN, event_value=1)
    refused("'e1' has missing values in row 2", W, given, **PLAIN, na_values={"e1": 9})


@pytest.mark.parametrize(
    "name",
    ["PFSCNSR", "oscens", "pfscens", "CNSRFL", "censflag", "zensiert", "alive", "event_free"],
)
def test_a_name_that_suggests_the_reverse(name):
    given = frame(t1=[3, 4], t2=[5, 6], e1=[1, 0], **{name: [0, 1]})
    columns = {**PLAIN, "event": ("e1", name)}
    warned(f"may be reversed. Pass event_value={{'{name}': 0}}", W, given, **columns)
    assert shown(W(given, **columns, event_value={name: 0})) == "3,5 4+,6+"


@pytest.mark.parametrize("name", ["survival_status", "relapse_free_event", "NotCensored", "dead"])
def test_a_name_that_does_not(name):
    W(frame(t1=[3, 4], t2=[5, 6], **{name: [0, 1]}), time=("t1", "t2"), event=(None, name))


def test_codes_that_look_the_same():
    codes = ["1: Décès", "1:DE\u0301CE\u0300S", "1:\u00a0décès\u200b", "vivant"]
    pairs = bs.Pairs([2, 3, 4, 5], [2, 3, 4, 5], codes, event_value="1:décès")
    assert pairs.event[:, 0].tolist() == [True, True, True, False]


def test_event_codes_given_as_a_time():
    given = table("time_and_event.csv")
    warned("time2 holds only 0 and 1", bs.Pairs, given.time, given.status)
    warned("only 1 and 2", bs.Pairs, given.time, given.status + 1)


def test_two_digit_years():
    columns = {"time": ("end1", "end2"), "start": "born", "unit": "years"}
    given = table("two_digit_century.csv")
    warned("two-digit years.*four digits", W, given, **columns)
    refused("'14MAR35' was read as in 2035", W, table("two_digit_births.csv"), **columns)
    given = frame(born=["14MAR1908"], end1=["02JUN2009"], end2=["20NOV2010"])
    assert W(given, **columns).time[0, 0] == pytest.approx(101.2, abs=0.05)


def test_start_and_stop_rows_give_gap_times():
    given = table("counting_process.csv")
    columns = {"pair": "id", "member": "enum", "time": "tstop", "start": "tstart"}
    assert shown(L(given, **columns, event="status")) == "12,18+ 5,4 7,13 25+,0+"
    pairs = warned("Dropped 1.*gap times", L, given, **columns, event="status", missing="drop")
    assert shown(pairs) == "12,18+ 5,4 7,13"
    wide = frame(t1=[12, 5], t2=["30+", "9"])
    assert shown(W(wide, time=("t1", "t2"), start=(None, "t1"), unit="months")) == "12,18+ 5,4"


def test_dates_stored_as_numbers():
    given = table("serial_dates.csv")
    columns = {"pair": "name", "member": "eye", "time": "end_date", "event": "status"}
    right = "195,322+ 16,175 239+,39 196,142"
    pairs = L(given, **columns, start="start_date")
    assert (shown(pairs), pairs.unit) == (right, "days")
    weeks = warned("converted to weeks", L, given, **columns, start="start_date", unit="weeks")
    assert weeks.time[1, 1] == 25
    warned("may be dates.*start=", L, given, **columns)
    names = ("start_date", "end_date")
    dates = {n: pd.to_datetime(given[n], unit="D", origin="1899-12-30") for n in names}
    columns["start"] = "start_date"
    digits = {name: column.dt.strftime("%Y%m%d").astype(int) for name, column in dates.items()}
    assert shown(L(given.assign(**digits), **columns)) == right
    digits = {name: column.dt.strftime("%d%m%Y").astype(int) for name, column in dates.items()}
    refused("spell dates", L, given.assign(**digits), **columns)
    mixed = given.assign(start_date=dates["start_date"])
    assert "leave out start" not in refused("1899-12-30", L, mixed, **columns)
    seconds = {name: given[name] * 86_400 for name in names}
    refused("seconds", L, given.assign(**seconds), **columns, unit="days")


def test_calendar_years_as_numbers_are_not_converted():
    given = frame(born=[1950.5, 1948], t1=[2001, 2010], t2=[2003.5, 2000])
    assert shown(W(given, time=("t1", "t2"), start="born", unit="years")) == "50.5,53 62,52"


def test_blank_times_on_censored_rows():
    given = table("blank_when_censored.csv")
    assert 'missing="drop"' not in refused("censored rows.*last_seen=", W, given, **PLAIN)
    warned("Dropped 3.*censored rows.*last_seen=", W, given, **PLAIN, missing="drop")
    pairs = W(given.assign(last=20), **PLAIN, last_seen="last")
    assert shown(pairs) == "5,9 20+,8 3,20+ 20+,20+ 7,4 2,6"
    # An event whose time is unknown is not censored.
    refused(
        "missing values in rows 1, 3", W, given.assign(last=20, e1=1), **PLAIN, last_seen="last"
    )


def test_a_blank_event_date():
    given = table("event_date_or_last_visit.csv")
    columns = {"time": ("left_date", "right_date"), "start": "entry"}
    refused("no event.*last_seen=", W, given, **columns)
    warned("all the censored times", W, given, **columns, missing="drop")
    right = "204,781+ 326,431 667+,667+ 174,111"
    assert shown(W(given, **columns, last_seen="last_visit")) == right
    never = W(given.assign(right_date=np.nan), **columns, last_seen="last_visit")
    assert shown(never) == "204,781+ 326,701+ 667+,667+ 174,622+"
    assert shown(bs.Pairs([3, None], [None, 4], last_seen=[8, 9])) == "3,8+ 9+,4"


@pytest.mark.parametrize("day", ["9999-12-31", "1900-01-01", "2099-12-31"])
def test_placeholder_dates(day):
    given = table("event_date_or_last_visit.csv").fillna(day)
    columns = {"time": ("left_date", "right_date"), "start": "entry", "last_seen": "last_visit"}
    check = warned if day == "2099-12-31" else refused
    check(f"na_values={{'left_date': '{day}'}}", W, given, **columns)
    for form in (given, given.astype({"left_date": "M8[s]"})):
        assert shown(W(form, **columns, na_values=day)) == "204,781+ 326,431 667+,667+ 174,111"


def test_a_placeholder_as_a_start_or_a_number():
    given = table("event_date_or_last_visit.csv").assign(other="2022-05-05")
    given.loc[1, "entry"] = "1900-01-01"
    warned(
        "placeholder, 1900-01-01, in row 1", W, given, time=("last_visit", "other"), start="entry"
    )
    warned("999 in row 3.*na_values={'time1': 999}", bs.Pairs, [2, 5, 7, 999], [3, 4, 5, 6])
    refused("na_values={'time1': -9}", bs.Pairs, [2, -9], [3, 4])
    kept = warned("Dropped 1", bs.Pairs, [2, -9], [3, 4], na_values={"time1": -9}, missing="drop")
    assert shown(kept) == "2,3"


def test_a_blank_code_that_means_censored():
    given = frame(t1=[5, 8, 3], t2=[9, 8, 4], e1=[1, None, 1], e2=[None, None, 1])
    refused("blank_is_censored=True", W, given, **PLAIN)
    warned("Dropped 2.*blank_is_censored", W, given, **PLAIN, missing="drop")
    assert shown(W(given, **PLAIN, blank_is_censored=True)) == "5,9+ 8+,8+ 3,4"


@pytest.mark.parametrize(("outcome", "words"), [(0, "censored times"), (1, "events")])
def test_dropping_that_falls_on_one_outcome(outcome, words):
    given = frame(t1=np.arange(2, 62), t2=9.5, e1=[0, 1] * 30, e2=[0, 0, 1, 1] * 15, age=50.0)
    given.loc[given.index[given.e1 == outcome][:12], "age"] = np.nan
    columns = {**PLAIN, "covariates": ["age"], "missing": "drop"}
    warned(f"mostly on {words} of 't1': 12 of 12 dropped, against 18 of 48", W, given, **columns)


def test_dropping_at_random_is_seldom_called_one_sided():
    rng, alarms = np.random.default_rng(0), 0
    for _ in range(100):
        time, event = rng.exponential(size=(2, 150)), rng.random((2, 150)) < 0.3
        time[rng.random((2, 150)) < 0.08] = np.nan
        with alerts.held() as caught:
            bs.Pairs(*time, *event, missing="drop")
        alarms += "too short" in str(caught[0]) or "too long" in str(caught[0])
    assert alarms <= 3


def test_a_missing_time_from_spss():
    assert len(warned("Dropped 1", W, table("spss_null_time.xlsx"), **PLAIN, missing="drop")) == 3


def test_redcap_base_rows():
    given = table("redcap_repeating.csv")
    columns = {"pair": "record_id", "member": "eye", "time": "months", "event": "failed___1"}
    columns["event_value"] = "Checked"
    pairs = L(given, **columns, covariates=["age"])
    assert shown(pairs) == "20+,12 7,9"
    assert pairs.covariates["age"].tolist() == [[61, 61], [55, 55]]
    groups = bs.groups_from_table(given, "age", **columns)
    assert {age: shown(pairs) for age, pairs in groups.items()} == {55: "7,9", 61: "20+,12"}
    assert shown(L(given.drop(index=5), **columns, missing="censor")) == "20+,12 7,0+"
    assert warned("Dropped 1", L, given.head(4), **columns, missing="drop").dropped == 1
    refused("negative times in row 4", L, given.replace({"months": {7: -7}}), **columns)


def test_two_endpoints_of_three():
    given = table("adtte_three_params.csv")
    columns = {"pair": "USUBJID", "member": "PARAMCD", "time": "AVAL", "event": "CNSR"}
    refused("'DOR', 'OS', 'PFS'.*keep two.*members=", L, given, **columns, event_value=0)
    pairs = L(given, **columns, event_value=0, members=("pfs", "OS"))
    assert shown(pairs) == "120,300 410+,410+ 60,95 180,220+"
    assert pairs.names == ("PARAMCD PFS", "PARAMCD OS")
    refused("no 'TTP'", L, given, **columns, members=("TTP", "OS"))
    refused("twice", L, given, **columns, members=("os", "OS"))


def test_member_labels_that_look_the_same():
    given, columns = table("member_case.csv"), {"pair": "id", "member": "eye", "time": "t"}
    assert shown(L(given, **columns, event="e")) == "4,6+ 8,3"
    eyes = ["aîné", "cadet", "Cadet", "ai\u0302ne\u0301"]
    assert shown(L(given.assign(eye=eyes), **columns, event="e")) == "4,6+ 8,3"


def test_timedeltas_as_pandas_saves_them():
    pairs = W(table("timedelta_saved.csv"), time=("a", "b"))
    assert (shown(pairs), pairs.unit) == ("12,30 5,8", "days")


def test_record_arrays():
    outcome = np.array([(True, 5.0), (False, 8.0)], [("Status", "?"), ("days", "<f8")])
    assert shown(bs.Pairs(outcome, outcome[::-1])) == "5,8+ 8+,5"
    refused("no event1 beside it", bs.Pairs, outcome, outcome, [1, 1])
    records = frame(t1=[5], t2=[9], e1=[1], e2=[0]).to_records()
    assert shown(W(records, **PLAIN)) == "5,9+"


def test_na_values_leave_the_table_and_its_ids_alone():
    given = frame(id=[9, 9, 4, 4], t=[3, 5, 9, 6], note="x")
    before = given.copy()
    pairs = warned("Dropped 1", L, given, pair="id", time="t", na_values=9, missing="drop")
    assert shown(pairs) == "3,5"
    pd.testing.assert_frame_equal(given, before)
    read = bs.read_table(b"a;b\nunbekannt;-9,0\n2,5;3\n", na_values=["Unbekannt", -9])
    np.testing.assert_array_equal(read, [[np.nan, np.nan], [2.5, 3]])


def test_the_pairs_say_which_codes_were_read_as_censored():
    table = pd.DataFrame({"t": [1, 2, 3], "u": [2, 3, 4], "os": [1, 2, 2], "pfs": list("aba")})
    codes = {"os": 2, "pfs": "b"}
    pairs = bs.Pairs.from_wide(table, time=("t", "u"), event=("os", "pfs"), event_value=codes)
    assert "Read as censored: 1 in 'os'; 'a' in 'pfs'" in repr(pairs)
    long = pd.DataFrame(
        {"id": [1, 1, 2, 2], "m": [1, 2, 1, 2], "t": [4, 3, 2, 5], "d": [1, 2, 2, 2]}
    )
    pairs = bs.Pairs.from_long(long, pair="id", member="m", time="t", event="d", event_value=2)
    assert "Read as censored: 1 in 'd'" in repr(pairs)


def test_the_hazard_takes_na_values_as_its_messages_advise():
    heart = bs.datasets.load("stanford_heart")
    heart.loc[0, "status"] = 9
    columns = {"time": "time", "event": "status", "covariate": "age"}
    with pytest.warns(bs.DataWarning, match="1 "):
        fit = bs.spline_hazard(heart, **columns, na_values={"status": 9}, missing="drop")
    assert fit.data.dropped == 1
