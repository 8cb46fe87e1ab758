"""The keywords for exported tables, as flags; and advice that works when typed as it is given."""

import re

import pytest

from tests.data.test_exports import CBIO_PAIRS, frame, shown, table

WIDE = "--time t1 t2 --event e1 e2"


@pytest.fixture
def read(shell, run):
    def read(given, flags):
        shell.user_ns["t"] = table(given) if isinstance(given, str) else given
        return shown(run(f"%bivsurv t {flags} --method independence").pairs)

    return read


@pytest.mark.parametrize(
    ("name", "flags", "right"),
    [
        ("per_member_codes.csv", f"{WIDE} --event-value e1=1 e2=2", "5,9 8+,8+ 3,12+ 7+,7"),
        (
            "two_vocabularies.tsv",
            "--time DFS_MONTHS OS_MONTHS --event DFS_STATUS OS_STATUS "
            "--event-value DFS_STATUS=1:Recurred/Progressed OS_STATUS=1:DECEASED",
            CBIO_PAIRS,
        ),
        (
            "adtte_three_params.csv",
            "--pair USUBJID --member PARAMCD --members PFS OS --time AVAL --event CNSR "
            "--event-value 0",
            "120,300 410+,410+ 60,95 180,220+",
        ),
        (
            "serial_dates.csv",
            "--pair name --member eye --start start_date --time end_date --event status",
            "195,322+ 16,175 239+,39 196,142",
        ),
    ],
)
def test_an_export(read, name, flags, right):
    assert read(name, flags) == right


def test_blanks_and_markers(read):
    given = frame(t1=[5, -9, 3], t2=[9, 8, 4], e1=[1, None, 1], e2=[None, 1, 1], last=20)
    flags = f"{WIDE} --blank-is-censored --last-seen last --na-values"
    assert read(given, f"{flags} t1=-9,-8") == read(given, f"{flags} -9") == "5,9+ 20+,8 3,4"


def test_a_code_that_holds_an_equals_sign(read):
    given = frame(t1=[5, 8], t2=[9, 7], e1=["Y=Yes", "N=No"], e2=["N=No", "Y=Yes"])
    assert read(given, f"{WIDE} --event-value Y=Yes") == "5,9+ 8+,7"


def test_advice_can_be_pasted(shell, read, mistake):
    given = shell.user_ns["t"] = table("event_date_or_last_visit.csv").fillna("9999-12-31")
    flags = "--time left_date right_date --start entry"
    said = mistake(f"%bivsurv t {flags}")
    assert "name --last-seen too" in said
    advice = re.search(r"pass (--na-values .*?);", said)[1]
    given = given.replace({"right_date": {"9999-12-31": None}})
    pairs = read(given, f"{flags} {advice} --last-seen last_visit")
    assert pairs == "204,781+ 326,431 667+,667+ 174,111"
