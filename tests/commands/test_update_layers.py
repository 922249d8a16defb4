"""An update whose layers have other names, or are missing."""

import pytest

from tests.commands.test_update import CUSTOMERS, MAINS, Town, cell
from tests.files.gis.support import package, point
from xlrel.cli.program import run

pytestmark = pytest.mark.usefixtures("blank_pictures")


def imports(town, month, **layers):
    (folder := town.folder / month).mkdir()
    source = package(folder, mains=MAINS, sources=[point(0, 0, id="S")], **layers)
    assert run(["import", str(source), "-o", str(town.path)]) == 0


def test_answers_follow_a_layer_whose_name_has_another_date(tmp_path):
    town = Town(tmp_path)
    imports(town, "first", odbiorcy_2025_12=CUSTOMERS)
    with town as book:
        (row,) = [row for row in book["GIS codes"] if row[0].value == "odbiorcy_2025_12" and not row[1].value]
        row[4].value = "customers"
    imports(town, "second", odbiorcy_2026_01=CUSTOMERS)
    assert set(town.column("Consumers", "Node")) == {"Ann", "Bo"}


@pytest.mark.parametrize(("entries", "copies"), [(10, 0), (11, 1)])
def test_the_old_file_is_kept_when_many_entries_are_not_carried_over(tmp_path, entries, copies):
    town, homes = Town(tmp_path), [point(20 * i, 8, id=f"h{i}") for i in range(entries)]
    imports(town, "first", customers=[*homes, *CUSTOMERS])
    with town as book:
        for home in homes:
            cell(book["Consumers"], home["id"], "People").value = 3
    before = town.path.read_bytes()
    imports(town, "second", customers=CUSTOMERS)
    assert [file.read_bytes() for file in tmp_path.glob("t.kept-*")] == [before] * copies
