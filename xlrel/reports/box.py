"""Render a document's headline and doubts as the text of a message box."""

from xlrel.checks import UNWEIGHED, Check
from xlrel.messages import say
from xlrel.reports.document import Document, Text, items_of, shown_in
from xlrel.reports.weighing import sentence_of, weighed


def box_text(document: Document) -> str:
    """Return the headline over the weightiest doubts. It is empty unless one of them is worth stopping the user."""
    above, below = weighed(doubt for doubt in items_of(document.doubts) if isinstance(doubt, Check))
    lead = [block for block in shown_in("sheet", document.headline) if isinstance(block, Text)]
    is_bad = bool(above or below) and any(block.tone == "bad" for block in lead)
    if not (is_bad or any(check.level == "warning" or check.doubt >= UNWEIGHED for check in above)):
        return ""
    paragraphs = [" ".join(block.text for block in lead if block.tone != "plain")]
    paragraphs += [say("document.could_change")] * bool(above)
    paragraphs += [f"{number}. {sentence_of(check)}" for number, check in enumerate(above, 1)]
    paragraphs += [say("document.more_on_sheet", count=len(below))] * bool(above and below)
    return "\n\n".join(paragraphs)
