"""Dominator trees. A vertex dominates another if every path from the origin to that one passes it."""

from bisect import bisect_right
from collections.abc import Collection, Iterable, Sequence


class Tree:
    """A tree numbered in preorder: the vertices under v are those numbered from `begin[v]` to before `end[v]`.

    `parent` must list each vertex after its own parent. A vertex outside the tree has the number -1.

    >>> tree = Tree({1: 0, 2: 1, 3: 0}, root=0, size=4)
    >>> tree.topmost([2, 1, 3]), tree.holds(tree.spans([1]), 2), tree.holds(tree.spans([1]), 3)
    ([1, 3], True, False)
    """

    def __init__(self, parent: dict[int, int], root: int, size: int) -> None:
        self.parent = parent
        count = [1] * size
        for vertex, above in reversed(parent.items()):
            count[above] += count[vertex]
        self.begin, self.end = begin, end = [-1] * size, [-1] * size
        begin[root], end[root] = 0, 1
        for vertex, above in parent.items():
            begin[vertex] = end[above]
            end[vertex] = end[above] + 1
            end[above] += count[vertex]

    def topmost(self, vertices: Iterable[int]) -> list[int]:
        """Those of these vertices that are in the tree, and under none of the others."""
        begin, end = self.begin, self.end
        tops, reached = [], 0
        for vertex in sorted(vertices, key=begin.__getitem__):
            if begin[vertex] >= reached:
                tops.append(vertex)
                reached = end[vertex]
        return tops

    def spans(self, vertices: Iterable[int]) -> list[int]:
        """The numbers at which the subtrees of these vertices begin and end, for `holds`."""
        numbers: list[int] = []
        for top in self.topmost(vertices):
            numbers += self.begin[top], self.end[top]
        return numbers

    def holds(self, spans: Sequence[int], vertex: int) -> bool:
        """Whether the vertex lies in one of the subtrees of these `spans`."""
        return bisect_right(spans, self.begin[vertex]) % 2 == 1

    def ancestors(self, vertex: int) -> list[int]:
        """The vertex and all above it, but for the root."""
        line = []
        while vertex in self.parent:
            line.append(vertex)
            vertex = self.parent[vertex]
        return line

    def common_ancestor(self, vertices: Iterable[int]) -> int | None:
        """The lowest vertex that has all of these in its subtree. Those outside the tree are ignored."""
        inside = [vertex for vertex in vertices if self.begin[vertex] >= 0]
        if len(inside) < 2:
            return inside[0] if inside else None
        ancestor, last = min(inside, key=self.begin.__getitem__), max(map(self.begin.__getitem__, inside))
        while self.end[ancestor] <= last:
            ancestor = self.parent[ancestor]
        return ancestor

    def sums_below(self, values: Sequence[float]) -> list[float]:
        """For each vertex, the sum of the values in its subtree."""
        sums = list(values)
        for vertex, above in reversed(self.parent.items()):
            sums[above] += sums[vertex]
        return sums

    def sums_above(self, values: Sequence[float]) -> list[float]:
        """For each vertex, the sum of the values of its ancestors and itself."""
        sums = list(values)
        for vertex, above in self.parent.items():
            sums[vertex] += sums[above]
        return sums


def immediate_dominators(successors: Sequence[Collection[int]], origin: int) -> dict[int, int]:
    """Find each vertex's nearest dominator, by Georgiadis's Semi-NCA. docs/engine.md says why not by networkx.

    Args:
        successors: For each vertex, those to which it has an arc.
        origin: The vertex at which all paths start.

    Returns:
        The parent in the dominator tree of each vertex that the origin reaches. Parents come before their children.

    >>> immediate_dominators([[1], [2, 3], [3], [4], [2]], origin=0)
    {1: 0, 2: 1, 3: 1, 4: 3}
    """
    order, tree, feeders = _search(successors, origin)
    semi = _semidominators(tree, feeders)
    parent = {}
    for number in range(1, len(order)):
        above = tree[number]
        while above > semi[number]:
            above = tree[above]
        tree[number] = above
        parent[order[number]] = order[above]
    return parent


def _search(
    successors: Sequence[Collection[int]], origin: int
) -> tuple[list[int], list[int], list[list[int]]]:
    """Number the vertices depth first. Gives, by number, the vertex, its parent's number and its feeders' numbers."""
    numbers = [-1] * len(successors)
    numbers[origin] = 0
    order, tree = [origin], [0]
    feeders: list[list[int]] = [[]]
    path = [(0, iter(successors[origin]))]
    while path:
        number, untried = path[-1]
        for other in untried:
            if numbers[other] < 0:
                numbers[other] = len(order)
                path.append((len(order), iter(successors[other])))
                order.append(other)
                tree.append(number)
                feeders.append([])
                break
            feeders[numbers[other]].append(number)
        else:
            path.pop()
    return order, tree, feeders


def _semidominators(tree: list[int], feeders: list[list[int]]) -> list[int]:
    """For each number, the lowest from which a path leads to it through higher numbers alone."""
    semi = tree.copy()
    above, lowest = tree.copy(), tree.copy()  # shortcuts up the tree, and the lowest `semi` that each passes
    for number in range(len(tree) - 1, 0, -1):
        for feeder in feeders[number]:
            if feeder > number:
                path = []
                top = feeder
                while above[top] > number:
                    path.append(top)
                    top = above[top]
                for lower in reversed(path):
                    lowest[lower] = min(lowest[lower], lowest[top])
                    above[lower], top = above[top], lower
                feeder = lowest[feeder]
            if feeder < semi[number]:
                semi[number] = feeder
        lowest[number] = semi[number]
    return semi
