"""Reads a diameter as the trade writes it: DN150, 6", 1 1/2, 110x10 or 150 PVC."""

import re

from xlrel import lexicon
from xlrel.inputs import units
from xlrel.inputs.materials import material_of
from xlrel.network.units import MM_IN_AN_INCH

_SIZE = re.compile(
    r"""(?P<sign>[^\W\d]{1,2}|⌀)?[ =]*
    (?: (?:(?P<whole>\d+)[ -])? (?P<over>[1357])/(?P<under>[248])
      | (?P<outer>\d+) [ ]?[xх×*][ ]? (?P<wall>\d+(?:[.,]\d+)?)
      | (?P<figure>\d[\d.,' ]*(?:e\+?\d\d?)?(?<![ ']))
    )[ ]?(?P<tail>["\w].*)?""",
    re.IGNORECASE | re.VERBOSE,
)
_INCH_MARK = re.compile("['’′´`]{2}|[″”“]")
_LONGEST = 60
_NARROWEST = 16  # mm outside; 12x2 is a tee in inches
_THICKEST_WALL = 0.2  # of the outer diameter: SDR 6 has a sixth, and 100x50 is a reducer


def split_diameter(text: str) -> tuple[str | float, float | None]:
    """Part a diameter into its figure and the unit that the text itself gives it.

    Returns:
        The figure, as a text for the reader of numbers or else worked out, and the millimetres in its unit,
        or None if the column's unit holds. A text that is not understood comes back whole.

    >>> [split_diameter(text) for text in ("DN150", "110x10", "1 1/2", "150 PVC", "100x50")]
    [('150', 1.0), (90.0, 1.0), (1.5, 25.4), ('150', None), ('100x50', None)]
    """
    found = _SIZE.fullmatch(_INCH_MARK.sub('"', text)) if len(text) <= _LONGEST else None
    if not found:
        return text, None
    sign = found["sign"] and lexicon.meanings("diameter signs", str.lower).get(found["sign"].lower())
    tail = found["tail"] or ""
    first, _, rest = tail.partition(" ")
    unit = units.factor(units.DIAMETER, first) if first else None
    words = rest if unit else tail
    if (found["sign"] and not sign) or (words and not material_of(words)) or (unit or 0) > 1000:
        return text, None
    if found["over"]:
        inches = int(found["whole"] or 0) + int(found["over"]) / int(found["under"])
        return (inches, MM_IN_AN_INCH) if unit in (None, MM_IN_AN_INCH) else (text, None)
    if found["outer"]:
        outer, wall = float(found["outer"]), float(found["wall"].replace(",", "."))
        is_wall = wall < _THICKEST_WALL * outer and unit in (None, 1) and outer >= _NARROWEST
        return (round(outer - 2 * wall, 6), 1.0) if is_wall else (text, None)
    return found["figure"], unit or (1.0 if sign == "nominal" else None)
