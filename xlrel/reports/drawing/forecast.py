"""The curves of a forecast."""

from operator import attrgetter

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from xlrel.network.forecast import Forecast
from xlrel.reports.drawing.palette import BLUE, GREY, PALE, VERMILION

_WIDTH, _TEXT = 6.7, 10  # inches and points: the text is still 9 pt on a page that is shrunk by a tenth
_PANELS = {
    "A customer's hours without water": attrgetter("hours_per_customer", "lower", "upper"),
    "Breaks": attrgetter("breaks", "breaks_lower", "breaks_upper"),
}


def forecast_curves(found: Forecast, programme: str) -> Figure:
    """Draw each year's hours and breaks with their ranges. `programme` is the legend for the budget's curve."""
    chart = Figure(figsize=(_WIDTH, 3.1), layout="constrained")
    courses = [("Nothing spent", found.do_nothing, VERMILION, "--")]
    courses += [(programme, found.years, BLUE, "-")] * bool(found.budget)
    numbers = [year.year for year in found.years]
    for axes, (title, figures) in zip(chart.subplots(1, 2), _PANELS.items(), strict=True):
        for name, years, colour, style in courses:
            middle, lower, upper = zip(*map(figures, years), strict=True)
            axes.fill_between(numbers, lower, upper, color=colour, alpha=0.13, linewidth=0)
            axes.plot(
                numbers, middle, style, color=colour, linewidth=2, label=name, zorder=3 + (style == "--")
            )
        axes.axhline(figures(found.do_nothing[0])[0], color=GREY, linewidth=1, linestyle=":", label="Today")
        axes.set_title(title, loc="left", size=_TEXT + 1, weight="bold")
        axes.set_xlabel("Year", size=_TEXT)
        axes.set(xlim=(1, len(numbers)), ylim=(0, None))
        ticks = MaxNLocator(5, steps=[1, 2, 5, 10], integer=True).tick_values(1, len(numbers))
        axes.set_xticks(sorted({1, *(tick for tick in ticks if 1 <= tick <= len(numbers))}))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.12g}"))
        axes.tick_params(labelsize=_TEXT)
        axes.grid(axis="y", color=PALE, linewidth=0.5)
        axes.spines[["top", "right"]].set_visible(False)
    entries = chart.axes[0].get_legend_handles_labels()
    chart.legend(*entries, loc="outside lower center", ncols=3, frameon=False, fontsize=_TEXT)
    return chart
