"""A mistake gives one line with a suggestion, and no traceback."""

import numpy as np
import pytest

import bivsurv_widgets as bs
from bivsurv_widgets.errors import DataError
from bivsurv_widgets.magics.completion import completions
from bivsurv_widgets.magics.grammar import FIT
from bivsurv_widgets.magics.messages import in_flags
from bivsurv_widgets.magics.request import Request

WIDE = "df --time t1 t2 --event d1 d2"


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ("%bivsurv", "Name the variable that holds the table"),
        ("%bivsurv eye --time a b", "Did you mean 'eyes'?"),
        ("%bivsurv df[df.t1>1] --time t1 t2", "Assign the table to a variable"),
        ("%bivsurv bs --time t1 t2", "must be a pandas, Polars or Arrow table"),
        ("%bivsurv df", "--time A B"),
        ("%bivsurv df time t1 t2", "Did you mean '--time'?"),
        ("%bivsurv df --time t1 t2 -event d1", "Write --event"),
        ("%bivsurv df --time t1 t2 –event d1", "Write --event"),
        ("%bivsurv df --tme t1 t2", "Did you mean '--time'?"),
        ("%bivsurv df --time t1 tt2", "Did you mean 't2'?"),
        ("%bivsurv df --time t1", "two columns"),
        ("%bivsurv df --time left eye t2", "Put quotes around a name with spaces"),
        ('%bivsurv df --time "t1 t2', "never closed"),
        ("%bivsurv df --time t1 --time t2", "given twice"),
        ("%bivsurv df --time t1 t2 --event zyg d2", "with --event-value zyg=... d2=...;"),
        (f"%bivsurv {WIDE} --event-value 2", "--event-value 2 occurs nowhere"),
        (f"%bivsurv {WIDE} --method dabrowsky", "Did you mean 'dabrowska'?"),
        (f"%bivsurv {WIDE} --method", "--method needs a value"),
        (f"%bivsurv {WIDE} --family frank", "Add --method copula"),
        (f"%bivsurv {WIDE} --method copula --family frnk", "Did you mean 'frank'?"),
        (f"%bivsurv {WIDE} --knots many", "whole number"),
        (f"%bivsurv {WIDE} --knots a b", "knots"),
        (f"%bivsurv {WIDE} --penalty 1 2", "finite number"),
        (f"%bivsurv {WIDE} --symmetric perhaps", "true or false"),
        (f"%bivsurv {WIDE} --no-knots", "Did you mean '--knots'?"),
        (f"%bivsurv {WIDE} --by t1", "past the limit"),
        (f"%bivsurv {WIDE} --by d1", "Group False: "),
        (f"%%bivsurv {WIDE}\n# nothing", "Put a method on each line"),
        (f"%%bivsurv {WIDE}\ndabrowska\nlogsplin", "Line 3: There is no method"),
        (f"%%bivsurv {WIDE}\ndabrowska --knots 2", "an option of logspline"),
        (f"%%bivsurv {WIDE}\nvolterra --fast", "takes no flags"),
        (f"%%bivsurv {WIDE}\ndabrowska volterra", "Give one method"),
        (f"%%bivsurv {WIDE} --knots 2\nlogspline", "a method's own line"),
        (f"%%bivsurv {WIDE} --into 1a\ndabrowska", "a variable's name"),
        ("%bivsurv_explore --time t1 t2", "Name the variable"),
        ("%bivsurv_explore df --time t1 tt2", "Did you mean 't2'?"),
        (f"%bivsurv_explore {WIDE} --knots 99", "from 0 to 12"),
        (f"%bivsurv_explore {WIDE} --view densty", "Did you mean 'density'?"),
        (f"%bivsurv_explore {WIDE} --censoring drop keep", "censoring"),
        (f"%bivsurv_explore {WIDE} --given soon", "given"),
        (f"%bivsurv_explore {WIDE} --member zyg", "member"),
        ("%bivsurv_hazard heart --time time", "--covariate is needed"),
        ("%bivsurv_hazard heart --time time --covariate age --time-scale sqr", "'sqrt'?"),
        ("%bivsurv_explore_hazard heart --covariate age", "--time is needed"),
    ],
)
def test_one_line_with_a_mend(mistake, cell, words):
    assert words in mistake(cell)


def test_pairs_take_no_columns(shell, mistake):
    shell.user_ns["p"] = bs.Pairs([1], [2])
    assert "Leave out --time" in mistake("%bivsurv p --time a b")


def test_warnings_speak_of_flags(shell, run):
    shell.user_ns["df"]["cens"] = shell.user_ns["df"].d1
    with pytest.warns(bs.DataWarning, match="Pass --event-value cens=0 if"):
        run("%bivsurv df --time t1 t2 --event cens d2 --method dabrowska")


def test_users_text_is_not_reworded():
    message = """Column 'unit=3' isn't whole: pass missing="drop" or dayfirst=False."""
    expected = "Column 'unit=3' isn't whole: pass --missing drop or --no-dayfirst."
    assert in_flags(message, {"unit", "missing", "dayfirst"}) == expected


def test_random_lines_are_read_or_refused():
    words = [*FIT.spellings(), "df", "t1", "2", "None", "'", '"', '""', "(", "[1,", "=", "#", "\\"]
    words += ["--", "--knots=", "--no-symmetric", "1e999", "copula", "{[]: 1}", ".", "df."]
    rng, read = np.random.default_rng(0), 0
    for _ in range(1500):
        line = " ".join(rng.choice(words, rng.integers(1, 5)))
        assert completions("", f"%bivsurv {line}", {"df": {"t1": [1]}}) is not None
        try:
            Request.read(line, FIT, {"df": {"t1": [1]}})
        except DataError:
            continue
        read += 1
    assert read > 30
