"""The sheet of the works template for a sewer: the flushing interval, and Abramovich's tables."""

from templates.source import charts, looks, rules
from templates.source.book import Book
from templates.source.form import Form, in_words
from templates.source.tables import Column, fixed_table

P = looks.PROBABILITY
FACTORS = [
    ("Pipe material", 0.182),
    ("Sewage composition", 0.176),
    ("Flow velocity", 0.148),
    ("Ground conditions", 0.146),
    ("Ventilation", 0.112),
    ("Joints", 0.100),
    ("Kind of system", 0.070),
    ("Depth", 0.066),
]
CAUSES = [
    ("Crown corrosion", 0.24),
    ("Invert wear", 0.22),
    ("Manholes", 0.21),
    ("Outside damage", 0.18),
    ("Joints", 0.15),
]


def sewer(book: Book) -> None:
    form = Form(book, "Sewer", "Sewer", "How often must it be flushed?")
    form.section("The sewer")
    form.input(
        "blockage_rate",
        "Rate of blockages",
        0.00126,
        "1/d",
        rules.POSITIVE,
        "For the stretch that is flushed as one.",
    )
    form.input(
        "sewer_required",
        "Required probability",
        0.9,
        "",
        rules.INNER_SHARE,
        "Of no blockage between flushes.",
    )
    form.input("planned_interval", "Planned interval", 90, "d", rules.POSITIVE)
    form.input(
        "collapses",
        "Failures of the collectors",
        12,
        "a year",
        rules.NON_NEGATIVE,
        "Only to share out among the causes below.",
    )
    form.section("Flushing")
    form.result(
        "longest_interval",
        "Longest interval",
        'REL_LIFE(sewer_required,"exp",blockage_rate)',
        "d",
        looks.TENTHS,
        "ln(1/P)/λ",
    )
    form.result("flushes", "Flushes needed", "ROUNDUP(365/longest_interval,0)", "a year", looks.WHOLE)
    form.result(
        "sewer_survival",
        "No blockage in the planned interval",
        'REL_SURVIVAL(planned_interval,"exp",blockage_rate)',
        "",
        P,
        "exp(−λt)",
    )
    columns = [
        Column("days", "Interval (d)", looks.WHOLE, formula="planned_interval*({k}-1)/3"),
        Column("survival", "No blockage", P, formula='REL_SURVIVAL({days},"exp",blockage_rate)', span=4),
        Column("required", "Required", P, formula="sewer_required", span=3),
    ]
    fixed_table(form, "flushing", columns, [()] * 7)
    series = {"No blockage": "flushing_survival", "Required": "flushing_required"}
    chart = charts.curves(
        form, "flushing_days", series, "Days since the last flush", "Probability", dashed="Required"
    )
    charts.show(form, chart, "The probability of no blockage against the time since the last flush")
    form.section("What sets a sewer's service life")
    fixed_table(
        form, "life", [Column("factor", "Factor"), Column("weight", "Weight", "0.0%", bars=True)], FACTORS
    )
    form.section("Why collectors fail")
    columns = [
        Column("cause", "Cause"),
        Column("share", "Share", "0%", bars=True),
        Column("count", "Failures a year", looks.TENTHS, formula="collapses*{share}"),
    ]
    fixed_table(form, "causes", columns, CAUSES)
    form.section("Method")
    form.prose(
        "Blockages are taken to come at a constant rate, counted from the last flush. The two tables are after "
        "Abramovich. They rank what to inspect, and do not enter the interval."
    )
    form.close(
        '"Flush at least every "&INT(longest_interval)&" days. The planned "&planned_interval&" days give "'
        f'&{in_words("sewer_survival")}&", against "&sewer_required&" required."',
        met="sewer_survival-sewer_required>=0",
    )
