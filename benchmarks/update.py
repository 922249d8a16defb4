"""Takes Kitchener through six simulated months, and times each update beside a first import.

    python benchmarks/update.py [MONTHS]

Each month the layers get 60 changes and are shuffled, and the workbook gets 60 edits. It fails if an edit is lost,
an unchanged piece is renamed, a workbook with no edits differs from a fresh import, or an update takes over twice
the processor time of a first import, or over 1 GB.
"""

import random
import statistics
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pyogrio
import shapely
from timing import ROOT, Run, run_xlrel

sys.path.insert(0, str(ROOT))
from tests.months import Utility, simulate

KITCHENER = ROOT.parent / "shared" / "gis" / "kitchener"


def kitchener() -> Utility:
    layers = {}
    for file in sorted(KITCHENER.glob("*.shp")):
        about, _, shapes, columns = pyogrio.raw.read(file)
        rows = zip(shapely.from_wkb(shapes), *columns, strict=True)
        layers[file.stem] = [dict(zip(("geometry", *about["fields"]), row, strict=True)) for row in rows]
    mains, valves = ("water_mains", "WATMAINID"), ("water_valve", "WATVALVEID")
    return Utility(layers, about["crs"], mains, valves, "PIPE_SIZE", random.Random(1))


def main(months: int = 6) -> None:
    if not KITCHENER.exists():
        sys.exit(f"Skipped: there is no {KITCHENER}.")
    runs: dict[str, list[Run]] = {"import": [], "update": []}

    def imports(source: Path, workbook: Path) -> None:
        kind = "update" if workbook.exists() else "import"
        runs[kind].append(run := run_xlrel("import", source, "-o", workbook))
        print(
            f"{source.stem} {kind} {workbook.stem}: {run.processor_seconds:.1f} s, {run.megabytes:.0f} MB",
            flush=True,
        )

    with TemporaryDirectory() as folder:
        fates, differing, renamed = simulate(kitchener(), Path(folder), imports, months, 10)
    first, update = (statistics.median(run.processor_seconds for run in some) for some in runs.values())
    peak = max(run.megabytes for run in runs["update"])
    print(
        f"Edits: {dict(fates)}. Rows unlike a fresh import's: {differing.total()}. Pieces renamed: {renamed}."
    )
    print(
        f"First import {first:.1f} s, update {update:.1f} s: {update / first:.2f} times. At most {peak:.0f} MB."
    )
    sys.exit(bool(fates["lost"] or differing or renamed or update > 2 * first or peak > 1000))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
