"""Shortest paths: along the arcs if directed, and through both modes if there are two.

With weights a tie's length is 1 / weight, as in the Brain Connectivity Toolbox. Each algorithm
gives the sums, over the ordered pairs that a path joins, of 1, its length and 1 / its length.
"""

from typing import Any

import numpy as np

from jaxgraver.runtime import stopping
from jaxgraver.runtime.arrays import Array, namespace
from jaxgraver.runtime.lazy_jax import jnp
from jaxgraver.statistics.declaration import ANY, STRUCTURE, statistic
from jaxgraver.statistics.defining import defined
from jaxgraver.statistics.options import WEIGHTED
from jaxgraver.statistics.primitives.batch import Batch
from jaxgraver.statistics.primitives.batches import BATCH_ENTRIES
from jaxgraver.statistics.primitives.costs import NEVER, Cost, Ways

# A search starts from 64 vertices a word. NumPy gathers rows of up to four words fastest.
_MOST_WORDS = 4
_MOST_SQUARED_VERTICES = 256
_MOST_DENSE_VERTICES = 3000


@statistic(ANY, "vertices that lie many steps apart", **STRUCTURE)
@defined(rounded=True)
def path_length(batch: Batch) -> Array:
    return _paths(batch, False)[0]


@statistic(ANY, "vertices that reach each other in few steps", **STRUCTURE)
@defined(rounded=True)
def efficiency(batch: Batch) -> Array:
    return _paths(batch, False)[1]


@statistic(ANY, "vertices that only weak ties join", **WEIGHTED)
@defined(rounded=True, compiles=False)
def weighted_path_length(batch: Batch) -> Array:
    return _paths(batch, True)[0]


@statistic(ANY, "vertices that reach each other by strong ties", **WEIGHTED)
@defined(rounded=True, compiles=False)
def weighted_efficiency(batch: Batch) -> Array:
    return _paths(batch, True)[1]


def _paths(batch: Batch, weighted: bool) -> tuple[Array, Array]:
    """The mean length over the pairs that are joined, and the mean of its inverse over all."""
    graph, directed = batch.one_mode(), batch.form.kind == "directed"
    if weighted:
        sums = graph.without_loops().mapped(np.reciprocal).cheapest(_weighted_ways, directed)
    else:
        sums = graph.cheapest(_ways, directed) if batch.xp is np else _by_squaring(graph, directed)
    n = graph.form.shape[0]
    return sums[1] / batch.xp.maximum(sums[0], 1), sums[2] / max(1, n * (n - 1))


def _sums(lengths: Array, pairs: Array) -> Array:
    """From how many `(chains, ...)` pairs lie at each length."""
    xp = namespace(pairs)
    lengths = xp.where(pairs > 0, lengths, 1.0)
    terms = pairs, pairs * lengths, pairs / lengths
    return xp.stack([term.reshape(len(pairs), -1).sum(1) for term in terms])


def _ways(graph: Batch, directed: bool) -> Ways:
    n, arcs = graph.form.shape[0], len(graph.edges().rows) * (2 - directed) / graph.size
    depth = 2 + 1.5 * np.log(n + 1) / np.log(max(1.5, arcs / n))
    search = 25 * arcs + 120 * n + depth * -(-n // 64) * (arcs + 5 * n)
    squaring = Cost(0.5 * n**3 * n.bit_length(), n * n) if n <= _MOST_SQUARED_VERTICES else NEVER
    return Ways(squaring, {_by_search: graph.costs("edges")[0].plus(search, 2 * arcs + n)})


def _by_search(batch: Batch, directed: bool) -> Array:
    """Breadth-first from many vertices at once: each vertex holds a bit for each start."""
    n, (places, blocks) = batch.form.shape[0], _neighbours(batch, directed)
    words = min(_MOST_WORDS, 1 << ((n - 1) // 64).bit_length())
    pairs = np.zeros((batch.size, n), np.int64)
    for first in range(0, n, 64 * words):
        stopping.check()
        starts = np.arange(min(64 * words, n - first))
        seen = np.zeros((places.size, words), np.uint64)
        seen[places[:, first + starts], starts // 64] = np.uint64(1) << (starts % 64).astype("u8")
        further, before = np.empty_like(seen), np.full(batch.size, len(starts))
        for steps in range(1, n):
            for rows, neighbours in blocks:
                np.bitwise_or.reduce(seen.take(neighbours, 0), 0, out=further[rows])
            seen, further = further, seen
            reached = np.bitwise_count(seen).take(places, 0).reshape(batch.size, -1).sum(1, int)
            pairs[:, steps] += reached - before
            if ((reached == before) | (reached == n * len(starts))).all():
                break
            before = reached
    return _sums(np.arange(n)[None], pairs)


def _neighbours(batch: Batch, directed: bool) -> tuple[Array, list[tuple[slice, Any]]]:
    """Each vertex's place in the order of degree, and blocks `(neighbours, vertices)` of places.

    A vertex is its own neighbour. A block fits in the cache, and its degrees differ by a quarter at
    most. Its lists are made equally long by repeating their last.
    """
    edges, own = batch.edges(), np.arange(batch.size * batch.form.shape[0])
    tails = np.concatenate([own, edges.sources, edges.targets][: 3 - directed])
    heads = np.concatenate([own, edges.targets, edges.sources][: 3 - directed])
    degrees = np.bincount(tails)
    order, shift = np.argsort(degrees), len(own).bit_length()
    places: Array = np.empty(len(own), np.uint32 if shift <= 16 else np.int64)
    places[order] = own
    listed = (np.sort(places[tails] << shift | places[heads]) & (1 << shift) - 1).astype(np.intp)
    degrees, rows, blocks = degrees[order], slice(0), []
    lasts = np.cumsum(degrees) - 1
    while (first := rows.stop) < len(own):
        most = int(degrees[first]) * 5 // 4
        fitting = first + 1 + BATCH_ENTRIES // (2 * _MOST_WORDS * most)
        rows = slice(first, min(int(np.searchsorted(degrees, most, "right")), fitting))
        at = lasts[rows] - degrees[rows] + 1 + np.arange(degrees[rows.stop - 1])[:, None]
        blocks.append((rows, listed[np.minimum(at, lasts[rows])]))
    return places.reshape(batch.size, -1).astype(np.intp), blocks


def _by_squaring(graph: Batch, directed: bool) -> Array:
    """Each min-plus product doubles the steps that a path may take. This is for a GPU."""
    n, tied = graph.form.shape[0], graph.present("rows" if directed else "both", bool)
    steps = jnp.where(jnp.eye(n, dtype=bool)[None], 0, jnp.where(tied, 1, n)).astype(jnp.int16)
    for _ in range(max(0, n - 2).bit_length()):
        steps = (steps[..., None] + steps[:, None]).min(2)
    return _sums(steps.astype(jnp.float64), (steps > 0) & (steps < n))


def _weighted_ways(graph: Batch, directed: bool) -> Ways:
    n, arcs = graph.form.shape[0], len(graph.edges().rows) * (2 - directed)
    dense = NEVER if n > _MOST_DENSE_VERTICES else Cost(n * n * (15 + 0.8 * n), 2 * n * n)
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
    return _sums(x, (x > 0) & (x < np.inf))


def _by_dijkstra(graph: Batch, directed: bool) -> Array:
    from scipy.sparse.csgraph import dijkstra

    n, sums = graph.form.shape[0], np.zeros((3, graph.size, 1))
    for chain, lengths in enumerate(graph.edges().each_sparse()):
        for starts in np.array_split(np.arange(n), min(n, 1 + n * n // (8 * BATCH_ENTRIES))):
            stopping.check()
            x = dijkstra(lengths, directed, starts)[None]
            sums[:, chain] += _sums(x, (x > 0) & (x < np.inf))
    return sums[..., 0]
