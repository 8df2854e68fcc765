"""Shortest paths on which a tie's length is 1 / weight, as in the Brain Connectivity Toolbox."""

import numpy as np

from jaxgraver.data import Network
from jaxgraver.runtime import stopping
from jaxgraver.runtime.arrays import Array
from jaxgraver.statistics import options
from jaxgraver.statistics.declaration import ANY, statistic
from jaxgraver.statistics.defining import Definition, define
from jaxgraver.statistics.measure import Form, Measure, rounding
from jaxgraver.statistics.primitives.batch import Batch
from jaxgraver.statistics.primitives.batches import BATCH_ENTRIES
from jaxgraver.statistics.primitives.costs import NEVER, Cost, Ways

_MOST_DENSE_VERTICES = 3000


def _declared(detects: str) -> Definition:
    checks, suggest = options.positive_weights, options.if_valued
    return statistic(ANY, detects, checks, sparse=True, structural=True, suggest=suggest)


@_declared("vertices that only weak ties join")
def weighted_path_length(network: Network, form: Form) -> Measure:
    return _measure(network, form, _path_length)


@_declared("vertices that reach each other by strong ties")
def weighted_efficiency(network: Network, form: Form) -> Measure:
    return _measure(network, form, _efficiency)


def _measure(network: Network, form: Form, definition: Definition) -> Measure:
    return define(
        network, form, definition, tolerance=lambda x: rounding(x, form.area), compiles=False
    )


def _path_length(batch: Batch) -> Array:
    pairs, lengths, _ = _paths(batch)
    return lengths / np.maximum(pairs, 1)


def _efficiency(batch: Batch) -> Array:
    n = batch.one_mode().form.shape[0]
    return _paths(batch)[2] / max(1, n * (n - 1))


def _paths(batch: Batch) -> Array:
    """Over the ordered pairs that a path joins, the sums of 1, its length and 1 / its length."""
    graph = batch.without_loops().one_mode().mapped(np.reciprocal)
    return graph.cheapest(_ways, batch.form.kind == "directed")


def _ways(graph: Batch, directed: bool) -> Ways:
    n, arcs = graph.form.shape[0], len(graph.edges().rows) * (2 - directed)
    dense = NEVER if n > _MOST_DENSE_VERTICES else Cost(0.6 * n**3, 2 * n * n)
    sparse = Cost(2e5 + n * (4 * arcs + 8 * n * n.bit_length()), arcs)
    return Ways(NEVER, {_by_floyd_warshall: dense, _by_dijkstra: sparse})


def _by_floyd_warshall(graph: Batch, directed: bool) -> Array:
    x, n = graph.matrices(np.float64), graph.form.shape[0]
    x = np.where(x > 0, x, np.inf)
    x, through = x if directed else np.minimum(x, x.mT), np.empty_like(x)
    x[:, range(n), range(n)] = 0
    for k in range(n):
        stopping.check()
        np.minimum(x, np.add(x[:, :, k, None], x[:, None, k], through), out=x)
    return _sums(x)


def _by_dijkstra(graph: Batch, directed: bool) -> Array:
    from scipy.sparse import csgraph, csr_array

    edges, n, sums = graph.edges(), graph.form.shape[0], np.zeros((3, graph.size))
    for chain in range(graph.size):
        own = slice(*edges.bounds[chain : chain + 2])
        lengths = csr_array((edges.values[own], (edges.rows[own], edges.columns[own])), (n, n))
        for starts in np.array_split(np.arange(n), min(n, 1 + n * n // (8 * BATCH_ENTRIES))):
            stopping.check()
            sums[:, chain] += _sums(csgraph.dijkstra(lengths, directed, starts)[None])[:, 0]
    return sums


def _sums(distances: Array) -> Array:
    joined = (distances > 0) & (distances < np.inf)
    terms = joined, np.where(joined, distances, 0), 1 / np.where(joined, distances, np.inf)
    return np.array([term.sum((1, 2)) for term in terms])
