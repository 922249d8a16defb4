"""The pump station's calculation note."""

from templates.source.kit import looks
from templates.source.kit.form import Caveat, Form
from templates.source.kit.note import Note, category_source
from templates.source.pump_duty import HAS_DUTY

_STATES = 12  # units out, beyond which the chain is not printed
_REPAIRED = 'basis="with repair"'
_OUTLASTING = "f*exp(-T/θ)/(1 + f*θ*(1 - exp(-T/θ)))"


def pump_note(station: Form, unit_rows: int, shared_rows: int) -> None:
    note = Note(station, "Pump station")
    _data(note)
    _flow(note)
    _unit(note, unit_rows)
    _pumps(note)
    _shared(note, shared_rows)
    note.section("The whole station")
    whole = "P = Pp*exp(-νs*t)"
    source = "Parts in series. It must be Pr or more"
    note.step("Probability of no break", whole, "", source, name="probability", shown=looks.PROBABILITY)
    note.given("Pe", "The same, exactly", "judged", "", "With every term of every chain. This one is judged")
    differs = f"AND(1-judged>1E-9,IFERROR(ABS((1-{note.value('P')})/(1-judged)-1)>0.01,TRUE))"
    note.finish(
        [
            Caveat(
                differs, '"The chains are too long to print whole, so the risk by hand is not the exact one."'
            )
        ]
    )


def _data(note: Note) -> None:
    note.section("Data")
    note.given("n", "Working units", "working")
    note.given("s", "Spare units", "spares")
    note.given("c", "Repair crews", "crews")
    note.given("t", "Period", "period", "h")
    note.given("T", "Tolerated break", "tolerated", "h", category_source("own_tolerated"))
    note.given("Pr", "Required probability", "required", "", category_source("own_required"))
    note.given("Q", "Duty: flow", "duty_flow", "l/s", when=HAS_DUTY)
    note.given("Hd", "Duty: head", "duty_head", "m", when=HAS_DUTY)
    note.given("H0", "Pump's shut-off head", "shutoff_head", "m", when=HAS_DUTY)
    note.given("Hs", "Static lift", "lift", "m", when=HAS_DUTY)
    note.given("e", "Emergency share", "emergency_share", when=HAS_DUTY)


def _flow(note: Note) -> None:
    note.section("How many units must run")
    note.step("Emergency flow", "Qe = e*Q", "l/s", "", when=HAS_DUTY)
    why = f'=IF({HAS_DUTY},"The fewest that give Qe","No duty is given, so all the working units")'
    note.given("k", "Units that must run", "needed", "", why)
    flow = "{} = Q*sqrt((H0 - Hs)/((H0 - Hd)*(n/{})**2 + Hd - Hs))".format
    source = "Where the pumps' parabola meets the system's"
    note.step("Flow with k units", flow("Qk", "k"), "l/s", source, when=HAS_DUTY, name="flow")
    note.step("Flow with one fewer", flow("Qf", "(k - 1)"), "l/s", source, when=f"AND({HAS_DUTY},needed>1)")
    note.step("Units that may be out", "m = n + s - k", "", "")


def _unit(note: Note, rows: int) -> None:
    note.section("One pump unit")
    load = "y = λ*τ"
    note.formula("Each part: failure rate λ (1/h), repair time τ (h)", load)
    for row in range(1, rows + 2):
        part, rate, hours, own = (
            f"INDEX(unit_parts_{key},{row + 1})" for key in ("part", "rate", "repair", "own_rate")
        )
        label, listed = f'="y{row}: "&{part}&IF({own}="",", handbook","")', f"ISNUMBER({rate})"
        if row > rows:  # the table has grown
            rate, load_left = (
                f"({total}-" + "-".join(note.value(f"{symbol}{i}") for i in range(1, row)) + ")"
                for total, symbol in (("unit_rate", "λ"), ("unit_rate*unit_repair", "y"))
            )
            hours, label, listed = (
                f"{load_left}/{rate}",
                f'="y{row}: further parts"',
                f"{rate}>unit_rate*1E-9",
            )
        note.bind("λ", rate, listed)
        note.bind("τ", hours, listed)
        note.worked(label, load, "", when=listed)
        note.keep("λ", f"λ{row}")
        note.keep("y", f"y{row}")
    rates, loads = (" + ".join(f"{symbol}{row}" for row in range(1, rows + 2)) for symbol in "λy")
    note.step("Failure rate", f"λu = {rates}", "1/h", "Parts in series")
    note.step("Mean repair time", f"τ = ({loads})/λu", "h", "Each part counts as often as it fails")
    wear = (
        '=IF(wear_law="none","No wear","The power mean, of order m + 1, of λu plus the "&wear_law&" hazard")'
    )
    note.given("λ", "Failure rate with wear", "worn_rate", "1/h", wear)


def _pumps(note: Note) -> None:
    note.section("The pumps")
    note.step("Load", "ρ = λ*τ", "", "")
    weight = "w = wb*ρ*min(n, n + s + 1 - j)/min(j, c)"
    note.formula("Weight of j units out, from the one before, wb (birth–death chain)", weight)
    note.bind("w", "1")
    note.bind("w0", "1")
    up, down = ["1"], []
    for out in range(1, _STATES + 1):
        note.keep("w", "wb")
        note.bind("j", str(out))
        is_up = f"{out}<={note.value('m')}"
        label = f'="{out} out: "&IF({is_up},"enough","a break")'
        note.worked(label, weight, "", when=f"AND({_REPAIRED},{out}<=working+spares)")
        up.append(f"IF({is_up},{note.value('w')},0)")
        down.append(f"IF({is_up},0,{note.value('w')})")
        note.keep("w", f"w{out}")
    last = "+".join(f"IF({note.value('m')}={out},{note.value(f'w{out}')},0)" for out in range(_STATES + 1))
    printed = f"AND({_REPAIRED},{note.value('m')}<{_STATES})"
    note.given(
        "Wa", "Weight of enough", "+".join(up), "", "1 for none out, plus the rows that are enough", printed
    )
    note.given("Wb", "Weight of a break", "+".join(down), "", "The sum of the other rows", printed)
    note.given("wm", "Weight of m units out", last, "", "The last that is enough", printed)
    note.step("Stops an hour", "f = k*λ*wm/Wa", "1/h", "A unit fails with only k left", when=printed)
    note.step("Mean stop", "θ = Wb/(k*λ*wm)", "h", "Time stopped over the number of stops", when=printed)
    note.step("Breaks over the tolerated", f"νp = {_OUTLASTING}", "1/h", "Ilyin's formula", when=printed)
    note.step(
        "The pumps, with repair",
        "Pw = exp(-νp*t)",
        "",
        "Breaks come at random",
        when=printed,
        shown=looks.PROBABILITY,
    )
    note.step(
        "Failures expected", "a = n*λ*t", "", "For pumps that are not repaired", when='basis<>"with repair"'
    )
    unrepaired = (
        'IF(needed=working,"exp(−a)·Σ a^j/j!, j = 0 to s (Poisson)","The chain with no repair (REL_STATION)")'
    )
    source = f'=IF({printed},"Pw",IF({_REPAIRED},"The whole chain (REL_STATION_STOPS)",{unrepaired}))'
    note.given("Pp", "The pumps alone", f"IF({printed},{note.value('Pw')},pumps_p)", "", source)


def _shared(note: Note, rows: int) -> None:
    note.section("What all the units share")
    note.prose(
        "In each row n items work and s are spare. Each fails at the rate λ (1/h) and is repaired in τ (h), and a "
        "spare fails to take over with the probability r."
    )
    steps = [
        ("Load", "x = n*λ*τ", ""),
        (
            "Stops an hour (birth–death chain)",
            "f = n*λ*(x**s*(1 - x)/(1 - x**(s + 1)) + min(s, 1)*r**max(s, 1))",
            "1/h",
        ),
        ("Mean stop (its first three terms)", "θ = τ*(1 + (n - 1)*λ*τ*(1 + (n - 2)*λ*τ))", "h"),
        ("Breaks over the tolerated (Ilyin)", f"ν = {_OUTLASTING}", "1/h"),
    ]
    columns = {"n": "working", "s": "spares", "r": "refuses", "λ": "rate", "τ": "repair"}
    listed = "ISNUMBER(INDEX(shared_rate,{}))".format
    for row in range(1, rows + 1):
        for symbol, key in columns.items():
            note.bind(f"{symbol}{row}", f"N(INDEX(shared_{key},{row + 1}))", listed(row + 1))
    symbols = list(columns)
    for label, equation, unit in steps:
        note.formula(label, equation)
        result = equation[0]
        for row in range(1, rows + 1):
            for symbol in symbols:
                note.keep(f"{symbol}{row}", symbol)
            note.worked(
                f'="{result}{row}: "&INDEX(shared_part,{row + 1})', equation, unit, when=listed(row + 1)
            )
            note.keep(result, f"{result}{row}")
        symbols.append(result)
    total = " + ".join(f"ν{row}" for row in range(1, rows + 1))
    note.step("Breaks from all of them", f"νs = {total}", "1/h", "Parts in series")
