"""Run the speed benchmarks: all of them, or those named. Nothing else should be running."""

import argparse
import os
import pkgutil
import platform
from importlib import import_module

from benchmarks import speed
from benchmarks.measure import report

names = [m.name for m in pkgutil.iter_modules(speed.__path__) if not m.name.startswith("_")]
parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("names", nargs="*", metavar="name", help=", ".join(names))
chosen = parser.parse_args().names or names
if unknown := set(chosen) - set(names):
    parser.error(f"there is no benchmark {unknown.pop()!r}; choose from {', '.join(names)}")

print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
for name in chosen:
    print(f"\n## {name}\n\n| Measure | Figure | Target | Verdict | Detail |\n{'|---' * 5}|")
    report(import_module(f"benchmarks.speed.{name}").run())
