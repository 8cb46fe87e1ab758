"""Real front ends on loopback, in a Chromium from which no request may leave the machine."""

import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from playwright.sync_api import expect, sync_playwright

PATIENCE_MS = 60_000
expect.set_options(timeout=PATIENCE_MS)

_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
_LAB_SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "notebook-extension/tracker": {"windowingMode": "none"},
    "docmanager-extension/plugin": {"autosave": False},
}


def chromium_path():
    """Debian's Chromium or its like, or None."""
    names = (
        os.environ.get("BIVSURV_CHROMIUM", ""),
        "chromium",
        "chromium-browser",
        "google-chrome",
    )
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=_QUIET)
        try:
            yield browser
        finally:
            browser.close()


def offline_page(browser, width=1400, height=1100, **options):
    """A page with lists of the requests that were ``blocked`` and of its script ``faults``."""
    context = browser.new_context(
        viewport={"width": width, "height": height},
        permissions=["clipboard-read", "clipboard-write"],
        **options,
    )
    context.set_default_timeout(PATIENCE_MS)
    page = context.new_page()
    page.blocked, page.faults = [], []

    def block(route):
        page.blocked.append(route.request.url)
        route.abort()

    def leaves(url):
        return url.startswith("http") and urlsplit(url).hostname != "127.0.0.1"

    context.route(leaves, block)
    page.on("pageerror", lambda error: page.faults.append(error.stack or str(error)))
    return page


def environment(folder):
    """Variables that keep a server's settings and state under ``folder``, away from the user's."""
    home = Path(folder) / ".home"
    private = {
        "JUPYTER_CONFIG_DIR": home / "config",
        "JUPYTER_DATA_DIR": home / "data",
        "JUPYTER_RUNTIME_DIR": home / "runtime",
        "IPYTHONDIR": home / "ipython",
        "XDG_CONFIG_HOME": home / "xdg",
        "XDG_STATE_HOME": home / "state",
        "MARIMO_SKIP_UPDATE_CHECK": "1",
    }
    return {**os.environ, **{name: str(value) for name, value in private.items()}}


@contextmanager
def server(folder, *arguments):
    """Run ``python -m`` with ``arguments`` in ``folder``, with {port} filled in; give its URL."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    home = Path(folder) / ".home"
    for plugin, values in _LAB_SETTINGS.items():
        path = home / "config/lab/user-settings/@jupyterlab" / f"{plugin}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(values))
    log = home / "server.log"
    with log.open("w") as output:
        process = subprocess.Popen(
            [sys.executable, "-m", *(word.replace("{port}", str(port)) for word in arguments)],
            cwd=folder,
            env=environment(folder),
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
        )
    try:
        _await_port(port, process, log)
        yield f"http://127.0.0.1:{port}"
    finally:
        process.terminate()
        try:
            process.wait(20)
        except subprocess.TimeoutExpired:
            process.kill()


def _await_port(port, process, log):
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while process.poll() is None and time.monotonic() < deadline:
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.2)
    raise RuntimeError(f"The server did not start:\n{log.read_text()}")


def write_notebook(path, *sources):
    blank = {"cell_type": "code", "metadata": {}, "outputs": [], "execution_count": None}
    cells = [{**blank, "id": f"cell{i}", "source": source} for i, source in enumerate(sources)]
    metadata = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    notebook = {"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}
    Path(path).write_text(json.dumps(notebook))


def settle(widget):
    """Wait until the kernel has answered and the charts are drawn."""
    expect(widget).to_have_attribute("aria-busy", "false")
    expect(widget).to_have_attribute("data-state", "ready")
    return widget


def complete(widget):
    """Wait for the slow extras too. A widget asks for them only while it is in view."""
    settle(widget).scroll_into_view_if_needed()
    expect(widget).to_have_attribute("data-pending", "false", timeout=4 * PATIENCE_MS)
    return settle(widget)


def pixels(widget, panel=0):
    """What one of a widget's charts shows."""
    return settle(widget).locator("canvas").nth(panel).evaluate("canvas => canvas.toDataURL()")


class Jupyter:
    """A notebook open in JupyterLab or Notebook 7."""

    def __init__(self, page, url, token, folder, app):
        self.page, self.url, self.token, self.folder, self.app = page, url, token, folder, app

    def open(self, name, kernel=True):
        route = "lab/tree" if self.app == "jupyterlab" else "notebooks"
        reset = "&reset" if self.app == "jupyterlab" else ""
        self.page.goto(f"{self.url}/{route}/{name}?token={self.token}{reset}")
        self.page.locator(".jp-Notebook .jp-Cell").first.wait_for(state="attached")
        if kernel:
            self.await_kernel()
        if self.app == "jupyterlab":
            self.page.evaluate("jupyterapp.restored.then(() => jupyterapp.shell.collapseLeft())")

    def await_kernel(self):
        self.page.wait_for_function(
            """() => {
                const panel = window.jupyterapp?.shell.currentWidget;
                const kernel = panel?.sessionContext?.session?.kernel;
                return kernel?.connectionStatus === "connected" && kernel.status === "idle";
            }"""
        )

    def command(self, name, **arguments):
        self.page.evaluate(
            "async ([name, args]) => { await jupyterapp.commands.execute(name, args); }",
            [name, arguments],
        )

    def run(self, code):
        """Run ``code`` as the notebook's first cell; give its first widget, once drawn."""
        self.page.evaluate(
            """code => {
                const notebook = jupyterapp.shell.currentWidget.content;
                notebook.activeCellIndex = 0;
                notebook.widgets[0].model.sharedModel.setSource(code);
            }""",
            code,
        )
        self.command("notebook:run-cell")
        failures = self.page.locator("[data-mime-type='application/vnd.jupyter.stderr']")
        assert not failures.count(), failures.first.inner_text()
        return settle(self.widgets.first)

    @property
    def widgets(self):
        return self.page.locator(".bsw")

    def python(self, code):
        """Once the widgets are answered, run ``code``; give its last line's value, by JSON."""
        self.page.wait_for_function("() => !document.querySelector('.bsw[aria-busy=true]')")
        *lines, last = code.strip().splitlines()
        show = f"print(__import__('json').dumps(({last}), default=lambda x: x.tolist()))"
        reply = self.page.evaluate(
            """async code => {
                const { kernel } = jupyterapp.shell.currentWidget.sessionContext.session;
                const future = kernel.requestExecute({ code, store_history: false });
                let text = "";
                future.onIOPub = ({ content }) => {
                    if (content.name === "stdout") text += content.text;
                };
                const { content } = await future.done;
                const failure = content.ename ? `${content.ename}: ${content.evalue}` : "";
                return { text, failure };
            }""",
            "\n".join([*lines, show]),
        )
        assert not reply["failure"], reply["failure"]
        return json.loads(reply["text"].splitlines()[-1])


@contextmanager
def jupyter_server(folder, app="jupyterlab"):
    """A Jupyter server in ``folder``; gives its URL and its token."""
    token = secrets.token_hex(16)
    name = "LabApp" if app == "jupyterlab" else "JupyterNotebookApp"
    arguments = [
        *("--no-browser", "--allow-root", "--ip=127.0.0.1", "--port={port}"),
        f"--IdentityProvider.token={token}",
        f"--{name}.expose_app_in_browser=True",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    with server(folder, app, *arguments) as url:
        yield url, token


@contextmanager
def jupyter(browser, folder, app="jupyterlab", **page_options):
    """A Jupyter server in ``folder``, with a blank notebook open."""
    write_notebook(Path(folder) / "blank.ipynb", "")
    with jupyter_server(folder, app) as (url, token):
        page = offline_page(browser, **page_options)
        try:
            session = Jupyter(page, url, token, Path(folder), app)
            session.open("blank.ipynb")
            yield session
        finally:
            page.context.close()
