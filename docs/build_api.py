"""Writes api.md from the docstrings of all that is public."""

import inspect
import re
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import bivsurv_widgets as bs
from bivsurv_widgets.core.base.result import Result
from bivsurv_widgets.core.estimators.nonparametric.step_fit import StepFit
from bivsurv_widgets.core.inference.rank_correlation import RankCorrelation

PAGE = Path(__file__).with_name("api.md")
INTRODUCTION = """# API reference

Made from the docstrings by `python docs/build_api.py`. `bs` is `import bivsurv_widgets as bs`.
A class with no `bs.` before it is what a function returns: use its members, but do not import it.
"""


def _call(name: str, function: Any) -> str:
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return name
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name not in ("self", "cls")]
    return f"{name}{inspect.Signature(bare)}"


def _text(thing: Any) -> str:
    """A docstring as Markdown: its first paragraph as prose, and the rest as it is laid out."""
    first, _, rest = (inspect.getdoc(thing) or "").partition("\n\n")
    first = re.sub("``", "`", " ".join(first.split()))
    return f"{first}\n\n```text\n{rest}\n```\n" if rest else f"{first}\n"


def _keys(table: Mapping[str, Any]) -> str:
    return ", ".join(f"`{key}`" for key in table)


def _ours(thing: Any) -> bool:
    return getattr(thing, "__module__", "").startswith("bivsurv_widgets")


def _class(name: str, kind: type, listed: set[type]) -> Iterator[str]:
    bases = [base for base in kind.__mro__[1:] if base in listed]
    only_returned = Result | BaseException | bs.classroom.Assignment | bs.classroom.Feedback
    made_by_users = name.startswith("bs.") and not issubclass(kind, only_returned)
    yield f"### `{_call(name, kind) if made_by_users else name}`\n"
    yield _text(kind)
    if bases:
        yield f"It has all the members of `{bases[0].__name__}`.\n"
    for member in sorted(dir(kind)):
        owner = next((base for base in kind.__mro__ if member in vars(base)), object)
        if member.startswith("_") or not _ours(owner) or any(hasattr(b, member) for b in bases):
            continue
        value = vars(owner)[member]
        if isinstance(value, property | cached_property):
            yield f"#### `.{member}`\n\n{_text(value)}"
        elif inspect.isroutine(value) and member != "open":
            method = getattr(kind, member)
            yield f"#### `{_call('.' + member, method)}`\n\n{_text(method)}"


def _results(kind: type = Result) -> set[type]:
    found = {child for child in kind.__subclasses__() if _ours(child)}
    return found.union(*map(_results, found))


def _worth_listing(kind: type) -> bool:
    """Whether users meet a class by name: not a mere base, nor one of the alike step fits."""
    return not (inspect.isabstract(kind) or issubclass(kind, StepFit) or kind.__name__[0] == "_")


def page() -> str:
    """The whole reference."""
    named = {f"bs.{name}": getattr(bs, name) for name in bs.__all__}
    for module in ("datasets", "classroom"):
        inside = named.pop(f"bs.{module}")
        named |= {f"bs.{module}.{name}": getattr(inside, name) for name in inside.__all__}
    classes = {name: thing for name, thing in named.items() if inspect.isclass(thing)}
    results = set(filter(_worth_listing, _results())) | {Result, StepFit, RankCorrelation}
    classes |= {kind.__name__: kind for kind in results - set(classes.values())}
    parts = [INTRODUCTION, "## Functions\n"]
    for name, thing in sorted(named.items()):
        if isinstance(thing, Mapping):
            parts.append(f"### `{name}`\n\nA read-only dict with the keys {_keys(thing)}.\n")
        elif name not in classes:
            parts.append(f"### `{_call(name, thing)}`\n\n{_text(thing)}")
    parts.append("## Classes\n")
    for name in sorted(classes, key=lambda name: name.removeprefix("bs.")):
        parts += _class(name, classes[name], set(classes.values()))
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
