"""The command line and the Markdown output that the studies share.

A study's module ends with::

    if __name__ == "__main__":
        options = parse(__doc__)
        found = bs.study(..., runs=options.runs(200, quick=10), n_jobs=options.jobs)
        print_table("Table 1", found.table)
        print_verdict("No run fails", found.failures.empty)
"""

import argparse
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Options:
    """What the command line asked for."""

    quick: bool = False
    jobs: int = 1
    parts: tuple[str, ...] = ()
    most_runs: int | None = None

    def runs(self, full: int, quick: int) -> int:
        """The number of runs: ``full``, or ``quick`` under --quick, and no more than --runs."""
        return min(quick if self.quick else full, self.most_runs or full)


def parse(description: str | None, parts: Sequence[str] = ()) -> Options:
    """Read --quick and --jobs, and --only for a study made of named ``parts``."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="a few runs: too few for a verdict")
    parser.add_argument("--jobs", type=int, default=1, help="processes; -1 uses every core")
    parser.add_argument("--runs", type=int, help="at most this many runs of each design")
    if parts:
        parser.add_argument("--only", nargs="+", choices=parts, help="run only these parts")
    given = parser.parse_args()
    if given.quick:
        print("Quick mode: there are too few runs for the verdicts to mean much.\n")
    chosen = tuple(getattr(given, "only", None) or parts)
    return Options(given.quick, given.jobs, chosen, given.runs)


def verdict(met: bool) -> str:
    """The word for a criterion that is met or missed."""
    return "met" if met else "MISSED"


def markdown(table: pd.DataFrame, formats: str | Mapping[str, str] = ".4g") -> str:
    """A table without its index. ``formats`` is one format for floats, or one a column."""

    def cell(column: str, value: object) -> str:
        if not isinstance(value, float):
            return str(value).replace("|", "\\|")
        spec = formats if isinstance(formats, str) else formats.get(column, ".4g")
        return "" if pd.isna(value) else format(value, spec)

    rows = [[str(name) for name in table.columns], ["---"] * table.shape[1]]
    rows += [list(map(cell, table.columns, row)) for row in table.itertuples(index=False)]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def print_table(title: str, table: pd.DataFrame, formats: str | Mapping[str, str] = ".4g") -> None:
    """Print a heading and a Markdown table."""
    print(f"\n## {title}\n\n{markdown(table, formats)}\n", flush=True)


def print_verdict(criterion: str, met: bool, detail: str = "") -> None:
    """Print one criterion as an item of a Markdown list."""
    print(f"- {criterion}: {verdict(met)}{f' ({detail})' if detail else ''}", flush=True)
