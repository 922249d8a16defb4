"""The workbook that the Help button opens. It is made from the lists that the add-ins are made from."""

from xlrel.cells import Function, functions
from xlrel.hosts.buttons import groups
from xlrel.tables.layout import Column, table_page
from xlrel.tables.page import Page


def help_pages() -> list[Page]:
    buttons = table_page(
        "Buttons",
        [Column("Button"), Column("What it does", width=110, wrap=True)],
        [
            [f"{button.label}: {choice}" if choice else button.label, tip]
            for group in groups().values()
            for button in group
            for choice, tip in button.choices or [("", button.tip)]
        ],
    )
    columns = [
        Column("Category"),
        Column("Function", width=46, wrap=True),
        Column("Result", width=60, wrap=True),
        Column("Arguments", width=80, wrap=True),
    ]
    rows = [
        [f.category, _call(f), f.help, " ".join(f"{a.name}: {a.help}" for a in f.arguments)]
        for f in functions()
    ]
    return [buttons, table_page("Functions", columns, rows)]


def _call(function: Function) -> str:
    names = (f"[{argument.name}]" if argument.optional else argument.name for argument in function.arguments)
    return f"{function.name}({', '.join(names)})"
