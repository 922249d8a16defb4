"""The valves to open, against trying every set of closed valves on a graph that knows nothing of zones."""

import random
from itertools import combinations

import networkx as nx
import pytest

from xlrel import isolate
from xlrel.network import reopening
from xlrel.network.model import Consumer, Hydrant, Network, Pipe, Source, Valve


def seeded(seed):
    """A tree of open ways with closed ties across it, some one-way pipes, and consumers with two connections."""
    rng = random.Random(seed)
    size = rng.randint(6, 12)
    ends = [(rng.randrange(max(node - 3, 0), node), node) for node in range(1, size)]
    ends += [rng.sample(range(size), 2) for _ in range(rng.randint(3, 6))]
    pipes, valves = [], []
    for i, (start, end) in enumerate(ends):
        pipes.append(Pipe(f"p{i}", str(start), str(end), forward=rng.random() < 0.15))
        closed = rng.random() < (0.85 if i >= size - 1 else 0.08)
        places = rng.sample([0, 0.5, 1], rng.choice([1, 1, 2] if closed else [0, 1, 1, 2]))
        for k, at in enumerate(places):
            status = "closed" if closed and (not k or rng.random() < 0.3) else "open"
            valves.append(Valve(f"v{i}.{k}", pipe=f"p{i}", position=at, status=status))
    homes = [node for node in range(1, size) if rng.random() < 0.7]
    consumers = [
        Consumer(f"c{node}", (str(node), *[str(rng.randrange(size))] * (rng.random() < 0.15)))
        for node in homes
    ]
    sources = [Source("0"), *[Source(str(size - 1))] * (rng.random() < 0.3)]
    hydrants = [Hydrant(f"h{i}", pipe.id, rng.choice([0.25, 0.75])) for i, pipe in enumerate(pipes)]
    return Network(tuple(pipes), tuple(valves), tuple(sources), tuple(consumers), hydrants=tuple(hydrants))


def wet(network, closed, stopped=()):
    """The nodes, and the two halves of each pipe, that water reaches past all but the `closed` valves."""
    blocked = {(v.pipe, v.position) for v in network.valves if v.id in closed}
    graph = nx.DiGraph([("origin", s.node) for s in network.sources if s.node not in stopped])
    graph.add_node("origin")
    for pipe in network.pipes:
        chain = [pipe.start, (pipe.id, 0.25), (pipe.id, 0.75), pipe.end]
        for at, a, b in zip((0, 0.5, 1), chain, chain[1:], strict=False):
            if (pipe.id, at) not in blocked:
                graph.add_edges_from([(a, b)] if pipe.forward else [(a, b), (b, a)])
    return nx.descendants(graph, "origin")


def supplied(network, reached):
    return {consumer.id for consumer in network.consumers if reached.intersection(consumer.nodes)}


def test_the_valves_are_the_fewest_that_restore_the_most_and_keep_the_burst_dry():
    sizes, closed_first = [], 0
    for seed in range(250):
        network = seeded(seed)
        closed = {valve.id for valve in network.valves if valve.status == "closed"}
        for pipe in network.pipes[:3]:
            plan = isolate(network, pipe.id)
            burst, lost = {(pipe.id, 0.25), (pipe.id, 0.75)}, set(plan.consumers_cut_off)
            # A closed valve that touches the shut zones would fill them.
            free = sorted(name for name in closed if plan.shut.isdisjoint(plan.zoning.sides[name]))

            def gained(opened, closing=plan.close, plan=plan, network=network, closed=closed):
                return wet(network, (closed - set(opened)) | set(closing), plan.sources)

            most = supplied(network, gained(free)) & lost
            sets = (chosen for size in range(len(free) + 1) for chosen in combinations(free, size))
            fewest = next(chosen for chosen in sets if supplied(network, gained(chosen)) >= most)
            assert len(plan.valves_to_open) == len(fewest), seed

            opened, closing, back = [], list(plan.must_close), set()
            for name, restored, first in plan.valves_to_open:
                opened.append(name)
                closing += first
                reached = gained(opened, closing)
                assert reached.isdisjoint(burst), seed
                assert set(restored) == supplied(network, reached) & lost - back, seed
                back.update(restored)
                closed_first += bool(first)
            assert back == most, seed
            assert set(closing) <= set(plan.to_close)
            sizes.append(len(opened))

            before, after = wet(network, closed), gained(())
            for hydrant in network.hydrants:
                # The stretch of a one-way pipe that has no valve counts with its start.
                if (
                    not any(p.forward for p in network.pipes)
                    and (spot := (hydrant.pipe, hydrant.position)) in before
                ):
                    assert (hydrant.id in plan.hydrants_out) == (spot not in after), seed
                    assert (hydrant.id in plan.hydrants_restored) == (spot in gained(opened) - after), seed
    assert sum(size > 1 for size in sizes) > 40 and max(sizes) > 2 and closed_first > 40


def hub(ways):
    """A burst in "main" dries three branches. Each has a closed tie to the works, and one to a dry hub."""
    pipes = [Pipe("main", "works", "x"), Pipe("feed", "works", "hub")]
    valves = [Valve("head", pipe="main"), Valve("to hub", pipe="feed", position=1, status="closed")]
    for name in "abc":
        pipes += [Pipe(name, "x", name), Pipe(f"tie {name}", "works", name)]
        pipes += [Pipe(f"spoke {name}", "hub", name, forward=True)] * (name in ways)
        valves += [Valve(f"v{name}", pipe=name), Valve(f"t{name}", pipe=f"tie {name}", status="closed")]
        valves += [Valve(f"s{name}", pipe=f"spoke {name}")] * (name in ways)
    return Network(tuple(pipes), tuple(valves), (Source("works"),), tuple(Consumer(n, (n,)) for n in "abc"))


def test_one_valve_that_feeds_several_branches_beats_one_for_each():
    plan = isolate(hub("ab"), "main")
    assert plan.to_json()["valves_to_open"] == [
        {"id": "to hub", "consumers_restored": ["a", "b"], "close_first": ["va", "vb"]},
        {"id": "tc", "consumers_restored": ["c"], "close_first": ["vc"]},
    ]
    assert plan.consumers_cut_off == ["a", "b", "c"]
    assert "two pressure zones" in plan.checks[-1].message
    text = "\n".join(plan.summary_lines())
    assert "Close 4 valves" in text and "Can be skipped" not in text and "Then open 2 valves" in text


@pytest.mark.parametrize("stuck", ["to hub", "valve:to hub"])
def test_a_valve_that_will_not_turn_is_not_opened(stuck):
    assert [each.id for each in isolate(hub("abc"), "main", [stuck]).valves_to_open] == ["ta", "tb", "tc"]


def test_a_search_that_is_cut_short_restores_all_and_says_so(monkeypatch):
    monkeypatch.setattr(reopening, "_MOST_VISITS", 0)
    plan = isolate(hub("abc"), "main")
    assert sorted(name for each in plan.valves_to_open for name in each.consumers_restored) == ["a", "b", "c"]
    assert "fewer might" in plan.checks[-1].message
