"""Closed triples, in the simple graph left when counts, directions and loops are ignored."""

from jaxgraver.runtime.arrays import Array
from jaxgraver.statistics.declaration import GRAPH, STRUCTURE, statistic
from jaxgraver.statistics.defining import defined
from jaxgraver.statistics.primitives.batch import Batch
from jaxgraver.statistics.primitives.triangles import triangles_on_edges


@statistic(GRAPH, "closure: triples that are all tied", **STRUCTURE)
@defined()
def triangles(batch: Batch) -> Array:
    edges, closed = triangles_on_edges(batch.simple())
    return batch.xp.rint(edges.sum(closed) / 3)


@statistic(GRAPH, "closure around the average vertex", **STRUCTURE)
@defined(rounded=True)
def clustering(batch: Batch) -> Array:
    """A triangle is met from both of its edges at each corner."""
    (edges, closed), degrees = triangles_on_edges(batch.simple()), batch.simple().degrees()
    worth = 1 / batch.xp.maximum(degrees * (degrees - 1), 1)
    return edges.sum(closed * (edges.at_rows(worth) + edges.at_columns(worth))) / degrees.shape[1]


@statistic(GRAPH, "closure of the average two-step path", **STRUCTURE)
@defined(rounded=True)
def transitivity(batch: Batch) -> Array:
    (edges, closed), degrees = triangles_on_edges(batch.simple()), batch.simple().degrees()
    return 2 * edges.sum(closed) / batch.xp.maximum((degrees * (degrees - 1)).sum(1), 1)
