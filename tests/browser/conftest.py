"""One Chromium and one JupyterLab for all the browser tests."""

import os

import pytest

from tests.browser import harness


@pytest.fixture(scope="session")
def browser():
    if not harness.chromium_path():
        advice = (
            "The browser tests need Chromium: install it (on Debian, apt-get install chromium), "
            "or name it in BIVSURV_CHROMIUM."
        )
        (pytest.fail if os.environ.get("CI") else pytest.skip)(advice)
    with harness.chromium() as running:
        yield running


@pytest.fixture(scope="session")
def shared_lab(browser, tmp_path_factory):
    with harness.jupyter(browser, tmp_path_factory.mktemp("lab")) as session:
        session.python("import bivsurv_widgets as bs, numpy as np, pandas as pd\nNone")
        yield session


@pytest.fixture
def lab(shared_lab):
    """JupyterLab with ``bs``, ``np`` and ``pd`` imported. The page must stay offline and sound."""
    page = shared_lab.page
    shared_lab.python("__import__('ipywidgets').Widget.close_all()")
    page.blocked.clear()
    page.faults.clear()
    yield shared_lab
    assert page.blocked == []
    # Ours is the only script that the page loads from a blob.
    assert [fault for fault in page.faults if "blob:" in fault] == []


def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("browser"))
