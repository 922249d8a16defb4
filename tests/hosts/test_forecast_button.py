from tests.hosts.drivers import chain, write_workbook


def test_the_button_forecasts_with_and_without_a_budget(host, tmp_path):
    sheets = chain()
    sheets["Pipes"][1][4], sheets["Pipes"][2][4] = 1, 0
    book = host.open(write_workbook(tmp_path / "unpriced.xlsx", sheets))
    assert "No pipe ages" in book.press("forecast/On sheets", ["5", "0"])
    assert book.value("ARZ Forecast", "A1") == "Forecast to year 5"
    assert "no prices" in book.press("forecast/On sheets", ["5", "15"])
    host.close(book)
    sheets["Costs"] = [["Measure", "Cost"], ["new valve", 40]]
    book = host.open(write_workbook(tmp_path / "town.xlsx", sheets))
    book.press("forecast/On sheets", ["5", "£15", "3%"])
    assert list(book.values("ARZ Programme")[1][:3]) == [3, "new valve", "b@A"]
