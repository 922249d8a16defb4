"""What the page knows of a network. A `cell` is a subzone of its `FlowGraph`, and `at` is a flat list of X and Y."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any

from xlrel import lexicon
from xlrel.messages import say
from xlrel.network.addresses import street_names
from xlrel.network.analysis import Analysis
from xlrel.network.assumptions import plan_assumptions
from xlrel.network.model import HOURS_PER_YEAR, Point
from xlrel.network.places import Places, building
from xlrel.network.reopening import openable, with_opened
from xlrel.network.shutoff import valve_diameter
from xlrel.network.shutoff.plan import pumps_of
from xlrel.network.subzones import hydrant_subzones
from xlrel.network.units import SHORT_LENGTHS
from xlrel.reports.conclusions import WORST, Conclusions
from xlrel.reports.doubts import doubts_of
from xlrel.reports.drawing import palette
from xlrel.reports.drawing.sketch import sketch_of
from xlrel.reports.figures import figure
from xlrel.reports.headline import counted_beside, headline_sentence
from xlrel.reports.notices import is_critical
from xlrel.reports.study import Study
from xlrel.reports.weighing import sentence_of, weighed

_UNITS_A_PIPE = 1000  # the page's coordinates are whole numbers, this many to a usual pipe

Record = dict[str, Any]


def page_data(analysis: Analysis) -> Record:
    """Return what the scripts read as `network`."""
    network, flow = analysis.network, analysis.cuts.flow
    found = Conclusions(Study(analysis))
    drawn = _Drawn(found)
    weightiest, others = weighed(doubts_of(found))
    consumer_classes, consumer_class = palette.risk_classes(analysis)
    pipe_classes, pipe_class = palette.cause_classes(found.ranking)
    number = {consumer.id: i for i, consumer in enumerate(network.consumers)}
    short = SHORT_LENGTHS[network.settings.units]
    return {
        "made": str(date.today()),
        "headline": headline_sentence(found.headline),
        "countedBeside": counted_beside(found.headline),
        "doubts": [sentence_of(check) for check in (*weightiest, *others)],
        "assumedValves": say("shutoff.assumed_valves", layout=found.layout) if found.layout else "",
        "assumptions": plan_assumptions(network),
        "remark": drawn.sketch.remark,
        "units": {"flow": found.units.flow._asdict(), "distance": short._asdict()},
        "spacing": _UNITS_A_PIPE,
        "metres": drawn.metres,
        "words": {
            name: lexicon.meanings(name, str.casefold)
            for name in ("street types", "compass points", "address fillers")
        },
        "palette": palette.ZONE_COLOURS,
        "colours": palette.zone_colours(analysis.zoning),
        "consumerClasses": [each._asdict() for each in consumer_classes],
        "pipeClasses": [each._asdict() for each in pipe_classes],
        "cause": palette.unit_of_cause(network),
        "worstServed": [[number[c.id] for c in group.consumers] for group in found.worst_groups()],
        "worstPipes": _worst_pipes(found),
        "zones": [zone.id for zone in analysis.zoning.zones],
        "zoneOf": flow.zone_of,
        "passages": [(passage.start, passage.end, int(passage.forward)) for passage in flow.passages],
        "ties": list(_ties(analysis)),
        "pipes": list(drawn.pipes(pipe_class)),
        "lines": list(drawn.lines()),
        "valves": list(drawn.valves()),
        "sources": list(drawn.sources()),
        "pumps": list(drawn.pumps()),
        "hydrants": list(drawn.hydrants()),
        "consumers": list(drawn.consumers(consumer_class)),
        "wells": [
            {"cell": flow.of_node[node], "inflow": inflow}
            for node, inflow in network.hydraulics.wells.items()
            if node in flow.of_node and all(source.node != node for source in network.sources)
        ],
    }


def _worst_pipes(found: Conclusions) -> list[str]:
    losses = found.ranking.pipes
    return [name for name in sorted(losses, key=lambda name: -losses[name])[:WORST] if losses[name] > 0]


def _ties(analysis: Analysis) -> Iterator[Record]:
    """The passages that closed valves would give, as `reopening.valves_to_open` takes them."""
    network = analysis.network
    closed = openable(network)
    sizes = {pipe.id: pipe.diameter for pipe in network.pipes}
    for passage in with_opened(analysis.cuts.flow, closed).passages if closed else ():
        if valve := closed.get(passage.valve or ""):
            width = valve.diameter or sizes.get(valve.pipe or "") or 0.0
            yield {"id": valve.id, "cells": passage[:2], "forward": passage.forward, "width": width}


def _known(**facts: object) -> Record:
    """Leave out what is empty, which keeps a city's page small."""
    return {name: fact for name, fact in facts.items() if fact}


class _Drawn:
    """The things on the map, with their places in the page's coordinates and their facts in the user's units."""

    def __init__(self, found: Conclusions) -> None:
        self.found, self.analysis, self.network = found, found.analysis, found.analysis.network
        self.flow, self.places = self.analysis.cuts.flow, Places(self.network)
        self.sketch = sketch_of(self.network, self.analysis.zoning)
        self.origin = next(iter(self.sketch.nodes.values()), (0.0, 0.0))
        self.scale = _UNITS_A_PIPE / self.sketch.spacing

    @property
    def metres(self) -> float | None:
        """In a unit of the page, if it is to scale."""
        is_true = self.sketch.x_scale and self.places.is_to_scale
        return self.places.scale[1] / self.scale if is_true else None

    def flat(self, points: Iterable[Point]) -> list[int]:
        x0, y0 = self.origin
        return [round(value * self.scale) for x, y in points for value in (x - x0, y0 - y)]

    def size(self, diameter: float | None) -> str:
        return self.found.units.diameter.text(diameter, ".4g") if diameter else ""

    def pipes(self, class_of: dict[str, int | None]) -> Iterator[Record]:
        for pipe in self.network.pipes:
            length = f"{self.places.distance_text(1000 * pipe.length)} long" if pipe.length else ""
            is_main = pipe.kind in ("pipe", "check valve pipe")
            facts = "" if is_main else pipe.kind, self.size(pipe.diameter), pipe.material, length
            yield {
                "id": pipe.id,
                "risk": class_of.get(pipe.id),
                "caused": figure(HOURS_PER_YEAR * self.found.ranking.pipes.get(pipe.id, 0.0)),
                **_known(
                    main=pipe.asset,
                    facts=", ".join(filter(None, facts)),
                    place=self.places.pipe(pipe).words,
                    plant=not is_main,
                ),
            }

    def lines(self) -> Iterator[Record]:
        """The sketch draws the zones' stretches in their order. `span` is the share of its pipe that each covers."""
        stretches = (stretch for zone in self.analysis.zoning.zones for stretch in zone.stretches)
        for points, zone, pipe in self.sketch.lines:
            span = next(stretches)[1:] if pipe and zone is not None else (0, 1)
            side = pipe and zone is not None and self.places.side(pipe, sum(span) / 2)
            yield {
                "pipe": pipe and pipe.id,
                "zone": zone,
                "span": span,
                "at": self.flat(points),
                **_known(side=side),
            }

    def valves(self) -> Iterator[Record]:
        sides = self.analysis.zoning.sides
        for valve, point in self.sketch.valves:
            if valve.id in sides:
                size = self.size(valve_diameter(valve, self.places.pipes))
                yield {
                    "id": valve.id,
                    "status": valve.status,
                    "sides": sides[valve.id],
                    "cells": self.flow.sides[valve.id],
                    "at": self.flat([point]),
                    **_known(oneWay=valve.pipe and self.places.pipes[valve.pipe].forward and valve.pipe),
                    **_known(place=self.places.valve(valve).text, size=size, turns=valve.turns),
                }

    def sources(self) -> Iterator[Record]:
        endless = self.analysis.service.effects.endless
        for i, source in enumerate(self.network.sources):
            yield {
                "id": source.node,
                "cell": self.flow.sources[i],
                "storage": None if i in endless and source.storage else source.storage,
                "at": self.flat([self.sketch.nodes[source.node]]),
                **_known(tank=source.is_tank),
            }

    def pumps(self) -> Iterator[Record]:
        """A station on a plain pipe has no mark in the sketch, and stands on the middle one of its lines."""
        marks = {mark.pipe.id: mark.point for mark in self.sketch.plant}
        for pump in pumps_of(self.network):
            yield {
                "id": pump.id,
                "cells": [self.flow.of_node[pump.start], self.flow.of_node[pump.end]],
                **_known(at=pump.id in marks and self.flat([marks[pump.id]])),
            }

    def hydrants(self) -> Iterator[Record]:
        feeds, x_scale = hydrant_subzones(self.flow), self.sketch.x_scale
        for hydrant in self.network.hydrants:
            site = self.places.hydrant(hydrant)
            node = hydrant.node or self.places.pipes[hydrant.pipe].start
            point = (site.point[0] * x_scale, site.point[1]) if site.point and x_scale else None
            at = self.flat([point or self.sketch.nodes[node]])
            yield {"id": hydrant.id, "cells": feeds[hydrant.id], "place": site.text, "at": at}

    def consumers(self, class_of: list[int | None]) -> Iterator[Record]:
        consumers = self.network.consumers
        rows = consumers, self.flow.connections, self.analysis.service.consumers, class_of
        for consumer, cells, result, risk, street in zip(*rows, street_names(consumers), strict=True):
            house = building(consumer)
            yield {
                "id": consumer.id,
                "cells": cells,
                "at": self.flat(self.sketch.places(consumer)),
                "risk": risk,
                "hours": figure(result.hours_per_year),
                **_known(
                    address=consumer.address,
                    building=house != consumer.address and house,
                    street=street,
                    letter=len(consumer.flat) == 1 and consumer.flat.isalpha() and consumer.flat,
                    demand=consumer.demand,
                    people=consumer.people,
                    critical=is_critical(consumer),
                ),
            }
