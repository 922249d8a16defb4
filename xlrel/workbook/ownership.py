"""Which sheets of a workbook are ours to rewrite, and which sheet each page goes to.

A result sheet is known as ours by a defined name on it, `MARK`, which holds the sheet's own name and the
stamp of the inputs. A sheet without it is the user's. So is one that they renamed or copied to keep, and one
whose table they gave a column or a row of totals. The mark also counts the cells that we filled: a sheet that has more
holds something of the user's, and is copied before it is rewritten.
"""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count

from xlrel.checks import Check, InputError
from xlrel.messages import say
from xlrel.workbook.book import Book, NamedTable, SheetPlan
from xlrel.workbook.fitting import MAX_NAME, first_units, fit_cells, split_rows
from xlrel.workbook.grid import Cell, Unreadable
from xlrel.workbook.page import Page, Value

RESULT_PREFIX = "ARZ "
MARK = "xlrel_result"
PICTURE_NAME = "xlrel picture"
OUTDATED_PREFIX = "OUT OF DATE: "
OUTDATED_COLOUR = "C00000"

KEPT = "kept"  # the stamp of a page that is `kept`
_OUTDATED = "outdated"  # the stamp of a sheet that has been labelled so
_MOST_COUNTED = 250_000  # cells. Reading a larger sheet back would add seconds to each run


def write_pages(
    book: Book, pages: Sequence[Page], stamp: str = "", redrawn: Collection[str] = ()
) -> SheetPlan:
    """Write the pages, and label the result sheets that are left from other inputs. Returns what was done.

    `stamp` is the fingerprint of the inputs, from `freshness.stamp_of`. The sheets that are `redrawn` are no
    results, and are written over all the same. On InputError nothing has changed.
    """
    marks, tables = book.marks(), book.tables()
    marks = {sheet: mark for sheet, mark in marks.items() if sheet not in redrawn}
    adopted: list[str] = []
    while True:
        plan = place_pages(pages, marks | dict.fromkeys(adopted))
        placed = {page.name: page for page in plan.pages}
        extended = [
            t.sheet for t in tables if t.sheet in placed and not _holds_only(book, t, placed[t.sheet])
        ]
        if not extended:
            break
        adopted += extended
    _keep_typed_sheets(book, plan, marks)
    for page in plan.pages:
        if page.name.upper().startswith(RESULT_PREFIX):
            plan.marks[page.name] = mark_of(page.name, KEPT if page.kept else stamp, _filled(page.rows))

    network = stamp.partition("-")[0]
    for sheet, earlier in stamps_of(marks).items():
        if stamp and sheet not in placed and earlier.partition("-")[0] not in (network, KEPT, _OUTDATED):
            _outdate(plan, sheet, marks[sheet], tables)
            message = "This sheet comes from other input or options, and is now labelled out of date."
            if earlier:  # a list of errors has no stamp, and holds no results
                plan.checks.append(Check("warning", f"{message} Make it again, or delete it.", sheet))

    locked = book.locked([*plan.marks, *redrawn])
    if locked is not None:
        what = f'The sheet "{locked}" is protected' if locked else "The workbook is protected or read-only"
        raise InputError(f"{what}, so nothing was written. Remove the protection, and try again.")
    book.write(plan)
    return plan


def label_outdated(book: Book, sheets: Iterable[str]) -> None:
    """Label result sheets as out of date. A protected one is left as it is."""
    plan = SheetPlan()
    add_outdated(plan, book, sheets)
    if plan.outdated:
        book.write(plan)


def add_outdated(plan: SheetPlan, book: Book, sheets: Iterable[str]) -> None:
    """Add to a plan the labels of `label_outdated`, so that they are written with its other changes or not at all."""
    tables, marks = book.tables(), book.marks()
    stamps = stamps_of(marks)
    for sheet in sheets:
        if stamps[sheet] != _OUTDATED and book.locked([sheet]) is None:
            _outdate(plan, sheet, marks[sheet], tables)


def place_pages(pages: Sequence[Page], marks: Mapping[str, str | None]) -> SheetPlan:
    """Fit the pages, and name each after a sheet that is ours or new. `marks` are as `Book.marks` gives them.

    >>> plan = place_pages([Page("ARZ Zones"), Page("ARZ Pipes")], {"Pipes": None, "arz zones": None})
    >>> [page.name for page in plan.pages]
    ['ARZ Zones (xlrel)', 'ARZ Pipes']
    """
    plan = SheetPlan()
    ours = stamps_of(marks)
    taken = {name.casefold() for name in marks if name not in ours}
    for page in pages:
        first = len(plan.pages)
        for part in split_rows(page):
            name = _sheet_name(part.name, ours, taken, plan.checks)
            taken.add(name.casefold())
            plan.pages.append(fit_cells(replace(part, name=name), plan.checks))
        start, *rest = (part.name for part in plan.pages[first:])
        if rest:
            message = f"The {len(page.rows):,} rows do not fit on one sheet. They go on in {', '.join(rest)}."
            plan.checks.append(Check("warning", message, start))
    return plan


def mark_of(sheet: str, stamp: str = "", filled: int = 0) -> str:
    """Return the text of a sheet's `MARK`. With no stamp the sheet is ours, and matches no input.

    `filled` counts the cells that we filled, where that is known.
    """
    return f"{sheet}|{stamp}~{filled}" if filled else f"{sheet}|{stamp}"


def stamps_of(marks: Mapping[str, str | None]) -> dict[str, str]:
    """Return the sheets that are ours, with their stamps. A renamed or copied sheet bears another's name.

    An input sheet that a button added is the user's, though a spreadsheet marks each sheet that it draws.

    >>> stamps_of({"ARZ Zones": "ARZ Zones|5e~40", "Zones in May": "ARZ Zones|07", "Pipes": None})
    {'ARZ Zones': '5e'}
    """
    parts = {
        sheet: mark.rpartition("|")
        for sheet, mark in marks.items()
        if mark and sheet.upper().startswith(RESULT_PREFIX)
    }
    return {
        sheet: rest.partition("~")[0]
        for sheet, (name, _, rest) in parts.items()
        if name.casefold() == sheet.casefold()
    }


def _filled(rows: Iterable[Iterable[object]]) -> int:
    """The count of cells that hold something."""
    return sum(cell is not None and cell != "" for row in rows for cell in row)


def _filled_by_us(mark: str | None) -> int:
    """The count of cells in a mark, or 0 if it has none."""
    found = re.search(r"~([0-9]{1,9})$", mark or "")
    return int(found[1]) if found else 0


def _keep_typed_sheets(book: Book, plan: SheetPlan, marks: Mapping[str, str | None]) -> None:
    """Add to the plan a copy of the values of each sheet that it rewrites, and in which the user has filled a cell."""
    taken = {name.casefold() for name in (*marks, *(page.name for page in plan.pages))}
    for page in list(plan.pages):
        ours = _filled_by_us(marks.get(page.name))
        if not 0 < ours <= _MOST_COUNTED:
            continue
        grid = book.read(page.name)
        if _filled(grid.rows) <= ours:
            continue
        wanted = f"{RESULT_PREFIX}Old {page.name[len(RESULT_PREFIX) :]}"
        endings = (f" {number}" if number > 1 else "" for number in count(1))
        names = (_ending_in(wanted, ending) for ending in endings)
        name = next(name for name in names if name.casefold() not in taken)
        taken.add(name.casefold())
        rows: list[list[Value]] = [[] for _ in range(grid.top)]
        rows += [[*[None] * grid.left, *map(_as_value, row)] for row in grid.rows]
        plan.pages.append(Page(name, rows, widths=list(page.widths), kept=True))
        plan.checks.append(Check("warning", say("saving.typed_on_result", copy=name), page.name))


def _as_value(cell: Cell) -> Value:
    if isinstance(cell, Unreadable):
        return cell.shown or None
    return cell if cell is None or isinstance(cell, str | float | int) else str(cell)


def _holds_only(book: Book, table: NamedTable, page: Page) -> bool:
    """Whether a named table holds the page's own table and no more. It may lack columns at the right."""
    area = table.area
    if table.has_totals or not page.filter or area[:2] != page.filter[:2]:
        return False
    [header] = book.read(table.sheet).part(area._replace(bottom=area.top)).rows or [[]]
    ours = page.rows[area.top][area.left : area.right + 1]
    return len(ours) == area.right + 1 - area.left and list(header) == ours


def _outdate(plan: SheetPlan, sheet: str, mark: str | None, tables: Iterable[NamedTable]) -> None:
    # The header of a named table is the name of its column, by which formulas find it.
    is_header = any(table.sheet == sheet and table.area[:2] == (0, 0) for table in tables)
    plan.outdated[sheet] = "" if is_header else OUTDATED_PREFIX
    plan.marks[sheet] = mark_of(sheet, _OUTDATED, _filled_by_us(mark))


def _sheet_name(wanted: str, ours: Mapping[str, str], taken: set[str], checks: list[Check]) -> str:
    """Return the first free name. One that an earlier run chose is kept, as formulas may point to it."""
    wanted = re.sub(r"[\x00-\x1f\[\]:*?/\\]", "_", wanted).strip("'") or "Sheet"
    spelling = {name.casefold(): name for name in ours}
    free = (name for name in _names_for(wanted) if name.casefold() not in taken)
    names = [next(free) for _ in range(len(ours) + 1)]
    name = next((spelling[name.casefold()] for name in names if name.casefold() in spelling), names[0])
    if wanted.casefold() in taken:
        message = f"This sheet is your own, so it is left as it is. The results are on '{name}' instead."
        checks.append(Check("warning", f"{message} To have them here, rename your sheet.", wanted))
    return name


def _names_for(wanted: str) -> Iterator[str]:
    for number in count():
        yield _ending_in(wanted, ("", " (xlrel)")[number] if number < 2 else f" (xlrel {number})")


def _ending_in(name: str, ending: str) -> str:
    """A sheet's name with an ending, cut short so that both fit."""
    return first_units(name, MAX_NAME - len(ending)).rstrip("'") + ending
