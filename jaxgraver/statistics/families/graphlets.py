"""The connected graphs on four vertices, as induced subgraphs, with directions ignored.

Copies that need not be induced are counted first, since most follow from degrees and triangles.
"""

import numpy as np

from jaxgraver.data import Network
from jaxgraver.runtime.arrays import Array
from jaxgraver.statistics.declaration import GRAPH, STRUCTURE, statistic
from jaxgraver.statistics.defining import define
from jaxgraver.statistics.measure import Form, Measure
from jaxgraver.statistics.primitives.batch import Batch
from jaxgraver.statistics.primitives.pairs import butterflies
from jaxgraver.statistics.primitives.triangles import cliques, triangles_on_edges

GRAPHLETS: dict[str, tuple[tuple[int, int], ...]] = {
    "path": ((0, 1), (1, 2), (2, 3)),
    "star": ((0, 1), (0, 2), (0, 3)),
    "cycle": ((0, 1), (1, 2), (2, 3), (0, 3)),
    "paw": ((0, 1), (1, 2), (0, 2), (0, 3)),
    "diamond": ((0, 1), (1, 2), (2, 3), (0, 3), (0, 2)),
    "clique": ((0, 1), (1, 2), (2, 3), (0, 3), (0, 2), (1, 3)),
}
_DIRECTIONS_NOTE = (
    "graphlets ignores the directions, and counts a mutual tie as one edge. For directed motifs, "
    "use triad_census or motifs."
)


@statistic(GRAPH, "which shapes of four vertices are motifs", **STRUCTURE)
def graphlets(network: Network, form: Form) -> Measure:
    note = _DIRECTIONS_NOTE * network.directed
    return define(network, form, _graphlets, entries=tuple(GRAPHLETS), note=note)


def _graphlets(batch: Batch) -> Array:
    graph, xp = batch.simple(), batch.xp
    (edges, closed), degrees = triangles_on_edges(graph), graph.degrees()
    closed, a, b = closed.astype(np.int64), edges.at_rows(degrees), edges.at_columns(degrees)
    whole = cliques(graph)
    diamonds = edges.sum(closed * (closed - 1) // 2) - 6 * whole
    paws = edges.sum(closed * (a + b - 4)) / 2 - 4 * diamonds - 12 * whole
    cycles = butterflies(graph) / 2 - diamonds - 3 * whole
    stars = (degrees * (degrees - 1) * (degrees - 2) // 6).sum(1) - paws - 2 * diamonds - 4 * whole
    paths = edges.sum((a - 1) * (b - 1) - closed)
    paths -= 4 * cycles + 2 * paws + 6 * diamonds + 12 * whole
    return xp.stack([paths, stars, cycles, paws, diamonds, whole], 1)
