"""Tests a value or a name against the words and phrases of the lexicon.

A value is recognised only as a whole, by `whole_meaning`: one word inside it may be denied by the next.
A name, such as a layer's or a column's, is tested by `Phrases.fit`. There `*` stands for any letters, and a space
beside it for the edge of a word:

    "stuck open"    that text and no other
    "*aband*"       a text that holds "aband" anywhere
    "* dead *"      a text that holds the word "dead"
    "!*resource*"   an exception: "*source*" does not count where it is a part of this

A space inside a phrase may be missing in the text.
"""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cache, lru_cache
from itertools import product
from typing import NamedTuple

from xlrel import lexicon

Key = Callable[[str], str]

_CODE_AND_DESCRIPTION = re.compile(r"([A-Z\d]{1,5})(?: +[-–=] |: )(.+)")
_LONGEST_VALUE = 12  # words; a longer text is a remark


@lru_cache(maxsize=8192)
def words(text: str) -> str:
    """A name in lower case, without accents, and with a space between its words.

    >>> words("wSystemValve"), words("Conduite_d'hydrant"), words("Réservoirs")
    ('w system valve', 'conduite d hydrant', 'reservoirs')
    """
    if not text.isascii():
        text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold()))


class Phrases:
    """The phrases of some meanings of a list, loaded when first used. `key` makes texts and phrases comparable.

    >>> Phrases("kinds", "source").fit("Water sources"), Phrases("kinds", "source").fit("Resources")
    (True, False)
    """

    def __init__(self, list_name: str, *meanings: str, key: Key = words) -> None:
        self.parts = [(list_name, meaning, key) for meaning in meanings]

    def __add__(self, other: "Phrases") -> "Phrases":
        both = Phrases("")
        both.parts = self.parts + other.parts
        return both

    def fit(self, text: str, schemas: tuple[str, ...] = ()) -> bool:
        """Whether the text fits a phrase of any language, or of one of the known `schemas`."""
        files = lexicon.languages() + schemas
        return any(_matcher(name, meaning, key, files).fits(key(text)) for name, meaning, key in self.parts)

    def wholes(self, schemas: tuple[str, ...] = ()) -> list[frozenset[str]]:
        """The phrases that have no `*`, of every language and the known `schemas`. A meaning is one for itself."""
        files = lexicon.languages() + schemas
        return [_wholes(name, meaning, key, files, True) for name, meaning, key in self.parts]


Rules = Sequence[tuple[str, Phrases]]


def whole_meaning(
    value: str, rules: Rules, schemas: tuple[str, ...] = (), fillers: Phrases | None = None
) -> str | None:
    """Return what a value means, or None unless every word of it is understood.

    Args:
        value: It is a phrase of a rule. Or it is made of phrases of one meaning, with nothing else but `fillers`
            and years. Or it is a short code, a dash and such a value.
        rules: Pairs of a meaning and its phrases. A phrase with a `*` does not count.
        schemas: The known schemas whose codes count too.
        fillers: Words that say nothing here, such as "valve" among the types of valves.

    >>> rules = [(status, Phrases("statuses", status)) for status in ("open", "closed")]
    >>> [whole_meaning(text, rules) for text in ("SHUT", "Closed (shut)", "2 - Closed", "never shut", "open, shut")]
    ['closed', 'closed', 'closed', None, None]
    """
    if "?" in value:
        return None
    text = words(value)
    known = [(meaning, phrases.wholes(schemas)) for meaning, phrases in rules]
    for meaning, sets in known:
        if any(text in phrases for phrases in sets):
            return meaning
    idle = fillers.wholes(schemas) if fillers else []
    found = {meaning for meaning, sets in known if _is_made_of(text.split(), sets, idle)}
    if len(found) == 1:
        return found.pop()
    if parts := code_and_description(value):
        by_code, described = (whole_meaning(part, rules, schemas, fillers) for part in parts)
        return described if by_code in (None, described) else None
    return None


def code_and_description(value: str) -> tuple[str, str] | None:
    """The two halves of a value such as "CI - Cast iron"."""
    match = _CODE_AND_DESCRIPTION.fullmatch(value.strip())
    return (match[1], match[2]) if match else None


def _is_made_of(parts: list[str], phrases: list[frozenset[str]], fillers: list[frozenset[str]]) -> bool:
    """Whether the words fall into phrases, fillers and years, with one phrase at least."""
    if len(parts) > _LONGEST_VALUE:
        return False
    reached = {0: False}  # how many words are explained, and whether a phrase is among them
    for start in range(len(parts)):
        for end in range(start + 1, len(parts) + 1) if start in reached else ():
            text = " ".join(parts[start:end])
            if any(text in each for each in phrases):
                reached[end] = True
            elif any(text in each for each in fillers) or re.fullmatch(r"(19|20)\d\d", text):
                reached[end] = reached.get(end, False) or reached[start]
    return reached.get(len(parts), False)


def schema_title(schema: str) -> str:
    """A known schema's name as its makers write it."""
    return lexicon.words("schema", schema).get("title", [schema])[0]


def signs_of(schema: str, **shown: Collection[str]) -> list[str]:
    """The `columns` and `materials` that are signs of a known schema."""
    return sorted(
        text
        for sign, texts in shown.items()
        for text in texts
        if _matcher("recognised by", sign, words, (schema,)).fits(words(text))
    )


def schemas_of(**shown: Collection[str]) -> tuple[str, ...]:
    """The known schemas that layers are in, by what they show of each kind of sign: `columns` or `materials`.

    >>> schemas_of(columns=["id", "fk_function"]), schemas_of(columns=["id", "function"], materials=["AC"])
    (('qwat',), ())
    """
    return tuple(schema for schema in lexicon.schemas() if signs_of(schema, **shown))


class _Matcher(NamedTuple):
    """Phrases made ready. A piece is a plain string to look for in "^ text $"; a chain is several, in order."""

    whole: frozenset[str]
    pieces: list[str]
    chains: list[tuple[str, ...]]
    exceptions: list[str]

    def fits(self, text: str) -> bool:
        if text in self.whole:
            return True
        text = f"^ {text} $"
        for piece in filter(text.__contains__, self.pieces):
            if text.count(piece) > sum(text.count(wider) for wider in self.exceptions if piece in wider):
                return True
        return any(_in_order(chain, text) for chain in self.chains if chain[0] in text)


def _in_order(pieces: Iterable[str], text: str) -> bool:
    for piece in pieces:
        _, found, text = text.partition(piece)
        if not found:
            return False
    return True


@cache
def _wholes(
    list_name: str, meaning: str, key: Key, files: tuple[str, ...], with_meaning: bool
) -> frozenset[str]:
    phrases = [*lexicon.words(list_name, *files).get(meaning, ()), *[meaning] * with_meaning]
    return frozenset(text for phrase in phrases if "*" not in phrase for text in _spaced(key(phrase)))


@cache
def _matcher(list_name: str, meaning: str, key: Key, files: tuple[str, ...]) -> _Matcher:
    phrases = lexicon.words(list_name, *files).get(meaning, ())
    matcher = _Matcher(_wholes(list_name, meaning, key, files, False), [], [], [])
    for phrase in (phrase for phrase in phrases if "*" in phrase):
        first, *middle, last = phrase.removeprefix("!").split("*")
        parts = [(first, "^ ", ""), *((part, "", "") for part in middle), (last, "", " $")]
        for chain in product(*(_pieces(part, start, end, key) for part, start, end in parts if part)):
            if len(chain) > 1:
                matcher.chains.append(chain)
            else:
                (matcher.exceptions if phrase[0] == "!" else matcher.pieces).extend(chain)
    return matcher


def _pieces(part: str, start: str, end: str, key: Key) -> list[str]:
    """The forms of a part of a phrase. `start` and `end` mark the ends of the text, where the part lies at one."""
    start, end = start or (" " if part[0] == " " else ""), end or (" " if part[-1] == " " else "")
    return [start + text + end for text in _spaced(key(part))]


def _spaced(text: str) -> list[str]:
    """The text with and without each of its spaces."""
    first, _, rest = text.partition(" ")
    return [first + space + end for end in _spaced(rest) for space in ("", " ")] if rest else [text]
