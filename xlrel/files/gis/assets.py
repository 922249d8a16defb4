"""Reads each feature of a layer as an asset: what it is, whether it is in use, and its ID, size and address."""

import math
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import shapely

from xlrel import lexicon
from xlrel.checks import listing, quoted
from xlrel.files.gis import vocabulary
from xlrel.files.gis.codes import Codes
from xlrel.files.gis.columns import ADDRESS, ROLES, VALVES, WIDEST_PIPE, guess_columns
from xlrel.files.gis.guesses import CODES, NOT_READ, Guesses, Key, Question, Row, cell_of, text_of
from xlrel.files.gis.layers import Layer
from xlrel.files.gis.roles import LINE_ROLES
from xlrel.files.gis.vocabulary import LEFT_OUT
from xlrel.inputs import units
from xlrel.inputs.findings import Place
from xlrel.inputs.headers import read_heading, split_unit
from xlrel.inputs.ids import UniqueNames
from xlrel.inputs.materials import material_of, read_material, schema_materials, schema_note
from xlrel.inputs.phrases import schema_title, signs_of, words
from xlrel.inputs.spelling import fold
from xlrel.inputs.values import read_column
from xlrel.inputs.vocabulary import SCHEMAS, table_of
from xlrel.messages import say
from xlrel.network.naming import written_address
from xlrel.workbook.grid import Cell

_LARGE_TANK = 50_000  # m3
_SURE_ENOUGH = 0.05  # the weight of a question on a reading that is seldom wrong
_LASTING_TANK = 0.2  # the weight of a volume that is not read: all who live on the tank seem safe
_MOST_WORDS = 200  # unknown values of one column that are listed; with more, it holds something else
_FEW = 0.02  # the share of mains whose unknown material is not worth a question
_SCHEMA, _NO_SCHEMA = ("(schema)", "", ""), "none"
# Columns that the import works out from the geometry, and that no attribute may give.
_FROM_GEOMETRY = ("From", "To", "Node", "Pipe", "Position", "Valves", "X", "Y", "Asset")


@dataclass(slots=True)
class Asset:
    """A feature in metres. `status` is "in use", "closed", "stuck", "one-way" or "left out". `diameter` is in mm.

    `main` is the main that a valve's own record names. `on_a_main` says that its codes call it a valve of the
    mains. `named` holds the cells of columns that the user named, such as a Failure rate, by xlrel's title.
    `cause` is the row of GIS codes that decided what it is. `address_parts` are the street, house number and flat.
    `predictors` are its cells in the columns that a fit of rates is to use, by their names.
    `stuck_closed` marks a closed valve that is broken too. It `has_chosen_id` if the user named the column of IDs.
    `doubts` are the rows of GIS codes for those of a valve's codes that are in question.
    """

    id: str
    kind: str
    status: str
    geometry: Any
    diameter: float | None = None
    material: str = ""
    installed: float | None = None
    name: str = ""
    storage: float | None = None
    address: str = ""
    main: str = ""
    on_a_main: bool = False
    named: dict[str, Any] | None = None
    cause: Key | None = None
    turns: float | None = None
    address_parts: tuple[str, str, str] = ("", "", "")
    predictors: dict[str, Any] | None = None
    stuck_closed: bool = False
    has_chosen_id: bool = False
    doubts: Sequence[Row] = ()


def read_assets(
    layers: list[Layer], named: list[tuple[str, str]], guesses: Guesses, predictors: Sequence[str] = ()
) -> list[Asset]:
    """The assets of all the layers. `named` are the pairs of --column, and `predictors` headers to carry along."""
    schemas = _choose_schemas(layers, guesses)
    readers = [_LayerReader(layer, named, schemas, guesses) for layer in layers]
    for ours, theirs in named:
        if not any(pair == (ours, theirs) for reader in readers for pair in reader.followed):
            message = f"No layer that takes {quoted(ours)} has a column {quoted(theirs)}. Check both names."
            guesses.findings.error(message, Place("--column"))
    return [asset for reader in readers for asset in reader.assets(predictors)]


def _choose_schemas(layers: list[Layer], guesses: Guesses) -> tuple[str, ...]:
    """The known schemas whose codes apply. Says which were recognised, and lets the user name another."""
    headers = {header for layer in layers for header in layer.columns}
    signs = {name: found for name in lexicon.schemas() if (found := signs_of(name, columns=headers))}
    guess, count = (
        " and ".join(map(schema_title, signs)) or _NO_SCHEMA,
        sum(len(each.geometries) for each in layers),
    )
    choices = dict.fromkeys((_NO_SCHEMA, *map(schema_title, lexicon.schemas()), guess))
    taken = guesses.code(_SCHEMA, count, guess, list(choices))
    if taken == guess != _NO_SCHEMA:
        names = listing([quoted(sign) for found in signs.values() for sign in found], most=3)
        guesses.findings.note(say("guesses.schema", schema=taken, signs=names), Place(CODES))
        has_codes = any(lexicon.words(codes, *signs) for codes in ("kind codes", "status codes"))
        if has_codes and sum(map(len, signs.values())) == 1:
            text = say("guesses.weak_schema", schema=taken, sign=names)
            guesses.ask(Question(text, [guesses.row(*_SCHEMA)], _SURE_ENOUGH))
    return tuple(name for name in lexicon.schemas() if schema_title(name) in taken.split())


def header_named(name: str, headers: Collection[str]) -> str | None:
    """The header that the user means by a name, which a shapefile may have cut to ten letters."""
    return next((h for text in (name, name[:10]) for h in headers if fold(h) == fold(text)), None)


def make_ids_unique(assets: Sequence[Asset], guesses: Guesses) -> None:
    """Rename each asset that repeats an earlier one's ID, since the tables would take the two for one."""
    names, seen = UniqueNames(asset.id for asset in assets), set()
    for asset in assets:
        if asset.id in seen:
            point = tuple(shapely.get_coordinates(asset.geometry)[0])
            free, is_free = names.free(asset.id), lambda new: new and new not in seen
            asset.id = guesses.repair(
                "Repeated ID", asset.id, point, free, ["another ID"], note=asset.kind, also=is_free
            )
        seen.add(asset.id)


class _LayerReader:
    def __init__(
        self, layer: Layer, named: list[tuple[str, str]], schemas: tuple[str, ...], guesses: Guesses
    ) -> None:
        self.schemas = schemas
        self.layer, self.role, self.guesses = layer, ROLES[layer.role], guesses
        self.is_lines, self.size = layer.role in LINE_ROLES, len(layer.geometries)
        self.followed: list[tuple[str, str]] = []
        guessed, telling = guess_columns(layer)
        stated: dict[str, str] = {}
        for ours, theirs in named:
            sheet, _, title = ours.rpartition("!")
            header = header_named(theirs, guessed)
            if header and self._meaning(title) and (not sheet or table_of(sheet) in self.role.tables):
                meaning = self._meaning(title)
                rivals = [h for h, meant in guessed.items() if self._meaning(meant) == meaning != "Type"]
                stated = dict.fromkeys(rivals, NOT_READ) | stated | {header: title}
                self.followed.append((ours, theirs))
        choices = (NOT_READ, "ID", *self.role.columns, "or another column of xlrel's")
        titles = {}
        for header, guess in guessed.items():
            key = self.layer.name, header, ""
            titles[header] = guesses.code(
                key, self.size, guess, choices, self._meaning, stated.get(header, "")
            )
        for header, code in telling.items():
            text = say(
                "guesses.read_by_values",
                layer=layer.name,
                column=header,
                title=titles[header],
                code=quoted(code),
            )
            guesses.ask(Question(text, [guesses.row(layer.name, header)], _SURE_ENOUGH))
        # A column that the user corrected goes before one that was guessed to mean the same.
        self.titles = dict(sorted(titles.items(), key=lambda pair: pair[1] == guessed[pair[0]]))

    def _meaning(self, title: str) -> str | None:
        """The column that a title names, whatever its unit."""
        bare = fold(split_unit(title)[0])
        if own := next((name for name in ("ID", *self.role.columns) if fold(name) == bare), None):
            return own
        for table in self.role.tables:
            name = read_heading(SCHEMAS[table], title).name
            if name and name not in _FROM_GEOMETRY:
                # A main's Probability would not hold for each of its pieces.
                return None if self.is_lines and name == "Probability" else name
        return None

    def _warn(self, message: str) -> None:
        self.guesses.findings.warning(message, Place(self.layer.name))

    def _texts(self, header: str) -> list[str]:
        return [text_of(value) for value in self.layer.columns[header]]

    def _headers(self, meaning: str) -> list[str]:
        return [header for header, title in self.titles.items() if self._meaning(title) == meaning]

    def _first(self, meaning: str) -> list[str]:
        headers = self._headers(meaning)
        return self._texts(headers[0]) if headers else [""] * self.size

    def assets(self, predictors: Sequence[str] = ()) -> list[Asset]:
        names = enumerate(zip(self._first("ID"), self._first("Name"), strict=True), 1)
        ids = [own or name or f"{self.layer.name} {row}" for row, (own, name) in names]
        meanings = {header: self._meaning(title) for header, title in self.titles.items()}
        codes = Codes(self.layer, meanings, self.schemas, self.guesses)
        own = ("ID", *self.role.columns)
        others = {
            t: self._named_cells(h) for h, t in self.titles.items() if self._meaning(t) not in (None, *own)
        }
        rows = zip(
            ids,
            codes.kinds,
            codes.statuses,
            self._geometries(ids),
            [size and round(size, 3) for size in self._figures("Pipes", "Diameter", WIDEST_PIPE)],
            self._materials(),
            self._figures("Pipes", "Installed"),
            self._first("Name"),
            self._storage(),
            self._addresses(),
            self._first("Main"),
            codes.on_a_main,
            strict=True,
        )
        features = [Asset(*values) for values in rows]
        codes.ask(features)
        assets: list[Asset] = []
        turns = self._figures("Valves", "Turns")
        parts = list(zip(*map(self._first, ("Street", "House number", "Flat")), strict=True))
        headers = {name: header_named(name, self.layer.columns) for name in predictors if self.is_lines}
        kept = {name: self.layer.columns[header] for name, header in headers.items() if header}
        is_chosen = any(self.guesses.row(self.layer.name, h).guessed != "ID" for h in self._headers("ID"))
        for row, asset in enumerate(features):
            asset.predictors = {name: cell_of(cells[row]) for name, cells in kept.items()} or None
            asset.turns, asset.address_parts = turns[row], parts[row]
            asset.cause, asset.has_chosen_id = codes.causes[row], is_chosen
            asset.doubts = codes.doubts.get(row, ())
            asset.stuck_closed = asset.status == "closed" and row in codes.broken
            asset.named = {title: cell_of(cells[row]) for title, cells in others.items()} if others else None
            if asset.geometry is None:
                continue
            if asset.kind in VALVES and asset.geometry.geom_type == "MultiPoint":
                assets += (replace(asset, geometry=part) for part in asset.geometry.geoms)
            else:
                assets.append(asset)
        self._ask_of_materials(codes.used())
        self._ask_of_critical()
        self._ask_of_weights()
        self._ask_of_volumes([row for row in codes.used() if codes.kinds[row] == "tank"])
        return assets

    def _named_cells(self, header: str) -> list[Any]:
        """A column that goes into a table. Where that takes only certain words, any other is asked about."""
        cells, title = self.layer.columns[header], self.titles[header]
        match = next(filter(None, (read_heading(SCHEMAS[table], title).match for table in self.role.tables)))
        if match.field.kind not in ("switch", "word"):
            return cells
        texts = self._texts(header)
        counts = Counter(filter(None, texts))
        known, _ = read_column(match.field, list(counts))
        unknown = [code for code, _ in counts.most_common() if code not in known]
        answers, rows = dict.fromkeys(unknown, ""), []
        for code in unknown[:_MOST_WORDS]:
            key = self.layer.name, header, code
            taken = self.guesses.code(key, counts[code], NOT_READ, (NOT_READ, *match.field.choices))
            answers[code] = "" if taken == NOT_READ else taken
            rows.append(self.guesses.row(*key))
        if rows := [row for row in rows if not row.is_answered]:
            text = say(
                "guesses.unknown_words",
                layer=self.layer.name,
                column=header,
                title=title,
                codes=listing([f"{quoted(row.key[2])} ({row.count:,})" for row in rows]),
                choices=listing(match.field.choices, last="or"),
            )
            self.guesses.ask(Question(text, rows, _SURE_ENOUGH))
        return [answers.get(text, cell) for text, cell in zip(texts, cells, strict=True)]

    def _geometries(self, ids: list[str]) -> list[Any]:
        """None for a feature that is empty, or not of its layer's shape."""
        geometries = self.layer.geometries.copy()
        dimensions = shapely.get_dimensions(geometries)
        # A valve or a pump may be drawn as a short line.
        unusable = (
            shapely.length(geometries) == 0
            if self.is_lines
            else (dimensions == 1) & (self.layer.shape != "lines")
        )
        unusable |= dimensions != 1 if self.is_lines else dimensions < 0
        if rows := unusable.nonzero()[0].tolist():
            what = "line" if self.is_lines else "point"
            for row in rows:
                self.guesses.repair("Empty geometry", ids[row], None, LEFT_OUT, (), note=self.layer.name)
            names = listing([quoted(ids[row]) for row in rows], most=10)
            message = say("reading.empty_geometry", count=len(rows), shape=what, names=names)
            self._warn(message)
        geometries[unusable] = None
        return list(geometries)

    def _factor(self, meaning: str) -> float:
        """What turns the figures of a column into the model's unit."""
        header = self._headers(meaning)[0]
        unit = split_unit(self.titles[header])[1]
        quantity = units.DIAMETER if meaning == "Diameter" else units.VOLUME
        factor = units.factor(quantity, unit) if unit else 1.0
        if factor is None:
            self.guesses.findings.error(
                f"The unit of {quoted(self.titles[header])} is not known.", Place(CODES)
            )
        return factor or 1.0

    def _figures(self, table: str, meaning: str, most: float = math.inf) -> list[float | None]:
        """A column of numbers or dates, read as the table's own would be, in the model's unit."""
        if not (headers := self._headers(meaning)):
            return [None] * self.size
        header, field = headers[0], SCHEMAS[table][meaning]
        cells = list(map(cell_of, self.layer.columns[header]))
        factor = self._factor(meaning) if field.quantity and any(cells) else 1.0
        values, doubts = read_column(field, cells, factor, self.layer.delimiter, self.titles[header])
        figures: dict[Cell, float | None] = {
            cell: value * factor for cell, value in values.items() if value and value * factor <= most
        }
        # A word, a zero or a negative number is a database's way to say "not known".
        lost = (text_of(cell) for cell in dict.fromkeys(cells) if cell not in figures)
        if odd := [quoted(text) for text in lost if re.search("[1-9]", text) and text[0] != "-"]:
            self._warn(say("inputs.not_understood", header=header, values=listing(odd)))
        if "thousands" in doubts:
            self._warn(doubts["thousands"])
        return list(map(figures.get, cells))

    def _storage(self) -> list[float | None]:
        volumes = self._figures("Sources", "Storage")
        if (largest := max(filter(None, volumes), default=0)) >= _LARGE_TANK:
            row = self.guesses.row(self.layer.name, self._headers("Storage")[0])
            self.guesses.ask(Question(say("guesses.large_tank", volume=largest), [row], _SURE_ENOUGH))
        return volumes

    def _materials(self) -> list[str]:
        texts = self._first("Material")
        counts = Counter(filter(None, texts))
        names, of_schema = {"": ""}, schema_materials(counts)
        for code, count in counts.most_common():
            guess = of_schema.get(code) or read_material(code) or code
            key = self.layer.name, self._headers("Material")[0], code
            taken = self.guesses.code(key, count, guess, ["any material"], bool)
            names[code] = code if material_of(code) == taken else taken
        if of_schema:
            self.guesses.findings.note(schema_note(counts), Place(self.layer.name))
        return [names[text] for text in texts]

    def _ask_of_materials(self, used: list[int]) -> None:
        if not (headers := self._headers("Material")):
            return
        texts = self._texts(headers[0])
        counts = Counter(texts[i] for i in used if texts[i])
        rows = {code: self.guesses.row(self.layer.name, headers[0], code) for code, _ in counts.most_common()}
        unknown = [
            code
            for code, row in rows.items()
            if not (row.is_answered or read_material(row.taken) or vocabulary.says_unknown(code))
        ]
        if (count := sum(counts[code] for code in unknown)) > _FEW * len(used):
            text = say(
                "guesses.materials", codes=listing(list(map(quoted, unknown))), count=count, total=len(used)
            )
            # A wrong rate is seldom wrong by more than half.
            self.guesses.ask(Question(text, [rows[code] for code in unknown], count / len(used) / 2))

    def _ask_of_critical(self) -> None:
        """Ask about a column that may mark the critical customers, but holds more than yes and no."""
        if self.layer.role != "customers" or self._headers("Critical"):
            return
        for header in filter(vocabulary.CRITICAL.fit, self.titles):
            if codes := list(map(quoted, dict.fromkeys(filter(None, self._texts(header))))):
                text = say("guesses.critical", layer=self.layer.name, column=header, codes=listing(codes, 4))
                self.guesses.ask(Question(text, [self.guesses.row(self.layer.name, header)], _SURE_ENOUGH))

    def _ask_of_weights(self) -> None:
        """Ask about an unread column of customers that is named like People or Demand, and holds a number.

        At stake are the customers that have a figure there.
        """
        for header, title in self.titles.items() if self.layer.role == "customers" else ():
            meaning = self._meaning(header) or self._meaning(words(header).partition(" ")[0])
            if title != NOT_READ or meaning not in ("People", "Demand") or self._headers(meaning):
                continue
            if count := sum(text[:1].isdigit() and bool(text.strip("0.,")) for text in self._texts(header)):
                key = "guesses.people" if meaning == "People" else "guesses.demand"
                text = say(key, layer=self.layer.name, column=header)
                row = self.guesses.row(self.layer.name, header)
                self.guesses.ask(Question(text, [row], count / self.size, _SURE_ENOUGH))

    def _ask_of_volumes(self, tanks: list[int]) -> None:
        """Ask about the unread columns that hold figures for these `tanks`, if no column gives their volume."""
        if not tanks or self._headers("Storage"):
            return
        axes, figures = vocabulary.coordinate_columns(list(self.titles)) or (), {}
        for header, title in self.titles.items():
            if title != NOT_READ or vocabulary.is_familiar(header) or header in axes:
                continue
            cells = [cell_of(self.layer.columns[header][row]) for row in tanks]
            values, _ = read_column(SCHEMAS["Sources"]["Storage"], cells, delimiter=self.layer.delimiter)
            row = self.guesses.row(self.layer.name, header)
            if not row.is_answered and (figure := next(filter(None, values.values()), None)):
                figures[row] = f"{header} ({quoted(figure)})"
        if figures:
            columns = listing(list(figures.values()), last="or")
            text = say("guesses.volume", layer=self.layer.name, columns=columns)
            self.guesses.ask(Question(text, list(figures), _LASTING_TANK))

    def _addresses(self) -> list[str]:
        if not any(map(self._headers, ADDRESS)):
            return [""] * self.size
        addresses = []
        for whole, flat, number, street, place in zip(*map(self._first, ADDRESS), strict=True):
            addresses.append(", ".join(filter(None, (whole or written_address(street, number, flat), place))))
        return addresses
