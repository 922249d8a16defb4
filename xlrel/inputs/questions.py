"""Reads an import's open questions back from its workbook, and finds the answers that have not taken effect.

`files/gis/guesses.py` writes them. The rows of one question share a number under Question, and the first has its text.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from xlrel.checks import quoted
from xlrel.inputs.findings import Findings, Place
from xlrel.inputs.spelling import fold
from xlrel.messages import say
from xlrel.workbook.grid import Cell, Grid

CODES, REPAIRS, REGISTER_CODES = "GIS codes", "GIS repairs", "Register codes"
TAKEN, QUESTION, STAKE, IN_EFFECT = "Taken as", "Question", "At stake", "In effect"
_PENDING = 0.5  # the weight of an answer that is not followed: the user has said that the tables are wrong


class _Line(NamedTuple):
    place: Place
    taken: str
    in_effect: str
    question: str
    stake: Cell

    @property
    def is_changed(self) -> bool:
        return self.taken != self.in_effect and fold(self.taken or "not read") != fold(self.in_effect)


def report_questions(grid: Grid, findings: Findings) -> None:
    """Warn of the open questions on the sheet GIS codes or GIS repairs, and of corrections that await an import."""
    lines = list(_lines(grid))
    if changed := [line for line in lines if line.is_changed]:
        first = changed[0]
        message = say(
            "guesses.pending", count=len(changed), answer=quoted(first.taken), old=quoted(first.in_effect)
        )
        findings.warning(message, first.place, weight=_PENDING)
    questions = defaultdict(list)
    for line in lines:
        if line.question:
            questions[line.question.partition(".")[0]].append(line)
    for rows in questions.values():
        marked = [line for line in rows if line.taken.endswith("?") and not line.is_changed]
        first = max(rows, key=lambda line: len(line.question))
        # The values of a column that is not read bear no mark, and an answer for any of them will do.
        is_answered_beside = first.in_effect == "not read" and any(line.is_changed for line in rows)
        if marked and not is_answered_beside and (text := first.question.partition(". ")[2]):
            weight = min(max(first.stake, 0.0), 1.0) if isinstance(first.stake, int | float) else None
            findings.warning(text, marked[0].place, weight=weight)


def _lines(grid: Grid) -> Iterator[_Line]:
    """The rows under the header. A sheet that has no column In effect, as of an earlier release, has none."""
    top = next((number for number, row in enumerate(grid.rows) if TAKEN in row and IN_EFFECT in row), None)
    if top is None:
        return
    header = list(grid.rows[top])
    columns = [
        header.index(title) if title in header else None for title in (TAKEN, IN_EFFECT, QUESTION, STAKE)
    ]
    for number, row in enumerate(grid.rows[top + 1 :], top + 1):
        *cells, stake = (row[i] if i is not None and i < len(row) else None for i in columns)
        taken, in_effect, question = map(_text, cells)
        if in_effect and (question or taken != in_effect):
            yield _Line(Place.on(grid, number, header.index(TAKEN)), taken, in_effect, question, stake)


def _text(cell: Cell) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else "" if cell is None else str(cell).strip()
