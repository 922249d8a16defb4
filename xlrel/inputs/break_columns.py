"""Tells what a register's columns and their words mean, and asks where that is in doubt."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date

from xlrel import lexicon
from xlrel.checks import listing, quoted
from xlrel.inputs import numerals
from xlrel.inputs.dates import convention_of, year_of
from xlrel.inputs.findings import Findings, Place
from xlrel.inputs.guesses import NOT_READ, Question, Row, UnfinishedImport, text_of
from xlrel.inputs.headers import Header, find_header, read_heading, split_unit
from xlrel.inputs.ids import Register
from xlrel.inputs.phrases import Phrases, whole_meaning
from xlrel.inputs.pipe_schemas import PIPES
from xlrel.inputs.reading import read_table
from xlrel.inputs.register_codes import CANCELLED, MAIN, MEANINGS, OTHER_ASSET, RegisterCodes, columns_of
from xlrel.inputs.schema import Schema
from xlrel.inputs.spelling import fold, tidy
from xlrel.inputs.table import Table
from xlrel.inputs.values import read_column
from xlrel.messages import say
from xlrel.workbook.grid import Cell, Grid

SERVICE_PIPE = "service pipe"  # the Type of a break whose position shows that

_RULES = {
    "Status": [
        (CANCELLED, Phrases("break statuses", "cancelled")),
        (MAIN, Phrases("break statuses", "repaired")),
    ],
    "Type": [(OTHER_ASSET, Phrases("break types", "other asset")), (MAIN, Phrases("break types", "main"))],
}
_FILLERS = Phrases("break fillers", "idle")
_HARMLESS_FIGURES = Phrases("harmless columns", "harmless")
_HARMLESS = _HARMLESS_FIGURES + Phrases("harmless columns", "of a register")
_FEWEST_ROWS = 5  # so few breaks may well share a day
_NEARLY_ALL = 0.8
_MOST_KINDS = 20  # an unread column with more values holds streets or remarks
_MOST_LISTED = 200  # values of one column; the rarer ones are listed as these are answered
_UNREAD = 0.3  # how likely an unread column of a few words is to tell a status or a type
_SPARE = 0.1  # the same, where the register has both
_TIME_OFF = 0.3  # the weight of a column that may hold the time off, to which the hours are proportional
# A column whose middle figure is larger holds neither the hours nor the minutes of repairs.
_LONGEST_USUAL = 720
# The least share of a column's IDs that name the nearest main; other numbers do so only by chance.
_SOME_AGREE = 0.2
_EMPTY = "(empty)"


def read_register(schema: Schema, grid: Grid, codes: RegisterCodes, findings: Findings) -> Table | None:
    """Read a grid that is surely meant as the register, with the columns that `codes` names.

    Raises:
        UnfinishedImport: If it lacks Date or Pipe. The error lists the columns that may hold them, with their cells.
    """
    schema = replace(codes.schema(schema, grid), essential=True)
    header = find_header(schema, grid.rows)
    if not (header and header.has_keys(schema)):
        _ask_for_keys(schema, grid, header, codes, findings)
    if table := read_table(schema, grid, findings, header):
        codes.keep_headers(table, grid)
    return table


def _ask_for_keys(
    schema: Schema, grid: Grid, header: Header | None, codes: RegisterCodes, findings: Findings
) -> None:
    """Raise UnfinishedImport if there are columns that may be the missing Date and Pipe."""
    names = header.names if header else set()
    unread = {
        title: cells for title, cells in columns_of(grid) if cells and not read_heading(schema, title).match
    }
    dated = [title for title, cells in unread.items() if _holds_dates(cells)]
    rest = sorted(unread.keys() - set(dated), key=lambda title: (-_likeness_to_ids(unread[title]), title))
    wanted = {"Date": dated or rest} if "Date" not in names else {}
    if "Pipe" not in names and not {"X", "Y"} <= names:
        wanted["Pipe"] = rest or dated
    if not all(wanted.values()):
        return
    rows = {title: codes.column(title, len(unread[title])) for title in (*dated, *rest)}
    place = codes.finish(findings, list(rows.values()))
    for name, titles in wanted.items():
        columns = [
            say("registers.candidate", header=quoted(t), value=quoted(unread[t][0]), cell=place(rows[t]).cell)
            for t in titles
        ]
        question = say("registers.which_date") if name == "Date" else say("registers.which_pipe")
        cure = say(
            "registers.name_column", name=name, columns=listing(columns, 8, last="or"), header=titles[0]
        )
        findings.error(f"{question} {cure}", Place(grid.name))
    raise UnfinishedImport(findings.checks(), [codes.page] if codes.page else [])


def _holds_dates(cells: list[Cell]) -> bool:
    sample = cells[:_MOST_LISTED]
    convention = convention_of(sample)
    dates = (cell for cell in sample if _is_a_day(cell) or re.fullmatch(r"(19|20)\d\d", text_of(cell)))
    count = sum(bool(year_of(cell, convention)) for cell in dates)
    return count >= _NEARLY_ALL * len(sample)


def _likeness_to_ids(cells: list[Cell]) -> float:
    """High for a column of names with digits, of which some repeat: a main breaks again, unlike a job's number."""
    texts = set(map(text_of, cells))
    with_digits = sum(" " not in text and any(map(str.isdigit, text)) for text in texts) / len(texts)
    return with_digits * (len(texts) / len(cells) if len(texts) < len(cells) else 0.05)


def row_meanings(table: Table, codes: RegisterCodes) -> list[str]:
    """What each row is, of `MEANINGS`. A word that is not known leaves no row out, and is asked about."""
    columns = [(name, table.columns[name].title, table[name]) for name in _RULES if name in table.columns]
    unread = []
    for title, cells in table.others:
        name = read_heading(table.schema, codes.column(title, table.size).taken).name
        if name in _RULES:
            columns.append((name, title, cells))
        else:
            unread.append((title, cells))
    found = [_read_codes(name, title, list(map(text_of, cells)), codes) for name, title, cells in columns]
    is_spare = _RULES.keys() == {name for name, _, cells in columns if set(cells) - {None, SERVICE_PIPE}}
    told = {MAIN}.union(*found) if is_spare else set()
    if "Repair time" not in table.columns:
        _ask_of_time_off(unread, codes)
    found += [_list_codes(title, cells, told, codes) for title, cells in unread]
    rows = zip([MAIN] * table.size, *filter(None, found), strict=True)
    return [CANCELLED if CANCELLED in row else OTHER_ASSET if OTHER_ASSET in row else MAIN for row in rows]


def _read_codes(name: str, header: str, texts: list[str], codes: RegisterCodes) -> list[str]:
    """The meanings of a column that is read as Status or Type."""
    no_value, meanings = lexicon.meanings("no value", str.lower), {}
    unknown: list[Row] = []
    for text, count in Counter(texts).most_common():
        key = "Breaks", header, text or _EMPTY
        guess = meanings[text] = whole_meaning(text, _RULES[name], fillers=_FILLERS)
        is_unknown = text and not guess and text.lower() not in no_value
        if len(unknown if is_unknown else meanings) < _MOST_LISTED or key in codes.earlier:
            meanings[text] = codes.code(key, count, guess or MAIN, MEANINGS)
            if is_unknown and not codes.row(*key).is_answered:
                unknown.append(codes.row(*key))
    _ask_of_words(header, unknown, len(texts), codes)
    return [meanings[text] or MAIN for text in texts]


def _ask_of_time_off(unread: list[tuple[str, list[Cell]]], codes: RegisterCodes) -> None:
    """Ask about each unread column whose header gives hours or minutes as its unit, or else about those of figures."""
    figures, has_unit = {}, False
    for header, cells in unread:
        row, unit = codes.column(header, len(cells)), split_unit(header)[1].lower()
        if unit in ("h", "min") and any(cells):
            text = say("registers.other_hours", header=quoted(header), unit=unit)
            has_unit |= codes.ask(Question(text, [row], _TIME_OFF))
        elif not (
            unit or row.is_answered or _HARMLESS_FIGURES.fit(header) or read_heading(PIPES, header).match
        ):
            is_asked = any(row in question.rows for question in codes.questions)
            if not is_asked and (usual := _usual_time(cells)):
                figures[row] = say("registers.figures", header=quoted(header), usual=usual)
    if figures and not has_unit:
        text = say("registers.perhaps_hours", columns=listing(list(figures.values()), last="or"))
        codes.ask(Question(text, list(figures), _SPARE))


def _usual_time(cells: list[Cell]) -> float | None:
    """The middle figure of a column that may hold times. Whole numbers that never repeat are those of jobs."""
    filled = list(filter(text_of, cells))
    values, _ = read_column(PIPES["Repair time"], filled)
    times = sorted(filter(None, map(values.get, filled)))
    if len(times) < max(_FEWEST_ROWS, len(filled) / 2) or len(set(times)) < 3:
        return None
    are_ids = len(set(times)) == len(times) and not any(time % 1 for time in times)
    usual: float = times[len(times) // 2]
    return None if are_ids or usual > _LONGEST_USUAL else usual


def _list_codes(header: str, cells: list[Cell], told: set[str], codes: RegisterCodes) -> list[str]:
    """The meanings that the user gave to the values of an unread column. Asks, if it may leave rows out.

    `told` are the meanings that Status and Type give, if the register has both.
    """
    texts = list(map(text_of, cells))
    counts = Counter(texts)
    if len(counts) > _MOST_KINDS and not any(key[1] == header and key[2] for key in codes.earlier):
        return []
    answers = {row.taken for key, row in codes.earlier.items() if key[1] == header and key[2]} - {
        NOT_READ,
        "",
    }
    rows: dict[str, Row] = {}
    for text, count in counts.most_common():
        key = "Breaks", header, text or _EMPTY
        if len(counts) <= _MOST_KINDS or key in codes.earlier or (answers and len(rows) < _MOST_LISTED):
            codes.code(key, count, NOT_READ, (NOT_READ, *MEANINGS))
            rows[text] = codes.row(*key)
    meanings = [rows[text].taken if text in rows else MAIN for text in texts]
    if answers:
        _ask_of_new_codes(header, rows, MAIN in answers, codes)
        return meanings
    rules = [*_RULES["Status"], *_RULES["Type"]]
    guesses = {whole_meaning(text, rules, fillers=_FILLERS) for text in rows if text}
    is_telling = bool(guesses - {None, MAIN} - told)
    is_harmless = told and _HARMLESS.fit(header) and not is_telling
    is_coded = 1 < len(rows) <= len(texts) / 2 and not any(map(_is_a_day, set(cells)))
    is_figure = all(text[:1] in "0123456789" for text in rows) and any(len(text) > 1 for text in rows)
    is_own = read_heading(PIPES, header).name not in ("", "Status", "Link type")
    column = codes.column(header, len(texts))
    is_asked = any(column in question.rows for question in codes.questions)
    if is_coded and guesses != {MAIN} and not (is_figure or is_own or is_asked or is_harmless):
        text = say("registers.unread_codes", header=quoted(header), values=_with_counts(list(rows.values())))
        share = 1 - max(counts.values()) / len(texts)
        likelihood = 1.0 if is_telling else _SPARE if told else _UNREAD
        codes.ask(Question(text, [column], max(share * likelihood, 0.01), beside=list(rows.values())))
    return meanings


def _ask_of_new_codes(header: str, rows: dict[str, Row], marks_mains: bool, codes: RegisterCodes) -> None:
    """Ask about the new values of an unread column in which the user has given others a meaning.

    A value that they passed over is a break of a main, unless they mark those too, as `marks_mains` says.
    """
    no_value = lexicon.meanings("no value", str.lower)
    unknown = [
        row
        for text, row in rows.items()
        if text and text.lower() not in no_value and not row.is_answered
        if marks_mains or row.key not in codes.earlier or codes.is_open(row.key)
    ]
    for row in unknown:
        row.is_doubt = True
    _ask_of_words(header, unknown, sum(row.count for row in rows.values()), codes)


def _ask_of_words(header: str, unknown: list[Row], total: int, codes: RegisterCodes) -> None:
    """Ask what the `unknown` words of a column mean, if there are any. It has `total` cells."""
    if unknown:
        text = say("registers.unknown_codes", header=quoted(header), values=_with_counts(unknown))
        codes.ask(Question(text, unknown, max(sum(row.count for row in unknown) / total, 0.01)))


def _with_counts(rows: Sequence[Row]) -> str:
    return listing([f"{quoted(row.key[2])} ({row.count:,})" for row in rows], most=8)


def query_dates(
    table: Table, years: Sequence[float | None], codes: RegisterCodes, findings: Findings
) -> None:
    """Ask if the column that gave the `years` may hold the day of the export, or of some later step."""
    column = table.columns["Date"]
    header, known = quoted(column.written_as or column.title), [year for year in years if year]
    if len(known) < _FEWEST_ROWS:
        return
    rivals = {
        title: cells
        for title, cells in table.others
        if sum(map(_is_a_day, cells)) >= _NEARLY_ALL * len(known)
        and read_heading(PIPES, title).name != "Installed"
    }
    ((usual, count),) = Counter(known).most_common(1)
    cell = column.values[years.index(usual)]
    telling = map(fold, lexicon.words("columns of Breaks")["break date"])
    if count >= _NEARLY_ALL * len(known) and (usual % 1 or _is_a_day(cell)):
        doubt, weight = say("registers.dates_alike", header=header, date=quoted(cell)), 1.0
        if not rivals:
            findings.warning(
                f"{doubt} {say('registers.dates_lacking')}", table.header_place("Date"), weight=1
            )
    elif column.named or fold(split_unit(column.title)[0]) in telling:
        return
    else:
        rivals = {title: cells for title, cells in rivals.items() if _lie_earlier(cells, years)}
        doubt, weight = say("registers.dates_differ", header=header), 0.5
    if rivals:
        others = listing(list(map(quoted, rivals)), last="or")
        rows = [codes.column(title, table.size) for title in rivals]
        if all(row.taken == NOT_READ for row in rows):
            codes.ask(Question(f"{say('registers.other_dates', others=others)} {doubt}", rows, weight))


def query_pipes(table: Table, mains: Register, codes: RegisterCodes) -> bool:
    """Ask if an unread column names far more of the `mains` than Pipe does. Returns whether one does."""
    if _ask_of_ids(table, mains, codes):
        return True

    def hits(cells: list[Cell]) -> int:
        return sum(count for text, count in Counter(map(text_of, cells)).items() if text and mains.find(text))

    if "Pipe" not in table.columns or 2 * (own := hits(table["Pipe"])) > table.size:
        return False
    rivals = {
        title: hits(cells)
        for title, cells in table.others
        if not read_heading(PIPES, title).match and not _hits_by_chance(cells, table["Pipe"])
    }
    title = max(rivals, key=rivals.__getitem__, default="")
    if not title or rivals[title] <= max(2 * own, table.size / 2):
        return False
    header = quoted(table.columns["Pipe"].title)
    text = say("registers.other_pipes", other=quoted(title), count=rivals[title], header=header, own=own)
    codes.ask(Question(text, [codes.column(title, table.size)], (rivals[title] - own) / table.size))
    return True


def _ask_of_ids(table: Table, mains: Register, codes: RegisterCodes) -> bool:
    """Ask if an unread column holds the IDs of the `mains`, where the breaks are placed by X and Y alone.

    An import writes the nearest mains under Pipe, so in its workbook only the open question tells of that.
    """
    has_own = "Pipe" in table.columns and table.columns["Pipe"].position is not None
    for title, cells in table.others:
        if has_own and not codes.is_open((table.schema.name, tidy(title), "")):
            continue
        texts = list(map(text_of, cells))
        pairs = [
            (main, near)
            for text, near in zip(texts, table["Pipe"], strict=True)
            if (main := mains.find(text))
        ]
        if 2 * len(pairs) <= sum(map(bool, texts)) or _hits_by_chance(cells, table["X"]):
            continue
        same = sum(main == near for main, near in pairs)
        if same >= _SOME_AGREE * sum(bool(near) for _, near in pairs):
            text = say("registers.unread_pipes", header=quoted(title), count=len(pairs), total=table.size)
            weight = max((len(pairs) - same) / table.size, _SPARE)
            if codes.ask(Question(text, [codes.column(title, table.size)], weight)):
                return True
    return False


def _hits_by_chance(cells: list[Cell], names: list[Cell]) -> bool:
    """Whether a column only counts the rows, or has far fewer values than the `names` of Pipe, as hours have.

    Where the mains are numbered from 1, such figures are IDs too.
    """
    counts_rows = list(map(text_of, cells)) == [str(row + 1) for row in range(len(cells))]
    return counts_rows or 4 * len(set(cells)) < len(set(names))


def _lie_earlier(cells: list[Cell], years: Sequence[float | None]) -> bool:
    """Whether most of the cells lie in years before these. A later date, such as a status's, cannot be the break's."""
    days = list(filter(_is_a_day, cells))
    convention = convention_of(days)
    others = {day: year_of(day, convention) for day in set(days)}
    pairs = ((year, others.get(cell)) for year, cell in zip(years, cells, strict=True))
    return 2 * sum(int(other) < int(year) for year, other in pairs if year and other) > sum(map(bool, years))


def _is_a_day(cell: Cell) -> bool:
    """Whether a cell may be a whole date. A year, an ID or a size is none, but a count of seconds since 1970 is."""
    with suppress(numerals.AmbiguousNumber):
        number = numerals.parse(cell) if isinstance(cell, str) else cell
        if isinstance(number, float | int):
            return number > 1e7
        return isinstance(cell, date) or (isinstance(cell, str) and sum(map(str.isdigit, cell)) > 3)
    return False
