"""The XML of a workbook: its two dialects, its way of escaping text, and edits that keep the schema's order."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from lxml import etree

Element: TypeAlias = etree._Element


@dataclass(frozen=True, slots=True)
class Dialect:
    """The namespaces of an ordinary workbook, or of a "Strict Open XML" one. They may not be mixed."""

    main: str
    relationships: str
    drawing: str
    sheet_drawing: str


TRANSITIONAL = Dialect(
    "http://schemas.openxmlformats.org/spreadsheetml/2006/main",
    "http://schemas.openxmlformats.org/officeDocument/2006/relationships",
    "http://schemas.openxmlformats.org/drawingml/2006/main",
    "http://schemas.openxmlformats.org/drawingml/2006/spreadsheetDrawing",
)
STRICT = Dialect(
    "http://purl.oclc.org/ooxml/spreadsheetml/main",
    "http://purl.oclc.org/ooxml/officeDocument/relationships",
    "http://purl.oclc.org/ooxml/drawingml/main",
    "http://purl.oclc.org/ooxml/drawingml/spreadsheetDrawing",
)

# What XML cannot carry or would change, and an underscore that would be read as the start of such an escape.
_FORBIDDEN = r"\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff"
_TO_ESCAPE = re.compile(rf"[{_FORBIDDEN}]|_(?=[xX][0-9A-Fa-f]{{1,4}}[_{_FORBIDDEN}])")
_ESCAPED = re.compile("_x([0-9A-Fa-f]{4})_")


def escape(text: str) -> str:
    r"""Text as a workbook stores it (ST_Xstring).

    >>> escape("a\x07"), escape("_x0041_")
    ('a_x0007_', '_x005F_x0041_')
    """
    return _TO_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", text)


def unescape(text: str) -> str:
    return _ESCAPED.sub(lambda match: chr(int(match[1], 16)), text)


def parse(data: bytes | str) -> Element:
    return etree.fromstring(data, etree.XMLParser(resolve_entities=False, huge_tree=True))


def serialise(root: Element) -> bytes:
    body: bytes = etree.tostring(root, encoding="UTF-8", xml_declaration=False)
    return b'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n' + body


def local_name(element: Element) -> str:
    """The tag without its namespace; empty for a comment."""
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""


def namespace(element: Element) -> str:
    return etree.QName(element).namespace or ""


def children(parent: Element | None, name: str) -> list[Element]:
    return [] if parent is None else list(parent.iterchildren(f"{{*}}{name}"))


def child(parent: Element | None, name: str) -> Element | None:
    return next(iter(children(parent, name)), None)


def add(parent: Element, tag: str, /, **attributes: object) -> Element:
    """Append an element in the parent's namespace. Attributes that are None are left out."""
    values = {key: str(value) for key, value in attributes.items() if value is not None}
    return etree.SubElement(parent, f"{{{namespace(parent)}}}{tag}", values)


def remove(parent: Element, *names: str) -> None:
    for name in names:
        for element in children(parent, name):
            parent.remove(element)


def ensure(parent: Element, tag: str, order: Sequence[str], /, **attributes: object) -> Element:
    """The child of this name. A missing one is made, with these attributes, where `order` wants it."""
    element = child(parent, tag)
    if element is None:
        earlier = order[: order.index(tag)]
        place = max((i + 1 for i, other in enumerate(parent) if local_name(other) in earlier), default=0)
        element = add(parent, tag, **attributes)
        parent.insert(place, element)
    return element
