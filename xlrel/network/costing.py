"""What it costs to make one design out of another, at the prices of Costs."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from xlrel.network.advice.jobs import renewal_jobs
from xlrel.network.model import Network
from xlrel.network.prices import Costs

_SAME_RATE = 0.01  # rates that differ by less are one rate, rounded or shared among pieces


class Piece(NamedTuple):
    """A pipe in use. `rate` is per km and year, and `is_own` unless it comes from a default or from a fit.

    Pieces that a plan would renew together have the same `job`. It is empty for one that a plan would not renew.
    """

    length: float | None
    diameter: float | None
    material: str
    installed: float | None
    rate: float
    is_own: bool
    job: str = ""


class Works(NamedTuple):
    """What is built in a design, as plain values that a workbook can keep.

    Attributes:
        mains: The pieces of each, by its Asset or else its ID.
        valves: By ID, the diameter, the operability, and whether that is the valve's own.
        tanks: By node, the storage.
        stations: By link and part, the spares if they are known, the share of time out, and whether it is the power.
    """

    mains: dict[str, list[Piece]]
    valves: dict[str, tuple[float | None, float, bool]]
    tanks: dict[str, float]
    stations: dict[str, tuple[int | None, float, bool]]


class Job(NamedTuple):
    """A difference between two designs: a kind of measure, where it is, and each size with its quantity."""

    kind: str
    id: str
    quantities: list[tuple[float | None, float | None]]


def works_of(network: Network) -> Works:
    """List what is built in a `network`."""
    derived = {*network.defaulted.get("failure rate", ()), *(network.fitted.mains if network.fitted else ())}
    jobs = {pipe.id: job[0].id for job in renewal_jobs(network) for pipe in job}
    mains = defaultdict(list)
    for pipe in (pipe for pipe in network.pipes if not pipe.proposed):
        rate = pipe.reliability.frequency / (pipe.reliability.probability or 1) / (pipe.length or 1)
        rate = float(f"{rate / network.settings.rate_factor:.5g}")
        piece = Piece(pipe.length, pipe.diameter, pipe.material, pipe.installed, rate, pipe.id not in derived)
        mains[pipe.asset or pipe.id].append(piece._replace(job=jobs.get(pipe.id, "")))
    sizes = {pipe.id: pipe.diameter for pipe in network.pipes}
    valves = {
        v.id: (
            v.diameter or sizes.get(v.pipe or ""),
            network.operability(v),
            v.status == "stuck" or v.operability is not None,
        )
        for v in network.valves
    }
    tanks = {source.node: source.storage for source in network.sources if source.storage is not None}
    stations = {
        f"{s.pipe} {s.part}".strip(): (s.units.spares if s.units else None, s.reliability.out, s.is_power)
        for s in network.stations
    }
    return Works(dict(mains), valves, tanks, stations)


def cost_of(base: Works, variant: Works, costs: Costs) -> tuple[float, list[Job]]:
    """Return the cost of what the `variant` has and the `base` lacks, and the jobs that `costs` cannot price.

    What is taken away, opened or closed costs nothing.

    >>> from xlrel.network.model import Pipe, Valve
    >>> from xlrel.network.prices import Price
    >>> main, twin = Pipe("main", "a", "b", length=1.0), Pipe("twin", "a", "b", length=0.5)
    >>> base, variant = works_of(Network((main,))), works_of(Network((main, twin), (Valve("v", pipe="twin"),)))
    >>> cost, unpriced = cost_of(base, variant, Costs((Price("new pipe", 100, set_up=7000),)))
    >>> cost, [(job.kind, job.id) for job in unpriced]
    (57000.0, [('new valve', 'v')])
    """
    amounts, unpriced = [], []
    for job in _jobs(base, variant):
        prices = ((costs.price(job.kind, size), quantity) for size, quantity in job.quantities)
        known = [(price, quantity) for price, quantity in prices if price and quantity]
        if len(known) < len(job.quantities):
            unpriced.append(job)
        else:
            amounts += [price.cost * quantity for price, quantity in known]
            amounts.append(max(price.set_up or 0.0 for price, _ in known))
    return math.fsum(amounts), unpriced


def _jobs(base: Works, variant: Works) -> Iterator[Job]:
    on_mains: dict[tuple[str, str], Job] = {}
    for name, pieces in variant.mains.items():
        old = base.mains.get(name, [])
        kind = "renew pipe" if old else "new pipe"
        for piece in (piece for piece in pieces if not any(_is_as_it_was(piece, each) for each in old)):
            job = on_mains.setdefault((kind, piece.job if old and piece.job else name), Job(kind, name, []))
            job.quantities.append((piece.diameter, piece.length and 1000 * piece.length))
    yield from on_mains.values()
    for name, (size, operability, is_own) in variant.valves.items():
        if name not in base.valves:
            yield Job("new valve", name, [(size, 1.0)])
        elif operability > base.valves[name][1] and (is_own or base.valves[name][2]):
            yield Job("mend valve", name, [(size, 1.0)])
    for name, storage in variant.tanks.items():
        if (added := storage - base.tanks.get(name, 0.0)) > 1e-9 * storage:
            yield Job("more storage" if name in base.tanks else "new tank", name, [(None, added)])
    for name, (spares, out, is_power) in variant.stations.items():
        old_spares, old_out, _ = base.stations.get(name, (spares, out, is_power))
        is_counted = spares is not None and old_spares is not None
        added = (spares or 0) - (old_spares or 0) if is_counted else int(out < old_out * (1 - _SAME_RATE))
        if added > 0:
            yield Job("standby power" if is_power else "spare pump", name, [(None, added)])


def _is_as_it_was(new: Piece, old: Piece) -> bool:
    is_alike = (new.material, new.installed) == (old.material, old.installed)
    is_as_wide = math.isclose(new.diameter or 0.0, old.diameter or 0.0, rel_tol=1e-6)
    return is_alike and is_as_wide and not (new.is_own and new.rate < old.rate * (1 - _SAME_RATE))
