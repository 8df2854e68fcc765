"""The paper's Condition 2: take a walk's weighted graph apart by contraction and separation."""

from collections.abc import Hashable, Iterable
from typing import NamedTuple

from jaxgraver.graver.walks import as_walk, signed_steps, why_not_even_walk

Weighted = dict[Hashable, dict[Hashable, int]]


class Reduction(NamedTuple):
    """The outcome of Condition 2, which is true in a test if the walk is primitive.

    Attributes:
        reason: why the walk is not primitive, or None.
        steps: each operation in turn, as ("contract", i, j) or ("separate", i). A contraction
            merges j into i.
        pieces: the components that remain, each as the weights of its edges.
    """

    reason: str | None
    steps: list[tuple[Hashable, ...]]
    pieces: list[dict[tuple[Hashable, Hashable], int]]

    def __bool__(self) -> bool:
        return self.reason is None


def reduce_walk(walk: Iterable[Hashable]) -> Reduction:
    """Contract and separate a closed walk as far as possible. It is primitive exactly when only
    even cycles and edges of weight 0 remain.

    >>> reduce_walk([0, 1, 2, 0, 3, 4, 5, 3]).steps
    [('contract', 0, 3), ('separate', 0)]
    """
    vertices = as_walk(walk)
    if reason := why_not_even_walk(vertices):
        return Reduction(reason, [], [])
    graph: Weighted = {vertex: {} for vertex in vertices}
    for u, v, sign in signed_steps(vertices):
        if graph[u].get(v, 0) * sign < 0:
            return Reduction(f"The walk both adds and removes the edge {(u, v)!r}.", [], [])
        _join(graph, u, v, graph[u].get(v, 0) + sign)
    if reason := _why_not_reducible(graph):
        return Reduction(reason, [], _pieces(graph))
    steps: list[tuple[Hashable, ...]] = []
    while any(_contract_at(graph, i, steps) or _separate(graph, i, steps) for i in list(graph)):
        pass
    # A component whose vertices each have one edge of either sign is an even cycle.
    stuck = [v for v, near in graph.items() if sorted(near.values()) not in ([-1, 1], [0])]
    reason = f"Vertex {stuck[0]!r} can be neither contracted nor separated." if stuck else None
    return Reduction(reason, steps, _pieces(graph))


def _why_not_reducible(graph: Weighted) -> str | None:
    for vertex, near in graph.items():
        degree = sum(map(abs, near.values()))
        if degree > 4:
            return f"Vertex {vertex!r} has weighted degree {degree}, and 4 is the most allowed."
        if degree == 4 and near.keys() <= _side(graph, next(iter(near)), vertex):
            return f"Vertex {vertex!r} has weighted degree 4, yet the graph holds without it."
    return None


def _contract_at(graph: Weighted, i: Hashable, steps: list[tuple[Hashable, ...]]) -> bool:
    for j, weight in graph[i].items():
        if abs(weight) == 2 and _is_bridge(graph, i, j):
            for vertex in _side(graph, i, j):
                graph[vertex] = {other: -w for other, w in graph[vertex].items()}
            for other, w in _remove(graph, j).items():
                if other != i:
                    _join(graph, i, other, w)
            steps.append(("contract", i, j))
            return True
    return False


def _separate(graph: Weighted, i: Hashable, steps: list[tuple[Hashable, ...]]) -> bool:
    if len(graph[i]) != 4:
        return False
    sides = {sign: [k for k, w in graph[i].items() if w == sign] for sign in (1, -1)}
    if _side(graph, sides[1][0], i) & set(sides[-1]):
        return False
    for sign, (k1, k2) in sides.items():
        between = graph[k1].get(k2, 0) * sign
        fits_a = between == 0
        fits_b = between == 1 and _is_bridge(graph, k1, k2, i)
        fits_c = between == -1 and len(graph[k1]) == len(graph[k2]) == 2
        if not (fits_a or fits_b or fits_c):
            return False
    _remove(graph, i)
    # In case (b) this leaves an edge of weight 2, which a later step contracts.
    for sign, (k1, k2) in sides.items():
        _join(graph, k1, k2, graph[k1].get(k2, 0) + sign)
    steps.append(("separate", i))
    return True


def _is_bridge(graph: Weighted, i: Hashable, j: Hashable, *without: Hashable) -> bool:
    return _side(graph, i, j, *without) & graph[j].keys() == {i}


def _side(graph: Weighted, start: Hashable, *without: Hashable) -> set[Hashable]:
    """The vertices that `start` reaches when some are taken out."""
    found, queue = {start, *without}, [start]
    for vertex in queue:
        fresh = graph[vertex].keys() - found
        found |= fresh
        queue += fresh
    return set(queue)


def _join(graph: Weighted, u: Hashable, v: Hashable, weight: int) -> None:
    graph[u][v] = graph[v][u] = weight


def _remove(graph: Weighted, vertex: Hashable) -> dict[Hashable, int]:
    for other in graph[vertex]:
        del graph[other][vertex]
    return graph.pop(vertex)


def _pieces(graph: Weighted) -> list[dict[tuple[Hashable, Hashable], int]]:
    rank = {vertex: k for k, vertex in enumerate(graph)}
    parts = dict.fromkeys(frozenset(_side(graph, vertex)) for vertex in graph)
    edges = {(u, v): w for u in graph for v, w in graph[u].items() if rank[u] < rank[v]}
    return [{edge: w for edge, w in edges.items() if edge[0] in part} for part in parts]
