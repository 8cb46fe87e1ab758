"""Tab completion, through IPython's own completer."""

import polars as pl
import pytest
from IPython.core.completer import provisionalcompleter

from bivsurv_widgets.core import table


def completed(shell, text):
    """What ``text`` becomes under each offer."""
    with provisionalcompleter():
        return [text[: c.start] + c.text for c in shell.Completer.completions(text, len(text))]


@pytest.mark.parametrize(
    ("start", "typed", "offers"),
    [
        ("%bivsurv ", "ey", ["eyes"]),
        ("%bivsurv df ", "--ev", ["--event", "--event-value"]),
        ("%bivsurv df --event d1 d2 ", "--ev", ["--event-value"]),
        ("fit = %bivsurv df ", "--kn", ["--knots"]),
        ("%bivsurv df --method copula ", "--fa", ["--family"]),
        ("%bivsurv df --method spline_density ", "--no", ["--no-interaction"]),
        ("%bivsurv df --method ", "", [*table.METHODS, *table.REGRESSIONS]),
        ("%bivsurv df --method=", "dab", ["dabrowska"]),
        ("%bivsurv df --method copula --family ", "f", ["frank"]),
        ("%bivsurv df --time ", "", ["t1", "t2", "d1", "d2", "zyg"]),
        ("%bivsurv df --time t1 ", "T", ["t2"]),
        ("%bivsurv df --add survival ", "cr", ["cross_ratio"]),
        ("x = 1\n%bivsurv_explore df --by ", "z", ["zyg"]),
        ("%bivsurv_hazard heart --covariate ", "a", ["age"]),
        ("%bivsurv_explore_hazard heart --time-scale ", "s", ["sqrt"]),
        ("%%bivsurv df --time ", "t", ["t1", "t2"]),
        ("%%bivsurv df --time t1 t2\ndabrowska\n", "logs", ["logspline"]),
        ("%%bivsurv df --time t1 t2\nlogspline ", "--marg", ["--margins", "--margin-penalty"]),
    ],
)
def test_offers(shell, start, typed, offers):
    assert completed(shell, start + typed) == [start + offer for offer in offers]


@pytest.mark.parametrize("name", ["left eye", 'left "eye"', """left's "$x" {y}""", "left\neye"])
@pytest.mark.parametrize("typed", ["le", '"le', "'left"])
def test_an_odd_column_completes_to_a_line_that_runs(shell, run, name, typed):
    shell.user_ns["df"] = shell.user_ns["df"].rename(columns={"t2": name})
    (line,) = completed(shell, f"%bivsurv df --method dabrowska --time t1 {typed}")
    assert run(line).pairs.names == ("t1", name)


def test_polars_columns(shell):
    shell.user_ns["lazy"] = pl.from_pandas(shell.user_ns["df"]).lazy()
    assert completed(shell, "%bivsurv lazy --by z") == ["%bivsurv lazy --by zyg"]


def test_other_lines_complete_as_before(shell):
    assert "print(heart" in completed(shell, "print(hea")
    assert "%bivsurv_hazard" in completed(shell, "%bivsurv_h")
