"""Render a document's doubts and headline as the text of a message box."""

from collections.abc import Sequence

from xlrel.checks import UNWEIGHED
from xlrel.messages import say
from xlrel.reports.document import Block, Document, Text, shown_in
from xlrel.reports.weighing import sentence_of


def box_text(document: Document) -> str:
    """Return the weightiest doubts over the headline. It is empty unless one of them is worth stopping the user."""
    above, below = document.weighed_doubts()
    lead, headline = _stressed(document.lead), _stressed(document.headline)
    is_bad = bool(above or below) and any(block.tone == "bad" for block in (*lead, *headline))
    if not (is_bad or any(check.level == "warning" or check.doubt >= UNWEIGHED for check in above)):
        return ""
    answer = " ".join(block.text for block in headline)
    paragraphs = [" ".join(block.text for block in lead), say("document.could_change") * bool(above)]
    paragraphs += [f"{number}. {sentence_of(check)}" for number, check in enumerate(above, 1)]
    paragraphs += [say("document.more_on_sheet", count=len(below))] * bool(above and below)
    has_figure = any(block.tone != "bad" for block in headline)
    paragraphs.append(say("document.answer", answer=answer) if above and has_figure else answer)
    return "\n\n".join(filter(None, paragraphs))


def _stressed(blocks: Sequence[Block]) -> list[Text]:
    return [block for block in shown_in("sheet", blocks) if isinstance(block, Text) and block.tone != "plain"]
