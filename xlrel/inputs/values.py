"""Reads one cell of a column of IDs, words, numbers or probabilities."""

import dataclasses
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, time, timedelta
from functools import cached_property
from typing import Any

from xlrel import lexicon
from xlrel.checks import listing, quoted
from xlrel.inputs import dates, numerals, units
from xlrel.inputs.diameters import split_diameter
from xlrel.inputs.schema import Field
from xlrel.inputs.sizes import LARGEST_NUMBER, LONGEST_CELL
from xlrel.inputs.spelling import fold, near_miss, plain, tidy
from xlrel.messages import say
from xlrel.network.model import FASTEST_AGEING
from xlrel.workbook.grid import Cell, Unreadable

CATEGORIES = {"I": 0.9999, "II": 0.98, "III": 0.90}
_LARGEST_COUNT = 100

# Error values as a CSV file has them, from Excel in English, Russian and German, and from Calc.
_ERROR_TEXT = re.compile(
    r"#(N/A|VALUE!|REF!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!|Н/Д|ЗНАЧ!|ССЫЛКА!|ДЕЛ/0!|ИМЯ\?|ЧИСЛО!|ПУСТО!"
    r"|NV|WERT!|BEZUG!|###+)|Err:5\d\d"
)
_NOTHING = frozenset(["", "-", "--", "–", "—", "<null>"])
_CATEGORY = re.compile(
    plain(r"(?:category|cat|категория|категорія|кат)?[. ]*(i{1,3}|[123])(?:-?[ая]{1,2})?[. ]*(?:кат\w*\.?)?")
)
_WITH_UNIT = re.compile(r"([-+\d.,' ]{1,40}) ?([^\W\d].{0,20}|\")")


class BadCell(ValueError):
    """The message names the value and the cure. Faults of one `kind` are folded when there are many."""

    def __init__(self, kind: str, message: str) -> None:
        super().__init__(message)
        self.kind = kind


def is_blank(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and not tidy(cell))


def is_blank_or_dash(cell: Cell) -> bool:
    """Blank, or with a dash or the like in place of a value."""
    return cell is None or (
        isinstance(cell, str) and not cell[:1].isalnum() and tidy(cell).lower() in _NOTHING
    )


@dataclasses.dataclass
class CellReader:
    """Reads the cells of one column.

    `separators` are those of the column's numbers, or else of the table's. `fallback` are those of the strict
    columns, which count where these leave a doubt. `neighbours` are the column's cells. After each cell,
    `warnings` holds its messages, by kind.
    """

    field: Field
    factor: float = 1.0
    separators: numerals.DecimalSeparators = dataclasses.field(default_factory=numerals.DecimalSeparators)
    delimiter: str = ""
    neighbours: Sequence[Cell] = ()
    fallback: numerals.DecimalSeparators | None = None
    header: str = ""
    warnings: dict[str, str] = dataclasses.field(default_factory=dict)

    @property
    def percent(self) -> bool:
        """Whether the header is in percent."""
        return self.field.quantity == units.SHARE and self.factor == units.PERCENT

    @property
    def noun(self) -> str:
        name = self.field.name
        if name in ("From", "To"):
            return f"{name} node"
        return name if name in ("ID", "X", "Y", "Valves", "People", "Required", "CRS") else name.lower()

    def read(self, cell: Cell) -> Any:
        """The value, in the header's unit, or None for an empty cell. Raises BadCell."""
        return self._growth(cell) if self.field.is_growth else self._value(cell)

    def _growth(self, cell: Cell) -> float | None:
        """Read a growth a year. Under a header in percent, a number too large for a fraction is a percentage."""
        with suppress(BadCell):
            number: float | None = self._value(cell)
            if number is None or number <= FASTEST_AGEING:
                return number
            if self.warnings.pop("percent", None):
                return numerals.from_percent(number)
        cure = say("inputs.ageing_cure")
        shown = cell.shown if isinstance(cell, Unreadable) else cell
        raise BadCell("range", say("inputs.bad_ageing", value=quoted(shown), most=FASTEST_AGEING, cure=cure))

    def _value(self, cell: Cell) -> Any:
        kind = self.field.kind
        if cell is None or kind == "raw":
            return cell
        if isinstance(cell, str):
            cell = self._text(cell)
            if self._means_empty(cell):
                return None
        elif isinstance(cell, Unreadable):
            raise _unreadable(cell.shown)
        if kind in ("id", "text"):
            return cell if isinstance(cell, str) else self._as_text(cell)
        if kind in ("word", "switch"):
            text = cell if isinstance(cell, str) else self._as_text(cell)
            return self._word(text) if kind == "word" else self._word(text) == "yes"
        if kind == "year":
            return self._year(cell)
        if kind == "count":
            return self._count(cell)
        if kind == "required" and (level := self._category(cell)):
            return level
        return self._quantity(cell) if kind == "number" else self._share(cell)

    def _text(self, cell: str) -> str:
        if len(cell) > LONGEST_CELL:
            raise BadCell("long", f"The cell holds more than {LONGEST_CELL:,} characters. Shorten it.")
        text = tidy(cell)
        if text[:1] in "#E" and _ERROR_TEXT.fullmatch(text):
            raise _unreadable(text)
        return text

    def _means_empty(self, text: str) -> bool:
        word = text.lower()
        if self.field.may_be_unknown and word in lexicon.meanings("no value", str.lower):
            self.warnings["unknown"] = f"The {self.noun} {quoted(text)} is taken as empty."
            return True
        return word in _NOTHING or (word == "null" and self.field.kind != "id")

    def _as_text(self, cell: Cell) -> str:
        if isinstance(cell, date | time | timedelta):
            raise BadCell(
                "date",
                f"The {self.noun} is {_date_or_time(cell)}: a spreadsheet makes one of such an entry as 1-2 or "
                "MAR1. Format the column as Text, and type the entry again.",
            )
        if isinstance(cell, float | int) and not isinstance(cell, bool):
            if not abs(cell) < LARGEST_NUMBER:
                raise BadCell(
                    "digits",
                    f"The {self.noun} is held as the number {quoted(cell)}, which has lost what was typed. "
                    "Format the column as Text, and type the entry again.",
                )
            if abs(cell) >= 1e11 and cell % 1e6 == 0:
                self.warnings["exponent"] = (
                    f"The {self.noun} is held as the number {quoted(cell)}. If it was typed with an E, as in "
                    "123E12, format the column as Text and type it again."
                )
            return str(int(cell)) if cell == int(cell) else f"{cell:.15g}"
        return quoted(cell)

    def _word(self, text: str) -> str:
        number = numerals.parse(text, ".") if text[0] in "+-.,0123456789" else None
        key = fold(text) if number is None else f"{number:g}"
        if meaning := self.field.meanings.get(key):
            return meaning
        words = list(self.field.choices)
        cure = listing(words, last="or") if self.field.example == Field.example else self.field.example
        guess = near_miss(text, words)
        hint = f" Is it {guess}?" if guess else ""
        raise BadCell("word", f"{self.field.name} cannot be {quoted(text)}.{hint} Enter {cure}.")

    def _year(self, cell: Cell) -> float | None:
        year = dates.year_of(cell, self._dates if self.neighbours else dates.convention_of([cell]))
        if year is None and cell not in (0, "0"):  # a database holds 0 for what is not known
            raise BadCell(
                "year", f"{self.field.name} cannot be {quoted(cell)}. Enter a year or a date, such as 1987."
            )
        return year

    def _count(self, cell: Cell) -> int:
        number, least = self._number(cell), int(self.field.positive)
        if number % 1 or not least <= number <= _LARGEST_COUNT:
            cure = f"Enter a whole number from {least} to {_LARGEST_COUNT}."
            raise BadCell("range", f"{self.field.name} cannot be {quoted(cell)}. {cure}")
        return int(number)

    def _category(self, cell: Cell) -> str | None:
        if isinstance(cell, str) and (name := self.field.meanings.get(fold(cell))):
            return name
        found = _CATEGORY.fullmatch(plain(cell) if isinstance(cell, str) else quoted(cell))
        if not found:
            return None
        if found[0] == "1":
            self.warnings["category"] = (
                "Required is 1, which is read as category I (0.9999). Enter I to say so, or 100% for certainty."
            )
        return "I" * (int(found[1]) if found[1].isdigit() else len(found[1]))

    def _quantity(self, cell: Cell) -> float:
        quantity = self.field.quantity
        if quantity == units.HOURS and (hours := dates.hours_of(cell)) is not None:
            number = hours / self.factor
        elif isinstance(cell, str) and quantity == units.DIAMETER:
            figure, unit = split_diameter(cell)
            number = self._number(figure)
            if unit and unit != self.factor:
                number = float(f"{number * unit / self.factor:.15g}")
        elif isinstance(cell, str):
            number = self._number(self._without_unit(cell))
        else:
            number = self._number(cell)
        least = self.field.least
        if (least is not None and number < least) or (self.field.positive and number == 0):
            bound = "above 0" if self.field.positive else "of 0 or more"
            message = f"The {self.noun} cannot be {quoted(number)}. Enter a number {bound}."
            raise BadCell("range", message)
        return number

    def _without_unit(self, text: str) -> str:
        """Strip the header's unit from a cell that repeats it. With any other unit it is no number."""
        quantity = self.field.quantity
        found = quantity and not text[-1].isdigit() and _WITH_UNIT.fullmatch(text)
        return found[1] if found and quantity and units.factor(quantity, found[2]) == self.factor else text

    def _share(self, cell: Cell) -> float:
        """Read a probability or other share as a fraction, whatever the header's unit."""
        signed = isinstance(cell, str) and cell.endswith("%")
        number = self._number(cell, small=True)
        if signed or (self.percent and number > 1):
            number = numerals.from_percent(number)
        elif self.percent and number:
            # A cell that shows 98% holds 0.98, and an open workbook does not tell us its format.
            self.warnings["percent"] = (
                f"The header says %, and the cell holds {quoted(number)}, which is read as "
                f"{quoted(100 * number)}%. Take the % out of the header if that is right; if not, type the "
                "cell with its % sign."
            )
        if 0 <= number <= 1 and (number or not self.field.positive):
            return number
        noun = "required probability" if self.field.kind == "required" else self.noun
        start = "above 0 and up" if self.field.positive else "from 0"
        cure = f"Enter a number {start} to 1, such as {self.field.example}."
        if 1 < number <= 100 and not (signed or self.percent):
            cure = f"For a percentage, enter {quoted(number)}% or {quoted(number / 100)}."
        raise BadCell("range", f"The {noun} {quoted(cell)} is not between 0 and 1. {cure}")

    def _number(self, cell: Cell, small: bool = False) -> float:
        number = None
        if isinstance(cell, str):
            number = self._parse(cell.removesuffix("%") if small else cell, small)
        elif isinstance(cell, date | time | timedelta):
            raise BadCell(
                "date",
                f"The {self.noun} is {_date_or_time(cell)}: a spreadsheet makes one of such an entry as 1.5 or "
                "1/2. Format the cell as a number, and type the number again.",
            )
        elif isinstance(cell, float | int) and not isinstance(cell, bool):
            number = cell
        if number is not None and abs(number) > LARGEST_NUMBER:
            raise BadCell("large", f"The {self.noun} {quoted(cell)} is too large. Check the number.")
        if number is None or math.isnan(number):
            raise BadCell("number", self._not_a_number(cell))
        return number + 0.0

    def _not_a_number(self, cell: Cell) -> str:
        if self.field.kind == "required":
            return f"Required cannot be {quoted(cell)}. Enter a probability, or a category: I, II or III."
        return f"The {self.noun} {quoted(cell)} is not a number. Enter the number alone, such as {self.field.example}."

    def _parse(self, text: str, small: bool) -> float | None:
        try:
            return numerals.parse(text)
        except numerals.AmbiguousNumber:
            own: numerals.Mark = "," if "," in text else "."
            return numerals.parse(text, own if small else self._decimal_mark(text, own))

    def _decimal_mark(self, text: str, own: numerals.Mark) -> numerals.Mark:
        """The decimal mark to read such a number as 1,234 by: the one that its neighbours use."""
        whole, fraction = quoted(numerals.parse(text.replace(own, ""))), quoted(numerals.parse(text, own))
        marks = self.separators.marks
        other: numerals.Mark = "." if own == "," else ","
        if self.field.quantity == units.PEOPLE and self.factor == 1 and own not in self._own_marks:
            return other
        if marks == {own}:
            return own
        if marks == {other} and self.separators.grouped:
            return other
        if marks == {other} and self.delimiter and (own == ",") != (self.delimiter == ";"):
            # One program wrote the whole file, so the other mark can only be parting thousands.
            self.warnings["thousands"] = (
                f"{quoted(text)} is read as {whole}, since the other numbers have another decimal mark. "
                f"If it means {fraction}, write it as they are written."
            )
            return other
        if self._among_large_numbers and (own, self.delimiter) != (".", ","):
            self.warnings["thousands"] = (
                f"{quoted(text)} is read as {whole}, since the column holds large whole numbers. "
                f"If it means {fraction}, write it as {text}0."
            )
            return other
        if not marks and (own == "," if self.delimiter == ";" else own == "."):
            return own
        if self.fallback is not None:
            return dataclasses.replace(self, separators=self.fallback, fallback=None)._decimal_mark(text, own)
        raise BadCell(
            "ambiguous",
            f"The {self.noun} {quoted(text)} may mean {fraction} or {whole}. "
            f"Write it as {text}0 or as {whole}.",
        )

    @cached_property
    def _dates(self) -> dates.Convention:
        return dates.convention_of(self.neighbours, self.header)

    @cached_property
    def _own_marks(self) -> frozenset[str]:
        return numerals.separators_of(self.neighbours).marks

    @cached_property
    def _among_large_numbers(self) -> bool:
        return not self._own_marks and numerals.are_large_and_whole(self.neighbours)


def read_column(
    field: Field, cells: Sequence[Cell], factor: float = 1.0, delimiter: str = "", header: str = ""
) -> tuple[dict[Cell, Any], dict[str, str]]:
    """Read a column that is no part of a table, such as a layer's attribute, as a table's is read.

    `factor` turns its unit into the model's, and `delimiter` is that of its CSV file. Returns the value of each
    different cell that can be read, in the column's unit, and a warning for each kind of doubt.
    """
    reader = CellReader(field, factor, numerals.separators_of(set(cells)), delimiter, cells, header=header)
    values = {}
    for cell in dict.fromkeys(cells):
        with suppress(BadCell):
            values[cell] = reader.read(cell)
    return values, reader.warnings


def _unreadable(shown: str) -> BadCell:
    if shown:
        return BadCell("error", f"The cell holds the error {shown}. Mend its formula, or type a value.")
    return BadCell(
        "formula",
        "The cell holds a formula that was saved without its result. Open the workbook in Excel or Calc, "
        "recalculate it (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in Calc) and save it.",
    )


def _date_or_time(cell: date | time | timedelta) -> str:
    return f"the date {cell.isoformat()[:10]}" if isinstance(cell, date) else f"the time {cell}"
