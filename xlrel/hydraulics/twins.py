"""Finds the zones whose shut-offs are one and the same case, so that it is solved once.

Call a junction idle if no water enters or leaves there, nothing reads its pressure, and only plain links meet at
it: pipes and throttles that pass water both ways, do not leak, and have no control on a pressure. Then:

- A dead end of idle junctions carries no water, so closing a link in it changes nothing.
- Links in a row through idle junctions carry one flow, so closing any of them stops them all.

Two zones that close links of the same rows, and hold the same junctions that are not idle, thus leave the same
equations for every other node.
"""

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from xlrel.hydraulics.cases import Problem, edges_at


def first_twins(problem: Problem) -> list[int]:
    """For each zone, the first zone whose shut-off is the same case. That is often the zone itself."""
    idle = _idle_junctions(problem)
    rows = _rows_of_links(problem, idle)
    firsts: dict[tuple[frozenset[int], ...], int] = {}
    # A consumer or source that the solver leaves out still counts in the zones' own graph.
    outside = problem.source_subzones.copy()
    outside[problem.tap_subzones] = True
    twins = []
    for zone, closure in enumerate(problem.closures):
        key = (
            frozenset(rows[link] for link in closure.links) - {-1},
            frozenset(node for node in closure.nodes if not idle[node]),
            frozenset(subzone for subzone in closure.subzones if outside[subzone]),
            frozenset(problem.model.leaks.keys() & closure.dry_pipes),
        )
        twins.append(firsts.setdefault(key, zone) if problem.same_sources else zone)
    return twins


def _idle_junctions(problem: Problem) -> list[bool]:
    model = problem.model
    special = ~np.isin(model.kinds, ("PIPE", "TCV"))
    special[[*model.leaks, *(control.link for control in model.controls)]] = True
    busy = model.fixed | (problem.inflows != 0) | (problem.other_demands != 0)
    busy[[*problem.tap_nodes, *model.emitters, *(control.node for control in model.controls)]] = True
    busy[model.ends[special]] = True
    return list((~busy).tolist())


def _rows_of_links(problem: Problem, idle: list[bool]) -> list[int]:
    """For each link, the number of its row, or -1 if it lies in a dead end."""
    ends = problem.model.ends.tolist()
    links_at = [set(links) for links in edges_at(problem.model.ends, len(idle))]
    dead = []
    tips = [node for node, links in enumerate(links_at) if idle[node] and len(links) == 1]
    for tip in tips:
        for link in list(links_at[tip]):
            dead.append(link)
            for node in ends[link]:
                links_at[node].discard(link)
                if idle[node] and len(links_at[node]) == 1:
                    tips.append(node)
    pairs = [tuple(links) for node, links in enumerate(links_at) if idle[node] and len(links) == 2]
    first, second = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
    rows = connected_components(coo_matrix((np.ones(len(pairs)), (first, second)), (len(ends),) * 2))[1]
    rows[dead] = -1
    return list(rows.tolist())
