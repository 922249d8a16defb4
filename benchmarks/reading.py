"""Times the reading of 100,000 pipes in each format, and of two public models: python -m benchmarks.reading

Each figure is the processor time of one call.

python-calamine and openpyxl, where installed, are timed on the same workbook. They give only the cells.
"""

import csv
import importlib.util
import random
import tempfile
import time
import zipfile
from pathlib import Path

import xlsxwriter

from benchmarks.timing import NETWORKS
from xlrel.files.load import read_grids, read_network

PIPES = 100_000
HEADER = [
    "ID",
    "From",
    "To",
    "Length (m)",
    "Diameter (mm)",
    "Material",
    "Roughness",
    "Valves",
    "Status",
    "Street",
]


def pipe_rows(count):
    rng = random.Random(1)
    for i in range(1, count + 1):
        ends = f"J{rng.randrange(max(0, i - 50), i)}", f"J{i}"
        sizes = round(rng.uniform(5, 400), 2), rng.choice([100, 150, 200, 300])
        yield [
            f"P{i}",
            *ends,
            *sizes,
            rng.choice(["Steel", "PVC", "CI"]),
            120,
            rng.randrange(4),
            "open",
            f"S{i // 9}",
        ]


def write_workbook(path, rows):
    with xlsxwriter.Workbook(path) as book:
        for name, table in (("Pipes", [HEADER, *rows]), ("Sources", [["Node"], ["J0"]])):
            sheet = book.add_worksheet(name)
            for number, row in enumerate(table):
                sheet.write_row(number, 0, row)
    return path


def write_folder(path, rows):
    path.mkdir()
    with (path / "pipes.csv").open("w", newline="") as file:
        csv.writer(file).writerows([HEADER, *rows])
    (path / "sources.csv").write_text("Node\nJ0\n")
    return path


def write_model(path, rows):
    lines = ["[RESERVOIRS]", "J0 50", "[JUNCTIONS]", *(f"{row[2]} 10 0.1" for row in rows), "[PIPES]"]
    lines += [" ".join(map(str, row[:5])) + " 120 0 Open" for row in rows]
    path.write_text("\n".join([*lines, "[OPTIONS]", "Units LPS", "[END]"]))
    return path


def write_formatted(path, small):
    """A hundred pipes, on a sheet with ten formatted cells in each of its 1,048,576 rows."""
    template = '<row r="#">' + "".join(f'<c r="{letter}#" s="0"/>' for letter in "ABCDEFGHIJ") + "</row>"
    empty = "".join(template.replace("#", str(row)) for row in range(102, 1_048_577)).encode()
    with (
        zipfile.ZipFile(small) as source,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for name in source.namelist():
            data = source.read(name)
            target.writestr(
                name, data.replace(b"</sheetData>", empty + b"</sheetData>") if "sheet1" in name else data
            )
    return path


def with_calamine(path):
    from python_calamine import CalamineWorkbook

    return CalamineWorkbook.from_path(path).get_sheet_by_name("Pipes").to_python()


def with_openpyxl(path):
    from openpyxl import load_workbook

    return list(load_workbook(path, read_only=True, data_only=True)["Pipes"].values)


def report(label, read, path):
    start = time.process_time()
    read(path)
    print(f"{label:52}{time.process_time() - start:6.2f} s")


def main():
    for name in ("Net6.inp", "BWSN_Network_2.inp"):
        if (NETWORKS / name).exists():
            report(f"{name}, to a checked network", read_network, NETWORKS / name)
        else:
            print(f"{name} is skipped: it is not in {NETWORKS}.")
    rows = list(pipe_rows(PIPES))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        workbook = write_workbook(folder / "city.xlsx", rows)
        report(".xlsx, to a checked network", read_network, workbook)
        report("CSV, to a checked network", read_network, write_folder(folder / "city", rows))
        report(
            ".inp, to a checked network with N valves", read_network, write_model(folder / "city.inp", rows)
        )
        small = write_workbook(folder / "small.xlsx", rows[:100])
        report(
            "100 pipes, formatted to row 1,048,576",
            read_network,
            write_formatted(folder / "long.xlsx", small),
        )
        report(".xlsx, cells only: xlrel", read_grids, workbook)
        for module, read in (("python_calamine", with_calamine), ("openpyxl", with_openpyxl)):
            if importlib.util.find_spec(module):
                report(f".xlsx, cells only: {module}", read, workbook)


if __name__ == "__main__":
    main()
