"""The other spellings of a function's words: Russian, Ukrainian, and the materials of a network's tables."""

import functools

from xlrel import lexicon
from xlrel.formulas.handbook import entries

_LAWS = "laws", ("exp", "normal", "weibull", "lognormal")
# By the name of an argument: its list in the lexicon, and the formulas' own words, which need no file to be read.
_CHOICES = {
    "law": _LAWS,
    "laws": _LAWS,
    "model": ("pipe models", ("steady", "linear")),
    "level": ("levels", ("min", "mean", "max")),
    "element": ("elements", ()),
}


@functools.lru_cache(maxsize=1024)
def in_english(argument: str, text: str) -> str:
    """The word that the formula knows, for an argument of this name. Any other text comes back as it is.

    >>> in_english("law", "Вейбулл"), in_english("element", "ВЧШГ"), in_english("source", "Вейбулл")
    ('weibull', 'ductile iron pipe', 'Вейбулл')
    """
    if argument not in _CHOICES:
        return text
    name, own = _CHOICES[argument]
    known = own or entries()
    if text.casefold() in map(str.casefold, known):
        return text
    # The readers take a while to import, and the usual words do without them.
    from xlrel.inputs.materials import material_of
    from xlrel.inputs.spelling import fold

    for word in known:
        if fold(text) in map(fold, [word, *lexicon.words(name).get(word, ())]):
            return word
    material = material_of(text) if argument == "element" else None
    return f"{material} pipe" if material else text
