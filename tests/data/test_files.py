"""Each way of saving a table reads as the clean table does, or is refused with its cause."""

import codecs
import csv
import gzip
import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal

import bivsurv_widgets as bs
from bivsurv_widgets import alerts

CLEAN = pd.DataFrame(
    {
        "id": [5, 14, 16, 25, 29],
        "t1": [46.23, 1234.5, 0.3, 12345.678, 7.0],
        "t2": [31, 2500, 42, 1000000, 8],
        "seen": [0, 1, 1, 0, 1],
        "town": ["Bern", "Genf", "Sion", "Chur", "Biel"],
    }
)


def text(table=CLEAN, **how):
    return table.to_csv(**{"index": False, "lineterminator": "\n", **how})


def grouped(thousands, decimal, separator):
    marks = str.maketrans({",": thousands, ".": decimal})
    written = {name: [f"{v:,}".translate(marks) for v in CLEAN[name]] for name in ("t1", "t2")}
    return text(CLEAN.assign(**written), sep=separator)


def read(content, **keywords):
    return bs.read_table(content.encode() if isinstance(content, str) else content, **keywords)


CSV = text()
HEAD, *LINES = CSV.splitlines(keepends=True)
FORMS = {
    "UTF-8 with a mark": CSV.encode("utf-8-sig"),
    "UTF-16": text(sep="\t").encode("utf-16"),
    "UTF-16 big-endian": codecs.BOM_UTF16_BE + CSV.encode("utf-16-be"),
    "UTF-16 without a mark": CSV.encode("utf-16-le"),
    "UTF-32": CSV.encode("utf-32"),
    "Windows line ends": CSV.replace("\n", "\r\n"),
    "old Mac line ends": CSV.replace("\n", "\r"),
    "doubled line ends": CSV.replace("\n", "\r\r\n"),
    "no last line end": CSV.rstrip(),
    "DOS end of file": CSV + "\x1a",
    "semicolons": text(sep=";"),
    "tabs": text(sep="\t"),
    "bars": text(sep="|"),
    "one space": text(sep=" "),
    "aligned": CLEAN.to_string(index=False),
    "tabs and spaces mixed": text(sep=" ").replace(" ", " \t", 7),
    "declared separator": "sep=;\n" + text(sep=";"),
    "decimal commas": text(sep=";", decimal=","),
    "decimal commas and tabs": text(sep="\t", decimal=","),
    "decimal commas and spaces": text(sep=" ", decimal=","),
    "quoted decimal commas": text(decimal=","),
    "thousands by commas": grouped(",", ".", ","),
    "thousands by points": grouped(".", ",", ";"),
    "thousands by spaces": grouped(" ", ",", ";"),
    "thousands by narrow spaces": grouped("\u202f", ",", "\t"),
    "thousands by apostrophes": grouped("'", ".", ";"),
    "quoted numbers": text(quoting=csv.QUOTE_ALL),
    "stray spaces": CSV.replace(",", " ,  ").replace("\n", "\u00a0\n "),
    "spaces around quotes": text(quoting=csv.QUOTE_ALL).replace(",", " , "),
    "titles": "Simulated eyes\nExported 2024-01-31\n\n" + CSV,
    "titles padded by a spreadsheet": "Simulated eyes,,,,\n,,,,\n" + CSV,
    "a title as wide as the table": "Eyes, left, right, all, simulated\n" + CSV,
    "titles that hold numbers": "Patients,5\nYear,1989\n" + CSV,
    "a title above spaces": "Simulated eyes of five, 1989\n" + text(sep=" "),
    "a title with commas above semicolons": "Eyes, simulated\n" + text(sep=";", decimal=","),
    "comments": "# simulated\n# by a program\n" + CSV,
    "NumPy's header": "# " + text(sep=" "),
    "blank rows": "\n\n" + HEAD + "\n" + ",,,,\n".join(LINES) + "  \n,,,,\n",
    "blank columns": "".join("," + x.replace(",", ",,", 1)[:-1] + ",\n" for x in [HEAD, *LINES]),
    "a separator after each row": HEAD + "".join(line[:-1] + ",\n" for line in LINES),
    "R's write.csv": text(CLEAN.set_axis(list("12345")), index=True, quoting=csv.QUOTE_NONNUMERIC),
    "R's write.table": text(CLEAN.set_axis(list("12345")), index=True, index_label=False, sep=" "),
    "R's write.table with commas": HEAD + "".join(f'"{i}",{x}' for i, x in enumerate(LINES, 1)),
    "printed with its index": CLEAN.to_string(),
    "pandas' index": text(index=True),
    "two files joined": HEAD + "".join(LINES[:2]) + "\ufeff" + HEAD + "".join(LINES[2:]),
    "Markdown": "```\n" + (HEAD + "--,--,--,--,--\n" + "".join(LINES)).replace(",", " | ") + "```",
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_reads_as_the_clean_table(form):
    assert_frame_equal(read(FORMS[form]), CLEAN, check_exact=True)


@pytest.mark.parametrize("name", bs.datasets.names())
def test_the_bundled_sets_as_a_european_spreadsheet_saves_them(name):
    clean = bs.datasets.load(name)
    saved = ("Title\n\n" + text(clean, sep=";", decimal=",")).encode("utf-16")
    assert_frame_equal(read(saved), clean, check_exact=True)


def test_sources(tmp_path):
    path = tmp_path / "eyes.xlsx"  # The content tells the format, not the name.
    path.write_text(CSV)
    with path.open("rb") as binary, path.open() as opened:
        for source in (path, str(path), binary, opened, io.StringIO(CSV), memoryview(CSV.encode())):
            assert_frame_equal(bs.read_table(source), CLEAN)
    with pytest.raises(bs.DataError, match="Did you mean 'eyes.xlsx'"):
        bs.read_table(tmp_path / "eye.xlsx")
    with pytest.raises(bs.DataError, match="Cannot open"):
        bs.read_table(tmp_path)
    with pytest.raises(bs.DataError, match="Cannot read 'upload.csv'. It is empty"):
        bs.read_table(b"", "upload.csv")
    with pytest.raises(bs.DataError, match="StringIO"):
        bs.read_table(CSV)


@pytest.mark.parametrize(
    ("encoding", "towns"),
    [
        ("cp1252", ["Zürich", "Genève", "Málaga", "Århus", "São Paulo"]),
        ("cp1251", ["Москва", "Новосибирск", "Екатеринбург", "Казань", "Нижний Новгород"]),
        ("cp1253", ["Αθήνα", "Θεσσαλονίκη", "Πάτρα", "Ηράκλειο", "Λάρισα"]),
        ("cp932", ["とうきょう", "おおさか", "京都", "横浜", "さっぽろ"]),
    ],
)
def test_a_code_page_is_guessed_aloud(encoding, towns):
    clean = CLEAN.assign(town=towns)
    with pytest.warns(bs.DataWarning, match=f"read as {encoding}.*encoding="):
        assert_frame_equal(read(text(clean).encode(encoding)), clean)


def test_a_named_code_page():
    clean = CLEAN.assign(town=["Łódź", "Kraków", "Plzeň", "Győr", "Brno"])
    assert_frame_equal(read(text(clean).encode("cp1250"), encoding="cp1250"), clean)


def test_a_stray_byte_in_utf8():
    with pytest.warns(bs.DataWarning, match="UTF-8 but for 1 byte"):
        table = read("a,b\n1,Zürich\n2,Genève\n".encode() + b"3,B\xe2le\n")
    assert table.b.tolist() == ["Zürich", "Genève", "Bâle"]


@pytest.mark.parametrize("word", ["NA", "N/A", "n/a", ".", "", " ", "NaN", "#N/A", "NULL"])
def test_missing_values(word):
    assert_array_equal(read(f"a,b\n{word},1\n2.5,{word}\n"), [[np.nan, 1], [2.5, np.nan]])


def test_aligned_columns_may_have_gaps_and_spaces():
    table = read(
        "name       left eye  right\nAnn Other       1.5      2\nBo                       4\n"
    )
    assert table.columns.tolist() == ["name", "left eye", "right"]
    assert_array_equal(table.iloc[:, 1:], [[1.5, 2], [np.nan, 4]])


def test_labels_stay_as_written():
    table = read("a,b,c\n007,12345678901234567890,TRUE\n7,12345678901234567891,false\n")
    assert table.to_dict("list") == {
        "a": ["007", "7"],
        "b": ["12345678901234567890", "12345678901234567891"],
        "c": [True, False],
    }


def test_row_names_that_are_not_a_count_become_the_index():
    assert read('"","a","b"\n"3",1,2\n"8",3,4\n').index.tolist() == [3, 8]


def test_remarks_may_span_lines_or_be_left_off():
    table = read('a,b,note\n1,2,"one,\ntwo ""x"""\n3,4\n')
    assert table.note[0] == 'one,\ntwo "x"'
    assert table.b.tolist() == [2, 4]


def test_plus_signs_survive_decimal_commas():
    pairs = bs.Pairs.from_wide(read("a;b\n1.206,2+;1\n3,5;2 +\n"), time=("a", "b"))
    assert pairs.time.tolist() == [[1206.2, 1], [3.5, 2]]
    assert pairs.event.tolist() == [[False, True], [True, False]]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CSV + "Total,13634.2,1002581,3,\n", "totals below the table, from line 7"),
        (CSV + "\nSource: simulated, 2024\nNo real patients,,,,\n", "from line 8"),
        (HEAD + "-,months,months,0/1,\n" + "".join(LINES), "units in line 2"),
        (HEAD + "(no),(days),(days),(0/1),(name)\n" + "".join(LINES), "units in line 2"),
    ],
)
def test_what_is_left_out_is_reported(content, words):
    with pytest.warns(bs.DataWarning, match=words):
        assert_frame_equal(read(content), CLEAN)


def test_a_doubtful_mark_is_settled_by_another_column_or_by_the_keyword():
    assert read("a;b\n1.234;0,5\n987;2\n").a.tolist() == [1234, 987]
    assert read("a;b\n1.234;0.5\n987;2\n").a.tolist() == [1.234, 987]
    assert read("a,b\n1.234,1\n987,2\n").a.tolist() == [1.234, 987]
    assert read("a;b\n1.234;1\n987;2\n", decimal=",").a.tolist() == [1234, 987]
    with pytest.warns(bs.DataWarning, match="read with a decimal point"):
        assert read("a\tb\n1.234\t1\n9.870\t2\n").a.tolist() == [1.234, 9.87]


def test_a_list_of_codes_does_not_silently_decide_the_mark():
    content = 'a,codes\n1.234,"1,2"\n987,3\n'
    with pytest.warns(bs.DataWarning, match="read as thousands"):
        assert read(content).a.tolist() == [1234, 987]
    with pytest.warns(bs.DataWarning, match="'1,2' in line 2, which do not fit decimal='.'"):
        assert read(content, decimal=".").to_numpy().tolist() == [[1.234, "1,2"], [987, "3"]]


def test_header_and_separator_keywords():
    assert read("1 2\n3 4\n", header=0).to_dict("list") == {"column 1": [1, 3], "column 2": [2, 4]}
    assert read('"x\n1989:1990\n3:4\n', header=2, separator=":").columns.tolist() == [
        "1989",
        "1990",
    ]
    assert read("months\n1,5\n2\n").months.tolist() == [1.5, 2]


@pytest.mark.parametrize(
    ("content", "keywords", "words"),
    [
        ("a;b\n987;1\n1.234;2\n", {}, "'1.234' in line 3, whose mark may be.*decimal="),
        ('a,b\n"1,234",1\n987,2\n', {}, "'1,234' in line 2"),
        ("t1\tt2\n7\t5\t1\n3\t4\t0\n", {}, "Line 2 has 3 cells.*Name every column"),
        ("id,time,seen\n1,46,23,0\n2,31,3,1\n", {}, "Line 2 has 4 cells.*Decimal commas"),
        ("a,b\n1,5,2,5\n3,5,4,5\n", {}, "Line 2 has 4 cells"),
        (CSV + "30,4", {}, "Line 7 has 2 cells.*Write NA"),
        ("a b c\n10 2 3\n4 5\n6 7 8\n", {}, "Line 3 has 2 cells"),
        (CSV.replace("Genf", '"Genf'), {}, "Line 3 has a cell that never ends"),
        (CSV.replace("Genf", '"').replace("Chur", '"'), {}, "Line 3 opens a quotation"),
        ("".join(LINES), {}, "No line of column names.*header=0"),
        (HEAD, {}, "no rows below"),
        (" \n\n", {}, "empty"),
        (CSV.replace("Sion", "Si\0on"), {}, "Line 4 holds a NUL"),
        (bytes(range(256)) * 4, {}, "neither text nor a workbook"),
        (gzip.compress(CSV.encode())[:-9], {}, "gzip, but damaged"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", {}, "old Excel file"),
        ("<html><table>", {}, "web page"),
        (b"a,b\n1,\xe9\n", {"encoding": "utf-8"}, "Line 2 is not valid utf-8"),
        (CSV, {"encoding": "latin-99"}, "no encoding"),
        (CSV, {"sheet": "eyes"}, "no sheets"),
        (CSV, {"header": 40}, "past the end"),
        (CSV, {"separator": "\\t"}, "one character"),
    ],
)
def test_refusals(content, keywords, words):
    with pytest.raises(bs.DataError, match=words):
        read(content, **keywords)


def test_a_long_file_is_read_to_the_last_digit_and_judged_as_a_whole():
    clean = pd.DataFrame(np.random.default_rng(0).exponential(size=(12_000, 2)), columns=["a", "b"])
    assert_frame_equal(read(text(clean, sep=";", decimal=",")), clean, check_exact=True)
    assert read("a;b\n" + "1.000;1\n" * 12_000 + "2,5;1\n").a[0] == 1000
    with pytest.raises(bs.DataError, match="Line 12,002 has 3 cells"):
        read(text(clean) + "1,2,3\n")


def test_damaged_text_is_read_or_refused():
    """Seeded: no byte changed, added or removed gives any error but our own."""
    rng, outcomes = np.random.default_rng(0), set()
    forms = [form.encode() if isinstance(form, str) else form for form in FORMS.values()]
    for _ in range(300):
        data = bytearray(forms[rng.integers(len(forms))])
        for place in rng.integers(len(data), size=rng.integers(1, 4)):
            filler = bytes(
                rng.choice(list(b',;\t "\n\r.+-#\x00\x1a\xe91a'), rng.integers(3)).tolist()
            )
            data[place : place + rng.choice([0, 1, 40])] = filler
        try:
            with alerts.held():
                outcomes.add(len(bs.read_table(data)) > 0)
        except bs.DataError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}
