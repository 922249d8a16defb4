"""An intake, a treatment works, a hydropower unit and a sewer: a sheet each."""

import random
from statistics import NormalDist

from templates.source import looks, rules
from templates.source.book import Book
from templates.source.category import NORMS
from templates.source.form import Form, in_words
from templates.source.hydropower import hydropower
from templates.source.listing import Field, listing
from templates.source.parts import chain, handbook_sheet
from templates.source.sewer import sewer
from templates.source.tables import Column, Rows, fixed_table

P = looks.PROBABILITY
RECORD_ROWS = 2000
RECORD = ("high", "low", "flow")

INTAKE = [
    ("concrete intake", 1),
    ("steel gravity line", 1, None, 0.12),
    ("intake motor valve", 1),
    ("suction chamber", 1),
]
TREATMENT = [
    ("drum screen", 1),
    ("filter or settler basin", 2),
    ("nozzle underdrain", 1),
    ("plant motor valve", 4),
    ("chlorinator", 1),
]


def build() -> bytes:
    book = Book("Works")
    _intake(book)
    _treatment(book)
    hydropower(book)
    sewer(book)
    _river(book)
    handbook_sheet(book)
    return book.finish()


def _intake(book: Book) -> None:
    form = Form(
        book,
        "Intake",
        "Water intake",
        "Does it stand the river's highs and lows, with enough wells in reserve?",
    )
    form.section("The intake")
    form.input(
        "category",
        "Category of supply",
        "II",
        "",
        rules.CATEGORY,
        "It sets the design levels and the reserve wells.",
    )
    form.input(
        "floor_level",
        "Level of the works' floor",
        106.5,
        "m",
        rules.NUMBER,
        "It must lie above the design high level.",
    )
    form.input(
        "inlet_level",
        "Lowest level at which the inlet draws",
        99,
        "m",
        rules.NUMBER,
        "It must lie below the design low level.",
    )
    form.input(
        "needed_flow",
        "River flow that the intake needs",
        4,
        "m³/s",
        rules.POSITIVE,
        "Its own draw, plus what must stay in the river.",
    )
    form.input("wells", "Working wells", 8, "", rules.whole(0, 1000), "0 if there are none.")
    form.input("spare_wells", "Reserve wells", 2, "", rules.whole(0, 1000))
    _design_values(form)
    form.section("The chain of elements")
    chain(form, "intake", INTAKE)
    form.input("intake_period", "Period", 720, "h", rules.POSITIVE)
    form.result(
        "intake_survival",
        "No failure in the period",
        'REL_SURVIVAL(intake_period,"exp",intake_rate)',
        "",
        P,
        "exp(−λt), for one chain with no standby.",
    )
    form.result(
        "intake_availability",
        "Availability",
        "REL_AVAILABILITY(intake_rate,1/intake_repair)",
        "",
        P,
        "μ/(λ + μ)",
    )
    form.section("Method")
    form.prose(
        "The m-th largest of n yearly values is exceeded with probability m/(n + 1). The record is not extended "
        "beyond its ends, so category I takes 99 years and category II 33. The record on the River sheet is made up: "
        "put yours in its place.",
        NORMS,
    )
    form.close(
        'COUNTIF(design_met,"yes")&" of the 4 conditions hold. The chain of elements is available "'
        f'&{in_words("intake_availability")}&" of the time."',
        met="MIN(high_margin+0,low_margin+0,flow_margin+0,wells_margin+0)>=0",
        why_none="record_note",
    )


def _design_values(form: Form) -> None:
    form.section("Design values")
    columns = [
        Column("name", "Condition"),
        Column("exceeded", "Exceeded with", looks.HUNDREDTHS),
        Column("value", "Design value", looks.HUNDREDTHS, span=2),
        Column("margin", "Margin", looks.HUNDREDTHS, span=2),
        Column("met", "Holds?", formula='IF({margin}+0>=0,"yes","no")', is_text=True, span=2),
    ]
    norm = "=INDEX(REL_SOURCE_NORM(category),1,{})".format
    rows: Rows = [
        ["High level (m)", norm(1), "=REL_EXCEEDED(river_high,{exceeded})", "=floor_level-{value}"],
        ["Low level (m)", norm(2), "=REL_EXCEEDED(river_low,{exceeded})", "={value}-inlet_level"],
        ["Low flow (m³/s)", norm(3), "=REL_EXCEEDED(river_flow,{exceeded})", "={value}-needed_flow"],
        ["Reserve wells", None, "=IF(wells=0,0,REL_RESERVE_WELLS(wells,category))", "=spare_wells-{value}"],
    ]
    fixed_table(form, "design", columns, rows)
    for row, name in enumerate(["high", "low", "flow", "wells"], form.row - 3):
        form.book.define(f"{name}_margin", form.place(row, 4))
    reasons = [
        f'REL_WHY("EXCEEDED",river_{name},INDEX(design_exceeded,{i}))' for i, name in enumerate(RECORD, 1)
    ]
    why = f'=IF({reasons[0]}<>"",{reasons[0]},IF({reasons[1]}<>"",{reasons[1]},{reasons[2]}))'
    form.result(
        "record_years",
        "Years in the record",
        "MIN(COUNT(river_high),COUNT(river_low),COUNT(river_flow))",
        "",
        looks.WHOLE,
        why,
    )
    form.book.define("record_note", form.place(form.row, 3))
    all_read = (
        "COUNTA('River'!$B:$D)-3=COUNT(river_high,river_low,river_flow)",
        f"The River sheet must hold numbers alone in columns B to D, in at most {RECORD_ROWS} rows.",
    )
    form.flag(form.row, rules.first_problem(all_read))


def _river(book: Book) -> None:
    rng = random.Random(7)

    def normal(mean: float, spread: float) -> float:
        # random() is the one method whose sequence is the same in every version of Python.
        return NormalDist(mean, spread).inv_cdf(rng.random())

    rows = []
    for year in range(1, 41):
        dryness = normal(0, 1)
        low, flow = normal(100.2 - 0.3 * dryness, 0.08), normal(11 - 2.2 * dryness, 0.5)
        rows.append((year, round(normal(104, 0.9), 2), round(low, 2), round(flow, 1)))
    fields = [
        Field(
            "Year",
            "For your own use. The rows may be in any order. The example's record is made up.",
            width=10,
        ),
        Field("Highest level (m)", "The year's highest water level.", rules.NUMBER, looks.HUNDREDTHS),
        Field("Lowest level (m)", "The year's lowest water level.", rules.NUMBER, looks.HUNDREDTHS),
        Field("Lowest flow (m³/s)", "The year's lowest mean monthly flow.", rules.NON_NEGATIVE, looks.TENTHS),
    ]
    sheet = listing(book, "River", fields, rows)
    for column, name in enumerate(RECORD, 1):
        book.define(f"river_{name}", sheet.place(1, column, RECORD_ROWS))


def _treatment(book: Book) -> None:
    form = Form(book, "Treatment", "Treatment works", "What does it deliver, allowing for failures?")
    form.section("The works")
    form.input(
        "lines", "Treatment lines", 3, "", rules.whole(1, 100), "Alike, and independent of each other."
    )
    form.input("line_flow", "Output of one line", 10000, "m³/d", rules.POSITIVE)
    form.input("demand", "Demand", 18000, "m³/d", rules.POSITIVE)
    form.input("treatment_period", "Period", 365, "d", rules.POSITIVE)
    form.input(
        "treatment_required",
        "Required share of time",
        0.99,
        "",
        rules.INNER_SHARE,
        "For which the demand must be covered.",
    )
    form.section("One line")
    chain(form, "line", TREATMENT)
    form.section("Results")
    form.result(
        "line_availability",
        "Availability of one line",
        "REL_AVAILABILITY(line_rate,1/line_repair)",
        "",
        P,
        "μ/(λ + μ)",
    )
    form.result(
        "nominal_output",
        "Output with no failures",
        "lines*line_flow*treatment_period/1000",
        "1000 m³",
        looks.WHOLE,
    )
    form.result(
        "real_output",
        "Output with failures",
        "lines*REL_OUTPUT(line_flow,line_rate,1/line_repair,treatment_period)/1000",
        "1000 m³",
        looks.WHOLE,
        "With every line in service run at its full output.",
    )
    form.result("lost_output", "Output lost", "nominal_output-real_output", "1000 m³", looks.WHOLE)
    form.result("lines_needed", "Lines needed for the demand", "ROUNDUP(demand/line_flow,0)", "", looks.WHOLE)
    form.result(
        "covered",
        "Share of time with the demand covered",
        "IF(lines_needed>lines,0,REL_K_OF_N(lines_needed,line_availability,lines))",
        "",
        P,
    )
    form.section("With more lines than are needed")
    columns = [
        Column("lines", "Lines", formula="lines_needed+{k}-1"),
        Column(
            "covered",
            "Demand covered",
            P,
            formula="REL_K_OF_N(lines_needed,line_availability,{lines})",
            span=3,
        ),
        Column("short", "Short of it (h a year)", looks.HUNDREDTHS, formula="8760*(1-{covered})", span=3),
        Column("met", "Enough?", formula='IF({covered}-treatment_required>=0,"yes","no")', is_text=True),
    ]
    fixed_table(form, "choices", columns, [()] * 4, marked="{lines}=lines")
    form.section("Method")
    form.prose(
        "A line is its parts in series, and is repaired as soon as it fails. Planned stops, such as backwashing, are "
        "not counted."
    )
    form.close(
        f'"The demand is covered "&{in_words("covered")}&" of the time, against "&treatment_required&" required. '
        'Failures take "&FIXED(100*lost_output/nominal_output,2,TRUE)&"% of the output."',
        met="covered-treatment_required>=0",
    )
