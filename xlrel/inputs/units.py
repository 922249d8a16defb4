"""The units that a header may name, and what turns each into the model's own."""

import re
from dataclasses import dataclass
from typing import Literal

from xlrel import lexicon
from xlrel.inputs.spelling import plain
from xlrel.network.model import HOURS_PER_YEAR
from xlrel.network.units import (
    CUBIC_FOOT,
    DAY,
    FOOT,
    HORSEPOWER,
    IMPERIAL_GALLON,
    KPA_IN_A_METRE,
    KPA_IN_A_PSI,
    MILE,
    MM_IN_AN_INCH,
    US_GALLON,
)

Language = Literal["en", "ru", "uk", ""]

# Each unit by its symbol. The list "units" of each language has their other spellings.
_METRES = {"m": 1, "km": 1000, "cm": 0.01, "mm": 0.001}
_METRES |= {"ft": FOOT, "in": MM_IN_AN_INCH / 1000, "yd": 3 * FOOT, "mi": MILE}
_YEAR = 3600 * HOURS_PER_YEAR
_SECONDS = {"s": 1, "min": 60, "h": 3600, "d": DAY, "wk": 7 * DAY, "mo": _YEAR / 12, "yr": _YEAR}
# The same three letters are a year in Russian and an hour in Ukrainian.
YEAR_OR_HOUR = plain("год")
_YEAR_OR_HOUR_SECONDS = {"ru": _YEAR, "uk": 3600.0}
_LITRES = {"l": 1, "m3": 1000, "1000m3": 1e6, "megalitres": 1e6}
_LITRES |= {"gal": US_GALLON, "mg": 1e6 * US_GALLON, "ft3": CUBIC_FOOT}
_FLOWS = {
    "lps": 1,
    "lpm": 1 / 60,
    "mld": 1e6 / DAY,
    "cms": 1000,
    "cmh": 1000 / 3600,
    "cmd": 1000 / DAY,
    "cfs": CUBIC_FOOT,
    "gpm": US_GALLON / 60,
    "gpd": US_GALLON / DAY,
    "mgd": 1e6 * US_GALLON / DAY,
    "imgd": 1e6 * IMPERIAL_GALLON / DAY,
    "afd": 43560 * 1000 * FOOT**3 / DAY,
}
_HEADS = _METRES | {"mh2o": 1}
_KILOPASCALS = {"kpa": 1, "mpa": 1000, "bar": 100, "psi": KPA_IN_A_PSI}
PERCENT = 0.01


@dataclass(frozen=True, slots=True)
class Quantity:
    """What a column measures. `unit` is the model's, and `examples` are named when a unit is unknown."""

    unit: str
    examples: str


LENGTH = Quantity("km", "km, m, ft or mi")
DIAMETER = Quantity("mm", "mm, cm, m or in")
HEIGHT = Quantity("m", "m or ft")
PRESSURE = Quantity("m", "m, ft, kPa, bar or psi")
HOURS = Quantity("h", "h, min, d or yr")
YEARS = Quantity("yr", "yr, d or h")
SECONDS = Quantity("s", "s, min or h")
FLOW = Quantity("l/s", "l/s, m3/h, m3/d, gpm or mgd")
VOLUME = Quantity("m3", "m3, l, Ml, gal, MG or ft3")
POWER = Quantity("kW", "kW or hp")
PIPE_RATE = Quantity("1/km/yr", "1/km/yr, 1/km/h or 1/100mi/yr")
RATE = Quantity("1/yr", "1/yr, 1/d or 1/h")
SHARE = Quantity("", "% or no unit")
PEOPLE = Quantity("", "thousands or no unit")

_SIZES: dict[Quantity, dict[str, float]] = {
    HEIGHT: _HEADS,
    PRESSURE: _HEADS | {symbol: size / KPA_IN_A_METRE for symbol, size in _KILOPASCALS.items()},
    POWER: {"kw": 1, "hp": HORSEPOWER},
    SHARE: {"share": 1, "%": PERCENT},
    PEOPLE: {"people": 1, "thousand": 1000},
}


def factor(quantity: Quantity, unit: str, language: Language = "") -> float | None:
    """What a figure in `unit` is multiplied by to give the model's unit, or None for an unknown unit.

    `language` is that of the headers, which tells a Russian year from a Ukrainian hour.

    >>> factor(LENGTH, "m"), factor(PIPE_RATE, "1/(км·ч)"), factor(LENGTH, "furlong")
    (0.001, 8760.0, None)
    >>> factor(HOURS, "год", "ru"), factor(HOURS, "год", "uk")
    (8760.0, 1.0)
    """
    if unit in ("", quantity.unit):
        return 1.0
    text = plain(unit).replace("−", "-").replace("–", "-")
    first, _, rest = text.partition(" ")
    if rest[:1].isalnum() and _is_filler(first, "before a unit"):  # as in "Length (in metres)"
        text = rest
    word = _symbol(text)
    if word in ("", "-", "—"):
        return 1.0
    if quantity in (PIPE_RATE, RATE):
        return _rate(text, language, per_length=quantity == PIPE_RATE)
    if quantity == FLOW:
        return _FLOWS.get(word) or _flow(text, language)
    if quantity == VOLUME:
        litres = 1e6 if word == "ml" else _LITRES.get(word)  # no tank is measured in millilitres
        return litres and litres / 1000
    if quantity in (HOURS, YEARS, SECONDS):
        seconds = _seconds(word, language)
        return seconds and seconds / _SECONDS[quantity.unit]
    if quantity in (LENGTH, DIAMETER):
        metres = _METRES.get(word)
        return metres and metres / _METRES[quantity.unit]
    if quantity == SHARE and re.fullmatch(r"0(to|…|,)?1|(probability|or|category|[-,i]){1,20}", word):
        return 1.0  # The brackets only say what may be entered.
    return _SIZES[quantity].get(word)


def _symbol(text: str) -> str:
    word = re.sub(r"[\s.^]", "", text)
    return lexicon.meanings("units", plain).get(word, word)


def _is_filler(word: str, where: str) -> bool:
    return word in map(plain, lexicon.words("fillers")[where])


def _seconds(word: str, language: Language) -> float | None:
    return _YEAR_OR_HOUR_SECONDS.get(language) if word == YEAR_OR_HOUR else _SECONDS.get(word)


def _flow(text: str, language: Language) -> float | None:
    text = re.sub(r"[ ·*](\w+)\^?-1$", r"/\1", text)
    parts = list(map(_symbol, re.split(r"/|_| per ", text)))
    if len(parts) != 2:
        return None
    litres, seconds = _LITRES.get(parts[0]), _seconds(parts[1], language)
    return litres / seconds if litres and seconds else None


def _rate(text: str, language: Language, per_length: bool) -> float | None:
    """The factor of a rate: failures over a time, and for pipes over a length too, such as 100 mi."""
    text = re.sub(r"(?<=[^\W\d_])\^?-1", " ", text)
    if re.search(r"[-^+]|\d[.,]\d", text):
        return None  # A power of ten in a header is written both ways round, so it cannot be trusted.
    words = re.findall(r"[^\W\d_]+|\d+|[$€£¥₴₽%]", text)  # a price an hour is no rate
    count, km, years = 1, [], []
    for position, word in enumerate(words, 1):
        if _is_filler(word, "rate") and not (word == "a" and position == len(words)):
            continue
        if count == 1 and word in ("10", "100", "1000"):
            count = int(word)
        elif metres := _METRES.get(_symbol(word)):
            km.append(count * metres / 1000)
            count = 1
        elif seconds := _seconds(_symbol(word), language):
            years.append(count * seconds / _SECONDS["yr"])
            count = 1
        else:
            return None
    if count != 1 or len(years) != 1 or len(km) != per_length:
        return None
    return 1 / years[0] / (km[0] if km else 1)
