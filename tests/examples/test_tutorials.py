"""Each tutorial runs offline from top to bottom, and its output bears out its prose."""

import pytest

from tests.examples import running
from tests.examples.running import TUTORIALS, code_of, topic


def test_there_are_eleven_tutorials_and_the_first_links_to_the_rest():
    assert [path.name[:3] for path in TUTORIALS] == [f"{i:02}-" for i in range(1, 12)]
    first = TUTORIALS[0].read_text(encoding="utf-8")
    assert all(f"({path.name})" in first for path in TUTORIALS[1:])


@pytest.mark.parametrize("tutorial", TUTORIALS, ids=topic)
def test_tutorial_runs_and_bears_out_its_prose(tutorial, tmp_path):
    # The first audit sees the widgets as the reader first does, before the claims move them.
    cells = [*code_of(tutorial), running.AUDIT, running.claims("tutorial_claims", tutorial)]
    assert running.shows_widget(running.run(cells, tmp_path))
    assert "Something to try" in tutorial.read_text(encoding="utf-8")
    assert not list((tmp_path / "work").iterdir()), "It left files beside the notebook."
