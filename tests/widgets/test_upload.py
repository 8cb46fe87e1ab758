"""From a file in the page to pairs: the guess, the pickers, the messages and the code."""

import base64
import gzip
import re

import numpy as np
import pandas as pd
import pytest

import bivsurv_widgets as bs
from bivsurv_widgets import alerts, limits
from bivsurv_widgets.data.tables import TABLE_KEYWORDS
from bivsurv_widgets.widgets.explorer.guess import guess_columns
from bivsurv_widgets.widgets.explorer.labels import LABELS, in_controls
from tests.data.test_exports import CBIO_PAIRS, EXPORTS, shown
from tests.samples import random_pairs
from tests.widgets.page import controls, pick, run_code, scene, use

KEYWORD = re.compile(r"\b[a-z_]+=(?![-\w])|event_value|na_values|last_seen|missing=|read_table")


def upload(explorer, name, content, piece=400):
    for offset in range(0, len(content), piece):
        data = base64.b64encode(content[offset : offset + piece]).decode()
        use(explorer, upload={"name": name, "size": len(content), "offset": offset, "data": data})
    return explorer


def uploaded(name, content=None):
    return upload(bs.explore(method="dabrowska"), name, content or (EXPORTS / name).read_bytes())


def tick(explorer, name, *labels):
    use(explorer, (name, [controls(explorer)[name]["choices"].index(label) for label in labels]))


def confirmed(explorer):
    assert explorer.error == ""
    assert not controls(explorer)["confirm"]["disabled"]
    use(explorer, ("confirm", None))
    return explorer._reading.first


def words(explorer):
    return " ".join([explorer.error, *scene(explorer)["notices"], *scene(explorer)["status"]])


@pytest.mark.parametrize(
    ("name", "right"),
    [
        ("cbio_two_vocabularies.txt", CBIO_PAIRS),
        ("adtte_three_params.csv", "120,300 410+,410+ 60,95 180,220+"),
        ("redcap_repeating.csv", "20+,12 7,9"),
        ("counting_process.csv", "12,18+ 5,4 7,13 25+,0+"),
        ("event_date_or_last_visit.csv", "204,781+ 326,431 667+,667+ 174,111"),
        ("serial_dates.csv", "195,322+ 16,175 239+,39 196,142"),
        ("wide_pfscnsr.csv", "120,300 410+,410+ 60,95 180,220+"),
        ("member_case.csv", "4,6+ 8,3"),
    ],
)
def test_the_guess_needs_only_confirming(name, right):
    explorer = uploaded(name)
    assert (scene(explorer)["heading"], explorer.fit) == (name, None)
    assert shown(confirmed(explorer)) == right


@pytest.mark.parametrize("name", ["retinopathy", "kidney", "bmt", "chemo_tolerance"])
def test_the_guess_at_a_bundled_table(name):
    right, (_, guess) = bs.datasets.describe(name).columns, guess_columns(bs.datasets.load(name))
    assert all(guess.get(role) == right.get(role) for role in ("pair", "time", "event")), guess


def test_the_guess_at_intervals_and_an_index():
    ends = {"left": [1, 2, 3, 4], "right": [2, None, 5, 6], "status": [1, 0, 1, 1]}
    table = pd.DataFrame(ends, index=pd.Index([7, 7, 9, 9], name="id"))
    assert guess_columns(table) == (True, {"pair": "id", "time": "left", "upper": "right"})
    assert controls(bs.explore(table))["column_pair_None"]["value"] == "id"


@pytest.mark.parametrize("path", sorted(EXPORTS.iterdir()), ids=lambda path: path.name)
def test_no_export_meets_a_keyword_or_a_crash(path):
    explorer = uploaded(path.name)
    said = words(explorer)
    assert said.strip()
    assert "Unexpected" not in said
    assert not KEYWORD.search(said.replace("lines=True", ""))
    labels = " ".join(control["label"] for control in controls(explorer).values()).casefold()
    for label in set(re.findall("“(.*?)”", said)) & set(LABELS.values()):
        assert label.casefold() in labels


def test_codes_by_column_are_asked_for():
    explorer = uploaded("per_member_codes.csv")
    assert "“Codes for an event”" in explorer.error
    assert controls(explorer)["confirm"]["disabled"]
    assert [controls(explorer)[f"event_value_{m}"]["value"] for m in (0, 1)] == [[1], []]
    tick(explorer, "event_value_1")
    assert "Tick one at least" in words(explorer)
    tick(explorer, "event_value_1", "2")
    assert shown(confirmed(explorer)) == "5,9 8+,8+ 3,12+ 7+,7"


def test_the_code_reads_the_file_as_the_page_did(tmp_path, monkeypatch):
    pairs, name = random_pairs(3), 'my "own" file.csv.gz'
    table = pairs.to_frame().assign(event1=lambda t: t.event1 + 1, event2=lambda t: t.event2 + 1)
    content = gzip.compress(table.to_csv(sep=";", decimal=",", index=False).encode("utf-16"))
    explorer = uploaded(name, content)
    for member in (0, 1):
        tick(explorer, f"event_value_{member}", "2")
    use(explorer, name_1=" right ", unit="weeks")
    pick(explorer, "separator", "semicolon")
    read = confirmed(explorer)
    assert (read.names, read.unit) == (("time1", "right"), "weeks")
    assert "in the folder of this notebook" in explorer.code
    (tmp_path / name).write_bytes(content)
    monkeypatch.chdir(tmp_path)
    assert run_code(explorer)["fit"].survival(2, 3) == bs.dabrowska(pairs).survival(2, 3)
    use(explorer, ("edit", None))
    assert explorer.fit is None
    assert controls(explorer)["name_1"]["value"] == "right"


def test_the_readers_warning_stays_until_it_is_settled():
    explorer = uploaded("days.tsv", b"t1\tt2\n1.207\t2.500\n3.100\t1.040\n")
    assert controls(explorer)["rows"]["rows"] == [["0", "1.207", "2.5"], ["1", "3.1", "1.04"]]
    advice = "use “Decimal mark” set to “comma”"
    assert advice in words(explorer)
    confirmed(explorer)
    assert advice in words(explorer)
    use(explorer, ("edit", None))
    pick(explorer, "decimal", "comma")
    assert shown(confirmed(explorer)) == "1207,2500 3100,1040"
    assert "Decimal" not in words(explorer)
    assert 'bs.read_table("days.tsv", decimal=",")' in explorer.code


def test_a_file_that_needs_a_sheet_or_a_header():
    explorer = uploaded("later_sheet.xlsx")
    assert "Choose one of 'Sheet' as “Sheet”" in explorer.error
    pick(explorer, "sheet", "Sheet")
    assert (explorer.error, "rows" in controls(explorer)) == ("", True)
    explorer = uploaded("bare.csv", b"5,9\n8,7\n")
    assert "“Header line” set to “0”" in explorer.error
    use(explorer, header="none")
    assert "whole number" in explorer.error
    use(explorer, header="0")
    assert shown(confirmed(explorer)) == "5,9 8,7"


def test_markers_and_blanks():
    explorer = uploaded("a.csv", b"t1,e1,t2,e2\n5,1,9,\n-9,1,8,1\n3,,?,1\n4,,6,1\n")
    assert "“Missing values”" in explorer.error
    assert not next(s for s in scene(explorer)["sections"] if "More" in s["title"])["folded"]
    use(explorer, na_values="?; t1=-9", blank_is_censored=True)
    pick(explorer, "missing", "leave out")
    assert shown(confirmed(explorer)) == "5,9+ 4+,6"


def test_every_role_has_a_picker():
    table = pd.DataFrame({"t1": [2, 3], "t2": [4, 5], "u1": [3, None], "u2": [4, 6], "in": [1, 0]})
    explorer = bs.explore(table.assign(e1=1, age=[60, 70], n=[2, 3]), method="dabrowska")
    for control, column in {"upper_0": "u1", "upper_1": "u2", "entry_0": "in"}.items():
        pick(explorer, f"column_{control}", column)
    pick(explorer, "column_weights_None", "n")
    pick(explorer, "terminal", "the second")
    tick(explorer, "covariates", "age")
    pairs = confirmed(explorer)
    assert (pairs.upper.tolist(), pairs.entry.tolist()) == ([[3, 4], [np.inf, 6]], [[1, 1], [0, 0]])
    assert (pairs.total, pairs.terminal, list(pairs.covariates)) == (5, 2, ["age"])
    offered = " ".join(
        [*controls(bs.explore(table)), *controls(uploaded("adtte_three_params.csv"))]
    )
    assert [k for k in TABLE_KEYWORDS if k.removesuffix("s") not in offered] == []


def test_a_start_for_the_second_member_alone():
    explorer = uploaded("gaps.csv", b"t1,t2\n12,30+\n5,9\n")
    pick(explorer, "column_start_1", "t1")
    assert shown(confirmed(explorer)) == "12,18+ 5,4"


def test_a_bad_upload_keeps_the_fit():
    explorer = bs.explore(method="dabrowska")
    use(explorer, dataset="kidney")
    fit = explorer.fit
    use(explorer, upload={"name": "a.csv", "size": limits.FILE_BYTES + 1, "offset": 0, "data": ""})
    assert "past the limit" in explorer.error
    assert "broken.xlsx" in upload(explorer, "broken.xlsx", b"PK\x03\x04 not a workbook").error
    assert explorer.fit is fit


def test_users_text_is_not_reworded():
    message = """Column 'pass unit=3' isn't "last_seen's". Pass na_values={'a, b': '}'}."""
    expected = """Column 'pass unit=3' isn't "last_seen's". Use “Missing values” set to “a, b=}”."""
    assert in_controls(message) == expected


@pytest.mark.parametrize("more", [{"upper": ([3, 3], [4, None])}, {"entry": [1, 0], "terminal": 2}])
def test_pairs_in_no_variable_are_written_out_whole(more):
    def pairs():
        return bs.Pairs([2, 3], [4, 5], covariates={"sex": ["f", "m"]}, **more)

    with alerts.held():
        written = eval(bs.explore(pairs())._source.expression)
    pd.testing.assert_frame_equal(written.to_frame(), pairs().to_frame())
    assert written.terminal == pairs().terminal
