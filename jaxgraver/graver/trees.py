"""The weighted tree of a primitive walk, and a walk for a weighted tree."""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from jaxgraver.errors import InputError
from jaxgraver.graver.walks import Walk, cycles_of
from jaxgraver.runtime.arguments import whole


class Tree(NamedTuple):
    """One node for each cycle of a move, and an edge where two cycles share a vertex.

    Attributes:
        weights: the number of vertices of each cycle. An edge that changes by 2 has weight 2.
        edges: pairs of positions in `weights`.
    """

    weights: Sequence[int]
    edges: Sequence[tuple[int, int]] = ()


def tree_of(walk: Walk) -> Tree:
    """Node 0 is the root, and each edge is (parent, child)."""
    cycles = cycles_of(walk)[::-1]
    owner = dict.fromkeys(cycles[0], 0)
    edges = []
    for node, cycle in enumerate(cycles[1:], 1):
        edges.append((owner[cycle[0]], node))
        owner.update(dict.fromkeys(cycle[1:], node))
    return Tree(tuple(map(len, cycles)), tuple(edges))


def walk_of(tree: Tree, rng: np.random.Generator) -> Walk:
    """A walk on the vertices 0, 1, 2, ..., with the cycles joined at random places."""
    near = _checked_neighbours(tree)
    fresh = count()

    def places(node: int, parent: int | None) -> Iterator[tuple[int, int, int]]:
        children = [child for child in near[node] if child != parent]
        plain = [-1] * (tree.weights[node] - len(near[node]))
        return ((next(fresh), node, child) for child in rng.permutation(children + plain).tolist())

    walk: list[int] = []
    open_cycles = [(places(0, None), -1)]
    while open_cycles:
        remaining, anchor = open_cycles[-1]
        if place := next(remaining, None):
            vertex, node, child = place
            walk.append(vertex)
            if child >= 0:
                open_cycles.append((places(child, node), vertex))
        else:
            open_cycles.pop()
            walk.append(anchor)
    return tuple(walk[:-1])


def _checked_neighbours(tree: Tree) -> list[list[int]]:
    import networkx as nx

    weights = [whole("A weight", weight, 2) for weight in tree.weights]
    graph = nx.empty_graph(len(weights), nx.MultiGraph)
    graph.add_edges_from(map(tuple, tree.edges))
    if not weights or len(graph) > len(weights) or not nx.is_tree(graph):
        raise InputError(
            f"The edges must join the {len(weights)} nodes, numbered from 0, into one tree."
        )
    if weights == [2]:
        raise InputError("A lone node of weight 2 is the zero move. Give it a weight of 4 or more.")
    for node, weight in enumerate(weights):
        degree = graph.degree[node]
        if degree > weight or (weight - degree) % 2:
            raise InputError(
                f"Node {node} has weight {weight} and degree {degree}. By Condition 3 a weight "
                "equals the degree or exceeds it by an even number."
            )
    return [[int(other) for other in graph[node]] for node in range(len(weights))]
