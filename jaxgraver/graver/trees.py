"""The weighted tree of a primitive walk, and a user's tree as Algorithm 2 takes it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jaxgraver.errors import InputError
from jaxgraver.graver.algorithms import Trees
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


def rooted(tree: Tree) -> Trees:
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
    parents = {0: 0} | dict(nx.bfs_predecessors(graph, 0))
    nodes = list(parents)
    return Trees(np.argsort(nodes)[None, [*parents.values()]], np.array(weights)[None, nodes])
