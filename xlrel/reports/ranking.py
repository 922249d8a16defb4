"""The ranking's answer: the few worst zones, pipes, valves and plant, and a table of each kind for Python."""

from functools import partial

from xlrel.messages import say
from xlrel.network.headline import headline
from xlrel.network.model import HOURS_PER_YEAR
from xlrel.network.places import Places
from xlrel.network.ranking import Ranking, rank, worst_first
from xlrel.reports.document import Block, Column, Columns, Document, Section, Table
from xlrel.reports.headline import headline_blocks
from xlrel.workbook.layout import PRECISE, SMALL
from xlrel.workbook.page import Value

_SHOWN = 5  # of each kind
_LISTED = 4  # pipes, to say which zone is meant


def ranking_document(ranking: Ranking) -> Document:
    """Compose the answer of `rank`. It has no sheet: those of the analysis hold the same figures."""
    analysis = ranking.analysis
    zones = {zone.id: zone for zone in analysis.zoning.zones}
    found = headline(analysis)

    def by_kind(of: Ranking) -> dict[str, dict[str, float]]:
        kinds = "pipes", "valves", "stations", "sources"
        return {
            "zones": dict(zip(zones, of.zones, strict=True)),
            **{kind: getattr(of, kind) for kind in kinds},
        }

    def worst(kind: str, by_id: dict[str, float]) -> Table:
        names = [name for name in worst_first(by_id)[:_SHOWN] if by_id[name]]
        hours = [by_id[name] * HOURS_PER_YEAR for name in names]
        columns: Columns = {Column("Hours a year", "#,##0.000"): hours, Column("ID"): names}
        if kind == "zones":
            places = Places(analysis.network)
            columns[Column("Holds")] = [places.zone_text(zones[name], _LISTED) for name in names]
        return Table.of(columns)

    def lists() -> list[Block]:
        """They are weighted as the headline is. The tables keep the ranking's own weights."""
        weights = [count / (found.customers or 1) for count in found.counts]
        shown = ranking if weights == analysis.network.weights() else rank(analysis, weights)
        kinds = by_kind(shown) | {"exercise": shown.exercise, "if_stuck": shown.if_stuck}
        return [
            Section(say(f"ranking.worst_{kind}"), [worst(kind, by_id)])
            for kind, by_id in kinds.items()
            if any(by_id.values()) or kind in ("zones", "pipes", "valves", "if_stuck")
        ]

    unchecked = analysis.network.settings.pressure_check and not ranking.counts_pressure
    return Document(
        say("ranking.title"),
        lists,
        headline=headline_blocks(found),
        doubts=[say("ranking.without_pressure")] if unchecked else [],
        tables={kind: partial(_table, ranking, kind, by_id) for kind, by_id in by_kind(ranking).items()},
    )


def _table(ranking: Ranking, kind: str, losses: dict[str, float]) -> Table:
    """Every element of a kind, the worst first."""
    columns = [Column("ID"), Column("Expected loss", SMALL), Column("Hours a year", PRECISE)]
    names = worst_first(losses)
    rows: list[list[Value]] = [[name, losses[name], losses[name] * HOURS_PER_YEAR] for name in names]
    if kind == "valves":
        columns += [Column("Loss if stuck", SMALL), Column("Hours saved if it always closed", PRECISE)]
        for row, name in zip(rows, names, strict=True):
            row += [ranking.if_stuck[name], ranking.exercise[name] * HOURS_PER_YEAR]
    return Table(columns, rows)
