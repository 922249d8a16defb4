"""The chart of hours without water by cause."""

from collections.abc import Mapping

from matplotlib.figure import Figure

from xlrel.reports.drawing.palette import BLUE, GREY, INK
from xlrel.reports.figures import figure, percent

_LABELS = 1.75  # inches at the left
_SLIGHT = 0.001  # a share of the loss that is not worth a figure


def causes_chart(causes: Mapping[str, float | None], width: float, height: float, text: float) -> Figure:
    """A bar for the hours of each cause, or None if it is not counted.

    The size is in inches, and that of the `text` in points.
    """
    chart = Figure(figsize=(width, height))
    axes = chart.add_axes((_LABELS / width, 0, 1 - _LABELS / width, 1))
    axes.set_axis_off()
    known = [hours or 0.0 for hours in causes.values()]
    total = sum(known)
    scale, unit = (1, "h") if total >= 1 else (60, "min")
    longest = max(known) or 1.0
    axes.set_xlim(0, longest * (width - _LABELS) / (width - _LABELS - 0.14 * text))
    axes.set_ylim(len(causes) - 0.5, -0.5)
    axes.axvline(0, color=GREY, linewidth=0.8)
    for row, (cause, hours) in enumerate(zip(causes, known, strict=True)):
        counted = causes[cause] is not None
        axes.barh(row, hours, height=0.62, color=BLUE)
        if not counted:
            value = "not counted"
        elif hours > _SLIGHT * total:
            value = f"{figure(scale * hours)} {unit} ({percent(hours / total)})"
        else:
            value = f"under {percent(_SLIGHT)}" if hours > 0 else "none"
        for words, at, gap, side in ((cause, 0.0, -6, "right"), (value, hours, 5, "left")):
            place = {"xytext": (gap, 0), "textcoords": "offset points", "ha": side, "va": "center"}
            axes.annotate(words, (at, row), size=text, color=INK if counted else GREY, **place)  # type: ignore[arg-type]
    return chart
