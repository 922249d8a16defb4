"""The import itself: from layers to the ordinary input tables."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import islice
from os import PathLike
from typing import Any

import numpy as np
import shapely

from xlrel.checks import InputError, listing, quoted
from xlrel.files.gis import placing
from xlrel.files.gis.assets import Asset, header_named, make_ids_unique, read_assets
from xlrel.files.gis.columns import guess_columns
from xlrel.files.gis.coordinates import Floats, Plane, crs_name
from xlrel.files.gis.guesses import CODES, NOT_READ, Guesses
from xlrel.files.gis.hydrants import locate_hydrants
from xlrel.files.gis.layers import Layer
from xlrel.files.gis.naming import Names, in_order
from xlrel.files.gis.paths import without_layers
from xlrel.files.gis.realism import check_network
from xlrel.files.gis.roles import choose_layers, choose_plane
from xlrel.files.gis.sketch import Sketch
from xlrel.files.gis.topology import REACH, Arm, Lines, Mains, Piece, Spot, join_mains, widest_gap
from xlrel.files.gis.vocabulary import LEFT_OUT, ONE_WAY
from xlrel.files.limits import refusal
from xlrel.inputs import dates, units
from xlrel.inputs.findings import Findings, Place
from xlrel.inputs.gathering import InputTables, read_tables
from xlrel.inputs.guesses import UnfinishedImport
from xlrel.inputs.headers import read_heading
from xlrel.inputs.options import Overrides
from xlrel.inputs.predictors import imported_title, predictor_names
from xlrel.inputs.scope import Condition, matching, narrowed
from xlrel.inputs.sizes import MOST_ROWS
from xlrel.inputs.values import read_column
from xlrel.inputs.vocabulary import SCHEMAS
from xlrel.messages import say
from xlrel.workbook.grid import Grid

SNAP = 0.5  # m
_LINK_TYPES = {"pump": "pump", "control valve": "control valve", "check valve": "check valve pipe"}

Columns = dict[str, Sequence[Any]]


def import_layers(path: str | PathLike[str], overrides: Overrides, findings: Findings) -> InputTables:
    """The input tables of the layers. An import that cannot finish still gives the record of its guesses."""
    guesses = Guesses(overrides.corrections, findings)
    try:
        return _import(path, overrides, guesses, findings)
    except InputError as error:
        # Sheets with a slip in them stay as the user left them.
        if guesses.is_misanswered or not guesses.rows[CODES]:
            raise
        raise UnfinishedImport(error.checks, guesses.pages(is_finished=False)) from error


def _import(
    path: str | PathLike[str], overrides: Overrides, guesses: Guesses, findings: Findings
) -> InputTables:
    layers = choose_layers(path, overrides, guesses)
    guesses.plane = plane = choose_plane(layers, overrides, guesses)
    districts = _district_column(layers, overrides.by)
    plans, conditions = _plan_column(layers, overrides.conditions, findings)
    assets = read_assets(
        layers, [*overrides.named_columns, *districts, *plans], guesses, predictor_names(overrides.predictors)
    )
    findings.stop_on_errors()
    names = Names(overrides.corrections)
    names.name_features(assets, layers)
    assets = in_order(assets)
    snap = widest_gap(SNAP if overrides.snap is None else overrides.snap, guesses)
    assets += placing.short_lines_as_points(assets, snap)
    pipes = in_use(assets, guesses, "main", *_LINK_TYPES)
    lines = Lines.of(mains_among(pipes))
    mains = join_mains(lines, snap, guesses)

    stations = [a for a in assets if a.kind in (*_LINK_TYPES, "chamber") and a.status != LEFT_OUT]
    placing.join_at_stations(mains, stations, guesses)
    sources = placing.place_sources(mains, in_use(assets, guesses, "source", "tank"), guesses)
    if not sources and overrides.sources is None and not (sources := placing.named_source(mains, guesses)):
        raise refusal(
            "No layer holds a works, well or tank that is in use. Put a layer called Sources beside the mains. "
            "A copy of the pump stations will do if the water enters there, or a CSV file with the columns "
            "Name, X and Y. Or give any layer with --source-layer."
        )
    if sources:
        placing.settle_dry_parts(mains, sources, guesses)
    others = Lines.of(other_lines(assets))
    has_own_valves = without_layers(overrides).valves is None
    valves = in_use(assets, guesses, "isolation valve") if has_own_valves else []
    located = placing.locate_valves(mains, others, valves, guesses, max(REACH, snap))
    links = placing.place_links(mains, [asset for asset in pipes if asset.kind != "main"], guesses)
    wet = _wet_pieces(mains, sources if overrides.sources is None else [], links, located, guesses)
    customers = placing.locate_customers(mains, in_use(assets, guesses, "customer"), guesses, wet)
    shut = _choose_arms(mains, located, customers)
    hydrants = locate_hydrants(mains, others, in_use(assets, guesses, "hydrant"), guesses)
    _report(assets, guesses)

    names.give(mains, sources, links, plane)
    places: Columns = {
        "Pipe": [piece.id for piece, _ in shut],
        "Node": [names[piece.nodes[end]] for piece, end in shut],
    }
    connections = [names[node] for node in _nodes_of(mains, customers, set(shut))]
    points = np.array([mains.points[node] for node in names])
    grids = [
        _pipes(mains, links, names, findings),
        valves_grid([asset for asset, _ in located], places),
        sources_grid([(asset, names[node]) for asset, node in sources]),
        customers_grid([asset for asset, _ in customers], connections, plane),
        grid_of("Nodes", {"ID": list(names.values()), **axes(plane, points)}),
        _vertices(mains, plane, findings),
        _hydrants(hydrants, plane),
    ]
    crs = crs_name(plane.crs) if plane.crs else None
    options = replace(
        without_layers(overrides),
        columns=None,
        crs=crs,
        by=None if districts else overrides.by,
        where=conditions,
    )
    inputs = read_tables([grid for grid in grids if len(grid.rows) > 1], options, findings)
    sketch = Sketch(
        mains,
        [(asset, arm) for (asset, _), arm in zip(located, shut, strict=True)],
        [link.nodes for link in links],
        [node for _, node in sources if overrides.sources is None],
        [mains.piece_at(spot) for _, spot in customers],
        inputs.settings,
    )
    sketch.weigh(guesses.questions)
    check_network(sketch, layers, assets, others, guesses, has_own_valves)
    inputs.extra_pages += [*guesses.pages(), *names.pages()]
    return inputs


def _district_column(layers: list[Layer], by: str | None) -> list[tuple[str, str]]:
    """The pair of --column that makes the mains' column `by` their District. One that is read anyway is copied."""
    pairs = []
    for layer in layers:
        if by and layer.role == "mains" and (header := header_named(by, layer.columns)):
            if guess_columns(layer)[0][header] not in (NOT_READ, "District"):
                layer.columns["District"], header = layer.columns[header], "District"
            pairs.append(("Pipes!District", header))
    return list(dict.fromkeys(pairs))


def _plan_column(
    layers: list[Layer], conditions: list[Condition], findings: Findings
) -> tuple[list[tuple[str, str]], list[Condition]]:
    """Give the mains a column Plan by --where. Returns its pair of --column, and the conditions on no column here."""
    mains = [layer for layer in layers if layer.role == "mains"]
    headers = {header for layer in mains for header in layer.columns}
    own = [(header, value) for name, value in conditions if (header := header_named(name, sorted(headers)))]
    if own:
        cells = {
            header: [c for layer in mains for c in layer.columns.get(header, [None] * len(layer.geometries))]
            for header, _ in own
        }
        fits = iter(matching(cells, own, findings))
        for layer in mains:
            size = len(layer.geometries)
            given = layer.columns.pop(header_named("Plan", layer.columns) or "Plan", [None] * size)
            layer.columns["Plan"] = list(narrowed(given, islice(fits, size)))
    others = [(name, value) for name, value in conditions if not header_named(name, headers)]
    if lacking := [name for name, _ in others if not read_heading(SCHEMAS["Pipes"], name).match]:
        titles = listing([quoted(header) for header in sorted(headers)], 30)
        findings.error(
            say("pricing.where_not_in_layer", header=quoted(lacking[0]), titles=titles), Place("--where")
        )
    return [("Pipes!Plan", "Plan")] * bool(own), others


def in_use(assets: list[Asset], guesses: Guesses, *kinds: str) -> list[Asset]:
    """The assets of these kinds that are in use, each with an ID of its own."""
    chosen = [asset for asset in assets if asset.kind in kinds and asset.status != LEFT_OUT]
    make_ids_unique(chosen, guesses)
    return chosen


def mains_among(assets: list[Asset]) -> list[Asset]:
    """The mains among assets that are in use. Raises InputError if there is none."""
    if mains := [asset for asset in assets if asset.kind == "main"]:
        return mains
    raise refusal(
        "No line is a main in use, by its type and status. Check those columns of the layer. "
        "Or name others with --column."
    )


def other_lines(assets: list[Asset]) -> list[Asset]:
    """Service pipes and the like, and the mains that are out of use."""
    others = (a for a in assets if a.kind != "customer" and (a.kind != "main" or a.status == LEFT_OUT))
    return [asset for asset in others if asset.geometry.geom_type.endswith("LineString")]


def _wet_pieces(
    mains: Mains,
    sources: list[tuple[Asset, int]],
    links: list[placing.PlantLink],
    valves: list[tuple[Asset, Spot]],
    guesses: Guesses,
) -> set[Piece]:
    """Cut the mains at the valves, and find the pieces with water. Lists the closed valves that keep it from any."""
    for _, spot in valves:
        mains.arm_at(spot)
    closed = [(asset, mains.nearer_end(spot)) for asset, spot in valves if asset.status == "closed"]
    nodes = [node for _, node in sources]
    wet = placing.wet_pieces(mains, nodes, links, {arm for _, arm in closed})
    for asset, (piece, end) in closed:
        if not all(other in wet for other, _ in mains.arms[piece.nodes[end]]):
            point, note = mains.points[piece.nodes[end]], f"on {mains.asset(piece).id}"
            what = placing.CLOSED_VALVE
            if guesses.repair(what, asset.id, point, "closed", ("closed", "open"), note=note) == "open":
                asset.status = "in use"
    still = {arm for asset, arm in closed if asset.status == "closed"}
    return wet if still == {arm for _, arm in closed} else placing.wet_pieces(mains, nodes, links, still)


def _choose_arms(
    mains: Mains, valves: list[tuple[Asset, Spot]], customers: list[tuple[Asset, Spot]]
) -> list[Arm]:
    """The end of a piece that each valve stands on.

    Customers are joined to nodes, so a piece that has any needs a node on its own side of its valves. A valve
    between two pieces is put on the one that can spare the node. Where neither can, a piece is cut in half.
    """
    served = {mains.piece_at(spot) for _, spot in customers}
    arms = [mains.nearer_end(spot) for _, spot in valves]
    shut = Counter(piece for piece, _ in arms)
    crowd = Counter(piece.nodes[end] for piece, end in arms)
    for i, (piece, end) in enumerate(arms):
        node = piece.nodes[end]
        if shut[piece] > 1 and piece in served and len(mains.arms[node]) == 2 and crowd[node] == 1:
            other = next(arm for arm in mains.arms[node] if arm != arms[i])
            if (not shut[other[0]] or other[0] not in served) and mains.asset(other[0]).status != "closed":
                arms[i] = other
                shut.update({piece: -1, other[0]: 1})
    taken = set(arms)
    halved = [piece for piece in mains if piece in served and {(piece, 0), (piece, 1)} <= taken]
    rests = {piece: mains.cut(piece, piece.begin + piece.length / 2) for piece in halved}
    return [(rests.get(piece, piece) if end else piece, end) for piece, end in arms]


def _nodes_of(mains: Mains, customers: list[tuple[Asset, Spot]], shut: set[Arm]) -> Iterable[int]:
    """Each customer's node: the nearer end of its piece, unless a valve stands there."""
    for _, spot in customers:
        piece, end = mains.nearer_end(spot)
        yield piece.nodes[end ^ ((piece, end) in shut)]


def _report(assets: list[Asset], guesses: Guesses) -> None:
    kinds = Counter("out of use" if a.status == LEFT_OUT else a.kind for a in assets)
    labels = {"service pipe": "service pipes, leads and drains", "other valve": "valves that isolate no main"}
    labels |= {"out of use": "not in use", LEFT_OUT: "of other kinds"}
    if idle := [f"{label}: {kinds[kind]:,}" for kind, label in labels.items() if kinds[kind]]:
        guesses.findings.note(f"Features that are left out ({'; '.join(idle)}).", Place(CODES))


def grid_of(name: str, columns: Columns) -> Grid:
    """A sheet of the columns that hold anything."""
    filled = {
        title: cells for title, cells in columns.items() if any(cell not in (None, "") for cell in cells)
    }
    return Grid(name, [list(filled), *zip(*filled.values(), strict=True)])


def axes(plane: Plane, points: Floats) -> Columns:
    x, y = plane.unproject(points.reshape(-1, 2)).T.tolist()
    return {"X": x, "Y": y}


def named_columns(table: str, assets: Sequence[Asset]) -> Columns:
    """The columns of a table that the user named."""
    titles = dict.fromkeys(title for asset in assets for title in asset.named or ())
    known = [title for title in titles if read_heading(SCHEMAS[table], title).match]
    return {title: [(asset.named or {}).get(title) for asset in assets] for title in known}


def pipe_columns(assets: Sequence[Asset]) -> Columns:
    """The columns of Pipes that a main's own record gives."""
    predictors = dict.fromkeys(name for asset in assets for name in asset.predictors or ())
    return {
        "Diameter (mm)": [asset.diameter for asset in assets],
        "Material": [asset.material for asset in assets],
        "Installed": [asset.installed and dates.year_as_cell(asset.installed) for asset in assets],
        "Status": ["closed" if asset.status == "closed" else None for asset in assets],
        **{imported_title(name): [(a.predictors or {}).get(name) for a in assets] for name in predictors},
    }


def _pipes(mains: Mains, links: list[placing.PlantLink], names: Names, findings: Findings) -> Grid:
    pieces = list(mains)
    assets = [*map(mains.asset, pieces), *(link.asset for link in links)]
    nodes: list[Sequence[int]] = [*(piece.nodes for piece in pieces), *(link.nodes for link in links)]
    named = named_columns("Pipes", assets)
    title = next((t for t in named if read_heading(SCHEMAS["Pipes"], t).name == "Length"), None)
    length: Callable[[Piece], Any] = (
        _stated_length(mains, title, findings) if title else lambda piece: round(piece.length, 3) or 0.001
    )
    columns: Columns = {
        "ID": [*(piece.id for piece in pieces), *(link.asset.id for link in links)],
        "From": [names[start] for start, _ in nodes],
        "To": [names[end] for _, end in nodes],
        **pipe_columns(assets),
        "Link type": [_LINK_TYPES.get(asset.kind) for asset in assets],
        "Direction": [
            *("forward" if mains.asset(piece).status == ONE_WAY else None for piece in pieces),
            *("forward" if link.forward else None for link in links),
        ],
        "Asset": [asset.id for asset in assets],
        **named,
        title or "Length (m)": [
            *map(length, pieces),
            *(0.001 * (link.asset.kind == "check valve") for link in links),
        ],
    }
    return grid_of("Pipes", columns)


def _stated_length(mains: Mains, title: str, findings: Findings) -> Callable[[Piece], Any]:
    """Share a main's own figure for its length among its pieces."""
    cells = {id(asset): (asset.named or {}).get(title, "") for asset in map(mains.asset, mains)}
    factor = units.factor(units.LENGTH, read_heading(SCHEMAS["Pipes"], title).unit) or 1.0
    lengths, doubts = read_column(SCHEMAS["Pipes"]["Length"], list(cells.values()), factor)
    for doubt in doubts.values():
        findings.warning(doubt, Place(title))

    def length(piece: Piece) -> Any:
        asset = mains.asset(piece)
        text = cells[id(asset)]
        whole = lengths.get(text)
        return text if whole is None else whole * piece.length / asset.geometry.length

    return length


def valves_grid(assets: Sequence[Asset], places: Columns) -> Grid:
    columns: Columns = {
        "ID": [asset.id for asset in assets],
        **places,
        "Status": [asset.status.replace("in use", "open") for asset in assets],
        "Diameter (mm)": [asset.diameter for asset in assets],
        "Turns": [asset.turns for asset in assets],
        "Broken": ["yes" if asset.stuck_closed else None for asset in assets],
        "Doubt": [", ".join(f"{row.key[1]} {quoted(row.key[2])}" for row in a.doubts) for a in assets],
        **named_columns("Valves", assets),
    }
    return grid_of("Valves", columns)


def sources_grid(sources: list[tuple[Asset, str]]) -> Grid:
    """One row for a node. Tanks there add up, and a true source beside them makes their storage needless."""
    at_node = defaultdict(list)
    for asset, node in sources:
        at_node[node].append(asset)
    firsts = [min(assets, key=lambda asset: asset.kind == "tank") for assets in at_node.values()]
    volumes = [[a.storage if a.kind == "tank" else None for a in assets] for assets in at_node.values()]
    columns: Columns = {
        "Node": list(at_node),
        "Source type": [asset.kind.replace("source", "works or well") for asset in firsts],
        "Storage (m3)": [sum(filter(None, some)) if all(some) else None for some in volumes],
        **named_columns("Sources", firsts),
    }
    return grid_of("Sources", columns)


def customers_grid(assets: Sequence[Asset], nodes: list[str], plane: Plane) -> Grid:
    columns: Columns = {
        "ID": [asset.id for asset in assets],
        "Node": nodes,
        "Address": [asset.address for asset in assets],
        **axes(plane, placing.points_of(assets)),
        **{
            title: [asset.address_parts[i] for asset in assets]
            for i, title in enumerate(("Street", "House number", "Flat"))
        },
        **named_columns("Consumers", assets),
    }
    return grid_of("Consumers", columns)


def _hydrants(located: list[tuple[Asset, Piece, float]], plane: Plane) -> Grid:
    columns: Columns = {
        "ID": [asset.id for asset, _, _ in located],
        "Pipe": [piece.id for _, piece, _ in located],
        "Position": [share for _, _, share in located],
        **axes(plane, placing.points_of([asset for asset, _, _ in located])),
    }
    return grid_of("Hydrants", columns)


def _vertices(mains: Mains, plane: Plane, findings: Findings) -> Grid:
    """The bends of the pipes, for the maps. Straightened, if a sheet could not hold them all."""
    pieces = [
        (piece, rows)
        for piece in mains
        if (rows := mains.lines.vertices(piece.line, piece.begin, piece.finish))
    ]
    owners = np.repeat(np.arange(len(pieces)), [len(rows) for _, rows in pieces])
    points = mains.lines.xy[[row for _, rows in pieces for row in rows]]
    if len(points) > MOST_ROWS:
        ends = np.array([[mains.points[node] for node in piece.nodes] for piece, _ in pieces])
        numbers = np.concatenate([np.arange(len(pieces)), owners, np.arange(len(pieces))])
        order = numbers.argsort(kind="stable")
        courses = shapely.linestrings(
            np.concatenate([ends[:, 0], points, ends[:, 1]])[order], indices=numbers[order]
        )
        tolerance = 0.025
        while len(points) > MOST_ROWS:
            tolerance *= 2
            simpler = shapely.simplify(courses, tolerance, preserve_topology=False)
            points, owners = shapely.get_coordinates(simpler, return_index=True)
            inner = (np.diff(owners, prepend=-1) == 0) & (np.diff(owners, append=-1) == 0)
            points, owners = points[inner], owners[inner]
        findings.note(f"On the maps, bends of under {tolerance:g} m are straightened. The lengths keep them.")
    return grid_of(
        "Pipe vertices", {"Pipe": [pieces[owner][0].id for owner in owners.tolist()], **axes(plane, points)}
    )
