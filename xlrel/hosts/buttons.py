"""The buttons of Excel's ribbon and Calc's menu: those of the use cases, with Repair formulas and Help."""

import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, get_args

from xlrel.cells import Function, functions
from xlrel.commands.catalogue import COMMANDS
from xlrel.commands.command import Answer, Button, Command, File, Group
from xlrel.workbook.book import OpenBook
from xlrel.workbook.layout import Column, table_page
from xlrel.workbook.page import Page

if TYPE_CHECKING:
    from xlrel.commands.job import Job

__all__ = ["Button", "commands", "groups", "help_pages"]

DAILY = {"analyse", "map", "report", "isolate", "shut", "budget", "update", "new"}
"""The actions that have a large button on the ribbon. The others stand in a menu of their group."""


def commands() -> list[Command]:
    """Return every use case, with the two that only a spreadsheet has."""
    repair = Button(
        "repair",
        "Repair formulas",
        "Enter the REL_ formulas again, if they show #NAME? in a workbook from another computer.",
        "RefreshAll",
        "Workbook",
        lambda job, book: {"book": book},
    )
    manual = Button(
        "help", "Help", "Open a workbook that lists the buttons and the cell functions.", "Help", "Workbook"
    )
    return [
        *COMMANDS,
        Command("repair", "", _repair, buttons=[repair]),
        Command("help", "", _help, buttons=[manual]),
    ]


def groups() -> dict[str, list[Button]]:
    """Return the buttons by the group of the ribbon that they stand in."""
    buttons = [button for command in commands() for button in command.buttons]
    return {group: [button for button in buttons if button.group == group] for group in get_args(Group)}


def help_pages() -> list[Page]:
    """Make the Help workbook, from the lists that the add-ins are made from."""
    buttons = [
        [f"{button.label}: {choice}" if choice else button.label, tip]
        for group in groups().values()
        for button in group
        for choice, tip in button.choices or [("", button.tip)]
    ]
    calls = [[function.category, _call(function), function.help] for function in functions()]
    arguments = [
        [function.name, argument.name, argument.help]
        for function in functions()
        for argument in function.arguments
    ]
    return [
        table_page("Buttons", [Column("Button"), _prose("What it does")], buttons),
        table_page("Functions", [Column("Category"), _prose("Function", width=55), _prose("Result")], calls),
        table_page("Arguments", [Column("Function"), Column("Argument"), _prose("Meaning")], arguments),
    ]


def _repair(job: "Job", book: OpenBook) -> Answer:
    count = book.repair_formulas()
    return Answer(
        message=f"REL_ formulas that now use this xlrel: {count:,}. Those in protected cells are left out."
    )


def _help(job: "Job") -> Answer:
    folder = Path(tempfile.mkdtemp(prefix="xlrel-"))
    # Excel cannot have two workbooks of one name open.
    return Answer(files=[File("Help", folder / f"Help {folder.name}.xlsx", help_pages())])


def _prose(header: str, width: int = 90) -> Column:
    return Column(header, width=width, wrap=True)


def _call(function: Function) -> str:
    names = (f"[{argument.name}]" if argument.optional else argument.name for argument in function.arguments)
    return f"{function.name}({', '.join(names)})"
