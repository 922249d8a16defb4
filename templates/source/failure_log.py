"""From a log of failures and repairs to rates, mean times, a life table and fitted laws."""

import math
import random
from datetime import date
from typing import Any

from templates.source import charts, looks, rules
from templates.source.book import Book, Sheet
from templates.source.form import Form
from templates.source.listing import LAST_ROW, Field, listing
from templates.source.tables import Column, fixed_table, input_table

READY_ROWS = 2000
REACH = 20_000
LAWS = ("exp", "weibull", "lognormal", "normal")

_DAY_ZERO = date(1899, 12, 30)
START, END = ((day - _DAY_ZERO).days for day in (date(2020, 1, 1), date(2024, 12, 31)))

# Material, diameter and length; then the rate and mean repair time from which the example's log is drawn.
MAINS = [
    ("cast iron", 100, 14, 0.6, 7),
    ("cast iron", 150, 11, 0.45, 9),
    ("cast iron", 300, 6, 0.3, 14),
    ("steel", 200, 9, 0.2, 9),
    ("steel", 400, 7, 0.12, 16),
    ("PVC", 110, 18, 0.03, 5),
]
_IN_PERIOD = 'log_date,">="&first_day,log_date,"<"&(last_day+1)'


def build() -> bytes:
    book = Book("Failure log")
    form = Form(
        book,
        "Rates",
        "Failure rates from a log",
        "Paste your log into the Failures sheet; the example is made up.",
    )
    _record(form)
    _mains(form)
    _materials(form)
    form.section("Method")
    form.prose(
        "A rate is the failures divided by the km·years watched. Its limits are the exact Poisson ones, so a group "
        "with no failure still has an upper limit. Copy Rate and Repair time into the Pipes sheet of a network: the "
        "units are the same."
    )
    form.close(
        'failures&" failures in "&FIXED(years*total_length,0,TRUE)&" km·years give "&FIXED(overall_rate,3,TRUE)'
        '&" per km a year, between "&FIXED(overall_lower,3,TRUE)&" and "&FIXED(overall_upper,3,TRUE)'
        '&" at "&100*confidence&"% confidence."'
    )
    _log(book)
    _laws(Form(book, "Laws", "Time between failures", "Which law fits the whole log?", form))
    _intervals(book)
    return book.finish()


def _record(form: Form) -> None:
    form.section("The record")
    in_order = ("N(last_day)>=N(first_day)", "The last day lies before the first. Change one of them.")
    form.input(
        "first_day",
        "First day watched",
        START,
        "",
        rules.DAY,
        "Failures outside these days are left out.",
        shown=looks.DATE,
    )
    form.input("last_day", "Last day watched", END, "", rules.DAY, shown=looks.DATE, also=[in_order])
    form.input("confidence", "Confidence", 0.95, "", rules.INNER_SHARE, "Of the lower and upper limits.")
    form.section("The whole network")
    form.result("years", "Time watched", "(last_day+1-first_day)/365", "yr", looks.HUNDREDTHS)
    form.result("total_length", "Length of mains", "SUM(mains_length)", "km", looks.TENTHS)
    left_out = (
        '=IF(COUNT(log_date)>failures,"Left out, as on other days: "&(COUNT(log_date)-failures)&".","")'
    )
    form.result("failures", "Failures", f"COUNTIFS({_IN_PERIOD})", "", looks.WHOLE, left_out)
    rows = "MAX(COUNTA(log_date),COUNTA(log_material),COUNTA(log_diameter),COUNTA(log_repair))-1"
    marked = "The Failures sheet marks it."
    problems = rules.first_problem(
        (f"COUNT(log_date)={rows}", f"A failure has no date, or has it as text. {marked}"),
        (
            'COUNTIF(log_repair,">=0")=COUNTA(log_repair)-1',
            f"A repair time is not a number of hours. {marked}",
        ),
    )
    form.flag(form.row, problems)
    overall = "INDEX(REL_RATE(failures,years*total_length,confidence),1,{})".format
    form.result("overall_rate", "Failure rate", overall(1), "1/km/yr", looks.FINE)
    form.result("overall_lower", "Its lower limit", overall(2), "1/km/yr", looks.FINE)
    form.result("overall_upper", "Its upper limit", overall(3), "1/km/yr", looks.FINE)
    form.result(
        "mean_between",
        "Mean time between failures",
        "REL_MTBF(365*years,failures)",
        "d",
        looks.TENTHS,
        "Anywhere in the network.",
    )
    form.result(
        "mean_repair",
        "Mean repair time",
        _mean_repair(_IN_PERIOD),
        "h",
        looks.TENTHS,
        "Of the failures that have one.",
    )


def _mean_repair(criteria: str) -> str:
    return f'REL_MTBF(SUMIFS(log_repair,{criteria}),COUNTIFS({criteria},log_repair,">=0"))'


def _rate_columns(criteria: str) -> list[Column]:
    rate = "INDEX(REL_RATE({{failures}},years*{{length}},confidence),1,{})".format
    return [
        Column("failures", "Failures", looks.WHOLE, formula=f"COUNTIFS({criteria})"),
        Column("rate", "Rate (1/km/yr)", looks.FINE, formula=rate(1), bars=True),
        Column("lower", "Lower limit", looks.FINE, formula=rate(2)),
        Column("upper", "Upper limit", looks.FINE, formula=rate(3)),
        Column("repair", "Repair time (h)", looks.TENTHS, formula=_mean_repair(criteria)),
    ]


def _mains(form: Form) -> None:
    form.section("By material and diameter")
    columns = [
        Column("material", "Material", rule=rules.NAME),
        Column("diameter", "Diameter (mm)", rule=rules.POSITIVE),
        Column("length", "Length (km)", rule=rules.POSITIVE),
        *_rate_columns(f"log_material,{{material}},log_diameter,{{diameter}},{_IN_PERIOD}"),
    ]
    once = (
        "COUNTIFS(mains_material,{material},mains_diameter,{diameter})=1",
        "Another row has the same material and diameter. Put their lengths in one row.",
    )
    input_table(form, "mains", columns, [main[:3] for main in MAINS], size=12, also=[once])
    all_counted = (
        f"SUM(mains_failures)=COUNTIFS({_IN_PERIOD})",
        "A failure's material and diameter are in no row of section 3. The Failures sheet marks it. Add the row.",
    )
    form.flag(form.next_row(2), rules.first_problem(all_counted))


def _materials(form: Form) -> None:
    form.section("By material")
    columns = [
        Column("material", "Material", rule=rules.listed("mains_material", "a material of section 3")),
        Column("sizes", "Diameters", formula="COUNTIF(mains_material,{material})"),
        Column("length", "Length (km)", formula="SUMIFS(mains_length,mains_material,{material})"),
        *_rate_columns(f"log_material,{{material}},{_IN_PERIOD}"),
    ]
    names = [[name] for name in dict.fromkeys(main[0] for main in MAINS)]
    input_table(form, "materials", columns, names, size=5, needed=False)


def made_up_log() -> list[tuple[Any, ...]]:
    rng = random.Random(5)
    rows = []
    for material, diameter, length, rate, repair in MAINS:
        day = float(START)
        while (day := day - 365 * math.log(1 - rng.random()) / (rate * length)) < END + 1:
            rows.append((int(day), material, diameter, round(repair * (0.4 + 1.2 * rng.random()), 1)))
    return sorted(rows)


def _log(book: Book) -> None:
    fields = {
        "date": Field(
            "Date",
            "When the failure was found, with the hour if you have it. The rows may be in any order.",
            rules.DAY,
            looks.DATE,
        ),
        "material": Field(
            "Material", "As in section 3 of the Rates sheet.", rules.suggested("=mains_material"), width=20
        ),
        "diameter": Field("Diameter (mm)", "As in section 3 of the Rates sheet.", rules.POSITIVE),
        "repair": Field(
            "Repair time (h)",
            "From shutting the water off to turning it on. It may be empty.",
            rules.NON_NEGATIVE,
        ),
    }
    remarks = Field("Place and remarks", "For your own use, as are any further columns.", shown="@", width=36)
    sheet = listing(book, "Failures", [*fields.values(), remarks], made_up_log())
    for letter, name in zip("ABCD", fields, strict=True):
        book.define(f"log_{name}", f"'Failures'!${letter}:${letter}")
    sound = 'AND(ISNUMBER($A2),COUNTIFS(mains_material,$B2,mains_diameter,$C2)>0,OR($D2="",AND(ISNUMBER($D2),$D2>=0)))'
    sheet.highlight((1, 0, LAST_ROW, 3), f"=IF(COUNTA($A2:$D2)=0,FALSE,NOT({sound}))", looks.BAD)


def _laws(form: Form) -> None:
    form.section("The times")
    form.result(
        "gaps",
        "Times between failures",
        "COUNT(intervals)",
        "",
        looks.WHOLE,
        "The Intervals sheet lists them.",
    )
    enough = (
        f"COUNT(intervals)>=COUNTIFS({_IN_PERIOD})-1",
        "The log is longer than the Intervals sheet. Copy that sheet's last row further down.",
    )
    form.flag(form.row, f'=IF(rates_problem<>"","",{rules.first_problem(enough)[1:]})')
    form.result(
        "open_gap",
        "Time since the last failure",
        "last_day+1-MAX(interval_days)",
        "d",
        looks.TENTHS,
        "The fits count it as a time not yet ended.",
    )
    form.input(
        "own_step",
        "Step of the life table",
        None,
        "d",
        rules.POSITIVE.or_empty(),
        "Leave it empty to span the longest time.",
    )
    form.result("step", "Step used", 'IF(own_step="",ROUNDUP(MAX(intervals)/12,0),own_step)', "d", "General")
    form.section("Fitted laws")
    fit = "INDEX(REL_FIT({{law}},intervals,open_gap),1,{})".format
    columns = [
        Column("law", "Law"),
        Column("a", "a", looks.FINE, formula=fit(1)),
        Column("b", "b", looks.FINE, formula=fit(2)),
        Column("mean", "Mean time (d)", looks.TENTHS, formula="REL_MEAN_LIFE({law},{a},{b})", span=2),
        Column("gap", "Distance from the life table", looks.FINE, span=3),
    ]
    rows = [
        [law, f"=IF(ISNUMBER({{a}}),SQRT(SUMXMY2(fitted_seen,fitted_{law})/ROWS(fitted_seen)),{{a}})"]
        for law in LAWS
    ]
    fixed_table(form, "fits", columns, rows, marked="{gap}=MIN(fits_gap)")
    _life_table(form)
    _curves(form)
    form.section("Method")
    form.prose(
        "The laws are fitted by maximum likelihood to the days between one failure and the next, anywhere in the "
        "network. Two failures logged at the same moment count as half a day apart. The distance is the root mean "
        "square of the gaps in survival. At a constant rate the Weibull shape is 1, give or take 1.53/√n for n times "
        "(95%, for large n). Below that, failures come in clusters."
    )
    form.close(
        '"The "&INDEX(fits_law,MATCH(MIN(fits_gap),fits_gap,0))&" law lies nearest to the "&gaps'
        '&" times between failures. The Weibull shape of "&FIXED(INDEX(fits_b,2),2,TRUE)'
        '&IF(ABS(INDEX(fits_b,2)-1)<=1.53/SQRT(gaps)," agrees with"," speaks against")&" a constant rate."',
        why_none='"The fits need at least three failures, at unequal intervals."',
    )


def _life_table(form: Form) -> None:
    form.section("Life table")
    table = "INDEX(REL_LIFE_TABLE(gaps,life_count,step),{{k}},{})".format
    columns = [
        Column("end", "Up to (d)", formula="{k}*step"),
        Column(
            "count", "Failures", formula='COUNTIFS(intervals,">"&(({k}-1)*step),intervals,"<="&({k}*step))'
        ),
        Column("survival", "Survival", looks.FINE, formula=table(1)),
        Column("failure", "Failure", looks.FINE, formula=table(2)),
        Column("density", "Density (1/d)", looks.FINE, formula=table(3), span=2),
        Column("hazard", "Hazard (1/d)", looks.FINE, formula=table(4), span=2),
    ]
    fixed_table(form, "life", columns, [()] * 12)


def _curves(form: Form) -> None:
    form.section("The laws over the data")
    columns = [
        Column("time", "Days", formula="({k}-1)*step"),
        Column("seen", "Life table", looks.FINE, formula="IF({k}=1,1,INDEX(life_survival,{k}-1))", span=3),
        *(
            Column(
                law,
                law,
                looks.FINE,
                formula=f'REL_SURVIVAL({{time}},"{law}",INDEX(fits_a,{i}),INDEX(fits_b,{i}))',
            )
            for i, law in enumerate(LAWS, 1)
        ),
    ]
    fixed_table(form, "fitted", columns, [()] * 13)
    series = {"Life table": "fitted_seen"} | {law: f"fitted_{law}" for law in LAWS}
    chart = charts.curves(
        form, "fitted_time", series, "Days since a failure", "No further failure yet", dots="Life table"
    )
    charts.show(form, chart, "The life table's survival, and that of each fitted law", rows=18)


def _intervals(book: Book) -> None:
    """The dates in order, so that the log need not be."""
    sheet = Sheet(book, "Intervals")
    sheet.worksheet.set_column(0, 2, 18)
    sheet.worksheet.freeze_panes(1, 0)
    sheet.worksheet.print_area(0, 0, 90, 2)
    for column, header in enumerate(["Failure", "Date", "Days since the last"]):
        sheet.put(0, column, header, looks.HEADER | {"align": "right"})
    sheet.put(
        0, 4, "Calculated from the Failures sheet: there is nothing to type here.", {"font_color": looks.GREY}
    )
    sheet.put(1, 4, "Failures before the first day:", {"font_color": looks.GREY})
    sheet.put(1, 7, '=COUNTIF(log_date,"<"&first_day)', {"font_color": looks.GREY})
    for row in range(1, READY_ROWS + 1):
        here, above = row + 1, row
        sheet.put(row, 0, f'=IF(N(A{above})+1>N(failures),"",IF(A{above}="","",N(A{above})+1))', {})
        sheet.put(row, 1, f'=IF(A{here}="","",SMALL(log_date,$H$2+A{here}))', {"num_format": looks.DATE})
        gap = f"IF(B{here}=B{above},0.5,B{here}-B{above})"
        sheet.put(row, 2, f'=IF(N(A{here})<2,"",{gap})', {"num_format": looks.TENTHS})
    book.define("interval_days", sheet.place(1, 1, REACH))
    book.define("intervals", sheet.place(1, 2, REACH))
