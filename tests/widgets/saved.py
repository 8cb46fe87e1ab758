"""What a saved page holds, without a browser."""

import base64
import gzip
import json
import re


def recorded(html):
    """The scenes of a page, each under the values of its moving controls, in order."""
    (text,) = re.findall(r'<script type="text/plain" id="scenes">([^<]*)<', html)
    held = json.loads(gzip.decompress(base64.b64decode(text)))

    def whole(value):
        if isinstance(value, list):
            return [whole(part) for part in value]
        if not isinstance(value, dict):
            return value
        if "$" in value:
            return whole(held["parts"][value["$"]])
        return {key: whole(part) for key, part in value.items()}

    def leaves(node, way):
        if "below" not in node:
            yield way, whole(node)
            return
        for value, below in zip(node["stops"], node["below"], strict=True):
            yield from leaves(below, (*way, (node["name"], value)))

    return dict(leaves(held["tree"], ()))


def controls_of(scene):
    return {c["name"]: c for section in scene["sections"] for c in section["controls"]}
