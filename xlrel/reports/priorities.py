"""The short tables of an analysis' answer: who is worst served, what causes most, and what to do about it."""

from collections.abc import Iterator, Sequence

from xlrel.checks import listing
from xlrel.messages import say
from xlrel.network.zones import Zoning
from xlrel.reports.conclusions import WORST, Conclusions, ConsumerGroup
from xlrel.reports.document import PDF, SHEET, TERMINAL, Column, Columns, Mark, Section, Table, Text
from xlrel.reports.figures import figure, percent
from xlrel.workbook.layout import COUNT, DECIMAL, PERCENT, PRECISE, PROBABILITY
from xlrel.workbook.page import Value

_MOST_CRITICAL = 20
_LONGEST_NAME = 40  # characters
# A width of 1 leaves a column of ARZ Summary as wide as the sheet has it.
_HOURS = Column("Hours a year", DECIMAL, only=PDF, text=figure)
_INTERRUPTIONS = Column("Interruptions a year", PRECISE, only=PDF, text=figure)


def _worth(found: Conclusions, hours: Sequence[float], header: str = "Customer-hours a year") -> Columns:
    """Customer-hours a year, and in the report their share of the loss."""
    return {
        Column(header, "#,##0.0", 1, text=figure): hours,
        Column("Share of the loss", PERCENT, only=PDF, text=percent): [found.share(h) for h in hours],
    }


def consumers(found: Conclusions) -> Section:
    """The worst-served consumers. The report names places, and leaves the proven figures to the sheet."""
    groups, technical = found.worst_groups(), TERMINAL + SHEET
    proven, hours = [g.proven for g in groups], [g.expected.hours_per_year for g in groups]
    interruptions = [g.expected.interruptions_per_year for g in groups]
    bounds = () if found.analysis.summary.tolerance_met else TERMINAL
    columns: Columns = {
        Column("ID", width=1, only=technical): [p.id for p in proven],
        Column("Probability", PROBABILITY, 1, only=technical): [p.probability for p in proven],
        Column("Lower bound", PROBABILITY, only=bounds): [p.lower for p in proven],
        Column("Upper bound", PROBABILITY, only=bounds): [p.upper for p in proven],
        Column("Hours with no route", DECIMAL, 1, only=SHEET): [p.hours_per_year for p in proven],
        Column("Interruptions a year", PRECISE, 1, only=SHEET): interruptions,
        Column("Others in this row", COUNT, 1, only=technical): [len(g.consumers) - 1 for g in groups],
        Column("Hours in all (estimate)", DECIMAL, 1, only=technical): hours,
        Column("Consumers", only=PDF): [_names(g) for g in groups],
        Column("Zone", only=PDF): [_zone(found.analysis.zoning, g) for g in groups],
        Column("Customers", COUNT, only=PDF): [g.customers for g in groups],
        _HOURS: hours,
        _INTERRUPTIONS: interruptions,
    }
    note = Text(say("summary.same_result"), "note", only=PDF)
    in_all = Mark(range(len(groups)), "strong", 7, 7)  # the hours to go by
    return Section("Least reliable consumers", [note, Table.of(columns, [in_all])])


def _zone(zoning: Zoning, group: ConsumerGroup) -> str:
    first, *others = dict.fromkeys(zoning.of_node[node] for c in group.consumers for node in c.nodes)
    return zoning.zones[first].id + (", …" if others else "")


def _names(group: ConsumerGroup) -> str:
    """By their addresses where they have any, which say more than IDs."""
    names = dict.fromkeys(c.address or c.id for c in group.consumers[:3])
    short = [name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…" for name in names]
    return listing(short, 3 if len("".join(short)) < 25 else 1, len(group.consumers))


def zones(found: Conclusions) -> Section:
    """The zones that cause most customer-hours."""
    worst, zones, length = found.zones(WORST // 2), found.analysis.zones, found.units.length
    columns: Columns = {
        Column("Zone"): [zones[i].id for i, _, _ in worst],
        Column("Holds"): [found.places.zone_text(found.analysis.zoning.zones[i], 2) for i, _, _ in worst],
        Column(f"Length ({length.name})", DECIMAL): [length.of(zones[i].length) or None for i, _, _ in worst],
        Column("Customers cut off at once", COUNT): [dry for _, _, dry in worst],
        **_worth(found, [hours for _, hours, _ in worst]),
    }
    note = [say("summary.zones"), *[say("summary.zones_later")] * any(dry < 1 for _, _, dry in worst)]
    return Section("The zones that cause most", [Table.of(columns)], " ".join(note))


def critical(found: Conclusions) -> Section:
    """The consumers who are Critical or have a Required."""
    heading, everyone = "Critical customers", found.critical()
    if not everyone:
        return Section(heading, [Text(say("summary.no_critical"))])
    columns = [Column("Consumer"), _HOURS, _INTERRUPTIONS, Column("Independent routes", "0")]
    columns += [Column("Required", "General"), Column("Verdict")]
    rows: list[list[Value]] = [
        [
            ", ".join(filter(None, [consumer.id, consumer.address])),
            expected.hours_per_year,
            expected.interruptions_per_year,
            ("none", "1", "2 or more")[proven.routes],
            f"category {consumer.category}" if consumer.category else consumer.required,
            {"pass": "met", "fail": "not met", "undecided": "undecided", None: None}[verdict],
        ]
        for (consumer,), _, proven, expected, verdict in everyone[:_MOST_CRITICAL]
    ]
    note = [say("summary.critical", count=len(everyone))]
    if failing := [i for i, group in enumerate(everyone) if group.verdict == "fail"]:
        note.append(say("summary.critical_failing", count=len(failing)))
    if len(everyone) > len(rows):
        note.append(say("summary.critical_shown", count=len(rows)))
    return Section(heading, [Table(columns, rows, [Mark(failing[:_MOST_CRITICAL], "bad")])], " ".join(note))


def measures(found: Conclusions) -> Section:
    """The best measures, step by step. A plan lists its own."""
    if found.study.planned is not None:
        return Section("", [])
    chosen, (length, diameter, *_) = found.measures, found.units
    if not chosen:
        return Section("Measures", [Text(say("summary.no_measures"))])
    names = [(m.kind.replace(" ", "_"), m.place if m.kind == "new valve" else m.id) for m in chosen]
    columns: Columns = {
        Column("Step"): [m.step for m in chosen],
        Column("Measure"): [say(f"summary.measure_{kind}", name=name) for kind, name in names],
        Column(f"Size ({diameter.name})", "0.#"): [diameter.of(m.diameter) or None for m in chosen],
        Column(f"Length ({length.name})", "#,##0.000"): [length.of(m.length) or None for m in chosen],
        Column("Cost", COUNT): [m.cost or None for m in chosen],
        **_worth(found, [m.saved for m in chosen], "Customer-hours saved a year"),
    }
    note = [
        say("summary.measures", share=percent(found.share(sum(m.saved for m in chosen)))),
        say("summary.measures_unpriced" if chosen[0].cost is None else "summary.measures_priced"),
    ]
    located = any(consumer.location is not None for consumer in found.analysis.network.consumers)
    if located and any(m.kind == "new valve" for m in chosen):
        note.append(say("advice.customers_along"))
    if any(m.kind == "renew pipe" for m in chosen):
        note.append(found.renewed_rate())
    if found.layout:
        note.append(say("summary.measures_for_layout"))
    return Section("Measures and their worth", [Table.of(columns)], " ".join(note))


def pipes(found: Conclusions) -> Section:
    """The pipes that cause most customer-hours."""
    worst, (length, diameter, *_) = found.renewals(), found.units
    size = Column(
        f"Diam. ({diameter.name})", "0.0" if diameter.name == "in" else "0", 1, text="{:.4g}".format
    )
    columns: Columns = {
        Column("Pipe", width=1): [r.pipe.id for r in worst],
        Column("Material", width=1): [r.pipe.material or None for r in worst],
        size: [diameter.of(r.pipe.diameter) for r in worst],
        **_worth(found, [r.hours for r in worst], "Hours a year"),
        Column(f"Length ({length.name})", "0.000", 1): [length.of(r.pipe.length) for r in worst],
        Column(f"Hours a year per {length.name}", COUNT, 1, text=figure): [r.per_length for r in worst],
    }
    sites = [found.places.pipe(r.pipe) for r in worst]
    if any(map(found.places.is_telling, sites)):
        columns[Column("Place", only=PDF)] = [site.text for site in sites]
    blocks = [Text(say("summary.renewal", unit=length.name), "note", only=PDF), Table.of(columns)]
    if any(pipe.plan == "never" for pipe in found.analysis.network.pipes):
        blocks.insert(1, Text(say("summary.never_left_out"), "note"))
    return Section("Pipes to renew, by the customer-hours that they cause (estimates)", blocks)


def valves(found: Conclusions) -> Iterator[Section]:
    """The valves that would add most if they seized, if there are any."""
    network = found.analysis.network
    by_id = {v.id: v for v in network.valves}
    if worst := dict(found.valves_to_exercise(WORST // 2)):
        places = [found.places.valve(by_id[name]).text for name in worst]
        columns = {Column("Valve"): list(worst), Column("Place"): places, **_worth(found, [*worst.values()])}
        yield Section("Valves to keep turning", [Table.of(columns)], say("summary.valves"))


def plant(found: Conclusions) -> Iterator[Section]:
    """The stations and sources that cause most customer-hours, if any can fail."""
    labels = {"station": "Station on", "source": "Source at"}
    if worst := {f"{labels[kind]} {name}": hours for (kind, name), hours in found.plant()}:
        columns = {Column("Plant", width=1): list(worst), **_worth(found, [*worst.values()])}
        yield Section("Plant to back up", [Table.of(columns)], say("summary.plant"))
