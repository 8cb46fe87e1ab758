"""The page's side of a widget's messages, without a browser."""

import json
from unittest.mock import patch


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


def pick(widget, name, label):
    """Choose the entry of a list that reads ``label``."""
    (key,) = (c["key"] for c in controls(widget)[name]["choices"] if c["label"] == label)
    use(widget, (name, key))


def download(widget, button):
    (reply,) = use(widget, (button, None))
    return reply["download"]["text"]


def run_code(widget, **variables):
    """The variables that a widget's code leaves."""
    exec(widget.code, variables)
    return variables
