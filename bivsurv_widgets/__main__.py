"""The command line: ``python -m bivsurv_widgets notebooks FOLDER``."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def _notebooks(solutions: bool) -> dict[Path, Path]:
    """Each notebook's place in the course, and its file."""
    # A wheel holds them inside the package, and a checkout beside it.
    for home in (_PACKAGE / "examples", _PACKAGE.parent / "examples"):
        if (home / "01-first-look.ipynb").is_file():
            found = {path.relative_to(home): path for path in sorted(home.rglob("*.ipynb"))}
            unwanted = {".ipynb_checkpoints"} | (set() if solutions else {"solutions"})
            return {name: path for name, path in found.items() if unwanted.isdisjoint(name.parts)}
    raise FileNotFoundError("this installation has no notebooks. Install the package again")


def _copy(source: Path, target: Path) -> bool:
    """Copy a file unless something has the target's name; say whether it was copied."""
    content = source.read_bytes()
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        file = target.open("xb")
    except FileExistsError:
        return False
    try:
        with file:
            file.write(content)
    except OSError:
        # The next run would take half a notebook for the user's work, and keep it.
        target.unlink()
        raise
    return True


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m bivsurv_widgets")
    commands = parser.add_subparsers(dest="command", required=True)
    purpose = "copy the tutorials, exercises and solutions to a folder, overwriting nothing"
    notebooks = commands.add_parser("notebooks", help=purpose, description=purpose)
    notebooks.add_argument("folder", type=Path, help="made if it does not exist")
    notebooks.add_argument(
        "--no-solutions", dest="solutions", action="store_false", help="leave the solutions out"
    )
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and give its exit status."""
    asked = _parser().parse_args(arguments)
    folder = asked.folder.expanduser()
    try:
        notebooks = _notebooks(asked.solutions)
        kept = [name for name, source in notebooks.items() if not _copy(source, folder / name)]
    except (FileExistsError, NotADirectoryError) as error:
        print(f"A file is in the way of {error.filename}. Choose another folder.", file=sys.stderr)
        return 1
    except OSError as error:
        print(f"Cannot copy the notebooks to {folder}: {error}.", file=sys.stderr)
        return 1
    for name in kept:
        print(f"Kept your {name}")
    print(f"Copied {len(notebooks) - len(kept)} of {len(notebooks)} notebooks to {folder}.")
    print("Run jupyter lab there, and start with 01-first-look.ipynb.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
