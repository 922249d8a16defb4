"""The results by district: a sheet of all, and a short table of the worst."""

from collections.abc import Iterator, Sequence

from xlrel.messages import say
from xlrel.network.districts import DistrictResult
from xlrel.reports.conclusions import WORST, Conclusions
from xlrel.reports.document import Column, Columns, Section, Table
from xlrel.reports.figures import figure, percent
from xlrel.workbook.layout import COUNT, DECIMAL, PERCENT, PRECISE


def districts_table(found: Conclusions) -> Table:
    """The table of ARZ Districts."""
    # A booster that has no row in Pipes has no district, and would make a row of zeros.
    each = [d for d in found.districts if d.name or d.consumers or d.length or d.caused]
    length = found.units.length
    columns: Columns = {
        **_main_columns(found, each, None),
        Column("Interruptions a year", PRECISE): [
            d.headline.interruptions if _has_figure(d) else None for d in each
        ],
        Column("Consumers", COUNT, collapsed=True): [d.consumers for d in each],
        Column("Consumers with no water", COUNT, 15): [len(d.headline.unreached) for d in each],
        Column(f"Length ({length.name})", DECIMAL, collapsed=True): [length.of(d.length) for d in each],
        Column("Customer-hours that its pipes cause", DECIMAL): [d.caused for d in each],
    }
    return Table.of(columns, sheet="ARZ Districts")


def worst_districts(found: Conclusions) -> Iterator[Section]:
    """The districts that lose most, if there are districts."""
    if each := [district for district in found.districts if district.consumers]:
        note = say("summary.more_districts", count=len(found.districts)) if len(each) > WORST else ""
        yield Section("By district", [Table.of(_main_columns(found, each[:WORST], 1))], note)


def _main_columns(found: Conclusions, each: Sequence[DistrictResult], width: float | None) -> Columns:
    lost = [d.headline.customer_hours if _has_figure(d) else None for d in each]
    return {
        Column("District", width=width): [d.name or say("summary.no_district") for d in each],
        Column("Customers", COUNT, width): [d.headline.customers for d in each],
        Column("Hours a year", "#,##0.000", width, text=figure): [
            d.headline.hours if _has_figure(d) else None for d in each
        ],
        Column("Customer-hours a year", COUNT, width, text=figure): lost,
        Column("Share of the loss", PERCENT, width, text=percent): [h and found.share(h) for h in lost],
    }


def _has_figure(district: DistrictResult) -> bool:
    return bool(district.headline.customers) and district.headline.firm
