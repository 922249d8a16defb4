"""Recognises a pipe's material by any of its names, and looks up its failure rate in the handbook."""

import re
from collections.abc import Collection
from functools import lru_cache

from xlrel import lexicon
from xlrel.checks import listing
from xlrel.inputs.phrases import Phrases, code_and_description, schema_title, schemas_of, whole_meaning
from xlrel.inputs.spelling import fold, plain
from xlrel.messages import say
from xlrel.network.model import HOURS_PER_YEAR

_MATERIALS = [
    (name, Phrases("materials", name) + Phrases("material codes", name))
    for name in ("cast iron", "ductile iron", "steel", "asbestos cement", "PVC", "polyethylene")
]
_FILLERS = Phrases("value fillers", "material name")


@lru_cache(maxsize=1024)
def material_of(text: str) -> str | None:
    """The handbook's name for a material, if the text is just one of its names or codes.

    >>> material_of("Cast-iron pipe"), material_of("А/Ц"), material_of("steel valve")
    ('cast iron', 'asbestos cement', None)
    """
    names, fillers = (
        lexicon.meanings("materials", fold),
        set(map(plain, lexicon.words("fillers")["material"])),
    )
    return names.get(fold(text)) or names.get("".join(word for word in _words(text) if word not in fillers))


@lru_cache(maxsize=1024)
def read_material(text: str) -> str | None:
    """The handbook's name for a material's name, code or description. None unless all of it is understood.

    >>> read_material("PE 100 SDR17"), read_material("Fonte ductile"), read_material("steel or PVC")
    ('polyethylene', 'ductile iron', None)
    """
    if material := material_of(text):
        return material
    bare = re.sub(r"\d+([.,xх]\d+)*", " ", text)  # a size or a class
    if material := material_of(bare) or whole_meaning(bare, _MATERIALS, fillers=_FILLERS):
        return material
    if parts := code_and_description(text):
        # A description is often misspelt, so its code stands unless it names another material.
        material = read_material(parts[0])
        if material and {read_material(word) for word in (parts[1], *parts[1].split())} <= {None, material}:
            return material
    return None


def schema_materials(texts: Collection[str]) -> dict[str, str]:
    """The materials of a column's codes, if these are a known schema's. In QWAT, AC is steel and not asbestos cement.

    >>> schema_materials(["AC", "ACG", "PE"]), schema_materials(["AC", "PE"])
    ({'AC': 'steel', 'ACG': 'steel'}, {})
    """
    for schema in schemas_of(materials=texts):
        codes = lexicon.meanings("materials", fold, schema)
        return {text: codes[fold(text)] for text in texts if fold(text) in codes}
    return {}


def schema_note(texts: Collection[str]) -> str:
    """Say whose codes `schema_materials` took these for, and how it read them."""
    schema = schemas_of(materials=texts)[0]
    readings = [f"{code} as {material}" for code, material in sorted(schema_materials(texts).items())]
    return say("guesses.schema_materials", schema=schema_title(schema), readings=listing(readings, most=8))


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", plain(text))


@lru_cache(maxsize=4096)
def rate_by_material(text: str, diameter: float | None) -> tuple[float, str] | None:
    """Failures per km a year, and where the figure is from. None for a material that neither source has."""
    material = read_material(text)
    if material is None:
        return None
    from xlrel.formulas.handbook import pipe_rate

    per_hour, basis = pipe_rate(material, diameter)
    return per_hour * HOURS_PER_YEAR, basis
