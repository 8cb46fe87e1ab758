"""The checks on a notebook can fail."""

import pytest

from tests.examples import running

FAULTS = """
import sys
import ipywidgets

def complaint(**limits):
    try:
        _inside["audit"](**limits)
    except AssertionError as error:
        return str(error)

assert complaint() is None
assert "memory" in complaint(most_memory=1e6)
widget = ipywidgets.Button()
widget.error = "no fit"
assert "no fit" in complaint()
widget.close()

# These only announce a connection, as Python does before it makes one: no socket is opened.
sys.audit("socket.connect", None, ("127.0.0.1", 80))
try:
    sys.audit("socket.connect", None, ("nowhere.invalid", 80))
except OSError:
    pass
assert "nowhere.invalid" in complaint()
_inside["refused"].clear()

print("a warning", file=sys.stderr)
"""


def test_network_memory_widget_errors_and_stderr_are_caught(tmp_path):
    with pytest.raises(AssertionError, match="wrote to stderr.*a warning"):
        running.run([FAULTS], tmp_path)
