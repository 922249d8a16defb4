"""Tells what the IDs of a shut-off stand for. A GIS often numbers its mains and its valves alike, from 1."""

from collections import defaultdict
from collections.abc import Iterable

from xlrel.checks import Check, listing
from xlrel.messages import say
from xlrel.network.model import Network
from xlrel.network.naming import require_known

VALVE = "valve:"


def named_repairs(network: Network, typed: Iterable[str]) -> tuple[list[str], list[Check]]:
    """Return the pipes and valves that were meant, and notes on the IDs that might have meant something else.

    An ID is a pipe's, or else a main's, which stands for all its pieces, or else a valve's. "valve:" before it names
    the valve, and stays in the result only where the ID alone would not. Raises InputError for an unknown ID.

    >>> from xlrel.network.model import Pipe, Valve
    >>> pipes = Pipe("1_1", "a", "b", asset="1"), Pipe("1_2", "b", "c", asset="1")
    >>> network = Network(pipes, (Valve("1", pipe="1_1"), Valve("2", pipe="1_2")))
    >>> named_repairs(network, ["1", "valve:1", "valve:2"])[0]
    ['1_1', '1_2', 'valve:1', '2']
    """
    pipes, valves = ({each.id: None for each in kind} for kind in (network.pipes, network.valves))
    pieces = defaultdict(list)
    for pipe in network.pipes:
        if pipe.asset:
            pieces[pipe.asset].append(pipe.id)
    repairs, checks = [], []
    for name in typed:
        if name in pipes or name in pieces:
            repairs += [name] if name in pipes else pieces[name]
            if name in valves:
                checks.append(Check("note", say("shutoff.also_a_valve", id=name)))
            if name in pipes and (others := [piece for piece in pieces.get(name, ()) if piece != name]):
                checks.append(Check("warning", say("shutoff.one_piece", id=name, others=listing(others))))
        elif name in valves:
            repairs.append(name)
        elif name.lower().startswith(VALVE):
            require_known("valve", valve := name[len(VALVE) :].strip(), valves)
            repairs.append(VALVE + valve if valve in pipes or valve in pieces else valve)
        else:
            require_known("pipe", name, pipes | dict.fromkeys(pieces))
    return list(dict.fromkeys(repairs)), checks


def valve_id(network: Network, name: str) -> str:
    """Return the ID of the valve that `name` stands for, with or without "valve:"."""
    has_prefix = name.lower().startswith(VALVE) and all(valve.id != name for valve in network.valves)
    return name[len(VALVE) :].strip() if has_prefix else name
