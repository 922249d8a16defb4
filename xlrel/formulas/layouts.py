"""The repair zones of mains that run side by side, with or without jumpers (cross-connections).

Each main has a valve at the source and one at the consumer. A jumper has five places for valves:

    source ──v── 1 ─┬─ 3 ──v── consumer
                    5
    source ──v── 2 ─┴─ 4 ──v── consumer
"""

import functools
from collections.abc import Callable, Collection, Sequence
from typing import TYPE_CHECKING, NamedTuple

from xlrel.formulas.domains import ArgumentError
from xlrel.formulas.exact import exact_supplies

if TYPE_CHECKING:
    from xlrel.network.engine import Supply
    from xlrel.network.model import Reliability
    from xlrel.network.zones import Zoning

MAX_JUMPERS = 200

TYPES = {
    "A": "", "B": "5", "C": "1", "D": "3", "E": "15", "F": "35", "G": "12", "H": "34", "I": "13",
    "J": "234", "K": "123", "L": "135", "M": "125", "N": "145", "O": "2345", "P": "1245", "R": "1234",
    "S": "12345",
}  # fmt: skip


class Piece(NamedTuple):
    """The part of a main that lies in one zone. Mains count from 0, and `share` is of the main's length."""

    main: int
    share: float


class Layout(NamedTuple):
    """`shares` are the lengths between one jumper and the next. Not `joined`, the valves stand without a jumper."""

    places: frozenset[str] = frozenset()
    shares: tuple[float, ...] = (1.0,)
    joined: bool = True
    mains: int = 2


_WITHOUT_JUMPERS = {
    "single": Layout(mains=1),
    "twin": Layout(),
    "triple": Layout(mains=3),
    "sectioned": Layout(frozenset("12"), (0.5, 0.5), joined=False),
}


def named(name: str, jumpers: int, position: float | None) -> Layout:
    """The layout that a word, or a type of jumper, stands for."""
    if layout := _WITHOUT_JUMPERS.get(str(name).strip().casefold()):
        return layout
    try:
        return Layout(valve_places(name), spacing(jumpers, position))
    except ArgumentError:
        words = ", ".join(_WITHOUT_JUMPERS)
        raise ArgumentError(
            f'layout is "{name}". It must be {words}, or a type of jumper from A to S.'
        ) from None


def valve_places(type: str) -> frozenset[str]:
    """The places that have a valve, from a type's letter or from the places' digits."""
    text = str(type).strip().upper()
    digits = "" if text in ("0", "NONE") else TYPES.get(text, text)
    if not text or not set(digits) <= set("12345") or len(set(digits)) < len(digits):
        raise ArgumentError(
            f'type is "{type}". It must be a Latin letter from A to S (not Q), or places from 1 to 5, such as 135.'
        )
    return frozenset(digits)


def spacing(count: int, first: float | None = None) -> tuple[float, ...]:
    """The shares into which jumpers cut a main: equal ones, after the first if that is given.

    >>> spacing(2, 0.5)
    (0.5, 0.25, 0.25)
    """
    if first is None or count == 0:
        return (1 / (count + 1),) * (count + 1)
    return (first, *[(1 - first) / count] * count)


def pieces(layout: Layout) -> list[list[Piece]]:
    """The pipe that each zone holds."""
    return [
        [Piece(int(part.pipe.id.split()[0]), part.pipe.length) for part in zone.stretches if part.pipe.length]
        for zone in _zoning(layout).zones
    ]


def valve_sides(layout: Layout) -> list[tuple[int, int]]:
    """The two zones that each valve shuts when it fails."""
    return list(_zoning(layout).sides.values())


def carrying(layout: Layout, shut: Collection[int]) -> list[tuple[float, set[int]]]:
    """For each run between open jumpers, its share of the length and the mains that carry water along it.

    The zones in `shut` are out. A run that no main carries means that nothing reaches the consumer.
    """
    zoning, mains = _zoning(layout), range(layout.mains)
    if zoning.of_node["source"] in shut:
        return [(1.0, set())]
    runs, length, whole = [], 0.0, set(mains)
    for i, share in enumerate(layout.shares):
        is_last = i == len(layout.shares) - 1
        joints = {main for main in mains if zoning.of_node[f"{main} {'end' if is_last else i}"] not in shut}
        whole &= {main for main in joints if not any(zone in shut for zone in zoning.of_pipe[f"{main} {i}"])}
        length += share
        if is_last or (layout.joined and len(joints) == layout.mains):
            runs.append((length, whole))
            length, whole = 0.0, set(mains)
    return runs


def supply(
    layout: Layout, elements: Callable[[int, Sequence[Piece]], list["Reliability"]], valve: "Reliability"
) -> "Supply":
    """The consumer's exact supply. `elements` gives what can fail in a zone, from its number and its pipe."""
    from xlrel.network.engine import Edge, ZoneGraph

    zoning = _zoning(layout)
    zones = [
        elements(number, held) + [valve] * len(zone.inner_valves)
        for number, (zone, held) in enumerate(zip(zoning.zones, pieces(layout), strict=True))
    ]
    links = [Edge(a, b, valve) for a, b in zoning.sides.values() if a != b]
    ends = [zoning.of_node[f"{main} end"] for main in range(layout.mains)]
    return exact_supplies(ZoneGraph(zones, links, [zoning.of_node["source"]]), [ends])[0]


@functools.lru_cache(maxsize=256)
def _zoning(layout: Layout) -> "Zoning":
    """A pipe's ID starts with its main's number, and its length is its share of that main."""
    from xlrel.network.model import Network, Pipe, Valve
    from xlrel.network.zones import find_zones

    count = len(layout.shares) - 1
    pipes, valves = [], []
    for main in range(layout.mains):
        upstream, downstream = ("2", "4") if main else ("1", "3")
        nodes = ["source", *(f"{main} {i}" for i in range(count)), f"{main} end"]
        for i, share in enumerate(layout.shares):
            pipe = Pipe(f"{main} {i}", nodes[i], nodes[i + 1], length=share)
            pipes.append(pipe)
            if i == 0 or downstream in layout.places:
                valves.append(Valve(f"{pipe.id} start", pipe=pipe.id, position=0))
            if i == count or upstream in layout.places:
                valves.append(Valve(f"{pipe.id} end", pipe=pipe.id, position=1))
    for i in range(count if layout.joined else 0):
        pipes.append(Pipe(f"jumper {i}", f"0 {i}", f"1 {i}", length=0))
        if "5" in layout.places:
            valves.append(Valve(f"jumper {i}", pipe=f"jumper {i}"))
    return find_zones(Network(tuple(pipes), tuple(valves)))
