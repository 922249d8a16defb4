"""`xlrel new`: a copy of a template."""

import argparse
from pathlib import Path

from xlrel.cli.common import Commands, print_message
from xlrel.files.templates import TEMPLATES, copy_template


def add_commands(commands: Commands) -> None:
    summary = "start a workbook from a template"
    parser = commands.add_parser(
        "new",
        help=summary,
        description=summary,
        epilog="templates:\n" + "\n".join(f"  {name:14}{line}" for name, line in TEMPLATES.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("template", metavar="TEMPLATE", type=str.lower, choices=TEMPLATES, help="see below")
    parser.add_argument("file", metavar="FILE", type=Path, help="the workbook to make; it must not exist yet")
    parser.set_defaults(run=_new)


def _new(arguments: argparse.Namespace) -> None:
    print_message(f"Wrote {copy_template(arguments.template, arguments.file)}")
