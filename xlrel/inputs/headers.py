"""Finds a table's header on its sheet, and settles which column gives each field, and in what unit."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import chain, islice, repeat, zip_longest

from xlrel import lexicon
from xlrel.checks import listing, quoted
from xlrel.inputs import units
from xlrel.inputs.findings import Findings, Place
from xlrel.inputs.phrases import Phrases
from xlrel.inputs.schema import Match, Schema
from xlrel.inputs.spelling import FULL_WIDTH_TO_ASCII, fold, plain, tidy
from xlrel.inputs.strictness import may_refuse, strict_names
from xlrel.inputs.values import BadCell, CellReader, is_blank, is_blank_or_dash
from xlrel.messages import say
from xlrel.workbook.grid import Cell, Grid, Unreadable, address

ROWS_SEARCHED = 100
NAMED_BY_OPTION = -1  # the rank of a column that --column names: before any other
_LONGEST_HEADER = 120
_BRACKETED = re.compile(r"([^(\[,]+)[(\[](.*)[)\]][\s*:¹²³†]*", re.DOTALL)
_DBASE_TYPE = re.compile(r",[CDFLMN](,\d+){1,2}$")  # Calc shows a shapefile's column as LENGTH,N,10,2
_GLUED_UNIT = re.compile(r"(?i)(length|diameter|diam)(km|mm|ft|in|mi|m)")
# What a row of units has under ID, From and To.
_KINDS_OF_ID = Phrases("header words", "kind of ID", key=fold)
_NO_UNIT = re.compile(r"[-–—]*|\(.*\)|\[.*\]|(?i:text)")
_MAP_LENGTHS = Phrases("columns", "map length", key=fold)
_COUNTS = Phrases("header words", "count", key=fold)
_FAILURES = Phrases("header words", "failures", key=fold)


@dataclass(frozen=True, slots=True)
class Heading:
    """What stands over one column. `text` says it all in one cell, however many rows it took.

    `doubt` is why a column that has one of xlrel's names is taken for the user's own.
    """

    text: str = ""
    match: Match | None = None
    unit: str = ""
    doubt: str = ""

    @property
    def name(self) -> str:
        """xlrel's name for the column, or "" if it has none."""
        return self.match.field.name if self.match else ""

    @property
    def rank(self) -> float:
        """Lower is better. Of "ID" and "ID (old)", the one without a remark is better."""
        if self.match is None:
            return math.inf
        return self.match.rank + (0.5 if self.unit and not _is_unit(self.match, self.unit) else 0)


@dataclass(frozen=True, slots=True)
class Header:
    """The header takes the rows from `first` to `last` of its grid."""

    first: int
    last: int
    headings: tuple[Heading, ...]

    @property
    def names(self) -> set[str]:
        return {heading.name for heading in self.headings if heading.match}

    def has_keys(self, schema: Schema) -> bool:
        names = self.names
        return any(names.issuperset(key) for key in schema.keys)


def split_unit(text: str) -> tuple[str, str]:
    """A name, and the unit that follows it in brackets or after a comma.

    >>> split_unit("Length (km)"), split_unit("Отказы, 1/(км·год)")
    (('Length', 'km'), ('Отказы', '1/(км·год)'))
    """
    text = text.translate(FULL_WIDTH_TO_ASCII)
    if bracketed := _BRACKETED.fullmatch(text):
        return bracketed[1].strip(), bracketed[2].strip()
    name, _, unit = text.partition(",")
    if not unit and "%" in name:
        return name.replace("%", "").strip(), "%"
    return name.strip(), unbracketed(unit)


def unbracketed(unit: str) -> str:
    unit = unit.strip()
    return unit[1:-1].strip() if unit[:1] + unit[-1:] in ("()", "[]") else unit


@lru_cache(maxsize=4096)
def read_heading(schema: Schema, text: str) -> Heading:
    """The column or setting that a text names, with its unit."""
    if len(text) > _LONGEST_HEADER:
        return Heading(text)
    text = _DBASE_TYPE.sub("", text)
    if ours := schema.renamed.get(fold(text)):
        heading = read_heading(replace(schema, renamed={}), ours)
        return replace(heading, match=heading.match and replace(heading.match, rank=NAMED_BY_OPTION))
    name, unit = glued.groups() if (glued := _GLUED_UNIT.fullmatch(text)) else split_unit(text)
    if (match := schema.matches.get(fold(text))) and "%" not in text:
        return Heading(text, match)
    if match := _named(schema, name):
        if match.field.name == "Repair rate" and fold(unit) and units.factor(units.PIPE_RATE, unit, "ru"):
            return Heading(text)  # Repairs per km are how American practice counts failures.
        return Heading(text, match, _last_unit(match, unit))
    # With nothing to set it off, as in LENGTH_M, the end of a name counts only if it is a known unit.
    before = "|".join(map(re.escape, lexicon.words("fillers")["before a unit"]))
    for gap in re.finditer(rf"[\s_/]+(?:(?:{before}) )?|(?<=[a-z])(?=[A-Z])", text):
        match, unit = _named(schema, text[: gap.start()]), text[gap.end() :]
        if match and unit and _is_unit(match, unit):
            return Heading(text, match, unit)
    # A header such as "Breaks/km/yr" is nothing but its unit.
    first, *rest = re.split(r"[\s_/]", text)
    if rest and _FAILURES.fit(first) and (match := _named(schema, "Failure rate")) and _is_unit(match, text):
        return Heading(text, match, text)
    return Heading(text)


def _named(schema: Schema, name: str) -> Match | None:
    """Look up a name, which may be followed by its symbol, as in "Длина участка l"."""
    words = name.split()
    if len(words) > 1 and words[-1] in ("l", "L", "d", "D", "q", "Q", "λ", "μ", "τ", "p", "P", "H", "z", "Z"):
        match = schema.matches.get(fold(" ".join(words[:-1])))
        if match and match.field.quantity and not _is_unit(match, words[-1]):
            return match
    return schema.matches.get(fold(name))


def _last_unit(match: Match, unit: str) -> str:
    """The unit alone, where a symbol or a remark comes first: "Длина, L, м", "Length (Scaled) (m)"."""
    if match.field.quantity in (units.LENGTH, units.DIAMETER) and (
        two := re.fullmatch(r"(.*)\) ?\((.*)", unit)
    ):
        return unit if _is_unit(match, two[1]) else two[2]
    last = unit.rpartition(",")[2].strip()
    return last if re.match(r"\w\s*,\s*\D", unit) and _is_unit(match, last) else unit


def _is_unit(match: Match, text: str) -> bool:
    quantity = match.field.quantity
    return quantity is not None and units.factor(quantity, text, "ru") is not None


def find_header(schema: Schema, rows: Sequence[Sequence[Cell]]) -> Header | None:
    """The rows that name the most columns, or None if no row names any."""
    best, best_score = None, (False, 0, 0, 0, 0)
    for header in _candidates(schema, rows):
        known = [heading for heading in header.headings if heading.match]
        with_units = sum(bool(heading.unit) for heading in known)
        ranks = {h.name: h.match.rank for h in known if h.match}
        has_keys = header.has_keys(schema)
        score = has_keys, len(ranks), with_units, -sum(ranks.values()), header.first - header.last
        if score > best_score:
            best, best_score = header, score
        if best and best_score[0] and best_score[1] > 2 and header.first > best.last + 10:
            break
    return best and _with_ambiguous_names(schema, _with_unit_row(schema, best, rows), rows)


def _candidates(schema: Schema, rows: Sequence[Sequence[Cell]]) -> Iterator[Header]:
    filled = (number for number, row in enumerate(rows) if row and not all(map(is_blank, row)))
    for number in islice(filled, ROWS_SEARCHED):
        upper = _texts(rows[number])
        single = Header(number, number, tuple(read_heading(schema, text) for text in upper))
        yield single
        below = rows[number + 1] if number + 1 < len(rows) else ()
        if any(below) and not _is_data(schema, single, below):
            yield Header(number, number + 1, tuple(_two_rows(schema, upper, _texts(below))))


def _texts(row: Sequence[Cell]) -> list[str]:
    return [" ".join(tidy(cell).split()) if isinstance(cell, str) else "" for cell in row]


def _is_data(schema: Schema, header: Header, row: Sequence[Cell]) -> bool:
    """Whether the row under a header holds a number, or something in a column that every row must fill."""
    keys = schema.key_names if header.has_keys(schema) else set()
    if _has_a_unit(header, row):
        row = ["" if isinstance(cell, str) and _KINDS_OF_ID.fit(cell) else cell for cell in row]
    for heading, cell in zip(header.headings, row, strict=False):
        if heading.match is None or is_blank(cell):
            continue
        if keys and may_refuse(schema.name) and not is_strict(schema, heading):
            continue  # a user's own column may have anything in a row of units
        if not isinstance(cell, str) or not re.search(r"[^\d\s.,]", cell):
            return True
        if heading.name in keys and not _NO_UNIT.fullmatch(tidy(cell)):
            return True
    return False


def _has_a_unit(header: Header, row: Sequence[Cell]) -> bool:
    """Whether a row has a unit such as m or l/s in place of a figure. A category such as II is no unit."""
    return any(
        heading.match.field.quantity != units.SHARE and _is_unit(heading.match, unbracketed(text))
        for heading, text in zip(header.headings, _texts(row), strict=False)
        if heading.match and fold(text)
    )


def _two_rows(schema: Schema, upper: list[str], lower: list[str]) -> Iterator[Heading]:
    """Join a header in two rows. A merged cell has its text at the top left, so a group's name carries right."""
    group = ""
    # Over a row that is a whole header in itself, a cell may be a mere note.
    lower_is_whole = Header(0, 0, tuple(read_heading(schema, text) for text in lower)).has_keys(schema)
    for top, bottom in zip_longest(upper, lower, fillvalue=""):
        group = top or (group if bottom else "")
        above, below = read_heading(schema, top), read_heading(schema, bottom)
        joined = (read_heading(schema, text) for text in (f"{group} {bottom}", f"{bottom} {group}"))
        if not bottom:
            yield above
        elif group and (whole := next((h for h in joined if h.match and not h.unit), None)):
            yield whole
        elif above.match and _is_unit(above.match, unbracketed(bottom)):
            yield _with_unit(above, bottom)
        elif below.match:
            yield _with_unit(below, top) if top and _is_unit(below.match, unbracketed(top)) else below
        elif above.match and not lower_is_whole:
            yield _with_unit(above, bottom)
        else:
            yield Heading(f"{group} {bottom}".strip())


def _with_unit(heading: Heading, unit: str) -> Heading:
    unit = unbracketed(unit)
    if not heading.match or not heading.match.field.quantity or _NO_UNIT.fullmatch(unit):
        return heading
    if heading.unit and fold(heading.unit) != fold(unit):
        unit = f"{heading.unit} or {unit}"
    return Heading(f"{split_unit(heading.text)[0]} ({unit})", heading.match, unit)


def _with_unit_row(schema: Schema, header: Header, rows: Sequence[Sequence[Cell]]) -> Header:
    """Take in a row of units under the header."""
    later = (
        n for n in range(header.last + 1, min(header.last + 4, len(rows))) if not all(map(is_blank, rows[n]))
    )
    number = next(later, None)
    if number is None or _is_data(schema, header, below := rows[number]):
        return header
    pairs = list(zip(header.headings, chain(_texts(below), repeat("")), strict=False))
    known = [(heading.match, text) for heading, text in pairs if heading.match and text]
    has_units = any(_is_unit(match, unbracketed(text)) for match, text in known)
    if not known or not (has_units or all(_NO_UNIT.fullmatch(text) for _, text in known)):
        return header
    return replace(header, last=number, headings=tuple(_with_unit(h, text) for h, text in pairs))


def _with_ambiguous_names(schema: Schema, header: Header, rows: Sequence[Sequence[Cell]]) -> Header:
    """Read a column such as "State" as Status if it holds open and closed, and not if it holds Utah and Ohio."""
    headings = list(header.headings)
    for field in schema.fields:
        if not field.has_ambiguous_names or field.name in header.names:
            continue
        names = set(map(fold, lexicon.words("ambiguous columns")[field.name]))
        for column, heading in enumerate(headings):
            if fold(split_unit(heading.text)[0]) not in names:
                continue
            cells = {row[column] for row in islice(rows, header.last + 1, None) if column < len(row)}
            words = {fold(quoted(cell)) for cell in cells if not is_blank_or_dash(cell)}
            if words and words <= field.meanings.keys():
                headings[column] = Heading(heading.text, Match(field, 0, ""))
                break
    return replace(header, headings=tuple(headings))


def is_strict(schema: Schema, heading: Heading) -> bool:
    """Whether a fault under this header is an error. A new name for an old column is as new as a new column."""
    if (match := heading.match) is None or not schema.is_strict(column := match.field.name):
        return heading.rank < 0
    is_optional = may_refuse(schema.name) and column not in schema.key_names
    return match.rank <= 0 or not is_optional or fold(match.name) in strict_names(column)


def without_users_columns(schema: Schema, header: Header, grid: Grid) -> Header:
    """Leave unread each column that only shares its name with one of xlrel's, as a Direction of north and east does."""
    headings = list(header.headings)
    language = language_of(schema, headings)
    for column, heading in enumerate(headings):
        if heading.match and not is_strict(schema, heading) and heading.name not in schema.key_names:
            of_unit = Findings()
            factor = unit_factor(heading, language, Place(), of_unit)
            reader = CellReader(heading.match.field, factor, delimiter=grid.delimiter)
            faults = of_unit.checks()
            doubt = faults[0].message if faults else _why_meaningless(reader, grid, header, column)
            if doubt:
                headings[column] = Heading(heading.text, doubt=f"{doubt} {reader.field.if_empty}".rstrip())
    return replace(header, headings=tuple(headings))


def _why_meaningless(reader: CellReader, grid: Grid, header: Header, column: int) -> str:
    """The first fault of a column in which no cell can be read, or ""."""
    faults = dict[Cell, str]()
    for number, row in enumerate(islice(grid.rows, header.last + 1, None), grid.top + header.last + 1):
        cell = row[column] if column < len(row) else None
        try:
            if cell is not None and cell not in faults and reader.read(cell) is not None:
                return ""
        except BadCell as fault:
            if fault.kind == "ambiguous":  # the table's other numbers may settle it
                return ""
            faults[cell] = say("inputs.in_cell", cell=address(number, grid.left + column), fault=fault)
    return next(iter(faults.values()), "")


def header_place(grid: Grid, header: Header, column: int) -> Place:
    """The cell of a column's heading: in the header's first row, unless that is empty there."""
    upper = grid.rows[header.first]
    return Place.on(grid, header.first if column < len(upper) and upper[column] else header.last, column)


def choose_columns(schema: Schema, grid: Grid, header: Header, findings: Findings) -> dict[str, int]:
    """The place in a row of each field. Of two names for one field the better is read; equals are an error."""
    chosen: dict[str, tuple[float, int]] = {}
    ranked = sorted((h.rank, column, h.name) for column, h in enumerate(header.headings) if h.match)
    for rank, column, name in ranked:
        best_rank, best = chosen.setdefault(name, (rank, column))
        if best != column and best_rank == rank:
            message = (
                f"Two columns give {name}: {quoted(header.headings[best].text)} in "
                f"{header_place(grid, header, best).cell} and {quoted(header.headings[column].text)}. "
                "Rename the one that is not to be read."
            )
            place = header_place(grid, header, column)
            findings.conflict(message, place, is_strict(schema, header.headings[column]))
    for _, column in chosen.values():
        _refuse_misleading_header(header.headings[column], header_place(grid, header, column), findings)
    for number in {header.first, header.last}:
        for column, cell in enumerate(grid.rows[number]):
            if isinstance(cell, Unreadable):
                what = (
                    f"the error {cell.shown}" if cell.shown else "a formula that was saved without its result"
                )
                place = Place.on(grid, number, column)
                findings.error(f"The header holds {what}. Type the column's name.", place, "header")
    return {name: column for name, (_, column) in sorted(chosen.items(), key=lambda item: item[1][1])}


def is_map_length(header: str) -> bool:
    """Whether a GIS measured this column in the unit of its map."""
    return _MAP_LENGTHS.fit(header)


def _refuse_misleading_header(heading: Heading, place: Place, findings: Findings) -> None:
    """Refuse a header that has a known name over figures that mean something else, such as a count of valves."""
    if is_map_length(heading.text):
        findings.error(
            f"{quoted(heading.text)} is in the unit of the map, which the table does not tell. "
            f"Add it to the header: {heading.text} (m) or {heading.text} (ft).",
            place,
        )
    elif heading.match and heading.name == "Valves" and _COUNTS.fit(heading.unit):
        findings.error(
            f"{quoted(heading.text)} counts the valves, and does not tell at which end they are. Make it a "
            f"column Valves with {heading.match.field.example}, or give it another name.",
            place,
        )


def language_of(schema: Schema, headings: Sequence[Heading]) -> units.Language:
    """Russian or Ukrainian, where the names show one of the two, or else the strict ones among them do."""
    for some in (headings, [heading for heading in headings if is_strict(schema, heading)]):
        if len(seen := {h.match.language for h in some if h.match} & {"ru", "uk"}) == 1:
            return seen.pop()
    return ""


def unit_factor(heading: Heading, language: units.Language, place: Place, findings: Findings) -> float:
    """What turns the heading's unit into the model's. An unknown unit is reported, and counts as 1."""
    if heading.match is None or (quantity := heading.match.field.quantity) is None:
        return 1.0
    own, unit = heading.match.language, heading.unit
    factor = units.factor(quantity, unit, own if own in ("ru", "uk") else language)
    if factor is None:
        message = f"The unit {quoted(unit)} is not known for {heading.name}. Use {quantity.examples}."
        if units.YEAR_OR_HOUR in plain(unit) and _is_unit(heading.match, unit):
            message = (
                f'In {quoted(heading.text)}, "год" may be a Russian year or a Ukrainian hour. Write yr or h.'
            )
        findings.error(message, place)
    return factor or 1.0


def missing_columns(schema: Schema, header: Header | None, hints: dict[str, str]) -> str:
    """What to say of a table that lacks a required column."""
    wanted = listing([listing(key) for key in schema.keys], last="or").replace(" or ", ", or ")
    if header is None:
        return f"No header row was found. Put the column names above the table: it needs {wanted}."
    lacking = min(([name for name in key if name not in header.names] for key in schema.keys), key=len)
    hint = "".join(hints.get(name, "") for name in lacking)
    return f"The header has no column {listing(lacking, last='or')}.{hint} The table needs {wanted}."
