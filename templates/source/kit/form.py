"""A calculation sheet, written from top to bottom: title, verdict, caveats, inputs, results, tables, charts, method.

Column J, outside the printed page, holds a message beside each bad input. The first of them takes the place of the
verdict, and the results stay blank until it is mended. A result that has no value for good inputs shows "n/a".
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from templates.source.kit import looks
from templates.source.kit.book import Look, TemplateFile, TemplateSheet
from templates.source.kit.rules import HAS_ADD_IN, Rule, first_problem
from xlrel.messages import say

LAST = 7  # the last printed column, H
PROBLEMS = 9
LINE_HEIGHT = 16.5
WIDTH_PIXELS = 828

_FIRST_WIDTH, _OTHER_WIDTH = 240, 84
_PAGE_HEIGHT = 905  # points of sheet on A4, once its width is scaled to fit, with room to spare
_NOTE_LETTERS, _PROSE_LETTERS = 80, 138
_NO_RESULT = '"A result that it needs shows n/a below."'
_ADD_IN = say("review.no_add_in")


def in_words(probability: str) -> str:
    """A formula for a probability as a verdict quotes it."""
    return f'IF({probability}-0.9999995>=0,"over 0.999999",FIXED({probability},6,TRUE))'


def against(probability: str, required: str) -> str:
    """A formula for the end of a verdict's sentence: the probability, and what is asked."""
    return f'{in_words(probability)}&", and "&{required}&" is required."'


class Caveat(NamedTuple):
    """A warning that stands under the verdict while its condition holds. Both are formulas."""

    condition: str
    words: str


class Form(TemplateSheet):
    """A calculation sheet. Each method adds its rows below the last."""

    def __init__(
        self,
        book: TemplateFile,
        name: str,
        title: str,
        question: str,
        follows: "Form | None" = None,
        caveat_lines: int = 0,
    ) -> None:
        """A form that `follows` another takes its inputs, and so shares its problems."""
        super().__init__(book, name)
        self.problem = f"{name.lower()}_problem"
        self.row = -1
        self._follows = follows
        self._heights: list[float] = []
        self._sections: list[int] = []
        self.worksheet.hide_gridlines(2)
        self.worksheet.fit_to_pages(1, 0)
        self.worksheet.set_column_pixels(0, 0, _FIRST_WIDTH)
        self.worksheet.set_column_pixels(1, LAST, _OTHER_WIDTH)
        self.worksheet.set_column_pixels(LAST + 1, LAST + 1, 14)
        self.worksheet.set_column_pixels(PROBLEMS, PROBLEMS, 420)
        self.put(self.next_row(28), 0, title, looks.TITLE, LAST)
        intro = question if follows else f"{question} Change the yellow cells."
        # NOW has this line calculated on opening. Nothing depends on it, so the saved results still show.
        is_said = f'OR(ISNUMBER(REL_SERIES(1+0*NOW())),{self.problem}="{_ADD_IN}")'
        intro = intro.replace('"', '""')
        line = f'=IF({is_said},"{intro}","{_ADD_IN}")'
        self.put(self.next_row(), 0, line, looks.NOTE | {"font_size": 10}, LAST)
        self.highlight((self.row, 0, self.row, LAST), f'=$A${self.row + 1}="{_ADD_IN}"', looks.DOUBTFUL)
        self._signatures()
        self.next_row(6)
        self.verdict_row = self.next_row(50)  # three lines
        self._caveat_row = self.next_row(13.5 * caveat_lines + 3) if caveat_lines else None

    def next_row(self, height: float = LINE_HEIGHT) -> int:
        self.row += 1
        self._heights.append(height)
        self.worksheet.set_row(self.row, height)
        return self.row

    def guarded(self, expression: str) -> str:
        """The formula for a result: blank while an input is bad, and "n/a" for an error."""
        return f'=IF({self.problem}="",IFERROR({expression},"n/a"),"")'

    def section(self, title: str) -> None:
        self.next_row(8)
        self._sections.append(self.next_row(18))
        self.put(self.row, 0, f"{len(self._sections)}. {title}", looks.SECTION, LAST)

    def input(
        self,
        name: str,
        label: str,
        value: Any,
        unit: str,
        rule: Rule,
        note: str = "",
        *,
        shown: str = "General",
        also: Sequence[tuple[str, str]] = (),
    ) -> None:
        """Add an input cell called `name`. `also` gives further conditions, each with its message."""
        row = self._line(name, label, value, unit, note, looks.INPUT | {"num_format": shown}, rule.is_word)
        self.worksheet.data_validation(row, 1, row, 1, rule.dialog())
        self.flag(row, first_problem(rule.problem(name, f'{label} (B"&ROW({name})&")'), *also), 1, 1)

    def result(self, name: str, label: str, expression: str, unit: str, shown: str, note: str = "") -> None:
        """Add a result cell called `name`. A note that starts with "=" is a formula."""
        look = looks.VALUE | {"num_format": shown, "bold": True}
        note = self.guarded(note[1:]) if note.startswith("=") else note
        self._line(name, label, self.guarded(expression), unit, note, look, wide=False)

    def flag(self, row: int, formula: str, left: int = 0, right: int = LAST) -> None:
        """Put a check beside a row, and colour these of its cells while it fails."""
        self.put(row, PROBLEMS, formula, looks.PROBLEM)
        self.highlight((row, left, row, right), f'=$J${row + 1}<>""', looks.BAD)

    def prose(self, *paragraphs: str) -> None:
        self.next_row(3)
        for paragraph in paragraphs:
            height = 13.5 * math.ceil(len(paragraph) / _PROSE_LETTERS) + 3
            self.put(self.next_row(height), 0, paragraph, looks.PROSE, LAST)

    def close(
        self, verdict: str, met: str | None = None, why_none: str = _NO_RESULT, caveats: Sequence[Caveat] = ()
    ) -> None:
        """Finish the sheet. The texts are formulas. With `met`, the verdict starts "Met" or "Not met"."""
        row = self.verdict_row
        if met:
            # Text compares as greater than any number, so `met` should subtract: then "n/a" is an error.
            verdict = f'IF({met},"Met. ","Not met. ")&{verdict}'
        formula = f'=IF({self.problem}="",IFERROR({verdict},"No verdict. "&{why_none}),{self.problem})'
        self.put(row, 0, formula, looks.VERDICT, LAST)
        self.book.define(f"{self.name.lower()}_verdict", self.place(row, 0))
        banner = (row, 0, row, LAST)
        self.highlight(banner, f'=OR($J$1<>"",LEFT($A${row + 1},10)="No verdict")', looks.DOUBTFUL)
        self.highlight(banner, f'=LEFT($A${row + 1},7)="Not met"', looks.BAD)
        if self._caveat_row is not None:
            row = self._caveat_row
            words = "&".join(f'IFERROR(IF({c.condition},{c.words}&" ",""),"")' for c in caveats)
            self.put(row, 0, self.guarded(words), looks.CAVEAT, LAST)
            self.highlight((row, 0, row, LAST), f'=$A${row + 1}<>""', looks.DOUBTFUL)
            self.book.define(f"{self.name.lower()}_caveats", self.place(row, 0))

        checks = f"$J$2:$J${self.row + 1}"
        otherwise = self._follows.problem if self._follows else '""'
        first = f'IFERROR(INDEX({checks},MATCH("?*",{checks},0)),{otherwise})'
        first = f'=IF({HAS_ADD_IN},{first},"{_ADD_IN}")'  # any edit reaches this cell, through its check
        self.put(0, PROBLEMS, first, looks.PROBLEM | {"bold": True})
        self.book.define(self.problem, self.place(0, PROBLEMS))
        self.worksheet.freeze_panes(row + 1, 0)
        self.worksheet.print_area(0, 0, self.row, LAST)
        self.worksheet.set_h_pagebreaks(self._page_breaks())

    def mark_partly_met(self) -> None:
        """Turn the verdict amber when it starts with "Partly"."""
        row = self.verdict_row
        self.highlight((row, 0, row, LAST), f'=LEFT($A${row + 1},6)="Partly"', looks.DOUBTFUL)

    def _signatures(self) -> None:
        labels, entries = self.next_row(13), self.next_row()
        for label, left, right in (
            ("Project", 0, 1),
            ("Prepared by", 2, 3),
            ("Checked by", 4, 5),
            ("Date", 6, 7),
        ):
            self.put(labels, left, label, looks.NOTE | {"font_size": 8}, right)
            self.put(entries, left, None, looks.INPUT | {"align": "left"}, right)

    def _line(self, name: str, label: str, content: Any, unit: str, note: str, look: Look, wide: bool) -> int:
        is_long = "REL_WHY" in note if note.startswith("=") else len(note) > _NOTE_LETTERS
        row = self.next_row(25 if is_long else LINE_HEIGHT)
        self.put(row, 0, label, looks.LINE)
        self.put(row, 1, content, look | {"align": "left" if wide else "right"}, 2 if wide else 1)
        if not wide:
            self.put(row, 2, unit or None, looks.LINE | {"font_size": 10, "indent": 1})
        self.put(row, 3, note or None, looks.LINE | looks.NOTE | {"indent": 1}, LAST)
        self.book.define(name, self.place(row, 1))
        return row

    def _page_breaks(self) -> list[int]:
        """The rows at which pages start, so that no section is cut in two."""
        breaks = [0]
        for start, end in zip(self._sections, [*self._sections[1:], self.row + 1], strict=True):
            if sum(self._heights[breaks[-1] : end]) > _PAGE_HEIGHT:
                breaks.append(start)
        return breaks[1:]
