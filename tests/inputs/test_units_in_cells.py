"""Prices, sizes, lengths and tank curves are read in the unit that they state, or the doubt is said."""

import zipfile
from pathlib import Path

import pytest

from xlrel import InputError, plan_budget, read_costs, read_network
from xlrel.files import limits
from xlrel.inputs.diameters import split_diameter

FAULTS = Path(__file__).with_name("faults")


def costs(folder, text):
    (folder / "costs.csv").write_text(text, "utf-8")
    return read_costs(folder / "costs.csv")


def test_a_price_per_linear_foot_is_not_taken_per_metre(xlrel, tmp_path):
    xlrel("import", FAULTS / "cost-unit-column" / "net", "-o", tmp_path / "t.xlsx")
    for network in map(read_network, (FAULTS / "cost-unit-column" / "net", tmp_path / "t.xlsx")):
        assert not plan_budget(network, 50_000).measures
        assert plan_budget(network, 150_000).cost == pytest.approx(100 * 1000)


@pytest.mark.parametrize(
    ("unit", "metres"),
    [
        *((unit, 0.3048) for unit in ("LF", "L.F.", "$/ft", "per linear foot", "lin. ft", "USD per foot")),
        *((unit, 1) for unit in ("m", "€/m", "1 m", "п.м.", "руб./пог. м", "EUR", "")),
        *((unit, 1000) for unit in ("km", "грн/км", "1000 m")),
        ("100 ft", 30.48),
        ("mile", 1609.344),
    ],
)
def test_a_pipes_price_is_for_its_unit(tmp_path, unit, metres):
    read = costs(tmp_path, f"Measure;UOM;Cost\nrenew pipe;{unit};600\nnew valve;EA;900\n")
    assert ([price.cost for price in read.prices], read.problems) == (pytest.approx([600 / metres, 900]), ())


@pytest.mark.parametrize(
    ("header", "value", "said"),
    [
        ("Jednostka", "stopa", "If it is the Unit, head it so"),
        ("Mobilisierung", "15000", "Set-up cost"),
        ("Remark", "2024 tender price by the linear foot", "head it Unit"),
        ("Remark", "2024 tender", ""),
        ("Примечание", "15", ""),
    ],
)
def test_an_unread_column_of_a_price_list_is_named_unless_it_is_a_remark(tmp_path, header, value, said):
    problems = costs(tmp_path, f"Measure;Cost;{header}\nrenew pipe;100;{value}\n").problems
    warnings = [check.message for check in problems if check.level == "warning"]
    assert [said in message for message in warnings] == [True] * bool(said)


@pytest.mark.parametrize(
    ("text", "level", "cell"),
    [
        *(
            (f"Measure,Cost,Unit\nnew pipe,4,{u}", "error", "C2")
            for u in ("m2", "each", "$/in-ft", "k$/m", "£m", "rod")
        ),
        *((f"Measure,Cost,Unit\n{kind},4,ft", "error", "C2") for kind in ("new valve", "more storage")),
        *(
            (f"Measure,Cost ({u})\nnew pipe,4", "error", "B1")
            for u in ("£m", "$'000", "тыс. руб", "per L.F.", "km")
        ),
        ("Measure,Cost (per rod)\nnew pipe,4", "warning", "B1"),
        ("Measure,Cost,Basis\nnew pipe,4,per foot", "warning", "B1"),
        *((f"Measure,Cost ({u})\nnew pipe,4", None, None) for u in ("in EUR", "$/m", "2024 USD")),
    ],
)
def test_a_unit_that_is_not_understood_is_said(tmp_path, text, level, cell):
    found = [(check.level, check.cell) for check in costs(tmp_path, text).problems if check.level != "note"]
    assert found == ([(level, cell)] if level else [])


@pytest.mark.parametrize("mark", ["''", " ''", "″", "”", "’’", '"'])
def test_every_mark_for_inches(mark):
    assert (split_diameter(f"2{mark}"), split_diameter(f"1 1/2{mark} PVC")) == (("2", 25.4), (1.5, 25.4))


@pytest.mark.parametrize(
    ("header", "length", "is_told"),
    [
        ("Length (m)", 20_000, False),
        ("Length (ft)", 70_000, False),
        ("Length (km)", 0.001, False),
        ("Length", 500, True),
    ],
)
def test_a_header_is_never_told_to_become_what_it_is(tmp_path, header, length, is_told):
    (tmp_path / "pipes.csv").write_text(f"ID,From,To,{header}\nP,S,A,{length}\n")
    (tmp_path / "sources.csv").write_text("Node\nS\n")
    assert any("make the header" in check.message for check in read_network(tmp_path).checks) == is_told


@pytest.mark.parametrize(
    ("curve", "message"),
    [
        ("C 0 900\nC 2 700\nC 6 100", "falls"),
        ("C 0 0\nC 2 700", "spans the levels 0 to 2"),
        ("C 2 200\nC 6 700", "spans the levels 2 to 6"),
    ],
)
def test_a_volume_curve_that_cannot_give_the_storage_is_an_error(tmp_path, curve, message):
    model = (FAULTS / "tank-curve-invalid" / "m.inp").read_text()
    (tmp_path / "m.inp").write_text(model.replace("C 0 900\nC 2 700\nC 6 100", curve))
    with pytest.raises(InputError, match=f'curve "C" of the tank "T" {message}'):
        read_network(tmp_path / "m.inp", valves="N")


def ods(path, **sheets):
    def row(line):
        cells = (
            f'<table:table-cell office:value-type="string"><text:p>{c}</text:p></table:table-cell>'
            for c in line.split(",")
        )
        return f"<table:table-row>{''.join(cells)}</table:table-row>"

    tables = (
        f'<table:table table:name="{n}">{"".join(map(row, rows))}</table:table>' for n, rows in sheets.items()
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr(
            "content.xml", f"<office:document-content>{''.join(tables)}</office:document-content>"
        )
    return path


@pytest.mark.parametrize("rows", [["a,b"] * 9, ["a" * 40_000]], ids=["rows", "cell"])
def test_a_users_own_oversized_sheet_does_not_refuse_an_ods(tmp_path, monkeypatch, rows):
    monkeypatch.setattr(limits, "MOST_FILLED_ROWS", 5)
    tables = {"Pipes": ["ID,From,To,Length", "P,S,A,1"], "Sources": ["Node", "S"]}
    network = read_network(ods(tmp_path / "a.ods", Breaks=rows, **tables))
    assert len(network.pipes) == 1
    assert any(check.sheet == "Breaks" and "the most that" in check.message for check in network.checks)
    with pytest.raises(InputError, match="the most that"):
        read_network(ods(tmp_path / "b.ods", Consumers=rows, **tables))


def test_each_error_on_a_foreign_price_list_leads_to_the_next_step(tmp_path):
    def errors(*lines):
        found = costs(tmp_path, "\n".join(["Cennik 2026", *lines]))
        return [
            (check.cell, check.message) for check in found.problems if check.level == "error"
        ], found.prices

    row = "nowa zasuwa;150;6 500,00"
    ((cell, message),), _ = errors("Pozycja;Średnica;Cena", row)
    assert (
        cell == "A2"
        and '"Pozycja", "Średnica" and "Cena"' in message
        and "Measure, Diameter, Cost" in message
    )
    ((cell, message),), _ = errors("Measure;Diameter;Cena", "new valve;150;6 500,00")
    assert cell == "A2" and "Write Cost over" in message
    ((cell, message),), _ = errors("Measure;Diameter;Cost", row)
    assert cell == "A3" and "new valve" in message
    found, (price,) = errors("Measure;Diameter;Cost", row.replace("nowa zasuwa", "new valve"))
    assert (found, price.diameter, price.cost) == ([], 150, 6500)
