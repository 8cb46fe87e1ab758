"""The script that sets up an environment and runs the jobs."""

import os
import subprocess
import sys

import pytest

import tasks


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    """An empty checkout in which commands are recorded, and only make an interpreter's file."""
    for name in ("pyproject.toml", "hatch_build.py", "js/package.json", "js/build.mjs", "js/src/a"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    commands = []

    def record(*arguments, **_):
        command = [str(word) for word in next(a for a in arguments if isinstance(a, list))]
        commands.append(command)
        for python in ("bin/python", "Scripts/python.exe") if "venv" in command else ():
            (tmp_path / ".venv" / python).parent.mkdir(parents=True)
            (tmp_path / ".venv" / python).touch()
        return True

    monkeypatch.delenv("VENV", raising=False)
    for name, value in {"ROOT": tmp_path, "run": record, "set_up": record}.items():
        monkeypatch.setattr(tasks, name, value)
    return tmp_path, commands


def test_it_installs_once_and_again_only_after_a_change(checkout):
    folder, commands = checkout
    tasks.test(["-k", "copula"])
    tasks.test([])
    os.utime(folder / "js/src/a", (2**32, 2**32))
    tasks.test([])
    assert [command[2] for command in commands] == [
        "venv",
        "pip",
        "pytest",
        "pytest",
        "pip",
        "pytest",
    ]
    assert commands[2][-2:] == ["-k", "copula"]


def test_on_windows_it_looks_for_python_in_scripts(checkout, monkeypatch):
    folder, commands = checkout
    monkeypatch.setattr(tasks.sys, "platform", "win32")
    tasks.lab([])
    assert commands[-1][:3] == [str(folder / ".venv/Scripts/python.exe"), "-m", "jupyterlab"]


def test_a_failed_installation_is_tried_again(checkout, monkeypatch):
    folder, _ = checkout
    tasks.python_in(folder / ".venv")
    monkeypatch.setattr(tasks, "set_up", lambda *_: False)
    with pytest.raises(SystemExit, match="installation failed"):
        tasks.lab([])
    assert not (folder / ".venv/.lab").exists()


def test_a_silent_step_shows_that_it_is_alive(monkeypatch, capsys):
    monkeypatch.setattr(tasks, "SECONDS_BETWEEN_SIGNS_OF_LIFE", 0.01)
    assert not tasks.set_up("Waiting", [sys.executable, "-c", "import time; time.sleep(.3); 1/0"])
    assert "==> Waiting\n==> Still working" in capsys.readouterr().out


def test_an_unknown_job_lists_the_jobs():
    done = subprocess.run([sys.executable, tasks.__file__, "labs"], capture_output=True, text=True)
    assert done.returncode == 1
    assert all(job in done.stderr for job in tasks.JOBS)
