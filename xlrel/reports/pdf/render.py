"""Render a document as a PDF."""

from collections.abc import Iterator, Sequence

from reportlab.platypus import Flowable, KeepTogether, PageBreak

from xlrel.messages import say
from xlrel.reports import document as doc
from xlrel.reports.document import shown_in
from xlrel.reports.drawing.canvas import label
from xlrel.reports.figures import fact_text, table_text
from xlrel.reports.pdf import parts as pdf
from xlrel.reports.pdf.parts import paragraph

_STYLES = {
    "lead": pdf.STRONG,
    "strong": pdf.STRONG,
    "note": pdf.NOTE,
    "caution": pdf.CAUTION,
    "bad": pdf.CAUTION,
}
_LONGEST_ITEM = 450  # characters
_ROWS_A_TABLE = 300  # ReportLab measures all that is left of a table for each page


def pdf_bytes(document: doc.Document) -> bytes:
    """Return the contents of the document's PDF file."""
    parts = [paragraph(label(document.title, 200), pdf.TITLE), *flowables(document.body())]
    return pdf.laid_out(document.title, document.source, document.letter_paper, parts)


def flowables(blocks: doc.Lazy[doc.Block], *, tight: bool = False) -> Iterator[Flowable]:
    """Yield the blocks as ReportLab's parts. `tight` ones are small, and can be measured by `height_of`."""
    for block in shown_in("pdf", blocks):
        match block:
            case doc.Text(text, tone) if text:
                yield paragraph(text, _STYLES.get(tone, pdf.SMALL if tight else pdf.BODY))
            case doc.Bullets(items) if block.numbered:
                yield from (paragraph(item, pdf.ITEM, f"{n}.") for n, item in enumerate(items, 1))
            case doc.Bullets(items):
                yield from (paragraph(label(item, _LONGEST_ITEM), pdf.SMALL_ITEM, "•") for item in items)
            case doc.Figures(facts) if block.key:
                yield pdf.key_figures(
                    [(fact_text(fact), f"{fact.label} {fact.remark}".strip()) for fact in facts]
                )
            case doc.Figures(facts):
                yield from (paragraph(f"{f.label}: {fact_text(f)} {f.remark}", pdf.SMALL) for f in facts)
            case doc.Table():
                yield from _table(block)
            case doc.Drawing(draw):
                yield pdf.picture(draw("pdf"))
            case doc.Section():
                yield from _section(block, tight)


def _section(section: doc.Section, tight: bool) -> Iterator[Flowable]:
    parts = list(flowables(section.blocks, tight=tight))
    if parts and section.new_page:
        yield PageBreak()
    if not (parts and section.heading):
        yield from parts
        return
    head = [paragraph(section.heading, pdf.PLAN_HEADING if tight else pdf.HEADING)]
    if section.note:
        head.append(paragraph(section.note, pdf.CAPTION))
    yield from [*head, *parts] if tight else [KeepTogether([*head, *parts])]


def _table(table: doc.Table) -> Iterator[Flowable]:
    columns, rows, count = table_text(table, "pdf")
    if not count:
        yield paragraph(say("document.none"), pdf.SMALL)
    widths = _widths(columns, rows)
    marked = {row for mark in table.marks if mark.tone == "bad" for row in mark.rows}
    for top in range(0, count, _ROWS_A_TABLE):
        part = rows[top : top + _ROWS_A_TABLE]
        yield pdf.table(columns, widths, part, (i for i in range(len(part)) if top + i in marked))


def _widths(columns: Sequence[doc.Column], rows: Sequence[Sequence[str]]) -> list[float]:
    """Give each column room for its longest word, and share what is left by how much more each could use."""
    least, wanted = [], []
    for at, column in enumerate(columns):
        texts = sorted({row[at] for row in rows}, key=len)[-5:]
        words = [word for text in (column.header, *texts) for word in text.split()]
        least.append(min(max(map(pdf.cell_width, words)), pdf.WIDTH / 4))
        wanted.append(
            min(max(least[-1], pdf.cell_width(column.header) * 0.6, *map(pdf.cell_width, texts)), pdf.WIDTH)
        )
    spare, lack = pdf.WIDTH - sum(least), sum(wanted) - sum(least)
    share = min(max(spare / lack, 0), 1) if lack else 0
    widths = [low + share * (high - low) for low, high in zip(least, wanted, strict=True)]
    return [pdf.WIDTH * width / sum(widths) for width in widths]
