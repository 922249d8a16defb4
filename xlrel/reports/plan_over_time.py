"""The part of a shut-off plan that tells how long the crew has, who runs short when, and how the tanks fall."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from xlrel.checks import listing
from xlrel.messages import say
from xlrel.network.model import Network
from xlrel.network.plan_over_time import PlanOverTime
from xlrel.network.shutoff import ShutOff
from xlrel.network.units import FOOT, Unit
from xlrel.reports.document import Block, Bullets, Column, Drawing, Medium, Section, Table, Text
from xlrel.reports.notices import MOST_NAMED, is_critical

if TYPE_CHECKING:
    from matplotlib.figure import Figure

HOURS = "#,##0.0"
_MOST_TANKS = 6  # in the chart, which has as many colours
_MOST_LISTED = 10  # consumers in a sentence, or in the terminal's table


def hours_text(hours: float) -> str:
    """Write a time that is left, never rounded up by more than a minute.

    >>> hours_text(0.26), hours_text(1.68)
    ('15 min', '1.6 h')
    """
    return f"{int(60 * hours)} min" if hours < 1 else f"{_tenths(hours)} h"


def _tenths(hours: float) -> str:
    return f"{int(10 * hours + 0.1) / 10:.1f}"


def when(hours: float | None) -> str:
    """Say when something comes, as the end of a sentence."""
    return (
        say("over_time.after", hours=hours_text(hours)) if hours and hours >= 1 / 60 else say("over_time.now")
    )


def headline(plan: ShutOff, course: PlanOverTime) -> Iterator[Block]:
    """How long the crew has, who is struck then, what would help, and why the times may be wrong."""
    doubts = (
        ("over_time.plan_unbalanced", course.unbalanced_after),
        ("over_time.plan_siphon", course.siphon_after),
    )
    cautions = [Text(say(key, when=when(hours)), "caution") for key, hours in doubts if hours is not None]
    if course.crew_hours is None:
        starts = listing(course.starts, 8, last="or")
        sure = say("over_time.all_keep", hours=course.hours_followed, starts=starts)
        yield from (Text(say("over_time.not_shown") if cautions else sure, "strong"), *cautions)
        return
    key = "over_time.crew_has" if course.crew_hours >= 1 / 60 else "over_time.crew_has_none"
    words = [say(key, hours=hours_text(course.crew_hours), start=course.start)]
    words += [say("over_time.worst_start", count=len(course.starts))] if course.starts[1:] else []
    yield Text(" ".join(words), "strong")
    struck = plan.short_later
    words = [say("over_time.later", count=len(struck), hours=course.hours_followed)]
    if dry := sorted((each.dry_after, each.id) for each in struck if each.dry_after is not None):
        first = listing([name for _, name in dry], _MOST_LISTED)
        words.append(say("over_time.go_dry", count=len(dry), when=when(dry[0][0]), names=first))
    yield Text(" ".join(words))
    critical = {consumer.id for consumer in plan.network.consumers if is_critical(consumer)}
    if names := [each.id for each in struck if each.id in critical]:
        yield Text(say("shutoff.critical", names=listing(names, MOST_NAMED)), "bad")
    for pump in course.pumps:
        key = "over_time.pump_cures" if pump.short_after is None else "over_time.pump_helps"
        yield Text(say(key, pump=pump.id, spared=pump.spared, when=when(pump.short_after)), "strong")
    yield from cautions


def struck_again(course: PlanOverTime) -> Iterator[Block]:
    """Those whom the valves to open restore only for a time."""
    dry = sorted((each.dry_after, each.id) for each in course.restored if each.dry_after is not None)
    short = sorted((each.short_after or 0.0, each.id) for each in course.restored if each.dry_after is None)
    for key, some in (("over_time.dry_again", dry), ("over_time.short_again", short)):
        if some:
            names = listing([name for _, name in some], _MOST_LISTED)
            yield Text(say(key, count=len(some), when=when(some[0][0]), names=names), "bad")


def tanks(plan: ShutOff) -> Iterator[Block]:
    """The tanks that fall, in words and in a chart."""
    if not (course := plan.over_time):
        return
    height = _height(plan.network)
    falls = [
        say(
            "over_time.tank_falls" if tank.empty_after is None else "over_time.tank_empties",
            tank=tank.id,
            first=height.text(tank.levels[0], ".1f"),
            lowest=height.text(min(tank.levels), ".1f"),
            when=when(tank.empty_after),
        )
        for tank in course.tanks
    ]
    if falls:
        chart = Drawing(partial(_chart, plan.network, course), say("over_time.tanks_chart"))
        yield Section(
            "Tanks", [Bullets(falls, brief=_MOST_TANKS), chart], say("over_time.levels", start=course.start)
        )


def details(plan: ShutOff) -> Iterator[Block]:
    """The tanks, and each consumer's times."""
    yield from tanks(plan)
    if plan.short_later:
        yield Section("Short of water later", [onsets_table(plan)])


def onsets_table(plan: ShutOff) -> Table:
    """Those who stay connected and yet run short, with their times."""
    rows = [[*each, plan.addresses.get(each.id)] for each in plan.short_later]
    columns = [
        Column("Consumer", width=16, wrap=True),
        Column("Short after (h)", HOURS, 15, text=_tenths),
        Column("Dry after (h)", HOURS, 20, text=_tenths),
        Column("Address", width=12),
    ]
    return Table(columns, rows, brief=_MOST_LISTED)


def _height(network: Network) -> Unit:
    return Unit("ft", FOOT) if network.settings.units == "US" else Unit("m")


def _chart(network: Network, course: PlanOverTime, _: Medium) -> "Figure":
    from xlrel.reports.drawing.tank_levels import levels_chart

    return levels_chart(course.hours, course.tanks[:_MOST_TANKS], _height(network))
