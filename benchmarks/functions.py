"""Times the cell functions through `xlrel.call`: python benchmarks/functions.py"""

import json
import random
import subprocess
import sys
import time
import timeit
from contextlib import suppress
from pathlib import Path

import xlrel

ROOT = Path(__file__).resolve().parent.parent
FIRST_CALL = "import xlrel; xlrel.call('REL_SURVIVAL', 120, 'weibull', 4000, 2)"


def seconds(name, arguments):
    """The best of five rounds."""
    timer = timeit.Timer(lambda: xlrel.call(name, *arguments))
    count = max(1, int(0.02 / timer.timeit(1)))
    return min(timer.repeat(5, count)) / count


def first_call():
    """From starting Python to its exit."""
    return min(
        timeit.repeat(lambda: subprocess.run([sys.executable, "-c", FIRST_CALL], check=True), number=1)
    )


def largest_calls():
    rng = random.Random(1)
    times = [rng.weibullvariate(100, 2) for _ in range(100_000)]
    mesh = [(f"{i} {j}", f"{i + a} {j + 1 - a}") for i in range(49) for j in range(49) for a in (0, 1)]
    return {
        "a column of 100,000 times": ("REL_SURVIVAL", [[t] for t in times], "weibull", 100, 2),
        "Weibull fit, 100,000 times": ("REL_FIT", "weibull", times[:50_000], times[50_000:]),
        "lognormal fit, 100,000 times": ("REL_FIT", "lognormal", times[:50_000], times[50_000:]),
        "rate from 1,000,000 failures": ("REL_RATE", 1_000_000, 1e7),
        "500 of 1,000 unlike elements": ("REL_K_OF_N", 500, [rng.random() for _ in range(1000)]),
        "station of 1,000 with 100 spares": ("REL_STATION", 1000, 100, 1e-3, 0.02, 50, 1e9),
        "best jumpers, up to the limit": ("REL_BEST_JUMPERS", 0.9, 1),
        "a mesh too dense to solve": (
            "REL_BLOCKS",
            *zip(*mesh, strict=True),
            [0.6] * len(mesh),
            "0 0",
            "48 48",
        ),
    }


def main():
    print(f"First call, with Python's start: {first_call():.3f} s\n")
    cases = json.loads((ROOT / "tests" / "cases" / "functions.json").read_text(encoding="utf-8"))
    examples = {case["function"]: case["args"] for case in reversed(cases)}
    for took, name in sorted((seconds(name, arguments), name) for name, arguments in examples.items()):
        print(f"{name:34}{took * 1e6:10.1f} µs")
    print()
    for label, arguments in largest_calls().items():
        start = time.perf_counter()
        with suppress(xlrel.CellError):  # the last two end in a refusal, and the wait for it is what counts
            xlrel.call(*arguments)
        print(f"{label:34}{time.perf_counter() - start:10.2f} s")


if __name__ == "__main__":
    main()
