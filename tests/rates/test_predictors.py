"""Further columns of the mains in a fit of rates."""

import numpy as np
import pytest

import xlrel
from tests.inputs.support import errors, read, said, write_folder
from tests.rates.test_registers import GIS, public, run


def tables():
    """Mains in clay break five times as often, and Depth tells the same by a number. Colour tells nothing."""
    random = np.random.default_rng(0)
    pipes = [["ID", "From", "To", "Length", "Soil", "Depth", "Colour", "Blank", "Owner"]]
    breaks = [["Date", "Pipe"]]
    for i in range(600):
        is_clay = random.random() < 0.3
        soil = random.choice(["Clay", "clay "]) if is_clay else "sand"
        depth = round(random.uniform(1, 2) + is_clay, 2)
        pipes.append([f"p{i}", "S", f"n{i}", 0.2, str(soil), depth, "ABCD"[random.integers(4)], None, "town"])
        years = random.integers(2000, 2016, random.poisson(1.25 if is_clay else 0.25))
        breaks += [[int(year), f"p{i}"] for year in years]
    return {"Pipes": pipes, "Sources": [["Node"], ["S"]], "Breaks": breaks}


@pytest.fixture
def town(tmp_path):
    return write_folder(tmp_path / "town", tables())


@pytest.mark.parametrize("header", ["Soil", "depth"])
def test_a_column_that_tells_helps_and_one_that_does_not_is_said_not_to(town, capsys, header):
    result = run(capsys, "rates", town, "--predictor", header, "--predictor", "Colour")
    assert [(each["name"], each["helped"]) for each in result["predictors"]] == [
        (header, True),
        ("Colour", False),
    ]
    is_sand = np.array([row[4] == "sand" for row in tables()["Pipes"][1:]])
    rates = np.array([pipe["failure_rate"] for pipe in result["pipes"]])
    assert rates[~is_sand].mean() / rates[is_sand].mean() == pytest.approx(5, rel=0.3)
    first, *_, last = result["effects"][header]
    assert (first["value"], first["ratio"]) == ("sand" if header == "Soil" else pytest.approx(1, abs=0.02), 1)
    assert last["ratio"] == pytest.approx(5, rel=0.3) and last["lower"] < 5 < last["upper"]
    assert all(each["ratio"] == pytest.approx(1, abs=0.3) for each in result["effects"]["Colour"])


def test_a_workbook_keeps_its_predictors(town, tmp_path, capsys):
    out = tmp_path / "out.xlsx"
    run(capsys, "import", town, "--predictor", "Soil", "-o", out)
    kept, given = xlrel.read_network(out), xlrel.fit_rates(town, predictors=["Soil"])
    assert kept.fitted.rates.fit.rates == pytest.approx(given.fit.rates)
    lines = given.summary_lines()
    assert '"Soil" helped' in " ".join(lines)
    [ratio] = [line.split()[3] for line in lines if line.split()[:1] == ["clay"]]
    assert float(ratio) == pytest.approx(5, rel=0.3)


@pytest.mark.parametrize(
    ("header", "fault"),
    [
        ("Blank", "is empty"),
        ("Owner", "for every main"),
        ("Lining", "no column"),
        (" ", "No column is named"),
    ],
)
def test_a_predictor_that_cannot_serve_is_an_error(town, header, fault):
    for function in (xlrel.fit_rates, xlrel.read_network):
        (error,) = errors(function, town, predictors=[header])
        assert fault in error


def test_in_settings_it_is_a_warning_and_the_fit_goes_on():
    network = read(**tables(), Settings=[["Setting", "Value"], ["Predictors", "Lining; Soil"]])
    assert "fitted without it" in said(network, "warning") and network.fitted.rates.predictors == ["Soil"]


@public
def test_a_layers_column_serves_with_or_without_the_network():
    options = {"breaks": f"{GIS / 'qwat.gpkg'}:leak", "predictors": ["fk_pressurezone"]}
    assert xlrel.fit_rates(GIS / "qwat.gpkg", **options).predictors == ["fk_pressurezone"]
    assert xlrel.read_network(GIS / "qwat.gpkg", **options).fitted.rates.predictors == ["fk_pressurezone"]
