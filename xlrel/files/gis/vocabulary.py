"""Says what the names of layers and columns, and the codes in them, are taken to mean.

The words stand in `xlrel/words`. Here are the rules: which lists give which meaning, and in what order they are tried.
A known schema's names count in any layer, and its codes only in an import that is recognised as its own.
A name is matched by the stems in it. A code is matched only as a whole.
"""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from functools import partial

from xlrel import lexicon
from xlrel.inputs.phrases import Phrases, Rules, whole_meaning, words
from xlrel.inputs.spelling import fold

LEFT_OUT = "left out"
ONE_WAY = "one-way"
_FILLERS, _STATUS_FILLERS = Phrases("value fillers", "type"), Phrases("value fillers", "status")


def meaning_of(code: str, rules: Rules, schemas: tuple[str, ...] = ()) -> str | None:
    """The meaning of a whole code of a type, in an import of these `schemas`.

    >>> meaning_of("Conduite de vidange", LINE_USES), meaning_of("Main to the hydrant", LINE_USES)
    ('service pipe', None)
    >>> meaning_of("4102", LINE_USES), meaning_of("4102", LINE_USES, ("qwat",))
    (None, 'service pipe')
    """
    return whole_meaning(code, rules, schemas, _FILLERS)


def meaning_of_name(name: str, rules: Rules) -> str | None:
    """The meaning of the first rule that fits the name of a layer or a column."""
    return next((meaning for meaning, phrases in rules if phrases.fit(name, lexicon.schemas())), None)


def _each(list_name: str, *meanings: str) -> Rules:
    return [(meaning, Phrases(list_name, meaning)) for meaning in meanings]


def _status(*meanings: str) -> Phrases:
    return Phrases("statuses", *meanings) + Phrases("status codes", *meanings)


def _types(*meanings: str) -> Phrases:
    return Phrases("kinds", *meanings) + Phrases("kind codes", *meanings)


_kinds, _layers = partial(Phrases, "kinds"), partial(Phrases, "layers")
_columns, _valve_uses = partial(Phrases, "layer columns"), partial(Phrases, "valve uses")
_GONE = _status("abandoned", "proposed")
_GONE_LAYERS = Phrases("statuses", "abandoned", "proposed") + _layers("out of use")
_NOT_WATER = _kinds("sewer", "other utility")
_SERVICE = _kinds("service", "hydrant", "private use")
_VALVE = _kinds("valve")
_SURELY_CUSTOMERS = _layers("surely customers", "surely addresses")
_DISTRICTS = _layers("districts")

LINE_LAYERS = [
    (LEFT_OUT, _NOT_WATER + _layers("other lines")),
    ("other pipes", _GONE_LAYERS + _SERVICE + _kinds("drain") + _layers("other pipes")),
    ("mains", _kinds("pipe")),
]
# Of several layers of customers, the one that comes first here is taken.
CUSTOMER_LAYERS = [
    ("1", _layers("surely customers", "customers")),
    ("2", _layers("surely addresses", "addresses")),
    ("3", _layers("connections")),
    ("4", _layers("meters")),
    ("5", _layers("buildings")),
]
HYDRANT = _kinds("hydrant")
_POINT_LAYERS = [
    (LEFT_OUT, _NOT_WATER + _GONE_LAYERS + _kinds("air valve", "drain", "stop tap")),
    (LEFT_OUT, _layers("breaks", "other points")),
    ("hydrants", HYDRANT),
    ("control valves", _kinds("control valve", "check valve")),
    ("valves", _VALVE),
    ("customers", _SURELY_CUSTOMERS),  # the town may be Wells or Palm Springs
    ("tanks", _kinds("tank")),
    ("pumps", _kinds("pump")),
    ("sources", _kinds("source")),
    *(("customers", phrases) for _, phrases in CUSTOMER_LAYERS),
    ("equipment", _layers("equipment")),
]
PIPE_LAYERS = _kinds("pipe")
FITTING_LAYERS = _layers("fittings")
BREAK_LAYERS = _layers("breaks", "perhaps breaks")


def point_role(name: str) -> str | None:
    """What a layer of points holds, by its name.

    >>> point_role("wServiceValve"), point_role("District valves"), point_role("District meters")
    ('left out', 'valves', 'left out')
    """
    if _VALVE.fit(name):
        is_other = _SERVICE.fit(name, lexicon.schemas())
    else:
        is_other = _DISTRICTS.fit(name) and not _SURELY_CUSTOMERS.fit(name)
    return LEFT_OUT if is_other else meaning_of_name(name, _POINT_LAYERS)


# What a column of yes and no says with each.
FLAGS = {
    "Closed": ("closed", "in use"),
    "Open": ("in use", "closed"),
    "Broken": ("stuck", "in use"),
    "Operable": ("in use", "stuck"),
    "Active": ("in use", LEFT_OUT),
    "Abandoned": (LEFT_OUT, "in use"),
    "Check valve": ("check valve", "in use"),
}
# Among columns of one meaning, that of the earlier rule wins.
COLUMNS = [
    ("", _columns("not read")),
    *_each("layer columns", *FLAGS, "Abandoned on", "Status", "Material"),
    ("Diameter", _columns("nominal diameter")),
    *_each("layer columns", "Diameter", "Installed"),
    ("Installed", _columns("year")),
    *_each("layer columns", "Storage", "Turns", "Type", "Name", "Main"),
]
GEOMETRY = _columns("geometry")
CRITICAL = _columns("Critical")
OF_AN_END = _columns("of an end")  # such a column of a main tells of the fitting at which it ends
HARMLESS = _columns("not read") + Phrases("harmless columns", "harmless")
LIKE_A_FLAG = Phrases("unread flags", "out if marked", "out if no", key=fold)
_AXES = [Phrases("columns", axis) + _columns(axis) for axis in "XY"]
ROW_NUMBER = "4"  # the rank of an ID that only the database gave
IDS = [
    (rank, Phrases("layer IDs", meaning))
    for rank, meaning in [
        ("", "another's ID"),
        ("1", "asset ID"),
        ("2", "ID"),
        (ROW_NUMBER, "row number"),
        ("3", "perhaps ID"),
    ]
]
ADDRESS_PARTS = _each("address columns", "Address", "House number", "Street", "Flat", "Place")

_OFF_THE_MAINS = _types("service", "hydrant", "private use", "drain")
LINE_USES = [
    (LEFT_OUT, _GONE + _types("sewer", "other utility") + Phrases("line uses", "not drinking water")),
    ("service pipe", _OFF_THE_MAINS + Phrases("line uses", "service pipe")),
    ("main", _types("pipe") + Phrases("line uses", "main")),
]
MAIN_VALVE = [("on a main", _valve_uses("on a main"))]
VALVE_USES = [
    (LEFT_OUT, _GONE),
    ("other valve", _OFF_THE_MAINS + _types("air valve", "stop tap") + _valve_uses("other valve")),
    ("check valve", _types("check valve")),
    ("control valve", _types("control valve") + _valve_uses("control valve")),
    ("isolation valve", _types("valve") + _valve_uses("isolation valve", "on a main")),
]
SOURCE_USES = [(kind, _types(kind)) for kind in ("tank", "source")]
EQUIPMENT_USES = [
    *VALVE_USES,
    *((kind, _types(kind)) for kind in ("tank", "pump", "source", "chamber")),
    ("fitting", Phrases("kind codes", "fitting")),
]
STATUSES = [
    ("in use", _status("not shut")),
    ("closed", _status("closed valve")),
    ("stuck", _status("stuck")),
    ("not working", Phrases("status codes", "not working")),
    ("closed", _status("closed")),
    (LEFT_OUT, _GONE + _status("out of use")),
    ("in use", _status("open")),
]
TELLING_VALUES = _each("telling values", "Status", "Type")
_UNKNOWN = Phrases("unknown codes", "unknown")


def status_of(code: str, header: str, schemas: tuple[str, ...]) -> str | None:
    """The status that a code stands for. A schema may have codes that hold in one column alone."""
    own = f"statuses in {words(header)}"
    rules = [("in use", Phrases(own, "open")), (LEFT_OUT, Phrases(own, "abandoned", "proposed"))]
    rules.append(("closed", Phrases(own, "closed")))
    return whole_meaning(code, [*rules, *STATUSES], schemas, _STATUS_FILLERS)


def answer_of(code: str) -> str | None:
    """Yes or no, if a code says just that, once or twice: "Y", "1 - Yes"."""
    answers = set(map(lexicon.meanings("answers", words).get, words(code).split()))
    return answers.pop() if len(answers) == 1 else None


def says_unknown(code: str) -> bool:
    """Whether a code says only that nobody knows, as "other" and "type unknown" do."""
    return not words(code) or _UNKNOWN.fit(code) or _UNKNOWN.fit(words(code).partition(" ")[2])


def spellings(headers: Sequence[str]) -> dict[str, list[str]]:
    """Each header's words, and also those after a prefix that several share.

    >>> spellings(["wm_size", "wm_mat", "x_y"])
    {'wm_size': ['wm size', 'size'], 'wm_mat': ['wm mat', 'mat'], 'x_y': ['x y']}
    """
    listed = lexicon.words("column prefixes")
    parts = {header: words(header).partition(" ") for header in headers}
    counts = Counter(first for first, _, rest in parts.values() if rest)
    prefixes = {*listed["always"]} | {
        first
        for first, n in counts.items()
        # Initials, such as wm for water main, begin with the w of water, the p of pipe or the v of valve.
        if n > 1 and (first in listed["if several have it"] or re.fullmatch(r"w\w{0,2}|[pv]\w?", first))
    }
    return {h: [words(h), *[rest] * (first in prefixes)] for h, (first, _, rest) in parts.items()}


def numbers_a_text(header: str, headers: Collection[str]) -> bool:
    """Whether a column only numbers the text of another, as fk_status does beside status."""
    prefixes = lexicon.words("column prefixes", *lexicon.schemas())["number of a text"]
    return any(
        words(header) == words(f"{prefix} {other}")
        for prefix in prefixes
        if words(header).startswith(words(prefix))
        for other in headers
    )


def is_familiar(header: str) -> bool:
    """Whether a header's name alone tells what its column holds, or that it does not matter."""
    is_id = meaning_of_name(header, IDS) in ("", ROW_NUMBER)
    return is_id or bool(HARMLESS.fit(header) or meaning_of_name(header, COLUMNS))


def coordinate_columns(headers: Sequence[str]) -> tuple[str, str] | None:
    """The headers of X and Y, if there are both.

    >>> coordinate_columns(["ID", "Latitude", "Longitude"])
    ('Longitude', 'Latitude')
    """
    x, y = (next(filter(axis.fit, headers), None) for axis in _AXES)
    return (x, y) if x and y else None
