"""Collects errors, warnings and notes while reading, and folds many of one kind into a few lines."""

from collections import Counter
from collections.abc import Callable, Iterable
from typing import NamedTuple

from xlrel.checks import LIKELY_SLIP, Check, InputError, Level, listing
from xlrel.messages import say
from xlrel.workbook.grid import Grid, address

SHOWN_OF_A_KIND = {"error": 20, "warning": 5, "note": 5}
_PLACES_LISTED = 30


class Place(NamedTuple):
    sheet: str = ""
    cell: str = ""

    @classmethod
    def on(cls, grid: Grid, row: int = 0, column: int = 0) -> "Place":
        """The place of the cell `grid.rows[row][column]`."""
        return cls(grid.name, address(grid.top + row, grid.left + column))


NOWHERE = Place()


def table_not_read(fault: str) -> str:
    return say("inputs.table_not_read", fault=fault)


class Findings:
    """The checks found so far. Reading goes on after an error, so that one run reports every problem."""

    def __init__(self) -> None:
        self._checks: list[Check] = []
        self._counts: Counter[tuple[str, str, str]] = Counter()
        # For a kind with too many: the number of the last check that is shown, and the cells of the rest.
        self._folded: dict[tuple[str, str, str], tuple[int, list[str]]] = {}
        self.failed = False

    def extend(self, checks: Iterable[Check]) -> None:
        for check in checks:
            self.add(check.level, check.message, Place(check.sheet, check.cell), weight=check.weight)

    def tolerate(self, checks: Iterable[Check], assuming: Callable[[str], str]) -> None:
        """Take in checks with their errors made warnings. `assuming` adds to a message what is done about it."""
        for check in checks:
            if check.level == "error":
                check = Check("warning", assuming(check.message), check.sheet, check.cell, LIKELY_SLIP)
            self.extend([check])

    def add(
        self, level: Level, message: str, place: Place = NOWHERE, kind: str = "", weight: float | None = None
    ) -> None:
        """Findings of one `kind` on one sheet are shown up to a number, and then counted. `weight` is a `Check`'s."""
        self.failed |= level == "error"
        if kind:
            key = level, place.sheet, kind
            self._counts[key] += 1
            if self._counts[key] == SHOWN_OF_A_KIND[level]:
                self._folded[key] = len(self._checks), []
            elif key in self._folded:
                self._folded[key][1].append(place.cell)
                return
        self._checks.append(Check(level, message, *place, weight))

    def error(self, message: str, place: Place = NOWHERE, kind: str = "") -> None:
        self.add("error", message, place, kind)

    def warning(
        self, message: str, place: Place = NOWHERE, kind: str = "", weight: float | None = None
    ) -> None:
        self.add("warning", message, place, kind, weight)

    def note(self, message: str, place: Place = NOWHERE, kind: str = "") -> None:
        self.add("note", message, place, kind)

    def conflict(self, message: str, place: Place, is_strict: bool) -> None:
        """Report a value that is given twice. Unless it `is_strict`, that is a warning, and the first is read."""
        if is_strict:
            self.error(message, place, "twice")
        else:
            self.warning(say("inputs.first_is_read", fault=message), place, "twice")

    def checks(self) -> tuple[Check, ...]:
        """Errors first, then warnings, then notes."""
        checks, folded = [], dict(self._folded.values())
        for number, check in enumerate(self._checks):
            checks.append(check)
            if cells := folded.get(number):
                key = "reading.same_in_cells" if any(cells[:_PLACES_LISTED]) else "reading.same_in_rows"
                message = say(key, count=len(cells), cells=listing(cells, _PLACES_LISTED))
                checks.append(Check(check.level, message, check.sheet, cells[0], weight=0.0))
        return tuple(sorted(checks, key=lambda check: ("error", "warning", "note").index(check.level)))

    def stop_on_errors(self) -> None:
        if self.failed:
            raise InputError(self.checks())
