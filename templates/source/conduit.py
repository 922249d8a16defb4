"""From the station through the mains to the reservoir: which design is the cheapest that is reliable enough?"""

from dataclasses import replace

from templates.source.category import NO_BREAK, NORMS, short_period
from templates.source.conduit_design import (
    JUMPER_VALVES,
    MOST_JUMPERS,
    PERCENT,
    Design,
    flow_left,
    option,
    option_design,
    refusal,
    with_storage,
)
from templates.source.conduit_diameters import diameters
from templates.source.conduit_inputs import EXAMPLE_PRICES, duty, mains, prices, reservoir, station
from templates.source.conduit_note import conduit_note
from templates.source.jumper_types import jumper_types
from templates.source.kit import looks
from templates.source.kit.book import TemplateFile
from templates.source.kit.form import Caveat, Form, against, in_words
from templates.source.kit.tables import FormColumn, Rows, fixed_table, hourly_columns, name_hourly

P = looks.PROBABILITY
STALE_HOURS = 48  # a reserve beyond this is worth a look at the water's age
DOUBT = 1.5
DOUBTFUL_VALVE = 0.99
LEAST_RATE = 0.001  # bursts per km a year: a rate under this was probably meant per hour

_SHORT = "INDEX(flows_shortfall,shown_option)>0"
_SHARE = 'ROUND(100*emergency_share,1)&"%"'
_SHUT_HEAD = "MAX(0-lift,duty_head,shutoff_head)"  # what a main bears when a valve is shut for a repair
_OVERLOADED = f'AND(ISNUMBER(judged),most_head<>"",{_SHUT_HEAD}>most_head)'
_OWN_RATES = "own_rate,second_rate,sizes_rate"
_JUMPERS_ROW = 5  # of the option with several jumpers


def build() -> bytes:
    book = TemplateFile("Conduit")
    form = Form(
        book,
        "Conduit",
        "Conduit",
        "More storage, more mains or jumpers: which is the cheapest?",
        caveat_lines=4,
    )
    for add_section in (
        duty,
        station,
        mains,
        reservoir,
        prices,
        _options,
        _flows,
        _costs,
        _choice,
        _number_of_jumpers,
        _textbook,
    ):
        add_section(form)
    form.section("Method")
    form.prose(
        "Supply is station × mains × reservoir. A stop of the station or of the mains does harm only if it outlasts "
        "the reserve plus the tolerated break, and a failed reservoir if it outlasts the tolerated break. Repairs take "
        "exponential times, and the reservoir is full when a stop begins. For one main this is Ilyin's formula.",
        "The probability counts stops of all the mains. With one section out, the flow left must reach the emergency "
        "share, or storage must make up the rest for the repair time. Losses follow Manning's formula, with none at "
        "fittings or in jumpers. The pumps' curve is a parabola through the shut-off head and the duty.",
        "The mains go through the engine of Analyse, by their repair zones: draw an option as a network, and its "
        "Uninterrupted is the figure for the mains alone. A failed valve shuts both its zones, so one at the station "
        "stops every main. Sectioning valves without a jumper gain nothing: a burst in either half stops the main.",
        "The textbook's figures count no repair, so they judge nothing here. In them a zone with x mains' worth of "
        "pipe works with 1 − x(1 − p), which flatters short zones, the more so the lower p is.",
        NORMS,
    )
    _verdict(form)
    conduit_note(form)
    jumper_types(form)
    diameters(form)
    return book.finish()


def _options(form: Form) -> None:
    form.section("The options, with the reservoir that you have")
    design = Design("{layout}", "{jumpers}", "INDEX(flows_lines,{k})")
    flows = "INDEX(flows_{},{{k}})".format
    refused = refusal(flows("velocity"), flows("loss"))
    by_flow = f'IF({flows("shortfall")}-volume>0,"too little flow","yes")'
    met = f'IF({refused}<>"",{refused},IF({{probability}}-required>=0,{by_flow},"no"))'
    columns = [
        FormColumn("name", "Option"),
        FormColumn("layout", "Layout"),
        FormColumn("jumpers", "Jumpers", looks.WHOLE),
        FormColumn("valves", "Valves", looks.WHOLE),
        FormColumn("alone", "Mains alone, no break", P, formula=design.alone()),
        FormColumn("probability", "Station to reservoir", P, formula=design.whole()),
        FormColumn("met", "Enough?", formula=met, align="center"),
        FormColumn("textbook", "Textbook: mains, no repair", P),
    ]
    jumper_valves = f"=4+{{jumpers}}*{JUMPER_VALVES}"
    halves = "valve_lasts*POWER((1+{})/2,2)".format
    rows: Rows = [
        ["one main", "single", None, 2, "=REL_MAINS(main_p,1,valve_lasts)"],
        ["two mains", "twin", None, 4, f"={_textbook_jumpers('0')}"],
        [
            "two mains with sectioning valves",
            "sectioned",
            None,
            6,
            f'=REL_JUMPER_AT("S",0.5,{halves("main_p")},{halves("second_p")},valve_lasts,0)',
        ],
        ["two mains with one jumper", "=jumper_type", 1, jumper_valves, f"={_textbook_jumpers('1')}"],
        [
            '="two mains with "&{jumpers}&" jumpers"',
            "=jumper_type",
            "=best_count",
            jumper_valves,
            f"={_textbook_jumpers('{jumpers}')}",
        ],
        ["three mains", "triple", None, 6, "=REL_UNLIKE_MAINS(mains_p,valve_lasts)"],
    ]
    fixed_table(form, "options", columns, rows, marked='{met}="yes"')
    form.prose(
        "The textbook's column judges nothing. Where one main has under 0.7, it flatters valves and jumpers."
    )


def _textbook_jumpers(count: str) -> str:
    position = f"IF({count}=1,jumper_position,1/MAX(2,{count}+1))"
    return f"REL_JUMPER_AT(jumper_type,{position},main_p,second_p,valve_lasts,{count})"


def _flows(form: Form) -> None:
    form.section("Velocity and head, and the flow left with the worst section out")
    design = replace(option_design("{k}"), lines="{lines}")
    left = flow_left(design.worst_section(), "{loss}")
    columns = [
        FormColumn("name", "Option", formula=option("name", "{k}")),
        FormColumn("lines", "Mains"),
        FormColumn("velocity", "Velocity (m/s)", looks.HUNDREDTHS, formula=design.velocity()),
        FormColumn("loss", "Head loss (m)", looks.HUNDREDTHS, formula=design.loss()),
        FormColumn("head", "Head needed (m)", looks.TENTHS, formula="lift+{loss}"),
        FormColumn("flow", "Flow left (l/s)", looks.TENTHS, formula="flow*{left}"),
        FormColumn("left", "Left of the design flow", PERCENT, formula=left),
        FormColumn(
            "shortfall", "Shortfall in a repair (m³)", looks.WHOLE, formula=design.shortfall("{left}")
        ),
    ]
    fixed_table(form, "flows", columns, [[lines] for lines in (1, 2, 2, 2, 2, 3)], marked="{shortfall}=0")
    form.prose(
        "Velocity and head are at the design flow, with all in service. Storage must hold the shortfall."
    )


def _costs(form: Form) -> None:
    form.section("What each option costs, with the storage that makes it enough")
    design = option_design("{k}")
    flows = "INDEX(flows_{},{{k}})".format
    storage = design.storage(
        option("probability", "{k}"), flows("left"), refusal(flows("velocity"), flows("loss"))
    )
    columns = [
        FormColumn("name", "Option", formula=option("name", "{k}")),
        FormColumn("pipe", "Pipe (km)", looks.TENTHS, formula=design.pipe_km()),
        FormColumn(
            "built", "Mains and valves cost", looks.WHOLE, formula=design.built(option("valves", "{k}"))
        ),
        FormColumn("storage", "Storage to add (m³)", looks.WHOLE, formula=storage),
        FormColumn("probability", "Station to reservoir", P, formula=design.whole("{storage}")),
        FormColumn(
            "cost", "Whole cost", looks.WHOLE, formula=with_storage("{built}", "{storage}"), span=3, bars=True
        ),
    ]
    fixed_table(form, "costs", columns, [()] * 6, marked="{cost}=MIN(costs_cost)")
    form.prose(
        "Every cost includes the first main. n/a: no storage makes the option enough, or storage has no price."
    )


def _choice(form: Form) -> None:
    form.section("The cheapest option, and how safe that choice is")
    cheapest = "MATCH(MIN(costs_cost),costs_cost,0)"
    chosen = f"INDEX({{}},{cheapest})".format
    shown = "The row of section 7 that the Note sheet works out."
    form.result("shown_option", "Option", f"IFERROR({cheapest},2)", "", looks.WHOLE, shown)
    form.result("chosen_left", "Flow left with a section out", chosen("flows_left"), "", PERCENT)
    form.result(
        "added",
        "Storage to add",
        chosen("costs_storage"),
        "m³",
        looks.WHOLE,
        f'="With "&{chosen("costs_name")}&"."',
    )
    form.result("chosen_reserve", "The reservoir then lasts", "(volume+added)/(3.6*flow)", "h", looks.TENTHS)
    form.result("chosen_cost", "Cost", chosen("costs_cost"), "", looks.WHOLE)
    judged = f'="Judged: "&{NO_BREAK}&" in "&period&" yr."'
    form.result("judged", "Station to reservoir", chosen("costs_probability"), "", P, judged)
    design = option_design(cheapest)
    form.result(
        "with_worse_mains",
        "The same, with worse mains",
        replace(design, mains="doubt").whole("added"),
        "",
        P,
        f"Bursts {DOUBT} times as often, and repairs {DOUBT} times as long: the table below.",
    )
    form.result(
        "with_worse_valves",
        "The same, with worse valves",
        replace(design, valve_rate=f"(valve_rate-LN({DOUBTFUL_VALVE}))/8760").whole("added"),
        "",
        P,
        "Each valve fails once more in 100 years.",
    )
    columns = [
        FormColumn("name", "Worse mains", formula="INDEX(mains_name,{k})"),
        FormColumn("yearly", "Bursts a year", looks.FINE, formula=f"{DOUBT}*INDEX(mains_yearly,{{k}})"),
        *hourly_columns("{yearly}/8760", "{repair}"),
        FormColumn("repair", "Repair time (h)", looks.TENTHS, formula=f"{DOUBT}*INDEX(mains_repair,{{k}})"),
    ]
    top = fixed_table(form, "doubt", columns, [()] * 3, height=15)
    name_hourly(form, "doubt", top, form.row)


def _number_of_jumpers(form: Form) -> None:
    form.section("Several jumpers, evenly spaced")
    design = Design("jumper_type", "{count}", "2")
    built = design.built(f"(4+{{count}}*{JUMPER_VALVES})")
    velocity, loss = (f"INDEX(flows_{key},{_JUMPERS_ROW})" for key in ("velocity", "loss"))
    storage = design.storage("{probability}", "{left}", refusal(velocity, loss))
    columns = [
        FormColumn("count", "Jumpers"),
        FormColumn("spacing", "Spacing (km)", looks.HUNDREDTHS, formula="length/({count}+1)"),
        FormColumn("share", "Left at a fixed head", PERCENT, formula=design.worst_section()),
        FormColumn("left", "Left of the design flow", PERCENT, formula=flow_left("{share}", loss)),
        FormColumn("probability", "Station to reservoir", P, formula=design.whole()),
        FormColumn("storage", "Storage to add (m³)", looks.WHOLE, formula=storage),
        FormColumn("cost", "Whole cost", looks.WHOLE, formula=with_storage(built, "{storage}")),
        FormColumn("textbook", "Textbook: mains, no repair", P, formula=_textbook_jumpers("{count}")),
    ]
    rows = [[n] for n in range(2, MOST_JUMPERS + 1)]
    fixed_table(form, "counts", columns, rows, marked="{count}=best_count", height=15)
    cheapest, safest = (
        "MATCH(MIN(counts_cost),counts_cost,0)",
        "MATCH(MAX(counts_probability),counts_probability,0)",
    )
    best = f"INDEX(counts_count,IFERROR({cheapest},{safest}))"
    note = "The cheapest of these; if none is enough, the most reliable."
    form.result("best_count", "Jumpers taken for section 7", best, "", looks.WHOLE, note)


def _textbook(form: Form) -> None:
    form.section("The textbook's figures, without repair")
    form.result("main_p", "The first main does not burst, p", "INDEX(mains_p,1)", "", P, "exp(−λt)")
    form.result("second_p", "Nor does the second", "INDEX(mains_p,2)", "", P)
    form.result("valve_lasts", "A valve lasts the period, v", "POWER(valve_p,period)", "", P)
    limit = "4p/(1 + p)², for two mains like the first."
    form.result(
        "sectioning_limit", "Sectioning valves pay if v is over", "REL_SECTIONING_LIMIT(main_p)", "", P, limit
    )


def _unbuildable() -> str:
    """The limit that even three mains break, and the cure."""
    velocity, head = (f"FIXED(INDEX(flows_{key},6),1,TRUE)" for key in ("velocity", "head"))
    too_fast = f'"run at "&{velocity}&" m/s, and "&most_velocity&" m/s is allowed."'
    too_high = (
        f'"need "&{head}&" m of head"&IF(MIN(duty_head,shutoff_head,INDEX(flows_head,6))<INDEX(flows_head,6),'
        'IF(MIN(duty_head,shutoff_head)=0," more than the fall gives.",'
        '", and the pumps give "&MIN(duty_head,shutoff_head)&" m."),", and "&most_head&" m is allowed.")'
    )
    return (
        '"No option can be built: "&IF(AND(most_head<>"",lift>=most_head),'
        '"the lift alone is "&lift&" m, and "&most_head&" m is allowed. No diameter cures that: take a stronger '
        'pipe, or lift in stages.",'
        f'"even three mains of DN"&bore&" "&IF(INDEX(flows_velocity,6)>most_velocity,{too_fast},{too_high})'
        '&" Take a larger diameter, or look at the limits in section 1.")'
    )


def _verdict(form: Form) -> None:
    name = "INDEX(costs_name,MATCH(chosen_cost,costs_cost,0))"
    storage = 'IF(added=0,", with no storage added",", with "&FIXED(added,0,FALSE)&" m³ of storage added")'
    found = (
        f'"The cheapest option is "&{name}&{storage}&", at "&FIXED(chosen_cost,0,FALSE)&". Its probability of "'
        f'&{NO_BREAK}&" in "&period&" yr is "&{against("judged", "required")}'
        f'&" At DN"&bore&", a section out leaves "&ROUND(100*chosen_left,1)&"% of the flow"'
        f'&IF({_SHORT},", and storage makes it up to "&{_SHARE}&".",".")'
    )
    least = "MIN(costs_storage,counts_storage)"
    cure = (
        'IF(AND(reservoir_p<=required,OR(volume>0,storage_price<>"")),'
        f'"The reservoir itself gives only "&{in_words("reservoir_p")}&": add a compartment.",'
        f'IF({least}>0,"It would take room for "&FIXED({least},0,FALSE)&" m³ more of storage.",'
        f'IF(station_p<required,"The station itself gives only "&{in_words("station_p")}&": mend it, or add storage.",'
        '"Give storage a price, or shorten the repairs.")))'
    )
    reaches = f'&required&" for "&{NO_BREAK}&" in "&period&" yr"'
    none = (
        f'IF({refusal("INDEX(flows_velocity,6)", "INDEX(flows_loss,6)")}<>"",{_unbuildable()},'
        f'IF(MAX(options_probability)-required<0,"No option reaches "{reaches}&": the best gives "'
        f'&{in_words("MAX(options_probability)")},"No option that can be built reaches "{reaches}'
        f'&", and keeps "&{_SHARE}&" of the flow with a section out")&". "&{cure})'
    )
    too_low = '"With {1} it gives "&FIXED({0},4,TRUE)&", which is not enough."'.format
    example = ",".join(f"{price}={value}" for price, value in EXAMPLE_PRICES.items())
    form.close(
        f'IF(ISNUMBER(judged),IF({_OVERLOADED},"Partly met: the head is too high. ","Met. ")&{found},'
        f'"Not met. "&{none})',
        caveats=[
            Caveat(
                _OVERLOADED,
                f'"Against a shut valve the head reaches "&{_SHUT_HEAD}&" m, and "&most_head&" m is allowed: '
                'take a stronger pipe, or limit the pressure."',
            ),
            Caveat(
                f"AND(COUNT({_OWN_RATES})>0,MIN({_OWN_RATES})<{LEAST_RATE})",
                '"A main\'s own rate is under one burst in 1,000 km a year: rates here are per year, not per hour."',
            ),
            Caveat("valve_p=1", '"Valves are taken never to fail: see section 3."'),
            Caveat(f"OR({example})", '"A price is still the made-up one of the example."'),
            Caveat("COUNT(stops_yearly)=0", '"Section 2 is empty, so the station never stops."'),
            Caveat("with_worse_mains-required<0", too_low("with_worse_mains", f"mains {DOUBT} times worse")),
            Caveat(
                "with_worse_valves-required<0",
                too_low("with_worse_valves", "valves that fail once more in 100 years"),
            ),
            Caveat(f'{name}="two mains with {MOST_JUMPERS} jumpers"', '"More jumpers were not tried."'),
            short_period("judged", "period"),
            Caveat(
                f"AND(ISNUMBER(judged),{_SHORT})",
                f'"Storage covers the shortfall for "&FIXED((volume+added)/INDEX(flows_shortfall,shown_option)*'
                f'{option_design("shown_option").repair()},0,TRUE)&" h: a longer repair breaks the emergency share."',
            ),
            Caveat(
                f'AND(ISNUMBER(judged),{name}<>"one main")', '"No burst may wash out the main beside it."'
            ),
            Caveat(
                f"chosen_reserve-{STALE_HOURS}>0",
                '"The reservoir holds "&FIXED(chosen_reserve/24,1,TRUE)&" days of flow: check the age of the water."',
            ),
        ],
    )
    form.mark_partly_met()
