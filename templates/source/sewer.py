"""The sheet of the works template for a sewer: the flushing interval, and Abramovich's tables."""

import itertools

from templates.source.kit import charts, looks, rules
from templates.source.kit.book import TemplateFile
from templates.source.kit.form import Caveat, Form, against
from templates.source.kit.tables import FormColumn, fixed_table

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


def sewer(book: TemplateFile) -> None:
    form = Form(book, "Sewer", "Sewer", "How often must it be flushed?", caveat_lines=1)
    _inputs(form)
    _flushing(form)
    _factors(form)
    form.section("Method")
    form.prose(
        "Silt takes a sewer's capacity away as exp(−kt), counted from the last flush. Failures are another matter: "
        "they come at a constant rate. The weights and causes are after Abramovich. They rank what to inspect, and do "
        "not enter the interval."
    )
    kept, safe = "capacity-capacity_required>=0", "sewer_survival-sewer_required>=0"
    form.close(
        f'IF(AND({kept},{safe}),"Met. ",IF(OR({kept},{safe}),"Partly met. ","Not met. "))'
        '&"The probability of no failure in the planned "&planned_interval&" days is "'
        f'&{against("sewer_survival", "sewer_required")}&" The capacity falls to "&FIXED(100*capacity,1,TRUE)'
        '&"%: to keep "&100*capacity_required&"%, flush at least every "&INT(10*longest_interval)/10&" days."',
        caveats=[
            Caveat(
                "sewer_survival-sewer_required<0",
                '"A shorter interval would raise the probability without making failures any rarer."',
            )
        ],
    )
    form.mark_partly_met()


def _inputs(form: Form) -> None:
    form.section("The sewer")
    form.input(
        "decay",
        "Decay of capacity, k",
        0.00126,
        "1/d",
        rules.POSITIVE,
        "By silting, from one flush to the next.",
    )
    kept = "As a share of the clean pipe's."
    form.input("capacity_required", "Capacity to keep", 0.9, "", rules.INNER_SHARE, kept)
    form.input(
        "sewer_rate",
        "Failure rate, λ",
        0.00046,
        "1/d",
        rules.POSITIVE,
        "Of the stretch that is flushed as one.",
    )
    form.input(
        "sewer_required",
        "Required probability",
        0.9,
        "",
        rules.INNER_SHARE,
        "Of no failure between flushes.",
    )
    form.input("planned_interval", "Planned interval", 90, "d", rules.POSITIVE)
    shared_out = "Only to share out among the causes below."
    form.input("collapses", "Failures of the collectors", 12, "a year", rules.NON_NEGATIVE, shared_out)


def _flushing(form: Form) -> None:
    form.section("Flushing")
    longest = 'REL_LIFE(capacity_required,"exp",decay)'
    form.result(
        "longest_interval", "Longest interval for the capacity", longest, "d", looks.TENTHS, "ln(1/share)/k"
    )
    form.result(
        "flushes",
        "Flushes needed",
        "ROUNDUP(365/longest_interval,0)",
        "a year",
        looks.WHOLE,
    )
    left, lasts = 'REL_SURVIVAL({},"exp",decay)'.format, 'REL_SURVIVAL({},"exp",sewer_rate)'.format
    form.result(
        "capacity",
        "Capacity after the planned interval",
        left("planned_interval"),
        "",
        looks.FINE,
        "exp(−kt)",
    )
    form.result(
        "sewer_survival", "No failure in the planned interval", lasts("planned_interval"), "", P, "exp(−λt)"
    )
    columns = [
        FormColumn("days", "Days since the last flush", formula="planned_interval*({k}-1)/2"),
        FormColumn("capacity", "Capacity left", looks.FINE, formula=left("{days}"), span=2),
        FormColumn("kept", "Capacity to keep", looks.FINE, formula="capacity_required", span=2),
        FormColumn("survival", "No failure", P, formula=lasts("{days}"), span=3),
    ]
    fixed_table(form, "flushing", columns, [()] * 5, height=15)
    series = {column.header: f"flushing_{column.key}" for column in columns[1:3]}
    chart = charts.curves(
        form, "flushing_days", series, columns[0].header, "Share of capacity", dashed="Capacity to keep"
    )
    charts.show(form, chart, "The capacity left against the days since a flush", 11)


def _factors(form: Form) -> None:
    form.section("What sets a sewer's service life, and why collectors fail")
    columns = [
        FormColumn("factor", "Factor in service life"),
        FormColumn("weight", "Weight", "0.0%", bars=True),
        FormColumn("cause", "Cause of failure", align="left", span=4),
        FormColumn("share", "Share", "0%", bars=True),
        FormColumn("count", "Failures a year", looks.TENTHS),
    ]
    causes = [(*cause, "=collapses*{share}") for cause in CAUSES]
    rows = itertools.zip_longest(FACTORS, causes, fillvalue=(None, None, None))
    fixed_table(form, "shares", columns, [(*factor, *cause) for factor, cause in rows], height=15)
