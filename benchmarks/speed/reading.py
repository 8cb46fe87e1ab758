"""Reading a file into pairs takes time and memory in proportion to its size."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.measure import Row, clayton_pairs, fresh_process, pairs_table, report

SIZES = 100_000, 1_000_000
READ = "pairs = bs.Pairs.from_wide(bs.read_table({!r}), time=('t1', 't2'), event=('d1', 'd2'))"
# Ten times the rows may cost this many times as much: a sort is a little worse than linear.
GROWTH = 15


def _save(table: pd.DataFrame, path: Path) -> None:
    if path.suffix == ".xlsx":
        table.to_excel(path, index=False)
    elif path.suffix == ".txt":
        table.to_csv(path, index=False, sep=";", decimal=",", encoding="utf-16")
    else:
        table.to_csv(path, index=False)


def _growth(kind: str, path: Path, idle: float) -> Iterator[Row]:
    costs = []
    for rows in SIZES:
        _save(pairs_table(clayton_pairs(rows)), path)
        took, peak = fresh_process(READ.format(str(path)))
        costs.append((took, peak - idle))
        detail = f"{path.stat().st_size / 1e6:.1f} MB file, {peak - idle:.0f} MB of memory"
        yield Row(f"Reading {rows:,} rows, {kind}", took, "s", detail=detail)
    for what, small, large in zip(("time", "memory"), *costs, strict=True):
        yield Row(f"Reading, {kind}: {what} for ten times the rows", large / small, at_most=GROWTH)


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        for kind, name in (
            ("CSV", "pairs.csv"),
            ("UTF-16 with decimal commas", "pairs.txt"),
            ("xlsx", "pairs.xlsx"),
        ):
            path = Path(folder) / name
            _save(pairs_table(clayton_pairs(10)), path)
            _, idle = fresh_process(READ.format(str(path)))
            yield from _growth(kind, path, idle)


if __name__ == "__main__":
    report(run())
