"""How a use case is declared: its parameters, its buttons and its answer."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Protocol, cast

from xlrel.checks import Check, InputError, listing

if TYPE_CHECKING:
    from xlrel.network.reported import Reported
    from xlrel.reports.document import Document
    from xlrel.workbook.book import OpenBook
    from xlrel.workbook.page import Page

Group = Literal["Network", "Repairs", "Planning", "Workbook"]

# The function of `reports` that makes each form of an answer. It is imported only when that form is wanted.
_RENDERERS = {
    "lines": "terminal.lines",
    "pages": "sheet.pages",
    "pdf": "pdf.render.pdf_bytes",
    "box": "box.box_text",
}


@dataclass(frozen=True)
class Parameter:
    """An argument of a use case. `flag` is "--count" for an option, and the bare name for a positional one.

    `parse` reads what the user typed, and raises ValueError with a sentence. One with no `metavar` is a switch.
    With `many` it may be given several times, and arrives as a list.
    """

    flag: str
    metavar: str | None
    help: str
    parse: Callable[[str], Any] = str
    default: Any = None
    many: bool = False

    @property
    def name(self) -> str:
        return self.flag.lstrip("-").replace("-", "_")

    def ask(self, book: OpenBook, question: str, suggestion: str = "") -> Any:
        """Ask for the value in a spreadsheet, and read it as the command line would."""
        return self.read(book.ask(question, suggestion))

    def read(self, text: str) -> Any:
        try:
            return self.parse(text.strip())
        except ValueError as error:
            raise InputError(f"{error}.") from None


@dataclass(frozen=True)
class Button:
    """A button of Excel's ribbon and an entry of Calc's menu.

    `icon` names a picture of Office's own. `ask(job, book)` gathers the arguments from the user, and may set
    the job's input, options and output. `shows` is the sheet to go to, if not the first. A button with `choices`
    is a menu of them, and `ask` gets the one chosen as a third argument.
    """

    action: str
    label: str
    tip: str
    icon: str
    group: Group
    ask: Callable[..., Mapping[str, Any]] | None = None
    shows: str = ""
    choices: tuple[tuple[str, str], ...] = ()


@dataclass(frozen=True)
class Command:
    """A use case. `run` takes a `Job` and the parameters by name, writes nothing, and returns an `Answer`.

    `options` are the groups of `inputs.options` that it takes; with none it reads no network. `outputs` are the
    suffixes that -o may have. With `always_writes`, its sheets go into the input or beside it when -o is not given.
    `needs_one_of` names parameters that may each be left out, but not all.
    """

    name: str
    summary: str
    run: Callable[..., Answer]
    parameters: Sequence[Parameter] = ()
    buttons: Sequence[Button] = ()
    options: tuple[str, ...] = ("network",)
    outputs: tuple[str, ...] = (".xlsx", ".xlsm")
    always_writes: bool = False
    aliases: tuple[str, ...] = ()
    reads: str = "a workbook, CSV tables, an EPANET .inp file or GIS layers"
    epilog: str = ""
    needs_one_of: tuple[str, ...] = ()


@dataclass(frozen=True)
class File:
    """A file to write besides the result sheets: its bytes, or the pages of a new workbook."""

    label: str
    path: Path
    content: bytes | Sequence[Page]


class Result(Protocol):
    """What the core's functions return."""

    @property
    def checks(self) -> list[Check]: ...
    def to_json(self) -> dict[str, Any]: ...


@dataclass
class Answer:
    """What a use case found, in each form. A form is only made when it is wanted.

    An error among the `checks` is a failure. `outdated` are result sheets to label so in an open workbook.
    `message` is what a button says besides its warnings. With `shows_notes`, the notes are told too.
    `box` gives the headline with its doubts, which a button then says in place of the warnings.
    """

    checks: list[Check] = field(default_factory=list)
    json: Callable[[], dict[str, Any]] = dict
    lines: Callable[[], list[str]] = list
    pages: Callable[[], list[Page]] = list
    pdf: Callable[[], bytes] = bytes
    files: list[File] = field(default_factory=list)
    outdated: list[str] = field(default_factory=list)
    message: str = ""
    shows_notes: bool = False
    box: Callable[[], str] = str

    @property
    def failed(self) -> bool:
        return any(check.level == "error" for check in self.checks)

    @classmethod
    def composed(cls, result: Result, compose: Callable[[], Document] | None = None, **forms: Any) -> Answer:
        """Return a result's answer with each form rendered from one document: its own, or what `compose` makes."""
        from xlrel.network.reported import document_of, in_reports

        document = cache(compose or partial(document_of, cast("Reported", result)))

        def render(renderer: str) -> Any:
            return in_reports(renderer)(document())

        rendered = {form: partial(render, renderer) for form, renderer in _RENDERERS.items()}
        return cls(list(result.checks), **{"json": result.to_json, **rendered, **forms})


def number(wanted: str, accepts: Callable[[float], bool]) -> Callable[[str], float]:
    """Return a `Parameter.parse` for a finite number.

    >>> number("a share", lambda value: value <= 1)("98%")
    0.98
    """

    def parse(text: str) -> float:
        from xlrel.inputs import numerals  # late, as every command imports this module at its start

        try:
            value = numerals.parse_typed(text.replace("_", ""))
        except numerals.AmbiguousNumber:
            value = None
        if value is None or not (math.isfinite(value) and accepts(value)):
            raise ValueError(f'"{text}" is not {wanted}')
        return value

    return parse


positive = number("a number above 0, such as 1.5", lambda value: value > 0)
_whole = number("a whole number from 1 up, such as 3", lambda value: value >= 1 and value.is_integer())


def whole_number(text: str) -> int:
    return int(_whole(text))


def file_ending_in(*suffixes: str) -> Callable[[str], Path]:
    """Return a `Parameter.parse` for the name of a file of one of these kinds."""

    def parse(text: str) -> Path:
        if Path(text).suffix.lower() not in suffixes:
            raise ValueError(f'"{text}" must end in {listing(suffixes, len(suffixes), last="or")}')
        return Path(text)

    return parse


def split_ids(texts: Iterable[str], known: Collection[str]) -> list[str]:
    """Split lists of IDs at commas and semicolons, but never inside an ID that is known.

    >>> split_ids(["V1; a,b, V2", "V3"], known={"a,b"})
    ['V1', 'a,b', 'V2', 'V3']
    """
    ids = []
    for text in texts:
        while text:
            ends = [i for i, letter in enumerate(f"{text},") if letter in ",;"]
            end = next((end for end in reversed(ends) if text[:end].strip() in known), ends[0])
            ids.append(text[:end].strip())
            text = text[end + 1 :]
    return list(dict.fromkeys(filter(None, ids)))
