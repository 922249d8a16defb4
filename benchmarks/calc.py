"""LibreOffice Calc with 10,000 REL_ cells, and its Analyse button: python -m benchmarks.calc

The target for a recalculation is under 5 s. Calc runs on a scratch profile, so nothing need be installed in it.
"""

import math
import shutil
import tempfile
from pathlib import Path

import xlsxwriter

from benchmarks.timing import ROOT, best_of
from xlrel.hosts.calc.build import build
from xlrel.hosts.calc.office import Office
from xlrel.hosts.calc.remote import Calc, Workbook, running

ROWS = 2_000
# Each row has a time t of its own in A, so no two calls are alike. Every cell depends on the rate in H1.
FORMULAS = {
    'REL_SURVIVAL(A{row},"exp",$H$1)': lambda t, rate: math.exp(-rate * t),
    'REL_SURVIVAL(A{row},"weibull",1/$H$1,2)': lambda t, rate: math.exp(-((rate * t) ** 2)),
    "REL_SERIES(B{row}:C{row})": lambda t, rate: math.exp(-rate * t - (rate * t) ** 2),
    "REL_PARALLEL(B{row},3)": lambda t, rate: 1 - (1 - math.exp(-rate * t)) ** 3,
    "REL_K_OF_N(2,B{row},3)": lambda t, rate: 3 * math.exp(-2 * rate * t) - 2 * math.exp(-3 * rate * t),
}


def write_cells(path: Path, rate: float) -> Path:
    with xlsxwriter.Workbook(path) as workbook:
        sheet = workbook.add_worksheet("Cells")
        sheet.write("H1", rate)
        for row in range(1, ROWS + 1):
            sheet.write_row(row - 1, 0, [row, *(f"={formula.format(row=row)}" for formula in FORMULAS)])
    return path


def verify(book: Workbook, rate: float) -> None:
    for t, *values in book.values("Cells", f"A1:F{ROWS}"):
        for value, (formula, exact) in zip(values, FORMULAS.items(), strict=True):
            if isinstance(value, str) or not math.isclose(value, exact(t, rate)):
                raise SystemExit(f"{formula.format(row=int(t))} gave {value}, not {exact(t, rate)}")


def show(work: str, seconds: float) -> None:
    print(f"{work:72}{seconds:6.2f} s", flush=True)


def cells(calc: Calc, folder: Path) -> None:
    count = ROWS * len(FORMULAS)
    path, books = write_cells(folder / "cells.xlsx", rate=1e-3), []
    seconds = best_of(1, lambda: books.append(calc.open(path)) or verify(books[0], 1e-3))
    show(f"Open an .xlsx with {count:,} REL_ cells, start the worker and compute them", seconds)
    with books[0] as book:
        show(f"Recalculate all {count:,}, best of 3", best_of(3, book.recalculate))
        verify(book, 1e-3)
        seconds = best_of(1, lambda: book.set("Cells", "H1", 5e-4) or verify(book, 5e-4))
        show("Change the rate on which all depend, and read them", seconds)


def analysis(calc: Calc, folder: Path) -> None:
    with calc.open(Path(shutil.copy(ROOT / "workbooks" / "town.xlsx", folder))) as book:

        def press() -> None:
            if said := book.press("analyse"):
                raise SystemExit(said)

        show("Analyse network on the made-up town, the first time", best_of(1, press))
        show("The same again, best of 3", best_of(3, press))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        office = Office.find(scratch=Path(folder))
        office.install(build())
        with running(office) as calc:
            cells(calc, Path(folder))
            analysis(calc, Path(folder))


if __name__ == "__main__":
    main()
