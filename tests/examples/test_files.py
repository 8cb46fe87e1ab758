"""The notebooks as they are committed, and the command that copies them."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from bivsurv_widgets import __main__ as command
from tests.examples.running import EXAMPLES, EXERCISES, SOLUTIONS, TUTORIALS

NOTEBOOKS = [path.relative_to(EXAMPLES) for path in (*TUTORIALS, *EXERCISES, *SOLUTIONS)]


def files_in(folder):
    return sorted(path.relative_to(folder) for path in folder.rglob("*") if path.is_file())


@pytest.mark.parametrize("name", NOTEBOOKS, ids=str)
def test_notebook_is_valid_and_has_no_outputs_or_dead_links(name):
    notebook = nbformat.read(EXAMPLES / name, as_version=4)
    nbformat.validate(notebook)
    assert "widgets" not in notebook.metadata
    assert notebook.metadata.kernelspec.name == "python3"
    for cell in notebook.cells:
        assert not cell.get("outputs")
        assert cell.get("execution_count") is None
        for link in re.findall(r"\]\(([^)]+)\)", cell.source * (cell.cell_type == "markdown")):
            assert name.parent / link in NOTEBOOKS


def test_command_copies_every_notebook(tmp_path):
    folder = tmp_path / "new" / "my course"
    arguments = [sys.executable, "-m", "bivsurv_widgets", "notebooks", folder]
    done = subprocess.run(arguments, capture_output=True, text=True, check=True)
    assert f"Copied {len(NOTEBOOKS)} of {len(NOTEBOOKS)}" in done.stdout
    assert files_in(folder) == sorted(NOTEBOOKS)
    assert all((folder / n).read_bytes() == (EXAMPLES / n).read_bytes() for n in NOTEBOOKS)


def test_command_overwrites_nothing(tmp_path, capsys):
    mine, link = tmp_path / NOTEBOOKS[0], tmp_path / NOTEBOOKS[-1]
    mine.write_text("my work")
    link.parent.mkdir()
    link.symlink_to(tmp_path / "moved away")
    assert command.main(["notebooks", str(tmp_path)]) == 0
    assert mine.read_text() == "my work"
    assert not (tmp_path / "moved away").exists()
    said = capsys.readouterr().out
    assert f"Kept your {NOTEBOOKS[0]}" in said
    assert f"Copied {len(NOTEBOOKS) - 2} of" in said


def test_command_can_leave_the_solutions_out(tmp_path):
    command.main(["notebooks", str(tmp_path), "--no-solutions"])
    assert len(files_in(tmp_path)) == len(TUTORIALS) + len(EXERCISES)
    assert not (tmp_path / "solutions").exists()


@pytest.mark.parametrize("home", ["site/bivsurv_widgets/examples", "site/examples"])
def test_command_finds_the_notebooks_of_a_wheel_and_of_a_checkout(home, tmp_path, monkeypatch):
    (tmp_path / home / ".ipynb_checkpoints").mkdir(parents=True)
    shutil.copy(TUTORIALS[0], tmp_path / home)
    shutil.copy(TUTORIALS[0], tmp_path / home / ".ipynb_checkpoints")
    monkeypatch.setattr(command, "_PACKAGE", tmp_path / "site/bivsurv_widgets")
    assert command.main(["notebooks", str(tmp_path / "out")]) == 0
    assert files_in(tmp_path / "out") == [Path(TUTORIALS[0].name)]


@pytest.mark.parametrize("folder", ["taken", "taken/below"])
def test_command_says_when_a_file_is_in_the_way(folder, tmp_path, capsys):
    (tmp_path / "taken").write_text("mine")
    assert command.main(["notebooks", str(tmp_path / folder)]) == 1
    assert "A file is in the way" in capsys.readouterr().err
    assert (tmp_path / "taken").read_text() == "mine"


def test_command_says_when_there_are_no_notebooks(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(command, "_PACKAGE", tmp_path / "bivsurv_widgets")
    assert command.main(["notebooks", str(tmp_path / "out")]) == 1
    assert "has no notebooks" in capsys.readouterr().err
