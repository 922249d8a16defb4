"""Checks an imported network against what real ones are like, and names the guesses that may be behind a failure.

docs/gis.md lists the limits beside the figures of real utilities.
"""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np
from scipy.spatial import KDTree

from xlrel.files.gis.assets import Asset
from xlrel.files.gis.columns import VALVES
from xlrel.files.gis.guesses import CODES, REPAIRS, Guesses, Question, Row
from xlrel.files.gis.layers import Layer
from xlrel.files.gis.placing import (
    CLOSED_VALVE,
    DRY_CUSTOMERS,
    DRY_PIECES,
    FAR_CUSTOMERS,
    FAR_SOURCES,
    FAR_VALVES,
    NAMED_SOURCE,
)
from xlrel.files.gis.sketch import DryPart, Sketch
from xlrel.files.gis.topology import REACH, WIDEST_GAP, Lines, Mains, Piece, components
from xlrel.files.gis.vocabulary import LEFT_OUT
from xlrel.inputs.spelling import tidy
from xlrel.messages import say

_SMALLEST = 5.0  # km of mains; a smaller network may be any shape
_VALVES_PER_KM = 0.5, 40
_CUSTOMERS_PER_KM = 2, 500
_LONGEST_ZONE = 10.0, 0.2  # a zone is too long above both: km, and the share of all mains
_MOST_DRY = 0.05  # of the length of the mains
_FEWEST_ISOLATING = 0.15  # of a layer of valves; one that holds every service valve too has about a quarter
_FEWEST_VALVES = 5  # of which such a share says anything
_TOUCH = 0.5  # m
_MOST_SUSPECTS, _MOST_CODES = 3, 2
_MANY_GAPS = 10  # so many are a habit of drawing, and too many to join one by one
_MOSTLY_DRY = 0.5


def check_network(
    sketch: Sketch,
    layers: list[Layer],
    assets: list[Asset],
    others: Lines,
    guesses: Guesses,
    has_valves: bool,
) -> None:
    """Ask about each figure that no real network has.

    `others` are the lines that are no live mains. Unless it `has_valves` of its own, an option gives them.
    """
    checker = _Checker(sketch, layers, assets, guesses)
    checker.check_dry_share(others)
    if has_valves and not checker.check_isolating() and checker.length >= _SMALLEST:
        checker.check_valves()
    if sketch.customers and checker.length >= _SMALLEST:
        checker.check_customers()


class _Checker:
    def __init__(self, sketch: Sketch, layers: list[Layer], assets: list[Asset], guesses: Guesses) -> None:
        self.sketch, self.layers, self.assets, self.guesses = sketch, layers, assets, guesses
        self.length = float(sketch.lengths.sum())
        listed = {row.key[1]: row for row in guesses.rows[REPAIRS] if row.key[0] == CLOSED_VALVE}
        valves = ((listed.get(tidy(valve.id)), valve, arm) for valve, arm in sketch.closed_valves)
        self.closed_valves = {row: (valve, arm) for row, valve, arm in valves if row}

    def _with_codes(self, suspects: list[Row]) -> list[Row]:
        """The suspects, led by the unknown codes of the closed valves among them: a washout is closed too."""
        valves = (self.closed_valves[row][0] for row in suspects if row in self.closed_valves)
        codes = Counter(code for valve in valves for code in valve.doubts)
        return [*(code for code, _ in codes.most_common(_MOST_CODES)), *suspects]

    def _causes(self, assets: Iterable[Asset]) -> Counter[Row]:
        keys = Counter(asset.cause for asset in assets)
        return Counter({self.guesses.row(*key): count for key, count in keys.items() if key})

    def _rules(self, *names: str) -> Counter[Row]:
        return Counter({row: row.count for row in self.guesses.rows[CODES] if row.key[0] in names})

    def _layers(self, *roles: str) -> Counter[Row]:
        return Counter({self.guesses.row(a.name): len(a.geometries) for a in self.layers if a.role in roles})

    def _unknown_layers(self) -> Counter[Row]:
        return Counter({row: row.count for row in self.guesses.unknown_layers})

    def _asked_of(self, *roles: str) -> Counter[Row]:
        """The first row of each question on the columns of these layers."""
        names = {layer.name for layer in self.layers if layer.role in roles}
        firsts = (question.rows[0] for question in self.guesses.questions)
        return Counter({row: row.count for row in firsts if row.key[0] in names and row.key[1]})

    def _lost_valves(self, layer: str = "") -> Counter[Row]:
        lost = (
            a for a in self.assets if a.kind in VALVES[1:] or (a.kind == VALVES[0] and a.status != "in use")
        )
        names = {layer} if layer else {each.name for each in self.layers if "valves" in each.role}
        gone = (a for a in self.assets if a.kind == LEFT_OUT and a.cause and a.cause[0] in names)
        causes = self._causes(lost) + self._causes(gone)
        return Counter({row: count for row, count in causes.items() if not layer or row.key[0] == layer})

    def _ask(self, name: str, text: str, weight: float, causes: Counter[Row], own: Row | None = None) -> None:
        """Ask at the likeliest cause, if that is a code. Once the user has agreed to that, the check is settled."""
        suspects = [row for row, _ in causes.most_common(_MOST_SUSPECTS)]
        if suspects and suspects[0].is_answered and suspects[0].taken == suspects[0].guessed:
            return
        suspects = [row for row in suspects if not row.is_answered]
        if suspects and not suspects[0].point:
            own = suspects[0]
        self.guesses.ask(
            Question(
                text,
                [own or self.guesses.rule(name, ("right",))],
                weight,
                suspects=self._with_codes(suspects),
            )
        )

    def check_isolating(self) -> bool:
        """Ask about each layer of valves of which nearly none isolates. Returns whether there is one."""
        isolating = Counter(
            a.cause[0] for a in self.assets if a.kind == VALVES[0] and a.status != LEFT_OUT and a.cause
        )
        found = False
        for layer in self.layers:
            total, count = len(layer.geometries), isolating[layer.name]
            is_meant_to = layer.role == "valves" or (layer.role == "control valves" and not isolating)
            if is_meant_to and total >= _FEWEST_VALVES and count < _FEWEST_ISOLATING * total:
                text = say("guesses.few_isolate", layer=layer.name, count=count, total=total)
                weight = (total - count) / (total - count + isolating.total())
                self._ask(f"(valves of {layer.name})", text, weight, self._lost_valves(layer.name))
                found = True
        return found

    def check_valves(self) -> None:
        fewest, most = _VALVES_PER_KM
        density, longest = len(self.sketch.valves) / self.length, self.sketch.longest_zone()
        text = say("guesses.valves_per_km", density=density, length=self.length)
        if density > most:
            doubted = self._asked_of("valves", "equipment")
            self._ask("(valves per km)", text, 0.8, doubted or self._layers("valves", "equipment"))
        elif density < fewest or longest > max(_LONGEST_ZONE[0], _LONGEST_ZONE[1] * self.length):
            causes = self._lost_valves() + self._rules(FAR_VALVES) + self._unknown_layers()
            causes += self._asked_of("equipment")
            if density < fewest:
                self._ask("(valves per km)", text, 0.8, causes)
            else:
                text = say("guesses.long_zone", length=longest, share=longest / self.length)
                self._ask("(longest zone)", text, longest / self.length, causes)

    def check_customers(self) -> None:
        fewest, most = _CUSTOMERS_PER_KM
        density = self.sketch.customers / self.length
        if density < fewest:
            gone = self._causes(a for a in self.assets if a.kind == "customer" and a.status == LEFT_OUT)
            causes = gone + self._rules(FAR_CUSTOMERS) + self._unknown_layers() + self._layers("customers")
        elif density > most:
            lines = self._causes(a for a in self.assets if a.kind == "service pipe")
            causes = lines + Counter(dict.fromkeys(self._layers("customers"), 1))
        else:
            return
        text = say("guesses.customers_per_km", density=density, length=self.length)
        self._ask("(customers per km)", text, 0.3, causes)

    def check_dry_share(self, others: Lines) -> None:
        """Ask if much is dry. If little is, only add the likely causes to the question that is there."""
        if not (dry := self.sketch.dry_parts()):
            return
        share = sum(piece.length for piece in dry) / 1000 / self.length
        asked = [q for q in self.guesses.questions if q.rows[0].key[0] in (DRY_CUSTOMERS, DRY_PIECES)]
        if share >= _MOST_DRY:
            causes = self._beside_dry_mains(dry, others, by_customers=False)
            plant = (a for a in self.assets if a.kind in ("source", "tank") and a.status == LEFT_OUT)
            causes = causes or self._rules(FAR_SOURCES) + self._causes(plant) + self._unknown_layers()
            text = say("guesses.dry_share", share=share)
            for row in self._rules(NAMED_SOURCE) if share >= _MOSTLY_DRY else ():
                text += " " + say("guesses.named_source", main=row.taken, row=NAMED_SOURCE)
            if any(row.key[0] == "Gap" for row in causes):
                self._ask_of_gaps(share)
            self._ask("(dry mains)", text, min(1.0, 2 * share), causes, asked[0].rows[0] if asked else None)
        elif asked:
            question = max(asked, key=lambda question: question.weight)
            causes = self._beside_dry_mains(
                dry, others, by_customers=question.rows[0].key[0] == DRY_CUSTOMERS
            )
            likeliest = [row for row, _ in causes.most_common() if not row.is_answered]
            question.suspects = self._with_codes(likeliest[:_MOST_SUSPECTS])

    def _ask_of_gaps(self, dry_share: float) -> None:
        """Where many gaps are left open, ask for the width that joins them all."""
        rows = (row for row in self.guesses.rows[REPAIRS] if row.key[0] == "Gap" and not row.is_answered)
        if (count := sum(row.taken == "apart" for row in rows)) >= _MANY_GAPS:
            rule = self.guesses.row(WIDEST_GAP)
            text = say("guesses.many_gaps", count=count, joined=rule.taken, reach=REACH)
            self.guesses.ask(Question(text, [rule], min(1.0, 2 * dry_share)))

    def _beside_dry_mains(self, dry: dict[Piece, DryPart], others: Lines, by_customers: bool) -> Counter[Row]:
        """The closed valves, gaps and missing lines at which dry mains begin, by what each may cut off.

        That is metres of main, or else customers. Among equals, valves come first.
        """
        mains, causes = self.sketch.mains, Counter[Row]()

        def blame(row: Row, piece: Piece, share: float = 1.0) -> None:
            if size := dry[piece].customers if by_customers else 1000 * dry[piece].length:
                causes[row] = max(causes[row], round(share * size) + 1)

        explained = set()  # the parts that a valve of unknown kind keeps from water
        for row, (valve, (own, end)) in self.closed_valves.items():
            sides = [piece for piece, _ in mains.arms[own.nodes[end]]]
            has_water = any(piece not in dry and mains.asset(piece).status != "closed" for piece in sides)
            for piece in filter(dry.__contains__, sides):
                blame(row, piece, 1.0 if has_water else 0.5)
                explained |= {dry[piece]} if has_water and valve.doubts else set()
        rows = [row for row in self.guesses.rows[REPAIRS] if row.point and row.taken == "apart"]
        near: list[set[Piece]] = [set() for _ in rows]
        for number, spot in mains.lines.near(np.array([row.point for row in rows]).reshape(-1, 2), REACH):
            near[number].add(mains.piece_at(spot))
        for row, pieces in zip(rows, near, strict=True):
            if row.key[0] != "Crossing" and not pieces <= dry.keys():
                for piece in pieces & dry.keys():
                    blame(row, piece)
        for piece in dry:
            for line in (mains.asset(other) for node in piece.nodes for other, _ in mains.arms[node]):
                if line.status == "closed" and line.cause:
                    blame(self.guesses.row(*line.cause), piece)
        for piece, line in _missing_links(mains, dry, others):
            if line.cause and dry[piece] not in explained:
                blame(self.guesses.row(*line.cause), piece)
        return causes


def _missing_links(mains: Mains, dry: dict[Piece, DryPart], others: Lines) -> Iterator[tuple[Piece, Asset]]:
    """Each line that is left out, and is part of a chain of such lines from a dry piece to one with water."""
    points = np.array([mains.points[node] for piece in dry for node in piece.nodes])
    pieces = list(dry)
    if not (touching := {spot.line: pieces[number // 2] for number, spot in others.near(points, _TOUCH)}):
        return
    pairs = KDTree(others.ends.reshape(-1, 2)).query_pairs(_TOUCH, output_type="ndarray") // 2
    chains = components(len(others.assets), pairs)
    starts = {int(chains[line]): piece for line, piece in touching.items()}
    lines = np.isin(chains, list(starts)).nonzero()[0]
    met = mains.lines.near(others.ends[lines].reshape(-1, 2), _TOUCH)
    wet = {int(chains[lines[number // 2]]) for number, spot in met if mains.piece_at(spot) not in dry}
    for line in lines.tolist():
        if int(chains[line]) in wet:
            yield starts[int(chains[line])], others.assets[line]
