"""Build the command line from the list of use cases, run one, and print its answer."""

import argparse
import errno
import io
import json
import os
import re
import sys
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from xlrel import __version__
from xlrel.checks import Check, InputError
from xlrel.cli import addin
from xlrel.cli.common import Commands, plain, print_checks, print_lines, print_message, terminal_progress
from xlrel.commands.catalogue import COMMANDS
from xlrel.commands.command import Answer, Command, Parameter
from xlrel.inputs.options import OPTIONS
from xlrel.memory import collector_paused, never_free
from xlrel.progress import Cancelled

if TYPE_CHECKING:
    from xlrel.commands.job import Job

_OPTION_GROUPS = {
    "network": "options that override Settings, but not the values in a row",
    "pressure": "the pressure check",
    "over time": "pressure, and shut-offs over time",
    "plan": "what a plan may touch",
}


def build_parser() -> argparse.ArgumentParser:
    """Each command sets `run`, which takes the parsed arguments and returns the exit status, or None for 0."""
    parser = argparse.ArgumentParser(prog="xlrel", description="Reliability of water networks and plant.")
    parser.add_argument("--version", action="version", version=f"xlrel {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in COMMANDS:
        _add_command(commands, command)
    addin.add_commands(commands)
    return parser


def run(argv: Sequence[str] | None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a Windows pipe cannot carry every ID
    arguments = build_parser().parse_args(argv)
    arguments.ends_process = argv is None
    try:
        # JSON is built of many small objects and no cycles. Pictures do have cycles, which must be collected.
        with collector_paused() if getattr(arguments, "json", False) else nullcontext():
            status = arguments.run(arguments) or 0
        sys.stdout.flush()
    except InputError as error:
        print_checks(error.checks)
        if getattr(arguments, "json", False):
            _print_json({}, error.checks)
        return 1
    except Cancelled:
        raise KeyboardInterrupt from None
    except OSError as error:
        # The reader of our output, such as `head`, has seen enough. Windows calls that an invalid argument.
        if error.filename or error.errno not in (errno.EPIPE, errno.EINVAL):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    return status


def _add_command(commands: Commands, command: Command) -> None:
    parser = commands.add_parser(
        command.name,
        aliases=command.aliases,
        help=command.summary,
        description=command.summary,
        epilog=command.epilog,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.set_defaults(run=partial(_run_command, command, parser), input=Path(), output=None, json=False)
    # Before Python 3.14, argparse takes a value such as -80.5,43.4 for an option.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    add = parser.add_argument
    if command.options:
        add("input", metavar="INPUT", type=Path, help=command.reads)
        if command.outputs:
            kinds = "|".join(f"OUT{suffix}" for suffix in command.outputs if suffix != ".xlsm")
            add("-o", "--output", metavar=kinds, type=Path, help="the file to write")
        as_json = "print the result as JSON, and write no file unless -o is given"
        add("--json", action="store_true", help=as_json)
    for parameter in command.parameters:
        _add_parameter(add, parameter, parameter.name)
    for group in command.options:
        add = parser.add_argument_group(_OPTION_GROUPS.get(group, group)).add_argument
        for option in OPTIONS:
            if option.group == group:
                parameter = Parameter(
                    option.flag, option.metavar, option.help, option.parse, many=option.repeatable
                )
                _add_parameter(add, parameter, f"option_{option.name}")


def _add_parameter(add: Callable[..., argparse.Action], parameter: Parameter, name: str) -> None:
    def parse(text: str) -> Any:
        try:
            return parameter.parse(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    flag, text = parameter.flag, parameter.help.replace("%", "%%")
    if parameter.metavar is None:
        add(flag, dest=name, action="store_true", default=None, help=text)
    elif flag.startswith("-"):
        action = "append" if parameter.many else "store"
        add(flag, dest=name, metavar=parameter.metavar, type=parse, action=action, help=text)
    else:
        # With nargs="*", argparse would refuse a value that follows an option.
        count = "+" if parameter.many else None
        added = add(
            name, metavar=parameter.metavar, type=parse, nargs=count, default=parameter.default, help=text
        )
        added.required = parameter.default is None


def _run_command(command: Command, parser: argparse.ArgumentParser, arguments: argparse.Namespace) -> None:
    from xlrel.commands.job import Job, perform
    from xlrel.files.atomic import recording_saves

    given = {name: value for name, value in vars(arguments).items() if value is not None}
    options = {name.removeprefix("option_"): given[name] for name in given if name.startswith("option_")}
    values = {p.name: given[p.name] for p in command.parameters if p.name in given}
    if command.needs_one_of and all(values.get(name, ()) == () for name in command.needs_one_of):
        needed = (p for p in command.parameters if p.name in command.needs_one_of)
        parser.error(
            "one of these is required: "
            + ", ".join(p.flag if p.flag != p.name else p.name.upper() for p in needed)
        )
    with recording_saves() as saved:
        try:
            with terminal_progress() as progress:
                job = Job(arguments.input, options, arguments.output, progress, print_only=arguments.json)
                answer = perform(command, job, values)
                if answer.failed:
                    raise InputError(answer.checks)
                result = answer.json() if arguments.json else answer.lines()
            _print_answer(answer, result, job)
            if arguments.ends_process:
                never_free(job, answer, result)
        except KeyboardInterrupt:
            if not saved():
                raise
            files = plain(" and ".join(map(str, saved())))
            raise KeyboardInterrupt(f"Stopped after saving {files}. No other file was changed.") from None


def _print_json(result: dict[str, Any], checks: Sequence[Check]) -> None:
    whole = {**result, "checks": [check.to_json() for check in checks]}
    print(json.dumps(whole, allow_nan=False, check_circular=False))


def _print_answer(answer: Answer, result: dict[str, Any] | list[str], job: "Job") -> None:
    if answer.shows_notes and isinstance(result, list):
        print_checks(answer.checks, ("note",))
    print_checks(answer.checks)
    if isinstance(result, dict):
        _print_json(result, answer.checks)
        return
    if not result and answer.message:
        print_message(answer.message)
    if len(job.sheets) > 1:
        result.append(f"Results: the ARZ sheets of {job.output}")
    elif job.sheets:
        result.append(f"Result: the sheet {job.sheets[0]} of {job.output}")
    print_lines([*result, *(f"{file.label}: {file.path}" for file in answer.files)])
