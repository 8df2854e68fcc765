"""A batch of draws as one graph, their disjoint union, so that NumPy walks them all at once.

Vertex `v` of draw `k` is vertex `k * order + v`. The columns of two-mode data follow its rows.
"""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from jaxgraver.data import Network
from jaxgraver.data.table import Integers
from jaxgraver.statistics.measure import Form
from jaxgraver.statistics.primitives.batches import Batch, edge_entries


def n_vertices(form: Form) -> int:
    return sum(form.shape) if form.kind == "bipartite" else form.shape[0]


def entries(network: Network, form: Form) -> float:
    """What one draw in a union counts as towards the size of a batch."""
    return edge_entries(network, form) + n_vertices(form)


class Union(NamedTuple):
    """The edges of `size` graphs, graph after graph. An undirected edge is there once."""

    size: int
    order: int
    sources: Integers
    targets: Integers
    counts: NDArray[Any]

    @classmethod
    def of(cls, batch: Batch) -> Self:
        order, edges = n_vertices(batch.form), batch.edges()
        first = edges.chains * order
        targets = first + edges.columns + (order - batch.form.shape[1])
        return cls(batch.size, order, first + edges.rows, targets, edges.counts)

    def where(self, keep: NDArray[np.bool_]) -> "Union":
        return Union(self.size, self.order, *(values[keep] for values in self[2:]))

    def at_vertices(self, vertices: Integers, weights: Any = None) -> NDArray[Any]:
        """`(size, order)`: how often each vertex is named, or the sum of its weights."""
        totals = np.bincount(vertices, weights, self.size * self.order)
        return totals.reshape(self.size, self.order)

    def degrees(self, weights: Any = None) -> NDArray[Any]:
        """`(size, order)`: the edges in and out, or the sum of their weights."""
        return self.at_vertices(self.sources, weights) + self.at_vertices(self.targets, weights)
