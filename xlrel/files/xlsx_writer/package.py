"""The zip of a workbook: its parts, their content types and the relationships between them."""

import io
import posixpath
import shutil
import zipfile
from itertools import count
from typing import NamedTuple
from urllib.parse import quote, unquote

from xlrel.files.xlsx_writer.markup import Element, add, children, parse, serialise

_TYPES = "[Content_Types].xml"
_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_RELATIONSHIPS_TYPE = "application/vnd.openxmlformats-package.relationships+xml"


class DamagedPackage(Exception):
    """A part that every workbook has is missing or makes no sense."""


class Link(NamedTuple):
    """A relationship. `kind` is the last word of its type, such as "worksheet"."""

    id: str
    kind: str
    part: str


class Package:
    """Parts are named without a leading slash, in any letter case. Those not written are copied as they are."""

    def __init__(self, data: bytes | None = None) -> None:
        self._zip = None if data is None else _open_zip(data)
        entries = self._zip.infolist() if self._zip else []
        self._names = {_key(entry.filename): entry.filename for entry in entries if not entry.is_dir()}
        self._written: dict[str, bytes | Element] = {}
        if data is None:
            self.write(_TYPES, parse(f'<Types xmlns="{_PACKAGE}/content-types"/>'))
            add(self.edit(_TYPES), "Default", Extension="rels", ContentType=_RELATIONSHIPS_TYPE)
            add(self.edit(_TYPES), "Default", Extension="xml", ContentType="application/xml")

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

    def links(self, part: str, kind: str | None = None) -> list[Link]:
        """The relationships from a part, or with "" from the package, to other parts."""
        if _links_part(part) not in self:
            return []
        links = [
            Link(item.get("Id", ""), item.get("Type", "").rpartition("/")[2], _resolve(part, item))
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

    def unlink(self, part: str, link: Link) -> None:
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
                if key in self._written or self._zip is None:
                    archive.writestr(entry, self.read(name))
                    continue
                entry.file_size = self._zip.getinfo(name).file_size
                with self._stored(key) as source, archive.open(entry, "w") as copy:
                    shutil.copyfileobj(source, copy)
        return buffer.getvalue()

    def _stored(self, key: str) -> io.BufferedIOBase:
        assert self._zip is not None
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


def _open_zip(data: bytes) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(io.BytesIO(data))
    except (RuntimeError, ValueError) as error:
        raise DamagedPackage("it cannot be unpacked") from error


def _key(part: str) -> str:
    return unquote(part).replace("\\", "/").lstrip("/").lower()


def _links_part(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def _resolve(part: str, relationship: Element) -> str:
    target = unquote(str(relationship.get("Target", ""))).replace("\\", "/")
    return posixpath.normpath(posixpath.join(posixpath.dirname(f"/{part}"), target)).lstrip("/")
