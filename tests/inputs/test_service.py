"""Direction, plant, storage, operability and the options: what is read, refused and written back."""

from dataclasses import fields, replace
from datetime import datetime
from pathlib import Path

import pytest

import xlrel
from tests.inputs.support import HEADER, A, B, errors, one_pipe, read, said, write_folder
from xlrel.files.load import load
from xlrel.inputs import Overrides, input_pages, network_from_grids
from xlrel.inputs.options import OPTIONS, SETTING_FIELDS
from xlrel.network.model import Settings
from xlrel.workbook.grid import Grid

TEXTBOOK = Path(__file__).parents[1] / "cases" / "textbook"
TABLES = {
    "Pipes": [
        [*HEADER, "Direction", "Installed", "Asset", "Status", "Probability"],
        [*A, "forward", "1987-07-02", "M7", None, None],
        [*B, None, 1960, "M7", None, 0.75],
        ["c", "J2", "T", 1, 0, "both", None, None, "proposed", None],
    ],
    "Valves": [["ID", "Pipe", "Node", "Operability", "Diameter (in)"], ["V", "a", "S", "90%", 10]],
    "Sources": [
        ["Node", "Probability", "Failure rate (1/yr)", "Repair time (h)", "Storage (Ml)"],
        ["S", None, 2, 87.6, None],
        ["T", 0.5, None, None, 0.432],
    ],
    "Stations": [
        ["Pipe", "Part", "Probability", "Repair time"],
        ["a", "Power", 0.75, 2],
        ["a", "Pumps", 0.5, 50],
    ],
    "Consumers": [
        ["ID", "Node", "Required", "Critical", "Address", "X", "Y"],
        ["Hospital", "J1", "II", "yes", "1 High St", 3, 4],
        ["Farm", "J2", 0.98, None, None, None, None],
    ],
    "Settings": [["Setting", "Value"], ["Valve operability", 0.8], ["Units", "US"], ["CRS", 26917]],
}


def elements(network):
    return (
        network.pipes,
        set(network.valves),
        network.sources,
        network.stations,
        network.consumers,
        network.settings,
    )


def read_back(pages):
    return network_from_grids(Grid(page.name, page.rows) for page in pages)


def test_the_columns_reach_the_model():
    network = read(**TABLES)
    a, b, c = network.pipes
    assert (a.forward, b.forward, c.forward, c.closed, c.proposed) == (True, False, False, True, True)
    assert (a.installed, b.installed, a.asset) == (pytest.approx(1987.5, abs=0.002), 1960, "M7")
    assert {v.id: network.operability(v) for v in network.valves} == {"a@J1": 0.8, "b@J1": 0.8, "V": 0.9}
    assert network.valves[-1].diameter == pytest.approx(254)
    works, tank = network.sources
    assert (works.reliability.probability, works.storage) == (pytest.approx(1 / 1.02), None)
    assert (tank.reliability.probability, tank.storage) == (0.5, pytest.approx(432))
    assert [(s.part, s.reliability.out) for s in network.stations] == [("Power", 0.25), ("Pumps", 0.5)]
    hospital, farm = network.consumers
    assert (hospital.category, hospital.required, farm.category, farm.required) == ("II", 0.98, None, 0.98)
    assert (hospital.critical, hospital.address, hospital.location) == (True, "1 High St", (3, 4))
    assert (network.settings.units, network.settings.crs) == ("US", "EPSG:26917")
    assert not said(network, "warning")


@pytest.mark.parametrize("options", [{}, {"rate_factor": 3}, {"two_way": True}])
def test_written_pages_read_back_as_the_same_network(tmp_path, options):
    loaded = load(write_folder(tmp_path / "net", TABLES), Overrides(**options))
    for pages in (loaded.input_pages(), input_pages(loaded.network)):
        assert elements(read_back(pages)) == elements(loaded.network)


def test_a_station_has_the_probability_and_frequency_of_its_chain():
    # Two of three pumps must run, with one crew: 0, 1, 2 and 3 are out in the ratio 1 : 2r : 4r² : 4r³.
    rows = [["Pipe", "Units", "Spares", "Failure rate (1/yr)", "Repair time (h)"], ["a", 2, 1, 10, 87.6]]
    (station,) = read(Stations=rows).stations
    total = 1 + 0.2 + 0.04 + 0.004
    assert station.reliability.out == pytest.approx(0.044 / total)
    assert station.reliability.frequency == pytest.approx(0.2 / total * 2 * 10)


@pytest.mark.parametrize(
    ("table", "rows", "words"),
    [
        (
            "Valves",
            [["Pipe", "Node", "Operability"], ["a", "S", 90]],
            "C2: The operability 90 is not between",
        ),
        ("Sources", [["Node", "Storage (m3)"], ["S", -5]], "B2: The storage cannot be -5"),
        ("Stations", [["Pipe", "Probability"], ["A", 0.9]], 'A2: There is no pipe "A". Is it "a"?'),
        ("Stations", [["Pipe", "Units"], ["a", 2]], "A2: The station has no figures"),
        ("Stations", [["Pipe", "Units", "Failure rate"], ["a", 1.5, 1]], "B2: Units cannot be 1.5"),
        ("Pipes", [[*HEADER, "Direction"], [*A, "reverse"]], 'F2: Direction cannot be "reverse"'),
        ("Settings", [["Setting", "Value"], ["Valve operability", 90]], "B2: The valve operability 90"),
    ],
)
def test_bad_figures_get_a_warning_at_their_cell(table, rows, words):
    network = read(**{table: rows})
    assert any(words in line and f"{table}!" in line for line in said(network, "warning").splitlines())


@pytest.mark.parametrize(
    ("column", "cell"), [("Link type", "pump"), ("Link type", "check valve"), ("Status", "CV")]
)
def test_a_pump_or_check_valve_with_no_direction_stays_two_way_and_gets_a_warning(column, cell):
    network = read(Pipes=[[*HEADER, column], [*A, cell]])
    assert not network.pipes[0].forward and "With no Direction" in said(network, "warning")
    assert not said(read({"two_way": True}, Pipes=[[*HEADER, column], [*A, cell]]), "warning")
    assert not said(read(Pipes=[[*HEADER, column, "Direction"], [*A, cell, "both"]]), "warning")


def test_a_low_valve_probability_is_queried_unless_the_model_is_the_textbooks():
    valves = [["Pipe", "Node", "Probability"], ["a", "S", 0.9]]
    assert said(read(Valves=valves), "warning").startswith("Valves!C2: A valve probability of 0.9 ")
    assert "Valve operability" in said(read({"valve_probability": 0.99}), "warning")
    assert not said(read({"valve_probability": 0.999}), "warning")
    assert not said(read({"pipe_model": "linear"}, Valves=valves), "warning")


def test_the_rate_factor_gives_the_enumerated_probabilities():
    found = xlrel.analyse(xlrel.read_network(TEXTBOOK, rate_factor=2)).to_json()["consumers"]
    expected = [0.712148, 0.785615, 0.642653, 0.642653]
    assert [consumer["probability"] for consumer in found] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    "cell",
    [
        1987,
        "1987",
        "01.06.1987",
        "6/1/1987",
        "1987/06/01 00:00:00+00",
        19870601,
        31929.0,
        datetime(1987, 6, 1),
    ],
)
def test_installed_is_a_year_or_a_date(cell):
    assert int(one_pipe(Installed=cell).installed) == 1987


@pytest.mark.parametrize("cell", ["21/06/1987", "6/21/1987", "21.06.1987", "21 Jun 1987", "June 21, 1987"])
def test_a_date_that_leaves_no_doubt_keeps_its_day(cell):
    assert one_pipe(Installed=cell).installed == pytest.approx(1987 + 171 / 365, abs=1e-4)


def test_a_users_own_columns_and_sheets_under_these_names_do_not_stop_the_analysis():
    network = read(
        Pipes=[[*HEADER, "Installed"], [*A, "long ago"]], Stations=[["Name", "Phone"], ["North", 5]]
    )
    assert network.pipes[0].installed is None
    assert "column of your own" in said(network, "warning") and "table is not read" in said(
        network, "warning"
    )


def test_the_column_option_names_a_column_before_any_other():
    pipes = [["ID", "A", "B", "Shape__Length", "Length"], ["a", "S", "J1", 350, 9]]
    columns = ["Length (m)=Shape__Length", "Pipes!From=A", ("To", "B")]
    assert read({"columns": columns}, Pipes=pipes).pipes[0].length == 0.35
    assert 'has a column "Len2"' in errors(read, {"columns": {"Length": "Len2"}})[0]
    assert 'no column "Colour"' in errors(read, {"columns": {"Colour": "ID"}})[0]


def test_every_option_is_a_keyword_and_parses_as_its_cell_does():
    assert list(SETTING_FIELDS) == [field.name for field in fields(Settings) if field.name != "stated"]
    assert replace(Overrides(0.3), valves="N") == Overrides(failure_rate=0.3, valves="N")
    parse = {option.flag: option.parse for option in OPTIONS}
    assert (parse["--valve-operability"]("90%"), parse["--peak-factor"]("150%")) == (0.9, 1.5)
    for flag, text in [
        ("--valve-operability", "90"),
        ("--rate-factor", "nan"),
        ("--column", "x"),
        ("--snap", ""),
    ]:
        with pytest.raises(ValueError, match=r"\.$"):
            parse[flag](text)
    with pytest.raises(TypeError):
        Overrides(failure_rates=1)


def test_a_tank_of_unknown_storage_stays_a_tank():
    network = read(
        Sources=[["Node", "Source type", "Storage"], ["S"], ["J1", "Tank"], ["J2", None, 5]],
        Consumers=[["ID", "Node"], ["x", "J1"]],
    )
    assert [source.is_tank for source in network.sources] == [False, True, True]
    assert read_back(input_pages(network)).sources == network.sources


def test_stations_on_one_pipe_stand_in_series():
    pipes = [["ID", "From", "To", "Probability"], ["a", "S", "J1", 1]]
    network = read(Pipes=pipes, Stations=TABLES["Stations"])
    assert xlrel.analyse(network).to_json()["consumers"][0]["probability"] == pytest.approx(0.75 * 0.5)
