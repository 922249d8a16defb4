"""Puts sources, pumps, valves and customers on the mains. All figures are metres."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
import shapely
from networkx.utils import UnionFind

from xlrel.checks import listing, quoted
from xlrel.files.gis.assets import Asset
from xlrel.files.gis.columns import VALVES
from xlrel.files.gis.coordinates import Floats
from xlrel.files.gis.guesses import Guesses, Question
from xlrel.files.gis.topology import EXACT, GAP, REACH, Arm, Lines, Mains, Piece, Spot, components
from xlrel.files.gis.vocabulary import LEFT_OUT
from xlrel.messages import say
from xlrel.network.model import Point

_SOURCE_REACH = 25.0  # within which a source is always joined
_LONE_SOURCE_REACH = 500.0  # within which it is joined to mains that would have no source without it
_FAR_CUSTOMER = 200.0  # beyond which a customer is listed
_CUSTOMER_REACH = 1000.0  # beyond which it is left out
_SAME_STREET = 10.0  # how much further than a dry main a customer may be from the one that serves it
_COMPASS = ("east", "north-east", "north", "north-west", "west", "south-west", "south", "south-east")
_ON_A_MAIN = (LEFT_OUT, "the ID of a main")
CLOSED_VALVE = "Closed valve by a dry main"  # a kind of row of GIS repairs
# The rows of GIS codes that decide for all the features of a kind, and their choices.
NAMED_SOURCE = "(source)"
DRY_CUSTOMERS, DRY_PIECES = "(customers by dry mains)", "(pieces without a source)"
FAR_VALVES, FAR_SOURCES, FAR_CUSTOMERS = (
    f"({kind} far from a main)" for kind in ("valves", "sources", "customers")
)
_FAR_RULES = (LEFT_OUT, "joined to the nearest main")
_DRY_RULES = ("kept without water", "joined to a main with water", LEFT_OUT)
_AS_NEAR = 0.15  # two lines whose distances differ by less are equally near to a valve


@dataclass(slots=True)
class PlantLink:
    """A pump or control valve, as a link of no length between two nodes."""

    asset: Asset
    nodes: tuple[int, int]
    forward: bool


def points_of(assets: Sequence[Asset]) -> Floats:
    """Where each asset stands. A polygon stands at its centre."""
    centres = shapely.centroid(np.array([asset.geometry for asset in assets], dtype=object))
    points: Floats = shapely.get_coordinates(centres)
    return points


class _LooseEnds:
    """The ends of mains that meet nothing. An inlet and an outlet are often drawn only up to a building's wall."""

    def __init__(self, mains: Mains, can_join: bool = True) -> None:
        self.mains = mains
        self.nodes = [node for node, arms in mains.arms.items() if len(arms) == 1 and can_join]
        self.points = shapely.points(np.array([mains.points[node] for node in self.nodes]).reshape(-1, 2))
        self.tree = shapely.STRtree(self.points)

    def near(self, asset: Asset) -> list[tuple[float, int]]:
        """The distance and node of each loose end within reach, nearest first."""
        found = self.tree.query(asset.geometry, "dwithin", REACH).tolist()
        gaps = ((asset.geometry.distance(self.points[i]), self.nodes[i]) for i in found)
        return sorted((gap, node) for gap, node in gaps if len(self.mains.arms[node]) == 1)

    def join(self, asset: Asset, gaps: list[tuple[float, int]], node: int, guesses: Guesses) -> None:
        for gap, other in gaps:
            (arm,), point = self.mains.arms[other], self.mains.points[other]
            names = f"{self.mains.asset(arm[0]).id} to {asset.kind} {asset.id}"
            if (
                node not in arm[0].nodes
                and guesses.repair("Gap", names, point, "joined", GAP, gap) == "joined"
            ):
                self.mains.move(arm, node)


def join_at_stations(mains: Mains, assets: list[Asset], guesses: Guesses) -> None:
    """Join the mains that end at a pump, control valve or chamber, where they are not joined otherwise."""
    if not assets:
        return
    ends, first_parts, parts = _LooseEnds(mains), mains.parts(), UnionFind()
    spots = mains.nearest(points_of(assets))
    homes = [first_parts[mains.piece_at(spot).nodes[0]] for spot in spots]
    for asset, spot, home in zip(assets, spots, homes, strict=True):
        if apart := [
            (gap, node) for gap, node in ends.near(asset) if parts[first_parts[node]] != parts[home]
        ]:
            piece, end = mains.arm_at(spot)
            ends.join(asset, apart, piece.nodes[end], guesses)
            parts.union(home, *(first_parts[node] for _, node in apart))


def place_sources(
    mains: Mains, assets: list[Asset], guesses: Guesses, can_cut: bool = True
) -> list[tuple[Asset, int]]:
    """Each source or tank that is joined, with its node."""
    spots = [mains.on_a_piece(mains.lines.nearest_to(asset.geometry)) for asset in assets]
    parts = mains.parts()
    homes = [parts[mains.piece_at(spot).nodes[0]] for spot in spots]
    ends = _LooseEnds(mains, can_cut)
    fed: dict[int, set[str]] = defaultdict(set)
    placed: list[tuple[Asset, int]] = []
    missed = []
    for i in sorted(range(len(assets)), key=lambda i: spots[i].distance):
        asset, spot, point = assets[i], spots[i], tuple(points_of(assets[i : i + 1])[0])
        is_needed = not fed[homes[i]] & {"source", asset.kind} and spot.distance <= _LONE_SOURCE_REACH
        taken = "joined" if spot.distance <= _SOURCE_REACH or is_needed or not placed else LEFT_OUT
        is_far = taken == LEFT_OUT
        if is_far and _joins_far(FAR_SOURCES, guesses):
            taken = "joined"
        if spot.distance > EXACT:
            note = (
                f"{asset.kind} {asset.name}".strip()
                + f"; the nearest main is {mains.lines.assets[spot.line].id}"
            )
            taken = guesses.repair(
                "Source off its main", asset.id, point, taken, ("joined", LEFT_OUT), spot.distance, note
            )
        if taken == LEFT_OUT:
            missed += [quoted(asset.name or asset.id)] * is_far
            continue
        fed[homes[i]].add(asset.kind)
        gaps = [(gap, node) for gap, node in ends.near(asset) if all(node != other for _, other in placed)]
        if gaps and gaps[0][0] <= spot.distance + 1:
            node = gaps.pop(0)[1]
        else:
            piece, end = mains.arm_at(spot) if can_cut else mains.nearer_end(spot)
            node = piece.nodes[end]
        ends.join(asset, gaps, node, guesses)
        placed.append((asset, node))
    if missed:
        text = say("guesses.far_sources", count=len(missed), names=listing(missed))
        guesses.ask(Question(text, [guesses.row(FAR_SOURCES)], len(missed) / len(assets), 0.5))
    return placed


def _joins_far(name: str, guesses: Guesses) -> bool:
    """Count a feature that lies too far from the mains, and return whether the user has such features joined."""
    rule = guesses.rule(name, _FAR_RULES)
    rule.count += 1
    return rule.taken != LEFT_OUT


def named_source(mains: Mains, guesses: Guesses) -> list[tuple[Asset, int]]:
    """Ask where the water enters, as no layer says. Returns the source on the main that the user has named, if any."""
    pieces_of = mains.by_id()
    row = guesses.rule(NAMED_SOURCE, ("none", "the ID of a main"), pieces_of.get)
    if not row.is_answered or row.taken not in pieces_of:
        guesses.ask(Question(say("guesses.no_source"), [row], 0.9))
        return []
    ends = pieces_of[row.taken][0].nodes[0], pieces_of[row.taken][-1].nodes[1]
    node = min(ends, key=lambda node: len(mains.arms[node]))
    return [(Asset(f"Source on {row.taken}", "source", "in use", None), node)]


def short_lines_as_points(assets: list[Asset], snap: float) -> list[Asset]:
    """Move each valve or pump that is drawn as a line to its middle. Returns a main for each that fills a gap."""
    drawn = [a for a in assets if a.kind in (*VALVES, "pump") and a.geometry.geom_type.endswith("LineString")]
    if not drawn:
        return []
    mains = Lines.of([a for a in assets if a.kind == "main" and a.status != LEFT_OUT])
    fillers = []
    for asset in drawn:
        line = asset.geometry
        asset.geometry = line.interpolate(0.5, normalized=True)
        middle = mains.nearest(points_of([asset]))[0]
        ends = mains.nearest(shapely.get_coordinates(line)[[0, -1]])
        nearest_end = min(spot.distance for spot in ends)
        if (
            asset.status != LEFT_OUT
            and nearest_end <= max(snap, EXACT)
            and middle.distance > nearest_end + EXACT
        ):
            fillers.append(Asset(f"{asset.id}_link", "main", "in use", line, asset.diameter))
    return fillers


def settle_dry_parts(mains: Mains, sources: list[tuple[Asset, int]], guesses: Guesses) -> None:
    """List each part that has no source. The user may leave it out, or add to `sources`."""
    parts = mains.parts()
    fed = {parts[node] for _, node in sources}
    dry: dict[int, list[Piece]] = defaultdict(list)
    for piece in mains:
        if parts[piece.nodes[0]] not in fed:
            dry[parts[piece.nodes[0]]].append(piece)
    if not dry:
        return
    rule, total = guesses.rule(DRY_PIECES, ("kept", LEFT_OUT)), sum(piece.length for piece in mains)
    rule.count, dropped, kept = len(dry), [], []
    corrected = guesses.corrected("Piece without a source")
    for pieces in sorted(dry.values(), key=lambda pieces: -sum(piece.length for piece in pieces)):
        # It goes by the main that the user's correction names, whichever others have joined it since.
        first = next((piece for piece in pieces if mains.asset(piece).id in corrected), pieces[0])
        length = sum(piece.length for piece in pieces)
        name, point = mains.asset(first).id, mains.lines.point(first.line, first.begin)
        note = say("reading.length_in_mains", length=length, count=len({piece.line for piece in pieces}))
        taken = guesses.repair(
            "Piece without a source", name, point, rule.taken, ("kept", LEFT_OUT, "source"), note=note
        )
        if taken == "source":
            sources.append((Asset(f"Source on {name}", "source", "in use", None), first.nodes[0]))
        elif taken == LEFT_OUT:
            dropped += pieces
        else:
            kept.append(length)
    mains.remove(dropped)
    if kept:
        guesses.ask(
            Question(say("guesses.dry_pieces", count=len(kept), length=sum(kept)), [rule], sum(kept) / total)
        )


def place_links(mains: Mains, assets: list[Asset], guesses: Guesses) -> list[PlantLink]:
    """Cut a link into the nearest main for each pump and control valve. A point does not tell its direction."""
    links = []
    points = points_of(assets)
    for asset, point, spot in zip(assets, points.tolist(), mains.nearest(points), strict=True):
        (x0, y0), (x1, y1) = (mains.lines.point(spot.line, spot.along + step) for step in (-0.5, 0.5))
        heading = round(math.atan2(y1 - y0, x1 - x0) / (math.pi / 4))
        onward, back = (f"flows {_COMPASS[(heading + turn) % 8]}" for turn in (0, 4))
        choices = ("both ways", onward, back, LEFT_OUT)
        guess = choices[0] if spot.distance <= REACH else LEFT_OUT
        note = f"{asset.kind} on {mains.lines.assets[spot.line].id}"
        taken = guesses.repair("Pump or control valve", asset.id, point, guess, choices, spot.distance, note)
        if taken != LEFT_OUT:
            piece, end = arm = mains.arm_at(spot)
            node, added = piece.nodes[end], mains.new_node(mains.points[piece.nodes[end]])
            mains.move(arm, added)
            nodes = (added, node) if bool(end) != (taken == back) else (node, added)
            links.append(PlantLink(asset, nodes, taken != choices[0]))
    return links


def locate_valves(
    mains: Mains, others: Lines, assets: list[Asset], guesses: Guesses, reach: float, most_arms: int = 2
) -> list[tuple[Asset, Spot]]:
    """The spot of each valve that isolates a main. `others` are the service pipes and the pipes out of use.

    At a node of more than `most_arms`, it is a guess which arm a valve closes.
    """
    points = points_of(assets)
    pieces_of = mains.by_id()
    located: list[tuple[Asset, Spot]] = []
    standing: dict[tuple[int, int], Asset] = {}
    used: set[Arm] = set()
    missed = 0
    rows = zip(assets, points.tolist(), mains.nearest(points), others.nearest(points), strict=True)
    # Of two records of one valve, the one that says closed or stuck is kept.
    for asset, point, spot, other in sorted(rows, key=lambda row: row[0].status == "in use"):
        main = mains.lines.assets[spot.line]
        what, note, guess = "Valve moved" if spot.distance > EXACT else "", "", main.id
        arms = _arms_at(mains, spot, point)
        free = [arm for arm in arms if arm not in used]
        twin = standing.setdefault((round(point[0] / EXACT), round(point[1] / EXACT)), asset)
        if other.distance <= REACH and _is_on_other(asset, main, others.assets[other.line], spot, other):
            what, guess = "Valve on no main", LEFT_OUT
            note = f"it is on {others.assets[other.line].id}, which is no live main"
        elif spot.distance > reach:
            what, note, guess = "Valve far from a main", f"the nearest is {main.id}", LEFT_OUT
            guess = main.id if _joins_far(FAR_VALVES, guesses) else guess
        elif len(arms) > most_arms and free:
            piece, end = _likeliest_arm(mains, asset, arms, free)
            used.add((piece, end))
            spot = Spot(piece.line, piece.finish if end else piece.begin, spot.distance)
            names = listing(list(dict.fromkeys(mains.asset(piece).id for piece, _ in arms)))
            what, note, guess = "Valve on a junction", f"of {names}", mains.asset(piece).id
            if sum(mains.asset(other).id == guess for other, _ in arms) > 1:  # a main that runs through
                spot = spot._replace(along=spot.along + min(2 * EXACT, piece.length / 2) * (-1 if end else 1))
        elif twin is not asset:
            what, note, guess = "Valve drawn twice", f"{twin.id} stands there too, on {main.id}", LEFT_OUT
        taken = guess
        if what:
            taken = guesses.repair(
                what, asset.id, point, guess, _ON_A_MAIN, spot.distance, note, pieces_of.get
            )
        if taken == LEFT_OUT:
            missed += what == "Valve far from a main"
        else:
            located.append((asset, spot if taken == guess else _spot_on(mains, pieces_of[taken], point)))
    if missed:
        text = say("guesses.far_valves", count=missed, distance=reach)
        guesses.ask(Question(text, [guesses.row(FAR_VALVES)], missed / len(assets)))
    order = {id(asset): i for i, asset in enumerate(assets)}
    return sorted(located, key=lambda pair: order[id(pair[0])])


def _is_on_other(valve: Asset, main: Asset, other: Asset, spot: Spot, on_other: Spot) -> bool:
    """Whether a valve belongs to a service pipe or a dead pipe, and not to the main beside it."""
    if valve.on_a_main and spot.distance <= 0.5:
        return False
    if valve.diameter and main.diameter and spot.distance <= on_other.distance + 0.5:
        if valve.diameter == main.diameter != other.diameter:
            return False
        if valve.diameter == other.diameter and valve.diameter < main.diameter:
            return on_other.distance <= spot.distance + _AS_NEAR
    return on_other.distance < spot.distance - EXACT


def _arms_at(mains: Mains, spot: Spot, point: Sequence[float]) -> list[Arm]:
    """The arms that a valve might close, if it stands on a node: those that are as near to it as the nearest."""
    piece, end = mains.nearer_end(spot)
    if abs(spot.along - (piece.finish if end else piece.begin)) > EXACT:
        return []
    return [
        (arm, end)
        for arm, end in mains.arms[piece.nodes[end]]
        if math.dist(point, mains.lines.point(arm.line, arm.finish if end else arm.begin))
        <= spot.distance + 2 * EXACT
    ]


def _likeliest_arm(mains: Mains, valve: Asset, arms: list[Arm], free: list[Arm]) -> Arm:
    """The arm that the valve's record names, or else one of its size, or else the branch of the tee."""

    def heading(arm: Arm) -> float:
        piece, end = arm
        step = min(1.0, piece.length)
        places = (piece.finish, piece.finish - step) if end else (piece.begin, piece.begin + step)
        (x0, y0), (x1, y1) = (mains.lines.point(piece.line, along) for along in places)
        return math.atan2(y1 - y0, x1 - x0)

    def merit(arm: Arm) -> tuple[bool, bool, float]:
        main = mains.asset(arm[0])
        bend = min(math.cos(heading(arm) - heading(other)) for other in arms if other != arm)
        return main.id == valve.main, bool(valve.diameter) and main.diameter == valve.diameter, bend

    return max(free, key=merit)


def _spot_on(mains: Mains, pieces: list[Piece], point: Sequence[float]) -> Spot:
    geometries: Any = mains.lines.geometries
    where = shapely.Point(point)
    line = min((piece.line for piece in pieces), key=lambda line: geometries[line].distance(where))
    return mains.on_a_piece(Spot(line, geometries[line].project(where), geometries[line].distance(where)))


def wet_pieces(mains: Mains, sources: list[int], links: list[PlantLink], closed: set[Arm]) -> set[Piece]:
    """The pieces that water reaches from the nodes of the sources, past no closed valve or main."""
    if not sources:
        return set(mains)
    open_pieces = [piece for piece in mains if mains.asset(piece).status != "closed"]
    first = len(mains.points)  # the pieces are numbered after the nodes
    pairs = [*(link.nodes for link in links), *((sources[0], node) for node in sources)]
    for number, piece in enumerate(open_pieces, first):
        pairs += [(number, node) for end, node in enumerate(piece.nodes) if (piece, end) not in closed]
    parts = components(first + len(open_pieces), np.array(pairs))
    return set(compress(open_pieces, (parts[first:] == parts[sources[0]]).tolist()))


def locate_customers(
    mains: Mains, assets: list[Asset], guesses: Guesses, wet: set[Piece] | None = None
) -> list[tuple[Asset, Spot]]:
    """The spot of each customer, on its nearest main. `wet` are the pieces that have water, if not all do."""
    points = points_of(assets)
    spots = mains.nearest(points)
    pieces_of = mains.by_id()
    dry = {
        i
        for i, spot in enumerate(spots)
        if wet is not None and spot.distance <= _CUSTOMER_REACH and mains.piece_at(spot) not in wet
    }
    rule = guesses.code((DRY_CUSTOMERS, "", ""), len(dry), _DRY_RULES[0], _DRY_RULES) if dry else ""
    located = []
    missed = stranded = 0
    for i, (asset, point, spot) in enumerate(zip(assets, points.tolist(), spots, strict=True)):
        if spot.distance > _FAR_CUSTOMER or i in dry:
            main = mains.lines.assets[spot.line].id
            what, note = f"Customer {'by a dry' if i in dry else 'far from a'} main", f"the nearest is {main}"
            other = _wet_spot(mains, wet or set(), point, spot, rule == _DRY_RULES[1]) if i in dry else None
            spot = other or spot
            is_far = spot.distance > _CUSTOMER_REACH and not _joins_far(FAR_CUSTOMERS, guesses)
            is_lost = is_far or (i in dry and not other and rule == LEFT_OUT)
            guess = LEFT_OUT if is_lost else mains.lines.assets[spot.line].id
            taken = guesses.repair(
                what, asset.id, point, guess, _ON_A_MAIN, spot.distance, note, pieces_of.get
            )
            if taken == LEFT_OUT:
                missed += is_far
                continue
            spot = spot if taken == guess else _spot_on(mains, pieces_of[taken], point)
            stranded += wet is not None and mains.piece_at(spot) not in wet
        located.append((asset, spot))
    if missed:
        text = say("guesses.far_customers", count=missed, distance=_CUSTOMER_REACH)
        guesses.ask(Question(text, [guesses.row(FAR_CUSTOMERS)], missed / len(assets), 0.5))
    if stranded:
        text = say("guesses.stranded_customers", count=stranded, total=len(located))
        # However few they are, each of them would notice.
        share = max(stranded / len(located), 0.02)
        guesses.ask(Question(text, [guesses.rule(DRY_CUSTOMERS, _DRY_RULES)], share, is_urgent=True))
    return located


def _wet_spot(mains: Mains, wet: set[Piece], point: Point, dry: Spot, anywhere: bool) -> Spot | None:
    """A spot on a main with water that runs beside the dry one, as in one street, or else `anywhere` near."""
    reach = dry.distance + (_FAR_CUSTOMER * 2 if anywhere else _SAME_STREET)
    for _, spot in sorted(mains.lines.near(np.array([point]), reach), key=lambda found: found[1].distance):
        piece = mains.piece_at(spot := mains.on_a_piece(spot))
        if piece in wet and (anywhere or piece.begin + EXACT < spot.along < piece.finish - EXACT):
            return spot
    return None
