"""The one verdict on a consumer."""

from xlrel.network.analysis import ROUNDING, Analysis, Verdict
from xlrel.network.model import HOURS_PER_YEAR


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
