"""The sections of the conduit's sheet that describe the duty, the station, the mains, the reservoir and the prices."""

from templates.source.category import category_lines
from templates.source.conduit_design import PERCENT, handbook_rate, mains_table
from templates.source.kit import looks, rules
from templates.source.kit.form import Form
from templates.source.kit.tables import FormColumn, hourly_columns, input_table, name_hourly
from xlrel.formulas.handbook import entries
from xlrel.formulas.layouts import TYPES

P = looks.PROBABILITY
EXAMPLE_PRICES = {"pipe_price": 610_000, "valve_price": 14_500, "jumper_price": 31_000, "storage_price": 215}

OTHER_DIAMETERS = 5
STOP_ROWS = 7
_STOPS = [("pump units", 0.001, 52), ("power supply", 2, 2)]
_MATERIALS = [element.removesuffix(" pipe") for element in entries() if element.endswith(" pipe")]
_NO_RATE = "The handbook has no rate for this material, diameter and level. For this main, enter its own failure rate."


def _is_no_plant() -> tuple[str, str]:
    """The condition that Material names no valve or pump, whose rate in the handbook is not per km."""
    plant = [element for element, sizes in entries().items() if not sizes[0].per_km]
    names = rules.word("elements", *plant).test.replace("@", "material")
    return (
        f"IF({names},FALSE,TRUE)",
        "Material names a piece of plant. Enter the material of the pipe, such as steel.",
    )


def duty(form: Form) -> None:
    form.section("The duty")
    category_lines(form)
    optional = rules.POSITIVE.or_empty()
    form.input("period", "Period", 1, "yr", rules.POSITIVE, "The category is judged over it.")
    form.input(
        "flow",
        "Design flow",
        200,
        "l/s",
        rules.POSITIVE,
        "Storage is drawn at this rate while all the mains are stopped.",
    )
    kept = "Of the design flow, to be kept with a section out."
    form.input("emergency_share", "Emergency share", 0.7, "", rules.SHARE, kept, shown=PERCENT)
    form.input("lift", "Static lift", 30, "m", rules.NUMBER, "From level to level. A fall is below 0.")
    lifts = (
        'OR(duty_head="",duty_head>lift)',
        "The pumps' head must be over the static lift. For a gravity main, enter the fall as a lift below 0.",
    )
    suited = "0 for a gravity main. Leave it empty for pumps that suit each option."
    form.input(
        "duty_head",
        "Pumps' head at the design flow",
        None,
        "m",
        rules.NON_NEGATIVE.or_empty(),
        suited,
        also=[lifts],
    )
    falls = (
        'OR(shutoff_head="",AND(shutoff_head>lift,shutoff_head>=N(duty_head)))',
        "The shut-off head must be over the static lift, and no less than the head at the design flow.",
    )
    fixed = "Their head at no flow. Leave it empty for a fixed head."
    form.input("shutoff_head", "Pumps' shut-off head", None, "m", optional, fixed, also=[falls])
    form.input(
        "most_head", "Highest head", 100, "m", optional, "Lift plus loss. A PN10 pipe holds about 100 m."
    )
    form.input(
        "most_velocity",
        "Highest velocity",
        3,
        "m/s",
        rules.POSITIVE,
        "At the design flow, with all in service.",
    )


def station(form: Form) -> None:
    """Defines `stops_table`, the `stops` of REL_CONDUIT."""
    form.section("The station, and whatever else stops all the mains")
    form.prose(
        "Paste section 5 of the pump station's template as values. For a gravity main, clear the table."
    )
    lasts = "REL_UNBROKEN({rate},1/{hours},8760*period,reserve+tolerated)"
    columns = [
        FormColumn("cause", "Cause", rule=rules.NAME),
        FormColumn("yearly", "Stops a year", rule=rules.NON_NEGATIVE),
        FormColumn("length", "Mean stop (h)", rule=rules.POSITIVE),
        *hourly_columns("{yearly}/8760", "{length}"),
        FormColumn("p", "No stop outlasts the reserve", P, formula=lasts, span=5),
    ]
    top = input_table(form, "stops", columns, _STOPS, size=STOP_ROWS, needed=False)
    name_hourly(form, "stops", top - 1, top + STOP_ROWS)
    form.result("station_p", "The station alone", "IF(COUNT(stops_p)=0,1,REL_SERIES(stops_p))", "", P)


def mains(form: Form) -> None:
    """Defines `mains_table`, as REL_CONDUIT takes it, and `valve_rate`, per year."""
    form.section("The mains")
    optional = rules.POSITIVE.or_empty()
    form.input("length", "Length", 3, "km", rules.POSITIVE)
    form.input(
        "material",
        "Material",
        "steel",
        "",
        rules.suggested(_MATERIALS),
        "For another, enter its own failure rate.",
        also=[_is_no_plant()],
    )
    form.input("diameter", "Diameter", 600, "mm", rules.POSITIVE)
    manning = (
        "AND(roughness>=0.005,roughness<=0.05)",
        "Manning's roughness lies between 0.005 and 0.05. Enter n, not a height in mm or a Hazen-Williams C.",
    )
    rough = "About 0.009 for plastic, 0.012 for steel or iron, 0.015 for old iron."
    form.input("roughness", "Manning's roughness, n", 0.012, "", rules.POSITIVE, rough, also=[manning])
    form.input(
        "depth", "Depth of laying", 2.5, "m", rules.NON_NEGATIVE, "Deeper than 2 m, a repair takes longer."
    )
    form.input("disinfected", "Disinfected after a repair", "yes", "", rules.YES_OR_NO, "Adds 12 h.")
    form.input("level", "Handbook rate", "mean", "", rules.LEVEL)
    in_handbook = (f'OR(own_rate<>"",ISNUMBER({handbook_rate("diameter")}))', _NO_RATE)
    handbooks, norms = "Leave it empty to take the handbook's.", "Leave it empty to take the norm's."
    form.input("own_rate", "Own failure rate", None, "1/km/yr", optional, handbooks, also=[in_handbook])
    form.input("own_repair", "Own repair time", None, "h", optional, norms)
    like_first = "Leave it empty if it is like the first. A third is like the second."
    form.input("second_length", "Second main: length", None, "km", optional, like_first)
    form.input("second_diameter", "Second main: diameter", None, "mm", optional, like_first)
    known = (
        f'OR(second_diameter="",COUNT(own_rate,second_rate)>0,ISNUMBER({handbook_rate("second_diameter")}))'
    )
    form.input(
        "second_rate",
        "Second main: failure rate",
        None,
        "1/km/yr",
        optional,
        like_first,
        also=[(known, _NO_RATE)],
    )
    valves = "1 if valves never fail. A failed valve shuts both its sides for a repair."
    form.input("valve_p", "Probability that a valve lasts a year", 1, "", rules.POSITIVE_SHARE, valves)
    form.input(
        "jumper_type",
        "Type of jumper",
        "S",
        "",
        rules.choice(*TYPES),
        "The Jumpers sheet draws and ranks them.",
    )
    place = "As a share of the length from the station."
    form.input("jumper_position", "Place of a single jumper", 0.5, "", rules.INNER_SHARE, place)
    form.section("The mains as they are calculated")
    row = "IFERROR(MATCH(MIN(tried_cost),tried_cost,0),MATCH(MAX(tried_diameter),tried_diameter,0))"
    taken = f"INDEX(tried_{{}},IF(COUNT(sizes_diameter)=0,1,{row}))".format
    chosen = "With other diameters in section 6: the cheapest, or the largest if none is enough."
    form.result("bore", "Diameter", taken("diameter"), "mm", "0", chosen)
    form.result("bore_price", "A main, laid", taken("price"), "per km", looks.WHOLE)
    form.result("bore_valve_price", "A valve", taken("valve_price"), "each", looks.WHOLE)
    form.result("km_rate", "Failure rate", taken("rate"), "1/km/yr", looks.FINE)
    form.result("valve_rate", "Failure rate of a valve", "0-LN(valve_p)", "1/yr", looks.FINE)
    mains_table(form, "mains", "bore", "km_rate")


def reservoir(form: Form) -> None:
    """Defines `volume`, the `reserve` in hours, and `reservoir_p`, which counts wherever there is any storage."""
    form.section("The reservoir")
    held = "The least that it holds on any day, without the fire store. 0 if there is none."
    form.input("volume", "Volume kept for a break", 8640, "m³", rules.NON_NEGATIVE, held)
    form.input(
        "compartments",
        "Compartments",
        2,
        "",
        rules.whole(1, 10),
        "Supply goes on while any one is in service.",
    )
    rate = "Of one compartment. The example's is the handbook's."
    form.input("reservoir_rate", "Failure rate", 0.02628, "1/yr", rules.NON_NEGATIVE, rate)
    form.input("reservoir_repair", "Repair time", 100, "h", rules.POSITIVE)
    limit = "Leave it empty for no limit."
    form.input("most_storage", "Room for more storage", None, "m³", rules.NON_NEGATIVE.or_empty(), limit)
    form.result("reserve", "The volume lasts", "volume/(3.6*flow)", "h", looks.TENTHS)
    lasts = "REL_UNBROKEN(reservoir_rate/8760,1/reservoir_repair,8760*period,tolerated,compartments)"
    form.result(
        "reservoir_p", "The reservoir alone", lasts, "", P, "It counts in every option that has storage."
    )


def prices(form: Form) -> None:
    form.section("Your prices, in any one currency")
    for name, label, unit, rule, note in (
        ("pipe_price", "A main, laid", "per km", rules.NON_NEGATIVE, "The example's prices are made up."),
        ("valve_price", "A valve", "each", rules.NON_NEGATIVE, ""),
        ("jumper_price", "A jumper, without its valves", "each", rules.NON_NEGATIVE, ""),
        (
            "storage_price",
            "Storage",
            "per m³",
            rules.POSITIVE.or_empty(),
            "Leave it empty if none can be added.",
        ),
    ):
        form.input(name, label, EXAMPLE_PRICES[name], unit, rule, note, shown=looks.WHOLE)
    priced = (
        'OR(second_diameter="",second_price<>"")',
        "The second main has its own diameter, so enter its price.",
    )
    like_first = "Leave it empty if it is like the first."
    own = rules.NON_NEGATIVE.or_empty()
    form.input(
        "second_price",
        "The second main, laid",
        None,
        "per km",
        own,
        like_first,
        shown=looks.WHOLE,
        also=[priced],
    )
    form.prose(
        "To choose a diameter, list others beside that of section 3. The Diameters sheet compares them all."
    )
    columns = [
        FormColumn("diameter", "Other diameter (mm)", rule=rules.POSITIVE),
        FormColumn("price", "A main, laid, per km", looks.WHOLE, rules.NON_NEGATIVE),
        FormColumn("valve", "A valve, if not as above", looks.WHOLE, own),
        FormColumn("rate", "Own rate (1/km/yr)", rule=rules.POSITIVE.or_empty()),
    ]
    known = f"OR(COUNT({{rate}},own_rate)>0,ISNUMBER({handbook_rate('{diameter}')}))"
    hint = f"This table takes {OTHER_DIAMETERS} rows."
    input_table(
        form, "sizes", columns, [], size=OTHER_DIAMETERS, also=[(known, _NO_RATE)], needed=False, limit=hint
    )
