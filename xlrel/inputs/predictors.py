"""Reads the further columns of Pipes that bear on a fit of rates: the predictors that the user names, and streets."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date

from xlrel import lexicon
from xlrel.checks import listing, quoted
from xlrel.inputs import dates
from xlrel.inputs.findings import Findings, Place
from xlrel.inputs.schema import Field
from xlrel.inputs.spelling import fold
from xlrel.inputs.table import Table
from xlrel.inputs.values import is_blank_or_dash, read_column
from xlrel.messages import say
from xlrel.workbook.grid import Cell

Value = str | float | None


def predictor_names(given: str | Iterable[str] | None) -> list[str]:
    """The headers in the setting Predictors, or in a list of such texts.

    >>> predictor_names(["Soil; Lining", "soil"])
    ['Soil', 'Lining']
    """
    texts = [given] if isinstance(given, str) else given or ()
    names: dict[str, str] = {}
    for name in (part.strip() for text in texts for part in text.split(";")):
        names.setdefault(fold(name), name)
    return list(filter(None, names.values()))


def imported_title(name: str) -> str:
    """The header that a layer's column gets in Pipes. Under its own, it might be read as one of xlrel's."""
    return f"Predictor {name}"


def check_predictors(pipes: Table, given: str | Iterable[str] | None, findings: Findings) -> None:
    """Refuse the predictors that an option has `given`, if they are missing or tell nothing."""
    if given not in (None, [], ()) and not predictor_names(given):
        findings.error(say("registers.predictor_unnamed"), Place("--predictor"))
    read_predictors(pipes, given, lambda fault: findings.error(fault, Place("--predictor")))


def read_predictors(
    pipes: Table, given: str | Iterable[str] | None, report: Callable[[str], None]
) -> dict[str, list[Value]]:
    """Each row's value, by the predictor's name. One that cannot serve is reported and left out."""
    titled = {column.title: column.values for column in pipes.columns.values()} | dict(pipes.others)
    columns = {fold(name): column.values for name, column in pipes.columns.items()}
    columns |= {fold(title): cells for title, cells in titled.items()}
    found = {}
    for name in predictor_names(given):
        cells = columns.get(fold(imported_title(name)), columns.get(fold(name)))
        if cells is None:
            titles = listing([quoted(title) for title in titled], 30)
            report(say("registers.predictor_missing", header=quoted(name), titles=titles))
        elif len(kinds := set(values := _values(cells, pipes.delimiter))) > 1:
            found[name] = values
        elif kinds <= {None}:
            report(say("registers.predictor_empty", header=quoted(name)))
        else:
            report(say("registers.predictor_constant", header=quoted(name), value=quoted(cells[0])))
    return found


def streets(pipes: Table) -> Sequence[Value]:
    """Each row's street or road segment, if a column names those."""
    columns = {fold(title): cells for title, cells in pipes.others}
    names = map(fold, lexicon.words("streets of mains")["Street"])
    cells = next((columns[name] for name in names if name in columns), None)
    return [value or None for value in _values(cells, pipes.delimiter)] if cells else [None] * pipes.size


def _values(cells: Sequence[Cell], delimiter: str) -> list[Value]:
    """Numbers, dates as years, and other cells as words whose case and spacing do not count."""
    filled = [cell for cell in dict.fromkeys(cells) if not is_blank_or_dash(cell)]
    values, _ = read_column(Field("Predictor", "number", least=None), filled, delimiter=delimiter)
    rest = [cell for cell in filled if values.get(cell) is None]
    convention = dates.convention_of(rest)
    for cell in rest:
        is_date = isinstance(cell, date) or sum(map(str.isdigit, str(cell))) > 5
        values[cell] = (is_date and dates.year_of(cell, convention)) or " ".join(str(cell).casefold().split())
    return [values.get(cell) for cell in cells]
