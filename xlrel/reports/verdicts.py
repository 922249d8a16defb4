"""The one verdict on a consumer, and the reason for it."""

from xlrel.messages import say
from xlrel.network.analysis import Analysis, Verdict
from xlrel.network.model import HOURS_PER_YEAR
from xlrel.network.service import Causes
from xlrel.reports.figures import figure


def verdict_on(analysis: Analysis, consumer: int) -> Verdict | None:
    """Return the verdict to act on: a pass only if both the proven share of time and the expected service pass."""
    proven, expected = analysis.consumers[consumer].verdict, analysis.service.consumers[consumer].verdict
    if proven != "pass":
        return proven
    is_short = consumer in analysis.service.always_short
    return "fail" if is_short else expected


def reason_for(analysis: Analysis, consumer: int) -> str:
    """Say what a consumer's Required allows, if it has one, and what causes most of its hours."""
    given, proven = analysis.network.consumers[consumer], analysis.consumers[consumer]
    expected, sentences = analysis.service.consumers[consumer], []
    if not proven.reached:
        return say("verdicts.unreached")
    if consumer in analysis.service.always_short or consumer in analysis.service.usually_short:
        return say("verdicts.always_short")
    gap = HOURS_PER_YEAR * (proven.upper - proven.lower)
    if proven.verdict == "undecided" or gap > max(expected.hours_per_year / 10, 1 / 60):
        least, most = (figure(HOURS_PER_YEAR * (1 - bound)) for bound in (proven.upper, proven.lower))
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
    if hours:
        sentences.append(say(f"verdicts.mostly_{cause}"))
    return " ".join(sentences)
