"""The record of an import's guesses, as the sheets GIS codes and GIS repairs, and the user's corrections to them.

Each row has Guessed and Taken as. Where the user has made the two differ, the next import follows Taken as.
The guess of an open question ends in a question mark, so that the user can agree to it by taking that away.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

from xlrel.checks import listing, quoted
from xlrel.files.gis.coordinates import Plane
from xlrel.files.workbooks import read_sheets
from xlrel.inputs import numerals
from xlrel.inputs.findings import Findings, Place
from xlrel.inputs.questions import CODES, IN_EFFECT, QUESTION, REPAIRS, STAKE, TAKEN
from xlrel.inputs.spelling import fold, tidy
from xlrel.messages import say
from xlrel.network.model import Point
from xlrel.workbook import layout
from xlrel.workbook.grid import Area, Grid, address
from xlrel.workbook.page import Page, Style, Value

__all__ = ["CODES", "NOT_READ", "REPAIRS", "Guesses", "Key", "Question", "Row", "cell_of", "text_of"]


NOT_READ = "not read"

_KEYS = {CODES: ("Layer", "Column", "Code"), REPAIRS: ("What", "ID", "X", "Y")}
_ADVICE = "To overrule a row, change its Taken as, save, and import the layers again into this workbook."
_EDITABLE = Style(layout.TEXT, fill="FFF9E5")
_ASKED = Style(layout.TEXT, fill="FFE08A")
_FIRST_ROW, _TAKEN_COLUMN = 4, {CODES: 4, REPAIRS: 6}  # counted from 0
_ORDER = (
    "Piece Gap Closed Source Pump Empty Main Repeated Crossing Valve Customer"  # of repairs, by their weight
)
_SAME_PLACE = 0.05  # m; more than rounding moves a point
_NOTHING = ("", NOT_READ)
_MOST_ASKED = 6  # questions at a time; the answers to these often settle the others
_LEAST_WEIGHT = 0.005  # of a question that is asked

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


def cell_of(value: object) -> str | float:
    """An attribute as a table's cell. A fraction stays a number, since as a text 1.234 might be taken for 1234."""
    return value if isinstance(value, float) and value % 1 > 0 else text_of(value)


class Correction(NamedTuple):
    taken: str
    guessed: str
    place: Place


@dataclass(slots=True, eq=False)
class Row:
    """`key` tells the row from all others, in any import. `facts` stand between it and Taken as.

    A row of GIS codes has a `count` of features, and one of GIS repairs a `point` in metres.
    """

    key: Key
    facts: list[Value]
    taken: str
    guessed: str
    choices: str
    is_answered: bool = False
    count: int = 0
    point: Point | None = None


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
    """

    text: str
    rows: list[Row]
    share: float
    likelihood: float = 1.0
    others: Sequence[OtherReading] = ()
    beside: Sequence[Row] = ()
    suspects: list[Row] = field(default_factory=list)
    is_noted: bool = True

    @property
    def weight(self) -> float:
        return min(self.share, 1.0) * self.likelihood


class Guesses:
    """Collects the rows of the two sheets. Each method takes a guess, and gives what is to be done."""

    def __init__(self, earlier: str | PathLike[str] | Sequence[Grid] | None, findings: Findings) -> None:
        self.findings = findings
        self.plane = Plane(None)
        self.rows: dict[str, list[Row]] = {CODES: [], REPAIRS: []}
        self.questions: list[Question] = []
        self.unknown_layers: list[Row] = []  # those that are left out because their names say nothing
        self.is_misanswered = False
        self._codes: dict[Key, Row] = {}
        self.corrections: dict[str, dict[Key, Correction]] = {CODES: {}, REPAIRS: {}}
        if isinstance(earlier, str | PathLike):
            earlier = read_sheets(Path(earlier), lambda name: fold(name) in map(fold, _KEYS))
        for grid in earlier or ():
            for sheet in _KEYS:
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
            self.corrections[CODES][tuple(map(tidy, key))] = Correction(stated, guess, Place(CODES))
        row = self._decide(CODES, key, [], guess, choices, also)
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

    def ask(self, question: Question) -> None:
        """Keep a question, unless it is answered. Two on one row become one."""
        question.rows = [row for row in question.rows if not row.is_answered]
        if not question.rows or any(row.is_answered for row in question.beside):
            return
        if twin := next((other for other in self.questions if question.rows[0] in other.rows), None):
            twin.text = f"{question.text} {twin.text}"
            twin.share, twin.likelihood = max(twin.weight, question.weight), 1.0
            twin.suspects = question.suspects or twin.suspects
        else:
            self.questions.append(question)

    def repair(
        self,
        what: str,
        name: str,
        point: Point | None,
        guess: str,
        choices: Sequence[str],
        distance: float | None = None,
        note: str = "",
        also: Callable[[str], object] | None = None,
    ) -> str:
        """What to do at a place, which is given in metres."""
        place = self.plane.unproject(np.array([point]))[0].tolist() if point else (None, None)
        facts: list[Value] = [None if distance is None else round(distance, 2), note]
        key = (what, name, *map(text_of, place))
        if point and what in ("Gap", "Crossing"):
            self._adopt_reversed(key, point, distance or 0.0)
        row = self._decide(REPAIRS, key, facts, guess, choices, also)
        row.point = point
        return row.taken

    def corrected(self, what: str) -> set[str]:
        """The IDs in the repairs of a kind that the user has overruled."""
        return {key[1] for key in self.corrections[REPAIRS] if key[0] == what}

    def _adopt_reversed(self, key: Key, point: Point, width: float) -> None:
        """Take over a correction of the same gap or crossing that names its two mains the other way round."""
        corrections, word = self.corrections[REPAIRS], " to " if key[0] == "Gap" else " and "
        reverse = key[0], word.join(tidy(key[1]).partition(word)[::-2])
        for other in [other for other in corrections if other[:2] == reverse]:
            place = shapely.points([[numerals.parse(text, ".") or 0.0 for text in other[2:]]])
            if self.plane.project(place, None)[0].distance(shapely.Point(point)) <= 2 * width + _SAME_PLACE:
                corrections.setdefault(tuple(map(tidy, key)), corrections.pop(other))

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
        wanted = [fold(title) for title in (*_KEYS[sheet], "Taken as", "Guessed")]
        positions: list[int] = []
        for number, cells in enumerate(grid.rows):
            texts = [text_of(cell) for cell in cells]
            if positions:
                *key, taken, guessed = (texts[i] if i < len(texts) else "" for i in positions)
                if taken != guessed:
                    cell = address(grid.top + number, grid.left + positions[-2])
                    self.corrections[sheet][tuple(key)] = Correction(
                        taken.rstrip("? "), guessed, Place(grid.name, cell)
                    )
            elif set(wanted) <= set(titles := list(map(fold, texts))):
                positions = [titles.index(title) for title in wanted]
        if not positions:
            self.is_misanswered = True
            columns = listing([*_KEYS[sheet], "Taken as", "Guessed"], most=6)
            self.findings.error(
                f"The corrections cannot be read without the columns {columns}.", Place(grid.name)
            )

    def pages(self, is_finished: bool = True) -> list[Page]:
        """The two sheets. Also asks the questions, and reports how many repairs and corrections there were."""
        self._keep_idle_corrections(is_finished)
        repairs = sorted(self.rows[REPAIRS], key=lambda row: (_ORDER.find(row.key[0].split()[0]), row.key[0]))
        ranked = sorted(self.questions, key=lambda question: -question.weight)
        asked = [question for question in ranked[:_MOST_ASKED] if question.weight >= _LEAST_WEIGHT]
        # The questions first; then layers, codes and the columns that are read; and last what is not read.
        others = sorted(
            self.rows[CODES],
            key=lambda row: (
                (2, *row.key[:2]) if row.guessed == NOT_READ else (bool(row.key[1]), not row.key[2])
            ),
        )
        meanings = list(dict.fromkeys([*(row for q in asked for row in (*q.rows, *q.beside)), *others]))
        remarks = self._put(ranked, asked, {CODES: meanings, REPAIRS: repairs})
        if repairs:
            kinds = "; ".join(
                f"{what.lower()}: {n:,}" for what, n in Counter(r.key[0] for r in repairs).items()
            )
            self.findings.note(f"Each guess is listed with its place ({kinds}).", Place(REPAIRS))
        text, place = layout.TEXT, "0." + "0" * self.plane.decimals
        codes = [layout.Column(title, text, 17, wrap=True) for title in _KEYS[CODES]]
        codes += [layout.Column("Features", layout.COUNT)]
        places = [layout.Column(title, text) for title in ("What", "ID")]
        places += [layout.Column(title, place, 15) for title in "XY"]
        places += [layout.Column("Distance (m)", layout.DECIMAL), layout.Column("Note")]
        return [
            _page(CODES, "What each layer, column and code was taken to mean", codes, meanings, remarks),
            _page(REPAIRS, "What was guessed or repaired in the geometry", places, repairs, {}),
        ]

    def _put(
        self, ranked: list[Question], asked: list[Question], sheets: dict[str, list[Row]]
    ) -> dict[Row, "_Remark"]:
        """Report the questions, each at its cell. Returns what stands beside the rows of those that are asked."""
        numbers = {row: (sheet, number) for sheet, rows in sheets.items() for number, row in enumerate(rows)}

        def place(row: Row) -> Place:
            sheet, number = numbers[row]
            return Place(sheet, address(_FIRST_ROW + number, _TAKEN_COLUMN[sheet]))

        remarks: dict[Row, _Remark] = {}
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
                row: _Remark(f"{number}.", None, False) for row in question.beside if row not in remarks
            }
            remarks |= {row: _Remark(f"{number}.", None, True) for row in question.rows}
            remarks[first] = _Remark(f"{number}. {text}", weight, True)
        if (waiting := sum(q.weight >= _LEAST_WEIGHT for q in ranked) - len(asked)) > 0:
            self.findings.note(say("guesses.waiting", count=waiting), Place(CODES))
        return remarks

    def _keep_idle_corrections(self, warns: bool) -> None:
        """A correction that nothing asked for stays on its sheet, since a later import may need it."""
        for sheet, corrections in self.corrections.items():
            met = {row.key for row in self.rows[sheet]}
            idle = {key: correction for key, correction in corrections.items() if key not in met}
            if len(corrections) > len(idle):
                self.findings.note(
                    say("reading.corrections_followed", count=len(corrections) - len(idle)), Place(sheet)
                )
            for key, (taken, guessed, place) in idle.items():
                message = (
                    f"The correction for {quoted(' '.join(key[:2]))} fits nothing in this import. It is kept."
                )
                # An agreement, or a rule for all features of a kind, loses nothing by being idle.
                if warns and fold(taken) != fold(guessed) and not key[0].startswith("("):
                    self.findings.warning(message, place, "idle")
                facts: list[Value] = [] if sheet == CODES else [None, None]
                self.rows[sheet].append(Row(key, facts, taken, guessed, "(not met in this import)", True))


class _Remark(NamedTuple):
    """What stands under Question and At stake, and whether the row's guess gets its question mark."""

    text: str | None = None
    weight: float | None = None
    is_open: bool = False


def _title(row: Row) -> str:
    """A row as a message names it."""
    if row.point:
        return f"{row.key[0].lower()} {quoted(row.key[1])}"
    layer, column, code = row.key[:3]
    return " ".join(filter(None, (layer, column, code and quoted(code))))


def _page(
    name: str, title: str, columns: list[layout.Column], rows: list[Row], remarks: dict[Row, _Remark]
) -> Page:
    page = Page(name)
    layout.add_line(page, [title], layout.TITLE)
    layout.add_line(page, [_ADVICE], layout.NOTE)
    layout.add_line(page, [])
    taken = _TAKEN_COLUMN[name]
    columns = [*columns, layout.Column(TAKEN, layout.TEXT), layout.Column("Guessed", layout.TEXT)]
    columns.append(layout.Column("Choices", width=32 if name == CODES else 45, wrap=name == CODES))
    if name == CODES:
        columns += [layout.Column(QUESTION, width=52, wrap=True), layout.Column(STAKE, "0.0%")]
    body, no_remark = [], _Remark()
    for row in rows:
        remark = remarks.get(row, no_remark)
        cells: list[Value] = [part or None for part in row.key]
        if name == REPAIRS:
            cells[2:] = [*(numerals.parse(part, ".") for part in row.key[2:]), *row.facts]
        else:
            cells.append(row.count or None)
        is_agreed = row.is_answered and row.taken == row.guessed
        cells += [
            row.taken + "?" * remark.is_open,
            row.guessed + "?" * (remark.is_open or is_agreed),
            row.choices,
        ]
        body.append([*cells, *(remark[:2] if name == CODES else ()), row.taken])
    page.filter = area = layout.add_table(page, [*columns, layout.Column(IN_EFFECT, layout.TEXT)], body)
    page.frozen_rows = area.top + 1
    if name == CODES:  # so that a question and the cell for its answer share a small screen
        page.collapsed = {taken + 1, len(columns)}
        page.widths[taken] = min(page.widths[taken], 20)
    if rows:
        page.styles.append((Area(area.top + 1, taken, area.bottom, taken), _EDITABLE))
    if remarks:
        page.styles.append((Area(area.top + 1, taken, area.top + len(remarks), taken), _ASKED))
    return page
