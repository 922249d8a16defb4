"""The course of each shut-off that was followed through time, and the zones of a network to which it applies.

The advice tries networks with more valves and pipes, which are not run again. So a course is kept with the pipes and
nodes that were shut, and the IDs of the consumers, and is matched to any network that is made from the first.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from xlrel.network.service.effects import Effect, Effects
from xlrel.network.service.results import LONG_BREAKS, tolerated_breaks
from xlrel.network.spells import Course, Extent, Followed, Spells, ZoneRuns

Floats = NDArray[np.float64]

# The rows of a course's figures. From BREAKS on there is one for each of `Courses.limits`.
DRY, SHORT, LOST, LONG_HOURS, BREAKS = range(5)

_SAME_TIME = 1e-4  # hours: under a second, and over the rounding of a spell's times


def _figures(runs: Sequence[Spells], length: float, count: int, limits: Sequence[float]) -> Floats:
    """Return for each of so many consumers the figures for one hour of repairs of this mean length.

    The rows are the hours DRY, the hours SHORT with the dry ones, the l/s LOST, the hours in dry breaks of
    3 h or more, and the count of the BREAKS that outlast each of `limits`.
    """
    rows = np.zeros((BREAKS + len(limits), count))
    for consumers, *times, dry, lost in (run for run in runs if len(run.consumers)):
        begins, ends = (each.astype(float) for each in times)
        reached, outlasted = np.exp(-begins / length), np.exp(-ends / length)
        shares = reached - outlasted
        for row, values in (DRY, shares * dry), (SHORT, shares), (LOST, shares * lost):
            rows[row] += np.bincount(consumers, values, count)
        whose, start, longest = _joined(consumers, begins, ends)
        for row, limit in enumerate(limits, BREAKS):
            rows[row] += np.bincount(
                whose, np.exp(-(start + limit) / length) / length * (longest > limit), count
            )
        whose, start, longest = _joined(consumers[dry], begins[dry], ends[dry])
        limit = LONG_BREAKS[0]
        hours = np.exp(-(start + limit) / length) * (1 + limit / length) - np.exp(-(start + longest) / length)
        rows[LONG_HOURS] += np.bincount(whose, hours * (longest > limit), count)
    return rows / max(len(runs), 1)


def _joined(
    consumers: NDArray[np.int32], begins: Floats, ends: Floats
) -> tuple[NDArray[np.int32], Floats, Floats]:
    """Join the spells that touch. Gives each break's consumer, its beginning, and the longest that it can last."""
    first = np.ones(len(consumers), dtype=bool)
    first[1:] = (consumers[1:] != consumers[:-1]) | (begins[1:] > ends[:-1] + _SAME_TIME)
    return consumers[first], begins[first], ends[np.roll(first, -1)] - begins[first]


class Courses:
    """Matches the courses to a network's zones, plant and consumers."""

    def __init__(self, effects: Effects, followed: Followed) -> None:
        self._effects, self._followed = effects, followed
        self.limits = sorted({0.0, *tolerated_breaks(effects.network), *LONG_BREAKS})
        numbers = {name: i for i, name in enumerate(followed.consumers)}
        columns = [numbers.get(each.id, len(numbers)) for each in effects.network.consumers]
        self._places = np.array(effects.any_source.dominators.begin)[effects.consumer_vertices]
        self._columns = np.array(columns, dtype=np.intp)  # one who was not in the runs gets a column of zeros

    @property
    def usually_short(self) -> frozenset[int]:
        """The consumers who are short at times with nothing shut."""
        shares = [*self._followed.usually_short, 0.0]
        return frozenset(i for i, column in enumerate(self._columns) if shares[column] > 0)

    @cached_property
    def at(self) -> dict[int, list[Course]]:
        """The courses of each zone, and of each piece of plant by its vertex."""
        plant: dict[tuple[str, str], tuple[int, ...]] = {
            (each.kind, each.id): each.outage for each in self._effects.elements
        }
        found = defaultdict(list)
        for course in self._followed.courses:
            subject = course.subject
            for member in self._parts(subject) if isinstance(subject, Extent) else plant.get(subject, ()):
                found[member].append(course)
        return dict(found)

    def _parts(self, zone: Extent) -> set[int]:
        """The zones into which new valves have split this one, less the dead ends: no water passes through those."""
        flow, reach = self._effects.flow, self._effects.any_source
        zoning = flow.zoning
        parts = {zoning.of_node[node] for node in zone.nodes if node in zoning.of_node}
        for pipe, begin, finish in zone.stretches:
            for part in set(zoning.of_pipe.get(pipe, ())) - parts:
                stretches = (each for each in zoning.zones[part].stretches if each.pipe.id == pipe)
                if any(begin <= each.begin and each.finish <= finish for each in stretches):
                    parts.add(part)
        if len(parts) == 1:
            return parts
        lost = reach.dominators.spans(reach.cut_off(flow.vertices_of(parts)))
        through = parts.intersection(flow.zone_of[vertex] for vertex in flow.sources)
        inner: dict[int, set[int]] = {part: set() for part in parts}
        for part in parts:
            for valve in (valve for valve in zoning.zones[part].valves if valve.status == "open"):
                for side in (side for side in flow.sides[valve.id] if flow.zone_of[side] != part):
                    if flow.zone_of[side] in parts:
                        inner[part].add(flow.zone_of[side])
                    elif not reach.dominators.holds(lost, side):
                        through.add(part)
        while ends := {part for part in parts - through if len(inner[part] & parts) < 2}:
            parts -= ends
        return parts

    def figures(self, course: Course, length: float) -> tuple[Floats, Floats]:
        """A course's rows for this network's consumers, and the share of time dry that the estimate gave each."""
        count = len(self._followed.consumers) + 1
        estimate = np.zeros(count)
        estimate[course.stored] = np.exp(-course.stored_hours / length)
        return _figures(course.runs, length, count, self.limits)[:, self._columns], estimate[self._columns]

    def doubted(self, course: Course) -> NDArray[np.bool_]:
        """For each consumer, whether the runs cannot show that it keeps its water."""
        return np.isin(self._columns, course.siphoned) | course.unsolved

    def change(self, course: Course, length: float) -> Floats:
        """For each consumer, the share of a repair's time by which the runs differ from the estimate."""
        figures, estimate = self.figures(course, length)
        change: Floats = figures[SHORT] - estimate
        return change

    def dry_at_once(self, effect: Effect) -> NDArray[np.bool_]:
        """For each consumer, whether the effect cuts it off."""
        spans = self._effects.any_source.dominators.spans(effect.dry)
        dry: NDArray[np.bool_] = np.searchsorted(spans, self._places, side="right") % 2 == 1
        return dry

    def hours_stored(self, effect: Effect) -> Floats:
        """For each consumer, the hours that its tanks last by the estimate: infinite if it is not on storage."""
        hours = np.full(len(self._places), np.inf)
        for pool in effect.pools:
            hours[self._effects.storage.consumers(pool)] = pool.hours
        return hours


def follow(effects: Effects, runs: ZoneRuns) -> Followed:
    """Make the courses of the network that was run. Those whom a shut-off cuts off at once are taken out of them."""
    followed = Followed([], [each.id for each in effects.network.consumers], runs.usually_short)
    own = Courses(effects, followed)
    supplied = np.array([effects.any_source.reaches(vertex) for vertex in effects.consumer_vertices])
    for subject, member, spells in _subjects(effects, runs):
        effect, unsolved = effects.of([member]), member in runs.unsolved
        judged = supplied & ~own.dry_at_once(effect)
        spells = [Spells(*(np.asarray(column)[judged[run.consumers]] for column in run)) for run in spells]
        siphoned = np.array(list(runs.siphoned.get(member, ())), dtype=np.intp)
        if effect.pools or unsolved or len(siphoned) or any(len(run.consumers) for run in spells):
            hours = own.hours_stored(effect)
            stored = np.flatnonzero(np.isfinite(hours))
            followed.courses.append(
                Course(member, subject, spells, stored, hours[stored], unsolved, siphoned)
            )
    return followed


def follow_steady(effects: Effects, short: Sequence[Sequence[str]]) -> Followed:
    """Make courses of a pressure check at one moment. Each zone leaves its `short` ones so until it is mended."""
    number = {each.id: i for i, each in enumerate(effects.network.consumers)}
    zones = {}
    for zone, names in enumerate(short):
        if names:
            consumers = np.array(sorted(number[name] for name in names), dtype=np.int32)
            zeros = np.zeros(len(names), dtype=np.float32)
            zones[zone] = [Spells(consumers, zeros, np.full_like(zeros, np.inf), zeros.astype(bool), zeros)]
    followed = follow(effects, ZoneRuns(zones, [0.0] * len(number)))
    courses = [course for course in followed.courses if course.runs]
    # One moment tells nothing of the tanks, so the others keep the estimate of their storage.
    for course in courses:
        struck = np.isin(course.stored, course.runs[0].consumers)
        course.stored, course.stored_hours = course.stored[struck], course.stored_hours[struck]
    return followed._replace(courses=courses)


def _subjects(
    effects: Effects, runs: ZoneRuns
) -> Iterator[tuple[Extent | tuple[str, str], int, Sequence[Spells]]]:
    """The zones and plant that were run, and the zones that were left out though they feed a tank."""
    flow = effects.flow
    for number, zone in enumerate(flow.zoning.zones):
        feeds = not effects.storage.fed_through.keys().isdisjoint(flow.vertices_of([number]))
        if feeds or number in runs.zones or number in runs.unsolved or number in runs.siphoned:
            stretches = [(pipe.id, begin, finish) for pipe, begin, finish in zone.stretches]
            yield Extent(zone.nodes, stretches), number, runs.zones.get(number, ())
    plant = {(each.kind, each.id): each.outage[0] for each in effects.elements}
    yield from ((name, plant[name], spells) for name, spells in runs.plant.items() if name in plant)
