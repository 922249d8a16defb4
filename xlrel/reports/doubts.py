"""What could change an analysis' headline, each with its weight. `Document.body` shows the weightiest."""

from collections.abc import Iterator

from xlrel.checks import Check, listing
from xlrel.messages import say
from xlrel.network.model import HOURS_PER_YEAR, FittedRates
from xlrel.network.sensitivity import driving_defaults
from xlrel.reports.conclusions import LARGEST_FOR_LAYOUTS, Conclusions
from xlrel.reports.figures import duration, figure, percent
from xlrel.reports.record import record_doubts

# By judgement. A figure that is known to be unsure ranks under one that looks mistyped, and over other warnings.
_ASSUMED_LAYOUT, _FAILED_CHECK, _DEFAULT = 0.7, 0.6, 0.3


def doubts_of(found: Conclusions) -> list[Check]:
    """Return the warnings about the input, and as notes the doubts that only the answer can tell."""
    warnings = [check for check in found.checks if check.level == "warning" or check.doubt]
    own = [*_layout(found), *_fitted_rates(found), *_defaults(found), *_early_stop(found)]
    own += record_doubts(found.study.record)
    # The range over the layouts says more than the reader's warning that one is assumed.
    said = f"The layout {found.layout} is assumed"
    return [*own, *(check for check in warnings if not (found.layout and said in check.message))]


def _doubt(weight: float, *sentences: str) -> Check:
    return Check("note", " ".join(sentences), weight=weight)


def _layout(found: Conclusions) -> Iterator[Check]:
    if found.layout:
        yield _doubt(
            _ASSUMED_LAYOUT, say("doubts.layout_assumed", layout=found.layout), *_layout_range(found)
        )


def _layout_range(found: Conclusions) -> Iterator[str]:
    if found.by_layout:
        n, n_1, n_2 = map(duration, found.by_layout.hours.values())
        yield say("doubts.layouts", n=n, n_1=n_1, n_2=n_2)
        if found.analysis.pressure_checked:
            yield say("doubts.layouts_without_pressure")
        if found.by_layout.unfinished:
            yield say("doubts.layouts_unfinished", layouts=listing(found.by_layout.unfinished))
    elif found.analysis.summary.tolerance_met:
        yield say("doubts.layouts_skipped", pipes=LARGEST_FOR_LAYOUTS)
    else:
        yield say("doubts.layouts_not_tried")


def failed_check(fitted: FittedRates | None) -> Iterator[Check]:
    """Yield the doubt in rates that pipes use, if their check missed the breaks of the register's last years."""
    if not (fitted and fitted.mains and (check := fitted.rates.validation) and check.failed):
        return
    figures = {"year": check.held_back[0], "foreseen": check.foreseen, "came": check.breaks}
    if check.breaks < check.foreseen:
        yield _doubt(_FAILED_CHECK, say("doubts.rates_too_high", **figures))
    elif check.missed_ageing:
        yield _doubt(_FAILED_CHECK, say("doubts.rates_rose", **figures))
    else:
        yield _doubt(_FAILED_CHECK, say("doubts.rates_too_low", **figures))


def _fitted_rates(found: Conclusions) -> Iterator[Check]:
    fitted, span = found.analysis.network.fitted, found.study.doubt
    if not (fitted and span):
        return
    yield from failed_check(fitted)
    if found.hours and found.headline.firm:
        lower, upper = span.supplied or (span.lower, span.upper)
        rough = [say("ranking.range_limit_reached")] * span.limit_reached
        sentence = say("doubts.fitted_rates", lower=figure(lower), upper=figure(upper))
        yield _doubt(min((upper - lower) / 2 / found.hours, _DEFAULT), sentence, *rough)


def _defaults(found: Conclusions) -> Iterator[Check]:
    network = found.analysis.network
    if not network.defaulted:
        return
    settings, length = network.settings, found.units.length
    values = {"rate": settings.failure_rate * length.size, "unit": length.name, "hours": settings.repair_time}
    for each in driving_defaults(found.ranking, found.headline):
        name = each.default.replace(" ", "_")
        key = "doubts.half_and_twice" if each.analysed else "doubts.half_and_twice_roughly"
        yield _doubt(
            each.share * _DEFAULT,
            say(f"doubts.default_{name}", count=each.pipes, share=percent(each.share), **values),
            say(key, half=figure(each.half), twice=figure(each.twice)),
        )


def _early_stop(found: Conclusions) -> Iterator[Check]:
    """Where the bounds are too wide for any figure, the headline itself says so."""
    summary, headline = found.analysis.summary, found.headline
    if headline.firm and not summary.tolerance_met:
        gap = duration(summary.widest_gap * HOURS_PER_YEAR)
        yield _doubt(_DEFAULT, say("doubts.stopped_early", duration=gap))
