"""The sheet Register codes, on which the user names a break register's columns and gives its words a meaning.

The sheet Breaks keeps the utility's own words, so an answer counts in the next run, with no new import.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from xlrel.checks import InputError
from xlrel.inputs.break_schemas import BREAKS
from xlrel.inputs.findings import Findings, Place
from xlrel.inputs.guesses import (
    NOT_READ,
    Codebook,
    Key,
    Row,
    UnfinishedImport,
    code_columns,
    guesses_page,
    places_of,
    text_of,
)
from xlrel.inputs.headers import ROWS_SEARCHED, find_header, read_heading, split_unit
from xlrel.inputs.questions import REGISTER_CODES, TAKEN
from xlrel.inputs.schema import Schema
from xlrel.inputs.spelling import fold, tidy
from xlrel.inputs.table import Table
from xlrel.inputs.values import is_blank
from xlrel.messages import say
from xlrel.workbook.grid import Cell, Grid
from xlrel.workbook.page import Page

CODED = ("Status", "Type")  # a column that is taken for one of these is read value by value
MAIN, CANCELLED, OTHER_ASSET = MEANINGS = "break of a main", "cancelled", "not on a main"

_COLUMNS = (NOT_READ, "Date", "Pipe", *CODED, "Repair time (h)", "or another column of Breaks")


class RegisterCodes(Codebook):
    """The guesses on one register, with the answers that any of the `grids` holds. Of two, the later counts.

    After `finish`, `page` is the sheet, if there is any call for one. It `is_new` unless the answers came from a sheet
    that has a row for each question. It `is_awaited` if the register is of no use until one is answered.
    """

    def __init__(self, grids: Iterable[Grid] = ()) -> None:
        sheets = [grid for grid in grids if fold(grid.name) == fold(REGISTER_CODES) and grid.rows]
        ours = [grid for grid in sheets if any(TAKEN in row for row in grid.rows)]
        super().__init__([REGISTER_CODES], ours, Findings())
        self._name_is_taken = len(ours) < len(sheets)  # by a sheet of the user's own
        self._by_option: dict[str, str] = {}  # xlrel's title for each folded header that --column names
        self.page: Page | None = None
        self.is_new = self.is_awaited = False

    @contextmanager
    def offered_on_error(self) -> Iterator[None]:
        """Give an error the sheet to write, if an answer there is the cure."""
        try:
            yield
        except InputError as error:
            if self.is_awaited and self.is_new and self.page:
                raise UnfinishedImport(error.checks, [self.page]) from error
            raise

    def named(self) -> dict[str, str]:
        """The columns that the user has named: xlrel's title for each, by its header."""
        answers = self.corrections[REGISTER_CODES].items()
        return {
            header: answer.taken
            for (_, header, code), answer in answers
            if not code and read_heading(BREAKS, answer.taken).name not in ("", *CODED)
        }

    def schema(self, schema: Schema, grid: Grid) -> Schema:
        """The `schema` of Breaks that also knows the named columns of `grid`. An option goes before an answer."""
        self._by_option |= schema.renamed
        by_option = {read_heading(BREAKS, title).name for title in schema.renamed.values()}
        named = {
            h: title for h, title in self.named().items() if read_heading(BREAKS, title).name not in by_option
        }
        # An update leaves a column empty whose values now come under xlrel's own header.
        filled = {fold(header) for header, cells in columns_of(grid) if cells} if named else set()
        renamed = {fold(header): title for header, title in named.items() if fold(header) in filled}
        return replace(schema, renamed={**renamed, **schema.renamed}) if renamed else schema

    def completed(self, grid: Grid) -> Grid:
        """The sheet Breaks with the gaps of each named column filled from xlrel's own column of that meaning.

        A break that the user types, or that an earlier register brought, may have its value only there.
        """
        named = {fold(header): read_heading(BREAKS, title) for header, title in self.named().items()}
        header = find_header(self.schema(BREAKS, grid), grid.rows) if named else None
        if header is None:
            return grid
        titles = [text_of(cell) for cell in grid.rows[header.last]]
        own = {fold(split_unit(title)[0]): at for at, title in enumerate(titles) if fold(title) not in named}
        body = [[*row, *[None] * (len(titles) - len(row))] for row in grid.rows[header.last + 1 :]]
        for at, title in enumerate(titles):
            if (heading := named.get(fold(title))) and fold(heading.name) in own:
                source = own[fold(heading.name)]
                unit = (split_unit(titles[source])[1] or "h") if heading.name == "Repair time" else ""
                refused = _days_of_export(body, at, source) if heading.name == "Date" else []
                _fill_gaps(body, at, source, unit, refused)
        return replace(grid, rows=[*grid.rows[: header.last + 1], *body])

    def keep_headers(self, table: Table, grid: Grid) -> None:
        """Have the named columns written back under their own headers, so that an answer changes no row of Breaks.

        Those without which the sheet would be no register get xlrel's, by which an update knows its rows.
        """
        plain = find_header(BREAKS, grid.rows) if self.named() else None
        needed = set() if plain and plain.has_keys(BREAKS) else BREAKS.key_names
        for header, title in self.named().items():
            name = read_heading(BREAKS, title).name
            if fold(header) in table.schema.renamed and name in table.columns.keys() - needed:
                table.columns[name].written_as = header

    def column(self, header: str, count: int) -> Row:
        """The row on which a column that is not read can be named."""
        key = BREAKS.name, tidy(header), ""
        if key not in self._codes:
            self.code(key, count, NOT_READ, _COLUMNS, lambda title: read_heading(BREAKS, title).match)
        return self.row(*key)

    def finish(self, findings: Findings, wanted: Sequence[Row] = ()) -> Callable[[Row], Place]:
        """Draw the sheet, and report the questions and the answers that are not understood.

        The `wanted` rows are drawn though nothing is asked, as an error names them. Returns where each row's cell is.
        """
        asked = [row for question in self.asked() for row in question.rows]
        beside = [row for question in self.asked() for row in question.beside]
        # The earlier rows keep their places and answers, since the sheet Breaks may hold more than this register.
        stale = [key for key in self.earlier if key[2] and self._is_overruled(key)]
        earlier = [self._codes.get(key) or self._unmet(key) for key in self.earlier if key not in stale]
        rows = list(dict.fromkeys([*earlier, *wanted, *asked, *beside, *self._codes.values()]))
        marked = {key for key, row in self.earlier.items() if row.guessed.endswith("?")}
        self.is_new = bool(stale) or any(row.key not in marked for row in asked)
        self.is_new |= any(row.key not in self.earlier for row in (*wanted, *beside))
        drawn = places_of({REGISTER_CODES: rows})

        def place(row: Row) -> Place:
            return drawn(row) if self.is_new else self.earlier[row.key].place

        remarks = self.put_questions(place)
        findings.extend(self.findings.checks())
        if self._name_is_taken and self.is_new:
            findings.warning(say("registers.sheet_taken"), Place(REGISTER_CODES))
        elif (self.is_new or self.earlier) and not (self.is_misanswered or self._name_is_taken):
            title, advice = say("registers.sheet_title"), say("registers.sheet_advice")
            columns = code_columns(REGISTER_CODES, "Rows")
            self.page = guesses_page(REGISTER_CODES, title, advice, columns, rows, remarks)
        return place

    def _is_overruled(self, key: Key) -> bool:
        """Whether an earlier row says "not read" of a column that --column now reads, or of one of its words."""
        return (
            self.earlier[key].taken == NOT_READ and fold(key[1]) in self._by_option and key not in self._codes
        )

    def _unmet(self, key: Key) -> Row:
        taken, guessed, _ = self.earlier[key]
        if self._is_overruled(key):
            taken = guessed = self._by_option[fold(key[1])]
        choices = ", ".join(MEANINGS if key[2] else _COLUMNS)
        row = Row(key, [], taken, guessed.rstrip("?"), choices, key in self.corrections[REGISTER_CODES])
        row.is_doubt = bool(key[2]) and taken == NOT_READ and self.is_open(key)  # it is asked when it is back
        return row


def _fill_gaps(rows: list[list[Cell]], column: int, source: int, unit: str, refused: list[Cell]) -> None:
    """Fill a column's empty cells from the `source`. A bare figure takes that one's `unit` along."""
    for row in rows:
        if is_blank(row[column]) and not is_blank(cell := row[source]) and cell not in refused:
            row[column] = f"{text_of(cell)} {unit}" if unit and text_of(cell)[-1].isdigit() else cell


def _days_of_export(rows: list[list[Cell]], column: int, source: int) -> list[Cell]:
    """The date that most rows have under `source` whatever their true one, if there is such a date."""
    counts = Counter(row[source] for row in rows if not is_blank(row[column]))
    return [day for day, count in counts.items() if 2 * count > counts.total()]


def columns_of(grid: Grid) -> list[tuple[str, list[Cell]]]:
    """The header and the filled cells of each column. The header is the first row with the most texts."""

    def texts(number: int) -> int:
        return sum(isinstance(cell, str) and bool(cell.strip()) for cell in grid.rows[number])

    top = max(range(min(len(grid.rows), ROWS_SEARCHED)), key=texts, default=0)
    body = grid.rows[top + 1 :]
    return [
        (" ".join(tidy(title).split()), [row[at] for row in body if at < len(row) and not is_blank(row[at])])
        for at, title in enumerate(grid.rows[top] if grid.rows else ())
        if isinstance(title, str) and title.strip()
    ]
