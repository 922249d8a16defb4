"""A table, a layer and a register read the same text alike, and read it right."""

import csv
import json
import random
from datetime import date, datetime, timedelta

import pytest

import xlrel
from tests.inputs.support import one_pipe, said, write_folder
from xlrel.inputs.dates import read_dates
from xlrel.inputs.materials import read_material

pytest.importorskip("pyogrio")


def day(*parts):
    when = date(*parts)
    return round(
        when.year + (when - date(when.year, 1, 1)).days / date(when.year, 12, 31).timetuple().tm_yday, 4
    )


def as_layer(folder, columns, delimiter=",", named=None):
    """The network of a row of mains, 100 m each, with these attributes."""
    count = len(next(iter(columns.values())))
    lines = [f"LINESTRING ({500_000 + 100 * n} 5000000, {500_100 + 100 * n} 5000000)" for n in range(count)]
    mains = [
        ["ID", *columns, "WKT"],
        *zip(map("P{}".format, range(count)), *columns.values(), lines, strict=True),
    ]
    tables = {"mains": mains, "sources": [["ID", "WKT"], ["W", "POINT (500000 5000000)"]]}
    return xlrel.read_network(write_folder(folder / "layers", tables, delimiter), crs="32633", columns=named)


def as_table(folder, columns, delimiter=","):
    rows = ([f"P{n}", n, n + 1, 100, *cells] for n, cells in enumerate(zip(*columns.values(), strict=True)))
    tables = {"Pipes": [["ID", "From", "To", "Length (m)", *columns], *rows], "Sources": [["Node"], [0]]}
    return xlrel.read_network(write_folder(folder / "tables", tables, delimiter))


def read_by_both(folder, columns, attribute, delimiter=","):
    """The attribute of each pipe, once it is seen that a table and a layer agree on it."""
    table, layer = (
        [
            getattr(pipe, attribute)
            for pipe in sorted(read(folder, columns, delimiter).pipes, key=lambda p: int(p.id[1:]))
        ]
        for read in (as_table, as_layer)
    )
    assert table == pytest.approx(layer)
    return layer


def as_register(folder, dates):
    """The date of each row of a register, and the mains of the list that it is fitted to."""
    with open(folder / "breaks.csv", "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([["Date", "Pipe"], *([cell, f"P{n}"] for n, cell in enumerate(dates))])
    rates = xlrel.fit_rates(folder / "tables", folder / "breaks.csv")
    return [row.year for row in rates.rows], rates.mains


SIZES = {
    "110x10": 90, "159 × 4,5": 150, "Ø110x10 mm": 90, "DN150": 150, "Ду 200": 200, "De 63": 63, "OD110": 110,
    '6"': 152.4, "8 in": 203.2, "1 1/2": 38.1, '3/4"': 19.05, "150 mm": 150, "15 cm": 150, "150 PVC": 150,
    "1 200": 1200, "1,200": 1200, "100": 100, "250": 250, "300": 300,
}  # fmt: skip


def test_sizes(tmp_path):
    assert read_by_both(tmp_path, {"Diameter": SIZES}, "diameter") == list(SIZES.values())


def test_a_size_that_names_its_unit_goes_before_a_header_in_inches(tmp_path):
    sizes = {"Diameter (in)": ["6", "DN100", "110x10", "50 mm"]}
    assert read_by_both(tmp_path, sizes, "diameter") == [152.4, 100, 90, 50]


@pytest.mark.parametrize("text", ["100x50", "12x2", "160/63", "150 or 200", "3 km"])
def test_what_is_not_one_size_is_named(tmp_path, text):
    columns = {"Diameter": ["100", text]}
    network = as_layer(tmp_path, columns)
    assert [pipe.diameter for pipe in network.pipes] == [100, None] and text in said(network, "warning")
    with pytest.raises(xlrel.InputError, match=text):
        as_table(tmp_path, columns)


def test_separators_of_thousands(tmp_path):
    columns = {"DIAM": ["1,200", "150", "200"], "Year laid": ["1,975", "1,960", "1,960"]}
    assert read_by_both(tmp_path, columns, "diameter") == [1200, 150, 200]
    assert read_by_both(tmp_path, columns, "installed") == [1975, 1960, 1960]
    assert read_by_both(tmp_path, {"Diameter (in)": ["1,250", "2", "3"]}, "diameter", ";") == [
        31.75,
        50.8,
        76.2,
    ]


def test_a_stated_length_in_a_layer_is_read_as_in_a_table(tmp_path):
    network = as_layer(tmp_path, {"LEN": ["1,250", "0,5", "2 km"]}, named=["Length (km)=LEN"])
    assert [pipe.length for pipe in network.pipes] == [1.25, 0.5, 2]


def test_milliseconds_since_1970(tmp_path):
    cells, years = [-473367600000, 18000000, 1525341600123], [1955, 1970, day(2018, 5, 3)]
    assert read_by_both(tmp_path, {"INSTALLDATE": cells}, "installed") == years == read_dates(cells, "Date")
    assert [one_pipe(Installed=cell).installed for cell in cells] == years


def test_a_layers_own_number_keeps_its_decimals(tmp_path):
    as_layer(tmp_path, {"Diameter": [100]})
    features = [
        {
            "type": "Feature",
            "properties": {"id": f"P{n}", "diameter": size},
            "geometry": {"type": "LineString", "coordinates": [[500_000 + n, 5e6], [500_001 + n, 5e6]]},
        }
        for n, size in ((0, 101.625), (1, 150), (2, 200))
    ]
    (tmp_path / "layers" / "mains.csv").unlink()
    (tmp_path / "layers" / "mains.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    assert xlrel.read_network(tmp_path / "layers", crs="32633").pipes[0].diameter == 101.625


@pytest.mark.parametrize(
    ("cells", "years"),
    [
        (["19870000", "19870600", "19870621"], [1987, day(1987, 6, 1), day(1987, 6, 21)]),
        (["1987", "1990", "999999999", "9999", "0", "-1"], [1987, 1990, None, None, None, None]),
        (
            ["2 июля 2015", "21 червня 1987 р.", "Jun-87", "circa 1950"],
            [day(2015, 7, 2), day(1987, 6, 21), day(1987, 6, 1), 1950],
        ),
        (["1987-06-21Z", "1987-06-21+01:00", "31.02.1987"], [day(1987, 6, 21), day(1987, 6, 21), None]),
    ],
)
def test_dates(tmp_path, cells, years):
    assert read_by_both(tmp_path, {"Installed": cells}, "installed") == years == read_dates(cells, "Date")


def test_where_the_order_is_in_doubt_a_main_keeps_its_year(tmp_path):
    assert read_by_both(tmp_path, {"Installed": ["6/1/1987", "3/4/1990"]}, "installed") == [1987, 1990]


@pytest.mark.parametrize(
    ("texts", "materials"),
    [
        (["DI - DUCTILE IRON", "Fonte grise", "Fundición dúctil", "PVCB", "PE 63", "GI", "AC"], "DCDVPSA"),
        (["AC", "ACG", "F", "FAE", "PE"], "SSCDP"),
        (["F", "steel cylinder concrete", "steel or PVC", "Stahlbeton"], "----"),
    ],
)
def test_materials(tmp_path, texts, materials):
    names = {
        "D": "ductile iron",
        "C": "cast iron",
        "V": "PVC",
        "P": "polyethylene",
        "S": "steel",
        "A": "asbestos cement",
    }
    for read in (as_table, as_layer):
        pipes = read(tmp_path, {"Material": texts}).pipes
        assert [read_material(pipe.material) for pipe in pipes] == list(map(names.get, materials))


def _since_1970(when, tick):
    return str((when - datetime(1970, 1, 1)) // tick)


DATE_STYLES = [
    *(lambda when, style=style: when.strftime(style) for style in (
        "%Y-%m-%d", "%Y/%m/%d %H:%M:%S", "%Y%m%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y %I:%M %p", "%d-%b-%y", "%B %d, %Y",
    )),
    lambda when: str((when - datetime(1899, 12, 30)).days),
    lambda when: _since_1970(when, timedelta(seconds=1)),
    lambda when: _since_1970(when, timedelta(milliseconds=1)),
]  # fmt: skip
SIZE_STYLES = ["{}", "{}.0", "DN{}", "{} mm", "ø{}"]


@pytest.mark.parametrize("seed", range(len(DATE_STYLES)))
def test_any_column_reads_alike_in_a_table_a_layer_and_a_register(tmp_path, seed):
    rng = random.Random(seed)
    days = [datetime(1960, 1, 1) + timedelta(rng.uniform(0, 20_000)) for _ in range(40)]
    sizes = [rng.randrange(50, 900) for _ in days]
    columns = {
        "Installed": list(map(DATE_STYLES[seed], days)),
        "Diameter": [rng.choice([*SIZE_STYLES, f"{size + 12}x6"]).format(size) for size in sizes],
    }
    years = [day(when.year, when.month, when.day) for when in days]
    assert read_by_both(tmp_path, columns, "installed") == years
    assert read_by_both(tmp_path, columns, "diameter") == sizes
    dates, mains = as_register(tmp_path, columns["Installed"])
    assert dates == years and [(main.installed, main.diameter) for main in mains] == list(
        zip(years, sizes, strict=True)
    )
