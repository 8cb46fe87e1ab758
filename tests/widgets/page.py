"""The page's side of a widget's messages, without a browser."""

import json
import time
from unittest.mock import patch
from xml.etree import ElementTree


def scene(widget):
    return json.loads(widget._scene, parse_constant=lambda name: 1 / 0)


def controls(widget):
    """The controls on the page, by name."""
    return {c["name"]: c for section in scene(widget)["sections"] for c in section["controls"]}


def use(widget, *steps, **values):
    """Send (name, value) steps as one request; give the messages that come back."""
    with patch.object(widget, "send") as send:
        widget._receive(widget, {"id": "request", "steps": [*steps, *values.items()]}, [])
    assert scene(widget)["answers"] == "request"
    return [call.args[0] for call in send.call_args_list]


def fill_in(widget):
    """Ask for the slow extras, as a page that is left alone does, until all have come."""
    deadline = time.monotonic() + 300
    while scene(widget)["pending"]:
        assert time.monotonic() < deadline
        widget._receive(widget, {"extras": True}, [])
        time.sleep(0.02)
    return widget


def pick(widget, name, label):
    """Choose the entry of a list that reads ``label``."""
    (key,) = (c["key"] for c in controls(widget)[name]["choices"] if c["label"] == label)
    use(widget, (name, key))


def download(widget, button):
    (reply,) = use(widget, (button, None))
    return reply["download"]["text"]


def words_in(svg):
    """The text of an SVG, with its lines joined."""
    return " ".join(text for text in ElementTree.fromstring(svg).itertext() if text.strip())


def run_code(widget, **variables):
    """The variables that a widget's code leaves."""
    exec(widget.code, variables)
    return variables
