"""A user's own column or sheet may have one of xlrel's names. It gets a warning, and changes nothing."""

import pytest

from tests.inputs.support import CLEAN, PIPES, errors, read, said, substance
from xlrel.inputs import network_from_grids
from xlrel.inputs.findings import Findings
from xlrel.inputs.gathering import read_tables
from xlrel.inputs.options import NO_OVERRIDES
from xlrel.inputs.pages import pages_of
from xlrel.workbook.freshness import grids_of
from xlrel.workbook.grid import Grid, Unreadable

TABLES = {
    "Pipes": PIPES,
    "Sources": [["Node"], ["S"]],
    "Valves": [["ID", "Pipe", "Node"], ["v", "b", "J2"], ["w", "b", "J1"]],
    "Consumers": [["ID", "Node"], ["c", "J1"], ["d", "J2"]],
}
OWN_COLUMNS = [
    ("Pipes", "Direction", ["north", "east"]),
    ("Pipes", "Direction", [90, 270]),
    ("Pipes", "Direction", [Unreadable("#N/A"), None]),
    ("Pipes", "Repair rate", ["high", "low"]),
    ("Pipes", "Repair rate ($/h)", [150, 90]),
    ("Pipes", "Installed", ["yes", "yes"]),
    ("Sources", "Volume", ["large"]),
    ("Sources", "Storage", ["yes"]),
    ("Sources", "Storage (days)", [2]),
    ("Sources", "Reliability", ["good"]),
    ("Sources", "Repair time", ["see the contract"]),
    ("Valves", "Operability", ["good", "stiff"]),
    ("Valves", "Diameter (turns)", [12, 18]),
    ("Consumers", "Critical", ["high", "medium"]),
    ("Consumers", "X", ["checked", "checked"]),
]
OWN_SHEETS = [
    ("Stations", [["Name", "Built"], ["North", 1978]]),
    ("Stations", [["Name", "Main", "Units"], ["North", "a", "m3/h"]]),
    ("Pump stations", [["Name", "Main", "Availability"], ["North", "Elm Street", 98]]),
    ("Pumps", [["ID", "Flow", "Status"], ["P1", "large", "worn"]]),
    ("Tanks", [["Name", "Volume"], ["Hill", 500]]),
    ("Curves", [["Curve", "Flow", "Head"], ["A", "low", "high"]]),
    ("Controls", [["Pipe", "Action"], ["a", "inspect"]]),
    ("Breaks", [["Start", "End"], ["12:00", "12:30"]]),
    ("Breaks", [["Date", "Main", "Crew"], ["3/4/2015", "Elm Street", "Ann"]]),
    ("Breaks", [["Date", "Pipe"], ["2015-04-03", "Elm Street"]]),
    ("Costs", [["Item", "Cost"], ["Paint", "a lot"]]),
    ("Costs", [["Measure", "Cost"], ["Paint", "a lot"]]),
    ("Settings", [["Setting", "Value"], ["Unit", "North"], ["Operability", "good"]]),
]


def with_column(sheet, header, cells):
    return TABLES | {sheet: [[*row, cell] for row, cell in zip(TABLES[sheet], [header, *cells], strict=True)]}


@pytest.mark.parametrize(("sheet", "header", "cells"), OWN_COLUMNS)
def test_a_column_with_no_readable_cell_is_the_users_own(sheet, header, cells):
    network = read(**with_column(sheet, header, cells))
    assert substance(network) == substance(read(**TABLES))
    assert (
        said(network, "warning").count(f'"{header}" is not read. It is taken for a column of your own') == 1
    )


@pytest.mark.parametrize(("name", "rows"), OWN_SHEETS)
def test_a_sheet_of_the_users_own_changes_nothing(name, rows):
    network = read(**{name: rows})
    assert (substance(network), network.stations, network.fitted) == (CLEAN, (), None)


def test_a_column_that_an_option_names_is_never_the_users_own():
    tables = with_column("Pipes", "Way", ["north", "east"])
    assert "Direction cannot be" in errors(read, {"columns": ["Direction=Way"]}, **tables)[0]


def test_the_users_column_is_written_beside_ours_and_reads_back():
    grids = [Grid(name, rows) for name, rows in with_column("Pipes", "Direction", ["north", "east"]).items()]
    written = grids_of(pages_of(read_tables(grids, NO_OVERRIDES, Findings())))
    assert [row[-1] for row in written[0].rows] == ["Direction", "north", "east"]
    assert substance(network_from_grids(written)) == substance(read(**TABLES))


@pytest.mark.parametrize("text", ["S;J1", "S, J1", " S ; J1,"])
def test_sources_are_parted_by_commas_or_semicolons(text):
    assert [source.node for source in read({"sources": text}).sources] == ["S", "J1"]


def test_a_source_may_have_a_comma_in_its_name():
    pipes = [PIPES[0], ["a", "Works, north", "J1", 1, 3], PIPES[2]]
    network = read({"sources": "Works, north; J2"}, Pipes=pipes, Sources=None)
    assert [source.node for source in network.sources] == ["Works, north", "J2"]
