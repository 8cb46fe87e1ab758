"""The one HTML file: the front end, Vega and the scenes, with nothing to fetch."""

import base64
import gzip
import json
from html import escape
from typing import Any

from bivsurv_widgets.widgets.canvas import bundled

# A reference to a shorter value would save nothing.
_WORTH_SHARING = 60
# Vega compiles its expressions to functions, and is loaded from a blob.
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval' blob:; "
    "style-src 'unsafe-inline'; img-src data: blob:"
)
_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>{style}</style>
</head>
<body class="bsw-saved">
<main><noscript>This page needs JavaScript.</noscript></main>
<footer>
<details><summary>{about}</summary><pre>{licences}</pre></details>
</footer>
<script type="text/plain" id="vega">{vega}</script>
<script type="text/plain" id="scenes">{scenes}</script>
<script type="module">{script}</script>
</body>
</html>
"""


class Pool:
    """The parts of scenes, each kept once. In their place stands ``{"$": index}``."""

    def __init__(self) -> None:
        self.parts: dict[str, int] = {}

    def packed(self, value: Any) -> Any:
        """A JSON value, with its longer parts in the pool."""
        if isinstance(value, dict):
            value = {key: self.packed(part) for key, part in value.items()}
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            value = [self.packed(part) for part in value]
        text = json.dumps(value, separators=(",", ":"), allow_nan=False)
        if len(text) < _WORTH_SHARING:
            return value
        return {"$": self.parts.setdefault(text, len(self.parts))}


def _compressed(text: str) -> str:
    """Base 64 also keeps users' text from ever being read as markup."""
    return base64.b64encode(gzip.compress(text.encode(), 6, mtime=0)).decode()


def document(title: str, tree: Any, pool: Pool, data: bool) -> str:
    """The page for a ``tree`` of scenes. ``data`` says whether they hold individuals' times."""
    about = (
        "Saved from bivsurv-widgets. The grey controls are fixed, and the others work. "
        + ("" if data else "Individual times are left out, and hatching is widened. ")
        + "Open this line for the licences of its libraries."
    )
    return _PAGE.format(
        policy=_POLICY,
        title=escape(title),
        style=bundled("style.css"),
        about=about,
        licences=escape(bundled("LICENSES.txt"), quote=False),
        vega=_compressed(bundled("vega.js")),
        scenes=_compressed(f'{{"tree":{json.dumps(tree)},"parts":[{",".join(pool.parts)}]}}'),
        script=bundled("saved.js"),
    )
