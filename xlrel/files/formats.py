"""Tell what a file really is, whatever its name says."""

import io
import re
import zipfile
from pathlib import Path

from xlrel.files.limits import refusal

_COMPOUND_FILE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_BARE_RECORD = re.compile(rb"\x09[\x00\x02\x04\x08][\x04\x06]\x00")  # how Excel 4 and older began a file
_EPANET_SECTION = re.compile(rb"(?im)^[ \t]*\[(JUNCTIONS|PIPES)\]")
_SAVE_AS = "Open it in Excel or Calc, and save it as .xlsx."
_REFUSALS = {
    "locked": "The workbook is protected by a password. Open it, remove the password, and save it.",
    "cut off": "The file is cut off or damaged, as by a copy or download that did not finish. Get it again, or "
    "let Excel repair it (Open and Repair).",
    "empty": "The file is empty. Get it again: it may not have been saved or copied in full.",
    "xlsb": f"The file is a binary workbook (.xlsb), which xlrel does not read. {_SAVE_AS}",
    "markup": f"The file is a web page or XML, and not what its name says. {_SAVE_AS}",
    "zip": "The file is a zip archive that holds no workbook. Unpack it, and give what is in it.",
    "pdf": "The file is a PDF document, and not what its name says. Give the workbook or model itself.",
    "net": "The file is an EPANET project (.net). In EPANET, choose File, Export, Network to get an .inp file.",
    "xlsx": "The file is an .xlsx workbook, and not what its name says. Rename it to end in .xlsx.",
    "xls": "The file is an Excel 97-2003 workbook, and not what its name says. Rename it to end in .xls.",
    "ods": "The file is an OpenDocument spreadsheet, and not what its name says. Rename it to end in .ods.",
    "inp": "The file is an EPANET model, and not what its name says. Rename it to end in .inp.",
    "text": "The file is not a workbook. If it is a CSV table, rename it to end in .csv.",
}


def format_of(data: bytes) -> str:
    """One of the keys of the refusals above."""
    if not data:
        return "empty"
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _zipped_format(data)
    if data.startswith(_COMPOUND_FILE):
        return "locked" if "EncryptedPackage".encode("utf-16-le") in data else "xls"
    if _BARE_RECORD.match(data):
        return "xls"
    head = data[:1000].lstrip(b"\xef\xbb\xbf \t\r\n").lower()
    if head.startswith((b"<?xml", b"<!doctype", b"<html", b"<table", b"mime-version")):
        return "markup"
    if head.startswith(b"%pdf"):
        return "pdf"
    if b"<epanet2>" in head[:20]:
        return "net"
    return "inp" if _EPANET_SECTION.search(data, 0, 2**20) else "text"


def _zipped_format(data: bytes) -> str:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
            names = {member.filename.lower().replace("\\", "/") for member in members}
            if "encrypted-package" in names or any(member.flag_bits & 1 for member in members):
                return "locked"
            if "meta-inf/manifest.xml" in names and "content.xml" in names:
                with archive.open("META-INF/manifest.xml") as manifest:
                    return "locked" if b"encryption-data" in manifest.read(2**20) else "ods"
    except Exception:  # zipfile has a dozen ways to say that an archive is damaged
        return "cut off"
    if "xl/workbook.bin" in names:
        return "xlsb"
    if "content.xml" in names:
        return "ods"
    is_workbook = "[content_types].xml" in names and not any(
        name.startswith(("word/", "ppt/")) for name in names
    )
    return "xlsx" if is_workbook else "cut off" if "xl/workbook.xml" in names else "zip"


def refuse_misnamed(path: Path, data: bytes, expected: str) -> None:
    """Raise InputError, saying what the file is, unless it is of the `expected` format."""
    found = format_of(data)
    is_text = found in ("text", "inp") or (found, expected) == ("empty", "text")
    if found != expected and not (is_text and expected in ("text", "inp")):
        raise refusal(_REFUSALS[found], path.name)


def damaged(path: Path) -> Exception:
    return refusal(_REFUSALS["cut off"], path.name)


def locked(path: Path) -> Exception:
    return refusal(_REFUSALS["locked"], path.name)
