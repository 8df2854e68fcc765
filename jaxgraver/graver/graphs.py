"""The graph whose basis is wanted, from whatever the caller holds."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from jaxgraver.data import Network
from jaxgraver.data.checks import Labels
from jaxgraver.data.table import Integers
from jaxgraver.errors import InputError
from jaxgraver.runtime.arguments import whole
from jaxgraver.runtime.memory import require_memory


class Graph(NamedTuple):
    """Edges as rows of two positions, the lower first.

    Two-mode and directed data are bipartite graphs whose first `n_rows` vertices are the rows.
    For an undirected graph `n_rows` is 0.
    """

    vertices: Labels
    edges: Integers
    n_rows: int = 0

    def search(self, square_free: bool, steps: int | None) -> tuple[list[list[int]], bool, int]:
        """What a search for walks takes. None on n vertices is primitive past 2n - 4 steps."""
        longest = 2 * len(self.vertices) - 4
        limit = longest if steps is None else min(longest, whole("max_length", steps, 0) // 2 * 2)
        return self._core(square_free), square_free, limit

    def _core(self, square_free: bool) -> list[list[int]]:
        """Each vertex's neighbours, without the edges that plainly lie in no element."""
        neighbours: list[set[int]] = [set() for _ in self.vertices]
        edges = self.edges.tolist()
        for u, v in edges:
            neighbours[u].add(v)
            neighbours[v].add(u)
        if square_free and any(0 < len(near) <= len(neighbours) // 2 for near in neighbours):
            import networkx as nx

            # Only a graph with a low degree can have a bridge, which a walk must cross twice.
            for u, v in nx.bridges(nx.Graph(map(tuple, edges))):
                neighbours[u].remove(v)
                neighbours[v].remove(u)
        leaves = [v for v, near in enumerate(neighbours) if len(near) == 1]
        for leaf in leaves:
            if neighbours[leaf]:
                parent = neighbours[leaf].pop()
                neighbours[parent].remove(leaf)
                if len(neighbours[parent]) == 1:
                    leaves.append(parent)
        return [sorted(near) for near in neighbours]


def as_graph(adjacency: Any) -> Graph:
    """The edges of a matrix, a `Network` or a NetworkX graph, or a complete graph from its size."""
    if isinstance(adjacency, Graph):
        return adjacency
    if isinstance(adjacency, int | np.integer):
        n = whole("The number of vertices", adjacency, 1)
        require_memory(150 * n * n, f"The complete graph on {n:,} vertices", "Use sample_moves.")
        return Graph(range(n), np.column_stack(np.triu_indices(n, 1)))
    if hasattr(adjacency, "is_directed"):
        pairs = list(dict.fromkeys(adjacency.edges()))
        adjacency = Network.from_edges(pairs, adjacency.nodes, adjacency.is_directed())
    elif not isinstance(adjacency, Network):
        adjacency = Network.from_adjacency(_presence(adjacency))
    table = adjacency.table
    edges = np.column_stack([table.counts.rows, table.counts.columns + table.column_offset])
    return Graph(node_labels(adjacency), edges, table.column_offset)


def node_labels(net: Network) -> Sequence[Any]:
    return net.row_labels if net.table.symmetric else (*net.row_labels, *net.column_labels)


def _presence(matrix: Any) -> Any:
    """Any positive entry is an edge, so that weights and infinite caps are accepted."""
    try:
        if hasattr(matrix, "tocoo"):
            return matrix.sign()
        floats = matrix.astype(float) if hasattr(matrix, "loc") else np.asanyarray(matrix, float)
        return np.sign(floats)
    except (TypeError, ValueError):
        raise InputError(
            "Give the graph as an adjacency matrix of numbers, a Network, a NetworkX graph or, "
            "for a complete graph, its number of vertices."
        ) from None


def underlying_graph(net: Network) -> Network:
    """The graph whose edges are the cells of `net` that can vary: not fixed, and with a cap.

    Its Graver basis connects the fiber of `net`.

    >>> len(underlying_graph(Network.from_degrees([2, 2, 1, 1])).edges)
    6
    """
    if not isinstance(net, Network):
        raise InputError(f"underlying_graph needs a Network, not {type(net).__name__}.")
    table = net.table.without_fixed()
    if table.default_cap:
        cells = table.with_dense_counts(table.dense_caps() > 0).counts
    else:
        cells = table.caps._replace(values=np.ones(table.caps.size, np.int64))
    plain = type(table)(table.kind, table.shape, cells)
    return Network(plain, net.row_labels, net.column_labels, net.name)
