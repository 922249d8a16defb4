"""The decisions on real networks, as whole commands: python -m benchmarks.advice [PART ...]

The parts are advice, budget, built, growth, forecast, commands and drawing. The first five fail if they miss:
ten valves for ky21_v in 30 s; 50 measures for Kitchener in 30 s of processor time and 1 GB; the promised saving within
5% once the plan is drawn into Kitchener's layers; at most 15 times as long for ten times the pipes; and a forecast of
20 years for Kitchener, with a budget, in two minutes of processor time and 1 GB.
"""

import shutil
import sys
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import xlrel
from benchmarks.timing import NETWORKS, OPTIONS, best_of, run_xlrel
from xlrel.examples.town import made_up_town
from xlrel.reports import sheet
from xlrel.reports.conclusions import Conclusions
from xlrel.reports.results import map_sheet
from xlrel.reports.study import Study

TARGET = 30  # seconds
KITCHENER = NETWORKS.parent / "gis" / "kitchener"
MADE_UP_PRICES = "Measure,Cost,Set-up cost\nnew valve,6000,\nmend valve,2000,\nrenew pipe,700,15000\n"
GROWTH = NETWORKS.parent / "faults" / "budget-growth"


def map_page(analysis: xlrel.Analysis) -> None:
    sheet.pages(map_sheet(Conclusions(Study(analysis))))


def advice() -> None:
    """With the model's own valves."""
    for name, options in (("the defaults", []), ("the benchmarks' conditions", OPTIONS[:-2])):
        run = run_xlrel("advise", NETWORKS / "ky21_v.inp", "--count", 10, "--json", *options)
        valves, summary = run.result["advice"], run.result["summary"]
        print(
            f"ky21_v, {name}: {len(valves)} valves in {run.seconds:.1f} s; "
            f"the unsupplied share falls from {summary['before']:.3e} to {summary['after']:.3e}"
        )
        if len(valves) < 10 or run.seconds >= TARGET:
            raise SystemExit(f"That misses the target of ten valves in under {TARGET} s.")


def budget() -> None:
    """From Kitchener's GIS layers to the plan's sheet, with valves that always close and with some that stick."""
    with tempfile.TemporaryDirectory() as folder:
        costs, sheet = Path(folder, "costs.csv"), Path(folder, "plan.xlsx")
        costs.write_text(MADE_UP_PRICES)
        for operability in (1, 0.9):
            options = "--costs", costs, "--valve-operability", operability, "-o", sheet, "--json"
            run = run_xlrel("advise", KITCHENER, "--budget", 300_000, *options)
            plan, count = run.result, len(run.result["measures"])
            before, after = (plan[key] - plan["never_supplied_hours"] for key in ("before", "after"))
            print(
                f"Kitchener, operability {operability}: {count} measures in {run.processor_seconds:.1f} s of "
                f"processor time ({run.seconds:.1f} s) and {run.megabytes:.0f} MB; "
                f"customer-hours fall from {before:,.0f} to {after:,.0f}",
                flush=True,
            )
            if count < 50 or run.processor_seconds >= TARGET or run.megabytes >= 1000:
                raise SystemExit(f"That misses the target of 50 measures in {TARGET} s and 1 GB.")


def built() -> None:
    """Draw the valves of Kitchener's plan into a copy of its layers, and import those again."""
    import numpy as np
    import pyogrio.raw
    import shapely

    with tempfile.TemporaryDirectory() as folder:
        costs, layers = Path(folder, "costs.csv"), Path(shutil.copytree(KITCHENER, Path(folder, "layers")))
        costs.write_text("Measure,Cost\nnew valve,6000\n")
        options = "--costs", costs, "--where", "OWNERSHIP=KITCHENER", "--json"
        plan = run_xlrel("advise", layers, "--budget", 500_000, *options).result
        points = shapely.points([(measure["x"], measure["y"]) for measure in plan["measures"]])
        names = np.array([f"new {number}" for number in range(len(points))], dtype=object)
        crs = pyogrio.read_info(layers / "water_valve.shp")["crs"]
        layers.chmod(0o755)
        pyogrio.raw.write(
            layers / "new_valves.shp", shapely.to_wkb(points), [names], ["id"], crs=crs, geometry_type="Point"
        )
        old, new = plan["headline"], run_xlrel("analyse", layers, "--json").result["headline"]
    promised, found = (
        plan["before"] - plan["after"],
        old["hours"] * old["customers"] - new["hours"] * new["customers"],
    )
    print(
        f"Kitchener, {len(points)} valves: {promised:,.2f} customer-hours promised, {found:,.2f} once built"
    )
    if abs(found / promised - 1) > 0.05:
        raise SystemExit("That misses the target of 5%.")


def growth() -> None:
    """A budget for a grid with few valves, and for one of ten times its pipes."""
    small, large = (
        run_xlrel("advise", GROWTH / n, "--budget", 100_000).processor_seconds for n in ("n1", "n10")
    )
    print(
        f"Ten times the pipes: {large:.1f} s of processor time against {small:.1f} s, {large / small:.1f} times"
    )
    if large > 15 * small:
        raise SystemExit("That misses the target of 15 times.")


def forecast() -> None:
    """From Kitchener's GIS layers to the forecast's sheets, with valves that always close and with some that stick."""
    with tempfile.TemporaryDirectory() as folder:
        costs, sheets = Path(folder, "costs.csv"), Path(folder, "forecast.xlsx")
        costs.write_text(MADE_UP_PRICES)
        for operability in (1, 0.9):
            options = "--costs", costs, "--valve-operability", operability, "-o", sheets, "--json"
            run = run_xlrel("forecast", KITCHENER, "--ageing", "4%", "--budget", 500_000, *options)
            idle, years = run.result["do_nothing"], run.result["years"]
            print(
                f"Kitchener, operability {operability}: {sum(len(year['measures']) for year in years)} measures in "
                f"{run.processor_seconds:.1f} s of processor time ({run.seconds:.1f} s) and {run.megabytes:.0f} MB; "
                f"year 20 has {years[-1]['hours_per_customer']:.3g} h against {idle[-1]['hours_per_customer']:.3g}; "
                f"the least budget is {run.result['least_budget']}",
                flush=True,
            )
            if run.processor_seconds >= 120 or run.megabytes >= 1000:
                raise SystemExit("That misses the target of two minutes and 1 GB.")


def commands() -> None:
    """Each command for the least reliable consumer that has water, or for the pipe that cuts off the most."""
    for name in ("Net3", "ky4", "Net6", "BWSN_Network_2"):
        model = NETWORKS / f"{name}.inp"
        result = run_xlrel("analyse", model, "--json", *OPTIONS).result
        consumer = min((c for c in result["consumers"] if c["routes"]), key=lambda c: c["probability"])
        zone = max((z for z in result["zones"] if z["pipes"]), key=lambda z: len(z["consumers_cut_off"]))
        calls = {
            "isolate": zone["pipes"][:1],
            "explain": [consumer["id"]],
            "rank": [],
            "advise": [],
            "simulate": [],
        }
        runs = {call: run_xlrel(call, model, *rest, "--json", *OPTIONS) for call, rest in calls.items()}
        print(f"{name}: {', '.join(f'{call} {run.seconds:.1f} s' for call, run in runs.items())}", flush=True)


def drawing() -> None:
    """What every analysis of a workbook adds to the engine's time."""
    map_page(xlrel.analyse(made_up_town()))  # loads the libraries
    for pipes in (1_000, 10_000, 100_000):
        analysis = xlrel.analyse(made_up_town(pipes))
        unplaced = replace(analysis, network=replace(analysis.network, nodes={}))
        ranking, drawn, laid_out = (
            best_of(1, partial(work, result))
            for work, result in ((xlrel.rank, analysis), (map_page, analysis), (map_page, unplaced))
        )
        print(
            f"{pipes} pipes: ranking {ranking:.1f} s, map {drawn:.1f} s, map without coordinates {laid_out:.1f} s",
            flush=True,
        )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (advice, budget, built, growth, forecast, commands, drawing)}
    for name in sys.argv[1:] or parts:
        if name == "drawing" or NETWORKS.is_dir():
            parts[name]()
        else:
            print(f"{name}: skipped, as ../shared/networks is absent")
