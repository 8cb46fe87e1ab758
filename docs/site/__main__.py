"""Build the manual as a site in build/site, or with --pictures redraw those of its pages."""

import argparse
import shutil
import sys
from pathlib import Path

from sphinx.cmd.build import main as sphinx

import bivsurv_widgets as bs
from docs.site import pictures, reference

HERE = Path(__file__).parent
DOCS, ROOT = HERE.parent, HERE.parents[1]
_LIVE_MARK = "<!-- The site shows a live explorer here. -->"
_NO_CONTENTS = "---\nhide-toc: true\n---\n"
_LIVE_FRAME = """```{raw} html
<iframe src="live.html" title="A live explorer"
  style="width: 100%; height: 640px; border: 0"></iframe>
```"""


def _front_page(source: Path) -> None:
    """Put a saved explorer on the front page, and make its lists of pages the site's menu."""
    explorer = bs.explore(bs.datasets.pairs("retinopathy"))
    explorer.save(source / "live.html", controls=["view", "censoring"])
    page = source / "index.md"
    text = page.read_text(encoding="utf-8")
    if _LIVE_MARK not in text:
        sys.exit(f"docs/index.md has lost the line {_LIVE_MARK}")
    for section in text.split("\n## ")[1:]:
        title, names = section.partition("\n")[0], pictures.links(section)
        names = [name for name in dict.fromkeys(names) if name.endswith(".md") and ".." not in name]
        names += ["reference"] if "api.md" in names else []
        text += "\n".join(["\n```{toctree}", ":hidden:", f":caption: {title}", *names, "```\n"])
    page.write_text(_NO_CONTENTS + text.replace(_LIVE_MARK, _LIVE_FRAME), encoding="utf-8")


def build(folder: Path) -> int:
    """Build from a copy, so that nothing generated lies among the pages; give the exit status."""
    source, site = folder / "source/docs", folder / "site"
    for old in (source.parent, site):
        shutil.rmtree(old, ignore_errors=True)
    shutil.copytree(DOCS, source, ignore=shutil.ignore_patterns("site", "__pycache__"))
    shutil.copytree(ROOT / "examples", source.parent / "examples")
    for name in ("conf.py", "style.css"):
        shutil.copy(HERE / name, source)
    print("Drawing the gallery", flush=True)
    pictures.illustrate(source / "gallery.md")
    print("Saving the front page's explorer", flush=True)
    _front_page(source)
    reference.write(source)
    doctrees = str(source.parent / "doctrees")
    status = sphinx(["--fail-on-warning", "--quiet", "-d", doctrees, str(source), str(site)])
    print(f"Open {site / 'index.html'}" if status == 0 else "The site has the faults above.")
    return status


parser = argparse.ArgumentParser(prog="python tasks.py docs", description=__doc__)
parser.add_argument(
    "--pictures", nargs="*", type=Path, metavar="PAGE", help="all, if none is named"
)
if (chosen := parser.parse_args().pictures) is None:
    sys.exit(build(ROOT / "build"))
for page in chosen or sorted(DOCS.rglob("*.md")):
    pictures.redraw(page.resolve())
