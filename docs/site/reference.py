"""The API reference, which Sphinx renders from the docstrings of all that api.md lists."""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import bivsurv_widgets as bs
from bivsurv_widgets.core.base.result import Result
from bivsurv_widgets.core.estimators.nonparametric.step_fit import StepFit
from bivsurv_widgets.core.inference.rank_correlation import RankCorrelation


def public() -> dict[str, Any]:
    """All that can be reached by name, such as "copula" and "datasets.load"."""
    named = {name: getattr(bs, name) for name in bs.__all__}
    for module in ("datasets", "classroom"):
        inside = named.pop(module)
        named |= {f"{module}.{name}": getattr(inside, name) for name in inside.__all__}
    return named


def _descendants(kind: type) -> set[type]:
    found = {c for c in kind.__subclasses__() if c.__module__.startswith("bivsurv_widgets.")}
    return found.union(*map(_descendants, found))


def returned() -> dict[str, type]:
    """The results that users meet but do not import: no mere base, nor each alike step fit."""
    kinds = {
        kind
        for kind in _descendants(Result)
        if not (inspect.isabstract(kind) or issubclass(kind, StepFit) or kind.__name__[0] == "_")
    }
    kinds |= {Result, StepFit, RankCorrelation}
    kinds -= {thing for thing in public().values() if inspect.isclass(thing)}
    return {kind.__name__: kind for kind in kinds}


def _members(kind: type, listed: set[type]) -> Iterator[str]:
    """The public methods and properties that a class does not owe to a listed base or a library."""
    bases = [base for base in kind.__mro__[1:] if base in listed]
    for name in dir(kind):
        owner = next((base for base in kind.__mro__ if name in vars(base)), object)
        ours = owner.__module__.startswith("bivsurv_widgets") and name[0] != "_" and name != "open"
        if ours and not any(hasattr(base, name) for base in bases):
            value = vars(owner)[name]
            if isinstance(value, property) or inspect.isroutine(value):
                yield name


def _entry(path: str, thing: Any, paths: dict[type, str]) -> str:
    module, _, name = path.rpartition(".")
    head = f".. currentmodule:: {module}\n\n"
    if not inspect.isclass(thing):
        if callable(thing):
            return f"{head}.. autofunction:: {name}\n"
        keys = ", ".join(f"``{key}``" for key in thing)
        return f"{head}.. py:data:: {name}\n\n   A read-only dict with the keys {keys}.\n"
    # Users do not call the class of a result, and its arguments are private.
    made_for_them = Result | bs.classroom.Assignment | bs.classroom.Feedback | BaseException
    lines = [f"{head}.. autoclass:: {name}{'()' if issubclass(thing, made_for_them) else ''}"]
    if members := list(_members(thing, set(paths))):
        lines += [f"   :members: {', '.join(members)}", "   :inherited-members:"]
    if base := next((base for base in thing.__mro__[1:] if base in paths), None):
        lines += ["", f"   It also has all the members of :class:`~{paths[base]}`."]
    return "\n".join([*lines, ""])


def write(source: Path) -> None:
    """Write reference.rst, and link each name in api.md to its entry."""
    things = {f"bivsurv_widgets.{name}": thing for name, thing in public().items()}
    shown = {f"bs.{name}": f"bivsurv_widgets.{name}" for name in public()}
    for name, kind in returned().items():
        shown[name] = f"{kind.__module__}.{name}"
        things[shown[name]] = kind
    paths = {thing: path for path, thing in things.items() if inspect.isclass(thing)}
    parts = ["API reference\n=============\n"]
    for title, classes in (("Functions", False), ("Classes", True)):
        parts.append(f"{title}\n{'-' * len(title)}\n")
        for path in sorted(things, key=lambda path: path.rpartition(".")[2].lower()):
            if inspect.isclass(things[path]) == classes:
                parts.append(_entry(path, things[path], paths))
    (source / "reference.rst").write_text("\n".join(parts), encoding="utf-8")

    def linked(found: re.Match[str]) -> str:
        return f"{{py:obj}}`{found[1]} <{shown[found[1]]}>`" if found[1] in shown else found[0]

    page = source / "api.md"
    page.write_text(re.sub(r"`([\w.]+)`", linked, page.read_text(encoding="utf-8")), "utf-8")
