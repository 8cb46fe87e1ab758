"""The examples in the manual run, in order."""

import re
from pathlib import Path


def test_the_examples_run(shell, run):
    page = (Path(__file__).parents[2] / "docs" / "magics.md").read_text(encoding="utf-8")
    for cell in re.findall(r"```ipython\n(.*?)```", page, re.DOTALL):
        run(cell)
    assert "cross_ratio" in shell.user_ns["eyes"]
    assert len(shell.user_ns["fits"]) == 3
