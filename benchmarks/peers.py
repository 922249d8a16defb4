"""One consumer's probability on the plain pipe graph, by Graphillion and RePyability.

They are given an easier problem than ours: no zones, no valves, one consumer, and all sources as one node.
"""

import multiprocessing
import resource
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import networkx as nx

from benchmarks.timing import best_within
from xlrel.network.model import Network

SOURCE = "all sources"
SECONDS = 60
REPEATING = 10  # seconds for which a quick answer is asked again, of the peers and of us
BYTES = 8 * 10**9


@dataclass(frozen=True)
class Answer:
    seconds: float
    probability: float


def pipe_graph(network: Network) -> nx.Graph:
    """Each edge has `out`, the probability that all pipes between its ends have failed."""
    sources = {source.node for source in network.sources}
    graph = nx.Graph()
    for pipe in network.pipes:
        a, b = (SOURCE if node in sources else node for node in (pipe.start, pipe.end))
        if a != b and not pipe.closed:
            graph.add_edge(a, b, out=pipe.reliability.out * graph.get_edge_data(a, b, {"out": 1})["out"])
    return graph


def farthest(graph: nx.Graph, network: Network) -> str:
    steps = nx.single_source_shortest_path_length(graph, SOURCE)
    return max((consumer.nodes[0] for consumer in network.consumers), key=lambda node: steps.get(node, 0))


def edge_order(graph: nx.Graph) -> tuple[str, str]:
    """Of Graphillion's traversals from up to 100 nodes, the one that keeps its frontier narrowest."""
    from graphillion import GraphSet

    def cost(choice: tuple[str, str]) -> int:
        GraphSet.set_universe(list(graph.edges), traversal=choice[0], source=choice[1])
        left, frontier, total = dict(graph.degree), set(), 0
        for edge in GraphSet.universe():
            for node in edge:
                left[node] -= 1
                frontier.add(node) if left[node] else frontier.discard(node)
            total += 3 ** len(frontier)
        return total

    starts = list(graph)[:: len(graph) // 100 + 1]
    return min(((traversal, start) for traversal in ("greedy", "bfs", "dfs") for start in starts), key=cost)


def graphillion(graph: nx.Graph, consumer: str) -> Callable[[], float]:
    from graphillion import GraphSet

    traversal, start = edge_order(graph)
    GraphSet.set_universe(list(graph.edges), traversal=traversal, source=start)
    working = {(a, b): 1 - out for a, b, out in graph.edges(data="out")}
    return lambda: float(GraphSet.reliability(working, [SOURCE, consumer]))


def repyability(graph: nx.Graph, consumer: str) -> Callable[[], float]:
    """It chooses its own order of edges."""
    import repyability

    links = {f"link {i}": edge for i, edge in enumerate(graph.edges(data="out"))}
    return lambda: float(repyability.Network(links, source=SOURCE, target=consumer).sf())


Peer = Callable[[nx.Graph, str], Callable[[], float]]


def ask(peer: Peer, graph: nx.Graph, consumer: str) -> Answer | str:
    """The peer's answer, or why it gave none within `SECONDS` and `BYTES`. Its set-up is not timed."""
    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.get_context("fork").Process(
        target=_answer, args=(peer, graph, consumer, theirs.send)
    )
    process.start()
    theirs.close()
    try:
        ours.recv()
        answer: Answer | str = ours.recv() if ours.poll(SECONDS) else f"no answer in {SECONDS} s"
        if isinstance(answer, Answer) and answer.seconds < 1:
            answer = ours.recv()
    except EOFError:
        answer = f"stopped, with {BYTES / 1e9:g} GB allowed"
    process.kill()
    process.join()
    return answer


def _answer(peer: Peer, graph: nx.Graph, consumer: str, send: Callable[[object], None]) -> None:
    warnings.simplefilter("ignore")
    work = peer(graph, consumer)
    resource.setrlimit(resource.RLIMIT_AS, (BYTES, BYTES))
    send("ready")
    results: list[float] = []
    try:
        for seconds in (0, REPEATING):
            send(Answer(best_within(seconds, lambda: results.append(work())), results[0]))
    except Exception as error:
        send(f"gave up with {type(error).__name__}")
