"""The parts of a PDF document: paragraphs, tables and pictures, on dated and numbered pages.

Every text passes through `paragraph`, which escapes it, as ReportLab would read a user's "<b>" as markup.
"""

import io
from collections.abc import Iterable, Sequence
from datetime import date
from functools import cache
from itertools import groupby
from typing import Any
from xml.sax.saxutils import escape

from matplotlib.figure import Figure
from reportlab import rl_config
from reportlab.lib import pagesizes
from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFError, TTFont
from reportlab.platypus import BaseDocTemplate, Flowable, Frame, Image, PageTemplate, Paragraph, Table

from xlrel import __version__
from xlrel.reports.document import Column
from xlrel.reports.drawing import fonts
from xlrel.reports.drawing.canvas import label
from xlrel.reports.picture_file import file_bytes

# By default ReportLab spells each picture in ASCII, in pure Python, which is slow and makes it a quarter larger.
rl_config.useA85 = False

BOX = "☐"
SMALLEST = 9  # points
WIDTH = 7.1 * 72  # of the text, on A4 and on Letter
_TOP, _BOTTOM = 38, 50
_GAP = 8  # between a column of figures and the text to its right
_DPI = 200
_LONGEST_CELL = 400  # characters; a row that is taller than a page cannot be laid out
_NAVY, _GREY, _RULE = "#1F3864", "#595959", "#C4C4C4"
_BOLD = f"{fonts.MAIN} Bold"

BODY = ParagraphStyle("body", fontName=fonts.MAIN, fontSize=10, leading=13.5, spaceAfter=5)
STRONG: ParagraphStyle = ParagraphStyle("strong", BODY, fontName=_BOLD, spaceAfter=2)
ITEM = ParagraphStyle("item", BODY, leftIndent=17, bulletFontName=_BOLD, bulletFontSize=10, spaceAfter=3)
SMALL = ParagraphStyle("small", BODY, fontSize=SMALLEST, leading=11.5, spaceAfter=3)
SMALL_ITEM = ParagraphStyle("point", SMALL, leftIndent=11, bulletFontName=fonts.MAIN, bulletFontSize=SMALLEST)
NOTE: ParagraphStyle = ParagraphStyle("note", SMALL, textColor=_GREY, spaceBefore=3)
CAUTION: ParagraphStyle = ParagraphStyle(
    "caution",
    BODY,
    backColor="#FFF2CC",
    borderPadding=3,
    leftIndent=3,
    rightIndent=3,
    spaceBefore=5,
    spaceAfter=8,
)
TITLE = ParagraphStyle("title", STRONG, fontSize=17, leading=21, textColor=_NAVY)
HEADING = ParagraphStyle(
    "heading", TITLE, fontSize=12, leading=15, spaceBefore=11, spaceAfter=4, keepWithNext=True
)
PLAN_TITLE = ParagraphStyle("plan title", TITLE, fontSize=14, leading=17)
PLAN_HEADING = ParagraphStyle(
    "plan heading", HEADING, fontSize=11, leading=13, spaceBefore=5, spaceAfter=3, keepWithNext=False
)
CAPTION = ParagraphStyle("caption", SMALL, keepWithNext=True, spaceAfter=4)
_CELL = ParagraphStyle("cell", SMALL, leading=11)
_FIGURE = ParagraphStyle("figure", _CELL, alignment=TA_RIGHT)
_HEADER = ParagraphStyle("header", _CELL, textColor=_NAVY)
_FIGURE_HEADER = ParagraphStyle("figure header", _HEADER, alignment=TA_RIGHT)
_KEY_FIGURE = ParagraphStyle("key figure", TITLE, fontSize=19, leading=23)


@cache
def _embed(family: str) -> bool:
    """Make a font known to ReportLab, and say whether it could be."""
    path = fonts.path_of(fonts.MAIN, "bold") if family == _BOLD else fonts.path_of(family)
    try:
        pdfmetrics.registerFont(TTFont(family, path))
    except TTFError:
        return False
    pdfmetrics.registerFontFamily(family, family, family, family, family)
    return True


def paragraph(text: str, style: ParagraphStyle = BODY, bullet: str | None = None) -> Paragraph:
    """A paragraph that shows the text as it is, in whichever fonts have its letters."""
    _embed(fonts.MAIN)
    _embed(_BOLD)
    runs = []
    for family, letters in groupby(label(text, len(text)), fonts.family_of):
        run = "".join(letters)
        if family == fonts.MAIN:
            runs.append(escape(run))
        elif family and _embed(family):
            runs.append(f'<font name="{family}">{escape(run)}</font>')
        else:
            runs += map(fonts.numbered, run)
    return Paragraph("".join(runs), style, bullet)


def table(
    columns: Sequence[Column], widths: Sequence[float], rows: Iterable[Sequence[str]], marked: Iterable[int]
) -> Table:
    """A table whose header is repeated on each page, and whose `marked` rows are tinted."""
    cells: list[list[Any]] = [
        [paragraph(c.header, _HEADER if c.is_text else _FIGURE_HEADER) for c in columns]
    ]
    cells += [[_cell(*each) for each in zip(row, columns, widths, strict=True)] for row in rows]
    after_figures = [at for at in range(1, len(columns)) if columns[at].is_text > columns[at - 1].is_text]
    whole = (0, 0), (-1, -1)
    style = [
        ("FONT", *whole, fonts.MAIN, SMALLEST, 11),
        ("VALIGN", *whole, "TOP"),
        ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
        *((f"{side}PADDING", *whole, 2) for side in ("TOP", "BOTTOM")),
        *((f"{side}PADDING", *whole, 3) for side in ("LEFT", "RIGHT")),
        ("BACKGROUND", (0, 0), (-1, 0), "#DDE6F3"),
        ("LINEBELOW", (0, 1), (-1, -1), 0.3, _RULE),
        *(("LEFTPADDING", (at, 0), (at, -1), _GAP) for at in after_figures),
        *(("ALIGN", (at, 0), (at, -1), "RIGHT") for at, c in enumerate(columns) if not c.is_text),
        *(("BACKGROUND", (0, row + 1), (-1, row + 1), "#FBDDD0") for row in marked),
    ]
    return Table(cells, widths, style=style, repeatRows=1, spaceAfter=3)


def _cell(text: str, column: Column, width: float) -> Paragraph | str:
    """A short plain text is left as a string, which is drawn as it is, and many times faster."""
    plain = text == BOX or (text.isascii() and text.isprintable())
    if plain and pdfmetrics.stringWidth(text, fonts.MAIN, SMALLEST) < width - _GAP - 3:
        return text
    return paragraph(label(text, _LONGEST_CELL), _CELL if column.is_text else _FIGURE)


def cell_width(text: str) -> float:
    """The points that a table's cell needs to hold this text on one line."""
    _embed(fonts.MAIN)
    return float(pdfmetrics.stringWidth(text, fonts.MAIN, SMALLEST)) + _GAP + 4


def key_figures(figures: Sequence[tuple[str, str]]) -> Table:
    """Large figures side by side, each over its meaning."""
    cells = [[paragraph(value, _KEY_FIGURE), paragraph(meaning, SMALL)] for value, meaning in figures]
    whole = (0, 0), (-1, -1)
    style = [
        ("FONT", *whole, fonts.MAIN),
        ("BACKGROUND", *whole, "#EEF3FA"),
        ("VALIGN", *whole, "TOP"),
        *((f"{side}PADDING", *whole, 7) for side in ("TOP", "BOTTOM")),
    ]
    return Table([cells], [WIDTH / len(cells)] * len(cells), style=style, spaceBefore=4, spaceAfter=8)


def picture(figure: Figure) -> Image:
    """A figure at its own size, so that its text keeps its points."""
    width, height = 72 * figure.get_size_inches()
    return Image(io.BytesIO(file_bytes(figure, "png", _DPI)), width, height, mask=None)


def height_of(parts: Iterable[Flowable]) -> float:
    """The most points that these parts take, one under another."""
    return float(sum(p.wrap(WIDTH, 1e6)[1] + p.getSpaceBefore() + p.getSpaceAfter() for p in parts))


def page_height(letter: bool) -> float:
    """The points that a page has for its contents."""
    return _paper(letter)[1] - _TOP - _BOTTOM


def _paper(letter: bool) -> tuple[float, float]:
    width, height = pagesizes.LETTER if letter else pagesizes.A4
    return width, height


def laid_out(title: str, source: str, letter: bool, parts: Sequence[Flowable]) -> bytes:
    """Lay the parts out on A4 or on Letter. `source` is the input's name, for the footer."""
    paper = _paper(letter)
    footer = " · ".join(filter(None, [label(source, 40), date.today().isoformat(), f"xlrel {__version__}"]))
    left = (paper[0] - WIDTH) / 2

    def draw_footer(canvas: Any, _: Any) -> None:
        for text, style in ((footer, NOTE), (f"Page {canvas.getPageNumber()}", _FIGURE)):
            line = paragraph(text, style)
            line.drawOn(canvas, left, _BOTTOM - 10 - line.wrap(WIDTH, _BOTTOM)[1])

    file = io.BytesIO()
    frame = Frame(left, _BOTTOM, WIDTH, page_height(letter), 0, 0, 0, 0)
    BaseDocTemplate(
        file,
        pagesize=paper,
        pageTemplates=[PageTemplate(frames=[frame], onPage=draw_footer)],
        title=label(title, 200),
        author="",
        subject="",
        creator=f"xlrel {__version__}",
        initialFontName=fonts.MAIN,
        lang="en",
    ).build(list(parts))
    return file.getvalue()
