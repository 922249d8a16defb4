"""What the network benchmarks share: the conditions, and timing a call or a whole process."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
NETWORKS = ROOT.parent / "shared" / "networks"

CONDITIONS: dict[str, Any] = {
    "failure_rate": 0.3,
    "repair_time": 24,
    "valve_probability": 0.9999,
    "valves": "N-1",
}
OPTIONS = [part for name, value in CONDITIONS.items() for part in (f"--{name.replace('_', '-')}", str(value))]


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    output: str

    @property
    def result(self) -> Any:
        return json.loads(self.output)


def run_xlrel(*arguments: object) -> Run:
    """The wall time and peak memory of one whole process. Needs Linux or macOS."""
    with tempfile.TemporaryFile("w+") as output:
        began = time.perf_counter()
        command = [sys.executable, "-m", "xlrel", *map(str, arguments)]
        process = subprocess.Popen(command, cwd=ROOT, stdout=output, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        if status:
            raise SystemExit(f"This failed: {' '.join(command)}")
        output.seek(0)
        return Run(seconds, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3), output.read())


def best_of(repeats: int, work: Callable[[], object]) -> float:
    """The shortest of several runs, in seconds."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)
