"""Fits a shut-off plan onto one page for the crew. Those to notify go on further pages if they are many."""

from reportlab.platypus import Flowable, PageBreak

from xlrel.messages import say
from xlrel.network.shutoff import ShutOff
from xlrel.reports.document import Block, Drawing, Text
from xlrel.reports.drawing.canvas import LEGEND_HEIGHT, TITLE_HEIGHT, label
from xlrel.reports.drawing.plans import shutoff_map
from xlrel.reports.pdf import parts as pdf
from xlrel.reports.pdf.render import flowables
from xlrel.reports.shutoff import plan_document

# The map's height, as a share of its width. They trade its detail against a second page, and are set by eye.
_LOWEST_MAP, _ROOMY_MAP, _TALLEST_MAP = 0.2, 0.4, 0.62


def plan_pdf(plan: ShutOff) -> bytes:
    """Return the crew's page for a `plan` of `isolate`, as a PDF file. The map takes the room that the text leaves."""
    document = plan_document(plan)
    *blocks, notices = document.body()
    place = next((i for i, block in enumerate(blocks) if isinstance(block, Drawing)), len(blocks))

    def parts(*blocks: Block) -> list[Flowable]:
        return list(flowables(blocks, tight=True))

    def room_for_map(*more: Flowable) -> float:
        room = pdf.page_height(document.letter_paper) - pdf.height_of([*above, *below, *more])
        return min((room - 72 * (TITLE_HEIGHT + LEGEND_HEIGHT)) / pdf.WIDTH, _TALLEST_MAP)

    above = [pdf.paragraph(label(document.title, 200), pdf.PLAN_TITLE), *parts(*blocks[:place])]
    below, overleaf = parts(*blocks[place + 1 :]), parts(notices)
    # A long list comes as several tables, each taller than a page, so the first few parts tell whether all fit.
    if room_for_map(*(overleaf if plan.over_time else overleaf[:8])) >= _ROOMY_MAP:
        below, overleaf = below + overleaf, []
    elif overleaf:
        below = parts(Text(say("shutoff.notify_overleaf"), "strong")) + below
        overleaf.insert(0, PageBreak())
    tallest = room_for_map()
    fits = tallest >= _LOWEST_MAP  # or else the valves are so many that the map must follow them
    sizes = {"width": pdf.WIDTH / 72, "tallest": tallest if fits else _TALLEST_MAP}
    drawing = [pdf.picture(shutoff_map(plan, least_text=pdf.SMALLEST, **sizes))] if plan.shut else []
    page = [*above, *drawing, *below] if fits else [*above, *below, *drawing]
    return pdf.laid_out(document.title, document.source, document.letter_paper, [*page, *overleaf])
