"""The input sheets of a network, with a small example."""

from dataclasses import replace

from templates.source.kit import looks, rules
from templates.source.kit.book import Book
from templates.source.kit.form import Form
from templates.source.kit.listing import Field, listing
from templates.source.kit.tables import Column, Rows, fixed_table
from xlrel.network.model import Settings

PREVIEW_ROWS = 60

_OPEN_OR_CLOSED = rules.choice("open", "closed")
_MATERIAL = rules.suggested(["steel", "cast iron", "ductile iron", "asbestos cement", "PVC"])
_VALVE_CODE = replace(rules.whole(0, 3), validation={"validate": "list", "source": [0, 1, 2, 3]})


def _name(header: str, note: str, width: float = 10) -> Field:
    # Formatted as text, or a spreadsheet would turn 01 into 1 and 1-2 into a date.
    return Field(header, note, shown="@", width=width)


def _probability(header: str, note: str) -> Field:
    return Field(header, note, rules.SHARE, width=12)


PIPES = [
    _name("ID", "Required. The pipe's name, used once."),
    _name("From", "Required. The node at one end. Pipes that name the same node are joined there."),
    _name("To", "Required. The node at the other end. Water may run either way."),
    Field(
        "Length (km)",
        "For another unit, change the header: Length (m), (ft) or (mi).",
        rules.NON_NEGATIVE,
        width=10,
    ),
    Field("Diameter (mm)", "With Material, it picks the handbook's failure rate.", rules.POSITIVE, width=10),
    Field("Material", "It gives the failure rate where the row has none.", _MATERIAL, width=17),
    Field(
        "Valves", "0 or empty: none. 1: at the From end. 2: at the To end. 3: at both.", _VALVE_CODE, width=8
    ),
    Field(
        "Failure rate (1/km/yr)",
        "Empty: by Material and Diameter, or else from Settings.",
        rules.NON_NEGATIVE,
        width=12,
    ),
    Field(
        "Repair time (h)",
        "How long the water is off for one burst. It may be empty.",
        rules.POSITIVE,
        width=10,
    ),
    _probability(
        "Probability", "The share of time that the pipe works. If given, it is used in the place of the rate."
    ),
    _probability("Start valve probability", "Of the valve at the From end. Empty: from Settings."),
    _probability("End valve probability", "Of the valve at the To end. Empty: from Settings."),
    Field("Roughness", "Hazen-Williams C. Only the pressure check uses it.", rules.POSITIVE, width=11),
    Field("Status", "Empty is open. A closed pipe is left out.", _OPEN_OR_CLOSED, width=9),
]
VALVES = [
    _name("ID", "The valve's name. This sheet is for valves beyond those of the Valves column in Pipes."),
    _name("Pipe", "The pipe that it is on. Give Node or Position too."),
    _name("Node", "The end of that pipe at which it stands."),
    Field(
        "Position", "Or its place along the pipe: 0 at the From end, 1 at the To end.", rules.SHARE, width=10
    ),
    _name("From", "Or, for a valve that is a link of its own, the node on one side."),
    _name("To", "The node on its other side."),
    _probability(
        "Probability", "The share of time that the valve works. Empty: by its rate, or else from Settings."
    ),
    Field(
        "Failure rate (1/yr)",
        "A failed valve shuts the zones on both its sides.",
        rules.NON_NEGATIVE,
        width=12,
    ),
    Field("Repair time (h)", "Empty: from Settings.", rules.POSITIVE, width=10),
    Field(
        "Status",
        "Empty is open. Closed passes no water. Stuck cannot be closed.",
        rules.choice("open", "closed", "stuck"),
        width=9,
    ),
]
SOURCES = [
    _name("Node", "Required. A node where water enters: a works, a well field or a reservoir.", 14),
    Field("Head (m)", "The level of the water. Only the pressure check uses it.", rules.NUMBER),
]
CONSUMERS = [
    _name("ID", "Required. Repeat the ID in another row for a second connection.", 18),
    _name("Node", "Required. The node where it is connected."),
    Field(
        "Demand (l/s)",
        "It weights the consumer in network-wide means. (m3/d) and (gpm) work too.",
        rules.NON_NEGATIVE,
    ),
    Field("People", "The weight, where no demands are given.", rules.NON_NEGATIVE),
    Field("Required", "A probability, or a category: I, II or III.", rules.suggested(["I", "II", "III"])),
]
NODES = [
    _name("ID", "A node of Pipes. This sheet may be left empty."),
    Field("X", "East, in any unit. Only the map uses it.", rules.NUMBER),
    Field("Y", "North, in the same unit.", rules.NUMBER),
    Field("Elevation (m)", "Ground level. Only the pressure check uses it.", rules.NUMBER),
]
SETTINGS = [
    _name("Setting", "Leave the names as they are. An empty value takes the default.", 26),
    Field("Value", "It holds wherever a row gives no value of its own."),
    Field("Meaning", "For reading only.", shown="@", width=62, is_input=False),
]


def _pipe(
    name: str, start: str, end: str, length: float, diameter: int, material: str, valves: int
) -> list[object]:
    return [name, start, end, length, diameter, material, valves, None, 12, None, None, None, 120]


EXAMPLE_PIPES = [
    _pipe("P1", "Works", "A", 0.4, 300, "steel", 2),
    _pipe("P2", "A", "B", 0.8, 200, "cast iron", 3),
    _pipe("P3", "B", "C", 0.6, 150, "cast iron", 2),
    _pipe("P4", "A", "D", 0.6, 200, "steel", 1),
    _pipe("P5", "D", "C", 0.8, 150, "steel", 3),
    _pipe("P6", "C", "E", 0.9, 110, "PVC", 0),
    _pipe("P7", "Tower", "D", 0.3, 150, "steel", 2),
]
EXAMPLE_CONSUMERS: Rows = [
    ["Hospital", "B", 3, None, "I"],
    ["Hospital", "D", 3, None, "I"],
    ["School", "C", 2, None, "II"],
    ["Old town", "B", 12, None, "II"],
    ["Farm", "E", 1, None, "III"],
]
EXAMPLE_NODES: Rows = [
    ["Works", -400, 0, 118],
    ["A", 0, 0, 112],
    ["B", 800, 0, 108],
    ["C", 800, 600, 106],
    ["D", 0, 600, 114],
    ["E", 1700, 600, 104],
    ["Tower", -300, 600, 124],
]


def build() -> bytes:
    book = Book("Network")
    _start(book)
    tables: dict[str, tuple[list[Field], Rows]] = {
        "Pipes": (PIPES, EXAMPLE_PIPES),
        "Valves": (VALVES, [["V1", "P6", "C"]]),
        "Sources": (SOURCES, [["Works", 150], ["Tower", 149]]),
        "Consumers": (CONSUMERS, EXAMPLE_CONSUMERS),
        "Nodes": (NODES, EXAMPLE_NODES),
    }
    for name, (fields, rows) in tables.items():
        sheet = listing(book, name, fields, rows)
        book.define(f"first_{name.lower()}", sheet.place(0, 0, PREVIEW_ROWS, len(fields) - 1))
    _settings(book)
    return book.finish()


def _settings(book: Book) -> None:
    usual = Settings()
    settings = [
        (
            "Pipe model",
            usual.pipe_model,
            "steady is 1/(1 + λlτ); linear is the textbook's 1 − λlτ.",
            rules.choice("steady", "linear"),
        ),
        ("Period (yr)", usual.period, "For the probability of no interruption.", rules.POSITIVE),
        (
            "Failure rate (1/km/yr)",
            usual.failure_rate,
            "The mean of North American mains (Barfuss 2023).",
            rules.NON_NEGATIVE,
        ),
        ("Repair time (h)", usual.repair_time, "How long the water is off for one burst.", rules.POSITIVE),
        ("Valve probability", usual.valve_probability, "The share of time that a valve works.", rules.SHARE),
        ("Tolerance", usual.tolerance, "The widest gap allowed between a consumer's bounds.", rules.SHARE),
        ("Pressure check", "no", "yes also checks the pressures with each zone shut.", rules.YES_OR_NO),
        (
            "Demand share",
            usual.demand_share,
            "The share of demand that the pressure check asks for.",
            rules.SHARE,
        ),
        (
            "Required pressure (m)",
            usual.required_pressure,
            "At which that share is delivered in full.",
            rules.POSITIVE,
        ),
        (
            "Peak factor",
            usual.peak_factor,
            "The pressure check multiplies the demands by it.",
            rules.POSITIVE,
        ),
    ]
    sheet = listing(book, "Settings", SETTINGS, [setting[:3] for setting in settings])
    for row, (*_, rule) in enumerate(settings, 1):
        sheet.worksheet.data_validation(row, 1, row, 1, rule.dialog())
    book.define("first_settings", sheet.place(0, 0, PREVIEW_ROWS, len(SETTINGS) - 1))


def _start(book: Book) -> None:
    form = Form(book, "Start", "Water network", "Who loses water when a pipe bursts, and how often?")
    form.section("Steps")
    form.prose(
        "Put your own rows in the place of the example in Pipes, Sources and Consumers. Point at a header to read "
        "its note.",
        "Mark each pipe's valves in its Valves column, or list them in the Valves sheet. Nodes is for the map.",
        "Press Analyse, or save the workbook and run: xlrel analyse FILE. The results come in sheets whose names "
        "start with ARZ.",
    )
    _contents(form)
    _first_look(form)


def _contents(form: Form) -> None:
    form.section("What the sheets hold")
    columns = [
        Column("sheet", "Sheet"),
        Column("rows", "Rows", looks.WHOLE),
        Column("use", "A row is", span=6, align="left"),
    ]
    rows = [
        ["Pipes", "=COUNTA('Pipes'!$A:$A)-1", "a pipe between two nodes"],
        ["Valves", "=COUNTA('Valves'!$B:$B,'Valves'!$E:$E)-2", "a valve that Pipes does not mark; optional"],
        ["Sources", "=COUNTA('Sources'!$A:$A)-1", "a node where water enters"],
        ["Consumers", "=COUNTA('Consumers'!$A:$A)-1", "a connection; with no rows, each node is a consumer"],
        ["Nodes", "=COUNTA('Nodes'!$A:$A)-1", "a node's place and height; optional"],
    ]
    fixed_table(form, "sheets", columns, rows)


def _first_look(form: Form) -> None:
    form.section("A first look")
    tables = "first_pipes,first_sources,first_consumers,first_valves,first_settings"
    whole = [
        f"COUNTA('{name}'!$A:$Z)=COUNTA(first_{name.lower()})"
        for name in ("Pipes", "Valves", "Sources", "Consumers", "Settings")
    ]
    form.result(
        "previewed",
        "Small enough to show here",
        f'IF(AND({",".join(whole)}),"yes","no")',
        "",
        "General",
        f"Up to {PREVIEW_ROWS} rows, and no added columns. Analyse takes any size.",
    )
    lowest = f'IF(previewed="yes",MIN(REL_SUPPLY({tables})),"n/a")'
    form.result(
        "lowest",
        "Lowest probability of supply",
        lowest,
        "",
        looks.PROBABILITY,
        "A long-run share of time, live from REL_SUPPLY.",
    )
    supply = f"REL_SUPPLY({tables})"
    worst = f'IF(previewed="yes",INDEX({supply},MATCH(lowest,INDEX({supply},0,2),0),1),"n/a")'
    form.result("worst_served", "The consumer that has it", worst, "", "General")
    form.result(
        "hours_dry", "That consumer's time without water", "8760*(1-lowest)", "h a year", looks.HUNDREDTHS
    )
    form.close(
        'IF(previewed<>"yes","Press Analyse for the results.","The worst-served consumer, "&worst_served'
        '&", is without water "'
        '&FIXED(hours_dry,2,TRUE)&" h a year. Press Analyse for the rest.")',
        why_none=f'REL_WHY("SUPPLY",{tables})',
    )
