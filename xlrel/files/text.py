"""Read the bytes of an input file, and decode its text from whatever encoding it was saved in."""

import codecs
import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from xlrel.checks import Check, listing, quoted
from xlrel.files.limits import LARGEST_FILE, MEGABYTE, refusal
from xlrel.inputs.findings import Findings

CODE_PAGES = {
    **{f"cp{number}": f"Windows-{number}" for number in (1252, 1251, 1250, *range(1253, 1258), 874)},
    **{"cp866": "CP866", "koi8-u": "KOI8-U"},
    **{"gb18030": "GB18030", "cp950": "Big5", "cp932": "Windows-932", "cp949": "Windows-949"},
}
"""The code pages that are guessed, with their usual names. GB18030 includes GBK."""

_EAST_ASIAN = ("gb18030", "gbk", "gb2312", "cp950", "big5", "cp932", "shift_jis", "cp949", "euc_kr", "euc_jp")
# UTF-32's mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_MOST_WORDS = 2000
_WORD = re.compile(rb"""[^\x00-\x3f]+""")  # no code page has a byte under 0x40 inside a letter
# Words that say nothing of their language: a lone letter, a short code such as ПГ-3, and m³.
_CODE = re.compile(rb"[\x80-\xff]|[\xc0-\xff]{2,3}|[A-Za-z]{1,2}[\xb2\xb3]|[\xb0\xb5\xd8][A-Za-z]{1,2}")
_LATIN_IN_GBK = re.compile(rb"[A-Za-z]\xa8[\xa1-\xba]|\xa8[\xa1-\xba][a-z]")  # é, ü and the like
_STRAY_BYTE = re.compile(rb"(?<![\x80-\xff])[\x80-\xff](?![\x80-\xff])")
_WESTERN_SIGNS = "ª²³´º×Øàø°µ§·".encode("cp1252")
# The letters that each language adds to the English ones.
_ALPHABETS = {
    "cp1252": "äöüßé àâçéèêëîïôùûüœ áéíñóúüºª áàâãçéêíóôõúºª àèéìòù àçéèíïòóúü åäöé åæøé áðéíóúýþæö äöõüšž",
    "cp1250": "ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž áéíóöőúüű ăâîşţ čćđšž",
    "cp1254": "âçğıîöşûü",
    "cp1257": "ąčęėįšųūž āčēģīķļņšūž äöõüšž",
}
_HEAD_START = {"cp1252": 1.1, "cp1251": 1.1}  # the commonest two win a close contest
_LEAST_CYRILLIC_SCORE, _CYRILLIC_LEAD = 0.1, 3  # another page must beat well-spelt Cyrillic by this factor
# What no Russian or Ukrainian word has: another sign, a capital after a small letter, or a letter out of place.
_NOT_CYRILLIC = re.compile(
    r"[^\x00-\x7fА-яЁёІіЇїЄєҐґЎў№«»–—’“”°·\xa0]|[а-я][А-Я]|[А-Я]{2}[а-я]{2}|(?i:\b[ъыь]|[аеиоуыэюяйъь][ъыь])"
)
# Western letters and signs where Polish, Czech, Croatian, Turkish or Baltic words put them.
_NOT_WESTERN = re.compile(
    r"[¡¢¤¥¦¨¬¯¸ƒˆ˜‡‰¿£¹¾¼]|[³±][a-zà-ÿ]|[a-zà-ÿ]{2}³|[a-z]ì[a-z]|è[aeiouíý](?!x)|[èø]í|æ[aiu]|iæ|[a-z]þ|þ[^aeiouyrjváéíóúæö]"
    r"|\b(ð|ý[a-z]{3})|[a-z]{2}ý\b|ý.*ý|[^aeiou]ë|[a-z]{2}û\b|õ[^e]"
)


def read_bytes(path: Path, most: int = LARGEST_FILE) -> bytes:
    """A file's content. Raises InputError if it is missing, unreadable or longer than `most` bytes."""
    try:
        if not path.is_file():
            raise refusal(f"There is no file {path}. Check the name and the folder.")
        if path.stat().st_size > most:
            raise refusal(
                f"The file is larger than {most // MEGABYTE} MB, the most that xlrel reads.", path.name
            )
        return path.read_bytes()
    except OSError as error:
        raise refusal(
            f"The file cannot be read ({error.strerror or error}). Check that you may open it, and that no "
            "other program locks it.",
            path.name,
        ) from error


class Decoder:
    """Decodes the text files of one network alike, so that an ID has one spelling in all of them.

    A file in Unicode is read as such. Any other is read in `encoding`, or without that in a code page that
    is guessed from all the `contents`. `origin` says where the encoding was given.
    """

    def __init__(
        self, contents: Sequence[bytes], encoding: str | None = None, origin: str = "--encoding"
    ) -> None:
        self._given = bool(encoding)
        self._page = codec_named(encoding, origin) if encoding else guess_code_page(contents)
        self._guessed: dict[str, str] = {}

    def decode(self, data: bytes, name: str, essential: Callable[[bytes], bytes] = bytes) -> str:
        """The text of a file. `essential` strips what may be in any script without harm, such as comments."""
        if wide := _wide_encoding(data):
            try:
                return data.decode(wide).lstrip("\ufeff")
            except UnicodeDecodeError as error:
                raise refusal("The file is cut off or damaged. Save it again, as UTF-8.", name) from error
        marked = data.startswith(codecs.BOM_UTF8)
        data = data.removeprefix(codecs.BOM_UTF8)
        if _decodes(data) and (marked or not self._passes_for_utf8(data)):
            return data.decode().lstrip("\ufeff")
        core = essential(data)
        if _decodes(core) and (marked or not (core.isascii() or self._passes_for_utf8(core))):
            return data.decode(errors="replace")
        if marked or not self._given:
            _refuse_a_mixture(core, marked, name)
        if self._given:
            self._refuse_a_misfit(core, name)
        elif not core.isascii():
            self._guessed[name] = core.decode(self._page, errors="replace")
        if self._page in _EAST_ASIAN or self._page not in CODE_PAGES:
            return data.decode(self._page, errors="replace")
        # As in Windows, a byte that the code page leaves undefined stands for itself.
        letters = "".join(
            bytes([byte]).decode(self._page, errors="ignore") or chr(byte) for byte in range(256)
        )
        return codecs.charmap_decode(data, "strict", letters)[0]

    def guess_checks(self, ids: Iterable[str] | None = None) -> list[Check]:
        """What was guessed, if anything: a warning if it bears on one of the `ids`, or they are not known."""
        if not self._guessed:
            return []
        (name, text), *others = self._guessed.items()
        affected = [] if ids is None else [name for name in ids if not name.isascii()]
        found = re.search(r"[^\s,;]{0,20}[^\x00-\x7f][^\s,;]{0,20}", text)
        sample = quoted(affected[0] if affected else found[0] if found else "")
        too = (
            f", as {'are' if others[1:] else 'is'} {listing([name for name, _ in others])}" if others else ""
        )
        message = (
            f"The file is not Unicode, and by a guess is read as {CODE_PAGES[self._page]}{too}. If {sample} is "
            "not what it says, save the file as UTF-8. Or name the code page with --encoding."
        )
        return [Check("warning" if affected or ids is None else "note", message, name)]

    def _passes_for_utf8(self, data: bytes) -> bool:
        """Whether valid UTF-8 is rather the network's East Asian code page. In GBK, 学校 is the UTF-8 of ѧУ."""
        return self._page in _EAST_ASIAN and not is_likely_utf8(data) and _decodes(data, self._page)

    def _refuse_a_misfit(self, data: bytes, name: str) -> None:
        try:
            data.decode(self._page)
        except UnicodeDecodeError as error:
            message = (
                f"This line is not in {CODE_PAGES.get(self._page, self._page)}, the encoding that was given. "
                "Give another, or save the file as UTF-8."
            )
            raise refusal(message, name, f"line {len(data[: error.start + 1].splitlines())}") from error


def codec_named(encoding: str, origin: str = "--encoding") -> str:
    """Python's name for an encoding as people write it.

    >>> [codec_named(name) for name in ("1251", "Windows-932", "ANSI 1250", "Big5", "UTF8")]
    ['cp1251', 'cp932', 'cp1250', 'cp950', 'utf-8']
    """
    name = encoding.strip().lower()
    if numbered := re.fullmatch(r"(?:windows|win|cp|ansi|oem|dos|ibm|ms)?[-_ ]?(\d+)", name):
        name = f"cp{numbered[1]}"
    try:
        name = codecs.lookup(name).name
        # This rules out Python's codecs that are no encodings of text, such as base64 and unicode_escape.
        if (
            not name.startswith(("utf-16", "utf-32"))
            and b"a\\n.xn--+".decode(name, "replace") != "a\\n.xn--+"
        ):
            raise LookupError(name)
    except (LookupError, ValueError):
        message = (
            f"{quoted(encoding)} is no known encoding. Give one such as utf-8, windows-1250, cp866 or gbk."
        )
        raise refusal(message, origin) from None
    # Windows' own variants hold more letters than the standards that they are known by.
    return {"big5": "cp950", "shift_jis": "cp932", "euc_kr": "cp949", "gb2312": "gbk"}.get(name, name)


def guess_code_page(contents: Sequence[bytes]) -> str:
    """The likeliest of `CODE_PAGES` for those of a network's files that are not Unicode.

    One that spells words as the Unicode files do comes first. Otherwise chardet judges the words.

    >>> guess_code_page(["Узел К1".encode("cp1251")]), guess_code_page(["Müller, Ø150".encode("cp1252")])
    ('cp1251', 'cp1252')
    """
    legacy = [data for data in contents if not (_decodes(data) or _wide_encoding(data))]
    doubtful = [] if legacy else [d for d in contents if not (_wide_encoding(d) or is_likely_utf8(d))]
    words = _words(legacy or doubtful)
    if not words:
        return "cp1252"
    pages = [page for page in CODE_PAGES if _decodes(b" ".join(words), page)] or ["cp1252"]
    known = set(_words(_as_utf8(data) for data in contents if data not in legacy + doubtful))
    matches = {page: sum(word.decode(page, "replace").encode() in known for word in words) for page in pages}
    pages = [page for page in pages if matches[page] == max(matches.values())]
    if doubtful and not matches[pages[0]]:
        return "cp1252"  # they are UTF-8 after all
    if "gb18030" in pages and all(map(_LATIN_IN_GBK.search, words)):
        return "gb18030"
    if len(pages) > 1 and (telling := [word for word in words if not _CODE.fullmatch(word)]):
        return _likeliest_page(b" ".join(telling), pages)
    cyrillic = any(min(word) >= 0xC0 and word not in _WESTERN_SIGNS for word in words)
    return "cp1251" if cyrillic and "cp1251" in pages else pages[0]


def _likeliest_page(words: bytes, pages: list[str]) -> str:
    """The page that chardet scores best. Of those that give the same text, the first is taken.

    A few words give chardet little to go on, so well-spelt Western or Cyrillic text is preferred.
    """
    is_latin = sum(byte > 127 for byte in words) * 3 <= sum(byte > 64 for byte in words) * 2
    if is_latin and "cp1252" in pages and _is_western(words.decode("cp1252")):
        return "cp1252"
    import chardet

    scores: dict[str, float] = {}
    for result in chardet.detect_all(
        words, ignore_threshold=True, include_encodings=pages, no_match_encoding=pages[0]
    ):
        if result["encoding"] and (page := codec_named(result["encoding"])) in pages:
            text = words.decode(page, "replace")
            score = result["confidence"] * _HEAD_START.get(page, 1) * _share_in_one_alphabet(text, page) ** 2
            scores[text] = max(scores.get(text, 0), score)
    if not is_latin and not _NOT_CYRILLIC.search(text := words.decode("cp1251", "replace")):
        scores[text] = max(scores.get(text, 0), _LEAST_CYRILLIC_SCORE) * _CYRILLIC_LEAD
    return max(pages, key=lambda page: scores.get(words.decode(page, "replace"), 0))


def _is_western(text: str) -> bool:
    """Whether each word is spelt as some Western language would.

    >>> _is_western("Château Mühle Ø150"), _is_western("Wêze³"), _is_western("Mìsto")
    (True, False, False)
    """
    words = text.lower().split()
    return all(_share_in_one_alphabet(w, "cp1252") == 1 and not _NOT_WESTERN.search(w) for w in words)


def _share_in_one_alphabet(text: str, page: str) -> float:
    """How well the words keep to one language. The wrong page mixes them, as in "Château Foręt" or "Mмsto"."""
    if page not in _ALPHABETS and page not in _EAST_ASIAN:
        words = text.split()
        return 1 - 0.9 * sum(bool(re.search("[a-z]", word)) for word in words) / max(len(words), 1)
    letters = [letter for letter in text.lower() if letter.isalpha() and not letter.isascii()]
    if page not in _ALPHABETS or not letters:
        return 1.0
    alphabets = _ALPHABETS[page].split()
    return max(sum(letter in alphabet for letter in letters) for alphabet in alphabets) / len(letters)


def _words(contents: Iterable[bytes]) -> list[bytes]:
    """The first distinct words that are not ASCII, from each file."""
    words: dict[bytes, None] = {}
    for data in contents:
        lines = [] if data.isascii() else [line for line in data.splitlines() if not line.isascii()]
        found = _WORD.findall(b"\n".join(lines[: 10 * _MOST_WORDS]))
        words |= dict.fromkeys([word for word in dict.fromkeys(found) if not word.isascii()][:_MOST_WORDS])
    return list(words)


def _as_utf8(data: bytes) -> bytes:
    wide = _wide_encoding(data)
    return data.decode(wide, "replace").encode() if wide else data


def _decodes(data: bytes, encoding: str = "utf-8") -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def is_likely_utf8(data: bytes) -> bool:
    """Whether the bytes are UTF-8, and not by chance: that gives a jumble of two-byte letters of many scripts."""
    if data.isascii() or not _decodes(data):
        return data.isascii()
    letters = "".join(set(data.decode()))
    if max(letters, default="") >= "\u0800":
        return True
    alphabets = (page for page in CODE_PAGES if page not in _EAST_ASIAN)
    return any(len(letters.encode(page, "ignore")) == len(letters) for page in alphabets)


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or 32, by its mark, or without one by the NUL in every other byte of ASCII text."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4000].rstrip(b"\0")
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 16 and min(even, odd) * 10 < max(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _refuse_a_mixture(data: bytes, marked: bool, name: str) -> None:
    """A code page would garble the lines that are UTF-8, and an ID might then have two spellings."""
    lines = {number: line for number, line in enumerate(data.splitlines(), 1) if not line.isascii()}
    rests = (_STRAY_BYTE.sub(b"", line) for line in lines.values())
    if marked or sum(not rest.isascii() and is_likely_utf8(rest) for rest in rests) * 2 >= len(lines) > 0:
        number = next((number for number, line in lines.items() if not _decodes(line)), 1)
        message = (
            "The file is UTF-8, but this line is not. Type its letters again, and save the file as UTF-8. "
            "Or, if all of it is in one code page, name that with --encoding."
        )
        raise refusal(message, name, f"line {number}")


def decode(data: bytes, name: str, findings: Findings, encoding: str | None = None) -> str:
    """The text of a file that stands alone. A guess at its code page is added to the findings."""
    decoder = Decoder([data], encoding)
    text = decoder.decode(data, name)
    findings.extend(decoder.guess_checks())
    return text
