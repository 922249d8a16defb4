"""Guesses what each column of a layer holds, by its name and its values."""

import re
from dataclasses import dataclass
from itertools import islice
from statistics import median

from xlrel import lexicon
from xlrel.files.gis import vocabulary
from xlrel.files.gis.guesses import NOT_READ, text_of
from xlrel.files.gis.layers import Layer
from xlrel.files.gis.vocabulary import FLAGS, meaning_of_name
from xlrel.inputs import dates
from xlrel.inputs.diameters import split_diameter
from xlrel.inputs.headers import read_heading
from xlrel.inputs.phrases import Rules, whole_meaning, words
from xlrel.inputs.shared_fields import PLAN
from xlrel.inputs.spelling import fold
from xlrel.inputs.values import read_column
from xlrel.inputs.vocabulary import SCHEMAS

VALVES = ("isolation valve", "control valve", "check valve", "other valve")
ADDRESS = ("Address", "Flat", "House number", "Street", "Place")
STATES = ("Status", *FLAGS, "Abandoned on")
WIDEST_PIPE = 6000  # mm; a wider one, such as 9999, is a code for "not known"
_MOST_CODES = 200  # a column with more different values is free text


@dataclass(frozen=True)
class Role:
    """How the layers of one role are read. The first of `kinds` holds where no code says otherwise."""

    kinds: tuple[str, ...]
    uses: Rules
    columns: tuple[str, ...]
    tables: tuple[str, ...]


_VALVE_COLUMNS = ("Type", *STATES, "Diameter", "Main", "Turns")
_PLANT_COLUMNS = ("Type", "Status", "Active", "Abandoned", "Abandoned on", "Name", "Storage")
ROLES = {
    "mains": Role(
        (
            "main",
            "service pipe",
            "isolation valve",
            "control valve",
            "pump",
        ),  # the last three only by an answer
        vocabulary.LINE_USES,
        (
            "Type",
            "Status",
            "Active",
            "Abandoned",
            "Abandoned on",
            "Check valve",
            "Diameter",
            "Material",
            "Installed",
        ),
        ("Pipes",),
    ),
    "other pipes": Role(("service pipe",), (), ("Diameter",), ()),
    "valves": Role(VALVES, vocabulary.VALVE_USES, _VALVE_COLUMNS, ("Valves",)),
    "control valves": Role((*VALVES[1:], VALVES[0]), vocabulary.VALVE_USES[:4], _VALVE_COLUMNS, ()),
    "sources": Role(
        ("source", "tank", "pump", "isolation valve"), vocabulary.SOURCE_USES, _PLANT_COLUMNS, ("Sources",)
    ),
    "tanks": Role(("tank", "source"), (), _PLANT_COLUMNS, ("Sources",)),
    "pumps": Role(("pump", "source"), (), _PLANT_COLUMNS[:-1], ()),
    "equipment": Role(
        ("fitting", *VALVES, "source", "tank", "pump", "chamber", "customer"),
        vocabulary.EQUIPMENT_USES,
        (*_VALVE_COLUMNS, "Name", "Storage"),
        ("Valves", "Sources"),
    ),
    "hydrants": Role(("hydrant",), (), ("Status", "Active", "Abandoned"), ()),
    "customers": Role(("customer",), (), ("Status", "Active", *ADDRESS), ("Consumers",)),
}


def guess_columns(layer: Layer) -> tuple[dict[str, str], dict[str, str]]:
    """The title under which each column is read, and the telling code of each that only its values gave away."""
    role, columns = ROLES[layer.role], layer.columns
    guessed = dict.fromkeys(columns, NOT_READ)
    rules = [*(vocabulary.ADDRESS_PARTS if "Address" in role.columns else ()), *vocabulary.COLUMNS]
    ranks = {}
    for header, names in vocabulary.spellings(list(columns)).items():
        for number, (_, phrases) in enumerate(rules):
            if any(phrases.fit(name, lexicon.schemas()) for name in names):
                ranks[header] = number
                break
    for header in sorted(ranks, key=ranks.__getitem__):
        meaning = rules[ranks[header]][0]
        if meaning not in role.columns or vocabulary.numbers_a_text(header, columns):
            continue
        texts = texts_of(columns[header])
        if meaning in ("Type", *STATES):
            count = len(set(texts) - {""})
            is_coded = count <= _MOST_CODES or meaning == "Abandoned on"
            if count and is_coded and (meaning != "Type" or role.uses) and not tells_of_an_end(layer, header):
                guessed[header] = meaning
        elif not any(title.startswith(meaning) for title in guessed.values()) and (
            title := _title_for(meaning, header, texts)
        ):
            guessed[header] = title
    if layer.role in ("mains", "customers"):
        districts = (
            header for header in columns if read_heading(SCHEMAS["Pipes"], header).name == "District"
        )
        guessed |= {header: "District" for header in islice(districts, 1) if guessed[header] == NOT_READ}
    for header in columns if layer.role in ("mains", "valves") else ():
        is_plan = guessed[header] == NOT_READ and read_heading(SCHEMAS["Pipes"], header).name == "Plan"
        if is_plan and any(fold(text) in PLAN.meanings for text in set(texts_of(columns[header]))):
            guessed[header] = "Plan"  # other values under that name are the numbers of drawings
    if layer.role == "customers":
        marks = (h for h in columns if guessed[h] == NOT_READ and _marks_the_critical(h, columns[h]))
        guessed |= dict.fromkeys(islice(marks, 1), "Critical")
    telling = {}
    for header in columns if "Type" in role.columns else ():
        if (
            header not in ranks
            and not tells_of_an_end(layer, header)
            and (found := _telling(columns[header]))
        ):
            guessed[header], telling[header] = found
    if layer.role == "equipment" and not any(kinds_in(columns[h]) for h in columns if guessed[h] == "Type"):
        # OpenStreetMap has a column for each family of things: man_made, pipeline and so on.
        for header in (header for header in columns if header not in ranks):
            if kinds := kinds_in(columns[header]):
                guessed[header], telling[header] = "Type", next(iter(kinds.values()))
    ids = sorted((rank, i, h) for i, h in enumerate(columns) if (rank := meaning_of_name(h, vocabulary.IDS)))
    if layer.role == "hydrants":  # a shapefile cuts WATHYDRANTID short
        ids = sorted(ids + [("3", i, h) for i, h in enumerate(columns) if _names_each_hydrant(layer, h)])
    for rank, _, header in ids:
        if rank == vocabulary.ROW_NUMBER and "Name" in guessed.values():
            break
        if (
            guessed[header] == NOT_READ
            and len(set(map(text_of, columns[header])) - {""}) > len(layer.geometries) / 2
        ):
            return guessed | {header: "ID"}, telling
    return guessed, telling


def kinds_in(cells: list[object]) -> dict[str, str]:
    """The kinds of equipment that a column's values name, each with such a value."""
    codes = dict.fromkeys(cell for cell in cells if isinstance(cell, str) and len(cell) > 2)
    if len(codes) > _MOST_CODES:
        return {}
    kinds = {vocabulary.meaning_of(code, vocabulary.EQUIPMENT_USES): code for code in codes}
    return {kind: code for kind, code in kinds.items() if kind and kind != vocabulary.LEFT_OUT}


def _marks_the_critical(header: str, cells: list[object]) -> bool:
    """Whether a column is named like Critical, and holds nothing but yes and no."""
    if not vocabulary.CRITICAL.fit(header):
        return False
    codes = list(set(texts_of(cells)) - {""})
    return 0 < len(read_column(SCHEMAS["Consumers"]["Critical"], codes)[0]) == len(codes)


def _names_each_hydrant(layer: Layer, header: str) -> bool:
    texts = set(map(text_of, layer.columns[header]))
    return vocabulary.HYDRANT.fit(header) and len(texts) == len(layer.geometries)


def tells_of_an_end(layer: Layer, header: str) -> bool:
    """Whether a column of mains describes what stands at one of their ends, and not the main itself."""
    return layer.role == "mains" and vocabulary.OF_AN_END.fit(header)


def texts_of(cells: list[object]) -> list[str]:
    """The cells as texts. Quicker than `text_of` for each, where few differ."""
    try:
        texts = {cell: text_of(cell) for cell in set(cells) if cell == cell}  # NaN is unequal to itself
    except TypeError:  # GeoJSON may hold lists
        return list(map(text_of, cells))
    return [texts.get(cell, "") for cell in cells]


def _telling(values: list[object]) -> tuple[str, str] | None:
    """Status or Type, with the code that shows it, such as "abandoned"."""
    if str not in set(map(type, values)):
        return None
    codes = dict.fromkeys(value for value in values if isinstance(value, str))
    for code in codes if len(codes) <= _MOST_CODES else ():
        if meaning := whole_meaning(code, vocabulary.TELLING_VALUES):
            return meaning, code
    return None


def _title_for(meaning: str, header: str, texts: list[str]) -> str | None:
    """The title, with its unit, under which a column is read. None if its values do not fit the meaning."""
    codes = set(texts) - {""}
    if meaning == "Diameter":
        stated = re.search(r"\b(mm|cm|in)(ch|ches)?$", words(header))
        likely = _likely_unit(texts)
        return likely and f"Diameter ({stated[1] if stated else likely})"
    if meaning == "Installed":
        convention = dates.convention_of(codes)
        return meaning if any(dates.year_of(code, convention) for code in codes) else None
    if meaning == "Storage" and codes:
        unit = re.search(r"\b(gal|l|ml|mg)$", words(header))
        return f"Storage ({unit[1] if unit else 'm3'})"
    return meaning if codes else None


def _likely_unit(texts: list[str]) -> str | None:
    """The unit of the diameters that name none, judged by their sizes. None if the texts are no diameters."""
    values, _ = read_column(SCHEMAS["Pipes"]["Diameter"], texts)
    usable = {text: size for text, size in values.items() if size and size <= WIDEST_PIPE}
    bare = {text: size for text, size in usable.items() if split_diameter(str(text))[1] is None}
    if not (sizes := sorted(filter(None, map(bare.get, texts)))):
        return "mm" if usable else None
    in_inches = median(sizes) < 19 or all(size <= 20 or (size <= 72 and size % 6 == 0) for size in sizes)
    return "m" if sizes[-1] < 2 and median(sizes) < 0.6 else "in" if in_inches else "mm"
