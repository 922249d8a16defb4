"""The input sheets of a network, empty or with an example. Columns, settings and their notes are the reader's own."""

from dataclasses import replace

from templates.source.kit import looks, rules
from templates.source.kit.book import TemplateFile
from templates.source.kit.form import Form
from templates.source.kit.input_sheet import InputColumn, input_sheet
from templates.source.kit.tables import FormColumn, fixed_table
from xlrel.inputs.options import SETTING_FIELDS
from xlrel.inputs.schema import Field, Row
from xlrel.inputs.settings import meaning_of
from xlrel.inputs.vocabulary import SCHEMAS
from xlrel.network.model import GUESSES, Settings

PREVIEW_ROWS = 60

_OWN_RULES = {
    "Material": rules.suggested(
        ["steel", "cast iron", "ductile iron", "asbestos cement", "PVC", "polyethylene"]
    ),
    "Valves": replace(rules.whole(0, 3), validation={"validate": "list", "source": [0, 1, 2, 3]}),
    "Required": rules.suggested(["I", "II", "III"]),
}
_WIDTHS = {"Material": 17, "Link type": 17, "ID": 13, "Part": 13, "Date": 13, "Measure": 15}
# Every pipe needs its Valves, so that column must show on a small screen.
_SWAPPED = {"Roughness": "Valves", "Valves": "Roughness"}
_SETTINGS = [
    InputColumn(
        "Setting", "Leave the names as they are. An empty value takes the default.", shown="@", width=26
    ),
    InputColumn("Value", "It holds wherever a row gives no value of its own."),
    InputColumn("Meaning", "For reading only.", shown="@", width=84, is_input=False),
]


def _rows(header: str, *rows: list[object]) -> list[Row]:
    return [dict(zip(header.split(", "), row, strict=False)) for row in rows]


# A ring fed by the works, a farm on a spur, and a booster that lifts water to a hill with its tower.
EXAMPLE = {
    "Pipes": _rows(
        "ID, From, To, Valves, Length, Diameter, Material, Roughness",
        ["P1", "Works", "A", 2, 0.4, 300, "steel", 120],
        ["P2", "A", "B", 3, 0.8, 200, "cast iron", 120],
        ["P3", "B", "C", 2, 0.6, 150, "cast iron", 120],
        ["P4", "A", "D", 1, 0.6, 200, "steel", 120],
        ["P5", "D", "C", 3, 0.8, 150, "steel", 120],
        ["P6", "C", "E", 0, 0.9, 110, "PVC", 120],
        ["P7", "F", "G", 2, 0.5, 150, "ductile iron", 120],
        ["P8", "G", "Tower", 0, 0.2, 150, "ductile iron", 120],
    ),
    "Valves": _rows("ID, Pipe, Node, Operability", ["V1", "P6", "C", 0.6]),
    "Sources": _rows("Node, Head, Storage", ["Works", 150], ["Tower", 175, 150]),
    "Stations": _rows(
        "Pipe, Part, Units, Spares, Failure rate, Repair time, From, To, Flow, Head",
        ["Booster", "Pumps", 1, 1, 0.5, 48, "D", "F", 6, 27],
        ["Booster", "Power", 1, 0, 2, 3],
    ),
    "Consumers": _rows(
        "ID, Node, Demand, Required, Critical",
        ["Hospital", "B", 3, "I", "yes"],
        ["Hospital", "D", 3, "I", "yes"],
        ["School", "C", 2, "II"],
        ["Old town", "B", 12, "II"],
        ["Farm", "E", 1, "III"],
        ["Hill", "G", 4, "II"],
    ),
    "Nodes": _rows(
        "ID, X, Y, Elevation",
        ["Works", -400, 0, 118],
        ["A", 0, 0, 112],
        ["B", 800, 0, 108],
        ["C", 800, 600, 106],
        ["D", 0, 600, 114],
        ["E", 1700, 600, 104],
        ["F", 0, 680, 114],
        ["G", 0, 1180, 145],
        ["Tower", -200, 1180, 160],
    ),
}
EXAMPLE_SETTINGS = Settings(valve_operability=0.9)


def build() -> bytes:
    return _build(EXAMPLE, EXAMPLE_SETTINGS)


def build_empty() -> bytes:
    return _build({name: [] for name in EXAMPLE}, Settings())


def _build(tables: dict[str, list[Row]], settings: Settings) -> bytes:
    book = TemplateFile("Network")
    _start(book, has_example=bool(tables["Pipes"]))
    for name, rows in tables.items():
        notes = {field.name: field.help for field in SCHEMAS[name].fields if field.help}
        swapped = [_SWAPPED.get(column, column) for column in notes]
        notes = {column: notes[column] for column in swapped}
        columns = [_column(SCHEMAS[name][column], note) for column, note in notes.items()]
        sheet = input_sheet(book, name, columns, [[row.get(column) for column in notes] for row in rows])
        book.define(f"first_{name.lower()}", sheet.place(0, 0, PREVIEW_ROWS, len(columns) - 1))
    _settings(book, settings)
    return book.finish()


def _column(field: Field, note: str) -> InputColumn:
    width = _WIDTHS.get(field.name, max(10, *(len(word) + 2 for word in field.title.split())))
    # IDs are formatted as text, or a spreadsheet would turn 01 into 1 and 1-2 into a date.
    shown = "@" if field.kind in ("id", "text") else "yyyy-mm-dd" if field.name == "Date" else "General"
    return InputColumn(field.title, note, _rule(field), shown, max(width, len(field.title) // 2 + 3))


def _rule(field: Field) -> rules.Rule | None:
    """What the spreadsheet lets the user type."""
    if field.name in _OWN_RULES:
        return _OWN_RULES[field.name]
    if field.choices:
        return rules.choice(*field.choices)
    if field.kind == "number":
        return (
            rules.POSITIVE if field.positive else rules.NUMBER if field.least is None else rules.NON_NEGATIVE
        )
    return {"probability": rules.SHARE, "count": rules.whole(int(field.positive), 100)}.get(field.kind)


def _settings(book: TemplateFile, settings: Settings) -> None:
    fields = [field for field in SETTING_FIELDS.values() if field.offered]
    values = [None if f.attribute in GUESSES else getattr(settings, f.attribute) for f in fields]
    cells = [("no", "yes")[value] if isinstance(value, bool) else value or None for value in values]
    rows = [[field.title, cell, meaning_of(field)] for field, cell in zip(fields, cells, strict=True)]
    sheet = input_sheet(book, "Settings", _SETTINGS, rows)
    for row, field in enumerate(fields, 1):
        if rule := _rule(field):
            sheet.worksheet.data_validation(row, 1, row, 1, rule.dialog())
    book.define("first_settings", sheet.place(0, 0, PREVIEW_ROWS, len(_SETTINGS) - 1))


def _start(book: TemplateFile, has_example: bool) -> None:
    form = Form(book, "Start", "Water network", "Who loses water when a pipe bursts, and how often?")
    form.prose(
        "To mend a burst, a crew closes the nearest valves around it. All that lies between those valves is one "
        "repair zone, and it is dry until the repair is done. So is all that gets its water only through that zone."
    )
    form.section("Steps")
    first = "Replace the example's rows in" if has_example else "Fill in"
    form.prose(
        f"{first} Pipes, Sources and Consumers. Point at a header to read its note.",
        "Mark each pipe's valves in its Valves column: 1 at the From end, 2 at the To end, 3 at both.",
        "Then choose Reliability > Analyse network. The results come in sheets whose names start with ARZ, for "
        "emergency repair zone.",
    )
    if has_example:
        form.prose(
            "The example also has rows in Valves, Stations and Nodes, and Settings says that one valve in ten will "
            "not close. To start with none of that, take the template network-empty."
        )
    _contents(form)
    _first_look(form)


def _contents(form: Form) -> None:
    form.section("What the sheets hold")
    columns = [
        FormColumn("sheet", "Sheet"),
        FormColumn("rows", "Rows", looks.WHOLE),
        FormColumn("use", "A row is", span=6, align="left"),
    ]
    rows = [
        [
            "Pipes",
            "=COUNTA('Pipes'!$A:$A)-1",
            "a pipe between two nodes; fill in District for results by district",
        ],
        ["Valves", "=COUNTA('Valves'!$B:$B,'Valves'!$E:$E)-2", "a valve that Pipes does not mark; optional"],
        ["Sources", "=COUNTA('Sources'!$A:$A)-1", "a node where water enters, or a tank"],
        ["Stations", "=COUNTA('Stations'!$A:$A)-1", "a booster or other plant, and how it fails; optional"],
        ["Consumers", "=COUNTA('Consumers'!$A:$A)-1", "a connection; with no rows, each node is a consumer"],
        ["Nodes", "=COUNTA('Nodes'!$A:$A)-1", "a node's place and height; optional"],
    ]
    fixed_table(form, "sheets", columns, rows)
    form.prose("The buttons Fit rates and Plan a budget add the sheets Breaks and Costs when they need them.")


def _first_look(form: Form) -> None:
    form.section("A first look")
    tables = "first_pipes,first_sources,first_consumers,first_valves,first_settings,first_stations"
    whole = [
        f"COUNTA('{name}'!$A:$Z)=COUNTA(first_{name.lower()})"
        for name in ("Pipes", "Valves", "Sources", "Consumers", "Settings", "Stations")
    ]
    whole.append("COUNTA('Pipes'!$A:$A)>1")
    form.result(
        "previewed",
        "Small enough to show here",
        f'IF(AND({",".join(whole)}),"yes","no")',
        "",
        "General",
        f"Up to {PREVIEW_ROWS} rows, with no added columns. A sheet Breaks is not used here.",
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
        "hours_dry",
        "That consumer's time cut off",
        "8760*(1-lowest)",
        "h a year",
        looks.HUNDREDTHS,
        "Analyse adds valves that stick and tanks that empty.",
    )
    form.close(
        'IF(previewed<>"yes",IF(COUNTA(\'Pipes\'!$A:$A)>1,"Press Analyse for the results.",'
        '"Start on the sheet Pipes."),"The worst-served consumer, "&worst_served'
        '&", is cut off for at least "'
        '&FIXED(hours_dry,2,TRUE)&" h a year. Press Analyse for the rest.")',
        why_none=f'REL_WHY("SUPPLY",{tables})',
    )
