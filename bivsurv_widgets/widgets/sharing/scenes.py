"""A live scene as a saved page holds it: with its controls fixed, but for the chosen ones."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from bivsurv_widgets.charts.drawing.anonymity import widened

Json = dict[str, Any]
Stops = Mapping[str, Sequence[Any]]

# What needs a kernel, or holds code or rows of the user's table, is not in a page at all.
_KEPT_AREAS = ("answer", "left", "tabs", "above", "under")
_WORDS = ("figure", "figures")
_FIXABLE = ("slider", "toggle", "select", "tabs", "entry", "table")


def _moving(control: Json, stops: Sequence[Any]) -> Json:
    if control["kind"] == "slider":
        marks = [mark for mark in control["marks"] if any(abs(mark[0] - x) < 1e-9 for x in stops)]
        low, high = min(stops), max(stops)
        ends = {"low": low, "high": high}
        return {**control, **ends, "stops": stops, "marks": marks}
    if control["kind"] == "table":
        help = "Pick a row to see how it is shared."
        return {**control, "stops": stops, "help": help}
    if "choices" not in control:
        return control
    tabs = sum(choice["key"] in stops for choice in control["choices"][: control["tabs"]])
    choices = [choice for choice in control["choices"] if choice["key"] in stops]
    return {**control, "choices": choices, "tabs": max(tabs, min(len(choices), 4))}


def _fixed(control: Json) -> Json:
    fixed = {**control, "fixed": True, "help": "Fixed in this saved page."}
    if control["kind"] == "slider":
        low, high = widened(control["low"], control["high"])
        return {**fixed, "low": low, "high": high, "marks": [], "automatic": None}
    if "choices" in control:
        choices = [choice for choice in control["choices"] if choice["key"] == control["value"]]
        return {**fixed, "choices": choices, "tabs": 1}
    return fixed


def _section(section: Json, stops: Stops, failed: bool) -> Json:
    controls = []
    for control in section["controls"]:
        if control["name"] in stops:
            controls.append(_moving(control, stops[control["name"]]))
        elif control.get("moves", [None])[0] in stops:
            controls.append(control)
        elif section["area"] not in _KEPT_AREAS or (failed and section["area"] == "answer"):
            continue
        elif control["kind"] in _FIXABLE:
            controls.append(_fixed(control))
        elif control["kind"] in _WORDS and not failed:
            controls.append(control)
    return {**section, "controls": controls}


def _panel(panel: Json, stops: Stops) -> Json:
    line = panel["line"] if panel["line"] and panel["line"]["name"] in stops else None
    if line and len(places := stops[line["name"]]) > 1:
        line = {**line, "step": max(b - a for a, b in pairwise(places))}
    turns = panel["turns"] if all(name in stops for name in panel["turns"] or ()) else None
    return {**panel, "line": line, "turns": turns, "knots": None, "preview": None}


def for_a_page(scene: Json, stops: Stops) -> Json:
    """``scene`` with the ``stops`` of its moving controls, by the page's names for them."""
    # A live widget keeps its last good picture, but a page's scene may follow any other.
    failed = bool(scene["error"])
    blank = {"panels": [], "status": [], "notices": [], "caption": "", "footnote": ""}
    sections = (_section(section, stops, failed) for section in scene["sections"])
    return {
        **scene,
        **dict.fromkeys(("answers", "still", "channel"), ""),
        "pending": False,
        "sections": [section for section in sections if section["controls"]],
        "panels": [_panel(panel, stops) for panel in scene["panels"]],
        **(blank if failed else {}),
    }
