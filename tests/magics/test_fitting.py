"""The magics give what the functions give."""

import pickle
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bivsurv_widgets as bs
from bivsurv_widgets.core import table
from bivsurv_widgets.core.base.method import Method, Option
from bivsurv_widgets.core.estimators.spline import HAZARD_OPTIONS
from bivsurv_widgets.data.tables import TABLE_KEYWORDS
from bivsurv_widgets.magics.grammar import FIT, HAZARD
from bivsurv_widgets.magics.request import Request

WIDE = "df --time t1 t2 --event d1 d2"
HEART = "heart --time time --event status --covariate age"


def pairs_of(frame):
    return bs.Pairs.from_wide(frame, time=("t1", "t2"), event=("d1", "d2"))


def test_the_line_magic_can_be_assigned(shell, run):
    run(f"fit = %bivsurv {WIDE} --method logspline --knots 1  # a comment")
    expected = bs.logspline(pairs_of(shell.user_ns["df"]), knots=1)
    assert shell.user_ns["fit"].options == {"knots": 1}
    assert shell.user_ns["fit"].survival(2, 3) == expected.survival(2, 3)


@pytest.mark.parametrize("method", table.METHODS)
def test_every_method(shell, run, method):
    shell.user_ns["df"][["t1", "t2"]] = np.ceil(shell.user_ns["df"][["t1", "t2"]])
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        expected = bs.fit(pairs_of(shell.user_ns["df"]), method)
        assert run(f"%bivsurv {WIDE} --method {method}").survival(2, 3) == expected.survival(2, 3)


def typed_value(option):
    if option.kind == "bool":
        return str(not option.default), not option.default
    if option.kind == "choice":
        return option.choices[-1], option.choices[-1]
    return ("((0, 1), (2, 3))", ((0, 1), (2, 3))) if option.kind == "object" else ("2", 2)


OPTIONS = [(f"--method {m.name}", FIT, o) for m in table.METHODS.values() for o in m.options]
OPTIONS += [("", HAZARD, option) for option in HAZARD_OPTIONS]


@pytest.mark.parametrize(("start", "grammar", "option"), OPTIONS)
def test_every_option_has_a_flag(start, grammar, option):
    typed, value = typed_value(option)
    for flag in (f"--{option.name} ", f"--{option.name.replace('_', '-')}="):
        assert Request.read(f"{start} {flag}{typed}", grammar, {}).options == {option.name: value}


def test_every_keyword_for_reading_a_table_has_a_flag():
    assert {flag.name for flag in FIT.table} == set(TABLE_KEYWORDS)


def test_a_new_entry_in_the_table_of_methods_needs_no_other_change(run, monkeypatch):
    option = Option("band_width", "float", "Width", "How wide.")
    entry = Method("kernel", "Kernel", "", lambda pairs, **options: options, (option,))
    monkeypatch.setitem(table.METHODS, "kernel", entry)
    assert run(f"%bivsurv {WIDE} --method kernel --band-width 0.5") == {"band_width": 0.5}


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--knots 1 2.5", {"knots": [1, 2.5]}),
        ("--knots 1, 2.5", {"knots": (1, 2.5)}),
        ("--knots [3]", {"knots": [3]}),
        ("--knots -1 1e1", {"knots": [-1, 10]}),
        ("--knots k --symmetric", {"knots": 7, "symmetric": True}),
        ("--margins HEFT --penalty None", {"margins": "heft", "penalty": None}),
        ("--method chosen --no-interaction", {"interaction": False}),
        ("--method spline_density --truncation t1<=t2", {"truncation": "t1<=t2"}),
        ("--method spline_density --truncation rule", {"truncation": max}),
        ('--method spline_density --smoothing {"a": 1, "b": 2}', {"smoothing": {"a": 1, "b": 2}}),
    ],
)
def test_values(flags, options):
    scope = {"k": 7, "rule": max, "chosen": "spline_density"}
    assert Request.read(flags, FIT, scope).options == options


def test_flags_for_reading(shell, run):
    shell.user_ns["dead"] = "alive"
    shell.user_ns["d"] = pd.DataFrame(
        {"a": [1, 2, None], "b": [3, 4, 5], "s": ["dead", "alive", "dead"], "n": [2, 1, 1]}
    )
    line = "%bivsurv d --time a b --event None s --event-value dead --weights n --method dabrowska"
    with pytest.warns(bs.DataWarning, match="Dropped 1 incomplete pair"):
        pairs = run(f'{line} --missing drop --names "left eye" right --unit days').pairs
    assert pairs.event.tolist() == [[True, True], [True, False]]
    assert (pairs.names, pairs.unit, pairs.total) == (("left eye", "right"), "days", 3)


@pytest.mark.parametrize(
    ("name", "typed"),
    [
        ("left eye", '"left eye"'),
        ('the "left" eye', """'the "left" eye'"""),
        ("""it's "x\"""", '''"it's ""x"""'''),
        ("patient's", "patient's"),
        ("{t2}", "{t2}"),
        ("$t2", "$t2"),
        ("cost in $ {df}", '"cost in $ {df}"'),
        ("a.b[0]", "a.b[0]"),
        ("=1+1", "=1+1"),
        ("C:\\new\\t", "C:\\new\\t"),
        ("ends in \\", '"ends in \\"'),
        ("--time", '"--time"'),
        ("#1", "#1"),
        ("None", '"None"'),
        ("seen?", '"seen?"'),
        ("Zürich 眼", '"Zürich 眼"'),
        ("<img src=x onerror=alert(1)>", '"<img src=x onerror=alert(1)>"'),
        (3, "3"),
    ],
)
def test_odd_column_names(shell, run, name, typed):
    frame = shell.user_ns["df"]
    shell.user_ns.update(df=frame.rename(columns={"t1": name}), t2="not a column")
    fit = run(f"%bivsurv df --method dabrowska --time t2 {typed}")
    assert_array_equal(fit.pairs.time, frame[["t2", "t1"]])


def test_local_names_come_first(run):
    cell = f"""
def inner():
    df = globals()["df"].head(30)
    k = 0
    fit = %bivsurv {WIDE} --knots k
    return fit
k = 3
inner()"""
    fit = run(cell)
    assert (len(fit.pairs), fit.options) == (30, {"knots": 0})


def test_pairs_attributes_and_polars_serve_as_tables(shell, run):
    frame = shell.user_ns["df"]
    holder = type("Holder", (), {"table": frame})
    shell.user_ns.update(p=pairs_of(frame), holder=holder, other=pl.from_pandas(frame))
    expected = bs.dabrowska(pairs_of(frame)).survival(2, 3)
    for start in ("p", WIDE.replace("df", "holder.table"), WIDE.replace("df", "other")):
        assert run(f"%bivsurv {start} --method dabrowska").survival(2, 3) == expected


def test_by_fits_each_group(shell, run):
    fits = run(f"%bivsurv {WIDE} --method dabrowska --by ZYG")
    assert list(fits) == ["DZ", "MZ"]
    summary = fits.summary()
    heading = summary.columns[-3]
    point = [float(t) for t in heading[2:-1].split(",")]
    for label, rows in shell.user_ns["df"].groupby("zyg"):
        alone = bs.dabrowska(pairs_of(rows))
        assert summary.loc[label, heading] == pytest.approx(alone.survival(*point), rel=1e-12)
        assert summary.loc[label, "Kendall's tau"] == alone.kendall_tau()
        assert summary.loc[label, "both seen"] == (rows.d1 & rows.d2).sum()
    assert pickle.loads(pickle.dumps(fits)).summary().equals(summary)


def test_the_cell_magic_compares_its_lines(shell, run):
    body = "dabrowska\n\n#no knots\nlogspline --knots 0  # smooth\n"
    fits = run(f"%%bivsurv {WIDE} --into fits\n{body}")
    assert fits is shell.user_ns["fits"]
    assert list(fits) == ["dabrowska", "logspline --knots 0"]
    assert fits["logspline --knots 0"].options == {"knots": 0}
    assert "logspline --knots 0" in repr(fits)


def test_the_cell_magic_by_group_escapes_labels(shell, run):
    shell.user_ns["df"]["zyg"] = ["<img src=x onerror=alert(1)>", "=1+1"] * 40
    fits = run(f"%%bivsurv {WIDE} --by zyg\ndabrowska\nvolterra")
    assert list(fits)[2:] == [("=1+1", "dabrowska"), ("=1+1", "volterra")]
    assert "<img" not in fits._repr_html_()
    assert "&lt;img" in fits._repr_html_()


def test_the_hazard_magic(shell, run):
    fit = run(f"%bivsurv_hazard {HEART} --no-interaction --time-scale sqrt")
    columns = {"time": "time", "event": "status", "covariate": "age"}
    heart = shell.user_ns["heart"]
    expected = bs.spline_hazard(heart, **columns, interaction=False, time_scale="sqrt")
    assert_allclose(fit.hazard(100, [30, 50]), expected.hazard(100, [30, 50]), rtol=1e-12)


def test_help_lists_every_flag(shell, capsys):
    shell.run_cell("%bivsurv --help")
    shown = capsys.readouterr().out
    assert all(word in shown for word in ("--event-value", "--margin-penalty", *table.METHODS))


def test_loading_changes_nothing_global():
    script = """
import sys, warnings, numpy as np, pandas as pd, bivsurv_widgets
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config
shell = InteractiveShell.instance(config=Config({"HistoryManager": {"enabled": False}}))
def state():
    shown = {k: dict(f.type_printers) for k, f in shell.display_formatter.formatters.items()}
    events = {name: list(calls) for name, calls in shell.events.callbacks.items()}
    return (set(shell.user_ns), list(warnings.filters), np.get_printoptions(), np.geterr(), shown,
            events, pd.describe_option(_print_desc=False), dir(pd.DataFrame))
before = state()
shell.run_line_magic("load_ext", "bivsurv_widgets")
shell.run_line_magic("reload_ext", "bivsurv_widgets")
assert state() == before
assert len(shell.Completer.custom_matchers) == 1
assert not {"altair", "anywidget"} & set(sys.modules)
shell.run_line_magic("unload_ext", "bivsurv_widgets")
assert not shell.find_line_magic("bivsurv") and not shell.Completer.custom_matchers
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
