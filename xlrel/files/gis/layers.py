"""Opens the layers of a file, a folder or a zip file, and keeps account of what it does not use.

Nothing is fetched: `gdal_layers` gives GDAL only private copies, and `json_layers` and `csv_layers` do without it.
"""

import re
import zipfile
import zlib
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np
import shapely

from xlrel.checks import InputError, listing, quoted
from xlrel.files.gis import vocabulary
from xlrel.files.gis.csv_layers import read_csv
from xlrel.files.gis.features import Geometries, Layer, TooManyFeatures, Unused
from xlrel.files.gis.gdal_layers import (
    REACHES_OUT,
    RESULT_MARK,
    gdal_offline,
    read_geodatabase,
    read_geopackage,
    read_shapefile,
)
from xlrel.files.gis.json_layers import read_json
from xlrel.files.gis.paths import DEEPEST, SUFFIXES, TEXT_SUFFIXES, entries_of, has_features, split_layer
from xlrel.files.limits import LARGEST_UNPACKED, MEGABYTE, refusal
from xlrel.files.scratch import NoScratchSpace, scratch_folder
from xlrel.inputs.findings import Findings, Place
from xlrel.messages import say

__all__ = ["REACHES_OUT", "RESULT_MARK", "Geometries", "Layer", "Unused", "gdal_offline", "open_layers"]

# Files that only go with another.
_COMPANIONS = re.compile(r"\.(dbf|shx|prj|cpg|sb[nx]|qix|qpj|qm[dl]|xml|csvt|lock|gpkg-wal|gpkg-shm)")
# Files that may well hold a layer, in a format that is not read.
_OTHER_FORMATS = re.compile(r"\.(km[lz]|gml|dxf|dwg|dgn|tab|mif|fgb|mdb|sqlite|parquet|geojsonl|xlsx?|ods)")

Found = list[Layer | Unused]


def open_layers(
    given: str | PathLike[str],
    findings: Findings,
    encoding: str | None = None,
    unused: list[Unused] | None = None,
    with_mains: bool = False,
) -> list[Layer]:
    """The layers of a file or folder, or the one that is named after a colon.

    Args:
        given: The path.
        findings: Takes the warnings.
        encoding: The code page of text that is not UTF-8. It overrules a shapefile's own.
        unused: Takes every file and layer that gives no features.
        with_mains: Whether the mains are sought here. Subfolders are then searched until there are lines, and a
            layer of lines and points is parted in two.

    Raises:
        InputError: If there is no layer, or one that the network needs cannot be read.
    """
    path, name = split_layer(given)
    if not path.exists():
        raise refusal(f"There is no file {path}. Check the name and the folder. Only local files are read.")
    found = _Opener(findings, encoding or "", name, with_mains).read(path)
    if name and found:
        named = [each for each in found if each.name == name]
        named = named or [each for each in found if each.name.casefold() == name.casefold()]
        if not named and (there := [quoted(each.name) for each in found if isinstance(each, Layer)]):
            choices = listing(there, most=20, last="or")
            raise refusal(f"There is no layer {quoted(name)}. Name one of {choices}.", path.name)
        found = named[:1] or found
    layers = [each for each in found if isinstance(each, Layer)]
    others = [each for each in found if isinstance(each, Unused)]
    for fault in (each for each in others if each.is_fault):
        if not layers or _is_needed(fault.name, layers):
            raise refusal(fault.reason, fault.name)
        findings.warning(say("layers.left_out", reason=fault.reason), Place(fault.name))
    if not layers:
        raise refusal(say("layers.none", formats=say("layers.formats")), path.name)
    if unused is not None:
        unused += others
    for layer in layers:
        _mend_geometries(layer.geometries)
    if not with_mains:
        return layers
    # Lines in a layer that is named for valves or the like are no mains.
    return [part for layer in layers for part in ([layer] if _names_points(layer.name) else layer.by_shape())]


def _names_points(name: str) -> bool:
    """Whether a name is that of one kind of point. One such as "waterworks" may stand for the whole utility."""
    is_of_mains = vocabulary.meaning_of_name(name, vocabulary.LINE_LAYERS) == "mains"
    return vocabulary.point_role(name) not in (None, "sources", "equipment") and not is_of_mains


def _roles_of(name: str) -> set[str | None]:
    """The parts of a network that a file or layer of this name may be."""
    stem = re.sub(r"(?i)\.(shp|gpkg|gdb|zip|geojson|json|csv|tsv)$", "", name)
    roles = {vocabulary.meaning_of_name(stem, vocabulary.LINE_LAYERS), vocabulary.point_role(stem)}
    return roles - {None, vocabulary.LEFT_OUT, "other pipes"}


def _is_needed(name: str, layers: list[Layer]) -> bool:
    """Whether the import must stop for want of this file or layer. Buildings are not needed beside addresses."""
    roles = _roles_of(name)
    if any(vocabulary.point_role(layer.name) == "customers" for layer in layers):
        roles -= {"customers"}
    return bool(roles) or name.lower().endswith((".gpkg", ".gdb"))


def _mend_geometries(geometries: Geometries) -> None:
    """Empty those that are not finite, and turn a collection into its lines or else its points."""
    finite = np.isfinite(shapely.bounds(geometries)).all(axis=1)
    geometries[~(finite & np.isfinite(shapely.length(geometries)))] = None
    for row in np.flatnonzero(shapely.get_type_id(geometries) == shapely.GeometryType.GEOMETRYCOLLECTION):
        parts = shapely.get_parts(shapely.get_parts(geometries[row]))
        for kind, gather in (("Point", shapely.multipoints), ("LineString", shapely.multilinestrings)):
            if chosen := [part for part in parts if part.geom_type == kind and not part.is_empty]:
                geometries[row] = gather(chosen)


@dataclass
class _Opener:
    findings: Findings
    encoding: str
    only: str  # the name after the colon
    with_mains: bool

    def read(self, path: Path, zipped: bool = False, depth: int = 0) -> Found:
        suffix = path.suffix.lower()
        try:
            if path.is_dir() and suffix == ".gdb":
                return read_geodatabase(path, self.only)
            if path.is_dir():
                return self._folder(path, zipped, depth)
            if suffix in TEXT_SUFFIXES:
                return [read_csv(path, self.findings, self.encoding)]
            if suffix in (".geojson", ".json"):
                return [*read_json(path, self.findings, self.encoding)]
            if suffix == ".zip" and not zipped:
                return self._archive(path)
            if suffix == ".shp":
                return [read_shapefile(path, self.findings, self.encoding)]
            if suffix == ".gpkg":
                return read_geopackage(path, self.only)
        except OSError as error:
            raise refusal(f"The file cannot be read ({error.strerror}).", path.name) from error
        raise refusal(say("layers.formats"), path.name)

    def _folder(self, folder: Path, zipped: bool, depth: int) -> Found:
        """Beside the mains, a subfolder may hold last year's export, so only a zip file is always read whole."""
        entries = entries_of(folder)
        inner = [path for path in entries if not zipped and path.is_dir() and path.suffix.lower() != ".gdb"]
        found = [each for path in entries if path not in inner for each in self._entry(path, zipped, depth)]
        shapes = (shapely.get_dimensions(each.geometries) for each in found if isinstance(each, Layer))
        has_enough = any(not self.with_mains or (dimensions == 1).any() for dimensions in shapes)
        if not has_enough and depth < DEEPEST:
            found += [each for path in inner for each in self._entry(path, zipped, depth)]
            lines = [each.name for each in found if isinstance(each, Layer) and each.shape == "lines"]
            if inner and (twice := next((name for name in lines if lines.count(name) > 1), None)):
                self.findings.warning(
                    say("layers.in_two_folders", layer=quoted(twice)), Place(folder.name), weight=1
                )
            inner = []
        found += [Unused(f"{path.name}/", say("layers.subfolder")) for path in inner]
        self._warn_of_missed(
            [*entries, *(file for path in inner for file in entries_of(path))], folder, found
        )
        return found

    def _entry(self, path: Path, zipped: bool, depth: int) -> Found:
        """What a file or a subfolder gives. A table that is no layer stops nothing."""
        suffix = path.suffix.lower()
        if not path.is_dir() and (not path.is_file() or suffix not in (*SUFFIXES, *TEXT_SUFFIXES)):
            return [] if _COMPANIONS.fullmatch(suffix) else [Unused(path.name, say("layers.formats"))]
        is_unsure = suffix in TEXT_SUFFIXES or (suffix == ".json" and not has_features(path))
        try:
            found = self.read(path, zipped, depth + 1)
        except NoScratchSpace:
            raise
        except InputError as error:
            reason = error.checks[0].message
            is_fault = not is_unsure or isinstance(error, TooManyFeatures)
            if not is_fault and (suffix in TEXT_SUFFIXES or _roles_of(path.name)):
                self.findings.warning(say("layers.left_out", reason=reason), Place(path.name))
            return [Unused(path.name, reason, is_fault)]
        layers = (each for each in found if isinstance(each, Layer))
        if any({"hours_caused", "customers_cut_off"} <= layer.columns.keys() for layer in layers):
            self.findings.note(say("layers.results"), Place(path.name))
            return [Unused(path.name, say("layers.results"))]
        return found

    def _warn_of_missed(self, files: list[Path], folder: Path, found: Found) -> None:
        """Warn of a file in a subfolder or in another format, if its name is that of a part which no layer gives."""
        given = {role for each in found if isinstance(each, Layer) for role in _roles_of(each.name)}
        for file in files:
            suffix, is_inner = file.suffix.lower(), file.parent != folder
            may_be_layer = _OTHER_FORMATS.fullmatch(suffix) or (
                is_inner and suffix in (*SUFFIXES, *TEXT_SUFFIXES)
            )
            if may_be_layer and _roles_of(file.stem) - given - {"mains"}:
                reason = (
                    say("layers.formats") if _OTHER_FORMATS.fullmatch(suffix) else say("layers.subfolder")
                )
                place = Place(file.relative_to(folder).as_posix())
                self.findings.warning(say("layers.left_out", reason=reason), place)

    def _archive(self, path: Path) -> Found:
        with scratch_folder() as folder:
            try:
                with zipfile.ZipFile(path) as archive:
                    if sum(member.file_size for member in archive.infolist()) > 4 * LARGEST_UNPACKED:
                        most = 4 * LARGEST_UNPACKED // MEGABYTE
                        raise refusal(f"The file unpacks to over {most:,} MB. Unpack it yourself.", path.name)
                    archive.extractall(
                        folder
                    )  # which keeps every member inside the folder, and makes no links
            except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError) as error:
                raise refusal(
                    "The zip file is damaged, or has a password. Make it again.", path.name
                ) from error
            if any(Path(folder).glob("*.gdbtable")):
                return read_geodatabase(Path(folder), self.only)
            return self._folder(Path(folder), zipped=True, depth=0)
