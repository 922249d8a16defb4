"""The command line. Exit status: 0 for a result, 1 for input that cannot be analysed, 2 for a wrong call."""

import argparse
import io
import os
import sys
from collections.abc import Sequence

from xlrel import __version__
from xlrel.checks import InputError
from xlrel.cli import addin, analyse, decisions, templates
from xlrel.cli.common import print_checks, print_json, print_message
from xlrel.progress import Cancelled

_CANCELLED = 130  # what shells report after Ctrl+C


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="xlrel", description="Reliability of water networks and plant.")
    parser.add_argument("--version", action="version", version=f"xlrel {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in (analyse, decisions, templates, addin):
        module.add_commands(commands)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Each command sets `run`, which takes the parsed arguments and returns the exit status, or None for 0."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a Windows pipe cannot carry every ID
    arguments = build_parser().parse_args(argv)
    try:
        status = arguments.run(arguments) or 0
        sys.stdout.flush()
    except InputError as error:
        print_checks(error.checks)
        if getattr(arguments, "json", False):
            print_json({"checks": [check.to_json() for check in error.checks]})
        return 1
    except (KeyboardInterrupt, Cancelled):
        print_message("Cancelled.")
        return _CANCELLED
    except BrokenPipeError:  # the reader of our output, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    return status
