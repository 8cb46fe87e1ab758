"""The studies that cache their truths run on several processes, as their pages say."""

import subprocess
import sys
from pathlib import Path

import pytest


def printed(study, part, jobs):
    command = [sys.executable, "-m", f"benchmarks.studies.{study}", f"--jobs={jobs}"]
    done = subprocess.run(
        [*command, "--runs=2", "--only", part],
        cwd=Path(__file__).parents[1],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize(
    ("study", "part"),
    [("hard_designs", "independence"), ("coverage", "dabrowska"), ("regression", "coverage")],
)
def test_a_study_gives_the_same_table_on_two_processes_as_on_one(study, part):
    table = printed(study, part, jobs=2)
    assert "| --- |" in table
    assert table == printed(study, part, jobs=1)
