from tests.hosts.drivers import chain, write_workbook


def test_a_budget_is_planned_from_the_sheet_of_costs(host, tmp_path):
    sheets = chain()
    sheets["Pipes"][1][4], sheets["Pipes"][2][4] = 1, 0
    book = host.open(write_workbook(tmp_path / "unpriced.xlsx", sheets))
    assert "no prices" in book.press("budget")
    assert book.value("Costs", "A1") == "Measure"
    book.press("analyse")
    assert (
        book.value("Costs", "A1") == "Measure"
    )  # the sheet is the user's, and is never labelled out of date
    host.close(book)
    book = host.open(
        write_workbook(tmp_path / "town.xlsx", sheets | {"Costs": [["Measure", "Cost"], ["new valve", 40]]})
    )
    book.press("budget", ["£50", "0"])
    assert [1, "new valve", "on pipe b beside node A", 40] in [
        list(row[:4]) for row in book.values("ARZ Budget")
    ]
