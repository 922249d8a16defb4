"""Edit the zip of a workbook: its parts and their XML, their content types and their relationships.

ECMA-376 part 2 calls this zip a package. XML is edited so that it keeps the order which its schema wants.
"""

import io
import posixpath
import re
import shutil
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple, TypeAlias
from urllib.parse import quote, unquote

from lxml import etree

Element: TypeAlias = etree._Element

_TYPES = "[Content_Types].xml"
_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_RELATIONSHIPS_TYPE = "application/vnd.openxmlformats-package.relationships+xml"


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


def as_utf8(data: bytes) -> bytes:
    """A part may be UTF-16, in which nothing can be searched for as bytes."""
    return serialise(parse(data)) if b"\x00" in data[:4] else data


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


class DamagedPackage(Exception):
    """A part that every workbook has is missing or makes no sense."""


class Relationship(NamedTuple):
    """A pointer from one part to another. `kind` is the last word of its type, such as "worksheet"."""

    id: str
    kind: str
    part: str


class Package:
    """A workbook's zip, open for editing.

    Parts are named without a leading slash, in any letter case. Those not written are copied as they are.
    """

    def __init__(self, data: bytes) -> None:
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        except (RuntimeError, ValueError) as error:
            raise DamagedPackage("it cannot be unpacked") from error
        entries = self._zip.infolist()
        self._names = {_key(entry.filename): entry.filename for entry in entries if not entry.is_dir()}
        self._written: dict[str, bytes | Element] = {}

    def __contains__(self, part: str) -> bool:
        return _key(part) in self._names

    def read(self, part: str) -> bytes:
        if part not in self:
            raise DamagedPackage(f"{part} is missing")
        content = self._written.get(_key(part))
        if content is None:
            with self._stored(_key(part)) as stream:
                return stream.read()
        return content if isinstance(content, bytes) else serialise(content)

    def view(self, part: str) -> Element:
        """The part's XML, to look at only."""
        content = self._written.get(_key(part))
        return parse(self.read(part)) if content is None or isinstance(content, bytes) else content

    def edit(self, part: str) -> Element:
        """The part's XML. Changes to it are saved."""
        root = self._written[_key(part)] = self.view(part)
        return root

    def is_being_edited(self, part: str) -> bool:
        """Whether the part is held as XML, so that viewing it costs less than reading it."""
        return isinstance(self._written.get(_key(part)), etree._Element)

    def write(self, part: str, content: bytes | Element) -> None:
        self._names.setdefault(_key(part), quote(part, safe="/[]"))
        self._written[_key(part)] = content

    def create(self, pattern: str, content_type: str, content: bytes | Element) -> str:
        """Add a part. `{}` in its name becomes the first number that is free."""
        names = (pattern.replace("{}", str(number)) for number in count(1)) if "{}" in pattern else [pattern]
        part = next((name for name in names if name not in self), pattern)
        self.write(part, content)
        self.set_content_type(part, content_type)
        return part

    def set_content_type(self, part: str, content_type: str) -> None:
        self._forget_content_type(part)
        add(self.edit(_TYPES), "Override", PartName=quote(f"/{part}"), ContentType=content_type)

    def links(self, part: str, kind: str | None = None) -> list[Relationship]:
        """The relationships from a part, or with "" from the package, to other parts."""
        if _links_part(part) not in self:
            return []
        links = [
            Relationship(item.get("Id", ""), item.get("Type", "").rpartition("/")[2], _resolve(part, item))
            for item in children(self.view(_links_part(part)), "Relationship")
            if item.get("TargetMode") != "External"
        ]
        return [link for link in links if kind in (None, link.kind)]

    def link(self, part: str, relationship_type: str, target: str) -> str:
        """Relate two parts, and give the relationship's ID."""
        if _links_part(part) not in self:
            self.write(_links_part(part), parse(f'<Relationships xmlns="{_PACKAGE}/relationships"/>'))
            defaults = children(self.view(_TYPES), "Default")
            if not any(item.get("Extension", "").lower() == "rels" for item in defaults):
                self.set_content_type(_links_part(part), _RELATIONSHIPS_TYPE)
        root = self.edit(_links_part(part))
        used = {item.get("Id") for item in children(root, "Relationship")}
        new = next(name for number in count(1) if (name := f"rId{number}") not in used)
        relative = posixpath.relpath(f"/{target}", posixpath.dirname(f"/{part}"))
        add(root, "Relationship", Id=new, Type=relationship_type, Target=quote(relative))
        return new

    def unlink(self, part: str, link: Relationship) -> None:
        """End a relationship, and delete the parts that nothing leads to any more."""
        before = self._reachable()
        root = self.edit(_links_part(part))
        for item in children(root, "Relationship"):
            if item.get("Id") == link.id:
                root.remove(item)
        orphans = before - self._reachable()
        emptied = [] if len(root) else [_links_part(part)]
        for name in (*orphans, *map(_links_part, orphans), *emptied):
            self._names.pop(_key(name), None)
            self._written.pop(_key(name), None)
            self._forget_content_type(name)

    def to_bytes(self) -> bytes:
        """The zip. It carries no date and no trace of the system, so equal content gives equal bytes."""
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for key, name in self._names.items():
                entry = zipfile.ZipInfo(name)
                entry.compress_type, entry.create_system = zipfile.ZIP_DEFLATED, 0
                if key in self._written:
                    archive.writestr(entry, self.read(name))
                    continue
                entry.file_size = self._zip.getinfo(name).file_size
                with self._stored(key) as source, archive.open(entry, "w") as copy:
                    shutil.copyfileobj(source, copy)
        return buffer.getvalue()

    def _stored(self, key: str) -> io.BufferedIOBase:
        try:
            return self._zip.open(self._names[key])  # type: ignore[return-value]
        except (RuntimeError, ValueError) as error:
            raise DamagedPackage(f"{self._names[key]} cannot be unpacked") from error

    def _reachable(self) -> set[str]:
        found, waiting = set(), [""]
        while waiting:
            for link in self.links(waiting.pop()):
                if _key(link.part) not in found:
                    found.add(_key(link.part))
                    waiting.append(link.part)
        return found

    def _forget_content_type(self, part: str) -> None:
        types = self.edit(_TYPES)
        for item in children(types, "Override"):
            if _key(item.get("PartName", "")) == _key(part):
                types.remove(item)


def _key(part: str) -> str:
    return unquote(part).replace("\\", "/").lstrip("/").lower()


def _links_part(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def _resolve(part: str, relationship: Element) -> str:
    target = unquote(str(relationship.get("Target", ""))).replace("\\", "/")
    return posixpath.normpath(posixpath.join(posixpath.dirname(f"/{part}"), target)).lstrip("/")
