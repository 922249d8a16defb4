"""The answer on planned work: who goes dry, the valves to close, and who is more at risk meanwhile."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from xlrel.checks import listing
from xlrel.messages import say
from xlrel.network.analysis import Analysis
from xlrel.network.comparison import Comparison
from xlrel.network.headline import headline
from xlrel.network.shutoff import ShutOff
from xlrel.reports.document import TERMINAL, Block, Column, Document, Mark, Section, Table, Text, items_of
from xlrel.reports.headline import headline_blocks
from xlrel.reports.shutoff import plan_document
from xlrel.workbook.layout import DECIMAL
from xlrel.workbook.page import Value

_NAMED = 12  # in a sentence


def work_document(plan: ShutOff, shut: Sequence[str], comparison: Comparison) -> Document:
    """Compose ARZ Planned work. The `comparison` has the network as it stands, and while `shut` are shut."""
    shut_off, usual = plan_document(plan), comparison.base.analysis
    valves = [Text(say("planned.close", valves=listing(plan.must_close, 40)))] if plan.must_close else []
    if plan.sources:
        valves.append(Text(say("planned.stop", sources=listing(plan.sources, _NAMED))))
    warnings = [check for check in (usual.checks if usual else ()) if check.level == "warning"]
    affected = shut_off.tables["consumers"]()
    return Document(
        _title(shut),
        [
            Section("What the crew does", valves),
            Section("More at risk while the work lasts", list(_at_risk(plan, comparison))),
            Section("Consumers in the shut-off", [affected] if affected.rows else []),
            Text(say("planned.limits"), "note"),
        ],
        headline=list(_who_goes_dry(plan)),
        doubts=[*items_of(shut_off.doubts), *warnings],
        sheet="ARZ Planned work",
        widths=[22, 20, 20, 16, 12, 12],
    )


def led_by_work(document: Document, plan: ShutOff, analysis: Analysis) -> Document:
    """Return the answer of an analysis with zones shut, under a title that says so and led by who goes dry."""
    shut, found = analysis.network.shut, headline(analysis)
    # The usual count of those whom no water reaches would lay the work's doing on the data.
    figure = headline_blocks(replace(found, unreached=[]))
    return replace(
        document,
        title=_title(shut),
        subtitle=[Text(_title(shut), only=TERMINAL), *document.subtitle],
        headline=[*_who_goes_dry(plan), *figure, Text(say("planned.figure_is_for"), "note")],
    )


def _title(shut: Sequence[str]) -> str:
    return say("planned.title", count=len(shut), ids=listing(shut, 4))


def _who_goes_dry(plan: ShutOff) -> Iterator[Block]:
    # A repair may end before a tank is empty, but planned work often takes days.
    later = []
    if stored := {name: hours for name, hours in plan.consumers_on_storage if math.isfinite(hours)}:
        names = listing(sorted(stored, key=stored.__getitem__), _NAMED)
        later = [Text(say("planned.dry_later", hours=min(stored.values()), names=names), "bad")]
    if not plan.consumers_cut_off:
        yield from later
    yield from plan_document(plan).headline
    if plan.consumers_cut_off:
        yield Text(say("planned.dry", names=listing(plan.consumers_cut_off, _NAMED)))
        yield from later


def _at_risk(plan: ShutOff, comparison: Comparison) -> Iterator[Block]:
    """Those who keep their water and have less to fall back on, the worst first."""
    [during], usual = comparison.variants, comparison.base.consumers
    dry = set(plan.consumers_cut_off)
    names = [name for name in comparison.worse(during) if name not in dry]
    if not names:
        yield Text(say("planned.nobody_at_risk"))
        return
    yield Text(say("planned.risk_note"), "note")
    columns = [
        Column("Consumer", width=22, wrap=True),
        Column("Hours without water a year, as usual", DECIMAL, 20),
        Column("Hours a year, if the work lasted all year", DECIMAL, 20),
        Column("Meets Required meanwhile", width=16),
    ]
    rows: list[list[Value]] = []
    for name in names:
        standing = during.consumers[name]
        verdict = None if standing.required is None else "no" if standing.shortfall else "yes"
        rows.append([name, usual[name].hours, standing.hours, verdict])
    yield Table(columns, rows, [Mark([i for i, row in enumerate(rows) if row[3] == "no"], "bad")])
