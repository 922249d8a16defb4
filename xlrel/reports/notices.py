"""The list of those to notify of a shut-off, street by street."""

import math
from collections import defaultdict
from itertools import groupby

from xlrel.network.addresses import figures_of, street_names
from xlrel.network.model import Consumer
from xlrel.network.shutoff import ShutOff
from xlrel.reports.document import Column, Mark, Table

BOX = "☐"
MOST_NAMED = 60  # consumers with no address who fit into a sentence on the crew's page; more get the list

_NAMES_A_ROW = 300  # characters
_FLATS_AN_ENTRY = 40
_FLAT = "\0"  # between a house number and its flat, until they are written out


def is_critical(consumer: Consumer) -> bool:
    """Whether a consumer is to be told first."""
    return consumer.critical or consumer.category == "I"


def needs_list(plan: ShutOff) -> bool:
    """Whether those who are dry or on storage have addresses, or are too many for a sentence, or some run short."""
    struck = (
        plan.consumers_cut_off,
        plan.consumers_on_storage,
        plan.consumers_unreached,
        plan.consumers_unreached_behind,
    )
    return bool(plan.addresses or plan.short_later) or sum(len(each) for each in struck) > MOST_NAMED


def lasts_once_opened(plan: ShutOff) -> dict[str, float]:
    """By ID, the hours of storage that the valves to open leave, where those are known and no run tells better."""
    stored = [] if plan.over_time else plan.on_storage_once_opened
    return {name: hours for name, hours in stored if math.isfinite(hours)}


def notices_table(plan: ShutOff) -> Table:
    """Return the list to tick: the critical consumers first, and each street in the order of its house numbers."""
    supplies = dict.fromkeys([*plan.consumers_cut_off, *plan.consumers_unreached], "dry")
    supplies |= dict.fromkeys(plan.consumers_unreached_behind, "perhaps dry")
    for valve, names, _ in plan.safe_openings:
        supplies |= dict.fromkeys(names, f"dry until {valve} is opened")
    for name, hours in plan.consumers_on_storage:
        supplies[name] = f"on storage, {hours:,.1f} h" if math.isfinite(hours) else "on storage"
    for name, hours in lasts_once_opened(plan).items():
        supplies[name] = f"{supplies.get(name, 'on storage')}; once opened, {hours:,.1f} h of storage"
    for name, short, dry in plan.short_later:
        supplies[name] = _onset("short", short) + ("" if dry is None else f", {_onset('dry', dry)}")
    for name, short, dry in plan.over_time.restored if plan.over_time else ():
        supplies[name] += f"; again {_onset('short', short) if dry is None else _onset('dry', dry)}"
    struck = [consumer for consumer in plan.network.consumers if consumer.id in supplies]
    groups: dict[tuple[bool, str, str], list[str]] = defaultdict(list)
    for _, _, consumer in sorted(
        zip(street_names(struck), map(_along_the_street, struck), struck, strict=True),
        key=lambda row: row[:2],
    ):
        street, number = _street_and_number(consumer)
        name, critical = f"ID {consumer.id}" if consumer.address else consumer.id, is_critical(consumer)
        entry = (
            f"{_with_flats_together([number])[0]} {name} (critical)".strip() if critical else number or name
        )
        groups[not critical, supplies[consumer.id], street].append(entry)
    rows, urgent = [], 0
    for (ordinary, supply, street), names in sorted(groups.items()):
        names = _with_flats_together(names)
        comma = "; " if any("," in name for name in names) else ", "
        lines: list[list[str]] = [[]]
        for name in names:
            if lines[-1] and len(comma.join([*lines[-1], name])) > _NAMES_A_ROW:
                lines.append([])
            lines[-1].append(name)
        rows += [[BOX, street, comma.join(line), supply] for line in lines]
        urgent = urgent if ordinary else len(rows)
    listed = (
        "House numbers" if any(c.street for c in struck) else "Addresses" if plan.addresses else "Consumers"
    )
    headers = "", "Street", listed, "Supply"
    return Table([Column(header) for header in headers], rows, [Mark(range(urgent), "bad")])


def _onset(state: str, hours: float | None) -> str:
    """In whole hours, so that a street's houses share a row."""
    return f"{state} after {int(hours)} h" if hours and hours >= 1 else f"{state} within 1 h"


def _along_the_street(consumer: Consumer) -> list[int]:
    """The figures of its house number and its flat. In a whole address, a flat's stand before the house's."""
    if consumer.house_number:
        return figures_of(f"{consumer.house_number} {consumer.flat}")
    return figures_of(consumer.address)[::-1]


def _street_and_number(consumer: Consumer) -> tuple[str, str]:
    """Its own street and number, or else no street and its address whole: "8 Марта 15" is not house 8."""
    if not (consumer.street and consumer.house_number):
        return "", consumer.address
    return consumer.street, _FLAT.join(filter(None, (consumer.house_number, consumer.flat)))


def _with_flats_together(entries: list[str]) -> list[str]:
    """Write the flats of a house after its number.

    >>> _with_flats_together(["5", f"7{_FLAT}1", f"7{_FLAT}2"])
    ['5', '7 (flats 1, 2)']
    """
    written = []
    for (house, has_flats), group in groupby((e.partition(_FLAT) for e in entries), lambda parts: parts[:2]):
        flats = [flat for _, _, flat in group]
        if not has_flats:
            written += [house] * len(flats)
            continue
        for first in range(0, len(flats), _FLATS_AN_ENTRY):
            some = flats[first : first + _FLATS_AN_ENTRY]
            written.append(f"{house} ({'flats' if some[1:] else 'flat'} {', '.join(some)})")
    return written
