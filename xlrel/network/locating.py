"""Finds the main that a caller means, from an address or a point."""

from typing import NamedTuple

from xlrel.checks import Check, InputError, listing, quoted
from xlrel.messages import say
from xlrel.network.addresses import MOST_CANDIDATES, find_address
from xlrel.network.model import Consumer, Pipe, Point
from xlrel.network.places import Foot, Places, building
from xlrel.network.zones import Stretch, Zoning

# In metres, and set by judgement. Another main is a rival if it is at most a street's width further than the nearest.
_STREET_WIDTH = 10.0
_FAR = 100.0  # a main that is further off gets a warning
_TOO_FAR = 2_000.0  # a point that is further from every main is in other coordinates, or another town
_MOST_RIVALS = 3


class Report(NamedTuple):
    """Where a burst was reported, and the main that is taken for it.

    Attributes:
        given: The address or the point, as text that finds the same main again.
        address: The address that was found, or that is nearest to the point. It may be empty.
        point: Where that address or point is, if that is known.
        pipe, at: The main, and the share of its length at which it passes.
        distance: The metres from the point to the main, on a map that is to scale.
        other_pipes: Mains of other zones that are about as near. `pipe` is one if it is so beyond a valve.
    """

    given: str
    address: str
    point: Point | None
    pipe: str
    at: float
    distance: float | None
    other_pipes: list[str]


def at_address(places: Places, zoning: Zoning, text: str) -> tuple[Report, list[Check]]:
    """Return the main that serves an address, and the doubts about it. Raises InputError if it cannot be told."""
    consumers, exact = find_address(places.network.consumers, text)
    consumers, spread = _in_one_zone(zoning, text, consumers)
    consumer = consumers[0]
    address = (building(consumer) if consumers[1:] else consumer.address) or consumer.id
    zones = sorted({zoning.of_node[node] for node in consumer.nodes})
    own = [stretch for zone in zones for stretch in zoning.zones[zone].stretches if _can_burst(stretch)]
    if consumer.location and (serving := _serving(places, zoning, consumer.location, own)):
        feet = _feet(places, zoning, consumer.location)
        report, checks = _report(places, text, address, consumer.location, serving, feet)
        if serving[1] not in zones:
            checks.insert(0, _counted_across(places, address, consumer.location, serving[0], own))
    else:
        report, checks = _at_node(places, zoning, text, address, consumer, own)
    guessed = (
        [] if exact else [Check("warning", say("addresses.taken_for", text=quoted(text), address=address))]
    )
    return report, guessed + spread + checks


def _serving(places: Places, zoning: Zoning, point: Point, own: list[Stretch]) -> tuple[Foot, int] | None:
    """The nearest spot, with its zone, of the mains that have a stretch among a consumer's `own`.

    A consumer is counted at a node, so the house may stand beyond a valve that is part-way along its main.
    """
    mains = {stretch.pipe.id for stretch in own}
    feet = [
        (found, zone)
        for zone in sorted({zone for main in mains for zone in zoning.of_pipe[main]})
        for found in places.feet(point, (s for s in zoning.zones[zone].stretches if s.pipe.id in mains))
    ]
    if not feet:
        return None
    # Abreast of a valve, both sides are as near, and the data decide.
    found, zone = min(feet, key=lambda each: (round(each[0][0].distance, 3), each[0][1] not in own))
    return _nearest([found]), zone


def _counted_across(places: Places, address: str, point: Point, taken: Foot, own: list[Stretch]) -> Check:
    """Warn that the data count a caller on another stretch of the main than the one that is taken."""
    counted = _nearest(list(places.feet(point, (s for s in own if s.pipe.id == taken.pipe.id))))
    message = say(
        "addresses.counted_across",
        address=address,
        counted=_named(places, counted.pipe, counted.at),
        side=places.side(taken.pipe, taken.at),
        other_side=places.side(counted.pipe, counted.at),
        at=counted.at,
    )
    return Check("warning", message)


def _named(places: Places, pipe: Pipe, share: float) -> str:
    """A pipe's ID, and which stretch of it is meant if valves part it."""
    side = places.side(pipe, share)
    return say("addresses.stretch", pipe=quoted(pipe.id), side=side) if side else quoted(pipe.id)


def _in_one_zone(zoning: Zoning, text: str, consumers: list[Consumer]) -> tuple[list[Consumer], list[Check]]:
    """The flats of one estate may lie along several mains. Then its own record stands for it, if it has one."""

    def one_of_each(some: list[Consumer]) -> list[Consumer]:
        return list({frozenset(map(zoning.of_node.get, c.nodes)): c for c in reversed(some)}.values())[::-1]

    apart = one_of_each(consumers)
    if len(apart) == 1:
        return consumers, []
    names = _either([f"{quoted(consumer.address)} (ID {consumer.id})" for consumer in apart])
    own = [consumer for consumer in consumers if not consumer.flat]
    if len(one_of_each(own)) != 1:
        raise InputError(say("addresses.several_zones", text=quoted(text), candidates=names))
    return own, [Check("warning", say("addresses.flats_apart", count=len(apart), candidates=names))]


def near_point(places: Places, zoning: Zoning, point: Point) -> tuple[Report, list[Check]]:
    """Return the main that is nearest to a point, and the doubts about it. Raises InputError if none is near."""
    feet = _feet(places, zoning, point)
    if not feet:
        raise InputError(say("addresses.no_coordinates"))
    given = places.exactly(point)
    if not feet[0][0].distance <= _TOO_FAR:
        example = places.coordinates(places.points[feet[0][0].pipe.start])
        raise InputError(say("addresses.off_the_map", point=given, example=example))
    return _report(places, given, places.at(point).address, point, feet[0], feet)


def _can_burst(stretch: Stretch) -> bool:
    return stretch.pipe.kind in ("pipe", "check valve pipe")


def _either(names: list[str]) -> str:
    return listing(names, MOST_CANDIDATES, last="or")


def _feet(places: Places, zoning: Zoning, point: Point) -> list[tuple[Foot, int]]:
    """The nearest spot of each zone that has mains on the map, with the zone: the nearest first."""
    feet = []
    for number, zone in enumerate(zoning.zones):
        if found := list(places.feet(point, filter(_can_burst, zone.stretches))):
            feet.append((_nearest(found), number))
    return sorted(feet, key=lambda pair: pair[0].distance)


def _nearest(found: list[tuple[Foot, Stretch]]) -> Foot:
    """The nearest of some spots, moved clear of its stretch's ends."""
    foot, (_, begin, finish) = min(found, key=lambda pair: pair[0].distance)
    return foot._replace(at=_inside(foot.at, begin, finish))


def _inside(share: float, begin: float, finish: float) -> float:
    """A round share near this one that is clear of the stretch's ends. At a valve, a burst would be in two zones."""
    margin = (finish - begin) / 100
    share = min(max(share, begin + margin), finish - margin)
    return next(
        (round(share, digits) for digits in (2, 3, 6) if begin < round(share, digits) < finish), share
    )


def _report(
    places: Places,
    given: str,
    address: str,
    point: Point | None,
    taken: tuple[Foot, int],
    feet: list[tuple[Foot, int]],
) -> tuple[Report, list[Check]]:
    foot, zone = taken
    rivals = [f for f, other in feet if other != zone and f.distance <= foot.distance + _STREET_WIDTH][
        :_MOST_RIVALS
    ]
    distance = foot.distance if places.is_to_scale else None
    messages = []
    if distance is not None and distance > _FAR:
        messages.append(say("addresses.far", pipe=foot.pipe.id, distance=places.distance_text(distance)))
    if others := list(dict.fromkeys(rival.pipe.id for rival in rivals)):
        names = [
            f"{_named(places, f.pipe, f.at)} ({places.distance_text(f.distance)})"
            if places.is_to_scale
            else _named(places, f.pipe, f.at)
            for f in rivals
        ]
        messages.append(say("addresses.rivals", count=len(names), pipes=listing(names)))
    report = Report(given, address, point, foot.pipe.id, foot.at, distance, others)
    return report, [Check("warning", message) for message in messages]


def _at_node(
    places: Places, zoning: Zoning, given: str, address: str, consumer: Consumer, own: list[Stretch]
) -> tuple[Report, list[Check]]:
    """Without a map, take a main of the consumer's own zone that ends at its node."""

    def ends_here(stretch: Stretch) -> bool:
        pipe, begin, finish = stretch
        return (begin == 0 and pipe.start in consumer.nodes) or (finish == 1 and pipe.end in consumer.nodes)

    meeting = [s for zone in zoning.zones for s in zone.stretches if _can_burst(s) and ends_here(s)]
    choices = (
        [stretch for stretch in meeting if stretch in own] or own or (meeting if len(meeting) == 1 else [])
    )
    if not choices:
        names = [quoted(stretch.pipe.id) for stretch in meeting]
        key = "addresses.between_valves" if names else "addresses.on_no_main"
        raise InputError(say(key, address=quoted(address), pipes=_either(names)))
    pipe, begin, finish = choices[0]
    zone = next(zone for zone in zoning.zones if choices[0] in zone.stretches)
    apart = [stretch for stretch in meeting if stretch not in zone.stretches]
    others = list(dict.fromkeys(stretch.pipe.id for stretch in apart))
    at = _inside((begin + finish) / 2, begin, finish)
    names = [_named(places, s.pipe, (s.begin + s.finish) / 2) for s in apart]
    rivals = say("addresses.rivals", count=len(names), pipes=listing(names))
    report = Report(given, address, places.point_of(consumer), pipe.id, at, None, others)
    return report, [Check("warning", rivals)] if others else []
