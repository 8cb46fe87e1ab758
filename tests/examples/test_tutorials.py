"""Each tutorial runs offline from top to bottom, and its output bears out its prose."""

import pytest

from tests.examples import running
from tests.examples.running import TUTORIALS, code_of, topic


def test_there_are_eight_tutorials():
    assert [path.name[:3] for path in TUTORIALS] == [f"0{i}-" for i in range(1, 9)]


@pytest.mark.parametrize("tutorial", TUTORIALS, ids=topic)
def test_tutorial_runs_and_bears_out_its_prose(tutorial, tmp_path):
    # The first audit sees the widgets as the reader first does, before the claims move them.
    cells = [*code_of(tutorial), running.AUDIT, running.claims("tutorial_claims", tutorial)]
    assert running.shows_widget(running.run(cells, tmp_path))
    assert "Something to try" in tutorial.read_text(encoding="utf-8")
    assert not list((tmp_path / "work").iterdir()), "It left files beside the notebook."
