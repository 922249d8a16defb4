"""A record of guesses on a sheet, with the questions among them and the user's corrections.

Each row has Guessed and Taken as. Where the user has made the two differ, the next reading follows Taken as.
The guess of an open question ends in a question mark, so that the user can agree to it by taking that away.
`files/gis/guesses.py` keeps such a record for layers, and `register_codes.py` for a register of breaks.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from xlrel.checks import Check, InputError, listing, quoted
from xlrel.inputs import numerals
from xlrel.inputs.findings import Findings, Place
from xlrel.inputs.questions import CODES, IN_EFFECT, QUESTION, REGISTER_CODES, REPAIRS, STAKE, TAKEN
from xlrel.inputs.spelling import fold, tidy
from xlrel.messages import say
from xlrel.network.model import Point
from xlrel.workbook import layout
from xlrel.workbook.grid import Area, Grid, address
from xlrel.workbook.page import Page, Style, Value

NOT_READ = "not read"

KEYS = {
    CODES: ("Layer", "Column", "Code"),
    REPAIRS: ("What", "ID", "X", "Y"),
    REGISTER_CODES: ("Table", "Column", "Code"),
}
_EDITABLE = Style(layout.TEXT, fill="FFF9E5")
_ASKED = Style(layout.TEXT, fill="FFE08A")
_FIRST_ROW, _TAKEN_COLUMN = 4, {CODES: 4, REPAIRS: 6, REGISTER_CODES: 4}  # counted from 0
_NOTHING = ("", NOT_READ)
_MOST_ASKED = 6  # questions at a time; the answers to these often settle the others
LEAST_WEIGHT = 0.005  # of a question that is asked

Key = tuple[str, ...]


def text_of(value: object) -> str:
    """An attribute as text. A whole number has no decimals, and a missing value is empty.

    >>> text_of(35.0), text_of(float("nan")), text_of(" 007 ")
    ('35', '', '007')
    """
    if isinstance(value, str):
        return tidy(value)
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.15g}"
    return "" if value is None else str(value)


class UnfinishedImport(InputError):
    """Input that cannot be read to its end. Its `pages`, the sheets of guesses, let the user say what it lacks."""

    def __init__(self, checks: Iterable[Check], pages: list[Page]) -> None:
        super().__init__(checks)
        self.pages = pages


class Correction(NamedTuple):
    taken: str
    guessed: str
    place: Place


@dataclass(slots=True, eq=False)
class Row:
    """`key` tells the row from all others, in any import. `facts` stand between it and Taken as.

    A row of GIS codes has a `count` of features, and one of GIS repairs a `point` in metres.
    One that `is_doubt` bears a question mark even if it is not asked, so that it stays open until it is agreed to.
    """

    key: Key
    facts: list[Value]
    taken: str
    guessed: str
    choices: str
    is_answered: bool = False
    count: int = 0
    point: Point | None = None
    is_doubt: bool = False


class OtherReading(NamedTuple):
    """What the features of some `codes` would be if a guess is wrong: "closed", or "no valves"."""

    taken: str
    codes: str
    assets: Sequence[object]


@dataclass(eq=False)
class Question:
    """A guess that the user should look at.

    Attributes:
        text: The question, with what was taken and how many features it concerns.
        rows: The rows of GIS codes that each want an answer.
        share: The share of the mains, valves or customers that it concerns.
        likelihood: How likely the guess is to be wrong, roughly.
        others: The readings whose effect on the hours is worth an estimate.
        beside: Rows in any of which an answer settles it too.
        suspects: Rows of either sheet that may be behind it, the likeliest first.
        is_noted: Whether it is at least a note, where too little is at stake for a warning.
        is_urgent: Whether it is asked at once, however many weightier ones there are.
    """

    text: str
    rows: list[Row]
    share: float
    likelihood: float = 1.0
    others: Sequence[OtherReading] = ()
    beside: Sequence[Row] = ()
    suspects: list[Row] = field(default_factory=list)
    is_noted: bool = True
    is_urgent: bool = False

    @property
    def weight(self) -> float:
        return min(self.share, 1.0) * self.likelihood


class Remark(NamedTuple):
    """What stands under Question and At stake, and whether the row's guess gets its question mark."""

    text: str | None = None
    weight: float | None = None
    is_open: bool = False


class Codebook:
    """Collects the rows of some `sheets`, of which the first lists codes. `earlier` sheets hold the corrections.

    `earlier` then has every code that those sheets list, corrected or not. `stated` are the rows that an option gave.
    """

    def __init__(self, sheets: Sequence[str], earlier: Iterable[Grid], findings: Findings) -> None:
        self.sheet, self.findings = sheets[0], findings
        self.rows: dict[str, list[Row]] = {sheet: [] for sheet in sheets}
        self.questions: list[Question] = []
        self.is_misanswered = False
        self._codes: dict[Key, Row] = {}
        self.corrections: dict[str, dict[Key, Correction]] = {sheet: {} for sheet in sheets}
        self.earlier: dict[Key, Correction] = {}
        self.stated: set[Key] = set()
        for grid in earlier:
            for sheet in sheets:
                if fold(grid.name) == fold(sheet) and grid.rows:
                    self._read_corrections(sheet, grid)

    def code(
        self,
        key: Key,
        count: int,
        guess: str,
        choices: Sequence[str],
        also: Callable[[str], object] | None = None,
        stated: str = "",
    ) -> str:
        """What a layer, column or code means. `also` accepts an answer that is not among the `choices`.

        What an option `stated` goes before the sheet, and stays on it as a correction.
        """
        if stated:
            self.stated.add(key := tuple(map(tidy, key)))
            self.corrections[self.sheet][key] = Correction(stated, guess, Place(self.sheet))
        row = self._decide(self.sheet, key, [], guess, choices, also)
        row.count, self._codes[row.key] = count, row
        return row.taken

    def row(self, layer: str, column: str = "", code: str = "") -> Row:
        """The row that `code` has made for a layer, a column or a code."""
        return self._codes[tidy(layer), tidy(column), tidy(code)]

    def rule(self, name: str, choices: Sequence[str], also: Callable[[str], object] | None = None) -> Row:
        """The row that decides for many features at once. The first of the `choices` is the guess."""
        if (name, "", "") not in self._codes:
            self.code((name, "", ""), 0, choices[0], choices, also)
        return self.row(name)

    def is_open(self, key: Key) -> bool:
        """Whether a row still bears its question mark on the earlier sheet."""
        row = self.earlier.get(key)
        return row is not None and row.guessed.endswith("?") and key not in self.corrections[self.sheet]

    def ask(self, question: Question) -> bool:
        """Keep a question, unless it is answered. Two on one row become one. Returns whether it is kept."""
        question.rows = [row for row in question.rows if not row.is_answered]
        if not question.rows or any(row.is_answered for row in question.beside):
            return False
        if twin := next((other for other in self.questions if question.rows[0] in other.rows), None):
            twin.text = f"{question.text} {twin.text}"
            twin.share, twin.likelihood = max(twin.weight, question.weight), 1.0
            twin.suspects = question.suspects or twin.suspects
        else:
            self.questions.append(question)
        return True

    def _decide(
        self,
        sheet: str,
        key: Key,
        facts: list[Value],
        guess: str,
        choices: Sequence[str],
        also: Callable[[str], object] | None,
    ) -> Row:
        key = tuple(map(tidy, key))
        row = Row(key, facts, guess, guess, ", ".join(choices))
        if correction := self.corrections[sheet].get(key):
            answer = next((choice for choice in choices if fold(choice) == fold(correction.taken)), None)
            if also and also(correction.taken):
                answer = correction.taken
            elif also and answer == choices[-1]:  # the last choice only describes what `also` accepts
                answer = None
            if not correction.taken and choices and choices[0] in _NOTHING:
                answer = choices[0]
            if answer is None:
                message = f"{quoted(correction.taken)} is not understood here. Enter {listing(choices, 12, last='or')}."
                self.findings.error(message if choices else "This row cannot be overruled.", correction.place)
                self.is_misanswered = True
            row.taken, row.is_answered = answer or guess, True
        self.rows[sheet].append(row)
        return row

    def _read_corrections(self, sheet: str, grid: Grid) -> None:
        wanted = [fold(title) for title in (*KEYS[sheet], "Taken as", "Guessed")]
        positions: list[int] = []
        for number, cells in enumerate(grid.rows):
            texts = [text_of(cell) for cell in cells]
            if positions:
                *key, taken, guessed = (texts[i] if i < len(texts) else "" for i in positions)
                if taken != guessed or sheet == self.sheet:
                    row = Correction(taken.rstrip("? "), guessed, Place.on(grid, number, positions[-2]))
                    if sheet == self.sheet and any(key):
                        self.earlier[tuple(key)] = row
                    if taken != guessed:
                        self.corrections[sheet][tuple(key)] = row
            elif set(wanted) <= set(titles := list(map(fold, texts))):
                positions = [titles.index(title) for title in wanted]
        if not positions:
            self.is_misanswered = True
            columns = listing([*KEYS[sheet], "Taken as", "Guessed"], most=6)
            self.findings.error(
                f"The corrections cannot be read without the columns {columns}.", Place(grid.name)
            )

    def asked(self) -> list[Question]:
        """The questions that are put now, the weightiest first."""
        chosen = sorted(self.questions, key=lambda q: (not q.is_urgent, -q.weight))[:_MOST_ASKED]
        return sorted((q for q in chosen if q.weight >= LEAST_WEIGHT), key=lambda q: -q.weight)

    def put_questions(self, place: Callable[[Row], Place]) -> dict[Row, Remark]:
        """Report the questions, each at its `place`. Returns what stands beside the rows of those that are asked."""
        asked = self.asked()
        ranked = [*asked, *sorted((q for q in self.questions if q not in asked), key=lambda q: -q.weight)]
        remarks: dict[Row, Remark] = {}
        for number, question in enumerate(ranked, 1):
            text, first = question.text, question.rows[0]
            if question not in asked:
                if question.is_noted:
                    self.findings.note(text, place(first), "lesser question")
                continue
            if question.suspects:
                causes = [
                    say("guesses.suspect", row=_title(row), taken=row.taken, cell="!".join(place(row)))
                    for row in question.suspects
                ]
                text += " " + say("guesses.suspects", causes=listing(causes))
            if question.beside:
                text += " " + say("guesses.answer_beside", first=place(question.beside[0]).cell)
            else:
                text += " " + say(
                    "guesses.answer", count=len(question.rows), last=place(question.rows[-1]).cell
                )
            weight = round(question.weight, 3)
            self.findings.warning(text, place(first), weight=weight)
            remarks |= {
                row: Remark(f"{number}.", None, False) for row in question.beside if row not in remarks
            }
            remarks |= {row: Remark(f"{number}.", None, True) for row in question.rows}
            remarks[first] = Remark(f"{number}. {text}", weight, True)
        if (waiting := sum(q.weight >= LEAST_WEIGHT for q in ranked) - len(asked)) > 0:
            self.findings.note(say("guesses.waiting", count=waiting), Place(self.sheet))
        return remarks


def places_of(sheets: dict[str, list[Row]]) -> Callable[[Row], Place]:
    """Where a row's cell under Taken as will be, once these rows are drawn on their sheets."""
    numbers = {row: (sheet, number) for sheet, rows in sheets.items() for number, row in enumerate(rows)}

    def place(row: Row) -> Place:
        sheet, number = numbers[row]
        return Place(sheet, address(_FIRST_ROW + number, _TAKEN_COLUMN[sheet]))

    return place


def code_columns(sheet: str, counted: str) -> list[layout.Column]:
    """The columns before Taken as on a sheet of codes. The last tells how many of the `counted` have a code."""
    keys = [layout.Column(title, layout.TEXT, 17, wrap=True) for title in KEYS[sheet]]
    return [*keys, layout.Column(counted, layout.COUNT)]


def _title(row: Row) -> str:
    """A row as a message names it."""
    if row.point:
        return f"{row.key[0].lower()} {quoted(row.key[1])}"
    layer, column, code = row.key[:3]
    return " ".join(filter(None, (layer, column, code and quoted(code))))


def guesses_page(
    name: str,
    title: str,
    advice: str,
    columns: list[layout.Column],
    rows: list[Row],
    remarks: dict[Row, Remark],
) -> Page:
    """The sheet `name`, with these `columns` before Taken as."""
    page, has_codes = Page(name), name != REPAIRS
    layout.add_line(page, [title], layout.TITLE)
    layout.add_line(page, [advice], layout.NOTE)
    layout.add_line(page, [])
    taken = _TAKEN_COLUMN[name]
    columns = [*columns, layout.Column(TAKEN, layout.TEXT), layout.Column("Guessed", layout.TEXT)]
    columns.append(layout.Column("Choices", width=32 if has_codes else 45, wrap=has_codes))
    if has_codes:
        columns += [layout.Column(QUESTION, width=52, wrap=True), layout.Column(STAKE, "0.0%")]
    body, no_remark = [], Remark()
    for row in rows:
        remark = remarks.get(row, no_remark)
        cells: list[Value] = [part or None for part in row.key]
        if name == REPAIRS:
            cells[2:] = [*(numerals.parse(part, ".") for part in row.key[2:]), *row.facts]
        else:
            cells.append(row.count or None)
        is_agreed = row.is_answered and row.taken == row.guessed
        is_open = remark.is_open or row.is_doubt
        cells += [row.taken + "?" * is_open, row.guessed + "?" * (is_open or is_agreed), row.choices]
        body.append([*cells, *(remark[:2] if has_codes else ()), row.taken])
    page.filter = area = layout.add_table(page, [*columns, layout.Column(IN_EFFECT, layout.TEXT)], body)
    page.frozen_rows = area.top + 1
    if has_codes:  # so that a question and the cell for its answer share a small screen
        page.collapsed = {taken + 1, len(columns)}
        page.widths[taken] = min(page.widths[taken], 20)
    if rows:
        page.styles.append((Area(area.top + 1, taken, area.bottom, taken), _EDITABLE))
    for number, row in enumerate(rows if remarks else (), area.top + 1):
        if row in remarks:
            page.styles.append((Area(number, taken, number, taken), _ASKED))
    return page
