"""The button Fit rates."""

import pytest

from tests.inputs.support import write_folder, write_xlsx
from tests.rates.test_registers import BREAKS, TOWN


def test_rates_are_fitted_to_the_sheet_and_analyse_leaves_them_fresh(host, tmp_path):
    book = host.open(write_xlsx(tmp_path / "town.xlsx", TOWN | {"Breaks": BREAKS}))
    book.press("rates")
    book.press("analyse")
    assert book.value("ARZ Rates", "A1") == "Failure rates from the break register"
    worst = book.values("ARZ Pipe rates")[1]
    assert (worst[0], worst[5], worst[6]) == ("7", 40, pytest.approx(4, rel=0.1))
    assert any(row[0] == "Expected hours, to" for row in book.values("ARZ Summary"))


def test_a_list_of_mains_with_no_register_asks_for_one(host, tmp_path):
    sheets = {"Mains": [["ID", "Length (m)"], ["7", 1000]], "Breaks": BREAKS[:1]}
    book = host.open(write_xlsx(tmp_path / "mains.xlsx", sheets))
    book.press("rates", [str(write_folder(tmp_path, {"log": BREAKS}) / "log.csv")])
    assert book.values("ARZ Pipe rates")[1][5] == 40


def test_with_no_register_and_no_file_the_sheet_breaks_is_added_once(host, tmp_path):
    book = host.open(write_xlsx(tmp_path / "town.xlsx", TOWN))
    assert "the sheet Breaks has been added" in book.press("rates")
    assert list(book.values("Breaks")[0][:2]) == ["Date", "Pipe"]
    assert book.press("rates") == ""
    assert book.sheet_names() == [*TOWN, "Breaks"]


def test_a_foreign_register_is_named_and_given_its_meanings_on_a_sheet(host, tmp_path):
    rows = [[f"{2010 + n}-03-15", "7", "fet" if n % 4 else "retirat"] for n in range(12)]
    sheets = {"Mains": [["ID", "Length (m)"], ["7", 1000]], "Breaks": [["Dia", "Pipe", "Status"], *rows]}
    book = host.open(write_xlsx(tmp_path / "mains.xlsx", sheets))
    assert "cell E5" in book.press("rates")
    book.set("Register codes", "E5", "Date")
    book.press("rates")
    assert book.value("Register codes", "C7") == "retirat"
    book.set("Register codes", "E7", "cancelled")
    book.press("rates")
    assert book.values("ARZ Pipe rates")[1][5] == 9
