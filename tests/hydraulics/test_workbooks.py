"""Hydraulic models in sheets: imported, edited, and typed."""

import openpyxl
import pytest
from pytest import approx

import xlrel
from tests.data import public_network
from tests.hydraulics.by_hand import case_of, check, delivery, findings, imported, loss
from tests.hydraulics.test_models import PUMPED, TWINS
from xlrel.reports.pressure import pressure_document
from xlrel.reports.sheet import pages

CM = 0.01
TYPED = {
    "pipes": "ID,From,To,Length (m),Diameter,Roughness,Link type,Direction\n"
    "pump,well,high,,,,pump,forward\nmain,high,gate,1000,100,100,,\nprv,gate,low,,,,control valve,forward",
    "sources": "Node,Head\nwell,0",
    "consumers": "ID,Node,Demand\nHigh,high,10\nLow,low,10",
    "nodes": "ID,Elevation\nhigh,0\nlow,0",
    "pumps": "Link,Flow (l/s),Head (m)\npump,14,40",
    "control valves": "Link,Type,Pressure (m)\nprv,PRV,15",
}


def typed(folder, **changes):
    for name, text in (TYPED | changes).items():
        if text:
            (folder / f"{name}.csv").write_text(text)
    return xlrel.read_network(folder)


def edited(tmp_path, model, edit):
    (tmp_path / "model.inp").write_text(model)
    imported(tmp_path / "model.inp", tmp_path, valves="N")
    book = openpyxl.load_workbook(tmp_path / "imported.xlsx")
    edit(book)
    book.save(tmp_path / "edited.xlsx")
    return xlrel.read_network(tmp_path / "edited.xlsx")


def fill(sheet, row, cells):
    headers = [cell.value for cell in sheet[1]]
    for header, value in cells.items():
        sheet.cell(row, headers.index(header) + 1, value)


@pytest.mark.parametrize("name", ["GOY", "Net3", "ky24_v"])
def test_an_imported_public_model_gives_the_check_of_its_file(tmp_path, name):
    path = public_network(f"{name}.inp")
    assert findings(check(imported(path, tmp_path))) == findings(check(xlrel.read_network(path)))


def test_the_zone_of_ky21_that_does_not_converge_names_its_runaway_pump():
    result = check(xlrel.read_network(public_network("ky21_v.inp")))
    (case,) = (case for case in result.zones if case.verdict == "not converged")
    assert '"~@Muncy_Creeka" has almost nowhere to send its water' in case.cause
    assert case.cause[1:] in pages(pressure_document(result))[0].rows[2 + int(case.zones[0][1:])][4]


def test_a_new_diameter_reaches_the_solver(tmp_path):
    network = edited(tmp_path, TWINS, lambda book: fill(book["Pipes"], 3, {"Diameter (mm)": 150}))
    assert case_of(check(network), "wide").lowest_pressure == approx(30 - loss(14, diameter=150), abs=CM)


def test_a_new_pipe_and_its_valves_reach_the_solver(tmp_path):
    cells = {"ID": "new", "From": "works", "To": "town", "Length (m)": 1000, "Diameter (mm)": 100}
    result = check(
        edited(tmp_path, TWINS, lambda b: fill(b["Pipes"], 4, cells | {"Roughness": 100, "Valves": 3}))
    )
    assert case_of(result, "wide").lowest_pressure == approx(30 - loss(7), abs=CM)
    assert case_of(result, "new").verdict == "pass"


@pytest.mark.parametrize(
    ("sheet", "cells", "pressure"),
    [
        ("Curves", {"Head (m)": 55}, 55),
        ("Pumps", {"Speed": 2}, 4 * 40 * 4 / 3 - 40 / 3),
        ("Pumps", {"Status": "off"}, delivery(30, 14)[0]),
    ],
)
def test_a_pumps_edits_reach_the_solver(tmp_path, sheet, cells, pressure):
    network = edited(tmp_path, PUMPED, lambda book: fill(book[sheet], 2, cells))
    assert check(network).consumers[0].pressure == approx(pressure, abs=CM)


@pytest.mark.parametrize(
    ("changes", "pressures"),
    [
        ({}, [40, 15]),
        ({"pumps": "Link,Power (kW)\npump,6"}, [6000 / 9.802 / 14, 15]),
        ({"pumps": "Pump,Curve\npump,A", "curves": "Curve,Flow,Head\nA,20,30\nA,10,50"}, [42, 15]),
        ({"control valves": "Link,Type,Pressure (bar)\nprv,prv,2"}, [40, 20.4]),
        ({"controls": "Link,Action,Time\nprv,open,0"}, [40, 40 - loss(7)]),
    ],
)
def test_a_typed_network_has_a_pump_and_a_prv(tmp_path, changes, pressures):
    assert [c.pressure for c in check(typed(tmp_path, **changes)).consumers] == approx(pressures, abs=CM)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"pumps": ""}, "duty of 1 pump .* or on a sheet Pumps"),
        ({"control_valves": ""}, "setting of 1 valve .* Add a sheet Control valves"),
        ({"pumps": "Link,Flow\npump,14"}, "A2: Give the pump .* a Flow and a Head"),
        ({"pumps": "Link,Power\npump,much"}, 'B2: .*"much"'),
        ({"pumps": "Link,Power\npumq,5"}, 'A2: There is no link "pumq"'),
        ({"pumps": "Link,Power\nmain,5"}, "A2: .* set its Link type to pump"),
        ({"pumps": "Link,Curve\npump,A"}, 'B2: There is no curve "A"'),
        ({"control_valves": "Link,Type,Flow\nprv,PRV,5"}, "The PRV .* has no Pressure"),
        ({"controls": "Link,Action,Node\npump,close,low"}, "A2: Give the control either a Time"),
        ({"nodes": "ID,Elevation\nhigh,0"}, r'Elevation \(m\) for 1 node \("low"\)'),
    ],
)
def test_a_fault_in_the_hydraulic_tables_stops_the_pressure_check_alone(tmp_path, changes, message):
    analysis = xlrel.analyse(
        typed(tmp_path, **{name.replace("_", " "): text for name, text in changes.items()})
    )
    with pytest.raises(xlrel.InputError, match=message):
        xlrel.check_pressure(analysis)


def test_a_workbook_that_was_imported_without_its_pumps_opens_and_is_told_how_to_get_them(tmp_path):
    notes = "Topic,Note\nPressure check,the curves of 1 pump (pump)"
    network = typed(tmp_path, **{"pumps": "", "import notes": notes})
    with pytest.raises(xlrel.InputError, match=r"the curves of 1 pump \(pump\).* import the model again"):
        check(network)


def test_a_fault_of_the_model_stays_with_its_workbook(tmp_path):
    network = edited(tmp_path, TWINS + "[DEMANDS]\ntown 1 absent", lambda book: None)
    with pytest.raises(xlrel.InputError, match=r'line 11 of model.inp \(There is no pattern "absent"'):
        check(network)


def test_the_sheets_of_a_us_model_are_in_psi_and_gpm(tmp_path):
    (tmp_path / "model.inp").write_text(TWINS)
    by_zone, by_consumer = pages(
        pressure_document(check(xlrel.read_network(tmp_path / "model.inp", units="US")))
    )
    first = dict(zip(by_zone.rows[0], by_zone.rows[3], strict=True))
    assert first["Lowest pressure (psi)"] == approx(delivery(30, 14)[0] * 1.42233, abs=CM)
    assert sum(row[11] for row in by_zone.rows[3:5]) == approx(14 * 15.8503, rel=1e-3)
    assert by_consumer.rows[0][4] == "Lowest pressure (psi)"


def test_tables_that_were_imported_with_base_demands_get_a_warning(tmp_path):
    pipes = "ID,From,To,Length (m),Diameter,Roughness,Link type\na,well,high,9,99,99,pipe\nb,high,low,9,99,99,pipe"
    tables = {
        "pipes": pipes,
        "sources": "Node,Head,Source type\nwell,30,reservoir",
        "pumps": "",
        "control valves": "",
    }
    assert any("Import the model again" in found.message for found in check(typed(tmp_path, **tables)).checks)
