"""The conduit's calculation note, for the cheapest option."""

from templates.source.conduit_design import option, option_design, pumps_head
from templates.source.conduit_inputs import STOP_ROWS
from templates.source.kit import looks
from templates.source.kit.form import Caveat, Form
from templates.source.kit.note import Note, category_source

_ROW = "shown_option"
_DESIGN = option_design(_ROW)
_SEVERAL = f"{_DESIGN.lines}>1"
_ILYIN = "Ilyin's formula; exponential repair times"


def conduit_note(conduit: Form) -> None:
    note = Note(conduit, "Conduit")
    for add_section in (_data, _in_service, _section_out, _mains_stop, _other_stops, _cost):
        add_section(note)
    by_hand = f"(1-{note.value('P')})/(1-{note.value('Pe')})"
    note.finish(
        [
            Caveat(
                "COUNT(costs_cost)=0",
                f'"No option is enough, so this note follows "&{option("name", _ROW)}&"."',
            ),
            Caveat(
                f"AND(1-{note.value('Pe')}>1E-9,ABS({by_hand}-1)>0.05)",
                '"The risk by hand is over 5% from the exact one, which is the one judged."',
            ),
        ]
    )
    note.mark_partly_met()


def _data(note: Note) -> None:
    note.section("Data")
    words = f'{option("name", _ROW)}&IF(N({_DESIGN.jumpers})>0,", of type "&jumper_type,"")'
    note.given("m", "Mains", _DESIGN.lines, source=f"={words}")
    note.given("Q", "Design flow", "flow", "l/s")
    note.given("e", "Emergency share", "emergency_share")
    note.given("Hs", "Static lift", "lift", "m")
    note.given("n", "Manning's roughness", "roughness")
    handbook = '"Handbook, for "&material&" of this diameter: "&level'
    rate = f'=IF(COUNT(own_rate,sizes_rate,second_rate)=0,{handbook},"As entered, or else the handbook")'
    repair = '=IF(own_repair="","The norm for this diameter, depth and category (REL_REPAIR_NORM)","Entered")'
    for main, name in ((1, "First main"), (2, "Other mains")):
        diameter, km, yearly, hours = (
            f"INDEX(mains_{key},{main})" for key in ("diameter", "km", "yearly", "repair")
        )
        unused = f'=IF({_SEVERAL},"","Not used with one main")' if main == 2 else ""
        note.given(f"D{main}", f"{name}: diameter", f"{diameter}/1000", "m", unused)
        note.given(f"L{main}", f"{name}: length", km, "km")
        note.given(f"r{main}", f"{name}: failure rate", f"{yearly}/{km}", "1/km/yr", rate)
        note.given(f"τ{main}", f"{name}: repair time", hours, "h", repair)
    note.given("pv", "A valve lasts a year", "valve_p")
    note.given("V0", "Storage that there is", "volume", "m³")
    note.given("Va", "Storage added", "N(added)", "m³", "The least that meets both section 3 and section 5")
    note.given("t", "Period", "period", "yr")
    note.given("T0", "Tolerated break", "tolerated", "h", category_source("own_tolerated"))
    note.given("Pr", "Required probability", "required", "", category_source("own_required"))


def _in_service(note: Note) -> None:
    note.section("Velocity and head, with all in service")
    for main, name, when in ((1, "first", "TRUE"), (2, "second", _SEVERAL)):
        conveyance = f"k{main} = 1000*D{main}**(8/3)/(n*sqrt(10290*L{main}))"
        note.step(
            f"Flow at 1 m of loss: {name}", conveyance, "l/s", "Manning's formula, full pipe", when=when
        )
    note.step(
        "The same, all the mains", "K = k1 + (m - 1)*k2", "l/s", "Mains side by side lose the same head"
    )
    note.step("Head loss", "h = (Q/K)**2", "m", "Losses as the square of the flow", name="loss")
    velocity = "v = 4*Q/(1000*π*K)*max(k1/D1**2, k2/D2**2)"
    note.step("Velocity in the fastest main", velocity, "m/s", "Flow over area", name="velocity")
    note.given("vm", "Highest velocity allowed", "most_velocity", "m/s")
    note.step("Head needed", "H = Hs + h", "m", "Bernoulli's equation")
    note.given(
        "Hm",
        "Highest head allowed",
        "MIN(most_head,duty_head,shutoff_head)",
        "m",
        "The least of the limit and the pumps' heads",
        "COUNT(most_head,duty_head,shutoff_head)>0",
    )


def _section_out(note: Note) -> None:
    note.section("The flow with the worst section out")
    main = _DESIGN.worst_section(2)
    which = (
        f'=IF({main}=0,"One burst shuts every main","Of main "&{main}&", between the jumpers that stay open")'
    )
    note.given("x", "Share of the length left idle", _DESIGN.worst_section(3), "", which)
    lost = f"IF({main}=0,{note.value('K')},INDEX(mains_conveyance,{main}))"
    note.given("k", "Flow at 1 m of loss that is lost", lost, "l/s", "k1 or k2; K if every main is shut")
    head = pumps_head(note.value("h"))
    note.given(
        "Hd", "Pumps' head at the design flow", head, "m", '=IF(duty_head="","As the option needs","Entered")'
    )
    fixed = '=IF(shutoff_head="","The head is fixed","Entered")'
    note.given("H0", "Pumps' shut-off head", f'IF(shutoff_head="",{head},shutoff_head)', "m", fixed)
    share = "s = (K - k)/sqrt((1 - x)*(K - k)**2 + x*K**2)"
    note.step("Share left at a fixed head", share, "", "The losses of the two lengths add up")
    left = "q = s*sqrt((H0 - Hs)/(h + (H0 - Hd)*s**2))"
    note.step(
        "Share of the design flow left", left, "", "Where the pumps' parabola meets the mains'", name="left"
    )
    note.step("Flow left", "Qe = q*Q", "l/s", "")
    note.given("τ", "Longest repair", _DESIGN.repair(), "h")
    shortfall = "W = 3.6*Q*max(0, e - q)*τ"
    note.step("Shortfall during the repair", shortfall, "m³", "Flow times time", name="shortfall")
    note.step("Storage", "V = V0 + Va", "m³", "It must be W or more")


def _mains_stop(note: Note) -> None:
    note.section("How often the mains stop altogether for longer than the cover")
    note.step("Cover", "T = V/(3.6*Q) + T0", "h", "The reservoir is full when a stop begins")
    for main, name, when in ((1, "First", "TRUE"), (2, "Second", _SEVERAL)):
        out = f"u{main} = exp(-T/τ{main})/(1 + 8760/(r{main}*L{main}*τ{main}))"
        note.step(f"{name} main: share of time out past T", out, "", _ILYIN, when=when)
    valve = "uv = exp(-T/τ1)/(1 - 8760/(ln(pv)*τ1))"
    note.step("A valve: share of time out past T", valve, "", _ILYIN, when="valve_p<1")
    cuts = f"INDEX(REL_CONDUIT_CUTS({_DESIGN.shape}),1,{{}})".format
    note.given(
        "a1", "First main: share that stops all", cuts(1), "", "Of its length, where one burst is enough"
    )
    note.given("a2", "Second main: share that stops all", cuts(2))
    note.given(
        "b",
        "Pairs of sections that stop all",
        cuts(3),
        "",
        "The sum of the products of their shares of the length",
    )
    note.given("c", "Three mains must be out", f"IF({_DESIGN.lines}=3,1,0)", "", "1 for three mains, else 0")
    note.given("z", "Valves that stop all", cuts(4), "", "A failed valve shuts both its sides")
    note.step(
        "The same, of the whole conduit",
        "U = a1*u1 + a2*u2 + b*u1*u2 + c*u1*u2**2 + z*uv",
        "",
        "Minimal cuts",
    )
    rate = (
        "νm = 8760*((a1*u1 + z*uv)/τ1 + a2*u2/τ2 + b*u1*u2*(1/τ1 + 1/τ2) + c*u1*u2**2*(1/τ1 + 2/τ2))/(1 - U)"
    )
    note.step(
        "Breaks from the mains", rate, "1/yr", "Minimal cuts. Exact for plain mains with perfect valves"
    )


def _other_stops(note: Note) -> None:
    note.section("The station, the reservoir and the whole")
    stop = "ν = f*exp(-T/θ)/(1 + f*θ*(1 - exp(-T/θ))/8760)"
    note.formula("Each cause: f stops a year, of θ hours (Ilyin's formula)", stop)
    for row in range(1, STOP_ROWS + 1):
        cause, yearly, hours = (f"INDEX(stops_{key},{row + 1})" for key in ("cause", "yearly", "length"))
        listed = f"ISNUMBER({yearly})"
        note.bind("f", yearly, listed)
        note.bind("θ", hours, listed)
        note.worked(f'="ν{row}: "&{cause}', stop, "1/yr", when=listed)
        note.keep("ν", f"ν{row}")
    causes = " + ".join(f"ν{row}" for row in range(1, STOP_ROWS + 1))
    note.step("Breaks from the station", f"νs = {causes}", "1/yr", "Causes in series")
    stored = f"AND({note.value('V')}>0,reservoir_rate>0)"
    note.given("N", "Reservoir: compartments", "compartments")
    note.given("rr", "Reservoir: failure rate", "reservoir_rate", "1/yr")
    note.given("τr", "Reservoir: repair time", "reservoir_repair", "h")
    note.step("All compartments out", "ur = (exp(-T0/τr)/(1 + 8760/(rr*τr)))**N", "", _ILYIN, when=stored)
    note.step("Breaks from the reservoir", "νr = 8760*N*ur/(τr*(1 - ur))", "1/yr", "Units side by side")
    whole = "P = exp(-(νm + νs + νr)*t)"
    source = "Breaks come at random. It must be Pr or more"
    note.step("Probability of no break", whole, "", source, name="probability", shown=looks.PROBABILITY)
    exact = f"IF(ISNUMBER(judged),judged,{option('probability', _ROW)})"
    note.given(
        "Pe",
        "The same, exactly",
        exact,
        "",
        "Over every state of the zones (REL_CONDUIT). This one is judged",
    )


def _cost(note: Note) -> None:
    note.section("Cost")
    note.given("C1", "First main, per km", "bore_price")
    note.given("C2", "Other mains, per km", 'IF(second_price="",bore_price,second_price)')
    note.given("nv", "Valves", option("valves", _ROW))
    note.given("Cv", "A valve", "bore_valve_price")
    note.given("nj", "Jumpers", f"N({_DESIGN.jumpers})")
    note.given("Cj", "A jumper", "jumper_price")
    note.given("Cs", "Storage, per m³", "N(storage_price)")
    cost = "C = C1*L1 + (m - 1)*C2*L2 + nv*Cv + nj*Cj + Va*Cs"
    note.step("Whole cost", cost, "", "The prices entered", name="cost", shown=looks.WHOLE)
