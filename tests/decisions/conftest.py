import json
import shutil

import pytest

from tests.data import CASES, ROOT
from xlrel.cli import main


@pytest.fixture
def folder(tmp_path):
    """The textbook example, as CSV tables."""
    return shutil.copytree(CASES / "textbook", tmp_path / "textbook")


@pytest.fixture
def town(tmp_path):
    return shutil.copy(ROOT / "workbooks" / "town.xlsx", tmp_path)


@pytest.fixture
def xlrel(capsys):
    """Runs a command that must succeed. Gives what it prints, parsed if that is JSON."""

    def run(*arguments):
        assert main(list(map(str, arguments))) == 0
        printed = capsys.readouterr().out
        return json.loads(printed) if "--json" in arguments else printed

    return run
