"""A chain of parts in series, picked from the handbook or typed, and the sheet that lists the handbook."""

from collections.abc import Sequence
from typing import Any

from templates.source.kit import looks, rules
from templates.source.kit.book import TemplateFile, TemplateSheet
from templates.source.kit.form import Form
from templates.source.kit.tables import FormColumn, input_table
from xlrel import lexicon
from xlrel.cells.words import in_english
from xlrel.formulas.handbook import LEVELS, SOURCES, entries

IN_HANDBOOK = (
    "OR(COUNT({own_rate},{own_repair})=2,COUNTIF(handbook_names,{part})>0)",
    "This part is not in the handbook. Pick it from the list, or enter its own rate and repair time.",
)


def parts_in_series(form: Form, name: str, rows: Sequence[Sequence[Any]], size: int = 8) -> None:
    """Add a table of parts. It defines `name`_rate, per hour, and `name`_repair, the mean repair in hours."""
    level, table = f"{name}_level", f"{name}_parts"
    looked_up = f'REL_HANDBOOK({{part}},IF({{diameter}}="","",{{diameter}}),{level})'
    per_km = 'INDEX(handbook_per,MATCH({part},handbook_names,0))="km·h"'
    columns = [
        FormColumn("part", "Part", rule=rules.suggested("=handbook_elements")),
        FormColumn("number", "Number", rule=rules.whole(0, 1000)),
        FormColumn("diameter", "Diameter (mm)", rule=rules.POSITIVE.or_empty()),
        FormColumn("length", "Length (km)", rule=rules.POSITIVE.or_empty()),
        FormColumn("own_rate", "Own rate (1/h)", looks.RATE, rules.POSITIVE.or_empty()),
        FormColumn("own_repair", "Own repair (h)", rule=rules.POSITIVE.or_empty()),
        FormColumn(
            "rate",
            "Failure rate (1/h)",
            looks.RATE,
            formula=f'{{number}}*IF({{length}}="",1,{{length}})*IF({{own_rate}}="",INDEX({looked_up},1,1),{{own_rate}})',
        ),
        FormColumn(
            "repair",
            "Repair time (h)",
            looks.TENTHS,
            formula=f'IF({{own_repair}}="",1/INDEX({looked_up},1,2),{{own_repair}})',
        ),
    ]
    also = [
        IN_HANDBOOK,
        (
            f"IF(COUNT({{own_rate}},{{own_repair}})=2,TRUE,ISNUMBER(INDEX({looked_up},1,1)))",
            "The Handbook sheet has no rate for this part at this diameter and level. "
            "Change them, or enter its own rate and repair time.",
        ),
        (
            f'IF({{own_rate}}="",IF({per_km},{{length}}<>"",{{length}}=""),TRUE)',
            "Give this part a length if its rate in the handbook is per km, and none if it is not.",
        ),
    ]
    form.input(
        level,
        "Handbook rates",
        "mean",
        "",
        rules.LEVEL,
        "Pick a part from the list, or type a name with its own rate and repair time. With a length, the rate is per "
        "km.",
    )
    input_table(form, table, columns, rows, size=size, also=also)
    form.result(
        f"{name}_rate",
        "Failure rate, λ",
        f"SUM({table}_rate)",
        "1/h",
        looks.RATE,
        "The sum: any part stops the whole.",
    )
    weighted = f"SUMPRODUCT({table}_rate,{table}_repair)/{name}_rate"
    form.result(
        f"{name}_repair",
        "Mean repair time, 1/μ",
        weighted,
        "h",
        looks.TENTHS,
        "Each part counts as often as it fails.",
    )


def handbook_sheet(book: TemplateFile) -> None:
    sheet = TemplateSheet(book, "Handbook")
    sheet.worksheet.hide_gridlines(2)
    sheet.worksheet.fit_to_pages(1, 0)
    sheet.worksheet.set_column(0, 0, 32)
    sheet.worksheet.set_column(1, 6, 13)
    sheet.worksheet.set_column(7, 7, 30)
    sheet.worksheet.set_row(0, 28)
    sheet.worksheet.set_row(1, 28)
    sheet.worksheet.set_row(2, 32)
    sheet.worksheet.freeze_panes(3, 0)
    sheet.put(0, 0, "Handbook of failure rates", looks.TITLE, 7)
    source = (
        "This sheet is for reading and for the drop-down "
        "lists: REL_HANDBOOK gives the rates, so a change here does not change a result. For pipes, the smallest "
        "diameter is shown."
    )
    sheet.put(1, 0, source, looks.NOTE, 7)
    headers = [
        "Element",
        "Diameters (mm)",
        "Rate is per",
        "Min rate",
        "Mean rate",
        "Max rate",
        "Longest\nrepair (h)",
        "Source",
    ]
    for column, header in enumerate(headers):
        sheet.put(2, column, header, looks.HEADER | {"align": "right" if column else "left"})
    for row, (element, sizes) in enumerate(entries().items(), 3):
        first = sizes[0]
        diameters = f"{first.diameter:g} to {sizes[-1].diameter:g}" if first.diameter else None
        sheet.put(row, 0, element, looks.LINE)
        values = [
            diameters,
            "km·h" if first.per_km else "h",
            *map(first.rates.get, LEVELS),
            1 / first.repair_rate,
            SOURCES[first.source],
        ]
        for column, value in enumerate(values, 1):
            shown = looks.TENTHS if column == 6 else looks.RATE
            sheet.put(row, column, value, looks.LINE | {"align": "right", "num_format": shown})
    last = len(entries()) + 2
    book.define("handbook_elements", sheet.place(3, 0, last))
    _other_names(sheet)


def _other_names(sheet: TemplateSheet) -> None:
    """List in two hidden columns every name of an element that REL_HANDBOOK reads, and what its rate is per."""
    spelt = (
        word
        for name in ("elements", "materials")
        for each in lexicon.words(name).items()
        for word in (each[0], *each[1])
    )
    names = {name.casefold(): in_english("element", name) for name in (*entries(), *spelt) if "*" not in name}
    known = {name: entries()[element][0] for name, element in names.items() if element in entries()}
    for row, (name, entry) in enumerate(known.items(), 3):
        sheet.put(row, 9, name, {})
        sheet.put(row, 10, "km·h" if entry.per_km else "h", {})
    sheet.worksheet.set_column(9, 10, options={"hidden": True})
    sheet.worksheet.print_area(0, 0, len(entries()) + 2, 7)
    sheet.book.define("handbook_names", sheet.place(3, 9, len(known) + 2))
    sheet.book.define("handbook_per", sheet.place(3, 10, len(known) + 2))
