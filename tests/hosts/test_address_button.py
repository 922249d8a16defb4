"""The button Shut-off plan, given an address, in each host."""

from tests.hosts.drivers import chain, write_workbook


def test_a_plan_for_an_address_keeps_it_when_a_valve_sticks(host, tmp_path):
    homes = [
        ["ID", "Node", "Street", "House number"],
        ["near", "A", "Mill Lane", 1],
        ["far", "B", "Mill Lane", 9],
    ]
    book = host.open(write_workbook(tmp_path / "town.xlsx", chain() | {"Consumers": homes}, None))
    book.select("Sources", "A2")
    assert '"9 Mill Lane"' in book.press("isolate", ["8 mill ln"])
    assert book.press("isolate", ["9 mill ln"]) == ""
    assert book.value("ARZ Shut-off", "A1").endswith("pipe b")
    book.select("ARZ Shut-off", "A1")
    book.press("stuck", ["b@A"])
    assert book.value("ARZ Shut-off", "A1").endswith("pipe b, with b@A stuck")
    assert "Reported at 9 Mill Lane" in str(book.values("ARZ Shut-off"))
