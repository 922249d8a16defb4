"""The pictures of advice: a plan's curve, and a map of its measures."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from xlrel.network.advice import BudgetPlan, Measure
from xlrel.network.model import Network, Point, Valve
from xlrel.network.zones import find_zones
from xlrel.reports.drawing.maps import grey_map, lines_of_pipes
from xlrel.reports.drawing.palette import BLUE, GREEN, GREY, ORANGE, PALE, VERMILION
from xlrel.reports.drawing.sketch import sketch_of

_WIDTH, _TEXT = 6.7, 10  # inches and points: the text is still 9 pt on a page that is shrunk by a tenth
_MOST_NAMED = 20  # more numbers would run into each other
_MARKS = (
    ("more storage", "o", 1.8, BLUE, "More storage"),
    ("new tank", "o", 1.8, GREEN, "New tank"),
    ("spare pump", "P", 1.8, GREEN, "Spare pump"),
    ("standby power", "*", 1.6, ORANGE, "Standby power"),
    ("mend valve", "s", 1.0, BLUE, "Mended valve"),
    ("new valve", "D", 1.0, VERMILION, "New valve"),
)


def budget_curve(plan: BudgetPlan) -> Figure:
    """Draw the customer-hours that are left against the money spent, with a dot for each step."""
    steps = plan.steps
    spent = list(accumulate((sum(m.cost or 0.0 for m in step) for step in steps), initial=0.0))
    left = [hours - plan.never_supplied_hours for hours in (plan.before, *(step[-1].after for step in steps))]
    figure = Figure(figsize=(_WIDTH, 2.7), layout="constrained")
    axes = figure.subplots()
    axes.plot(spent, left, color=BLUE, marker="o", markersize=5 if len(steps) < 25 else 2.5, clip_on=False)
    right, named = 1.05 * spent[-1], 0.0
    for number, point in enumerate(zip(spent[1:], left[1:], strict=True), 1):
        if point[0] - named > right / 22 or number == 1:
            axes.annotate(str(number), point, (2, 5), textcoords="offset points", size=_TEXT, color=GREY)
            named = point[0]
    # Connecting those who had no water at all would flatten every other step.
    top = max(left[1:]) if len(steps) > 1 and 0 < 20 * left[1] < left[0] else max(left)
    bottom = (
        max(min(left) - 2 * (top - min(left)), 0.0) if top > min(left) else 0.0
    )  # or a small saving looks flat
    axes.set(xlim=(0, right), ylim=(bottom, top + 0.15 * (top - bottom) or 1))
    if top < max(left):
        axes.lines[0].set_clip_on(True)
    axes.set_title("Expected customer-hours without water a year", loc="left", size=_TEXT + 1, weight="bold")
    axes.set_xlabel("Money spent (the numbers on the curve are steps)", size=_TEXT)
    axes.xaxis.set_major_locator(MaxNLocator(6))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.15g}"))
    axes.tick_params(labelsize=_TEXT)
    axes.grid(axis="y", color=PALE, linewidth=0.5)
    axes.spines[["top", "right"]].set_visible(False)
    return figure


def measures_map(network: Network, measures: Sequence[Measure], title: str) -> Figure:
    """Draw measures with the numbers of their steps, on the network as it is."""
    added = (Valve(m.id, pipe=m.pipe, position=m.position or 0.0) for m in measures if m.kind == "new valve")
    network = replace(network, valves=(*network.valves, *added))
    title += f" (the first {_MOST_NAMED})" * (len(measures) > _MOST_NAMED)
    sketch = sketch_of(network, find_zones(network))
    figure, canvas = grey_map(sketch, title, None, width=_WIDTH, tallest=0.7, least_text=_TEXT)
    canvas.plant(network)
    valves = {mark.valve.id: mark.point for mark in sketch.valves}
    middles = {line.pipe.id: line.middle for line in sketch.lines if line.pipe}

    def point_of(measure: Measure) -> Point | None:
        if measure.kind.endswith("valve"):
            return valves.get(measure.id)
        return middles.get(measure.pipe) if measure.pipe else sketch.nodes.get(measure.id)

    for kind, colour, key in (("renew pipe", ORANGE, "Renewed pipe"), ("new pipe", GREEN, "New pipe")):
        pipes = {pipe for measure in measures if measure.kind == kind for pipe in measure.pipes}
        canvas.lines(lines_of_pipes(sketch, pipes), colour, 3.5 / canvas.stroke, key)
    for kind, shape, scale, colour, key in _MARKS:
        points = [point for measure in measures if measure.kind == kind and (point := point_of(measure))]
        canvas.marks(points, shape, scale * (7 if len(measures) < 25 else 5), colour, key)
    for measure in measures[:_MOST_NAMED]:
        if point := point_of(measure):
            canvas.name(str(measure.step), point, weight="bold")
    canvas.finish()
    return figure
