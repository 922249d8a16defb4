"""Shut-offs over time: their speed, and whether the screen misses anyone. docs/over_time.md has the results.

python -m benchmarks.over_time whole Net6             the whole command: time, memory and hours
python -m benchmarks.over_time sample Net6 200        a seeded sample of zones, scaled to all
python -m benchmarks.over_time plan Net6 LINK-2000    one plan
python -m benchmarks.over_time screen ky4 500         the screen against full runs, on a sample of zones
python -m benchmarks.over_time towns 20 [4]           the same, on every zone of seeded towns [from that seed]
python -m benchmarks.over_time wntr ky4 10            against a loop over WNTR's EpanetSimulator
"""

import os
import random
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path

import xlrel
from benchmarks.timing import NETWORKS, run_xlrel
from tests.hydraulics.weak_towns import weak_town
from xlrel.hydraulics.cases import Problem
from xlrel.hydraulics.over_time.check import Follower
from xlrel.hydraulics.over_time.runs import HOURS_FOLLOWED, normal_run
from xlrel.hydraulics.over_time.screen import Screen
from xlrel.hydraulics.over_time.setup import problem_of, starts_of
from xlrel.hydraulics.over_time.stepper import HOUR, open_stepper
from xlrel.hydraulics.twins import first_twins
from xlrel.network.zones import find_zones

VALVES = {"Net3": str(NETWORKS / "Net3_valves_n1.csv"), "ky4": "N-2", "ky8_v": "", "ky21_v": "", "ky24_v": ""}


def arguments(name: str) -> list[object]:
    valves = VALVES.get(name, "N-1")
    given = ["--valves", valves] if valves else []
    return [NETWORKS / f"{name}.inp", *given, "--failure-rate", 0.3, "--over-time", "--json"]


def problem_in(path: Path) -> Problem:
    network = xlrel.read_network(path, valves=VALVES.get(path.stem, "N-1") or None)
    return problem_of(network, find_zones(network))


def some(zones: list[int], count: int) -> list[int]:
    return random.Random(1).sample(zones, min(count, len(zones)))


def peaks_below(process: int) -> dict[int, float]:
    """The most MB that each living descendant of a process has held. Empty but on Linux."""
    peaks = {}
    for children in Path(f"/proc/{process}/task").glob("*/children"):
        with suppress(OSError, IndexError):  # it has just ended
            for child in map(int, children.read_text().split()):
                peaks |= peaks_below(child)
                peaks[child] = (
                    int(Path(f"/proc/{child}/status").read_text().split("VmHWM:")[1].split()[0]) / 1e3
                )
    return peaks


def whole(name: str) -> None:
    """The memory of all is the sum of each process's own peak, so it is never too low."""
    peaks: dict[int, float] = {}
    with ThreadPoolExecutor() as pool:
        running = pool.submit(run_xlrel, "analyse", *arguments(name))
        while not wait([running], timeout=0.5).done:
            peaks |= peaks_below(os.getpid())
    run, result = running.result(), running.result().result
    together = sum(sorted(peaks.values())[:-1]) + run.megabytes
    print(f"{name}: {run.seconds:.1f} s, {run.processor_seconds:.1f} processor s")
    print(f"{run.megabytes:.0f} MB in the largest process, and {together:.0f} MB in all {len(peaks)}")
    print(result["over_time"], Counter(zone["over_time"]["outcome"] for zone in result["zones"]))
    print(result["headline"]["hours"], "hours a year")


def plan(name: str, pipe: str) -> None:
    run = run_xlrel("isolate", *arguments(name), pipe)
    hours = run.result["over_time_run"]["crew_hours"]
    print(
        f"{name}, {pipe}: {run.seconds:.1f} s, {run.processor_seconds:.1f} processor s. The crew has {hours} h"
    )


def sample(name: str, count: str) -> float:
    """Print and return the processor seconds for all zones, scaled from a sample of those that are no twins."""
    began = time.process_time()
    problem = problem_in(NETWORKS / f"{name}.inp")
    distinct, starts = sorted(set(first_twins(problem))), starts_of(problem)
    with open_stepper(problem) as stepper:
        follower = Follower(stepper, normal_run(stepper, starts, lambda: None), starts, screened=True)
        ready, zones = time.process_time(), some(distinct, int(count))
        followed = sum(follower(problem.closures[zone]) is not None for zone in zones)
    seconds = ready - began + (time.process_time() - ready) * len(distinct) / len(zones)
    print(f"{name}: {followed} of {len(zones)} followed; {seconds:.1f} processor s for all {len(distinct)}")
    return seconds


def missed(problem: Problem, count: int) -> Counter[str]:
    """Follow in full the zones that the screen passes, and count those that harm anyone who stays connected."""
    starts, found = starts_of(problem), Counter[str]()
    with open_stepper(problem) as stepper:
        normal = normal_run(stepper, starts, lambda: None)
        quick, full = (Follower(stepper, normal, starts, screened) for screened in (True, False))
        looker = Screen(stepper, normal)
        for zone in some(list(range(len(problem.closures))), count):
            closure = problem.closures[zone]
            found["zones"] += 1
            finding = looker.first_look(closure)
            if finding == "follow" or (finding == "watch" and quick(closure)):
                continue
            runs = full(closure)
            assert runs
            found[f"passed: {finding}"] += 1
            found["MISSED dry"] += any(each.dry.any() for each in runs.spells)
            found["missed short"] += any(each.dry.size for each in runs.spells)
            found["missed unbalanced"] += runs.unbalanced_after is not None
    return found


def screen(name: str, count: str) -> None:
    print(name, dict(missed(problem_in(NETWORKS / f"{name}.inp"), int(count))))


def towns(count: str, first: str = "0") -> None:
    found = Counter[str]()
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(int(first), int(first) + int(count)):
            path = Path(folder, "town.inp")
            path.write_text(weak_town(seed, side=8))
            found.update(counts := missed(problem_in(path), sys.maxsize))
            print(seed, dict(counts), flush=True)
    print(f"{count} towns", dict(found))


def wntr(name: str, count: str) -> None:
    """WNTR gets the least work that gives the same runs: the model is read once, and no time goes on the verdicts."""
    import wntr as peer

    path, problem = NETWORKS / f"{name}.inp", problem_in(NETWORKS / f"{name}.inp")
    model = peer.network.WaterNetworkModel(str(path))
    model.options.hydraulic.demand_model, model.options.hydraulic.required_pressure = "PDD", 10
    model.options.quality.parameter = "NONE"
    controls, zones = peer.network.controls, some(list(range(len(problem.closures))), int(count))
    began = time.process_time()
    with tempfile.TemporaryDirectory() as folder:
        for zone in zones:
            links = {problem.model.link_names[link] for link in problem.closures[zone].links} - {""}
            for start in starts_of(problem):
                model.options.time.duration = start + HOURS_FOLLOWED * HOUR
                for link in links:
                    action = controls.ControlAction(
                        model.get_link(link), "status", peer.network.LinkStatus.Closed
                    )
                    when = controls.SimTimeCondition(model, "=", start)
                    model.add_control(f"shut {link}", controls.Control(when, action))
                peer.sim.EpanetSimulator(model).run_sim(file_prefix=str(Path(folder, "run")))
                for link in links:
                    model.remove_control(f"shut {link}")
    theirs = (time.process_time() - began) * len(problem.closures) / len(zones)
    ours = sample(name, str(sys.maxsize))
    print(
        f"WNTR: {theirs:.0f} processor s, scaled from {len(zones)} zones. That is {theirs / ours:.0f} times as long"
    )


if __name__ == "__main__":
    {f.__name__: f for f in (whole, plan, sample, screen, towns, wntr)}[sys.argv[1]](*sys.argv[2:])  # type: ignore[operator]
