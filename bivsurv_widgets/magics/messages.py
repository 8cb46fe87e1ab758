"""The package's errors and warnings, reworded for someone who is typing flags."""

import re
from collections.abc import Collection

from bivsurv_widgets.magics.flags import dashed

# Users' own text stands in single quotes in every message, and is passed over.
_KEYWORD = re.compile(
    r"""(?<!\w)'[^']*'(?!\w)
      | \b(?P<bare>event_value|na_values|last_seen)\b(?!=)
      | \b(?P<name>[a-z_]+)=(?P<value>\{[^{}]*\}|\([^()]*\)|"[^"]*"|'[^']*'|-?\w+(?:\.\d+)?)?""",
    re.VERBOSE,
)
_ENTRY = r"'([^\W\d][\w.]*)': (-?[\d.]+)"
_BY_COLUMN = re.compile(rf"\{{{_ENTRY}(?:, {_ENTRY})*\}}")


def in_flags(message: str, keywords: Collection[str]) -> str:
    """``message`` on one line, with ``missing="drop"`` as ``--missing drop``."""

    def reworded(found: re.Match[str]) -> str:
        name, value = found["name"] or found["bare"], found["value"] or ""
        if name not in keywords:
            return found[0]
        if value in ("True", "False", "", "(..., ...)"):
            return dashed(f"no_{name}" if value == "False" else name)
        bare = value.strip("\"'")
        if _BY_COLUMN.fullmatch(value):
            return f"{dashed(name)} " + " ".join(map("=".join, re.findall(_ENTRY, value)))
        return f"{dashed(name)} {bare if re.fullmatch(r'[-.0-9A-Z_a-z]+', bare) else value}"

    return " ".join(_KEYWORD.sub(reworded, message).splitlines())
