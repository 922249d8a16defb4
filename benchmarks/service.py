"""What the expected hours cost on public networks: python -m benchmarks.service [--against CHECKOUT] [NETWORK ...]"""

import argparse
import sys
from pathlib import Path

from benchmarks.timing import NETWORKS, OPTIONS, ROOT, Run, run_xlrel


def analyse(name: str, operability: float = 1, checkout: Path = ROOT) -> Run:
    options = OPTIONS[:-2] if name.endswith("_v") else OPTIONS  # those have valves of their own
    sticking = ["--valve-operability", operability] if operability < 1 else []  # the first release lacks it
    return run_xlrel("analyse", NETWORKS / f"{name}.inp", "--json", *sticking, *options, checkout=checkout)


def measure(name: str, against: Path | None, repeats: int) -> None:
    """Print the quickest run of each case. The cases take turns, so that a busy spell slows them all."""
    cases = {"operability 1": (1.0, ROOT), "operability 0.9": (0.9, ROOT)}
    if against:
        cases = {f"{against.name}, operability 1": (1.0, against)} | cases
    rounds = [{label: analyse(name, *case) for label, case in cases.items()} for _ in range(repeats)]
    best = {
        label: min((runs[label] for runs in rounds), key=lambda run: run.processor_seconds) for label in cases
    }
    first = next(iter(best.values()))
    for label, run in best.items():
        result, ratio = run.result, run.processor_seconds / first.processor_seconds
        hours = result["summary"].get("service", result["summary"])["hours_per_customer"]
        rough = [check["message"] for check in result["checks"] if "rest on a sample" in check["message"]]
        times = f"{run.seconds:.1f} s (processor {run.processor_seconds:.1f} s, {ratio:.2f} times the first)"
        print(f"{name}, {label}: {times}, {run.megabytes:.0f} MB, {hours:.2f} h", *rough)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("networks", nargs="*", default=["ky21_v", "ky8_v", "Net6", "BWSN_Network_2"])
    parser.add_argument("--against", type=Path, help="another checkout, whose plain analysis is timed first")
    parser.add_argument(
        "--repeats", type=int, default=3, help="runs of each case, of which the quickest counts"
    )
    arguments = parser.parse_args()
    if not NETWORKS.is_dir():
        sys.exit("Skipped, as ../shared/networks is absent.")
    if arguments.against and not (arguments.against / "xlrel" / "__main__.py").is_file():
        parser.error(f"{arguments.against} is no checkout of xlrel")  # or the installed one would be timed
    for network in arguments.networks:
        measure(network, arguments.against, arguments.repeats)
