"""The record of an import's guesses, as the sheets GIS codes and GIS repairs, and the user's corrections to them."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from os import PathLike
from pathlib import Path

import numpy as np
import shapely

from xlrel.checks import quoted
from xlrel.files.gis.coordinates import Plane
from xlrel.files.workbooks import read_sheets
from xlrel.inputs import numerals
from xlrel.inputs.findings import Findings, Place
from xlrel.inputs.guesses import (
    NOT_READ,
    Codebook,
    Key,
    OtherReading,
    Question,
    Row,
    code_columns,
    guesses_page,
    places_of,
    text_of,
)
from xlrel.inputs.questions import CODES, REPAIRS
from xlrel.inputs.spelling import fold, tidy
from xlrel.messages import say
from xlrel.network.model import Point
from xlrel.workbook import layout
from xlrel.workbook.grid import Grid
from xlrel.workbook.page import Page, Value

__all__ = [
    "CODES",
    "NOT_READ",
    "REPAIRS",
    "Guesses",
    "Key",
    "OtherReading",
    "Question",
    "Row",
    "cell_of",
    "text_of",
]

_ADVICE = "To overrule a row, change its Taken as, save, and import the layers again into this workbook."
_ORDER = (
    "Piece Gap Closed Source Pump Empty Main Repeated Crossing Valve Customer"  # of repairs, by their weight
)
_SAME_PLACE = 0.05  # m; more than rounding moves a point


def cell_of(value: object) -> str | float:
    """An attribute as a table's cell. A fraction stays a number, since as a text 1.234 might be taken for 1234."""
    return value if isinstance(value, float) and value % 1 > 0 else text_of(value)


class Guesses(Codebook):
    """Collects the rows of the two sheets. Each method takes a guess, and gives what is to be done."""

    def __init__(self, earlier: str | PathLike[str] | Sequence[Grid] | None, findings: Findings) -> None:
        if isinstance(earlier, str | PathLike):
            earlier = read_sheets(Path(earlier), lambda name: fold(name) in (fold(CODES), fold(REPAIRS)))
        super().__init__((CODES, REPAIRS), earlier or (), findings)
        self.plane = Plane(None)
        self.unknown_layers: list[Row] = []  # those that are left out because their names say nothing

    def follow_layers(self, names: Iterable[str]) -> None:
        """Give each layer the answers of an earlier one whose name differs only in its figures, as by a date."""

        def by_stem(some: set[str]) -> dict[str, str]:
            stems = {name: re.sub(r"[\W\d_]", "", name).casefold() for name in some}
            counts = Counter(stems.values())
            return {stem: name for name, stem in stems.items() if stem and counts[stem] == 1}

        now, before = set(map(tidy, names)), {key[0] for key in self.earlier if not key[0].startswith("(")}
        new = by_stem(now - before)
        renamed = {old: new[stem] for stem, old in by_stem(before - now).items() if stem in new}
        for rows in (self.earlier, self.corrections[CODES]):
            for key in [key for key in rows if key[0] in renamed]:
                rows[renamed[key[0]], *key[1:]] = rows.pop(key)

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
        if point and self.corrections[REPAIRS]:
            self._adopt(tuple(map(tidy, key)), point, distance or 0.0)
        row = self._decide(REPAIRS, key, facts, guess, choices, also)
        row.point = point
        return row.taken

    def corrected(self, what: str) -> set[str]:
        """The IDs in the repairs of a kind that the user has overruled."""
        return {key[1] for key in self.corrections[REPAIRS] if key[0] == what}

    def _adopt(self, key: Key, point: Point, width: float) -> None:
        """Take over a correction of the same repair whose place is rounded otherwise, or whose mains are swapped.

        A gap is known by its place alone, so its answer holds when the mains get other IDs.
        """
        corrections, reaches = self.corrections[REPAIRS], {key[:2]: _SAME_PLACE}
        if word := {"Gap": " to ", "Crossing": " and "}.get(key[0]):
            reaches[key[0], word.join(key[1].partition(word)[::-2])] = 2 * width + _SAME_PLACE
        if key[0] == "Gap":
            reaches = {other[:2]: _SAME_PLACE for other in corrections if other[0] == "Gap"} | reaches
        for other in [other for other in corrections if other[:2] in reaches]:
            place = shapely.points([[numerals.parse(text, ".") or 0.0 for text in other[2:]]])
            distance = self.plane.project(place, None)[0].distance(shapely.Point(point))
            if key not in corrections and distance <= reaches[other[:2]]:
                corrections[key] = corrections.pop(other)

    def pages(self, is_finished: bool = True) -> list[Page]:
        """The two sheets. Also asks the questions, and reports how many repairs and corrections there were."""
        self._keep_idle_corrections(is_finished)
        repairs = sorted(self.rows[REPAIRS], key=lambda row: (_ORDER.find(row.key[0].split()[0]), row.key[0]))
        asked = self.asked()
        # The questions first; then layers, codes and the columns that are read; and last what is not read.
        others = sorted(
            self.rows[CODES],
            key=lambda row: (
                (2, *row.key[:2]) if row.guessed == NOT_READ else (bool(row.key[1]), not row.key[2])
            ),
        )
        meanings = list(dict.fromkeys([*(row for q in asked for row in (*q.rows, *q.beside)), *others]))
        remarks = self.put_questions(places_of({CODES: meanings, REPAIRS: repairs}))
        if repairs:
            kinds = "; ".join(
                f"{what.lower()}: {n:,}" for what, n in Counter(r.key[0] for r in repairs).items()
            )
            self.findings.note(f"Each guess is listed with its place ({kinds}).", Place(REPAIRS))
        text, place = layout.TEXT, "0." + "0" * self.plane.decimals
        codes = code_columns(CODES, "Features")
        places = [layout.Column(title, text) for title in ("What", "ID")]
        places += [layout.Column(title, place, 15) for title in "XY"]
        places += [layout.Column("Distance (m)", layout.DECIMAL), layout.Column("Note")]
        return [
            guesses_page(
                CODES, "What each layer, column and code was taken to mean", _ADVICE, codes, meanings, remarks
            ),
            guesses_page(
                REPAIRS, "What was guessed or repaired in the geometry", _ADVICE, places, repairs, {}
            ),
        ]

    def _keep_idle_corrections(self, warns: bool) -> None:
        """A correction that nothing asked for stays on its sheet, since a later import may need it."""
        for sheet, corrections in self.corrections.items():
            met = {row.key for row in self.rows[sheet]}
            idle = {key: correction for key, correction in corrections.items() if key not in met}
            if followed := corrections.keys() - idle.keys() - self.stated:
                self.findings.note(say("reading.corrections_followed", count=len(followed)), Place(sheet))
            for key, (taken, guessed, place) in idle.items():
                message = (
                    f"The correction for {quoted(' '.join(key[:2]))} fits nothing in this import. It is kept."
                )
                # An agreement, or a rule for all features of a kind, loses nothing by being idle.
                if warns and fold(taken) != fold(guessed) and not key[0].startswith("("):
                    self.findings.warning(message, place, "idle")
                facts: list[Value] = [] if sheet == CODES else [None, None]
                self.rows[sheet].append(Row(key, facts, taken, guessed, "(not met in this import)", True))
