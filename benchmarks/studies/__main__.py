"""Rerun the papers' tables and the other studies, one after another."""

import pkgutil
import subprocess
import sys

from benchmarks import studies
from benchmarks.studies.command import parse

names = [m.name for m in pkgutil.iter_modules(studies.__path__)]
options = parse(__doc__, [name for name in names if name not in ("__main__", "command")])
flags = [f"--jobs={options.jobs}", *["--quick"] * options.quick]
if options.most_runs:
    flags.append(f"--runs={options.most_runs}")
failed = []
for name in options.parts:
    print(f"\n# {name}\n", flush=True)
    if subprocess.run([sys.executable, "-m", f"benchmarks.studies.{name}", *flags]).returncode:
        failed.append(name)
sys.exit(f"These studies stopped with an error: {', '.join(failed)}" if failed else 0)
