"""The lines of an EPANET file, by section and split as EPANET splits them."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from xlrel.checks import Check, quoted
from xlrel.files.limits import MEGABYTE, refusal
from xlrel.inputs.findings import Findings, Place
from xlrel.inputs.sizes import LARGEST_NUMBER, LONGEST_CELL, MOST_ROWS
from xlrel.inputs.spelling import near_miss, tidy

_READ = (
    "JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES", "DEMANDS", "STATUS", "CONTROLS", "RULES",
    "EMITTERS", "LEAKAGE", "OPTIONS", "COORDINATES", "VERTICES", "PATTERNS", "CURVES", "TIMES",
)  # fmt: skip
_PASSED_OVER = (
    "TITLE", "ENERGY", "QUALITY", "SOURCES", "REACTIONS", "MIXING", "REPORT", "TAGS", "LABELS", "BACKDROP",
    "ROUGHNESS",
)  # fmt: skip
# Here a row that runs its fields together is passed over, with no error to show it.
_UNCHECKED_IDS = ("OPTIONS", "TIMES", "PATTERNS", "CURVES", "RULES")
_BY_START = {name[:4]: name for name in (*_READ, *_PASSED_OVER, "END")}
_TOKEN = re.compile(r'"([^"]*)"?|([^ \t]+)')
_HEADING = re.compile(r"\[ *([A-Za-z_ -]+?) *\]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_MOST_LINES = 10 * MOST_ROWS
_MOST_HYDRAULIC_FAULTS = 10
_NO_BREAK_SPACE = "The line has a no-break space, which EPANET takes for a letter. Type a plain space."


class Line(NamedTuple):
    """A row of a section: its number in the file, from 1, and its fields."""

    number: int
    words: list[str]

    def word(self, position: int) -> str:
        """A keyword, in upper case. Empty past the end of the line."""
        return self.words[position].upper() if position < len(self.words) else ""

    def name(self, position: int) -> str | None:
        """The ID of a pattern or curve. None past the end of the line, and for the blanks * and ""."""
        word = self.words[position] if position < len(self.words) else "*"
        return None if word in ("*", '""') else word


def is_number(word: str) -> bool:
    return len(word) < 100 and _NUMBER.fullmatch(word) is not None


def figure(word: str) -> float | None:
    """The number that a word is, if it is one of a usable size.

    >>> figure("-1.5e2"), figure("nan"), figure("1_0"), figure("1e99")
    (-150.0, None, None, None)
    """
    try:
        number = float(word)
    except ValueError:
        return None
    return number if abs(number) <= LARGEST_NUMBER and word.isascii() and "_" not in word else None


@dataclass
class Sections:
    """The rows of each section, and the means to report their faults.

    `name` is the file's. A section that appears twice has the lines of both. `hydraulic_faults` are those that
    leave the zones sound, and stop only the pressure check. `no_break_spaces` are the lines that have one.
    """

    name: str
    findings: Findings
    lines: dict[str, list[Line]]
    has_end: bool = False
    no_break_spaces: Collection[int] = ()
    hydraulic_faults: list[Check] = field(default_factory=list)

    def __getitem__(self, section: str) -> list[Line]:
        return self.lines.get(section, [])

    def place(self, line: Line) -> Place:
        return Place(self.name, f"line {line.number}")

    def error(self, line: Line, message: str, kind: str) -> None:
        hint = f" {_NO_BREAK_SPACE}" if line.number in self.no_break_spaces else ""
        self.findings.error(message + hint, self.place(line), kind)

    def warning(self, line: Line, message: str, kind: str) -> None:
        self.findings.warning(message, self.place(line), kind)

    def hydraulic_fault(self, line: Line, message: str, kind: str) -> None:
        self.warning(line, f"{message} The pressure check cannot be made until then.", kind)
        if len(self.hydraulic_faults) < _MOST_HYDRAULIC_FAULTS:
            self.hydraulic_faults.append(Check("error", message, *self.place(line)))

    def long_enough(self, line: Line, count: int, needs: str) -> bool:
        if len(line.words) < count:
            self.error(line, f"The row of {quoted(line.words[0])} is too short. {needs}", "short")
        return len(line.words) >= count

    def number(self, line: Line, position: int, noun: str, least: float = -math.inf) -> float:
        """The number at this place, or 0 past the end of the line. A bad one is an error."""
        return _number(line, position, noun, least, self.error)

    def hydraulic_number(self, line: Line, position: int, noun: str, least: float = -math.inf) -> float:
        """As `number`, for a figure that only the pressure check uses."""
        return _number(line, position, noun, least, self.hydraulic_fault)


def _number(
    line: Line, position: int, noun: str, least: float, report: Callable[[Line, str, str], None]
) -> float:
    if position >= len(line.words):
        return 0.0
    word = line.words[position]
    if (number := figure(word)) is not None and least <= number:
        return number
    if is_number(word):
        cure = "is negative. Enter 0 or more." if float(word) < least else "is too large. Check it."
    elif is_number(word.replace(",", ".")):
        cure = "is not a number to EPANET. Write it with a decimal point and no comma."
    else:
        cure = "is not a number. Check that the row's values are in their columns."
    report(line, f"The {noun} {quoted(word)} {cure}", noun)
    return 0.0


def without_comments(data: bytes) -> bytes:
    """What must be decoded rightly: neither comments nor the title and labels. Lines keep their numbers."""
    data = re.sub(rb";[^\r\n]*", b"", data)
    prose = re.compile(rb"(?i)\[(?:TITLE|LABELS|TAGS|BACKDROP)\][^\[]*|\[END\][\s\S]*")
    return prose.sub(lambda found: b"\n" * found[0].count(b"\n"), data)


def split_sections(text: str, name: str, findings: Findings) -> Sections:
    """Sort the text's rows into their sections. Raises InputError for a file past the limits."""
    # Rows are split into words only once the file is known to be within the limits.
    found: defaultdict[str, list[tuple[int, str]]] = defaultdict(list)
    section, no_break_spaces = "", set()
    for number, line in enumerate(_lines(text, name), 1):
        uncommented = line.partition(";")[0]
        content = tidy(uncommented)
        if len(content) > LONGEST_CELL:
            message = f"The line has more than {LONGEST_CELL:,} characters, the most that xlrel reads."
            raise refusal(message, name, f"line {number}")
        if content[:1] == "[" and (
            heading := _section(content, section, Place(name, f"line {number}"), findings)
        ):
            section = heading
            if section == "END":
                break
        elif content and section in _READ:
            if "\u00a0" in uncommented.strip():
                no_break_spaces.add(number)
                if section in _UNCHECKED_IDS:
                    findings.warning(_NO_BREAK_SPACE, Place(name, f"line {number}"), "no-break space")
            found[section].append((number, uncommented))
            if len(found[section]) > MOST_ROWS:
                message = f"[{section}] has more than {MOST_ROWS:,} rows, the most that xlrel reads."
                raise refusal(message, name, f"line {number}")
    lines = {key: [Line(number, _words(content)) for number, content in rows] for key, rows in found.items()}
    return Sections(name, findings, lines, section == "END", no_break_spaces)


def _lines(text: str, name: str) -> Iterator[str]:
    """Not `splitlines`, which also breaks at characters that a comment may hold."""
    for old, new in (("\r\r\n", "\n"), ("\r\n", "\n"), ("\r", "\n"), ("\0", " "), ("\x1a", " ")):
        text = text.replace(old, new)
    if text.count("\n") > _MOST_LINES:
        raise refusal(f"The file has more than {_MOST_LINES:,} lines, the most that xlrel reads.", name)
    start = 0
    while (end := text.find("\n", start + MEGABYTE)) >= 0:
        yield from text[start:end].split("\n")
        start = end + 1
    yield from text[start:].split("\n")


def _words(content: str) -> list[str]:
    """Split a row at spaces and tabs alone, as EPANET does. `str.split` knows of more kinds of space.

    >>> _words('Well\\u00a07 "old town"\\t"" 20')
    ['Well 7', 'old town', '""', '20']
    """
    content = content.replace("\t", " ")
    if content.isascii() and content.isprintable() and '"' not in content:
        return content.split()
    words = (tidy(bare) if bare else tidy(inside) or '""' for inside, bare in _TOKEN.findall(content))
    return [word for word in words if word] or ['""']


def _section(content: str, current: str, place: Place, findings: Findings) -> str | None:
    """The section that a line in brackets begins. None if it is only a line of the title."""
    heading = _HEADING.match(content)
    # EPANET 2.0 knows a section by its first four letters, so files with [PIPE] or [COORDS] exist.
    if heading and heading[1].isalpha() and (name := _BY_START.get(heading[1][:4].upper())):
        return name
    is_prose = current == "TITLE" and len(content.split()) > 1
    guess = None if is_prose else near_miss(content.split()[0], _READ)
    if guess:
        findings.error(f"There is no section {quoted(content)}. Is it [{guess}]?", place, "section")
    elif current == "TITLE":
        return None
    elif heading:
        findings.warning(f"The section {quoted(content)} is not EPANET's, and is not read.", place, "section")
    else:
        findings.error(
            f"{quoted(content)} is no section, and an ID may not begin with a bracket.", place, "section"
        )
    return guess or "UNKNOWN"
