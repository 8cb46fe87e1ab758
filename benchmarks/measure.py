"""Timing, peak memory and peers for the speed benchmarks.

Each module in ``benchmarks/speed`` has a ``run()`` that yields `Row` objects.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import bivsurv_widgets as bs

ROOT = Path(__file__).parent.parent


class MissingPeerError(Exception):
    """A program that we compare with is not installed."""


@dataclass(frozen=True)
class Row:
    """One measured figure beside its bound. ``goal`` marks a hope, not a requirement."""

    name: str
    value: float
    unit: str = "x"
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""
    goal: bool = False

    @property
    def met(self) -> bool:
        low = -np.inf if self.at_least is None else self.at_least
        high = np.inf if self.at_most is None else self.at_most
        return bool(low <= self.value <= high)

    def __str__(self) -> str:
        bounds = [
            f"{sign} {bound:g}"
            for sign, bound in ((">=", self.at_least), ("<=", self.at_most))
            if bound is not None
        ]
        verdict = ("met" if self.met else "MISSED") if bounds else ""
        wanted = ("goal " if self.goal else "") + ", ".join(bounds)
        figure = f"{self.value:,.0f}" if self.value >= 100 else f"{self.value:.3g}"
        return f"| {self.name} | {figure} {self.unit} | {wanted} | {verdict} | {self.detail} |"


def report(rows: Iterable[Row]) -> None:
    """Print rows as lines of a Markdown table, as they come."""
    try:
        for row in rows:
            print(row, flush=True)
    except MissingPeerError as missing:
        print(f"| {missing} | | | peer missing | |", flush=True)


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The least wall time of ``repeats`` calls."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def fresh_process(code: str) -> tuple[float, float]:
    """Run ``code`` in a new Python; give the seconds its last line took and the peak MB."""
    *setup, last = code.strip().splitlines()
    script = "\n".join(
        [
            "import time, numpy as np, bivsurv_widgets as bs",
            "from benchmarks.measure import clayton_pairs",
            *setup,
            "start = time.perf_counter()",
            last,
            "took = time.perf_counter() - start",
            "peak = next(x for x in open('/proc/self/status') if x.startswith('VmHWM'))",
            "print(took, int(peak.split()[1]) * 1024 / 1e6)",
        ]
    )
    took, peak = _output([sys.executable, "-c", script]).splitlines()[-1].split()
    return float(took), float(peak)


def clayton_pairs(n: int, seed: int = 0, common_censoring: bool = False) -> bs.Pairs:
    """Simulated pairs: unit exponential margins, cross ratio 2, a third of the times censored."""
    rng = np.random.default_rng(seed)
    times = np.log1p(rng.exponential(size=(n, 2)) / rng.exponential(size=(n, 1)))
    limits = rng.exponential(2, (n, 1 if common_censoring else 2))
    return bs.Pairs(*np.minimum(times, limits).T, *(times <= limits).T)


def pairs_table(pairs: bs.Pairs) -> pd.DataFrame:
    """Pairs as the columns t1, t2, d1 and d2, for a peer to read."""
    (t1, t2), (d1, d2) = pairs.time.T, pairs.event.T.astype(int)
    return pd.DataFrame({"t1": t1, "t2": t2, "d1": d1, "d2": d2})


def run_surpyval(code: str, data: pd.DataFrame) -> Any:
    """Run ``code`` beside SurPyval, with ``data`` defined; its last printed line is JSON."""
    python = os.environ.get("BIVSURV_PEER_PYTHON", str(ROOT / ".venv-peers" / "bin" / "python"))
    if not Path(python).exists():
        raise MissingPeerError("SurPyval (make bench installs it)")
    prelude = "import json, sys, time, numpy as np, pandas as pd\ndata = pd.read_csv(sys.argv[1])\n"
    return json.loads(_with_table([python, "-c", prelude + code], data))


def run_r(package: str, code: str, data: pd.DataFrame) -> list[float]:
    """Run R ``code`` with ``package`` and ``data`` loaded; its last printed line is numbers."""
    rscript = shutil.which("Rscript")
    load = f"suppressMessages(library({package}))"
    if not rscript or subprocess.run([rscript, "-e", load], capture_output=True).returncode:
        raise MissingPeerError(f"R's {package} (Debian's r-cran-{package})")
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder) / "peer.R"
        script.write_text(
            f"{load}\noptions(digits = 15)\ndata <- read.csv(commandArgs(TRUE)[1])\n{code}"
        )
        return [float(word) for word in _with_table([rscript, str(script)], data).split()]


def _with_table(command: list[str], data: pd.DataFrame) -> str:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "data.csv"
        data.to_csv(path, index=False)
        return _output([*command, str(path)]).strip().splitlines()[-1]


def _output(command: list[str]) -> str:
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT)
    if done.returncode:
        raise RuntimeError(done.stderr)
    return done.stdout
