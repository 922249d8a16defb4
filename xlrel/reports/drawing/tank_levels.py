"""The chart of the tanks' levels in the hours after a shut-off."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from xlrel.network.plan_over_time import TankCourse
from xlrel.network.units import Unit
from xlrel.reports.drawing.canvas import label
from xlrel.reports.drawing.palette import GREY, ZONE_COLOURS


def levels_chart(hours: Sequence[float], tanks: Sequence[TankCourse], unit: Unit) -> Figure:
    """A line for each tank, and a dotted one for its level with nothing shut."""
    chart = Figure(figsize=(6.3, 2.2), layout="constrained")
    axes = chart.add_subplot()
    scale, lines = unit.of(1.0), []
    for tank, colour in zip(tanks, ZONE_COLOURS, strict=False):
        lines += axes.plot(hours, [scale * level for level in tank.levels], color=colour, linewidth=2)
        axes.plot(hours, [scale * level for level in tank.usual], ":", color=colour, linewidth=1)
    lines += axes.plot([], [], ":", color=GREY)
    names = [*(label(tank.id, 20) for tank in tanks), "As usual"]
    for text in chart.legend(lines, names, loc="outside right upper", frameon=False).get_texts():
        text.set_parse_math(False)
    axes.set(xlabel="Hours after the shut-off", ylabel=f"Level ({unit.name})", xticks=range(0, 49, 6))
    axes.set_xlim(0, max(hours[-1], 1))
    axes.set_ylim(bottom=0)
    axes.spines[["top", "right"]].set_visible(False)
    return chart
