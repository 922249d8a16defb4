"""The two PDF documents and the summary, read back as a user would, against figures worked out by hand."""

import io
from dataclasses import replace
from datetime import date

import openpyxl
import pypdf
import pytest

from tests.network.support import textbook, with_odd_ids
from xlrel import __version__, analyse, isolate, read_network
from xlrel.checks import Check
from xlrel.files.save import save_pages
from xlrel.network import layouts
from xlrel.network.model import Consumer, Network, Node, Pipe, Reliability, Settings, Source, Valve
from xlrel.reports import conclusions
from xlrel.reports.conclusions import Conclusions
from xlrel.reports.doubts import doubts_of
from xlrel.reports.drawing import fonts
from xlrel.reports.pdf.plan import plan_pdf
from xlrel.reports.pdf.report import report_pdf
from xlrel.reports.study import study
from xlrel.reports.weighing import weighed
from xlrel.workbook.layout import Column, table_page
from xlrel.workbook.page import Page, Picture

YEARLY = Reliability.from_rate(1, 12, "linear")  # 12 hours a year
HOURS_OF_TWO = 24 - 12 * 12 / 8760  # of two such pipes in series


def village(*more, **settings):
    """Well -main- A -|-spur- B. Two homes at A lose 12 h a year, the farm at B 24 h, and no pipe reaches X."""
    pipes = (
        Pipe("main", "Well", "A", YEARLY, 1.609344, 304.8, "cast iron"),
        Pipe("spur", "A", "B", YEARLY, 0.5, 100, "PVC"),
        Pipe("island", "X", "Y"),
    )
    consumers = (
        Consumer("Home 1", ("A",), 1, 10),
        Consumer("Home 2", ("A",), 1, 20),
        Consumer("Farm", ("B",), 6.30901964, 10, critical=True),
        *more,
    )
    nodes = {name: Node(name, 500 + 100 * i, 700) for i, name in enumerate(["Well", "A", "B", "X", "Y"])}
    valves = (Valve("V1", pipe="spur"),)
    return Network(pipes, valves, (Source("Well"),), consumers, nodes, Settings(**settings), "Село.xlsx")


LOST = Consumer("Lost", ("X",), 1, 10)


def read(pdf):
    """The text of each page, which must be 9 points or more."""

    def check(text, matrix, text_matrix, _font, size):
        assert not text.strip() or size * matrix[0] * text_matrix[0] >= 9

    pages = pypdf.PdfReader(io.BytesIO(pdf)).pages
    return [" ".join(page.extract_text(visitor_text=check).split()) for page in pages]


def sheets(network):
    return {page.name: page for page in study(network).pages()}


def in_view(page):
    """The rows that are not hidden."""
    return [row for at, row in enumerate(page.rows) if page.heights.get(at) != 0]


def labelled(page):
    """As VLOOKUP finds them: the first row with each label."""
    return {row[0]: row[1:] for row in reversed(page.rows) if row}


def test_the_report_leads_with_those_who_have_water_and_names_the_flaw():
    first, *rest = read(report_pdf(village(LOST)))
    assert first.index("15.0 hours") < first.index("No water reaches 1 consumer")  # (30 x 12 + 10 x 24) / 40
    assert "1. Find out why" in first
    assert f"Село.xlsx · {date.today()} · xlrel {__version__}" in first
    assert 2 <= len(rest) <= 9
    text = " ".join(rest)
    assert "Home 1 and Home 2 Z1 30 12.0" in text
    assert "main cast iron 304.8 480 80% 1.609 298" in text  # 40 people for 12 h, of 600 h, on 1.609 km
    assert "Critical customers The 1 consumer" in text


def test_a_tank_that_no_demand_draws_down_is_not_counted_and_the_report_says_so():
    homes = tuple(Consumer(f"Home {i}", ("B",), address="Hillside") for i in range(5))
    network = replace(village(), sources=(Source("Well"), Source("B", storage=100)), consumers=homes)
    first, *rest = read(report_pdf(network))
    assert "Nothing is counted for valves that may stick, empty tanks or low pressure" in first
    assert "no consumer has a Demand to draw it down" in " ".join(rest)
    assert "Hillside and 4 more" in " ".join(rest)


def test_a_flood_of_like_warnings_is_told_once():
    flood = tuple(Check("warning", f'pipe "P{i}" is {i} km long.', "Pipes", f"D{i}") for i in range(500))
    found = Conclusions(study(replace(village(), checks=(*flood, Check("warning", "Another kind.")))))
    assert list(map(str, weighed(doubts_of(found))[0][:2])) == [
        f"{flood[0]} There are 499 more like it.",
        "Another kind.",
    ]


@pytest.mark.parametrize(
    ("consumers", "sentence"),
    [((Consumer("At the well", ("Well",)),), "is never without water"), ((LOST,), "No water reaches any")],
)
def test_a_network_with_no_loss_or_no_supply_still_gets_a_report(consumers, sentence):
    network = replace(village(), consumers=consumers, valves=(Valve("V", pipe="main"),))
    assert sentence in read(report_pdf(network))[0]
    assert sheets(network)["ARZ Summary"].rows


def test_the_command_writes_the_report_beside_its_input_and_the_plan_where_asked(xlrel, folder, tmp_path):
    xlrel("report", folder)
    assert "What to do first" in read(folder.with_suffix(".pdf").read_bytes())[0]
    xlrel("isolate", folder, "t5", "-o", tmp_path / "plan.pdf")
    (page,) = read((tmp_path / "plan.pdf").read_bytes())
    assert "☐ t5@3" in page


def test_the_crew_has_its_valves_their_fallbacks_and_who_is_dry_on_one_page():
    (page,) = read(plan_pdf(isolate(village(), "spur")))
    assert "☐ V1 on pipe spur beside node A 100 600 700 stop the source at Well (2 more dry)" in page
    assert "Without water: 1 consumer, 10 people, 6.31 l/s. Critical, to be told first: Farm." in page
    assert "On storage: nobody" in page


def test_the_plan_says_how_long_a_tank_lasts():
    network = replace(village(), sources=(Source("Well"), Source("B", storage=6.30901964 * 3.6 * 5)))
    (page,) = read(plan_pdf(isolate(network, "main")))
    assert "On storage: 1 consumer, for 5.0 h at the least" in page


def test_every_address_of_a_long_list_is_on_the_further_pages_street_by_street():
    homes = [
        Consumer(f"c{i}", ("B",), address=f"{i} {'Elm' if i % 2 else 'Oak'} St") for i in range(900, 0, -1)
    ]
    first, *rest = read(plan_pdf(isolate(village(*homes), "spur")))
    assert "Without water: 901 consumers" in first
    listed = [word.strip(",") for page in rest for word in page.partition("Supply")[2].split()]
    assert [int(word) for word in listed if word.isdigit()] == [*range(1, 901, 2), *range(2, 901, 2)]


def test_markup_in_ids_is_printed_as_it_is():
    assert "<b>&amp;" in " ".join(read(report_pdf(with_odd_ids())))
    names = '<img src="missing.png"/>', "<font size=1>Київ", "a&b"
    (page,) = read(plan_pdf(isolate(village(*(Consumer(name, ("B",)) for name in names)), "spur")))
    assert all(name in page for name in names)


@pytest.mark.parametrize("letter", ["水", "\U00020000"])
def test_a_letter_that_no_font_has_is_given_by_its_number(letter):
    (page,) = read(plan_pdf(isolate(village(Consumer(f"C{letter}1", ("B",))), "spur")))
    assert (letter if fonts.family_of(letter) else f"C[U+{ord(letter):X}]1") in page


def test_the_summary_leads_with_hours_and_keeps_its_labels_and_cells():
    page, other = sheets(village(LOST))["ARZ Summary"], sheets(textbook())["ARZ Summary"]
    rows = labelled(page)
    mean = (30 * 12 + 10 * HOURS_OF_TWO) / 40
    assert "15.0 hours" in in_view(page)[in_view(page).index(["The answer"]) + 1][0]
    assert rows["Hours without water"][0] == pytest.approx(mean)
    assert len(page.pictures) == 1
    assert rows["Hours without water a year, per customer"][0] == pytest.approx((40 * mean + 87600) / 50)
    assert rows["Share of supply lost"][1].strip() == "weighted by Demand"
    assert (rows["Home 1"][3], "Home 2" in rows) == (1, False)
    assert rows["spur"] == ["PVC", 100, pytest.approx(120, rel=2e-3), 0.5, pytest.approx(240, rel=2e-3)]
    places = [[row[:1] for row in each.rows].index(["Tolerance"]) for each in (page, other)]
    assert places[0] == places[1]


def test_us_units_change_the_sheets_and_the_plan_but_not_the_json():
    network = village(units="US")
    pages = sheets(network)
    pipe = dict(zip(*pages["ARZ Pipes"].rows[:2], strict=True))
    assert [pipe["Length (mi)"], pipe["Diameter (in)"]] == pytest.approx([1, 12])
    assert pipe["Customer-hours a year per mi"] == pytest.approx(480, rel=2e-3)
    farm = dict(zip(*pages["ARZ Consumers"].rows[::3], strict=True))
    assert farm["Demand (gpm)"] == pytest.approx(100)
    assert "100.00 gpm" in read(plan_pdf(isolate(network, "spur")))[0]
    assert study(network).to_json() == study(village()).to_json()


@pytest.mark.parametrize("own", ["N", "N-1", "N-2"])
def test_the_range_over_layouts_is_what_the_option_gives_for_each(folder, own):
    expected = {
        layout: analyse(read_network(folder, valves=layout)).service.summary.hours_per_customer
        for layout in ("N", "N-1", "N-2")
    }
    assert Conclusions(study(read_network(folder, valves=own))).by_layout.hours == pytest.approx(expected)


def test_the_range_is_shown_for_assumed_valves_only_and_a_large_network_says_why_it_has_none(
    folder, monkeypatch
):
    network = read_network(folder, valves="N")
    assert "Minutes with the layout N-2" in labelled(sheets(network)["ARZ Summary"])
    assert "valves are assumed" in read(plan_pdf(isolate(network, "t5")))[0]
    assert layouts.assumed_layout(read_network(folder)) is None
    assert layouts.assumed_layout(replace(network, valves=network.valves[1:])) == "N"
    assert layouts.assumed_layout(replace(network, valves=network.valves[:2])) is None
    monkeypatch.setattr(conclusions, "LARGEST_FOR_LAYOUTS", 3)
    assert "is skipped for a network of over" in doubts_of(Conclusions(study(network)))[0].message


def test_a_wide_table_is_printed_on_pages_across_with_its_ids(tmp_path):
    wide = table_page("ARZ Wide", [Column(f"Column {i}", width=30) for i in range(9)], [["x"] * 9])
    save_pages(tmp_path / "book.xlsx", [wide])
    sheet = openpyxl.load_workbook(tmp_path / "book.xlsx").active
    assert not sheet.sheet_properties.pageSetUpPr.fitToPage
    assert 11 * sheet.page_setup.scale / 100 >= 9
    assert (sheet.print_title_cols, sheet.print_title_rows) == ("$A:$A", "$1:$1")


def test_a_picture_that_would_be_cut_starts_a_new_sheet_of_paper():
    pictures = [Picture(b"", row, 0, 400, 400) for row in (2, 30)]  # 300 points each, of 695
    assert Page("Maps", pictures=pictures).breaks == [30]


def test_a_list_is_wrapped_only_if_its_row_can_show_all_of_it():
    page = table_page("ARZ Lists", [Column("IDs", width=10, lines=3)], [["P1000, " * n] for n in (3, 4)])
    assert (page.heights[1], 2 in page.heights) == (45, False)
    assert [area.top for area, style in page.styles if style.wrap is False] == [2]
