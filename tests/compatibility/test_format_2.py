"""A stored workbook of format 2 is updated from its record.

format-2.xlsx is an import of the layers in tests/commands/test_update.py, with 160 typed for the diameter of "a".
It must not be made again.
"""

import shutil
from pathlib import Path

from tests.commands.test_update import MAINS, Town, with_changes


def test_its_record_tells_the_users_change_from_the_sources(tmp_path):
    town = Town(tmp_path)
    shutil.copy(Path(__file__).with_name("format-2.xlsx"), town.path)
    town.imports(mains=with_changes(MAINS, c={"diameter": 200}))
    assert town.column("Pipes", "Diameter (mm)") == {"a": 160, "b": 100, "c": 200, "d": 80}
    assert not town.listed("conflict")
    assert not list(tmp_path.glob("*kept*"))
