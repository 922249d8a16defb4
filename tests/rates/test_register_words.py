"""A register's values count only as wholes, what is not known is said, and the day of the break is the one read."""

from pathlib import Path

import pytest

from xlrel import fit_rates, read_network

FAULTS = Path(__file__).with_name("faults")
MAINS = FAULTS / "register-words" / "mains.csv"


def fitted(register, **options):
    """How many breaks were used, and the warnings."""
    rates = fit_rates(MAINS, register, **options)
    said = " ".join(str(check) for check in rates.checks if check.level == "warning")
    return sum(not row.reason for row in rates.rows), said


@pytest.mark.parametrize(
    ("file", "unknown"),
    [
        ("register-words/clean.csv", ""),
        ("register-words/epoch_s.csv", ""),
        ("register-words/status_en.csv", "not a repeat"),
        ("register-words/status_ru.csv", "устранена (сложная)"),
        ("register-words/type.csv", "Mains burst near valve"),
        ("two-date-columns/breaks.csv", ""),
    ],
)
def test_no_word_inside_a_value_drops_a_break(file, unknown):
    used, said = fitted(FAULTS / file)
    assert used == 59  # of 70 rows: 4 are cancelled, 6 on service pipes, and 1 repeats another
    assert unknown in said if unknown else not said


@pytest.mark.parametrize(
    ("column", "dropped", "kept", "unknown"),
    [
        (
            "Status",
            ["CANCELLED", "Cancelled - duplicate", "False alarm", "3 - Void", "ложный вызов", "Storniert"],
            ["REPAIR COMPLETED", "Closed", "устранена", "n/a"],
            ["not cancelled", "Void filled", "cancelled?", "Repaired, duplicate closed", "неотменена", "C"],
        ),
        (
            "Type",
            ["SERVICE", "Service leak", "Leak on hydrant", "sewer main", "утечка на ввод", "Hausanschluss"],
            ["MAIN", "Water main break", "Leak", "Circumferential"],
            ["in service", "burst near valve", "not a service", "main at hydrant", "у задвижки"],
        ),
    ],
)
def test_a_value_is_dropped_kept_or_queried(tmp_path, column, dropped, kept, unknown):
    rows = [f'2015-03-{day:02},P1,"{value}"' for day, value in enumerate(dropped + kept + unknown, 1)]
    (tmp_path / "b.csv").write_text("\n".join([f"Date,Pipe,{column}", *rows]), "utf-8")
    used, said = fitted(tmp_path / "b.csv")
    assert used == len(kept + unknown)
    assert [value for value in dropped + kept + unknown if f'"{value}" (1)' in said] == unknown
    assert said.startswith("Register codes!E5: ")


def two_dates(folder, header, first):
    rows = [f"{first(n)},{2010 + n}-06-{n + 10},P{n + 1}" for n in range(8)]
    (folder / "b.csv").write_text("\n".join([f"{header},Pipe", *rows]), "utf-8")
    return folder / "b.csv"


@pytest.mark.parametrize("header", ["Date,Failure date", "Дата,Дата аварии", "Date,Дата аварії"])
def test_a_header_that_names_the_break_goes_before_a_bare_date(tmp_path, header):
    rates = fit_rates(MAINS, two_dates(tmp_path, header, lambda n: f"2024-03-{n + 10}"))
    assert [int(row.year) for row in rates.rows] == list(range(2010, 2018))


def test_a_date_that_may_not_be_the_breaks_is_queried(tmp_path):
    assert "day of an export" in fitted(two_dates(tmp_path, "Date,When", lambda n: "2024-03-01"))[1]
    assert (
        'Does "When" tell when' in fitted(two_dates(tmp_path, "Date,When", lambda n: f"2024-03-{n + 10}"))[1]
    )
    assert "dates" not in fitted(two_dates(tmp_path, "Date,Date laid", lambda n: f"2024-03-{n + 10}"))[1]
    assert "dates" not in fitted(two_dates(tmp_path, "Date,Paid", lambda n: f"200{n}-03-20"))[1]


def test_a_named_date_stays_the_date_in_a_new_workbook(tmp_path, xlrel):
    (net := tmp_path / "net").mkdir()
    (net / "pipes.csv").write_text("ID,From,To,Length\n" + "".join(f"P{n},S,A{n},1\n" for n in range(1, 9)))
    (net / "sources.csv").write_text("Node\nS\n")
    register = two_dates(tmp_path, "Break date,When", lambda n: "2024-03-01")
    xlrel("import", net, "--breaks", register, "--column", "Date=When", "-o", tmp_path / "t.xlsx")
    assert (
        read_network(tmp_path / "t.xlsx").pipes
        == read_network(net, breaks=register, columns=["Date=When"]).pipes
    )


def test_a_column_of_kinds_under_an_unknown_header_is_asked_about(tmp_path):
    header, *rows = (FAULTS / "register-words" / "clean.csv").read_text().splitlines()
    assert "Type" in header
    (register := tmp_path / "awarie.csv").write_text("\n".join([header.replace("Type", "Rodzaj"), *rows]))
    used, said = fitted(register)
    assert used == 59 + 6 and 'Does "Rodzaj" tell' in said and "Register codes!E5" in said
