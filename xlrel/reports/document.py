"""An answer as a document: it is composed once, and rendered by `terminal`, `sheet` or `pdf.render`.

What is costly to work out is given as a function, which only a renderer that shows it calls.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias, TypeVar

from xlrel.checks import Check
from xlrel.messages import say
from xlrel.reports.weighing import sentence_of, weighed
from xlrel.workbook import layout
from xlrel.workbook.page import Page, Value

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Medium = Literal["terminal", "sheet", "pdf"]
Tone = Literal["plain", "lead", "strong", "note", "good", "caution", "bad", "unknown"]

Media: TypeAlias = tuple[Medium, ...]
TERMINAL: Media = ("terminal",)
SHEET: Media = ("sheet",)
PDF: Media = ("pdf",)
DETAIL: Media = SHEET + PDF
EVERYWHERE: Media = TERMINAL + DETAIL

_MOST_AT_FOOT = 15  # warnings

T = TypeVar("T")
Lazy: TypeAlias = Sequence[T] | Callable[[], Iterable[T]]


def items_of(lazy: Lazy[T]) -> list[T]:
    """Return the items, working them out if they were given as a function."""
    return list(lazy() if callable(lazy) else lazy)


@dataclass(frozen=True, kw_only=True)
class Block:
    """A part of a document. `only` names the media that show it, such as `DETAIL` or `TERMINAL + SHEET`."""

    only: Media = EVERYWHERE


@dataclass(frozen=True)
class Text(Block):
    """A paragraph."""

    text: str
    tone: Tone = "plain"


@dataclass(frozen=True)
class Bullets(Block):
    """A list of sentences. The terminal shows the first `brief` of them, and counts the rest."""

    items: Sequence[str]
    numbered: bool = False
    brief: int | None = None
    tone: Tone = "plain"


class Fact(NamedTuple):
    """A figure with its label. A sheet holds the `value`; the terminal and a PDF show `text`, if there is one."""

    label: str
    value: Value
    number_format: str = "General"
    text: str = ""
    remark: str = ""


@dataclass(frozen=True)
class Figures(Block):
    """Labelled figures, one to a line. The `key` ones stand out."""

    facts: Sequence[Fact]
    key: bool = False


@dataclass(frozen=True, slots=True)
class Column(layout.Column):
    """A column of a table. The terminal and a PDF write a number by `text`, or else by its number format.

    A `spare` one is collapsed on a sheet that would otherwise be too wide for a small screen.
    """

    _: KW_ONLY
    only: Media = EVERYWHERE
    text: Callable[[float], str] | None = None
    spare: bool = False


class Mark(NamedTuple):
    """A tone for some rows of a table, counted from 0, over the columns `left` to `right` or over all.

    With the tone "unknown", a sheet shows those words in place of a number, which stays in its cell for formulas.
    """

    rows: Sequence[int]
    tone: Tone
    left: int = 0
    right: int | None = None


@dataclass(frozen=True)
class Table(Block):
    """Rows of plain values under typed columns. The terminal shows the first `brief` rows, and counts the rest.

    `sheet` is its name where it stands among a document's `sheets`. Within a sheet of text, `filtered` gives it the
    filter buttons.
    """

    columns: Sequence[Column]
    rows: Lazy[Sequence[Value]]
    marks: Sequence[Mark] = ()
    brief: int | None = None
    sheet: str = ""
    filtered: bool = False

    @classmethod
    def of(cls, columns: "Columns", marks: Sequence[Mark] = (), sheet: str = "") -> "Table":
        """Return the table that has these values under each column."""
        return cls(list(columns), list(zip(*columns.values(), strict=True)), marks, sheet=sheet)


Columns: TypeAlias = dict[Column, Sequence[Value]]


@dataclass(frozen=True)
class Drawing(Block):
    """A picture, which the terminal leaves out. `draw` is told the medium, and imports matplotlib itself."""

    draw: Callable[[Medium], "Figure"]
    description: str


@dataclass(frozen=True)
class SheetPart(Block):
    """What only a sheet can hold, such as a live formula: `add` puts it under what the page holds."""

    add: Callable[[Page], object]


@dataclass(frozen=True)
class Section(Block):
    """Blocks under a heading, with a `note` that the terminal leaves out. With no block, it is left out itself.

    With no heading it only groups its blocks. `new_page` starts a page of a PDF.
    """

    heading: str
    blocks: Lazy[Block]
    note: str = ""
    new_page: bool = False


@dataclass(frozen=True)
class Document:
    """An answer: the `doubts` that could change it, its `headline`, and the `blocks` that follow.

    Of the doubts that are checks, the weightiest stand above the headline, and the rest go to the foot. One that is
    a sentence is a remark under the headline. `lead` is what must be read before even the doubts.

    The `title` heads its sheet and its PDF, over the `subtitle`. That sheet is called `sheet`, has columns of these
    `widths` and shows the warnings among `checks`; `sheets` follow it. `tables` are what `table(name)` gives in Python.
    Each of those sheets that is one table has `beside_tables` in its frozen row, to the right of the header.
    `beside_title` stands in the same place on the document's own sheet, where a row more would move the figures.
    A PDF names its `source`, the input, in its footer, and is on A4 unless it asks for `letter_paper`.
    """

    title: str
    blocks: Lazy[Block] = ()
    _: KW_ONLY
    subtitle: Sequence[Block] = ()
    lead: Sequence[Block] = ()
    headline: Sequence[Block] = ()
    doubts: Lazy[str | Check] = ()
    checks: Sequence[Check] = ()
    sheet: str = ""
    widths: Sequence[float] = ()
    sheets: Lazy["Document | Table | Page"] = ()
    tables: Mapping[str, Callable[[], Table]] = field(default_factory=dict)
    beside_tables: str = ""
    beside_title: str = ""
    letter_paper: bool = False
    source: str = ""

    def weighed_doubts(self) -> tuple[list[Check], list[Check]]:
        """Return the checks that stand above the headline, and those that go to the foot."""
        return weighed(doubt for doubt in items_of(self.doubts) if isinstance(doubt, Check))

    def body(self) -> list[Block]:
        """Return all that stands under the title. The terminal prints the warnings itself, after the answer."""
        above, below = self.weighed_doubts()
        remarks = [Text(doubt, "caution") for doubt in items_of(self.doubts) if isinstance(doubt, str)]
        answer: list[Block] = [*self.headline, *remarks]
        if above:
            doubts: list[Block] = [Bullets(list(map(sentence_of, above)), numbered=True, tone="caution")]
            if any(check.doubt for check in below):
                doubts.append(Text(say("document.further_doubts", count=len(below)), "note"))
            notes = [Bullets([str(check) for check in above if check.level == "note"])]
            answer = [
                Section("What could change the answer below", doubts, only=DETAIL),
                Section("The answer", answer, only=DETAIL),
                Section("", [*answer, Section("What could change this answer", notes)], only=TERMINAL),
            ]
        rest = [sentence_of(check) for check in below[:_MOST_AT_FOOT]]
        rest += [say("document.more", count=len(below) - len(rest))] * (len(below) > len(rest))
        foot = [Section("Further warnings", [Bullets(rest)], only=DETAIL)] if rest else []
        return [*self.subtitle, *self.lead, *answer, *items_of(self.blocks), *foot]


def shown_in(medium: Medium, blocks: Lazy[Block]) -> Iterator[Block]:
    """Yield the blocks that a medium shows."""
    return (block for block in items_of(blocks) if medium in block.only)
