import pandas as pd
import pytest
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

import bivsurv_widgets as bs
from tests.samples import random_pairs


@pytest.fixture(scope="module")
def _shell(tmp_path_factory):
    config = Config()
    config.HistoryManager.enabled = False
    config.Completer.use_jedi = False
    folder = str(tmp_path_factory.mktemp("ipython"))
    shell = InteractiveShell(config=config, ipython_dir=folder)
    shell.run_line_magic("load_ext", "bivsurv_widgets")
    yield shell
    shell.restore_sys_module_state()
    shell.cleanup()


@pytest.fixture
def shell(_shell):
    """A real IPython shell with the extension, a long table and a simulated wide one."""
    wide = random_pairs(1, n=80, tied=False, common_censoring=True).to_frame()
    wide = wide.drop(columns="weight").set_axis(["t1", "t2", "d1", "d2"], axis="columns")
    tables = {
        "df": wide.assign(zyg=["MZ", "DZ"] * 40),
        "eyes": bs.datasets.load("retinopathy"),
        "heart": bs.datasets.load("stanford_heart").head(80).copy(),
    }
    before = set(_shell.user_ns)
    _shell.user_ns.update(tables, bs=bs, pd=pd)
    yield _shell
    for name in set(_shell.user_ns) - before:
        if not name.startswith("_"):
            del _shell.user_ns[name]


@pytest.fixture
def run(shell):
    """Run a cell as it would be typed, and give its value."""

    def run(cell):
        outcome = shell.run_cell(cell)
        outcome.raise_error()
        return outcome.result

    return run


@pytest.fixture
def mistake(shell, capsys):
    """Run a cell that must fail with one line and no traceback, and give that line."""

    def mistake(cell):
        capsys.readouterr()
        assert not shell.run_cell(cell).success
        shown = capsys.readouterr()
        assert shown.out == ""
        assert shown.err.startswith("UsageError: ")
        assert shown.err.count("\n") == 1
        return shown.err

    return mistake
