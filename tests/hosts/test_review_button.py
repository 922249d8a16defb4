import openpyxl

from tests.hosts.drivers import ModelHost, write_workbook


def test_the_copy_for_review_holds_unsaved_edits_and_leaves_the_formulas_here(host, tmp_path):
    book = host.open(write_workbook(tmp_path / "sums.xlsx", {"Sums": [[0.9, 0.8]]}))
    book.enter("Sums", "C1", "=REL_SERIES(A1:B1)")
    is_model = isinstance(host, ModelHost)  # which enters a function's result, and not its formula
    said = book.press("review", [str(tmp_path / "copy.xlsx")])
    assert ("no REL_ formula" if is_model else "1 REL_ formula") in said
    assert round(openpyxl.load_workbook(tmp_path / "copy.xlsx")["Sums"]["C1"].value, 12) == 0.72
    if not is_model:
        book.set("Sums", "A1", 0.5)
        assert book.value("Sums", "C1") == 0.4
