"""The reason for the verdict on a consumer."""

from xlrel.messages import say
from xlrel.network.analysis import Analysis
from xlrel.network.model import HOURS_PER_YEAR
from xlrel.network.service import Causes
from xlrel.network.verdicts import is_unfinished, verdict_on
from xlrel.reports.figures import figure


def reason_for(analysis: Analysis, consumer: int) -> str:
    """Say what a consumer's Required allows, if it has one, and what causes most of its hours."""
    given, proven = analysis.network.consumers[consumer], analysis.consumers[consumer]
    expected, sentences = analysis.service.consumers[consumer], []
    if not proven.reached:
        return say("verdicts.unreached")
    if consumer in analysis.service.always_short or consumer in analysis.service.usually_short:
        return say("verdicts.short_in_work" if analysis.network.shut else "verdicts.always_short")
    if verdict_on(analysis, consumer) == "undecided" or is_unfinished(analysis, consumer):
        added = sum(expected.causes[1:])
        bounds = (HOURS_PER_YEAR * (1 - bound) + added for bound in (proven.upper, proven.lower))
        least, most = (figure(min(hours, HOURS_PER_YEAR)) for hours in bounds)
        return say("verdicts.unfinished", least=least, most=most)
    if given.required is not None and expected.uninterrupted is not None and proven.verdict == "pass":
        chances = {"chance": expected.uninterrupted, "required": given.required}
        if given.tolerated is None:
            sentences.append(say(f"verdicts.category_{given.category}", **chances))
        else:
            sentences.append(say("verdicts.own_break", hours=given.tolerated, **chances))
    elif given.required is not None:
        sentences.append(say("verdicts.allowed", hours=figure(HOURS_PER_YEAR * (1 - given.required))))
    hours, cause = max(zip(expected.causes, Causes._fields, strict=True))
    if hours and cause == "connection" and analysis.network.has_failing_plant:
        sentences.append(say("verdicts.mostly_connection_or_plant"))
    elif hours:
        sentences.append(say(f"verdicts.mostly_{cause}"))
    return " ".join(sentences)
