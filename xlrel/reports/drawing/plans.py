"""Maps that pick out a few things on a grey network: a shut-off or a consumer's routes.

The keywords `page` are the sizes that `maps.blank_map` takes.
"""

import math
from collections.abc import Collection, Iterable

from matplotlib.figure import Figure

from xlrel.network.explanation import Explanation
from xlrel.network.model import Point
from xlrel.network.shutoff import ShutOff
from xlrel.reports.drawing.canvas import VALVE, Canvas, Window
from xlrel.reports.drawing.maps import grey_map, lines_of_pipes
from xlrel.reports.drawing.palette import BLUE, GREEN, INK, PALE, SKY, VERMILION
from xlrel.reports.drawing.sketch import Line, Sketch, sketch_of
from xlrel.reports.drawing.streets import add_bearings

_MOST_NAMED, _MOST_POINTED_TO = 40, 20
# These trade the size of the shut-off on its map against what is shown round it, and are set by eye.
_PIPES_ROUND = 1.5  # a close-up is at least this many usual pipes across
_SHRINKING_FOR_AN_OPENING, _SHRINKING_FOR_A_FALLBACK, _SHRINKING_FOR_THE_DRY = 7.0, 3.0, 2.0
_STREET_VIEW = 400.0  # metres across, up to which a map may always widen for them
_ROOM_FOR_NAMES = 1.15
_CLOSE_UP_STROKE = 1.6  # points at the least: short pipes would be drawn too thin to follow in the street
_YELLOW = "#F0E442"  # the palette leaves it out for lines, but it shows within an outline


def shutoff_map(plan: ShutOff, **page: float) -> Figure:
    sketch = sketch_of(plan.network, plan.zoning)
    shut, dry_pipes = _lines_in(sketch, plan.shut), set(plan.pipes_behind)
    behind = [line for line in _lines_in(sketch, plan.behind) if line.pipe is None]
    behind += [line for line in lines_of_pipes(sketch, dry_pipes) if line.zone not in plan.shut]
    valves, squeeze = {mark.valve.id: mark for mark in sketch.valves}, sketch.x_scale
    fallbacks = list(dict.fromkeys(name for fallback in plan.if_stuck for name in fallback.close))
    openings = [opening.id for opening in plan.valves_to_open]

    def placed(points: Iterable[Point | None]) -> list[Point]:
        return [(point[0] * squeeze, point[1]) for point in points if point and squeeze]

    reported = placed([plan.report and plan.report.point])
    wanted = [([valves[name].point], _SHRINKING_FOR_AN_OPENING) for name in openings]
    wanted += [([valves[name].point], _SHRINKING_FOR_A_FALLBACK) for name in fallbacks]
    wanted.append(([point for line in behind for point in line.points], _SHRINKING_FOR_THE_DRY))
    needed = [*reported, *(point for line in shut for point in line.points)]
    street_view = _STREET_VIEW / plan.places.scale[1] if squeeze and plan.places.is_to_scale else 0.0
    window = _window(needed, wanted, _PIPES_ROUND * sketch.spacing, street_view)
    figure, canvas = grey_map(sketch, "The shut-off", window, **page)
    weight = max(1, _CLOSE_UP_STROKE / canvas.stroke)
    canvas.lines(
        [line for line in sketch.lines if line.zone is not None] if weight > 1 else [], PALE, 0.7 * weight
    )
    canvas.lines(behind, SKY, 1.2 * weight, "Dry behind")
    canvas.lines(shut, VERMILION, 2 * weight, "Shut")
    bursts = set(plan.bursts)
    canvas.lines(
        [line for line in shut if line.pipe and line.pipe.id in bursts], INK, 0.8 * weight, "Burst pipe"
    )
    for ids, fill, key in (
        ({*plan.consumers_cut_off, *plan.consumers_unreached}, "white", "Without water"),
        ({name for name, _ in plan.consumers_on_storage}, SKY, "On storage"),
        ({each.id for each in plan.short_later if each.dry_after is None}, _YELLOW, "Short later"),
        ({each.id for each in plan.short_later if each.dry_after is not None}, VERMILION, "Dry later"),
    ):
        places = [point for c in plan.network.consumers if c.id in ids for point in sketch.places(c)]
        canvas.marks(places, "o", max(canvas.dot, 3) if len(places) < _MOST_NAMED else 3, fill, key)
    canvas.plant(plan.network)
    canvas.marks(
        placed(site.point for site in plan.hydrant_sites.values()), "P", 7, BLUE, "Hydrant out", edge="white"
    )
    canvas.marks(reported, "*", 14, _YELLOW, "Reported here")
    for names, shape, fill, key in (
        (plan.to_close, VALVE, INK, "Close"),
        (openings, "D", GREEN, "Open") if plan.safe_openings else (openings, "D", "white", "Do not open"),
        ([name for name in plan.can_skip if name not in plan.to_close], VALVE, "white", "Can be skipped"),
        (plan.stuck, "X", INK, "Stuck"),
        (fallbacks, VALVE, _YELLOW, "Fallback"),
    ):
        marks = [valves[name] for name in names]
        canvas.marks([mark.point for mark in marks], shape, 10 if shape != "D" else 7, fill, key)
        for valve, point in marks[:_MOST_NAMED]:
            if canvas.shows(point):
                canvas.name(valve.id, point, weight="bold" if fill in (INK, GREEN) else "normal")
            elif len(marks) <= _MOST_POINTED_TO:
                _point_to(canvas, valve.id, point)
    add_bearings(canvas, plan.places)
    canvas.finish()
    return figure


def _point_to(canvas: Canvas, name: str, point: Point) -> None:
    """Name a valve that lies off the map at the edge beyond which it lies, with an arrow."""
    (left, right), (bottom, top) = canvas.axes.get_xlim(), canvas.axes.get_ylim()
    x, y = (left + right) / 2, (bottom + top) / 2
    east, north = point[0] - x, point[1] - y
    share = 0.95 / max(abs(east) / (right - x), abs(north) / (top - y))
    arrow = "→↗↑↖←↙↓↘"[round(math.atan2(north, east) / (math.pi / 4)) % 8]
    canvas.name(f"{arrow} {name}", (x + share * east, y + share * north), style="italic")


def _window(
    needed: list[Point], wanted: list[tuple[list[Point], float]], least: float, free: float
) -> Window:
    """Show the `needed` points, and each group of the `wanted` that shrinks them by no more than its factor.

    The crew must be able to make out the valves, even if half the town goes dry behind them. The window is at
    `least` so wide, and takes any group that leaves it no wider than `free`.
    """
    window = Window.around(needed, least)
    size = max(window.width, window.height)
    for points, factor in wanted:
        wider = Window.around(needed + points, least)
        if max(wider.width, wider.height) <= max(factor * size, free):
            needed, window = needed + points, wider
    return window._replace(width=window.width * _ROOM_FOR_NAMES, height=window.height * _ROOM_FOR_NAMES)


def routes_map(explanation: Explanation, **page: float) -> Figure:
    sketch = sketch_of(explanation.network, explanation.zoning)
    names = set(explanation.weak_zones)
    weak = {zone for zone in explanation.graph.zones if explanation.zoning.zones[zone].id in names}
    figure, canvas = grey_map(sketch, "Where its water comes from", None, **page)
    canvas.lines(_lines_in(sketch, set(explanation.graph.zones) - weak), SKY, 1, "On some route")
    canvas.lines(_lines_in(sketch, weak), VERMILION, 2, "Alone cuts it off")
    taps = [sketch.nodes[node] for node in explanation.consumer.nodes]
    canvas.marks(taps, "o", 9, INK, "Consumer", edge="white")
    for tap in taps[:_MOST_NAMED]:
        canvas.name(explanation.consumer.id, tap, weight="bold")
    canvas.plant(explanation.network)
    canvas.finish()
    return figure


def _lines_in(sketch: Sketch, zones: Collection[int]) -> list[Line]:
    return [line for line in sketch.lines if line.zone in zones]
