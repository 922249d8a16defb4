"""Times the import of GIS layers.

    python benchmarks/gis.py [kitchener] [growth] [degrees]

kitchener runs `xlrel analyse` from shapefiles to a result workbook, and fails above 20 s. growth runs
`xlrel import` from a made-up GeoPackage to a workbook, and fails if 100,000 lines with 300,000 customers take over
a minute or 2 GB. degrees imports 10,000 such lines in metres and in degrees, and fails if the second takes over 1.5
times the processor time. Each run is a process of its own, so its time includes the start.
"""

import math
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyogrio
import pyproj
import shapely

KITCHENER = Path(__file__).absolute().parents[2] / "shared" / "gis" / "kitchener"
BLOCK = 100.0  # m
UTM = "EPSG:32631"


def run(*arguments: object) -> tuple[float, float, float]:
    """Seconds by the clock, seconds of CPU, and the peak of memory in MB."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "xlrel", *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"This failed: {' '.join(command)}")
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def write_city(path: Path, count: int, crs: str = UTM) -> None:
    """A grid of bent mains. Every twentieth stops 0.2 m short, half have a valve, and each has three customers."""
    rng = np.random.default_rng(1)
    side = math.ceil(math.sqrt(count / 2))
    number = np.arange(count)
    starts = np.column_stack([number // 2 % side, number // 2 // side]) * BLOCK + (500_000, 6_100_000)
    heading = np.eye(2)[number % 2]
    across = heading[:, ::-1]
    ends = starts + heading * np.where(number % 20 == 7, BLOCK - 0.2, BLOCK)[:, None]
    bends = starts + heading * BLOCK / 2 + across * rng.uniform(-2, 2, (count, 1))
    valves = (starts + (bends - starts) * 0.1 + across * 0.3 * (number % 10 == 0)[:, None])[number % 4 < 2]
    homes = np.concatenate([starts + heading * along + across * 12 for along in (25, 50, 75)])

    move = pyproj.Transformer.from_crs(UTM, crs, always_xy=True).transform

    def write(name: str, geometries: np.ndarray, **columns: np.ndarray) -> None:
        columns["asset_id"] = np.array(
            [f"{name[0].upper()}{i}" for i in range(len(geometries))], dtype=object
        )
        geometries = shapely.transform(geometries, lambda xy: np.column_stack(move(*xy.T)))
        pyogrio.raw.write(
            path,
            shapely.to_wkb(geometries),
            list(columns.values()),
            list(columns),
            layer=name,
            driver="GPKG",
            geometry_type=geometries[0].geom_type,
            crs=crs,
        )

    write(
        "mains",
        shapely.linestrings(np.stack([starts, bends, ends], axis=1)),
        diameter=rng.choice([100, 150, 200], count),
        material=rng.choice(["CI", "DI", "PVC"], count).astype(object),
    )
    write("valves", shapely.points(valves), status=np.full(len(valves), "open", dtype=object))
    write("works", shapely.points(starts[:1]))
    addresses = np.array([f"{i % 200 + 1} Street {i // 200}" for i in range(len(homes))], dtype=object)
    write("customers", shapely.points(homes), address=addresses)


def main(parts: list[str]) -> int:
    missed = False
    with TemporaryDirectory() as folder:
        if "kitchener" in parts and not KITCHENER.is_dir():
            print(f"Kitchener is skipped: there is no {KITCHENER}.")
        elif "kitchener" in parts:
            seconds, cpu, memory = run("analyse", KITCHENER, "-o", Path(folder, "kitchener.xlsx"))
            print(f"Kitchener, shapefiles to results: {seconds:.1f} s ({cpu:.1f} s of CPU), {memory:.0f} MB")
            missed |= seconds > 20
        for count in (25_000, 100_000) if "growth" in parts else ():
            city = Path(folder, f"city{count}.gpkg")
            write_city(city, count)
            seconds, cpu, memory = run("import", city, "-o", city.with_suffix(".xlsx"))
            print(
                f"{count:,} lines, {3 * count:,} customers: {seconds:.1f} s ({cpu:.1f} s of CPU), {memory:.0f} MB"
            )
            missed |= seconds > 60 or memory > 2048
        if "degrees" in parts:
            times = []
            for crs in (UTM, "EPSG:4326"):
                write_city(city := Path(folder, f"city{crs[5:]}.gpkg"), 10_000, crs)
                times.append(run("import", city, "-o", city.with_suffix(".xlsx"))[1])
            print(f"10,000 lines in metres: {times[0]:.1f} s of CPU. In degrees: {times[1]:.1f} s")
            missed |= times[1] > 1.5 * times[0]
    return missed


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or ["kitchener", "growth", "degrees"]))
