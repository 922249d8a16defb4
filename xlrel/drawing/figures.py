"""From a matplotlib figure to a file or a sheet. pyplot is never used, so no window or global state is."""

import io
import math
import warnings
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from xlrel.tables.layout import LINE_HEIGHT
from xlrel.tables.page import Page, Picture

_SCREEN_DPI = 96
_SHEET_DPI = 144  # sharp on a fine screen and on paper
_LONGEST_LABEL = 28


def file_bytes(figure: Figure, kind: str, dpi: int) -> bytes:
    """The same figure always gives the same bytes."""
    buffer = io.BytesIO()
    metadata = {"Date": None} if kind == "svg" else {"Software": None}
    settings = {"svg.fonttype": "none", "svg.hashsalt": "xlrel", "savefig.bbox": "standard"}
    with matplotlib.rc_context(settings), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(buffer, format=kind, dpi=dpi, facecolor="white", metadata=metadata)
    return buffer.getvalue()


def add_picture(page: Page, figure: Figure, description: str) -> None:
    """Put a figure under what the page holds, with empty rows beneath it for what follows."""
    width, height = (round(inches * _SCREEN_DPI) for inches in figure.get_size_inches())
    png = file_bytes(figure, "png", _SHEET_DPI)
    top = len(page.rows)
    page.pictures.append(Picture(png, top, 0, width, height, description))
    # Rows of a set height, because a spreadsheet's own depends on its font.
    for row in range(top, top + math.ceil(height * 72 / _SCREEN_DPI / LINE_HEIGHT)):
        page.rows.append([])
        page.heights[row] = LINE_HEIGHT


def label(text: str, longest: int = _LONGEST_LABEL) -> str:
    """A user's ID, fit to be drawn: short, and without the characters that XML cannot hold."""
    text = "".join(c if c.isprintable() else " " for c in text)
    return text if len(text) <= longest else f"{text[: longest - 1]}…"


def write(axes: Axes, text: str, at: tuple[float, float], **style: Any) -> None:
    """Text that stays text: matplotlib would read what lies between two dollar signs as mathematics."""
    axes.annotate(text, at, parse_math=False, usetex=False, **style)
