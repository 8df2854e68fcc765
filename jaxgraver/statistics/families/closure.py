"""Closed triples, in the simple graph left when counts, directions and loops are ignored."""

from jaxgraver.data import Network
from jaxgraver.runtime.arrays import Array
from jaxgraver.statistics.declaration import GRAPH, STRUCTURE, statistic
from jaxgraver.statistics.defining import define
from jaxgraver.statistics.measure import Form, Measure, rounding
from jaxgraver.statistics.primitives.batch import Batch
from jaxgraver.statistics.primitives.triangles import triangles_on_edges

PLACE = 3


@statistic(GRAPH, "closure: triples that are all tied", **STRUCTURE)
def triangles(network: Network, form: Form) -> Measure:
    return define(network, form, _triangles)


def _triangles(batch: Batch) -> Array:
    edges, closed = triangles_on_edges(batch.simple())
    return batch.xp.rint(edges.sum(closed) / 3)


@statistic(GRAPH, "closure around the average vertex", **STRUCTURE)
def clustering(network: Network, form: Form) -> Measure:
    return define(network, form, _clustering, tolerance=lambda value: rounding(value, form.area))


def _clustering(batch: Batch) -> Array:
    """A triangle is met from both of its edges at each corner."""
    graph = batch.simple()
    (edges, closed), degrees = triangles_on_edges(graph), graph.totals("rows")
    worth = 1 / batch.xp.maximum(degrees * (degrees - 1), 1)
    return (
        edges.sum(closed * (edges.at_rows(worth) + edges.at_columns(worth))) / batch.form.shape[0]
    )


@statistic(GRAPH, "closure of the average two-step path", **STRUCTURE)
def transitivity(network: Network, form: Form) -> Measure:
    return define(network, form, _transitivity, tolerance=lambda value: rounding(value, 0))


def _transitivity(batch: Batch) -> Array:
    count, degrees = _triangles(batch), batch.simple().totals("rows")
    return 6 * count / batch.xp.maximum((degrees * (degrees - 1)).sum(1), 1)
