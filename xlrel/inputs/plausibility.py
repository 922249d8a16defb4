"""Warns of figures that are valid, but seem to have another unit or meaning than their header gives them."""

import math
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from xlrel.checks import WRONG_UNIT, quoted
from xlrel.inputs import units
from xlrel.inputs.findings import Findings, Place
from xlrel.inputs.headers import Heading
from xlrel.inputs.phrases import Phrases
from xlrel.inputs.schema import Field
from xlrel.inputs.spelling import fold
from xlrel.inputs.table import Caption, Table
from xlrel.network.model import HOURS_PER_YEAR
from xlrel.network.units import FOOT, MM_IN_AN_INCH

_LONGEST_PIPE = 100  # km


class _OtherUnit(NamedTuple):
    """Where the middle value of a column falls, in the model's unit, when it was typed in `unit`."""

    column: str
    least: float
    most: float
    words: str
    unit: str


_REPAIRS = (
    _OtherUnit("Repair time", 0, 0.05, "years", "yr"),
    _OtherUnit("Repair time", HOURS_PER_YEAR, math.inf, "hours", "h"),
    _OtherUnit("Repair rate", 0, 0.4, "rates an hour", "1/h"),
    _OtherUnit("Repair rate", 0.4, 6, "rates a day", "1/d"),
    _OtherUnit("Repair rate", 1e5, math.inf, "rates a year", "1/yr"),
)
_METRES = _OtherUnit("Length", 20, math.inf, "metres", "m")
_OTHER_UNITS = (
    _METRES,
    _OtherUnit("Length", 0, 0.002, "kilometres", "km"),
    _OtherUnit("Diameter", 0, 3, "metres", "m"),
    _OtherUnit("Diameter", 3, 20, "inches", "in"),
    _OtherUnit("Diameter", 5000, math.inf, "millimetres", "mm"),
    _OtherUnit("Failure rate", 0, 5e-4, "rates an hour", "1/km/h"),
    _OtherUnit("Failure rate", 10, 200, "rates per 100 km", "1/100km/yr"),
    _OtherUnit("Failure rate", 200, math.inf, "rates a year", "1/km/yr"),
    *_REPAIRS,
)
# A handbook gives the rates of plant by the hour.
_OTHER_UNITS_OF_PLANT = (_OtherUnit("Failure rate", 0, 1e-3, "rates an hour", "1/h"), *_REPAIRS)

_FORMAT_TEXT = re.compile(r'"([^"]*)"|\\(.)|\[[^]]*\]|[_*].|(?i:general|e[-+])|([^-+0#?.,;@%()])', re.DOTALL)
_CLAUSE_END = re.compile(r"[;\n]|[.,]\s|\s(?:and|и|та|і)\s")
_BEFORE_A_UNIT = re.compile(r"(?i)(?:\b(?:in|are|в|у)\s+(?=\S)|[(\[:=–—,]\s*|\s-\s+|^\s*)")
_NO_UNIT = re.compile(r"(?i)[aаyрг]|(in|в|у) .*")  # in a sentence, these letters are seldom a year
_US_UNITS = Phrases("titles", "US units")
# How a title names a column. The last is for things that xlrel does not read.
_SUBJECTS = {
    name: Phrases("titles", name)
    for name in (
        "Length",
        "Diameter",
        "Repair rate",
        "Failure rate",
        "Repair time",
        "Demand",
        "Storage",
        "Head",
        "Elevation",
        "other",
    )
}
_PIPE_SIZE_UNITS = (1.0, 10.0, MM_IN_AN_INCH)  # mm, cm and in, as diameters


def check_pipe_figures(table: Table, findings: Findings) -> None:
    _warn_of_no_length(table, findings)
    # A model's units are settled by its format.
    if not table.by_line:
        _warn_of_other_units(table, _OTHER_UNITS, findings)
        _warn_of_chances_of_failing(table, findings)


def check_figures(table: Table, findings: Findings) -> None:
    """Query the probabilities, rates and repair times of valves, sources or stations."""
    _warn_of_other_units(
        table, _REPAIRS if table.schema.name == "Valves" else _OTHER_UNITS_OF_PLANT, findings
    )
    _warn_of_chances_of_failing(table, findings)


def _warn_of_other_units(table: Table, others: tuple[_OtherUnit, ...], findings: Findings) -> None:
    medians = {column: table.median(column) for column in {suspect.column for suspect in others}}
    suspects = [m for m in others if (middle := medians[m.column]) and m.least <= middle < m.most]
    suspects = [suspect for suspect in suspects if _would_help(suspect, table)]
    lengths = table["Length"]
    too_long = [row for row, length in enumerate(lengths) if length and length >= _LONGEST_PIPE]
    # A GIS has so many short stubs that the middle length in metres may be small.
    if too_long and (medians["Length"] or 0) >= 3 and _METRES not in suspects and _would_help(_METRES, table):
        suspects.insert(0, _METRES)
    for suspect in suspects:
        column, quantity = suspect.column, table.schema[suspect.column].quantity
        findings.warning(
            f"The {column.lower()}s under {quoted(table.columns[column].title)} look like {suspect.words}: the "
            f"middle one is read as {medians[column]:,.6g} {quantity and quantity.unit}. If they are, make the "
            f"header {column} ({suspect.unit}).",
            table.header_place(column),
            weight=WRONG_UNIT,
        )
    for row in too_long if _METRES not in suspects else ():
        message = f"The length is read as {lengths[row]:,.6g} km. Check that it is in the header's unit."
        findings.warning(message, table.place(row, "Length"), "long", WRONG_UNIT)


def _would_help(suspect: _OtherUnit, table: Table) -> bool:
    """Whether the suspected unit is not the header's already, and would not make a large figure larger still."""
    quantity, read_in = table.schema[suspect.column].quantity, table.columns[suspect.column].factor
    factor = (quantity and units.factor(quantity, suspect.unit)) or 1.0
    return not math.isclose(factor, read_in) and (suspect.most < math.inf or factor < read_in)


def _warn_of_no_length(table: Table, findings: Findings) -> None:
    """Warn of a length of 0, which a database often holds for one that is not known."""
    rows = table.cells("Length", "Probability", "Link type")
    for row, (length, probability, kind) in enumerate(rows):
        if length == 0 and probability is None and kind not in ("pump", "control valve"):
            message = (
                "The length is 0, so the pipe never fails. If the length is not known, enter an estimate."
            )
            findings.warning(message, table.place(row, "Length"), "no length")


def _warn_of_chances_of_failing(table: Table, findings: Findings) -> None:
    for name, column in table.columns.items():
        if (
            name.lower().endswith(("probability", "operability"))
            and (middle := table.median(name))
            and middle < 0.5
        ):
            findings.warning(
                f"The figures under {quoted(column.title)} look like chances of failing: the middle one is "
                f"{middle:.6g}. They are read as chances of working. If they are not, enter 1 minus each.",
                table.header_place(name),
                weight=WRONG_UNIT,
            )


def warn_of_units_elsewhere(
    heading: Heading,
    factor: float,
    formats: Iterable[str],
    captions: list[Caption],
    place: Place,
    findings: Findings,
) -> None:
    """Warn where a number format, a title or a footnote gives a column another unit than it is read in.

    Only the header's unit counts: a format is lost in a CSV file, and a title may speak of other things.
    """
    field = heading.match.field if heading.match else None
    if field is None or field.quantity is None or not field.quantity.unit:
        return
    shown = [
        (unit, scale, "Its number format shows")
        for code in sorted(formats)
        for unit, scale in _units_in_format(code)
    ]
    for caption in () if heading.unit else captions:
        said = f"{caption.place.cell} speaks of"
        shown += [(unit, 1.0, said) for unit in _units_in_caption(caption.text, field)]
    for unit, scale, where in shown:
        factors = {units.factor(field.quantity, unit, language) for language in ("ru", "uk")} - {None}
        if factors and not any(math.isclose((other or 0) / scale, factor) for other in factors):
            findings.warning(
                f"{quoted(heading.text)} is read in {heading.unit or field.quantity.unit}. {where} "
                f"{quoted(unit)}. If that is its unit, make it {field.name} ({unit}).",
                place,
                weight=WRONG_UNIT,
            )
            return


def _units_in_format(code: str) -> Iterator[tuple[str, float]]:
    """The text that a number format shows beside a number, and what it divides the number by.

    >>> list(_units_in_format('#,##0.0," km";[Red]-0')), list(_units_in_format(r"0\\ \\f\\t"))
    ([('km', 1000.0)], [('ft', 1.0)])
    """
    section = re.match(r'(?:"[^"]*"|\\.|[^;])*', code, re.DOTALL)
    code = section[0] if section else ""
    bare = re.sub(r'"[^"]*"|\\.', "", code)
    text = "".join("".join(parts) for parts in _FORMAT_TEXT.findall(code)).strip().replace("'", "ft")
    if text and re.search(r"(?i)[0#?]|general", bare) and not re.search(r"(?i)[hs\]]+:|:[ms]", bare):
        commas = re.search(r"[0#](,+)(?![0#?,])", bare)
        yield text, 1000.0 ** len(commas[1]) if commas else 1.0


def _units_in_caption(text: str, field: Field) -> Iterator[str]:
    """The units that a title may be giving to this column: in a clause that names it, or that names no other."""
    text = text[:300]
    if _US_UNITS.fit(text):
        yield from ("ft", "gpm", "gal") if field.quantity != units.DIAMETER else ("in",)
    subject = ""
    for clause in _CLAUSE_END.split(text):
        subject = next((name for name, stem in _SUBJECTS.items() if stem.fit(clause)), "") or (
            subject if len(clause.split()) == 1 else ""  # as in "Length, m"
        )
        for lead in _BEFORE_A_UNIT.finditer(clause) if subject in ("", field.name) else ():
            words = clause[lead.end() :].split()[:7]
            if words[:1] == ["in"] and words[1:]:  # "are in km" does not speak of inches
                continue
            ends = (" ".join(words[:count]).rstrip(".") for count in range(len(words), 0, -1))
            for unit in (end[:-1] if end.count(")") > end.count("(") else end.rstrip("]") for end in ends):
                if (
                    fold(unit)
                    and not _NO_UNIT.fullmatch(unit)
                    and (subject or _is_unit_in_a_title(unit, field))
                ):
                    yield unit
        if subject == field.name:
            yield from clause.strip(" .)]").split()[-1:]


def _is_unit_in_a_title(unit: str, field: Field) -> bool:
    """Whether a title that gives this unit and names no column is likely to mean this one."""
    as_diameter = units.factor(units.DIAMETER, unit) or 0
    if field.quantity in (units.LENGTH, units.DIAMETER):
        return any(math.isclose(as_diameter, size) for size in _PIPE_SIZE_UNITS) == (
            field.quantity == units.DIAMETER
        )
    if field.quantity == units.HEIGHT:
        return math.isclose(as_diameter, 1000 * FOOT)
    return field.name != "Repair rate"
