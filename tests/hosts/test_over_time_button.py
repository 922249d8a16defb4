"""The choice Over time under Pressure check, in each spreadsheet."""

import pytest

from tests.data import CASES
from tests.hosts.drivers import chain, write_workbook


def test_the_choice_follows_each_shut_off_and_shows_its_sheet(host, tmp_path):
    model = CASES / "over_time" / "tank_not_at_start_level.inp"
    first = host.open(write_workbook(tmp_path / "town.xlsx", chain()))
    first.press("import", [str(model), str(tmp_path / "imported")])
    host.close_all()
    book = host.open(tmp_path / "imported.xlsx")
    book.press("pressure/Over time")
    assert host.place(book)[0] == "ARZ Pressure over Time"
    headers, *rows = book.values("ARZ Pressure over Time")
    [main] = (dict(zip(headers, row, strict=True)) for row in rows if row[1] == "Main")
    assert (main["Verdict"], main["First dry after (h)"]) == ("runs dry", pytest.approx(12, abs=0.3))
