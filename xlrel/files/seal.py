"""A digest of a file inside that file, by which xlrel knows its own output, unchanged since it was written.

The seal stands where the format has room for a remark. It travels with the file, so nothing else is stored, and
any edit or any save by another program breaks it.
"""

import hashlib
import struct
import zlib

_LABEL = b"xlrel-seal:"
_LENGTH = len(_LABEL) + 64
_PNG = b"\x89PNG"
_PNG_KEYWORD = b"tEXtComment\0"
_PNG_END = 12  # bytes in the chunk IEND
_ZIP_END = 22  # bytes in the last record of a zip that has no comment


def sealed(data: bytes, suffix: str) -> bytes:
    """Return the content of a file with its seal. A format that has no room for one is returned as it is.

    >>> data = sealed(b"<svg/>", ".svg")
    >>> is_sealed(data), is_sealed(data.replace(b"svg", b"SVG")), is_sealed(b"<svg/>")
    (True, False, False)
    """
    around = _around_seal(data, suffix.lower())
    if around is None:
        return data
    before, after = around
    seal = _seal_of(before, after)
    checksum = struct.pack(">I", zlib.crc32(_PNG_KEYWORD + seal)) if data.startswith(_PNG) else b""
    return b"".join((before, seal, checksum, after))


def is_sealed(data: bytes) -> bool:
    """Return whether this is, to the byte, a file that xlrel sealed."""
    start = data.rfind(_LABEL)
    end = start + _LENGTH
    checksum = 4 if data.startswith(_PNG) else 0
    return start >= 0 and data[start:end] == _seal_of(data[:start], data[end + checksum :])


def _seal_of(before: bytes, after: bytes) -> bytes:
    digest = hashlib.sha256(before)
    digest.update(after)
    return _LABEL + digest.hexdigest().encode()


def _around_seal(data: bytes, suffix: str) -> tuple[bytes, bytes] | None:
    """Return what stands before the seal and after it."""
    if data.startswith(b"PK") and data[-_ZIP_END:].startswith(b"PK\5\6"):  # the zip's comment
        return data[:-2] + struct.pack("<H", _LENGTH), b""
    if data.startswith(_PNG):
        size = struct.pack(">I", len(_PNG_KEYWORD) - len(b"tEXt") + _LENGTH)
        return data[:-_PNG_END] + size + _PNG_KEYWORD, data[-_PNG_END:]
    if data.startswith(b"%PDF") and (end := data.rfind(b"startxref")) > 0:  # no offset points beyond it
        return data[:end] + b"%", b"\n" + data[end:]
    if suffix in (".svg", ".html", ".htm") and (end := data.rfind(b"<")) >= 0:
        return data[:end] + b"<!-- ", b" -->" + data[end:]
    if suffix in (".geojson", ".json") and data.rstrip().endswith(b"}"):  # a foreign member, in RFC 7946
        end = data.rfind(b"}")
        return data[:end] + b', "generator": "', b'"' + data[end:]
    if suffix in (".txt", ".log", ".md", ""):
        return data + b"\n", b"\n"
    return None
