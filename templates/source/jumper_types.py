"""The sheet of the conduit template that draws and ranks the types of jumper."""

import io

from PIL import Image, ImageDraw

from templates.source.kit import charts, looks
from templates.source.kit.form import Form, in_words
from templates.source.kit.tables import FormColumn, fixed_table
from xlrel.formulas.layouts import TYPES

P = looks.PROBABILITY
_NO_JUMPER = "INDEX(options_alone,2)"

# The drawings, in pixels.
WIDTH, HEIGHT = 200, 46
_FINE = 6  # drawn larger, then shrunk to twice its size on the sheet, for smooth edges
_FIRST, _SECOND, _MIDDLE = 8, 38, 23
_PLACES = {
    "1": (84, _FIRST),
    "2": (84, _SECOND),
    "3": (116, _FIRST),
    "4": (116, _SECOND),
    "5": (100, _MIDDLE),
}


def jumper_types(conduit: Form) -> None:
    about = "One jumper, for the mains on the Conduit sheet."
    form = Form(conduit.book, "Jumpers", "The 18 types of jumper", about, follows=conduit)
    _types(form)
    _ranking(form)
    form.section("Method")
    form.prose(
        "The types are ranked for the mains alone, with repair and with no reserve. A jumper with too few valves is "
        "worse than none: it joins the two mains into one zone. A textbook figure shows n/a where p is so low that "
        "its rule gives a zone a probability below 0.",
        "The estimates are the textbook's, for like mains, perfect valves and a jumper at mid-length. Open leaves "
        "out the valve on the jumper itself. Closed keeps that valve shut. One failure counts only "
        "the states in which at most one zone is out.",
    )
    form.close(
        f'"Type "&INDEX(types_type,MATCH(1,types_rank,0))&" ranks first: its probability of no break in supply is "'
        f'&{in_words("MAX(types_probability)")}&". With no jumper it is "&{in_words(_NO_JUMPER)}&"."'
    )


def _types(form: Form) -> None:
    form.section("Each type")
    form.prose(
        "The source is the square on the left. Grey valves belong to the mains, and orange ones to the jumper."
    )
    repaired = "REL_CONDUIT(mains_table,8760*period,0,{type},1,jumper_position,valve_rate/8760)"
    textbook = "REL_JUMPER_AT({type},jumper_position,main_p,second_p,valve_lasts)"
    columns = [
        FormColumn("drawing", "Layout"),
        FormColumn("type", "Type", align="center"),
        FormColumn("valves", "Valves", align="center"),
        # Rounded, so that equal types are ranked by their letters and not by a last digit.
        FormColumn("probability", "No break in supply", P, formula=f"ROUND({repaired},12)"),
        FormColumn("rank", "Rank", align="center"),
        FormColumn("textbook", "Textbook: no repair", P, formula=textbook, span=3),
    ]
    header = form.row + 2
    rank = "=RANK({{probability}},types_probability)+COUNTIF($D${}:$D${},{{probability}})".format
    rows = [[None, letter, len(TYPES[letter]), rank(header, header + i)] for i, letter in enumerate(TYPES)]
    first = fixed_table(form, "types", columns, rows, marked="{rank}=1", height=37.5)
    for row, (letter, places) in enumerate(TYPES.items(), first):
        options = {
            "image_data": _drawing(places),
            "description": f"Type {letter}: valves at {', '.join(places) or 'none of the places'}",
            "x_offset": 12,
            "y_offset": 2,
        }
        form.worksheet.insert_image(row, 0, f"{letter}.png", options)


def _ranking(form: Form) -> None:
    form.section("In order of rank, with the textbook's hand estimates")
    ranked = "INDEX(types_{},MATCH({{rank}},types_rank,0))".format
    estimate = "INDEX(REL_JUMPER_ESTIMATES({{type}},main_p),1,{})".format
    columns = [
        FormColumn("rank", "Rank"),
        FormColumn("type", "Type", formula=ranked("type"), align="center"),
        FormColumn("valves", "Valves", formula=ranked("valves"), align="center"),
        FormColumn("risk", "Risk of a break", looks.RISK, formula=f"1-{ranked('probability')}"),
        FormColumn("ratio", "Times that of none", "#,##0.00", formula=f"{{risk}}/(1-{_NO_JUMPER})"),
        FormColumn("open", "Estimate: open", looks.FINE, formula=estimate(1)),
        FormColumn("closed", "Estimate: closed", looks.FINE, formula=estimate(2)),
        FormColumn("single", "Estimate: one failure", looks.FINE, formula=estimate(3)),
    ]
    fixed_table(form, "ranked", columns, [[rank] for rank in range(1, len(TYPES) + 1)])
    chart = charts.columns(form, "ranked_type", "ranked_risk", "Type", "Risk of a break", looks.FINE)
    charts.show(form, chart, "The types of jumper, best first", rows=15)


def _drawing(places: str) -> io.BytesIO:
    """Draw a type of jumper as a PNG. It holds no text, so no font can change it."""
    image = Image.new("RGBA", (WIDTH * _FINE, HEIGHT * _FINE), "#FFFFFF00")
    pen = ImageDraw.Draw(image)

    def fine(*points: tuple[int, int]) -> list[tuple[int, int]]:
        return [(x * _FINE, y * _FINE) for x, y in points]

    def valve(x: int, y: int, colour: str) -> None:
        corners = [(-6, -5), (6, 5), (6, -5), (-6, 5)]
        if y == _MIDDLE:
            corners = [(dy, dx) for dx, dy in corners]
        pen.polygon(fine(*((x + dx, y + dy) for dx, dy in corners)), fill=colour)

    loop = fine((10, _MIDDLE), (10, _FIRST), (190, _FIRST), (190, _SECOND), (10, _SECOND), (10, _MIDDLE))
    for line in (loop, fine((100, _FIRST), (100, _SECOND))):
        pen.line(line, fill=looks.NAVY, width=_FINE * 3 // 2, joint="curve")
    pen.rectangle(fine((4, _MIDDLE - 6), (16, _MIDDLE + 6)), fill=looks.NAVY)
    pen.ellipse(
        fine((184, _MIDDLE - 6), (196, _MIDDLE + 6)), fill="white", outline=looks.NAVY, width=_FINE * 3 // 2
    )
    for x in (26, 174):
        for y in (_FIRST, _SECOND):
            valve(x, y, looks.SERIES[3])
    for place in places:
        valve(*_PLACES[place], looks.SERIES[1])
    png = io.BytesIO()
    image.resize((WIDTH * 2, HEIGHT * 2), Image.Resampling.BOX).save(png, "PNG", dpi=(192, 192))
    return png
