"""What the commands print: progress, findings, text and JSON."""

import argparse
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from time import monotonic
from typing import TypeAlias

from xlrel.checks import Check, said_once
from xlrel.progress import Progress

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"


@contextmanager
def terminal_progress() -> Iterator[Progress]:
    """Show progress on standard error, once a run has lasted a moment. A pipe or a log gets none."""
    live = sys.stderr.isatty()
    due = monotonic() + 1.0
    shown = 0

    def report(stage: str, share: float) -> None:
        nonlocal due, shown
        if live and monotonic() >= due:
            due = monotonic() + 0.2
            line = f"{stage}: {share:.0%} (Ctrl+C cancels)"
            print(f"\r{line:{shown}}", end="", file=sys.stderr, flush=True)
            shown = len(line)

    try:
        yield report
    finally:
        if shown:
            print(f"\r{'':{shown}}\r", end="", file=sys.stderr, flush=True)


def plain(line: str) -> str:
    """Escape control characters: a user's text must not steer the terminal."""
    return "".join(c if c.isprintable() or c in "\n\xa0" else ascii(c)[1:-1] for c in line)


def print_lines(lines: Iterable[str]) -> None:
    for line in lines:
        print(plain(line))


def print_message(message: str) -> None:
    print(plain(message), file=sys.stderr)


def print_checks(checks: Iterable[Check], levels: tuple[str, ...] = ("error", "warning")) -> None:
    for check in said_once(checks):
        if check.level in levels:
            print_message(f"{check.level}: {check}")
