"""The answer of a fit to a break register: a summary with the gain curve, and tables of groups, pipes and rows."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING

from xlrel.checks import listing, quoted
from xlrel.messages import say
from xlrel.network.rates import Group, Rates
from xlrel.network.rates.effects import RateRatio
from xlrel.network.rates.regression import LEVEL
from xlrel.network.rates.validation import SHARES, Validation
from xlrel.network.units import UNITS
from xlrel.reports.document import (
    DETAIL,
    Block,
    Bullets,
    Column,
    Columns,
    Document,
    Drawing,
    Medium,
    Section,
    Table,
    Text,
)
from xlrel.workbook.layout import COUNT, DECIMAL, PERCENT, PRECISE
from xlrel.workbook.page import Value

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_RANKINGS = {
    "fitted": "the fitted rate",
    "age": "age",
    "material": "material",
    "history": "past breaks per km",
}
_SHOWN = (1, 2, 5, 10, 20, 30, 50, 75)  # percent of the length
_MOST_VALUES = 9  # of a predictor that are shown: all its steps of numbers, and the empty cells
_FEW_HELD_BACK = 50  # breaks; of fewer, a tenth of the length holds a handful


def rates_document(rates: Rates, units: str = "metric") -> Document:
    """Compose the fitted rates, with its tables in "metric" or "US" units."""
    scales, whole = _Scales(units), rates.whole
    headline = say(
        "rates.whole",
        breaks=say("rates.breaks", count=whole.breaks),
        span=rates.span,
        count=whole.pipes,
        length=whole.length,
        rate=whole.failure_rate,
        level=LEVEL,
        lower=whole.lower,
        upper=whole.upper,
    )
    counts: list[list[Value]] = [[f"Left out: {reason}", count] for reason, count in rates.left_out.items()]
    rows = Table([Column("Rows"), Column("Count", COUNT)], [["Used", whole.breaks], *counts])
    worst = _groups_table(rates.worst_groups(), scales)
    tables = {
        "groups": partial(_groups_table, rates.groups, scales),
        "pipes": partial(_pipes_table, rates, scales),
        "left_out": partial(_left_out_table, rates),
    }
    return Document(
        say("rates.title"),
        [
            Section("The groups with the most breaks to expect", [worst], say("rates.method")),
            Section("Check on the last years", partial(_validation, rates)),
            *(_effect(name, ratios, scales) for name, ratios in rates.effects.items()),
            Section("Ageing", partial(_ageing, rates), say("rates.ageing_method")),
            Section("Time off", partial(_time_off, rates, scales)),
            Section("Rows of the register", [rows]),
            Section("Notes", [Bullets([str(c) for c in rates.checks if c.level == "note"])], only=DETAIL),
        ],
        headline=[Text(headline, "strong")],
        checks=rates.checks,
        sheet="ARZ Rates",
        widths=[40.0, *[12.0] * 8],
        sheets=lambda: [table() for table in tables.values()],
        tables=tables,
    )


def validation_lines(rates: Rates) -> list[str]:
    """Say how well the rates foresaw the years that were held back."""
    check = rates.validation
    if check is None:
        untried = (say("rates.predictor_untried", name=quoted(name)) for name in rates.predictors)
        return [say("rates.not_checked"), *untried]
    shares = [
        say("rates.share_by", share=check.worst_tenth(key), ranking=_RANKINGS[key]) for key in check.curves
    ]
    lines = [
        say("rates.foreseen", year=check.held_back[0], foreseen=check.foreseen, came=check.breaks),
        say("rates.worst_tenth", shares=listing(shares)),
    ]
    for tried in check.predictors:
        key = "rates.predictor_helped" if tried.helped else "rates.predictor_idle"
        tenths = {"share": check.worst_tenth("fitted"), "without": tried.worst_tenth_without}
        lines.append(say(key, name=quoted(tried.name), **tenths))
    return [*lines, say("rates.by_chance")] if check.breaks < _FEW_HELD_BACK else lines


def _validation(rates: Rates) -> Iterator[Block]:
    memory, lines = rates.fit.memory, validation_lines(rates)
    lines += [say("rates.half_life", years=memory.half_life)] if memory.half_life else []
    lines += [say("rates.neighbours")] if memory.neighbour_prior else []
    yield Bullets(lines)
    if check := rates.validation:
        yield Drawing(partial(_gain_figure, check), say("rates.gain_curve"))
        columns = [Column("Later breaks, ranking by")]
        columns += [Column(f"Worst {n}% of length", PERCENT, 12) for n in _SHOWN]
        rows: list[list[Value]] = [
            [_RANKINGS[key], *(c[n] for n in _SHOWN)] for key, c in check.curves.items()
        ]
        yield Table(columns, rows, only=DETAIL)


def _effect(name: str, ratios: list[RateRatio], scales: "_Scales") -> Section:
    """The rate ratios of a predictor's first value, and of its others with the most length."""
    longest = sorted(ratios[1:], key=lambda each: -each.length)[: _MOST_VALUES - 1]
    columns = [Column("Value"), *scales.columns[1:3]]
    columns += [Column(title, "0.00", 11) for title in ("Rate ratio", "Lower", "Upper")]
    rows: list[list[Value]] = [
        [
            *(_value(each), scales.units.length.of(each.length), each.breaks, each.ratio),
            *((None, None) if each is ratios[0] else (each.lower, each.upper)),
        ]
        for each in ratios
        if each is ratios[0] or each in longest
    ]
    note = say("rates.effect_method", level=LEVEL)
    if more := len(ratios) - len(rows):
        note += " " + say("rates.effect_more", count=more)
    return Section(say("rates.effect", name=quoted(name)), [Table(columns, rows)], note)


def _value(ratio: RateRatio) -> str:
    if isinstance(ratio.value, float | int):
        first = f"{ratio.value:g}"
        return first if ratio.up_to is None else say("rates.span", first=first, last=f"{ratio.up_to:g}")
    return ratio.value or say("rates.effect_empty")


def _ageing(rates: Rates) -> Iterator[Block]:
    fitted, year = rates.fit.ageing.values(), rates.present_year
    names = {each: each.material or say("rates.no_material") for each in fitted}
    lines = [
        say(
            "rates.ageing_applied",
            material=name,
            rate=each.rate,
            lower=each.lower,
            upper=each.upper,
            year=year,
        )
        for each, name in names.items()
        if each.applied
    ]
    if not lines:
        lines.append(say("rates.ageing_none" if fitted else "rates.ageing_untold"))
    elif len(lines) < len({main.material for main in rates.mains}):
        lines.append(say("rates.ageing_none_else"))
    yield Bullets(lines)
    if fitted:
        columns = [Column("Material"), Column("Breaks", COUNT)]
        columns += [Column(title, "0.0%") for title in ("Ageing a year", "Lower", "Upper")]
        columns += [Column("Foresaw better"), Column("Applied")]
        rows: list[list[Value]] = [
            [
                *(each.material or "not known", each.breaks, each.rate, each.lower, each.upper),
                *("yes" if answer else "no" for answer in (each.foresees_better, each.applied)),
            ]
            for each in fitted
        ]
        yield Table(columns, rows)


def _time_off(rates: Rates, scales: "_Scales") -> Iterator[Block]:
    if rates.time_off:
        found = say("rates.time_off", times=rates.time_off.in_words(scales.units))
        yield Bullets([f"{found} {say('rates.time_off_use')}", say("rates.record_hint")])


class _Scales:
    """The columns of lengths, diameters and rates, and the factors into their units."""

    def __init__(self, name: str) -> None:
        self.units, us = UNITS[name], name == "US"
        self.rate = 100 * self.units.length.size if us else 1.0
        number = DECIMAL if us else PRECISE
        self.columns = [
            Column(f"Diameter ({self.units.diameter.name})", "General", 12),
            Column(f"Length ({self.units.length.name})", "#,##0.000", 12),
            Column("Breaks", COUNT),
            Column(f"Failure rate ({'1/100mi/yr' if us else '1/km/yr'})", number, 15),
            Column("Lower", number, 11),
            Column("Upper", number, 11),
            Column("Handbook's rate", number, 15, only=DETAIL),
        ]

    def cells(self, diameter: float | None, length: float, breaks: float, *rates: float) -> list[Value]:
        sizes = [diameter and round(self.units.diameter.of(diameter), 2), self.units.length.of(length)]
        return [*sizes, breaks, *(rate * self.rate for rate in rates)]


def _groups_table(groups: Iterable[Group], scales: _Scales) -> Table:
    rows: list[list[Value]] = [
        [
            g.material or "not known",
            *scales.cells(g.diameter, g.length, g.breaks, g.failure_rate, g.lower, g.upper, g.handbook_rate),
            "few breaks" if g.few_breaks else None,
        ]
        for g in groups
    ]
    return Table([Column("Material"), *scales.columns, Column("Note")], rows, sheet="ARZ Rate groups")


def _pipes_table(rates: Rates, scales: _Scales) -> Table:
    columns = [
        Column("Pipe"),
        Column("Material"),
        Column("Installed", "0", 12),
        *scales.columns,
        Column("Years under watch", "0.0", 13),
        Column("Expected breaks a year", PRECISE, 16),
    ]
    mains = zip(rates.mains, rates.intervals, rates.counts.tolist(), rates.years.tolist(), strict=True)
    rows: list[list[Value]] = [
        [
            *(main.id, main.material or None, main.installed and int(main.installed)),
            *scales.cells(main.diameter, main.length, count, *interval, main.handbook_rate),
            *(years, interval[0] * main.length),
        ]
        for main, interval, count, years in sorted(mains, key=lambda found: -found[1][0])
    ]
    return Table(columns, rows, sheet="ARZ Pipe rates")


def _left_out_table(rates: Rates) -> Table:
    from xlrel.inputs.dates import year_as_cell

    rows = [row for row in rates.rows if row.reason]
    columns: Columns = {
        Column("Cell in the register"): [row.place for row in rows],
        Column("Main"): [row.main for row in rows],
        Column("Date", width=12): [row.year and year_as_cell(row.year) for row in rows],
        Column("Left out because"): [row.reason for row in rows],
    }
    return Table.of(columns, sheet="ARZ Breaks left out")


def _gain_figure(check: Validation, _: Medium) -> "Figure":
    from matplotlib.figure import Figure
    from matplotlib.ticker import PercentFormatter

    from xlrel.reports.drawing.palette import BLUE, GREEN, GREY, ORANGE, VERMILION

    looks = {
        "fitted": (BLUE, "-"),
        "age": (ORANGE, "--"),
        "material": (GREEN, "-."),
        "history": (VERMILION, ":"),
    }
    figure = Figure((7.5, 3.8), layout="constrained")
    axes = figure.add_subplot()
    for key, curve in check.curves.items():
        colour, dashes = looks[key]
        label = f"By {_RANKINGS[key]}: {check.worst_tenth(key):.0%} in the worst tenth"
        width = 2.2 if key == "fitted" else 1.4
        axes.plot(SHARES, curve, color=colour, linestyle=dashes, linewidth=width, label=label)
    axes.plot([0, 1], [0, 1], color=GREY, linewidth=0.8, label="By chance")
    axes.set(xlim=(0, 1), ylim=(0, 1.01), xlabel="Share of the length, worst mains first")
    axes.set_ylabel(f"Share of the breaks from {check.held_back[0]:.0f} on")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(PercentFormatter(1))
    axes.grid(alpha=0.25)
    axes.legend(loc="lower right", fontsize=9)
    return figure
