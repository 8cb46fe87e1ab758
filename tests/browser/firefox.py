"""A page in Debian's Firefox, driven by WebDriver BiDi. Playwright needs a build of its own."""

import json
import shutil
import subprocess
import time
from contextlib import closing, contextmanager

import websocket

from tests.browser.harness import PATIENCE_MS

KEYS = {"Enter": "\ue007", "ArrowRight": "\ue014", "ArrowDown": "\ue015", "End": "\ue010"}


def firefox_path():
    return shutil.which("firefox-esr") or shutil.which("firefox")


def until(condition):
    """The first true value of ``condition()``."""
    deadline = time.monotonic() + 2 * PATIENCE_MS / 1000
    while not (value := condition()):
        assert time.monotonic() < deadline, "Firefox did not get there in time."
        time.sleep(0.1)
    return value


class Page:
    def __init__(self, socket, width, height):
        self._socket, self._sent = socket, 0
        self._ask("session.new", capabilities={})
        # The first tab leaves the focus in the address bar, and JupyterLab needs it.
        self._tab = self._ask("browsingContext.create", type="tab")["context"]
        self._ask("browsingContext.activate", context=self._tab)
        size = {"width": width, "height": height}
        self._ask("browsingContext.setViewport", context=self._tab, viewport=size)

    def _ask(self, method, **parameters):
        self._sent += 1
        self._socket.send(json.dumps({"id": self._sent, "method": method, "params": parameters}))
        reply = json.loads(self._socket.recv())
        assert reply["type"] == "success", reply
        return reply["result"]

    def goto(self, url):
        self._ask("browsingContext.navigate", context=self._tab, url=url, wait="complete")

    def evaluate(self, function, argument=None):
        """What a JavaScript function gives, by JSON."""
        call = f"(async () => JSON.stringify(await ({function})({json.dumps(argument)}) ?? null))()"
        target = {"context": self._tab}
        reply = self._ask("script.evaluate", expression=call, target=target, awaitPromise=True)
        assert reply["type"] == "success", reply["exceptionDetails"]["text"]
        return json.loads(reply["result"]["value"])

    def wait_for_function(self, function):
        until(lambda: self.evaluate(function))

    def _act(self, kind, actions):
        source = {"type": kind, "id": kind, "actions": actions}
        self._ask("input.performActions", context=self._tab, actions=[source])

    def drag(self, start, *path):
        """Press the mouse at ``start``, and let go at the end of ``path``; with none, a click."""
        first, *rest = (
            {"type": "pointerMove", "x": round(x), "y": round(y), "duration": 100}
            for x, y in (start, *path)
        )
        down, up = ({"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp"))
        self._act("pointer", [first, down, *rest, up])

    def press(self, *keys):
        values = [KEYS.get(key, key) for key in keys]
        self._act("key", [{"type": t, "value": v} for v in values for t in ("keyDown", "keyUp")])


@contextmanager
def firefox(profile, width, height):
    """A page in a headless Firefox, whose profile is the empty folder ``profile``."""
    # No name is looked up, so that no request can leave the machine.
    (profile / "user.js").write_text('user_pref("network.dns.disabled", true);\n')
    options = "--headless", "--no-remote", "--remote-debugging-port=0", "--profile", profile
    process = subprocess.Popen(
        [firefox_path(), *options, "about:blank"],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    try:
        notice = profile / "WebDriverBiDiServer.json"
        port = json.loads(until(lambda: notice.exists() and notice.read_text()))["ws_port"]
        socket = websocket.create_connection(
            f"ws://127.0.0.1:{port}/session", 2 * PATIENCE_MS / 1000, suppress_origin=True
        )
        with closing(socket):
            yield Page(socket, width, height)
    finally:
        process.terminate()
        process.wait(30)
