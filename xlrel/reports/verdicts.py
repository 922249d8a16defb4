"""The one verdict on a consumer, and the reason for it."""

from xlrel.messages import say
from xlrel.network.analysis import ROUNDING, Analysis, Verdict
from xlrel.network.model import HOURS_PER_YEAR
from xlrel.network.service import Causes
from xlrel.reports.figures import figure


def verdict_on(analysis: Analysis, consumer: int) -> Verdict | None:
    """Return the verdict to act on: a pass only if both the proven share of time and the expected service pass."""
    proven = analysis.consumers[consumer].verdict
    if proven != "pass":
        return proven
    return "fail" if consumer in analysis.service.always_short else service_verdict(analysis, consumer)


def service_verdict(analysis: Analysis, consumer: int) -> Verdict | None:
    """Return the verdict on the expected service, or "undecided" where it may change between the proven bounds."""
    proven, expected = analysis.consumers[consumer], analysis.service.consumers[consumer]
    if proven.required is None or analysis.summary.tolerance_met:
        return expected.verdict
    if expected.uninterrupted is not None:  # the count of interruptions has no bounds of its own
        return "undecided" if is_unfinished(analysis, consumer) else expected.verdict
    added = (expected.hours_per_year - expected.causes.connection) / HOURS_PER_YEAR
    worst, best = (bound - added >= proven.required - ROUNDING for bound in (proven.lower, proven.upper))
    return expected.verdict if worst == best else "undecided"


def is_unfinished(analysis: Analysis, consumer: int) -> bool:
    """Whether the proven bounds are too far apart for a consumer's estimates to be shown."""
    proven = analysis.consumers[consumer]
    least = HOURS_PER_YEAR * (1 - proven.upper) + sum(analysis.service.consumers[consumer].causes[1:])
    return HOURS_PER_YEAR * (proven.upper - proven.lower) > max(least / 10, 1 / 60)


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
