"""Colours that the colour-blind can tell apart, and which zone and consumer gets which."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from xlrel.network.analysis import Analysis
from xlrel.network.model import HOURS_PER_YEAR, Network
from xlrel.network.ranking import Ranking
from xlrel.network.units import UNITS
from xlrel.network.zones import Zoning

# Okabe and Ito's palette, less its yellow, which is lost on white.
BLUE, ORANGE, GREEN, VERMILION, SKY, PINK = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#56B4E9", "#CC79A7"
INK, GREY, PALE = "#1A1A1A", "#6B6B6B", "#C4C4C4"
ZONE_COLOURS = (BLUE, ORANGE, GREEN, VERMILION, SKY, PINK, PALE)  # the last is for zones without pipes

# Each is darker than the last, and its dots are larger, so the order needs no sense of hue.
RISK_COLOURS = ("#FDE58A", "#F9A242", "#DD513A", "#8A226A", "#1B0C41")
RISK_SIZES = (0.7, 0.85, 1.05, 1.3, 1.6)


def zone_colours(zoning: Zoning) -> list[int]:
    """For each zone, an index of `ZONE_COLOURS`. Zones that meet differ, wherever six colours allow it."""
    meeting: dict[int, list[int]] = defaultdict(list)
    for a, b in zoning.sides.values():
        if a != b:
            meeting[a].append(b)
            meeting[b].append(a)
    count = len(ZONE_COLOURS) - 1
    colours = [count] * len(zoning.zones)
    with_pipes = [number for number, zone in enumerate(zoning.zones) if zone.stretches]
    for zone in sorted(with_pipes, key=lambda number: -len(meeting[number])):
        clashes = [0] * (count + 1)
        for other in meeting[zone]:
            clashes[colours[other]] += 1
            if not zoning.zones[other].stretches:  # pipes seem to meet across a bare junction
                for beyond in meeting[other][: 2 * count]:
                    clashes[colours[beyond]] += 1
        colours[zone] = min(((zone + step) % count for step in range(count)), key=clashes.__getitem__)
    return colours


class RiskClass(NamedTuple):
    label: str
    colour: str
    size: float


def risk_classes(analysis: Analysis) -> tuple[list[RiskClass], list[int | None]]:
    """Classes of expected hours, and each consumer's. One who never has water is in none, so as not to stretch them."""
    both = zip(analysis.consumers, analysis.service.consumers, strict=True)
    return hour_classes(
        [expected.hours_per_year if proven.probability else None for proven, expected in both]
    )


def cause_classes(ranking: Ranking) -> tuple[list[RiskClass], dict[str, int | None]]:
    """Classes of the hours that bursts cause, and the class of each pipe that causes any.

    The figure is per km or mile where lengths are known, so that it does not depend on how mains are cut into pipes.
    """
    network = ranking.analysis.network
    per_km, unit = _has_lengths(network), UNITS[network.settings.units].length
    pipes = [pipe for pipe in network.pipes if ranking.pipes[pipe.id] > 0 and (pipe.length or not per_km)]
    hours = [HOURS_PER_YEAR * ranking.pipes[p.id] / ((per_km and unit.of(p.length)) or 1) for p in pipes]
    classes, class_of = hour_classes(hours, root=5)  # a trunk main can cause a thousand times more
    return classes, {pipe.id: own for pipe, own in zip(pipes, class_of, strict=True)}


def unit_of_cause(network: Network) -> str:
    """What the hours of `cause_classes` are caused by, for a map's title."""
    length = "mile" if network.settings.units == "US" else "km"
    return f"a {length} of main" if _has_lengths(network) else "each pipe"


def _has_lengths(network: Network) -> bool:
    return all(pipe.length is not None for pipe in network.pipes if pipe.kind == "pipe")


def hour_classes(values: Sequence[float | None], root: int = 2) -> tuple[list[RiskClass], list[int | None]]:
    """Up to five classes of hours, and the class of each value. None is in no class.

    The classes are equally wide in this `root` of the hours: the higher it is, the faster they grow.
    """
    hours = sorted(max(value, 0.0) for value in values if value is not None)
    if not hours:
        return [], [None] * len(values)
    bounds = _limits(hours, root)
    if bounds:
        middle = [f"{_shown(low)} to {_shown(high)}" for low, high in pairwise(bounds)]
        labels = [f"up to {_shown(bounds[0])}", *middle, f"over {_shown(bounds[-1])}"]
        steps = [round(i * (len(RISK_COLOURS) - 1) / len(bounds)) for i in range(len(labels))]
    else:
        labels, steps = [f"about {_shown(hours[-1])}"], [1]
    classes = [
        RiskClass(f"{label} h", RISK_COLOURS[i], RISK_SIZES[i])
        for label, i in zip(labels, steps, strict=True)
    ]
    return classes, [None if value is None else bisect_left(bounds, value) for value in values]


def _limits(hours: list[float], root: int) -> list[float]:
    """Round figures in steps that grow, from near the least of these sorted hours to near the most."""
    low, high = hours[len(hours) // 10] ** (1 / root), hours[int(0.99 * len(hours))] ** (1 / root)
    count = len(RISK_COLOURS)
    limits = [float(f"{(low + (high - low) * step / count) ** root:.2g}") for step in range(1, count)]
    # A class that would be empty is merged with the next.
    by_count_below = {bisect_right(hours, limit): limit for limit in reversed(limits)}
    return sorted(limit for below, limit in by_count_below.items() if 0 < below < len(hours))


def _shown(hours: float) -> str:
    return f"{hours:,.0f}" if hours >= 10 else f"{hours:.2g}"
