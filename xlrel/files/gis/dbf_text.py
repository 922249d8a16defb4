"""Finds the code page of a shapefile's attributes, whose .cpg file is often missing or wrong."""

import codecs
import re
import struct
from collections.abc import Collection
from contextlib import suppress

from xlrel.checks import InputError, quoted
from xlrel.files.text import CODE_PAGES, codec_named, guess_code_page, is_likely_utf8
from xlrel.inputs.findings import Findings, Place
from xlrel.messages import say

_NO_LANGUAGE = (0, 0x57)  # in the header of a .dbf: nothing, and "whatever the writer's Windows had"
_MOST_FAULTS = 0.1  # the share of the texts that a right code page may fail on


def code_page(table: bytes, cpg: str, given: str, name: str, findings: Findings) -> str:
    """Python's name for the code page of the .dbf file `table`, or "" to go by the language in its header.

    Text that is UTF-8 beyond chance is read so. Otherwise the first that fits counts: the one that the user has
    `given`, that of the `cpg` file, the header's, and last a guess.
    """
    texts = _foreign_texts(table)
    stated = [page for page in (given and codec_named(given), _codec_of_cpg(cpg)) if page]
    if not texts:
        return "utf-8"
    whole = "".join(read_text(text, "utf-8") for text in texts).replace("\ufffd", "")
    if not whole.isascii() and _fits(texts, "utf-8") and is_likely_utf8(whole.encode()):
        stated.insert(0, "utf-8")
    if page := next((page for page in stated if _fits(texts, page)), ""):
        if spoilt := [text for text in texts if "\ufffd" in read_text(text, page)]:
            message = say("layers.letters_lost", sample=quoted(read_text(spoilt[0], page)))
            findings.warning(message, Place(name), weight=0)
        return page
    if table[29] not in _NO_LANGUAGE and not stated:
        return ""
    page = guess_code_page([b"\n".join(texts)])
    sample = quoted(read_text(texts[0], page))
    findings.warning(say("layers.page_guessed", page=CODE_PAGES[page], sample=sample), Place(name))
    return page


def read_text(data: bytes, page: str) -> str:
    """A value's text. A column has a width in bytes, so the last letter may be cut in two, and is then dropped.

    >>> read_text("улица".encode()[:-1], "utf-8")
    'улиц'
    """
    return codecs.getincrementaldecoder(page)("replace").decode(data)


def _fits(texts: Collection[bytes], page: str) -> bool:
    return sum("\ufffd" in read_text(text, page) for text in texts) <= _MOST_FAULTS * len(texts)


def _codec_of_cpg(cpg: str) -> str:
    """Esri writes ISO 8859-5 as 88595, and Windows counts it as 28595. "" for a name that is not known."""
    name = re.sub(r"(?i)^(?:iso)?[-_ ]?(?:8859|2859)[-_ ]?(\d+)$", r"iso8859-\1", cpg.strip())
    with suppress(InputError):
        return name and codec_named(name)
    return ""


def _foreign_texts(table: bytes) -> list[bytes]:
    """The different names of columns and values of text that are not ASCII."""
    rows, header, width = struct.unpack("<4xIHH", table[:12])
    texts, start = dict[bytes, None](), header + 1
    has_foreign_values = not table[header:].isascii()
    for at in range(32, header - 31, 32):
        if table[at] == 0x0D:  # the end of the columns
            break
        title, kind, size = struct.unpack_from("<11sc4xB", table, at)
        texts[title.partition(b"\0")[0]] = None
        if kind == b"C" and has_foreign_values:
            texts |= dict.fromkeys(
                table[i : i + size] for i in range(start, start + rows * width, width or 1)
            )
        start += size
    return [text.partition(b"\0")[0].strip(b" ") for text in texts if not text.isascii()]
