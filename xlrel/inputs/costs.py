"""Reads the table Costs: the user's prices for the measures. Only a budget needs it."""

import re
from dataclasses import astuple, replace

from xlrel import lexicon
from xlrel.checks import listing, quoted
from xlrel.inputs import numerals, units
from xlrel.inputs.cost_schemas import COSTS
from xlrel.inputs.findings import Findings
from xlrel.inputs.headers import split_unit
from xlrel.inputs.phrases import Phrases
from xlrel.inputs.schema import Row
from xlrel.inputs.spelling import plain
from xlrel.inputs.table import Table
from xlrel.inputs.values import is_blank_or_dash
from xlrel.messages import say
from xlrel.network.prices import Costs, Price

_COLUMNS = "Measure", "Cost", "Diameter", "Failure rate", "Operability", "Set-up cost"
_SHORTEST = 0.3  # m; nobody prices a pipe by the inch of its length
_MULTIPLE = re.compile(r"000(?!\d)|[$€£] ?[mk]\b|\b[mk][$€£]")  # as in £m and $'000
_REMARKS = Phrases("price remarks", "remark")

EACH = "each"


def costs_of(table: Table | None, findings: Findings) -> Costs:
    """The prices in a table, with all that was found wrong in it. That stops a budget, and nothing else."""
    if table is None:
        return Costs((), findings.checks())
    prices: dict[tuple[str, float | None], Price] = {}
    if "Cost" in table.columns:
        _check_header(table, findings)
    elif table.size:
        findings.error(say("pricing.no_cost_column"), table.header_place("Measure"))
        return Costs((), findings.checks())
    _check_unread_columns(table, findings)
    for row, (*cells, unit) in enumerate(table.cells(*_COLUMNS, "Unit")):
        price = Price(*cells)
        if table.is_faulty(row, *_COLUMNS[:-1]):
            continue
        if unit and price.measure and price.cost:
            price = replace(price, cost=price.cost / _amount_priced(table, row, price, unit, findings))
        if fault := _fault(price, prices.get((price.measure, price.diameter))):
            table.error(findings, row, *fault, "price")
        else:
            prices[price.measure, price.diameter] = price
    return Costs(tuple(prices.values()), findings.checks())


def price_unit(text: str) -> float | str | None:
    """What a price is for: a length in metres, `EACH`, or "" if the text names only a currency.

    None unless every word of it is understood.

    >>> [price_unit(text) for text in ("$ per linear foot", "100 m", "шт.", "EUR", "per m2", "£m")]
    [0.3048, 100.0, 'each', '', None, None]
    """
    meanings = lexicon.meanings("price units", plain)
    words = [word for word in _words(text) if meanings.get(word) not in ("per", "currency")]
    count = int(words.pop(0)) if words and re.fullmatch("10{0,3}", words[0]) else 1
    if not words or meanings.get("".join(words)) == EACH:
        return None if count > 1 or _MULTIPLE.search(plain(text)) else EACH if words else ""
    metres = _metres_in("".join(words))
    return count * metres if metres and not _MULTIPLE.search(plain(text).replace("1000", "")) else None


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+|[%\"']", plain(text))


def _metres_in(word: str) -> float | None:
    metres = round(1000 * (units.factor(units.LENGTH, word) or 0), 9)
    return metres if metres >= _SHORTEST else None


def _amount_priced(table: Table, row: int, price: Price, unit: str, findings: Findings) -> float:
    """How many metres of pipe, cubic metres or pieces a row's Cost is for."""
    amount, place = price_unit(unit), table.place(row, "Unit")
    if price.measure.endswith("pipe"):
        if isinstance(amount, float):
            return amount
        if amount != "":
            findings.error(say("pricing.unit_of_pipe", unit=quoted(unit)), place, "unit")
    elif price.measure in ("more storage", "new tank"):
        if volume := _cubic_metres_in(unit):
            return volume
        if amount != "":
            findings.error(say("pricing.unit_of_storage", unit=quoted(unit)), place, "unit")
    elif amount not in ("", EACH):
        findings.error(say("pricing.unit_of_one", unit=quoted(unit), measure=price.measure), place, "unit")
    return 1.0


def _cubic_metres_in(text: str) -> float | None:
    """The volume that a price is for.

    >>> [_cubic_metres_in(text) for text in ("$ per m³", "Ml", "1000 l", "m")]
    [1.0, 1000.0, 1.0, None]
    """
    meanings = lexicon.meanings("price units", plain)
    words = [word for word in _words(text.replace("³", "3")) if meanings.get(word) not in ("per", "currency")]
    count = int(words.pop(0)) if words and re.fullmatch("10{0,3}", words[0]) else 1
    volume = units.factor(units.VOLUME, "".join(words)) if words else None
    return volume and count * volume


def _check_header(table: Table, findings: Findings) -> None:
    """Report a unit that stands where it is not read: in the header of Cost."""
    title, place = table.columns["Cost"].title, table.header_place("Cost")
    remark = re.sub(r"(?i)^in\b|\b(19|20)\d\d\b", "", split_unit(title)[1])
    if price_unit(remark) not in ("", EACH, 1.0):
        meanings = lexicon.meanings("price units", plain)
        scales = (
            meanings.get(word) == "multiple" or _metres_in(word) not in (None, 1) for word in _words(remark)
        )
        if price_unit(remark) or any(scales) or _MULTIPLE.search(plain(remark)):
            findings.error(say("pricing.header_refused", header=quoted(title)), place)
        else:
            findings.warning(say("pricing.header_unknown", header=quoted(title)), place)


def _check_unread_columns(table: Table, findings: Findings) -> None:
    """Warn of each unread column that may hold a figure of the price, or the length that it is for."""
    lacks_unit = "Unit" not in table.columns and any(str(m).endswith("pipe") for m in table["Measure"])
    lacking = [field.name for field in COSTS.fields if field.name not in table.columns]
    place = table.header_place("Cost" if "Cost" in table.columns else "Measure")
    for header, cells in table.others:
        filled = [cell for cell in cells if not is_blank_or_dash(cell)]
        texts = [cell for cell in filled if isinstance(cell, str) and numerals.figure_of(cell) is None]
        lengths = [text for text in texts if lacks_unit and _names_a_length(text)]
        if lengths:
            findings.warning(
                say("pricing.unit_unread", header=quoted(header), unit=quoted(lengths[0])), place
            )
        elif lacking and filled and not _REMARKS.fit(header) and (len(texts) < len(filled) or lacks_unit):
            names = listing([name for name in lacking if (name == "Unit") == (texts == filled)], last="or")
            if names:
                message = say(
                    "pricing.column_unread", header=quoted(header), value=quoted(filled[0]), names=names
                )
                findings.warning(message, place)


def _names_a_length(text: str) -> bool:
    """Whether a text is, or holds the word for, some other length than a metre."""
    words = (word for word in _words(text) if len(word) > 1)
    return price_unit(text) not in (None, "", EACH, 1.0) or any(_metres_in(w) not in (None, 1) for w in words)


def _fault(price: Price, earlier: Price | None) -> tuple[str, str] | None:
    """The column at fault in a row, and the message."""
    if not price.measure:
        return "Measure", say("pricing.no_measure", measures=listing(COSTS["Measure"].words, 10, last="or"))
    if not price.cost:
        return "Cost", f'"{price.measure}" has no price. Enter its Cost, or delete the row.'
    if earlier and earlier != price:
        return "Cost", f'An earlier row prices "{price.measure}" at this diameter too. Delete one of the two.'
    if price.failure_rate is not None and price.measure != "renew pipe":
        return "Failure rate", "Only renew pipe takes a rate here. A proposed pipe has its own, in Pipes."
    if price.operability is not None and not price.measure.endswith(("valve", "power")):
        return "Operability", say("pricing.no_operability")
    if price.diameter and price.measure in ("more storage", "new tank", "spare pump", "standby power"):
        return "Diameter", say("pricing.no_diameter", measure=price.measure)
    return None


def cost_row(price: Price) -> Row:
    """The row that reads back as this price."""
    return dict(zip(_COLUMNS, astuple(price), strict=True))
