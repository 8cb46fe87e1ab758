"""Run a job in a virtual environment, which it sets up first. It needs only Python 3.11 or later.

    python tasks.py lab      opens the first tutorial in JupyterLab
    python tasks.py test     runs the tests

The other jobs are lint, docs, bench and reproduce. Words after the job's name go to the job.
"""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parent
# Small solves gain nothing from threads, and two processes would fight over them.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# pip is silent for a minute or more while it unpacks.
SECONDS_BETWEEN_SIGNS_OF_LIFE = 15


def say(text: str) -> None:
    print(f"==> {text}", flush=True)


def run(command: Sequence[object], folder: Path = ROOT, **variables: str) -> None:
    """Run a command, and stop with its status if it fails."""
    words, environment = [str(word) for word in command], {**os.environ, **variables}
    if status := subprocess.run(words, cwd=folder, env=environment).returncode:
        sys.exit(status)


def set_up(step: str, command: Sequence[object]) -> bool:
    """Run a slow step, showing its output and that it is alive; say whether it worked."""
    say(step)
    start = time.monotonic()
    with subprocess.Popen([str(word) for word in command], cwd=ROOT) as process:
        while True:
            try:
                return process.wait(SECONDS_BETWEEN_SIGNS_OF_LIFE) == 0
            except subprocess.TimeoutExpired:
                say(f"Still working, after {time.monotonic() - start:.0f} seconds")


def python_in(environment: Path) -> Path:
    """The interpreter of a virtual environment, which is made if it is not there."""
    windows = sys.platform == "win32"
    python = environment / ("Scripts/python.exe" if windows else "bin/python")
    making = [sys.executable, "-m", "venv", environment]
    if not python.exists() and not set_up(f"Making the environment {environment}", making):
        # Half an environment would be taken for a whole one next time.
        python.unlink(missing_ok=True)
        sys.exit("Could not make the environment. On Debian or Ubuntu, install python3-venv first.")
    return python


def installed(extra: str) -> Path:
    """The interpreter in which this checkout is installed with ``extra``, and is up to date."""
    environment = ROOT / os.environ.get("VENV", ".venv")
    python, stamp = python_in(environment), environment / f".{extra}"
    sources = [ROOT / "pyproject.toml", ROOT / "hatch_build.py", *ROOT.glob("js/src/*")]
    sources += [ROOT / "js/package.json", ROOT / "js/build.mjs"]
    if not stamp.exists() or stamp.stat().st_mtime < max(s.stat().st_mtime for s in sources):
        step = f"Installing the package with its '{extra}' extra. The first time takes some minutes"
        if not set_up(step, [python, "-m", "pip", "install", "--editable", f".[{extra}]"]):
            sys.exit("The installation failed; pip says why above. It needs a network.")
        stamp.touch()
    return python


def lab(words: list[str]) -> None:
    python = installed("lab")
    root = ["--allow-root"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    say("Starting JupyterLab. Press Ctrl-C twice to stop it")
    run([python, "-m", "jupyterlab", *root, *words, "examples/01-first-look.ipynb"])


def test(words: list[str]) -> None:
    run([installed("dev"), "-m", "pytest", "-n", "2", "--dist", "loadgroup", *words], **ONE_THREAD)


def lint(words: list[str]) -> None:
    python = installed("dev")
    run([python, "-m", "ruff", "check", ".", *words])
    run([python, "-m", "ruff", "format", "--check", "."])
    run([python, "-m", "mypy"])
    run([python.with_name("lint-imports")])
    path = f"{python.parent}{os.pathsep}{os.environ['PATH']}"
    for npm in (["install", "--ignore-scripts"], ["run", "check"]):
        run([python.with_name("npm"), *npm], ROOT / "js", PATH=path)


def docs(words: list[str]) -> None:
    run([installed("dev"), "-m", "docs.site", *words], **ONE_THREAD)


def bench(words: list[str]) -> None:
    python, peers = installed("dev"), ROOT / os.environ.get("PEERS", ".venv-peers")
    peer, stamp = python_in(peers), peers / ".ready"
    installing = [peer, "-m", "pip", "install", "surpyval"]
    if not stamp.exists() and set_up("Installing SurPyval, apart from the package", installing):
        stamp.touch()
    if sys.platform != "win32":
        run(["sh", "benchmarks/install_r.sh"])
    run([python, "-m", "benchmarks.speed", *words], **ONE_THREAD, BIVSURV_PEER_PYTHON=str(peer))


def reproduce(words: list[str]) -> None:
    run([installed("dev"), "-m", "benchmarks.studies", *words], **ONE_THREAD)


JOBS: dict[str, Callable[[list[str]], None]] = {
    job.__name__: job for job in (lab, test, lint, docs, bench, reproduce)
}

if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"This needs Python 3.11 or later, not {sys.version.split()[0]}.")
    if len(sys.argv) < 2 or sys.argv[1] not in JOBS:
        sys.exit(__doc__)
    try:
        JOBS[sys.argv[1]](sys.argv[2:])
    except KeyboardInterrupt:
        sys.exit(130)
