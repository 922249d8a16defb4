"""Other utilities' names and codes, the record of guesses, and the user's corrections."""

import shutil
from dataclasses import replace

import pytest

from templates.source.town_layers import town_layers
from tests.data import ROOT
from tests.files.gis.support import STREET, correct, line, messages, package, point, repairs, zone_lengths
from xlrel import InputError, analyse, read_network

# Each utility's names for: layers; columns of mains; their cells for a main, a service pipe and a dead main;
# columns of valves; and their cells for an open, a closed, a stuck and an air valve.
UTILITIES = {
    "Esri": (
        "wMain wSystemValve wNetworkStructure wServiceConnection",
        "FACILITYID DIAMETER MATERIAL INSTALLDATE WATERTYPE ACTIVEFLAG",
        ["6|DIP|1987-01-01|Potable|1", "6|DIP|1987-01-01|Raw|1", "6|CAS|1950-01-01|Potable|0"],
        "FACILITYID VALVETYPE NORMALLYOPEN OPERABLE",
        ["Gate|1|1", "Butterfly|0|1", "Gate|1|0", "Air Release|1|1"],
    ),
    "UK": (
        "Clean_Water_Mains Network_Valves WTW Properties",
        "ASSET_REF NOM_DIA PIPE_MATL DATE_LAID MAIN_TYPE OP_STATUS",
        [
            "152mm|Ductile Iron|1987|Trunk|Live",
            "25mm|MDPE|2001|Comm pipe|Live",
            '4"|SI|1930|Distribution|Disused',
        ],
        "ASSET_REF VALVE_FUNC NORM_POS CONDITION_STATUS",
        ["Sluice|Open|", "Boundary|Shut|", "Sluice|Open|Seized", "Air|Open|"],
    ),
    "France": (
        "canalisations vannes captages abonnés",
        "identifiant diamètre matériau annee_pose fonction état",
        [
            "152|Fonte ductile|1987|Distribution|En service",
            "32|PEHD|1990|Branchement|En service",
            "80|F|1930||Abandonné",
        ],
        "identifiant fonction position bloquée",
        [
            "Sectionnement|Ouverte|non",
            "Sectionnement|Fermée|non",
            "Sectionnement|Ouverte|oui",
            "Ventouse|Ouverte|non",
        ],
    ),
    "Germany": (
        "Wasserleitungen Schieber Wasserwerk Hausanschlüsse",
        "Nummer Nennweite Werkstoff Baujahr Leitungsart Betriebszustand",
        [
            "DN 152|GGG|1987|Versorgungsleitung|in Betrieb",
            "32|PE|1990|Hausanschluss|in Betrieb",
            "80|GG|||stillgelegt",
        ],
        "Nummer Armaturenart Stellung defekt",
        [
            "Absperrschieber|offen|nein",
            "Klappe|zu|nein",
            "Schieber|offen|ja",
            "Be- und Entlüftung|offen|nein",
        ],
    ),
    "Spain": (
        "tuberías válvulas pozos clientes",
        "código diámetro material año_instalación tipo estado",
        [
            "152|Fundición dúctil|1987|Distribución|En servicio",
            "32|PE|1990|Acometida|En servicio",
            "80|FC|||Baja",
        ],
        "código tipo posición averiada",
        ["Compuerta|Abierta|No", "Mariposa|Cerrada|No", "Compuerta|Abierta|Sí", "Ventosa|Abierta|No"],
    ),
    "Russia": (
        "Водопровод Задвижки Скважины Абоненты",
        "Номер Диаметр Материал Год_укладки Назначение Состояние",
        [
            "Ду152|ВЧШГ|1987|Уличная сеть|Действующий",
            "32|ПЭ|1990|Ввод|Действующий",
            "80|Сталь|||Недействующий",
        ],
        "Номер Тип Положение Состояние",
        ["Задвижка|Открыта|", "Затвор|Закрыта|", "Задвижка|Открыта|Неисправна", "Вантуз|Открыта|Исправна"],
    ),
}


def record(titles, name, cells):
    return dict(zip(titles.split(), [name, *cells.split("|")], strict=True))


@pytest.mark.parametrize("utility", UTILITIES)
def test_a_utilitys_own_names_and_codes_are_understood(tmp_path, utility):
    layers, main_titles, mains, valve_titles, valves = UTILITIES[utility]
    courses = (0, 0, 500, 0), (50, 0, 50, 20), (0, 0, 0, 99)
    features = (
        [
            line(*at, **record(main_titles, f"m{i}", cells))
            for i, (at, cells) in enumerate(zip(courses, mains, strict=True))
        ],
        [point(400 - 90 * i, 0, **record(valve_titles, f"v{i}", cells)) for i, cells in enumerate(valves)],
        [point(0, 0, STRUCTTYPE="Treatment Plant")],
        [point(20, 9)],
    )
    network = read_network(package(tmp_path, works=None, **dict(zip(layers.split(), features, strict=True))))
    assert {(p.asset, round(p.diameter), p.installed) for p in network.pipes} == {("m0", 152, 1987)}
    assert "handbook" in messages(network.checks, "note") or "Barfuss" in messages(network.checks, "note")
    assert {valve.id: valve.status for valve in network.valves} == {
        "v0": "open",
        "v1": "closed",
        "v2": "stuck",
    }
    assert (len(network.sources), len(network.consumers)) == (1, 1)
    assert "unknown codes" not in messages(network.checks)
    assert "no failure rate" not in messages(network.checks)


def test_giswaters_one_layer_of_nodes_holds_valves_and_sources(tmp_path):
    kinds = ["SOURCE", "SHUTOFF_VALVE", "AIR_VALVE", "JUNCTION", "PR_REDUC_VALVE", "SHUTOFF_VALVE", "TANK"]
    nodes = [
        point(50 * i, 0, node_id=f"n{i}", node_type=kind, sys_type=kind.split("_")[-1], epa_type="RESERVOIR")
        | {"state": 1, "closed": str(i == 5), "arc_id": "1"}
        for i, kind in enumerate(kinds)
    ]
    arcs = [line(0, 0, 300, 0, arc_id="1", state=1, cat_dnom="110"), line(0, 0, 0, 50, arc_id="2", state=0)]
    layers = {
        "v_edit_arc": arcs,
        "v_edit_node": nodes,
        "v_edit_connec": [point(9, 9, connec_id="c", state=1)],
    }
    network = read_network(package(tmp_path, works=None, v_edit_link=[line(9, 9, 9, 0)], **layers))
    assert {valve.id: valve.status for valve in network.valves} == {"n1": "open", "n5": "closed"}
    assert {source.node: source.is_tank for source in network.sources} == {"n0": False, "n6": True}
    assert {pipe.asset: pipe.kind for pipe in network.pipes} == {"1": "pipe", "n4": "control valve"}


def test_column_names_a_column_that_is_not_recognised(tmp_path):
    path = package(
        tmp_path, mains=[line(0, 0, 200, 0, TAG="a", BORE=8, LEN=1000)], valves=[point(50, 0, P=0.5)]
    )
    columns = ["ID=TAG", "Diameter (in)=BORE", "Length (ft)=LEN", "Operability=P"]
    network = read_network(path, columns=columns)
    assert [(p.id, p.diameter) for p in network.pipes] == [("a_1", 203.2), ("a_2", 203.2)]
    assert [pipe.length for pipe in network.pipes] == pytest.approx([0.0762, 0.2286])
    assert network.valves[0].operability == 0.5
    with pytest.raises(InputError, match='has a column "BOAR"'):
        read_network(path, columns=["Diameter=BOAR"])


def test_a_named_column_outlasts_the_next_import(xlrel, tmp_path):
    path = package(tmp_path, mains=[line(0, 0, 200, 0, size=100, BORE=8)])
    xlrel("import", path, "--column", "Diameter (in)=BORE", "-o", book := tmp_path / "town.xlsx")
    xlrel("import", path, "-o", book)
    assert read_network(book).pipes[0].diameter == pytest.approx(203.2)


def test_a_written_workbook_reads_back_as_the_same_network(xlrel, tmp_path):
    xlrel("import", layers := ROOT / "workbooks" / "town.gpkg", "-o", tmp_path / "town.xlsx")
    first, second = (replace(read_network(p), name="", checks=()) for p in (layers, tmp_path / "town.xlsx"))
    assert first == second


def test_the_committed_town_is_what_its_generator_makes(tmp_path):
    town_layers(tmp_path / "town.gpkg")
    assert read_network(tmp_path / "town.gpkg") == read_network(ROOT / "workbooks" / "town.gpkg")


def test_the_walk_through_the_town_leaves_nobody_dry(xlrel, tmp_path):
    layers, book = shutil.copy(ROOT / "workbooks" / "town.gpkg", tmp_path), tmp_path / "town.xlsx"
    xlrel("import", layers, "-o", book)
    before = read_network(book)
    assert sum(consumer.probability == 0 for consumer in analyse(before).consumers) == 9
    correct(book, "GIS repairs", ("Gap", "P310 to P305"), "joined")
    correct(book, "GIS repairs", ("Pump or control valve", "Booster"), "flows north")
    correct(book, "GIS codes", ("valves", "FUNCTION", "T4"), "other valve")
    for _ in range(2):  # the second import must keep what the first followed
        xlrel("import", layers, "-o", book)
        after = read_network(book)
        assert all(consumer.probability > 0.99 for consumer in analyse(after).consumers)
        assert len(after.valves) == len(before.valves) - 1
        (pump,) = [pipe for pipe in after.pipes if pipe.kind == "pump"]
        feed = next(pipe for pipe in after.pipes if pipe.end == pump.start and pipe is not pump)
        assert pump.forward and after.nodes[feed.start].y < after.nodes[pump.start].y


@pytest.mark.parametrize(
    ("added", "sheet", "key", "taken", "lengths"),
    [
        (line(50, 0.3, 50, 30.3), "GIS repairs", ("Gap", "x to a"), "Apart", [30, 90, 100, 100, 210]),
        (line(100.2, 30.2, 200, 30.2), "GIS codes", ("valves", None, None), "left out", [600]),
        (line(50, -15, 50, 15), "GIS repairs", ("Crossing", "a and x"), "joined", [90, 100, 130, 210]),
        (
            line(50, 20, 50, 50),
            "GIS repairs",
            ("Piece without a source", "x"),
            "left out",
            [90, 100, 100, 210],
        ),
        (point(220, 50), "GIS repairs", ("Valve far from a main", "x"), "b", [40, 50, 100, 100, 210]),
        (point(50, 1), "GIS repairs", ("Valve moved", "x"), "left out", [90, 100, 100, 210]),
    ],
)
def test_a_guess_is_overruled_in_the_workbook(xlrel, tmp_path, added, sheet, key, taken, lengths):
    layer = "valves" if added["geometry"].geom_type == "Point" else "mains"
    path = package(tmp_path, **STREET | {layer: [*STREET[layer], added | {"id": "x"}]})
    xlrel("import", path, "-o", book := tmp_path / "town.xlsx")
    assert zone_lengths(analyse(read_network(book))) != lengths
    correct(book, sheet, key, taken)
    assert zone_lengths(analyse(read_network(path, corrections=book))) == lengths


def test_a_column_is_overruled_and_a_slip_is_refused_at_its_cell(xlrel, tmp_path):
    path = package(tmp_path, mains=[line(0, 0, 9, 0, id="a", size=25, bore=90)], valves=[point(4, 1, id="V")])
    xlrel("import", path, "-o", book := tmp_path / "town.xlsx")
    correct(book, "GIS codes", ("mains", "bore"), "Diameter (cm)")
    assert read_network(path, corrections=book).pipes[0].diameter == 900
    correct(book, "GIS repairs", ("Valve moved", "V"), "z")
    with pytest.raises(InputError, match=r'GIS repairs!G5: "z" is not understood here. Enter left out or'):
        read_network(path, corrections=book)


def test_a_correction_that_fits_nothing_is_reported_and_kept(xlrel, tmp_path):
    path = package(tmp_path, mains=[line(0, 0, 9, 0, id="a")], valves=[point(4, 1, id="V")])
    xlrel("import", path, "-o", book := tmp_path / "town.xlsx")
    correct(book, "GIS repairs", ("Valve moved", "V"), "left out")
    assert "fits nothing" in messages(read_network(path, corrections=book, valves="N").checks)
    assert repairs(path, corrections=book, valves="N") == [("Valve moved", "V", "left out")]


@pytest.mark.parametrize(
    ("column", "code", "sign"), [("status", 1305, "fk_pressurezone"), ("state", 0, "expl_id")]
)
def test_a_schemas_code_holds_only_where_that_schema_is_recognised(tmp_path, column, code, sign):
    mains = [line(0, 0, 100, 0, id="a"), line(100, 0, 200, 0, id="b", **{column: str(code)})]
    plain = read_network(package(tmp_path, mains=mains))
    assert [pipe.id for pipe in plain.pipes] == ["a", "b"]
    assert f'unknown codes, which are taken as "in use": "{code}"' in messages(plain.checks)

    (tmp_path / "town.gpkg").unlink()
    known = read_network(package(tmp_path, mains=[main | {sign: 1} for main in mains]))
    assert [pipe.id for pipe in known.pipes] == ["a"]


@pytest.mark.parametrize("status", ["Will not close", "Out of order", "Не закрывается"])
def test_a_status_means_in_a_layer_what_it_means_in_a_table(tmp_path, status):
    valves = [point(100, 0, id="V1", status=status)]
    network = read_network(package(tmp_path, **STREET | {"valves": valves}))
    assert [valve.status for valve in network.valves] == ["stuck"]
