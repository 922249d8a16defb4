"""A foreign register is made right on the sheet Register codes, with no edit to the utility's file."""

import openpyxl
import pytest

from tests.files.gis.support import correct
from xlrel import InputError, fit_rates, read_network
from xlrel.cli import main

SHEET = "Register codes"


def register(path, header, rows=range(12)):
    """Rows 0, 4 and 8 are withdrawn, and 3, 6 and 9 on house pipes: 6 of the first 12 are breaks of mains."""
    lines = (
        f"{2010 + n}-03-15,P{n % 3 + 1},{'fet' if n % 4 else 'retirat'},{'xarxa' if n % 3 else 'casa'},2024-01-{n + 10}"
        for n in rows
    )
    path.write_text("\n".join([header, *lines]))
    return path


@pytest.fixture
def net(tmp_path):
    (net := tmp_path / "net").mkdir()
    (net / "pipes.csv").write_text(
        "ID,From,To,Length,Valves\n" + "".join(f"P{n},S,A{n},1,1\n" for n in (1, 2, 3))
    )
    (net / "sources.csv").write_text("Node\nS\n")
    return net


def answer(workbook, *answers):
    """Each answer is a column, perhaps a code, and what it is taken as."""
    for *key, taken in answers:
        correct(workbook, SHEET, ("Breaks", *key, None)[:3], taken)


def used(workbook):
    """How many breaks count, and the questions that are open."""
    rates = fit_rates(workbook)
    return sum(not row.reason for row in rates.rows), [c for c in rates.checks if c.sheet == SHEET]


def test_unknown_words_are_answered_once_and_survive_an_update(tmp_path, net, xlrel):
    book, header = tmp_path / "t.xlsx", "Date,Pipe,Status,Type,Closed"
    xlrel("import", net, "--breaks", register(tmp_path / "b.csv", header), "-o", book)
    count, questions = used(book)
    sheet = openpyxl.load_workbook(book)[SHEET]
    assert count == 12 and [sheet[each.cell].value for each in questions] == ["break of a main?"] * 2
    answer(book, ("Status", "retirat", "cancelled"), ("Type", "casa", "not on a main"))
    answer(book, ("Status", "fet", "break of a main"), ("Type", "xarxa", "break of a main"))
    assert used(book) == (6, [])
    register(tmp_path / "b.csv", header, [13, 14])  # a month in which nothing was withdrawn
    xlrel("import", net, "-o", book)
    assert used(book) == (8, [])


def test_foreign_headers_are_named_on_the_sheet(tmp_path, net, xlrel, capsys):
    book, breaks = tmp_path / "t.xlsx", register(tmp_path / "b.csv", "Dia,Tram,Estat,Lloc,Tancament")
    assert main(["import", str(net), "--breaks", str(breaks), "-o", str(book)]) == 1
    said = capsys.readouterr().err
    assert 'It may be "Dia" (such as "2010-03-15"; cell E5) or "Tancament"' in said
    assert 'It may be "Tram" (such as "P1"; cell E7)' in said
    answer(book, ("Dia", "Date"), ("Tram", "Pipe"))
    xlrel("import", net, "-o", book)
    assert [question.message.split('"')[1] for question in used(book)[1]] == ["Lloc", "Estat"]
    answer(book, ("Estat", "retirat", "cancelled"), ("Lloc", "casa", "not on a main"))
    assert used(book) == (6, [])


def test_the_true_date_is_named_later_and_an_update_adds_no_row_twice(tmp_path, net, xlrel):
    book, breaks = tmp_path / "t.xlsx", register(tmp_path / "b.csv", "Dia,Pipe,Estat,Lloc,Date")
    xlrel("import", net, "--breaks", breaks, "-o", book)
    answer(book, ("Dia", "Date"))
    register(breaks, "Dia,Pipe,Estat,Lloc,Date", range(13))
    xlrel("import", net, "-o", book)
    assert sorted(int(row.year) for row in fit_rates(book).rows) == list(range(2010, 2023))


def test_rates_asks_in_the_workbook_that_it_writes(tmp_path, net, xlrel):
    book, breaks = tmp_path / "r.xlsx", register(tmp_path / "b.csv", "Dia,Pipe,Status,Lloc,Tancament")
    command = "rates", net / "pipes.csv", "--breaks", breaks, "-o", book
    assert main(list(map(str, command))) == 1
    answer(book, ("Dia", "Date"))
    xlrel(*command)
    answer(book, ("Status", "retirat", "cancelled"))
    rates = fit_rates(net / "pipes.csv", breaks, corrections=book)
    assert sum(not row.reason for row in rates.rows) == 9


def test_a_column_that_names_the_mains_is_offered_in_place_of_one_that_does_not(tmp_path, net, xlrel, capsys):
    book, breaks = tmp_path / "t.xlsx", register(tmp_path / "b.csv", "Date,Tram,Estat,Asset,Closed")
    assert main(["import", str(net), "--breaks", str(breaks), "-o", str(book)]) == 1
    assert 'Register codes!E5: Does "Tram" hold the ID' in capsys.readouterr().err
    answer(book, ("Tram", "Pipe"))
    xlrel("import", net, "-o", book)
    assert used(book)[0] == 12


def test_a_pasted_register_gets_the_sheet_and_a_slip_there_is_named(tmp_path, net, xlrel):
    xlrel("import", net, "-o", book := tmp_path / "t.xlsx")
    rows = register(tmp_path / "b.csv", "Date,Pipe,Status,Lloc,Closed").read_text().splitlines()
    workbook = openpyxl.load_workbook(book)
    sheet = workbook.create_sheet("Breaks")
    for row in rows:
        sheet.append(row.split(","))
    workbook.save(book)
    xlrel("analyse", book)
    assert "match the input" in xlrel("check", book)
    answer(book, ("Status", "retirat", "gone"))
    with pytest.raises(InputError, match=r'Register codes!E\d+: "gone" is not understood'):
        fit_rates(book)
    assert any('"gone" is not understood' in check.message for check in read_network(book).checks)


@pytest.mark.parametrize(("header", "is_asked"), [("Lloc", True), ("Crew", False)])
def test_a_foreign_column_is_asked_about_beside_status_and_type(tmp_path, net, header, is_asked):
    rows = (f"{2010 + n}-03-15,P1,repaired,burst,{'xarxa' if n % 3 else 'casa'}" for n in range(12))
    (breaks := tmp_path / "b.csv").write_text("\n".join([f"Date,Pipe,Status,Type,{header}", *rows]))
    assert any(f'Does "{header}" tell' in c.message for c in fit_rates(net, breaks).checks) == is_asked


def test_a_column_of_hours_is_offered_as_the_time_off(tmp_path, net, xlrel):
    rows = (f"{2010 + n}-03-15,P1,{3 + n % 3}" for n in range(12))
    (breaks := tmp_path / "b.csv").write_text("\n".join(["Date,Pipe,Czas [h]", *rows]))
    xlrel("import", net, "--breaks", breaks, "-o", book := tmp_path / "t.xlsx")
    (question,) = used(book)[1]
    assert "the answer is Repair time (h)" in question.message
    answer(book, ("Czas [h]", "Repair time (h)"))
    assert fit_rates(book).repair_time == 4


def test_figures_that_happen_to_be_ids_are_not_offered_as_pipe(tmp_path, net):
    (net / "pipes.csv").write_text("ID,From,To,Length\n" + "".join(f"{n},S,A{n},1\n" for n in range(1, 13)))
    rows = (f"{2010 + n}-03-15,C{n},{n + 1},{3 + n % 2}" for n in range(12))
    (breaks := tmp_path / "b.csv").write_text("\n".join(["Date,Pipe,Lp,Ekipa", *rows]))
    with pytest.raises(InputError, match='It names pipes such as "C0"') as error:
        fit_rates(net, breaks)
    assert not any("the answer is Pipe" in check.message for check in error.value.checks)


def test_the_sheet_shows_what_an_option_reads(tmp_path, net, xlrel):
    book, breaks = tmp_path / "t.xlsx", register(tmp_path / "b.csv", "Date,Pipe,Status,Lloc,Closed")
    xlrel("import", net, "--breaks", breaks, "-o", book)
    xlrel("import", net, "--column", "Type=Lloc", "-o", book)
    rows = openpyxl.load_workbook(book)[SHEET].iter_rows(values_only=True)
    assert [(row[2], row[4]) for row in rows if row[1] == "Lloc"] == [(None, "Type")]
    answer(book, ("Type", "casa", "not on a main"))
    assert used(book)[0] == 8


def test_a_new_value_in_an_answered_column_is_asked_about_until_it_is_answered(tmp_path, net, xlrel):
    book, header = tmp_path / "t.xlsx", "Date,Pipe,Estat,Lloc,Closed"
    xlrel("import", net, "--breaks", breaks := register(tmp_path / "b.csv", header), "-o", book)
    answer(book, ("Estat", "retirat", "cancelled"), ("Lloc", "casa", "not on a main"))
    for row in ("2022-05-05,P1,fet,boca,", "2022-06-06,P1,fet,xarxa,"):
        breaks.write_text(f"{header}\n{row}")
        xlrel("import", net, "-o", book)
        count, (question,) = used(book)
        assert '"boca" (1)' in question.message and "xarxa" not in question.message
    answer(book, ("Lloc", "boca", "not on a main"))
    assert (count, used(book)) == (8, (7, []))


def test_a_break_typed_under_xlrels_headers_counts_beside_the_named_columns(tmp_path, net, xlrel):
    rows = [f"{2010 + n}-03-15,P1,2024-01-01,{210 + n % 3 * 30}," for n in range(12)]
    (breaks := tmp_path / "b.csv").write_text(
        "\n".join(["Dia,Pipe,Date,Temps,Repair time (h)", *rows, ",P3,2024-01-01,,"])
    )
    xlrel("import", net, "--breaks", breaks, "-o", book := tmp_path / "t.xlsx")
    answer(book, ("Dia", "Date"), ("Temps", "Repair time (min)"))
    workbook = openpyxl.load_workbook(book)
    workbook["Breaks"].append(["2021-06-06", "P2", 17])
    workbook.save(book)
    assert used(book)[0] == 13  # the day of the export dates no break
    assert fit_rates(book).repair_time == pytest.approx((12 * 4 + 17) / 13)
