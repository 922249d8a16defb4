"""Record what a release offers, for the tests of the two promises.

Run it with that release's Python: `python tests/compatibility/record.py tests/compatibility/COMMIT`.
"""

import argparse
import contextlib
import functools
import importlib
import inspect
import io
import json
import pkgutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import openpyxl

import xlrel
import xlrel.formulas
from xlrel.cells import functions
from xlrel.cli import main

HERE = Path(__file__).parent
# The inputs that a call may name.
FILES = {
    "textbook": HERE.parent / "cases" / "textbook",
    "town.gpkg": HERE.parents[1] / "workbooks" / "town.gpkg",
    "template.xlsx": HERE / "4120106" / "template.xlsx",
    **{name: HERE / name for name in ("village", "pumped.inp", "breaks.csv")},
}
CALLS = [
    "analyse textbook",
    "analyse pumped.inp --hydraulic --valves N",
    "analyse village --hydraulic --breaks breaks.csv",
    "analyse village --shut P5 --together School,Farm",
    "report village",
    "check village",
    "import village",
    "import town.gpkg",
    "isolate village P6 --stuck V1",
    "isolate village P2 P7",
    "isolate village P5 --at 0.5",
    "explain village Hill",
    "rank village",
    "rates village --breaks breaks.csv",
    "advise village --count 1",
    "advise village --budget 80000 --hour-value 10",
    "advise village --meet-required",
    "advise village --connect B,C,D",
    "keep village",
    "compare village template.xlsx",
    "simulate village --years 20 --crews 1",
]
WRITE_NO_SHEETS = ("report", "check", "rank")
MOST_CONSUMERS = 12  # recorded for one workbook


def printed(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        assert main([str(FILES.get(argument, argument)) for argument in arguments]) == 0, arguments
    return output.getvalue()


def answer(*arguments):
    return json.loads(printed(*arguments, "--json"))


def headers(path):
    """The header rows of each sheet. They are the ones written in white."""
    return {
        sheet.title: [
            [cell.value for cell in row if cell.value is not None]
            for row in sheet.iter_rows()
            if row[0].value and str(getattr(row[0].font.color, "rgb", "")).endswith("FFFFFF")
        ]
        for sheet in openpyxl.load_workbook(path)
    }


@functools.cache
def outcome(call):
    """The keys of a call's JSON, and the headers of the sheets that it writes."""
    if call.startswith(WRITE_NO_SHEETS):
        return keys(answer(*call.split())), {}
    with tempfile.TemporaryDirectory() as folder:
        book = Path(folder, "out.xlsx")
        return keys(answer(*call.split(), "-o", book)), headers(book)


def keys(value, path=""):
    """Every path of keys in a JSON value, such as ".consumers[].id"."""
    if isinstance(value, dict):
        return {
            found for key, item in value.items() for found in {f"{path}.{key}", *keys(item, f"{path}.{key}")}
        }
    return (
        {found for item in value for found in keys(item, f"{path}[]")} if isinstance(value, list) else set()
    )


def parameters(function):
    """Each parameter's name, with "*" before one that only takes a keyword, and "=" after one that is optional."""
    try:
        found = inspect.signature(function).parameters.values()
    except ValueError:
        return []
    optional = {
        p.name for p in found if p.default is not p.empty or p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
    }
    return ["*" * (p.kind == p.KEYWORD_ONLY) + p.name + "=" * (p.name in optional) for p in found]


def python_interface():
    """The parameters of each function, class and method, by "module:name", for each path that imports it."""
    found = {}
    for name, home in (getattr(xlrel, "_HOMES", None) or xlrel.exports.HOMES).items():
        value = getattr(xlrel, name)
        found |= {f"{module}:{name}": parameters(value) for module in ("xlrel", home, value.__module__)}
        for member, method in inspect.getmembers(value, inspect.isroutine) if inspect.isclass(value) else ():
            if not member.startswith("_") and (inspect.isfunction(method) or inspect.ismethod(method)):
                found[f"xlrel:{name}.{member}"] = parameters(method)
    modules = [f"xlrel.formulas.{module.name}" for module in pkgutil.iter_modules(xlrel.formulas.__path__)]
    cell_functions = {function.name.removeprefix("REL_").lower() for function in functions()}
    for module in [*modules, "xlrel.network.model"]:
        for name, value in vars(importlib.import_module(module)).items():
            offered = name in cell_functions or (module.endswith("model") and inspect.isclass(value))
            if offered and getattr(value, "__module__", "") == module:
                found[f"{module}:{name}"] = parameters(value)
    return found


def results():
    network, village = (xlrel.read_network(FILES[name]) for name in ("textbook", "village"))
    analysis = xlrel.analyse(village)
    fitted = xlrel.read_network(FILES["village"], breaks=FILES["breaks.csv"])
    comparison = xlrel.compare(village, {"Bare": replace(village, valves=village.valves[:3])})
    return {
        "network": village,
        "analysis": analysis,
        "consumer": analysis.consumers[0],
        "zone": analysis.zones[0],
        "summary": analysis.summary,
        "isolate": xlrel.isolate(village, "P7"),
        "explain": xlrel.explain(village, "School"),
        "rank": xlrel.rank(analysis),
        "advise": xlrel.advise(village, 1),
        "simulate": xlrel.simulate(network, 1),
        "check_pressure": xlrel.check_pressure(analysis),
        "compare": comparison,
        "compared base": comparison.base,
        "connect": xlrel.connect(village, ["B", "C"]),
        "together": xlrel.together(village, ["School", "Farm"]),
        "fit_rates": xlrel.fit_rates(FILES["village"], FILES["breaks.csv"]),
        "hours_range": xlrel.hours_range(xlrel.analyse(fitted)),
        "plan_budget": xlrel.plan_budget(village, 80_000),
        "read_costs": xlrel.read_costs(FILES["village"] / "costs.csv"),
    }


@functools.cache
def attributes():
    """What the results of the Python functions offer, and the rows that they list, such as "rank.pipes[]"."""
    found = {}
    for kind, result in results().items():
        found[kind] = public_names(result)
        for name in found[kind]:
            rows = getattr(result, name)
            if isinstance(rows, list | tuple) and rows and type(rows[0]).__module__.startswith("xlrel"):
                found[f"{kind}.{name}[]"] = public_names(rows[0])
    return found


def public_names(value):
    inherited = dir(tuple) if isinstance(value, tuple) else ()
    return [name for name in dir(value) if not name.startswith("_") and name not in inherited]


def flags():
    from xlrel.cli.program import build_parser

    [commands] = (a.choices for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    return {
        name: [flag for a in parser._actions for flag in a.option_strings]
        for name, parser in commands.items()
    }


def store(folder):
    """Write the workbooks that a user of this release would have."""
    textbook, village = folder / "textbook.xlsx", folder / "village.xlsx"
    printed("analyse", "textbook", "-o", textbook)
    printed("isolate", textbook, "t5", "--stuck", "t5@3", "-o", textbook)
    printed("advise", textbook, "--count", "1", "-o", textbook)
    printed("import", "village", "-o", village)
    printed("keep", village)
    printed("keep", village, "--name", "Aged", "--rate-factor", "2")
    printed("import", "town.gpkg", "-o", folder / "from-gis.xlsx")
    printed("import", "pumped.inp", "-o", folder / "pumped.xlsx", "--valves", "N")
    printed("new", "network", folder / "template.xlsx")


def some_consumers(book):
    consumers = answer("analyse", book)["consumers"]
    return consumers[:: -(-len(consumers) // MOST_CONSUMERS)]


def sizes(book):
    network = xlrel.read_network(book)
    tables = ("pipes", "valves", "sources", "stations", "consumers", "nodes")
    return {table: len(getattr(network, table)) for table in tables} | {"prices": len(network.costs.prices)}


def kept_hours(book):
    """The hours per customer of each design that a workbook keeps."""
    comparison = answer("compare", book)
    designs = [comparison["base"], *comparison["variants"][:-1]]
    return {design["name"]: design["hours_per_customer"] for design in designs}


def record(folder):
    store(folder)
    books = sorted(folder.glob("*.xlsx"))
    offered = {
        "python": python_interface(),
        "attributes": attributes(),
        "flags": flags(),
        "cell functions": {f.name: [a.name + "=" * a.optional for a in f.arguments] for f in functions()},
        "json keys": {call: sorted(outcome(call)[0]) for call in CALLS},
        "sheets": {call: outcome(call)[1] for call in CALLS},
        "consumers": {book.name: some_consumers(book) for book in books},
        "sizes": {book.name: sizes(book) for book in books},
        "kept designs": {"village.xlsx": kept_hours(folder / "village.xlsx")},
    }
    lines = (
        f"{json.dumps(topic)}: {{\n"
        + ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in rows.items())
        + "}"
        for topic, rows in offered.items()
    )
    (folder / "offered.json").write_text("{" + ",\n".join(lines) + "}\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
