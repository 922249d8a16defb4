"""A sheet to be written. The file writer, Excel and Calc all draw the same description."""

import re
from dataclasses import dataclass, field
from typing import Literal

from xlrel.workbook.grid import Area

PRINT_SCALE = 85
"""The percentage at which a page is printed that is too wide for one sheet of paper. 11 points become 9.35."""

LINE_HEIGHT = 15.0  # points

# Characters that fit across A4 at 9 points, even where a wider font stands in for Calibri.
_PORTRAIT_WIDTH, _LANDSCAPE_WIDTH = 87, 130
_PORTRAIT_PICTURE = 720  # pixels
_PORTRAIT_HEIGHT, _LANDSCAPE_HEIGHT = 695, 495  # points of rows that fit on A4 and on Letter, unshrunk


@dataclass(frozen=True, slots=True)
class Formula:
    """A formula of our own, in English and with its "=", and its value. A plain `str` is always text."""

    text: str
    value: str | float | bool


Value = str | float | int | bool | Formula | None


@dataclass(frozen=True, slots=True)
class Style:
    """How cells look. None leaves that aspect as it is. Colours are "RRGGBB"."""

    number_format: str | None = None
    bold: bool | None = None
    size: float | None = None
    colour: str | None = None
    fill: str | None = None
    wrap: bool | None = None
    align: Literal["left", "center", "right"] | None = None


@dataclass(frozen=True, slots=True)
class Picture:
    """A PNG image with its corner at a cell. Its size on the sheet is in pixels at 96 an inch."""

    png: bytes
    row: int
    column: int
    width: int
    height: int
    description: str = ""


@dataclass(slots=True)
class Page:
    """One sheet, from A1. Later `styles` lie over earlier ones.

    `widths` are in characters and `heights` in points, where 0 hides the row. The first `frozen_rows` stay in view,
    and are repeated on each printed page. `filter` is the table that gets filter buttons, with its header row.
    A `kept` page is a record of an earlier input, and is never labelled out of date.
    The `collapsed` columns, counted from 0, are grouped and closed: the + over a group opens it.
    """

    name: str
    rows: list[list[Value]] = field(default_factory=list)
    widths: list[float] = field(default_factory=list)
    heights: dict[int, float] = field(default_factory=dict)
    styles: list[tuple[Area, Style]] = field(default_factory=list)
    frozen_rows: int = 0
    filter: Area | None = None
    pictures: list[Picture] = field(default_factory=list)
    gridlines: bool = True
    kept: bool = False
    collapsed: set[int] = field(default_factory=set)
    hidden: bool = False

    @property
    def groups(self) -> list[tuple[int, int]]:
        """The first and the last column of each run of collapsed ones.

        >>> Page("Wide", collapsed={1, 2, 5}).groups
        [(1, 2), (5, 5)]
        """
        firsts = sorted(column for column in self.collapsed if column - 1 not in self.collapsed)
        lasts = sorted(column for column in self.collapsed if column + 1 not in self.collapsed)
        return list(zip(firsts, lasts, strict=True))

    @property
    def width(self) -> float:
        """That of the columns that show, in characters."""
        return sum(width for column, width in enumerate(self.widths) if column not in self.collapsed)

    @property
    def spare_width(self) -> float:
        """How many more characters would fit across one sheet of paper, and across a small screen."""
        return _LANDSCAPE_WIDTH - self.width

    @property
    def landscape(self) -> bool:
        """Whether the page is better printed on its side."""
        return self.width > _PORTRAIT_WIDTH or any(p.width > _PORTRAIT_PICTURE for p in self.pictures)

    @property
    def too_wide(self) -> bool:
        """Whether it is printed at `PRINT_SCALE` on several sheets across, each with the first column again."""
        return self.width > _LANDSCAPE_WIDTH

    @property
    def breaks(self) -> list[int]:
        """The rows that start a new sheet of paper, so that no picture is cut in two."""
        room = _LANDSCAPE_HEIGHT if self.landscape else _PORTRAIT_HEIGHT
        pictures = {picture.row: picture.height * 72 / 96 for picture in self.pictures}
        breaks, used = [], 0.0
        for row in range(max(pictures, default=-1) + 1):
            height = self.heights.get(row, LINE_HEIGHT)
            if used and used + pictures.get(row, height) > room:
                breaks.append(row)
                used = 0.0
            used += height
        return breaks


def quoted_sheet(name: str) -> str:
    """Quote a sheet's name for a formula."""
    return "'" + name.replace("'", "''") + "'"


def quoted_text(text: str) -> str:
    """Quote a text for a formula."""
    return '"' + text.replace('"', '""') + '"'


def text_of(formula: str) -> str | None:
    """Return the text that a defined name holds, if it holds one.

    >>> text_of('="ARZ Zones|5e"'), text_of("=A1")
    ('ARZ Zones|5e', None)
    """
    found = re.fullmatch(r'=?"(.*)"', formula)
    return found[1].replace('""', '"') if found else None
