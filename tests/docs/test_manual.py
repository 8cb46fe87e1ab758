"""Every Python example in the README and the manual runs, and every link leads somewhere."""

import re
import sys
from pathlib import Path

import pytest
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

from bivsurv_widgets.charts.table import KINDS
from docs.site.reference import public, returned

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def examples(page):
    text = page.read_text(encoding="utf-8")
    return re.findall(r"^```i?python\n(.*?)^```", text, re.M | re.S)


def name(page):
    return str(page.relative_to(ROOT))


@pytest.mark.filterwarnings("ignore::bivsurv_widgets.errors.BivsurvWarning")
@pytest.mark.parametrize("page", [*filter(examples, PAGES)], ids=name)
def test_the_examples_run_in_order(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    # A new shell puts its own namespace here.
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
    shell = InteractiveShell(config=Config(HistoryManager={"enabled": False}))
    shell.ast_node_interactivity = "none"
    for code in examples(page):
        shell.run_cell(code).raise_error()
    assert [x.error for x in shell.user_ns.values() if hasattr(x, "_scene") and x.error] == []


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_the_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#\s]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_one_page_lists_all_that_is_public():
    listed = set(re.findall(r"`([\w.]+)`", (ROOT / "docs/api.md").read_text(encoding="utf-8")))
    assert {word for word in listed if word.startswith("bs.")} == {f"bs.{x}" for x in public()}
    assert set(returned()) - listed == set()


def test_the_front_page_leads_to_every_page():
    targets = re.findall(r"\]\(([^)#]+)", (ROOT / "docs/index.md").read_text(encoding="utf-8"))
    assert set(PAGES[1:]) - {ROOT / "docs" / target for target in [*targets, "index.md"]} == set()


def test_the_gallery_has_every_kind_of_chart():
    drawn = "".join(examples(ROOT / "docs/gallery.md"))
    assert {kind.name for kind in KINDS if f'"{kind.name}"' not in drawn} == set()
