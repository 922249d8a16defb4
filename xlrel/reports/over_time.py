"""The answer of following every zone through time: a few lines, and a sheet by zone."""

from collections import Counter
from functools import partial

from xlrel.checks import listing
from xlrel.hydraulics.over_time.results import Outcome, OverTimeCheck, ZoneOverTime
from xlrel.hydraulics.over_time.runs import HOURS_FOLLOWED
from xlrel.messages import say
from xlrel.reports.document import Bullets, Column, Columns, Document, Mark, Table, Text, Tone
from xlrel.reports.plan_over_time import HOURS, when
from xlrel.workbook.layout import COUNT

_WORST = 5  # zones that get a line
_OUTCOMES: dict[Outcome, tuple[str, Tone]] = {
    "pass": ("over_time.passed", "good"),
    "runs dry": ("over_time.runs_dry", "bad"),
    "low pressure": ("over_time.low_pressure", "bad"),
    "not converged": ("over_time.not_converged", "caution"),
    "siphon": ("over_time.siphon", "caution"),
    "cut off": ("over_time.cut_off", "note"),
}


def check_document(result: OverTimeCheck) -> Document:
    """Compose the check. Its lines have no sheet of their own."""
    outcomes = Counter(zone.outcome for zone in result.zones)
    counts = (say(key, count=n) for name, (key, _) in _OUTCOMES.items() if (n := outcomes[name]))
    overview = say(
        "over_time.overview", count=len(result.starts), hours=HOURS_FOLLOWED, counts=", ".join(counts)
    )
    struck = [
        (z.id, each)
        for z, each in zip(result.analysis.zones, result.zones, strict=True)
        if each.consumers_short
    ]
    struck.sort(key=lambda pair: (-len(pair[1].consumers_short), pair[1].short_after))
    return Document(
        "Shut-offs over time",
        [Bullets([_line(*pair) for pair in struck[:_WORST]])],
        headline=[Text(overview)],
        sheets=lambda: [_zones_table(result)],
        tables={"zones": partial(_zones_table, result)},
    )


def _line(name: str, zone: ZoneOverTime) -> str:
    short, dry = len(zone.consumers_short), len(zone.consumers_dry)
    parts = [say("over_time.zone_short", zone=name, count=short, when=when(zone.short_after))]
    if zone.dry_after is not None:
        parts.append(
            say(
                "over_time.go_dry",
                count=dry,
                when=when(zone.dry_after),
                names=listing(zone.consumers_dry, _WORST),
            )
        )
    return " ".join(filter(None, [*parts, _doubt(zone)]))


def _doubt(zone: ZoneOverTime) -> str | None:
    doubts = (
        ("over_time.doubt_unbalanced", zone.unbalanced_after),
        ("over_time.doubt_siphon", zone.siphon_after),
    )
    return " ".join(say(key, when=when(hours)) for key, hours in doubts if hours is not None) or None


def _zones_table(result: OverTimeCheck) -> Table:
    zones, each = result.analysis.zones, result.zones
    columns: Columns = {
        Column("Zone"): [zone.id for zone in zones],
        Column("Pipes", width=16): [", ".join(zone.pipes) or None for zone in zones],
        Column("Nodes", width=16, collapsed=True): [", ".join(zone.nodes) or None for zone in zones],
        Column("Verdict", width=14): [zone.outcome for zone in each],
        Column("Consumers short later", width=24): [", ".join(z.consumers_short) or None for z in each],
        Column("Doubt", width=34, collapsed=not any(map(_doubt, each))): [_doubt(zone) for zone in each],
        Column("First short after (h)", HOURS): [zone.short_after for zone in each],
        Column("First dry after (h)", HOURS): [zone.dry_after for zone in each],
        Column("Number short later", COUNT, spare=True): [len(zone.consumers_short) for zone in each],
        Column("Number dry later", COUNT, spare=True): [len(zone.consumers_dry) for zone in each],
        Column("Number cut off", COUNT, spare=True): [zone.count_cut_off for zone in zones],
    }
    marks = [
        Mark([i for i, zone in enumerate(each) if zone.outcome == outcome], tone, 3, 3)
        for outcome, (_, tone) in _OUTCOMES.items()
    ]
    return Table.of(columns, marks, "ARZ Pressure over Time")
