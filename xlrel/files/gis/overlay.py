"""Lays valves, sources and customers over a network that has its own pipes and coordinates, such as a model."""

import math
from bisect import bisect
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise
from statistics import median
from typing import Any

import numpy as np
import shapely

from xlrel.files.gis import placing, tables
from xlrel.files.gis.assets import Asset, header_named, read_assets
from xlrel.files.gis.coordinates import Plane, crs_name, overlap, parse_crs
from xlrel.files.gis.guesses import Guesses
from xlrel.files.gis.layers import Geometries, Layer
from xlrel.files.gis.paths import is_layer
from xlrel.files.gis.roles import choose_layers, project_layers
from xlrel.files.gis.topology import EXACT, Lines, Mains, Piece, Spot
from xlrel.files.limits import refusal
from xlrel.inputs.findings import Findings
from xlrel.inputs.gathering import InputTables, clear_valves
from xlrel.inputs.ids import UniqueNames
from xlrel.inputs.options import Overrides
from xlrel.inputs.reading import read_table
from xlrel.inputs.vocabulary import SCHEMAS
from xlrel.messages import say
from xlrel.network.model import Point
from xlrel.workbook.grid import Grid

_REACH = 15.0  # m; a model's pipes are drawn straighter than they lie, so its valves are further off


def add_layers(inputs: InputTables, overrides: Overrides, findings: Findings) -> None:
    """Replace the valves, sources or consumers of `inputs` by those of the options' layers."""
    findings.stop_on_errors()
    guesses = Guesses(overrides.corrections, findings)
    layers = choose_layers(None, overrides, guesses)
    if is_layer(overrides.valves) and "Pipes" in inputs.tables:
        clear_valves(inputs, findings)
    model = _Model(inputs, layers, guesses)
    headers = {header for layer in layers for header in layer.columns}
    assets = read_assets(layers, [p for p in overrides.named_columns if header_named(p[1], headers)], guesses)
    mains = model.mains

    def put(grid: Grid) -> None:
        name = grid.name
        if len(grid.rows) < 2:
            raise refusal(f"The layer gives no {name.lower()} that are in use and near the pipes. Check it.")
        if table := read_table(SCHEMAS[name], grid, findings):
            inputs.tables[name] = table

    if is_layer(overrides.valves):
        valves = tables.in_use(assets, guesses, "isolation valve")
        # A model's node may have a demand, so that a valve's side matters even between two pipes.
        reach = max(_REACH, overrides.snap or 0)
        located = placing.locate_valves(mains, Lines.of([]), valves, guesses, reach, most_arms=1)
        places: tables.Columns = {
            "Pipe": [mains.lines.assets[spot.line].id for _, spot in located],
            "Position": [model.position(spot) for _, spot in located],
        }
        put(tables.valves_grid([asset for asset, _ in located], places))
    if overrides.source_layer:
        sources = placing.place_sources(
            mains, tables.in_use(assets, guesses, "source", "tank"), guesses, False
        )
        put(tables.sources_grid([(asset, model.names[node]) for asset, node in sources]))
    pipes = inputs.tables["Pipes"].size
    if overrides.customers:
        located = placing.locate_customers(mains, tables.in_use(assets, guesses, "customer"), guesses)
        nodes = model.nodes_for([spot for _, spot in located])
        demands = inputs.tables["Consumers"]["Demand"] if "Consumers" in inputs.tables else []
        demand = math.fsum(filter(None, demands))
        put(tables.customers_grid([asset for asset, _ in located], nodes, model.plane))
        if demand and "Demand" not in inputs.tables["Consumers"].columns:
            inputs.tables["Consumers"].put("Demand", [demand / len(nodes)] * len(nodes))
            findings.note(f"The network's demand of {demand:,.4g} l/s is shared equally among the customers.")
        gap = "its demands at their own nodes, as --customers shares them out equally"
        inputs.add_note("Pressure check", f"{gap} (so leave out --customers when you check pressures)")
    if added := inputs.tables["Pipes"].size - pipes:
        findings.note(say("reading.pipes_cut", count=added))
    inputs.extra_pages += guesses.pages()


class _Model:
    """The pipes of the tables, as `mains` on a plane. Line i is the pipe in the row `rows[i]`."""

    def __init__(self, inputs: InputTables, layers: list[Layer], guesses: Guesses) -> None:
        self.inputs = inputs
        self.rows, courses = _courses(inputs)
        self.pipes = pipes = inputs.tables["Pipes"]
        guesses.plane = self.plane = _plane(inputs, self.rows, courses, layers)
        if self.plane.crs:
            inputs.settings = replace(inputs.settings, crs=crs_name(self.plane.crs))
        courses = self.plane.project(courses, None)
        project_layers(layers, self.plane, courses, guesses)
        ids, diameters, starts, ends = (pipes[name] for name in ("ID", "Diameter", "From", "To"))
        lines = Lines(courses, [Asset(ids[row], "main", "in use", None, diameters[row]) for row in self.rows])
        points: dict[str, Point] = {}
        for row, (start, end) in zip(self.rows, lines.ends.tolist(), strict=True):
            points |= {starts[row]: start, ends[row]: end}
        self.names = list(points)
        number = {name: i for i, name in enumerate(points)}
        pieces = [
            [Piece(line, 0.0, lines.lengths[line], [number[starts[row]], number[ends[row]]])]
            for line, row in enumerate(self.rows)
        ]
        self.mains = Mains(lines, list(points.values()), pieces)

    def position(self, spot: Spot) -> float:
        """A spot as a share of its pipe."""
        length = self.mains.lines.lengths[spot.line]
        share = spot.along / length
        return round(share, 6) if EXACT < spot.along < length - EXACT else float(round(share))

    def nodes_for(self, spots: list[Spot]) -> list[str]:
        """A node in the zone of each spot. A stretch between two valves of one pipe is given a node of its own."""
        pipes = self.pipes
        ids, starts, ends, codes = (list(pipes[name]) for name in ("ID", "From", "To", "Valves"))
        listed = self._valve_rows()
        self._ids = UniqueNames([*ids, *starts, *ends])
        on_line = defaultdict(list)
        for i, spot in enumerate(spots):
            on_line[spot.line].append((i, min(max(self.position(spot), 1e-9), 1 - 1e-9)))
        nodes = [""] * len(spots)
        bends = []
        for line, customers in on_line.items():
            row, code = self.rows[line], int(codes[self.rows[line]] or 0)
            valves = sorted({*listed[ids[row]].values(), *[0.0] * (code & 1), *[1.0] * (code >> 1)})
            stretches = sorted({bisect(valves, at) for _, at in customers} - {0, len(valves)})
            cuts = {k: (valves[k - 1] + valves[k]) / 2 for k in stretches}
            added = {k: self._ids.free(f"{ids[row]}_node") for k in cuts}
            for i, at in customers:
                k = bisect(valves, at)
                nodes[i] = added.get(k) or (ends[row] if (k if valves else at > 0.5) else starts[row])
            if cuts:
                bends += self._cut(line, list(cuts.values()), list(added.values()), listed[ids[row]])
        self._replace_bends(bends)
        return nodes

    def _valve_rows(self) -> dict[str, dict[int, float]]:
        """For each pipe, the rows of Valves that stand on it, with their positions."""
        found: dict[str, dict[int, float]] = defaultdict(dict)
        if table := self.inputs.tables.get("Valves"):
            starts = dict(self.pipes.cells("ID", "From"))
            for row, (pipe, node, at) in enumerate(table.cells("Pipe", "Node", "Position")):
                found[pipe][row] = float(node != starts.get(pipe)) if at is None else at
            table.add_columns("Position", "Node", "Pipe")
        return found

    def _cut(
        self, line: int, cuts: list[float], added: list[str], valves: dict[int, float]
    ) -> list[tuple[str, range]]:
        """Cut a pipe at these positions. The first piece keeps its row and ID. Gives each piece's bends."""
        pipes, lines, row = self.pipes, self.mains.lines, self.rows[line]
        whole = {name: column.values[row] for name, column in pipes.columns.items()}
        nodes, code = [whole["From"], *added, whole["To"]], int(whole.get("Valves") or 0)
        for name, at in zip(added, cuts, strict=True):
            x, y = self.plane.unproject(np.array([lines.point(line, at * lines.lengths[line])]))[0].tolist()
            self.inputs.tables["Nodes"].append({"ID": name, "X": x, "Y": y})
        pipes.add_columns("Asset")
        bends = []
        for i, (begin, finish) in enumerate(pairwise([0.0, *cuts, 1.0])):
            name, share = self._ids.free(f"{whole['ID']}_{i + 1}") if i else whole["ID"], finish - begin
            piece: dict[str, Any] = {"ID": name, "From": nodes[i], "To": nodes[i + 1]}
            piece["Asset"] = whole.get("Asset") or whole["ID"]
            piece["Length"] = whole.get("Length") and whole["Length"] * share
            piece["Probability"] = whole.get("Probability") and whole["Probability"] ** share
            piece["Valves"] = str(code & ((begin == 0) + 2 * (finish == 1)))
            piece |= {"Start valve probability": None, "Minor loss": None} if i else {}
            piece |= {"End valve probability": None} if finish < 1 else {}
            piece = {title: value for title, value in (whole | piece).items() if title in pipes.columns}
            if i:
                pipes.append(piece)
            else:
                for title, value in piece.items():
                    pipes.columns[title].values[row] = value
            for valve, at in valves.items():
                if begin <= at <= finish:
                    columns = self.inputs.tables["Valves"].columns
                    columns["Pipe"].values[valve], columns["Node"].values[valve] = name, None
                    columns["Position"].values[valve] = (at - begin) / share / columns["Position"].factor
            bends.append(
                (name, lines.vertices(line, begin * lines.lengths[line], finish * lines.lengths[line]))
            )
        return bends

    def _replace_bends(self, bends: list[tuple[str, range]]) -> None:
        if table := self.inputs.tables.get("Pipe vertices"):
            cut = {name for name, _ in bends}
            table.keep([row for row, pipe in enumerate(table["Pipe"]) if pipe not in cut])
            names = [name for name, rows in bends for _ in rows]
            points = self.plane.unproject(self.mains.lines.xy[[row for _, rows in bends for row in rows]])
            for name, (x, y) in zip(names, points.tolist(), strict=True):
                table.append({"Pipe": name, "X": x, "Y": y})


def _courses(inputs: InputTables) -> tuple[list[int], Geometries]:
    """The rows of the pipes that have a length on the map, and their lines."""
    drawn = {
        row: shapely.LineString(points) for row, points in inputs.courses().items() if len(set(points)) > 1
    }
    if not drawn:
        raise refusal(
            "The network has no coordinates, so a layer cannot be laid over it. Give its nodes X and Y, in the "
            "table Nodes or under [COORDINATES]."
        )
    return list(drawn), np.array(list(drawn.values()), dtype=object)


def _plane(inputs: InputTables, rows: list[int], courses: Geometries, layers: list[Layer]) -> Plane:
    """The network's own CRS, or that of a layer which shares its coordinates. With none, its lengths give the scale."""
    sharing = (layer for layer in layers if overlap(layer.geometries, courses, 0))
    crs = parse_crs(inputs.settings.crs, "CRS")
    if crs := crs or next(filter(None, (parse_crs(layer.crs, layer.name) for layer in sharing)), None):
        return Plane.around(courses, crs, "Nodes")
    lengths = inputs.tables["Pipes"]["Length"]
    scales = [
        1000 * lengths[row] / course.length for row, course in zip(rows, courses, strict=True) if lengths[row]
    ]
    return Plane(None, median(scales) if scales else 1.0)
