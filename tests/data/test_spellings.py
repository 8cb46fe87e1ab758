"""Other spellings of the faults in test_exports, and the advice that each message gives."""

import numpy as np
import pandas as pd
import pytest

import bivsurv_widgets as bs
from tests.data.test_exports import (
    CBIO,
    CBIO_CODES,
    CBIO_PAIRS,
    EXPORTS,
    PLAIN,
    L,
    W,
    frame,
    refused,
    shown,
    table,
    warned,
)

TIMES = {"t1": [5, 8, 3, 7], "t2": [9, 8, 12, 7]}
TWO = {"time": ("t1", "t2")}
REDCAP = {"pair": "record_id", "member": "eye", "time": "months", "event": "failed___1"}


@pytest.mark.parametrize("word", ["#ЗНАЧ!", "#¿NOMBRE?", "#####", "NA_character_", "-1.#IND"])
def test_any_error_of_a_spreadsheet_is_missing(word):
    assert bs.read_table(f"a,b\n1,2\n{word},3\n".encode()).a.isna().tolist() == [False, True]


def test_a_numbered_label_is_not_missing():
    assert bs.read_table(b"id,t\n#1,2\n#2!,3\n#A,4\n").id.tolist() == ["#1", "#2!", "#A"]


@pytest.mark.parametrize(
    ("codes", "event"),
    [([1, 9], 1), (["dead", "died"], "dead"), (["1:DECEASED", "0:LIVING"], "0:LIVING")],
)
def test_one_censored_code_that_is_in_doubt(codes, event):
    warned("were read as censored", bs.Pairs, [2, 3], [4, 5], codes, event_value=event)


def test_typing_slips_in_codes_and_numbers():
    pairs = bs.Pairs(["１２．５", 3, 4], [4, 5, 6], ["dead.", "Dead", "alive"], event_value="dead")
    assert shown(pairs) == "12.5,4 3,5 4+,6"
    assert shown(bs.Pairs([2, 3], [4, 5], ["'1", "'0"])) == "2,4 3+,5"


def test_a_column_of_ones_beside_one_coded_1_and_2():
    given = frame(**TIMES, e1=[1, 2, 1, 2], e2=1)
    warned("'e2' holds only 1", W, given, **PLAIN, event_value={"e1": 2})
    pairs = warned("'e2' has no events", W, given, **PLAIN, event_value={"e1": 2, "e2": 2})
    assert shown(pairs) == "5+,9+ 8,8+ 3+,12+ 7,7+"


def test_cdisc_codes_are_explained():
    given = table("adtte_three_params.csv")
    columns = {"pair": "USUBJID", "member": "PARAMCD", "time": "AVAL", "event": "CNSR"}
    columns["members"] = ("PFS", "OS")
    refused("0 is usually the only event", L, given, **columns)
    warned("event_value={'CNSR': 0}", L, given, **columns, event_value=1)
    assert shown(L(given, **columns, event_value={"CNSR": 0})).startswith("120,300 410+,410+")


@pytest.mark.parametrize("name", ["no_relapse", "NotDead", "CSR_OS", "in_remission", "lost_to_fu"])
def test_more_names_that_suggest_the_reverse(name):
    warned("reversed", W, frame(t1=[3, 4], t2=[5, 6], **{name: [0, 1]}), **TWO, event=(None, name))


@pytest.mark.parametrize("name", ["vision_lost", "dead_or_alive", "alive_or_dead", "node_failed"])
def test_more_names_that_do_not(name):
    assert shown(W(frame(t1=[3], t2=[5], **{name: [0]}), **TWO, event=(None, name))) == "3,5+"


def test_arguments_in_the_order_of_other_packages():
    refused("look like event codes", bs.Pairs, [5, 8], [True, False])
    refused("if these are times", bs.Pairs, [5, 8, 3, 4], [1, 0, 1, 1], [4, 5, 6, 7], [1, 0, 0, 1])


@pytest.mark.parametrize(
    ("starts", "ends", "odd", "marker"),
    [
        ([20200110, 20200210], [20200120, 20200225], 99991231, "9999-12-31"),
        (["10/01/2020", "10/02/2020"], ["20/01/2020", "25/02/2020"], "01/02/9999", "01/02/9999"),
        (["2020-01-10", "2020-02-10"], ["2020-01-20", "2020-02-25"], "2050-01-01", "2050-01-01"),
        ([44000, 44100], [44010, 44115], 2958465, 2958465),
        ([44000, 44100], [44010, 44115], 73050, 73050),
    ],
)
def test_the_advice_on_a_placeholder_works_as_written(starts, ends, odd, marker):
    given = frame(a=[*starts, starts[1]], t1=[*ends, odd], t2=[*ends, ends[1]])
    check = refused if "9999" in str(odd) else warned
    check(f"na_values={{'t1': {marker!r}}}", W, given, **TWO, start="a")
    pairs = W(given, **TWO, start="a", na_values={"t1": marker}, last_seen="t2")
    assert shown(pairs) == "10,10 15,15 15+,15"


def test_day_zero_among_dates_stored_as_numbers():
    given = frame(a=[44000, 0, 44100], t1=[44010, 44500, 44120], t2=[44030, 44400, 44140])
    warned("has 0 in row 1.*na_values={'a': 0}", W, given, **TWO, start="a")
    given = frame(id=[1, 1], ADT=[21365, 21500])
    warned("may be dates", L, given, pair="id", time="ADT")


def test_zero_as_the_time_of_no_event():
    given = frame(t1=[5, 0, 0, 0], t2=[3, 4, 2, 6], e1=[1, 0, 0, 0], e2=1, last=9)
    warned("na_values={'t1': 0}.*last_seen=", W, given, **PLAIN)
    assert shown(W(given, **PLAIN, na_values={"t1": 0}, last_seen="last")) == "5,3 9+,4 9+,2 9+,6"


def test_an_unknown_code_is_not_a_blank():
    given = frame(**TIMES, e1=[1, None, 9, 1], e2=1, id=[1, 1, 2, 2])
    rules = {"blank_is_censored": True, "missing": "drop", "na_values": {"e1": 9}}
    assert shown(warned("Dropped 1", W, given, **PLAIN, **rules)) == "5,9 8+,8 7,7"
    assert shown(warned("Dropped 1", L, given, pair="id", time="t1", event="e1", **rules)) == "5,8+"
    assert warned("Dropped 1", bs.Pairs, given.t1, given.t2, given.e1, **rules).dropped == 1


def test_starts_are_not_entries():
    columns = {"pair": "id", "member": "enum", "time": "tstop", "event": "status"}
    given = table("counting_process.csv")
    warned("pass start='tstart'", L, given.head(6), **columns, entry="tstart")
    given.loc[given.enum == 2, "tstart"] += 1
    assert shown(L(given, **columns, start="tstart")) == "12,17+ 5,3 7,12 25+,0+"
    refused("from the start, write 0", W, frame(**TIMES, a=[1, None, 2, 1]), **TWO, entry="a")


def test_labels_and_ids_spelt_in_two_ways():
    given = frame(id=[1, 1, 2, 2], t=[1, 2, 3, 4], m=["1", "2", "02", "1.0"])
    columns = {"pair": "id", "member": "m", "time": "t"}
    assert shown(L(given, **columns)) == "1,2 4,3"
    given["m"] = ["L", "R", "Left", "Right"]
    assert "members=('" not in refused("Spell each member in one way", L, given, **columns)
    warned("Left out 1 id with neither", L, given, **columns, members=("L", "R"))
    given["id"] = ["a1", "A1", "b", "b"]
    refused("'A1' and 'a1', which look alike", L, given, pair="id", time="t")
    warned("look alike", L, given, pair="id", time="t", missing="drop")


def test_other_base_rows_of_redcap():
    given = table("redcap_repeating.csv")
    for form in (given.fillna({"failed___1": "Unchecked"}), given.fillna({"eye": "baseline"})):
        assert shown(L(form, **REDCAP, event_value="Checked")) == "20+,12 7,9"


@pytest.mark.parametrize("top", [b"Exported for a study\n\n", b"# licence\ttext\n" * 400])
def test_more_above_the_comments(top):
    given = bs.read_table(top + (EXPORTS / "cbio_two_vocabularies.txt").read_bytes())
    assert shown(W(given, **CBIO, event_value=CBIO_CODES)) == CBIO_PAIRS


def test_a_comment_among_the_rows_loses_none_above_it():
    given = bs.read_table(b"a,b\n1,2\n# second site,\na,b\n3,4\n")
    assert given.b.dropna().tolist() == [2, 4]


def test_the_three_headers_of_the_cancer_genome_atlas():
    text = b"case\tdays\nbarcode\tdays_to_death\nCDE_ID:1\tCDE_ID:\nA\t12\nB\t[Pending]\nC\t9\nD\t7"
    given = warned("CDE_ID", bs.read_table, text)
    np.testing.assert_array_equal(given.days_to_death, [12, np.nan, 9, 7])


def test_the_other_entries():
    given = table("wide_pfscnsr.csv")
    columns = {"time": ("PFSAVAL", "OSAVAL"), "event": ("PFSCNSR", "OSCNSR")}
    warned("'PFSCNSR'.*reversed.*'OSCNSR'.*reversed", W, given, **columns)
    assert shown(W(given, **columns, event_value=0)) == "120,300 410+,410+ 60,95 180,220+"
    pairs = W(table("surv_interval.csv"), time=("left", "right"))
    assert (pairs.time[1, 0], pairs.upper[1, 0]) == (12.5, 14.5)
    assert isinstance(table("later_sheet.xlsx", sheet="Sheet"), pd.DataFrame)


@pytest.mark.parametrize("time", [0.3, 0.1 + 0.2, 1000.7 - 1000.4, 0.7 - 0.4])
def test_a_time_asked_for_ties_with_the_data(time):
    fit = bs.dabrowska(bs.Pairs([time, 0.4, 0.5], [1, 2, 3]))
    assert fit.marginal_survival(0.3, 1) == pytest.approx(2 / 3)
    assert fit.survival_se(0.3, 0) == pytest.approx(np.sqrt(2 / 27))  # Binomial: 2/3 of 3.
    assert fit.marginal_survival([0.3 - 1e-13, np.nextafter(0.4, 0)], 1) == pytest.approx(
        [1, 2 / 3]
    )
