"""The maps of a whole network: its zones, its consumers' risk, and the hours that its mains cause."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import groupby, islice

from matplotlib.figure import Figure

from xlrel.network.analysis import Analysis
from xlrel.network.model import Point
from xlrel.network.ranking import Ranking, rank
from xlrel.network.service import customers
from xlrel.network.verdicts import verdict_on
from xlrel.reports.drawing import palette
from xlrel.reports.drawing.canvas import LEGEND_HEIGHT, TITLE_HEIGHT, VALVE, Canvas, Window
from xlrel.reports.drawing.palette import INK, PALE
from xlrel.reports.drawing.sketch import Line, Sketch, sketch_of

_NAMED_ZONES = 120  # with more, the names would hide the pipes
_NAMED_CONSUMERS = 20  # all are named up to this many, and else the worst few
_WORST = 5


def overview(analysis: Analysis) -> Figure:
    """Three panels, as one cannot carry two meanings of colour: side by side, unless the network is wide."""
    sketch = sketch_of(analysis.network, analysis.zoning)
    window = _whole(sketch)
    pipes = len(analysis.network.pipes)
    width = 6.5 if pipes < 150 else 7.5 if pipes < 1000 else 10.0
    shape = window.height / window.width
    width /= math.sqrt(min(max(shape, 1), 1.5))
    height = width * min(max(shape, 0.3), 1.5) + TITLE_HEIGHT + LEGEND_HEIGHT
    stacked = shape < (0.6 if pipes < 1000 else 0.75)
    figure = Figure(figsize=(width, 3 * height) if stacked else (3 * width, height))

    ranking = rank(analysis, customers(analysis.network))
    for number, (title, draw) in enumerate(_panels(ranking).values()):
        corner = (0, (2 - number) * height) if stacked else (number * width, 0)
        draw(Canvas(figure, (*corner, width, height), sketch, window, title))
    return figure


def separate_maps(ranking: Ranking, kinds: Sequence[str], **page: float) -> Iterator[Figure]:
    """A figure for each of these kinds: "zones", "risk" or "mains". `page` are the sizes that `blank_map` takes."""
    sketch = sketch_of(ranking.analysis.network, ranking.analysis.zoning)
    window = _whole(sketch)
    for title, draw in map(_panels(ranking).__getitem__, kinds):
        figure, canvas = blank_map(sketch, title, window, **page)
        draw(canvas)
        yield figure


def _panels(ranking: Ranking) -> dict[str, tuple[str, Callable[[Canvas], None]]]:
    """Return each kind of map's title, and what draws it."""
    analysis, cause = ranking.analysis, palette.unit_of_cause(ranking.analysis.network)
    return {
        "zones": ("Repair zones", lambda canvas: draw_zones(canvas, analysis)),
        "risk": ("Hours without water a year (estimates)", lambda canvas: draw_risk(canvas, analysis)),
        "mains": (
            f"Customer-hours a year caused by {cause}",
            lambda canvas: draw_hours_caused(canvas, ranking),
        ),
    }


def blank_map(
    sketch: Sketch,
    title: str,
    window: Window | None = None,
    width: float = 6.5,
    tallest: float = 0.6,
    least_text: float = 11,
) -> tuple[Figure, Canvas]:
    """A figure of one panel, `width` inches wide and at most `tallest` times as high, to draw on and `finish`.

    The defaults suit a sheet, which may be shrunk by a sixth in print.
    """
    window = window or _whole(sketch)
    height = width * min(max(window.height / window.width, 0.4), tallest) + TITLE_HEIGHT + LEGEND_HEIGHT
    figure = Figure(figsize=(width, height))
    return figure, Canvas(figure, (0, 0, width, height), sketch, window, title, least_text)


def grey_map(sketch: Sketch, title: str, window: Window | None, **page: float) -> tuple[Figure, Canvas]:
    """A `blank_map` with all pipes as its background."""
    figure, canvas = blank_map(sketch, title, window, **page)
    _draw_grey_pipes(canvas)
    return figure, canvas


def _whole(sketch: Sketch) -> Window:
    """The window that shows all of a network."""
    points = [*sketch.nodes.values(), *(point for line in sketch.lines for point in line.points[1:-1])]
    return Window.around(points, sketch.spacing)


def _draw_grey_pipes(canvas: Canvas) -> None:
    canvas.lines([line for line in canvas.sketch.lines if line.zone is not None], PALE, 0.7)
    _draw_closed_pipes(canvas)


def _draw_closed_pipes(canvas: Canvas) -> None:
    closed = [line for line in canvas.sketch.lines if line.zone is None]
    canvas.lines(closed, palette.GREY, 0.6, "Closed pipe", linestyle=":")


def draw_zones(canvas: Canvas, analysis: Analysis) -> None:
    """Draw pipes in the colours of their zones, with the valves, and finish the panel."""
    sketch, colours = canvas.sketch, palette.zone_colours(analysis.zoning)
    _draw_closed_pipes(canvas)
    for number, colour in enumerate(palette.ZONE_COLOURS):
        lines = [line for line in sketch.lines if line.zone is not None and colours[line.zone] == number]
        canvas.lines(lines, colour, max(1, 1 / canvas.stroke), "" if number else "Pipe, in its zone's colour")
    # In a city the valves shrink to specks, or they would be all that one sees.
    size = max(1.1 * canvas.dot, 2) if len(sketch.valves) < 1500 else canvas.dot
    for status, shape, scale, fill, key in (
        ("open", VALVE, size, INK, "Valve"),
        ("closed", VALVE, max(1.4 * size, 5), "white", "Closed valve"),
        ("stuck", "X", max(1.2 * size, 5), INK, "Stuck valve"),
    ):
        canvas.marks([m.point for m in sketch.valves if m.valve.status == status], shape, scale, fill, key)
    canvas.plant(analysis.network)
    _name_zones(canvas, sketch, analysis)
    canvas.finish()


def _name_zones(canvas: Canvas, sketch: Sketch, analysis: Analysis) -> None:
    """Name each zone on its longest pipe, unless it would hide a valve or a source there."""
    if sum(bool(zone.pipes) for zone in analysis.zones) > _NAMED_ZONES:
        return
    longest: dict[int, Line] = {}
    for line in sorted(sketch.lines, key=lambda line: math.dist(line.points[0], line.points[-1])):
        if line.pipe and line.zone is not None:
            longest[line.zone] = line
    size = 8.5 if len(longest) < 30 else 6.5
    for zone, line in sorted(longest.items()):
        canvas.name(analysis.zones[zone].id, line.middle, size, on_top=True)


def draw_risk(canvas: Canvas, analysis: Analysis) -> None:
    """Draw consumers by their expected hours without water, name the worst, and finish the panel."""
    _draw_grey_pipes(canvas)
    expected = analysis.service.consumers
    hours = [consumer.hours_per_year for consumer in expected]
    classes, class_of = palette.risk_classes(analysis)
    places = [canvas.sketch.places(consumer) for consumer in analysis.network.consumers]

    def places_in(wanted: int | None) -> list[Point]:
        return [point for i, number in enumerate(class_of) if number == wanted for point in places[i]]

    # Single properties are many more than the nodes, and must not run together.
    dot = min(max(canvas.dot, 2), max(200 / math.sqrt(len(places) or 1), 1.2))
    for number, (key, colour, size) in enumerate(classes):
        canvas.marks(places_in(number), "o", dot * size * 1.15, colour, key)
    canvas.marks(places_in(None), "X", max(dot * 1.5, 4), INK, "No supply", edge="white")
    failing = [point for i, its in enumerate(places) if verdict_on(analysis, i) == "fail" for point in its]
    canvas.marks(failing, "D", canvas.dot * 2.2, "none", "Fails Required")
    canvas.plant(analysis.network)
    order = sorted(range(len(places)), key=lambda i: -hours[i])
    if len(order) > _NAMED_CONSUMERS:
        demanding = [i for i in order if analysis.consumers[i].required is not None]
        # The consumers of one zone are all alike, so one stands for them.
        alike = groupby(order, key=hours.__getitem__)
        order = list(dict.fromkeys([next(group) for _, group in islice(alike, _WORST)] + demanding[:_WORST]))
    for i in order:
        consumer = analysis.network.consumers[i]
        for point in places[i][:2]:
            canvas.name(
                consumer.address if consumer.id.isdigit() and consumer.address else consumer.id, point
            )
    canvas.finish()


def draw_hours_caused(canvas: Canvas, ranking: Ranking) -> None:
    """Draw mains by the hours without water that their bursts cause, as `ranking` weighs them, and finish the panel."""
    classes, class_of = palette.cause_classes(ranking)
    _draw_grey_pipes(canvas)
    for number, (key, colour, size) in enumerate(classes):
        names = {name for name, own in class_of.items() if own == number}
        canvas.lines(lines_of_pipes(canvas.sketch, names), colour, size**2 * max(1, 1.2 / canvas.stroke), key)
    canvas.plant(ranking.analysis.network)
    canvas.finish()


def lines_of_pipes(sketch: Sketch, pipes: Collection[str]) -> list[Line]:
    """The lines that draw the pipes with these IDs."""
    return [line for line in sketch.lines if line.pipe and line.pipe.id in pipes]
