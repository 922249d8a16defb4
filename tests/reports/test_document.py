"""One document, rendered three ways."""

import io

import pytest
from matplotlib.figure import Figure
from pypdf import PdfReader

from xlrel.checks import Check, InputError
from xlrel.reports import sheet, terminal
from xlrel.reports.document import (
    DETAIL,
    PDF,
    Bullets,
    Column,
    Document,
    Drawing,
    Fact,
    Figures,
    Mark,
    Section,
    Table,
    Text,
)
from xlrel.reports.pdf.render import pdf_bytes
from xlrel.reports.rows import plain_rows
from xlrel.workbook import layout
from xlrel.workbook.grid import Area

PIPES = Table(
    [Column("Pipe"), Column("Street", only=PDF), Column("Hours", layout.DECIMAL)],
    [["<b>P1", "High St", 1234.5], ["P2", "Low St", 2.0], ["P3", None, None]],
    [Mark([1], "bad", 2, 2)],
    brief=2,
    sheet="ARZ Pipes",
)
DOCUMENT = Document(
    "Title",
    [
        Section("Worst", [PIPES], note="A note."),
        Section("Empty", [Bullets([])]),
        Section("Detail", [Bullets(["Do this."], numbered=True)], only=DETAIL),
        Drawing(lambda _: Figure((2, 1)), "Nothing."),
    ],
    headline=[Figures([Fact("Share", 0.25, layout.PERCENT)], key=True)],
    doubts=["A doubt."],
    sheet="ARZ Test",
    widths=[30, 12],
    sheets=[PIPES],
    tables={"pipes": lambda: PIPES},
)


def test_the_terminal_is_brief():
    assert terminal.lines(DOCUMENT) == [
        "Share: 25.0%",
        "A doubt.",
        "Worst:",
        "  Pipe      Hours",
        "  <b>P1  1,234.50",
        "  P2         2.00",
        "  And 1 more.",
    ]


def test_the_terminal_does_not_work_out_what_it_leaves_out():
    blocks = [Section("Costly", lambda: 1 / 0, only=DETAIL), Drawing(lambda _: 1 / 0, ""), Text("Cheap.")]
    assert terminal.lines(Document("Title", blocks, sheets=lambda: 1 / 0)) == ["Cheap."]


def test_a_sheet_holds_values_and_every_row():
    first, second = sheet.pages(DOCUMENT)
    table = [["Pipe", "Hours"], ["<b>P1", 1234.5], ["P2", 2.0], ["P3", None]]
    above = [["Title"], ["Share", 0.25], ["A doubt."], ["Worst"], ["A note."]]
    assert list(filter(None, first.rows)) == [*above, *table, ["Detail"], ["1. Do this."]]
    assert len(first.pictures) == 1
    assert (second.name, second.rows) == ("ARZ Pipes", table)
    assert (Area(2, 1, 2, 1), layout.BAD) in second.styles


def test_a_pdf_holds_a_users_text_as_it_is():
    text = PdfReader(io.BytesIO(pdf_bytes(DOCUMENT))).pages[0].extract_text()
    assert all(
        each in text for each in ("25.0%", "A doubt.", "<b>P1", "High St", "1,234.50", "P3", "Do this.")
    )
    assert "Empty" not in text


def test_plain_rows():
    assert plain_rows(DOCUMENT, [], "pipes")[0] == {"Pipe": "<b>P1", "Hours": 1234.5}
    assert plain_rows(DOCUMENT, [Check("note", "look.", "Pipes")], "checks") == [
        {"Level": "note", "Sheet": "Pipes", "Cell": None, "Message": "Look."}
    ]
    with pytest.raises(InputError, match=r'no table "pipe"\. Ask for "pipes" or "checks"'):
        plain_rows(DOCUMENT, [], "pipe")
