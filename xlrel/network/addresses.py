"""Finds the consumers at an address that a caller gave.

Case, accents, punctuation, the order of words, abbreviations and one slip in a word are forgiven. A number never is:
the house next door may be in another zone. Nor is its letter, though 39A and flat A of 39 stand for each other. What is
in doubt is refused, with the candidates.
"""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from difflib import get_close_matches
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from xlrel import lexicon
from xlrel.checks import InputError, listing, quoted
from xlrel.messages import say
from xlrel.network.model import Consumer
from xlrel.network.places import building

MOST_CANDIDATES = 8
_SHORTEST_WITH_SLIP = 4  # letters of a street's name; one slip would turn Elm into Elk
_SHORTEST_POSTCODE = 4
_LONGEST = 200  # characters; what is longer is no address

_TOKEN = re.compile(r"\d+(?:/\d+)?[^\W\d_]*|[^\W\d_]+")
_FIGURES = re.compile(r"\d{1,9}")
_FLAT_FIRST = re.compile(r"\w+ ?- ?(?=\d+\w? +[^\W\d])")  # as in 4-12 King St
_DASH_TO_LETTER = re.compile(r"(?<=\d)[-/](?=[^\W\d_]\b)")  # as in 39-A
_AFTER_A_FILLER = re.compile(r" *\d|\. *\w")  # as in д 5 and г. Тула, but not in house 39 Г
_LETTER_AFTER = re.compile(r"\b(\d+) ?[-/]? ?([^\W\d_])(?![\w-])")
_LETTER_FIRST = re.compile(r"([^\W\d_]) ?- ?(?=(\d+)\b)")
_LETTER_AFTER_WORD = re.compile(r"\b([^\W\d_]+)\.? +(?=([^\W\d_])\b)")
_NUMBER_FIRST = re.compile(r"\S*\d\S*,? +([^,]*[^\W\d][^,]*)(?:,.*)?")
_NUMBER_LAST = re.compile(r"(.*?[^\W\d].*?),? +(?:[^\W\d]{1,3}\. ?)?\d[^\s,]*(?:,.*)?")

Words = tuple[str, ...]


class Found(NamedTuple):
    """The consumers at one address. It is `exact` unless a word was guessed, added or passed over."""

    consumers: list[Consumer]
    exact: bool


class _House(NamedTuple):
    """A caller must give its `numbers`, and may give the `others`, such as its flat's and its postcode.

    It has a `letter` if its flat is named by one.
    """

    consumer: Consumer
    numbers: Words
    others: Words
    letter: str


_Streets = dict[tuple[Words, Words], list[_House]]


class _Letter(NamedTuple):
    """A letter of a house or a flat, the number that it is written beside if any, and the address without it."""

    letter: str
    number: str
    rest: str


class _Fit(NamedTuple):
    """How a typed street differs from a known one. The least is the best."""

    slips: int
    left_out: int


@cache
def _plain(text: str) -> str:
    """Without case, accents and apostrophes."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("№", " "))
    return "".join(c for c in letters if not unicodedata.combining(c) and c not in "'’ʼ`")


def _meanings(name: str) -> dict[str, str]:
    return lexicon.meanings(name, _plain)


@cache
def _tokens(text: str) -> Words:
    """The words and numbers of a text, with the abbreviations written out.

    >>> _tokens("No. 12 a, W. 5th Ave"), _tokens("Hauptstr. 7")
    (('12a', 'west', '5', 'avenue'), ('haupt', 'street', '7'))
    """
    known = _meanings("street types") | _meanings("compass points") | _meanings("address fillers")
    endings = _meanings("word endings")
    tokens: list[str] = []
    text = _DASH_TO_LETTER.sub("", _plain(text))
    for found in _TOKEN.finditer(text):
        token = found[0]
        is_letter = len(token) == 1 and bool(tokens) and tokens[-1].isdigit()
        leads = not found.start() and known.get(token) == "filler" and _LETTER_FIRST.match(text)
        names_flat = leads or (len(token) == 1 and tokens[-1:] == ["flat"])
        if is_letter and known.get(token) == "filler" and not _AFTER_A_FILLER.match(text, found.end()):
            tokens[-1] += token
        elif token[0].isdigit():
            figures = token.rstrip(token.lstrip("0123456789/"))
            tokens.append(
                figures if endings.get(token[len(figures) :]) == "ordinal" else token.lstrip("0") or "0"
            )
        elif tokens and tokens[-1].isdigit() and endings.get(token) == "ordinal" and token not in known:
            continue
        elif names_flat:
            tokens.append(token)
        elif token in known:
            tokens.append(known[token])
        elif is_letter:
            tokens[-1] += token
        elif ending := next(
            (e for e, kind in endings.items() if kind == "street" and token[3:].endswith(e)), ""
        ):
            tokens += [token.removesuffix(ending), "street"]
        else:
            tokens.append(token)
    return tuple(token for token in tokens if token != "filler")


def _words(tokens: Iterable[str]) -> Words:
    return tuple(token for token in tokens if not token[0].isdigit() and token != "flat")


def _numbers(tokens: Iterable[str]) -> Words:
    return tuple(token for token in tokens if token[0].isdigit())


def _flat_letter(text: str) -> _Letter | None:
    """The letter that an address gives as a flat's, as in A-39 Oak Rd, or Apt A, 39 Oak Rd."""
    text = _plain(text)
    if found := _LETTER_FIRST.match(text):
        return _Letter(found[1], found[2], text[found.end() :])
    for found in _LETTER_AFTER_WORD.finditer(text):
        if _meanings("address fillers").get(found[1]) == "flat":
            return _Letter(found[2], "", text[: found.start()] + text[found.end() + 1 :])
    return None


def _letters(text: str) -> Iterator[_Letter]:
    """Each letter of an address that may be its house's or its flat's."""
    if flat := _flat_letter(text):
        yield flat
    text = _plain(text)
    for found in _LETTER_AFTER.finditer(text):
        yield _Letter(found[2], found[1], text[: found.end(1)] + text[found.end() :])


def _with_letter(streets: _Streets, letter: str, number: str) -> _Streets:
    """The houses and flats that have a letter, numbered without it. Every street stays, lest another be guessed."""

    def bare(houses: list[_House]) -> Iterator[_House]:
        for house in houses:
            numbers = tuple(own.removesuffix(letter) for own in house.numbers)
            has_it = house.letter == letter or numbers != house.numbers
            if has_it and (not number or number.lstrip("0") in numbers):
                yield house._replace(numbers=numbers)

    return {key: list(bare(houses)) for key, houses in streets.items()}


def _streets(consumers: Iterable[Consumer]) -> _Streets:
    """The houses by their street's words, and the further words of their address, such as the town."""
    streets = defaultdict(list)
    for consumer in consumers:
        if consumer.street and consumer.house_number:
            street = _tokens(consumer.street)
            numbers = _numbers((*street, *_tokens(_LETTER_AFTER.sub(r"\1\2", consumer.house_number))))
            rest = consumer.address.replace(consumer.street, ",", 1).replace(consumer.house_number, ",", 1)
            further = _tokens(rest) + _tokens(consumer.flat) * (consumer.flat not in rest)
        elif 0 < len(consumer.address) <= _LONGEST:
            street, further = _street_and_rest(consumer.address)
            numbers = _numbers(street)
        else:
            continue
        flat = _flat_letter(consumer.address)
        letter = _plain(consumer.flat) or (flat.letter if flat else "")
        house = _House(
            consumer, numbers, _numbers(further), letter if len(letter) == 1 and letter.isalpha() else ""
        )
        streets[_words(street), _words(further)].append(house)
    # A plot with no number must not answer for its whole street.
    return {key: [house for house in houses if house.numbers] or houses for key, houses in streets.items()}


def _street_and_rest(address: str) -> tuple[Words, Words]:
    """Part a whole address into its street with the house number, and its flat, town and postcode."""
    flat = found[0] if (found := _FLAT_FIRST.match(address)) else ""
    street: list[str] = []
    rest = list(_tokens(flat))
    for part in address[len(flat) :].split(","):
        tokens = list(_tokens(part.strip()))
        if "flat" in tokens:
            at = tokens.index("flat")
            rest += tokens[at + 1 : at + 2]
            del tokens[at : at + 2]
        is_a_house = len(tokens) == 1 and tokens[0][0].isdigit() and len(tokens[0]) < _SHORTEST_POSTCODE
        (rest if _words(street) and _numbers(street) and not is_a_house else street).extend(tokens)
    return tuple(street), tuple(rest)


def _is_slip(typed: str, word: str) -> bool:
    """Whether one letter is wrong, missing or added, or two neighbours are swapped. A lone letter has no slip."""
    if abs(len(typed) - len(word)) > 1 or len(word) == 1:
        return False
    same = next(
        (i for i, (a, b) in enumerate(zip(typed, word, strict=False)) if a != b), min(len(typed), len(word))
    )
    a, b = typed[same:], word[same:]
    return a[1:] in (b[1:], b) or a == b[1:] or (a[:2] == b[1::-1] and a[2:] == b[2:])


def _fit(typed: Words, street: Words, further: Words) -> _Fit | None:
    """How the typed words fit a street, or None if one of them is not its own."""
    types = _meanings("street types")
    general = types | _meanings("compass points")
    names = ["".join(word for word in words if word not in types) for words in (typed, street)]
    if names[0] and names[0] == names[1] and len(typed) != len(street):  # Temple Wood for Templewood
        typed = tuple(word for word in street if word not in types) + tuple(
            word for word in typed if word in types
        )
    unused, slips = [*street, *further], 0
    strange: list[str] = []
    for word in typed:
        if word in unused:
            unused.remove(word)
        else:
            strange.append(word)
    may_slip = len(names[1]) >= _SHORTEST_WITH_SLIP
    for word in strange:
        if meant := next(
            (
                other
                for other in unused
                if word not in general and _is_slip(word, other) and (may_slip or other in types)
            ),
            None,
        ):
            unused.remove(meant)
        elif word not in types:
            return None
        slips += any(other in types for other in street) or word not in types
    left_out = Counter(unused) - Counter(further)
    own = Counter(word for word in street if word not in general) or Counter(street)
    has_name = bool(own - left_out) or not street
    return _Fit(slips, left_out.total()) if has_name and slips <= 1 else None


def _readings(text: str) -> Iterator[Words]:
    """The text whole, and then without more and more of what may be a town or a postcode."""
    parts = [_tokens(part) for part in text.split(",")]
    general = _meanings("street types") | _meanings("compass points")
    for size in range(len(parts), 0, -1):
        for first in range(len(parts) - size + 1):
            yield sum(parts[first : first + size], ())
    tokens = parts[0]
    for end in range(len(tokens) - 1, 1, -1):
        if tokens[end - 1] in general and tokens[end] not in general:
            yield tokens[:end]


def find_address(consumers: Sequence[Consumer], text: str) -> Found:
    """Find who lives at an address.

    Args:
        consumers: Those of the network.
        text: The address as it was typed, or a consumer's ID.

    Returns:
        The consumers of one building, or of one flat if it was given.

    Raises:
        InputError: No address fits, or several do. It lists the likeliest.

    >>> homes = [Consumer(str(n), ("a",), address=f"{n} Templewood Dr") for n in (3, 5)]
    >>> find_address(homes, "5 tempelwood drive, Kitchener").consumers[0].id
    '5'
    """
    text = text.strip()[:_LONGEST]
    if named := [consumer for consumer in consumers if consumer.id == text]:
        return Found(named, exact=True)
    streets = _streets(consumers)
    if not streets:
        raise InputError(say("addresses.none"))
    found = _found(streets, text)
    # What fits as it was typed comes first, as the E of 12 E King St may be East. But a flat may have been passed over.
    if not found or (not found.exact and _flat_letter(text)):
        lettered = (
            _found(_with_letter(streets, letter, number), rest, text)
            for letter, number, rest in _letters(text)
        )
        found = next(filter(None, lettered), found)
    if not found:
        raise InputError(_no_house(streets, text))
    return found


def _fitting(streets: _Streets, text: str) -> tuple[Words, dict[tuple[Words, Words], _Fit], bool]:
    """The fullest reading of a text that fits any street, how it fits each, and whether it passes over a part."""
    for passed_over, tokens in enumerate(_readings(text)):
        words = _words(tokens)
        if fits := {key: fit for key in streets if words and (fit := _fit(words, *key)) is not None}:
            return tokens, fits, bool(passed_over)
    return (), {}, False


def _found(streets: _Streets, text: str, typed: str = "") -> Found | None:
    """The one building that fits a text, if any. If several do, raises InputError, which quotes what was `typed`."""
    typed = typed or text
    tokens, fits, passed_over = _fitting(streets, text)
    if not fits:
        return None
    best = min(fits.values())
    # A street that was typed in full is meant, though a longer name holds its words too.
    meant = [key for key, fit in fits.items() if fit.slips == best.slips and (any(best) or not any(fit))]
    houses = _numbered([house for key in meant for house in streets[key]], tokens)
    chosen = set(map(id, houses))
    buildings = {(key[0], h.numbers) for key in meant for h in streets[key] if id(h) in chosen}
    if len(buildings) == 1 and _follows_a_number(houses[0], tokens):
        return None
    if len(buildings) == 1:
        is_known = not Counter(_numbers(tokens)) - Counter(houses[0].numbers + houses[0].others)
        return Found([house.consumer for house in houses], is_known and not passed_over and not any(best))
    if verbatim := [house.consumer for house in houses if house.consumer.address == typed]:
        return Found(verbatim, exact=True)
    if houses:
        raise InputError(say("addresses.several", text=quoted(typed), candidates=_listed(houses, typed)))
    return None


def _follows_a_number(house: _House, tokens: Words) -> bool:
    """Whether the house's number was typed after a street and another number, as the flat 3 is in Długa 25 m. 3."""
    own = {*house.numbers, *house.others}
    return any(
        not _numbers([word])
        and word != "flat"
        and _numbers([first])
        and first not in own
        and second in house.numbers
        for word, first, second in zip(tokens, tokens[1:], tokens[2:], strict=False)
    )


def _numbered(houses: list[_House], tokens: Words) -> list[_House]:
    """The houses whose own numbers were all typed, and of those, the ones that account for most of the rest."""
    typed = Counter(_numbers(tokens))
    not_flats = typed - Counter(after for word, after in pairwise(tokens) if word == "flat")
    rests = [
        (house, typed - Counter(house.numbers)) for house in houses if not Counter(house.numbers) - not_flats
    ]
    strange = [(house, (rest - Counter(house.others)).total()) for house, rest in rests]
    least = min((count for _, count in strange), default=0)
    return [house for house, count in strange if count == least and (house.numbers or not count)]


def _nearest(houses: list[_House], numbers: Words) -> list[_House]:
    """The houses in the order of how far their number is from one that was typed."""
    typed = figures_of(" ".join(numbers))

    def gap(house: _House) -> int:
        own = figures_of(" ".join(house.numbers))
        rest = [number for number in typed if number not in own[:-1]] or typed or [0]
        return min((abs(mine - number) for mine in own[-1:] for number in rest), default=0)

    return sorted(houses, key=gap)


def _listed(houses: Iterable[_House], typed: str) -> str:
    """List the buildings, and their flats that have letters if a letter was typed."""
    has_letter = any(_letters(typed))
    names = list(
        dict.fromkeys(
            quoted(h.consumer.address if has_letter and h.letter else building(h.consumer)) for h in houses
        )
    )
    return listing(names[:MOST_CANDIDATES], MOST_CANDIDATES, last="or")


def _no_house(streets: _Streets, text: str) -> str:
    """Say that no house fits, with the nearest numbers if the street is known."""
    flat = _flat_letter(text)
    tokens, fits, _ = _fitting(streets, flat.rest if flat else text)
    if not fits:
        return _no_street(streets, text)
    numbers = _numbers(tokens)
    near = _nearest([house for key in sorted(fits, key=fits.__getitem__) for house in streets[key]], numbers)
    key = "addresses.no_such_number" if numbers else "addresses.no_number"
    return say(key, text=quoted(text), candidates=_listed(near, text))


def _no_street(streets: _Streets, text: str) -> str:
    """Say that no street fits, with a house in each that is spelled most like it."""
    by_name: dict[str, list[_House]] = defaultdict(list)
    for (street, _), houses in streets.items():
        by_name[" ".join(street)] += houses
    tokens = _tokens(text)
    alike = get_close_matches(" ".join(_words(tokens)), by_name, MOST_CANDIDATES // 2, cutoff=0.7)
    if not alike:
        return say("addresses.no_street", text=quoted(text))
    houses = [_nearest(by_name[name], _numbers(tokens))[0] for name in alike]
    return say("addresses.other_streets", text=quoted(text), candidates=_listed(houses, text))


def figures_of(text: str) -> list[int]:
    """Return the numbers in a text, to sort by."""
    return [int(figures) for figures in _FIGURES.findall(text)]


def street_names(consumers: Sequence[Consumer]) -> list[str]:
    """Return each consumer's street, to label a map or to sort a list by. It is empty where it cannot be told.

    Without the column Street, it is what the address shares with others once a first or last number is taken off.

    >>> street_names([Consumer(n, (), address=n) for n in ("8 Марта 15", "8 Марта 17", "9 de Julio 1450", "3 Elm St")])
    ['8 Марта', '8 Марта', '', 'Elm St']
    """
    readings = [
        [c.street]
        if c.street
        else [m[1] for form in (_NUMBER_FIRST, _NUMBER_LAST) if (m := form.fullmatch(c.address[:_LONGEST]))]
        for c in consumers
    ]
    counts = Counter(name for names in readings for name in names)
    ranked = (sorted(names, key=lambda name: -counts[name]) for names in readings)
    return [
        names[0] if names and (not names[1:] or counts[names[0]] > counts[names[1]]) else ""
        for names in ranked
    ]
