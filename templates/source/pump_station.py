"""Does a pump station meet its category, and which part holds it back?"""

from templates.source.category import NO_BREAK, NORMS, category_lines, short_period
from templates.source.kit import charts, looks, rules
from templates.source.kit.book import TemplateFile
from templates.source.kit.form import Caveat, Form, against, in_words
from templates.source.kit.tables import FormColumn, fixed_table, input_table
from templates.source.parts import IN_HANDBOOK, handbook_sheet, parts_in_series
from templates.source.pump_duty import HAS_DUTY, duty
from templates.source.pump_note import pump_note
from xlrel.formulas.laws import NAMES

P = looks.PROBABILITY
MOST_SPARES = 8
UNIT_ROWS = SHARED_ROWS = 6

UNIT = [
    ("pump with its motor", 1, None, None, 1.68e-4, 50),
    ("plant motor valve", 2),
    ("check valve", 1),
    ("plant steel piping", 1),
]
SHARED = [
    ("power supply", 1, 0, None, 2 / 8760, 2),
    ("headers", 1, 0, None, 0.005 / 8760, 16),
    ("controls", 1, 1, 0.01),
]


def build() -> bytes:
    book = TemplateFile("Pump station")
    form = Form(book, "Station", "Pump station", "Does this station meet its category?", caveat_lines=4)
    _station(form)
    duty(form)
    form.section("One pump unit")
    parts_in_series(form, "unit", UNIT, size=UNIT_ROWS)
    _shared_equipment(form)
    _wear(form)
    _parts(form)
    _results(form)
    _spares(form)
    _for_other_sheets(form)
    _against_time(form)
    form.section("Method")
    form.prose(
        "A unit is its parts in series. The pumps stop when fewer units can run than must run. Idle spares do not "
        "fail, a spare takes over at once, and failed units queue for the crews: a birth–death chain. Each row of "
        "shared equipment is such a chain too, with one crew of its own, and stands in series with the pumps.",
        "The verdict is for a station in service, where a unit may be under repair when the period starts. A stop of "
        "mean length τ outlasts the tolerated break T with exp(−T/τ). Analyse counts in the same way. The textbook's "
        "figures start with every unit sound, and leave out shared equipment, the tolerated break and the duty.",
        "The pumps are alike and run side by side at a fixed speed. Their curve is a parabola through the shut-off "
        "head and the duty, and the system's is one through the static lift and the duty.",
        NORMS,
    )
    _verdict(form)
    pump_note(form, UNIT_ROWS, SHARED_ROWS)
    handbook_sheet(book)
    return book.finish()


def _stops(result: int, spares: str, rate: str) -> str:
    return f"INDEX(REL_STATION_STOPS(working,{spares},{rate},1/unit_repair,crews,needed),1,{result})"


def _stop_rate(stops: str) -> str:
    """Stops per unit of time in service, from a call of REL_STATION_STOPS."""
    return f"INDEX({stops},1,2)/(1-INDEX({stops},1,1))"


def _rate_with_wear(spares: str, t: str = "period") -> str:
    aged = f"REL_EQUIVALENT_RATE({t},wear_law,wear_a,N(wear_b),N(age),unit_rate,{spares})"
    return f'IF(wear_law="none",unit_rate,{aged})'


def _without_repair(spares: str, t: str = "period") -> str:
    return f"REL_STANDBY(working,{spares},{_rate_with_wear('0', t)},{t})"


def _pumps_last(spares: str, rate: str, t: str = "period") -> str:
    """The probability that the pumps cause no break longer than is tolerated."""
    stops = f"REL_STATION_STOPS(working,{spares},{rate},1/unit_repair,crews,needed)"
    repaired = f"REL_UNBROKEN({_stop_rate(stops)},1/INDEX({stops},1,3),{t},tolerated)"
    unrepaired = f"INDEX(REL_STATION(working,{spares},{_rate_with_wear('0', t)},0,crews,{t},needed),1,1)"
    return f'IF(basis="with repair",{repaired},{unrepaired})'


def _station(form: Form) -> None:
    form.section("The station")
    category_lines(form)
    form.input(
        "period", "Period", 8760, "h", rules.POSITIVE, "The category is judged over it. A year is 8,760 h."
    )
    form.input("working", "Working units", 4, "", rules.whole(1, 100), "They run side by side.")
    form.input("spares", "Spare units", 1, "", rules.whole(0, 20), "Idle until a working unit fails.")
    form.input("crews", "Repair crews", 1, "", rules.whole(1, 100), "Each repairs one unit at a time.")
    bases = rules.choice("with repair", "without repair")
    form.input(
        "basis",
        "Judge the pumps",
        "with repair",
        "",
        bases,
        "Whether failed units are repaired in the period.",
    )


def _shared_equipment(form: Form) -> None:
    form.section("What all the units share")
    form.prose(
        "Power, headers, controls: whatever stops every unit. A generator is a spare for the power supply. "
        "Rates are per hour, as in section 2: for twice a year, enter =2/8760."
    )
    looked_up = "INDEX(REL_HANDBOOK({{part}}),1,{})".format
    columns = [
        FormColumn("part", "Part", rule=rules.suggested("=handbook_elements")),
        FormColumn("working", "Working", rule=rules.whole(1, 100)),
        FormColumn("spares", "Spares", rule=rules.whole(0, 20)),
        FormColumn("refuses", "Spare fails to take over", "0.0%", rules.SHARE.or_empty()),
        FormColumn("own_rate", "Own rate (1/h)", looks.RATE, rule=rules.POSITIVE.or_empty()),
        FormColumn("own_repair", "Own repair (h)", rule=rules.POSITIVE.or_empty()),
        FormColumn(
            "rate",
            "Failure rate (1/h)",
            looks.RATE,
            formula=f'IF({{own_rate}}="",{looked_up(1)},{{own_rate}})',
        ),
        FormColumn(
            "repair",
            "Repair time (h)",
            looks.TENTHS,
            formula=f'IF({{own_repair}}="",1/{looked_up(2)},{{own_repair}})',
        ),
    ]
    per_item = (
        'IF(COUNT({own_rate},{own_repair})=2,TRUE,INDEX(handbook_per,MATCH({part},handbook_names,0))="h")',
        "The handbook's rate for this part is per km. Enter the whole part's own rate and repair time.",
    )
    input_table(
        form,
        "shared",
        columns,
        SHARED,
        size=SHARED_ROWS,
        also=[IN_HANDBOOK, per_item],
        needed=False,
        limit=f"This table takes {SHARED_ROWS} rows. For more, add up the rates of like parts.",
    )


def _wear(form: Form) -> None:
    form.section("Wear of a pump unit")
    form.input(
        "wear_law", "Law of wear", "none", "", rules.choice("none", *NAMES), "It adds to section 2's rate."
    )
    a_number = rules.NUMBER.or_empty()
    form.input(
        "wear_a",
        "Its a",
        None,
        "",
        a_number,
        "Rate in 1/h (exp), mean in h (normal), scale in h (weibull), mean of ln h.",
    )
    fits = (
        'IF(wear_law="none",COUNT(wear_a,wear_b)=0,AND(ISNUMBER(wear_a),ISNUMBER(REL_SURVIVAL(1,wear_law,wear_a,N(wear_b)))))',
        "Wear: give a law with its a and b above 0 (exp has no b), or choose none and clear them.",
    )
    form.input(
        "wear_b",
        "Its b",
        None,
        "",
        a_number,
        "Standard deviation (normal, lognormal) or shape (weibull).",
        also=[fits],
    )
    hours = rules.NON_NEGATIVE.or_empty()
    form.input(
        "age",
        "Running hours since overhaul",
        None,
        "h",
        hours,
        "Of every unit, spares too, as the period starts.",
    )
    note = "The constant rate that gives this station the same risk."
    form.result(
        "worn_rate",
        "Failure rate with wear",
        _rate_with_wear("spares+working-needed"),
        "1/h",
        looks.RATE,
        note,
    )


def _parts(form: Form) -> None:
    form.section("Which part holds the station back")

    def if_used(formula: str) -> str:
        return f'=IF({{part}}="","",{formula})'

    def shared_row(row: int) -> list[str]:
        # A table's range starts with the thin line above its first row.
        part, working, spares, refuses, rate, repair = (
            f"INDEX(shared_{key},{row + 1})"
            for key in ("part", "working", "spares", "refuses", "rate", "repair")
        )
        stops = f"REL_STATION_STOPS({working},{spares},{rate},1/{repair})"
        uncovered = f"IF({spares}=0,0,{working}*{rate}*POWER(N({refuses}),{spares}))"
        return [
            f'=IF({row + 1}>=ROWS(shared_part),"",{part}&"")',
            if_used(f"8760*({_stop_rate(stops)}+{uncovered})"),
            if_used(f"INDEX({stops},1,3)"),
            if_used("REL_UNBROKEN({stops}/8760,1/{length},period,tolerated)"),
        ]

    pumps = [
        "pump units",
        f"=8760*{_stops(2, 'spares', 'worn_rate')}/(1-{_stops(1, 'spares', 'worn_rate')})",
        f"={_stops(3, 'spares', 'worn_rate')}",
        f"={_pumps_last('spares', 'worn_rate')}",
    ]
    columns = [
        FormColumn("part", "Part"),
        FormColumn("stops", "Stops a year", looks.SMALL),
        FormColumn("length", "Mean stop (h)", looks.TENTHS),
        FormColumn("probability", "No break over the tolerated", P, span=2),
        FormColumn(
            "risk",
            "Risk in the period",
            looks.RISK,
            formula=if_used("1-{probability}")[1:],
            span=3,
            bars=True,
        ),
    ]
    rows = [pumps, *map(shared_row, range(1, SHARED_ROWS + 1))]
    top = fixed_table(form, "parts", columns, rows, height=15)
    form.book.define("pumps_p", form.place(top, 3))
    form.book.define("shared_probabilities", form.place(top + 1, 3, form.row))


def _results(form: Form) -> None:
    form.section("Results")
    shared = "IF(COUNT(shared_working)=0,1,REL_SERIES(shared_probabilities))"
    form.result(
        "shared_p", "The shared equipment alone", shared, "", P, "No number of spare pumps gives more."
    )
    form.result(
        "judged",
        "The whole station",
        "pumps_p*shared_p",
        "",
        P,
        f'="Judged: "&{NO_BREAK}&" in "&period&" h."',
    )
    no_stop = "EXP(0-SUM(parts_stops)*period/8760)"
    form.result("no_stop", "No stop at all, with repair", no_stop, "", P, "What Analyse calls Uninterrupted.")
    share = "The long-run share of time in service, with repair."
    form.result("availability", "Availability", "REL_SERIES(export_probability)", "", P, share)
    form.result("hours_short", "Time stopped", "8760*(1-availability)", "h a year", looks.HUNDREDTHS)
    needed = 'IFERROR(INDEX(options_spares,MATCH("yes",options_met,0)),"none will do")'
    note = f"The fewest, up to {MOST_SPARES}, with which the whole station is enough."
    form.result("spares_needed", "Spare units needed", needed, "", looks.WHOLE, note)
    sound = "INDEX(REL_STATION(working,spares,worn_rate,1/unit_repair,crews,period),1,{})".format
    alone = "The pumps alone, from a start with every unit sound."
    form.result(
        "without_repair", "Textbook: no stop, without repair", _without_repair("spares"), "", P, alone
    )
    form.result("with_repair", "Textbook: no stop, with repair", sound(1), "", P, alone)
    hours = "[<1000000000]#,##0;0.00E+00"
    form.result("mean_time", "Textbook: mean time to a stop", sound(3), "h", hours, alone)


def _spares(form: Form) -> None:
    form.section("With more spare pumps or fewer")
    columns = [
        FormColumn("spares", "Spare units"),
        FormColumn(
            "rate", "Unit's rate (1/h)", looks.RATE, formula=_rate_with_wear("{spares}+working-needed")
        ),
        FormColumn("pumps", "The pumps alone", P, formula=_pumps_last("{spares}", "{rate}")),
        FormColumn("whole", "The whole station", P, formula="{pumps}*shared_p", span=2),
        FormColumn("met", "Enough?", formula='IF({whole}-required>=0,"yes","no")', align="center"),
        FormColumn("plain", "Textbook: pumps, no repair", P, formula=_without_repair("{spares}"), span=2),
    ]
    rows = [[n] for n in range(MOST_SPARES + 1)]
    fixed_table(form, "options", columns, rows, marked="{spares}=spares_needed", height=15)


def _for_other_sheets(form: Form) -> None:
    form.section("For a network's Stations sheet")
    form.input(
        "link", "The station's pipe in the network", "PS1", "", rules.NAME, "Its ID in Pipes.", shown="@"
    )
    part = "INDEX(parts_{},{{k}})".format

    def if_used(formula: str) -> str:
        return f'IF({part("part")}="","",{formula})'

    columns = [
        FormColumn("part", "Part", formula=part("part")),
        FormColumn("pipe", "Pipe", formula=if_used("link")),
        FormColumn(
            "probability",
            "Probability",
            "0.000000000",
            formula=if_used(f"1/(1+{part('stops')}*{part('length')}/8760)"),
        ),
        FormColumn("repair", "Repair time (h)", looks.HUNDREDTHS, formula=if_used(part("length"))),
    ]
    fixed_table(form, "export", columns, [()] * (SHARED_ROWS + 1), height=15)
    form.prose(
        "Copy this table with its header, and paste it as values into an empty Stations sheet. Its rows stand in "
        "series. For the conduit template, paste the first three columns of section 5."
    )


def _against_time(form: Form) -> None:
    form.section("Risk against time")
    pumps = _pumps_last("spares", "{rate}", "{time}")
    columns = [
        FormColumn("time", "Time (h)", looks.WHOLE, formula="period*{k}/4"),
        FormColumn(
            "rate",
            "Unit's rate (1/h)",
            looks.RATE,
            formula=_rate_with_wear("spares+working-needed", "{time}"),
        ),
        FormColumn("pumps", "The pumps", looks.RISK, formula=charts.risk(pumps)),
        FormColumn("shared", "Shared equipment", looks.RISK, formula=charts.risk("POWER(shared_p,{k}/4)")),
        FormColumn("whole", "The whole station", looks.RISK, formula="1-(1-{pumps})*(1-{shared})", span=2),
        FormColumn("allowed", "Allowed", looks.RISK, formula="1-required", span=2),
    ]
    fixed_table(form, "curve", columns, [()] * 8, height=15)
    series = {column.header: f"curve_{column.key}" for column in [columns[4], *columns[2:4], columns[5]]}
    chart = charts.curves(
        form, "curve_time", series, "Time (h)", "Risk of a break", dashed="Allowed", log=True
    )
    charts.show(form, chart, "The table above as a chart, on a logarithmic scale", 16)


def _verdict(form: Form) -> None:
    weakest = "INDEX(parts_part,MATCH(MIN(parts_probability),parts_probability,0))"
    cure = (
        f'IF(shared_p<required,"No spare pump cures it: the shared equipment alone gives "&{in_words("shared_p")}&".",'
        f'IF(ISNUMBER(spares_needed),"Spare units needed: "&spares_needed&".",'
        f'"Even {MOST_SPARES} spare units are too few: add crews, or shorten the repairs."))'
    )
    form.close(
        f'"The probability of "&{NO_BREAK}&" in "&period&" h is "&{against("judged", "required")}'
        f'&" Weakest part: "&{weakest}&". "&{cure}',
        met="judged-required>=0",
        caveats=[
            Caveat(
                "COUNT(shared_working)=0", '"Section 3 is empty, so power, headers and controls never fail."'
            ),
            Caveat(
                "8760*MAX(shared_rate)>25",
                '"A rate in section 3 is over 25 failures a year: that table is per hour, not per year."',
            ),
            short_period("judged", "period/8760"),
            Caveat('basis<>"with repair"', '"Failed pumps are taken to stay out until the period ends."'),
            Caveat(
                "AND(judged-required>=0,spares+SUM(shared_spares)>0)",
                '"Spares are taken to fail apart from what they back: give a cause that stops both, such as a flood, '
                'a row in section 3."',
            ),
            Caveat(
                "needed<working",
                '"With "&needed&" of "&working&" running, each pump gives more than at its duty: check its motor and '
                'its suction."',
            ),
            Caveat(
                f"IF({HAS_DUTY},FALSE,AND(judged-required<0,working>1))",
                '"One unit too few counts as a break: enter the duty in section 1 to count the flow that is left."',
            ),
            Caveat(
                "judged-required<0", '"No storage is counted: for a reservoir, use the conduit template."'
            ),
        ],
    )
