"""The sheet of the conduit template that prices every layout at each of the user's diameters."""

from templates.source.conduit_design import (
    JUMPER_VALVES,
    MOST_JUMPERS,
    PERCENT,
    Design,
    flow_left,
    handbook_rate,
    mains_table,
    refusal,
    with_storage,
)
from templates.source.conduit_inputs import OTHER_DIAMETERS
from templates.source.kit import looks
from templates.source.kit.form import Form
from templates.source.kit.tables import FormColumn, fixed_table

_COMPARED = "COUNT(sizes_diameter)>0"
_TRIED = range(1, OTHER_DIAMETERS + 2)

# Each layout's name, its word, its jumpers, its mains and its valves.
_LAYOUTS = [
    ("one main", '"single"', 0, 1, "2"),
    ("two mains", '"twin"', 0, 2, "4"),
    ("two mains with sectioning valves", '"sectioned"', 0, 2, "6"),
    *(
        (
            f"two mains with {n} jumpers" if n > 1 else "two mains with one jumper",
            "jumper_type",
            n,
            2,
            f"(4+{n}*{JUMPER_VALVES})",
        )
        for n in range(1, MOST_JUMPERS + 1)
    ),
    ("three mains", '"triple"', 0, 3, "6"),
]


def diameters(conduit: Form) -> None:
    """Defines `tried_diameter`, `tried_cost` and the other columns from which the Conduit sheet takes its diameter."""
    about = "Every layout at each diameter on the Conduit sheet, which then works out the cheapest in full."
    form = Form(conduit.book, "Diameters", "The choice of a diameter", about, follows=conduit)
    _summary(form)
    for row in _TRIED:
        _layouts(form, row)
    found = (
        'IF(COUNT(tried_cost)=0,"Not met. No diameter is enough.","The cheapest diameter is "&bore&" mm.")'
    )
    form.close(
        f'IF({_COMPARED},{found},"To compare diameters, list them in section 6 of the Conduit sheet.")'
    )


def _summary(form: Form) -> None:
    form.section("The cheapest layout at each diameter")
    columns = [
        FormColumn("name", "Cheapest layout"),
        FormColumn("diameter", "Diameter (mm)", "0"),
        FormColumn("price", "Price per km", looks.WHOLE),
        FormColumn("valve_price", "Price of a valve", looks.WHOLE),
        FormColumn("rate", "Failure rate (1/km/yr)", looks.FINE),
        FormColumn("cost", "Whole cost", looks.WHOLE, span=3, bars=True),
    ]
    usual_rate = f'IF(own_rate="",{handbook_rate("{diameter}")},own_rate)'
    rows = []
    for row in _TRIED:
        inputs = ["diameter", "pipe_price", "valve_price", usual_rate]
        if row > 1:
            # A table's range starts with the thin line above its first row.
            size, price, valve, rate = (
                f"INDEX(sizes_{key},{row})" for key in ("diameter", "price", "valve", "rate")
            )
            own = [size, price, f'IF({valve}="",valve_price,{valve})', f'IF({rate}="",{usual_rate},{rate})']
            inputs = [f'IF(IFERROR(N({size})>0,FALSE),{cell},"")' for cell in own]
        costs = f"size{row}_cost"
        name, cost = (
            f'IF({_used(row)},IF(COUNT({costs})=0,"none is enough",{cell}),"")'
            for cell in (f"INDEX(size{row}_name,MATCH(MIN({costs}),{costs},0))", f"MIN({costs})")
        )
        rows.append([f"={cell}" for cell in (name, *inputs, cost)])
    fixed_table(form, "tried", columns, rows, marked="{cost}=MIN(tried_cost)")


def _used(row: int) -> str:
    return f"AND({_COMPARED},ISNUMBER(INDEX(tried_diameter,{row})))"


def _layouts(form: Form, row: int) -> None:
    form.section(f"The diameter in row {row} of section 1")
    diameter, price, valve_price, rate = (
        f"INDEX(tried_{key},{row})" for key in ("diameter", "price", "valve_price", "rate")
    )
    mains_table(form, f"mains{row}", diameter, rate, _used(row))
    columns = [
        FormColumn("name", "Option"),
        FormColumn("velocity", "Velocity (m/s)", looks.HUNDREDTHS),
        FormColumn("loss", "Head loss (m)", looks.HUNDREDTHS),
        FormColumn("share", "Left at a fixed head", PERCENT),
        FormColumn("left", "Left of the design flow", PERCENT),
        FormColumn("probability", "Station to reservoir", looks.PROBABILITY),
        FormColumn("storage", "Storage to add (m³)", looks.WHOLE),
        FormColumn("cost", "Whole cost", looks.WHOLE),
    ]
    rows = []
    for name, layout, jumpers, lines, valves in _LAYOUTS:
        design = Design(layout, str(jumpers), str(lines), f"mains{row}")
        cells = [
            f'"{name}"',
            design.velocity(),
            design.loss(),
            design.worst_section(),
            flow_left("{share}", "{loss}"),
            design.whole(),
            design.storage("{probability}", "{left}", refusal("{velocity}", "{loss}")),
            with_storage(design.built(valves, price, valve_price), "{storage}"),
        ]
        rows.append([f'=IF({_used(row)},{cell},"")' for cell in cells])
    fixed_table(form, f"size{row}", columns, rows, marked=f"{{cost}}=MIN(size{row}_cost)", height=14)
